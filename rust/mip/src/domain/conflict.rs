//! Conflict analysis: traces a failure back along the trail to the first unique implication point
//! and returns a clause that forbids it. After Achterberg, "Conflict analysis in mixed integer
//! programming".

use std::collections::BinaryHeap;

use super::{Cause, Domain, NO_POSITION};
use crate::bound::Bound;
use crate::inequality::Inequality;
use crate::tolerance::SLACK;

/// The analysis gives up after this many resolution steps.
const MOST_STEPS: usize = 200;

/// The trail positions that together cause the failure.
#[derive(Default)]
struct Frontier {
    open: BinaryHeap<u32>,
    all: Vec<u32>,
}

impl Domain {
    /// A clause of at most `longest` bounds that rules out the failure of propagation.
    pub fn explain_failure(&mut self, longest: usize) -> Option<Vec<Bound>> {
        let (cause, _) = self.failure?;
        let causes = self.causes_of(cause, None)?;
        self.resolve(causes, longest)
    }

    /// The same for a valid inequality that the current bounds violate.
    pub fn explain_proof(&mut self, proof: &Inequality, longest: usize) -> Option<Vec<Bound>> {
        self.marked.resize(self.marked.len().max(self.trail.len()), false);
        self.work += 4 * proof.len() as u64;
        let causes = self.causes_in_row(proof, proof.side, None)?;
        self.resolve(causes, longest)
    }

    fn resolve(&mut self, causes: Vec<u32>, longest: usize) -> Option<Vec<Bound>> {
        let mut frontier = Frontier::default();
        self.extend(&mut frontier, causes);
        let clause = self.reduce(&mut frontier, longest);
        frontier.all.iter().for_each(|&position| self.marked[position as usize] = false);
        clause
    }

    fn extend(&mut self, frontier: &mut Frontier, positions: Vec<u32>) {
        for position in positions {
            if !std::mem::replace(&mut self.marked[position as usize], true) {
                frontier.open.push(position);
                frontier.all.push(position);
            }
        }
    }

    fn reduce(&mut self, frontier: &mut Frontier, longest: usize) -> Option<Vec<Bound>> {
        let latest = frontier.open.peek().map_or(0, |&position| position as usize);
        let level = self.levels.partition_point(|level| level.changes <= latest);
        let level_start = level.checked_sub(1).map_or(0, |level| self.levels[level].changes) as u32;
        let (mut clause, mut steps) = (Vec::<Bound>::new(), 0);
        while let Some(position) = frontier.open.pop() {
            let change = self.trail[position as usize];
            // Only a bound on an integer column has an exact opposite.
            let continuous = !self.whole[change.bound.column()];
            let shares_level = frontier.open.peek().is_some_and(|&next| next >= level_start);
            if (continuous || shares_level)
                && steps < MOST_STEPS
                && let Some(causes) = self.causes_of(change.cause, Some(position))
            {
                steps += 1;
                self.extend(frontier, causes);
                continue;
            }
            if continuous || clause.len() >= longest {
                return None;
            }
            // A later change of the same slot is tighter, and stands for this one too.
            if clause.iter().all(|known| known.slot != change.bound.slot ^ 1) {
                clause.push(change.bound.negated());
            }
        }
        Some(clause)
    }

    /// The changes that let `cause` deduce the change at `target`, or fail if there is none.
    fn causes_of(&mut self, cause: Cause, target: Option<u32>) -> Option<Vec<u32>> {
        self.marked.resize(self.marked.len().max(self.trail.len()), false);
        match cause {
            Cause::Decision => None,
            Cause::Row(row) => {
                self.work += 4 * self.rows.get(row as usize).0.len() as u64;
                let (inequality, side) = self.rows.get(row as usize);
                self.causes_in_row(inequality, side, target)
            }
            Cause::Clause(clause) => {
                let deduced = target.map(|position| self.trail[position as usize].bound.slot);
                let others = self.clauses.bounds(clause as usize).iter();
                let others = others.filter(|bound| Some(bound.slot) != deduced);
                Some(others.filter_map(|&bound| self.first_exclusion(bound)).collect())
            }
        }
    }

    /// The earliest change that excludes `bound`, unless the root does.
    fn first_exclusion(&self, bound: Bound) -> Option<u32> {
        let mut position = self.positions[bound.slot() ^ 1];
        while position != NO_POSITION && self.trail[position as usize].before + bound.value > SLACK
        {
            position = self.trail[position as usize].previous;
        }
        (position != NO_POSITION).then_some(position)
    }

    /// The last change of `slot` before position `end`.
    fn change_before(&self, slot: usize, end: u32) -> Option<u32> {
        let mut position = self.positions[slot];
        while position != NO_POSITION && position >= end {
            position = self.trail[position as usize].previous;
        }
        (position != NO_POSITION).then_some(position)
    }

    /// Starts from all the changes in the row and drops as many as the violation can spare.
    fn causes_in_row(&self, row: &Inequality, side: f64, target: Option<u32>) -> Option<Vec<u32>> {
        let deduced = target.map(|position| self.trail[position as usize].bound);
        let end = target.unwrap_or(self.trail.len() as u32);
        let mut surplus = -side - SLACK;
        let mut gains = Vec::new();
        for (slot, weight) in row.slots() {
            if let Some(bound) = deduced.filter(|bound| bound.slot() == slot ^ 1) {
                let whole = self.whole[bound.column()];
                surplus += if whole { weight * (1.0 - bound.value) } else { -weight * bound.value };
            } else if let Some(position) = self.change_before(slot, end) {
                let limit = self.trail[position as usize].bound.value;
                surplus += weight * limit;
                gains.push((weight * (limit - self.root_limits[slot]), position));
            } else {
                surplus += weight * self.root_limits[slot];
            }
        }
        if !surplus.is_finite() {
            return None;
        }
        // Small gains go first, and of equal ones the late. Those in the frontier cost nothing.
        gains.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        gains.retain(|&(gain, position)| {
            let spared = gain < surplus && !self.marked[position as usize];
            surplus -= if spared { gain } else { 0.0 };
            !spared
        });
        Some(gains.into_iter().map(|(_, position)| position).collect())
    }
}

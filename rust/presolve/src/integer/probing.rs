//! Sets a binary column to 0 and to 1 and propagates (Savelsbergh, "Preprocessing and probing
//! techniques for mixed integer programming problems").
//!
//! A conflict fixes the column. What holds both ways holds always. A column fixed both ways is a
//! function of the binary, and a row left slack one way gets a tighter coefficient.

use std::cmp::Reverse;

use super::bound_tightening::worthwhile;
use super::cliques::packing_side;
use super::domain::{Domain, NO_ROW};
use crate::postsolve::{Interval, Step};
use crate::tolerance::{LARGEST_MULTIPLIER, NEGLIGIBLE};
use crate::work::{Flow, Halt, Work};
use crate::{Implication, Literal};

/// Implications kept for one literal, and for all of them.
const LITERAL_IMPLICATIONS: usize = 500;
const ALL_IMPLICATIONS: usize = 500_000;

/// A coefficient changes only by at least this share of its size.
const SMALLEST_LIFT: f64 = 0.01;

/// What lasts from one round of probing to the next.
#[derive(Default)]
pub struct Memory {
    times_probed: Vec<u8>,
    /// For each column, from its last probe, with the length of the postsolve stack then.
    implications: Vec<(Vec<Implication>, usize)>,
    implication_count: usize,
    /// The work that all rounds together may still take.
    work_left: u64,
}

struct Equivalence {
    column: usize,
    binary: usize,
    values: [f64; 2],
}

/// Where `literal` holds, the row has this much to spare.
#[derive(Clone, Copy)]
struct Lift {
    literal: Literal,
    slack: f64,
}

struct Round<'a> {
    memory: &'a mut Memory,
    domain: Domain,
    is_packing: Vec<bool>,
    /// The bounds that the last probe at 0 gave each column, with the number of that probe.
    at_zero: Vec<(usize, Interval)>,
    equivalences: Vec<Equivalence>,
    is_equivalent: Vec<bool>,
    lifts: Vec<Option<Lift>>,
    probe_budget: usize,
}

pub fn reduce(work: &mut Work, memory: &mut Memory) -> Flow {
    let order = memory.order(work);
    if order.is_empty() || memory.work_left == 0 {
        return Ok(());
    }
    let (start, end) = (work.spent, work.spent.saturating_add(memory.work_left));
    let is_first = memory.times_probed.iter().all(|&times| times == 0);
    let mut limit = if is_first { work.limit(10.0, 2e6) } else { work.limit(2.0, 3e5) };
    let mut round = Round::new(work, memory);
    for column in order {
        if work.spent > limit.min(end) {
            break;
        } else if work.is_binary(column) && !round.is_equivalent[column] {
            let found = work.edits + round.equivalences.len() as u64;
            round.probe(work, column)?;
            work.spend(std::mem::take(&mut round.domain.spent))?;
            if work.edits + round.equivalences.len() as u64 > found {
                limit = limit.max(work.limit(5.0, 1e6));
            }
        }
    }
    round.memory.work_left = round.memory.work_left.saturating_sub(work.spent - start);
    round.lift(work);
    round.aggregate(work);
    Ok(())
}

impl Memory {
    pub fn new(work: &Work) -> Self {
        Self {
            times_probed: vec![0; work.column_count()],
            implications: vec![Default::default(); work.column_count()],
            implication_count: 0,
            work_left: work.limit(50.0, 3e7) - work.spent,
        }
    }

    /// The binary columns: those probed least first, then those in many short rows.
    fn order(&self, work: &Work) -> Vec<usize> {
        let score = |column: usize| -> usize {
            let rows = work.matrix.columns.iter(column);
            rows.map(|(row, _)| 1 + 64 / work.matrix.rows.len(row)).sum()
        };
        let binaries = (0..work.column_count()).filter(|&column| work.is_binary(column));
        let mut order: Vec<_> = binaries.filter(|&j| work.matrix.columns.len(j) > 0).collect();
        order.sort_by_cached_key(|&column| (self.times_probed[column], Reverse(score(column))));
        order
    }

    /// Those that still say something about columns that still mean what they did.
    pub fn implications(&self, work: &Work) -> Vec<Implication> {
        let mut redefined_at = vec![0; work.column_count()];
        for (index, step) in work.stack.steps.iter().enumerate() {
            if let Step::ParallelColumns { kept: column, .. } | Step::Affine { column, .. } = *step
            {
                redefined_at[column] = index + 1;
            }
        }
        let mut current = Vec::new();
        for (found, time) in &self.implications {
            let stands = |column: usize| work.column_alive[column] && redefined_at[column] <= *time;
            for &implication in found {
                let (binary, column) = (implication.when.column as usize, implication.column);
                let bounds = work.bounds[column as usize];
                let lower = bounds.nearest(implication.lower);
                let upper = bounds.nearest(implication.upper);
                let is_tighter = lower > bounds.lower || upper < bounds.upper;
                if stands(binary) && work.is_binary(binary) && stands(column as usize) && is_tighter
                {
                    current.push(Implication { lower, upper, ..implication });
                }
            }
        }
        current
    }
}

impl<'a> Round<'a> {
    fn new(work: &Work, memory: &'a mut Memory) -> Self {
        let is_packing = |row| [false, true].into_iter().any(|up| packing_side(work, row, up));
        Self {
            memory,
            domain: Domain::new(work),
            is_packing: (0..work.row_count()).map(is_packing).collect(),
            at_zero: vec![(usize::MAX, Interval::ALL); work.column_count()],
            equivalences: Vec::new(),
            is_equivalent: vec![false; work.column_count()],
            lifts: vec![None; work.row_count()],
            probe_budget: 10_000 + 2 * work.matrix.nonzeros,
        }
    }

    fn probe(&mut self, work: &mut Work, binary: usize) -> Flow {
        let times = &mut self.memory.times_probed[binary];
        *times = times.saturating_add(1);
        let (mut implications, mut both_ways) = (Vec::new(), Vec::new());
        for value in [false, true] {
            let point = Interval::point(f64::from(value));
            if !self.domain.assume(work, binary, point, self.probe_budget) {
                self.domain.restore();
                return self.impose(work, binary, Interval::point(f64::from(!value)));
            }
            let literal = Literal { column: binary as u32, value };
            self.note_implications(work, literal, &mut implications);
            self.note_slack_rows(work, literal);
            for change in &self.domain.changes[1..] {
                let (bounds, seen) =
                    (self.domain.bounds[change.column], &mut self.at_zero[change.column]);
                if !value {
                    *seen = (binary, bounds);
                } else if std::mem::replace(&mut seen.0, usize::MAX) == binary {
                    both_ways.push((change.column, [seen.1, bounds]));
                }
            }
            self.domain.restore();
        }
        let stored = &mut self.memory.implications[binary];
        self.memory.implication_count += implications.len();
        self.memory.implication_count -= stored.0.len();
        *stored = (implications, work.stack.steps.len());
        both_ways.into_iter().try_for_each(|(column, ways)| self.join(work, binary, column, ways))
    }

    /// Leaves out what a packing row of the binary says directly: its clique says that in short.
    fn note_implications(&self, work: &Work, when: Literal, found: &mut Vec<Implication>) {
        if self.memory.implication_count > ALL_IMPLICATIONS {
            return;
        }
        let is_direct = |row: u32| {
            row == NO_ROW
                || (self.is_packing[row as usize]
                    && work.matrix.get(row as usize, when.column as usize) != 0.0)
        };
        let by_row = self.domain.changes.chunk_by(|a, b| a.row == b.row);
        let indirect = by_row.filter(|run| !is_direct(run[0].row)).flatten();
        let mut columns: Vec<_> = indirect.take(LITERAL_IMPLICATIONS).map(|c| c.column).collect();
        columns.sort_unstable();
        columns.dedup();
        found.extend(columns.into_iter().map(|column| {
            let Interval { lower, upper } = self.domain.bounds[column];
            Implication { when, column: column as u32, lower, upper }
        }));
    }

    fn note_slack_rows(&mut self, work: &Work, literal: Literal) {
        for (row, value) in work.matrix.columns.iter(literal.column as usize) {
            let (sides, state) = (work.sides[row], self.domain.rows[row]);
            let capped = sides.upper.is_finite();
            let end = usize::from(capped);
            let slack = (sides.end(capped) - state.finite[end]) * if capped { 1.0 } else { -1.0 };
            // Only a coefficient that shrinks: one that grew could keep growing.
            let relaxes = literal.value != (capped == (value > 0.0));
            if capped != sides.lower.is_finite()
                && relaxes
                && state.infinite[end] == 0
                && slack >= (SMALLEST_LIFT * value.abs()).max(1e6 * state.noise)
                && self.lifts[row].is_none_or(|other| slack > other.slack)
            {
                self.lifts[row] = Some(Lift { literal, slack });
            }
        }
    }

    /// Draws the conclusion for a column that both values of the binary narrowed.
    fn join(&mut self, work: &mut Work, binary: usize, column: usize, ways: [Interval; 2]) -> Flow {
        let hull = Interval {
            lower: ways[0].lower.min(ways[1].lower),
            upper: ways[0].upper.max(ways[1].upper),
        };
        if ways.iter().all(|way| way.is_point()) && !hull.is_point() && !self.is_equivalent[column]
        {
            self.is_equivalent[column] = true;
            self.equivalences.push(Equivalence { column, binary, values: ways.map(|w| w.lower) });
        }
        match worthwhile(self.domain.bounds[column], hull, work.is_integral(column)) {
            Some(bounds) => self.impose(work, column, bounds),
            None => Ok(()),
        }
    }

    /// Narrows a column for good, along with all that follows.
    fn impose(&mut self, work: &mut Work, column: usize, bounds: Interval) -> Flow {
        let old = self.domain.bounds[column];
        let new = Interval { lower: old.nearest(bounds.lower), upper: old.nearest(bounds.upper) };
        if !self.domain.assume(work, column, new, self.probe_budget) {
            return Err(Halt::Infeasible);
        }
        for change in &self.domain.changes {
            if work.bounds[change.column] != self.domain.bounds[change.column] {
                work.set_bounds(change.column, self.domain.bounds[change.column]);
            }
        }
        self.domain.keep();
        Ok(())
    }

    /// One lift a row, since each was measured on the row as it was.
    fn lift(&self, work: &mut Work) {
        for (row, lift) in self.lifts.iter().enumerate() {
            let Some(Lift { literal, slack }) = *lift else { continue };
            let column = literal.column as usize;
            let old = work.matrix.get(row, column);
            let slack = slack.min(old.abs());
            let new = old - slack.copysign(old);
            let is_sound = new == 0.0 || new.abs() > 1e6 * self.domain.rows[row].noise;
            if work.is_binary(column) && is_sound {
                work.set_entry(row, column, new);
                work.side_noise[row] += self.domain.rows[row].noise;
                if !literal.value {
                    work.shift_sides(row, new - old);
                }
            }
        }
    }

    fn aggregate(&self, work: &mut Work) {
        for &Equivalence { column, binary, values } in &self.equivalences {
            let (bounds, scale) = (work.bounds[column], values[1] - values[0]);
            if work.is_removable(column)
                && work.column_alive[binary]
                && work.is_binary(binary)
                && work.survives_elimination(column, 1.0, values[0].abs() + values[1].abs())
                && values.iter().all(|&value| bounds.nearest(value) == value)
                && (LARGEST_MULTIPLIER * NEGLIGIBLE..=LARGEST_MULTIPLIER).contains(&scale.abs())
            {
                work.aggregate(column, binary, scale, values[0]);
            }
        }
    }
}

//! Reliability branching: pseudocosts, with strong branching until they can be trusted. After
//! Achterberg, Koch and Martin, "Branching rules revisited".

mod pseudocosts;

pub use pseudocosts::{Observation, Pseudocosts};

use saiteki_base::Reason;

use crate::bound::Bound;
use crate::relaxation::{Snapshot, Verdict};
use crate::search::Worker;

/// Strong branching ends after this many candidates in a row that are no better.
const LOOKAHEAD: usize = 8;

/// A gain below this share of the objective is none.
const FLAT: f64 = 1e-9;

/// A column to branch on. The pairs are for the branch down and the branch up.
#[derive(Debug, Clone, Copy)]
pub struct Split {
    pub column: usize,
    /// Not a whole number.
    pub value: f64,
    /// Whether `value` is the relaxation's own, so that the children teach pseudocosts.
    pub informative: bool,
    pub bounds: [f64; 2],
}

pub enum Choice {
    Split(Split),
    /// A branch was refuted and its opposite imposed, so the node must be solved again.
    Tightened,
}

/// What one strong branching found.
enum Trial {
    Refuted,
    Solved { objective: f64, exact: bool },
}

impl Worker<'_> {
    /// Chooses among `fractional`, which is not empty, at a node whose relaxation is solved.
    pub fn choose_split(
        &mut self,
        fractional: &[(usize, f64)],
        objective: f64,
        strongly: bool,
    ) -> Result<Choice, Reason> {
        let mut ranked: Vec<(f64, Split)> = Vec::with_capacity(fractional.len());
        for &(column, value) in fractional {
            let gains = self.pseudocosts.gains(column, value);
            let score = self.pseudocosts.score(self.style.score, column, gains);
            let split = Split { column, value, informative: true, bounds: [objective; 2] };
            ranked.push((score * (1.0 + 1e-9 * self.random.unit()), split));
        }
        self.other_work += 40 * ranked.len() as u64;
        let reliability = if strongly { self.reliability() } else { 0.0 };
        let is_reliable =
            |split: &Split| self.pseudocosts.observations(split.column) >= reliability;
        let (trusted, mut doubtful): (Vec<_>, Vec<_>) =
            ranked.into_iter().partition(|(_, split)| is_reliable(split));
        let mut best = trusted.into_iter().max_by(|first, second| first.0.total_cmp(&second.0));
        doubtful.sort_by(|first, second| second.0.total_cmp(&first.0));
        if !doubtful.is_empty() {
            let before = self.work();
            let tightened = self.branch_strongly(&doubtful, &mut best, objective);
            self.spent.strong_branching += self.work() - before;
            if tightened? {
                return Ok(Choice::Tightened);
            }
        }
        Ok(Choice::Split(best.unwrap_or_else(|| doubtful[0]).1))
    }

    /// The user's threshold, lowered as strong branching outgrows its share of the work.
    fn reliability(&self) -> f64 {
        let allowed =
            self.spent.nodes / 2 + self.run.effort.strong_branching * self.spent.iteration_cost();
        let used = self.spent.strong_branching as f64 / allowed.max(1) as f64;
        let wanted = self.run.settings.tree.reliability as f64;
        match used {
            ..0.5 => wanted,
            ..1.0 => (wanted * 2.0 * (1.0 - used)).ceil(),
            ..2.0 => wanted.min(0.5),
            _ => 0.0,
        }
    }

    /// True if a bound was imposed at this node.
    fn branch_strongly(
        &mut self,
        candidates: &[(f64, Split)],
        best: &mut Option<(f64, Split)>,
        objective: f64,
    ) -> Result<bool, Reason> {
        let snapshot = self.relaxation.snapshot(&mut self.domain);
        let mut fruitless = 0;
        for &(_, mut split) in candidates {
            let mut gains = [0.0; 2];
            for up in [true, false] {
                let bound = Bound::rounding(split.column, split.value, up);
                let distance = (bound.value.abs() - split.value.abs()).abs();
                let Trial::Solved { objective: child, exact } =
                    self.try_branch(bound, &snapshot)?
                else {
                    self.observe(bound.slot(), Observation::Refuted);
                    self.domain.impose(bound.negated());
                    return Ok(true);
                };
                gains[usize::from(up)] = (child - objective).max(0.0);
                self.observe(bound.slot(), Observation::Gain(gains[usize::from(up)] / distance));
                if exact {
                    split.bounds[usize::from(up)] = child.max(objective);
                }
            }
            let score = self.pseudocosts.score(self.style.score, split.column, gains);
            // Where neither branch moves the bound, the other candidates are likely to be as flat.
            fruitless +=
                if gains[0].max(gains[1]) > FLAT * (1.0 + objective.abs()) { 1 } else { 3 };
            if best.is_none_or(|(to_beat, _)| score > to_beat) {
                (*best, fruitless) = (Some((score, split)), 0);
            }
            if fruitless >= LOOKAHEAD {
                break;
            }
        }
        Ok(false)
    }

    fn try_branch(&mut self, bound: Bound, snapshot: &Snapshot) -> Result<Trial, Reason> {
        let trial = self.solve_branch(bound);
        self.domain.undo_level();
        self.relaxation.restore(snapshot);
        trial
    }

    fn solve_branch(&mut self, bound: Bound) -> Result<Trial, Reason> {
        if !self.decide(bound) {
            return Ok(Trial::Refuted);
        }
        self.pseudocosts.observe_inferences(bound.slot(), self.domain.latest_changes().len());
        let limit = (2 * self.spent.iterations_per_node()).clamp(25, 200);
        Ok(match self.solve_relaxation(limit)? {
            Verdict::Refuted => Trial::Refuted,
            Verdict::Optimal => {
                let objective = self.relaxation.objective();
                if self.is_integral() {
                    self.submit(self.relaxation.x().to_vec(), "strong_branching");
                }
                Trial::Solved { objective, exact: true }
            }
            Verdict::Unfinished => {
                Trial::Solved { objective: self.relaxation.objective(), exact: false }
            }
            Verdict::Unbounded | Verdict::Failed => {
                Trial::Solved { objective: f64::NEG_INFINITY, exact: false }
            }
        })
    }
}

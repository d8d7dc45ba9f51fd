//! Diving: bounds one fractional column after another and solves again, with one step of
//! backtracking. The rules are those of Achterberg, "Constraint Integer Programming", and of Danna,
//! Rothberg and Le Pape for guided dives.

use saiteki_base::Reason;

use crate::bound::Bound;
use crate::relaxation::Verdict;
use crate::search::Worker;

/// One step rounds no more than this part of the fractional columns.
const LEAST_BATCHES: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// The least cost for each row that the column serves.
    VectorLength,
    /// The fewest locks.
    Coefficient,
    /// The direction that the pseudocosts favour most.
    Pseudocost,
    /// The value nearest to the next whole number up.
    Upwards,
    /// The value nearest to the incumbent's, or to a whole number while there is none.
    Guided,
}

impl Rule {
    pub const ALL: [Self; 5] =
        [Self::Upwards, Self::VectorLength, Self::Coefficient, Self::Guided, Self::Pseudocost];
}

impl Worker<'_> {
    /// Dives from the solved relaxation, which is left as it is.
    pub(super) fn dive(&mut self, rule: Rule, budget: u64) -> Result<(), Reason> {
        let (level, snapshot) = (self.domain.level(), self.relaxation.snapshot(&mut self.domain));
        let outcome = self.descend(rule, self.work() + budget);
        self.domain.backtrack(level);
        self.relaxation.restore(&snapshot);
        outcome
    }

    fn descend(&mut self, rule: Rule, end: u64) -> Result<(), Reason> {
        let start = self.work();
        // Unbounded columns could lead down for ever.
        for step in 0..100 + 2 * self.problem.integers.len() as u64 {
            let fractional = self.fractional();
            if fractional.is_empty() {
                self.submit(self.relaxation.x().to_vec(), "diving");
                break;
            }
            if self.work() >= end {
                return self.round_relaxation();
            }
            self.round_by_locks(&fractional);
            let mut rated: Vec<(f64, Bound)> =
                fractional.iter().map(|&(column, value)| self.rate(rule, column, value)).collect();
            rated.sort_unstable_by(|first, second| first.0.total_cmp(&second.0));
            self.other_work += 60 * rated.len() as u64;
            // Several columns at a time, if the budget would not last otherwise.
            let steps_left =
                1 + (end.saturating_sub(self.work())) / (1 + (self.work() - start) / (step + 1));
            let batch = (rated.len() / steps_left as usize).min(rated.len() / LEAST_BATCHES).max(1);
            if !self.step_down(&rated[..batch])? {
                break;
            }
        }
        Ok(())
    }

    /// Takes all the roundings, or else the first alone, or else its opposite.
    fn step_down(&mut self, rated: &[(f64, Bound)]) -> Result<bool, Reason> {
        let (level, first) = (self.domain.level(), rated[0].1);
        if rated.len() > 1 {
            for &(_, bound) in rated {
                if !self.decide(bound) {
                    self.domain.undo_level();
                }
            }
            if self.domain.level() > level && self.has_optimum()? {
                return Ok(true);
            }
        }
        for bound in [first, first.negated()] {
            self.domain.backtrack(level);
            if self.decide(bound) && self.has_optimum()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn has_optimum(&mut self) -> Result<bool, Reason> {
        Ok(self.solve_relaxation(1000 + self.problem.row_count() as u64)? == Verdict::Optimal)
    }

    /// The rounding that the rule proposes for a column, and its rank: the least goes first.
    fn rate(&mut self, rule: Rule, column: usize, value: f64) -> (f64, Bound) {
        let (problem, fraction) = (self.problem, value - value.floor());
        let distance = |up: bool| if up { 1.0 - fraction } else { fraction };
        let (cost, locks) = (problem.program.cost[column], &problem.locks[2 * column..][..2]);
        let (up, rank) = match rule {
            Rule::Upwards => (true, distance(true)),
            Rule::VectorLength => {
                let length = problem.program.columns.span(column).len() as f64;
                (cost >= 0.0, distance(cost >= 0.0) * (cost.abs() + 1e-6) / (1.0 + length))
            }
            Rule::Coefficient => {
                let up = if locks[0] == locks[1] { fraction > 0.5 } else { locks[0] < locks[1] };
                // A column that can be rounded freely at the end is best rounded the hard way last.
                let is_free = locks[0].min(locks[1]) == 0;
                (
                    up != is_free,
                    f64::from(locks[usize::from(!up)])
                        + distance(up != is_free)
                        + 1e6 * f64::from(is_free),
                )
            }
            Rule::Pseudocost => {
                let gains = self.pseudocosts.gains(column, value);
                let up = fraction > 0.7 || (fraction > 0.3 && gains[1] <= gains[0]);
                (
                    up,
                    distance(up) * (1.0 + gains[usize::from(up)]) / (1.0 + gains[usize::from(!up)]),
                )
            }
            Rule::Guided => {
                let up =
                    self.incumbent.x.get(column).map_or(fraction > 0.5, |&guide| guide > value);
                (up, distance(up))
            }
        };
        let lateness = if problem.is_binary(column) { 1.0 } else { 100.0 };
        (rank * lateness * (1.0 + 1e-3 * self.random.unit()), Bound::rounding(column, value, up))
    }
}

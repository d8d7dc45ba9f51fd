//! Rounding: by locks alone, and by fixing one column after another with propagation.

use saiteki_base::Reason;

use crate::bound::Bound;
use crate::relaxation::Verdict;
use crate::search::Worker;

/// Fixings that may be taken back before a rounding is given up.
const MOST_REVERSALS: usize = 20;

impl Worker<'_> {
    /// Rounds each fractional column in a direction that no constraint opposes, if all have one.
    pub fn round_by_locks(&mut self, fractional: &[(usize, f64)]) {
        let (problem, mut objective) = (self.problem, self.relaxation.objective());
        if !self.uses(|options| options.rounding) || !problem.conditions.is_empty() {
            return;
        }
        let rounded = |&(column, value): &(usize, f64)| match problem.locks[2 * column..][..2] {
            [0, 0] if problem.program.cost[column] > 0.0 => Some(value.floor()),
            [0, _] => Some(value.ceil()),
            [_, 0] => Some(value.floor()),
            _ => None,
        };
        let Some(values) = fractional.iter().map(rounded).collect::<Option<Vec<f64>>>() else {
            return;
        };
        let mut x = self.relaxation.x().to_vec();
        for (&(column, value), whole) in fractional.iter().zip(values) {
            objective += problem.program.cost[column] * (whole - value);
            x[column] = whole;
        }
        if objective <= self.incumbent.cutoff {
            self.submit(x, "rounding");
        }
    }

    /// Rounds the solution of the relaxation, which is left as it is.
    pub fn round_relaxation(&mut self) -> Result<(), Reason> {
        if !self.uses(|options| options.rounding) {
            return Ok(());
        }
        let fractional = self.fractional();
        self.round_by_locks(&fractional);
        let x = self.relaxation.x().to_vec();
        let locks = &self.problem.locks;
        let mut by_locks = x.clone();
        for &(column, value) in &fractional {
            let up = locks[2 * column] <= locks[2 * column + 1];
            by_locks[column] = if up { value.ceil() } else { value.floor() };
        }
        let differs = fractional.iter().any(|&(column, value)| value.round() != by_locks[column]);
        self.round_towards(&x, "rounding")?;
        if differs { self.round_towards(&by_locks, "rounding") } else { Ok(()) }
    }

    /// Fixes the integer columns as near to `target` as propagation allows, solves for the others
    /// and submits the result.
    pub(super) fn round_towards(
        &mut self,
        target: &[f64],
        source: &'static str,
    ) -> Result<(), Reason> {
        let level = self.domain.level();
        let outcome = match self.fix_towards(target)? {
            true => self.finish_fixed(source),
            false => Ok(()),
        };
        self.domain.backtrack(level);
        outcome
    }

    /// Opens levels and leaves them open. False if the fixings lead nowhere.
    pub(super) fn fix_towards(&mut self, target: &[f64]) -> Result<bool, Reason> {
        // A column off its lower bound says most about the others, so those come first.
        let mut order: Vec<(f64, usize)> = Vec::new();
        for &column in self.problem.integers.iter().filter(|&&column| !self.domain.is_fixed(column))
        {
            let height = (target[column] - self.domain.lower(column)).min(1.0);
            order.push((height + 0.01 * self.random.unit(), column));
        }
        order.sort_unstable_by(|first, second| second.0.total_cmp(&first.0));
        self.other_work += 50 * order.len() as u64;
        let mut reversals = 0;
        for (_, column) in order {
            while !self.domain.is_fixed(column) {
                self.run.control.check()?;
                let value = self.domain.clamp(column, target[column].round());
                if self.try_fixing(column, value) {
                    break;
                }
                reversals += 1;
                let up = value == self.domain.lower(column)
                    || (target[column] > value && value < self.domain.upper(column));
                let other = if up {
                    Bound::lower(column, value + 1.0)
                } else {
                    Bound::upper(column, value - 1.0)
                };
                if reversals > MOST_REVERSALS || !self.decide(other) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Opens a level with the column fixed, unless propagation refutes that.
    pub(super) fn try_fixing(&mut self, column: usize, value: f64) -> bool {
        self.domain.open_level();
        self.domain.fix(column, value);
        let holds = self.domain.propagate();
        if !holds {
            self.domain.undo_level();
        }
        holds
    }

    /// With all integer columns fixed.
    pub(super) fn finish_fixed(&mut self, source: &'static str) -> Result<(), Reason> {
        let columns = 0..self.problem.column_count();
        if columns.clone().all(|column| self.domain.is_fixed(column)) {
            self.submit(columns.map(|column| self.domain.lower(column)).collect(), source);
            return Ok(());
        }
        let snapshot = self.relaxation.snapshot(&mut self.domain);
        let verdict = self.solve_relaxation(1000 + self.problem.row_count() as u64);
        if verdict == Ok(Verdict::Optimal) {
            self.submit(self.relaxation.x().to_vec(), source);
        }
        self.relaxation.restore(&snapshot);
        verdict.map(drop)
    }
}

//! The backtracking line search, and the second-order correction that it shares with the trust region.

use super::Interior;
use super::filter::Pair;
use super::newton::Step;
use crate::local::End;

const CORRECTIONS: usize = 4;

/// A further correction is tried only if the last left at most this share of the infeasibility.
const CORRECTION_PROGRESS: f64 = 0.99;

impl Interior<'_> {
    pub(super) fn pair(&self) -> Pair {
        (self.point.infeasibility, self.barrier.merit(&self.point))
    }

    pub(super) fn trial_pair(&self) -> Pair {
        (self.trial.infeasibility, self.barrier.merit(&self.trial))
    }

    /// Whether a point along `step` was accepted. Leaving a function's domain shortens the step.
    pub(super) fn search_line(&mut self, step: &Step) -> Result<bool, End> {
        let (from, slope) = (self.pair(), self.merit_slope(step));
        let longest = self.barrier.longest_step(&self.point, &step.values);
        let (mut length, shortest) = (longest, self.filter.shortest_length(from, slope));
        while length == longest || length > shortest {
            self.monitor.task.control.check()?;
            if self.try_step(step, length) {
                if self.filter.accepts(from, self.trial_pair(), slope, length) {
                    self.accept(step, length);
                    return Ok(true);
                }
                if length == longest && self.correct(length, slope) {
                    return Ok(true);
                }
            }
            length = if length > 0.0 { 0.5 * length } else { break };
        }
        Ok(false)
    }

    /// If the curvature of the rows spoilt the trial point, which is `length` along the Newton step,
    /// aims again with their values there. Returns whether that led to an accepted point.
    pub(super) fn correct(&mut self, length: f64, slope: f64) -> bool {
        let from = self.pair();
        if self.trial.infeasibility < from.0 || self.trial.infeasibility == 0.0 {
            return false;
        }
        let (slopes, mut residuals) = (self.barrier_slopes(), self.point.residuals.clone());
        let mut taken = length;
        for _ in 0..CORRECTIONS {
            let before = self.trial.infeasibility;
            residuals
                .iter_mut()
                .zip(&self.trial.residuals)
                .for_each(|(sum, left)| *sum = taken * *sum + left);
            let step = self.direction(&slopes, &residuals);
            taken = self.barrier.longest_step(&self.point, &step.values);
            if !self.try_step(&step, taken) {
                break;
            }
            if self.filter.accepts(from, self.trial_pair(), slope, length) {
                self.accept(&step, taken);
                return true;
            }
            if self.trial.infeasibility > CORRECTION_PROGRESS * before {
                break;
            }
        }
        false
    }
}

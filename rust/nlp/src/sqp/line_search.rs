//! The line search of `lsqp`: Armijo's rule on the merit, with quadratic interpolation.

use super::Sqp;
use super::subproblem::Step;
use crate::local::End;

/// Keeps the quadratic program bounded along variables that the Hessian does not know.
pub(super) const LONGEST_STEP: f64 = 100.0;

/// The share of the predicted fall of the merit that a step must deliver.
const ARMIJO: f64 = 1e-4;

/// Below this share of a step, the model that gave it is of no use.
const SHORTEST: f64 = 1e-10;

impl Sqp<'_> {
    /// Whether a point along `step` was accepted. Leaving a function's domain shortens the step.
    pub(super) fn search_line(&mut self, step: &Step) -> Result<bool, End> {
        let (slope, mut length) = (self.linear_change(&step.change).min(0.0), 1.0);
        while length > SHORTEST && length * self.relative_size(&step.change) > f64::EPSILON {
            self.monitor.task.control.check()?;
            let rise = self.try_step(&step.change, length);
            let mut accepted = rise <= ARMIJO * length * slope;
            if !accepted
                && length == 1.0
                && rise < f64::MAX
                && let Some(corrected) = self.corrected(step)?
            {
                accepted = self.try_step(&corrected.change, 1.0) <= ARMIJO * slope;
            }
            if accepted {
                self.accept();
                return Ok(true);
            }
            length *= (0.5 * length * slope / (length * slope - rise)).clamp(0.1, 0.5);
        }
        Ok(false)
    }
}

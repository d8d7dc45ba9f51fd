//! Predictor-corrector steps for convex programs, with a new barrier parameter at each (Mehrotra,
//! "On the implementation of a primal-dual interior point method").
//!
//! They are taken for as long as the residual of the first-order conditions falls. Then the method
//! goes on with its safeguards (Nocedal, Wächter and Waltz, "Adaptive barrier update strategies for
//! nonlinear interior methods").

use super::Interior;
use crate::local::End;

/// The residual, or the infeasibility, must be this share of the largest of the last few.
const PROGRESS: f64 = 0.9;
const MEMORY: usize = 5;
const MOST_STEPS: usize = 100;

/// The barrier parameter is kept above this share of the other residuals, lest it outrun them.
const LAG: f64 = 1e-3;

/// The factor by which a step may raise the infeasibility, or one if that is larger.
const GROWTH: f64 = 10.0;

impl Interior<'_> {
    /// Whether such a step was taken. After the first refusal there are no more.
    pub(super) fn predict_and_correct(&mut self) -> Result<bool, End> {
        let Some(mut errors) = self.free_errors.take() else { return Ok(false) };
        let (sides, point) = (&self.barrier.sides, &self.point);
        let mean = sides
            .iter()
            .zip(&point.duals)
            .map(|(side, dual)| dual * side.gap(&point.values))
            .sum::<f64>()
            / sides.len() as f64;
        let residual = self.dual_errors(0.0).0.max(point.largest_residual());
        let now = [
            residual + mean,
            if self.filter.is_nearly_feasible(point.infeasibility) {
                f64::INFINITY
            } else {
                point.infeasibility
            },
        ];
        let recent = |measure: usize| {
            errors.iter().rev().take(MEMORY).map(|error| error[measure]).fold(0.0, f64::max)
        };
        let progresses = errors.len() < MEMORY
            || (0..2).any(|measure| now[measure] < PROGRESS * recent(measure));
        let moved =
            progresses && errors.len() < MOST_STEPS && self.take_free_step(mean, residual)?;
        self.barrier.corrections.fill(0.0);
        if moved {
            errors.push(now);
            self.free_errors = Some(errors);
        } else {
            self.barrier.mu =
                mean.max(LAG * residual).min(crate::tolerance::FIRST_MU).max(self.least_mu());
        }
        Ok(moved)
    }

    fn take_free_step(&mut self, mean: f64, residual: f64) -> Result<bool, End> {
        self.renew_curvature();
        self.factor(true, 0.0)?;
        let (slopes, residuals) = (self.slopes.clone(), self.point.residuals.clone());
        let affine = self.direction(&slopes, &residuals);
        let reached = self.barrier.foresee(&self.point, &affine.values);
        self.barrier.mu =
            (mean * (reached / mean).powi(3)).max(LAG * residual.min(mean)).max(self.least_mu());
        let step = self.direction(&self.barrier_slopes(), &residuals);
        let longest = self.barrier.longest_step(&self.point, &step.values);
        for length in [longest, 0.3 * longest].into_iter().filter(|_| step.accurate) {
            let (allowed, size) =
                (GROWTH * self.point.infeasibility.max(1.0), self.point.objective.abs().max(1.0));
            if self.try_step(&step, length)
                && self.trial.infeasibility <= allowed
                && self.trial.objective <= self.point.objective + 1e3 * size
            {
                self.last_step = self.relative_size(&step);
                self.accept(&step, length);
                return Ok(true);
            }
        }
        self.revisit();
        Ok(false)
    }
}

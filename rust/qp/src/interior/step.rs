//! One step: a predictor, a second-order corrector, centrality correctors and the step lengths.
//!
//! Mehrotra, "On the implementation of a primal-dual interior point method"; Gondzio, "Multiple
//! centrality corrections in a primal-dual method for linear programming".

use saiteki_base::Reason;
use saiteki_ldlt::vector::{dot, length};

use super::Iteration;
use super::form::Form;
use super::newton::{Accuracy, Refined, Regularization};
use super::point::{Point, Steps, objective_unit};
use crate::tolerance;

/// Centrality correctors pull each product into this range around its target.
const PRODUCT_RANGE: (f64, f64) = (0.1, 10.0);
/// A step goes at least this share of the way to the boundary, and at most that.
const BOUNDARY_SHARES: (f64, f64) = (0.9, 1.0 - 1e-6);

/// A Newton direction with the right side that gave it.
pub struct Direction {
    pub step: Point,
    /// The wanted change of each product of a gap and its multiplier.
    targets: Vec<f64>,
    side: Vec<f64>,
    /// The steps to the boundary.
    reach: Steps,
}

impl Direction {
    pub fn new(form: &Form) -> Self {
        let step = Point::zero(form);
        Self { targets: step.z.clone(), side: step.x.clone(), step, reach: Steps::default() }
    }

    fn steps(&self) -> Steps {
        self.reach.map(|reach| reach.min(1.0))
    }
}

impl Iteration<'_> {
    /// Finds the direction and returns how far to go along it.
    pub(super) fn find_step(&mut self) -> Result<Steps, Reason> {
        self.set_barrier();
        self.newton.set_accuracy(self.accuracy());
        let mut best = f64::INFINITY;
        for attempt in 0.. {
            let replaced = self.newton.factor(self.regularization())?;
            let target = self.predict_and_correct();
            self.center(target);
            let refined = self.refine_direction();
            self.control.check()?;
            let was_careful = self.careful;
            self.careful = refined.before > 100.0 || (was_careful && self.refinements > 0);
            self.refinements = 0;
            let usable = refined.after <= tolerance::USABLE_ERROR;
            if usable || attempt == 2 || self.newton.is_iterative() || refined.after > 0.5 * best {
                if usable && refined.steps >= 2 && replaced == 0 {
                    self.caution = (self.caution * 0.1).max(1e-6);
                }
                break;
            }
            best = refined.after;
            let factor = if replaced > 0 || refined.before > 1e6 { 100.0 } else { 0.01 };
            self.caution = (self.caution * factor).clamp(1e-6, 1e4);
        }
        Ok(self.step_lengths())
    }

    fn set_barrier(&mut self) {
        let (point, barrier) = (&self.point, self.newton.barrier());
        barrier.fill(0.0);
        for bound in 0..point.z.len() {
            self.inverse.gap[bound] = 1.0 / point.gap[bound];
            self.inverse.z[bound] = 1.0 / point.z[bound];
        }
        for (bound, &variable) in self.form.bounds.variable.iter().enumerate() {
            barrier[variable as usize] += point.z[bound] * self.inverse.gap[bound];
        }
        // A free variable is held as if by a distant bound, which fades with the barrier.
        let mean = point.mean_product() * 1e-2;
        for &variable in &self.free {
            barrier[variable] = mean / (point.x[variable].powi(2) + self.primal_size.powi(2));
        }
    }

    /// The shifts have the units of a multiplier over a gap, and of its inverse.
    fn regularization(&self) -> Regularization {
        let ratio = self.dual_size / self.primal_size;
        Regularization {
            primal: self.caution * tolerance::PRIMAL_SHIFT * ratio,
            dual: self.caution * tolerance::DUAL_SHIFT / ratio,
        }
    }

    /// A step may leave a small share of the present residuals, or of those allowed at the end.
    fn accuracy(&self) -> Accuracy {
        let (point, residuals) = (&self.point, &self.residuals);
        let tolerance = self.settings.options.interior_tolerance;
        let worth = dot(&point.gap, &point.z)
            .max(tolerance * objective_unit(self.form, self.quality.objective));
        let remaining = self.quality.gap.clamp(tolerance, 1e-4) / tolerance;
        let primal_floor = (worth / length(&point.y)).min(remaining * self.primal_goal);
        let dual_floor = (worth / length(&point.x)).min(remaining * self.dual_goal);
        let share = tolerance::RESIDUAL_SHARE;
        Accuracy {
            primal: share * length(&residuals.rows).max(primal_floor),
            dual: share * length(&residuals.duals).max(dual_floor),
        }
    }

    /// Solves for `self.trial` from its targets.
    fn solve_trial(&mut self) {
        let (bounds, point, residuals) = (&self.form.bounds, &self.point, &self.residuals);
        let Direction { step, targets, side, .. } = &mut self.trial;
        side.iter_mut().zip(&residuals.duals).for_each(|(entry, residual)| *entry = -residual);
        for (bound, &variable) in bounds.variable.iter().enumerate() {
            let change = targets[bound] - point.z[bound] * residuals.gaps[bound];
            side[variable as usize] += bounds.sign[bound] * change * self.inverse.gap[bound];
        }
        step.x.copy_from_slice(side);
        step.y.copy_from_slice(&residuals.rows);
        self.newton.solve(&mut step.x, &mut step.y);
        if self.careful {
            self.refinements +=
                self.newton.refine((side, &residuals.rows), &mut step.x, &mut step.y).steps;
        }
        self.complete_trial();
    }

    /// Derives the steps of the gaps and multipliers, and how far they may go.
    fn complete_trial(&mut self) {
        let (bounds, Direction { step, targets, reach, .. }) = (&self.form.bounds, &mut self.trial);
        let count = targets.len();
        let (gaps, multipliers) = (&mut step.gap[..count], &mut step.z[..count]);
        let (inverse_gaps, inverse_multipliers) =
            (&self.inverse.gap[..count], &self.inverse.z[..count]);
        let (mut primal, mut dual) = (0.0, 0.0);
        for (bound, &variable) in bounds.variable[..count].iter().enumerate() {
            let gap = bounds.sign[bound] * step.x[variable as usize] + self.residuals.gaps[bound];
            let multiplier = (targets[bound] - self.point.z[bound] * gap) * inverse_gaps[bound];
            (gaps[bound], multipliers[bound]) = (gap, multiplier);
            let rates = (-gap * inverse_gaps[bound], -multiplier * inverse_multipliers[bound]);
            primal = if rates.0 > primal { rates.0 } else { primal };
            dual = if rates.1 > dual { rates.1 } else { dual };
        }
        *reach = Steps { primal: 1.0 / primal, dual: 1.0 / dual };
    }

    fn accept_trial(&mut self) {
        std::mem::swap(&mut self.trial, &mut self.direction);
    }

    /// Returns the product that the step aims at.
    fn predict_and_correct(&mut self) -> f64 {
        for (bound, target) in self.trial.targets.iter_mut().enumerate() {
            *target = -self.point.gap[bound] * self.point.z[bound];
        }
        self.solve_trial();
        self.accept_trial();
        if self.point.z.is_empty() {
            return 0.0;
        }
        let (mean, predictor) = (self.point.mean_product(), &self.direction);
        let steps = predictor.steps();
        let predicted = self.point.mean_product_after(&predictor.step, steps);
        let target = mean * (predicted / mean).powi(3).clamp(1e-8, 1.0);
        // After a very short predictor its second-order term says little about the path.
        let weight = (steps.shorter() * 10.0).min(1.0);
        for (bound, entry) in self.trial.targets.iter_mut().enumerate() {
            let second_order = predictor.step.gap[bound] * predictor.step.z[bound];
            *entry = predictor.targets[bound] + target - weight * second_order;
        }
        self.solve_trial();
        self.accept_trial();
        target
    }

    fn center(&mut self, target: f64) {
        let (low, high) = (PRODUCT_RANGE.0 * target, PRODUCT_RANGE.1 * target);
        for _ in 0..self.correctors {
            let steps = self.direction.steps();
            if steps.shorter() >= 0.9 {
                break;
            }
            let aim = steps.map(|step| (1.5 * step + 0.1).min(1.0));
            let (point, Direction { step, targets, .. }) = (&self.point, &self.direction);
            for (bound, entry) in self.trial.targets.iter_mut().enumerate() {
                let product = (point.gap[bound] + aim.primal * step.gap[bound])
                    * (point.z[bound] + aim.dual * step.z[bound]);
                *entry = targets[bound] + (product.max(low).min(high) - product).max(-high);
            }
            self.solve_trial();
            let found = self.trial.steps();
            let gain = (found.primal * found.dual) / (steps.primal * steps.dual);
            if gain > 1.0 {
                self.accept_trial();
            }
            if gain.is_nan() || gain < 1.05 {
                break;
            }
        }
    }

    fn refine_direction(&mut self) -> Refined {
        let Direction { step, side, .. } = &mut self.direction;
        let refined = self.newton.refine((side, &self.residuals.rows), &mut step.x, &mut step.y);
        if refined.steps > 0 {
            self.accept_trial();
            self.complete_trial();
            self.accept_trial();
        }
        refined
    }

    /// Mehrotra's rule: the blocking pair keeps a share of the mean product.
    fn step_lengths(&mut self) -> Steps {
        let (point, Direction { step, reach, .. }) = (&self.point, &self.direction);
        let full = self.direction.steps();
        let kept = 0.1 * point.mean_product_after(step, full);
        let share = |(values, inverse, steps): (&[f64], &[f64], &[f64]),
                     partner: &dyn Fn(usize) -> f64| {
            let rates = steps.iter().zip(inverse).map(|(step, inverse)| step * inverse).enumerate();
            let blocking =
                rates.fold((0, 0.0), |best, next| if next.1 < best.1 { next } else { best });
            if blocking.1 == 0.0 {
                return 1.0;
            }
            let product = values[blocking.0] * partner(blocking.0).max(0.0);
            (1.0 - kept / product).max(BOUNDARY_SHARES.0).min(BOUNDARY_SHARES.1)
        };
        let multiplier_after = |bound: usize| point.z[bound] + full.dual * step.z[bound];
        let gap_after = |bound: usize| point.gap[bound] + full.primal * step.gap[bound];
        let steps = Steps {
            primal: reach.primal
                * share((&point.gap, &self.inverse.gap, &step.gap), &multiplier_after),
            dual: reach.dual * share((&point.z, &self.inverse.z, &step.z), &gap_after),
        };
        let steps = steps.map(|step| step.min(1.0));
        if self.allows_unequal(steps) { steps } else { steps.map(|_| steps.shorter()) }
    }

    /// With a Hessian, unequal steps add to the dual residual. They must still reduce it.
    fn allows_unequal(&self, steps: Steps) -> bool {
        if !self.form.is_quadratic() || steps.primal == steps.dual {
            return true;
        }
        let residuals = self.residuals.duals.iter().enumerate().map(|(variable, residual)| {
            let curvature = self.form.hessian.dot(variable, &self.direction.step.x);
            (1.0 - steps.dual) * residual + (steps.primal - steps.dual) * curvature
        });
        let after = residuals.map(|residual| residual * residual).sum::<f64>().sqrt();
        let harmless = dot(&self.point.gap, &self.point.z) / length(&self.point.x);
        after <= (1.0 - steps.shorter()) * length(&self.residuals.duals).max(harmless)
    }
}

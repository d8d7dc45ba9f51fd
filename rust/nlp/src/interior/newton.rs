//! Newton steps for the barrier problem. The slacks and the duals of the bounds are eliminated.

use saiteki_base::Reason;
use saiteki_ldlt::vector::{dot, largest};

use super::Interior;
use crate::kkt::Blocks;
use crate::local::End;
use crate::tolerance;

#[derive(Clone)]
pub(super) struct Step {
    /// Of the variables, then of the slacks.
    pub values: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub accurate: bool,
}

impl Interior<'_> {
    /// Factors the system for the present `stiffness`. Each row may give way by `softness` times
    /// its multiplier. Without `curved` the Hessian is left out.
    pub(super) fn factor(&mut self, curved: bool, softness: f64) -> Result<(), Reason> {
        let (count, space) = (self.space.program.variable_count, &mut *self.space);
        self.diagonal.copy_from_slice(&self.stiffness);
        self.diagonal[count..].iter_mut().for_each(|entry| *entry = 1.0 / *entry + softness);
        let hessian =
            space.quasi_newton.as_ref().map_or(&space.program.hessian, |model| &model.matrix);
        let blocks = Blocks {
            hessian: curved.then_some(hessian),
            jacobian: &space.program.jacobian,
            diagonal: &self.diagonal,
        };
        let relief = tolerance::RELIEF * self.barrier.mu.powf(0.25);
        space.kkt.factor_for_descent(blocks, relief, self.monitor.task.control)
    }

    /// The step that removes `slopes` from the dual equations and `residuals` from the rows.
    pub(super) fn direction(&mut self, slopes: &[f64], residuals: &[f64]) -> Step {
        let count = self.space.program.variable_count;
        let mut values: Vec<f64> = slopes.iter().map(|slope| -slope).collect();
        for (index, residual) in (count..).zip(residuals) {
            values[index] = values[index] / self.stiffness[index] - residual;
        }
        let accurate = self.space.kkt.solve(&mut values);
        let multipliers = values[count..].to_vec();
        for (row, index) in (count..values.len()).enumerate() {
            // Of the two equations that give the slack's step, each is accurate at one extreme.
            let stiffness = self.stiffness[index];
            let softness = self.diagonal[index] - 1.0 / stiffness;
            values[index] = if stiffness >= 1.0 || softness > 0.0 {
                (multipliers[row] - slopes[index]) / stiffness
            } else {
                self.space.program.jacobian.dot(row, &values) + residuals[row]
            };
        }
        Step { values, multipliers, accurate }
    }

    /// The gradient of the barrier problem's Lagrangian.
    pub(super) fn barrier_slopes(&self) -> Vec<f64> {
        let mut slopes = self.slopes.clone();
        self.barrier.add_gradient(&self.point, &mut slopes);
        slopes
    }

    /// The slope of the merit along `step`.
    pub(super) fn merit_slope(&self, step: &Step) -> f64 {
        dot(&self.space.program.gradient, &step.values)
            + self.barrier.slope(&self.point, &step.values)
    }

    /// Sets the Hessian and the stiffness for the present point.
    pub(super) fn renew_curvature(&mut self) {
        let (space, sample) = (&mut *self.space, self.point.sample());
        match &mut space.quasi_newton {
            Some(model) => {
                model.update(&space.program, &self.monitor.bounds, sample.x, sample.multipliers)
            }
            None => space.program.curve(1.0, sample.multipliers),
        }
        self.barrier.stiffen(&self.point, &mut self.stiffness);
    }

    pub(super) fn newton_step(&mut self) -> Result<Step, End> {
        self.renew_curvature();
        let (slopes, residuals) = (self.barrier_slopes(), self.point.residuals.clone());
        let step = loop {
            self.factor(true, 0.0)?;
            let step = self.direction(&slopes, &residuals);
            if step.accurate || !self.space.kkt.take_more_care() {
                break step;
            }
        };
        if !(largest(&step.values) + largest(&step.multipliers)).is_finite() {
            return Err(Reason::Numerical.into());
        }
        self.last_step = self.relative_size(&step);
        Ok(step)
    }

    /// The largest change of a variable or slack, relative to its size.
    pub(super) fn relative_size(&self, step: &Step) -> f64 {
        let changes = step
            .values
            .iter()
            .zip(&self.point.values)
            .map(|(change, value)| change.abs() / (1.0 + value.abs()));
        changes.fold(0.0, f64::max)
    }

    /// Sets the multipliers to their least-squares estimate, or to zero if that is large.
    pub(super) fn estimate_multipliers(&mut self) -> Result<(), End> {
        self.point.multipliers.fill(0.0);
        if self.point.multipliers.is_empty() {
            return Ok(());
        }
        self.update_slopes(1.0);
        let mut slopes = self.slopes.clone();
        for (side, dual) in self.barrier.sides.iter().zip(&self.point.duals) {
            slopes[side.index] -= side.sign * dual;
        }
        self.barrier.stiffen(&self.point, &mut self.stiffness);
        for (index, stiffness) in self.stiffness.iter_mut().enumerate() {
            let is_free_row = index >= self.space.program.variable_count && *stiffness == 0.0;
            *stiffness = if stiffness.is_finite() && !is_free_row { 1.0 } else { *stiffness };
        }
        self.factor(false, 0.0)?;
        let step = self.direction(&slopes, &vec![0.0; self.point.rows.len()]);
        if largest(&step.multipliers) <= tolerance::LARGEST_FIRST_MULTIPLIER {
            self.point.multipliers = step.multipliers;
        }
        Ok(())
    }
}

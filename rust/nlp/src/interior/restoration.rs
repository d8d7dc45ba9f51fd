//! Feasibility restoration: minimises the length of the residuals within the bounds.
//!
//! It is a barrier method of its own on the same Newton system, with rows that give way, the
//! damping of Levenberg and Marquardt, and a line search that always succeeds. Where it converges
//! with residuals left, the program is locally infeasible.

use saiteki_base::Reason;
use saiteki_ldlt::vector::{dot, length};

use super::Interior;
use super::newton::Step;
use crate::local::End;
use crate::tolerance;

/// The first damping, the least, and the most.
const DAMPING: [f64; 3] = [1e-2, 1e-12, 1e10];
const ARMIJO: f64 = 1e-4;
/// The final barrier parameter times the number of sides, relative to the residuals' length.
const FINAL_GAP: f64 = 1e-9;
/// A barrier problem is solved when a Newton step promises less than this many times `mu`.
const SOLVED: f64 = 0.5;
/// Iterations in which the residuals must shrink by `PROGRESS` once `mu` is small, or be at a minimum.
const PATIENCE: usize = 30;
const PROGRESS: f64 = 1e-4;
/// Duals above this are not carried back to the main problem.
const LARGEST_DUAL: f64 = 1e3;

impl Interior<'_> {
    /// Ends at a point that the filter admits and that has at most `share` of the infeasibility.
    pub(super) fn restore(&mut self, share: f64) -> Result<(), End> {
        let (mu, duals) = (self.barrier.mu, self.point.duals.clone());
        let outcome = self.minimise_residuals(share * self.point.infeasibility, mu);
        self.barrier.mu = mu;
        self.barrier.centre_duals(&mut self.point);
        for (dual, old) in self.point.duals.iter_mut().zip(duals) {
            *dual = dual.max(old.min(1.0)).min(LARGEST_DUAL.max(*dual * tolerance::WARM_MU));
        }
        self.space.quasi_newton.iter_mut().for_each(|model| model.reset());
        outcome
    }

    fn minimise_residuals(&mut self, wanted: f64, outer_mu: f64) -> Result<(), End> {
        let (sides, feasibility) =
            (self.barrier.sides.len().max(1) as f64, self.monitor.task.settings.feasibility);
        let first_size = length(&self.point.residuals);
        self.barrier.mu = (0.1 * first_size / sides).max(outer_mu.min(first_size / sides));
        self.barrier.centre_duals(&mut self.point);
        let (mut damping, mut mark) = (DAMPING[0], first_size);
        for iteration in 1usize.. {
            let size = length(&self.point.residuals);
            let pair =
                (self.point.infeasibility, self.point.objective + outer_mu * self.point.barrier);
            if pair.0 <= wanted && self.filter.admits(pair) {
                return Ok(());
            }
            if self.point.largest_residual() <= tolerance::RESTORED * feasibility {
                self.filter.clear();
                return Ok(());
            }
            self.point
                .multipliers
                .iter_mut()
                .zip(&self.point.residuals)
                .for_each(|(multiplier, residual)| *multiplier = residual / size);
            self.monitor.judge_restoring(&self.space.program, self.point.sample())?;
            let step = self.restoring_step(size, damping)?;
            let slope =
                dot(&self.slopes, &step.values) + self.barrier.slope(&self.point, &step.values);
            let share = self.descend(&step, size, slope)?;
            damping = (damping * if share >= 1.0 { 0.1 } else { (1.0 / share).min(100.0) })
                .clamp(DAMPING[1], DAMPING[2]);

            let least_mu = FINAL_GAP * size / sides;
            let stalled = iteration.is_multiple_of(PATIENCE)
                && size > (1.0 - PROGRESS) * std::mem::replace(&mut mark, size);
            let solved = -slope <= SOLVED * self.barrier.mu && damping <= DAMPING[0];
            if solved || stalled || share == 0.0 {
                if self.barrier.mu <= 2.0 * least_mu && (!solved || damping <= 1e3 * DAMPING[1]) {
                    break;
                }
                self.barrier.mu = (if solved { 0.1 } else { 1e-3 } * self.barrier.mu).max(least_mu);
            }
        }
        let violation = self.monitor.violation(&self.space.program, self.point.sample());
        if violation > feasibility {
            return Err(End::LocallyInfeasible);
        }
        self.failures += 1;
        self.filter.clear();
        if self.failures > super::FAILURES { Err(Reason::Numerical.into()) } else { Ok(()) }
    }

    /// The Newton step for half the squared residuals over their present length `size`.
    fn restoring_step(&mut self, size: f64, damping: f64) -> Result<Step, End> {
        self.update_slopes(0.0);
        self.space.program.curve(0.0, &self.point.multipliers);
        self.barrier.stiffen(&self.point, &mut self.stiffness);
        for variable in 0..self.space.program.variable_count {
            self.stiffness[variable] +=
                damping * size.min(1.0) / self.point.values[variable].abs().max(1.0).powi(2);
        }
        self.factor(self.space.quasi_newton.is_none(), size)?;
        Ok(self.direction(&self.barrier_slopes(), &vec![0.0; self.point.rows.len()]))
    }

    /// Moves along `step` by Armijo's rule. Returns the share taken of the longest step allowed.
    fn descend(&mut self, step: &Step, size: f64, slope: f64) -> Result<f64, End> {
        let longest = self.barrier.longest_step(&self.point, &step.values);
        let mut share = 1.0;
        while share > tolerance::SHORTEST_LENGTH && slope < 0.0 {
            self.monitor.task.control.check()?;
            if self.try_step(step, share * longest) {
                let rise = length(&self.trial.residuals) - size
                    + self.barrier.mu * (self.trial.barrier - self.point.barrier);
                if rise <= ARMIJO * share * longest * slope + f64::EPSILON * size {
                    self.accept(step, 0.0);
                    return Ok(share);
                }
            }
            share *= 0.5;
        }
        Ok(0.0)
    }
}

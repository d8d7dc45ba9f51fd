//! The trust region of `tsqp`.
//!
//! A convex quadratic program gives a safe step and the active constraints. Newton's method with the
//! exact Hessian on those gives a fast one, and the step taken lies between the two (Yamashita and
//! Dan, "Global convergence of a trust region sequential quadratic programming method"; Gould and
//! Robinson, "A second derivative SQP method: global convergence").

use saiteki_base::Reason;
use saiteki_ldlt::symmetric_product;
use saiteki_ldlt::vector::{dot, largest};

use super::Sqp;
use super::subproblem::Step;
use crate::kkt::Blocks;
use crate::local::End;
use crate::tolerance;

pub(super) const FIRST_RADIUS: f64 = 1.0;
const SMALLEST_RADIUS: f64 = 1e-13;

/// The shares of the predicted fall of the merit from which a step is taken, keeps the region and widens it.
const RATIOS: [f64; 3] = [1e-4, 0.2, 0.7];

/// The least shift of the Hessian, relative to its largest entry: it covers the rounding of the test.
const LEAST_SHIFT: f64 = 1e-10;

/// How often the Newton part of a step is halved in search of a lower model.
const HALVINGS: i32 = 8;

impl Sqp<'_> {
    /// Finds a shift that makes the Hessian positive definite, within a factor of four of the least.
    pub(super) fn convexify(&mut self) -> Result<(), End> {
        let (space, bounds) = (&mut *self.space, &self.monitor.bounds);
        let (count, rows) = (space.program.variable_count, space.program.row_count());
        let removed = |index: usize| index >= count || bounds.is_fixed(index);
        let diagonal: Vec<f64> = (0..count + rows)
            .map(|index| if removed(index) { f64::INFINITY } else { 0.0 })
            .collect();
        let blocks = Blocks {
            hessian: Some(&space.program.hessian),
            jacobian: &space.program.jacobian,
            diagonal: &diagonal,
        };
        let size = largest(&space.program.hessian.values);
        let mut shift = LEAST_SHIFT * size;
        let mut next = if self.convexity_shift > 1e3 * shift {
            self.convexity_shift / 16.0
        } else {
            1e-4 * size
        };
        while shift > 0.0
            && space.kkt.factor(blocks, shift, 0.0, self.monitor.task.control)?.positive < count
        {
            (shift, next) = (next, 4.0 * next);
        }
        self.convexity_shift = shift;
        Ok(())
    }

    fn curvature(&self, change: &[f64]) -> f64 {
        let mut image = vec![0.0; change.len()];
        symmetric_product(&self.space.program.hessian, change, &mut image);
        dot(&image, change)
    }

    /// Adds as much of the Newton step on the active constraints as lowers the exact model most.
    pub(super) fn accelerate(&mut self, mut step: Step, rows: &[f64]) -> Result<Step, End> {
        let (space, count) = (&mut *self.space, self.point.x.len());
        let program = &space.program;
        let is_held = |index: usize| step.active[index] == (index < count);
        let diagonal: Vec<f64> = (0..step.active.len())
            .map(|index| if is_held(index) { f64::INFINITY } else { 0.0 })
            .collect();
        let blocks = Blocks {
            hessian: Some(&program.hessian),
            jacobian: &program.jacobian,
            diagonal: &diagonal,
        };
        match space.kkt.factor_for_descent(blocks, tolerance::RELIEF, self.monitor.task.control) {
            Err(Reason::Numerical) => return Ok(step),
            outcome => outcome?,
        }
        let (mut newton, mut slopes) = (vec![0.0; diagonal.len()], vec![0.0; count]);
        symmetric_product(&program.hessian, &step.change, &mut newton[..count]);
        program.lagrangian_gradient(1.0, &step.multipliers, &mut slopes);
        newton.iter_mut().zip(&slopes).for_each(|(entry, slope)| *entry = -*entry - slope);
        if !space.kkt.solve(&mut newton) {
            return Ok(step);
        }

        let model = |change: &[f64]| {
            let penalty: f64 = self
                .excesses(self.linearised(rows, change))
                .zip(self.weights.iter().zip(&step.prices))
                .map(|(excess, (weight, price))| excess * weight.max(super::WEIGHT_MARGIN * price))
                .sum();
            (dot(&self.space.program.gradient, change) + 0.5 * self.curvature(change), penalty)
        };
        let longest = (2.0 * self.radius / self.relative_size(&newton[..count])).min(1.0);
        let (safe, mut best) = (model(&step.change), None);
        let mut lowest = safe.0 + safe.1;
        for share in (0..HALVINGS).map(|halvings| longest * 0.5f64.powi(halvings)) {
            let within = |variable: usize| {
                let (lower, upper) = self.range_of_change(variable);
                (step.change[variable] + share * newton[variable]).clamp(lower, upper)
            };
            let change: Vec<f64> = (0..count).map(within).collect();
            let (value, penalty) = model(&change);
            let keeps_rows = self.excesses(self.linearised(rows, &change)).sum::<f64>()
                <= step.violation
                    + 0.1
                        * (self.excesses(rows.iter().copied()).sum::<f64>() - step.violation)
                            .max(0.0)
                    + 1e-9;
            if value + penalty <= lowest && keeps_rows {
                (lowest, best) = (value + penalty, Some((share, change)));
            }
        }
        if let Some((share, change)) = best {
            step.change = change;
            for (row, multiplier) in step.multipliers.iter_mut().enumerate() {
                let new = *multiplier + share * newton[count + row];
                *multiplier =
                    if new * *multiplier >= 0.0 || self.monitor.bounds.is_fixed(count + row) {
                        new
                    } else {
                        0.0
                    };
            }
        }
        Ok(step)
    }

    /// Whether a step was accepted, the region being narrowed after each refusal.
    pub(super) fn search_region(&mut self, mut step: Step) -> Result<bool, End> {
        loop {
            self.monitor.task.control.check()?;
            let size = self.relative_size(&step.change);
            let predicted = (self.linear_change(&step.change) + 0.5 * self.curvature(&step.change))
                .min(-f64::MIN_POSITIVE);
            let rise = self.try_step(&step.change, 1.0);
            let mut ratio = rise / predicted;
            if ratio < RATIOS[2]
                && rise < f64::MAX
                && let Some(corrected) = self.corrected(&step)?
            {
                let second = self.try_step(&corrected.change, 1.0) / predicted;
                ratio = if second >= ratio {
                    second
                } else {
                    self.try_step(&step.change, 1.0) / predicted
                };
            }
            if ratio >= RATIOS[0] && size > f64::EPSILON {
                self.radius = match ratio {
                    _ if ratio >= RATIOS[2] => self.radius.max(2.5 * size),
                    _ if ratio >= RATIOS[1] => self.radius,
                    _ => 0.5 * size.max(0.2 * self.radius),
                };
                self.multipliers = step.multipliers;
                self.accept();
                return Ok(true);
            }
            self.radius = 0.3 * size;
            let narrower = if self.radius > SMALLEST_RADIUS {
                self.step(&self.point.rows.clone())?
            } else {
                None
            };
            let Some(narrower) = narrower else { return Ok(false) };
            self.reweigh(&narrower);
            step = narrower;
        }
    }
}

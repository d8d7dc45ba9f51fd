//! What a point and its multipliers say about a program: how far it is from the first-order
//! conditions and, if the program is convex, a bound or a proof of infeasibility.

use saiteki_base::tolerance::{CANCELLATION, ROUNDING};
use saiteki_ldlt::vector::largest;

use crate::local::Convex;
use crate::program::{Bounds, Program};
use crate::tolerance;

/// An iterate, scaled.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub x: &'a [f64],
    pub objective: f64,
    pub rows: &'a [f64],
    pub multipliers: &'a [f64],
}

/// Workspace. Its methods take scaled bounds and a program that is differentiated at the sample.
#[derive(Default)]
pub(crate) struct Conditions {
    /// The sample's, less those that cannot be used.
    multipliers: Vec<f64>,
    /// The gradient of the Lagrangian, and the summed magnitudes of its terms.
    slopes: Vec<f64>,
    magnitudes: Vec<f64>,
}

impl Conditions {
    /// The largest violation of a row in the user's units, beyond what rounding explains.
    pub fn violation(program: &Program, bounds: &Bounds, sample: Sample) -> f64 {
        let excess = |(row, &value): (usize, &f64)| {
            let excess = (value - bounds.nearest(program.variable_count + row, value)).abs();
            let mut magnitude = value.abs();
            if excess > 0.0 && program.is_linear_row[row] {
                magnitude = program
                    .jacobian
                    .entries(row)
                    .map(|(variable, weight)| (weight * sample.x[variable]).abs())
                    .sum();
            }
            (excess - 0.5 * ROUNDING * magnitude) / program.row_scales[row]
        };
        sample.rows.iter().enumerate().map(excess).fold(0.0, f64::max)
    }

    /// Forms the Lagrangian's gradient from the multipliers that `usable` keeps and that point at a
    /// finite side. Returns the sum of each times the excess of its row over that side.
    fn combine(
        &mut self,
        program: &Program,
        bounds: &Bounds,
        sample: Sample,
        weight: f64,
        usable: impl Fn(usize, f64) -> bool,
    ) -> f64 {
        self.slopes.clear();
        self.slopes.extend(program.gradient.iter().map(|slope| weight * slope));
        self.magnitudes.clear();
        self.magnitudes.extend(self.slopes.iter().map(|slope| slope.abs()));
        self.multipliers.clear();
        let mut excess = 0.0;
        for (row, &multiplier) in sample.multipliers.iter().enumerate() {
            let side = bounds.downhill(program.variable_count + row, -multiplier);
            let used = side.is_finite() && usable(row, multiplier);
            self.multipliers.push(if used { multiplier } else { 0.0 });
            if used {
                excess += multiplier * (sample.rows[row] - side);
                for (variable, slope) in program.jacobian.entries(row) {
                    self.slopes[variable] += multiplier * slope;
                    self.magnitudes[variable] += (multiplier * slope).abs();
                }
            }
        }
        excess
    }

    /// The largest relative residual of the first-order conditions, and an estimate of how much the
    /// objective can still fall, not scaled. A slope counts over the size of its variable, unless a
    /// bound is nearer or the relative length of a Newton `step` tells the distance to the minimum.
    pub fn measure(
        &mut self,
        program: &Program,
        bounds: &Bounds,
        sample: Sample,
        step: f64,
    ) -> (f64, f64) {
        self.combine(program, bounds, sample, 1.0, |_, _| true);
        let moving = (0..sample.x.len()).filter(|&variable| !bounds.is_fixed(variable));
        let unit = moving.clone().fold(program.objective_scale, |unit, variable| {
            unit.max(program.gradient[variable].abs())
        });
        let reach = (tolerance::STEPS_TO_GO * step).min(step.max(1.0));
        let distance =
            |value: f64, bound: f64| ((value - bound).abs() - ROUNDING * value.abs()).max(0.0);
        let (mut worst, mut gap) = (0.0f64, 0.0);
        for variable in moving {
            let (slope, value) = (self.slopes[variable], sample.x[variable]);
            let room = distance(value, bounds.downhill(variable, slope));
            let residual = (slope.abs() - ROUNDING * self.magnitudes[variable]).max(0.0);
            worst = worst.max(residual * room.min(1.0) / (unit + self.magnitudes[variable]));
            let size = value.abs().max(1.0);
            gap += residual * if room <= size { room } else { room.min(reach * size) };
        }
        for (row, &multiplier) in self.multipliers.iter().enumerate().filter(|pair| *pair.1 != 0.0)
        {
            let side = bounds.downhill(program.variable_count + row, -multiplier);
            if !bounds.is_fixed(program.variable_count + row)
                && multiplier * (sample.rows[row] - side) < 0.0
            {
                gap += multiplier.abs() * distance(sample.rows[row], side);
            }
        }
        (worst, gap / program.objective_scale)
    }

    /// The least value over the enclosure of the Lagrangian's tangent plane, less its value at `x`.
    fn descent(&self, enclosure: &Bounds, x: &[f64]) -> f64 {
        let fall = |(variable, &slope): (usize, &f64)| {
            let bound = enclosure.downhill(variable, slope);
            let cancelled =
                bound.is_infinite() && slope.abs() <= CANCELLATION * self.magnitudes[variable];
            if cancelled { -slope.abs() * x[variable].abs() } else { slope * (bound - x[variable]) }
        };
        self.slopes.iter().enumerate().map(fall).sum()
    }

    /// No feasible point of the convex program has a lower objective than this, which is not scaled.
    pub fn lower_bound(
        &mut self,
        program: &Program,
        bounds: &Bounds,
        convex: Convex,
        sample: Sample,
    ) -> f64 {
        if !has_true_tangent(program, convex, sample.x) {
            return f64::NEG_INFINITY;
        }
        let excess = self.combine(program, bounds, sample, 1.0, |row, multiplier| {
            convex.rows[row].is_convex_times(multiplier)
        });
        program.unscaled(sample.objective + excess + self.descent(convex.enclosure, sample.x))
    }

    /// Multipliers that prove that every point violates some row by more than `allowed`.
    pub fn refute(
        &mut self,
        program: &Program,
        bounds: &Bounds,
        convex: Convex,
        sample: Sample,
        allowed: f64,
    ) -> Option<&[f64]> {
        let negligible = CANCELLATION * largest(sample.multipliers);
        let usable = |row: usize, multiplier: f64| {
            multiplier.abs() > negligible && convex.rows[row].is_convex_times(multiplier)
        };
        let excess = self.combine(program, bounds, sample, 0.0, usable);
        let share = |((multiplier, scale), value): ((&f64, &f64), &f64)| {
            multiplier.abs() * (allowed * scale + CANCELLATION * value.abs())
        };
        let margin: f64 =
            self.multipliers.iter().zip(&program.row_scales).zip(sample.rows).map(share).sum();
        let refutes = excess > 0.0 && excess + self.descent(convex.enclosure, sample.x) > margin;
        (refutes && has_true_tangent(program, convex, sample.x)).then_some(&self.multipliers)
    }
}

/// A slope that stands in, at a cusp or where a function overflows, proves nothing. Nor does a row
/// far out, where its terms may have cancelled to mere rounding.
fn has_true_tangent(program: &Program, convex: Convex, x: &[f64]) -> bool {
    let is_near = |&variable: &u32| x[variable as usize].abs() <= tolerance::FARTHEST_TANGENT;
    let is_exact =
        |row: usize| program.is_linear_row[row] || program.variables_of(row).iter().all(is_near);
    (largest(x) <= tolerance::FARTHEST_TANGENT || (0..program.row_count()).all(is_exact))
        && program.has_true_slopes(convex.enclosure)
        && !convex.cusps.include(x, convex.enclosure)
}

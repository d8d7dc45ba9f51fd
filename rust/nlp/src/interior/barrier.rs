//! The barrier problem: minimise `objective - mu Σ ln(gap)` subject to `rows = slacks`.

use crate::conditions::Sample;
use crate::local::Task;
use crate::program::{Bounds, Program};
use crate::{start, tolerance};

/// The slope, in units of `mu`, that keeps a variable with one bound from drifting off.
const DAMPING: f64 = 1e-5;

/// The factor by which a dual may differ from `mu / gap`.
const DUAL_SPREAD: f64 = 1e10;

/// The least share of its gap that a step may use up.
const TO_BOUNDARY: f64 = 0.99;

/// One finite bound of a variable or slack.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub index: usize,
    /// One for a lower bound, minus one for an upper.
    pub sign: f64,
    pub bound: f64,
    pub damping: f64,
}

impl Side {
    #[inline]
    pub fn gap(&self, values: &[f64]) -> f64 {
        self.sign * (values[self.index] - self.bound)
    }
}

#[derive(Clone)]
pub(super) struct Point {
    /// The variables, then the slacks.
    pub values: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// One for each side.
    pub duals: Vec<f64>,
    pub objective: f64,
    pub rows: Vec<f64>,
    /// Each row less its slack.
    pub residuals: Vec<f64>,
    /// The sum of their magnitudes.
    pub infeasibility: f64,
    /// The barrier term over `mu`.
    pub barrier: f64,
}

impl Point {
    pub fn sample(&self) -> Sample<'_> {
        let x = &self.values[..self.values.len() - self.rows.len()];
        Sample { x, objective: self.objective, rows: &self.rows, multipliers: &self.multipliers }
    }

    /// Less what the rounding of large rows explains.
    pub fn largest_residual(&self) -> f64 {
        let sizes = self
            .residuals
            .iter()
            .zip(&self.rows)
            .map(|(residual, row)| residual.abs() - tolerance::CLOSEST * row.abs());
        sizes.fold(0.0, f64::max)
    }
}

pub(super) struct Barrier {
    pub mu: f64,
    pub sides: Vec<Side>,
    /// For each side, what a corrector step aims at beyond `mu`.
    pub corrections: Vec<f64>,
    /// The variables that cannot move, and the slacks of equations.
    pub fixed: Vec<usize>,
    /// The rows with no finite side.
    free_rows: Vec<usize>,
    /// Scaled, and with the sides of inequalities a little relaxed so that there is an interior.
    bounds: Bounds,
}

impl Barrier {
    pub fn new(program: &Program, bounds: &Bounds, task: Task) -> Self {
        let (mut bounds, count) = (bounds.clone(), program.variable_count);
        let (mut sides, mut fixed, mut free_rows) = (Vec::new(), Vec::new(), Vec::new());
        for index in 0..bounds.lower.len() {
            let (lower, upper) = (&mut bounds.lower[index], &mut bounds.upper[index]);
            if lower.is_finite()
                && *upper - *lower <= tolerance::NARROW * lower.abs().max(tolerance::NARROW)
            {
                *upper = *lower;
                fixed.push(index);
                continue;
            }
            if index >= count {
                let margin = tolerance::RELAXATION
                    * task.settings.feasibility
                    * program.row_scales[index - count].min(1.0);
                (*lower, *upper) = (*lower - margin, *upper + margin);
                if lower.is_infinite() && upper.is_infinite() {
                    free_rows.push(index - count);
                }
            }
            let damping = if lower.is_finite() && upper.is_finite() { 0.0 } else { DAMPING };
            let both = [(1.0, *lower), (-1.0, *upper)].map(|(sign, bound)| Side {
                index,
                sign,
                bound,
                damping,
            });
            sides.extend(both.into_iter().filter(|side| side.bound.is_finite()));
        }
        let mu = if task.multipliers.is_some() { tolerance::WARM_MU } else { tolerance::FIRST_MU };
        Self { mu, corrections: vec![0.0; sides.len()], sides, fixed, free_rows, bounds }
    }

    /// The start, moved inside the bounds by as much as the functions' domains allow.
    pub fn first_point(&self, program: &mut Program, task: Task) -> Option<Point> {
        let (count, rows) = (program.variable_count, program.row_count());
        let mut point = Point {
            values: vec![0.0; count + rows],
            multipliers: task.multipliers.map_or_else(|| vec![0.0; rows], <[f64]>::to_vec),
            duals: vec![1.0; self.sides.len()],
            objective: 0.0,
            rows: vec![0.0; rows],
            residuals: vec![0.0; rows],
            infeasibility: 0.0,
            barrier: 0.0,
        };
        let push = if task.multipliers.is_some() { tolerance::WARM_PUSH } else { tolerance::PUSH };
        [push, 1e-3 * push, 1e-8 * push].into_iter().find_map(|push| {
            (0..count).for_each(|index| {
                point.values[index] = start::inside(&self.bounds, index, task.start[index], push)
            });
            program.evaluate(&point.values, &mut point.rows)
        })?;
        for (index, &value) in (count..).zip(&point.rows) {
            point.values[index] = start::inside(&self.bounds, index, value, push);
        }
        self.free_rows.iter().for_each(|&row| point.multipliers[row] = 0.0);
        self.evaluate(program, &mut point).then_some(())?;
        if task.multipliers.is_some() {
            self.inherit_duals(program, &mut point);
        }
        Some(point)
    }

    /// Duals that match the multipliers, kept away from zero.
    fn inherit_duals(&self, program: &mut Program, point: &mut Point) {
        program.differentiate();
        let mut slopes = vec![0.0; program.variable_count];
        program.lagrangian_gradient(1.0, &point.multipliers, &mut slopes);
        slopes.extend(point.multipliers.iter().map(|multiplier| -multiplier));
        for (side, dual) in self.sides.iter().zip(&mut point.duals) {
            let central = self.mu / side.gap(&point.values);
            *dual =
                (side.sign * slopes[side.index]).clamp(central, tolerance::WARM_SPREAD * central);
        }
    }

    /// Fills in what follows from the point's values. False outside a function's domain.
    pub fn evaluate(&self, program: &mut Program, point: &mut Point) -> bool {
        let Some(objective) = program.evaluate(&point.values, &mut point.rows) else {
            return false;
        };
        let slacks = &mut point.values[program.variable_count..];
        self.free_rows.iter().for_each(|&row| slacks[row] = point.rows[row]);
        point
            .residuals
            .iter_mut()
            .zip(&point.rows)
            .zip(&*slacks)
            .for_each(|((residual, row), slack)| *residual = row - slack);
        point.objective = objective;
        point.infeasibility = point.residuals.iter().map(|residual| residual.abs()).sum();
        // One logarithm serves several gaps.
        let of_group = |sides: &[Side]| {
            let gaps = sides.iter().map(|side| (side.gap(&point.values), side.damping));
            let (product, damped) = gaps.fold((1.0, 0.0), |(product, sum), (gap, damping)| {
                (product * gap, sum + damping * gap)
            });
            damped - f64::ln(product)
        };
        point.barrier = self.sides.chunks(4).map(of_group).sum();
        (point.barrier + point.infeasibility).is_finite()
    }

    /// Whether some variable is so far out that the damping far outweighs its barrier.
    pub fn holds_back(&self, point: &Point) -> bool {
        self.sides.iter().any(|side| side.damping * side.gap(&point.values) > 100.0)
    }

    pub fn merit(&self, point: &Point) -> f64 {
        point.objective + self.mu * point.barrier
    }

    /// Adds the barrier term's gradient to `slopes`.
    pub fn add_gradient(&self, point: &Point, slopes: &mut [f64]) {
        for (side, correction) in self.sides.iter().zip(&self.corrections) {
            slopes[side.index] += side.sign
                * (self.mu * side.damping - (self.mu + correction) / side.gap(&point.values));
        }
    }

    /// The slope of the barrier term along `step`.
    pub fn slope(&self, point: &Point, step: &[f64]) -> f64 {
        let share = |side: &Side| {
            side.sign * step[side.index] * (side.damping - 1.0 / side.gap(&point.values))
        };
        self.mu * self.sides.iter().map(share).sum::<f64>()
    }

    pub fn stiffen(&self, point: &Point, stiffness: &mut [f64]) {
        stiffness.fill(0.0);
        for (side, dual) in self.sides.iter().zip(&point.duals) {
            stiffness[side.index] += dual / side.gap(&point.values);
        }
        self.fixed.iter().for_each(|&index| stiffness[index] = f64::INFINITY);
    }

    fn to_boundary(&self) -> f64 {
        TO_BOUNDARY.max(1.0 - self.mu.max(tolerance::LEAST_REMAINDER))
    }

    /// The longest share of `step`, at most one, that stays well inside the bounds.
    pub fn longest_step(&self, point: &Point, step: &[f64]) -> f64 {
        let used =
            self.sides.iter().map(|side| -side.sign * step[side.index] / side.gap(&point.values));
        (self.to_boundary() / used.fold(0.0, f64::max)).min(1.0)
    }

    pub fn advance(&self, from: &Point, step: &[f64], length: f64, to: &mut Point) {
        to.values
            .iter_mut()
            .zip(&from.values)
            .zip(step)
            .for_each(|((new, old), change)| *new = old + length * change);
        for side in &self.sides {
            let least = (tolerance::CLOSEST * side.bound.abs()).max(tolerance::SMALLEST_GAP);
            if side.gap(&to.values) < least {
                to.values[side.index] = side.bound + side.sign * least;
            }
        }
    }

    /// Takes as much of the duals' own Newton step as keeps them positive.
    pub fn advance_duals(&self, from: &Point, step: &[f64], to: &mut Point) {
        let mut used = 0.0f64;
        for (((side, &dual), change), correction) in
            self.sides.iter().zip(&from.duals).zip(&mut to.duals).zip(&self.corrections)
        {
            *change = (self.mu + correction - dual * side.sign * step[side.index])
                / side.gap(&from.values)
                - dual;
            used = used.max(-*change / dual);
        }
        let length = (self.to_boundary() / used).min(1.0);
        for ((side, dual), new) in self.sides.iter().zip(&from.duals).zip(&mut to.duals) {
            let central = self.mu / side.gap(&to.values);
            *new = (dual + length * *new).max(central / DUAL_SPREAD).min(central * DUAL_SPREAD);
        }
    }

    /// The mean complementarity that the step for `mu = 0` would reach. Sets the corrections to make
    /// up for what that step neglects, in part if it is cut short.
    pub fn foresee(&mut self, point: &Point, step: &[f64]) -> f64 {
        // With `share` the relative change of a gap, that of its dual is `-1 - share`.
        let share = |side: &Side| side.sign * step[side.index] / side.gap(&point.values);
        let (primal, dual) =
            self.sides.iter().map(share).fold((1.0f64, 1.0f64), |(primal, dual), share| {
                (primal.max(-share), dual.max(1.0 + share))
            });
        let mut total = 0.0;
        for ((side, own), correction) in
            self.sides.iter().zip(&point.duals).zip(&mut self.corrections)
        {
            let (product, share) = (own * side.gap(&point.values), share(side));
            total += product * (1.0 + share / primal) * (1.0 - (1.0 + share) / dual);
            *correction = product * share * (1.0 + share) / (primal * dual).sqrt();
        }
        total / self.sides.len() as f64
    }

    /// Puts the duals on the central path.
    pub fn centre_duals(&self, point: &mut Point) {
        for (side, dual) in self.sides.iter().zip(&mut point.duals) {
            *dual = self.mu / side.gap(&point.values);
        }
    }
}

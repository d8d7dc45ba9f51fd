//! Steps within a trust region, judged by the filter.
//!
//! A Newton step that does not fit is split into a normal part, towards feasibility, and a
//! tangential part (Ulbrich, Ulbrich and Vicente, "A globally convergent primal-dual interior-point
//! filter method for nonlinear programming"). The first is shortened. The second is bent by a shift
//! of the Hessian (Moré and Sorensen, "Computing a trust region step"). Each variable is measured
//! against its own size.

use saiteki_base::Random;
use saiteki_ldlt::symmetric_product;
use saiteki_ldlt::vector::dot;

use super::Interior;
use super::newton::Step;
use crate::local::End;
use crate::{Method, tolerance};

/// A part of a step fits if it exceeds the radius by no more than this factor.
const FIT: f64 = 1.5;
/// The most shifts tried for one radius. What still does not fit is shortened.
const SHIFTS: usize = 2;
/// The share of its predicted gain from which a step widens the region in full.
const GOOD_RATIO: f64 = 0.5;
const WIDENING: f64 = 4.0;
const NARROWING: f64 = 0.4;
const INVERSE_ITERATIONS: usize = 30;
/// The most saddle points that one solve leaves.
const ESCAPES: usize = 20;
/// Curvature below this, along a step of relative length one, is surely negative.
const NEGATIVE_CURVATURE: f64 = -1e-6;

impl Interior<'_> {
    /// The squared weight of a variable in the region's norm.
    fn metric(&self, variable: usize) -> f64 {
        self.point.values[variable].abs().max(1.0).powi(-2)
    }

    fn norm(&self, step: &Step) -> f64 {
        let variables = 0..self.space.program.variable_count;
        variables
            .map(|variable| self.metric(variable) * step.values[variable].powi(2))
            .sum::<f64>()
            .sqrt()
    }

    /// The step times the metric, as a right side of the Newton system.
    fn weighted(&self, step: &Step) -> Vec<f64> {
        let count = self.space.program.variable_count;
        (0..step.values.len())
            .map(|index| if index < count { self.metric(index) * step.values[index] } else { 0.0 })
            .collect()
    }

    /// The second derivative of the barrier problem's Lagrangian along `step`.
    fn curvature(&self, step: &Step) -> f64 {
        let mut image = vec![0.0; self.space.program.variable_count];
        symmetric_product(&self.space.program.hessian, &step.values, &mut image);
        let of_side = |(side, dual): (&super::barrier::Side, &f64)| {
            dual / side.gap(&self.point.values) * step.values[side.index].powi(2)
        };
        dot(&image, &step.values)
            + self.barrier.sides.iter().zip(&self.point.duals).map(of_side).sum::<f64>()
    }

    /// Whether a step was accepted, the region being narrowed after each refusal.
    pub(super) fn search_region(&mut self, newton: &Step) -> Result<bool, End> {
        let (from, full) = (self.pair(), self.norm(newton));
        let longest = self.barrier.longest_step(&self.point, &newton.values);
        let smallest = full.min(1.0) * self.filter.shortest_length(from, self.merit_slope(newton));
        for attempt in 0.. {
            self.monitor.task.control.check()?;
            let fits = attempt == 0 && longest * full <= FIT * self.radius;
            let (step, share) = if fits { (newton.clone(), 1.0) } else { self.confined_step()? };
            let (length, slope) =
                (self.barrier.longest_step(&self.point, &step.values), self.merit_slope(&step));
            let distance = length * self.norm(&step);
            if self.try_step(&step, length) {
                if self.filter.accepts(from, self.trial_pair(), slope, length) {
                    let ratio = self.gain_ratio(&step, length, share);
                    self.resize(ratio, distance, attempt);
                    self.accept(&step, length);
                    return Ok(true);
                }
                if fits && self.correct(length, slope) {
                    return Ok(true);
                }
            }
            self.radius = NARROWING * distance.min(self.radius);
            if self.radius <= smallest {
                break;
            }
        }
        // Slacks are outside the norm, so only a shorter step can hold them back.
        self.barrier.stiffen(&self.point, &mut self.stiffness);
        self.radius = f64::INFINITY;
        self.factor(true, 0.0)?;
        self.search_line(newton)
    }

    /// The share of the predicted gain that the trial point delivers, in the better of the two aims.
    /// `share` is the part of the residuals that the whole step was to remove.
    fn gain_ratio(&self, step: &Step, length: f64, share: f64) -> f64 {
        let (from, to, slope) = (self.pair(), self.trial_pair(), self.merit_slope(step));
        let of_rows = (from.0 - to.0) / (length * share * from.0);
        if !self.filter.aims_at_merit(from, slope, length) {
            return of_rows;
        }
        let multipliers = &self.point.multipliers;
        let unforeseen = dot(multipliers, &self.trial.residuals)
            - (1.0 - length * share) * dot(multipliers, &self.point.residuals);
        let predicted = length * (slope + 0.5 * length * self.curvature(step));
        of_rows.max((to.1 - from.1 + unforeseen) / predicted)
    }

    fn resize(&mut self, ratio: f64, distance: f64, refusals: usize) {
        let factor = if ratio >= GOOD_RATIO { WIDENING } else { WIDENING.sqrt() };
        self.radius = self.radius.max(distance * if refusals == 0 { factor } else { 0.5 * factor });
    }

    /// A step within the radius, and the share of the residuals that it removes.
    fn confined_step(&mut self) -> Result<(Step, f64), End> {
        let (slopes, residuals) = (self.barrier_slopes(), self.point.residuals.clone());
        let level = vec![0.0; residuals.len()];
        let mut step = self.direction(&slopes, &level);
        for _ in 0..SHIFTS {
            let size = self.norm(&step);
            if size <= FIT * self.radius {
                break;
            }
            let weighted = self.weighted(&step);
            let response = -dot(&weighted, &self.direction(&weighted, &level).values);
            let shift = (size / self.radius - 1.0) * size * size / response;
            if !(shift > 0.0 && shift < tolerance::LARGEST_SHIFT) {
                break;
            }
            for variable in 0..self.space.program.variable_count {
                self.stiffness[variable] += shift * self.metric(variable);
            }
            self.factor_again()?;
            step = self.direction(&slopes, &level);
        }
        let normal = self.direction(&vec![0.0; slopes.len()], &residuals);
        let [along, share] =
            [&step, &normal].map(|part| (FIT * self.radius / self.norm(part)).min(1.0));
        let pairs = step
            .values
            .iter_mut()
            .zip(&normal.values)
            .chain(step.multipliers.iter_mut().zip(&normal.multipliers));
        pairs.for_each(|(tangential, normal)| *tangential = along * *tangential + share * normal);
        Ok((step, share))
    }

    /// Factors after the stiffness of the variables was raised, which keeps the inertia right.
    fn factor_again(&mut self) -> Result<(), End> {
        let (count, space) = (self.space.program.variable_count, &mut *self.space);
        self.diagonal[..count].copy_from_slice(&self.stiffness[..count]);
        let blocks = crate::kkt::Blocks {
            hessian: Some(&space.program.hessian),
            jacobian: &space.program.jacobian,
            diagonal: &self.diagonal,
        };
        space.kkt.factor(blocks, space.kkt.shift, space.kkt.relief, self.monitor.task.control)?;
        Ok(())
    }

    /// At a stationary point that is not a minimum, moves along a direction of negative curvature:
    /// the hard case of the trust region. Returns whether it moved.
    pub(super) fn leave_saddle(&mut self) -> Result<bool, End> {
        let task = self.monitor.task;
        let may_be_saddle = self.space.kkt.shift > 0.0 || self.monitor.iterations == 0;
        if task.settings.method != Method::Tipm
            || task.convex.is_some()
            || !may_be_saddle
            || self.escapes >= ESCAPES
        {
            return Ok(false);
        }
        self.escapes += 1;
        let Some((step, curvature)) = self.negative_curvature()? else { return Ok(false) };
        let (from, level) = (self.pair(), vec![0.0; step.values.len()]);
        for size in [1.0, -1.0, 0.1, -0.1, 0.01, -0.01] {
            let mut step = Step {
                values: step.values.iter().map(|value| size * value).collect(),
                ..step.clone()
            };
            let length = 0.5 * self.barrier.longest_step(&self.point, &step.values);
            step.values.iter_mut().for_each(|value| *value *= length);
            if !self.try_step(&step, 1.0) {
                continue;
            }
            let (drift, residuals) = (self.trial.infeasibility, self.trial.residuals.clone());
            saiteki_ldlt::vector::add_scaled(
                &mut step.values,
                1.0,
                &self.direction(&level, &residuals).values,
            );
            let wanted = 0.1 * curvature * (size * length).powi(2);
            let inside = self.barrier.longest_step(&self.point, &step.values) == 1.0;
            if inside
                && wanted < -task.settings.optimality * from.1.abs().max(1.0)
                && self.try_step(&step, 1.0)
                && self.trial_pair().1 - from.1 <= wanted
                && self.trial.infeasibility <= from.0 + 0.5 * drift + task.settings.optimality
            {
                self.accept(&step, 0.0);
                self.barrier.mu = self.barrier.mu.max((-0.01 * wanted).min(tolerance::WARM_MU));
                self.radius = f64::INFINITY;
                self.filter.clear();
                self.monitor.move_on();
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A direction of norm one that keeps the rows, with its curvature, by inverse iteration.
    fn negative_curvature(&mut self) -> Result<Option<(Step, f64)>, End> {
        self.space.program.curve(1.0, &self.point.multipliers);
        self.barrier.stiffen(&self.point, &mut self.stiffness);
        self.factor(true, 0.0)?;
        if self.space.kkt.shift < -NEGATIVE_CURVATURE {
            return Ok(None);
        }
        let (count, level) = (self.space.program.variable_count, vec![0.0; self.point.rows.len()]);
        let mut random = Random::new(self.escapes as u64);
        let mut side: Vec<f64> =
            (0..count).map(|_| random.normal()).chain(level.iter().copied()).collect();
        let mut best = None;
        for _ in 0..INVERSE_ITERATIONS {
            self.monitor.task.control.check()?;
            let mut step = self.direction(&side, &level);
            let size = self.norm(&step);
            step.values.iter_mut().for_each(|value| *value /= size);
            side[..count].copy_from_slice(&step.values[..count]);
            let curvature = self.curvature(&step);
            if curvature < NEGATIVE_CURVATURE {
                best = Some((step, curvature));
            }
        }
        Ok(best)
    }
}

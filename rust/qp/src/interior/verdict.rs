//! Decides when the iteration has ended, and keeps the best points met on the way.

use saiteki_base::{Reason, Status};
use saiteki_ldlt::vector::largest;

use super::point::{Point, Quality, Steps};
use super::{Iteration, rays};
use crate::tolerance;

/// Iterations without progress after which the method gives up, and the same near the end.
const PATIENCE: u64 = 20;
const FINAL_PATIENCE: u64 = 4;
/// Progress is a fall of an error to this share of its record.
const PROGRESS: f64 = 0.8;
const MOST_RESTARTS: u32 = 2;
const MOST_ITERATIONS: u64 = 500;

pub enum Ending {
    Optimal,
    Infeasible(Vec<f64>),
    Unbounded(Vec<f64>),
    Stopped(Reason),
}

#[derive(Default)]
pub struct History {
    /// The point whose worst error, in multiples of what is allowed, is the least.
    closest: Option<(Point, Quality, f64)>,
    /// The first point within the feasibility tolerance, then any that is better and as valid.
    valid: Option<(Point, Quality)>,
    ray: Option<Vec<f64>>,
    /// The least primal error, dual error and complementarity so far.
    records: Option<[f64; 3]>,
    last_progress: u64,
    /// The errors of the previous iteration.
    previous: Quality,
    short_steps: u32,
    restarts: u32,
}

impl History {
    /// Takes note of the lengths of a step.
    pub fn calls_for_restart(&mut self, steps: Steps) -> bool {
        let is_short = steps.primal.max(steps.dual) < 0.05;
        self.short_steps = if is_short { self.short_steps + 1 } else { 0 };
        let is_near_end = self.closest.as_ref().is_some_and(|closest| closest.2 < 100.0);
        if self.short_steps < 4 || self.restarts >= MOST_RESTARTS || is_near_end {
            return false;
        }
        (self.short_steps, self.restarts, self.records) = (0, self.restarts + 1, None);
        true
    }

    /// The point to hand back with this status.
    pub fn best(&self, status: Status) -> Option<(&Point, Quality)> {
        let closest = self.closest.as_ref().map(|(point, quality, _)| (point, *quality));
        let valid = self.valid.as_ref().map(|(point, quality)| (point, *quality));
        if status == Status::Optimal { closest } else { valid.or(closest) }
    }
}

impl Iteration<'_> {
    pub(super) fn verdict(&mut self) -> Option<Ending> {
        let error = self.error();
        let is_sound = error.is_finite() && self.quality.objective.is_finite();
        if is_sound {
            self.remember(error);
            if error <= 1.0 {
                return Some(Ending::Optimal);
            }
            if let Some(ending) = self.find_certificate() {
                return Some(ending);
            }
        }
        let least = self.history.closest.as_ref().map_or(f64::INFINITY, |closest| closest.2);
        let is_acceptable = least <= tolerance::ACCEPTABLE_ERROR;
        let patience = if is_acceptable { FINAL_PATIENCE } else { PATIENCE };
        let is_stuck = self.count >= MOST_ITERATIONS.min(self.history.last_progress + patience);
        let ending =
            if is_acceptable { Ending::Optimal } else { Ending::Stopped(Reason::Numerical) };
        (is_stuck || !is_sound).then_some(ending)
    }

    /// The primal error, dual error and gap, in multiples of what is allowed.
    fn errors(&self) -> [f64; 3] {
        let (quality, tolerance) = (self.quality, self.settings.options.interior_tolerance);
        let violation = tolerance::VIOLATION_SHARE * self.settings.feasibility_tolerance;
        let primal = (quality.violation / violation).max(quality.primal_error / tolerance);
        [primal, quality.dual_error / tolerance, quality.gap / tolerance]
    }

    fn error(&self) -> f64 {
        largest(&self.errors())
    }

    fn remember(&mut self, error: f64) {
        let [primal, dual, gap] = self.errors();
        let (history, point, quality) = (&mut self.history, &self.point, self.quality);
        // An error that is already small enough cannot make progress.
        let absolute_gap = quality.gap * super::point::objective_unit(self.form, quality.objective);
        let measures = [(primal, quality.violation), (dual, dual), (gap, absolute_gap)];
        let records = history.records.get_or_insert([f64::INFINITY; 3]);
        for ((error, measure), record) in measures.into_iter().zip(records) {
            if error > 1.0 && measure < PROGRESS * *record {
                (*record, history.last_progress) = (measure, self.count);
            }
        }
        match &mut history.closest {
            Some(closest) if error >= closest.2 => {}
            Some(closest) => {
                closest.0.copy_from(point);
                (closest.1, closest.2) = (quality, error);
            }
            None => history.closest = Some((point.clone(), quality, error)),
        }
        let is_better = history
            .valid
            .as_ref()
            .is_none_or(|valid| quality.objective < valid.1.objective && history.ray.is_none());
        if quality.violation <= 0.5 * self.settings.feasibility_tolerance && is_better {
            match &mut history.valid {
                Some(valid) => {
                    valid.0.copy_from(point);
                    valid.1 = quality;
                }
                None => history.valid = Some((point.clone(), quality)),
            }
        }
    }

    /// Looks for a ray while a residual that is too large is not shrinking.
    fn find_certificate(&mut self) -> Option<Ending> {
        let previous = std::mem::replace(&mut self.history.previous, self.quality);
        let (form, quality, step) = (self.form, self.quality, &self.direction.step);
        let growth = |step: &[f64], values: &[f64]| largest(step) > 0.5 * largest(values);
        if self.history.valid.is_none()
            && quality.violation > 0.5 * previous.violation
            && quality.dual_objective > quality.objective
            && let Some(ray) =
                [&step.y, &self.point.y].iter().find_map(|y| rays::farkas_ray(form, y))
        {
            return Some(Ending::Infeasible(ray));
        }
        if self.history.ray.is_none()
            && quality.dual_error > 0.5 * previous.dual_error
            && quality.objective < previous.objective
            && self.errors()[1] > 1.0
            && growth(&step.x, &self.point.x)
        {
            self.history.ray =
                [&step.x, &self.point.x].iter().find_map(|x| rays::primal_ray(form, x));
        }
        match &self.history.valid {
            Some(_) => self.history.ray.clone().map(Ending::Unbounded),
            // Only a valid point is missing, and these iterates are running away from any.
            None => self.history.ray.as_ref().map(|_| Ending::Stopped(Reason::Numerical)),
        }
    }
}

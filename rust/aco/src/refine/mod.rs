//! Refines the continuous variables of one point by sequential quadratic programming on finite
//! differences, with a backtracking line search and a second-order correction (Nocedal and Wright,
//! "Numerical Optimization", chapter 18). It asks for its points like the rest of the colony.

mod model;
mod quadratic;

use serde::{Deserialize, Serialize};

use crate::Point;
use crate::goal::Goal;
use crate::space::Space;
use crate::tolerance::{DIFFERENCE, STATIONARY, SUFFICIENT_GAIN};
use model::{LocalModel, Step};
use quadratic::add_scaled;

const MOST_TRIALS: u32 = 10;
/// The first limit on a step, as a share of the widths.
const FIRST_RADIUS: f64 = 0.2;
/// Progress is judged after this many steps, or one for each variable if that is more.
const REVIEW_STEPS: usize = 10;
/// Refinement is given up if this many such periods at the present pace would not catch up.
const PATIENCE: f64 = 5.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Phase {
    /// The start has yet to be evaluated.
    Start,
    /// So many differences have been asked for, and told.
    Slopes {
        asked: usize,
        told: usize,
    },
    Trial,
    Done,
}

/// The line search along one step.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Search {
    step: Step,
    /// Tried in place of the full step after curved constraints spoilt that.
    correction: Option<Step>,
    length: f64,
    trials: u32,
    /// The change of the merit that the model predicts for the full step.
    predicted: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Refiner {
    goal: Goal,
    variables: Vec<usize>,
    phase: Phase,
    waiting: bool,
    x: Vec<f64>,
    terms: Vec<f64>,
    residual: f64,
    model: LocalModel,
    /// For each variable, the sign of a difference that met a bad point, or zero.
    cliffs: Vec<f64>,
    /// The weight of each violation in the merit.
    penalties: Vec<f64>,
    radius: f64,
    search: Search,
    /// The step just taken, and the slope of the Lagrangian before it.
    taken: Option<(Step, Vec<f64>)>,
    steps: usize,
    /// The steps since the curvature was last forgotten.
    steps_since_reset: usize,
    /// The objective and the residual at the last review.
    reviewed: (f64, f64),
    /// The objective that would make this refinement worth its cost.
    rival: f64,
    allowance: u64,
}

impl Refiner {
    /// From a point that has not been evaluated. It uses at most `allowance` evaluations.
    pub fn new(goal: Goal, variables: Vec<usize>, x: Vec<f64>, rival: f64, allowance: u64) -> Self {
        let model = LocalModel::new(&goal, variables.len());
        Self {
            phase: Phase::Start,
            waiting: false,
            x,
            terms: Vec::new(),
            residual: f64::INFINITY,
            cliffs: vec![0.0; variables.len()],
            penalties: vec![0.0; model.slopes.len()],
            radius: FIRST_RADIUS,
            search: Search::default(),
            taken: None,
            steps: 0,
            steps_since_reset: 0,
            reviewed: (f64::INFINITY, f64::INFINITY),
            goal,
            variables,
            model,
            rival,
            allowance,
        }
    }

    pub fn start_at(&mut self, point: &Point) {
        self.move_to(point);
        self.reviewed = (self.model.objective(&self.terms), self.residual);
        if point.is_bad() {
            self.phase = Phase::Done;
        }
    }

    pub fn is_done(&self) -> bool {
        self.phase == Phase::Done
    }

    /// The next point, and the slot to name when telling it. `None` while answers are awaited.
    pub fn ask(&mut self, space: &Space) -> Option<(Vec<f64>, usize)> {
        match self.phase {
            Phase::Slopes { asked, told } if asked < self.variables.len() => {
                self.phase = Phase::Slopes { asked: asked + 1, told };
                Some((self.probe(space, asked), asked))
            }
            Phase::Start | Phase::Trial if !self.waiting => {
                self.waiting = true;
                Some((self.trial(space), 0))
            }
            _ => None,
        }
    }

    pub fn tell(&mut self, space: &Space, point: &Point, slot: usize) {
        self.waiting = false;
        self.allowance = self.allowance.saturating_sub(1);
        match self.phase {
            Phase::Start => self.start_at(point),
            Phase::Slopes { asked, told } => {
                self.record_slopes(space, point, slot);
                self.phase = Phase::Slopes { asked, told: told + 1 };
                if told + 1 == self.variables.len() {
                    self.learn_curvature();
                    self.plan_step(space);
                }
            }
            Phase::Trial => self.judge_trial(space, point),
            Phase::Done => {}
        }
    }

    fn terms_at(&self, point: &Point) -> impl Iterator<Item = f64> {
        let constraints = &point.values[self.goal.shape.objectives..];
        self.goal.balance.pieces(&point.values).chain(constraints.iter().copied())
    }

    fn move_to(&mut self, point: &Point) {
        self.terms = self.terms_at(point).collect();
        self.x.clone_from(&point.x);
        self.residual = point.residual;
        self.phase = Phase::Slopes { asked: 0, told: 0 };
    }

    fn probe(&self, space: &Space, slot: usize) -> Vec<f64> {
        let at = self.variables[slot];
        let (variable, mut x) = (&space.variables[at], self.x.clone());
        let size = x[at].abs().max(variable.width().min(1.0));
        let step = (DIFFERENCE * size).min(0.01 * variable.width());
        let forward = x[at] + step <= variable.upper
            && (self.cliffs[slot] <= 0.0 || x[at] - step < variable.lower);
        x[at] = variable.nearest(if forward { x[at] + step } else { x[at] - step });
        x
    }

    fn record_slopes(&mut self, space: &Space, point: &Point, slot: usize) {
        let at = self.variables[slot];
        let step = (point.x[at] - self.x[at]) / space.variables[at].width();
        self.cliffs[slot] = if point.is_bad() { step.signum() } else { 0.0 };
        let constraints = point.values[self.goal.shape.objectives..].iter().copied();
        let terms = self.goal.balance.pieces(&point.values).chain(constraints);
        for ((slopes, old), new) in self.model.slopes.iter_mut().zip(&self.terms).zip(terms) {
            slopes[slot] =
                Some((new - old) / step).filter(|slope| slope.is_finite()).unwrap_or(0.0);
        }
    }

    fn learn_curvature(&mut self) {
        if let Some((step, old_slope)) = self.taken.take() {
            let mut change = self.model.lagrangian_slope(&step.weights);
            add_scaled(&mut change, -1.0, &old_slope);
            self.model.update(&step, change);
        }
    }

    fn limits(&self, space: &Space) -> Vec<(f64, f64)> {
        let radius = self.radius.min(2.0 * space.reach);
        let limits = self.variables.iter().zip(&self.cliffs).map(|(&at, &cliff)| {
            let variable = &space.variables[at];
            let room =
                |bound: f64| ((bound - self.x[at]) / variable.width()).clamp(-radius, radius);
            if cliff == 0.0 { (room(variable.lower), room(variable.upper)) } else { (0.0, 0.0) }
        });
        limits.collect()
    }

    fn plan_step(&mut self, space: &Space) {
        let limits = self.limits(space);
        let optimal = self.model.optimal_step(&self.terms, &limits, 0.5 * self.radius);
        let Some(step) = optimal.or_else(|| self.model.restoring_step(&self.terms, &limits)) else {
            return self.recover(space);
        };
        for (penalty, weight) in self.penalties.iter_mut().zip(&step.weights) {
            let needed = 1.5 * weight.abs();
            *penalty = needed.max(0.5 * (*penalty + needed));
        }
        let after = self.model.predict(&self.terms, &step.direction);
        self.search = Search { step, length: 1.0, ..Search::default() };
        let merit = self.merit(&self.terms);
        self.search.predicted = self.merit(&after) - merit;
        let negligible = if self.residual > 0.0 { 0.0 } else { STATIONARY * merit.abs() };
        if self.search.predicted < -negligible {
            self.phase = Phase::Trial;
        } else {
            self.recover(space);
        }
    }

    /// What the present step is meant to lower.
    fn merit(&self, terms: &[f64]) -> f64 {
        let violations = (self.model.pieces..terms.len())
            .map(|term| (term, self.model.violation(term, terms)))
            .filter(|&(_, violation)| violation > 0.0);
        if self.search.step.weights.is_empty() {
            let distances = violations.map(|(term, v)| v / self.model.steepness(term));
            distances.filter(|d| d.is_finite()).map(|d| d * d).sum()
        } else {
            let penalty: f64 = violations.map(|(term, v)| self.penalties[term] * v).sum();
            self.model.objective(terms) + penalty
        }
    }

    fn trial(&self, space: &Space) -> Vec<f64> {
        let step = self.search.correction.as_ref().unwrap_or(&self.search.step);
        let mut x = self.x.clone();
        for (&at, part) in self.variables.iter().zip(&step.direction) {
            let variable = &space.variables[at];
            x[at] = variable.nearest(x[at] + self.search.length * part * variable.width());
        }
        x
    }

    fn judge_trial(&mut self, space: &Space, point: &Point) {
        let terms: Vec<f64> = self.terms_at(point).collect();
        let change = if point.is_bad() {
            f64::INFINITY
        } else {
            self.merit(&terms) - self.merit(&self.terms)
        };
        let predicted = self.search.length * self.search.predicted;
        if change <= SUFFICIENT_GAIN * predicted {
            return self.accept(point);
        }
        self.search.trials += 1;
        if self.search.trials == 1 && !point.is_bad() {
            self.search.correction = self.correction(space, &terms);
            if self.search.correction.is_some() {
                return;
            }
        }
        self.search.correction = None;
        // The minimum of the parabola through what is known.
        let shrink = 0.5 * predicted / (predicted - change);
        self.search.length *= if shrink > 0.1 { shrink.min(0.5) } else { 0.1 };
        if self.search.trials >= MOST_TRIALS || point.x == self.x {
            self.recover(space);
        }
    }

    /// The step again, with the constraints shifted by the error that the full step showed.
    fn correction(&mut self, space: &Space, terms: &[f64]) -> Option<Step> {
        let curved = self.model.pieces > 1
            || (1..terms.len()).any(|term| self.model.violation(term, terms) > 0.0);
        if !curved || self.search.step.weights.is_empty() {
            return None;
        }
        let back: Vec<f64> = self.search.step.direction.iter().map(|part| -part).collect();
        let (shifted, limits) = (self.model.predict(terms, &back), self.limits(space));
        self.model.optimal_step(&shifted, &limits, self.radius)
    }

    fn accept(&mut self, point: &Point) {
        let Search { step, correction, length, .. } = std::mem::take(&mut self.search);
        let mut step = correction.unwrap_or(step);
        step.direction.iter_mut().chain(&mut step.force).for_each(|part| *part *= length);
        let size = step.direction.iter().fold(0.0, |size: f64, part| size.max(part.abs()));
        self.radius = match length {
            1.0 => self.radius.max(3.0 * size),
            _ => (2.0 * size).max(0.3 * self.radius),
        };
        if !step.weights.is_empty() {
            let slope = self.model.lagrangian_slope(&step.weights);
            self.taken = Some((step, slope));
        }
        self.move_to(point);
        self.steps += 1;
        self.steps_since_reset += 1;
        let due = self.steps.is_multiple_of(REVIEW_STEPS.max(self.variables.len()));
        if self.allowance == 0 || due && !self.review() {
            self.phase = Phase::Done;
        }
    }

    /// Whether the latest steps have gained enough to go on.
    fn review(&mut self) -> bool {
        let objective = self.model.objective(&self.terms);
        let (old_objective, old_residual) =
            std::mem::replace(&mut self.reviewed, (objective, self.residual));
        let needed = ((objective - self.rival) / PATIENCE).max(1e3 * STATIONARY * objective.abs());
        old_objective - objective > needed || self.residual < 0.7 * old_residual
    }

    /// No step gains. Stale curvature may be to blame, so a promising point gets another try.
    fn recover(&mut self, space: &Space) {
        let promising = self.residual > 0.0 || self.model.objective(&self.terms) < self.rival;
        if promising && self.steps_since_reset > 2 {
            self.steps_since_reset = 0;
            self.model.forget_curvature();
            self.plan_step(space);
        } else {
            self.phase = Phase::Done;
        }
    }
}

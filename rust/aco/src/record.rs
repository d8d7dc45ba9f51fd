//! What a run has found: the best point, the front, the improvements, and how long ago they came.

use saiteki_base::named_enum;
use serde::{Deserialize, Serialize};

use crate::front::{Front, Gain};
use crate::tolerance::{GAIN, LEAST_GAIN};
use crate::{ColonyOptions, Point};

/// The improvements are thinned out when they hold more numbers than this.
const HISTORY_NUMBERS: usize = 1 << 20;
/// Improvements keep the variables and the constraints only if there are at most this many.
const HISTORY_COLUMNS: usize = 1000;

named_enum! {
    /// The part of the search that proposed a point.
    #[derive(Serialize, Deserialize)]
    pub enum Source {
        Start = "start",
        Scout = "scout",
        Ant = "ant",
        Line = "line_search",
        Refinement = "refinement",
        Front = "front",
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Improvement {
    pub evaluations: u64,
    pub seconds: f64,
    pub source: Source,
    pub progress: Option<f64>,
    /// Of a very long point only the objectives are kept.
    pub point: Point,
}

/// When a gain of some size was last made.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Milestone {
    pub evaluations: u64,
    residual: f64,
    objective: f64,
}

impl Milestone {
    const NONE: Self = Self { evaluations: 0, residual: f64::INFINITY, objective: f64::INFINITY };

    fn pass(&mut self, evaluations: u64, residual: f64, objective: f64, tolerance: f64) {
        let gains = |new: f64, old: f64| old - new > (tolerance * new.abs()).max(LEAST_GAIN);
        let passed = match (residual > 0.0, self.residual > 0.0) {
            (false, false) => gains(objective, self.objective),
            (false, true) => true,
            (true, _) => gains(residual, self.residual),
        };
        if passed {
            *self = Self { evaluations, residual, objective };
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Record {
    pub evaluations: u64,
    /// The objective with the most weight, and whether it is the only one with any.
    pub leading: usize,
    pub alone: bool,
    objectives: usize,
    /// The least residual, and then the least leading objective.
    best: Option<Point>,
    pub front: Option<Front>,
    /// Minus the sum of all gains of the front.
    front_progress: f64,
    /// The point that met the target.
    pub on_target: Option<Point>,
    pub improvements: Vec<Improvement>,
    /// By the user's tolerance, and by ours.
    pub user_milestone: Milestone,
    pub milestone: Milestone,
}

impl Record {
    pub fn new(weights: &[f64], options: &ColonyOptions, length: usize) -> Self {
        let alone = weights.iter().filter(|&&weight| weight > 0.0).count() == 1;
        let heaviest = (0..weights.len()).rev().max_by(|&a, &b| weights[a].total_cmp(&weights[b]));
        let has_front = !alone || weights.len() > 1 && options.pareto_monitored;
        Self {
            evaluations: 0,
            leading: heaviest.unwrap_or(0),
            alone,
            objectives: weights.len(),
            best: None,
            front: has_front.then(|| Front::new(weights, options, length)),
            front_progress: 0.0,
            on_target: None,
            improvements: Vec::new(),
            user_milestone: Milestone::NONE,
            milestone: Milestone::NONE,
        }
    }

    /// The answer so far: the best point, or the compromise.
    pub fn best(&self) -> Option<&Point> {
        let front = self.front.as_ref().filter(|_| !self.alone);
        let compromise = front.and_then(|front| front.points.get(front.compromise));
        self.on_target.as_ref().or(compromise).or(self.best.as_ref())
    }

    pub fn progress(&self) -> Option<f64> {
        let best = self.best.as_ref().filter(|best| best.is_feasible())?;
        Some(if self.alone { best.values[self.leading] } else { self.front_progress })
    }

    /// Counts an evaluation. Returns whether the answer changed, and what the front gained.
    pub fn add(&mut self, point: &Point, stall_tolerance: f64) -> (bool, Gain) {
        self.evaluations += 1;
        if point.is_bad() {
            return (false, Gain::default());
        }
        let key = |point: &Point| (point.residual, point.values[self.leading]);
        let (residual, objective) = key(point);
        let leads = self.best.as_ref().is_none_or(|best| (residual, objective) < key(best));
        if leads {
            self.best = Some(point.clone());
            self.user_milestone.pass(self.evaluations, residual, objective, stall_tolerance);
            self.milestone.pass(self.evaluations, residual, objective, GAIN);
        }
        let Some(front) = self.front.as_mut().filter(|_| point.is_feasible()) else {
            return (leads, Gain::default());
        };
        let gain = front.offer(point);
        if self.alone {
            return (leads, gain);
        }
        self.front_progress -= gain.amount;
        if gain.amount > stall_tolerance {
            self.user_milestone.evaluations = self.evaluations;
        }
        if gain.beyond_epsilon && gain.amount > GAIN.sqrt() {
            self.milestone.evaluations = self.evaluations;
        }
        (gain.is_compromise, gain)
    }

    /// Adds the present answer to the improvements.
    pub fn note_improvement(&mut self, source: Source, seconds: f64) {
        let Some(best) = self.best() else { return };
        let point = if best.x.len() + best.values.len() - self.objectives <= HISTORY_COLUMNS {
            best.clone()
        } else {
            Point { x: Vec::new(), values: best.values[..self.objectives].to_vec(), ..*best }
        };
        if self.improvements.len() * (8 + point.x.len() + point.values.len()) > HISTORY_NUMBERS {
            let mut kept = false;
            self.improvements.retain(|_| {
                kept = !kept;
                kept
            });
        }
        let (evaluations, progress) = (self.evaluations, self.progress());
        self.improvements.push(Improvement { evaluations, seconds, source, progress, point });
    }
}

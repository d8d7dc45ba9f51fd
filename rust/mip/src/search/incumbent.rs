//! Candidates become solutions here, after a check on the original problem.

use std::sync::Arc;

use super::Worker;
use crate::options::Settings;
use crate::problem::Problem;
use crate::relaxation::{Completion, complete};
use crate::run::Solution;
use crate::tolerance::{IMPROVEMENT, IMPROVEMENT_FLOOR, STEP_MARGIN, ZERO};

/// The best solution that a worker knows, and what follows from it.
#[derive(Clone)]
pub struct Incumbent {
    pub best: Option<Arc<Solution>>,
    /// The counterpart of `best` in the stage's columns. Empty while there is none.
    pub x: Vec<f64>,
    /// The counterparts of the last few incumbents before it.
    pub earlier: Vec<Vec<f64>>,
    /// Only points whose objective is at most this are still of interest.
    pub cutoff: f64,
    /// A node whose bound is at least this is within the user's gaps.
    pub good_enough: f64,
    /// Whether the root has yet to draw the consequences of the cutoff.
    pub is_fresh: bool,
}

/// What became of a candidate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fate {
    /// It led to a valid point of this objective, better than the incumbent or not.
    Valid(f64),
    /// No valid point has its integer values.
    Invalid,
    Unknown,
}

/// The least difference from `objective` that counts as an improvement.
fn least_improvement(settings: &Settings, objective: f64) -> f64 {
    settings.gaps.absolute_gap.clamp(ZERO, IMPROVEMENT_FLOOR) + IMPROVEMENT * objective.abs()
}

impl Incumbent {
    pub fn new(settings: &Settings) -> Self {
        let user = settings.limits.cutoff.filter(|cutoff| *cutoff < f64::INFINITY);
        Self {
            best: None,
            x: Vec::new(),
            earlier: Vec::new(),
            cutoff: user.map_or(f64::INFINITY, |cutoff| {
                cutoff.max(-1e300) + ZERO + IMPROVEMENT * cutoff.abs().min(1e300)
            }),
            good_enough: f64::INFINITY,
            is_fresh: false,
        }
    }

    pub fn objective(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.objective)
    }
}

impl Worker<'_> {
    /// Rounds the integer columns of `x`, solves again for the others if that is needed, and keeps
    /// the result if it is valid and better.
    pub fn submit(&mut self, x: Vec<f64>, source: &'static str) -> Fate {
        let x = match self.make_valid(self.problem, x) {
            Ok(x) => x,
            Err(fate) => return fate,
        };
        let objective = self.problem.objective(&x);
        if objective >= self.incumbent.objective() {
            return Fate::Valid(objective);
        }
        let fate = self.submit_original(self.stage.lift(&x), source);
        if matches!(fate, Fate::Valid(_)) && self.incumbent.objective() >= objective - ZERO {
            self.shift_incumbent(x);
        }
        fate
    }

    /// The same for a point whose continuous part is yet to be optimised.
    pub fn submit_completed(&mut self, x: Vec<f64>, source: &'static str) -> Fate {
        match self.completed(self.problem, &x) {
            Ok(x) => self.submit(x, source),
            Err(fate) => fate,
        }
    }

    pub fn submit_original(&mut self, x: Vec<f64>, source: &'static str) -> Fate {
        let x = match self.make_valid(self.run.original, x) {
            Ok(x) => x,
            Err(fate) => return fate,
        };
        let objective = self.run.original.objective(&x);
        let wanted = match self.incumbent.best {
            Some(_) => {
                let best = self.incumbent.objective();
                objective < best - 0.5 * least_improvement(self.run.settings, best)
            }
            None => objective <= self.incumbent.cutoff,
        };
        if wanted {
            let solution = Arc::new(Solution { x, objective, source });
            self.adopt(solution.clone());
            match &mut self.news {
                Some(news) => news.solutions.push(solution),
                None => {
                    self.run.record().counts = self.counts();
                    self.run.publish(solution);
                }
            }
        }
        Fate::Valid(objective)
    }

    fn make_valid(&mut self, problem: &Problem, mut x: Vec<f64>) -> Result<Vec<f64>, Fate> {
        let settings = self.run.settings;
        self.other_work += 3 * problem.size();
        problem.snap(&mut x);
        if problem.admits(&x, settings.tolerances) {
            return Ok(x);
        }
        self.completed(problem, &x)
    }

    fn completed(&mut self, problem: &Problem, x: &[f64]) -> Result<Vec<f64>, Fate> {
        let (completion, counts) = complete(problem, x, self.run.settings, &self.run.quiet);
        self.other_work += counts.work;
        match completion {
            Completion::Point(x) => Ok(x),
            Completion::Infeasible => Err(Fate::Invalid),
            Completion::Unknown => Err(Fate::Unknown),
        }
    }

    /// Takes a solution as the incumbent if it is better.
    pub fn adopt(&mut self, solution: Arc<Solution>) {
        let objective = solution.objective;
        if objective >= self.incumbent.objective() {
            return;
        }
        let previous = std::mem::replace(&mut self.incumbent.x, self.stage.reduce(&solution.x));
        if self.incumbent.best.is_some() {
            self.incumbent.earlier.insert(0, previous);
            self.incumbent.earlier.truncate(3);
        }
        self.incumbent.best = Some(solution);
        self.incumbent.good_enough = self.run.good_enough(objective);
        let mut cutoff = objective - least_improvement(self.run.settings, objective);
        if let Some(step) = self.problem.objective_step {
            // A value a hair above a multiple of the step stands for that multiple.
            cutoff = cutoff.min(objective - STEP_MARGIN * step);
        }
        self.incumbent.cutoff = self.incumbent.cutoff.min(cutoff);
        self.impose_cutoff();
    }

    /// Lowers the cutoff to just above a value that the objective can take, and acts on it.
    pub(super) fn impose_cutoff(&mut self) {
        let (offset, incumbent) = (self.problem.program.offset, &mut self.incumbent);
        if incumbent.cutoff == f64::INFINITY {
            return;
        }
        if let Some(step) = self.problem.objective_step {
            let steps = ((incumbent.cutoff - offset) / step + 0.1 * STEP_MARGIN).floor();
            let margin = STEP_MARGIN * step + ZERO * incumbent.cutoff.abs();
            incumbent.cutoff = incumbent.cutoff.min(offset + steps * step + margin);
        }
        incumbent.is_fresh = true;
        self.domain.limit_objective(incumbent.cutoff - offset);
        self.prune_queue();
    }

    /// Raises a bound to the next value that the objective can take.
    pub fn rounded_bound(&self, bound: f64) -> f64 {
        let (offset, Some(step)) = (self.problem.program.offset, self.problem.objective_step)
        else {
            return bound;
        };
        let lenient = bound - offset - STEP_MARGIN * step - ZERO * bound.abs();
        if bound.is_finite() { bound.max(offset + step * (lenient / step).ceil()) } else { bound }
    }
}

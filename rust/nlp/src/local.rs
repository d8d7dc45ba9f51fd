//! One local solve: what a method is asked, what it hands back, and the test that ends it.

use saiteki_base::{Control, Progress, Reason};

use crate::conditions::{Conditions, Sample};
use crate::program::{Bounds, Program};
use crate::shape::{Curvature, Cusps};
use crate::{Settings, tolerance};

#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub settings: &'a Settings,
    pub control: &'a Control,
    /// Not scaled.
    pub bounds: &'a Bounds,
    pub start: &'a [f64],
    /// The multipliers of a solve that ended near `start`.
    pub multipliers: Option<&'a [f64]>,
    pub iteration_limit: u64,
    pub convex: Option<Convex<'a>>,
}

pub(crate) const DIVERGENCE: &str = "the iterates grow without end: the model may be unbounded";

/// What is known of a convex program.
#[derive(Clone, Copy)]
pub(crate) struct Convex<'a> {
    pub rows: &'a [Curvature],
    pub cusps: Cusps<'a>,
    /// Holds every feasible point, and may be tighter than the task's bounds.
    pub enclosure: &'a Bounds,
    /// The solve may end once it is proved that no point is better than this.
    pub cutoff: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum End {
    Converged,
    /// The violation has a local minimum above zero.
    LocallyInfeasible,
    /// Proved by the multipliers.
    Infeasible,
    CutOff,
    /// The iterates grow without end.
    Diverged,
    Stopped(Reason),
}

impl From<Reason> for End {
    fn from(reason: Reason) -> Self {
        Self::Stopped(reason)
    }
}

/// The outcome of a local solve: unless it converged, the best point that it saw.
#[derive(Debug, Clone)]
pub(crate) struct Local {
    pub end: End,
    pub x: Vec<f64>,
    /// Scaled, and positive on upper sides.
    pub multipliers: Vec<f64>,
    /// To be minimised, and not scaled.
    pub objective: f64,
    /// The largest violation of a row, not scaled.
    pub violation: f64,
    /// For a convex program: no feasible point is better.
    pub bound: f64,
    pub iterations: u64,
}

impl Local {
    /// For a solve that could not begin.
    pub fn failure(x: &[f64], rows: usize, end: End) -> Self {
        Self {
            end,
            x: x.to_vec(),
            multipliers: vec![0.0; rows],
            objective: f64::INFINITY,
            violation: f64::INFINITY,
            bound: f64::NEG_INFINITY,
            iterations: 0,
        }
    }

    pub fn is_feasible(&self, settings: &Settings) -> bool {
        self.violation <= settings.feasibility
    }

    /// Feasible points rank by objective, and before the others, which rank by violation.
    pub fn rank(&self, settings: &Settings) -> (f64, f64) {
        if self.is_feasible(settings) { (0.0, self.objective) } else { (self.violation, 0.0) }
    }
}

/// Follows the iterates of a method, keeps the best, and says when the solve is over.
pub(crate) struct Monitor<'a> {
    pub task: Task<'a>,
    /// The task's bounds, scaled.
    pub bounds: Bounds,
    conditions: Conditions,
    best: Local,
    /// The iterate nearest to the first-order conditions, if it is acceptable, with its error.
    nearest: Option<(f64, Local)>,
    /// Acceptable iterates since the last that halved the error.
    idle: usize,
    bound: f64,
    pub iterations: u64,
}

impl<'a> Monitor<'a> {
    pub fn new(task: Task<'a>, program: &Program) -> Self {
        Self {
            task,
            bounds: program.scaled(task.bounds),
            conditions: Conditions::default(),
            best: Local::failure(task.start, program.row_count(), End::Converged),
            nearest: None,
            idle: 0,
            bound: f64::NEG_INFINITY,
            iterations: 0,
        }
    }

    pub fn violation(&self, program: &Program, sample: Sample) -> f64 {
        Conditions::violation(program, &self.bounds, sample)
    }

    fn local_of(program: &Program, sample: Sample, violation: f64) -> Local {
        let (x, multipliers) = (sample.x.to_vec(), sample.multipliers.to_vec());
        Local {
            x,
            multipliers,
            objective: program.unscaled(sample.objective),
            violation,
            ..Local::failure(&[], 0, End::Converged)
        }
    }

    /// Takes note of an iterate at which `program` is differentiated. `own_error` is the method's
    /// own measure of it, and `step` the relative length of the latest Newton step, or one.
    pub fn judge(
        &mut self,
        program: &Program,
        sample: Sample,
        own_error: f64,
        step: f64,
    ) -> Result<(), End> {
        let settings = self.task.settings;
        let violation = self.remember(program, sample);
        let objective = program.unscaled(sample.objective);
        if violation <= settings.feasibility && own_error <= tolerance::WORTH_MEASURING {
            let (stationarity, gap) = self.conditions.measure(program, &self.bounds, sample, step);
            let relative_gap = gap / objective.abs().max(1.0);
            let slack = violation / (tolerance::FEASIBILITY_MARGIN * settings.feasibility);
            let error = own_error
                .max(stationarity)
                .max(tolerance::GAP_WEIGHT * relative_gap)
                .max(slack * settings.optimality);
            let previous = self.nearest.as_ref().map_or(f64::INFINITY, |nearest| nearest.0);
            let acceptable = tolerance::ACCEPTABLE.max(settings.optimality);
            if error < previous
                && stationarity <= acceptable
                && relative_gap <= tolerance::ACCEPTABLE_GAP * acceptable
            {
                let is_sound =
                    self.task.convex.is_none_or(|convex| program.has_true_slopes(convex.enclosure));
                let bound = if is_sound { objective - gap } else { f64::NEG_INFINITY };
                self.nearest =
                    Some((error, Local { bound, ..Self::local_of(program, sample, violation) }));
            }
            self.idle =
                if error > 0.5 * previous && error <= acceptable { self.idle + 1 } else { 0 };
            if error <= settings.optimality || self.idle >= tolerance::IDLE_ITERATIONS {
                return Err(End::Converged);
            }
        }
        if let Some(convex) = self.task.convex.filter(|convex| convex.cutoff.is_finite()) {
            self.bound =
                self.bound.max(self.conditions.lower_bound(program, &self.bounds, convex, sample));
            if self.bound >= convex.cutoff {
                return Err(End::CutOff);
            }
        }
        if saiteki_ldlt::vector::largest(sample.x) > tolerance::DIVERGED
            || (objective < -tolerance::DIVERGED && violation <= settings.feasibility)
        {
            return Err(End::Diverged);
        }
        self.continue_from(program, sample, violation)
    }

    /// Takes note of an iterate whose multipliers belong to the violation alone.
    pub fn judge_restoring(&mut self, program: &Program, sample: Sample) -> Result<(), End> {
        let violation = self.remember(program, sample);
        self.continue_from(program, sample, violation)
    }

    /// Takes in a restoration that another method ran. Returns its point, unless it ends the solve.
    pub fn absorb(&mut self, restored: Local) -> Result<Vec<f64>, End> {
        self.iterations += restored.iterations;
        let end = restored.end;
        if end == End::Converged {
            return Ok(restored.x);
        }
        if end == End::Infeasible
            || restored.rank(self.task.settings) < self.best.rank(self.task.settings)
        {
            self.best = restored;
        }
        Err(end)
    }

    /// Forgets a stationary point that turned out not to be a minimum.
    pub fn move_on(&mut self) {
        (self.nearest, self.idle) = (None, 0);
    }

    fn remember(&mut self, program: &Program, sample: Sample) -> f64 {
        let violation = self.violation(program, sample);
        let now = Local {
            objective: program.unscaled(sample.objective),
            violation,
            ..Local::failure(&[], 0, End::Converged)
        };
        if now.rank(self.task.settings) < self.best.rank(self.task.settings) {
            (self.best.objective, self.best.violation) = (now.objective, violation);
            self.best.x.copy_from_slice(sample.x);
            self.best.multipliers.copy_from_slice(sample.multipliers);
        }
        violation
    }

    fn continue_from(
        &mut self,
        program: &Program,
        sample: Sample,
        violation: f64,
    ) -> Result<(), End> {
        let Task { settings, control, .. } = self.task;
        if let Some(convex) = self.task.convex.filter(|_| !self.best.is_feasible(settings))
            && let Some(proof) =
                self.conditions.refute(program, &self.bounds, convex, sample, settings.feasibility)
        {
            self.best =
                Local { multipliers: proof.to_vec(), ..Self::local_of(program, sample, violation) };
            return Err(End::Infeasible);
        }
        if control.report_due() {
            control.report(Progress {
                source: settings.method.name(),
                objective: Some(program.unscaled(sample.objective))
                    .filter(|_| violation <= settings.feasibility),
                iterations: self.iterations,
                evaluations: program.evaluations,
                details: vec![("violation", violation)],
                ..Progress::default()
            });
        }
        control.check()?;
        if self.iterations >= self.task.iteration_limit {
            return Err(Reason::IterationLimit.into());
        }
        self.iterations += 1;
        Ok(())
    }

    /// An acceptable iterate makes up for any failure of the method, but not for a limit.
    pub fn finish(mut self, end: End) -> Local {
        let failed = matches!(
            end,
            End::Converged
                | End::LocallyInfeasible
                | End::Stopped(Reason::Numerical | Reason::Stalled)
        );
        let (end, local) = match self.nearest.take() {
            Some((_, nearest)) if failed => (End::Converged, nearest),
            _ if failed && self.best.is_feasible(self.task.settings) => {
                (Reason::Stalled.into(), self.best)
            }
            _ => (end, self.best),
        };
        let bound = if self.task.convex.is_some() {
            local.bound.max(self.bound)
        } else {
            f64::NEG_INFINITY
        };
        Local { end, bound, iterations: self.iterations, ..local }
    }
}

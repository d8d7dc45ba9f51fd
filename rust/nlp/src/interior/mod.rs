//! The primal-dual interior point methods: `lipm`, `tipm` and `bfgs`.
//!
//! Each row gets a slack, so that all inequalities are bounds, and a sequence of barrier problems
//! is solved by Newton steps. The barrier parameter, the filter and the line search follow Wächter
//! and Biegler, "On the implementation of an interior-point filter line-search algorithm for
//! large-scale nonlinear programming".

mod barrier;
mod filter;
mod line_search;
mod newton;
mod predictor;
mod restoration;
mod trust_region;

use saiteki_base::Reason;
use saiteki_ldlt::vector::largest;

use crate::local::{End, Local, Monitor, Task};
use crate::workspace::Workspace;
use crate::{Method, tolerance};
use barrier::{Barrier, Point};
use filter::Filter;
use newton::Step;

/// Steps in a row that may fail at a nearly feasible point before the method gives up.
const FAILURES: usize = 5;

/// Iterations in which a large infeasibility must change by `PROGRESS`, or restoration takes over.
const PATIENCE: usize = 20;
const PROGRESS: f64 = 0.1;

/// Multipliers above this can come from dependent rows, and then make the Hessian meaningless.
const WILD_MULTIPLIER: f64 = 1e5;

struct Interior<'a> {
    space: &'a mut Workspace,
    monitor: Monitor<'a>,
    barrier: Barrier,
    point: Point,
    trial: Point,
    filter: Filter,
    /// The gradient of the Lagrangian by the variables and slacks, less the terms of the bounds.
    slopes: Vec<f64>,
    /// The curvature that the barrier adds to each variable and slack. Infinite for a fixed one.
    stiffness: Vec<f64>,
    /// As `Blocks::diagonal`.
    diagonal: Vec<f64>,
    radius: f64,
    /// The largest relative change of a variable in the latest Newton step.
    last_step: f64,
    failures: usize,
    escapes: usize,
    /// The infeasibility when progress was last noted, and the iterations since.
    mark: (f64, usize),
    /// Iterations in a row with huge multipliers and a shifted Hessian.
    wild: usize,
    /// The residuals before each predictor-corrector step, while such steps are taken.
    free_errors: Option<Vec<[f64; 2]>>,
}

pub(crate) fn solve(space: &mut Workspace, task: Task) -> Local {
    let monitor = Monitor::new(task, &space.program);
    match Interior::new(space, monitor) {
        Ok(mut method) => {
            let Err(end) = method.run();
            method.monitor.finish(end)
        }
        Err(monitor) => monitor.finish(Reason::Numerical.into()),
    }
}

/// Moves from `task.start` towards a feasible point, for a method that cannot get on by itself.
/// It has converged if it got there.
pub(crate) fn restore(space: &mut Workspace, task: Task) -> Local {
    let monitor = Monitor::new(task, &space.program);
    let mut method = match Interior::new(space, monitor) {
        Ok(method) => method,
        Err(monitor) => return monitor.finish(Reason::Numerical.into()),
    };
    match method.restore(tolerance::DEEP_RESTORATION) {
        Ok(()) => {
            let end = End::Converged;
            Local { x: method.point.sample().x.to_vec(), end, ..method.monitor.finish(end) }
        }
        Err(end) => method.monitor.finish(end),
    }
}

impl<'a> Interior<'a> {
    /// Hands the monitor back if no point near the start can be evaluated.
    fn new(space: &'a mut Workspace, monitor: Monitor<'a>) -> Result<Self, Box<Monitor<'a>>> {
        let task = monitor.task;
        let barrier = Barrier::new(&space.program, &monitor.bounds, task);
        let Some(point) = barrier.first_point(&mut space.program, task) else {
            return Err(Box::new(monitor));
        };
        space.program.differentiate();
        let size = point.values.len();
        // The relaxations of a tree are many and alike, so speed matters more there than caution.
        let is_easy = task.multipliers.is_some() || task.settings.method == Method::Lipm;
        let predicts = is_easy
            && task.convex.is_some()
            && space.quasi_newton.is_none()
            && !barrier.sides.is_empty();
        Ok(Self {
            space,
            monitor,
            barrier,
            filter: Filter::new(point.infeasibility),
            trial: point.clone(),
            point,
            slopes: vec![0.0; size],
            stiffness: vec![0.0; size],
            diagonal: vec![0.0; size],
            radius: f64::INFINITY,
            last_step: 1.0,
            failures: 0,
            escapes: 0,
            mark: (f64::INFINITY, 0),
            wild: 0,
            free_errors: predicts.then(Vec::new),
        })
    }

    fn run(&mut self) -> Result<std::convert::Infallible, End> {
        if self.monitor.task.multipliers.is_none() {
            self.estimate_multipliers()?;
        }
        loop {
            self.update_slopes(1.0);
            match self.judge() {
                Err(End::Converged) if self.leave_saddle()? => continue,
                verdict => verdict?,
            }
            if self.predict_and_correct()? {
                continue;
            }
            self.lower_barrier();
            let step = self.newton_step()?;
            let moved = if self.last_step <= tolerance::TINY_STEP {
                self.take_tiny_step(&step)
            } else if self.monitor.task.settings.method == Method::Tipm {
                self.search_region(&step)?
            } else {
                self.search_line(&step)?
            };
            if !moved {
                self.recover(&step)?;
            }
            self.watch_progress()?;
        }
    }

    fn update_slopes(&mut self, objective_weight: f64) {
        let (of_variables, of_slacks) = self.slopes.split_at_mut(self.space.program.variable_count);
        self.space.program.lagrangian_gradient(
            objective_weight,
            &self.point.multipliers,
            of_variables,
        );
        of_slacks
            .iter_mut()
            .zip(&self.point.multipliers)
            .for_each(|(slope, multiplier)| *slope = -multiplier);
    }

    /// The largest residuals of stationarity and of complementarity at the barrier parameter `mu`,
    /// relative to the multipliers where those are large.
    fn dual_errors(&self, mu: f64) -> (f64, f64) {
        let (point, mut residuals) = (&self.point, self.slopes.clone());
        let (mut complementarity, mut total) = (0.0f64, 0.0);
        for (side, &dual) in self.barrier.sides.iter().zip(&point.duals) {
            residuals[side.index] -= side.sign * (dual - mu * side.damping);
            let noise = dual * tolerance::CLOSEST * side.bound.abs();
            complementarity =
                complementarity.max((dual * side.gap(&point.values) - mu).abs() - 2.0 * noise);
            total += dual;
        }
        self.barrier.fixed.iter().for_each(|&index| residuals[index] = 0.0);
        let unit = |total: f64, count: usize| {
            (total / (tolerance::MODERATE_MULTIPLIER * count.max(1) as f64)).max(1.0)
        };
        let of_rows: f64 = point.multipliers.iter().map(|multiplier| multiplier.abs()).sum();
        let count = point.duals.len();
        (
            largest(&residuals) / unit(total + of_rows, count + point.multipliers.len()),
            complementarity / unit(total, count),
        )
    }

    fn judge(&mut self) -> Result<(), End> {
        let (stationarity, complementarity) = self.dual_errors(0.0);
        let error = stationarity.max(complementarity).max(self.point.largest_residual());
        // A short step shows a near minimum only if nothing but true curvature held it back.
        let is_newton = self.space.quasi_newton.is_none()
            && self.space.kkt.shift == 0.0
            && !self.barrier.holds_back(&self.point);
        let step = if is_newton { self.last_step } else { self.last_step.max(1.0) };
        self.monitor.judge(&self.space.program, self.point.sample(), error, step)
    }

    /// The barrier parameter at which the duality gap is as small as was asked.
    fn least_mu(&self) -> f64 {
        let program = &self.space.program;
        let size = program.objective_scale * program.unscaled(self.point.objective).abs().max(1.0);
        let for_gap = size / (tolerance::GAP_WEIGHT * self.barrier.sides.len().max(1) as f64);
        0.1 * self.monitor.task.settings.optimality * for_gap.min(program.objective_scale).min(1.0)
    }

    fn lower_barrier(&mut self) {
        let (least, residual) = (self.least_mu(), self.point.largest_residual());
        while self.barrier.mu > least {
            let (stationarity, complementarity) = self.dual_errors(self.barrier.mu);
            let allowed = tolerance::BARRIER_ACCURACY * self.barrier.mu;
            let noise = 0.1 * self.monitor.task.settings.optimality;
            if complementarity > allowed || stationarity.max(residual) > allowed.max(noise) {
                break;
            }
            self.shrink_mu(least);
        }
    }

    fn shrink_mu(&mut self, least: f64) {
        let mu = self.barrier.mu;
        self.barrier.mu = (0.2 * mu).min(mu.powf(1.5)).max(least).min(mu);
        self.filter.clear();
    }

    /// Sets the trial point to `length` times `step` from here. False outside a function's domain.
    fn try_step(&mut self, step: &Step, length: f64) -> bool {
        self.barrier.advance(&self.point, &step.values, length, &mut self.trial);
        self.barrier.evaluate(&mut self.space.program, &mut self.trial)
    }

    /// Moves to the trial point, which was the last to be evaluated.
    fn accept(&mut self, step: &Step, length: f64) {
        self.barrier.advance_duals(&self.point, &step.values, &mut self.trial);
        for ((new, old), change) in
            self.trial.multipliers.iter_mut().zip(&self.point.multipliers).zip(&step.multipliers)
        {
            *new = old + length * change;
        }
        std::mem::swap(&mut self.point, &mut self.trial);
        self.space.program.differentiate();
    }

    /// Brings the program's derivatives back to the present point.
    fn revisit(&mut self) {
        self.barrier.evaluate(&mut self.space.program, &mut self.point);
        self.space.program.differentiate();
    }

    /// A step too short for the functions to judge is taken on trust, for its multipliers.
    fn take_tiny_step(&mut self, step: &Step) -> bool {
        let (length, least) =
            (self.barrier.longest_step(&self.point, &step.values), self.least_mu());
        self.failures += usize::from(self.barrier.mu <= least);
        let feasible = self.monitor.violation(&self.space.program, self.point.sample())
            <= self.monitor.task.settings.feasibility;
        if self.failures > FAILURES || !feasible || !self.try_step(step, length) {
            return false;
        }
        self.accept(step, length);
        self.shrink_mu(least);
        true
    }

    /// Takes the whole step if that lowers the residual of the barrier problem's conditions, which
    /// can show progress where rounding hides it in the functions.
    fn take_if_nearer(&mut self, step: &Step) -> bool {
        let error = |method: &mut Self| {
            method.update_slopes(1.0);
            let (stationarity, complementarity) = method.dual_errors(method.barrier.mu);
            stationarity + complementarity + method.point.largest_residual()
        };
        let (before, length) = (error(self), self.barrier.longest_step(&self.point, &step.values));
        if self.try_step(step, length) {
            self.accept(step, length);
            if error(self) <= tolerance::NEARER * before {
                return true;
            }
            std::mem::swap(&mut self.point, &mut self.trial);
        }
        self.revisit();
        false
    }

    /// Steps in where the method creeps although its steps are accepted.
    fn watch_progress(&mut self) -> Result<(), End> {
        let infeasibility = self.point.infeasibility;
        let level = (infeasibility - self.mark.0).abs() <= PROGRESS * infeasibility
            && !self.filter.is_nearly_feasible(infeasibility);
        self.mark = if level { (self.mark.0, self.mark.1 + 1) } else { (infeasibility, 0) };
        let wild = self.space.kkt.shift > 0.0 && largest(&self.point.multipliers) > WILD_MULTIPLIER;
        self.wild = if wild { self.wild + 1 } else { 0 };
        if self.mark.1 >= PATIENCE {
            self.filter.clear();
            self.restore(PROGRESS)?;
        } else if self.wild >= 2 * PATIENCE {
            self.filter.clear();
            self.barrier.mu = self.barrier.mu.max(self.barrier.mu.sqrt().min(tolerance::WARM_MU));
            self.barrier.centre_duals(&mut self.point);
        } else {
            return Ok(());
        }
        (self.mark.1, self.wild, self.radius) = (0, 0, f64::INFINITY);
        self.estimate_multipliers()
    }

    /// Finds another way on when no step along `step` was accepted.
    fn recover(&mut self, step: &Step) -> Result<(), End> {
        self.radius = f64::INFINITY;
        if self.take_if_nearer(step) {
            return Ok(());
        }
        if let Some(model) = self.space.quasi_newton.as_mut().filter(|model| !model.is_fresh) {
            model.reset();
            return Ok(());
        }
        let settings = self.monitor.task.settings;
        let violation = self.monitor.violation(&self.space.program, self.point.sample());
        if violation > settings.feasibility || self.point.largest_residual() > settings.feasibility
        {
            self.filter.add(self.point.infeasibility, self.barrier.merit(&self.point));
            self.restore(tolerance::RESTORATION)?;
            return self.estimate_multipliers();
        }
        self.failures += 1;
        if self.failures > FAILURES {
            return Err(Reason::Numerical.into());
        }
        self.shrink_mu(self.least_mu());
        self.estimate_multipliers()
    }
}

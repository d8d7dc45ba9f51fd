//! Sequential quadratic programming: `lsqp` and `tsqp`.
//!
//! Both judge steps by the exact penalty function, with a weight for each row (Powell, "A fast
//! algorithm for nonlinearly constrained optimization calculations"), and correct them to second
//! order (Fletcher, "Second order corrections for non-differentiable optimization").

mod line_search;
mod subproblem;
mod trust_region;

use saiteki_base::Reason;
use saiteki_ldlt::vector::dot;
use saiteki_model::Basis;

use crate::conditions::Sample;
use crate::local::{End, Local, Monitor, Task};
use crate::workspace::Workspace;
use crate::{Method, interior, start};
use subproblem::Step;

/// Steps that may fail at a feasible point before the method gives up.
const FAILURES: usize = 4;

/// Iterations in which the violation must fall by a tenth, or restoration takes over.
const PATIENCE: u64 = 25;

/// How far a weight is kept above its row's multiplier.
const WEIGHT_MARGIN: f64 = 1.5;

#[derive(Clone)]
struct Point {
    x: Vec<f64>,
    objective: f64,
    rows: Vec<f64>,
}

struct Sqp<'a> {
    space: &'a mut Workspace,
    monitor: Monitor<'a>,
    point: Point,
    trial: Point,
    multipliers: Vec<f64>,
    /// Of each row's violation in the merit.
    weights: Vec<f64>,
    /// The price of violating a linearised row, when they cannot all be met.
    elastic_price: f64,
    /// The largest change of a variable, relative to its size.
    radius: f64,
    /// What makes the exact Hessian positive semidefinite.
    convexity_shift: f64,
    /// Of the latest quadratic program, without and with elastic rows.
    bases: [Option<Basis>; 2],
    failures: usize,
    /// An earlier iteration, and the violation there.
    mark: (u64, f64),
}

pub(crate) fn solve(space: &mut Workspace, task: Task) -> Local {
    let (monitor, rows) = (Monitor::new(task, &space.program), space.program.row_count());
    let point = Point { x: task.start.to_vec(), objective: 0.0, rows: vec![0.0; rows] };
    let mut method = Sqp {
        space,
        monitor,
        trial: point.clone(),
        point,
        multipliers: task.multipliers.map_or_else(|| vec![0.0; rows], <[f64]>::to_vec),
        weights: vec![0.0; rows],
        elastic_price: 1.0,
        radius: 0.0,
        convexity_shift: 0.0,
        bases: [None, None],
        failures: 0,
        mark: (0, f64::INFINITY),
    };
    let Err(end) = method.run();
    method.monitor.finish(end)
}

impl Sqp<'_> {
    fn run(&mut self) -> Result<std::convert::Infallible, End> {
        self.start_at(self.monitor.task.start)?;
        loop {
            let Some(step) = self.first_step()? else {
                self.judge()?;
                self.recover()?;
                continue;
            };
            self.multipliers.clone_from(&step.multipliers);
            self.judge()?;
            let moved = if self.uses_region() {
                self.search_region(step)?
            } else {
                self.search_line(&step)?
            };
            if !moved || self.is_stuck() {
                self.recover()?;
            }
        }
    }

    fn uses_region(&self) -> bool {
        self.monitor.task.settings.method == Method::Tsqp
    }

    /// Takes `x`, or a point just inside the bounds if the functions need that.
    fn start_at(&mut self, x: &[f64]) -> Result<(), End> {
        let (bounds, program) = (self.monitor.task.bounds, &mut self.space.program);
        let inside = |push: f64| {
            (0..x.len())
                .map(|variable| start::inside(bounds, variable, x[variable], push))
                .collect::<Vec<_>>()
        };
        let first =
            if self.monitor.task.multipliers.is_some() { 0.0 } else { crate::tolerance::PUSH };
        let usable = [first, crate::tolerance::PUSH, 1e-6, 0.0]
            .map(inside)
            .into_iter()
            .find(|x| program.fault_at(x, bounds).is_none());
        self.point.x = usable.ok_or(Reason::Numerical)?;
        self.revisit()?;
        self.radius =
            if self.uses_region() { trust_region::FIRST_RADIUS } else { line_search::LONGEST_STEP };
        Ok(())
    }

    fn revisit(&mut self) -> Result<(), End> {
        let program = &mut self.space.program;
        self.point.objective =
            program.evaluate(&self.point.x, &mut self.point.rows).ok_or(Reason::Numerical)?;
        program.differentiate();
        Ok(())
    }

    /// Renews the Hessian, and solves for a step. `None` if there is none that helps.
    fn first_step(&mut self) -> Result<Option<Step>, End> {
        let space = &mut *self.space;
        match &mut space.quasi_newton {
            Some(model) => {
                model.update(&space.program, &self.monitor.bounds, &self.point.x, &self.multipliers)
            }
            None => {
                space.program.curve(1.0, &self.multipliers);
                self.convexify()?;
            }
        }
        let step = self.step(&self.point.rows.clone())?;
        step.iter().for_each(|step| self.reweigh(step));
        Ok(step)
    }

    /// The step for rows that have these values here.
    fn step(&mut self, rows: &[f64]) -> Result<Option<Step>, End> {
        let Some(step) = self.solve_subproblem(rows)? else { return Ok(None) };
        if self.uses_region() { self.accelerate(step, rows).map(Some) } else { Ok(Some(step)) }
    }

    /// Raises the weights to where the step lowers the merit, and lets them sink slowly.
    fn reweigh(&mut self, step: &Step) {
        for (weight, &price) in self.weights.iter_mut().zip(&step.prices) {
            *weight = if step.is_elastic {
                self.elastic_price
            } else {
                (WEIGHT_MARGIN * price).max(0.5 * (*weight + WEIGHT_MARGIN * price))
            };
        }
    }

    fn sample(&self) -> Sample<'_> {
        Sample {
            x: &self.point.x,
            objective: self.point.objective,
            rows: &self.point.rows,
            multipliers: &self.multipliers,
        }
    }

    fn judge(&mut self) -> Result<(), End> {
        let sample = Sample {
            x: &self.point.x,
            objective: self.point.objective,
            rows: &self.point.rows,
            multipliers: &self.multipliers,
        };
        self.monitor.judge(&self.space.program, sample, 0.0, 1.0)
    }

    fn size_of(&self, variable: usize) -> f64 {
        self.point.x[variable].abs().max(1.0)
    }

    fn relative_size(&self, change: &[f64]) -> f64 {
        change
            .iter()
            .enumerate()
            .map(|(variable, change)| change.abs() / self.size_of(variable))
            .fold(0.0, f64::max)
    }

    /// How far each of these row values lies outside its sides.
    fn excesses(&self, rows: impl IntoIterator<Item = f64>) -> impl Iterator<Item = f64> {
        (self.point.x.len()..)
            .zip(rows)
            .map(|(index, value)| (value - self.monitor.bounds.nearest(index, value)).abs())
    }

    /// The values of the linearised rows after `change`.
    fn linearised(&self, rows: &[f64], change: &[f64]) -> impl Iterator<Item = f64> {
        rows.iter()
            .enumerate()
            .map(move |(row, value)| value + self.space.program.jacobian.dot(row, change))
    }

    fn penalty(&self, rows: impl IntoIterator<Item = f64>) -> f64 {
        self.excesses(rows).zip(&self.weights).map(|(excess, weight)| excess * weight).sum()
    }

    fn merit(&self, point: &Point) -> f64 {
        point.objective + self.penalty(point.rows.iter().copied())
    }

    /// The change of the merit along `change`, to first order.
    fn linear_change(&self, change: &[f64]) -> f64 {
        let rows = &self.point.rows;
        dot(&self.space.program.gradient, change) + self.penalty(self.linearised(rows, change))
            - self.penalty(rows.iter().copied())
    }

    /// The rise of the merit, less its rounding, at `length` times `change` from here. That becomes
    /// the trial point. Infinite outside a function's domain.
    fn try_step(&mut self, change: &[f64], length: f64) -> f64 {
        for (variable, (new, old)) in self.trial.x.iter_mut().zip(&self.point.x).enumerate() {
            *new = self.monitor.bounds.nearest(variable, old + length * change[variable]);
        }
        let Some(objective) = self.space.program.evaluate(&self.trial.x, &mut self.trial.rows)
        else {
            return f64::INFINITY;
        };
        self.trial.objective = objective;
        let total = |point: &Point| self.excesses(point.rows.iter().copied()).sum::<f64>();
        if total(&self.trial) > 1e4 * total(&self.point).max(1.0) {
            return f64::MAX;
        }
        let weighed_rows: f64 =
            self.point.rows.iter().zip(&self.weights).map(|(row, weight)| row.abs() * weight).sum();
        self.merit(&self.trial)
            - self.merit(&self.point)
            - 10.0 * f64::EPSILON * (self.point.objective.abs() + weighed_rows)
    }

    /// The step once more, aimed with the values of the rows at the trial point, if they did harm.
    fn corrected(&mut self, step: &Step) -> Result<Option<Step>, End> {
        let foreseen: Vec<f64> = self.linearised(&self.point.rows, &step.change).collect();
        if self.penalty(self.trial.rows.iter().copied()) <= self.penalty(foreseen.iter().copied()) {
            return Ok(None);
        }
        let rows: Vec<f64> = (0..foreseen.len())
            .map(|row| self.point.rows[row] + self.trial.rows[row] - foreseen[row])
            .collect();
        self.step(&rows)
    }

    /// Moves to the trial point, which was the last to be evaluated.
    fn accept(&mut self) {
        std::mem::swap(&mut self.point, &mut self.trial);
        self.space.program.differentiate();
    }

    fn violation(&self) -> f64 {
        self.monitor.violation(&self.space.program, self.sample())
    }

    fn is_stuck(&mut self) -> bool {
        if self.monitor.iterations < self.mark.0 + PATIENCE {
            return false;
        }
        let now = (self.monitor.iterations, self.violation());
        let before = std::mem::replace(&mut self.mark, now).1;
        now.1 > 1e3 * self.monitor.task.settings.feasibility && now.1 > 0.9 * before
    }

    /// Finds another way on when there was no step, or none was accepted.
    fn recover(&mut self) -> Result<(), End> {
        self.bases = [None, None];
        self.space.quasi_newton.iter_mut().for_each(|model| model.reset());
        if self.violation() > self.monitor.task.settings.feasibility {
            let (task, start) = (self.monitor.task, self.point.x.clone());
            let iteration_limit = task.iteration_limit.saturating_sub(self.monitor.iterations);
            let task = Task {
                start: &start,
                multipliers: Some(&self.multipliers),
                iteration_limit,
                ..task
            };
            let restored = interior::restore(self.space, task);
            self.point.x = self.monitor.absorb(restored)?;
            self.multipliers.fill(0.0);
            self.weights.fill(0.0);
            self.elastic_price = 1.0;
        } else if self.failures == FAILURES {
            return Err(Reason::Numerical.into());
        } else {
            self.failures += 1;
        }
        self.radius =
            if self.uses_region() { trust_region::FIRST_RADIUS } else { line_search::LONGEST_STEP };
        self.revisit()
    }
}

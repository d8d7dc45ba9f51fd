//! An infeasible primal-dual interior point method for linear and convex quadratic programs.
//!
//! Andersen, Gondzio, Meszaros and Xu, "Implementation of interior point methods for large scale
//! linear programming". `form` scales the problem, `start` and `step` move the point, `newton`
//! solves the equations, and `verdict` decides when to stop.

mod form;
mod newton;
mod point;
mod rays;
mod start;
mod step;
mod verdict;

use saiteki_base::{Control, Progress, Reason, Status};
use saiteki_ldlt::vector::length;
use saiteki_linalg::{Scaling, SparseMatrix};
use saiteki_model::{Answer, Duals, LinearProgram, Ray};

use crate::race::Lane;
use crate::{InteriorOptions, QuadraticProgram, tolerance};
use form::Form;
pub(crate) use form::typical_size;
use newton::Newton;
use point::{Point, Quality, Residuals};
use step::Direction;
use verdict::{Ending, History};

/// Iterations of a typical solve, for predictions.
const TYPICAL_ITERATIONS: f64 = 30.0;

#[derive(Debug, Clone, Copy)]
pub struct InteriorSettings {
    pub options: InteriorOptions,
    pub scaling: Scaling,
    /// The violation of a row or bound that an answer may have. Absolute.
    pub feasibility_tolerance: f64,
    pub iteration_limit: u64,
    /// The memory that the factor may take.
    pub factor_bytes: f64,
}

impl Default for InteriorSettings {
    fn default() -> Self {
        Self {
            options: InteriorOptions::default(),
            scaling: Scaling::MinMax,
            feasibility_tolerance: saiteki_base::tolerance::FEASIBILITY,
            iteration_limit: u64::MAX,
            factor_bytes: tolerance::FACTOR_BYTES,
        }
    }
}

/// The interior point method alone, with no crossover and no other method to fall back on.
///
/// The status is `Optimal`, `Infeasible` or `Unbounded` with its certificate. Otherwise it is
/// `NoSolution` with the best point and duals met, and the reason `Numerical` if progress ended.
/// If it ended near an optimum, `bound` is an estimate of its value.
pub fn interior_point(
    program: &QuadraticProgram,
    settings: &InteriorSettings,
    control: &Control,
) -> Answer {
    Prepared::new(&program.linear, &program.hessian, settings).solve(
        control,
        &Lane::alone(),
        |_| true,
    )
}

/// A program in standard form.
pub(crate) struct Prepared<'a> {
    program: &'a LinearProgram,
    hessian: &'a SparseMatrix,
    settings: &'a InteriorSettings,
    form: Form,
}

struct Iteration<'a> {
    form: &'a Form,
    settings: &'a InteriorSettings,
    control: &'a Control,
    newton: Newton<'a>,
    point: Point,
    /// The reciprocals of the point's gaps and multipliers.
    inverse: Point,
    residuals: Residuals,
    quality: Quality,
    direction: Direction,
    trial: Direction,
    history: History,
    /// The variables with neither a bound nor curvature.
    free: Vec<usize>,
    /// Typical sizes of the primal and dual values.
    primal_size: f64,
    dual_size: f64,
    /// Scaled residuals that are small enough for an answer.
    primal_goal: f64,
    dual_goal: f64,
    /// Multiplies the regularisation.
    caution: f64,
    /// Whether every solve is refined, and not only the last of a step.
    careful: bool,
    refinements: usize,
    correctors: u64,
    count: u64,
}

impl<'a> Prepared<'a> {
    /// `hessian` may have no lines.
    pub fn new(
        program: &'a LinearProgram,
        hessian: &'a SparseMatrix,
        settings: &'a InteriorSettings,
    ) -> Self {
        Self { program, hessian, settings, form: Form::new(program, hessian, settings.scaling) }
    }

    /// `proceed` hears the predicted work of the whole solve, and may call it off.
    pub fn solve(
        &self,
        control: &Control,
        lane: &Lane,
        proceed: impl FnOnce(f64) -> bool,
    ) -> Answer {
        let form = &self.form;
        if form.lower.iter().zip(&form.upper).any(|(lower, upper)| lower > upper) {
            return Answer::new(Status::Infeasible, Reason::Converged);
        }
        let mut iteration = match Iteration::new(form, self.settings, control) {
            Ok(iteration) => iteration,
            Err(reason) => return Answer::new(Status::NoSolution, reason),
        };
        let (factor, solve) = iteration.newton.predicted_work();
        if !proceed(TYPICAL_ITERATIONS * (factor + 5.0 * solve)) {
            return Answer::new(Status::NoSolution, Reason::Interrupted);
        }
        control.note(|| iteration.newton.describe());
        let ending = iteration.run(lane).unwrap_or_else(Ending::Stopped);
        Answer { iterations: iteration.count, ..self.answer(&iteration, ending) }
    }

    fn answer(&self, iteration: &Iteration, ending: Ending) -> Answer {
        let (form, program) = (&self.form, self.program);
        let columns = |scaled: &[f64], mut values: Vec<f64>| {
            form.unscale_columns(scaled, &mut values);
            values
        };
        let (status, reason, ray) = match ending {
            Ending::Optimal => (Status::Optimal, Reason::Converged, None),
            Ending::Infeasible(ray) => {
                let ray = Some(Ray::Farkas(form.original_duals(&ray, program.row_count())));
                return Answer { ray, ..Answer::new(Status::Infeasible, Reason::Converged) };
            }
            Ending::Unbounded(ray) => {
                let ray = columns(&ray, vec![0.0; program.column_count()]);
                (Status::Unbounded, Reason::Converged, Some(Ray::Primal(ray)))
            }
            Ending::Stopped(reason) => (Status::NoSolution, reason, None),
        };
        let mut answer = Answer { ray, ..Answer::new(status, reason) };
        let Some((point, quality)) = iteration.history.best(status) else { return answer };
        let x = columns(&point.x, program.column_lower.clone());
        if status != Status::Unbounded {
            let rows = form.original_duals(&point.y, program.row_count());
            let mut variables = program.reduced_costs(&rows);
            saiteki_ldlt::vector::add_scaled(&mut variables, 1.0, &self.hessian.dots(&x));
            answer.duals = Some(Duals { rows, variables });
        }
        let is_near = reason == Reason::Numerical
            && quality.gap.max(quality.primal_error).max(quality.dual_error)
                <= tolerance::NEAR_OPTIMUM;
        answer.bound = (status == Status::Optimal || is_near).then_some(quality.dual_objective);
        answer.x = Some(x);
        answer
    }
}

impl<'a> Iteration<'a> {
    fn new(
        form: &'a Form,
        settings: &'a InteriorSettings,
        control: &'a Control,
    ) -> Result<Self, Reason> {
        let newton = Newton::new(form, settings, control)?;
        let (factor, solve) = newton.predicted_work();
        let affordable = match factor / solve {
            _ if newton.is_iterative() => 1,
            ratio => (1.0 + ratio.max(1.0).log2()).min(6.0) as u64,
        };
        let is_flat = |variable: usize| form.hessian.span(variable).is_empty();
        let smallest =
            |scales: &[f64]| scales.iter().fold(1.0, |least: f64, &scale| least.min(scale));
        let tolerance = settings.options.interior_tolerance;
        Ok(Self {
            form,
            settings,
            control,
            newton,
            point: Point::zero(form),
            inverse: Point::zero(form),
            residuals: Residuals::default(),
            quality: Quality::default(),
            direction: Direction::new(form),
            trial: Direction::new(form),
            history: History::default(),
            free: (0..form.variable_count()).filter(|&j| form.is_free(j) && is_flat(j)).collect(),
            primal_size: 1.0,
            dual_size: 1.0,
            primal_goal: (tolerance::VIOLATION_SHARE * settings.feasibility_tolerance)
                .min(10.0 * tolerance)
                * smallest(&form.row_scales).sqrt(),
            dual_goal: tolerance
                * (smallest(&form.column_scales) / form.objective_scale).min(1.0).sqrt(),
            caution: 1.0,
            careful: false,
            refinements: 0,
            correctors: settings.options.correctors.unwrap_or(affordable),
            count: 0,
        })
    }

    fn run(&mut self, lane: &Lane) -> Result<Ending, Reason> {
        let factor_work = self.newton.predicted_work().0;
        lane.reach(factor_work)?;
        self.start()?;
        loop {
            self.measure();
            self.report();
            if let Some(ending) = self.verdict() {
                return Ok(ending);
            }
            if self.count >= self.settings.iteration_limit {
                return Err(Reason::IterationLimit);
            }
            lane.reach(self.newton.work() + factor_work)?;
            let steps = self.find_step()?;
            if self.history.calls_for_restart(steps) {
                self.restart();
            } else {
                self.point.advance(&self.direction.step, steps);
            }
            self.count += 1;
        }
    }

    fn measure(&mut self) {
        self.quality = self.residuals.update(self.form, &self.point);
        let typical = |values: &[f64]| length(values) / (values.len().max(1) as f64).sqrt();
        self.primal_size = typical(&self.point.x).max(1e-3);
        self.dual_size = typical(&self.point.y).max(1.0);
    }

    fn report(&self) {
        if self.control.sink().is_none() {
            return;
        }
        let quality = self.quality;
        let mut details = vec![
            ("primal_residual", quality.violation),
            ("dual_residual", quality.dual_error),
            ("complementarity", self.point.mean_product() * self.form.objective_scale),
            ("factorizations", self.newton.factorizations as f64),
        ];
        details.extend(
            self.newton.krylov_iterations().map(|count| ("krylov_iterations", count as f64)),
        );
        let is_bound = quality.dual_error <= self.settings.options.interior_tolerance;
        self.control.report(Progress {
            source: "interior point",
            objective: Some(quality.objective),
            bound: is_bound.then_some(quality.dual_objective),
            iterations: self.count,
            details,
            ..Progress::default()
        });
    }
}

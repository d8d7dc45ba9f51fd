//! Weighting local search.

use saiteki_base::options::{IterationLimit, MemoryLimit, ObjectiveTarget, Tries};
use saiteki_base::{Result, Status};
use saiteki_model::Answer;
use saiteki_wls::{Settings, Solver, Unready, WlsOptions};

use crate::Request;

pub(crate) fn run(request: &Request) -> Result<Answer> {
    let (model, options, control) = (request.model, request.options, request.control);
    let tries = options.read::<Tries>().tries.unwrap_or(control.threads as u64);
    let at_once = tries.min(control.threads as u64) as f64;
    let settings = Settings {
        start: options.read::<WlsOptions>().wls_start,
        iteration_limit: options.read::<IterationLimit>().iteration_limit,
        work_limit: None,
        memory_limit: options
            .read::<MemoryLimit>()
            .memory_limit
            .map(|limit| (limit * f64::from(1 << 20) / at_once) as usize),
        target: options.read::<ObjectiveTarget>().objective_target,
        weights: options.read(),
        // The other half is left for rounding in the rows' running sums.
        tolerance: request.tolerances.feasibility_tolerance / 2.0,
    };
    let advice =
        "it needs bounded integer variables and terms of degree two at most; try method 'auto'";
    let solver = match Solver::new(model, settings, control) {
        Ok(solver) => solver,
        Err(Unready::Refused(what)) => return Err(request.refusal(&what, advice)),
        Err(Unready::Stopped(reason)) => {
            let start = &model.variables.start;
            let is_whole =
                start.len() == model.variables.len() && !start.iter().any(|value| value.is_nan());
            return Ok(Answer {
                x: is_whole.then(|| start.clone()),
                ..Answer::new(Status::NoSolution, reason)
            });
        }
    };
    control.note(|| solver.statistics());
    let outcome = solver.solve(&model.variables.start, tries, control, &|_| ())?;
    let answer = super::answer_of_tries(&outcome, outcome.has_converged());
    Ok(Answer { x: Some(outcome.point.x), bound: outcome.point.bound, ..answer })
}

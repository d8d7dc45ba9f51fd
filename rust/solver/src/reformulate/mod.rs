//! Exact reformulations, for engines that know nothing of tiers or of discrete operators.
//!
//! Each appends variables and rows to a copy of the model, so the original's keep their numbers.

mod affine;
mod builder;
mod linearize;
mod pressure;
mod rewriter;
mod tiers;

pub(crate) use linearize::{is_piecewise, linearized};

use saiteki_base::{Error, Result, Status};
use saiteki_model::{Answer, Model, Ray};

use crate::{Findings, Request, engines};

/// Runs the request's method, on a reformulation if the method cannot take the model as it is.
pub(crate) fn run(request: &Request) -> Result<Answer> {
    let (model, method) = (request.model, request.method);
    if model.project.is_some() && method != crate::Method::Rcpsp {
        return Err(request.refusal("activities", "use method 'rcpsp'"));
    }
    if let Some(matrix) = model.matrices.first().filter(|_| !method.takes_matrices()) {
        let what = format!("matrix constraints, such as '{}'", matrix.name);
        return Err(request.refusal(&what, "use method 'lsdp' for a linear model, or 'trsdp'"));
    }
    if !model.rows.softness.is_empty() && !method.takes_tiers() {
        return tiers::solve_with_slacks(request);
    }
    if !method.is_linear() {
        return engines::run(request);
    }
    request.refuse_several_objectives()?;
    let mut refusal = None;
    if !is_piecewise(model) {
        match engines::run(request) {
            // Products of integer variables have a linear form.
            Err(error @ Error::Unsupported(_)) if !model.is_linear() => refusal = Some(error),
            answer => return answer,
        }
    }
    let advice = "use method 'wcsp' for a discrete model, 'tipm' for a smooth one, or 'aco' for any bounded one";
    let form = match (request.linear_form(), request.control.stop_reason(), refusal) {
        (Err(_), Some(reason), _) => return Ok(Answer::new(Status::NoSolution, reason)),
        (_, _, Some(refusal)) if !request.has_linear_form() => return Err(refusal),
        (form, ..) => form.map_err(|obstacle| request.refusal(obstacle, advice))?,
    };
    request.control.note(|| {
        format!("linear form: {} variables, {} rows", form.variables.len(), form.rows.len())
    });
    let mut answer = solve_extended(request, form)?.0;
    answer.x.iter_mut().chain(&mut answer.solutions).for_each(|x| snap_to_domains(model, x));
    Ok(answer)
}

/// In the linear form a discrete variable is a sum, which rounding leaves a hair off its value.
fn snap_to_domains(model: &Model, x: &mut [f64]) {
    for (&variable, domain) in &model.variables.domains {
        let distance = |value: &&f64| (**value - x[variable]).abs();
        let nearest = domain.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        x[variable] = nearest.copied().unwrap_or(x[variable]);
    }
}

/// Solves the `extended` copy of the request's model, verifies the answer on it, and cuts the
/// answer back to the original variables and rows.
fn solve_extended(request: &Request, extended: &Model) -> Result<(Answer, Option<f64>)> {
    let inner =
        Request { model: extended, findings: &Findings::default(), basis: None, ..*request };
    let outcome = crate::certify::certify(&inner, run(&inner)?);
    let objective = outcome.objective();
    let mut answer = outcome.answer;
    let (variables, rows) = (request.model.variables.len(), request.model.rows.len());
    answer.x.iter_mut().chain(&mut answer.solutions).for_each(|x| x.truncate(variables));
    if let Some(duals) = &mut answer.duals {
        duals.variables.truncate(variables);
        duals.rows.truncate(rows);
    }
    // A ray has been checked on the extended model, and need not prove anything once it is cut.
    answer.ray = answer.ray.take_if(|ray| match ray {
        Ray::Farkas(multipliers) => {
            multipliers.truncate(rows);
            saiteki_model::verify::check_farkas_ray(request.model, multipliers).is_ok()
        }
        Ray::Primal(_) => false,
    });
    answer.basis = None;
    answer.tables.remove("sensitivity");
    Ok((answer, objective))
}

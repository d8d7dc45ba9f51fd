//! Exact reformulations, for engines that know nothing of tiers or of discrete operators.
//!
//! Each appends variables and rows to a copy of the model, so the original's keep their numbers.

mod affine;
mod builder;
mod linearize;
mod tiers;

pub(crate) use linearize::{is_piecewise, linearized};

use saiteki_base::{Error, Result};
use saiteki_model::{Answer, Model, Ray};

use crate::{Request, engines};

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
    if model.objectives.len() > 1 {
        return Err(
            request.refusal("several objectives", "add them up with weights, or use method 'aco'")
        );
    }
    if !is_piecewise(model) {
        match engines::run(request) {
            // Products of integer variables have a linear form.
            Err(Error::Unsupported(_))
                if !model.is_linear() && linearized(model).is_ok_and(|form| form.is_linear()) => {}
            answer => return answer,
        }
    }
    let advice = "use method 'wcsp' for a discrete model, 'tipm' for a smooth one, or 'aco' for any bounded one";
    let form = linearized(model).map_err(|obstacle| request.refusal(&obstacle, advice))?;
    request.control.note(|| {
        format!("linear form: {} variables, {} rows", form.variables.len(), form.rows.len())
    });
    Ok(solve_extended(request, &form)?.0)
}

/// Solves the `extended` copy of the request's model, verifies the answer on it, and cuts the
/// answer back to the original variables and rows.
fn solve_extended(request: &Request, extended: &Model) -> Result<(Answer, Option<f64>)> {
    let inner = Request { model: extended, basis: None, ..*request };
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

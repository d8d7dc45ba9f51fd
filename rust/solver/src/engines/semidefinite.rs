//! `lsdp` and `trsdp`, the two methods that take matrix constraints.

use saiteki_base::options::{IterationLimit, MemoryLimit};
use saiteki_base::tolerance::STATIONARITY;
use saiteki_base::{Reason, Result, Status};
use saiteki_model::verify::{self, Report, Verdict};
use saiteki_model::{Answer, Model};
use saiteki_nlp::NonlinearOptions;
use saiteki_sdp::{SemidefiniteOptions, Settings};

use super::nonlinear::needs_whole_numbers;
use crate::reformulate::is_piecewise;
use crate::{Method, Request};

/// The method for a model with matrix constraints.
pub(crate) fn choose(model: &Model) -> Method {
    if model.is_linear() && model.rows.softness.values().all(|softness| !softness.quadratic) {
        Method::Lsdp
    } else {
        Method::Trsdp
    }
}

fn settings(request: &Request, accuracy: f64) -> Settings {
    Settings {
        tolerances: request.tolerances,
        accuracy,
        iteration_limit: request
            .options
            .read::<IterationLimit>()
            .iteration_limit
            .unwrap_or(u64::MAX),
        memory_limit: request.options.read::<MemoryLimit>().memory_limit,
    }
}

pub(crate) fn run(request: &Request) -> Result<Answer> {
    let Request { model, options, control, .. } = *request;
    if model.objectives.len() > 1 {
        return Err(request.refusal("several objectives", "add them up with weights"));
    } else if !model.is_continuous() || needs_whole_numbers(model) {
        let advice = "no method takes them together with matrix constraints, so relax or fix them";
        return Err(request.refusal("discrete variables or constraints", advice));
    } else if request.method == Method::Lsdp && !model.is_linear() {
        return Err(request.refusal("a nonlinear model", "use method 'trsdp'"));
    } else if request.method == Method::Lsdp {
        let accuracy = options.read::<SemidefiniteOptions>().sdp_tolerance;
        return saiteki_sdp::solve_linear(model, &settings(request, accuracy), control);
    }

    let NonlinearOptions { kkt_tolerance, multistart, .. } = options.read();
    let settings = settings(request, kkt_tolerance);
    let mut answer = saiteki_sdp::solve_nonlinear(model, &settings, multistart, control)?;
    let constraints = Model { objectives: Vec::new(), ..model.clone() };
    if answer.status == Status::LocallyOptimal && is_proof(request, &constraints, &answer) {
        answer.status = Status::Optimal;
    } else if answer.status == Status::NoSolution
        && matches!(answer.reason, Reason::LocalInfeasibility | Reason::Numerical)
        && constraints.is_linear()
    {
        let proof = saiteki_sdp::solve_linear(&constraints, &settings, &control.silent())?;
        if proof.status == Status::Infeasible {
            return Ok(Answer { iterations: answer.iterations + proof.iterations, ..proof });
        }
    }
    Ok(answer)
}

/// Whether the local optimum is a global one, as for a smooth convex objective over linear constraints.
fn is_proof(request: &Request, constraints: &Model, answer: &Answer) -> bool {
    let model = request.model;
    if let (true, Some(x)) = (model.is_linear(), &answer.x) {
        let (rows, report) = (row_duals(answer), verify::check_point(model, x, request.tolerances));
        return verify::check_matrix_optimality(model, x, &report, rows, &answer.dual_matrices)
            .is_ok();
    }
    let is_convex = || {
        let plain = Model { matrices: Vec::new(), ..model.clone() };
        constraints.is_linear()
            && !is_piecewise(model)
            && saiteki_nlp::is_convex(&plain, request.control)
    };
    model.objectives.is_empty() || is_convex()
}

fn row_duals(answer: &Answer) -> &[f64] {
    answer.duals.as_ref().map_or(&[], |duals| &duals.rows)
}

/// The verdict on a claim of optimality at the valid point `x`. With soft rows it has been given on
/// the model with its slacks.
pub(crate) fn check_optimum(
    request: &Request,
    answer: &Answer,
    x: &[f64],
    report: &Report,
) -> Verdict {
    let (model, duals) = (request.model, (row_duals(answer), &answer.dual_matrices[..]));
    if !model.rows.softness.is_empty() {
        Ok(())
    } else if model.is_linear() && answer.status == Status::Optimal {
        verify::check_matrix_optimality(model, x, report, duals.0, duals.1)
    } else {
        let tolerance =
            STATIONARITY.max(10.0 * request.options.read::<NonlinearOptions>().kkt_tolerance);
        verify::check_matrix_stationarity(model, x, report, duals, tolerance)
    }
}

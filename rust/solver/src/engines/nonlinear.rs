//! The five nonlinear methods, with branch and bound around them where a model needs it.

use saiteki_base::options::IterationLimit;
use saiteki_base::tolerance::STATIONARITY;
use saiteki_base::{Reason, Result, Status};
use saiteki_mip::TreeLimits;
use saiteki_model::{Answer, Kind, Model, NodeId, Operator};
use saiteki_nlp::{NonlinearOptions, Settings};

use super::{convex, nonconvex};
use crate::reformulate::is_piecewise;
use crate::{Method, Request, certify};

/// The variables that a linear form may have under `auto`, beyond ten for each part of the model.
const LARGEST_FORM: usize = 200_000;

/// The method of this engine that `method` names, if it names one.
pub(crate) fn own(method: Method) -> Option<saiteki_nlp::Method> {
    saiteki_nlp::Method::from_name(method.name())
}

/// Whether `auto` should come here: with a nonlinear model that has no exact linear or quadratic form, unless it
/// is one for a discrete search that this engine could not prove.
pub(crate) fn suits(request: &Request) -> bool {
    let (model, variables) = (request.model, &request.model.variables);
    if model.is_linear() || model.objectives.len() > 1 || needs_whole_numbers(model) {
        return false;
    }
    let is_listed = |variable: usize| {
        let bounded = (variables.upper[variable] - variables.lower[variable]).is_finite();
        variables.kind[variable] == Kind::Discrete
            || (variables.kind[variable].is_integer() && bounded)
    };
    let is_discrete = (0..variables.len()).all(is_listed);
    if is_discrete && !(model.rows.softness.is_empty() && request.is_convex()) {
        return false;
    }
    let may_be_linear = is_piecewise(model) || !model.is_continuous();
    let most_variables = LARGEST_FORM + 10 * (variables.len() + model.graph.len());
    let form = may_be_linear.then(|| request.linear_form_within(most_variables)).flatten();
    !form.is_some_and(|form| has_exact_engine(form, request))
}

/// Whether the model is linear but for a convex quadratic objective.
fn has_exact_engine(model: &Model, request: &Request) -> bool {
    model.is_linear()
        || (model.rows.nonlinear.is_empty() && convex::is_convex_everywhere(model, request))
}

/// Whether some function has no value between whole numbers, so that the model cannot be relaxed.
pub(crate) fn needs_whole_numbers(model: &Model) -> bool {
    let mut operators = (0..model.graph.len() as NodeId).map(|node| model.graph.operator(node));
    operators.any(|operator| matches!(operator, Operator::Lookup(_) | Operator::Repeats))
}

pub(crate) fn run(request: &Request, method: saiteki_nlp::Method) -> Result<Answer> {
    let Request { model, options, .. } = *request;
    request.refuse_several_objectives()?;
    if needs_whole_numbers(model) {
        return Err(request.refusal("table look-ups or AllDifferent", "use method 'wcsp' or 'aco'"));
    }
    let mut settings = Settings::new(method, request.tolerances, &options.read());
    settings.iteration_limit = options.read::<IterationLimit>().iteration_limit;
    if !model.is_continuous() {
        let TreeLimits { node_limit, solution_limit, cutoff } = options.read();
        (settings.node_limit, settings.solution_limit, settings.cutoff) =
            (node_limit, solution_limit, cutoff);
        settings.gaps = options.read();
    }
    if !model.is_continuous() && request.is_automatic() && !request.is_convex() {
        return nonconvex::solve(request, &settings);
    }
    let answer = saiteki_nlp::solve(model, &settings, request.control)?;
    Ok(without_weak_proof(request, answer))
}

/// A linear or quadratic program needs a sharper certificate than these methods aim at. Where theirs falls
/// short, the local claim remains.
fn without_weak_proof(request: &Request, answer: Answer) -> Answer {
    if !request.model.rows.nonlinear.is_empty() || certify::judge(request, &answer).1.is_ok() {
        return answer;
    }
    match answer.status {
        Status::Optimal => Answer { status: Status::LocallyOptimal, bound: None, ..answer },
        Status::Infeasible => Answer {
            status: Status::NoSolution,
            reason: Reason::LocalInfeasibility,
            ray: None,
            ..answer
        },
        _ => answer,
    }
}

/// The tolerance at which the verifier holds a claim of this engine to the first-order conditions.
/// `None` where they do not apply: with soft rows they are checked on the model with its slacks.
pub(crate) fn stationarity_tolerance(request: &Request) -> Option<f64> {
    let (model, rows) = (request.model, &request.model.rows);
    let applies =
        own(request.method).is_some() && model.is_continuous() && rows.softness.is_empty();
    applies
        .then(|| STATIONARITY.max(10.0 * request.options.read::<NonlinearOptions>().kkt_tolerance))
}

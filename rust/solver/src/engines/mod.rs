//! One file an engine: it refuses what the engine cannot take, translates the model and the
//! options, and translates the result back into an `Answer`.

mod aco;
pub(crate) mod convex;
mod integer;
pub(crate) mod linear;
pub(crate) mod qap;
mod rcpsp;
pub(crate) mod sensitivity;
pub(crate) mod wcsp;
mod wls;

use saiteki_base::{Reason, Result, Status, tries};
use saiteki_model::Answer;

use crate::Request;

pub(crate) fn run(request: &Request) -> Result<Answer> {
    match request.method {
        crate::Method::Aco => return aco::run(request),
        crate::Method::Wcsp => return wcsp::run(request),
        crate::Method::Wls => return wls::run(request),
        crate::Method::Rcpsp => return rcpsp::run(request),
        crate::Method::Qap => return qap::run(request),
        _ => {}
    }
    if let Some(answer) = convex::run(request) {
        return answer;
    }
    if request.model.is_linear() && request.model.is_continuous() {
        return linear::run(request);
    }
    if request.model.is_linear() {
        return integer::run(request);
    }
    Err(request.refusal("this model", "no engine is built in"))
}

/// The answer of a local search, without its point. A try that converged has met a true bound.
fn answer_of_tries<T>(outcome: &tries::Outcome<T>) -> Answer {
    let status = match outcome.summaries[outcome.best] {
        best if best.reason == Reason::Converged => Status::Optimal,
        best if best.score.hard == 0.0 => Status::Feasible,
        _ => Status::NoSolution,
    };
    let tables = [("tries", outcome.table())].into();
    Answer {
        iterations: outcome.iterations(),
        evaluations: outcome.evaluations(),
        tables,
        ..Answer::new(status, outcome.reason())
    }
}

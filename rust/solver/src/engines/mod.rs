//! One file an engine: it refuses what the engine cannot take, translates the model and the
//! options, and translates the result back into an `Answer`.

mod aco;
pub(crate) mod convex;
mod exponential;
mod integer;
pub(crate) mod linear;
mod nonconvex;
pub(crate) mod nonlinear;
pub(crate) mod qap;
mod rcpsp;
pub(crate) mod semidefinite;
pub(crate) mod sensitivity;
pub(crate) mod wcsp;
mod wls;

use saiteki_base::{Error, Reason, Result, Status, tries};
use saiteki_model::Answer;

use crate::{Method, Request, units};

pub(crate) fn run(request: &Request) -> Result<Answer> {
    match request.method {
        Method::Aco => aco::run(request),
        Method::Exponential => exponential::run(request),
        Method::Lsdp | Method::Trsdp => semidefinite::run(request),
        Method::Qap => qap::run(request),
        Method::Rcpsp => rcpsp::run(request),
        Method::Wcsp => wcsp::run(request),
        Method::Wls => wls::run(request),
        _ => units::run(request, run_exact),
    }
}

/// The methods that share their names among linear, quadratic and nonlinear models.
fn run_exact(request: &Request) -> Result<Answer> {
    let model = request.model;
    match (convex::run(request), nonlinear::own(request.method)) {
        // What `lipm` cannot take as a convex quadratic program it takes as a nonlinear one.
        (None | Some(Err(Error::Unsupported(_))), Some(method)) => nonlinear::run(request, method),
        (Some(answer), _) => answer,
        _ if !model.is_linear() => Err(request.refusal(
            "a nonlinear model",
            "use method 'tipm' for a smooth one, 'wcsp' for a discrete one, or 'aco'",
        )),
        _ if model.is_continuous() => linear::run(request),
        _ => integer::run(request),
    }
}

/// The answer of a local search, without its point. `is_proved` if nothing can beat a valid best try.
fn answer_of_tries<T>(outcome: &tries::Outcome<T>, is_proved: bool) -> Answer {
    let (status, reason) = match outcome.summaries[outcome.best].score.hard {
        0.0 if is_proved => (Status::Optimal, Reason::Converged),
        0.0 => (Status::Feasible, outcome.reason()),
        _ => (Status::NoSolution, outcome.reason()),
    };
    let tables = [("tries", outcome.table())].into();
    Answer {
        iterations: outcome.iterations(),
        evaluations: outcome.evaluations(),
        tables,
        ..Answer::new(status, reason)
    }
}

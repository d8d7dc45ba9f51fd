//! The one entry point: classify a model, pick the engine, run it, and verify what it claims.

mod catalog;
mod certify;
mod engines;
mod explain;
mod history;
mod method;
mod reformulate;
mod request;
mod units;
mod violations;

use saiteki_base::{Control, Options, Reason, Result, Status};
use saiteki_model::{Answer, Basis, Model, verify};

pub use catalog::{SolveOptions, catalog, set_option};
pub use certify::Outcome;
pub use engines::qap::assignment_bound;
pub use method::Method;
pub use saiteki_iis::{Sides, conflict_model};
pub use saiteki_qap::run_task;

use history::History;
use request::{Findings, Request};

/// The method that `auto` begins with. An engine may still hand the model on.
pub fn automatic_method(model: &Model) -> Method {
    let (findings, options) = (Findings::default(), Options::default());
    method::choose(&Request::new(model, &findings, &options, &Control::default()))
}

/// Solves `model`. `control` brings the interrupt flag and the listener; the time limit, threads
/// and seed come from `options`. `basis` is that of an earlier solve of a similar model.
pub fn solve(
    model: &Model,
    options: &Options,
    control: &Control,
    basis: Option<&Basis>,
) -> Result<Outcome> {
    model.validate()?;
    let general: SolveOptions = options.read();
    let history = History::default();
    let control = history.listen_to(&general.apply_to(control));
    let findings = Findings::default();
    let request = Request {
        method: general.method,
        basis,
        ..Request::new(model, &findings, options, &control)
    };
    let request = Request { method: method::choose(&request), ..request };

    let explainer = explain::Explainer::new(&request)?;
    let mut warnings = Vec::new();
    let answer = match verify::find_crossed_bounds(model, request.tolerances.feasibility_tolerance)
    {
        Some(cause) => {
            Answer { messages: vec![cause], ..Answer::new(Status::Infeasible, Reason::Converged) }
        }
        None => {
            let answer = reformulate::run(&request)?;
            let unread = options.unread().into_iter();
            let method = answer.method.unwrap_or(request.method.name());
            warnings.extend(unread.map(|name| {
                format!("option '{name}' has no effect on this model under method '{method}'")
            }));
            answer
        }
    };
    let mut outcome = certify::certify(&request, answer);
    explainer.explain(&request, &mut outcome.answer)?;
    outcome.warnings = warnings;
    outcome.seconds = control.seconds();
    outcome.answer.tables.insert("history", history.into_table(&outcome));
    Ok(outcome)
}

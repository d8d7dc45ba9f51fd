//! The exponential method, on the linear form of a max-min or min-max problem.

use saiteki_base::Result;
use saiteki_base::options::IterationLimit;
use saiteki_exponential::{MaxMin, Obstacle};
use saiteki_model::Answer;

use crate::Request;

const ADVICE: &str = "it maximises one Min, or minimises one Max, of affine functions within bounds; use method 'auto'";

pub(super) fn run(request: &Request) -> Result<Answer> {
    let Request { model, options, control, .. } = *request;
    if !model.is_linear() || !model.is_continuous() {
        return Err(
            request.refusal("a model that is not convex, piecewise linear and continuous", ADVICE)
        );
    }
    let limit = options.read::<IterationLimit>().iteration_limit.unwrap_or(u64::MAX);
    let solve =
        |program: &MaxMin| saiteki_exponential::solve(program, options.read(), limit, control);
    MaxMin::solve_model(model, solve).map_err(|obstacle| {
        let what = match obstacle {
            Obstacle::NoLevel => "this objective".into(),
            Obstacle::Row(row) => format!("the constraint '{}'", model.rows.name(row)),
            Obstacle::Floor(variable) => {
                format!("the bound on '{}'", model.variables.name(variable))
            }
        };
        request.refusal(&what, ADVICE)
    })
}

//! The ant colony on an algebraic model. It takes any model, and proves nothing.

use saiteki_base::Result;
use saiteki_base::options::ObjectiveTarget;
use saiteki_model::Answer;

use crate::Request;

pub(crate) fn run(request: &Request) -> Result<Answer> {
    let Request { model, options, tolerances, control, .. } = *request;
    let target = options.read::<ObjectiveTarget>().objective_target;
    saiteki_aco::solve_model(model, &options.read(), target, tolerances, control)
}

//! One file an engine: it refuses what the engine cannot take, translates the model and the
//! options, and translates the result back into an `Answer`.

mod aco;
pub(crate) mod convex;
mod integer;
pub(crate) mod linear;
pub(crate) mod sensitivity;

use saiteki_base::Result;
use saiteki_model::Answer;

use crate::Request;

pub(crate) fn run(request: &Request) -> Result<Answer> {
    if request.method == crate::Method::Aco {
        return aco::run(request);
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

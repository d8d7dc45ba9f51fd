//! One file an engine: it refuses what the engine cannot take, translates the model and the
//! options, and translates the result back into an `Answer`.

use saiteki_base::Result;
use saiteki_model::Answer;

use crate::Request;

pub(crate) fn run(request: &Request) -> Result<Answer> {
    Err(request.refusal("this model", "no engine is built in"))
}

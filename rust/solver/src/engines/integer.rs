//! Mixed-integer linear programs by branch and cut.

use saiteki_base::Result;
use saiteki_mip::{RootAlgorithm, Settings};
use saiteki_model::Answer;

use super::linear::{HsimplexOptions, Variant};
use crate::{Method, Request};

pub(crate) fn run(request: &Request) -> Result<Answer> {
    let is_primal = match request.method {
        Method::Hsimplex => {
            request.options.read::<HsimplexOptions>().simplex_variant == Variant::Primal
        }
        method => method == Method::Simplex,
    };
    let root_algorithm = if is_primal { RootAlgorithm::Primal } else { RootAlgorithm::Dual };
    let together = request.is_automatic();
    let settings = Settings { root_algorithm, together, ..request.integer_settings() };
    saiteki_mip::solve(request.model, &settings, request.control)
}

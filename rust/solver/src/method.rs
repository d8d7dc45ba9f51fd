//! The methods, and the choice among them under `auto`.

use saiteki_base::named_enum;

use crate::Request;

named_enum! {
    pub enum Method {
        Auto = "auto",
        Simplex = "simplex",
        DualSimplex = "dual_simplex",
        Hsimplex = "hsimplex",
    }
}

/// The method that the user named, or the one that suits the model.
pub(crate) fn choose(request: &Request) -> Method {
    match request.method {
        Method::Auto => Method::Hsimplex,
        named => named,
    }
}

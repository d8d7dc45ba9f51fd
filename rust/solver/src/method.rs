//! The methods, and the choice among them under `auto`.

use saiteki_base::named_enum;

use crate::Request;

named_enum! {
    pub enum Method {
        Auto = "auto",
        Simplex = "simplex",
        DualSimplex = "dual_simplex",
        Hsimplex = "hsimplex",
        Higher = "higher",
        Asqp = "asqp",
        Lipm = "lipm",
        Aco = "aco",
        Wls = "wls",
        Rcpsp = "rcpsp",
        Qap = "qap",
        Wcsp = "wcsp",
    }
}

impl Method {
    /// Whether the engine weighs soft rows itself. For the others they get slack variables.
    pub(crate) fn takes_tiers(self) -> bool {
        matches!(self.name(), "wcsp" | "wls" | "rcpsp")
    }

    /// Whether it is an exact method for linear rows, for which discrete operators are linearised.
    pub(crate) fn is_linear(self) -> bool {
        matches!(self.name(), "simplex" | "dual_simplex" | "hsimplex" | "higher" | "asqp")
    }
}

/// The method that the user named, or the one that suits the model.
pub(crate) fn choose(request: &Request) -> Method {
    match request.method {
        Method::Auto if request.model.objectives.len() > 1 => Method::Aco,
        Method::Auto if request.model.project.is_some() => Method::Rcpsp,
        Method::Auto if crate::engines::qap::suits(request.model) => Method::Qap,
        // The engine then chooses among the convex methods, or hands a nonconvex objective on.
        Method::Auto if crate::engines::convex::suits(request.model) => Method::Hsimplex,
        Method::Auto if crate::engines::wcsp::suits(request.model) => Method::Wcsp,
        Method::Auto => Method::Hsimplex,
        named => named,
    }
}

//! The methods, and the choice among them under `auto`.

use saiteki_base::named_enum;

use crate::Request;
use crate::engines::{convex, nonlinear, qap, semidefinite, wcsp};

named_enum! {
    pub enum Method {
        Auto = "auto",
        Simplex = "simplex",
        DualSimplex = "dual_simplex",
        Hsimplex = "hsimplex",
        Higher = "higher",
        Asqp = "asqp",
        Lipm = "lipm",
        Bfgs = "bfgs",
        Tipm = "tipm",
        Lsqp = "lsqp",
        Tsqp = "tsqp",
        Lsdp = "lsdp",
        Trsdp = "trsdp",
        Wcsp = "wcsp",
        Wls = "wls",
        Rcpsp = "rcpsp",
        Exponential = "exponential",
        Aco = "aco",
        Qap = "qap",
    }
}

impl Method {
    /// Whether the engine weighs soft rows itself. For the others they get slack variables.
    pub(crate) fn takes_tiers(self) -> bool {
        matches!(self, Self::Wcsp | Self::Wls | Self::Rcpsp)
    }

    pub(crate) fn takes_matrices(self) -> bool {
        matches!(self, Self::Lsdp | Self::Trsdp)
    }

    /// Whether it is an exact method for linear rows, for which discrete operators are linearised.
    pub(crate) fn is_linear(self) -> bool {
        matches!(
            self,
            Self::Simplex
                | Self::DualSimplex
                | Self::Hsimplex
                | Self::Higher
                | Self::Asqp
                | Self::Exponential
        )
    }
}

/// The method that the user named, or the one that suits the model.
pub(crate) fn choose(request: &Request) -> Method {
    let model = request.model;
    match request.method {
        Method::Auto if !model.matrices.is_empty() => semidefinite::choose(model),
        Method::Auto if model.project.is_some() => Method::Rcpsp,
        Method::Auto if model.objectives.len() > 1 => Method::Aco,
        Method::Auto if qap::suits(model) => Method::Qap,
        // The engine then chooses among the convex methods, or hands a nonconvex objective on.
        Method::Auto if convex::suits(request) => Method::Hsimplex,
        Method::Auto if nonlinear::suits(request) => Method::Tipm,
        Method::Auto if wcsp::suits(request) => Method::Wcsp,
        Method::Auto => Method::Hsimplex,
        named => named,
    }
}

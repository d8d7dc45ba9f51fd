//! Quadratic assignment: tabu search for good permutations, and branch and bound for the proof.

mod assignment;
mod branching;
mod cutoff;
mod dnn;
mod enumerate;
mod heuristic;
mod instance;
mod node;
mod recognize;
mod search;
mod symmetry;
#[cfg(test)]
mod tests;
mod tree;

use saiteki_base::{named_enum, options};
use serde::{Deserialize, Serialize};

pub use instance::Instance;
pub use node::run_task;
pub use recognize::recognize;
pub use search::{Found, Settings, root_bound, solve};

named_enum! {
    #[derive(Serialize, Deserialize)]
    pub enum Bound {
        Auto = "auto",
        NewtonBracket = "newton_bracket",
        Admm = "admm",
        GilmoreLawler = "gilmore_lawler",
    }
}

named_enum! {
    #[derive(Serialize, Deserialize)]
    pub enum Branching {
        PrimalDnn = "primal_dnn",
        Average = "average",
    }
}

options! {
    #[derive(Copy)]
    pub struct QapOptions {
        /// The bound in each node. `auto` enumerates under Gilmore-Lawler where that is quick, and else uses ADMM.
        bound: Bound = Bound::Auto;
        /// How children are scored: at the DNN relaxation's solution, or by their mean value.
        qap_branching: Branching = Branching::PrimalDnn;
        /// Skip branches that mirror others.
        qap_symmetry: bool = true;
    }
}

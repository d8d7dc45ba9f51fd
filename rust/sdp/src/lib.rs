//! Semidefinite programming by primal-dual interior point methods, linear and nonlinear.
//!
//! The two methods share one form of the constraints, one Schur complement and one direction.

mod block;
mod lanczos;
mod layout;
mod linear;
mod memory;
mod newton;
mod nonlinear;
mod point;
mod program;
mod schur;
mod square;
mod tolerance;

use saiteki_base::options;
use saiteki_base::options::Tolerances;

pub use linear::solve_linear;
pub use nonlinear::solve_nonlinear;

options! {
    #[derive(Copy)]
    pub struct SemidefiniteOptions {
        /// Relative duality gap and residuals at which `lsdp` ends.
        sdp_tolerance: f64 = tolerance::ACCURACY, 1e-14..=1e-6;
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub tolerances: Tolerances,
    /// The relative error in the conditions of optimality at which a method ends.
    pub accuracy: f64,
    pub iteration_limit: u64,
    /// In mebibytes.
    pub memory_limit: Option<f64>,
}

fn accuracy_reached(gap: f64, violation: f64, dual: f64) -> String {
    format!(
        "the accuracy reached is {gap:.1e} in the relative gap, {violation:.1e} in the constraints and {dual:.1e} in the dual constraints"
    )
}

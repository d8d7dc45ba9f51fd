//! The verifier. It works on the original model alone and shares no code with any engine.

mod definite;
mod matrices;
mod optimality;
mod point;
mod project;
mod quadratic;
mod rays;
mod spectrum;
mod stationarity;
mod sum;

pub use matrices::{check_matrix_farkas_ray, check_matrix_optimality, check_matrix_stationarity};
pub use optimality::check_optimality;
pub use point::{Report, check_point};
pub use project::{Stretch, resource_use};
pub use quadratic::check_quadratic_optimality;
pub use rays::{check_farkas_ray, check_primal_ray, check_primal_ray_from, find_crossed_bounds};
pub use stationarity::check_stationarity;

/// `Err` says in a sentence what is wrong.
pub type Verdict = Result<(), String>;

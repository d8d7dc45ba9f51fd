//! The verifier. It works on the original model alone and shares no code with any engine.

mod definite;
mod optimality;
mod point;
mod project;
mod quadratic;
mod rays;
mod stationarity;
mod sum;

pub use optimality::check_optimality;
pub use point::{Report, check_point};
pub use project::{Stretch, resource_use};
pub use quadratic::check_quadratic_optimality;
pub use rays::{check_farkas_ray, check_primal_ray, check_primal_ray_from, find_crossed_bounds};
pub use stationarity::check_stationarity;

/// `Err` says in a sentence what is wrong.
pub type Verdict = Result<(), String>;

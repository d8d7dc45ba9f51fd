//! Linear programming: a reusable simplex solver, and the path from presolve to postsolve.

mod driver;
mod farkas;
mod options;
mod simplex;
mod tolerance;
mod vertex;

pub use driver::{Plan, solve, solve_with, solve_within};
pub use options::{Pricing, SimplexOptions};
pub use saiteki_linalg::{Scaling, SparseVector};
pub use simplex::{
    Algorithm, Limits, Range, Ranges, Simplex, Snapshot, Termination, Variable, sum_and_size,
};

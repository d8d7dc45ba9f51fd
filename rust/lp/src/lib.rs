//! Linear programming: a reusable simplex solver, and the path from presolve to postsolve.

mod options;
mod simplex;
mod tolerance;

pub use options::{Pricing, SimplexOptions};
pub use saiteki_linalg::{Scaling, SparseVector};
pub use simplex::{Algorithm, Limits, Simplex, Snapshot, Termination, Variable};

//! Dense kernels and AMD ordering: faer behind plain functions.
//!
//! No function here is generic or inlined, so faer is compiled once. It always runs sequentially:
//! version 0.24 has reports of wrong results in its parallel paths.

mod eigen;
mod kernels;
mod ordering;
mod view;

pub use eigen::SymmetricEigen;
pub use kernels::{cholesky, multiply, multiply_lower, solve_lower, solve_lower_transposed};
pub use ordering::minimum_degree_order;
pub use view::{View, ViewMut};

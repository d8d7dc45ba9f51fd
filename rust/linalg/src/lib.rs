//! Sparse matrices, scaling and factorizations.

mod lu;
mod scaling;
mod sparse;
mod tolerance;
mod vector;

pub use lu::{Factorizer, Factors};
pub use scaling::{Scales, Scaling, nearest_power_of_two};
pub use sparse::SparseMatrix;
pub use vector::SparseVector;

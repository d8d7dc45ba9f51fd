//! Sparse matrices, scaling and factorizations.

mod sparse;

pub use sparse::SparseMatrix;

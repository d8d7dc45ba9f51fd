//! SDPA sparse files: minimise `c·x` over free `x` with `Σ x[k] F[k] - F[0]` semidefinite.
//!
//! The matrices are block diagonal. A block of negative size is diagonal, so it is a list of rows.

mod reader;
mod writer;

pub use reader::read;
pub use writer::Blocks;

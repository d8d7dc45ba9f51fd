//! Sparse symmetric systems: `L D L'` factors and Krylov methods.
//!
//! A symmetric matrix is a square `SparseMatrix` that holds each off-diagonal pair once, on either
//! side of the diagonal. Diagonal entries may be missing, and stored zeros count as entries.
//!
//! ```text
//! let analysis = Analysis::new(&matrix, control)?;      // once a pattern: predicts work and memory
//! let mut ldlt = Ldlt::new(&analysis)?;                 // allocates the factor
//! let replaced = ldlt.factor(&matrix.values, &Pivoting::quasi_definite(&signs), control)?;
//! ldlt.solve_refined(&matrix, &side, &mut solution, Refinement::default());
//! ```

mod analysis;
mod factor;
mod indefinite;
pub mod krylov;
mod ordering;
mod panel;
mod pivoting;
mod simplicial;
mod supernodal;
mod supernodes;
mod tolerance;
mod tree;
pub mod vector;

pub use analysis::Analysis;
pub use factor::{Layout, Ldlt, Refinement, symmetric_product};
pub use indefinite::{IndefiniteLdlt, Inertia};
pub use pivoting::Pivoting;

//! The thresholds of the factorization.

/// A pivot below this share of the magnitudes of its terms has no correct digit left.
pub(crate) const PIVOT_NOISE: f64 = 1e-15;

/// What replaces a lost pivot, relative to the magnitudes of its terms. Near the square root of
/// the rounding unit, the change to the matrix and the growth of the factor balance.
pub(crate) const PIVOT_REPLACEMENT: f64 = 1e-8;

/// Default shift of a quasi-definite diagonal. Absolute, for a matrix with entries near one.
pub(crate) const STATIC_SHIFT: f64 = 1e-9;

/// Default residual at which refinement ends, relative to the largest entry of the right side.
pub(crate) const REFINED_RESIDUAL: f64 = 1e-12;

/// Refinement ends at the first step that leaves more than this share of the residual.
pub(crate) const REFINEMENT_PROGRESS: f64 = 0.5;

/// Multiplications for each entry of the factor from which dense blocks beat scattered columns.
pub(crate) const SUPERNODAL_DENSITY: f64 = 18.0;

/// Multiplications between two looks at the clock: about a millisecond.
pub(crate) const POLL_WORK: usize = 1 << 20;

/// Entries of a matrix up to which its ordering takes too little time to need watching.
pub(crate) const QUICK_ORDERING: usize = 100_000;

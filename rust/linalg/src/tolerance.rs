//! The thresholds of the LU factorization. All assume a matrix scaled to entries near one.

/// A computed entry of at most this magnitude is rounding noise, and is dropped.
pub const NOISE: f64 = 1e-14;

/// A column with no larger entry left depends on the columns already eliminated.
pub const SMALLEST_PIVOT: f64 = 1e-11;

/// A pivot is at least this share of the largest entry in its column: first for sparsity, then,
/// each time the caller finds the factors inaccurate, for stability.
pub const PIVOT_SHARES: [f64; 3] = [0.1, 0.4, 0.9];

/// An update is refused if its two computations of the new diagonal differ by this share.
pub const UPDATE_MISMATCH: f64 = 1e-7;

/// Elimination turns dense once this share of the remaining matrix is filled.
pub const DENSE_SHARE: f64 = 0.4;

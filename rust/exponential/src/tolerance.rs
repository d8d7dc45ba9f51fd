//! The thresholds of the exponential method.

/// Gap at which the method ends. Relative to the objective's magnitude, or to one if that is larger.
pub const GAP: f64 = 1e-9;

/// The same, once rounding has stopped the progress.
pub const ACCEPTED_GAP: f64 = 5e-7;

/// Slope that counts as zero at the end. Relative to the magnitudes of its terms, plus a tenth of the
/// variable's largest coefficient capped at one.
pub const SLOPE: f64 = 1e-9;

/// The same, once rounding has stopped the progress.
pub const ACCEPTED_SLOPE: f64 = 5e-8;

/// The same for rounds that are not the last: far from the end, an exact maximum is wasted.
pub const ROUGH_SLOPE: f64 = 1e-3;

/// The logarithm of the least weight. A function that has been dropped can come back from here.
pub const LEAST_LOG_WEIGHT: f64 = -30.0;

/// A term whose logarithm is this far below the largest one's is left out of all sums.
pub const NEGLIGIBLE_LOG: f64 = -42.0;

/// The greatest sharpness, times the magnitude of the terms of the functions.
pub const GREATEST_SHARPNESS: f64 = 1e13;

/// Growth along a ray that proves unboundedness. Relative to the ray's largest scaled entry.
pub const RAY_GROWTH: f64 = 1e-8;

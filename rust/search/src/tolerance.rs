//! The numerical thresholds of the search.

/// Whole numbers up to this magnitude add without rounding, with room for long partial sums.
pub const EXACT_WHOLE: f64 = 1e15;

/// A value of at most this magnitude can be summed and squared without overflow.
pub const SAFE_MAGNITUDE: f64 = 1e100;

/// Stands for a missing side of a row. It is finite so that a zero weight cancels it.
pub const NO_SIDE: f64 = 1e150;

/// A penalty must fall by this share of its size to count as better: less may be rounding.
pub const IMPROVEMENT: f64 = 1e-11;

/// A running cost that differs from the verifier's by this share of its size has drifted.
pub const DRIFT: f64 = 1e-9;

/// Taken off a quotient of whole numbers before it is rounded up, so that rounding adds no unit.
pub const ROUND_UP: f64 = 1e-9;

/// A weight stays within this factor of where it began, so that small changes still register.
pub const WEIGHT_SPAN: f64 = 1e7;

/// Whether `new` is lower than `old` by more than rounding explains.
#[inline]
pub fn is_lower(new: f64, old: f64) -> bool {
    new + IMPROVEMENT * new.abs() < old
}

//! The thresholds that steer presolve, each with what it is relative to.

/// Rounding error charged to a product or sum, relative to its magnitude: a few units in the last
/// place, which also covers decimal data that binary numbers cannot hold.
pub const NOISE: f64 = 1e-15;

/// A sum of two terms is zero below this share of the larger one. Earlier eliminations have left
/// their error in both terms, so this is well above `NOISE`.
pub const CANCELLATION: f64 = 1e-12;

/// Two ratios are the same within this, relative to their size.
pub const SAME_RATIO: f64 = 1e-13;

/// A change of a value or an activity that no verifier can see. Absolute.
pub const NEGLIGIBLE: f64 = 1e-9;

/// Error in a side that a solver's tolerance may not cover, relative to the row's largest entry.
pub const VISIBLE_NOISE: f64 = 5e-8;

/// The share of the feasibility tolerance by which a row may be left violated. A linear program
/// leaves the doubtful cases to the solver; an integer program must take 3 for 1 / 0.3333333.
pub const LINEAR_VIOLATION: f64 = 0.1;
pub const INTEGER_VIOLATION: f64 = 0.9;

/// A restored integer column this close to a whole number is that number. Absolute.
pub const WHOLE: f64 = 1e-6;

/// The most by which a derived bound of an integer column is rounded outwards. Absolute.
pub const FORGIVEN_FRACTION: f64 = 1e-4;

/// A cost must be this large to prove unboundedness. Absolute.
pub const CLEAR_COST: f64 = 1e-6;

/// A bound is strictly implied when the rows keep the column this far from it. Relative to the
/// bound, or to one if that is larger.
pub const STRICTLY_INSIDE: f64 = 1e-6;

/// A pivot is at least this share of the largest entry in its row or in its column.
pub const PIVOT: f64 = 0.01;

/// No elimination multiplies a row or a column by more than this, or by less than its inverse.
pub const LARGEST_MULTIPLIER: f64 = 1e6;

/// The largest number that an elimination may bring into a row by magnifying an equation. Its
/// rounding error stays below the feasibility tolerance, or within what a simplex can repair.
pub const LARGEST_INTEGER_TERM: f64 = 1e8;
pub const LARGEST_LINEAR_TERM: f64 = 1e10;

/// A row stands in for a bound only through a coefficient of at least this size, since a violation
/// of the row comes back divided by it. Integer programs only: a simplex can repair its answer.
pub const SMALLEST_IMPLYING: f64 = 1e-3;

/// Derived bounds beyond this would only spoil the activities they enter. Absolute.
pub const LARGEST_DERIVED_BOUND: f64 = 1e8;

/// Whether `value` is a whole number but for rounding.
pub fn is_whole(value: f64) -> bool {
    value.abs() < 1e9 && (value - value.round()).abs() <= CANCELLATION * value.abs()
}

/// `first + second`, or zero if that is all the two can be trusted to give.
#[inline]
pub fn cancelling_sum(first: f64, second: f64) -> f64 {
    let sum = first + second;
    if sum.abs() <= CANCELLATION * second.abs() { 0.0 } else { sum }
}

pub fn same_ratio(first: f64, second: f64) -> bool {
    (first - second).abs() <= SAME_RATIO * first.abs()
}

//! The thresholds that decide what counts as a conflict.

/// A least total violation above this share of the feasibility tolerance is a conflict. It is
/// the tolerance at which simplex codes work, so that they agree with the verdicts.
pub const CONFLICT_SHARE: f64 = 0.1;

/// Below this total violation nothing can be told from rounding. Absolute.
pub const SMALLEST_CONFLICT: f64 = 1e-11;

/// The first sweep of the filter keeps a conflict of at least this many times the threshold, so
/// that it does not drift towards a set that is infeasible by a hair.
pub const CLEAR_CONFLICT: f64 = 1e4;

/// The primal and dual tolerance of the elastic program, whose optimum is compared with a small
/// threshold.
pub const ELASTIC: f64 = 1e-9;

/// A multiplier is noise below this share of the largest.
pub const NOISE: f64 = 1e-12;

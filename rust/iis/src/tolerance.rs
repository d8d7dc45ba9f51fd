//! The thresholds that decide what counts as a conflict.

/// A least total violation above this share of the feasibility tolerance is a conflict. It is
/// the tolerance at which simplex codes work, so that they agree with the verdicts.
pub const CONFLICT_SHARE: f64 = 0.1;

/// Below this total violation nothing can be told from rounding. Absolute.
pub const SMALLEST_CONFLICT: f64 = 1e-11;

/// The first sweep of the filter keeps a conflict of at least this many times the threshold, so
/// that it does not drift towards a set that is infeasible by a hair.
pub const CLEAR_CONFLICT: f64 = 1e4;

/// The primal tolerance of the elastic program, whose optimum is compared with a small threshold.
pub const ELASTIC_PRIMAL: f64 = 1e-9;

/// Its dual tolerance, at first and for as long as its duals prove nothing.
pub const ELASTIC_DUAL: [f64; 3] = [1e-9, 1e-12, 1e-15];

/// Multipliers below these shares of the largest may be noise.
pub const NOISE_LEVELS: [f64; 5] = [1e-9, 1e-11, 1e-13, 1e-15, 0.0];

/// A bound plays no part in a proof if no more than this remains of its column's combined entries,
/// relative to the sum of their magnitudes. Where there is no bound, the verifier's rule applies.
pub const BOUND_CANCELLATION: f64 = 1e-11;

/// A set is sturdy if each row's part in its proof is at least this share of the largest.
pub const STURDY_SHARE: f64 = 1e-4;

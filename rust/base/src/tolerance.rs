//! The thresholds that decide what an answer means, each with what it is relative to.
//!
//! Thresholds that only steer one algorithm stand in the `tolerance` module of its crate.

/// A bound of at least this magnitude is infinite.
pub const INFINITE_BOUND: f64 = 1e20;

/// Default violation allowed in a bound or row. Absolute, in the user's units.
pub const FEASIBILITY: f64 = 1e-6;

/// Default distance allowed from a whole number. Absolute.
pub const INTEGRALITY: f64 = 1e-6;

/// Default gap at which a search tree is closed. Relative: see [`relative_gap`].
pub const RELATIVE_GAP: f64 = 1e-4;

/// Default gap at which a search tree is closed whatever the objective's size. Absolute.
pub const ABSOLUTE_GAP: f64 = 1e-6;

/// Error of a sum that rounding alone explains, relative to the sum of its terms' magnitudes.
pub const ROUNDING: f64 = 1e-14;

/// What remains of a sum in a certificate and still counts as zero, relative to the sum of its
/// terms' magnitudes: the certificate is exact for coefficients this close to the given ones.
pub const CANCELLATION: f64 = 1e-9;

/// The factor by which the contradiction in a certificate of infeasibility must exceed what remains
/// of those sums, each relative to its terms.
pub const CLEARANCE: f64 = 1e3;

/// Wrong-signed reduced cost allowed where the bound it points at is infinite. Relative to the
/// magnitudes of the terms that make it up, plus the largest cost capped at one.
pub const DUAL_FEASIBILITY: f64 = 1e-7;

/// Gap allowed between the primal and dual values of a continuous optimum. Relative to the
/// objective's magnitude, or to one if that is larger.
pub const DUALITY_GAP: f64 = 1e-6;

/// Slope of the Lagrangian allowed at a local optimum. Relative to the magnitudes of the terms that
/// make it up, plus the objective's steepest slope or one if that is larger.
pub const STATIONARITY: f64 = 1e-5;

/// The gap as users see it: the distance to the bound, relative to the objective.
pub fn relative_gap(objective: f64, bound: f64) -> f64 {
    let distance = (objective - bound).abs();
    if distance == 0.0 { 0.0 } else { distance / objective.abs().max(ABSOLUTE_GAP / RELATIVE_GAP) }
}

/// Turns a huge bound into an infinite one.
pub fn normalized_bound(bound: f64) -> f64 {
    if bound.abs() >= INFINITE_BOUND { f64::INFINITY.copysign(bound) } else { bound }
}

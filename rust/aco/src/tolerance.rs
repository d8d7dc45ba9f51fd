//! The thresholds that steer the colony, each with what it is relative to.

/// Default violation allowed in a constraint of a black box. Absolute.
pub const ACCURACY: f64 = 1e-3;

/// Share of the accuracy that refinement uses up. The rest absorbs the error of its linear models.
pub const USED_ACCURACY: f64 = 0.99;

/// A gain below this share of the value is polish: it does not show that a search still pays.
pub const GAIN: f64 = 1e-6;

/// A gain below this is polish however small the value, or a run towards zero would never stall.
pub const LEAST_GAIN: f64 = 1e-14;

/// A kernel has converged when its penalties differ by this share of the best one.
pub const CONVERGED: f64 = 1e-11;

/// Step of a forward difference, relative to the variable's size. A little above the square root
/// of the machine precision, since a simulation loses a few digits.
pub const DIFFERENCE: f64 = 5e-8;

/// Refinement ends when it predicts a gain below this share of the objective.
pub const STATIONARY: f64 = 1e-12;

/// Share of the predicted gain that a step must achieve (Armijo's rule).
pub const SUFFICIENT_GAIN: f64 = 1e-4;

/// Violation of a row of unit length that a quadratic program ignores. In units of the ranges.
pub const STEP_FEASIBILITY: f64 = 1e-15;

/// Violation that rounding explains in a row that depends on the active ones. In the same units.
pub const DEPENDENT_FEASIBILITY: f64 = 1e-9;

/// A row depends on the active ones if this share of its squared length lies outside their span.
pub const DEPENDENT: f64 = 1e-22;

/// Weight of the sum beside the largest weighted distance. It breaks ties for the better point.
pub const AUGMENTATION: f64 = 1e-4;

/// A trade-off is void if it gains less than this share of epsilon for the front's whole extent.
/// Points that are kept only by such a gain would spoil the nadir.
pub const VOID_TRADE: f64 = 0.1;

/// No variable goes further than this where it has no bound. Whole numbers are still exact here.
pub const FARTHEST: f64 = 1e15;

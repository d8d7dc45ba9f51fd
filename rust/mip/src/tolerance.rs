//! The numerical thresholds of the branch and cut, each with what it is relative to.

/// A coefficient or distance below this is zero. Absolute, on data of magnitude near one.
pub const ZERO: f64 = 1e-9;

/// Violation that propagation and proofs forgive. Absolute. It is the default feasibility
/// tolerance, so no deduction excludes a point that the verifier would accept.
pub const SLACK: f64 = 1e-6;

/// Rounding error of a long sum, relative to the sum of its terms' magnitudes.
pub const SUM_ERROR: f64 = 1e-12;

/// A sum of rows that serves as a proof is loosened by this share of their weighted magnitudes.
pub const PROOF_ROUNDING: f64 = 2e-15;

/// Propagation derives no bound larger than this: whole numbers stay exact well beyond it.
pub const LARGEST_DERIVED_BOUND: f64 = 1e9;

/// Share of its range by which a continuous bound must move to be worth propagating.
pub const CONTINUOUS_PROGRESS: f64 = 0.2;

/// The least move of a continuous bound that is worth propagating. Absolute.
pub const CONTINUOUS_STEP: f64 = 1e-3;

/// A new solution must be better by this share of the objective, plus `IMPROVEMENT_FLOOR`.
pub const IMPROVEMENT: f64 = 1e-10;

/// The least improvement sought, unless the user's absolute gap is smaller. Absolute.
pub const IMPROVEMENT_FLOOR: f64 = 1e-6;

/// Share of the objective's step that is left as a margin for the error of a relaxation's value.
pub const STEP_MARGIN: f64 = 0.01;

/// A cut must lie at least this far from the point it cuts off. Euclidean.
pub const LEAST_EFFICACY: f64 = 1e-5;

/// Terms of a cut below this share of its largest are relaxed away.
pub const CUT_RANGE: f64 = 1e-6;

/// A cut is loosened by this share of the magnitude of the terms that it came from. In rows that are
/// nearly parallel, the last digit of a cut can decide whether a node is feasible.
pub const CUT_ROUNDING: f64 = 1e-14;

/// It is also loosened by this, for the terms that are dropped as what is left of a cancellation, each
/// below a tenth of it. Absolute.
pub const CUT_NOISE: f64 = 1e-10;

/// Rounding a right side whose fraction is this near a whole number magnifies errors too much.
pub const LEAST_FRACTION: f64 = 0.005;

/// A row is not scaled so far that its right side exceeds this, or its fraction would be noise.
pub const LARGEST_SCALED_SIDE: f64 = 1e8;

/// The largest big-M written for an indicator, an ordered set or a semi-continuous variable. Above
/// it the integrality tolerance lets a whole unit through, so the tree enforces the rule instead.
pub const LARGEST_BIG_M: f64 = 1e6;

//! The thresholds of the simplex method. Unless said otherwise they apply to the scaled problem.

/// A computed entry of at most this magnitude is rounding noise.
pub const NOISE: f64 = 1e-14;

/// A step or reduced cost of at most this magnitude counts as zero.
pub const ZERO_STEP: f64 = 1e-11;

/// A ratio test ignores entries of at most this magnitude.
pub const PIVOT: f64 = 1e-9;

/// The same, when ignoring them led to a ray that proves nothing.
pub const LAST_RESORT_PIVOT: f64 = 1e-13;

/// A smaller pivot is taken only from fresh factors.
pub const DOUBTFUL_PIVOT: f64 = 1e-7;

/// A long step is cut short rather than end on a pivot below this share of the best one passed.
pub const PIVOT_SHARE: f64 = 0.1;

/// The share by which a pivot from its row may differ from the same pivot from its column, before
/// the basis is factorized again, and before a pivot from fresh factors is refused.
pub const PIVOT_MISMATCH: f64 = 1e-7;
pub const FRESH_PIVOT_MISMATCH: f64 = 1e-4;

/// The share of a tolerance that a Harris ratio test may use up. The rest is left for rounding.
pub const HARRIS_SHARE: f64 = 0.5;

/// A variable's tolerance shrinks so that it holds unscaled too, but by no more than this factor.
pub const TIGHTEST_SHARE: f64 = 1e-3;

/// No tolerance is below this, which rounding alone would exceed.
pub const TIGHTEST: f64 = 1e-12;

/// A reduced cost above this share of the magnitude of its terms is not mere rounding.
pub const REAL_REDUCED_COST: f64 = 1e-9;

/// The rounding error of any dual, relative to the largest one.
pub const DUAL_NOISE: f64 = 1e-15;

/// A postsolved answer within this share of the tolerances needs no cleanup. Unscaled.
pub const CLEAN_SHARE: f64 = 0.1;

/// A violation of up to this many tolerances is accepted if no pivot can remove it and no ray can
/// prove it.
pub const FORGIVEN: f64 = 10.0;

/// Updated values are computed afresh once a residual exceeds this share of the tolerance, plus
/// `RESIDUAL_ROUNDING` times the magnitude of its terms.
pub const RESIDUAL_SHARE: f64 = 0.1;
pub const RESIDUAL_ROUNDING: f64 = 1e-13;

/// A Farkas ray must show a contradiction of this share of the magnitude of its terms.
pub const FARKAS_MARGIN: f64 = 1e-13;

/// The terms of a coefficient of the combined row count with this share, for what they lost in cancelling.
pub const CANCELLED_SHARE: f64 = 0.02;

/// The margin for a postsolved ray, whose sums are less accurate. Unscaled.
pub const POSTSOLVED_MARGIN: f64 = 1e-9;

/// What remains of a sum in a ray and counts as zero, relative to the magnitude of its
/// terms. It is half of what the verifier allows.
pub const RAY_CANCELLATION: f64 = 0.5 * saiteki_base::tolerance::CANCELLATION;

/// Entries below these shares of a ray's largest may be noise. Each level is tried in turn.
pub const RAY_NOISE_LEVELS: [f64; 4] = [0.0, 1e-13, 1e-11, 1e-9];

/// Cost perturbation, relative to the cost plus a typical cost.
pub const COST_PERTURBATION: f64 = 5e-7;

/// Bound perturbation, relative to the bound plus one.
pub const BOUND_PERTURBATION: f64 = 1e-6;

/// Infeasibilities up to this size are shifted away, or left to the cleanup, with no phase 1.
pub const SLIGHT_INFEASIBILITY: f64 = 1e-4;

/// Edge weights stay above this, whatever cancellation does to their updates.
pub const SMALLEST_WEIGHT: f64 = 1e-4;

/// A choice is made again if its edge weight proves this many times too small.
pub const WEIGHT_ERROR: f64 = 1.5;

/// Devex starts a new reference framework when a weight proves this many times too large.
pub const DEVEX_ERROR: f64 = 9.0;

/// The work of an iteration beyond the entries that it touches.
pub const ITERATION_WORK: u64 = 200;

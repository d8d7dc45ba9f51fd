//! The thresholds that steer the methods of this crate. Unless said otherwise they apply to the
//! scaled problem, whose entries and costs are near one.

// Convexity. Both shifts go on a Hessian scaled to a unit diagonal.

/// Negative curvature that rounding of a singular Hessian explains.
pub const CONVEX_SHIFT: f64 = 1e-10;

/// Negative curvature that data written with five or six digits explain.
pub const NEARLY_CONVEX_SHIFT: f64 = 1e-4;

// The interior point method.

/// The share of the feasibility tolerance that the methods aim at, which leaves room for postsolve.
pub const VIOLATION_SHARE: f64 = 0.1;

/// When progress ends, a point within this multiple of the tolerances is still optimal. It keeps
/// violations and dual errors below what the verifier allows.
pub const ACCEPTABLE_ERROR: f64 = 9.0;

/// Relative errors at which a stalled point is still a good start for crossover.
pub const NEAR_OPTIMUM: f64 = 1e-2;

/// Regularisation of the variables, relative to the size of the duals over that of the values.
pub const PRIMAL_SHIFT: f64 = 1e-12;

/// Regularisation of the rows with kept variables, relative to the inverse of that ratio.
pub const DUAL_SHIFT: f64 = 1e-9;

/// The diagonal of the normal equations grows by this share, which covers its rounding.
pub const DIAGONAL_LIFT: f64 = 1e-15;

/// A pivot below this share of its terms is lost, as that of a dependent row is.
pub const PIVOT_NOISE: f64 = 1e-16;

/// What replaces a lost pivot, relative to its terms.
pub const PIVOT_REPLACEMENT: f64 = 1e-6;

/// The share of a residual that the error of a Newton step may put back.
pub const RESIDUAL_SHARE: f64 = 0.02;

/// A step with at most this multiple of the error allowed still does not raise the residuals.
pub const USABLE_ERROR: f64 = 50.0;

/// What may remain of a sum that a ray needs to be zero, relative to its terms.
pub const RAY_CANCELLATION: f64 = 1e-10;

/// What a ray with a largest entry of one must gain, relative to the terms of the gain plus one.
pub const RAY_MARGIN: f64 = 1e-8;

// Predictions of work and memory.

/// Multiplications for each entry of a factor that run at the speed of sparse code.
pub const SPARSE_WORK_PER_ENTRY: f64 = 8.0;

/// How much faster the remaining multiplications run, in dense blocks.
pub const DENSE_SPEEDUP: f64 = 12.0;

/// The memory that a factor may take when no limit is given: 8 GiB.
pub const FACTOR_BYTES: f64 = (8u64 << 30) as f64;

// Crossover and the active-set method.

/// An entry of a solved column or row below this never becomes a pivot.
pub const SMALLEST_PIVOT: f64 = 1e-9;

/// Crossover passes over smaller pivots, and leaves what that costs to the simplex method.
pub const PUSH_PIVOT: f64 = 1e-6;

/// How far crossover lets a value or a reduced cost overshoot, for the sake of a larger pivot.
pub const PUSH_SLACK: f64 = 1e-9;

/// The least violation that the active-set method can ask for, whatever the scales.
pub const SMALLEST_VIOLATION: f64 = 1e-11;

/// Diagonal entries of the Hessian that differ by more than this factor set the columns' units.
pub const CURVATURE_SPREAD: f64 = 1e10;

/// A reduced gradient is zero below this share of its terms.
pub const STATIONARITY: f64 = 1e-10;

/// It is also zero below this share of the largest dual, whose rounding it inherits.
pub const DUAL_NOISE: f64 = 1e-13;

/// Curvature along a direction is zero below this share of the terms that it is made of.
pub const FLATNESS: f64 = 1e-12;

// The choice between the simplex and interior point methods.

/// Multiplications of the interior point method that take as long as a unit of simplex work.
pub const MULTIPLICATIONS_PER_WORK: f64 = 1.5;

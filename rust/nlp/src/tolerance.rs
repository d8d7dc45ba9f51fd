//! The thresholds that steer the methods. Values are scaled unless it says otherwise.

// Convergence

/// Default residual of the first-order conditions.
pub(crate) const OPTIMALITY: f64 = 1e-8;

/// A residual that still counts as convergence when the method can do no better.
pub(crate) const ACCEPTABLE: f64 = 1e-6;

/// The relative gap that goes with it, as a multiple of it.
pub(crate) const ACCEPTABLE_GAP: f64 = 50.0;

/// A method's own error from which the full test of convergence is worth its cost.
pub(crate) const WORTH_MEASURING: f64 = 1e-2;

/// Acceptable iterates without progress after which a solve has converged.
pub(crate) const IDLE_ITERATIONS: usize = 8;

/// The relative gap is a sum over all constraints, so it may be the residual over this.
pub(crate) const GAP_WEIGHT: f64 = 0.1;

/// The share of the feasibility tolerance that a converged point aims at.
pub(crate) const FEASIBILITY_MARGIN: f64 = 0.1;

/// A minimum is taken to lie within this many times the latest step.
pub(crate) const STEPS_TO_GO: f64 = 1e3;

/// A variable or an objective beyond this has diverged.
pub(crate) const DIVERGED: f64 = 1e20;

/// Default limit on the iterations of one local solve.
pub(crate) const ITERATIONS: u64 = 3000;

/// Objectives of two local solves this close, relative to their size, are the same optimum.
pub(crate) const SAME_VALUE: f64 = 1e-5;

// Scaling

/// A function is scaled down until its steepest slope at the start is this.
pub(crate) const MODERATE_SLOPE: f64 = 100.0;

/// And up until it is this, so that tiny units do not pass for convergence.
pub(crate) const GENTLE_SLOPE: f64 = 1e-2;

pub(crate) const SMALLEST_SCALE: f64 = 1e-8;

/// Small, since the objective may be flat only because the start is nearly optimal.
pub(crate) const LARGEST_OBJECTIVE_SCALE: f64 = 1e4;

/// What stands in for an infinite slope.
pub(crate) const STEEP: f64 = 1e10;

/// Multipliers above this on average make the residuals relative.
pub(crate) const MODERATE_MULTIPLIER: f64 = 100.0;

// The Newton system

/// The thresholds for pivots, from the sparsest factor to the most stable.
pub(crate) const PIVOT_THRESHOLDS: [f64; 3] = [1e-8, 1e-4, 1e-1];

pub(crate) const SCALING_PASSES: usize = 2;

/// A line of the system smaller than this is not scaled up to one: it may be all noise.
pub(crate) const SMALLEST_LINE: f64 = 1e-12;

/// The first shift of the Hessian that is tried, and the range of later ones.
pub(crate) const FIRST_SHIFT: f64 = 1e-4;
pub(crate) const SMALLEST_SHIFT: f64 = 1e-20;
pub(crate) const LARGEST_SHIFT: f64 = 1e30;

/// The first shift for a convex program.
pub(crate) const ROUNDING_SHIFT: f64 = 1e-10;

/// How far dependent rows give way, for each unit of their multipliers.
pub(crate) const RELIEF: f64 = 1e-8;

/// The relative residual at which refinement ends, and that above which a solve has failed.
pub(crate) const REFINED: f64 = 1e-12;
pub(crate) const INACCURATE: f64 = 1e-7;
pub(crate) const REFINEMENTS: usize = 6;

/// A residual is relative to the solution, up to this multiple of the right side.
pub(crate) const TRUSTED_GROWTH: f64 = 1e6;

/// The most entries of a factor: some gigabytes.
pub(crate) const FACTOR_ENTRIES: usize = 400_000_000;

/// The most variables of a dense quasi-Newton matrix: a factorization then takes about a second.
pub(crate) const QUASI_NEWTON_VARIABLES: usize = 3000;

/// The cost of an entry of the derivatives in one iteration, in multiplications of the factorization.
pub(crate) const WORK_PER_ENTRY: f64 = 60.0;

// The interior point methods

/// The first barrier parameter, and the distance of the start from its bounds relative to them.
pub(crate) const FIRST_MU: f64 = 0.1;
pub(crate) const PUSH: f64 = 1e-2;

/// The same for a start that solved a similar program.
pub(crate) const WARM_MU: f64 = 1e-3;
pub(crate) const WARM_PUSH: f64 = 1e-3;

/// The most by which an inherited dual may exceed its value on the central path.
pub(crate) const WARM_SPREAD: f64 = 1e3;

/// A barrier problem is solved when its residuals are this many times its parameter.
pub(crate) const BARRIER_ACCURACY: f64 = 10.0;

/// How far inequalities are relaxed, as a share of the feasibility tolerance.
pub(crate) const RELAXATION: f64 = 1e-3;

/// Bounds this close, relative to their size, fix the variable.
pub(crate) const NARROW: f64 = 1e-13;

/// The least distance from a bound: a few roundings of it, or this much from a bound of zero.
pub(crate) const CLOSEST: f64 = 4.0 * f64::EPSILON;
pub(crate) const SMALLEST_GAP: f64 = 1e-60;

/// The least share of a distance to a bound that a step leaves.
pub(crate) const LEAST_REMAINDER: f64 = 1e-10;

/// A larger least-squares multiplier comes from nearly dependent rows, and would mislead.
pub(crate) const LARGEST_FIRST_MULTIPLIER: f64 = 1e3;

/// A relative step that rounding hides.
pub(crate) const TINY_STEP: f64 = 10.0 * f64::EPSILON;

/// The least share of a step that a line search tries.
pub(crate) const SHORTEST_LENGTH: f64 = 1e-14;

/// The share of the residual that may remain after a step that the filter refused.
pub(crate) const NEARER: f64 = 0.9;

/// The share of the infeasibility that restoration may leave: for itself, and for another method.
pub(crate) const RESTORATION: f64 = 0.9;
pub(crate) const DEEP_RESTORATION: f64 = 0.01;

/// Residuals of this share of the feasibility tolerance end any restoration.
pub(crate) const RESTORED: f64 = 1e-4;

// Convexity

/// The negative eigenvalue that rounding may give a semidefinite matrix with a unit diagonal.
pub(crate) const SEMIDEFINITE: f64 = 1e-12;

/// A nonlinear row proves nothing at a point where one of its variables is beyond this. Not scaled.
pub(crate) const FARTHEST_TANGENT: f64 = 1e9;

/// Added to the divisor of a cone, so that the function has a value at the apex.
pub(crate) const APEX: f64 = 1e-10;

/// A cone whose divisor is below this, not scaled, is at its apex.
pub(crate) const NEAR_APEX: f64 = 1e-4;

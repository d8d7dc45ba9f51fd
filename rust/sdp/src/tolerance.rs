//! The thresholds of the two methods.

/// Default error at which `lsdp` ends: the largest of the relative gap and the relative residuals.
pub(crate) const ACCURACY: f64 = 1e-8;

/// The first share by which the diagonal of the Schur complement is raised, and the last.
pub(crate) const SHIFTS: (f64, f64) = (1e-16, 1e-4);

/// The least relative dual residual that a step aims at, as a share of the relative gap.
pub(crate) const DUAL_LEAD: f64 = 1e-2;

/// The least share by which the diagonal is raised where equations may depend on each other.
pub(crate) const EQUATION_SHIFT: f64 = 1e-14;

/// The pivot of a variable or an equation that has no coefficient. Absolute.
pub(crate) const EMPTY_PIVOT: f64 = 1e-20;

/// The weight of the equations in a test of definiteness, relative to the largest curvature.
pub(crate) const STIFFNESS: f64 = 1e5;

/// The least pivot of the sparse factor, relative to the largest entry of its column.
pub(crate) const PIVOT_THRESHOLD: f64 = 1e-3;

/// The verifier sees a possible ray once what it must outgrow is below this share of it.
pub(crate) const RAY_SUSPICION: f64 = 1e-5;

/// The relative error of a predictor's step length, and of one that is taken.
pub(crate) const STEP_ACCURACY: (f64, f64) = (5e-2, 3e-3);

/// A step length below this is no step.
pub(crate) const LEAST_STEP: f64 = 1e-8;

/// An objective beyond this magnitude ends `trsdp`, which cannot prove a problem unbounded.
pub(crate) const HUGE_OBJECTIVE: f64 = 1e20;

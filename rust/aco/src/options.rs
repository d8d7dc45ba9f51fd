//! The options of the colony. They serve black boxes and algebraic models alike.

use saiteki_base::{named_enum, options};
use serde::{Deserialize, Serialize};

named_enum! {
    #[derive(Serialize, Deserialize)]
    pub enum Character {
        Auto = "auto",
        Continuous = "continuous",
        Combinatorial = "combinatorial",
        AllDifferent = "all_different",
    }
}

options! {
    #[derive(Serialize, Deserialize)]
    #[serde(default)]
    pub struct ColonyOptions {
        /// Stop after exactly this many evaluations. The search is planned to fit them.
        max_evals: Option<u64> = None, 1.0..=f64::INFINITY;
        /// Stop after this many restarts in a row without an improvement.
        stall_restarts: Option<u64> = None, 1.0..=f64::INFINITY;
        /// Stop after this many evaluations in a row without an improvement.
        stall_evals: Option<u64> = None, 1.0..=f64::INFINITY;
        /// The relative gain that counts as an improvement for `stall_evals`.
        stall_tolerance: f64 = 1e-3, 0.0..=0.5;
        /// Largest violation of a constraint at a feasible point. By default 0.001 for a black
        /// box; for a model, at most `feasibility_tolerance`.
        accuracy: Option<f64> = None, 0.0..=1e100;
        /// Search near the best point: no deviation exceeds a variable's range divided by this.
        focus: Option<f64> = None, 1.0..=1e100;
        /// Whether some restarts begin afresh, anywhere within the bounds. If not, all stay near
        /// the best point.
        fresh_restarts: bool = true;
        /// Points drawn in a generation. By default it follows the kernel size.
        ants: Option<u64> = None, 1.0..=1e9;
        /// Points kept as centres of the sampling. By default it adapts.
        kernel: Option<u64> = None, 1.0..=1e6;
        /// A guess of the optimal value, which steers the penalty of a constrained problem.
        oracle: Option<f64> = None, -1e100..=1e100;
        /// The kind of search. `all_different` also keeps the integer variables distinct.
        character: Character = Character::Auto;
        /// Whether to refine continuous variables on finite-difference models.
        finite_differences: bool = true;
        /// Points that are drawn before any of them is evaluated.
        block_size: Option<u64> = None, 1.0..=1e7;
        /// The importance of each objective; equal by default. One of weight zero is only monitored.
        balance: Option<Vec<f64>> = None, 0.0..=1e100;
        /// Whether to search the whole Pareto front, and not only near the compromise.
        whole_front: bool = true;
        /// The most Pareto points to return. By default 1000, and fewer if they are very long.
        pareto_size: Option<u64> = None, 1.0..=1e9;
        /// The gain, as a share of the front's extent, that earns a point a place on it. By
        /// default 0.001 for two objectives and 0.01 for more.
        pareto_epsilon: Option<f64> = None, 0.0..=0.5;
        /// Whether objectives of weight zero count in Pareto dominance.
        pareto_monitored: bool = false;
    }
}

impl ColonyOptions {
    /// These options with the stopping rules of `other`: what may change when a run resumes.
    pub(crate) fn with_limits_of(&self, other: &Self) -> Self {
        let Self { max_evals, stall_restarts, stall_evals, stall_tolerance, .. } = *other;
        Self { max_evals, stall_restarts, stall_evals, stall_tolerance, ..self.clone() }
    }
}

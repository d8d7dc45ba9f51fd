//! Options that several engines read. Each group is small, so an engine reads only what it obeys.

use crate::{options, tolerance};

options! {
    #[derive(Copy)]
    pub struct Tolerances {
        /// Largest violation of a bound or constraint in a valid answer.
        feasibility_tolerance: f64 = tolerance::FEASIBILITY, 1e-10..=1e-1;
        /// Largest distance of an integer variable from a whole number.
        integrality_tolerance: f64 = tolerance::INTEGRALITY, 1e-10..=1e-1;
    }
}

options! {
    #[derive(Copy)]
    pub struct Gaps {
        /// A search tree is closed once objective and bound differ by this share of the objective.
        relative_gap: f64 = tolerance::RELATIVE_GAP, 0.0..=f64::INFINITY;
        /// A search tree is closed once objective and bound differ by this much.
        absolute_gap: f64 = tolerance::ABSOLUTE_GAP, 0.0..=f64::INFINITY;
    }
}

options! {
    #[derive(Copy)]
    pub struct IterationLimit {
        /// Stop after this many iterations.
        iteration_limit: Option<u64> = None;
    }
}

options! {
    #[derive(Copy)]
    pub struct MemoryLimit {
        /// Mebibytes that the engine's growing structures may take.
        memory_limit: Option<f64> = None, 0.0..=f64::INFINITY;
    }
}

options! {
    #[derive(Copy)]
    pub struct ObjectiveTarget {
        /// Stop at the first valid answer that is at least this good.
        objective_target: Option<f64> = None;
    }
}

options! {
    #[derive(Copy)]
    pub struct Weights {
        /// Weight of a soft or semi-hard constraint that has none of its own.
        default_weight: f64 = 1.0, 0.0..=1e20;
        /// Weight of the objective against the penalty of the soft constraints.
        objective_weight: f64 = 1.0, 0.0..=1e20;
    }
}

options! {
    #[derive(Copy)]
    pub struct Tries {
        /// Independent searches, run in parallel, of which the best is kept. By default, one a thread.
        tries: Option<u64> = None, 1.0..=1e6;
    }
}

options! {
    pub struct Checkpoint {
        /// A file to which the search is saved as it goes, and from which it goes on if the file exists.
        checkpoint: Option<String> = None;
    }
}

//! The options of the interior point method.

use saiteki_base::{named_enum, options};

named_enum! {
    pub enum NewtonSystem {
        Auto = "auto",
        Normal = "normal",
        Augmented = "augmented",
    }
}

options! {
    #[derive(Copy)]
    pub struct InteriorOptions {
        /// Relative duality gap and residuals at which the interior point method ends.
        interior_tolerance: f64 = 1e-8, 1e-13..=1e-2;
        /// Go on from the interior point to a basic solution. By default on for a linear program, and off for a quadratic one or with `matrix_free`.
        crossover: Option<bool> = None;
        /// Solve for each interior point step by Krylov iterations, with no full factor. By default, only if the factor would not fit in memory.
        matrix_free: Option<bool> = None;
        /// The equations that the interior point method factors. `auto` takes those of the least predicted work.
        newton_system: NewtonSystem = NewtonSystem::Auto;
        /// The most centrality correctors in an interior point step. By default it follows the cost of a factorization.
        correctors: Option<u64> = None, 0.0..=20.0;
    }
}

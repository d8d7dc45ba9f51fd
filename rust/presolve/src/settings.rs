//! What the caller may choose.

use saiteki_base::{named_enum, options, tolerance};

options! {
    #[derive(Copy)]
    pub struct PresolveOptions {
        /// Simplify a linear or mixed-integer model before solving it.
        presolve: bool = true;
    }
}

named_enum! {
    pub enum Reduction {
        /// Empty, redundant, forcing and violated rows.
        RowActivity = "row_activity",
        SingletonRows = "singleton_rows",
        FixedColumns = "fixed_columns",
        DualFixing = "dual_fixing",
        DoubletonEquations = "doubleton_equations",
        SingletonColumns = "singleton_columns",
        Substitution = "substitution",
        DualBounds = "dual_bounds",
        ImpliedRows = "implied_rows",
        ParallelRows = "parallel_rows",
        ParallelColumns = "parallel_columns",
        DependentEquations = "dependent_equations",
        BoundTightening = "bound_tightening",
        CoefficientTightening = "coefficient_tightening",
        Divisibility = "divisibility",
        ImpliedIntegers = "implied_integers",
        DominatedRows = "dominated_rows",
        DominatedColumns = "dominated_columns",
        Sparsification = "sparsification",
        Projection = "projection",
        Probing = "probing",
        CliqueMerging = "clique_merging",
    }
}

impl Reduction {
    pub fn all() -> impl Iterator<Item = Self> {
        Self::NAMES.iter().filter_map(|name| Self::from_name(name))
    }

    /// Whether it may drop valid points, so long as it keeps an optimum.
    pub fn is_dual(self) -> bool {
        use Reduction::*;
        matches!(
            self,
            DualFixing
                | SingletonColumns
                | DualBounds
                | ParallelColumns
                | DominatedColumns
                | ImpliedIntegers
        )
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    /// The violation allowed in a valid answer. Only a larger one proves infeasibility.
    pub feasibility_tolerance: f64,
    /// Off, every valid point has a counterpart in the reduced program, not just some optimum.
    pub dual_reductions: bool,
    pub disabled: Vec<Reduction>,
    /// Multiplies every work limit.
    pub effort: f64,
    /// For debugging: a valid point to follow through every reduction. See [`crate::Trace`].
    pub known_solution: Option<Vec<f64>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            feasibility_tolerance: tolerance::FEASIBILITY,
            dual_reductions: true,
            disabled: Vec::new(),
            effort: 1.0,
            known_solution: None,
        }
    }
}

//! What the user can choose, and the settings of one search.

use saiteki_base::options::{Gaps, IterationLimit, MemoryLimit, ObjectiveTarget, Tolerances};
use saiteki_base::{Options, named_enum, options};
use saiteki_lp::SimplexOptions;
use saiteki_presolve::PresolveOptions;

named_enum! {
    pub enum BranchScore {
        Product = "product",
        Sum = "sum",
    }
}

named_enum! {
    pub enum NodeSelection {
        BestBound = "best_bound",
        DepthFirst = "depth_first",
    }
}

named_enum! {
    pub enum ParallelMode {
        Subtree = "subtree",
        DeterministicRacing = "deterministic_racing",
        Racing = "racing",
    }
}

options! {
    #[derive(Copy)]
    pub struct TreeLimits {
        /// Stop after this many nodes of the search tree.
        node_limit: Option<u64> = None;
        /// Stop after this many improving solutions.
        solution_limit: Option<u64> = None, 1.0..=f64::INFINITY;
        /// Ignore every solution whose objective is worse than this.
        cutoff: Option<f64> = None;
    }
}

options! {
    #[derive(Copy)]
    pub struct TreeOptions {
        /// How the gains of the two branches are combined to choose a variable.
        branch_score: BranchScore = BranchScore::Product;
        /// Strong branchings after which a variable's pseudocosts are trusted. Zero turns them off.
        reliability: u64 = 4, 0.0..=1000.0;
        /// Which open node comes after a plunge. Depth first needs the least memory.
        node_selection: NodeSelection = NodeSelection::BestBound;
        /// How several threads share the search. Only `racing` can differ from run to run.
        parallel_mode: ParallelMode = ParallelMode::Subtree;
        /// Learn from the nodes that turn out infeasible or too costly.
        conflict_analysis: bool = true;
        /// Tighten the bounds of integer variables by their reduced costs.
        reduced_cost_fixing: bool = true;
        /// Presolve again and start a new tree once enough variables are fixed.
        restarts: bool = true;
        /// Detect interchangeable variables and search only one of each set of mirror images.
        symmetry: bool = true;
    }
}

options! {
    #[derive(Copy)]
    pub struct CutOptions {
        /// Effort spent on cutting planes: 0 for none, 1 for the usual, 2 for more.
        cut_level: u64 = 1, 0.0..=2.0;
        /// Gomory mixed-integer cuts.
        gomory_cuts: bool = true;
        /// Mixed-integer rounding cuts on sums of rows.
        mir_cuts: bool = true;
        /// Lifted knapsack cover cuts.
        cover_cuts: bool = true;
        /// Lifted flow cover cuts.
        flow_cover_cuts: bool = true;
        /// Clique cuts.
        clique_cuts: bool = true;
        /// Implied bound cuts.
        implied_bound_cuts: bool = true;
        /// Zero-half cuts.
        zero_half_cuts: bool = true;
    }
}

options! {
    #[derive(Copy)]
    pub struct HeuristicOptions {
        /// Multiplies the work that the heuristics of the branch and cut may take. Zero turns all off.
        heuristic_effort: f64 = 1.0, 0.0..=100.0;
        /// Round the relaxation's solution, with propagation.
        rounding: bool = true;
        /// Dive: round one variable at a time and solve the relaxation again.
        diving: bool = true;
        /// Alternate rounding and projection until a first solution is found.
        feasibility_pump: bool = true;
        /// Look for a first solution by weighted moves, before any relaxation is solved.
        feasibility_jump: bool = true;
        /// Search the subproblem in which the best solution and the relaxation agree.
        rins: bool = true;
        /// Search the subproblem of all roundings of the relaxation's solution.
        rens: bool = true;
        /// Search around the best solution: single shifts, crossover and freed regions.
        neighbourhood_search: bool = true;
        /// Run the tabu search of wcsp on an all-integer model.
        wcsp_heuristic: bool = true;
        /// Run the weighting local search of wls on an all-integer model.
        wls_heuristic: bool = true;
    }
}

options! {
    pub struct StartOptions {
        /// Complete a partial start, and look for a valid point near one that is not valid.
        repair_start: bool = false;
        /// A known optimal solution, one value a variable. The result names any step that cuts it off.
        debug_solution: Option<Vec<f64>> = None;
    }
}

/// The algorithm for the first relaxation. Every later one is solved by the dual simplex method.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum RootAlgorithm {
    #[default]
    Dual,
    Primal,
}

/// The settings of one search. Objective values are in the model's own sense.
#[derive(Debug, Clone, Default)]
pub struct Settings {
    pub tolerances: Tolerances,
    pub gaps: Gaps,
    pub limits: TreeLimits,
    pub iteration_limit: Option<u64>,
    /// Mebibytes.
    pub memory_limit: Option<f64>,
    pub objective_target: Option<f64>,
    pub presolve: PresolveOptions,
    pub simplex: SimplexOptions,
    pub tree: TreeOptions,
    pub cuts: CutOptions,
    pub heuristics: HeuristicOptions,
    pub start: StartOptions,
    pub root_algorithm: RootAlgorithm,
    /// Whether local search runs together with the tree from the start, not just as a heuristic.
    pub together: bool,
    /// How many variables, the last ones, a reformulation has added. A whole start need not give them.
    pub added_variables: usize,
}

impl Settings {
    pub fn read(options: &Options) -> Self {
        Self {
            tolerances: options.read(),
            gaps: options.read(),
            limits: options.read(),
            iteration_limit: options.read::<IterationLimit>().iteration_limit,
            memory_limit: options.read::<MemoryLimit>().memory_limit,
            objective_target: options.read::<ObjectiveTarget>().objective_target,
            presolve: options.read(),
            simplex: options.read(),
            tree: options.read(),
            cuts: options.read(),
            heuristics: options.read(),
            start: options.read(),
            root_algorithm: RootAlgorithm::Dual,
            together: false,
            added_variables: 0,
        }
    }
}

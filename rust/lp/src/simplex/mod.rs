//! The bounded revised simplex method, primal and dual, on one shared state.
//!
//! Inside, the problem is scaled and reads `A x + s = 0`: variable `columns + i` is the logical
//! `s` of row `i`, which is minus its activity. Everything public speaks unscaled values.
//! The design follows Koberstein, "The dual simplex method, techniques for a fast and stable
//! implementation", and Maros, "Computational techniques of the simplex method".

mod basis;
mod crash;
mod dual;
mod edit;
mod matrix;
mod primal;
mod problem;
mod proofs;
mod ranging;
mod ranking;
mod read;
mod run;
mod sharpen;
mod state;
mod values;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use saiteki_base::{Control, Random, Reason};
use saiteki_linalg::{Factorizer, SparseVector};
use saiteki_model::LinearProgram;

use crate::SimplexOptions;
use matrix::PivotRow;
use problem::Problem;
pub use proofs::sum_and_size;
pub use ranging::{Range, Ranges};
pub use state::Snapshot;
use state::State;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Algorithm {
    Primal,
    Dual,
}

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Termination {
    Optimal,
    /// `farkas_ray` proves it, unless the bounds of one variable cross.
    Infeasible,
    /// The values are feasible and `primal_ray` improves them without end.
    Unbounded,
    /// The row duals prove, for the true costs, that nothing is better than the cutoff.
    Cutoff,
    /// A limit, an interrupt or numerical trouble. The next solve goes on from here.
    Stopped(Reason),
}

impl From<Reason> for Termination {
    fn from(reason: Reason) -> Self {
        Self::Stopped(reason)
    }
}

/// Limits on one solve. By default there are none.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub iterations: u64,
    /// In the units of `Simplex::work`.
    pub work: u64,
    /// The dual method stops once the objective, offset included, is proved to be at least this.
    pub cutoff: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { iterations: u64::MAX, work: u64::MAX, cutoff: f64::INFINITY }
    }
}

/// A column, or the activity of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variable {
    Column(usize),
    Row(usize),
}

/// A linear program with a basis, to be changed and solved again and again.
///
/// `edit.rs` changes the problem, `basis.rs` the basis, `state.rs` takes snapshots, and `read.rs`
/// gives the results.
#[derive(Clone)]
pub struct Simplex {
    options: SimplexOptions,
    problem: Problem,
    state: State,
    /// The costs in force. Between solves they are the true ones.
    working_cost: Vec<f64>,
    costs_modified: bool,
    /// The true lower and upper bounds, while others are in force.
    true_bounds: (Vec<f64>, Vec<f64>),
    factorizer: Factorizer,
    vectors: Vectors,
    dual: dual::Workspace,
    primal: primal::Workspace,
    /// The scaled certificate of the latest solve, if it needed one.
    ray: SparseVector,
    random: Random,
    iterations: u64,
    work: u64,
    /// A limit on `work` that another thread may lower.
    shared_work_limit: Option<Arc<AtomicU64>>,
}

/// The vectors of one iteration, kept so that a solve allocates nothing.
#[derive(Clone, Default)]
struct Vectors {
    /// The entering column, solved with the basis.
    column: SparseVector,
    /// The leaving row of the basis inverse.
    inverse_row: SparseVector,
    /// That row times the nonbasic columns.
    pivot_row: PivotRow,
    /// The extra solve that steepest edge needs.
    edge: SparseVector,
    /// What moves of nonbasic variables have added to `A x + s`, and the basics have yet to offset.
    moves: SparseVector,
    /// Free for any one step.
    spare: SparseVector,
    /// A sum and the magnitude of its terms for each row or column. Zero between uses.
    sums: Vec<(f64, f64)>,
}

impl Vectors {
    fn new(rows: usize, columns: usize) -> Self {
        let vector = || SparseVector::new(rows);
        Self {
            column: vector(),
            inverse_row: vector(),
            pivot_row: PivotRow::new(rows, columns),
            edge: vector(),
            moves: vector(),
            spare: vector(),
            sums: Vec::new(),
        }
    }
}

impl Simplex {
    /// Starts with every row basic.
    pub fn new(program: &LinearProgram, options: SimplexOptions) -> Self {
        let (mut problem, lower, upper) = Problem::scaled(program, &options);
        let (rows, columns) = (program.row_count(), program.column_count());
        let state = State::new(lower, upper, columns);
        problem.matrix.match_sides(&state.side);
        Self {
            options,
            state,
            working_cost: problem.cost.clone(),
            costs_modified: false,
            true_bounds: Default::default(),
            problem,
            factorizer: Factorizer::default(),
            vectors: Vectors::new(rows, columns),
            dual: dual::Workspace::default(),
            primal: primal::Workspace::default(),
            ray: SparseVector::default(),
            random: Random::new(0),
            iterations: 0,
            work: 0,
            shared_work_limit: None,
        }
    }

    /// Solves from the present basis. The dual method suits changed bounds and new rows, the
    /// primal one changed costs. Either may call on the other to clean up.
    pub fn solve(
        &mut self,
        algorithm: Algorithm,
        control: &Control,
        limits: Limits,
    ) -> Termination {
        self.run(algorithm, control, limits, false)
    }

    /// Like `solve`, but confirms an optimum with fresh factors and iteratively refined values,
    /// and follows up reduced costs that are within the tolerance but not mere rounding.
    pub fn solve_accurately(
        &mut self,
        algorithm: Algorithm,
        control: &Control,
        limits: Limits,
    ) -> Termination {
        let last_iteration = self.iterations.saturating_add(limits.iterations);
        match self.run(algorithm, control, limits, true) {
            Termination::Optimal => self.sharpen(control, last_iteration - self.iterations),
            termination => termination,
        }
    }

    pub(crate) fn share_work_limit(&mut self, limit: Arc<AtomicU64>) {
        self.shared_work_limit = Some(limit);
    }

    /// Seeds the perturbations.
    pub fn set_seed(&mut self, seed: u64) {
        self.random = Random::new(seed);
    }

    /// Whether the present basis gives a feasible point. False if `control` stops the check.
    pub fn is_primal_feasible(&mut self, control: &Control) -> bool {
        self.prepare(control).is_ok() && self.primal_infeasibility() == 0.0
    }

    pub fn column_count(&self) -> usize {
        self.problem.matrix.column_count()
    }

    pub fn row_count(&self) -> usize {
        self.problem.matrix.row_count()
    }

    /// Of all solves so far.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// A deterministic measure of all effort so far: roughly, matrix entries touched.
    pub fn work(&self) -> u64 {
        self.work + self.factorizer.work()
    }

    fn variable_count(&self) -> usize {
        self.state.side.len()
    }
}

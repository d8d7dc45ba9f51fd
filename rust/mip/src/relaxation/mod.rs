//! The relaxation of a node. This module alone knows the simplex method: another kind of
//! relaxation has to give the verdicts, values and reduced costs below, and may do without proofs,
//! cuts and rows of the basis inverse.

mod completion;
mod cut_rows;
mod proof;
mod quadratic;

use std::sync::Arc;

use saiteki_base::{Control, Reason};
use saiteki_lp::{Algorithm, Limits, Simplex, SimplexOptions, SparseVector, Termination, Variable};
use saiteki_model::Basis;
use saiteki_qp::ActiveSet;

pub use completion::{Completion, complete};
pub use cut_rows::WarmStart;
pub use quadratic::restricted;

use crate::domain::Domain;
use crate::inequality::{Accumulator, Inequality};
use crate::options::{RootAlgorithm, Settings};
use crate::problem::Problem;

/// Units of our work in one of the simplex method's.
const SIMPLEX_WORK: u64 = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Optimal,
    /// No point meets the rows, the bounds and the cutoff.
    Refuted,
    Unbounded,
    /// The limit on iterations or work was reached.
    Unfinished,
    /// Numerical trouble: nothing is known.
    Failed,
}

#[derive(Clone)]
pub struct Relaxation<'a> {
    problem: &'a Problem,
    simplex: Simplex,
    /// Under a quadratic objective this solves the nodes, and `simplex` serves `minimize` alone.
    quadratic: Option<Box<ActiveSet>>,
    /// The algorithm of the next solve.
    algorithm: Algorithm,
    /// By column: whether it takes the bounds of the node. Bounds derived for a continuous column
    /// say nothing that the rows do not, and would only make the basis degenerate.
    is_local: Arc<Vec<bool>>,
    /// The rows after those of the problem.
    cuts: Arc<Vec<Arc<Inequality>>>,
    /// By cut: how many times in a row it was slack.
    ages: Vec<u32>,
    x: Vec<f64>,
    objective: f64,
    sum: Accumulator,
    inverse_row: SparseVector,
    work: u64,
}

/// A solved relaxation to come back to, as long as no cut is added or dropped.
#[derive(Default)]
pub struct Snapshot {
    simplex: saiteki_lp::Snapshot,
    quadratic: Option<Box<ActiveSet>>,
    x: Vec<f64>,
    objective: f64,
}

fn simplex_options(settings: &Settings) -> SimplexOptions {
    let tolerance =
        settings.simplex.primal_tolerance.min(0.1 * settings.tolerances.feasibility_tolerance);
    SimplexOptions { primal_tolerance: tolerance, ..settings.simplex }
}

impl<'a> Relaxation<'a> {
    pub fn new(problem: &'a Problem, settings: &Settings) -> Self {
        let mut is_local: Vec<bool> =
            (0..problem.column_count()).map(|column| problem.is_whole(column)).collect();
        problem.conditions.iter().for_each(|condition| is_local[condition.then.column()] = true);
        Self {
            problem,
            simplex: Simplex::new(&problem.program, simplex_options(settings)),
            quadratic: quadratic::active_set(problem, settings),
            algorithm: match settings.root_algorithm {
                RootAlgorithm::Dual => Algorithm::Dual,
                RootAlgorithm::Primal => Algorithm::Primal,
            },
            is_local: Arc::new(is_local),
            cuts: Arc::default(),
            ages: Vec::new(),
            x: Vec::new(),
            objective: f64::NEG_INFINITY,
            sum: Accumulator::default(),
            inverse_row: SparseVector::default(),
            work: 0,
        }
    }

    pub fn work(&self) -> u64 {
        let quadratic = self.quadratic.as_ref().map_or(0, |solver| solver.work());
        self.work + SIMPLEX_WORK * (self.simplex.work() + quadratic)
    }

    pub fn iterations(&self) -> u64 {
        self.simplex.iterations() + self.quadratic.as_ref().map_or(0, |solver| solver.iterations())
    }

    /// The latest optimum's point.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// Infinite if the latest solve found no feasible point, and an estimate if it was unfinished.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    pub fn reduced_cost(&self, column: usize) -> f64 {
        match &self.quadratic {
            Some(solver) => solver.column_reduced_cost(column),
            None => self.simplex.reduced_cost(column),
        }
    }

    /// After `Verdict::Unbounded`.
    pub fn ray(&self) -> Vec<f64> {
        if let Some(solver) = &self.quadratic {
            return solver.primal_ray().collect();
        }
        let mut ray = vec![0.0; self.problem.column_count()];
        self.simplex.primal_ray().for_each(|(column, step)| ray[column] = step);
        ray
    }

    /// Takes over the bounds that changed.
    fn follow(&mut self, domain: &mut Domain) {
        while let Some(column) = domain.next_moved() {
            let (lower, upper) = match self.is_local[column] {
                true => (domain.lower(column), domain.upper(column)),
                false => domain.root_bounds(column),
            };
            self.simplex.set_column_bounds(column, lower, upper);
            if let Some(solver) = &mut self.quadratic {
                solver.set_column_bounds(column, lower, upper);
            }
            self.work += 10;
        }
    }

    /// Solves within the bounds of `domain`. A solve that fails is tried again from no basis.
    pub fn solve(
        &mut self,
        domain: &mut Domain,
        cutoff: f64,
        (iterations, work): (u64, u64),
        control: &Control,
    ) -> Result<Verdict, Reason> {
        self.follow(domain);
        let limits = Limits { iterations, cutoff, work: work / SIMPLEX_WORK + 1 };
        if let Some(verdict) = self.solve_quadratic(Limits { work: u64::MAX, ..limits }, control) {
            return verdict;
        }
        let algorithm = std::mem::replace(&mut self.algorithm, Algorithm::Dual);
        let end = self.iterations().saturating_add(iterations);
        let mut termination = self.simplex.solve(algorithm, control, limits);
        if termination == Termination::Stopped(Reason::Numerical) {
            self.simplex.set_basis(&Basis::default());
            let iterations = end.saturating_sub(self.iterations());
            termination = self.simplex.solve(
                Algorithm::Primal,
                control,
                Limits { iterations, ..Limits::default() },
            );
        }
        self.objective = self.simplex.objective();
        Ok(match termination {
            Termination::Optimal if self.objective > cutoff => Verdict::Refuted,
            Termination::Optimal => {
                self.read_point();
                Verdict::Optimal
            }
            Termination::Cutoff => Verdict::Refuted,
            Termination::Infeasible => {
                self.objective = f64::INFINITY;
                Verdict::Refuted
            }
            Termination::Unbounded => Verdict::Unbounded,
            Termination::Stopped(Reason::IterationLimit) => {
                self.algorithm = algorithm;
                Verdict::Unfinished
            }
            Termination::Stopped(Reason::Numerical) => Verdict::Failed,
            Termination::Stopped(reason) => return Err(reason),
        })
    }

    /// What the bounds alone, or the duals of a solve that was stopped, prove. It may be minus infinity.
    pub fn bound_so_far(&mut self, domain: &mut Domain) -> f64 {
        self.follow(domain);
        if self.quadratic.is_some() {
            return f64::NEG_INFINITY;
        }
        let program = &self.problem.program;
        let least = |(column, &cost): (usize, &f64)| match cost {
            0.0 => 0.0,
            _ => (cost * domain.lower(column)).min(cost * domain.upper(column)),
        };
        let by_bounds = program.offset + program.cost.iter().enumerate().map(least).sum::<f64>();
        by_bounds.max(self.simplex.dual_bound())
    }

    fn read_point(&mut self) {
        self.x.clear();
        self.x.extend(self.simplex.values());
        self.work += self.x.len() as u64;
    }

    /// Solves for another objective, which stays. Whether that found an optimum.
    pub fn minimize(
        &mut self,
        costs: &[f64],
        iterations: u64,
        control: &Control,
    ) -> Result<bool, Reason> {
        self.simplex.set_costs(costs, 0.0);
        let termination = self.simplex.solve(
            Algorithm::Primal,
            control,
            Limits { iterations, ..Limits::default() },
        );
        control.check()?;
        self.read_point();
        Ok(termination == Termination::Optimal)
    }

    pub fn snapshot(&mut self, domain: &mut Domain) -> Snapshot {
        self.follow(domain);
        let mut snapshot =
            Snapshot { x: self.x.clone(), objective: self.objective, ..Snapshot::default() };
        self.simplex.save(&mut snapshot.simplex);
        snapshot.quadratic = self.quadratic.clone();
        snapshot
    }

    /// The domain must return to where it was at the snapshot before the next solve.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.simplex.restore(&snapshot.simplex);
        if let (Some(solver), Some(saved)) = (&mut self.quadratic, &snapshot.quadratic) {
            solver.return_to(saved);
        }
        self.x.clone_from(&snapshot.x);
        self.objective = snapshot.objective;
    }

    /// By position in the basis. Rows are numbered after the columns.
    pub fn basic_variables(&self) -> Vec<usize> {
        let number = |position: usize| match self.simplex.basic_variable(position) {
            Variable::Column(column) => column,
            Variable::Row(row) => self.problem.column_count() + row,
        };
        (0..self.simplex.row_count()).map(number).collect()
    }

    /// The weights of the rows whose sum is the tableau row at `position`.
    pub fn inverse_row(&mut self, position: usize) -> Vec<(usize, f64)> {
        self.simplex.basis_inverse_row(position, &mut self.inverse_row);
        self.inverse_row.entries().collect()
    }
}

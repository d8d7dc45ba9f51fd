//! Branch and cut for mixed-integer linear programs, with semi-continuous variables, ordered sets
//! and indicator rows.
//!
//! `formulation` states the model as a `Problem`. `driver` presolves it into a `Stage`, has one
//! `Worker` solve the root and a `Team` of them search the tree, and starts again after a restart.
//! Only `relaxation` knows the simplex method.

mod answer;
mod bound;
mod branching;
mod cuts;
mod domain;
mod driver;
mod formulation;
mod heuristics;
mod implications;
mod inequality;
mod options;
mod parallel;
mod problem;
mod relaxation;
mod run;
mod search;
mod stage;
mod symmetry;
mod tolerance;
mod tree;
mod witness;

use saiteki_base::{Control, Error, Result};
use saiteki_model::{Answer, Model};
use saiteki_qp::QuadraticProgram;

pub use options::{
    BranchScore, CutOptions, HeuristicOptions, NodeSelection, ParallelMode, RootAlgorithm,
    Settings, StartOptions, TreeLimits, TreeOptions,
};

use run::{Effort, Run};

/// Solves the linear part of `model`, all of whose rows are taken as hard. A discrete variable is
/// the caller's business.
pub fn solve(model: &Model, settings: &Settings, control: &Control) -> Result<Answer> {
    solve_problem(model, formulation::formulate(model), settings, control)
}

/// The same with the objective of `program`, whose Hessian must be positive semidefinite.
pub fn solve_quadratic(
    model: &Model,
    program: QuadraticProgram,
    settings: &Settings,
    control: &Control,
) -> Result<Answer> {
    let (problem, mut cost) = (formulation::formulate(model), program.linear.cost);
    cost.resize(problem.column_count(), 0.0);
    let mut problem = problem.with_cost(cost).with_hessian(Some(program.hessian));
    problem.program.offset = program.linear.offset;
    solve_problem(model, problem, settings, control)
}

fn solve_problem(
    model: &Model,
    problem: problem::Problem,
    settings: &Settings,
    control: &Control,
) -> Result<Answer> {
    let variables = &model.variables;
    if let Some(point) = &settings.start.debug_solution
        && (point.len() != variables.len() || point.iter().any(|value| !value.is_finite()))
    {
        return Err(Error::Option(format!(
            "option 'debug_solution' takes a finite value for each of the {} variables",
            variables.len()
        )));
    }
    let sign = model.sense().sign();
    let mut settings = settings.clone();
    settings.limits.cutoff = settings.limits.cutoff.map(|cutoff| sign * cutoff);
    settings.objective_target = settings.objective_target.map(|target| sign * target);
    let control = control.with_objective_map(sign, 0.0);
    let start = variables
        .start
        .get(..variables.len() - settings.added_variables)
        .filter(|start| start.iter().any(|value| !value.is_nan()));
    let work = || {
        let run = Run::new(&problem, &settings, Effort::FULL, &control);
        let finding = driver::search(&run, start, None);
        answer::answer(&run, finding, variables.len(), sign)
    };
    if control.threads > 1 { control.in_pool(work) } else { Ok(work()) }
}

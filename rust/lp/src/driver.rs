//! Solves a linear program once: presolve, an inner method, postsolve, and a cleanup by simplex
//! from the restored basis.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use saiteki_base::{Control, Reason, Status};
use saiteki_model::{Answer, Basis, Duals, LinearProgram, Ray};
use saiteki_presolve::{Outcome, Postsolve, Settings, Solution, presolve};

use crate::farkas::clear_proof;
use crate::vertex::is_clean;
use crate::{Algorithm, Limits, Simplex, SimplexOptions};

/// With this many columns a row, pricing a whole row in each dual iteration costs more than the
/// primal method's extra iterations, provided that it need not look for a feasible point first.
const WIDE: usize = 10;

#[derive(Debug, Clone)]
pub struct Plan {
    /// `None` skips presolve.
    pub presolve: Option<Settings>,
    pub simplex: SimplexOptions,
    /// `None` chooses from the program and the starting basis.
    pub algorithm: Option<Algorithm>,
    pub iteration_limit: u64,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            presolve: Some(Settings::default()),
            simplex: SimplexOptions::default(),
            algorithm: None,
            iteration_limit: u64::MAX,
        }
    }
}

/// Solves by the simplex method. A `start` is used as it is, without presolve.
///
/// The answer is that of a minimisation. After a limit it has the latest point and basis.
pub fn solve(
    program: &LinearProgram,
    plan: &Plan,
    start: Option<&Basis>,
    control: &Control,
) -> Answer {
    match start {
        Some(_) => by_simplex(program, plan, start, control),
        None => solve_with(program, plan, control, |inner| by_simplex(inner, plan, None, control)),
    }
}

/// Solves with `inner` as the method between presolve and postsolve.
///
/// A postsolved optimum or Farkas ray that is plainly right stands. Otherwise, if `inner` gives a
/// basis, the simplex method confirms its verdict on the original program. If it gives none, an
/// optimum is postsolved as it is, and a ray is sought by a second call.
pub fn solve_with(
    program: &LinearProgram,
    plan: &Plan,
    control: &Control,
    mut inner: impl FnMut(&LinearProgram) -> Answer,
) -> Answer {
    let Some(settings) = &plan.presolve else { return inner(program) };
    let proved = |ray: Vec<f64>| {
        let ray = Some(Ray::Farkas(clear_proof(program, ray, settings.feasibility_tolerance)?));
        Some(Answer { ray, ..Answer::new(Status::Infeasible, Reason::Converged) })
    };
    let mut by_original = || {
        control.note(|| "presolve found no optimum; solving the original for a proof".into());
        inner(program)
    };
    let presolved = match presolve(program, settings, control) {
        Outcome::Reduced(presolved) => presolved,
        Outcome::Infeasible(_, ray) => return ray.and_then(proved).unwrap_or_else(by_original),
        Outcome::UnboundedOrInfeasible => return by_original(),
    };
    control.note(|| presolved.summary());
    if let Some(reason) = control.stop_reason().filter(|_| presolved.program.column_count() > 0) {
        return Answer::new(Status::NoSolution, reason);
    }
    let answer = inner(&presolved.program);
    if let Some(Ray::Farkas(ray)) = &answer.ray
        && let Some(proof) = proved(presolved.farkas_ray(ray))
    {
        return Answer { iterations: answer.iterations, messages: answer.messages, ..proof };
    }
    let answer = postsolved(answer, &presolved.postsolve);
    drop(presolved);
    if answer.status == Status::Optimal && is_clean(program, &answer, &plan.simplex) {
        return answer;
    }
    let last = match (answer.reason, &answer.basis) {
        (Reason::Converged, Some(basis)) => {
            let iteration_limit = plan.iteration_limit.saturating_sub(answer.iterations);
            let algorithm = plan.algorithm.filter(|_| answer.status != Status::Optimal);
            let cleanup = Plan { iteration_limit, algorithm, presolve: None, ..*plan };
            by_simplex(program, &cleanup, Some(basis), control)
        }
        (Reason::Converged, None) if answer.status != Status::Optimal => inner(program),
        _ => return answer,
    };
    let iterations = answer.iterations + last.iterations;
    let out_of_time = matches!(last.reason, Reason::TimeLimit | Reason::Interrupted);
    if out_of_time && answer.status == Status::Optimal {
        return Answer { iterations, ..answer };
    }
    let mut messages = [answer.messages, last.messages].concat();
    messages.dedup();
    Answer { iterations, messages, ..last }
}

/// The answer to a reduced program, in terms of the original. A ray does not carry over.
fn postsolved(mut answer: Answer, postsolve: &Postsolve) -> Answer {
    answer.ray = None;
    let Some(x) = answer.x.take() else { return Answer { basis: None, duals: None, ..answer } };
    let had_duals = answer.duals.is_some();
    let (duals, reduced_costs) = match answer.duals.take() {
        Some(duals) => (duals.rows, duals.variables),
        None => (vec![0.0; postsolve.kept_rows().len()], vec![0.0; x.len()]),
    };
    let solution =
        postsolve.solution(&Solution { x, duals, reduced_costs, basis: answer.basis.take() });
    let duals = Duals { rows: solution.duals, variables: solution.reduced_costs };
    Answer {
        x: Some(solution.x),
        duals: had_duals.then_some(duals),
        basis: solution.basis,
        ..answer
    }
}

/// Columns with two bounds do not count: the dual method flips many of them in one iteration.
fn is_wide(program: &LinearProgram) -> bool {
    let bounds = program.column_lower.iter().zip(&program.column_upper);
    let open = bounds.filter(|(lower, upper)| (*upper - *lower).is_infinite()).count();
    open >= WIDE * program.row_count() && 2 * open > program.column_count()
}

fn by_simplex(
    program: &LinearProgram,
    plan: &Plan,
    start: Option<&Basis>,
    control: &Control,
) -> Answer {
    run_simplex(&mut Simplex::new(program, plan.simplex), program, plan, start, control)
}

/// Solves by the simplex method without presolve, until its work reaches `limit`, which another
/// thread may lower meanwhile. Also returns the work done.
pub fn solve_within(
    program: &LinearProgram,
    plan: &Plan,
    limit: Arc<AtomicU64>,
    control: &Control,
) -> (Answer, u64) {
    let mut simplex = Simplex::new(program, plan.simplex);
    simplex.share_work_limit(limit);
    (run_simplex(&mut simplex, program, plan, None, control), simplex.work())
}

fn run_simplex(
    simplex: &mut Simplex,
    program: &LinearProgram,
    plan: &Plan,
    start: Option<&Basis>,
    control: &Control,
) -> Answer {
    simplex.set_seed(control.seed);
    if let Some(basis) = start {
        simplex.set_basis(basis);
    }
    let algorithm = plan.algorithm.unwrap_or_else(|| {
        let primal = (start.is_some() || is_wide(program)) && simplex.is_primal_feasible(control);
        if primal { Algorithm::Primal } else { Algorithm::Dual }
    });
    if start.is_none() && algorithm == Algorithm::Primal {
        simplex.crash();
    }
    let limits = Limits { iterations: plan.iteration_limit, ..Limits::default() };
    let termination = simplex.solve_accurately(algorithm, control, limits);
    simplex.answer(termination)
}

//! The whole path for a convex quadratic program, by either method.

use saiteki_base::{Control, Reason, Status};
use saiteki_model::{Answer, Basis};

use crate::{
    ActiveSet, ActiveSetSettings, InteriorSettings, Limits, QuadraticProgram, STALLED,
    interior_point,
};

/// Solves by the active-set method, from the basis of an earlier solve if there is one.
pub fn solve_by_active_set(
    program: &QuadraticProgram,
    settings: ActiveSetSettings,
    start: Option<&Basis>,
    iteration_limit: u64,
    control: &Control,
) -> Answer {
    let mut solver = ActiveSet::new(program, settings);
    if let Some(basis) = start {
        solver.start_from(basis, None);
    }
    let termination =
        solver.solve(control, Limits { iterations: iteration_limit, ..Limits::default() });
    solver.answer(termination)
}

/// Solves by the interior point method. The active-set method goes on from its point if crossover
/// is wanted, if it stalls, or if `accepts` turns its answer down.
pub fn solve_by_interior_point(
    program: &QuadraticProgram,
    settings: &InteriorSettings,
    control: &Control,
    accepts: impl Fn(&Answer) -> bool,
) -> Answer {
    let interior = interior_point(program, settings, control);
    let stands = interior.reason == Reason::Converged && accepts(&interior);
    let wants_basis =
        interior.status == Status::Optimal && settings.options.crossover == Some(true);
    if !matches!(interior.reason, Reason::Converged | Reason::Numerical) || (stands && !wants_basis)
    {
        return interior;
    }
    let mut messages = Vec::new();
    if !stands {
        messages.push(format!("{STALLED}, so the active-set method took over"));
        control.note(|| messages[0].clone());
    }
    let mut solver = ActiveSet::new(program, ActiveSetSettings::matching(settings));
    let finish = |solver: &mut ActiveSet| {
        let iterations =
            settings.iteration_limit.saturating_sub(interior.iterations + solver.iterations());
        let termination = solver.solve(control, Limits { iterations, ..Limits::default() });
        solver.answer(termination)
    };
    let near = interior.bound.and(interior.x.as_ref().zip(interior.duals.as_ref()));
    near.iter().for_each(|(x, duals)| solver.start_near(x, duals));
    let mut answer = finish(&mut solver);
    let has_ended = matches!(answer.reason, Reason::Converged | Reason::Numerical);
    if near.is_some()
        && !stands
        && has_ended
        && !(answer.reason == Reason::Converged && accepts(&answer))
    {
        // The interior point may lie so far along a ray that nothing can be told from there.
        solver.start_afresh();
        answer = finish(&mut solver);
    }
    control.note(|| format!("crossover: {} active-set iterations", answer.iterations));
    let iterations = interior.iterations + answer.iterations;
    if answer.reason == Reason::Converged && (!stands || accepts(&answer)) {
        Answer { iterations, messages, ..answer }
    } else if stands {
        let messages = vec!["crossover did not reach a basis: this is the interior point".into()];
        Answer { iterations, messages, ..interior }
    } else {
        let x = if solver.is_feasible() { answer.x } else { interior.x };
        Answer { iterations, x, messages, ..Answer::new(Status::NoSolution, answer.reason) }
    }
}

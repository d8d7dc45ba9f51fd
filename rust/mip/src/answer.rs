//! Turns what a search found into the engine's claim.

use saiteki_base::{Reason, Status};
use saiteki_model::{Answer, Ray};

use crate::driver::{Ending, Finding};
use crate::relaxation::{Completion, complete};
use crate::run::{Run, Solution};
use crate::tolerance::IMPROVEMENT_FLOOR;

/// `columns` is the number of the model's own, and `sign` turns minimisation into its sense.
pub fn answer(run: &Run, finding: Finding, columns: usize, sign: f64) -> Answer {
    let own = |x: &[f64]| x[..columns].to_vec();
    let mut solutions: Vec<Solution> =
        finding.solutions.iter().map(|found| (**found).clone()).collect();
    if let (Some(best), Ending::Exhausted) = (solutions.last_mut(), &finding.ending) {
        polish(run, best);
    }
    let best = solutions.last();
    let cutoff = run.settings.limits.cutoff.unwrap_or(f64::INFINITY);
    let bound = finding.bound.min(best.map_or(cutoff, |best| best.objective));
    let is_proved = |best: &Solution| {
        bound >= run.good_enough(best.objective).min(best.objective - IMPROVEMENT_FLOOR)
    };
    let (status, reason) = match (&finding.ending, best) {
        (Ending::Unbounded(..), _) => (Status::Unbounded, Reason::Converged),
        (_, Some(best)) if is_proved(best) => (Status::Optimal, Reason::Converged),
        (Ending::Stopped(reason), Some(_)) => (Status::Feasible, *reason),
        (Ending::Stopped(reason), None) => (Status::NoSolution, *reason),
        (Ending::Exhausted, Some(_)) => (Status::Feasible, Reason::Numerical),
        (Ending::Exhausted, None) if bound == f64::INFINITY => {
            (Status::Infeasible, Reason::Converged)
        }
        (Ending::Exhausted, None) if bound == cutoff => (Status::NoSolution, Reason::Cutoff),
        (Ending::Exhausted, None) => (Status::NoSolution, Reason::Numerical),
    };
    let mut answer = Answer {
        x: best.map(|best| own(&best.x)),
        bound: Some(sign * bound).filter(|bound| bound.is_finite()),
        solutions: solutions.iter().map(|solution| own(&solution.x)).collect(),
        iterations: finding.counts.iterations,
        nodes: finding.counts.nodes,
        messages: finding.messages,
        ..Answer::new(status, reason)
    };
    if let Ending::Unbounded(point, ray) = &finding.ending {
        (answer.x, answer.ray, answer.bound) =
            (Some(own(point)), Some(Ray::Primal(own(ray))), None);
    }
    answer
}

/// Solves the original continuous part once more. That removes the small errors that cuts, derived
/// bounds and postsolve leave, and any slack in a heuristic's point.
fn polish(run: &Run, best: &mut Solution) {
    if run.original.is_pure_integer() {
        return;
    }
    if let (Completion::Point(x), _) = complete(run.original, &best.x, run.settings, &run.quiet) {
        let objective = run.original.objective(&x);
        if objective <= best.objective + 1e-12 * (1.0 + objective.abs()) {
            (best.x, best.objective) = (x, objective);
        }
    }
}

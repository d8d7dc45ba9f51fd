//! Linear programs by the simplex method.

use saiteki_base::options::IterationLimit;
use saiteki_base::{Reason, Result, Status, named_enum, options};
use saiteki_lp::{Algorithm, Plan, Scaling, SimplexOptions};
use saiteki_model::{Answer, Basis, LinearProgram};
use saiteki_presolve::{PresolveOptions, Settings};

use super::sensitivity;
use crate::{Method, Request, certify};

/// The simplex method works to this share of the tolerance that the verifier will apply.
const TOLERANCE_SHARE: f64 = 0.1;
/// A second attempt multiplies the simplex tolerances by this.
const TIGHTENING: f64 = 0.01;

named_enum! {
    pub enum Variant {
        Auto = "auto",
        Primal = "primal",
        Dual = "dual",
    }
}

options! {
    pub struct HsimplexOptions {
        /// The simplex method that `hsimplex` uses on a linear program. `auto` chooses from the model and the starting basis.
        simplex_variant: Variant = Variant::Auto;
    }
}

pub(crate) fn run(request: &Request) -> Result<Answer> {
    let program = request.model.linear_program();
    let plan = plan(request);
    let answer = saiteki_lp::solve(&program, &plan, request.basis, &request.minimizing());
    Ok(finish(request, &program, &plan, answer))
}

pub(super) fn plan(request: &Request) -> Plan {
    let options = request.options;
    let feasibility_tolerance = request.tolerances.feasibility_tolerance;
    let mut simplex: SimplexOptions = options.read();
    simplex.primal_tolerance =
        simplex.primal_tolerance.min(TOLERANCE_SHARE * feasibility_tolerance);
    let algorithm = match request.method {
        Method::Simplex => Some(Algorithm::Primal),
        Method::DualSimplex => Some(Algorithm::Dual),
        Method::Hsimplex => match options.read::<HsimplexOptions>().simplex_variant {
            Variant::Primal => Some(Algorithm::Primal),
            Variant::Dual => Some(Algorithm::Dual),
            Variant::Auto => None,
        },
        _ => None,
    };
    let presolve = options.read::<PresolveOptions>().presolve;
    Plan {
        presolve: presolve.then(|| Settings { feasibility_tolerance, ..Settings::default() }),
        simplex,
        algorithm,
        iteration_limit: options.read::<IterationLimit>().iteration_limit.unwrap_or(u64::MAX),
    }
}

/// Turns an answer to `program` into one to the model. While the verifier objects to it, or the
/// solve ended in numerical trouble, the simplex method tries again with more care.
pub(super) fn finish(
    request: &Request,
    program: &LinearProgram,
    plan: &Plan,
    first: Answer,
) -> Answer {
    let mut answer = in_model_sense(request, first);
    for attempt in 0.. {
        let objection = match answer.reason {
            Reason::Numerical => Err("numerical trouble".to_string()),
            _ => certify::judge(request, &answer).1,
        };
        let (Err(cause), Some((plan, start))) = (objection, retry(plan, &answer, attempt)) else {
            break;
        };
        request.control.note(|| format!("solving again with more care: {cause}"));
        let next = saiteki_lp::solve(program, &plan, start, &request.minimizing());
        let iterations = answer.iterations + next.iterations;
        let settled = next.reason == Reason::Converged;
        // An unsettled attempt does not cost a valid point that an earlier one found.
        if !settled && certify::judge(request, &answer).0.is_some_and(|report| report.is_valid()) {
            answer = Answer { x: answer.x, ..Answer::new(Status::NoSolution, next.reason) };
        } else {
            answer = in_model_sense(request, next);
        }
        answer.iterations = iterations;
    }
    sensitivity::attach(request, program, plan, &mut answer);
    answer
}

/// The plan and the starting basis of one more attempt, if there is one left.
fn retry<'a>(plan: &Plan, last: &'a Answer, attempt: u32) -> Option<(Plan, Option<&'a Basis>)> {
    let iteration_limit = plan.iteration_limit.saturating_sub(last.iterations);
    let mut plan = Plan { presolve: None, iteration_limit, ..*plan };
    let simplex = &mut plan.simplex;
    // Tight tolerances can be the trouble themselves, so the last attempts do without.
    let tightening = TIGHTENING.powi([1, 2, 1].get(attempt as usize).copied().unwrap_or(0));
    simplex.primal_tolerance *= tightening;
    simplex.dual_tolerance *= tightening;
    match attempt {
        0 => {}
        1 => simplex.scaling = Scaling::Off,
        2 => (simplex.scaling, plan.algorithm) = (Scaling::CurtisReid, Some(Algorithm::Dual)),
        3 => (simplex.scaling, plan.algorithm) = (Scaling::MinMax, Some(Algorithm::Primal)),
        4 => (simplex.scaling, plan.algorithm) = (Scaling::Off, Some(Algorithm::Dual)),
        _ => return None,
    }
    Some((plan, last.basis.as_ref().filter(|_| attempt < 2)))
}

pub(super) fn in_model_sense(request: &Request, mut answer: Answer) -> Answer {
    let sign = request.model.sense().sign();
    let duals = answer.duals.iter_mut().flat_map(|duals| [&mut duals.rows, &mut duals.variables]);
    // Adding zero turns a negative zero into a plain one.
    duals.flatten().chain(&mut answer.bound).for_each(|value| *value = sign * *value + 0.0);
    answer.x.iter_mut().flatten().for_each(|value| *value += 0.0);
    if answer.status == Status::Infeasible {
        answer.x = None;
    }
    answer
}

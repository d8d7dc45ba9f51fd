//! Tabu search on models whose variables all have finitely many values.

use saiteki_base::options::{IterationLimit, ObjectiveTarget, Tries};
use saiteki_base::{Error, Reason, Result, Status};
use saiteki_model::{Answer, Kind, Objective};
use saiteki_search::{Obstacle, Settings};

use crate::Request;

/// Whether `auto` should choose this method: the model is discrete, and more than plain rows or a
/// convex model in integers, which can be proved.
pub(crate) fn suits(request: &Request) -> bool {
    let model = request.model;
    let is_provable = || {
        model.is_linear()
            || (model.rows.softness.is_empty() && saiteki_nlp::is_convex(model, request.control))
    };
    model.variables.kind.iter().any(|&kind| kind != Kind::Continuous)
        && saiteki_search::obstacle(model).is_none()
        && (model.variables.kind.contains(&Kind::Discrete) || !is_provable())
}

/// The error for a model with an obstacle, or with several objectives.
fn refusal(request: &Request) -> Error {
    let model = request.model;
    let name = |variable| model.variables.name(variable);
    let exact = model.is_linear()
        || crate::reformulate::linearized(model).is_ok_and(|form| form.is_linear());
    let other = if exact {
        "hsimplex"
    } else if model.is_continuous() {
        "tipm"
    } else {
        "aco"
    };
    match saiteki_search::obstacle(model) {
        Some(Obstacle::Continuous(variable)) => request.refusal(
            &format!("the continuous variable '{}'", name(variable)),
            &format!("make it discrete, or use method '{other}'"),
        ),
        Some(Obstacle::Unbounded(variable)) => request.refusal(
            &format!("the unbounded integer variable '{}'", name(variable)),
            if exact {
                "give it bounds, or use method 'hsimplex'"
            } else {
                "give it bounds, which method 'aco' needs too"
            },
        ),
        None => {
            request.refusal("several objectives", "add them up with weights, or use method 'aco'")
        }
    }
}

fn is_constant(objective: &Objective) -> bool {
    objective.nonlinear.is_none() && objective.linear.iter().all(|&cost| cost == 0.0)
}

pub(super) fn run(request: &Request) -> Result<Answer> {
    let (model, options) = (request.model, request.options);
    if model.objectives.len() > 1 || saiteki_search::obstacle(model).is_some() {
        return Err(refusal(request));
    }
    let target = (!model.objectives.is_empty()).then(|| options.read::<ObjectiveTarget>());
    let settings = Settings {
        options: options.read(),
        tolerances: request.tolerances,
        weights: if model.rows.softness.is_empty() { Default::default() } else { options.read() },
        objective_target: target.and_then(|target| target.objective_target),
        tries: options.read::<Tries>().tries,
        iteration_limit: options.read::<IterationLimit>().iteration_limit,
        work_limit: None,
    };
    let start = &model.variables.start;
    let outcome = saiteki_search::search(model, &settings, request.control, start, &|_, _| {})?;
    let score = outcome.summaries[outcome.best].score;
    let is_perfect =
        score.semi_hard + score.soft == 0.0 && model.objectives.iter().all(is_constant);
    let mut answer = match score.hard {
        0.0 if is_perfect => Answer::new(Status::Optimal, Reason::Converged),
        0.0 => Answer::new(Status::Feasible, outcome.reason()),
        _ => Answer::new(Status::NoSolution, outcome.reason()),
    };
    (answer.iterations, answer.evaluations) = (outcome.iterations(), outcome.evaluations());
    answer.tables.insert("tries", outcome.table());
    answer.x = Some(outcome.point).filter(|x| x.len() == model.variables.len());
    if answer.status == Status::NoSolution && answer.x.is_some() {
        answer.messages.push(
            "no point met every hard constraint: `violations` lists what the least bad one breaks"
                .into(),
        );
    }
    Ok(answer)
}

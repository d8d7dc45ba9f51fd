//! Tabu search on models whose variables all have finitely many values.

use saiteki_base::options::{IterationLimit, ObjectiveTarget, Tries};
use saiteki_base::{Error, Result, Status};
use saiteki_model::{Answer, Kind, Objective};
use saiteki_search::{Obstacle, Settings};

use crate::Request;

/// Whether `auto` should choose this method: the model is discrete, and more than plain rows or a
/// convex model in integers, which can be proved.
pub(crate) fn suits(request: &Request) -> bool {
    let model = request.model;
    let is_provable =
        || model.is_linear() || (model.rows.softness.is_empty() && request.is_convex());
    model.variables.kind.iter().any(|&kind| kind != Kind::Continuous)
        && saiteki_search::obstacle(model).is_none()
        && (model.variables.kind.contains(&Kind::Discrete) || !is_provable())
}

fn refusal(request: &Request, obstacle: Obstacle) -> Error {
    let model = request.model;
    let name = |variable| model.variables.name(variable);
    let exact = model.is_linear() || request.has_linear_form();
    let other = if exact {
        "hsimplex"
    } else if model.is_continuous() {
        "tipm"
    } else {
        "aco"
    };
    match obstacle {
        Obstacle::Continuous(variable) => request.refusal(
            &format!("the continuous variable '{}'", name(variable)),
            &format!("make it discrete, or use method '{other}'"),
        ),
        Obstacle::Unbounded(variable) => request.refusal(
            &format!("the unbounded integer variable '{}'", name(variable)),
            if exact {
                "give it bounds, or use method 'hsimplex'"
            } else {
                "give it bounds, which method 'aco' needs too"
            },
        ),
    }
}

fn is_constant(objective: &Objective) -> bool {
    objective.nonlinear.is_none() && objective.linear.iter().all(|&cost| cost == 0.0)
}

pub(super) fn run(request: &Request) -> Result<Answer> {
    let (model, options) = (request.model, request.options);
    if let Some(obstacle) = saiteki_search::obstacle(model) {
        return Err(refusal(request, obstacle));
    }
    request.refuse_several_objectives()?;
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
    let mut answer = super::answer_of_tries(&outcome, is_perfect);
    answer.x = Some(outcome.point).filter(|x| x.len() == model.variables.len());
    if answer.status == Status::NoSolution && answer.x.is_some() {
        answer.messages.push(
            "no point met every hard constraint: `violations` lists what the least bad one breaks"
                .into(),
        );
    }
    Ok(answer)
}

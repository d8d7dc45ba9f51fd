//! Quadratic assignment.

use saiteki_base::options::{Checkpoint, IterationLimit, MemoryLimit, ObjectiveTarget};
use saiteki_base::{Control, Error, Options, Reason, Result, Status, Table};
use saiteki_model::{Answer, Model};
use saiteki_qap::{Settings, recognize};

use crate::{Request, SolveOptions};

/// Up to this size a proof is in reach.
const PROVED_SIZE: usize = 20;

/// Whether `auto` should choose this engine. A long tour has this form too, but local search suits it better.
pub(crate) fn suits(model: &Model) -> bool {
    recognize(model).is_ok_and(|(instance, _)| instance.size <= PROVED_SIZE || !instance.is_tour())
}

fn limits(options: &Options) -> Settings {
    Settings {
        options: options.read(),
        iteration_limit: options.read::<IterationLimit>().iteration_limit,
        memory_limit: options.read::<MemoryLimit>().memory_limit,
        ..Settings::default()
    }
}

pub(crate) fn run(request: &Request) -> Result<Answer> {
    let (model, options, sign) = (request.model, request.options, request.model.sense().sign());
    let (instance, places) =
        recognize(model).map_err(|what| request.refusal(&what, "use method 'wcsp'"))?;
    let settings = Settings {
        start: start(model, &places),
        node_limit: options.get("node_limit"),
        target: options.read::<ObjectiveTarget>().objective_target.map(|target| sign * target),
        checkpoint: options.read::<Checkpoint>().checkpoint.map(Into::into),
        ..limits(options)
    };
    let found =
        saiteki_qap::solve(&instance, &settings, &request.control.with_objective_map(sign, 0.0))?;
    let table = Table::default()
        .integers("facility", 0..instance.size as i64)
        .integers("place", found.permutation.iter().map(|&place| place as i64));
    Ok(Answer {
        x: Some(found.permutation.iter().map(|&place| places[place]).collect()),
        bound: Some(sign * found.bound),
        iterations: found.iterations,
        nodes: found.nodes,
        evaluations: found.evaluations,
        tables: [("assignment", table)].into(),
        messages: found.messages,
        ..Answer::new(
            if found.reason == Reason::Converged { Status::Optimal } else { Status::Feasible },
            found.reason,
        )
    })
}

/// The given start, with the places that are missing or taken twice filled in.
fn start(model: &Model, places: &[f64]) -> Option<Vec<usize>> {
    let mut taken = vec![false; places.len()];
    let wanted =
        model.variables.start.iter().map(|value| places.iter().position(|place| place == value));
    let given: Vec<Option<usize>> = wanted
        .map(|place| place.filter(|&place| !std::mem::replace(&mut taken[place], true)))
        .collect();
    let mut left = (0..places.len()).filter(|&place| !taken[place]);
    given
        .into_iter()
        .map(|place| place.or_else(|| left.next()))
        .collect::<Option<Vec<_>>>()
        .filter(|start| !start.is_empty())
}

/// The root bound of a quadratic assignment model, alone.
pub fn assignment_bound(model: &Model, options: &Options, control: &Control) -> Result<f64> {
    let refuse = |what: String| Error::Unsupported(format!("no bound can be computed: {what}"));
    let (instance, _) = recognize(model).map_err(refuse)?;
    let control = options.read::<SolveOptions>().apply_to(control);
    Ok(model.sense().sign()
        * saiteki_qap::root_bound(&instance, &limits(options), &control).map_err(refuse)?)
}

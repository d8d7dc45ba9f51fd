//! Nonconvex mixed-integer models under `auto`: after the search trees, the ant colony proposes
//! values for the discrete variables, and the nonlinear method finds the continuous ones.

use saiteki_aco::ColonyOptions;
use saiteki_base::{Control, Progress, Reason, Result, Status};
use saiteki_model::{Answer, Kind, Model, verify};
use saiteki_nlp::Settings;

use crate::Request;

/// The share of a time limit that the trees get.
const TREE_SHARE: f64 = 0.8;
/// Colonies that are run. The first starts at the best point, and the others afresh.
const COLONIES: u64 = 3;
/// A colony's evaluations times the size of the model, and the limits on the evaluations.
const COLONY_WORK: usize = 20_000_000;
const EVALUATIONS: (usize, usize) = (200, 10_000);

pub(super) fn solve(request: &Request, settings: &Settings) -> Result<Answer> {
    let Request { model, control, .. } = *request;
    let for_trees = control.with_time_limit(TREE_SHARE * control.seconds_left());
    let mut answer = saiteki_nlp::solve(model, settings, &for_trees)?;
    let is_open = matches!(answer.status, Status::Feasible | Status::NoSolution);
    if !is_open
        || !matches!(
            answer.reason,
            Reason::Stalled | Reason::TimeLimit | Reason::LocalInfeasibility
        )
    {
        return Ok(answer);
    }
    let sign = model.sense().sign();
    let value = |x: &[f64]| {
        let report = verify::check_point(model, x, request.tolerances);
        report.is_valid().then(|| sign * report.objectives.first().unwrap_or(&0.0))
    };
    let wanted = |best: f64| best - settings.gaps.absolute_gap.max(1e-9 * best.abs());
    let cutoff = settings.cutoff.map_or(f64::INFINITY, |cutoff| sign * cutoff);
    let mut to_beat = answer.x.as_deref().and_then(value).map_or(cutoff, wanted);
    // Trees that ran out of time leave the rest of it to the colonies.
    let colonies = if answer.reason == Reason::TimeLimit { u64::MAX } else { COLONIES };
    for colony in 0..colonies {
        if let Some(reason) = control.stop_reason() {
            answer.reason = reason;
            break;
        }
        let start = answer.x.clone().filter(|_| colony == 0).unwrap_or_default();
        let own = control.silent().with_seed(control.random(colony).bits());
        for x in propose(request, settings, start, &own, &mut answer.evaluations)? {
            let Some(objective) = value(&x).filter(|&objective| objective < to_beat) else {
                continue;
            };
            (to_beat, answer.status) = (wanted(objective), Status::Feasible);
            control.report(Progress {
                source: "aco",
                improved: true,
                objective: Some(sign * objective),
                ..Progress::default()
            });
            answer.solutions.push(x.clone());
            answer.x = Some(x);
        }
    }
    if answer.status == Status::Feasible && answer.reason == Reason::LocalInfeasibility {
        (answer.reason, answer.messages) = (Reason::Stalled, Vec::new());
    }
    Ok(answer)
}

/// The best point of one colony, and its refinement.
fn propose(
    request: &Request,
    settings: &Settings,
    start: Vec<f64>,
    control: &Control,
    evaluations: &mut u64,
) -> Result<Vec<Vec<f64>>> {
    let mut model: Model = request.model.clone();
    model.variables.start = start;
    let size = 1 + model.graph.len() + model.rows.matrix.nonzeros() + model.variables.len().pow(2);
    let max_evals = Some((COLONY_WORK / size).clamp(EVALUATIONS.0, EVALUATIONS.1) as u64);
    let options = ColonyOptions { max_evals, ..ColonyOptions::default() };
    let found = saiteki_aco::solve_model(&model, &options, None, request.tolerances, control)?;
    *evaluations += found.evaluations;
    let Some(x) = found.x else { return Ok(Vec::new()) };
    let variables = &mut model.variables;
    for variable in 0..x.len() {
        if matches!(variables.kind[variable], Kind::Integer | Kind::Discrete) {
            (variables.lower[variable], variables.upper[variable]) = (x[variable], x[variable]);
        }
    }
    variables.start.clone_from(&x);
    // A function may have no value with these integers, which only rules them out.
    let refined = saiteki_nlp::solve(&model, &Settings { starts: 1, ..settings.clone() }, control);
    Ok([x].into_iter().chain(refined.ok().and_then(|refined| refined.x)).collect())
}

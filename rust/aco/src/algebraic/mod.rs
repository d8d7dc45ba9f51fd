//! Runs the colony on an algebraic model, whose graph is evaluated in parallel.

mod bounds;
mod encoding;

use rayon::prelude::*;
use saiteki_base::options::Tolerances;
use saiteki_base::{Control, Error, Reason, Result, Status, Table};
use saiteki_model::{Answer, Model};

use crate::{Colony, ColonyOptions, Point};
use encoding::Encoding;

/// Below this many operations an evaluation, points are drawn one at a time and on one thread.
const PARALLEL_WORK: usize = 2000;
/// The default block of a larger model. It does not follow the threads, nor then does the answer.
const PARALLEL_BLOCK: usize = 16;
/// The share of the verifier's tolerance that is used. The rest covers another order of summation.
const USED_TOLERANCE: f64 = 0.9;
/// Improvements come in bursts of thousands. One is reported at most this often, in seconds.
const REPORT_PAUSE: f64 = 1e-3;

/// Searches a valid `model` whose rows are all hard. The status is `Feasible` or `NoSolution`.
///
/// Continuous variables are refined unless the options forbid it, variables may lack bounds, and
/// the model's start is evaluated first. `target` is for the first objective, in the model's sense.
pub fn solve_model(
    model: &Model,
    options: &ColonyOptions,
    target: Option<f64>,
    tolerances: Tolerances,
    control: &Control,
) -> Result<Answer> {
    if !model.rows.softness.is_empty() {
        return Err(Error::Unsupported("the colony needs slack variables for soft rows".into()));
    }
    let encoding = Encoding::new(model);
    let Some(problem) = encoding.problem() else {
        return Ok(Answer::new(Status::NoSolution, Reason::Stalled));
    };
    let tolerance = tolerances.feasibility_tolerance;
    let accuracy = options.accuracy.unwrap_or(tolerance).min(USED_TOLERANCE * tolerance);
    let sign = model.sense().sign();
    let own = ColonyOptions {
        accuracy: Some(accuracy),
        oracle: options.oracle.map(|oracle| sign * oracle),
        ..options.clone()
    };
    // Without an objective, the first valid point will do.
    let target = if model.objectives.is_empty() { Some(0.0) } else { target.map(|t| sign * t) };
    let mut colony = Colony::new(problem, own, target, control.seed)?;

    let heavy = encoding.work() >= PARALLEL_WORK;
    let block = options.block_size.map_or(if heavy { PARALLEL_BLOCK } else { 1 }, |b| b as usize);
    let control = control.with_objective_map(sign, 0.0);
    let reason = if control.threads > 1 && block > 1 && block * encoding.work() >= PARALLEL_WORK {
        control.in_pool(|| run(&mut colony, &encoding, block, true, &control))?
    } else {
        run(&mut colony, &encoding, block, false, &control)
    };

    let mut answer = answer(&colony, &encoding, model, reason);
    if options.accuracy.is_some_and(|accuracy| accuracy > tolerance) {
        let note = "'accuracy' was tightened to 'feasibility_tolerance': raise that to allow more";
        answer.messages.push(note.into());
    }
    Ok(answer)
}

fn run(
    colony: &mut Colony,
    encoding: &Encoding,
    block: usize,
    parallel: bool,
    control: &Control,
) -> Reason {
    let timed = control.seconds_left().is_finite();
    let evaluate = |nodes: &mut Vec<f64>, point: &[f64]| {
        control.stop_reason().is_none().then(|| encoding.values(point, nodes))
    };
    let (mut nodes, mut improved, mut reported) = (Vec::new(), false, f64::NEG_INFINITY);
    loop {
        let reason = colony.stop_reason(timed).or_else(|| control.stop_reason());
        if improved && (reason.is_some() || control.seconds() >= reported + REPORT_PAUSE) {
            control.report(colony.progress(std::mem::take(&mut improved)));
            reported = control.seconds();
        } else if control.report_due() {
            control.report(colony.progress(false));
        }
        if let Some(reason) = reason {
            return reason;
        }
        colony.ask(block);
        let told: Vec<Option<Vec<f64>>> = if parallel {
            let points: Vec<&[f64]> = colony.pending().collect();
            points.into_par_iter().map_init(Vec::new, evaluate).collect()
        } else {
            colony.pending().map(|point| evaluate(&mut nodes, point)).collect()
        };
        for values in told {
            match values {
                Some(values) => improved |= colony.tell(&values),
                None => colony.postpone(),
            }
        }
    }
}

fn answer(colony: &Colony, encoding: &Encoding, model: &Model, reason: Reason) -> Answer {
    let feasible = colony.best().is_some_and(Point::is_feasible);
    let mut answer = Answer {
        x: colony.best().map(|best| encoding.decode(&best.x)),
        iterations: colony.restarts(),
        evaluations: colony.evaluations(),
        ..Answer::new(if feasible { Status::Feasible } else { Status::NoSolution }, reason)
    };
    if model.objectives.len() > 1 {
        answer.tables.insert("pareto", pareto_table(colony, encoding, model));
    }
    answer
}

/// The objectives in their own senses, then the variables, under the model's names.
fn pareto_table(colony: &Colony, encoding: &Encoding, model: &Model) -> Table {
    let objectives = model.objectives.iter().map(|objective| objective.name.clone());
    let variables = (0..model.variables.len()).map(|at| model.variables.name(at));
    let row = |point: &Point| -> Vec<f64> {
        let senses = model.objectives.iter().map(|objective| objective.sense.sign());
        let values = senses.zip(&point.values).map(|(sign, value)| sign * value);
        values.chain(encoding.decode(&point.x)).collect()
    };
    let rows: Vec<Vec<f64>> = colony.pareto().into_iter().map(row).collect();
    let columns = objectives.chain(variables).enumerate();
    crate::tables::with_unique_names(columns.fold(Table::default(), |table, (at, name)| {
        table.numbers(&name, rows.iter().map(|row| row[at]))
    }))
}

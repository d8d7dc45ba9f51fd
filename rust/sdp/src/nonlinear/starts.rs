//! What follows a run that jams: a search for a valid point, and further starts.

use saiteki_base::tolerance::DUALITY_GAP;
use saiteki_base::{Control, Reason, Result, Status};
use saiteki_ldlt::vector::largest;
use saiteki_model::{Answer, Model, verify};

use super::{ROOM, Task, elastic, run};
use crate::{Settings, memory};

/// The starts that are tried while no valid point is known, unless the user gives their number. A
/// third of them are tried while no local optimum is.
const RESCUES: u64 = 12;

/// One run, and after a jam another from the point of least violation.
fn descend(model: &Model, task: Task) -> Result<Answer> {
    let (Task { settings, control, .. }, answer) = (task, run(model, task)?);
    if answer.reason != Reason::Numerical {
        return Ok(answer);
    } else if let (Status::Feasible, Some(x)) = (answer.status, answer.x.clone()) {
        return resume(model, x, answer.iterations, task);
    }
    // The start is a better place to set out from than the corner in which the steps have jammed.
    let (silent, halted) = (control.silent(), Settings { iteration_limit: 0, ..*settings });
    let Some(x) = run(model, Task { settings: &halted, control: &silent, ..task })?.x else {
        return Ok(answer);
    };
    control.note(|| "looking for the point of least violation".into());
    let elastic = elastic::elastic(model, &x, &verify::check_point(model, &x, settings.tolerances));
    let target = 0.1 * settings.tolerances.feasibility_tolerance;
    let least =
        run(&elastic, Task { control: &silent, target, iterations: answer.iterations, ..task })?;
    let (x, iterations) =
        (least.x.map_or_else(|| x.clone(), |own| own[..x.len()].to_vec()), least.iterations);
    if verify::check_point(model, &x, settings.tolerances).is_valid() {
        return resume(model, x, iterations, task);
    }
    let reason = if least.status == Status::LocallyOptimal {
        Reason::LocalInfeasibility
    } else {
        least.reason
    };
    Ok(Answer { x: Some(x), iterations, ..Answer::new(Status::NoSolution, reason) })
}

/// A run from the valid point `x`, which is kept unless the run finds another.
fn resume(model: &Model, x: Vec<f64>, iterations: u64, task: Task) -> Result<Answer> {
    let mut restarted = model.clone();
    restarted.variables.start.clone_from(&x);
    let answer = run(&restarted, Task { room: 0.0, iterations, ..task })?;
    Ok(if answer.status == Status::NoSolution {
        Answer { x: Some(x), status: Status::Feasible, ..answer }
    } else {
        answer
    })
}

/// The model with a random start around the user's, which lies further out with each `attempt`.
fn displaced(model: &Model, attempt: u64, control: &Control) -> Model {
    let (mut random, mut moved, variables) =
        (control.random(attempt), model.clone(), &model.variables);
    let start = |j: usize| {
        let centre =
            variables.start_of(j).unwrap_or(0.0).clamp(variables.lower[j], variables.upper[j]);
        let reach = (0.5 * attempt as f64).min(5.0) * centre.abs().max(1.0);
        random
            .between(variables.lower[j].max(centre - reach), variables.upper[j].min(centre + reach))
    };
    moved.variables.start = (0..variables.len()).map(start).collect();
    moved
}

/// Looks for a local optimum of a continuous model with hard rows and at most one objective, from
/// this many `starts`. Where it claims no status, its point may still be valid.
pub fn solve_nonlinear(
    model: &Model,
    settings: &Settings,
    starts: Option<u64>,
    control: &Control,
) -> Result<Answer> {
    memory::check(model, None, settings)?;
    let sign = model.sense().sign();
    let control = &control.with_objective_map(sign, 0.0);
    let is_constant =
        model.objectives.iter().all(|own| own.nonlinear.is_none() && largest(&own.linear) == 0.0);
    let target = if is_constant { f64::INFINITY } else { f64::NEG_INFINITY };
    let task = Task { settings, control, room: ROOM, caution: 1.0, target, iterations: 0 };
    let rank = |answer: &Answer| match answer
        .x
        .as_ref()
        .map(|x| verify::check_point(model, x, settings.tolerances))
    {
        Some(report) if report.is_valid() => {
            let value = sign * report.objectives.first().unwrap_or(&0.0);
            (
                0.0,
                value
                    - if answer.status == Status::LocallyOptimal {
                        DUALITY_GAP * value.abs().max(1.0)
                    } else {
                        0.0
                    },
            )
        }
        report => (report.map_or(f64::INFINITY, |own| own.violation), 0.0),
    };
    let is_curved = !model.rows.nonlinear.is_empty()
        || model.matrices.iter().any(|own| !own.nonlinear.is_empty());
    let mut best = descend(model, task)?;
    for attempt in 1..starts.unwrap_or(RESCUES) {
        let is_settled = best.status == Status::LocallyOptimal
            || (best.status == Status::Feasible && 3 * attempt > RESCUES);
        if starts.is_none() && (!is_curved || is_settled) {
            break;
        }
        let limit = (best.iterations >= settings.iteration_limit).then_some(Reason::IterationLimit);
        if let Some(reason) = control.stop_reason().or(limit) {
            return Ok(Answer { reason, ..best });
        }
        let caution = 30f64.powi((attempt % 3) as i32);
        // A random start may lie outside a domain.
        if let Ok(other) = descend(
            &displaced(model, attempt, control),
            Task { iterations: best.iterations, caution, ..task },
        ) {
            best = Answer {
                iterations: other.iterations,
                ..if rank(&other) < rank(&best) { other } else { best }
            };
        }
    }
    Ok(best)
}

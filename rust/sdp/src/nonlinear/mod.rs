//! `trsdp`: solves barrier problems with a falling parameter, each by trust-region steps.

mod elastic;
mod functions;
mod region;
mod starts;

use saiteki_base::tolerance::DUALITY_GAP;
use saiteki_base::{Control, Error, Progress, Reason, Result, Status};
use saiteki_ldlt::vector::{add_scaled, largest};
use saiteki_model::{Answer, Model, verify};

use crate::layout::Layout;
use crate::newton::Newton;
use crate::point::{Point, degree};
use crate::program::Multipliers;
use crate::square::{self, Polled};
use crate::tolerance::HUGE_OBJECTIVE;
use crate::{Settings, memory};
use functions::Functions;
use region::Region;
pub use starts::solve_nonlinear;

/// The iterations without progress after which a run ends: with a violation, without one, and at a
/// point that is accurate enough already.
const PATIENCE: [u64; 3] = [25, 200, 6];
/// Of a run, and of a search for the least violation, after which another start is the better hope.
const MOST_ITERATIONS: (u64, u64) = (3000, 100);
/// The short steps at invalid points after which a run has jammed.
const JAM: u64 = 20;

/// A constraint with less room at the user's start gets a slack that differs from its value.
const ROOM: f64 = 1e-2;

/// What one run is for.
#[derive(Clone, Copy)]
struct Task<'a> {
    settings: &'a Settings,
    control: &'a Control,
    /// As `ROOM`. With none, the run starts from a valid point and keeps to the interior.
    room: f64,
    /// A factor on the first barrier parameter. A larger one keeps further from the boundary.
    caution: f64,
    /// A valid point with this objective will do. It is finite in a search for the least violation.
    target: f64,
    iterations: u64,
}

struct Errors {
    dual: f64,
    violation: f64,
    gap: f64,
    /// For each variable, what its dual residual is measured against.
    scales: Vec<f64>,
}

#[derive(Default)]
struct Record {
    /// The point with the least error, and the valid one with the best objective.
    best: Option<(f64, [f64; 3], Vec<f64>, Multipliers)>,
    valid: Option<(f64, Vec<f64>)>,
    iterations: u64,
}

/// Sets slacks near the values of the constraints, and duals that are about central.
fn start(region: &mut Region, task: Task) -> Polled {
    let Region { program, newton, point, .. } = region;
    let mut largest_shift: f64 = 1.0;
    for (block, slack) in newton.blocks.iter().zip(&mut point.slacks) {
        let (mut shift, mut whole) = (-task.room, vec![0.0; block.order * block.order]);
        loop {
            *slack = block.identity(shift);
            add_scaled(slack, 1.0, &block.constants);
            block.scatter(slack, &mut whole);
            if square::factor(&mut whole, block.order, task.control)? {
                break;
            } else if shift > HUGE_OBJECTIVE {
                return Err(Reason::Numerical);
            }
            shift = (2.0 * shift).max(0.5);
        }
        *slack = block.identity(2.0 * shift.max(0.0));
        add_scaled(slack, 1.0, &block.constants);
        largest_shift = largest_shift.max(shift);
    }
    for (row, &value) in program.inequalities.constants.iter().enumerate() {
        // A bound that holds keeps holding, as it may guard the domain of a function.
        let room = if program.inequalities.linear.span(row).len() == 1 { 0.0 } else { task.room };
        point.row_slacks[row] = if value > room { value } else { value.abs().max(1.0) };
        largest_shift = largest_shift.max(-value);
    }
    let barrier = 0.1 * task.caution * largest(&program.cost).max(1.0) * largest_shift;
    let barrier = if task.room > 0.0 {
        barrier
    } else {
        barrier.max(0.1 * program.offset.abs() / degree(program).max(1.0))
    };
    for ((block, slack), dual) in
        newton.blocks.iter().zip(&point.slacks).zip(&mut point.duals.cones)
    {
        for (&(row, _), value) in block.places.iter().zip(slack).filter(|(at, _)| at.0 == at.1) {
            dual[row as usize * (block.order + 1)] = barrier / value;
        }
    }
    point.duals.inequalities = point.row_slacks.iter().map(|slack| barrier / slack).collect();
    (region.residual, region.barrier) = (region::residual(program, point, newton), barrier);
    Ok(())
}

fn errors(region: &Region) -> Errors {
    let (program, point, blocks) = (&region.program, &region.point, &region.newton.blocks);
    let mut residuals: Vec<f64> = program.cost.iter().map(|cost| -cost).collect();
    point.add_pull(program, blocks, &mut residuals);
    let steepest = largest(&program.cost).max(1.0);
    let mut scales = point.pull_magnitudes(program, blocks);
    scales.iter_mut().for_each(|scale| *scale = steepest + 0.01 * *scale);
    Errors {
        dual: residuals
            .iter()
            .zip(&scales)
            .fold(0.0, |most: f64, (r, scale)| most.max(r.abs() / scale)),
        violation: region.residual.violation(blocks),
        gap: point.product(point, blocks) / program.offset.abs().max(1.0),
        scales,
    }
}

/// Lowers the barrier parameter if its problem is solved well enough.
fn lower_barrier(region: &mut Region, errors: &Errors, accuracy: f64, was_full: bool) {
    let unit = region.program.offset.abs().max(1.0) / degree(&region.program).max(1.0);
    let level = region.barrier / unit;
    let size = region.point.slacks.iter().map(|slack| largest(slack)).fold(1.0, f64::max);
    if errors.dual.max(errors.violation / size) <= (3.0 * level).clamp(accuracy, 0.3)
        && errors.gap <= 3.0 * level
    {
        region.barrier =
            (region.barrier * if was_full { 0.1 } else { 0.3 }).max(0.2 * accuracy * unit);
    }
}

fn follow(region: &mut Region, task: Task, record: &mut Record) -> Polled {
    let (Settings { accuracy, iteration_limit, .. }, control) = (*task.settings, task.control);
    let feasibility = task.settings.tolerances.feasibility_tolerance;
    start(region, task)?;
    let (mut marks, mut idle, mut short, mut length) = ([f64::INFINITY; 3], 0, 0, 0.0);
    for _ in 0..if task.target.is_finite() { MOST_ITERATIONS.1 } else { MOST_ITERATIONS.0 } {
        let (errors, objective) = (errors(region), region.program.offset);
        let (Errors { dual, violation, gap, .. }, point) = (&errors, &region.point);
        let is_valid = *violation <= 0.9 * feasibility;
        let is_enough = is_valid && objective <= task.target;
        let worst =
            if is_enough { 0.0 } else { dual.max(*gap).max(violation * DUALITY_GAP / feasibility) };
        if record.best.as_ref().is_none_or(|best| worst < best.0) {
            let duals = if is_enough { Multipliers::default() } else { point.duals.clone() };
            record.best = Some((worst, [*gap, *violation, *dual], point.x.clone(), duals));
        }
        if is_valid && record.valid.as_ref().is_none_or(|own| objective < own.0) {
            record.valid = Some((objective, point.x.clone()));
        }
        control.report(Progress {
            source: "trsdp",
            objective: is_valid.then_some(objective),
            iterations: record.iterations,
            details: vec![
                ("relative_gap", *gap),
                ("primal_residual", *violation),
                ("dual_residual", *dual),
                ("primal_step", length),
                ("radius", region.radius),
            ],
            ..Progress::default()
        });
        if worst <= accuracy {
            return Ok(());
        }

        // The objective counts as progress only on a scale that rounding cannot reach.
        let margin = 1e-4 * objective.abs().max(1.0);
        let gains = [
            worst < 0.9 * marks[0],
            !is_valid && *violation < 0.9 * marks[1],
            objective + margin < marks[2] && *violation < 1e-2,
        ];
        for (mark, (gain, value)) in
            marks.iter_mut().zip(gains.into_iter().zip([worst, *violation, objective]))
        {
            *mark = if gain { value } else { *mark };
        }
        idle = if gains.contains(&true) { 0 } else { idle + 1 };
        let stage =
            if marks[0] < 0.3 * DUALITY_GAP { 2 } else { usize::from(is_valid || length > 0.1) };
        short = if is_valid || length > 0.2 { 0 } else { short + u64::from(length < 0.02) };
        if idle >= PATIENCE[stage]
            || (short >= JAM && record.valid.is_none())
            || objective < -HUGE_OBJECTIVE
        {
            break;
        } else if record.iterations >= iteration_limit {
            return Err(Reason::IterationLimit);
        }
        control.check()?;
        lower_barrier(region, &errors, accuracy, length == 1.0);
        let share = 0.1 * dual.min(*gap).max(accuracy);
        let equations =
            region.residual.equations.iter().map(|_| (1e-3 * violation).max(1e-4 * feasibility));
        let allowed: Vec<f64> =
            errors.scales.iter().map(|scale| share * scale).chain(equations).collect();
        record.iterations += 1;
        length = region.advance(&allowed)?;
    }
    Err(Reason::Numerical)
}

fn run(model: &Model, task: Task) -> Result<Answer> {
    let Task { settings, control, iterations, .. } = task;
    let stopped = |reason| {
        match reason {
        Reason::MemoryLimit => Err(Error::Unsupported(
            "method 'trsdp' cannot hold the second derivatives of this model: give each long sum inside a nonlinear function a variable of its own".into(),
        )),
        _ => Ok(Answer { iterations, ..Answer::new(Status::NoSolution, reason) }),
    }
    };
    let layout = Layout::new(model, settings.tolerances.feasibility_tolerance);
    let mut functions = match Functions::new(&layout, control) {
        Ok(functions) => functions,
        Err(reason) => return stopped(reason),
    };
    let x = functions.start(control.random(0)).map_err(|x| {
        let report = verify::check_point(model, &layout.whole(&x), settings.tolerances);
        let fault = report.fault.filter(|_| report.violation.is_infinite());
        let cause = fault.map_or("a slope is infinite".into(), |fault| {
            fault.replace("is violated by inf", "has no value")
        });
        Error::Model(format!(
            "{cause} at the start and at the points near it: give the variables a start with init="
        ))
    })?;
    let Some(program) = functions.linearized(&x) else { return stopped(Reason::Numerical) };
    let mut newton =
        match Newton::new(&program, Some(functions.hessian(&Multipliers::default())), control) {
            Ok(newton) => newton,
            Err(reason) => return stopped(reason),
        };
    memory::check(model, Some(&newton), settings)?;
    newton.allocate();
    let point = Point { x, ..Point::zero(&program, &newton.blocks) };
    let (residual, barrier, radius, penalty, convexity) = (Default::default(), 1.0, 1.0, 1.0, 1e-4);
    let mut region = Region {
        functions,
        newton,
        program,
        point,
        residual,
        barrier,
        radius,
        penalty,
        convexity,
        stays_inside: task.room == 0.0,
    };
    let mut record = Record { iterations, ..Record::default() };
    let reason = follow(&mut region, task, &mut record).err().unwrap_or(Reason::Converged);

    let mut answer =
        Answer { iterations: record.iterations, ..Answer::new(Status::NoSolution, reason) };
    let Some((worst, [gap, violation, dual], x, multipliers)) = record.best else {
        return Ok(answer);
    };
    if worst <= DUALITY_GAP.max(settings.accuracy) && record.valid.is_some() {
        region.functions.linearized(&x);
        let (duals, matrices) = layout.duals(&multipliers, region.functions.derivatives.jacobian());
        (answer.status, answer.duals, answer.dual_matrices) =
            (Status::LocallyOptimal, Some(duals), matrices);
        answer.reason = if reason == Reason::Numerical { Reason::Converged } else { reason };
        answer.x = Some(layout.whole(&x));
        return Ok(answer);
    }
    answer.messages.push(if region.program.offset < -HUGE_OBJECTIVE {
        "the objective has passed 1e20, so the model may be unbounded".into()
    } else {
        crate::accuracy_reached(gap, violation, dual)
    });
    answer.status = if record.valid.is_some() { Status::Feasible } else { Status::NoSolution };
    answer.x = Some(layout.whole(&record.valid.map_or(region.point.x, |own| own.1)));
    Ok(answer)
}

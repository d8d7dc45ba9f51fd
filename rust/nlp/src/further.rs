//! Solves a convex program again, further out, where its solution may have stopped short.
//!
//! A slope below the tolerance still adds up over a long way, and an interior point method's damping
//! can halt a variable that should run on. No straight line follows a curved row, so it takes a
//! solve to tell. The variables in doubt are held away from where they were, lest they drift back.

use saiteki_base::Reason;
use saiteki_base::tolerance::{DUALITY_GAP, ROUNDING};

use crate::local::{Convex, End, Local, Task};
use crate::outward::GROWTH;
use crate::program::Program;
use crate::workspace::Workspace;

/// Beyond this, a variable may have been stopped by nothing but the damping.
const FAR: f64 = 1e6;
/// A variable is in doubt if its slope keeps its sign over this many times its size.
const LONG_WAY: f64 = 30.0;
/// Nothing is tested beyond this, where rounding would swamp the rows.
const REACH: f64 = 1e15;
/// The first step, relative to a variable's size. Those that are at their minimum turn here, before
/// they can disturb the slopes of the others.
const FIRST_STEP: f64 = 1.0 / (GROWTH * GROWTH * GROWTH * GROWTH);
/// A slope below this share of its terms is the error of the multipliers.
const UNCANCELLED: f64 = 1e-3;
/// A row counts as active within this distance of its side, relative to that side or to one.
const ACTIVE: f64 = 1e-3;
/// The most iterations of a solve further out.
const ITERATIONS: u64 = 200;
/// The most solves for variables with small slopes.
const ROUNDS: usize = 4;

/// A variable in doubt, the value that it is held beyond, and its start.
struct Hold {
    variable: usize,
    at: f64,
    start: f64,
}

impl Hold {
    /// Two holds on one variable must point the same way, or they could leave it no value.
    fn is_clear_of(&self, others: &[Self]) -> bool {
        let rises = |hold: &Self| hold.start > hold.at;
        others.iter().all(|other| other.variable != self.variable || rises(other) == rises(self))
    }

    fn is_slack_at(&self, x: &[f64]) -> bool {
        (x[self.variable] - self.at).abs() > 0.1 * (self.start - self.at).abs()
    }
}

/// Replaces a converged `local` if a point further out beats its bound, and takes the bound away if
/// that cannot be settled.
pub(crate) fn confirm(space: &mut Workspace, task: Task, local: &mut Local) {
    let Some(convex) = task.convex.filter(|_| local.end == End::Converged) else { return };
    let (mut holds, mut latest) = (Vec::new(), local.clone());
    for round in 0..=ROUNDS {
        let mut new = flat_variables(&mut space.program, task, convex, &latest);
        new.retain(|hold| hold.is_clear_of(&holds));
        if new.is_empty() || latest.end != End::Converged {
            break;
        } else if round == ROUNDS {
            local.bound = f64::NEG_INFINITY;
            return;
        }
        holds.extend(new);
        latest = solve_beyond(space, task, &latest.x, &holds);
        if take_if_better(task, local, &latest)
            && !holds.iter().all(|hold| hold.is_slack_at(&local.x))
        {
            (local.end, local.bound) = (Reason::Stalled.into(), f64::NEG_INFINITY);
        }
    }
    // Without second derivatives, the solves further out can stop short as the first one did.
    if !holds.is_empty() && space.quasi_newton.is_some() {
        local.bound = f64::NEG_INFINITY;
    }
    let holds = far_variables(convex, local);
    if local.end == End::Converged && !holds.is_empty() {
        let further = solve_beyond(space, task, &local.x, &holds);
        if take_if_better(task, local, &further) {
            (local.end, local.bound) = (End::Diverged, f64::NEG_INFINITY);
        } else if holds.iter().any(|hold| hold.at.abs() > REACH) {
            (local.end, local.bound) = (Reason::Stalled.into(), f64::NEG_INFINITY);
        }
    }
}

fn solve_beyond(space: &mut Workspace, task: Task, x: &[f64], holds: &[Hold]) -> Local {
    let (mut bounds, mut start) = (task.bounds.clone(), x.to_vec());
    for &Hold { variable, at, start: value } in holds {
        let side = if value > at { &mut bounds.lower } else { &mut bounds.upper };
        (side[variable], start[variable]) = (at, value);
    }
    let (bounds, start, control) = (&bounds, &start[..], &task.control.silent());
    let convex =
        task.convex.map(|convex| Convex { enclosure: bounds, cutoff: f64::INFINITY, ..convex });
    let iteration_limit = task.iteration_limit.min(ITERATIONS);
    space.run_method(Task {
        bounds,
        start,
        multipliers: None,
        iteration_limit,
        control,
        convex,
        ..task
    })
}

/// Whether `further` beat the bound of `local`, and so took its place.
fn take_if_better(task: Task, local: &mut Local, further: &Local) -> bool {
    local.iterations += further.iterations;
    let noise = task.settings.feasibility + ROUNDING * local.objective.abs();
    let to_beat = if local.bound.is_finite() { local.bound } else { local.objective };
    let is_better = further.is_feasible(task.settings) && further.objective < to_beat - noise;
    if is_better {
        *local = Local { iterations: local.iterations, ..further.clone() };
    }
    if matches!(further.end, End::Stopped(_) | End::Diverged) {
        local.bound = f64::NEG_INFINITY;
    }
    is_better
}

/// The farthest of the variables that are far out with no bound ahead. The rest may not fall back.
fn far_variables(convex: Convex, local: &Local) -> Vec<Hold> {
    let is_far = |&(variable, value): &(usize, f64)| {
        value.abs() > FAR && convex.enclosure.downhill(variable, -value).is_infinite()
    };
    let far = local.x.iter().copied().enumerate().filter(is_far);
    let farthest = far.clone().fold(0.0, |most, (_, value)| value.abs().max(most));
    let hold = |(variable, value): (usize, f64)| {
        let at = if value.abs() == farthest { GROWTH * value } else { value };
        Hold { variable, at, start: 2.0 * GROWTH * value }
    };
    far.map(hold).collect()
}

/// The variables along which the Lagrangian goes on falling for a long way, if that is worth more
/// than the gap. All are moved at once, each by growing steps until its slope turns.
fn flat_variables(program: &mut Program, task: Task, convex: Convex, local: &Local) -> Vec<Hold> {
    let (x, mut rows) = (&local.x, vec![0.0; program.row_count()]);
    let size = |variable: usize| x[variable].abs().max(1.0);
    let has_room = |variable: usize| {
        let (lower, upper) = (convex.enclosure.lower[variable], convex.enclosure.upper[variable]);
        (upper - x[variable]).max(x[variable] - lower) > LONG_WAY * size(variable)
    };
    if !(0..x.len()).any(has_room) || program.evaluate(x, &mut rows).is_none() {
        return Vec::new();
    }
    let active = |(row, &multiplier): (usize, &f64)| {
        let side = task.bounds.downhill(x.len() + row, -multiplier);
        let distance = (rows[row] / program.row_scales[row] - side).abs();
        if side.is_finite() && distance <= ACTIVE * side.abs().max(1.0) { multiplier } else { 0.0 }
    };
    let multipliers: Vec<f64> = local.multipliers.iter().enumerate().map(active).collect();
    let (mut first, mut slopes) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    program.differentiate();
    program.lagrangian_gradient(1.0, &multipliers, &mut first);
    let mut magnitudes: Vec<f64> = program.gradient.iter().map(|slope| slope.abs()).collect();
    for (row, multiplier) in multipliers.iter().enumerate() {
        program
            .jacobian
            .entries(row)
            .for_each(|(variable, slope)| magnitudes[variable] += (multiplier * slope).abs());
    }
    let mut moving: Vec<usize> = (0..x.len())
        .filter(|&variable| first[variable].abs() > UNCANCELLED * magnitudes[variable])
        .collect();
    let at = |variable: usize, length: f64| {
        x[variable] - first[variable].signum() * length * size(variable)
    };
    let (mut reached, mut falls, mut length) = (vec![0.0; x.len()], vec![0.0; x.len()], FIRST_STEP);
    loop {
        moving.retain(|&variable| {
            let value = at(variable, length);
            let end = convex.enclosure.downhill(variable, first[variable]);
            value.abs() < REACH && first[variable] * (value - end) > 0.0
        });
        let mut trial = x.clone();
        moving.iter().for_each(|&variable| trial[variable] = at(variable, length));
        if moving.is_empty() || program.evaluate(&trial, &mut rows).is_none() {
            break;
        }
        program.differentiate();
        program.lagrangian_gradient(1.0, &multipliers, &mut slopes);
        // A slope may fade as a logarithm's does, and no faster.
        moving.retain(|&variable| slopes[variable] / first[variable] > 0.1 / length.max(1.0));
        for &variable in &moving {
            reached[variable] = length;
            falls[variable] += slopes[variable].abs() * length * size(variable);
        }
        length *= GROWTH;
    }
    let doubtful = (0..x.len()).filter(|&variable| reached[variable] >= LONG_WAY);
    let worth = GROWTH * doubtful.clone().map(|variable| falls[variable]).sum::<f64>()
        / program.objective_scale;
    let hold = |variable: usize| {
        let length = reached[variable];
        Hold { variable, at: at(variable, 0.5 * length), start: at(variable, length) }
    };
    let matters =
        worth > (local.objective - local.bound).max(DUALITY_GAP * local.objective.abs().max(1.0));
    doubtful.filter(|_| matters).map(hold).collect()
}

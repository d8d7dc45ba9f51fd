//! Lower bounds from the critical path and from the work that each resource must do.

use saiteki_model::{Model, Objective, Operator};

use crate::Obstacle;
use crate::build::{Role, Roles};
use crate::network::earliest_times;
use crate::plan::{Mode, Plan, Time};

/// Whether the objective, as minimised, ignores modes and never falls when a time rises.
pub fn is_monotone(model: &Model, objective: &Objective, roles: &Roles) -> bool {
    let (graph, sign) = (&model.graph, objective.sense.sign());
    let is_time = |variable: usize| matches!(roles[variable], Some((_, Role::Start | Role::End)));
    let rises = |node| match graph.operator(node) {
        Operator::Variable(variable) => is_time(variable as usize),
        Operator::Linear(_) => graph.weights(node).iter().all(|&weight| weight >= 0.0),
        other => matches!(other, Operator::Constant(_) | Operator::Min | Operator::Max),
    };
    objective
        .linear
        .iter()
        .enumerate()
        .all(|(variable, &cost)| cost == 0.0 || sign * cost > 0.0 && is_time(variable))
        && objective
            .nonlinear
            .is_none_or(|root| sign > 0.0 && graph.reach(root).into_iter().all(rises))
}

/// A bound on the weighted objective. It is also where a deadline that cannot be met shows.
pub fn lower_bound(plan: &Plan, is_monotone: bool) -> Result<f64, Obstacle> {
    let times = earliest_times(plan);
    let mut x = plan.model.variables.lower.clone();
    for ((activity, task), &(start, end)) in
        plan.project.activities.iter().zip(&plan.tasks).zip(&times)
    {
        for (what, earliest, latest) in
            [("start", start, task.start_window.1), ("end", end, task.end_window.1)]
        {
            if earliest > latest {
                return Err(Obstacle::Infeasible(format!(
                    "activity '{}' must {what} by {latest}, but cannot before {earliest}",
                    activity.name
                )));
            }
        }
        (x[activity.start], x[activity.end]) = (start as f64, end as f64);
    }
    if !is_monotone {
        return Ok(f64::NEG_INFINITY);
    }
    let mut nodes = Vec::new();
    plan.model.graph.evaluate(&x, &mut nodes);
    let mut bound = crate::judge::objective(plan.model, &x, &nodes);
    if plan.is_makespan {
        let hard = (0..plan.softness.len()).filter(|&resource| {
            plan.softness[resource].is_none() && plan.project.resources[resource].renewable
        });
        bound = hard.map(|resource| energy_bound(plan, resource, &times)).fold(bound, f64::max);
    }
    Ok(plan.weights.objective_weight * bound)
}

/// The activities that cannot start before some time must all pass through the resource after it,
/// and then the shortest of their tails remains. The same holds with time reversed.
fn energy_bound(plan: &Plan, resource: usize, times: &[(Time, Time)]) -> f64 {
    let capacity =
        plan.project.resources[resource].capacity.iter().map(|step| step.1).fold(0.0, f64::max);
    let energy = |mode: &Mode| {
        mode.demands
            .iter()
            .filter(|demand| demand.resource == resource)
            .map(|own| own.amount * (own.until - own.from) as f64)
            .sum::<f64>()
    };
    let least =
        plan.tasks.iter().map(|task| task.modes.iter().map(energy).fold(f64::INFINITY, f64::min));
    let mut users: Vec<([Time; 2], f64)> = times
        .iter()
        .zip(&plan.tails)
        .zip(least)
        .filter(|user| user.1 > 0.0)
        .map(|((times, &tail), energy)| ([times.0, tail], energy))
        .collect();
    let mut bound = 0.0_f64;
    for side in [0, 1] {
        users.sort_by_key(|user| std::cmp::Reverse(user.0[side]));
        let (mut total, mut other_side) = (0.0, Time::MAX);
        for (margins, energy) in &users {
            (total, other_side) = (total + energy, other_side.min(margins[1 - side]));
            bound = bound.max(
                (margins[side] + other_side) as f64
                    + (total / capacity * (1.0 - 1e-9) - 1e-6).ceil(),
            );
        }
    }
    bound
}

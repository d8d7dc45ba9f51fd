//! Reads a plan out of a model: windows, modes that fit, precedence arcs, and the rows left over.

use saiteki_base::options::Weights;
use saiteki_model::project::{self, Project};
use saiteki_model::{Model, NodeId, Operator};

use crate::plan::{Arc, Budget, Mode, Plan, Task, Time};
use crate::{Obstacle, bound, network};

/// Times up to here are exact in a double, with room for sums.
pub const LATEST: Time = 1 << 52;

/// What a variable is to its activity.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Start,
    End,
    Mode,
}

pub type Roles = Vec<Option<(u32, Role)>>;

pub fn build(model: &Model, weights: Weights) -> Result<Plan<'_>, Obstacle> {
    let refuse = |what: String| Err(Obstacle::Unsupported(what));
    let Some(project) = &model.project else { return refuse("a model without activities".into()) };
    if model.objectives.len() > 1 || !model.ordered_sets.is_empty() {
        return refuse("several objectives or ordered sets".into());
    }
    let mut roles: Roles = vec![None; model.variables.len()];
    for (activity, number) in project.activities.iter().zip(0..) {
        for (variable, role) in
            [(activity.start, Role::Start), (activity.end, Role::End), (activity.mode, Role::Mode)]
        {
            roles[variable] = Some((number, role));
        }
    }
    let variables = &model.variables;
    if let Some(stray) = (0..roles.len())
        .find(|&own| roles[own].is_none() && variables.lower[own] != variables.upper[own])
    {
        return refuse(format!(
            "the variable '{}', which is no part of an activity",
            variables.name(stray)
        ));
    }

    let softness: Vec<_> = project
        .resources
        .iter()
        .map(|resource| model.rows.softness.get(&resource.row).copied())
        .collect();
    let budgets =
        project.resources.iter().zip(&softness).filter(|(resource, _)| !resource.renewable);
    let mut plan = Plan {
        model,
        project,
        weights,
        tasks: (0..project.activities.len())
            .map(|activity| task(model, project, activity))
            .collect::<Result<_, _>>()?,
        budgets: budgets
            .map(|(resource, &softness)| Budget { capacity: resource.capacity[0].1, softness })
            .collect(),
        softness,
        immediates: project
            .immediates
            .iter()
            .filter(|own| !model.rows.softness.contains_key(&own.row))
            .copied()
            .collect(),
        side_rows: Vec::new(),
        is_makespan: is_makespan(model, &roles),
        is_regular: false,
        order: Vec::new(),
        tails: Vec::new(),
        bound: f64::NEG_INFINITY,
    };
    drop_hopeless_modes(&mut plan)?;
    let (arcs, others) = split_rows(&plan, &roles);
    let demoted = network::connect(&mut plan, arcs)?;
    plan.side_rows = others
        .into_iter()
        .chain(demoted)
        .map(|row| (row, activities_in(&plan, row, &roles)))
        .collect();
    let is_monotone = model
        .objectives
        .first()
        .is_none_or(|objective| bound::is_monotone(model, objective, &roles));
    let has_soft_capacity = project
        .resources
        .iter()
        .zip(&plan.softness)
        .any(|(resource, softness)| resource.renewable && softness.is_some());
    plan.is_regular = is_monotone && plan.side_rows.is_empty() && !has_soft_capacity;
    plan.bound = bound::lower_bound(&plan, is_monotone)?;
    Ok(plan)
}

fn task(model: &Model, project: &Project, number: usize) -> Result<Task, Obstacle> {
    let (activity, variables) = (&project.activities[number], &model.variables);
    let window = |variable: usize| {
        (
            (variables.lower[variable].ceil() as Time).clamp(0, LATEST),
            (variables.upper[variable].floor() as Time).min(LATEST),
        )
    };
    let budgets: Vec<usize> = (0..project.resources.len())
        .filter(|&resource| !project.resources[resource].renewable)
        .collect();
    let mode = |own: &project::Mode| Mode {
        value: own.value,
        duration: own.duration,
        demands: own
            .demands
            .iter()
            .filter(|demand| {
                project.resources[demand.resource].renewable && demand.from < demand.until
            })
            .copied()
            .collect(),
        spending: budgets
            .iter()
            .map(|&budget| {
                own.demands
                    .iter()
                    .filter(|demand| demand.resource == budget)
                    .map(|demand| demand.amount)
                    .sum()
            })
            .collect(),
    };
    let overloaded = |mode: &Mode| {
        let mut hard = mode.demands.iter().filter(|demand| {
            !model.rows.softness.contains_key(&project.resources[demand.resource].row)
        });
        let most = |demand: &project::Demand| {
            project.resources[demand.resource]
                .capacity
                .iter()
                .map(|step| step.1)
                .fold(0.0, f64::max)
        };
        hard.find(|demand| demand.amount > most(demand) + crate::profile::SLACK).map(|demand| {
            format!(
                "needs {} of resource '{}', which has at most {}",
                demand.amount,
                project.resources[demand.resource].name,
                most(demand)
            )
        })
    };
    let allowed = variables.lower[activity.mode]..=variables.upper[activity.mode];
    let (modes, unfit): (Vec<Mode>, Vec<Mode>) = activity
        .modes
        .iter()
        .filter(|own| allowed.contains(&own.value))
        .map(mode)
        .partition(|mode| overloaded(mode).is_none());
    if modes.is_empty() {
        let mut causes: Vec<String> = unfit.iter().filter_map(overloaded).collect();
        causes.dedup();
        let cause = if causes.is_empty() {
            "has no mode left".into()
        } else {
            format!("fits in no mode: it {}", causes.join(", or "))
        };
        return Err(Obstacle::Infeasible(format!("activity '{}' {cause}", activity.name)));
    }
    Ok(Task {
        modes,
        start_window: window(activity.start),
        end_window: window(activity.end),
        ..Task::default()
    })
}

/// Drops the modes that would break a hard budget even if all other activities spent their least.
fn drop_hopeless_modes(plan: &mut Plan) -> Result<(), Obstacle> {
    let names = plan
        .project
        .resources
        .iter()
        .filter(|resource| !resource.renewable)
        .map(|resource| &resource.name);
    for ((number, budget), name) in plan
        .budgets
        .iter()
        .enumerate()
        .zip(names)
        .filter(|((_, budget), _)| budget.softness.is_none())
    {
        let least = |task: &Task| {
            task.modes.iter().map(|mode| mode.spending[number]).fold(f64::INFINITY, f64::min)
        };
        let needed: f64 = plan.tasks.iter().map(least).sum();
        let spare = budget.capacity - needed + saiteki_base::tolerance::FEASIBILITY;
        if spare < 0.0 {
            return Err(Obstacle::Infeasible(format!(
                "the activities need at least {needed} of resource '{name}', which has {}",
                budget.capacity
            )));
        }
        for task in &mut plan.tasks {
            let most = least(task) + spare;
            task.modes.retain(|mode| mode.spending[number] <= most);
        }
    }
    Ok(())
}

/// An arc into an activity, with the row that it comes from.
pub type RowArc = (u32, Arc, usize);

/// The precedence arcs among the rows, and the rows that arcs do not settle.
fn split_rows(plan: &Plan, roles: &Roles) -> (Vec<RowArc>, Vec<usize>) {
    let rows = &plan.model.rows;
    let mut owned = vec![false; rows.len()];
    plan.project
        .resources
        .iter()
        .map(|own| own.row)
        .chain(plan.immediates.iter().map(|own| own.row))
        .for_each(|row| owned[row] = true);
    let mut arcs: Vec<RowArc> = plan
        .immediates
        .iter()
        .map(|own| {
            (own.second as u32, Arc { other: own.first as u32, lag: 0, from_start: false }, own.row)
        })
        .collect();
    let mut others = Vec::new();
    for row in (0..rows.len()).filter(|&row| !owned[row]) {
        let is_plain = !rows.nonlinear.contains_key(&row)
            && !rows.softness.contains_key(&row)
            && !rows.indicators.contains_key(&row);
        let mut settled = is_plain && rows.matrix.span(row).len() == 2;
        for (sign, side) in [(1.0, rows.lower[row]), (-1.0, -rows.upper[row])]
            .into_iter()
            .filter(|side| side.1.is_finite())
        {
            let arc = is_plain.then(|| arc_of(rows.matrix.line(row), sign, side, roles)).flatten();
            settled &= arc.is_some();
            arcs.extend(arc.map(|(activity, arc)| (activity, arc, row)));
        }
        if !settled {
            others.push(row);
        }
    }
    (arcs, others)
}

/// The arc that `sign * terms >= side` is, if it is one.
fn arc_of(
    (variables, values): (&[u32], &[f64]),
    sign: f64,
    side: f64,
    roles: &Roles,
) -> Option<(u32, Arc)> {
    let (&[first, second], &[a, b]) = (variables, values) else { return None };
    let (later, earlier) = if sign * a > 0.0 { (first, second) } else { (second, first) };
    let ((activity, role), (other, other_role)) =
        (roles[later as usize]?, roles[earlier as usize]?);
    let lag = (side / a.abs() - 1e-9).ceil();
    let is_arc =
        a == -b && role == Role::Start && other_role != Role::Mode && (0.0..1e15).contains(&lag);
    is_arc.then_some((
        activity,
        Arc { other, lag: lag as Time, from_start: other_role == Role::Start },
    ))
}

fn activities_in(plan: &Plan, row: usize, roles: &Roles) -> Vec<u32> {
    let (rows, graph) = (&plan.model.rows, &plan.model.graph);
    let inner = rows.nonlinear.get(&row).into_iter().flat_map(|&node| graph.variables_under(node));
    let variables = rows
        .matrix
        .entries(row)
        .map(|term| term.0)
        .chain(inner)
        .chain(rows.indicators.get(&row).map(|switch| switch.variable));
    let pairs = plan
        .project
        .immediates
        .iter()
        .filter(|own| own.row == row)
        .flat_map(|own| [own.first as u32, own.second as u32]);
    variables.filter_map(|variable| Some(roles[variable]?.0)).chain(pairs).collect()
}

fn is_makespan(model: &Model, roles: &Roles) -> bool {
    let (graph, mut ended) = (&model.graph, vec![false; roles.len()]);
    let Some(objective) = model.objectives.first() else { return false };
    let mut pending: Vec<NodeId> = objective.nonlinear.into_iter().collect();
    while let Some(node) = pending.pop() {
        match graph.operator(node) {
            Operator::Max => pending.extend(graph.operands(node)),
            Operator::Variable(variable) => ended[variable as usize] = true,
            _ => return false,
        }
    }
    let is_bare = objective.sense.sign() > 0.0
        && objective.constant == 0.0
        && objective.linear.iter().all(|&cost| cost == 0.0);
    is_bare
        && roles
            .iter()
            .zip(ended)
            .all(|(role, ended)| ended == matches!(role, Some((_, Role::End))))
}

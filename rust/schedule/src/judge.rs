//! Ranks a schedule, and notes what is to blame for its rank.

use saiteki_base::tolerance::FEASIBILITY;
use saiteki_model::project::Immediate;
use saiteki_model::{Model, Softness, Tier};

use crate::plan::{Choice, Plan, Schedule, Time};
use crate::profile::Profile;

/// The first objective, as minimised.
pub fn objective(model: &Model, x: &[f64], nodes: &[f64]) -> f64 {
    model.objectives.first().map_or(0.0, |own| {
        let linear: f64 = own.linear.iter().zip(x).map(|(cost, value)| cost * value).sum();
        own.sense.sign()
            * (own.constant + linear + own.nonlinear.map_or(0.0, |node| nodes[node as usize]))
    })
}

/// What each budget is drawn on.
pub fn fill_spending(plan: &Plan, choices: &[Choice], spent: &mut Vec<f64>) {
    spent.clear();
    spent.extend((0..plan.budgets.len()).map(|budget| {
        (0..choices.len())
            .map(|activity| plan.mode(activity, choices).spending[budget])
            .sum::<f64>()
    }));
}

/// The latest start among the `placed` activities that come between an immediate pair, and their number.
pub fn intruders(
    plan: &Plan,
    pair: &Immediate,
    schedule: &Schedule,
    placed: impl Iterator<Item = usize>,
) -> (Time, usize) {
    let gap = schedule.ends[pair.first]..schedule.starts[pair.second];
    let uses = |other: usize| {
        plan.mode(other, &schedule.choices)
            .demands
            .iter()
            .any(|demand| demand.resource == pair.resource)
    };
    let between = placed.filter(|&other| {
        other != pair.first && gap.contains(&schedule.starts[other]) && uses(other)
    });
    between.fold((0, 0), |(latest, count), other| (latest.max(schedule.starts[other]), count + 1))
}

/// An activity that a violation depends on, and about how far it should move to end it.
pub type Blame = (u32, Time);

#[derive(Default)]
pub struct Judge {
    x: Vec<f64>,
    nodes: Vec<f64>,
    spent: Vec<f64>,
    /// For the latest schedule.
    pub blamed: Vec<Blame>,
}

fn charge(plan: &Plan, schedule: &mut Schedule, softness: Option<&Softness>, amount: f64) -> bool {
    // A row without a value must lose to any that has one.
    let amount = if amount.is_nan() { 1e30 } else { amount };
    match softness {
        _ if amount <= FEASIBILITY / 2.0 => return false,
        None => schedule.rank[0] += amount,
        Some(own) if own.tier == Tier::SemiHard => {
            schedule.rank[1] += own.penalty(amount, plan.weights.default_weight)
        }
        Some(own) => schedule.soft += own.penalty(amount, plan.weights.default_weight),
    }
    true
}

impl Judge {
    /// `profile` holds the schedule's bookings. With `may_overuse`, some may exceed a capacity.
    pub fn rank(
        &mut self,
        plan: &Plan,
        schedule: &mut Schedule,
        profile: &impl Profile,
        may_overuse: bool,
    ) {
        (schedule.rank, schedule.soft) = ([0.0; 3], 0.0);
        self.blamed.clear();
        let mut makespan = 0;
        for (activity, task) in plan.tasks.iter().enumerate() {
            let late = (schedule.starts[activity] - task.start_window.1)
                .max(schedule.ends[activity] - task.end_window.1);
            if late > 0 {
                schedule.rank[0] += late as f64;
                self.blamed.push((activity as u32, -late));
            }
            makespan = makespan.max(schedule.ends[activity]);
        }
        fill_spending(plan, &schedule.choices, &mut self.spent);
        for (budget, spent) in plan.budgets.iter().zip(&self.spent) {
            charge(plan, schedule, budget.softness.as_ref(), spent - budget.capacity);
        }
        for resource in (0..plan.softness.len()).filter(|_| may_overuse) {
            charge(plan, schedule, plan.softness[resource].as_ref(), profile.overuse(resource));
        }
        for pair in &plan.project.immediates {
            let overlap = (schedule.ends[pair.first] - schedule.starts[pair.second]).max(0);
            let amount =
                overlap as f64 + intruders(plan, pair, schedule, 0..plan.tasks.len()).1 as f64;
            if charge(plan, schedule, plan.model.rows.softness.get(&pair.row), amount) {
                let gap = schedule.starts[pair.second] - schedule.ends[pair.first];
                self.blamed.extend([(pair.first as u32, gap), (pair.second as u32, -gap)]);
            }
        }
        let mut value = makespan as f64;
        if !plan.is_makespan || !plan.side_rows.is_empty() {
            plan.fill_point(schedule, &mut self.x);
            plan.model.graph.evaluate(&self.x, &mut self.nodes);
            value = objective(plan.model, &self.x, &self.nodes);
            self.charge_side_rows(plan, schedule);
        }
        if !value.is_finite() {
            (schedule.rank[0], value) = (schedule.rank[0] + 1.0, 0.0);
        }
        schedule.rank[2] = plan.weights.objective_weight * value + schedule.soft;
    }

    fn charge_side_rows(&mut self, plan: &Plan, schedule: &mut Schedule) {
        let (rows, x) = (&plan.model.rows, &self.x);
        for (row, activities) in &plan.side_rows {
            let value = rows.matrix.dot(*row, x)
                + rows.nonlinear.get(row).map_or(0.0, |&node| self.nodes[node as usize]);
            let (below, above) = (rows.lower[*row] - value, value - rows.upper[*row]);
            let needed = if below > above { below.max(0.0) } else { -above.max(0.0) };
            let needed = if value.is_finite() { needed } else { f64::NAN };
            let is_on = rows
                .indicators
                .get(row)
                .is_none_or(|switch| (x[switch.variable] > 0.5) == switch.active);
            if is_on && charge(plan, schedule, rows.softness.get(row), needed.abs()) {
                for &activity in activities {
                    let own = &plan.project.activities[activity as usize];
                    let slope: f64 = rows
                        .matrix
                        .entries(*row)
                        .filter(|term| term.0 == own.start || term.0 == own.end)
                        .map(|term| term.1)
                        .sum();
                    let shift = if slope == 0.0 { 0.0 } else { needed / slope };
                    self.blamed
                        .push((activity, (shift.abs().ceil().min(1e12)).copysign(shift) as Time));
                }
            }
        }
    }
}

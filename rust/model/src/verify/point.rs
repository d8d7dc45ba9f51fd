//! Checks a point against bounds, integrality, domains, rows, matrices and ordered sets.

use std::collections::BTreeMap;

use saiteki_base::options::Tolerances;
use saiteki_base::tolerance::ROUNDING;

use super::sum::{Sum, row_sum};
use super::{matrices, project};
use crate::{Kind, Model};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Report {
    /// The largest violation of anything hard. Infinite if something is not a finite number.
    pub violation: f64,
    /// The worst violation beyond the tolerances, in words. `None` for a valid point.
    pub fault: Option<String>,
    pub objectives: Vec<f64>,
    pub row_values: Vec<f64>,
    /// (row, amount) for each row of any tier that is violated beyond the tolerance.
    pub violated_rows: Vec<(usize, f64)>,
    /// (matrix, amount) where the smallest eigenvalue is negative beyond the tolerance.
    pub violated_matrices: Vec<(usize, f64)>,
    fault_size: f64,
}

impl Report {
    pub fn is_valid(&self) -> bool {
        self.fault.is_none()
    }

    fn record(&mut self, amount: f64, allowed: f64, subject: impl FnOnce() -> String) {
        self.violation = self.violation.max(amount);
        if amount > allowed && amount > self.fault_size {
            self.fault_size = amount;
            self.fault = Some(format!("{} is violated by {amount:.3e}", subject()));
        }
    }
}

/// How far `value` lies outside [lower, upper].
fn excess(value: f64, lower: f64, upper: f64) -> f64 {
    if value.is_finite() { (lower - value).max(value - upper).max(0.0) } else { f64::INFINITY }
}

/// The tolerance, plus the rounding that a value of this magnitude cannot avoid.
fn allowance(tolerances: Tolerances, magnitude: f64) -> f64 {
    tolerances.feasibility_tolerance
        + if magnitude.is_finite() { ROUNDING * magnitude } else { 0.0 }
}

/// `x` has one entry a variable.
pub fn check_point(model: &Model, x: &[f64], tolerances: Tolerances) -> Report {
    let mut report = Report::default();
    let mut nodes = Vec::new();
    model.graph.evaluate(x, &mut nodes);
    check_variables(model, x, tolerances, &mut report);
    check_durations(model, x, &mut report);
    check_rows(model, x, &nodes, tolerances, &mut report);
    check_ordered_sets(model, x, tolerances, &mut report);
    for (number, matrix) in model.matrices.iter().enumerate() {
        let allowed = tolerances.feasibility_tolerance;
        let amount = matrices::violation(matrix, x, &nodes, allowed);
        report.violated_matrices.extend((amount > allowed).then_some((number, amount)));
        report.record(amount, allowed, || format!("constraint '{}'", matrix.name));
    }
    for objective in &model.objectives {
        let mut sum: Sum =
            objective.linear.iter().zip(x).map(|(cost, value)| cost * value).collect();
        sum.add(objective.constant);
        sum.add(objective.nonlinear.map_or(0.0, |node| nodes[node as usize]));
        if !sum.value().is_finite() {
            report.record(f64::INFINITY, 0.0, || {
                format!("the domain of objective '{}'", objective.name)
            });
        }
        report.objectives.push(sum.value());
    }
    report
}

fn check_variables(model: &Model, x: &[f64], tolerances: Tolerances, report: &mut Report) {
    let variables = &model.variables;
    for variable in 0..variables.len() {
        let (value, kind) = (x[variable], variables.kind[variable]);
        let name = || variables.name(variable);
        let mut outside = excess(value, variables.lower[variable], variables.upper[variable]);
        if kind.is_semi() {
            outside = outside.min(value.abs());
        }
        report.record(outside, allowance(tolerances, value.abs()), || {
            format!("a bound of '{}'", name())
        });
        if kind.is_integer() {
            let fraction = (value - value.round()).abs();
            report.record(fraction, tolerances.integrality_tolerance, || {
                format!("the integrality of '{}'", name())
            });
        } else if kind == Kind::Discrete {
            let domain = variables.domains.get(&variable).map_or(&[][..], |domain| domain);
            let distance =
                domain.iter().map(|allowed| (allowed - value).abs()).fold(f64::INFINITY, f64::min);
            report.record(distance, 0.0, || format!("the domain of '{}'", name()));
        }
    }
}

fn check_rows(
    model: &Model,
    x: &[f64],
    nodes: &[f64],
    tolerances: Tolerances,
    report: &mut Report,
) {
    let rows = &model.rows;
    let owned: BTreeMap<usize, f64> =
        model.project.iter().flat_map(|own| project::row_values(own, x)).collect();
    for row in 0..rows.len() {
        let mut sum = row_sum(model, row, x);
        sum.add(owned.get(&row).copied().unwrap_or(0.0));
        if let Some(&node) = rows.nonlinear.get(&row) {
            sum.add(nodes[node as usize]);
        }
        report.row_values.push(sum.value());
        if rows
            .indicators
            .get(&row)
            .is_some_and(|switch| (x[switch.variable] > 0.5) != switch.active)
        {
            continue;
        }
        let amount = excess(sum.value(), rows.lower[row], rows.upper[row]);
        let allowed = allowance(tolerances, sum.magnitude);
        if amount > allowed {
            report.violated_rows.push((row, amount));
        }
        // A soft row may be violated, but it must have a value.
        if amount.is_infinite() || !rows.softness.contains_key(&row) {
            report.record(amount, allowed, || format!("constraint '{}'", rows.name(row)));
        }
    }
}

fn check_durations(model: &Model, x: &[f64], report: &mut Report) {
    let Some(own) = &model.project else { return };
    for (number, activity) in own.activities.iter().enumerate() {
        let duration =
            project::mode_of(own, number, x).map_or(f64::INFINITY, |mode| mode.duration as f64);
        let error = (x[activity.end] - x[activity.start] - duration).abs().max(-x[activity.start]);
        report.record(error, 0.0, || format!("the duration of activity '{}'", activity.name));
    }
}

fn check_ordered_sets(model: &Model, x: &[f64], tolerances: Tolerances, report: &mut Report) {
    for set in &model.ordered_sets {
        let sizes: Vec<f64> = set.members.iter().map(|&(variable, _)| x[variable].abs()).collect();
        let weight = |first: usize| sizes[first..].iter().take(set.order).sum::<f64>();
        let Some(first) = (0..sizes.len()).max_by(|&a, &b| weight(a).total_cmp(&weight(b))) else {
            continue;
        };
        let others = sizes[..first].iter().chain(sizes[first..].iter().skip(set.order));
        let stray = others.fold(0.0, |largest: f64, &size| largest.max(size));
        report.record(stray, tolerances.feasibility_tolerance, || {
            format!("the ordered set '{}'", set.name)
        });
    }
}

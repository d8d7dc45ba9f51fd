//! Checks the optimality of a point of a quadratic program, and rays of its objective.
//!
//! A convex objective lies above its tangent plane, so duals that prove a point optimal for the
//! tangent plane prove it optimal.

use saiteki_base::tolerance::{CANCELLATION, DUAL_FEASIBILITY, DUALITY_GAP};

use super::definite::{Definiteness, definiteness};
use super::optimality::check_duals;
use super::sum::Sum;
use super::{Report, Verdict};
use crate::{Model, Objective, Quadratic};

/// The most by which terms of the Hessian that cancel widen the tolerance on a slope.
const CANCELLED_CREDIT: f64 = 100.0;

/// The nonlinear part of the first objective, if it has one and that has degree two at most.
pub(super) fn terms(model: &Model) -> Option<Quadratic> {
    model.graph.quadratic(model.objectives.first()?.nonlinear?)
}

/// For each variable, the terms of the Hessian times `vector`.
fn curvatures(terms: &Quadratic, vector: &[f64]) -> Vec<Sum> {
    let mut sums = vec![Sum::default(); vector.len()];
    for &(first, second, weight) in &terms.products {
        sums[first as usize].add(weight * vector[second as usize]);
        sums[second as usize].add(weight * vector[first as usize]);
    }
    sums
}

fn linear_terms<'a>(
    objective: &'a Objective,
    terms: &'a Quadratic,
) -> impl Iterator<Item = (usize, f64)> + 'a {
    let inside = terms.linear.iter().map(|&(variable, weight)| (variable as usize, weight));
    objective.linear.iter().copied().enumerate().chain(inside)
}

/// Whether `row_duals` prove the valid point `x` optimal. `None` unless the objective is quadratic.
///
/// Negative curvature is allowed only where reduced costs outweigh it: a variable held at one end of
/// a range `r` by the reduced cost `z` loses at least `|z| d² / r` on a move of `d`.
pub fn check_quadratic_optimality(
    model: &Model,
    x: &[f64],
    report: &Report,
    row_duals: Option<&[f64]>,
) -> Option<Verdict> {
    let terms = terms(model)?;
    Some(
        row_duals
            .ok_or("there are no duals".into())
            .and_then(|duals| check(model, &terms, x, report, duals)),
    )
}

fn check(
    model: &Model,
    terms: &Quadratic,
    x: &[f64],
    report: &Report,
    row_duals: &[f64],
) -> Verdict {
    let objective = &model.objectives[0];
    let mut gradient = curvatures(terms, x);
    // The graph gave the objective without being multiplied out, which checks the multiplication.
    let mut value: Sum = gradient.iter().zip(x).map(|(sum, x)| 0.5 * sum.value() * x).collect();
    value.magnitude = gradient.iter().zip(x).map(|(sum, x)| sum.magnitude * x.abs()).sum();
    let mut plain_sizes: Vec<f64> = gradient.iter().map(|sum| sum.value().abs()).collect();
    let mut largest =
        terms.products.iter().fold(0.0, |largest: f64, term| largest.max(term.2.abs()));
    for (variable, weight) in linear_terms(objective, terms) {
        gradient[variable].add(weight);
        plain_sizes[variable] += weight.abs();
        value.add(weight * x[variable]);
        largest = largest.max(weight.abs());
    }
    [objective.constant, terms.constant, -report.objectives[0]]
        .into_iter()
        .for_each(|term| value.add(term));
    if value.value().abs() > DUALITY_GAP * value.magnitude.max(1.0) {
        return Err("the objective loses its accuracy when it is multiplied out".into());
    }
    // Far along a ray the Hessian's terms cancel, and their size would excuse any slope.
    for (variable, (sum, size)) in gradient.iter_mut().zip(plain_sizes).enumerate() {
        let most = CANCELLED_CREDIT * (size + largest);
        if f64::EPSILON * sum.magnitude > DUAL_FEASIBILITY * most {
            let name = model.variables.name(variable);
            return Err(format!(
                "the point is so far out that rounding hides the slope along '{name}'"
            ));
        }
        sum.magnitude = sum.magnitude.min(most);
    }
    let reduced_costs = check_duals(model, x, report, row_duals, &gradient, largest)?;
    check_curvature(model, terms, &reduced_costs)
}

fn check_curvature(model: &Model, terms: &Quadratic, reduced_costs: &[f64]) -> Verdict {
    let (variables, sign) = (&model.variables, model.sense().sign());
    let range =
        |variable: u32| variables.upper[variable as usize] - variables.lower[variable as usize];
    let mut diagonal: Vec<f64> = (0..variables.len())
        .map(|variable| {
            2.0 * reduced_costs[variable].abs() / range(variable as u32).max(f64::MIN_POSITIVE)
        })
        .collect();
    let mut pairs = Vec::new();
    for &(first, second, weight) in &terms.products {
        if first == second && range(first) > 0.0 {
            diagonal[first as usize] += 2.0 * sign * weight;
        } else if range(first) > 0.0 && range(second) > 0.0 && weight != 0.0 {
            pairs.push((first, second, sign * weight));
        }
    }
    match definiteness(diagonal, &pairs) {
        Definiteness::Semidefinite | Definiteness::TooLarge => Ok(()),
        Definiteness::Indefinite(variable) => {
            Err(format!("the objective is not convex in '{}'", variables.name(variable)))
        }
    }
}

/// Whether the objective improves without end along `direction`, from any point.
pub(super) fn improves_along(objective: &Objective, terms: &Quadratic, direction: &[f64]) -> bool {
    let (sign, sums) = (objective.sense.sign(), curvatures(terms, direction));
    let bend: f64 = sums.iter().zip(direction).map(|(sum, step)| sum.value() * step).sum();
    let size: f64 = sums.iter().zip(direction).map(|(sum, step)| sum.magnitude * step.abs()).sum();
    let slope: Sum =
        linear_terms(objective, terms).map(|(variable, c)| c * direction[variable]).collect();
    let is_straight = sums.iter().all(|sum| sum.value().abs() <= CANCELLATION * sum.magnitude);
    sign * bend < -CANCELLATION * size
        || (is_straight && sign * slope.value() < -CANCELLATION * slope.magnitude)
}

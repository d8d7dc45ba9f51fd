//! Checks the certificates of infeasibility and unboundedness.

use saiteki_base::tolerance::{CANCELLATION, CLEARANCE, FEASIBILITY, ROUNDING};

use super::sum::{Sum, column_sums, row_sum};
use super::{Verdict, matrices, quadratic};
use crate::{Kind, Model, are_crossed};

/// Entries below these shares of a ray's largest may be noise. Any version that passes is a proof.
const NOISE_LEVELS: [f64; 5] = [0.0, 1e-15, 1e-13, 1e-11, 1e-9];

fn check_with_noise_removed(ray: &[f64], check: impl Fn(&mut [f64]) -> Verdict) -> Verdict {
    if ray.iter().any(|entry| !entry.is_finite()) {
        return Err("the ray has an entry that is not a finite number".into());
    }
    let largest = ray.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    let mut verdict = Ok(());
    for level in NOISE_LEVELS {
        let mut cleaned: Vec<f64> =
            ray.iter().map(|&v| if v.abs() > level * largest { v } else { 0.0 }).collect();
        verdict = check(&mut cleaned);
        if verdict.is_ok() {
            break;
        }
    }
    verdict
}

/// Whether the row multipliers prove that no point meets the linear hard rows and the bounds.
pub fn check_farkas_ray(model: &Model, ray: &[f64]) -> Verdict {
    let (rows, variables) = (&model.rows, &model.variables);
    check_with_noise_removed(ray, |multipliers| {
        // What the combined row demands, less the most that the bounds let it reach.
        let mut shortfall = Sum::default();
        for (row, multiplier) in multipliers.iter_mut().enumerate() {
            let side = if *multiplier > 0.0 { rows.lower[row] } else { rows.upper[row] };
            let binding = !rows.nonlinear.contains_key(&row)
                && !rows.softness.contains_key(&row)
                && !rows.indicators.contains_key(&row);
            if side.is_finite() && binding {
                shortfall.add(*multiplier * side)
            } else {
                *multiplier = 0.0
            }
        }
        let mut leak: f64 = 0.0;
        for (variable, sum) in column_sums(model, multipliers).iter().enumerate() {
            let slope = sum.value();
            let bound =
                if slope > 0.0 { variables.upper[variable] } else { variables.lower[variable] };
            if bound.is_finite() {
                let reach = slope * bound;
                shortfall.add(-if variables.kind[variable].is_semi() {
                    reach.max(0.0)
                } else {
                    reach
                });
            } else if slope.abs() > CANCELLATION * sum.magnitude {
                return Err(format!(
                    "the Farkas ray leaves '{}' free to restore feasibility",
                    variables.name(variable)
                ));
            } else if slope != 0.0 {
                leak = leak.max(slope.abs() / sum.magnitude);
            }
        }
        if shortfall.value() > ROUNDING.max(CLEARANCE * leak) * shortfall.magnitude {
            Ok(())
        } else {
            Err("the Farkas ray shows no contradiction".into())
        }
    })
}

/// Whether the linear rows and the bounds allow any step along `ray`, and the linear part of the
/// objective improves along it. With a valid point of a linear model, that proves it unbounded.
pub fn check_primal_ray(model: &Model, ray: &[f64]) -> Verdict {
    check_direction(model, ray, |_| true)
}

/// The same for a ray from the valid point `x`, which settles the model's either-or choices: an
/// indicator row that is off there does not block the ray, and what is zero by choice stays zero.
pub fn check_primal_ray_from(model: &Model, x: &[f64], ray: &[f64]) -> Verdict {
    let (variables, mut ray) = (&model.variables, ray.to_vec());
    for variable in (0..ray.len()).filter(|&variable| variables.kind[variable].is_semi()) {
        let is_off = x[variable].abs() <= FEASIBILITY
            && (variables.lower[variable] > FEASIBILITY
                || variables.upper[variable] < -FEASIBILITY);
        if is_off {
            ray[variable] = 0.0;
        }
    }
    let noise = CANCELLATION * ray.iter().fold(0.0, |largest: f64, step| largest.max(step.abs()));
    for set in &model.ordered_sets {
        let is_used = |&(variable, _): &(usize, f64)| {
            x[variable].abs() > FEASIBILITY || ray[variable].abs() > noise
        };
        let ends = set.members.iter().position(is_used).zip(set.members.iter().rposition(is_used));
        if ends.is_some_and(|(first, last)| last - first >= set.order) {
            return Err(format!("the ordered set '{}' blocks the ray", set.name));
        }
    }
    let indicators = &model.rows.indicators;
    check_direction(model, &ray, |row| {
        indicators.get(&row).is_none_or(|switch| (x[switch.variable] > 0.5) == switch.active)
    })
}

fn check_direction(model: &Model, ray: &[f64], binds: impl Fn(usize) -> bool) -> Verdict {
    let (rows, variables) = (&model.rows, &model.variables);
    let objective = model.objectives.first().ok_or("there is no objective")?;
    let terms = quadratic::terms(model);
    let blocked = |step: f64, lower: f64, upper: f64| {
        if step > 0.0 { upper.is_finite() } else { lower.is_finite() }
    };
    check_with_noise_removed(ray, |direction| {
        for (variable, step) in direction.iter_mut().enumerate() {
            if blocked(*step, variables.lower[variable], variables.upper[variable]) {
                *step = 0.0;
            }
        }
        for row in (0..rows.len()).filter(|&row| binds(row)) {
            let change = row_sum(model, row, direction);
            if change.value().abs() > CANCELLATION * change.magnitude
                && blocked(change.value(), rows.lower[row], rows.upper[row])
            {
                return Err(format!("constraint '{}' blocks the ray", rows.name(row)));
            }
        }
        let change: Sum =
            objective.linear.iter().zip(&*direction).map(|(cost, step)| cost * step).collect();
        let improves = match &terms {
            Some(terms) => quadratic::improves_along(objective, terms, direction),
            None => objective.sense.sign() * change.value() < -CANCELLATION * change.magnitude,
        };
        if improves {
            matrices::check_direction(model, direction)
        } else {
            Err("the objective does not improve along the ray".into())
        }
    })
}

/// A variable or hard row whose own bounds leave it no value, in words.
pub fn find_crossed_bounds(model: &Model, tolerance: f64) -> Option<String> {
    let (rows, variables) = (&model.rows, &model.variables);

    for variable in 0..variables.len() {
        let (lower, upper) = (variables.lower[variable], variables.upper[variable]);
        let lack = match variables.kind[variable] {
            kind if kind.is_semi() => continue,
            _ if are_crossed(lower, upper) => "no value",
            Kind::Integer if (lower - tolerance).ceil() > upper + tolerance => "no whole number",
            Kind::Discrete
                if !variables.domains[&variable]
                    .iter()
                    .any(|value| (lower..=upper).contains(value)) =>
            {
                "no value of its domain"
            }
            _ => continue,
        };
        let name = variables.name(variable);
        return Some(format!(
            "variable '{name}' has lower bound {lower} and upper bound {upper}, which leave it {lack}"
        ));
    }
    (0..rows.len()).find_map(|row| {
        let (lower, upper) = (rows.lower[row], rows.upper[row]);
        let empty = || rows.matrix.span(row).is_empty() && !rows.nonlinear.contains_key(&row);
        let cause = if are_crossed(lower, upper) {
            format!("has lower bound {lower} and upper bound {upper}")
        } else if (lower > tolerance || upper < -tolerance) && empty() {
            format!("has no variable, and 0 is outside its bounds [{lower}, {upper}]")
        } else {
            return None;
        };
        let binding = !rows.softness.contains_key(&row) && !rows.indicators.contains_key(&row);
        binding.then(|| format!("constraint '{}' {cause}", rows.name(row)))
    })
}

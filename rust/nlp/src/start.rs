//! Starting points: the user's, one at which every function can be evaluated, and random ones.

use saiteki_base::{Control, Error, Random, Result};
use saiteki_model::Model;

use crate::program::{Bounds, Program};
use crate::tolerance;

/// Points tried, in all, where a function cannot be evaluated.
const REPAIRS: usize = 60;

/// How far random starts reach along a variable without bounds, relative to its start or to one.
const REACH: f64 = 10.0;

/// A range wider than this many times the reach is treated as having no bounds.
const WIDE: f64 = 1e3;

/// The user's start, with zero where there is none, moved onto the bounds.
pub(crate) fn given(model: &Model, bounds: &Bounds) -> Vec<f64> {
    let variables = &model.variables;
    (0..variables.len())
        .map(|variable| bounds.nearest(variable, variables.start_of(variable).unwrap_or(0.0)))
        .collect()
}

/// `value`, kept from each bound by `push` times that bound's size or the width of the range.
pub(crate) fn inside(bounds: &Bounds, index: usize, value: f64, push: f64) -> f64 {
    let (lower, upper) = (bounds.lower[index], bounds.upper[index]);
    let margin = |bound: f64| {
        if bound.is_finite() { push * bound.abs().max(1.0).min(upper - lower) } else { 0.0 }
    };
    value.max(lower + margin(lower)).min(upper - margin(upper))
}

pub(crate) fn pushed(bounds: &Bounds, x: &[f64]) -> Vec<f64> {
    x.iter()
        .enumerate()
        .map(|(variable, &value)| inside(bounds, variable, value, tolerance::PUSH))
        .collect()
}

/// A value within the bounds: anywhere between them, or around `centre` if they are far apart.
fn random_value(bounds: &Bounds, variable: usize, centre: f64, random: &mut Random) -> f64 {
    let (lower, upper) = (bounds.lower[variable], bounds.upper[variable]);
    let reach = REACH * centre.abs().max(1.0);
    if upper - lower <= WIDE * reach {
        return random.between(lower, upper);
    }
    let reach = reach * REACH.powf(-2.0 * random.unit().powi(2));
    random.between(lower.max(centre - reach), upper.min(centre + reach))
}

/// A random point, `share` of the way out from `centre`.
pub(crate) fn random(bounds: &Bounds, centre: &[f64], share: f64, random: &mut Random) -> Vec<f64> {
    let value = |(variable, &centre): (usize, &f64)| {
        let centre = bounds.nearest(variable, centre);
        centre + share * (random_value(bounds, variable, centre, random) - centre)
    };
    centre.iter().enumerate().map(value).collect()
}

/// A start at which all values and slopes are finite, and a message if it is not the given one.
///
/// Variables that have no start of the user's may move freely. The others are only nudged, to get
/// off a point at which a slope is infinite.
pub(crate) fn usable(
    model: &Model,
    program: &mut Program,
    bounds: &Bounds,
    control: &Control,
) -> Result<(Vec<f64>, Option<String>)> {
    let first = given(model, bounds);
    let (mut x, mut random, mut first_fault) = (first.clone(), Random::new(0), None);
    for attempt in 0..REPAIRS {
        let Some((function, steep)) = program.fault_at(&pushed(bounds, &x), bounds) else {
            let message = first_fault
                .filter(|_| x != first)
                .map(|fault| format!("{fault}, so another start was taken"));
            return Ok((x, message));
        };
        if program.fault_at(&x, bounds).is_none() || control.check().is_err() {
            return Ok((x, None));
        }
        first_fault.get_or_insert_with(|| describe(model, program, function, steep));
        let involved = program.variables_of(function).iter().map(|&variable| variable as usize);
        // Every other attempt moves all variables, since many functions may share one fault.
        let moved: Vec<usize> =
            if attempt % 2 == 0 { (0..x.len()).collect() } else { involved.collect() };
        for variable in moved {
            let nudge = tolerance::PUSH * random.unit() * first[variable].abs().max(1.0);
            let value = match model.variables.start_of(variable) {
                _ if steep => x[variable] + nudge,
                Some(_) => continue,
                None if attempt < 6 => {
                    first[variable] + [1.0, 0.5, 0.01][attempt / 2] * random.between(0.9, 1.0)
                }
                None => random_value(bounds, variable, first[variable], &mut random),
            };
            x[variable] = bounds.nearest(variable, value);
        }
    }
    let fault = first_fault.unwrap_or_default();
    Err(Error::Model(format!(
        "{fault}: give its variables start values or bounds within its domain"
    )))
}

fn describe(model: &Model, program: &Program, function: usize, steep: bool) -> String {
    let subject = match program.rows.get(function) {
        Some(&row) => format!("constraint '{}'", model.rows.name(row)),
        None => format!("objective '{}'", model.objectives[0].name),
    };
    format!(
        "{subject} cannot be {} at the start",
        if steep { "differentiated" } else { "evaluated" }
    )
}

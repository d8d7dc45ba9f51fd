//! The values of the columns, backwards and forwards through one step.

use saiteki_model::BasisStatus::{self, AtLower, AtUpper, Basic, Zero};

use super::{Interval, PivotRow, Stack, Step};
use crate::tolerance::{NEGLIGIBLE, WHOLE};

/// Where undoing a step put the column that it restored.
#[derive(Debug, Clone, Copy)]
pub(super) enum Placed {
    /// At a bound of its own, or free and at zero.
    Alone(BasisStatus),
    /// Where this row, or this column that it was merged into, has this status.
    Against(usize, BasisStatus),
}

pub(super) fn undo(step: &Step, stack: &Stack, x: &mut [f64]) -> Placed {
    match *step {
        Step::Fix { column, value, .. } => x[column] = value,
        Step::Substitution { column, equation, whole, .. } => {
            let value = (equation.sides.lower - stack.dot(equation.rest, x)) / equation.pivot;
            x[column] = if whole { snapped(value) } else { value };
        }
        Step::Slack { column, within, bounds, whole, .. } => {
            let sides = within.sides.shifted(-stack.dot(within.rest, x));
            let (value, placed) = place(bounds, within.pivot, sides, within.row, whole);
            x[column] = value;
            return placed;
        }
        Step::ParallelColumns { kept, removed, ratio, bounds, whole } => {
            let sides = bounds[0].shifted(-x[kept]);
            let (value, placed) = place(bounds[1], -ratio, sides, kept, whole);
            x[removed] = value;
            x[kept] -= ratio * value;
            return placed;
        }
        Step::Escape { column, upward, start, ref rows, whole } => {
            let (mut value, mut placed) = match start.is_finite() {
                true => (start, Placed::Alone(if upward { AtLower } else { AtUpper })),
                false => (start, Placed::Alone(Zero)),
            };
            for row in rows {
                let at_upper = upward != (row.pivot > 0.0);
                let needed = (row.sides.end(at_upper) - stack.dot(row.rest, x)) / row.pivot;
                if (upward && needed > value) || (!upward && needed < value) {
                    value = if whole { rounded(needed, upward, row.pivot) } else { needed };
                    placed = Placed::Against(row.row, if at_upper { AtUpper } else { AtLower });
                }
            }
            x[column] = if value.is_finite() { value } else { 0.0 };
            return placed;
        }
        Step::Projection { column, bounds, ref rows } => {
            x[column] = lift(bounds, rows, stack, x);
        }
        Step::Affine { column, scale, shift } => x[column] = shift + scale * x[column],
        _ => {}
    }
    Placed::Alone(Basic)
}

pub(crate) fn redo(step: &Step, x: &mut [f64]) {
    match *step {
        Step::ParallelColumns { kept, removed, ratio, .. } => x[kept] += ratio * x[removed],
        Step::Affine { column, scale, shift } => x[column] = (x[column] - shift) / scale,
        _ => {}
    }
}

/// A value within `bounds` that meets the rows. If rounding has left none, steep rows win.
fn lift(bounds: Interval, rows: &[PivotRow], stack: &Stack, x: &[f64]) -> f64 {
    let allowed = |row: &PivotRow| row.sides.shifted(-stack.dot(row.rest, x)).over(row.pivot);
    let mut limits: Vec<_> = rows.iter().map(|row| (row.pivot.abs(), allowed(row))).collect();
    limits.push((1.0, bounds));
    limits.sort_by(|a, b| a.0.total_cmp(&b.0));
    limits.iter().fold(0.0, |value, limit| limit.1.nearest(value))
}

/// A value within `bounds` whose product with `factor` is within `sides`, those of `partner`.
/// If rounding has left no such value, the bounds win.
fn place(
    bounds: Interval,
    factor: f64,
    sides: Interval,
    partner: usize,
    whole: bool,
) -> (f64, Placed) {
    let allowed = sides.over(factor);
    let fits = |bound: f64| bound.is_finite() && allowed.nearest(bound) == bound;
    if allowed.upper <= bounds.lower || fits(bounds.lower) {
        return (bounds.lower, Placed::Alone(AtLower));
    }
    if allowed.lower >= bounds.upper || fits(bounds.upper) {
        return (bounds.upper, Placed::Alone(AtUpper));
    }
    let lowest = allowed.lower.is_finite();
    let value = allowed.end(!lowest);
    if !value.is_finite() {
        return (0.0, Placed::Alone(Zero));
    }
    let value = match whole {
        true if sides.is_point() => value.round(),
        true => nearest_whole(value, lowest, allowed, factor),
        false => value,
    };
    (value, Placed::Against(partner, if lowest == (factor > 0.0) { AtLower } else { AtUpper }))
}

/// The first whole number of `allowed` from its end `value`, or the nearest if rounding left none.
fn nearest_whole(value: f64, upward: bool, allowed: Interval, factor: f64) -> f64 {
    let distance = |value: f64| (allowed.nearest(value) - value).abs();
    let inward = rounded(value, upward, factor);
    if distance(inward) <= distance(value.round()) { inward } else { value.round() }
}

/// Rounds in one direction, unless the other changes `factor * value` by next to nothing.
fn rounded(value: f64, upward: bool, factor: f64) -> f64 {
    let slack = WHOLE.min(NEGLIGIBLE / factor.abs());
    if upward { (value - slack).ceil() } else { (value + slack).floor() }
}

fn snapped(value: f64) -> f64 {
    if (value - value.round()).abs() <= WHOLE { value.round() } else { value }
}

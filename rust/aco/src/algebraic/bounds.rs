//! Finds bounds for the variables that lack them, from the linear rows.

use saiteki_model::Model;

const PASSES: usize = 4;
/// Implied bounds are widened by this share, or by this much, so that rounding cuts nothing off.
const MARGIN: f64 = 1e-9;

/// The model's bounds, with infinite ones replaced where a row implies a finite one.
pub(super) fn implied(model: &Model) -> Vec<(f64, f64)> {
    let (variables, rows) = (&model.variables, &model.rows);
    let own = |at: usize| {
        let (lower, upper) = (variables.lower[at], variables.upper[at]);
        if variables.kind[at].is_semi() { (lower.min(0.0), upper.max(0.0)) } else { (lower, upper) }
    };
    let mut bounds: Vec<(f64, f64)> = (0..variables.len()).map(own).collect();
    let plain =
        |row: &usize| !rows.nonlinear.contains_key(row) && !rows.indicators.contains_key(row);
    for _ in 0..PASSES {
        let known = bounds.clone();
        for row in (0..rows.len()).filter(plain) {
            for (sign, side) in [(1.0, rows.upper[row]), (-1.0, -rows.lower[row])] {
                let entries = rows.matrix.entries(row).map(|(at, entry)| (at, sign * entry));
                tighten(entries.filter(|entry| entry.1 != 0.0), side, &known, &mut bounds);
            }
        }
        if bounds == known {
            break;
        }
    }
    bounds
}

/// From `entries <= side`, for the sides that are infinite in `known`.
fn tighten(
    entries: impl Iterator<Item = (usize, f64)> + Clone,
    side: f64,
    known: &[(f64, f64)],
    bounds: &mut [(f64, f64)],
) {
    let least =
        |(at, entry): (usize, f64)| entry * if entry > 0.0 { known[at].0 } else { known[at].1 };
    let open = entries.clone().filter(|&term| least(term).is_infinite()).count();
    let sum: f64 = entries.clone().map(least).filter(|term| term.is_finite()).sum();
    for (at, entry) in entries {
        let own = least((at, entry));
        if !side.is_finite() || open > usize::from(own.is_infinite()) {
            continue;
        }
        let limit = (side - sum + if own.is_finite() { own } else { 0.0 }) / entry;
        let (margin, (lower, upper)) = (MARGIN * limit.abs().max(1.0), &mut bounds[at]);
        if entry > 0.0 && known[at].1.is_infinite() {
            *upper = upper.min(limit + margin).max(*lower);
        } else if entry < 0.0 && known[at].0.is_infinite() {
            *lower = lower.max(limit - margin).min(*upper);
        }
    }
}

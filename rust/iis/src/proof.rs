//! Checks that row multipliers prove a selection infeasible, and names the sides that they use.
//!
//! A simplex optimum is no proof by itself: a reduced cost within its tolerance may lead to a
//! valid point far away.

use saiteki_base::tolerance::CANCELLATION;
use saiteki_model::Model;

use crate::selection::{LOWER, Selection, UPPER, relaxed_bounds, stated};
use crate::tolerance::{BOUND_CANCELLATION, NOISE_LEVELS};

/// `multipliers` are (row, value), signed as a Farkas ray. Small ones are left out as far as the
/// proof allows.
pub(crate) fn used_sides(
    model: &Model,
    selection: &Selection,
    multipliers: &[(usize, f64)],
) -> Option<Selection> {
    let largest = multipliers.iter().fold(0.0, |most: f64, entry| most.max(entry.1.abs()));
    NOISE_LEVELS.iter().find_map(|level| {
        let kept = multipliers.iter().copied().filter(|entry| entry.1.abs() > level * largest);
        check(model, selection, kept)
    })
}

fn check(
    model: &Model,
    selection: &Selection,
    multipliers: impl Iterator<Item = (usize, f64)>,
) -> Option<Selection> {
    let mut used = Selection { sides: vec![[false; 2]; selection.sides.len()], ..*selection };
    let mut slopes = vec![(0.0, 0.0); model.variables.len()];
    let mut shortfall = 0.0;
    for (row, multiplier) in multipliers {
        let side = if multiplier > 0.0 { LOWER } else { UPPER };
        if selection.sides[row][side] {
            used.sides[row][side] = true;
            shortfall += multiplier * stated(model, row)[side];
            for (variable, value) in model.rows.matrix.entries(row) {
                slopes[variable].0 += multiplier * value;
                slopes[variable].1 += (multiplier * value).abs();
            }
        }
    }
    for (variable, (slope, magnitude)) in slopes.into_iter().enumerate() {
        let (item, side) = (used.row_count + variable, if slope > 0.0 { UPPER } else { LOWER });
        let bound = relaxed_bounds(model, variable)[side];
        let zero = if bound.is_finite() { BOUND_CANCELLATION } else { CANCELLATION };
        if slope.abs() > zero * magnitude {
            used.sides[item][side] = selection.sides[item][side].then_some(true)?;
            shortfall -= slope * bound;
        }
    }
    (shortfall > 0.0).then_some(used)
}

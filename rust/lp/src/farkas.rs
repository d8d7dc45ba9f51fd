//! Recognises a postsolved Farkas ray that spares a solve of the original program.

use saiteki_model::LinearProgram;

use crate::sum_and_size;
use crate::tolerance::{POSTSOLVED_MARGIN, RAY_CANCELLATION};

/// `ray`, if its combined row demands clearly more than the bounds let it reach. A conflict within
/// `tolerance` is left to the simplex method, which may find a point that is good enough.
pub(crate) fn clear_proof(
    program: &LinearProgram,
    mut ray: Vec<f64>,
    tolerance: f64,
) -> Option<Vec<f64>> {
    let mut demands = Vec::new();
    for (row, multiplier) in ray.iter_mut().enumerate() {
        let side = if *multiplier > 0.0 { program.row_lower[row] } else { program.row_upper[row] };
        if side.is_finite() { demands.push(*multiplier * side) } else { *multiplier = 0.0 }
    }
    let reaches = (0..program.column_count()).map(|column| {
        let terms = program.columns.entries(column).map(|(row, value)| value * ray[row]);
        let (slope, size) = sum_and_size(terms);
        let bound = if slope > 0.0 { &program.column_upper } else { &program.column_lower }[column];
        let has_cancelled = bound.is_infinite() && slope.abs() <= RAY_CANCELLATION * size;
        if has_cancelled { 0.0 } else { -slope * bound }
    });
    let (shortfall, magnitude) = sum_and_size(demands.into_iter().chain(reaches));
    let largest = ray.iter().fold(0.0, |largest: f64, multiplier| largest.max(multiplier.abs()));
    (shortfall > POSTSOLVED_MARGIN * magnitude + tolerance * largest).then_some(ray)
}

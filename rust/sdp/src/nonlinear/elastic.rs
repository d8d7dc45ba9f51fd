//! The model of least violation, for a start from which the steps jam against the boundary.

use saiteki_model::verify::Report;
use saiteki_model::{Kind, Model, Objective, Rows};

/// Minimises a new last variable, by which every row and every eigenvalue may fall short. It starts
/// from `x`, where the verifier gave `report`. A linear matrix that is valid there stays hard.
pub(super) fn elastic(model: &Model, x: &[f64], report: &Report) -> Model {
    let mut elastic =
        Model { rows: Rows::default(), objectives: vec![Objective::default()], ..model.clone() };
    elastic.objectives[0].linear = vec![0.0; x.len()];
    let shortfall = elastic.push_variable(0.0, f64::INFINITY, Kind::Continuous);
    elastic.objectives[0].linear[shortfall] = 1.0;
    elastic.variables.start = x.iter().copied().chain([2.0 * report.violation + 1.0]).collect();
    let rows = &model.rows;
    for row in 0..rows.len() {
        let sides =
            [(1.0, rows.lower[row], f64::INFINITY), (-1.0, f64::NEG_INFINITY, rows.upper[row])];
        for (sign, lower, upper) in
            sides.into_iter().filter(|side| side.1.is_finite() || side.2.is_finite())
        {
            let new = elastic.rows.push(
                rows.matrix.entries(row).chain([(shortfall, sign)]),
                lower,
                upper,
            );
            elastic.rows.nonlinear.extend(rows.nonlinear.get(&row).map(|&node| (new, node)));
        }
    }
    for (number, (matrix, given)) in elastic.matrices.iter_mut().zip(&model.matrices).enumerate() {
        if given.nonlinear.is_empty()
            && report.violated_matrices.binary_search_by_key(&number, |own| own.0).is_err()
        {
            continue;
        }
        let mut lacks = vec![true; matrix.order];
        matrix.linear = Default::default();
        for (entry, &(row, column)) in given.places.iter().enumerate() {
            lacks[row as usize] &= row != column;
            matrix.linear.push_line(
                given.linear.entries(entry).chain((row == column).then_some((shortfall, 1.0))),
            );
        }
        for row in (0..matrix.order as u32).filter(|&row| lacks[row as usize]) {
            matrix.push((row, row), 0.0, [(shortfall, 1.0)]);
        }
    }
    elastic
}

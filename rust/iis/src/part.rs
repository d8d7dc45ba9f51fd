//! Some rows of a model as a model of their own, with no objective.

use saiteki_linalg::SparseMatrix;
use saiteki_model::{Model, Rows, Variables};

use crate::trust::inherent_bounds;

/// A row or a variable, with its lower and its upper side.
pub type Sides = (usize, f64, f64);

/// Each row gets the further terms of `extra`.
pub(crate) fn with_rows(
    model: &Model,
    variables: Variables,
    chosen: impl Iterator<Item = Sides>,
    extra: impl Fn(usize) -> Vec<(usize, f64)>,
) -> Model {
    let mut rows = Rows { matrix: SparseMatrix::new(variables.len()), ..Rows::default() };
    for (row, lower, upper) in chosen {
        let new = rows.push(model.rows.matrix.entries(row).chain(extra(row)), lower, upper);
        rows.nonlinear.extend(model.rows.nonlinear.get(&row).map(|&node| (new, node)));
        rows.indicators.extend(model.rows.indicators.get(&row).map(|&switch| (new, switch)));
    }
    let graph = if rows.nonlinear.is_empty() { Default::default() } else { model.graph.clone() };
    Model { variables, rows, graph, ordered_sets: model.ordered_sets.clone(), ..Model::default() }
}

/// The model with only these rows and bounds, and the bounds that an IIS never lists.
pub fn conflict_model(model: &Model, rows: &[Sides], bounds: &[Sides]) -> Model {
    let mut variables = Variables { start: Vec::new(), ..model.variables.clone() };
    if !rows.iter().any(|own| model.rows.nonlinear.contains_key(&own.0)) {
        for (variable, _) in inherent_bounds(model).into_iter().enumerate().filter(|own| !own.1) {
            variables.lower[variable] = f64::NEG_INFINITY;
            variables.upper[variable] = f64::INFINITY;
        }
    }
    for &(variable, lower, upper) in bounds {
        (variables.lower[variable], variables.upper[variable]) = (lower, upper);
    }
    with_rows(model, variables, rows.iter().copied(), |_| Vec::new())
}

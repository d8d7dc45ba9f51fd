//! Changed copies of a compiled model.

use pyo3::prelude::*;
use saiteki_linalg::SparseMatrix;
use saiteki_model::{Kind, Model, Rows, Softness, Tier};

use crate::errors::raise;
use crate::model::{PyModel, sense};

/// `relaxed` drops integrality. `soft` gives those of its rows that are hard this weight.
#[pyfunction]
#[pyo3(signature = (model, *, maximize=None, relaxed=false, without_start=false, soft=None))]
pub fn variant(
    model: &PyModel,
    maximize: Option<bool>,
    relaxed: bool,
    without_start: bool,
    soft: Option<(Vec<usize>, f64)>,
) -> PyResult<PyModel> {
    let mut model = model.0.clone();
    if let Some((objective, maximize)) = model.objectives.first_mut().zip(maximize) {
        objective.sense = sense(maximize);
    }
    if relaxed {
        let integers = model.variables.kind.iter_mut().filter(|kind| **kind == Kind::Integer);
        integers.for_each(|kind| *kind = Kind::Continuous);
    }
    if without_start {
        model.variables.start.clear();
    }
    if let Some((rows, weight)) = soft {
        let softness = Softness { tier: Tier::Soft, weight: Some(weight), quadratic: false };
        for row in rows {
            model.rows.softness.entry(row).or_insert(softness);
        }
    }
    model.validate().map_err(raise)?;
    Ok(PyModel(model))
}

/// (position, lower, upper)
type Sides = Vec<(usize, f64, f64)>;

/// The model with only these rows and bounds, and no objective. A variable keeps the bounds that
/// are part of its kind, as it does in an IIS.
#[pyfunction]
pub fn conflict_model(model: &PyModel, rows: Sides, bounds: Sides) -> PyResult<PyModel> {
    let model = &model.0;
    let mut variables = model.variables.clone();
    variables.start.clear();
    let mut kept = Rows { matrix: SparseMatrix::new(variables.len()), ..Rows::default() };
    for (row, lower, upper) in rows {
        let new = kept.push(model.rows.matrix.entries(row), lower, upper);
        kept.nonlinear.extend(model.rows.nonlinear.get(&row).map(|&node| (new, node)));
        kept.indicators.extend(model.rows.indicators.get(&row).map(|&switch| (new, switch)));
    }
    let mut keeps_bounds = vec![!kept.nonlinear.is_empty(); variables.len()];
    let members = model.ordered_sets.iter().flat_map(|set| &set.members);
    members.for_each(|&(variable, _)| keeps_bounds[variable] = true);
    for (variable, keeps) in keeps_bounds.into_iter().enumerate() {
        let (lower, upper) = (&mut variables.lower[variable], &mut variables.upper[variable]);
        let is_plain = match variables.kind[variable] {
            Kind::Continuous => true,
            Kind::Integer => *lower < 0.0 || *upper > 1.0,
            _ => false,
        };
        if is_plain && !keeps {
            (*lower, *upper) = (f64::NEG_INFINITY, f64::INFINITY);
        }
    }
    for (variable, lower, upper) in bounds {
        (variables.lower[variable], variables.upper[variable]) = (lower, upper);
    }
    let graph = if kept.nonlinear.is_empty() { Default::default() } else { model.graph.clone() };
    let ordered_sets = model.ordered_sets.clone();
    let part = Model { variables, rows: kept, graph, ordered_sets, ..Model::default() };
    part.validate().map_err(raise)?;
    Ok(PyModel(part))
}

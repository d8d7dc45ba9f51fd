//! Changed copies of a compiled model.

use pyo3::prelude::*;
use saiteki_model::{Kind, Softness, Tier};
use saiteki_solver::Sides;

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

/// The model with only these rows and bounds of an IIS, and no objective.
#[pyfunction]
pub fn conflict_model(model: &PyModel, rows: Vec<Sides>, bounds: Vec<Sides>) -> PyResult<PyModel> {
    let part = saiteki_solver::conflict_model(&model.0, &rows, &bounds);
    part.validate().map_err(raise)?;
    Ok(PyModel(part))
}

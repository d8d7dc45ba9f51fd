//! What reports say about a model, beyond its names and bounds.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use saiteki_base::Error;
use saiteki_model::Sense;

use crate::errors::raise;
use crate::model::PyModel;

/// The least and the largest magnitude that is neither zero nor infinite.
fn extremes<'a>(values: impl IntoIterator<Item = &'a f64>) -> Option<(f64, f64)> {
    let sizes = values.into_iter().map(|value| value.abs()).filter(|size| size.is_normal());
    sizes.map(|size| (size, size)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

#[pyfunction]
pub fn outline<'py>(py: Python<'py>, model: &PyModel) -> PyResult<Bound<'py, PyDict>> {
    let (model, fields) = (&model.0, PyDict::new(py));
    let (variables, rows, objectives) = (&model.variables, &model.rows, &model.objectives);
    fields.set_item("linear", model.is_linear())?;
    fields.set_item("continuous", model.is_continuous())?;
    fields.set_item("nonlinear_rows", rows.nonlinear.len())?;
    let senses = objectives.iter().map(|objective| objective.sense == Sense::Maximize);
    fields.set_item("maximized", senses.collect::<Vec<_>>())?;
    let tiers = rows.softness.iter().map(|(row, own)| (row, own.tier.name(), own.weight));
    fields.set_item("tiers", tiers.collect::<Vec<_>>())?;
    fields.set_item("indicators", rows.indicators.keys().collect::<Vec<_>>())?;
    let bounds = [&variables.lower, &variables.upper, &rows.lower, &rows.upper];
    let ranges = (
        extremes(&rows.matrix.values),
        extremes(bounds.into_iter().flatten()),
        extremes(objectives.iter().flat_map(|objective| &objective.linear)),
    );
    fields.set_item("ranges", ranges)?;
    let counts = model.project.as_ref().map(|project| {
        let activities = &project.activities;
        let mut is_time = vec![false; variables.len()];
        for activity in activities {
            (is_time[activity.start], is_time[activity.end]) = (true, true);
        }
        let is_precedence = |&row: &usize| match rows.matrix.line(row) {
            (&[first, second], &[one, other]) => {
                is_time[first as usize] && is_time[second as usize] && one == -other
            }
            _ => false,
        };
        let precedences = (0..rows.len()).filter(is_precedence).count();
        let modes: usize = activities.iter().map(|activity| activity.modes.len()).sum();
        (activities.len(), modes, project.resources.len(), precedences, project.immediates.len())
    });
    fields.set_item("project", counts)?;
    Ok(fields)
}

#[pyfunction]
pub fn automatic_method(py: Python, model: &PyModel) -> &'static str {
    py.detach(|| saiteki_solver::automatic_method(&model.0).name())
}

/// A constant, terms as (coefficient, factors), and the variables of what is beyond quadratic.
type Terms = (f64, Vec<(f64, Vec<u32>)>, Vec<usize>);

#[pyfunction]
pub fn row_terms(model: &PyModel, row: usize) -> PyResult<Terms> {
    let (rows, graph) = (&model.0.rows, &model.0.graph);
    if row >= rows.len() {
        return Err(raise(Error::Internal(format!("there is no row {row}"))));
    }
    let mut terms: Vec<_> =
        rows.matrix.entries(row).map(|(variable, value)| (value, vec![variable as u32])).collect();
    let Some(&root) = rows.nonlinear.get(&row) else { return Ok((0.0, terms, Vec::new())) };
    let Some(quadratic) = graph.quadratic(root) else {
        return Ok((0.0, terms, graph.variables_under(root).collect()));
    };
    terms.extend(quadratic.linear.iter().map(|&(variable, value)| (value, vec![variable])));
    terms.extend(quadratic.products.iter().map(|&(i, j, value)| (value, vec![i, j])));
    Ok((quadratic.constant, terms, Vec::new()))
}

/// The name and the value at `x` of each entry of the matrix constraints, counted from one.
#[pyfunction]
pub fn matrix_entries(model: &PyModel, x: Vec<f64>) -> Vec<(String, f64)> {
    let (model, mut nodes, mut entries) = (&model.0, Vec::new(), Vec::new());
    if model.matrices.is_empty() || x.len() != model.variables.len() {
        return entries;
    }
    model.graph.evaluate(&x, &mut nodes);
    for matrix in &model.matrices {
        for (entry, &(row, column)) in matrix.places.iter().enumerate() {
            let value = matrix.value(entry, &x, &nodes);
            entries.push((format!("{}[{},{}]", matrix.name, row + 1, column + 1), value));
        }
    }
    entries
}

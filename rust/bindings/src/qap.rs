//! Quadratic assignment: its model and its bound.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use saiteki_model::Model;

use crate::errors::raise;
use crate::model::{Numbers, PyModel};
use crate::watch::{ORDINARY_STACK, watch};

/// The caller has checked the flat matrices. `linear` and `start` may be empty.
#[pyfunction]
pub fn assignment_model(size: usize, matrices: [Numbers; 3], start: Vec<f64>) -> PyResult<PyModel> {
    let [flow, distance, linear] = &matrices;
    let mut model = Model::quadratic_assignment(
        size,
        flow.as_slice()?,
        distance.as_slice()?,
        linear.as_slice()?,
    );
    model.variables.start = start;
    Ok(PyModel(model))
}

/// Ctrl-C gives the bound reached so far.
#[pyfunction]
pub fn assignment_bound(model: &PyModel, options: &Bound<PyDict>) -> PyResult<f64> {
    let (py, options) = (options.py(), crate::options::solve_options(options)?);
    let work = |control: &_| saiteki_solver::assignment_bound(&model.0, &options, control);
    match watch(py, ORDINARY_STACK, None, work)?.with_failure(py) {
        (_, Some(failure)) => Err(PyErr::from_value(failure.into_bound(py).into_any())),
        (bound, None) => bound.map_err(raise),
    }
}

//! Measurements for the benchmarks that no solve reports.

use pyo3::prelude::*;

use crate::model::PyModel;

/// The seconds of one full and of one delta evaluation in tabu search.
#[pyfunction]
pub fn time_evaluations(py: Python, model: &PyModel, seconds: f64) -> Option<(f64, f64)> {
    let timing = py.detach(|| saiteki_search::time_evaluations(&model.0, seconds))?;
    Some((timing.full, timing.delta))
}

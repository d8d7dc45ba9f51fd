//! Work that a solve farms out to a Python executor.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyCFunction};
use saiteki_base::{Control, Error, Farm};

use crate::errors::raise;
use crate::watch::{ORDINARY_STACK, watch};

/// `run(tasks, should_stop)` gives a result or None for each task.
pub fn farm(run: Py<PyAny>) -> Farm {
    Arc::new(move |tasks, control: &Control| {
        let control = control.clone();
        let results = Python::attach(|py| {
            let should_stop = PyCFunction::new_closure(py, None, None, move |_, _| {
                control.stop_reason().is_some()
            })?;
            let tasks: Vec<_> = tasks.iter().map(|task| PyBytes::new(py, task)).collect();
            run.call1(py, (tasks, should_stop))?.extract(py)
        });
        // Tasks without a result are done by the solve itself.
        results.unwrap_or_default()
    })
}

/// Does one farmed-out task.
#[pyfunction]
pub fn run_task<'py>(py: Python<'py>, task: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    let done = watch(py, ORDINARY_STACK, None, |control| saiteki_solver::run_task(task, control))?
        .whole()?;
    Ok(PyBytes::new(py, &done.map_err(|cause| raise(Error::Internal(cause)))?))
}

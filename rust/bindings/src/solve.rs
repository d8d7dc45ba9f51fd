//! `solve`, and its outcome as plain Python data.

use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use saiteki_model::{Basis, BasisStatus, Ray};
use saiteki_solver::Outcome;

use crate::arrays;
use crate::errors::raise;
use crate::model::PyModel;
use crate::watch::{ORDINARY_STACK, watch};

const STATUSES: [BasisStatus; 4] =
    [BasisStatus::Basic, BasisStatus::AtLower, BasisStatus::AtUpper, BasisStatus::Zero];

/// The fields of the result, and what the listener raised, if anything.
/// `basis` is the field of that name of an earlier result.
#[pyfunction]
pub fn solve<'py>(
    model: &PyModel,
    options: &Bound<'py, PyDict>,
    listener: Option<Py<PyAny>>,
    basis: Option<(Vec<u8>, Vec<u8>)>,
    farm: Option<Py<PyAny>>,
) -> PyResult<(Bound<'py, PyDict>, Option<Py<PyBaseException>>)> {
    let py = options.py();
    let options = crate::options::solve_options(options)?;
    let statuses = |codes: Vec<u8>| {
        codes.into_iter().map(|code| STATUSES[usize::from(code) % STATUSES.len()]).collect()
    };
    let basis =
        basis.map(|(columns, rows)| Basis { columns: statuses(columns), rows: statuses(rows) });
    let work = |control: &saiteki_base::Control| {
        let control =
            farm.map_or_else(|| control.clone(), |run| control.with_farm(crate::farm::farm(run)));
        saiteki_solver::solve(&model.0, &options, &control, basis.as_ref())
    };
    let (outcome, failure) = watch(py, ORDINARY_STACK, listener.as_ref(), work)?.with_failure(py);
    Ok((fields(py, &outcome.map_err(raise)?)?, failure))
}

pub fn fields<'py>(py: Python<'py>, outcome: &Outcome) -> PyResult<Bound<'py, PyDict>> {
    let (answer, report) = (&outcome.answer, outcome.report.as_ref());
    let fields = PyDict::new(py);
    fields.set_item("status", answer.status.name())?;
    fields.set_item("reason", answer.reason.name())?;
    fields.set_item("objective", outcome.objective())?;
    fields.set_item("bound", answer.bound)?;
    fields.set_item("gap", outcome.gap())?;
    fields.set_item("violation", report.map(|report| report.violation))?;
    fields.set_item("penalty", outcome.penalty)?;
    fields.set_item("method", outcome.method.name())?;
    fields.set_item("seconds", outcome.seconds)?;
    fields.set_item("iterations", answer.iterations)?;
    fields.set_item("nodes", answer.nodes)?;
    fields.set_item("evaluations", answer.evaluations)?;
    fields.set_item("messages", &answer.messages)?;
    fields.set_item("warnings", &outcome.warnings)?;

    let (farkas_ray, primal_ray) = match &answer.ray {
        Some(Ray::Farkas(ray)) => (Some(ray), None),
        Some(Ray::Primal(ray)) => (None, Some(ray)),
        None => (None, None),
    };
    let vectors = [
        ("x", answer.x.as_ref()),
        ("objectives", report.map(|report| &report.objectives)),
        ("row_values", report.map(|report| &report.row_values)),
        ("duals", answer.duals.as_ref().map(|duals| &duals.rows)),
        ("reduced_costs", answer.duals.as_ref().map(|duals| &duals.variables)),
        ("farkas_ray", farkas_ray),
        ("primal_ray", primal_ray),
    ];
    for (name, values) in vectors {
        fields.set_item(name, values.map(|values| arrays::numbers(py, values)).transpose()?)?;
    }
    fields.set_item(
        "solutions",
        answer.solutions.iter().map(|x| arrays::numbers(py, x)).collect::<PyResult<Vec<_>>>()?,
    )?;
    let duals = answer.dual_matrices.iter().map(|matrix| arrays::numbers(py, matrix));
    fields.set_item("dual_matrices", duals.collect::<PyResult<Vec<_>>>()?)?;
    let codes = |statuses: &[BasisStatus]| {
        PyBytes::new(py, &statuses.iter().map(|&status| status as u8).collect::<Vec<_>>())
    };
    fields.set_item(
        "basis",
        answer.basis.as_ref().map(|basis| (codes(&basis.columns), codes(&basis.rows))),
    )?;

    let tables = PyDict::new(py);
    for (name, table) in &answer.tables {
        tables.set_item(name, arrays::table(py, table)?)?;
    }
    fields.set_item("tables", tables)?;
    Ok(fields)
}

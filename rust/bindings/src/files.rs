//! Model files.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use saiteki_base::Error;
use saiteki_formats::{Format, ReadOptions};

use crate::errors::raise;
use crate::model::PyModel;
use crate::watch::{ORDINARY_STACK, watch};

/// The rows, the nonzeros and the names of the sets of an MPS file.
type Census = (usize, usize, [Option<String>; 3]);

/// The model and the reader's warnings.
#[pyfunction]
pub fn read(
    py: Python,
    path: PathBuf,
    options: &Bound<PyDict>,
) -> PyResult<(PyModel, Vec<String>)> {
    read_with_census(py, path, options).map(|(model, warnings, _)| (model, warnings))
}

#[pyfunction]
pub fn read_with_census(
    py: Python,
    path: PathBuf,
    options: &Bound<PyDict>,
) -> PyResult<(PyModel, Vec<String>, Option<Census>)> {
    let options: ReadOptions = crate::options::group(options)?;
    let loaded = watch(py, ORDINARY_STACK, None, |_| saiteki_formats::read(&path, &options))?
        .whole()?
        .map_err(raise)?;
    let census = loaded.census.map(|census| (census.rows, census.nonzeros, census.sets));
    Ok((PyModel(loaded.model), loaded.warnings, census))
}

/// The decoded text of any file, and the decoder's warnings.
#[pyfunction]
pub fn read_text(py: Python, path: PathBuf) -> PyResult<(String, Vec<String>)> {
    py.detach(|| saiteki_formats::read_text(&path)).map_err(raise)
}

/// Returns the writer's warnings.
#[pyfunction]
pub fn write(
    py: Python,
    model: &PyModel,
    path: PathBuf,
    format: Option<&str>,
) -> PyResult<Vec<String>> {
    let unknown = |name| {
        raise(Error::Option(format!(
            "unknown format '{name}': use one of {}",
            Format::NAMES.join(", ")
        )))
    };
    let format = format
        .map(|name| Format::from_name(&name.to_lowercase()).ok_or_else(|| unknown(name)))
        .transpose()?;
    let work =
        |_: &_| model.0.validate().and_then(|()| saiteki_formats::write(&model.0, &path, format));
    watch(py, ORDINARY_STACK, None, work)?.whole()?.map_err(raise)
}

/// Writes atomically.
#[pyfunction]
pub fn write_bytes(py: Python, path: PathBuf, data: &[u8]) -> PyResult<()> {
    py.detach(|| saiteki_base::files::write_atomically(&path, |out| out.write_all(data)))
        .map_err(raise)
}

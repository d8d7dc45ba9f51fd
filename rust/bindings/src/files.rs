//! Model files.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::errors::raise;

/// Writes atomically.
#[pyfunction]
pub fn write_bytes(py: Python, path: PathBuf, data: &[u8]) -> PyResult<()> {
    py.detach(|| saiteki_base::files::write_atomically(&path, |out| out.write_all(data)))
        .map_err(raise)
}

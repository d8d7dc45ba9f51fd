//! Rust errors as the exception classes of `saiteki.errors`.

use pyo3::prelude::*;
use saiteki_base::Error;

pub fn raise(error: Error) -> PyErr {
    let class = match error {
        Error::Model(_) => "ModelError",
        Error::Option(_) => "OptionError",
        Error::Unsupported(_) => "UnsupportedError",
        Error::File { .. } => "FileError",
        Error::Internal(_) => "InternalError",
    };
    Python::attach(|py| {
        let exception = py.import("saiteki.errors")?.getattr(class)?.call1((error.to_string(),))?;
        if let Error::File { path, line, .. } = &error {
            exception.setattr("path", path)?;
            exception.setattr("line", line)?;
        }
        Ok(PyErr::from_value(exception))
    })
    .unwrap_or_else(|failure| failure)
}

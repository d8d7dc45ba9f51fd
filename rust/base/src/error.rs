//! Errors that reach the user. Infeasible and unbounded are statuses, not errors.

/// Each variant becomes one Python exception class; its text names the place and the cause.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// The model is malformed.
    #[error("{0}")]
    Model(String),
    /// An option is unknown or has a bad value.
    #[error("{0}")]
    Option(String),
    /// The model is sound, but the chosen method or file format cannot take it.
    #[error("{0}")]
    Unsupported(String),
    /// A file cannot be read or written.
    #[error("{path}{}: {cause}", line.map(|line| format!(":{line}")).unwrap_or_default())]
    File { path: String, line: Option<usize>, cause: String },
    /// A fault of ours or of the system, not of the input.
    #[error("{0}")]
    Internal(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An error about a file as a whole.
    pub fn file(path: &std::path::Path, cause: impl ToString) -> Self {
        Self::File { path: path.display().to_string(), line: None, cause: cause.to_string() }
    }
}

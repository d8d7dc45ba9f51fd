//! What an engine is asked to do.

use saiteki_base::options::Tolerances;
use saiteki_base::{Control, Error, Options};
use saiteki_model::{Basis, Model};

use crate::{Method, SolveOptions};

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    /// Well formed, and free of crossed bounds by the time an engine sees it.
    pub model: &'a Model,
    pub options: &'a Options,
    pub control: &'a Control,
    pub method: Method,
    pub tolerances: Tolerances,
    /// From an earlier solve. The model may have changed since, in size too.
    pub basis: Option<&'a Basis>,
}

impl Request<'_> {
    /// The control for an engine that minimises whatever the model's sense is.
    pub fn minimizing(&self) -> Control {
        self.control.with_objective_map(self.model.sense().sign(), 0.0)
    }

    /// Whether the user left the method to us.
    pub fn is_automatic(&self) -> bool {
        self.options.read::<SolveOptions>().method == Method::Auto
    }

    /// The error for a model that this method cannot take. `advice` names what would work.
    pub fn refusal(&self, what: &str, advice: &str) -> Error {
        Error::Unsupported(format!("method '{}' cannot take {what}: {advice}", self.method.name()))
    }
}

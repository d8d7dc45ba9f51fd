//! What an engine is asked to do.

use std::sync::OnceLock;

use saiteki_base::options::Tolerances;
use saiteki_base::{Control, Error, Options};
use saiteki_model::{Basis, Model};

use crate::reformulate::linearized;
use crate::{Method, SolveOptions};

/// What is costly to find out about a model, and wanted by the choice of a method and again by the method.
#[derive(Default)]
pub(crate) struct Findings {
    is_convex: OnceLock<bool>,
    linear_form: OnceLock<Result<Model, String>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    /// Well formed, and free of crossed bounds by the time an engine sees it.
    pub model: &'a Model,
    /// Of this model, and no other.
    pub findings: &'a Findings,
    /// How many of its variables, the first ones, are the user's.
    pub stated_variables: usize,
    pub options: &'a Options,
    pub control: &'a Control,
    pub method: Method,
    pub tolerances: Tolerances,
    /// From an earlier solve. The model may have changed since, in size too.
    pub basis: Option<&'a Basis>,
}

impl<'a> Request<'a> {
    /// For a model as it was stated, under `auto` and from no basis.
    pub fn new(
        model: &'a Model,
        findings: &'a Findings,
        options: &'a Options,
        control: &'a Control,
    ) -> Self {
        Self {
            model,
            findings,
            stated_variables: model.variables.len(),
            options,
            control,
            method: Method::Auto,
            tolerances: options.read(),
            basis: None,
        }
    }

    pub fn integer_settings(&self) -> saiteki_mip::Settings {
        let added_variables = self.model.variables.len() - self.stated_variables;
        saiteki_mip::Settings { added_variables, ..saiteki_mip::Settings::read(self.options) }
    }

    /// The control for an engine that minimises whatever the model's sense is.
    pub fn minimizing(&self) -> Control {
        self.control.with_objective_map(self.model.sense().sign(), 0.0)
    }

    /// Whether the user left the method to us.
    pub fn is_automatic(&self) -> bool {
        self.options.read::<SolveOptions>().method == Method::Auto
    }

    /// Whether the model is known to be convex once its variables are relaxed.
    pub fn is_convex(&self) -> bool {
        *self.findings.is_convex.get_or_init(|| saiteki_nlp::is_convex(self.model, self.control))
    }

    /// The equivalent linear model, or what stands in its way. A stop does too.
    pub fn linear_form(&self) -> Result<&Model, &String> {
        self.findings
            .linear_form
            .get_or_init(|| linearized(self.model, usize::MAX, self.control))
            .as_ref()
    }

    /// The linear form, unless it needs more variables than this.
    pub fn linear_form_within(&self, most_variables: usize) -> Option<&Model> {
        let form = linearized(self.model, most_variables, self.control).ok()?;
        self.findings.linear_form.get_or_init(|| Ok(form)).as_ref().ok()
    }

    pub fn has_linear_form(&self) -> bool {
        self.linear_form().is_ok_and(Model::is_linear)
    }

    pub fn refuse_several_objectives(&self) -> Result<(), Error> {
        match self.model.objectives.len() {
            0 | 1 => Ok(()),
            _ => {
                Err(self
                    .refusal("several objectives", "add them up with weights, or use method 'aco'"))
            }
        }
    }

    /// The error for a model that this method cannot take. `advice` names what would work.
    pub fn refusal(&self, what: &str, advice: &str) -> Error {
        Error::Unsupported(format!("method '{}' cannot take {what}: {advice}", self.method.name()))
    }
}

//! The private extension module `saiteki._core`. One file a topic, and no solver logic.

mod arrays;
mod colony;
mod errors;
mod farm;
mod files;
mod model;
mod options;
mod outline;
mod project;
mod qap;
mod solve;
mod template;
mod timing;
mod variants;
mod watch;

use pyo3::prelude::*;

#[pymodule(name = "_core")]
mod core {
    #[pymodule_export]
    use crate::colony::PyColony;
    #[pymodule_export]
    use crate::farm::run_task;
    #[pymodule_export]
    use crate::files::{read, read_text, read_with_census, write, write_bytes};
    #[pymodule_export]
    use crate::model::PyModel;
    #[pymodule_export]
    use crate::options::{check_option, option_catalog};
    #[pymodule_export]
    use crate::outline::{automatic_method, matrix_entries, outline, row_terms};
    #[pymodule_export]
    use crate::qap::{assignment_bound, assignment_model};
    #[pymodule_export]
    use crate::solve::solve;
    #[pymodule_export]
    use crate::template::PyTemplate;
    #[pymodule_export]
    use crate::timing::time_evaluations;
    #[pymodule_export]
    use crate::variants::{conflict_model, variant};
    #[pymodule_export]
    use crate::watch::{core_count, work_unattended};
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

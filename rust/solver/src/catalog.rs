//! Every option there is, by topic.

use std::sync::LazyLock;

use saiteki_base::options::{self, Declaration, Group, Value};
use saiteki_base::{Control, Options, Result};

use crate::Method;

saiteki_base::options! {
    pub struct SolveOptions {
        /// The algorithm. `auto` chooses from the form of the model.
        method: Method = Method::Auto;
        /// Seconds of wall-clock time, after which the best answer so far comes back.
        time_limit: Option<f64> = None, 0.0..=f64::INFINITY;
        /// The most threads to use. By default, as many as there are cores.
        threads: Option<u64> = None, 1.0..=1024.0;
        /// Seed of all random choices.
        seed: u64 = 0;
        /// Show progress. By default it shows on a terminal or in a notebook, and nowhere else.
        verbose: Option<bool> = None;
    }
}

impl SolveOptions {
    /// `control` with this time limit, thread count and seed.
    pub fn apply_to(&self, control: &Control) -> Control {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        control
            .with_time_limit(self.time_limit.unwrap_or(f64::INFINITY))
            .with_threads(self.threads.map_or_else(cores, |threads| threads as usize))
            .with_seed(self.seed)
    }
}

static CATALOG: LazyLock<Vec<(&str, Vec<Declaration>)>> = LazyLock::new(|| {
    vec![
        ("Every solve", SolveOptions::declarations()),
        ("Every solve", options::Tolerances::declarations()),
        ("Limits", options::IterationLimit::declarations()),
        ("Limits", options::Gaps::declarations()),
        ("Limits", options::MemoryLimit::declarations()),
        ("Limits", options::ObjectiveTarget::declarations()),
        ("Limits", options::Checkpoint::declarations()),
        ("Limits", saiteki_mip::TreeLimits::declarations()),
        ("Linear programs", saiteki_presolve::PresolveOptions::declarations()),
        ("Linear programs", saiteki_lp::SimplexOptions::declarations()),
        ("Linear programs", crate::engines::linear::HsimplexOptions::declarations()),
        ("Linear programs", crate::engines::sensitivity::SensitivityOptions::declarations()),
        ("Interior point", saiteki_qp::InteriorOptions::declarations()),
        ("Integer programs", saiteki_mip::TreeOptions::declarations()),
        ("Integer programs", saiteki_mip::CutOptions::declarations()),
        ("Integer programs", saiteki_mip::HeuristicOptions::declarations()),
        ("Integer programs", saiteki_mip::StartOptions::declarations()),
        ("Nonlinear programs", saiteki_nlp::NonlinearOptions::declarations()),
        ("Max-min problems", saiteki_exponential::ExponentialOptions::declarations()),
        ("Semidefinite programs", saiteki_sdp::SemidefiniteOptions::declarations()),
        ("Infeasible models", saiteki_iis::IisOptions::declarations()),
        ("Local search", options::Tries::declarations()),
        ("Local search", saiteki_search::SearchOptions::declarations()),
        ("Local search", saiteki_wls::WlsOptions::declarations()),
        ("Quadratic assignment", saiteki_qap::QapOptions::declarations()),
        ("Soft constraints", options::Weights::declarations()),
        ("Ant colony", saiteki_aco::ColonyOptions::declarations()),
    ]
});

/// Each option with its topic, in the order of the manual.
pub fn catalog() -> impl Iterator<Item = (&'static str, &'static Declaration)> + Clone {
    CATALOG
        .iter()
        .flat_map(|(topic, group)| group.iter().map(move |declaration| (*topic, declaration)))
}

/// Sets one option by name. An unknown name is refused with the nearest known one.
pub fn set_option(options: &mut Options, name: &str, value: Value) -> Result<()> {
    options.set(options::find(catalog().map(|(_, declaration)| declaration), name)?, value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_is_declared_twice() {
        let mut seen = std::collections::HashSet::new();
        catalog().for_each(|(_, declaration)| {
            assert!(seen.insert(declaration.name), "{}", declaration.name)
        });
    }

    #[test]
    fn a_misspelt_name_gets_the_nearest_one() {
        let error =
            set_option(&mut Options::default(), "timelimit", Value::Number(1.0)).unwrap_err();
        assert_eq!(error.to_string(), "unknown option 'timelimit': did you mean 'time_limit'?");
    }
}

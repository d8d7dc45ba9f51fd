//! Weighted constraint satisfaction: tabu search over discrete variables, with delta evaluation.
//!
//! `compile` turns a model into a `network` of tables and inner nodes, `state` evaluates moves on
//! it, `structure` and `moves` make the moves, and `run` is one try.

mod compile;
mod moves;
mod network;
mod nodes;
mod run;
mod state;
mod structure;
#[cfg(test)]
mod tests;
mod timing;
mod tolerance;

use std::borrow::Cow;

use saiteki_base::options::{Tolerances, Weights};
use saiteki_base::tries::{self, Outcome, Score, Summary};
use saiteki_base::{Control, Error, Reason, Result};
use saiteki_model::{Kind, Model};

pub use timing::{Timing, time_evaluations};

use network::Network;
use structure::Structure;

saiteki_base::options! {
    #[derive(Copy)]
    pub struct SearchOptions {
        /// Seconds after which a try stops working on hard and semi-hard constraints for their own sake.
        phase_one_time_limit: Option<f64> = None, 0.0..=f64::INFINITY;
        /// Stop a try after this many seconds without a better point.
        stall_time_limit: Option<f64> = None, 0.0..=f64::INFINITY;
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Settings {
    pub options: SearchOptions,
    pub tolerances: Tolerances,
    pub weights: Weights,
    /// The objective counts only as far as it is worse than this.
    pub objective_target: Option<f64>,
    /// One a thread by default.
    pub tries: Option<u64>,
    /// For each try.
    pub iteration_limit: Option<u64>,
    /// The terms that each try may visit, at a few nanoseconds each. A try may stall before that.
    pub work_limit: Option<u64>,
}

/// Hears of each point that beats all before it. Calls come from any thread, one at a time.
pub type Listener<'a> = &'a (dyn Fn(&[f64], Score) + Sync);

/// All that the tries share.
struct Problem<'a> {
    model: &'a Model,
    settings: &'a Settings,
    restated: Cow<'a, Model>,
    network: Network,
    structure: Structure,
    /// The position that the start gives each choice.
    given: Vec<Option<usize>>,
    /// What a move may add in a cooling round, in units of the temperature.
    thresholds: Vec<f64>,
}

impl<'a> Problem<'a> {
    fn new(
        model: &'a Model,
        settings: &'a Settings,
        start: &[f64],
        control: &Control,
    ) -> std::result::Result<Self, Reason> {
        let (restated, network) = compile::compile(model, settings, control)?;
        let factor = model.sense().sign() * settings.weights.objective_weight;
        let structure = Structure::new(&restated, &network, factor, control)?;
        let given = network.choices.encode(start);
        Ok(Self {
            model,
            settings,
            restated,
            network,
            structure,
            given,
            thresholds: run::exponential_quantiles(),
        })
    }
}

/// Why the search cannot take a variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    Continuous(usize),
    /// An integer with an infinite bound, or one too large to count to.
    Unbounded(usize),
}

/// The first variable that is not discrete, a bounded integer or fixed.
pub fn obstacle(model: &Model) -> Option<Obstacle> {
    let variables = &model.variables;
    (0..variables.len()).find_map(|variable| {
        let (lower, upper) = (variables.lower[variable], variables.upper[variable]);
        match variables.kind[variable] {
            Kind::Discrete => None,
            Kind::Continuous if lower == upper && lower.is_finite() => None,
            Kind::Continuous | Kind::SemiContinuous => Some(Obstacle::Continuous(variable)),
            _ if lower.abs().max(upper.abs()) <= tolerance::EXACT_WHOLE => None,
            _ => Some(Obstacle::Unbounded(variable)),
        }
    })
}

/// Searches for the best point of `model`, by its first objective.
///
/// `start` has a value or NaN for each variable, or is empty. The outcome's point is the least bad
/// one if no valid one was found, and is empty if `control` said stop before there was any.
pub fn search(
    model: &Model,
    settings: &Settings,
    control: &Control,
    start: &[f64],
    listener: Listener,
) -> Result<Outcome<Vec<f64>>> {
    if let Some(Obstacle::Continuous(variable) | Obstacle::Unbounded(variable)) = obstacle(model) {
        let name = model.variables.name(variable);
        return Err(Error::Unsupported(format!("variable '{name}' is not a bounded integer")));
    }
    let problem = match Problem::new(model, settings, start, control) {
        Ok(problem) => problem,
        Err(reason) => return Ok(stopped_early(model, settings, start, reason)),
    };
    control.note(|| {
        let network = &problem.network;
        let (choices, rows, nodes) =
            (network.choices.len(), network.rows.len() - 1, network.kinds.len());
        format!("search over {choices} variables, {rows} rows and {nodes} inner nodes")
    });
    let count = settings.tries.unwrap_or(control.threads as u64);
    tries::run(control, count, |attempt| run::Run::new(&problem, attempt, listener).finish())
}

/// The start, if it is a whole point.
fn stopped_early(
    model: &Model,
    settings: &Settings,
    start: &[f64],
    reason: Reason,
) -> Outcome<Vec<f64>> {
    let is_whole =
        start.len() == model.variables.len() && !start.iter().any(|value| value.is_nan());
    let summary = Summary {
        score: if is_whole { run::score(model, settings, start) } else { Score::NONE },
        reason,
        iterations: 0,
        evaluations: 0,
        best_iteration: 0,
        best_seconds: 0.0,
        finished_at: None,
    };
    Outcome {
        point: if is_whole { start.to_vec() } else { Vec::new() },
        best: 0,
        summaries: vec![summary],
    }
}

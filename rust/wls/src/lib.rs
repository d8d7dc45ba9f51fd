//! Weighting local search for bounded integer programs, linear or quadratic.
//!
//! The method is that of Umetani, "Exploiting variable associations to configure efficient local
//! search algorithms in large-scale binary integer programs": rows become penalties with adaptive
//! weights, and moves of up to four variables are drawn from lists of associated variables.

mod adjacency;
mod best;
mod build;
mod descent;
mod monitor;
mod noise;
mod prices;
mod problem;
mod queue;
mod round;
mod search;
mod state;
#[cfg(test)]
mod tests;
mod tolerance;
mod weighting;

use saiteki_base::options::Weights;
use saiteki_base::tries::{self, Outcome, Summary, Try};
use saiteki_base::{Control, Reason, named_enum, options};
use saiteki_model::Model;

use best::Quality;
use monitor::Monitor;
use problem::Problem;
use search::Search;

pub use build::Unready;

/// Bytes of adjacency lists that a try keeps when no limit is given.
const ADJACENCY_BYTES: usize = 256 << 20;

named_enum! {
    pub enum Start {
        Given = "given",
        Zero = "zero",
        Random = "random",
    }
}

options! {
    #[derive(Copy)]
    pub struct WlsOptions {
        /// Where wls starts: at the variables' `init` values (zero where there is none), at zero, or at random.
        wls_start: Start = Start::Given;
    }
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub start: Start,
    pub iteration_limit: Option<u64>,
    /// In units of about a nanosecond, counted and not timed.
    pub work_limit: Option<u64>,
    /// Bytes for one try.
    pub memory_limit: Option<usize>,
    pub target: Option<f64>,
    pub weights: Weights,
    /// The violation that counts as none.
    pub tolerance: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            start: Start::Given,
            iteration_limit: None,
            work_limit: None,
            memory_limit: None,
            target: None,
            weights: Weights::default(),
            tolerance: saiteki_base::tolerance::FEASIBILITY / 2.0,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Found {
    /// The best point, valid or not.
    pub x: Vec<f64>,
    /// No valid point with at most this soft penalty has a better objective.
    pub bound: Option<f64>,
}

/// A model made ready for any number of tries.
pub struct Solver {
    problem: Problem,
    origin: Vec<f64>,
    /// Turns the objective into minimisation. `None` if the model has none.
    sign: Option<f64>,
    pub settings: Settings,
}

impl Solver {
    pub fn new(model: &Model, settings: Settings, control: &Control) -> Result<Self, Unready> {
        let (problem, origin) = build::build(model, &settings, control)?;
        let sign = model.objectives.first().map(|objective| objective.sense.sign());
        Ok(Self { problem, origin, sign, settings })
    }

    /// The features that decide how well the search will do, for the log.
    pub fn statistics(&self) -> String {
        let problem = &self.problem;
        let units = || {
            (0..problem.rows.len())
                .filter(|&row| !problem.unit_rows.get(row).is_empty())
                .map(|row| &problem.rows[row])
        };
        let partition = units().filter(|row| row.lower == row.upper).count();
        let cover = units().filter(|row| row.lower != row.upper && row.lower > 0.0).count();
        format!(
            "wls: {} of {} variables are 0-1, widest range {}; {} of {} rows have 0-1 coefficients ({cover} cover, {} packing, {partition} partition)",
            problem.range.iter().filter(|&&range| range == 1.0).count(),
            problem.len(),
            problem.range.iter().copied().fold(0.0, f64::max),
            units().count(),
            problem.rows.len(),
            units().count() - cover - partition,
        )
    }

    /// Runs `count` tries. `given` holds start values (NaN for none) or is empty. Each try sends the
    /// valid points that improve on its own best to `on_improvement`.
    pub fn solve(
        &self,
        given: &[f64],
        count: u64,
        control: &Control,
        on_improvement: &(dyn Fn(&[f64]) + Sync),
    ) -> saiteki_base::Result<Outcome<Found>> {
        tries::run(control, count, |attempt| self.search(given, attempt, on_improvement))
    }

    fn search(
        &self,
        given: &[f64],
        attempt: &Try,
        on_improvement: &dyn Fn(&[f64]),
    ) -> (Found, Summary) {
        let problem = &self.problem;
        let restored = |x: &[f64]| {
            x.iter().zip(&self.origin).map(|(value, origin)| value + origin).collect::<Vec<f64>>()
        };
        let essential = 16 * problem.nonzeros() + 128 * (problem.len() + problem.rows.len());
        let spare = self
            .settings
            .memory_limit
            .map_or(Some(ADJACENCY_BYTES), |limit| limit.checked_sub(essential));
        let mut monitor = Monitor::new(self, attempt, spare.unwrap_or(0));
        monitor.stopped = spare.is_none().then_some(Reason::MemoryLimit);
        let x = self.first_point(given, &mut monitor);
        let mut search = Search {
            problem,
            monitor,
            quality: Quality::WORST,
            x,
            on_improvement: &|x| on_improvement(&restored(x)),
        };
        let reason = search.run();
        (
            Found { x: restored(&search.x), bound: search.monitor.objective_bound() },
            search.monitor.summary(reason),
        )
    }

    fn first_point(&self, given: &[f64], monitor: &mut Monitor) -> Vec<f64> {
        let value = |variable: usize| {
            let (origin, range) = (self.origin[variable], self.problem.range[variable]);
            let wanted = match (self.settings.start, given.get(variable)) {
                (Start::Random, _) => return monitor.random().integer(0, range as i64) as f64,
                (Start::Given, Some(value)) if !value.is_nan() => *value,
                _ => 0.0,
            };
            (wanted - origin).round().clamp(0.0, range)
        };
        (0..self.problem.len()).map(value).collect()
    }
}

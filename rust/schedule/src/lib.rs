//! Resource-constrained project scheduling, by search over activity lists and modes.

mod bound;
mod build;
mod generator;
mod judge;
mod monitor;
mod moves;
mod network;
mod plan;
mod population;
mod profile;
mod tabu;

use saiteki_base::Control;
use saiteki_base::options::Weights;
use saiteki_base::tries::{self, Outcome, Summary, Try};
use saiteki_model::Model;

use monitor::Monitor;
use plan::{Choice, Plan};
use population::Search;
use profile::{Packed, Steps};

#[derive(Debug, Clone, Default)]
pub struct Settings {
    pub iteration_limit: Option<u64>,
    pub target: Option<f64>,
}

/// Why a model is not searched.
#[derive(Debug, Clone, PartialEq)]
pub enum Obstacle {
    /// What the engine cannot take.
    Unsupported(String),
    /// Why no schedule exists.
    Infeasible(String),
}

pub struct Solver<'a>(Plan<'a>);

impl<'a> Solver<'a> {
    pub fn new(model: &'a Model, weights: Weights) -> Result<Self, Obstacle> {
        build::build(model, weights).map(Self)
    }

    /// No schedule has a better objective.
    pub fn bound(&self) -> Option<f64> {
        Some(self.0.model.sense().sign() * self.0.bound / self.0.weights.objective_weight)
            .filter(|bound| bound.is_finite())
    }

    /// The model's variables at the best schedule of `count` tries. The reason `Converged` means proved.
    pub fn solve(
        &self,
        settings: &Settings,
        count: u64,
        control: &Control,
    ) -> saiteki_base::Result<Outcome<Vec<f64>>> {
        tries::run(control, count, |attempt| self.search(settings, attempt))
    }

    fn search(&self, settings: &Settings, attempt: &Try) -> (Vec<f64>, Summary) {
        let plan = &self.0;
        let (mut monitor, random) =
            (Monitor::new(plan, settings, attempt), attempt.control.random(attempt.number));
        match Packed::new(plan) {
            Some(profile) => Search::new(plan, profile, random, &attempt.control)
                .run(self.first_choices(), &mut monitor),
            None => Search::new(plan, Steps::new(plan), random, &attempt.control)
                .run(self.first_choices(), &mut monitor),
        }
        let mut x = Vec::new();
        plan.fill_point(&monitor.best.unwrap_or_default(), &mut x);
        (x, monitor.summary)
    }

    /// Activities go in the order of their given starts, and then by urgency; each in its given mode, or else its shortest.
    fn first_choices(&self) -> (Vec<f64>, Vec<Choice>) {
        let (plan, variables) = (&self.0, &self.0.model.variables);
        let given =
            |activity: &saiteki_model::project::Activity| variables.start_of(activity.start);
        let last = plan.project.activities.iter().filter_map(given).fold(0.0, f64::max)
            - population::urgencies(plan).fold(-1.0, f64::min)
            + 1.0;
        let each = plan.project.activities.iter().zip(&plan.tasks).zip(population::urgencies(plan));
        let first = each.map(|((activity, task), urgency)| {
            let preference = |&mode: &usize| {
                (
                    variables.start_of(activity.mode) != Some(task.modes[mode].value),
                    task.modes[mode].duration,
                )
            };
            let mode = (0..task.modes.len()).min_by_key(preference).unwrap_or(0) as u32;
            (given(activity).unwrap_or(last + urgency), Choice { mode, ..Choice::default() })
        });
        first.unzip()
    }
}

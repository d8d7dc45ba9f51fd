//! The problem as the search sees it, and one candidate answer to it.

use saiteki_base::options::Weights;
use saiteki_model::project::{Demand, Immediate, Project};
use saiteki_model::{Model, Softness};

pub type Time = i64;

/// An activity starts at least `lag` after `other` ends, or after it starts.
#[derive(Debug, Clone, Copy)]
pub struct Arc {
    pub other: u32,
    pub lag: Time,
    pub from_start: bool,
}

#[derive(Debug, Clone)]
pub struct Mode {
    pub value: f64,
    pub duration: Time,
    /// On renewable resources.
    pub demands: Vec<Demand>,
    /// Of each budget.
    pub spending: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Task {
    /// Those that can fit.
    pub modes: Vec<Mode>,
    /// Limits from the bounds of the start and of the end.
    pub start_window: (Time, Time),
    pub end_window: (Time, Time),
    pub before: Vec<Arc>,
    pub after: Vec<Arc>,
    /// What must stand earlier in a list: the arcs' activities, and more under immediate precedence.
    pub listed_after: Vec<u32>,
}

/// A resource that is not renewable.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    pub capacity: f64,
    pub softness: Option<Softness>,
}

pub struct Plan<'a> {
    pub model: &'a Model,
    pub project: &'a Project,
    pub weights: Weights,
    pub tasks: Vec<Task>,
    pub budgets: Vec<Budget>,
    /// By resource; `None` for a hard one.
    pub softness: Vec<Option<Softness>>,
    /// The hard ones, which the schedule generator keeps by construction where it can.
    pub immediates: Vec<Immediate>,
    /// The rows that the schedule generator does not keep, each with the activities in it.
    pub side_rows: Vec<(usize, Vec<u32>)>,
    /// Whether the objective is the latest end of all activities.
    pub is_makespan: bool,
    /// Whether no schedule is ever better for starting an activity later than it could.
    pub is_regular: bool,
    /// A list that respects `listed_after`.
    pub order: Vec<u32>,
    /// For each activity, the least time from its end to the project's end.
    pub tails: Vec<Time>,
    /// On the weighted objective plus the soft penalty.
    pub bound: f64,
}

/// Decisions that only some problems need.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Choice {
    pub mode: u32,
    /// The activity is not started before this time.
    pub hold: Time,
    /// Whether it is placed without regard to soft capacities.
    pub overloads: bool,
}

/// Hard violation, semi-hard penalty, and weighted objective plus soft penalty.
pub type Rank = [f64; 3];

#[derive(Debug, Default)]
pub struct Schedule {
    pub list: Vec<u32>,
    pub choices: Vec<Choice>,
    pub starts: Vec<Time>,
    pub ends: Vec<Time>,
    pub rank: Rank,
    /// The share of the last rank that is penalty.
    pub soft: f64,
}

impl Clone for Schedule {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    /// Keeps the allocations, which the derived one would not.
    fn clone_from(&mut self, other: &Self) {
        self.list.clone_from(&other.list);
        self.choices.clone_from(&other.choices);
        self.starts.clone_from(&other.starts);
        self.ends.clone_from(&other.ends);
        (self.rank, self.soft) = (other.rank, other.soft);
    }
}

impl Plan<'_> {
    #[inline]
    pub fn mode(&self, activity: usize, choices: &[Choice]) -> &Mode {
        &self.tasks[activity].modes[choices[activity].mode as usize]
    }

    pub fn has_modes(&self) -> bool {
        self.tasks.iter().any(|task| task.modes.len() > 1)
    }

    /// The model's variables at a schedule.
    pub fn fill_point(&self, schedule: &Schedule, x: &mut Vec<f64>) {
        x.clone_from(&self.model.variables.lower);
        for (number, activity) in self.project.activities.iter().enumerate() {
            x[activity.start] = schedule.starts[number] as f64;
            x[activity.end] = schedule.ends[number] as f64;
            x[activity.mode] = self.mode(number, &schedule.choices).value;
        }
    }
}

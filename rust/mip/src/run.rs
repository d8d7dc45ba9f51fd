//! What all the workers of one search share: the problem, the limits and the record of solutions.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use saiteki_base::tolerance::{ABSOLUTE_GAP, RELATIVE_GAP};
use saiteki_base::{Control, Progress, Reason};

use crate::heuristics::LocalSearch;
use crate::options::Settings;
use crate::problem::Problem;

/// A valid point of the original problem.
#[derive(Debug, Clone)]
pub struct Solution {
    pub x: Vec<f64>,
    pub objective: f64,
    pub source: &'static str,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Counts {
    pub nodes: u64,
    pub iterations: u64,
    /// Deterministic effort, in units of about a nanosecond.
    pub work: u64,
}

impl Counts {
    pub fn since(self, earlier: Self) -> Self {
        Self {
            nodes: self.nodes - earlier.nodes,
            iterations: self.iterations - earlier.iterations,
            work: self.work - earlier.work,
        }
    }
}

impl std::ops::Add for Counts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            nodes: self.nodes + other.nodes,
            iterations: self.iterations + other.iterations,
            work: self.work + other.work,
        }
    }
}

/// How hard a search tries. A heuristic's subproblem gets less of everything.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// How many heuristics this search is nested in.
    pub depth: u32,
    pub work_limit: u64,
    /// Iterations that strong branching may take before the tree has earned it any.
    pub strong_branching: u64,
}

impl Effort {
    pub const FULL: Self = Self { depth: 0, work_limit: u64::MAX, strong_branching: 15_000 };
}

pub struct Record {
    /// Each is better than the one before.
    pub solutions: Vec<Arc<Solution>>,
    /// No point that beats the best solution is better than this.
    pub bound: f64,
    pub counts: Counts,
    /// The limit that a solution has reached.
    pub stop: Option<Reason>,
    pub messages: Vec<String>,
    /// Whether the debug solution has been lost: only the first loss means anything.
    pub witness_lost: bool,
}

pub struct Run<'a> {
    pub original: &'a Problem,
    /// Its objective values are those of `original`, which minimises.
    pub settings: &'a Settings,
    pub effort: Effort,
    pub control: Control,
    /// For the simplex method, whose own progress would crowd out that of the search.
    pub quiet: Control,
    pub local: Option<LocalSearch>,
    record: Mutex<Record>,
}

impl<'a> Run<'a> {
    pub fn new(
        original: &'a Problem,
        settings: &'a Settings,
        effort: Effort,
        control: &Control,
    ) -> Self {
        let record = Record {
            solutions: Vec::new(),
            bound: f64::NEG_INFINITY,
            counts: Counts::default(),
            stop: None,
            messages: Vec::new(),
            witness_lost: false,
        };
        let control = control.with_own_interrupt();
        let local = if effort.depth == 0 { LocalSearch::new(original, settings) } else { None };
        Self {
            original,
            settings,
            effort,
            local,
            quiet: control.silent(),
            control,
            record: Mutex::new(record),
        }
    }

    pub fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn best(&self) -> Option<Arc<Solution>> {
        self.record().solutions.last().cloned()
    }

    /// Whether this is the user's search and not a heuristic's.
    pub fn is_outermost(&self) -> bool {
        self.effort.depth == 0
    }

    /// Records a solution if it is the best so far, and stops the search if that meets a limit.
    pub fn publish(&self, solution: Arc<Solution>) {
        let mut record = self.record();
        let best = record.solutions.last().map_or(f64::INFINITY, |best| best.objective);
        if solution.objective >= best || record.stop.is_some() {
            return;
        }
        record.solutions.push(solution.clone());
        let count = record.solutions.len() as u64;
        if self.settings.objective_target.is_some_and(|target| solution.objective <= target) {
            record.stop = Some(Reason::Target);
        } else if self.settings.limits.solution_limit.is_some_and(|limit| count >= limit) {
            record.stop = Some(Reason::SolutionLimit);
        }
        if record.stop.is_some() {
            self.control.interrupt().raise();
        }
        self.report(&record, solution.source, true);
    }

    /// Records the state of the search, and reports it if that is due or `always` is set.
    pub fn advance(&self, source: &'static str, bound: f64, counts: Counts, always: bool) {
        let mut record = self.record();
        record.bound = record.bound.max(bound);
        record.counts = counts;
        if always || self.control.report_due() {
            self.report(&record, source, false);
        }
    }

    fn report(&self, record: &Record, source: &'static str, improved: bool) {
        let objective = record.solutions.last().map(|best| best.objective);
        self.control.report(Progress {
            source,
            improved,
            objective,
            bound: Some(record.bound.min(objective.unwrap_or(f64::INFINITY))),
            iterations: record.counts.iterations,
            nodes: record.counts.nodes,
            ..Progress::default()
        });
    }

    /// A bound at or above this is within the user's gaps of `objective`.
    pub fn good_enough(&self, objective: f64) -> f64 {
        let gaps = self.settings.gaps;
        let scale = objective.abs().max(ABSOLUTE_GAP / RELATIVE_GAP);
        objective - gaps.absolute_gap.max(gaps.relative_gap * scale)
    }

    /// What the limits leave after `used`.
    pub fn allowance(&self, used: Counts) -> Counts {
        let left =
            |limit: Option<u64>, used: u64| limit.unwrap_or(u64::MAX / 4).saturating_sub(used);
        Counts {
            nodes: left(self.settings.limits.node_limit, used.nodes),
            iterations: left(self.settings.iteration_limit, used.iterations),
            work: self.effort.work_limit.min(u64::MAX / 4).saturating_sub(used.work),
        }
    }
}

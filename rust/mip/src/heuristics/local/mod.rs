//! Local search on an all-integer problem, in legs that start from the incumbent and hand theirs
//! back. As a heuristic it gets a small share of the work. When it runs together with the tree it
//! gets a larger one, and a thread of its own for as long as it keeps finding solutions.

mod companion;
mod engines;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use saiteki_base::{Control, Reason};

use super::Tally;
use crate::options::Settings;
use crate::problem::Problem;
use crate::run::Solution;
use crate::search::Worker;

use companion::Companion;
use engines::{Engine, Engines};

/// Shares of the tree's work, as a heuristic and together with it, before success raises them.
const HEURISTIC_SHARE: f64 = 0.01;
const TOGETHER_SHARE: f64 = 0.03;

/// The share until each engine has had a leg, when they run together with the tree.
const FIRST_SHARE: f64 = 0.3;

/// What an engine takes to set itself up, for each nonzero.
const SETUP_WORK: u64 = 500;

/// The thread goes back to the tree after this many legs in a row that found nothing.
const MOST_FAILURES: u32 = 4;

/// What the workers share.
pub struct LocalSearch {
    engines: Arc<Engines>,
    companion: Mutex<Option<Companion>>,
}

/// What one worker has learnt about the engines.
#[derive(Clone, Copy, Default)]
pub struct LocalRecord {
    tallies: [Tally; Engine::NAMES.len()],
    failures_in_a_row: u32,
    work: u64,
}

#[derive(Clone)]
pub struct Leg {
    engine: Engine,
    start: Option<Arc<Solution>>,
    work: u64,
    seed: u64,
}

impl Leg {
    fn run(&self, engines: &Engines, control: &Control) -> Option<Vec<f64>> {
        let start = self.start.as_ref().map_or(&[][..], |start| &start.x);
        engines.search(self.engine, start, self.work, &control.with_threads(1).with_seed(self.seed))
    }
}

impl LocalSearch {
    pub fn new(problem: &Problem, settings: &Settings) -> Option<Self> {
        Some(Self {
            engines: Arc::new(Engines::new(problem, settings)?),
            companion: Mutex::new(None),
        })
    }

    pub fn cancel(&self) {
        self.companion().take();
    }

    fn companion(&self) -> MutexGuard<'_, Option<Companion>> {
        self.companion.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Worker<'_> {
    fn plan_leg(&mut self, local: &LocalSearch, work: u64) -> Leg {
        let claim = |engine: &&Engine| {
            let tally = self.schedule.local.tallies[**engine as usize];
            f64::from(2 * tally.successes + 1) / f64::from(tally.calls + 1).powf(1.5)
        };
        let engine = local
            .engines
            .list
            .iter()
            .rev()
            .max_by(|first, second| claim(first).total_cmp(&claim(second)));
        let engine = engine.copied().unwrap_or(Engine::Wls);
        Leg { engine, start: self.incumbent.best.clone(), work, seed: self.random.bits() }
    }

    /// Legs grow with the search, since each forgets the weights of the one before.
    fn leg_work(&self, parts: u64) -> u64 {
        let least = 2_000_000 + 1000 * self.run.original.size();
        self.scaled(least.min(200_000_000).max((self.work() / parts).min(4_000_000_000))) + 1
    }

    fn finish_leg(&mut self, leg: &Leg, x: Option<Vec<f64>>) {
        let (before, problem) = (self.incumbent.objective(), self.run.original);
        if let Some(x) = x.filter(|x| {
            problem.objective(x) < before && problem.admits(x, self.run.settings.tolerances)
        }) {
            self.submit_original(x, leg.engine.name());
        }
        let (record, improved) = (&mut self.schedule.local, self.incumbent.objective() < before);
        record.tallies[leg.engine as usize].count(improved);
        record.failures_in_a_row = if improved { 0 } else { record.failures_in_a_row + 1 };
    }

    fn run_leg(&mut self, local: &LocalSearch, work: u64) -> Result<(), Reason> {
        let leg = self.plan_leg(local, work);
        let x = leg.run(&local.engines, &self.run.quiet);
        let work = work + SETUP_WORK * self.run.original.size();
        self.other_work += work;
        self.schedule.local.work += work;
        self.finish_leg(&leg, x);
        self.run.control.check()
    }

    /// Sends the companion out, if there is a thread for it.
    pub(super) fn start_local_search(&mut self) {
        if let Some(local) = self
            .run
            .local
            .as_ref()
            .filter(|_| self.run.settings.together && self.run.control.threads > 1)
        {
            self.launch_companion(local);
        }
    }

    /// At the end of a root that found nothing.
    pub(super) fn resort_to_local_search(&mut self) -> Result<(), Reason> {
        let Some(local) = self.run.local.as_ref().filter(|_| !self.has_companion()) else {
            return Ok(());
        };
        for _ in &local.engines.list {
            if !self.has_incumbent() {
                self.run_leg(local, self.leg_work(4))?;
            }
        }
        Ok(())
    }

    fn launch_companion(&mut self, local: &LocalSearch) {
        let leg = self.plan_leg(local, self.leg_work(4));
        *local.companion() =
            Companion::launch(local.engines.clone(), leg, self.work(), &self.run.quiet);
    }

    pub fn has_companion(&self) -> bool {
        self.companion_due().is_some()
    }

    /// The work count at which the companion's leg is to be collected.
    pub fn companion_due(&self) -> Option<u64> {
        self.run.local.as_ref()?.companion().as_ref().map(|companion| companion.due)
    }

    /// Collects the companion's leg if that is due, and sends it on the next. With `may_retire` it
    /// gives its thread back if it has stopped finding solutions.
    pub fn meet_companion(&mut self, may_retire: bool) {
        if self.companion_due().is_some_and(|due| self.work() >= due)
            && let Some(local) = &self.run.local
        {
            self.collect_companion();
            if !may_retire || self.schedule.local.failures_in_a_row < MOST_FAILURES {
                self.launch_companion(local);
            }
        }
    }

    /// Waits for the companion's leg and takes its point.
    pub fn collect_companion(&mut self) {
        if let Some(mut companion) =
            self.run.local.as_ref().and_then(|local| local.companion().take())
        {
            let x = companion.collect();
            self.finish_leg(&companion.leg, x);
        }
    }

    /// The work count at which this worker has earned its next leg of its own.
    fn next_leg_at(&self) -> Option<u64> {
        let (record, together) = (&self.schedule.local, self.run.settings.together);
        let is_untried = |&engine: &Engine| record.tallies[engine as usize].calls == 0;
        let merit = record.tallies.iter().map(|tally| tally.merit()).fold(0.0, f64::max);
        let share = match (together, self.run.local.as_ref()?.engines.list.iter().any(is_untried)) {
            (true, true) => FIRST_SHARE,
            (true, false) => (TOGETHER_SHARE * merit * merit).min(0.5),
            (false, _) => (HEURISTIC_SHARE * merit * merit).min(0.2),
        };
        let needed = (record.work + self.leg_work(20)) as f64
            / (share * self.style.heuristic_effort).min(0.7);
        (!self.has_companion()).then_some(needed as u64)
    }

    /// The work of the leg that is due, if one is.
    pub(super) fn local_search_due(&self) -> Option<u64> {
        self.next_leg_at().filter(|&due| self.work() >= due).map(|_| self.leg_work(20))
    }

    pub(super) fn run_due_local_search(&mut self) -> Result<(), Reason> {
        let Some((local, work)) = self.run.local.as_ref().zip(self.local_search_due()) else {
            return Ok(());
        };
        self.run_leg(local, work)
    }

    /// Gives local search its turn while this is the only worker. Returns the work count at which
    /// a long solve should pause for the next.
    pub fn attend_to_local_search(&mut self) -> Result<Option<u64>, Reason> {
        let is_root = self.spent.node_solves == 0;
        self.meet_companion(!is_root);
        if !is_root || !self.run.settings.together || self.has_companion() {
            return Ok(self.companion_due());
        }
        self.run_due_local_search()?;
        Ok(self.next_leg_at().map(|due| due.max(self.work() + self.leg_work(20))))
    }
}

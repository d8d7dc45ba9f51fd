//! The tree search, on one thread or several.
//!
//! Workers search for a fixed amount of counted work and then meet to exchange what they found, so
//! the outcome does not depend on the threads' timing. In subtree mode they share one tree and deal
//! out its best nodes at each meeting. Racing workers each search the whole tree in a style of
//! their own; in plain racing they do not wait for each other.

mod racing;
mod rounds;

use saiteki_base::Reason;

use crate::options::{BranchScore, NodeSelection, ParallelMode};
use crate::run::Counts;
use crate::search::Worker;

/// Work between two looks at the limits, and between two meetings.
const SLICE: u64 = 20_000_000;

/// A tree is restarted if this share of the integer columns is fixed while it is far from done.
const RESTART_SHARE: f64 = 0.15;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Halt {
    /// No open node is left, or a ray was found.
    Finished,
    Restart,
    Stopped(Reason),
}

/// The workers of one stage.
pub struct Team<'a> {
    pub workers: Vec<Worker<'a>>,
    /// Whether they share one tree.
    shares_tree: bool,
    /// By worker: the part of its counts that it inherited from the leader.
    inherited: Vec<Counts>,
}

impl<'a> Team<'a> {
    pub fn alone(worker: Worker<'a>) -> Self {
        Self { inherited: vec![Counts::default()], workers: vec![worker], shares_tree: true }
    }

    pub fn search(&mut self) -> Halt {
        let run = self.workers[0].run;
        let mode = run.settings.tree.parallel_mode;
        // A tree that ends within a short slice is not worth copying the worker for.
        let mut halt = self.round(SLICE / 4);
        while halt.is_none() {
            if mode == ParallelMode::Racing && run.control.threads > 1 {
                self.workers[0].collect_companion();
                self.recruit(run.control.threads, false);
                return self.race();
            }
            let threads = run.control.threads - usize::from(self.workers[0].has_companion());
            self.recruit(threads, mode == ParallelMode::Subtree);
            halt = self.round(SLICE);
        }
        halt.unwrap_or(Halt::Finished)
    }

    /// Copies the leader until there are `count` workers.
    fn recruit(&mut self, count: usize, shares_tree: bool) {
        for index in self.workers.len()..count {
            let leader = &mut self.workers[0];
            leader.news.get_or_insert_default();
            let mut worker = leader.clone();
            worker.take_news();
            worker.random = worker.run.control.random(worker.work() + index as u64);
            if shares_tree {
                worker.frontier.empty();
            } else {
                vary_style(&mut worker, index);
            }
            self.shares_tree = shares_tree;
            self.inherited.push(worker.counts());
            self.workers.push(worker);
        }
    }

    /// A leg that the clock cut short may still hold the best solution. Any other is dropped
    /// unseen, since how far it has come depends on timing.
    pub fn dismiss_companion(&mut self) {
        let leader = &mut self.workers[0];
        if leader.run.control.stop_reason().is_some() {
            leader.news = None;
            leader.collect_companion();
        } else if let Some(local) = &leader.run.local {
            local.cancel();
        }
    }

    pub fn counts(&self) -> Counts {
        let own = self
            .workers
            .iter()
            .zip(&self.inherited)
            .map(|(worker, &base)| worker.counts().since(base));
        own.fold(Counts::default(), |sum, counts| sum + counts)
    }

    /// No point better than the incumbent is better than this.
    pub fn bound(&self) -> f64 {
        let bounds =
            self.workers.iter().map(|worker| worker.rounded_bound(worker.frontier.bound()));
        bounds
            .reduce(if self.shares_tree { f64::min } else { f64::max })
            .unwrap_or(f64::NEG_INFINITY)
    }

    fn is_finished(&self) -> bool {
        let is_idle = |worker: &Worker| worker.frontier.open_count() == 0;
        self.workers.iter().any(|worker| worker.ray.is_some())
            || if self.shares_tree {
                self.workers.iter().all(is_idle)
            } else {
                self.workers.iter().any(is_idle)
            }
    }

    fn wants_restart(&self) -> bool {
        let sharing = if self.shares_tree { self.workers.len() } else { 1 };
        let closed: f64 =
            self.workers[..sharing].iter().map(|worker| worker.frontier.closed_weight).sum();
        restart_pays(&self.workers[0], closed)
    }
}

/// Whether a restart is worth the loss of a tree of which the share `closed` is done.
fn restart_pays(worker: &Worker, closed: f64) -> bool {
    closed < 0.5 && worker.restart_share() >= RESTART_SHARE + closed
}

fn exceeds_memory(worker: &Worker, bytes: usize) -> bool {
    worker.run.settings.memory_limit.is_some_and(|limit| bytes as f64 > limit * f64::from(1 << 20))
}

/// One slice of a worker's time: a subproblem if one is due, and then nodes.
fn work_slice(worker: &mut Worker, work: u64) -> Result<(), Reason> {
    let end = worker.work() + work;
    worker.run_long_heuristics()?;
    worker.search_until(end)
}

fn vary_style(worker: &mut Worker, index: usize) {
    let style = &mut worker.style;
    style.upwards = index % 2 == 1;
    style.heuristic_effort *= [1.0, 3.0, 0.3][index % 3];
    if index % 4 == 2 {
        style.score =
            if style.score == BranchScore::Sum { BranchScore::Product } else { BranchScore::Sum };
    }
    if index % 4 == 3 {
        style.selection = NodeSelection::DepthFirst;
    }
}

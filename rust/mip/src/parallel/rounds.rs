//! The deterministic modes: a slice of work for every worker, and then a meeting.

use rayon::prelude::*;
use saiteki_base::Reason;

use super::{Halt, Team, exceeds_memory, work_slice};
use crate::run::Counts;
use crate::search::{News, Worker};
use crate::tree::Node;

/// Of each worker's best nodes, at least this many are dealt out anew at a meeting.
const DEALT_NODES: usize = 32;

/// A slice is at most this part of the work so far, and at most `LONGEST_SLICE`.
const SLICE_PARTS: u64 = 12;
const LONGEST_SLICE: u64 = 300_000_000;

impl Team<'_> {
    /// `None` if the search goes on.
    pub(super) fn round(&mut self, slice: u64) -> Option<Halt> {
        let run = self.workers[0].run;
        let slice = self.plan(slice);
        let outcomes: Vec<Result<(), Reason>> = match &mut self.workers[..] {
            [worker] => vec![work_slice(worker, slice)],
            workers => workers
                .par_iter_mut()
                .with_max_len(1)
                .map(|worker| work_slice(worker, slice))
                .collect(),
        };
        run.record().counts = self.counts();
        self.workers[0].meet_companion(true);
        self.exchange_news();
        run.advance("branching", self.bound(), self.counts(), false);
        if self.is_finished() {
            return Some(Halt::Finished);
        }
        if let Some(reason) = self.stop_reason(&outcomes) {
            return Some(Halt::Stopped(reason));
        }
        self.wants_restart().then_some(Halt::Restart)
    }

    /// Deals out nodes and what is left of the limits. Returns the work of this round's slice.
    fn plan(&mut self, slice: u64) -> u64 {
        let left = self.workers[0].run.allowance(self.counts());
        let count = self.workers.len();
        if count > 1 && self.shares_tree {
            self.deal_nodes();
        }
        let mut busy: Vec<&mut Worker> =
            self.workers.iter_mut().filter(|worker| worker.frontier.open_count() > 0).collect();
        let sharers = busy.len() as u64;
        for (index, worker) in busy.iter_mut().enumerate() {
            let part = |total: u64| (total + sharers - 1 - index as u64) / sharers;
            let share = Counts {
                nodes: part(left.nodes),
                iterations: part(left.iterations),
                work: left.work,
            };
            worker.limits = worker.counts() + share;
        }
        if count == 1 {
            return slice;
        }
        // Long slices even out the errors of the work count, and must outlast the longest step, or
        // the others wait. But no worker should run out of nodes early in one.
        let node = busy.iter().map(|worker| worker.work_per_node()).max().unwrap_or(0);
        let open = busy.iter().map(|worker| worker.frontier.open_count() as u64).min().unwrap_or(0);
        let supply = if busy.len() < count { 0 } else { 4 * open * node };
        let done = busy.first().map_or(0, |worker| worker.work());
        let wanted = (done / SLICE_PARTS).clamp(slice, LONGEST_SLICE).max(10 * node);
        let heuristics = busy.iter().map(|worker| worker.long_heuristics_due()).max().unwrap_or(0);
        wanted.min(supply.max(slice / 10)).max(heuristics.min(2 * supply))
    }

    fn deal_nodes(&mut self) {
        let mut nodes: Vec<Node> = Vec::new();
        let counts = || self.workers.iter().map(|worker| worker.frontier.queue.len());
        let (least, most) = (counts().min().unwrap_or(0), counts().max().unwrap_or(0));
        let (is_scarce, dealt) = (least < DEALT_NODES / 4, DEALT_NODES + (most - least).min(2000));
        for worker in &mut self.workers {
            if is_scarce {
                worker.frontier.release_plunge();
            }
            nodes.extend(std::iter::from_fn(|| worker.frontier.queue.pop_best_bound()).take(dealt));
        }
        nodes.sort_by(|first, second| first.bound.total_cmp(&second.bound));
        let mut order: Vec<usize> = (0..self.workers.len()).collect();
        order.sort_by_key(|&index| self.workers[index].frontier.open_count());
        for (node, &index) in nodes.into_iter().zip(order.iter().cycle()) {
            self.workers[index].frontier.queue.push(node);
        }
    }

    fn exchange_news(&mut self) {
        let news: Vec<News> = self.workers.iter_mut().map(Worker::take_news).collect();
        for solution in news.iter().flat_map(|news| &news.solutions) {
            self.workers[0].run.publish(solution.clone());
        }
        for (index, worker) in self.workers.iter_mut().enumerate() {
            news.iter()
                .enumerate()
                .filter(|(from, _)| *from != index)
                .for_each(|(_, news)| worker.hear(news));
        }
    }

    fn stop_reason(&self, outcomes: &[Result<(), Reason>]) -> Option<Reason> {
        let leader = &self.workers[0];
        let left = leader.run.allowance(self.counts());
        // One worker's share of a limit may be used up while the limit itself is not.
        let is_final = |reason: &Reason| match reason {
            Reason::NodeLimit => left.nodes == 0,
            Reason::IterationLimit => {
                left.iterations == 0 || left.work == 0 || self.workers.len() == 1
            }
            _ => true,
        };
        let bytes = self.workers.iter().map(|worker| worker.frontier.bytes()).sum();
        let reason = outcomes.iter().filter_map(|outcome| outcome.err()).find(is_final);
        reason
            .or(leader.run.control.stop_reason())
            .or(exceeds_memory(leader, bytes).then_some(Reason::MemoryLimit))
    }
}

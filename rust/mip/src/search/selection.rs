//! The order of the nodes: plunges that start from the node of best bound, or depth first.

use std::sync::Arc;

use saiteki_base::Reason;

use super::Worker;
use crate::bound::Bound;
use crate::options::NodeSelection;
use crate::tree::{Link, Node, Queue};

/// A plunge goes on while its bound is within this share of the gap above the best bound.
const PLUNGE_REACH: f64 = 0.25;

/// A plunge backtracks from at most this many leaves.
const MOST_PLUNGE_LEAVES: u64 = 10;

/// One plunge in this many starts from the best bound, and the others from the best estimate.
const BEST_BOUND_PERIOD: u64 = 2;

/// Nodes after which a long plunge looks in at the root, if something waits there.
const ROOT_PERIOD: u64 = 50;

/// A worker's open nodes, and what became of its closed ones.
#[derive(Clone)]
pub struct Frontier {
    pub queue: Queue,
    /// The open nodes of the current plunge, the next one last.
    pub plunge: Vec<Node>,
    /// The branched nodes whose bounds are levels 1, 2, ... of the domain.
    pub(super) path: Vec<Arc<Link>>,
    plunges: u64,
    plunge_nodes: u64,
    plunge_leaves: u64,
    /// Whether the last node was branched on, so that the next is its child.
    pub(super) descending: bool,
    /// The least bound of a node that was dropped as being within the gaps.
    pub dropped_bound: f64,
    /// The least bound of a node that had to be given up for numerical trouble.
    pub lost_bound: f64,
    /// The share of a complete binary tree that the closed nodes stand for.
    pub closed_weight: f64,
}

impl Default for Frontier {
    fn default() -> Self {
        Self {
            queue: Queue::default(),
            plunge: Vec::new(),
            path: Vec::new(),
            plunges: 0,
            plunge_nodes: 0,
            plunge_leaves: 0,
            descending: false,
            dropped_bound: f64::INFINITY,
            lost_bound: f64::INFINITY,
            closed_weight: 0.0,
        }
    }
}

impl Frontier {
    pub fn open_count(&self) -> usize {
        self.queue.len() + self.plunge.len()
    }

    /// No point in any of this worker's nodes, open or given up, is better.
    pub fn bound(&self) -> f64 {
        let closed = self.dropped_bound.min(self.lost_bound);
        let plunging = self.plunge.iter().map(|node| node.bound);
        plunging.fold(self.queue.least_bound().min(closed), f64::min)
    }

    /// For a worker that joins a tree: it keeps its place in it, but has no nodes.
    pub fn empty(&mut self) {
        *self = Self { path: std::mem::take(&mut self.path), ..Self::default() };
    }

    /// Moves all of the plunge but its next node to the queue, where other workers can get at it.
    pub fn release_plunge(&mut self) {
        let siblings = self.plunge.len().saturating_sub(1);
        self.plunge.drain(..siblings).for_each(|node| self.queue.push(node));
    }

    /// Whether the current path ends at the parent of `node`, so that the last node was its sibling.
    pub(super) fn is_at_child_of(&self, node: &Node) -> bool {
        self.plunge_nodes > 0
            && self.plunge_leaves > 0
            && self
                .path
                .last()
                .zip(node.parent.as_ref())
                .is_some_and(|(last, parent)| Arc::ptr_eq(last, parent))
    }

    /// The branching bounds along the current path.
    pub fn branches(&self) -> impl Iterator<Item = Bound> + '_ {
        self.path.iter().map(|link| link.bounds[0])
    }

    pub fn bytes(&self) -> usize {
        self.queue.bytes() + self.plunge.iter().map(Node::bytes).sum::<usize>()
    }
}

impl Worker<'_> {
    /// Processes nodes until the work count reaches `end` or none is left.
    pub fn search_until(&mut self, end: u64) -> Result<(), Reason> {
        while self.work() < end && self.ray.is_none() {
            let Some(mut node) = self.next_node() else { break };
            let outcome = match self.nodes < self.limits.nodes {
                true => self.process(&mut node),
                false => Err(Reason::NodeLimit),
            };
            if let Err(reason) = outcome {
                self.frontier.plunge.push(node);
                self.frontier.descending = false;
                return Err(reason);
            }
        }
        Ok(())
    }

    /// Whether a node of this bound need not be searched. The bound is kept if it still counts.
    pub(super) fn dismisses(&mut self, bound: f64) -> bool {
        if bound > self.incumbent.cutoff {
            return true;
        }
        let bound = self.rounded_bound(bound);
        if bound >= self.incumbent.good_enough {
            self.frontier.dropped_bound = self.frontier.dropped_bound.min(bound);
        }
        bound >= self.incumbent.good_enough
    }

    pub(super) fn prune_queue(&mut self) {
        let threshold = self.incumbent.cutoff.min(self.incumbent.good_enough);
        while let Some(node) = self.frontier.queue.pop_above(threshold) {
            self.dismisses(node.bound);
            self.frontier.closed_weight += node.weight();
        }
    }

    fn next_node(&mut self) -> Option<Node> {
        loop {
            let node = self.continue_plunge().or_else(|| self.start_plunge())?;
            let is_all_refuted = self.domain.level() == 0 && self.domain.has_failed();
            if !is_all_refuted && !self.dismisses(node.bound) {
                return Some(node);
            }
            self.frontier.closed_weight += node.weight();
            self.frontier.descending = false;
        }
    }

    fn continue_plunge(&mut self) -> Option<Node> {
        let frontier = &mut self.frontier;
        let bound = frontier.plunge.last()?.bound;
        frontier.plunge_nodes += 1;
        frontier.plunge_leaves += u64::from(!frontier.descending);
        let best = frontier.plunge[0].bound.min(frontier.queue.least_bound());
        let reach = best + PLUNGE_REACH * (self.incumbent.cutoff - best);
        let goes_on = match frontier.descending {
            true => bound <= reach || frontier.plunge_leaves == 0,
            false => bound <= reach && frontier.plunge_leaves < MOST_PLUNGE_LEAVES,
        };
        if !goes_on && self.style.selection != NodeSelection::DepthFirst && best.is_finite() {
            frontier.plunge.drain(..).for_each(|node| frontier.queue.push(node));
            return None;
        }
        if frontier.plunge_nodes.is_multiple_of(ROOT_PERIOD) && self.has_root_business() {
            self.visit_root();
        }
        self.frontier.plunge.pop()
    }

    fn start_plunge(&mut self) -> Option<Node> {
        if self.has_root_business() {
            self.visit_root();
        }
        let frontier = &mut self.frontier;
        (frontier.plunge_nodes, frontier.plunge_leaves, frontier.descending) = (0, 0, false);
        frontier.plunges += 1;
        match frontier.plunges % BEST_BOUND_PERIOD {
            0 => frontier.queue.pop_best_bound(),
            _ => frontier.queue.pop_best_estimate(),
        }
    }

    /// Whether the node in hand is the first of its plunge.
    pub(super) fn starts_plunge(&self) -> bool {
        self.frontier.plunge_nodes == 0
    }

    pub(super) fn retreat(&mut self, depth: usize) {
        self.frontier.path.truncate(depth);
        self.domain.backtrack(depth);
    }

    /// Makes the domain that of the node's parent. False if that turns out to be refuted.
    pub(super) fn enter_parent(&mut self, node: &Node) -> bool {
        let (mut missing, mut next) = (Vec::new(), node.parent.as_ref());
        while let Some(link) = next {
            if self.frontier.path.get(link.depth - 1).is_some_and(|known| Arc::ptr_eq(known, link))
            {
                break;
            }
            missing.push(link);
            next = link.parent.as_ref();
        }
        self.retreat(next.map_or(0, |link| link.depth));
        let mut holds = !self.domain.has_failed() && self.propagate();
        while holds && let Some(link) = missing.pop() {
            self.frontier.path.push(link.clone());
            self.domain.open_level();
            link.bounds.iter().for_each(|&bound| self.domain.impose(bound));
            holds = self.propagate();
        }
        holds
    }
}

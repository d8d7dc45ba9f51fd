//! Nonlinear branch and bound (Gupta and Ravindran, "Branch and bound experiments in convex
//! nonlinear integer programming"), with bound tightening at each node.
//!
//! For a convex model the relaxations give bounds, and a finished tree is a proof. For any other
//! they give local optima, so the tree is a heuristic and is grown several times from different starts.

mod branching;
mod node;
mod relaxation;

use std::collections::BinaryHeap;
use std::rc::Rc;

use saiteki_base::options::Tolerances;
use saiteki_base::{Control, Progress, Random, Reason, Result, Status};
use saiteki_model::{Answer, verify};

use crate::local::{DIVERGENCE, End, Local};
use crate::program::Bounds;
use crate::shape::Tightener;
use crate::workspace::Workspace;
use crate::{Job, Settings, start};
use branching::Pseudocosts;
use node::Node;

/// Trees in a row without a better point after which the heuristic has stalled.
const IDLE_TREES: u64 = 12;

/// The work of all trees since the last better point at which it has stalled too: about two seconds.
const IDLE_WORK: f64 = 3e9;

/// The accuracy of a relaxation whose solution is fractional.
const ROUGH_OPTIMALITY: f64 = 1e-5;

/// A relaxation that beats its parent's bound by this share of it has shown that bound false.
const BOUND_ERROR: f64 = 1e-4;
/// The bytes that open nodes may take. Beyond half of it they keep no start of their own.
const MEMORY: usize = 4 << 30;

struct Search<'a> {
    job: &'a Job<'a>,
    /// For the relaxations, whose progress would mislead.
    silent: Control,
    /// The settings for a relaxation that only guides the branching.
    rough: Settings,
    space: Workspace,
    tightener: Tightener<'a>,
    /// The bounds of the model.
    root: Bounds,
    open: BinaryHeap<Node>,
    pseudocosts: Pseudocosts,
    /// The improving points, and the objective of the last, or the user's cutoff, as one to minimise.
    solutions: Vec<Vec<f64>>,
    best: f64,
    /// The least bound of the nodes that were dropped within the gap or could not be solved.
    dropped: f64,
    /// Whether some relaxation seemed infeasible, with no proof.
    seemed_infeasible: bool,
    diverged: bool,
    random: Random,
    nodes: u64,
    iterations: u64,
    work_at_best: f64,
}

pub(crate) fn solve(job: &Job, mut space: Workspace) -> Result<Answer> {
    let root = space.program.bounds.clone();
    let (first, _) = start::usable(job.model, &mut space.program, &root, job.control)?;
    if job.settings.scaling {
        space.program.scale_at(&start::pushed(&root, &first), &root);
    }
    let loosened = |cutoff: f64| cutoff + 1e-6 * cutoff.abs().max(1.0);
    let best =
        job.settings.cutoff.map_or(f64::INFINITY, |cutoff| loosened(space.program.sign * cutoff));
    let mut search = Search {
        job,
        silent: job.control.silent(),
        rough: Settings {
            optimality: job.settings.optimality.max(ROUGH_OPTIMALITY),
            ..job.settings.clone()
        },
        space,
        tightener: Tightener::new(job.original, job.settings.feasibility),
        root,
        open: BinaryHeap::new(),
        pseudocosts: Pseudocosts::new(job.model.variables.len()),
        solutions: Vec::new(),
        best,
        dropped: f64::INFINITY,
        seemed_infeasible: false,
        diverged: false,
        random: job.control.random(0),
        nodes: 0,
        iterations: 0,
        work_at_best: 0.0,
    };
    search.offer(&first, "start");
    let stop = if search.is_convex() { search.grow(first) } else { search.grow_many(&first) };
    Ok(search.into_answer(stop.err()))
}

impl Search<'_> {
    fn is_convex(&self) -> bool {
        self.job.curvatures.is_some()
    }

    /// A node whose bound reaches this holds nothing that is worth finding.
    fn cutoff(&self) -> f64 {
        let gaps = self.job.settings.gaps;
        // A heuristic tree proves no gap, so it goes after small gains too.
        let relative =
            if self.is_convex() { 0.99 * gaps.relative_gap } else { 0.1 * gaps.relative_gap };
        if !self.solutions.is_empty() {
            self.best - (relative * self.best.abs()).max(0.99 * gaps.absolute_gap)
        } else {
            self.best
        }
    }

    fn grow_many(&mut self, first: &[f64]) -> std::result::Result<(), Reason> {
        let (wanted, mut idle) = (self.job.settings.starts, 0);
        for tree in 0.. {
            if if wanted > 0 { tree >= wanted } else { idle >= IDLE_TREES.max(tree / 2) } {
                break;
            }
            let found = self.solutions.len();
            let start = if tree == 0 {
                first.to_vec()
            } else {
                start::random(&self.root, first, 1.0, &mut self.random)
            };
            match self.grow(start) {
                Err(Reason::Stalled) if wanted > 0 => self.work_at_best = self.space.work,
                outcome => outcome?,
            }
            idle = if self.solutions.len() > found { 0 } else { idle + 1 };
        }
        Err(Reason::Stalled)
    }

    /// Dives from the best open node, again and again, until none is left.
    fn grow(&mut self, start: Vec<f64>) -> std::result::Result<(), Reason> {
        self.open.clear();
        let mut next = Some(Node::root(start));
        while let Some(node) = next.take().or_else(|| self.open.pop()) {
            if node.bound >= self.cutoff() {
                self.dropped = self.dropped.min(node.bound);
                continue;
            }
            match self.check_limits().and_then(|()| self.process(&node)) {
                Ok(child) => next = child,
                Err(reason) => {
                    self.open.push(node);
                    return Err(reason);
                }
            }
            if self.job.control.report_due() {
                self.report(
                    "tree",
                    false,
                    next.as_ref().map_or(f64::INFINITY, |child| child.bound),
                );
            }
        }
        Ok(())
    }

    fn check_limits(&self) -> std::result::Result<(), Reason> {
        let settings = self.job.settings;
        let patience = if self.solutions.is_empty() {
            10.0 * IDLE_WORK
        } else {
            IDLE_WORK.max(self.work_at_best)
        };
        if settings.node_limit.is_some_and(|limit| self.nodes >= limit) {
            Err(Reason::NodeLimit)
        } else if settings.solution_limit.is_some_and(|limit| self.solutions.len() as u64 >= limit)
        {
            Err(Reason::SolutionLimit)
        } else if settings.iteration_limit.is_some_and(|limit| self.iterations >= limit) {
            Err(Reason::IterationLimit)
        } else if self.open.len() * Node::BYTES > MEMORY / 2 {
            Err(Reason::MemoryLimit)
        } else if !self.is_convex() && self.space.work - self.work_at_best > patience {
            Err(Reason::Stalled)
        } else {
            self.job.control.check()
        }
    }

    /// Solves a node and branches. Returns the child to go on with, and queues the other.
    fn process(&mut self, node: &Node) -> std::result::Result<Option<Node>, Reason> {
        self.nodes += 1;
        let Some(region) = self.region(node.changes()) else { return Ok(None) };
        let mut local = self.relax(&region, &node.start, false)?;
        if local.end == End::Converged && self.is_nearly_whole(&local.x) {
            local = self.relax(&region, &node::Start::from(&local), true)?;
        }
        let bound = self.bound_of(&local).max(if self.is_convex() {
            node.bound
        } else {
            f64::NEG_INFINITY
        });
        let beaten = node.bound - BOUND_ERROR * node.bound.abs().max(1.0);
        if self.is_convex() && local.is_feasible(self.job.settings) && local.objective < beaten {
            // The bound came from an estimate, and other nodes may have been dropped on its word.
            self.dropped = f64::NEG_INFINITY;
            return self.process(&node.with_no_bound());
        }
        self.pseudocosts.learn(node.origin, &local);
        self.seemed_infeasible |= local.end == End::LocallyInfeasible;
        let mut choice = None;
        if bound < self.cutoff() {
            choice = self.choose(&region, &local)?;
            if choice.is_none() || self.rounding_is_due() {
                self.complete(
                    &region,
                    &local,
                    if choice.is_none() { "relaxation" } else { "rounding" },
                )?;
            }
        }
        let choice = choice.or_else(|| {
            self.any_split(&region, &local.x)
                .filter(|_| self.is_convex() || self.solutions.is_empty())
        });
        // With a valid point in hand, a relaxation that has no end would be split for ever.
        let is_endless = local.end == End::Diverged && !self.solutions.is_empty();
        self.diverged |= local.end == End::Diverged;
        let Some(split) = choice.filter(|_| bound < self.cutoff() && !is_endless) else {
            self.dropped = self.dropped.min(bound);
            return Ok(None);
        };
        let roomy = self.open.len() * 8 * self.root.lower.len() < MEMORY / 2;
        let start = if roomy && local.end == End::Converged {
            Rc::new(node::Start::from(&local))
        } else {
            node.start.clone()
        };
        let [near, far] = split
            .sides
            .map(|(changes, origin)| node.child(changes, origin, bound, start.clone(), self.nodes));
        self.open.push(far);
        Ok(Some(near))
    }

    /// At the root, and ever more seldom after it.
    fn rounding_is_due(&self) -> bool {
        self.nodes.is_power_of_two() || (!self.is_convex() && self.nodes.is_multiple_of(16))
    }

    /// What a relaxation says of the best point of its region.
    fn bound_of(&self, local: &Local) -> f64 {
        match local.end {
            End::Infeasible => f64::INFINITY,
            // A stall can pass for local infeasibility, so a proof cannot rest on that.
            _ if self.is_convex() => local.bound,
            _ if local.is_feasible(self.job.settings) => local.objective,
            _ => f64::INFINITY,
        }
    }

    /// Keeps `x` if it is valid and better.
    fn offer(&mut self, x: &[f64], source: &'static str) {
        let settings = self.job.settings;
        let tolerances = Tolerances {
            feasibility_tolerance: settings.feasibility,
            integrality_tolerance: settings.integrality,
        };
        let report = verify::check_point(self.job.original, x, tolerances);
        let objective = self.space.program.sign * report.objectives.first().unwrap_or(&0.0);
        if report.is_valid() && objective < self.best - 1e-9 * objective.abs() {
            (self.best, self.work_at_best) = (objective, self.space.work);
            self.solutions.push(x.to_vec());
            self.report(source, true, f64::NEG_INFINITY);
        }
    }

    /// The least objective that any point not yet seen can have.
    fn bound(&self) -> f64 {
        self.open.peek().map_or(f64::INFINITY, |node| node.bound).min(self.dropped).min(self.best)
    }

    fn report(&self, source: &'static str, improved: bool, in_hand: f64) {
        self.job.control.report(Progress {
            source,
            improved,
            objective: self.solutions.last().map(|_| self.best),
            bound: self.is_convex().then(|| self.bound().min(in_hand)),
            iterations: self.iterations,
            nodes: self.nodes,
            evaluations: self.space.program.evaluations,
            ..Progress::default()
        });
    }

    fn into_answer(self, stop: Option<Reason>) -> Answer {
        let found = !self.solutions.is_empty();
        let bound = if found && self.diverged { f64::NEG_INFINITY } else { self.bound() };
        let closed = self.is_convex() && bound >= self.cutoff();
        let (status, reason) = match (found, closed) {
            (true, true) => (Status::Optimal, Reason::Converged),
            (true, false) => (Status::Feasible, stop.unwrap_or(Reason::Numerical)),
            (false, true) if self.best.is_finite() => (Status::NoSolution, Reason::Cutoff),
            (false, true) => (Status::Infeasible, Reason::Converged),
            (false, false) if stop.is_none() && self.seemed_infeasible => {
                (Status::NoSolution, Reason::LocalInfeasibility)
            }
            (false, false) => (Status::NoSolution, stop.unwrap_or(Reason::Numerical)),
        };
        Answer {
            x: self.solutions.last().cloned(),
            bound: self.is_convex().then_some(self.space.program.sign * bound),
            iterations: self.iterations,
            nodes: self.nodes,
            evaluations: self.space.program.evaluations,
            solutions: self.solutions,
            messages: Vec::from_iter((self.diverged && !closed).then(|| DIVERGENCE.into())),
            ..Answer::new(status, reason)
        }
    }
}

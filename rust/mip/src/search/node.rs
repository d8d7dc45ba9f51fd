//! The work at one node: propagate, solve, tighten, and then close it or branch.

use std::sync::Arc;

use saiteki_base::Reason;

use super::Worker;
use super::incumbent::Fate;
use crate::bound::Bound;
use crate::branching::{Choice, Observation, Split};
use crate::domain::Cause;
use crate::relaxation::{Completion, Verdict};
use crate::tolerance::{IMPROVEMENT_FLOOR, ZERO};
use crate::tree::{Branch, Link, Node};

/// Solves of one node after which strong branching may no longer send it back for another.
const MOST_SOLVES: u32 = 100;

enum Step {
    Closed,
    SolveAgain,
    /// Cuts were added.
    Separated,
    Branch(Split),
}

impl Worker<'_> {
    /// Closes the node or puts its children on the plunge. After an error it is still open.
    pub(super) fn process(&mut self, node: &mut Node) -> Result<(), Reason> {
        self.check_limits()?;
        let before = (self.work(), self.spent);
        self.nodes += 1;
        self.other_work += 500;
        let split = if self.enter(node) { self.evaluate(node)? } else { None };
        self.frontier.descending = split.is_some();
        match split {
            Some(split) => self.branch(node, split),
            None => self.frontier.closed_weight += node.weight(),
        }
        let extras = |spent: &super::Spent| spent.strong_branching + spent.separation + spent.dives;
        let elsewhere = extras(&self.spent) - extras(&before.1);
        self.spent.nodes += (self.work() - before.0).saturating_sub(elsewhere);
        Ok(())
    }

    /// Sets up the node's bounds and basis. False if propagation refutes it.
    fn enter(&mut self, node: &Node) -> bool {
        let is_near = self.frontier.descending || self.frontier.is_at_child_of(node);
        if !self.enter_parent(node) {
            return false;
        }
        if let Some(branch) = node.branch {
            if !(self.decide(branch.bound) && self.fix_orbits(branch.bound)) {
                self.observe(branch.bound.slot(), Observation::Refuted);
                return false;
            }
            let inferences = self.domain.latest_changes().len();
            self.pseudocosts.observe_inferences(branch.bound.slot(), inferences);
        }
        if let Some(start) = node.warm_start.as_ref().filter(|_| !is_near) {
            self.relaxation.resume(start, &mut self.separator.pool);
        }
        true
    }

    /// The split on which to branch, or `None` if the node is closed.
    fn evaluate(&mut self, node: &mut Node) -> Result<Option<Split>, Reason> {
        let (mut solves, mut before_cuts) = (0, None);
        loop {
            let before = self.relaxation.iterations();
            let verdict = self.solve_relaxation(u64::MAX)?;
            if solves == 0 {
                self.spent.node_solves += 1;
                self.spent.node_iterations += self.relaxation.iterations() - before;
                self.learn_pseudocost(node, verdict);
            }
            if let Some(before) = before_cuts.take() {
                self.credit_cuts(self.relaxation.objective() - before);
            }
            let step = match verdict {
                Verdict::Optimal => self.examine(node, solves)?,
                Verdict::Refuted => Step::Closed,
                Verdict::Unbounded => self.examine_unbounded(node)?,
                Verdict::Unfinished | Verdict::Failed => self.split_blindly(node),
            };
            match step {
                Step::Separated => (solves, before_cuts) = (1, Some(node.bound)),
                Step::SolveAgain if self.propagate() => solves += 1,
                Step::SolveAgain | Step::Closed => return Ok(None),
                Step::Branch(split) => return Ok(Some(split)),
            }
        }
    }

    fn learn_pseudocost(&mut self, node: &Node, verdict: Verdict) {
        let Some(branch) = node.branch.filter(|branch| branch.distance > 0.0) else { return };
        let gain =
            |objective: f64| (objective - branch.parent_objective).max(0.0) / branch.distance;
        let objective = self.relaxation.objective();
        if verdict == Verdict::Optimal || (verdict == Verdict::Refuted && objective.is_finite()) {
            self.spent.branching_gain += gain(objective) * branch.distance;
            self.observe(branch.bound.slot(), Observation::Gain(gain(objective)));
        } else if verdict == Verdict::Refuted {
            self.observe(branch.bound.slot(), Observation::Refuted);
        }
    }

    /// Decides what to do at a node whose relaxation has an optimum.
    fn examine(&mut self, node: &mut Node, solves: u32) -> Result<Step, Reason> {
        let objective = self.relaxation.objective();
        node.bound = node.bound.max(objective);
        if self.dismisses(node.bound) {
            return Ok(Step::Closed);
        }
        let fractional = self.fractional();
        if fractional.is_empty() {
            return Ok(self.examine_integral(node));
        }
        if solves == 0 {
            self.relaxation.age_cuts();
            self.round_by_locks(&fractional);
            if self.starts_plunge() && node.branch.is_some() && self.separate_in_tree() {
                return Ok(Step::Separated);
            }
        }
        self.fix_by_reduced_costs();
        if !self.propagate() {
            return Ok(Step::Closed);
        }
        if fractional.iter().any(|&(column, value)| self.domain.clamp(column, value) != value) {
            return Ok(Step::SolveAgain);
        }
        if self.starts_plunge() && solves <= 1 {
            self.run_node_heuristics()?;
        }
        let choice = self.choose_split(&fractional, objective, solves < MOST_SOLVES)?;
        let Choice::Split(split) = choice else { return Ok(Step::SolveAgain) };
        let others = fractional.iter().filter(|(column, _)| *column != split.column);
        let gains = others.map(|&(column, value)| self.pseudocosts.gains(column, value));
        node.estimate = objective + gains.map(|[down, up]| down.min(up)).sum::<f64>();
        node.bound = node.bound.max(split.bounds[0].min(split.bounds[1]));
        Ok(Step::Branch(split))
    }

    /// The relaxation's solution is whole within the tolerance. That closes the node only if the
    /// exactly whole point is valid and as good, which a big-M row or a condition can prevent.
    fn examine_integral(&mut self, node: &mut Node) -> Step {
        let (x, objective) = (self.relaxation.x().to_vec(), self.relaxation.objective());
        let tolerance = self.run.settings.tolerances.feasibility_tolerance;
        let open =
            self.problem.conditions.iter().filter(|c| !self.domain.is_fixed(c.switch.column()));
        let worst =
            open.max_by(|first, second| first.violation(&x).total_cmp(&second.violation(&x)));
        if let Some(condition) = worst.filter(|condition| condition.violation(&x) > tolerance) {
            return Step::Branch(self.split_beside(condition.switch.column(), 0.0, node));
        }
        let fate = self.submit(x.clone(), "branching");
        let as_good = objective + IMPROVEMENT_FLOOR + ZERO * objective.abs();
        if self.dismisses(node.bound) || matches!(fate, Fate::Valid(value) if value <= as_good) {
            return Step::Closed;
        }
        let columns = &self.problem.program.columns;
        let effect = |&column: &usize| {
            let largest = columns.line(column).1.iter().fold(1.0, |most, v| v.abs().max(most));
            largest * ((x[column] - x[column].round()).abs() + 1e-30)
        };
        let open =
            self.problem.integers.iter().copied().filter(|&column| !self.domain.is_fixed(column));
        match open.max_by(|first, second| effect(first).total_cmp(&effect(second))) {
            Some(column) => Step::Branch(self.split_beside(column, x[column], node)),
            None if fate == Fate::Unknown => self.give_up(node),
            None => Step::Closed,
        }
    }

    /// An unbounded relaxation proves nothing until a valid point goes with its ray. Conditions
    /// could block the ray, so their switches are branched on first.
    fn examine_unbounded(&mut self, node: &mut Node) -> Result<Step, Reason> {
        let ray = self.relaxation.ray().to_vec();
        let open =
            self.problem.conditions.iter().filter(|c| !self.domain.is_fixed(c.switch.column()));
        let reach = |column: usize| ray[column].abs();
        if let Some(condition) =
            open.max_by(|a, b| reach(a.then.column()).total_cmp(&reach(b.then.column())))
        {
            return Ok(Step::Branch(self.split_beside(condition.switch.column(), 0.0, node)));
        }
        Ok(match self.find_any_point()? {
            Completion::Point(point) => {
                self.ray = Some((point, ray));
                self.give_up(node)
            }
            Completion::Infeasible => Step::Closed,
            Completion::Unknown => self.give_up(node),
        })
    }

    /// A failed relaxation proves nothing either: the children inherit the parent's bound.
    fn split_blindly(&mut self, node: &Node) -> Step {
        let open =
            self.problem.integers.iter().copied().filter(|&column| !self.domain.is_fixed(column));
        let score = |&column: &usize| {
            self.pseudocosts.score(self.style.score, column, self.pseudocosts.gains(column, 0.5))
        };
        if let Some(column) = open.max_by(|first, second| score(first).total_cmp(&score(second))) {
            return Step::Branch(self.split_beside(column, self.domain.clamp(column, 0.0), node));
        }
        let x = (0..self.problem.column_count()).map(|column| self.domain.clamp(column, 0.0));
        match self.submit_completed(x.collect(), "branching") {
            Fate::Unknown => self.give_up(node),
            _ => Step::Closed,
        }
    }

    fn give_up(&mut self, node: &Node) -> Step {
        self.frontier.lost_bound = self.frontier.lost_bound.min(node.bound);
        Step::Closed
    }

    /// Splits an open column next to a value that is whole or nearly so.
    fn split_beside(&self, column: usize, value: f64, node: &Node) -> Split {
        let whole = self.domain.clamp(column, value.round());
        let above = whole < self.domain.upper(column)
            && (value >= whole || whole == self.domain.lower(column));
        let value = whole + if above { 0.5 } else { -0.5 };
        Split { column, value, informative: false, bounds: [node.bound; 2] }
    }

    fn branch(&mut self, node: &Node, split: Split) {
        let parent = node.branch.map(|branch| {
            let decided =
                self.domain.latest_changes().filter(|(_, cause)| *cause == Cause::Decision);
            let later = decided.map(|(bound, _)| bound).filter(|&bound| bound != branch.bound);
            let bounds = std::iter::once(branch.bound).chain(later).collect();
            Arc::new(Link { parent: node.parent.clone(), bounds, depth: node.depth() })
        });
        self.frontier.path.extend(parent.clone());
        let warm_start = Some(Arc::new(self.relaxation.warm_start()));
        let gains = self.pseudocosts.gains(split.column, split.value);
        let first = self.goes_up_first(&split);
        for up in [!first, first] {
            let bound = Bound::rounding(split.column, split.value, up);
            let distance = (bound.value.abs() - split.value.abs()).abs();
            let branch = Branch {
                bound,
                distance: if split.informative { distance } else { 0.0 },
                parent_objective: self.relaxation.objective(),
            };
            let child_bound = node.bound.max(split.bounds[usize::from(up)]);
            self.frontier.plunge.push(Node {
                parent: parent.clone(),
                branch: Some(branch),
                bound: child_bound,
                estimate: child_bound.max(node.estimate + gains[usize::from(up)]),
                warm_start: warm_start.clone(),
            });
        }
    }

    /// Follows the way the column has moved since the root (Martin's rule), leaning towards the
    /// side that lets propagation deduce more.
    fn goes_up_first(&self, split: &Split) -> bool {
        let column = split.column;
        let moved = split.value - self.root_x.get(column).copied().unwrap_or(split.value);
        let pull =
            |slot: usize, moved: f64| (1.0 + moved) * self.pseudocosts.inferences(slot).max(1.0);
        let is_unbounded = !(self.domain.upper(column) - self.domain.lower(column)).is_finite();
        if is_unbounded {
            // A plunge towards an infinite bound might never end.
            return split.value < 0.0;
        }
        self.style.upwards || pull(2 * column, moved) >= pull(2 * column + 1, -moved)
    }
}

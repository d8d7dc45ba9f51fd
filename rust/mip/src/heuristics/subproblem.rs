//! Searches within a search: the same branch and cut on one thread, with tight limits.

use saiteki_base::Reason;

use crate::branching::Pseudocosts;
use crate::driver::{Ending, Finding, search};
use crate::options::{Settings, StartOptions, TreeLimits};
use crate::problem::Problem;
use crate::relaxation::Completion;
use crate::run::{Effort, Run};
use crate::search::Worker;

/// Nodes that a heuristic's subproblem may take.
const SUBPROBLEM_NODES: u64 = 500;

impl Run<'_> {
    /// Searches `problem` quietly. `limits` and `iterations` replace the user's.
    pub fn search_within(
        &self,
        problem: &Problem,
        limits: TreeLimits,
        (iterations, work): (u64, u64),
        pseudocosts: Option<Pseudocosts>,
    ) -> Finding {
        let mut settings = Settings {
            limits,
            iteration_limit: Some(iterations),
            objective_target: None,
            start: StartOptions::default(),
            ..self.settings.clone()
        };
        settings.tree.symmetry = false;
        settings.tree.reliability = settings.tree.reliability.min(1);
        let effort =
            Effort { depth: self.effort.depth + 1, work_limit: work, strong_branching: 500 };
        let control = self.control.silent().with_threads(1);
        search(&Run::new(problem, &settings, effort, &control), None, pseudocosts)
    }
}

impl Worker<'_> {
    /// Looks for a better solution within these bounds. Whether the search ran to its end.
    pub(super) fn search_box(
        &mut self,
        lower: Vec<f64>,
        upper: Vec<f64>,
        source: &'static str,
        work: u64,
    ) -> Result<bool, Reason> {
        let problem = self.within((lower, upper));
        let limits = TreeLimits {
            node_limit: Some(SUBPROBLEM_NODES >> (2 * self.run.effort.depth)),
            solution_limit: None,
            cutoff: Some(self.incumbent.cutoff),
        };
        let work = work.min(self.limits.work.saturating_sub(self.work()) / 2);
        let guesses = Some(self.pseudocosts.clone());
        let finding =
            self.run.search_within(&problem, limits, (self.iterations_left(), work), guesses);
        self.charge(finding.counts);
        if let Some(best) = finding.solutions.last() {
            self.submit(best.x.clone(), source);
        }
        self.check_limits()?;
        Ok(finding.ending == Ending::Exhausted)
    }

    /// Settles whether the current node holds any valid point, whatever its objective.
    pub fn find_any_point(&mut self) -> Result<Completion, Reason> {
        let problem =
            self.within(self.domain.current_box())
                .with_cost(vec![0.0; self.problem.column_count()]);
        let left = self.run.allowance(self.counts());
        let limits =
            TreeLimits { node_limit: Some(left.nodes), solution_limit: Some(1), cutoff: None };
        let finding =
            self.run.search_within(&problem, limits, (self.iterations_left(), left.work), None);
        self.charge(finding.counts);
        match (finding.solutions.last(), finding.ending) {
            (Some(point), _) => Ok(Completion::Point(point.x.clone())),
            (None, Ending::Exhausted) if finding.bound == f64::INFINITY => {
                Ok(Completion::Infeasible)
            }
            (None, Ending::Stopped(reason)) => Err(reason),
            (None, _) => Ok(Completion::Unknown),
        }
    }
}

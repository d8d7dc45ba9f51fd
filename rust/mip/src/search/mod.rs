//! One worker's share of the branch and cut: its state, the root, the nodes and their order.

mod incumbent;
mod learning;
mod node;
mod root;
mod selection;

use std::sync::Arc;

use saiteki_base::{Random, Reason};

pub use incumbent::Incumbent;
pub use learning::News;
pub use root::Exit;
pub use selection::Frontier;

use crate::bound::Bound;
use crate::branching::Pseudocosts;
use crate::cuts::Separator;
use crate::domain::Domain;
use crate::heuristics::Schedule;
use crate::implications::Implications;
use crate::options::{BranchScore, NodeSelection};
use crate::problem::Problem;
use crate::relaxation::{Relaxation, Verdict};
use crate::run::{Counts, Run};
use crate::stage::Stage;
use crate::symmetry::Symmetry;

use learning::RootProof;

/// The choices in which racing workers differ.
#[derive(Debug, Clone, Copy)]
pub struct Style {
    pub score: BranchScore,
    pub selection: NodeSelection,
    pub heuristic_effort: f64,
    /// Whether a plunge always takes the branch up first.
    pub upwards: bool,
}

/// Where the work went. The budgets of strong branching, cuts and heuristics are shares of it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Spent {
    pub nodes: u64,
    pub strong_branching: u64,
    pub separation: u64,
    pub dives: u64,
    pub subproblems: u64,
    pub node_solves: u64,
    pub node_iterations: u64,
    /// The sum of the rises of the bound from parent to child.
    pub branching_gain: f64,
    solve_work: u64,
    solve_iterations: u64,
}

impl Spent {
    /// The mean work of a simplex iteration.
    pub fn iteration_cost(&self) -> u64 {
        1 + self.solve_work / self.solve_iterations.max(1)
    }

    pub fn iterations_per_node(&self) -> u64 {
        (self.node_iterations + 50) / (self.node_solves + 1)
    }
}

#[derive(Clone)]
pub struct Worker<'a> {
    pub run: &'a Run<'a>,
    pub stage: &'a Stage,
    pub problem: &'a Problem,
    pub style: Style,
    pub domain: Domain,
    pub relaxation: Relaxation<'a>,
    pub implications: Arc<Implications>,
    pub symmetry: Option<Symmetry>,
    pub separator: Separator,
    pub pseudocosts: Pseudocosts,
    pub schedule: Schedule,
    pub incumbent: Incumbent,
    pub frontier: Frontier,
    pub random: Random,
    /// What the other workers have not heard yet. `None` for a worker that is alone.
    pub news: Option<News>,
    /// Bounds that hold everywhere and wait for the next visit to the root.
    waiting_bounds: Vec<Bound>,
    root_proofs: Vec<Arc<RootProof>>,
    pub root_x: Arc<Vec<f64>>,
    /// A valid point and a ray from it, once the problem is proved unbounded.
    pub ray: Option<(Vec<f64>, Vec<f64>)>,
    pub spent: Spent,
    /// Work that neither the domain nor the relaxation counts.
    pub other_work: u64,
    other_iterations: u64,
    nodes: u64,
    /// The worker stops when its own counts reach these.
    pub limits: Counts,
}

impl<'a> Worker<'a> {
    /// `used` is what the earlier stages took.
    pub fn new(run: &'a Run<'a>, stage: &'a Stage, pseudocosts: Pseudocosts, used: Counts) -> Self {
        let (problem, settings) = (&stage.problem, run.settings);
        let domain = Domain::new(problem);
        let mut implications = Implications::new(problem, &domain);
        implications.add_cliques(problem, &stage.cliques);
        let mut worker = Self {
            run,
            stage,
            problem,
            style: Style {
                score: settings.tree.branch_score,
                selection: settings.tree.node_selection,
                heuristic_effort: settings.heuristics.heuristic_effort,
                upwards: false,
            },
            domain,
            relaxation: Relaxation::new(problem, settings),
            implications: Arc::new(implications),
            symmetry: None,
            separator: Separator::new(settings.cuts),
            pseudocosts,
            schedule: Schedule::default(),
            incumbent: Incumbent::new(settings),
            frontier: Frontier::default(),
            random: run.control.random(used.work),
            news: None,
            waiting_bounds: Vec::new(),
            root_proofs: Vec::new(),
            root_x: Arc::default(),
            ray: None,
            spent: Spent::default(),
            other_work: used.work + 50 * problem.size(),
            other_iterations: used.iterations,
            nodes: used.nodes,
            limits: used + run.allowance(used),
        };
        worker.impose_cutoff();
        if let Some(best) = run.best() {
            worker.adopt(best);
        }
        worker
    }

    pub fn work(&self) -> u64 {
        self.other_work + self.domain.work + self.relaxation.work() + self.separator.work()
    }

    pub fn counts(&self) -> Counts {
        let iterations = self.other_iterations + self.relaxation.iterations();
        Counts { nodes: self.nodes, iterations, work: self.work() }
    }

    pub fn work_per_node(&self) -> u64 {
        (self.spent.nodes + self.spent.strong_branching) / (self.spent.node_solves + 1)
    }

    /// Adds the effort of something that ran outside this worker's relaxation.
    pub fn charge(&mut self, counts: Counts) {
        self.other_work += counts.work;
        self.other_iterations += counts.iterations;
    }

    pub fn iterations_left(&self) -> u64 {
        self.limits.iterations.saturating_sub(self.counts().iterations)
    }

    pub fn check_limits(&self) -> Result<(), Reason> {
        self.run.control.check()?;
        if self.iterations_left() == 0 || self.work() >= self.limits.work {
            return Err(Reason::IterationLimit);
        }
        Ok(())
    }

    /// Solves the relaxation within the current bounds, and learns from a refutation.
    pub fn solve_relaxation(&mut self, iteration_limit: u64) -> Result<Verdict, Reason> {
        self.check_limits()?;
        let before = (self.relaxation.work(), self.relaxation.iterations());
        let limit = iteration_limit.min(self.iterations_left());
        let verdict = self.solve_in_company(limit, iteration_limit == u64::MAX)?;
        self.spent.solve_work += self.relaxation.work() - before.0;
        self.spent.solve_iterations += self.relaxation.iterations() - before.1;
        match verdict {
            Verdict::Optimal => self.vouch_for_bound(self.relaxation.objective()),
            Verdict::Refuted => {
                self.vouch_for_bound(self.incumbent.cutoff);
                self.learn_from_proof();
            }
            Verdict::Unfinished if limit < iteration_limit => return Err(Reason::IterationLimit),
            _ => {}
        }
        Ok(verdict)
    }

    /// With `pauses`, a long solve stops on the way to give local search its turns.
    fn solve_in_company(&mut self, iterations: u64, pauses: bool) -> Result<Verdict, Reason> {
        let first = self.relaxation.iterations();
        let control = if first == 0 { &self.run.control } else { &self.run.quiet };
        let attends = pauses && self.news.is_none() && self.run.local.is_some();
        loop {
            let pause = if attends { self.attend_to_local_search()? } else { None };
            let work = pause.unwrap_or(u64::MAX).min(self.limits.work).saturating_sub(self.work());
            let left = iterations - (self.relaxation.iterations() - first);
            let verdict = self.relaxation.solve(
                &mut self.domain,
                self.incumbent.cutoff,
                (left, work),
                control,
            )?;
            if verdict != Verdict::Unfinished || self.relaxation.iterations() - first >= iterations
            {
                return Ok(verdict);
            }
            self.check_limits()?;
        }
    }

    /// The integer columns that are not whole in the relaxation's solution, with their values.
    pub fn fractional(&mut self) -> Vec<(usize, f64)> {
        self.other_work += self.problem.integers.len() as u64;
        self.fractional_values().collect()
    }

    pub fn is_integral(&self) -> bool {
        self.fractional_values().next().is_none()
    }

    fn fractional_values(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (x, tolerance) =
            (self.relaxation.x(), self.run.settings.tolerances.integrality_tolerance);
        let values = self.problem.integers.iter().map(move |&column| (column, x[column]));
        values.filter(move |&(column, value)| {
            let fraction = (value - value as i64 as f64).abs();
            fraction > tolerance
                && fraction < 1.0 - tolerance
                && self.domain.clamp(column, value) == value
        })
    }
}

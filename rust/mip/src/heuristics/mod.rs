//! Primal heuristics, and when each runs. In the tree they share a budget of work that grows with
//! their success. Berthold, "Primal heuristics for mixed integer programs", surveys most of them.

mod diving;
mod jump;
mod local;
mod neighbourhoods;
mod pump;
mod rounding;
mod shifting;
pub mod start;
mod subproblem;

use saiteki_base::Reason;

use crate::options::HeuristicOptions;
use crate::search::{Exit, Worker};

pub use local::{LocalRecord, LocalSearch};

use diving::Rule;
use neighbourhoods::Neighbourhood;

/// Shares of the tree's work for dives and for subproblems, before success raises them.
const DIVE_SHARE: f64 = 0.05;
const SUBPROBLEM_SHARE: f64 = 0.07;

#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    calls: u32,
    successes: u32,
}

impl Tally {
    /// From a half for a heuristic that always fails to about ten for one that never does.
    fn merit(self) -> f64 {
        0.5 + 10.0 * f64::from(self.successes + 1) / f64::from(self.calls + 10)
    }

    fn count(&mut self, success: bool) {
        self.calls += 1;
        self.successes += u32::from(success);
    }
}

#[derive(Clone, Default)]
pub struct Schedule {
    dives: Tally,
    subproblems: Tally,
    pub local: LocalRecord,
    neighbourhoods: [Tally; Neighbourhood::NAMES.len()],
    /// By neighbourhood: how far its share of fixed columns has moved from the first.
    fixing_shifts: [f64; Neighbourhood::NAMES.len()],
    /// The relaxation's solution and reduced costs at the start of a recent plunge.
    x: Vec<f64>,
    reduced_costs: Vec<f64>,
    /// How often the root's relaxation was solved again for its own deductions.
    pub resolves: u32,
}

impl Worker<'_> {
    /// Whether the heuristic that `switch` picks is on.
    fn uses(&self, switch: impl Fn(&HeuristicOptions) -> bool) -> bool {
        self.style.heuristic_effort > 0.0 && switch(&self.run.settings.heuristics)
    }

    fn scaled(&self, work: u64) -> u64 {
        (work as f64 * self.style.heuristic_effort) as u64
    }

    fn has_incumbent(&self) -> bool {
        self.incumbent.best.is_some()
    }

    /// Before any relaxation is solved.
    pub fn run_first_heuristics(&mut self) -> Result<(), Reason> {
        if self.incumbent.cutoff == f64::INFINITY && self.uses(|options| options.feasibility_jump) {
            self.jump()?;
        }
        if !self.has_companion() {
            self.start_local_search();
        }
        Ok(())
    }

    /// Before the cuts. With many more columns than rows, a good incumbent lets the reduced costs
    /// fix most of them, which is worth a dive.
    pub fn run_early_heuristics(&mut self) -> Result<(), Exit> {
        self.round_relaxation()?;
        self.settle_root("rounding")?;
        let is_wide = self.problem.integers.len() > 10 * self.problem.row_count();
        if is_wide && self.uses(|options| options.diving) {
            for rule in [Rule::Upwards, Rule::VectorLength] {
                self.dive(rule, self.scaled(5_000_000 + 200 * self.problem.size()))?;
                self.settle_root("diving")?;
            }
        }
        Ok(())
    }

    pub fn run_root_heuristics(&mut self) -> Result<(), Exit> {
        if self.is_integral() {
            return Ok(());
        }
        self.round_relaxation()?;
        self.settle_root("rounding")?;
        let rules = if self.run.is_outermost() { &Rule::ALL[..] } else { &Rule::ALL[..1] };
        let end = self.work() + self.scaled(20_000_000 + self.relaxation.work() / 2);
        for &rule in rules {
            if self.uses(|options| options.diving) && self.work() < end {
                self.dive(rule, self.scaled(20_000_000 + self.relaxation.work()))?;
                self.settle_root("diving")?;
            }
        }
        self.restart_early()?;
        self.search_root_neighbourhoods()?;
        if !self.has_incumbent()
            && self.run.is_outermost()
            && self.uses(|options| options.feasibility_pump)
        {
            self.pump(self.scaled(50_000_000 + self.relaxation.work() / 2))?;
            self.settle_root("feasibility_pump")?;
        }
        self.resort_to_local_search()?;
        self.settle_root("local_search")
    }

    /// RENS, and then RINS for as long as it succeeds.
    fn search_root_neighbourhoods(&mut self) -> Result<(), Exit> {
        let mut kind = Neighbourhood::Rens;
        for _ in 0..4 {
            self.remember_relaxation();
            let improved =
                self.offers(kind) && self.search_neighbourhood(kind, self.subproblem_work())?;
            self.settle_root(kind.name())?;
            self.restart_early()?;
            if kind == Neighbourhood::Rins && !improved {
                break;
            }
            kind = Neighbourhood::Rins;
        }
        Ok(())
    }

    fn remember_relaxation(&mut self) {
        self.relaxation.x().clone_into(&mut self.schedule.x);
        let cost = |column| {
            if self.domain.is_fixed(column) { 0.0 } else { self.relaxation.reduced_cost(column) }
        };
        self.schedule.reduced_costs.clear();
        self.schedule.reduced_costs.extend((0..self.problem.column_count()).map(cost));
    }

    /// At a node with a fractional solution, which is left as it is.
    pub fn run_node_heuristics(&mut self) -> Result<(), Reason> {
        self.remember_relaxation();
        let need = if self.has_incumbent() { 1.0 } else { 3.0 };
        let share = DIVE_SHARE * need * self.schedule.dives.merit();
        let allowed = self.scaled((share * self.tree_work() as f64) as u64);
        if self.spent.dives >= allowed {
            return Ok(());
        }
        let (before, objective) = (self.work(), self.incumbent.objective());
        let turn = self.schedule.dives.calls as usize % (Rule::ALL.len() + 1);
        match Rule::ALL.get(turn) {
            Some(&rule) if self.uses(|options| options.diving) => {
                self.dive(rule, allowed + 1_000_000)?
            }
            _ => self.round_relaxation()?,
        }
        self.schedule.dives.count(self.incumbent.objective() < objective);
        self.spent.dives += self.work() - before;
        Ok(())
    }

    fn tree_work(&self) -> u64 {
        self.spent.nodes + self.spent.strong_branching
    }

    /// The most work that one subproblem may take.
    fn subproblem_work(&self) -> u64 {
        let floor = 30_000_000 + 500 * self.problem.size();
        self.scaled(floor + (self.work() / 4).min(500_000_000))
    }

    /// The work limit of the long heuristics that are due between two nodes.
    pub fn long_heuristics_due(&self) -> u64 {
        self.subproblem_due().unwrap_or(0) + self.local_search_due().unwrap_or(0)
    }

    pub fn run_long_heuristics(&mut self) -> Result<(), Reason> {
        if self.frontier.open_count() == 0 {
            return Ok(());
        }
        self.run_due_local_search()?;
        self.run_due_subproblem()
    }

    fn subproblem_due(&self) -> Option<u64> {
        let share = SUBPROBLEM_SHARE * self.schedule.subproblems.merit();
        let allowed = self.scaled((share * self.tree_work() as f64) as u64);
        let is_due = allowed > self.spent.subproblems + 5_000_000;
        (is_due && self.next_neighbourhood().is_some()).then(|| self.subproblem_work())
    }

    /// The one that has earned the most turns that it has not had.
    fn next_neighbourhood(&self) -> Option<Neighbourhood> {
        let claim = |kind: &Neighbourhood| {
            let tally = self.schedule.neighbourhoods[*kind as usize];
            f64::from(2 * tally.successes + kind.prior()) / f64::from(tally.calls + 1)
        };
        let offered = Neighbourhood::all().filter(|&kind| self.offers(kind));
        offered.max_by(|first, second| claim(first).total_cmp(&claim(second)))
    }

    fn run_due_subproblem(&mut self) -> Result<(), Reason> {
        let Some((limit, kind)) = self.subproblem_due().zip(self.next_neighbourhood()) else {
            return Ok(());
        };
        let before = self.work();
        let improved = self.visit_root() && self.search_neighbourhood(kind, limit)?;
        self.schedule.subproblems.count(improved);
        self.spent.subproblems += self.work() - before + 1_000_000;
        Ok(())
    }
}

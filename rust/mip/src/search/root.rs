//! The root: the first relaxation, rounds of cuts, and the heuristics that look for an early
//! incumbent. Whenever these have fixed enough columns, the root asks for a restart.

use std::sync::Arc;

use saiteki_base::Reason;

use super::Worker;
use crate::cuts::Round;
use crate::problem::Problem;
use crate::relaxation::Verdict;
use crate::tree::Node;

/// Shares of the integer columns that must be fixed for a restart during the root and after it.
const EARLY_RESTART: f64 = 0.25;
const LATE_RESTART: f64 = 0.08;

/// A round of cuts counts as progress if it adds this share to what all rounds have gained.
const PROGRESS: f64 = 0.003;

/// A round of this much work must make twice the progress.
const COSTLY_ROUND: f64 = 2e7;

/// A cut leaves the relaxation once it has been slack in this many rounds in a row.
const OLDEST_AT_ROOT: u32 = 3;

/// Why the root's work ends before its last step.
pub enum Exit {
    /// Nothing better than the incumbent remains.
    Closed,
    /// The relaxation has no optimum, and the tree must deal with that.
    Unsolved,
    Restart,
    Stopped(Reason),
}

impl From<Reason> for Exit {
    fn from(reason: Reason) -> Self {
        Self::Stopped(reason)
    }
}

impl Worker<'_> {
    /// Leaves the root on the plunge unless it is closed. True if a restart is wanted.
    pub fn solve_root(&mut self, bound: f64) -> Result<bool, Reason> {
        self.frontier.plunge.push(Node::root(bound));
        let exit = self.run_root_steps();
        self.spent = super::Spent { separation: 0, dives: 0, subproblems: 0, ..self.spent };
        match exit {
            Ok(()) | Err(Exit::Unsolved) => {}
            Err(Exit::Closed) => self.frontier.plunge.clear(),
            Err(Exit::Restart) => return Ok(true),
            Err(Exit::Stopped(reason)) => {
                if self.root_x.is_empty() && self.domain.level() == 0 {
                    let (proved, root) = (
                        self.relaxation.bound_so_far(&mut self.domain),
                        &mut self.frontier.plunge[0],
                    );
                    root.bound = root.bound.max(proved.min(self.incumbent.cutoff));
                }
                return Err(reason);
            }
        }
        Ok(false)
    }

    fn run_root_steps(&mut self) -> Result<(), Exit> {
        if !self.visit_root() {
            return Err(Exit::Closed);
        }
        self.run_first_heuristics()?;
        self.settle_root("relaxation")?;
        self.run_early_heuristics()?;
        self.restart_if(EARLY_RESTART)?;
        self.run_cut_rounds()?;
        self.run_root_heuristics()?;
        self.restart_if(LATE_RESTART)?;
        self.keep_root_cuts();
        self.settle_root("cuts")?;
        self.detect_symmetry();
        Ok(())
    }

    /// Imposes what is known and solves the relaxation, until its solution lies within the bounds.
    pub fn settle_root(&mut self, source: &'static str) -> Result<(), Exit> {
        loop {
            if !self.visit_root() {
                return Err(Exit::Closed);
            }
            match self.solve_relaxation(u64::MAX)? {
                Verdict::Optimal => {}
                Verdict::Refuted => return Err(Exit::Closed),
                _ => return Err(Exit::Unsolved),
            }
            let root = &mut self.frontier.plunge[0];
            root.bound = root.bound.max(self.relaxation.objective());
            let bound = root.bound;
            self.run.advance(source, self.rounded_bound(bound), self.counts(), false);
            self.root_x = Arc::new(self.relaxation.x().to_vec());
            if self.is_integral() && self.problem.conditions.is_empty() {
                self.submit(self.relaxation.x().to_vec(), "relaxation");
            }
            if self.dismisses(bound) {
                return Err(Exit::Closed);
            }
            self.fix_by_reduced_costs();
            if !self.propagate() {
                return Err(Exit::Closed);
            }
            let x = self.relaxation.x();
            let is_cut_off =
                |&column: &usize| (self.domain.clamp(column, x[column]) - x[column]).abs() > 1e-3;
            if !self.problem.integers.iter().any(is_cut_off) {
                return Ok(());
            }
            // Unbounded columns can creep on for ever; the tree counts its nodes, the root cannot.
            self.schedule.resolves += 1;
            if self.schedule.resolves > 1000 {
                return Err(Exit::Unsolved);
            }
        }
    }

    fn run_cut_rounds(&mut self) -> Result<(), Exit> {
        let level = self.run.settings.cuts.cut_level as usize;
        let (most_rounds, patience) =
            if self.run.is_outermost() { (60 * level, 3 * level) } else { (5 * level, 1) };
        let (size, columns) = (self.problem.size(), self.problem.column_count());
        let round = Round {
            budget: level as u64 * (500_000 + 100 * size).min(15_000_000),
            most_cuts: level * (50 + self.problem.row_count() / 2).min(1000),
            longest: level * (100 + columns / 6),
            nonzeros: level * (2000 + size as usize / 3),
        };
        let (first, start) = (self.relaxation.objective(), self.work());
        let most_work = level as u64 * (1_000_000_000 + 2 * self.relaxation.work());
        let mut stalls = 0;
        for index in 0..most_rounds {
            let (before, round_start) = (self.relaxation.objective(), self.work());
            self.probe_fractional()?;
            if self.is_integral() || self.separate(round) == 0 {
                break;
            }
            self.settle_root("cuts")?;
            self.relaxation.age_cuts();
            self.relaxation.drop_old_cuts(OLDEST_AT_ROOT, &mut self.separator.pool);
            self.settle_root("cuts")?;
            if index % 5 == 0 {
                self.round_relaxation()?;
                self.settle_root("rounding")?;
            }
            let after = self.relaxation.objective();
            let costliness = 1.0 + (self.work() - round_start) as f64 / COSTLY_ROUND;
            let progressed = after - before
                > costliness * PROGRESS * self.gap_scale(first) + 1e-9 * (1.0 + after.abs());
            stalls = if progressed { 0 } else { stalls + 1 };
            if stalls >= patience || self.work() - start > most_work {
                break;
            }
        }
        self.relaxation.age_cuts();
        self.relaxation.drop_old_cuts(1, &mut self.separator.pool);
        self.settle_root("cuts")?;
        let kept = self.relaxation.cuts().len();
        if kept > 0 {
            self.run
                .control
                .note(|| format!("the root keeps {kept} cuts of {}", self.separator.summary()));
        }
        self.run.advance("cuts", f64::NEG_INFINITY, self.counts(), true);
        Ok(())
    }

    /// What a round's gain is measured against: the gain so far, and part of the gap that is left.
    fn gap_scale(&self, first: f64) -> f64 {
        let now = self.relaxation.objective();
        let gained = now - first;
        if self.stage.is_restart() && self.incumbent.cutoff.is_finite() {
            self.incumbent.cutoff - first
        } else {
            gained
        }
    }

    /// Probes the binary columns that are fractional: their implications are the ones that cut.
    fn probe_fractional(&mut self) -> Result<(), Exit> {
        let end = self.work() + 5_000_000 + 20 * self.problem.size();
        let mut tightened = false;
        for (column, _) in self.fractional() {
            if self.problem.is_binary(column) && self.work() < end {
                let bounds = Arc::make_mut(&mut self.implications).probe(
                    self.problem,
                    &mut self.domain,
                    column,
                );
                tightened |= !bounds.is_empty();
                self.impose_all(bounds, "probing");
                if !self.propagate() {
                    return Err(Exit::Closed);
                }
            }
        }
        if tightened { self.settle_root("probing") } else { Ok(()) }
    }

    /// Lets the short cuts of the root propagate.
    fn keep_root_cuts(&mut self) {
        let longest = 20 + self.problem.column_count() / 20;
        for cut in self.relaxation.cuts().iter().filter(|cut| cut.len() <= longest) {
            self.domain.add_row(cut.clone());
        }
        self.domain.keep_rows();
    }

    /// The share of the integer columns that are fixed at the root, if restarts are allowed.
    pub fn restart_share(&self) -> f64 {
        let settings = self.run.settings;
        if !settings.tree.restarts || !settings.presolve.presolve || !self.stage.is_presolved() {
            return 0.0;
        }
        let is_fixed = |&&column: &&usize| {
            let (lower, upper) = self.domain.root_bounds(column);
            lower >= upper
                && self.problem.program.column_lower[column]
                    < self.problem.program.column_upper[column]
        };
        self.problem.integers.iter().filter(is_fixed).count() as f64
            / self.problem.integers.len().max(1) as f64
    }

    pub fn restart_if(&self, share: f64) -> Result<(), Exit> {
        if self.restart_share() >= share { Err(Exit::Restart) } else { Ok(()) }
    }

    pub fn restart_early(&self) -> Result<(), Exit> {
        self.restart_if(EARLY_RESTART)
    }

    /// The problem within these bounds on its integer columns. Derived bounds on the others
    /// would only hinder presolve. So would the cuts, which are quick to find again.
    pub fn within(&self, (mut lower, mut upper): (Vec<f64>, Vec<f64>)) -> Problem {
        let program = &self.problem.program;
        for column in (0..lower.len()).filter(|&column| !self.problem.is_whole(column)) {
            (lower[column], upper[column]) =
                (program.column_lower[column], program.column_upper[column]);
        }
        self.problem.restricted(lower, upper)
    }
}

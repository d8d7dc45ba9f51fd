//! One solve: its limits, and the turns that the two methods take until both are satisfied.

use std::sync::atomic::Ordering::SeqCst;

use saiteki_base::{Control, Progress, Reason};

use super::state::Side;
use super::{Algorithm, Limits, Simplex, Termination};
use crate::tolerance;

/// Each method may undo the other's last tolerance. After this many turns that is given up.
const MOST_TURNS: u32 = 12;
const WORK_BETWEEN_POLLS: u64 = 50_000;
/// A solve that needs more iterations than this for each variable is going round in circles.
const MOST_ITERATIONS_PER_VARIABLE: u64 = 200;

/// `Err` ends the solve.
pub(super) type Step<T = ()> = Result<T, Termination>;

pub(super) struct Run<'a> {
    pub control: &'a Control,
    /// Scaled.
    pub cutoff: f64,
    /// How often the methods have handed over to each other.
    pub turn: u32,
    /// Whether the solve began far from any optimum.
    pub cold: bool,
    accurate: bool,
    last_iteration: u64,
    hopeless_iteration: u64,
    last_work: u64,
    next_poll: u64,
}

impl Simplex {
    pub(super) fn run(
        &mut self,
        algorithm: Algorithm,
        control: &Control,
        limits: Limits,
        accurate: bool,
    ) -> Termination {
        self.ray.clear();
        if self.state.crossed > 0 {
            return Termination::Infeasible;
        }
        let patience = MOST_ITERATIONS_PER_VARIABLE * (self.variable_count() as u64 + 100);
        let mut run = Run {
            control,
            cutoff: self.problem.scaled_objective(limits.cutoff),
            turn: 0,
            cold: !std::mem::replace(&mut self.state.known.warm, true),
            accurate,
            last_iteration: self.iterations.saturating_add(limits.iterations),
            hopeless_iteration: self.iterations + patience,
            last_work: self.work().saturating_add(limits.work),
            next_poll: 0,
        };
        let termination =
            self.take_turns(algorithm, &mut run).err().unwrap_or(Termination::Optimal);
        let proved_bound = self.state.objective;
        self.restore_costs();
        self.compute_objective();
        if termination == Termination::Cutoff {
            self.state.objective = proved_bound;
        }
        termination
    }

    fn take_turns(&mut self, mut algorithm: Algorithm, run: &mut Run) -> Step {
        self.prepare(run.control)?;
        while run.turn < MOST_TURNS {
            match algorithm {
                Algorithm::Dual => self.dual_method(run)?,
                Algorithm::Primal => self.primal_method(run)?,
            }
            self.restore_costs();
            let mut unfinished = self.unfinished(run, algorithm);
            if unfinished.is_none() && (run.accurate || !self.residuals_are_small()) {
                self.recompute_accurately(run)?;
                unfinished = self.unfinished(run, algorithm);
            }
            let Some(next) = unfinished else { return Ok(()) };
            algorithm = next;
            run.turn += 1;
        }
        Err(Reason::Numerical.into())
    }

    /// Brings factors, values and duals up to date, doing no more than the changes call for.
    pub(super) fn prepare(&mut self, control: &Control) -> Step {
        if !self.state.known.factors {
            self.factorize(control)?;
        }
        self.apply_changed_bounds();
        if self.state.known.values {
            self.apply_moves();
        } else {
            self.compute_values();
        }
        if !self.state.known.duals {
            self.compute_duals();
        }
        Ok(())
    }

    /// The method that must go next, after `last`. `None` at an optimum.
    fn unfinished(&mut self, run: &Run, last: Algorithm) -> Option<Algorithm> {
        // Late turns are spent on violations that are only rounding errors.
        let leniency = if 2 * run.turn >= MOST_TURNS { tolerance::FORGIVEN } else { 0.0 };
        self.state.known.dual_feasible = !self.any_dual_infeasible();
        if self.primal_infeasibility() > leniency * self.options.primal_tolerance {
            let stuck = last == Algorithm::Dual && self.state.infeasibilities.best().is_none();
            return Some(if stuck { Algorithm::Primal } else { Algorithm::Dual });
        }
        let slight = |(side, &cost): (&Side, &f64)| {
            side.dual_violation(cost) <= leniency * self.options.dual_tolerance
        };
        let done = self.state.known.dual_feasible
            || self.state.side.iter().zip(&self.state.reduced_cost).all(slight);
        (!done).then_some(Algorithm::Primal)
    }

    fn recompute_accurately(&mut self, run: &Run) -> Step {
        if self.state.factors.updates() > 0 {
            self.factorize(run.control)?;
        }
        self.compute_values();
        self.refine();
        Ok(())
    }

    /// Undoes every perturbation and shift of the costs.
    pub(super) fn restore_costs(&mut self) {
        if std::mem::take(&mut self.costs_modified) {
            self.working_cost.clone_from(&self.problem.cost);
            self.state.known.duals = false;
            if self.state.known.factors {
                self.compute_duals();
            }
        }
    }

    /// Keeps the true bounds aside, so that the working ones may be changed.
    pub(super) fn set_bounds_aside(&mut self) {
        self.true_bounds.0.clone_from(&self.state.lower);
        self.true_bounds.1.clone_from(&self.state.upper);
    }

    pub(super) fn swap_bounds(&mut self) {
        std::mem::swap(&mut self.state.lower, &mut self.true_bounds.0);
        std::mem::swap(&mut self.state.upper, &mut self.true_bounds.1);
    }

    pub(super) fn needs_factorization(&self) -> bool {
        !self.state.known.factors || self.wear() >= 1.0
    }

    /// Checks the limits before an iteration, and reports progress when it is due.
    #[inline]
    pub(super) fn poll(&mut self, run: &mut Run, source: &'static str, real: bool) -> Step {
        if self.iterations >= run.last_iteration || self.work() >= run.last_work {
            return Err(Reason::IterationLimit.into());
        }
        if self.work() < run.next_poll {
            return Ok(());
        }
        run.next_poll = self.work() + WORK_BETWEEN_POLLS;
        run.control.check()?;
        if self.shared_work_limit.as_ref().is_some_and(|limit| self.work() >= limit.load(SeqCst)) {
            return Err(Reason::IterationLimit.into());
        }
        if self.iterations > run.hopeless_iteration {
            return Err(Reason::Numerical.into());
        }
        if run.control.report_due() {
            self.report(run.control, source, real);
        }
        Ok(())
    }

    /// `real` says whether the working objective approximates the true one, as it does in phase 2.
    fn report(&self, control: &Control, source: &'static str, real: bool) {
        let infeasibility = self.state.basics.iter().map(|basic| basic.excess().max(0.0)).sum();
        let mut details = vec![("primal_infeasibility", infeasibility)];
        details.extend(real.then(|| ("simplex_objective", self.objective())));
        control.report(Progress {
            source,
            iterations: self.iterations,
            details,
            ..Progress::default()
        });
    }
}

/// Watches whether the extra solve of steepest edge takes most of the time.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct EdgeCost {
    edge_work: u64,
    window_start: u64,
    iterations: u64,
}

impl EdgeCost {
    const WINDOW: u64 = 500;
    /// Devex takes about twice the iterations, so it must make them much cheaper than half.
    const LARGEST_SHARE: f64 = 0.85;

    /// Records one iteration, and says whether steepest edge has become too costly.
    pub fn is_excessive(&mut self, edge_work: u64, total_work: u64) -> bool {
        if self.iterations == 0 {
            self.window_start = total_work - edge_work;
        }
        self.edge_work += edge_work;
        self.iterations += 1;
        if self.iterations < Self::WINDOW {
            return false;
        }
        let window = std::mem::take(self);
        window.edge_work as f64 > Self::LARGEST_SHARE * (total_work - window.window_start) as f64
    }
}

//! The dual simplex method.

mod feasibility;
mod ratio;
mod weights;

use super::run::{Run, Step};
use super::state::Side;
use super::{Simplex, Termination};
use crate::tolerance;
use ratio::{Entering, RatioTest};
use weights::Weights;

/// Costs are perturbed after this many steps of length zero in a row, and again, for a problem
/// that still stalls, after each `STALL_AGAIN` more.
const STALL: u32 = 15;
const STALL_AGAIN: u32 = 500;

#[derive(Clone, Default)]
pub(super) struct Workspace {
    ratio_test: RatioTest,
    weights: Weights,
    perturbed: bool,
    zero_steps: u32,
    /// The cutoff is not checked before this iteration, and each failed check doubles the wait.
    next_cutoff_check: u64,
    cutoff_wait: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// Artificial bounds are in force.
    One,
    Two,
}

/// The basic variable that is to leave.
#[derive(Debug, Clone, Copy)]
struct Leaving {
    position: usize,
    /// Its value less the bound that it violates.
    excess: f64,
}

impl Simplex {
    /// Makes the basis primal feasible. It ends optimal too, but for the working costs.
    pub(super) fn dual_method(&mut self, run: &mut Run) -> Step {
        (self.dual.perturbed, self.dual.zero_steps) = (false, 0);
        (self.dual.next_cutoff_check, self.dual.cutoff_wait) = (0, 1);
        self.choose_dual_pricing(run);
        self.reach_dual_feasibility(run)?;
        self.dual_iterations(run, Phase::Two)
    }

    /// Makes the basis primal feasible, whatever the costs.
    pub(super) fn find_feasible_point(&mut self, run: &mut Run) -> Step {
        self.working_cost.fill(0.0);
        self.costs_modified = true;
        self.compute_duals();
        let cutoff = std::mem::replace(&mut run.cutoff, f64::INFINITY);
        let result = self.dual_method(run);
        run.cutoff = cutoff;
        result
    }

    fn dual_iterations(&mut self, run: &mut Run, phase: Phase) -> Step {
        self.compute_objective();
        loop {
            if self.needs_factorization() {
                self.refresh_for_dual(run)?;
            }
            if phase == Phase::Two && self.state.objective >= run.cutoff {
                self.check_cutoff(run)?;
            }
            let Some(position) = self.state.infeasibilities.best() else { return Ok(()) };
            self.poll(run, "dual simplex", phase == Phase::Two)?;
            self.solve_leaving_row(position);
            if self.confirm_dual_weight(position) {
                self.compute_pivot_row();
                self.dual_iteration(self.leaving_at(position), phase)?;
            }
            if self.dual.zero_steps >= if self.dual.perturbed { STALL_AGAIN } else { STALL } {
                self.perturb_costs(run);
                self.compute_objective();
            }
        }
    }

    fn refresh_for_dual(&mut self, run: &Run) -> Step {
        self.factorize(run.control)?;
        self.compute_duals();
        self.state.known.values = false;
        self.flip_to_dual_feasibility();
        self.shift_to_dual_feasibility();
        self.compute_values();
        self.compute_objective();
        Ok(())
    }

    fn check_cutoff(&mut self, run: &Run) -> Step {
        if self.iterations < self.dual.next_cutoff_check {
            return Ok(());
        }
        let bound = self.proved_bound();
        if bound >= run.cutoff {
            self.state.objective = bound;
            return Err(Termination::Cutoff);
        }
        self.dual.next_cutoff_check = self.iterations + self.dual.cutoff_wait;
        self.dual.cutoff_wait *= 2;
        Ok(())
    }

    fn leaving_at(&self, position: usize) -> Leaving {
        let (variable, value) =
            (self.state.basic[position] as usize, self.state.basics[position].value);
        let (lower, upper) = (self.state.lower[variable], self.state.upper[variable]);
        Leaving { position, excess: value - if value < lower { lower } else { upper } }
    }

    fn dual_iteration(&mut self, leaving: Leaving, phase: Phase) -> Step {
        let fresh = self.state.factors.updates() == 0;
        let mut choice = self.dual_ratio_test(leaving, tolerance::PIVOT, false);
        if choice.is_none() {
            if phase == Phase::Two && self.row_proves_infeasible(leaving) {
                return Err(Termination::Infeasible);
            }
            if fresh {
                choice = self.dual_ratio_test(leaving, tolerance::LAST_RESORT_PIVOT, true);
            }
        }
        let trusted =
            |entering: &Entering| fresh || entering.pivot.abs() >= tolerance::DOUBTFUL_PIVOT;
        if let Some(entering) = choice.filter(trusted) {
            self.solve_column_and_edge(entering.variable);
            if self.pivots_agree(self.vectors.column.get(leaving.position), entering.pivot) {
                self.dual_pivot(leaving, entering);
                return Ok(());
            }
        }
        if !fresh || (choice.is_some() && self.factorizer.increase_caution()) {
            self.state.known.factors = false;
        } else {
            // The row is passed over until its value changes.
            self.state.infeasibilities.set(leaving.position, 0.0);
        }
        Ok(())
    }

    fn row_proves_infeasible(&mut self, leaving: Leaving) -> bool {
        self.vectors.spare.copy_from(&self.vectors.inverse_row);
        self.vectors.spare.map(|_, multiplier| multiplier * leaving.excess.signum());
        self.proves_infeasible()
    }

    fn dual_pivot(&mut self, leaving: Leaving, entering: Entering) {
        let position = leaving.position;
        let variable = self.state.basic[position] as usize;
        let side = match leaving.excess < 0.0 {
            _ if self.state.lower[variable] == self.state.upper[variable] => Side::Fixed,
            true => Side::Lower,
            false => Side::Upper,
        };
        self.flip_passed_bounds();
        let pivot = self.vectors.column.get(position);
        let step = (self.state.basics[position].value - self.state.bound(variable, side)) / pivot;
        let dual_step = self.dual_step(leaving, entering);
        self.state.objective += step * self.state.reduced_cost[entering.variable];
        self.update_reduced_costs(dual_step, variable);
        let weight = self.update_basics_and_weights(position, step);
        let value = self.state.value[entering.variable] + step;
        self.exchange(position, entering.variable, side, (value, weight));
        let stalled = dual_step.abs() <= tolerance::ZERO_STEP;
        self.dual.zero_steps = if stalled { self.dual.zero_steps + 1 } else { 0 };
    }

    fn flip_passed_bounds(&mut self) {
        for next in 0..self.dual.ratio_test.flips().len() {
            let variable = self.dual.ratio_test.flips()[next].variable as usize;
            let at_lower = self.state.side[variable] == Side::Lower;
            self.move_nonbasic(variable, if at_lower { Side::Upper } else { Side::Lower });
        }
        self.apply_moves();
    }

    /// A reduced cost slightly on the wrong side would make the step go backwards. Its cost is
    /// shifted so that the step is zero.
    fn dual_step(&mut self, leaving: Leaving, entering: Entering) -> f64 {
        let reduced_cost = self.state.reduced_cost[entering.variable];
        let step = reduced_cost / entering.pivot;
        if step * leaving.excess >= 0.0 {
            return step;
        }
        if reduced_cost.abs() > tolerance::ZERO_STEP {
            self.shift_cost(entering.variable, -reduced_cost);
        }
        0.0
    }

    fn update_reduced_costs(&mut self, step: f64, leaving: usize) {
        let reduced_costs = &mut self.state.reduced_cost[..];
        if step != 0.0 {
            for (variable, entry) in self.vectors.pivot_row.entries() {
                reduced_costs[variable] -= step * entry;
            }
        }
        reduced_costs[leaving] = -step;
    }
}

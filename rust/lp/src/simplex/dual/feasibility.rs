//! Reaching and keeping dual feasibility: bound flips, cost shifts, perturbation and phase 1.
//!
//! Phase 1 is the subproblem of Fourer, "Notes on the dual simplex method": with every bound
//! replaced by zero or a unit, the objective is minus the sum of the dual infeasibilities.

use super::Phase;
use crate::simplex::Simplex;
use crate::simplex::run::{Run, Step};
use crate::simplex::state::Side;
use crate::tolerance;

/// The artificial bound of a free variable. It is wide, so that such variables become basic.
const FREE_BOUND: f64 = 1000.0;

impl Simplex {
    /// If the problem has no dual feasible basis, costs are shifted until this one is.
    pub(super) fn reach_dual_feasibility(&mut self, run: &mut Run) -> Step {
        let worst =
            if self.state.known.dual_feasible { 0.0 } else { self.flip_to_dual_feasibility() };
        if run.cold && run.turn == 0 {
            self.perturb_costs(run);
        }
        if worst > tolerance::SLIGHT_INFEASIBILITY && run.turn == 0 {
            self.dual_phase_one(run)?;
        }
        if worst > 0.0 {
            self.shift_to_dual_feasibility();
        }
        self.apply_moves();
        self.state.known.dual_feasible = true;
        Ok(())
    }

    fn dual_phase_one(&mut self, run: &mut Run) -> Step {
        self.set_bounds_aside();
        for (lower, upper) in self.state.lower.iter_mut().zip(&mut self.state.upper) {
            (*lower, *upper) = match (lower.is_finite(), upper.is_finite()) {
                (true, true) => (0.0, 0.0),
                (true, false) => (0.0, 1.0),
                (false, true) => (-1.0, 0.0),
                (false, false) => (-FREE_BOUND, FREE_BOUND),
            };
        }
        self.settle_on_new_bounds();
        let result = self.dual_iterations(run, Phase::One);
        self.swap_bounds();
        self.settle_on_new_bounds();
        result
    }

    /// After all bounds have changed: puts each nonbasic variable where its reduced cost points.
    fn settle_on_new_bounds(&mut self) {
        self.state.known.values = false;
        self.state.known.dual_feasible = false;
        for variable in 0..self.variable_count() {
            let side = self.state.side[variable];
            if side != Side::Basic {
                self.follow_bounds(variable, side);
            }
        }
        self.vectors.moves.clear();
        if self.state.known.factors {
            self.compute_values();
        }
    }

    /// Moves each variable with a wrong reduced cost to its other bound. Returns the largest
    /// violation among those that have none.
    pub(super) fn flip_to_dual_feasibility(&mut self) -> f64 {
        let mut worst = 0.0_f64;
        for variable in 0..self.variable_count() {
            if self.is_dual_infeasible(variable) {
                let reduced_cost = self.state.reduced_cost[variable];
                let side = if reduced_cost > 0.0 { Side::Lower } else { Side::Upper };
                if self.state.bound(variable, side).is_finite() {
                    self.move_nonbasic(variable, side);
                } else {
                    worst = worst.max(reduced_cost.abs());
                }
            }
        }
        self.work += self.variable_count() as u64;
        worst
    }

    pub(super) fn shift_to_dual_feasibility(&mut self) {
        for variable in 0..self.variable_count() {
            if self.is_dual_infeasible(variable) {
                let margin = self.options.dual_tolerance * self.random.between(1.0, 2.0);
                let target = self.state.side[variable].direction() * margin;
                self.shift_cost(variable, target - self.state.reduced_cost[variable]);
            }
        }
    }

    /// For a nonbasic variable.
    pub(super) fn shift_cost(&mut self, variable: usize, shift: f64) {
        self.working_cost[variable] += shift;
        self.state.reduced_cost[variable] += shift;
        self.state.objective += shift * self.state.value[variable];
        self.costs_modified = true;
    }

    /// Pushes each nonbasic reduced cost a small random way into its feasible side.
    pub(super) fn perturb_costs(&mut self, run: &Run) {
        let size = tolerance::COST_PERTURBATION / f64::from(1 + run.turn);
        for variable in 0..self.variable_count() {
            let direction = self.state.side[variable].direction();
            if direction != 0.0 {
                let scale = self.problem.cost[variable].abs() + self.problem.typical_cost;
                let shift = direction * size * scale * self.random.between(1.0, 2.0);
                self.shift_cost(variable, shift);
            }
        }
        (self.dual.perturbed, self.dual.zero_steps) = (true, 0);
        self.work += 4 * self.variable_count() as u64;
    }
}

//! The costs of primal phase 1: plus or minus one on each infeasible basic variable.

use crate::simplex::run::Step;
use crate::simplex::state::Basic;
use crate::simplex::{Simplex, Termination};

fn infeasibility_cost(basic: &Basic) -> f64 {
    f64::from(i8::from(basic.value > basic.upper) - i8::from(basic.value < basic.lower))
}

impl Simplex {
    /// Sets up phase 1 if an infeasibility exceeds `ignored`, and otherwise phase 2.
    pub(super) fn choose_phase(&mut self, ignored: f64) {
        self.primal.infeasible = 0;
        if self.primal_infeasibility() > ignored {
            self.working_cost.fill(0.0);
            (self.costs_modified, self.state.known.duals) = (true, false);
            for (&variable, basic) in self.state.basic.iter().zip(&self.state.basics) {
                let cost = infeasibility_cost(basic);
                self.working_cost[variable as usize] = cost;
                self.primal.infeasible += usize::from(cost != 0.0);
            }
        } else if self.state.known.factors {
            self.restore_costs();
        } else {
            // The next factorization chooses again.
            return;
        }
        if !self.state.known.duals && self.state.known.factors {
            self.compute_duals();
        }
        self.compute_objective();
        self.rank_all();
    }

    /// A variable that has left the basis is feasible.
    pub(super) fn forget_infeasibility(&mut self, variable: usize) {
        if self.in_phase_one() && self.working_cost[variable] != 0.0 {
            self.state.reduced_cost[variable] -= std::mem::take(&mut self.working_cost[variable]);
            self.primal.infeasible -= 1;
            if !self.in_phase_one() {
                self.choose_phase(0.0);
            }
        }
    }

    /// After a step in phase 1: changes the cost of each basic variable that crossed a bound.
    pub(super) fn follow_infeasibilities(&mut self) {
        if !self.in_phase_one() || !self.state.known.factors {
            return;
        }
        let (state, changes) = (&mut self.state, &mut self.vectors.inverse_row);
        changes.clear();
        for (position, _) in self.vectors.column.entries() {
            let cost = &mut self.working_cost[state.basic[position] as usize];
            let wanted = infeasibility_cost(&state.basics[position]);
            if wanted != *cost {
                self.primal.infeasible += usize::from(wanted != 0.0);
                self.primal.infeasible -= usize::from(*cost != 0.0);
                changes.push(position, wanted - std::mem::replace(cost, wanted));
            }
        }
        if self.primal.infeasible == 0 {
            self.choose_phase(0.0);
        } else if changes.nonzeros() > 0 {
            state.factors.solve_transposed(changes, &mut self.factorizer);
            self.compute_pivot_row();
            self.subtract_pivot_row();
        }
    }

    /// When no column reduces the infeasibility: proves that none can, or returns whether there is
    /// still something to try.
    pub(super) fn conclude_phase_one(&mut self) -> Step<bool> {
        self.solve_for_duals(false);
        if self.proves_infeasible() {
            return Err(Termination::Infeasible);
        }
        if self.state.factors.updates() > 0 {
            self.state.known.factors = false;
            return Ok(true);
        }
        Ok(false)
    }
}

//! The primal simplex method. Phase 1 minimises the sum of the infeasibilities.

mod phase_one;
mod pricing;
mod ratio;

use super::run::{Run, Step};
use super::state::Side;
use super::{Simplex, Termination};
use crate::tolerance;
use pricing::Prices;
use ratio::{Block, Blocker};

/// Bounds are perturbed after this many steps of length zero in a row, and again, for a problem
/// that still stalls, after each `STALL_AGAIN` more.
const STALL: u32 = 20;
const STALL_AGAIN: u32 = 500;

#[derive(Clone, Default)]
pub(super) struct Workspace {
    prices: Prices,
    /// The bounds that a step may not pass, and those that it may pass in phase 1.
    hard: Vec<Blocker>,
    soft: Vec<Blocker>,
    /// How many basic variables are infeasible. Phase 1 lasts while there are any.
    infeasible: usize,
    perturbed: bool,
    /// Whether a variable left the basis a little beyond its bound, and was left there.
    off_bounds: bool,
    zero_steps: u32,
}

/// The nonbasic variable that is to move.
#[derive(Debug, Clone, Copy)]
struct Entering {
    variable: usize,
    /// Plus or minus one.
    direction: f64,
}

impl Simplex {
    /// Makes the basis optimal, but for bounds that may be slightly wider than the true ones.
    pub(super) fn primal_method(&mut self, run: &mut Run) -> Step {
        let primal = &mut self.primal;
        (primal.perturbed, primal.off_bounds, primal.zero_steps) = (false, false, 0);
        self.state.known.dual_feasible = false;
        self.start_primal_pricing();
        self.choose_phase(0.0);
        let result = self.primal_iterations(run);
        self.restore_bounds();
        if result == Err(Termination::Unbounded) && self.primal_infeasibility() > 0.0 {
            self.find_feasible_point(run)?;
            if self.primal_infeasibility() > 0.0 {
                return Ok(());
            }
        }
        result
    }

    fn restore_bounds(&mut self) {
        if self.primal.perturbed {
            self.swap_bounds();
        }
        if self.primal.perturbed || self.primal.off_bounds {
            self.state.known.values = false;
        }
        if self.state.known.factors && !self.state.known.values {
            self.compute_values();
        }
    }

    fn in_phase_one(&self) -> bool {
        self.primal.infeasible > 0
    }

    fn primal_iterations(&mut self, run: &mut Run) -> Step {
        loop {
            if self.needs_factorization() {
                self.factorize(run.control)?;
                self.compute_values();
                self.state.known.duals = false;
                let ignored =
                    if self.in_phase_one() { 0.0 } else { tolerance::SLIGHT_INFEASIBILITY };
                self.choose_phase(ignored);
            }
            let Some(entering) = self.choose_entering() else {
                if self.in_phase_one() && self.conclude_phase_one()? {
                    continue;
                }
                return Ok(());
            };
            self.poll(run, "primal simplex", !self.in_phase_one())?;
            self.solve_entering_column(entering.variable);
            if self.confirm_entering(entering) {
                self.primal_iteration(entering, run)?;
            }
            if self.primal.zero_steps >= if self.primal.perturbed { STALL_AGAIN } else { STALL } {
                self.perturb_bounds(run);
            }
        }
    }

    fn primal_iteration(&mut self, entering: Entering, run: &Run) -> Step {
        let fresh = self.state.factors.updates() == 0;
        let mut block = self.primal_ratio_test(entering, tolerance::PIVOT);
        if fresh && matches!(block, Block::Nothing) {
            self.record_primal_ray(entering);
            if self.in_phase_one() || !self.proves_unbounded() {
                block = self.primal_ratio_test(entering, tolerance::LAST_RESORT_PIVOT);
            }
        }
        match block {
            Block::OwnBound(step) => {
                self.flip_entering(entering, step);
                return Ok(());
            }
            Block::Basic(blocker) if fresh || blocker.rate >= tolerance::DOUBTFUL_PIVOT => {
                self.solve_leaving_row(blocker.position);
                let by_row =
                    self.problem.matrix.dot(entering.variable, self.vectors.inverse_row.dense());
                if self.pivots_agree(self.vectors.column.get(blocker.position), by_row) {
                    self.primal_pivot(entering, blocker, run);
                    return Ok(());
                }
            }
            Block::Nothing if fresh && !self.in_phase_one() => return Err(Termination::Unbounded),
            _ => {}
        }
        if !fresh || self.factorizer.increase_caution() {
            self.state.known.factors = false;
        } else {
            self.primal.prices.pass_over(entering.variable);
        }
        Ok(())
    }

    fn record_primal_ray(&mut self, entering: Entering) {
        let columns = self.column_count();
        self.ray.reset(columns);
        let basics = self.vectors.column.entries();
        let steps = basics.map(|(position, entry)| (self.state.basic[position] as usize, -entry));
        for (variable, step) in steps.chain([(entering.variable, 1.0)]) {
            // A step towards a bound is one that the ratio test took for noise.
            let side = if step * entering.direction > 0.0 { Side::Upper } else { Side::Lower };
            if variable < columns && self.state.bound(variable, side).is_infinite() {
                self.ray.push(variable, step * entering.direction);
            }
        }
    }

    /// Moves the entering variable by `step`, and the basic ones with it.
    fn advance(&mut self, entering: Entering, step: f64) {
        let (state, change) = (&mut self.state, entering.direction * step);
        state.value[entering.variable] += change;
        state.objective += change * state.reduced_cost[entering.variable];
        if step > 0.0 {
            for (position, entry) in self.vectors.column.entries() {
                let basic = &mut state.basics[position];
                basic.value -= change * entry;
                state.infeasibilities.set(position, basic.score());
            }
        }
        self.work += 6 * self.vectors.column.nonzeros() as u64;
        let stalled = step <= tolerance::ZERO_STEP;
        self.primal.zero_steps = if stalled { self.primal.zero_steps + 1 } else { 0 };
    }

    fn flip_entering(&mut self, entering: Entering, step: f64) {
        self.advance(entering, step);
        let side = if entering.direction > 0.0 { Side::Upper } else { Side::Lower };
        self.state.side[entering.variable] = side;
        self.state.value[entering.variable] = self.state.bound(entering.variable, side);
        self.rank(entering.variable);
        self.iterations += 1;
        self.follow_infeasibilities();
    }

    fn primal_pivot(&mut self, entering: Entering, blocker: Blocker, run: &Run) {
        let position = blocker.position;
        let leaving = self.state.basic[position] as usize;
        self.advance(entering, blocker.step.max(0.0));
        self.compute_pivot_row();
        self.update_prices(entering.variable, position);
        if self.primal.perturbed {
            self.widen_bounds(entering.variable, run);
        }
        let fixed = self.state.lower[leaving] == self.state.upper[leaving];
        let side = if fixed { Side::Fixed } else { blocker.side };
        let (reached, value) =
            (self.state.basics[position].value, self.state.value[entering.variable]);
        self.exchange(position, entering.variable, side, (value, 1.0));
        if blocker.step < 0.0 {
            self.state.value[leaving] = reached;
            self.primal.off_bounds = true;
        }
        self.forget_infeasibility(leaving);
        self.rank(leaving);
        self.rank(entering.variable);
        self.follow_infeasibilities();
    }

    /// Gives each basic variable a little random room, so that steps have a length again.
    fn perturb_bounds(&mut self, run: &Run) {
        if !std::mem::replace(&mut self.primal.perturbed, true) {
            self.set_bounds_aside();
        }
        for position in 0..self.row_count() {
            let (variable, basic) =
                (self.state.basic[position] as usize, self.state.basics[position]);
            self.push_bounds_out(variable, run);
            self.seat(position, variable, basic.value, basic.weight);
        }
        self.primal.zero_steps = 0;
        if self.in_phase_one() {
            self.choose_phase(0.0);
        }
    }

    /// Perturbs the bounds of a variable that has been nonbasic since the perturbation began.
    fn widen_bounds(&mut self, variable: usize, run: &Run) {
        let (lower, upper) = (self.state.lower[variable], self.state.upper[variable]);
        if (lower, upper) == (self.true_bounds.0[variable], self.true_bounds.1[variable]) {
            self.push_bounds_out(variable, run);
        }
    }

    fn push_bounds_out(&mut self, variable: usize, run: &Run) {
        let (lower, upper) = (&mut self.state.lower[variable], &mut self.state.upper[variable]);
        if *lower < *upper {
            let size = tolerance::BOUND_PERTURBATION / f64::from(1 + run.turn);
            let share = size * self.random.between(1.0, 2.0);
            *lower -= share * (1.0 + lower.abs());
            *upper += share * (1.0 + upper.abs());
        }
    }
}

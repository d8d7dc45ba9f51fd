//! Chooses the entering variable by projected steepest edge or Devex, both from Forrest and
//! Goldfarb, "Steepest-edge simplex algorithms for linear programming".
//!
//! A weight is the squared length of a variable's edge, counting only the reference framework: the
//! variables that were nonbasic when the weights were last all one.

use super::Entering;
use crate::Pricing;
use crate::simplex::Simplex;
use crate::simplex::ranking::Ranking;
use crate::simplex::run::EdgeCost;
use crate::simplex::state::Side;
use crate::tolerance::{DEVEX_ERROR, SMALLEST_WEIGHT, WEIGHT_ERROR};

#[derive(Debug, Clone, Default)]
pub(super) struct Prices {
    devex: bool,
    weights: Vec<f64>,
    reference: Vec<bool>,
    ranking: Ranking,
    cost: EdgeCost,
}

impl Prices {
    /// Keeps a variable from being chosen until its reduced cost changes.
    pub fn pass_over(&mut self, variable: usize) {
        self.ranking.set(variable, 0.0);
    }

    #[inline]
    fn rank(&mut self, variable: usize, violation: f64, tolerance: f64) {
        let violation = if violation > tolerance { violation } else { 0.0 };
        self.ranking.set(variable, violation * violation / self.weights[variable]);
    }
}

impl Simplex {
    pub(super) fn start_primal_pricing(&mut self) {
        self.primal.prices.devex = self.options.pricing == Pricing::Devex;
        self.primal.prices.cost = EdgeCost::default();
        self.reset_primal_weights();
    }

    fn reset_primal_weights(&mut self) {
        let prices = &mut self.primal.prices;
        prices.weights.clear();
        prices.weights.resize(self.state.side.len(), 1.0);
        prices.reference.clear();
        prices.reference.extend(self.state.side.iter().map(|&side| side != Side::Basic));
    }

    #[inline]
    pub(super) fn rank(&mut self, variable: usize) {
        let violation = self.state.side[variable].dual_violation(self.state.reduced_cost[variable]);
        self.primal.prices.rank(variable, violation, self.problem.dual_tolerance[variable]);
    }

    pub(super) fn rank_all(&mut self) {
        self.primal.prices.ranking.reset(self.variable_count());
        (0..self.variable_count()).for_each(|variable| self.rank(variable));
        self.work += 3 * self.variable_count() as u64;
    }

    pub(super) fn choose_entering(&mut self) -> Option<Entering> {
        let variable = self.primal.prices.ranking.best()?;
        Some(Entering { variable, direction: -self.state.reduced_cost[variable].signum() })
    }

    /// Recomputes the weight and reduced cost of the entering variable from its column. Returns
    /// false if the choice does not stand.
    pub(super) fn confirm_entering(&mut self, entering: Entering) -> bool {
        let (variable, prices) = (entering.variable, &mut self.primal.prices);
        let mut weight = f64::from(u8::from(prices.reference[variable]));
        let mut reduced_cost = self.working_cost[variable];
        for (position, entry) in self.vectors.column.entries() {
            let basic = self.state.basic[position] as usize;
            weight += f64::from(u8::from(prices.reference[basic])) * entry * entry;
            reduced_cost -= self.working_cost[basic] * entry;
        }
        let weight = weight.max(if prices.devex { 1.0 } else { SMALLEST_WEIGHT });
        let estimate = std::mem::replace(&mut prices.weights[variable], weight);
        self.state.reduced_cost[variable] = reduced_cost;
        if prices.devex && estimate > DEVEX_ERROR * weight {
            self.reset_primal_weights();
            self.rank_all();
        } else if !prices.devex && weight > WEIGHT_ERROR * estimate {
            self.rank(variable);
            return false;
        }
        let improves = -entering.direction * reduced_cost > self.problem.dual_tolerance[variable];
        if !improves {
            self.primal.prices.pass_over(variable);
        }
        improves
    }

    /// Updates reduced costs, weights and ranks for the pivot at `position`, before the exchange.
    pub(super) fn update_prices(&mut self, entering: usize, position: usize) {
        let before = self.work();
        if !self.primal.prices.devex {
            self.solve_for_edge();
        }
        let edge_work = self.work() - before;
        let (state, vectors, prices) = (&mut self.state, &self.vectors, &mut self.primal.prices);
        let inverse_pivot = 1.0 / vectors.column.get(position);
        let (reduced_cost, weight) = (state.reduced_cost[entering], prices.weights[entering]);
        let entering_counts = f64::from(u8::from(prices.reference[entering]));
        for (variable, entry) in vectors.pivot_row.entries() {
            let (ratio, side) = (entry * inverse_pivot, state.side[variable]);
            state.reduced_cost[variable] -= ratio * reduced_cost;
            if !side.can_enter() {
                continue;
            }
            let old = prices.weights[variable];
            prices.weights[variable] = if prices.devex {
                old.max(ratio * ratio * weight)
            } else {
                let product = self.problem.matrix.dot(variable, vectors.edge.dense());
                let own = if prices.reference[variable] { 1.0 } else { SMALLEST_WEIGHT };
                let least = own + entering_counts * ratio * ratio;
                least.max(old + ratio * (ratio * weight - 2.0 * product))
            };
            let violation = side.dual_violation(state.reduced_cost[variable]);
            prices.rank(variable, violation, self.problem.dual_tolerance[variable]);
        }
        let leaving = state.basic[position] as usize;
        state.reduced_cost[leaving] = -reduced_cost * inverse_pivot;
        let least = if prices.devex { 1.0 } else { SMALLEST_WEIGHT };
        prices.weights[leaving] = (weight * inverse_pivot * inverse_pivot).max(least);
        let column_length = self.problem.matrix.columns().nonzeros() / state.side.len();
        let entry_work = 8 + if prices.devex { 0 } else { column_length };
        self.work += (entry_work * vectors.pivot_row.entries().len()) as u64;
        let (now, prices) = (self.work(), &mut self.primal.prices);
        if self.options.pricing == Pricing::Auto && prices.cost.is_excessive(edge_work, now) {
            prices.devex = true;
        }
    }

    /// The vector whose product with a column is that of its edge with the entering edge.
    fn solve_for_edge(&mut self) {
        let (edge, reference) = (&mut self.vectors.edge, &self.primal.prices.reference);
        edge.clear();
        for (position, entry) in self.vectors.column.entries() {
            let counts = reference[self.state.basic[position] as usize];
            edge.push(position, if counts { entry } else { 0.0 });
        }
        self.state.factors.solve_transposed(edge, &mut self.factorizer);
    }

    /// Applies a change of the duals, given as the pivot row, to the reduced costs.
    pub(super) fn subtract_pivot_row(&mut self) {
        let (state, prices) = (&mut self.state, &mut self.primal.prices);
        for (variable, entry) in self.vectors.pivot_row.entries() {
            let side = state.side[variable];
            if side != Side::Basic {
                state.reduced_cost[variable] -= entry;
                let violation = side.dual_violation(state.reduced_cost[variable]);
                prices.rank(variable, violation, self.problem.dual_tolerance[variable]);
            }
        }
    }
}

//! Dual edge weights: steepest edge and Devex, both from Forrest and Goldfarb, "Steepest-edge
//! simplex algorithms for linear programming".

use crate::Pricing;
use crate::simplex::run::{EdgeCost, Run};
use crate::simplex::state::Side;
use crate::simplex::{Simplex, Vectors};
use crate::tolerance::{DEVEX_ERROR, SMALLEST_WEIGHT, WEIGHT_ERROR};

#[derive(Debug, Clone, Default)]
pub(super) struct Weights {
    devex: bool,
    /// The variables of the Devex reference framework.
    reference: Vec<bool>,
    cost: EdgeCost,
    too_costly: bool,
}

impl Simplex {
    pub(super) fn choose_dual_pricing(&mut self, run: &Run) {
        let weights = &mut self.dual.weights;
        if run.turn == 0 {
            let was_devex = weights.devex;
            weights.too_costly = false;
            (weights.devex, weights.cost) =
                (self.options.pricing == Pricing::Devex, EdgeCost::default());
            if weights.devex || was_devex {
                self.reset_dual_weights();
            }
        }
    }

    fn reset_dual_weights(&mut self) {
        let (state, reference) = (&mut self.state, &mut self.dual.weights.reference);
        reference.clear();
        reference.extend(state.side.iter().map(|&side| side == Side::Basic));
        for (position, basic) in state.basics.iter_mut().enumerate() {
            basic.weight = 1.0;
            state.infeasibilities.set(position, basic.score());
        }
        self.work += state.side.len() as u64;
    }

    /// Replaces the weight of `position` by the true one, which its row of the inverse gives.
    /// Returns false if the choice of this position rested on a weight that was far too small.
    pub(super) fn confirm_dual_weight(&mut self, position: usize) -> bool {
        if self.dual.weights.devex {
            return true;
        }
        let exact = self.vectors.inverse_row.squared_norm().max(SMALLEST_WEIGHT);
        let basic = &mut self.state.basics[position];
        let misleading = exact > WEIGHT_ERROR * std::mem::replace(&mut basic.weight, exact);
        if misleading {
            self.state.infeasibilities.set(position, basic.score());
        }
        !misleading || self.state.infeasibilities.best() == Some(position)
    }

    /// Solves for the entering column and, under steepest edge, for the products of the leaving
    /// row of the inverse with all the others.
    pub(super) fn solve_column_and_edge(&mut self, entering: usize) {
        if self.dual.weights.devex {
            return self.solve_entering_column(entering);
        }
        let before = self.work();
        let Vectors { column, inverse_row, edge, .. } = &mut self.vectors;
        column.clear();
        self.problem.matrix.add_variable_to(entering, 1.0, column);
        self.state.factors.solve_entering_with(column, (inverse_row, edge), &mut self.factorizer);
        let surplus = edge.nonzeros().saturating_sub(column.nonzeros()) as u64;
        let (entries, now) = (edge.nonzeros().max(1) as u64, self.work());
        self.dual.weights.too_costly = self.options.pricing == Pricing::Auto
            && self.dual.weights.cost.is_excessive((now - before) * surplus / entries, now);
    }

    /// Moves the basic values `step` along the entering column and updates their weights. Returns
    /// the weight of the entering variable.
    pub(super) fn update_basics_and_weights(&mut self, position: usize, step: f64) -> f64 {
        self.work += 5 * self.vectors.column.nonzeros() as u64;
        if self.dual.weights.devex {
            return self.update_with_devex(position, step);
        }
        let (state, vectors) = (&mut self.state, &mut self.vectors);
        let pivot = vectors.column.get(position);
        let weight = state.basics[position].weight / (pivot * pivot);
        let (products, factor) = (vectors.edge.dense(), -2.0 / pivot);
        for (other, entry) in vectors.column.entries() {
            let basic = &mut state.basics[other];
            basic.value -= step * entry;
            let updated = basic.weight + entry * (entry * weight + factor * products[other]);
            basic.weight = if updated > SMALLEST_WEIGHT { updated } else { SMALLEST_WEIGHT };
            state.infeasibilities.set(other, basic.score());
        }
        if self.dual.weights.too_costly {
            self.dual.weights.devex = true;
            self.reset_dual_weights();
            return 1.0;
        }
        weight.max(SMALLEST_WEIGHT)
    }

    fn update_with_devex(&mut self, position: usize, step: f64) -> f64 {
        let (state, vectors) = (&mut self.state, &self.vectors);
        let reference = &self.dual.weights.reference[..];
        let squares = vectors
            .pivot_row
            .entries()
            .map(|(variable, entry)| if reference[variable] { entry * entry } else { 0.0 });
        let exact = squares.sum::<f64>().max(1.0);
        let outdated = state.basics[position].weight > DEVEX_ERROR * exact;
        let weight = exact / vectors.column.get(position).powi(2);
        for (other, entry) in vectors.column.entries() {
            let basic = &mut state.basics[other];
            basic.value -= step * entry;
            basic.weight = basic.weight.max(entry * entry * weight);
            state.infeasibilities.set(other, basic.score());
        }
        if outdated {
            self.reset_dual_weights();
            return 1.0;
        }
        weight.max(1.0)
    }
}

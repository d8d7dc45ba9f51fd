//! The basis: reading and setting it, factorizing it with repair, and exchanging one variable.

use saiteki_base::{Control, Reason};
use saiteki_model::{Basis, BasisStatus};

use super::Simplex;
use super::state::{Basic, Known, Side};
use crate::tolerance;

impl Simplex {
    pub fn column_status(&self, column: usize) -> BasisStatus {
        match self.state.side[column] {
            Side::Basic => BasisStatus::Basic,
            Side::Free => BasisStatus::Zero,
            Side::Upper => BasisStatus::AtUpper,
            Side::Lower | Side::Fixed => BasisStatus::AtLower,
        }
    }

    /// An equality row that is not basic is at the bound that the sign of its dual points at.
    pub fn row_status(&self, row: usize) -> BasisStatus {
        match self.state.side[self.column_count() + row] {
            Side::Basic => BasisStatus::Basic,
            Side::Free => BasisStatus::Zero,
            Side::Lower => BasisStatus::AtUpper,
            Side::Fixed if self.scaled_dual(row) < 0.0 => BasisStatus::AtUpper,
            Side::Upper | Side::Fixed => BasisStatus::AtLower,
        }
    }

    pub fn basis(&self) -> Basis {
        Basis {
            columns: (0..self.column_count()).map(|column| self.column_status(column)).collect(),
            rows: (0..self.row_count()).map(|row| self.row_status(row)).collect(),
        }
    }

    /// Takes any basis. Missing columns are nonbasic, missing rows basic, and extra ones ignored.
    /// A wrong count of basic variables, a singular matrix or a missing bound is repaired.
    ///
    /// Variables that stay basic keep their edge weights, and if all do the factors stay too.
    pub fn set_basis(&mut self, basis: &Basis) {
        let columns = self.column_count();
        let mut arrivals = Vec::new();
        for variable in 0..self.variable_count() {
            let status = match variable.checked_sub(columns) {
                None => basis.columns.get(variable).copied().unwrap_or(BasisStatus::Zero),
                Some(row) => basis.rows.get(row).copied().unwrap_or(BasisStatus::Basic),
            };
            let side = match (status, variable < columns) {
                (BasisStatus::Basic, _) => Side::Basic,
                (BasisStatus::Zero, _) => self.state.side_nearest(variable, Side::Free),
                (BasisStatus::AtLower, true) | (BasisStatus::AtUpper, false) => {
                    self.state.side_nearest(variable, Side::Lower)
                }
                _ => self.state.side_nearest(variable, Side::Upper),
            };
            if side == Side::Basic && self.state.side[variable] != Side::Basic {
                arrivals.push(variable as u32);
            }
            self.state.side[variable] = side;
        }
        self.reseat(arrivals);
        self.state.known.warm = true;
    }

    /// Gives the positions of the variables that are no longer basic to `arrivals`.
    pub(super) fn reseat(&mut self, mut arrivals: Vec<u32>) {
        let state = &mut self.state;
        let mut factors = state.known.factors && arrivals.is_empty();
        for position in (0..state.basic.len()).rev() {
            if state.side[state.basic[position] as usize] == Side::Basic {
                continue;
            }
            factors = false;
            if let Some(arrival) = arrivals.pop() {
                (state.basic[position], state.basics[position]) = (arrival, Basic::UNSET);
            } else {
                state.basic.swap_remove(position);
                state.basics.swap_remove(position);
            }
        }
        state.basic.append(&mut arrivals);
        state.basics.resize(state.basic.len(), Basic::UNSET);
        state.index_positions();
        state.known = Known { factors, warm: state.known.warm, ..Known::default() };
        self.problem.matrix.match_sides(&state.side);
        self.work += self.variable_count() as u64;
    }

    pub(super) fn ensure_factors(&mut self) {
        if !self.state.known.factors {
            // With no deadline and no interrupt, nothing can stop it.
            let _ = self.factorize(&Control::default());
        }
    }

    /// Factorizes the basis. Logicals replace the columns that depend on others.
    pub(super) fn factorize(&mut self, control: &Control) -> Result<(), Reason> {
        let state = &mut self.state;
        state.known.factors = false;
        let columns = self.problem.matrix.columns();
        let repair =
            self.factorizer.factorize(columns, &mut state.basic, &mut state.factors, control)?;
        state.known.factors = true;
        let Some(rejected) = repair else { return Ok(()) };
        for variable in rejected.into_iter().map(|variable| variable as usize) {
            let value = state.basics[state.position[variable] as usize].value;
            let nearer_lower = value - state.lower[variable] <= state.upper[variable] - value;
            let wish = if nearer_lower { Side::Lower } else { Side::Upper };
            state.side[variable] = state.side_nearest(variable, wish);
        }
        state.basic.iter().for_each(|&variable| state.side[variable as usize] = Side::Basic);
        state.basics.clear();
        state.basics.resize(state.basic.len(), Basic::UNSET);
        state.index_positions();
        (state.known.values, state.known.duals) = (false, false);
        self.problem.matrix.match_sides(&state.side);
        Ok(())
    }

    /// Reaches one when factorizing afresh is cheaper, or safer, than updating further.
    pub(super) fn wear(&self) -> f64 {
        let refresh_work = self.problem.matrix.columns().nonzeros() + 4 * self.variable_count();
        self.state.factors.wear(refresh_work as u64)
    }

    /// Puts a basic variable's bounds, value and weight at its position.
    #[inline]
    pub(super) fn seat(&mut self, position: usize, variable: usize, value: f64, weight: f64) {
        let (state, slack) = (&mut self.state, self.problem.primal_tolerance[variable]);
        let (lower, upper) = (state.lower[variable] - slack, state.upper[variable] + slack);
        state.basics[position] = Basic { value, lower, upper, weight };
        state.infeasibilities.set(position, state.basics[position].score());
    }

    #[inline]
    pub(super) fn set_side(&mut self, variable: usize, side: Side) {
        self.state.side[variable] = side;
        if variable < self.column_count() {
            self.problem.matrix.set_priced(variable, side.can_enter());
        }
    }

    /// Solves for the column of `entering`, and readies the factors to take it in.
    pub(super) fn solve_entering_column(&mut self, entering: usize) {
        let column = &mut self.vectors.column;
        column.clear();
        self.problem.matrix.add_variable_to(entering, 1.0, column);
        self.state.factors.solve_entering(column, &mut self.factorizer);
    }

    /// Solves for one row of the inverse, and readies the factors to give up that position.
    pub(super) fn solve_leaving_row(&mut self, position: usize) {
        let row = &mut self.vectors.inverse_row;
        self.state.factors.solve_leaving(position, row, &mut self.factorizer);
    }

    pub(super) fn compute_pivot_row(&mut self) {
        let vectors = &mut self.vectors;
        self.work += self.problem.matrix.price(&vectors.inverse_row, &mut vectors.pivot_row);
    }

    /// Whether the pivot, as computed from its column and from its row, can be trusted.
    pub(super) fn pivots_agree(&self, by_column: f64, by_row: f64) -> bool {
        let allowed = match self.state.factors.updates() {
            0 => tolerance::FRESH_PIVOT_MISMATCH,
            _ => tolerance::PIVOT_MISMATCH,
        };
        by_column != 0.0 && (by_column - by_row).abs() <= allowed * by_column.abs()
    }

    /// Completes a pivot: `entering` takes `position` with this value and edge weight, and the
    /// variable that was there goes to `side`.
    pub(super) fn exchange(
        &mut self,
        position: usize,
        entering: usize,
        side: Side,
        (value, weight): (f64, f64),
    ) {
        let leaving = self.state.basic[position] as usize;
        self.set_side(leaving, side);
        self.set_side(entering, Side::Basic);
        self.state.value[leaving] = self.state.bound(leaving, side);
        self.state.reduced_cost[entering] = 0.0;
        self.state.basic[position] = entering as u32;
        self.state.position[entering] = position as u32;
        self.seat(position, entering, value, weight);
        let pivot = self.vectors.column.get(position);
        self.state.known.factors = self.state.factors.update(position, pivot, &mut self.factorizer);
        self.iterations += 1;
        self.work += tolerance::ITERATION_WORK;
    }
}

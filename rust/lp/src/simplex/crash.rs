//! A triangular starting basis, after Bixby, "Implementing the simplex method: the initial basis".
//!
//! Columns with much room replace the logicals of equality rows, which would have to leave anyway.

use super::Simplex;
use super::state::Side;

/// A crash pivot is at least this share of the largest entry in its column.
const PIVOT_SHARE: f64 = 0.5;

impl Simplex {
    /// Improves on the basis of all rows. Any other basis is left as it is.
    pub fn crash(&mut self) {
        self.apply_changed_bounds();
        self.state.known.values = false;
        let (columns, matrix) = (self.column_count(), self.problem.matrix.columns());
        let state = &mut self.state;
        if state.side[..columns].contains(&Side::Basic) {
            return;
        }
        let is_equality = |row: usize| state.lower[columns + row] == state.upper[columns + row];
        let is_candidate = |&column: &usize| {
            state.side[column].can_enter()
                && matrix.entries(column).any(|(row, _)| is_equality(row))
        };
        let mut order: Vec<usize> = (0..columns).filter(is_candidate).collect();
        let bounds = |column: usize| {
            u8::from(state.lower[column].is_finite()) + u8::from(state.upper[column].is_finite())
        };
        let rank = |column: usize| (bounds(column), matrix.span(column).len());
        let cost = &self.problem.cost;
        order.sort_by(|&a, &b| rank(a).cmp(&rank(b)).then(cost[a].total_cmp(&cost[b])));

        // A pivot row has no entry in the columns taken before, so the basis is triangular.
        let mut touched = vec![false; matrix.width];
        let mut arrivals = Vec::new();
        for column in order {
            let largest = matrix.entries(column).fold(0.0, |most, (_, a)| a.abs().max(most));
            let pivots = matrix.entries(column).filter(|&(row, value)| {
                is_equality(row) && !touched[row] && value.abs() >= PIVOT_SHARE * largest
            });
            if let Some((row, _)) = pivots.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) {
                matrix.entries(column).for_each(|(row, _)| touched[row] = true);
                (state.side[column], state.side[columns + row]) = (Side::Basic, Side::Fixed);
                arrivals.push(column as u32);
            }
        }
        self.reseat(arrivals);
    }
}

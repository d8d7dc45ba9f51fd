//! Checks a ray or a bound against the matrix itself, not against the factors.

use super::Simplex;
use crate::tolerance::{
    CANCELLED_SHARE, DUAL_NOISE, FARKAS_MARGIN, RAY_CANCELLATION, RAY_NOISE_LEVELS,
};

/// The sum of the terms, and that of their magnitudes.
#[inline]
pub fn sum_and_size(terms: impl Iterator<Item = f64>) -> (f64, f64) {
    terms.fold((0.0, 0.0), |sum, term| (sum.0 + term, sum.1 + term.abs()))
}

impl Simplex {
    /// The least value of the Lagrangian over the bounds, for these row duals and the true costs.
    ///
    /// A reduced cost within the tolerance may point at a missing bound. That variable is taken at
    /// its present value.
    pub(super) fn lagrangian_bound(&self, dual: impl Fn(usize) -> f64) -> f64 {
        let (columns, state) = (self.problem.matrix.columns(), &self.state);
        let share = |variable: usize| {
            let (lower, upper) = (state.lower[variable], state.upper[variable]);
            if lower == 0.0 && upper == 0.0 {
                return 0.0;
            }
            let (priced, size) = match variable.checked_sub(columns.line_count()) {
                Some(row) => (dual(row), dual(row).abs()),
                None => {
                    sum_and_size(columns.entries(variable).map(|(row, value)| value * dual(row)))
                }
            };
            let reduced_cost = self.problem.cost[variable] - priced;
            match if reduced_cost > 0.0 { lower } else { upper } {
                bound if bound.is_finite() => {
                    reduced_cost * bound - DUAL_NOISE * size * bound.abs()
                }
                _ if reduced_cost.abs() <= self.problem.dual_tolerance[variable] => {
                    reduced_cost * self.current_value(variable)
                }
                _ => f64::NEG_INFINITY,
            }
        };
        (0..self.variable_count()).map(share).sum()
    }

    /// The bound that the present basis proves for the true costs.
    pub(super) fn proved_bound(&mut self) -> f64 {
        self.work += (self.problem.matrix.columns().nonzeros() + self.variable_count()) as u64;
        if !self.costs_modified {
            return self.lagrangian_bound(|row| self.scaled_dual(row));
        }
        self.solve_for_duals(true);
        self.lagrangian_bound(|row| self.vectors.spare.get(row))
    }

    /// Whether the multipliers in `Vectors::spare`, rid of noise, prove that `y'(A x + s)` is
    /// negative throughout the bounds. If so they become the ray.
    pub(super) fn proves_infeasible(&mut self) -> bool {
        let (columns, largest) = (self.column_count(), self.vectors.spare.largest_magnitude());
        let mut tried = usize::MAX;
        for level in RAY_NOISE_LEVELS {
            let (lower, upper) = (&self.state.lower[columns..], &self.state.upper[columns..]);
            self.vectors.spare.map(|row, multiplier| {
                let bound = if multiplier > 0.0 { upper[row] } else { lower[row] };
                if bound.is_finite() && multiplier.abs() > level * largest {
                    multiplier
                } else {
                    0.0
                }
            });
            let count = self.vectors.spare.nonzeros();
            if std::mem::replace(&mut tried, count) != count && self.is_contradiction() {
                self.ray.reset(self.row_count());
                self.ray.copy_from(&self.vectors.spare);
                return true;
            }
        }
        false
    }

    /// Whether the rows allow any step along the ray, and the objective improves along it.
    pub(super) fn proves_unbounded(&self) -> bool {
        let (columns, state) = (self.column_count(), &self.state);
        let change = |terms: &mut dyn Iterator<Item = f64>| {
            let (sum, size) = sum_and_size(terms);
            if sum.abs() > RAY_CANCELLATION * size { sum } else { 0.0 }
        };
        let allows = |row: usize| {
            let entries = self.problem.matrix.rows().entries(row);
            let rise = change(&mut entries.map(|(column, value)| value * self.ray.get(column)));
            let bounds = if rise > 0.0 { &state.lower } else { &state.upper };
            rise == 0.0 || bounds[columns + row].is_infinite()
        };
        change(&mut self.ray.entries().map(|(column, step)| self.problem.cost[column] * step)) < 0.0
            && (0..self.row_count()).all(allows)
    }

    fn is_contradiction(&mut self) -> bool {
        let (rows, state) = (self.problem.matrix.rows(), &self.state);
        let (multipliers, sums) = (&self.vectors.spare, &mut self.vectors.sums);
        sums.resize(rows.width.max(rows.line_count()), (0.0, 0.0));
        for (row, multiplier) in multipliers.entries() {
            for (column, value) in rows.entries(row) {
                sums[column].0 += multiplier * value;
                sums[column].1 += (multiplier * value).abs();
            }
            self.work += 3 * rows.span(row).len() as u64;
        }
        let (mut reach, mut magnitude) = (0.0, 0.0);
        let mut include = |variable: usize, (slope, size): (f64, f64)| {
            let bound = if slope > 0.0 { state.upper[variable] } else { state.lower[variable] };
            if bound.is_finite() {
                reach += slope * bound;
                magnitude += bound.abs() * (slope.abs() + CANCELLED_SHARE * size);
            } else if slope.abs() > RAY_CANCELLATION * size {
                reach = f64::INFINITY;
            }
        };
        for (row, multiplier) in multipliers.entries() {
            include(rows.width + row, (multiplier, 0.0));
            for (column, _) in rows.entries(row) {
                if sums[column].1 != 0.0 {
                    include(column, std::mem::take(&mut sums[column]));
                }
            }
        }
        reach < -FARKAS_MARGIN * magnitude
    }
}

//! Gradients, duals, and the choice of the nonbasic variable to set free.
//!
//! The weights follow Harris, "Pivot selection methods of the Devex LP code".

use saiteki_base::tolerance::ROUNDING;
use saiteki_ldlt::vector::largest;

use super::{ActiveSet, Role};
use crate::tolerance::{DUAL_NOISE, STATIONARITY};

/// The reference framework starts again when a weight passes this.
const HEAVIEST_WEIGHT: f64 = 1e8;

impl ActiveSet {
    pub(super) fn compute_gradient(&mut self) {
        self.gradient.copy_from_slice(&self.cost);
        for (variable, &x) in self.tableau.x.iter().enumerate().filter(|(_, x)| **x != 0.0) {
            self.hessian.add_line_to(variable, x, &mut self.gradient);
            self.work += 1 + self.hessian.span(variable).len() as u64;
        }
    }

    pub(super) fn find_violations(&mut self) {
        let (tableau, mut count) = (&self.tableau, 0);
        for (variable, slope) in self.violation_gradient.iter_mut().enumerate() {
            let x = tableau.x[variable];
            let allowed = self.allowed[variable] + 0.25 * ROUNDING * x.abs();
            let (above, below) =
                (x - tableau.upper[variable] > allowed, tableau.lower[variable] - x > allowed);
            *slope = f64::from(i8::from(above) - i8::from(below));
            count += usize::from(above | below);
        }
        self.violations = count;
        self.work += self.roles.len() as u64;
    }

    /// The gradient of what is being minimised.
    fn slopes(&self) -> &[f64] {
        if self.violations > 0 { &self.violation_gradient } else { &self.gradient }
    }

    pub(super) fn reduced_cost(&self, variable: usize) -> f64 {
        self.slopes()[variable] - self.tableau.dot(variable, self.duals.dense())
    }

    pub(super) fn compute_reduced_gradient(&mut self) {
        let slopes = if self.violations > 0 { &self.violation_gradient } else { &self.gradient };
        self.tableau.solve_duals(slopes, &mut self.duals);
        self.project_gradient();
    }

    fn project_gradient(&mut self) {
        let mut reduced = std::mem::take(&mut self.reduced_gradient);
        reduced.clear();
        reduced.extend(self.superbasics.iter().map(|&variable| self.reduced_cost(variable)));
        self.reduced_gradient = reduced;
    }

    /// Corrects the duals by what they leave of the reduced costs of the basic variables.
    pub(super) fn refine_duals(&mut self) {
        self.spare.clear();
        for position in 0..self.tableau.row_count() {
            let residual = self.reduced_cost(self.tableau.basic[position] as usize);
            self.spare.push(position, residual);
        }
        // The solves drop entries below an absolute threshold.
        let size = self.spare.largest_magnitude();
        self.spare.map(|_, residual| residual / size);
        self.tableau.solve_transposed(&mut self.spare);
        self.spare.entries().for_each(|(row, change)| self.duals.add(row, change * size));
        self.project_gradient();
    }

    pub(super) fn dual_noise(&self) -> f64 {
        let cost_unit =
            if self.violations > 0 { 1.0 } else { (1.0 / self.objective_scale).min(1.0) };
        DUAL_NOISE * largest(self.duals.dense()) + 0.1 * STATIONARITY * cost_unit
    }

    /// Whether a reduced cost is more than its rounding.
    fn is_significant(&self, variable: usize, reduced_cost: f64, noise: f64) -> bool {
        let size = |entries: &mut dyn Iterator<Item = (usize, f64)>, dense: &[f64]| {
            entries.map(|(index, value)| (value * dense[index]).abs()).sum::<f64>()
        };
        let excess = reduced_cost.abs() - noise;
        if excess <= 0.0 || variable >= self.tableau.column_count() {
            return excess > 0.0;
        }
        let mut terms = size(&mut self.tableau.columns.entries(variable), self.duals.dense());
        if self.violations == 0 {
            terms += self.cost[variable].abs()
                + size(&mut self.hessian.entries(variable), &self.tableau.x);
        }
        excess > STATIONARITY * terms
    }

    /// Whether the point minimises over its face.
    pub(super) fn is_stationary(&self, noise: f64) -> bool {
        let mut slopes = self.superbasics.iter().zip(&self.reduced_gradient);
        !slopes.any(|(&variable, &slope)| self.is_significant(variable, slope, noise))
    }

    /// The most promising nonbasic variable, with its reduced cost.
    pub(super) fn price(&mut self, noise: f64, barred: &[usize]) -> Option<(usize, f64)> {
        let (mut best, mut best_merit) = (None, 0.0);
        for (variable, &role) in self.roles.iter().enumerate() {
            let is_fixed = self.tableau.lower[variable] == self.tableau.upper[variable];
            if matches!(role, Role::Basic | Role::Superbasic) || (is_fixed && role != Role::Held) {
                continue;
            }
            let cost = self.reduced_cost(variable);
            let pays = role == Role::Held || (role == Role::AtLower) == (cost < 0.0);
            if pays
                && cost * cost > best_merit * self.weights[variable]
                && self.is_significant(variable, cost, noise)
                && !barred.contains(&variable)
            {
                (best, best_merit) = (Some((variable, cost)), cost * cost / self.weights[variable]);
            }
        }
        self.work += (self.tableau.columns.nonzeros() + 2 * self.roles.len()) as u64;
        best
    }

    /// After the row of `leaving` has been solved.
    pub(super) fn update_weights(&mut self, entering: usize, leaving: usize, pivot: f64) {
        let reference = self.weights[entering] / (pivot * pivot);
        if reference > HEAVIEST_WEIGHT {
            return self.weights.fill(1.0);
        }
        self.work += self.tableau.price_row(&mut self.pivot_row);
        for (variable, entry) in self.pivot_row.entries() {
            self.weights[variable] = self.weights[variable].max(entry * entry * reference);
        }
        self.weights[leaving] = reference.max(1.0);
    }
}

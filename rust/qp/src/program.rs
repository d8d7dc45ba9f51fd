//! The form in which the quadratic engines see a problem.

use saiteki_ldlt::vector::dot;
use saiteki_linalg::SparseMatrix;
use saiteki_model::{LinearProgram, Model};

/// Minimise `x'Qx / 2` plus the objective of `linear`, subject to its rows and bounds.
///
/// With row duals `y`, the reduced costs are `cost + Q x - A'y`, signed as in a linear program.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct QuadraticProgram {
    pub linear: LinearProgram,
    /// `Q`, with both triangles and one line for each column. The methods take it on trust that it
    /// is positive semidefinite: [`convexity`](crate::convexity) tests that.
    pub hessian: SparseMatrix,
}

impl QuadraticProgram {
    /// From the entries (row, column, value) of `Q`, each off-diagonal pair once on either side.
    /// Repeats are summed.
    pub fn new(linear: LinearProgram, triangle: impl IntoIterator<Item = (u32, u32, f64)>) -> Self {
        let mut triplets = Vec::new();
        for (first, second, value) in triangle {
            triplets.push((first, second, value));
            if first != second {
                triplets.push((second, first, value));
            }
        }
        let size = linear.column_count();
        Self { linear, hessian: SparseMatrix::from_triplets(size, size, &triplets) }
    }

    /// `Model::linear_program` with the rest of the first objective, if that has degree two at most.
    pub fn from_model(model: &Model) -> Option<Self> {
        let Some(node) = model.objectives.first().and_then(|objective| objective.nonlinear) else {
            return Some(Self::new(model.linear_program(), []));
        };
        let (terms, sign) = (model.graph.quadratic(node)?, model.sense().sign());
        let mut linear = model.linear_program();
        linear.offset += sign * terms.constant;
        for &(column, weight) in &terms.linear {
            linear.cost[column as usize] += sign * weight;
        }
        let entries = terms.products.iter().map(|&(first, second, weight)| {
            (first, second, if first == second { 2.0 * sign * weight } else { sign * weight })
        });
        Some(Self::new(linear, entries))
    }

    pub fn objective(&self, x: &[f64]) -> f64 {
        self.linear.objective(x) + 0.5 * dot(x, &self.hessian.dots(x))
    }

    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let costs = self.linear.cost.iter().enumerate();
        costs.map(|(column, cost)| cost + self.hessian.dot(column, x)).collect()
    }

    pub fn reduced_costs(&self, x: &[f64], duals: &[f64]) -> Vec<f64> {
        let slopes = self.gradient(x).into_iter().enumerate();
        slopes.map(|(column, slope)| slope - self.linear.columns.dot(column, duals)).collect()
    }
}

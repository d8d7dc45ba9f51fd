//! The form in which the linear engines see a problem.

use saiteki_linalg::SparseMatrix;
use serde::{Deserialize, Serialize};

use crate::Model;

/// Minimise `cost·x + offset` subject to `row_lower <= A x <= row_upper` and the column bounds.
///
/// With row duals `y`, the reduced costs are `cost - A'y`. At an optimum a dual or reduced cost is
/// positive only at a lower bound and negative only at an upper bound.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LinearProgram {
    /// `A`, one line a column.
    pub columns: SparseMatrix,
    pub cost: Vec<f64>,
    pub offset: f64,
    pub column_lower: Vec<f64>,
    pub column_upper: Vec<f64>,
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
}

/// For a row, the status is that of its activity `A x`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum BasisStatus {
    Basic,
    AtLower,
    AtUpper,
    /// Nonbasic, free and at zero.
    Zero,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Basis {
    pub columns: Vec<BasisStatus>,
    pub rows: Vec<BasisStatus>,
}

impl LinearProgram {
    pub fn column_count(&self) -> usize {
        self.cost.len()
    }

    pub fn row_count(&self) -> usize {
        self.row_lower.len()
    }

    pub fn objective(&self, x: &[f64]) -> f64 {
        self.offset + self.cost.iter().zip(x).map(|(cost, value)| cost * value).sum::<f64>()
    }

    pub fn activities(&self, x: &[f64]) -> Vec<f64> {
        self.columns.combination(x)
    }

    pub fn reduced_costs(&self, duals: &[f64]) -> Vec<f64> {
        self.cost
            .iter()
            .enumerate()
            .map(|(column, cost)| cost - self.columns.dot(column, duals))
            .collect()
    }
}

impl Model {
    /// The bounds and the linear parts of all rows and of the first objective, times
    /// `sense().sign()`. Whatever else the model has is the caller's business.
    pub fn linear_program(&self) -> LinearProgram {
        let sign = self.sense().sign();
        let (cost, offset) = match self.objectives.first() {
            Some(objective) => (
                objective.linear.iter().map(|cost| sign * cost).collect(),
                sign * objective.constant,
            ),
            None => (vec![0.0; self.variables.len()], 0.0),
        };
        LinearProgram {
            columns: self.rows.matrix.transposed(),
            cost,
            offset,
            column_lower: self.variables.lower.clone(),
            column_upper: self.variables.upper.clone(),
            row_lower: self.rows.lower.clone(),
            row_upper: self.rows.upper.clone(),
        }
    }
}

//! The scaled matrix and costs, with the scales and the tolerances that follow from them.

use saiteki_linalg::{Scales, Scaling, SparseMatrix, nearest_power_of_two};
use saiteki_model::LinearProgram;

use super::edit::retain_indices;
use super::matrix::Matrix;
use crate::{SimplexOptions, tolerance};

/// Costs are scaled so that their geometric mean lies in this range.
const TYPICAL_COSTS: (f64, f64) = (1.0, 1024.0);

/// Each list has one entry a variable.
#[derive(Clone)]
pub(super) struct Problem {
    pub matrix: Matrix,
    pub cost: Vec<f64>,
    /// The true value of a variable is its scaled value times this.
    pub scale: Vec<f64>,
    /// The scaled objective is the true one, less `offset`, times this.
    pub cost_scale: f64,
    /// The geometric mean of the scaled costs that are not zero.
    pub typical_cost: f64,
    offset: f64,
    pub primal_tolerance: Vec<f64>,
    pub dual_tolerance: Vec<f64>,
    pub row_revision: u64,
    pub cost_revision: u64,
}

impl Problem {
    /// Also returns the scaled lower and upper bounds.
    pub fn scaled(program: &LinearProgram, options: &SimplexOptions) -> (Self, Vec<f64>, Vec<f64>) {
        let scales = Scales::new(&program.columns, options.scaling);
        let mut columns = SparseMatrix::new(program.row_count());
        columns.indices.reserve_exact(program.columns.nonzeros());
        columns.values.reserve_exact(program.columns.nonzeros());
        for (column, scale) in scales.columns.iter().enumerate() {
            let entries = program.columns.entries(column).filter(|entry| entry.1 != 0.0);
            columns.push_line(entries.map(|(row, value)| (row, scales.rows[row] * value * scale)));
        }
        let mut scale = scales.columns;
        scale.extend(scales.rows.iter().map(|row_scale| 1.0 / row_scale));
        let bounds = |of_columns: &[f64], of_rows: &[f64]| {
            let all = of_columns.iter().copied().chain(of_rows.iter().map(|bound| -bound));
            all.zip(&scale).map(|(bound, scale)| bound / scale).collect()
        };
        let lower = bounds(&program.column_lower, &program.row_upper);
        let upper = bounds(&program.column_upper, &program.row_lower);
        let mut problem = Self {
            matrix: Matrix::new(columns),
            cost: vec![0.0; scale.len()],
            scale,
            cost_scale: 1.0,
            typical_cost: 1.0,
            offset: 0.0,
            primal_tolerance: Vec::new(),
            dual_tolerance: Vec::new(),
            row_revision: 0,
            cost_revision: 0,
        };
        problem.set_costs(&program.cost, program.offset);
        problem.set_tolerances(options);
        (problem, lower, upper)
    }

    pub fn set_costs(&mut self, costs: &[f64], offset: f64) {
        let (mut logarithms, mut count) = (0.0, 0.0_f64);
        for (cost, scale) in costs.iter().zip(&self.scale).filter(|(cost, _)| **cost != 0.0) {
            logarithms += (cost * scale).abs().log2();
            count += 1.0;
        }
        let mean = (logarithms / count.max(1.0)).exp2();
        self.cost_scale = nearest_power_of_two(mean.clamp(TYPICAL_COSTS.0, TYPICAL_COSTS.1) / mean);
        self.typical_cost = mean * self.cost_scale;
        for (column, cost) in costs.iter().enumerate() {
            self.cost[column] = cost * self.scale[column] * self.cost_scale;
        }
        self.offset = offset;
    }

    /// Each tolerance holds both for the scaled and, within reason, for the true problem. So an
    /// optimum needs no second solve without scaling.
    pub fn set_tolerances(&mut self, options: &SimplexOptions) {
        let tightened = |tolerance: f64, share: f64| {
            (tolerance * share.clamp(tolerance::TIGHTEST_SHARE, 1.0)).max(tolerance::TIGHTEST)
        };
        let scales = self.scale.iter();
        self.primal_tolerance =
            scales.clone().map(|scale| tightened(options.primal_tolerance, 1.0 / scale)).collect();
        self.dual_tolerance =
            scales.map(|&scale| tightened(options.dual_tolerance, scale)).collect();
    }

    pub fn scaled_objective(&self, objective: f64) -> f64 {
        (objective - self.offset) * self.cost_scale
    }

    pub fn unscaled_objective(&self, objective: f64) -> f64 {
        objective / self.cost_scale + self.offset
    }

    pub fn add_rows(&mut self, added: &SparseMatrix, options: &SimplexOptions) {
        let mut rows = self.matrix.rows().clone();
        for row in 0..added.line_count() {
            let entries = added.entries(row).filter(|entry| entry.1 != 0.0);
            let entries = entries.map(|(column, value)| (column, value * self.scale[column]));
            let largest = entries.clone().fold(0.0, |largest, (_, value)| value.abs().max(largest));
            let unscaled = largest == 0.0 || options.scaling == Scaling::Off;
            let scale = if unscaled { 1.0 } else { nearest_power_of_two(largest) };
            rows.push_line(entries.map(|(column, value)| (column, value / scale)));
            self.scale.push(scale);
            self.cost.push(0.0);
        }
        self.matrix = Matrix::new(rows.transposed());
        self.set_tolerances(options);
    }

    pub fn delete_rows(&mut self, doomed: &[bool], options: &SimplexOptions) {
        let columns = self.matrix.column_count();
        let mut rows = SparseMatrix::new(columns);
        for row in (0..self.matrix.row_count()).filter(|&row| !doomed[row]) {
            rows.push_line(self.matrix.rows().entries(row));
        }
        self.matrix = Matrix::new(rows.transposed());
        retain_indices(&mut self.scale, |variable| {
            variable < columns || !doomed[variable - columns]
        });
        self.cost.truncate(self.scale.len());
        self.set_tolerances(options);
    }
}

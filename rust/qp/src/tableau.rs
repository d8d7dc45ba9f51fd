//! The scaled equations `A x + s = 0` with a factored basis and a value for every variable.
//!
//! Variable `columns + i` is the logical `s` of row `i`, which is minus its activity. Unlike in the
//! simplex method, a nonbasic variable may lie anywhere. Crossover and the active-set method share this.

use std::sync::Arc;

use saiteki_base::{Control, Reason};
use saiteki_linalg::{Factorizer, Factors, Scales, SparseMatrix, SparseVector};
use saiteki_model::{Basis, BasisStatus, LinearProgram};

const NONBASIC: u32 = u32::MAX;

#[derive(Clone)]
pub struct Tableau {
    pub columns: Arc<SparseMatrix>,
    pub rows: Arc<SparseMatrix>,
    /// An original column value or row activity is the variable times its scale.
    pub scales: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub x: Vec<f64>,
    /// The variable at each position of the basis.
    pub basic: Vec<u32>,
    position: Vec<u32>,
    factors: Factors,
    factorizer: Factorizer,
    factors_hold: bool,
    /// The latest result of `solve_column`, by position.
    pub column: SparseVector,
    /// The latest result of `solve_row`.
    pub inverse_row: SparseVector,
}

impl Tableau {
    /// Starts with every logical basic, and not yet factored.
    pub fn new(program: &LinearProgram, scales: Scales) -> Self {
        let Scales { rows, columns: mut scales } = scales;
        let mut columns = program.columns.clone();
        for (column, scale) in scales.iter().enumerate() {
            for at in columns.span(column) {
                columns.values[at] *= scale * rows[columns.indices[at] as usize];
            }
        }
        scales.extend(rows.iter().map(|scale| -1.0 / scale));
        let (count, zeros) = (program.column_count(), vec![0.0; scales.len()]);
        let mut tableau = Self {
            rows: Arc::new(columns.transposed()),
            columns: Arc::new(columns),
            lower: zeros.clone(),
            upper: zeros.clone(),
            x: zeros,
            basic: (count as u32..scales.len() as u32).collect(),
            position: vec![NONBASIC; scales.len()],
            scales,
            factors: Factors::default(),
            factorizer: Factorizer::default(),
            factors_hold: false,
            column: SparseVector::new(rows.len()),
            inverse_row: SparseVector::new(rows.len()),
        };
        let lower = program.column_lower.iter().chain(&program.row_lower);
        let upper = program.column_upper.iter().chain(&program.row_upper);
        for (variable, (&lower, &upper)) in lower.zip(upper).enumerate() {
            tableau.set_bounds(variable, lower, upper);
        }
        tableau.index_positions();
        tableau
    }

    pub fn column_count(&self) -> usize {
        self.columns.line_count()
    }

    pub fn row_count(&self) -> usize {
        self.columns.width
    }

    pub fn variable_count(&self) -> usize {
        self.x.len()
    }

    pub fn work(&self) -> u64 {
        self.factorizer.work()
    }

    /// Takes the original bounds of a column or of a row's activity.
    pub fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        let scale = self.scales[variable];
        let (lower, upper) = if scale > 0.0 { (lower, upper) } else { (upper, lower) };
        (self.lower[variable], self.upper[variable]) = (lower / scale, upper / scale);
    }

    /// Takes original column values, and gives the logicals the values that follow from them.
    pub fn set_point(&mut self, x: &[f64]) {
        (0..x.len()).for_each(|column| self.x[column] = x[column] / self.scales[column]);
        for row in 0..self.row_count() {
            self.x[x.len() + row] = -self.rows.dot(row, &self.x);
        }
    }

    pub fn original_value(&self, variable: usize) -> f64 {
        self.x[variable] * self.scales[variable]
    }

    #[inline]
    pub fn is_basic(&self, variable: usize) -> bool {
        self.position[variable] != NONBASIC
    }

    #[inline]
    pub fn position(&self, variable: usize) -> usize {
        self.position[variable] as usize
    }

    /// The distance to the nearer bound.
    pub fn room(&self, variable: usize) -> f64 {
        (self.x[variable] - self.lower[variable]).min(self.upper[variable] - self.x[variable])
    }

    /// Zero for a free variable.
    pub fn nearest_bound(&self, variable: usize) -> f64 {
        let (x, lower, upper) = (self.x[variable], self.lower[variable], self.upper[variable]);
        let bound = if x - lower <= upper - x { lower } else { upper };
        if bound.is_finite() { bound } else { 0.0 }
    }

    /// The product of a variable's column with a vector over the rows.
    #[inline]
    pub fn dot(&self, variable: usize, dense: &[f64]) -> f64 {
        match variable.checked_sub(self.column_count()) {
            Some(row) => dense[row],
            None => self.columns.dot(variable, dense),
        }
    }

    pub fn add_column_to(&self, variable: usize, factor: f64, sum: &mut SparseVector) {
        match variable.checked_sub(self.column_count()) {
            Some(row) => sum.add(row, factor),
            None => self.columns.entries(variable).for_each(|(row, v)| sum.add(row, factor * v)),
        }
    }

    /// The next factorization makes a basis of as many of these as are independent, and of logicals.
    pub fn propose_basis(&mut self, candidates: Vec<u32>) {
        self.basic = candidates;
        self.factors_hold = false;
        self.index_positions();
    }

    fn index_positions(&mut self) {
        self.position.fill(NONBASIC);
        for (position, &variable) in self.basic.iter().enumerate() {
            self.position[variable as usize] = position as u32;
        }
    }

    pub fn needs_factorization(&self) -> bool {
        let refresh_work = self.columns.nonzeros() + 4 * self.variable_count();
        !self.factors_hold || self.factors.wear(refresh_work as u64) >= 1.0
    }

    pub fn updates(&self) -> usize {
        self.factors.updates()
    }

    /// Returns whether the basis had to be repaired.
    pub fn factorize(&mut self, control: &Control) -> Result<bool, Reason> {
        self.factors_hold = false;
        let repair = self.factorizer.factorize(
            &self.columns,
            &mut self.basic,
            &mut self.factors,
            control,
        )?;
        self.factors_hold = true;
        self.index_positions();
        Ok(repair.is_some())
    }

    /// Moves the basic variables so that the equations hold.
    pub fn restore_equations(&mut self) {
        let count = self.column_count();
        self.column.clear();
        for row in 0..self.row_count() {
            self.column.push(row, self.rows.dot(row, &self.x) + self.x[count + row]);
        }
        self.factors.solve(&mut self.column, &mut self.factorizer);
        for (position, excess) in self.column.entries() {
            self.x[self.basic[position] as usize] -= excess;
        }
    }

    /// From a vector by row to one by position.
    pub fn solve(&mut self, vector: &mut SparseVector) {
        self.factors.solve(vector, &mut self.factorizer);
    }

    /// The duals at which the basic variables have no reduced cost.
    pub fn solve_duals(&mut self, costs: &[f64], duals: &mut SparseVector) {
        duals.clear();
        for (position, &variable) in self.basic.iter().enumerate() {
            duals.push(position, costs[variable as usize]);
        }
        self.solve_transposed(duals);
    }

    pub fn solve_transposed(&mut self, vector: &mut SparseVector) {
        self.factors.solve_transposed(vector, &mut self.factorizer);
    }

    pub fn solve_column(&mut self, variable: usize) {
        let mut column = std::mem::take(&mut self.column);
        column.clear();
        self.add_column_to(variable, 1.0, &mut column);
        self.factors.solve_entering(&mut column, &mut self.factorizer);
        self.column = column;
    }

    pub fn solve_row(&mut self, position: usize) {
        self.factors.solve_leaving(position, &mut self.inverse_row, &mut self.factorizer);
    }

    /// The nonbasic entries of the latest solved row.
    pub fn price_row(&self, entries: &mut SparseVector) -> u64 {
        let mut work = 0;
        entries.clear();
        for (row, multiplier) in self.inverse_row.entries() {
            let logical = (self.column_count() + row, 1.0);
            for (variable, value) in self.rows.entries(row).chain([logical]) {
                if !self.is_basic(variable) {
                    entries.add(variable, multiplier * value);
                }
            }
            work += 2 * self.rows.span(row).len() as u64;
        }
        work
    }

    /// Puts `entering` at `position`, after `solve_column` and `solve_row` for them.
    pub fn exchange(&mut self, position: usize, entering: usize) {
        self.position[self.basic[position] as usize] = NONBASIC;
        (self.basic[position], self.position[entering]) = (entering as u32, position as u32);
        let pivot = self.column.get(position);
        self.factors_hold =
            pivot != 0.0 && self.factors.update(position, pivot, &mut self.factorizer);
    }

    /// Statuses in the original's terms, from those of the variables.
    pub fn basis(&self, status: impl Fn(usize) -> BasisStatus) -> Basis {
        let logicals = self.column_count()..self.variable_count();
        Basis {
            columns: (0..self.column_count()).map(&status).collect(),
            rows: logicals.map(|logical| mirrored(status(logical))).collect(),
        }
    }
}

/// The status of a row from that of its logical, or the other way round.
pub fn mirrored(status: BasisStatus) -> BasisStatus {
    match status {
        BasisStatus::AtLower => BasisStatus::AtUpper,
        BasisStatus::AtUpper => BasisStatus::AtLower,
        other => other,
    }
}

//! The scaled matrix by column and by row, and the product that gives a pivot row.
//!
//! Each row keeps the entries of its priced columns (nonbasic and not fixed) in front, so the
//! product never sees the others. In a deep branch and bound node those are most of the matrix.

use saiteki_linalg::{SparseMatrix, SparseVector};

use super::state::Side;
use crate::tolerance::NOISE;

#[derive(Debug, Clone, Default)]
pub(super) struct Matrix {
    columns: SparseMatrix,
    rows: SparseMatrix,
    /// Where the priced entries of each row end.
    priced_ends: Vec<usize>,
    priced: Vec<bool>,
    /// The place in `rows` of each entry of `columns`, and the reverse.
    place_in_rows: Vec<u32>,
    place_in_columns: Vec<u32>,
}

/// The nonzeros of `y'[A I]` in the priced columns and in all logicals.
#[derive(Debug, Clone, Default)]
pub(super) struct PivotRow {
    variables: Vec<u32>,
    values: Vec<f64>,
    count: usize,
    /// One sum a column. Zero between products.
    sums: Vec<f64>,
}

impl PivotRow {
    pub fn new(rows: usize, columns: usize) -> Self {
        let room = rows + columns + 1;
        Self {
            variables: vec![0; room],
            values: vec![0.0; room],
            count: 0,
            sums: vec![0.0; columns],
        }
    }

    #[inline]
    fn parts(&mut self) -> (&mut [u32], &mut [f64], &mut [f64]) {
        let room = self.variables.len();
        (&mut self.variables, &mut self.values[..room], &mut self.sums)
    }

    #[inline]
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        let pairs = self.variables[..self.count].iter().zip(&self.values);
        pairs.map(|(&variable, &value)| (variable as usize, value))
    }
}

impl Matrix {
    /// No column is priced yet.
    pub fn new(columns: SparseMatrix) -> Self {
        let rows = columns.transposed();
        let mut next = rows.starts.clone();
        let mut place_in_columns = vec![0; columns.nonzeros()];
        let places = columns.indices.iter().enumerate().map(|(entry, &row)| {
            let place = next[row as usize];
            next[row as usize] += 1;
            place_in_columns[place] = entry as u32;
            place as u32
        });
        Self {
            place_in_rows: places.collect(),
            place_in_columns,
            priced_ends: rows.starts[..columns.width].to_vec(),
            priced: vec![false; columns.line_count()],
            columns,
            rows,
        }
    }

    #[inline]
    pub fn column_count(&self) -> usize {
        self.priced.len()
    }

    #[inline]
    pub fn row_count(&self) -> usize {
        self.columns.width
    }

    #[inline]
    pub fn columns(&self) -> &SparseMatrix {
        &self.columns
    }

    #[inline]
    pub fn rows(&self) -> &SparseMatrix {
        &self.rows
    }

    /// Adds `factor` times a column of `[A I]` to `vector`.
    #[inline]
    pub fn add_variable_to(&self, variable: usize, factor: f64, vector: &mut SparseVector) {
        match variable.checked_sub(self.column_count()) {
            Some(row) => vector.add(row, factor),
            None => self.columns.entries(variable).for_each(|(row, a)| vector.add(row, factor * a)),
        }
    }

    /// The product of a column of `[A I]` with a dense vector.
    #[inline(always)]
    pub fn dot(&self, variable: usize, dense: &[f64]) -> f64 {
        match variable.checked_sub(self.column_count()) {
            Some(row) => dense[row],
            None => self.columns.dot(variable, dense),
        }
    }

    pub fn match_sides(&mut self, sides: &[Side]) {
        const CHUNK: usize = 32;
        for first in (0..self.column_count()).step_by(CHUNK) {
            let range = first..self.column_count().min(first + CHUNK);
            let pairs = self.priced[range.clone()].iter().zip(&sides[range.clone()]);
            if pairs.fold(false, |differ, (&priced, side)| differ | (priced != side.can_enter())) {
                range.for_each(|column| self.set_priced(column, sides[column].can_enter()));
            }
        }
    }

    #[inline]
    pub fn set_priced(&mut self, column: usize, priced: bool) {
        if std::mem::replace(&mut self.priced[column], priced) == priced {
            return;
        }
        for entry in self.columns.span(column) {
            let end = &mut self.priced_ends[self.columns.indices[entry] as usize];
            let border = if priced { *end } else { *end - 1 };
            *end = border + usize::from(priced);
            let place = self.place_in_rows[entry] as usize;
            self.rows.indices.swap(place, border);
            self.rows.values.swap(place, border);
            self.place_in_columns.swap(place, border);
            self.place_in_rows[self.place_in_columns[place] as usize] = place as u32;
            self.place_in_rows[entry] = border as u32;
        }
    }

    /// Calls `visit` with each priced column of `row`, its entry, and its place in `sums`.
    #[inline(always)]
    fn visit_priced(
        &self,
        row: usize,
        sums: &mut [f64],
        mut visit: impl FnMut(u32, f64, &mut f64),
    ) {
        let span = self.rows.starts[row]..self.priced_ends[row];
        let sums = &mut sums[..self.column_count()];
        for (&column, &value) in self.rows.indices[span.clone()].iter().zip(&self.rows.values[span])
        {
            // SAFETY: `rows` is the transpose of `columns`, so it holds only numbers of columns.
            visit(column, value, unsafe { sums.get_unchecked_mut(column as usize) });
        }
    }

    /// Computes `multipliers'[A I]` into `result`, and returns the work.
    ///
    /// Each way of doing so writes an entry first and decides afterwards whether it counts, which
    /// saves an unpredictable branch.
    pub fn price(&self, multipliers: &SparseVector, result: &mut PivotRow) -> u64 {
        let length = |&row: &u32| self.priced_ends[row as usize] - self.rows.starts[row as usize];
        let entries: usize = multipliers.indices().iter().map(length).sum();
        let columns = self.column_count();
        let mut count = if entries < columns {
            self.price_few_rows(multipliers, result)
        } else {
            self.price_many_rows(multipliers, result)
        };
        for (row, multiplier) in multipliers.entries() {
            (result.variables[count], result.values[count]) = ((columns + row) as u32, multiplier);
            count += 1;
        }
        result.count = count;
        (entries + entries.min(columns) + 4 * multipliers.nonzeros() + 2 * count) as u64
    }

    /// Lists the columns as it meets them.
    fn price_few_rows(&self, multipliers: &SparseVector, result: &mut PivotRow) -> usize {
        let (variables, values, sums) = result.parts();
        let (mut touched, mut count) = (0, 0);
        for (row, multiplier) in multipliers.entries() {
            self.visit_priced(row, sums, |column, value, sum| {
                variables[touched] = column;
                touched += usize::from(sum.to_bits() == 0);
                *sum += multiplier * value;
            });
        }
        for next in 0..touched {
            let sum = std::mem::take(&mut sums[variables[next] as usize]);
            (variables[count], values[count]) = (variables[next], sum);
            count += usize::from(sum.abs() > NOISE);
        }
        count
    }

    /// Looks for the nonzeros afterwards.
    fn price_many_rows(&self, multipliers: &SparseVector, result: &mut PivotRow) -> usize {
        let ((variables, values, sums), mut count) = (result.parts(), 0);
        for (row, multiplier) in multipliers.entries() {
            self.visit_priced(row, sums, |_, value, sum| *sum += multiplier * value);
        }
        for (column, sum) in sums.iter_mut().map(std::mem::take).enumerate() {
            (variables[count], values[count]) = (column as u32, sum);
            count += usize::from(sum.abs() > NOISE);
        }
        count
    }
}

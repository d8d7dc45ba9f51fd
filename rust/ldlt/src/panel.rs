//! Dense work on one block of columns: its factorization, and its share of a solve.

use std::ops::Range;

use saiteki_dense::{View, ViewMut, multiply};

use crate::pivoting::Judge;
use crate::vector::{add_scaled, dot};

/// Columns that are factored by plain loops. Wider ranges are halved and joined by a product.
const NARROW: usize = 8;

/// A column-major block whose top square lies on the diagonal of the matrix.
pub(crate) struct Panel<'a> {
    pub values: &'a mut [f64],
    pub height: usize,
    /// The step of the first column.
    pub first: usize,
    pub pivots: &'a mut [f64],
    /// For each row, the magnitude of the terms of its pivot so far.
    pub terms: &'a mut [f64],
    pub scratch: &'a mut Vec<f64>,
}

impl Panel<'_> {
    /// Factors `columns`, which have had the updates of all columns before them.
    pub fn factor(&mut self, columns: Range<usize>, judge: &mut Judge) {
        if columns.len() <= NARROW {
            return self.factor_narrow(columns, judge);
        }
        let middle = columns.start + (columns.len() / 2).next_multiple_of(NARROW / 2);
        self.factor(columns.start..middle, judge);
        let (height, depth, width) = (self.height, middle - columns.start, columns.end - middle);
        let (done, open) = self.values.split_at_mut(middle * height);
        let source = &done[columns.start * height + middle..];
        scale_rows(source, height, width, &self.pivots[columns.start..middle], self.scratch);
        multiply(
            ViewMut::strided(&mut open[middle..], height - middle, width, height),
            true,
            -1.0,
            View::strided(source, height - middle, depth, height),
            View::new(self.scratch, width, depth).transposed(),
        );
        self.factor(middle..columns.end, judge);
    }

    fn factor_narrow(&mut self, columns: Range<usize>, judge: &mut Judge) {
        let height = self.height;
        for column in columns.clone() {
            let (done, open) = self.values.split_at_mut(column * height);
            let own = &mut open[column..height];
            let mut weights = [0.0; NARROW];
            for earlier in columns.start..column {
                weights[earlier - columns.start] =
                    done[earlier * height + column] * self.pivots[earlier];
            }
            if column > columns.start {
                let source = &done[columns.start * height + column..];
                subtract_columns(own, source, height, &weights[..column - columns.start]);
            }
            let pivot = judge.accept(self.first + column, own[0], self.terms[column]);
            self.pivots[column] = pivot;
            let reciprocal = 1.0 / pivot;
            for (entry, terms) in own[1..].iter_mut().zip(&mut self.terms[column + 1..]) {
                let scaled = *entry;
                *entry *= reciprocal;
                *terms += (*entry * scaled).abs();
            }
        }
    }
}

/// Copies the top `count` rows of a block, each column times its pivot.
pub(crate) fn scale_rows(
    source: &[f64],
    stride: usize,
    count: usize,
    pivots: &[f64],
    scaled: &mut Vec<f64>,
) {
    scaled.clear();
    for (column, pivot) in pivots.iter().enumerate() {
        scaled.extend(source[column * stride..][..count].iter().map(|value| value * pivot));
    }
}

/// `target -= source * weights`, four columns at a pass. The columns start `stride` apart.
#[inline]
pub(crate) fn subtract_columns(target: &mut [f64], source: &[f64], stride: usize, weights: &[f64]) {
    let count = target.len();
    let column = |at: usize| &source[at * stride..][..count];
    let (fours, rest) = weights.as_chunks::<4>();
    for (group, w) in fours.iter().enumerate() {
        let at = 4 * group;
        let (a, b, c, d) = (column(at), column(at + 1), column(at + 2), column(at + 3));
        for row in 0..count {
            target[row] -= (w[0] * a[row] + w[1] * b[row]) + (w[2] * c[row] + w[3] * d[row]);
        }
    }
    for (offset, weight) in rest.iter().enumerate() {
        add_scaled(target, -weight, column(4 * fours.len() + offset));
    }
}

/// Forward substitution. `side` has an entry for each row of the block.
pub(crate) fn solve_forward(values: &[f64], width: usize, side: &mut [f64]) {
    let height = side.len();
    for first in (0..width).step_by(4) {
        let end = width.min(first + 4);
        for column in first..end {
            for row in column + 1..end {
                side[row] -= values[column * height + row] * side[column];
            }
        }
        let (known, below) = side.split_at_mut(end);
        subtract_columns(below, &values[first * height + end..], height, &known[first..]);
    }
}

/// Backward substitution. `side` has an entry for each row of the block.
pub(crate) fn solve_backward(values: &[f64], width: usize, side: &mut [f64]) {
    let height = side.len();
    for column in (0..width).rev() {
        let below = &values[column * height + column + 1..(column + 1) * height];
        side[column] -= dot(below, &side[column + 1..]);
    }
}

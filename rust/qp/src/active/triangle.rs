//! The Cholesky factor `R` of the reduced Hessian, kept up to date by plane rotations.
//!
//! Gill, Golub, Murray and Saunders, "Methods for modifying matrix factorizations".

use saiteki_ldlt::vector::{add_scaled, dot};

/// Upper triangular, by whole rows. Only the last diagonal entry may be zero.
#[derive(Debug, Clone, Default)]
pub struct Triangle {
    rows: Vec<Vec<f64>>,
}

impl Triangle {
    pub fn size(&self) -> usize {
        self.rows.len()
    }

    pub fn is_singular(&self) -> bool {
        self.rows.last().is_some_and(|row| row[self.size() - 1] == 0.0)
    }

    pub fn set_last_diagonal(&mut self, value: f64) {
        let last = self.size() - 1;
        self.rows[last][last] = value;
    }

    /// Appends a column with the entries `above` over its diagonal.
    pub fn push(&mut self, above: &[f64], diagonal: f64) {
        self.rows.iter_mut().zip(above).for_each(|(row, &entry)| row.push(entry));
        self.rows.push(vec![0.0; above.len() + 1]);
        self.set_last_diagonal(diagonal);
    }

    /// Solves with the transpose of the leading block that matches `side`.
    pub fn solve_transposed(&self, side: &mut [f64]) {
        for at in 0..side.len() {
            if side[at] != 0.0 {
                side[at] /= self.rows[at][at];
                let known = side[at];
                add_scaled(&mut side[at + 1..], -known, &self.rows[at][at + 1..]);
            }
        }
    }

    /// Solves with the leading block that matches `side`.
    pub fn solve(&self, side: &mut [f64]) {
        for at in (0..side.len()).rev() {
            side[at] =
                (side[at] - dot(&side[at + 1..], &self.rows[at][at + 1..])) / self.rows[at][at];
        }
    }

    /// The vector that ends in one and that all rows but the last take to zero.
    pub fn null_vector(&self, vector: &mut Vec<f64>) {
        let last = self.size() - 1;
        vector.clear();
        vector.extend(self.rows[..last].iter().map(|row| -row[last]));
        self.solve(vector);
        vector.push(1.0);
    }

    pub fn remove(&mut self, column: usize) {
        self.remove_and_restore(column, column);
    }

    /// Adds `weights[j]` times `column` to each column `j`, and removes it.
    pub fn eliminate(&mut self, column: usize, weights: &[f64]) {
        for row in (0..column).rev() {
            self.rotate(row, column, row);
        }
        let top = self.rows[0][column];
        add_scaled(&mut self.rows[0], top, weights);
        self.remove_and_restore(column, 0);
    }

    /// The rows from `first` on have one entry below the diagonal once `column` is gone.
    fn remove_and_restore(&mut self, column: usize, first: usize) {
        for row in &mut self.rows {
            row.remove(column);
        }
        for row in first..self.size() - 1 {
            self.rotate(row, row, row);
        }
        self.rows.pop();
    }

    /// Rotates `row` and the next, from `start` on, so that the next has a zero in `column`.
    fn rotate(&mut self, row: usize, column: usize, start: usize) {
        let (upper, lower) = self.rows[row..].split_at_mut(1);
        let (upper, lower) = (&mut upper[0], &mut lower[0]);
        if lower[column] == 0.0 {
            return;
        }
        let length = (upper[column].powi(2) + lower[column].powi(2)).sqrt();
        if length > 0.0 {
            let (cosine, sine) = (upper[column] / length, lower[column] / length);
            for (a, b) in upper[start..].iter_mut().zip(&mut lower[start..]) {
                (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
            }
        }
        lower[column] = 0.0;
    }

    /// The first column whose diagonal entry is at most `share` of its length.
    pub fn first_dependent(&self, share: f64) -> Option<usize> {
        let mut squares = vec![0.0; self.size()];
        self.rows.iter().enumerate().position(|(at, row)| {
            squares[at..].iter_mut().zip(&row[at..]).for_each(|(sum, entry)| *sum += entry * entry);
            row[at] * row[at] <= share * share * squares[at]
        })
    }
}

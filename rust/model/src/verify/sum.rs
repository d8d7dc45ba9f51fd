//! Sums whose rounding error does not grow with their length.

use crate::Model;

/// Neumaier's compensated sum, with the total magnitude of its terms.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sum {
    rounded: f64,
    error: f64,
    pub magnitude: f64,
}

impl Sum {
    pub fn add(&mut self, term: f64) {
        let next = self.rounded + term;
        let (large, small) = if self.rounded.abs() >= term.abs() {
            (self.rounded, term)
        } else {
            (term, self.rounded)
        };
        self.error += (large - next) + small;
        self.rounded = next;
        self.magnitude += term.abs();
    }

    pub fn value(&self) -> f64 {
        self.rounded + self.error
    }
}

impl FromIterator<f64> for Sum {
    fn from_iter<I: IntoIterator<Item = f64>>(terms: I) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum
    }
}

/// The linear part of one row at `x`.
pub(super) fn row_sum(model: &Model, row: usize, x: &[f64]) -> Sum {
    model.rows.matrix.entries(row).map(|(variable, value)| value * x[variable]).collect()
}

/// `A'y`, one sum a variable.
pub(super) fn column_sums(model: &Model, multipliers: &[f64]) -> Vec<Sum> {
    let mut sums = vec![Sum::default(); model.variables.len()];
    for (row, &multiplier) in
        multipliers.iter().enumerate().filter(|(_, multiplier)| **multiplier != 0.0)
    {
        for (variable, value) in model.rows.matrix.entries(row) {
            sums[variable].add(multiplier * value);
        }
    }
    sums
}

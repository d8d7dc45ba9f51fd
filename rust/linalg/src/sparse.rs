//! A compressed sparse matrix, stored line by line.

use serde::{Deserialize, Serialize};

/// A list of sparse lines. The owner says whether a line is a row or a column.
///
/// Within a line no index is repeated. Indices need not be sorted, but `transposed` sorts them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SparseMatrix {
    /// The length that each line would have if it were dense.
    pub width: usize,
    /// Line `k` is `starts[k]..starts[k + 1]` of `indices` and `values`.
    pub starts: Vec<usize>,
    pub indices: Vec<u32>,
    pub values: Vec<f64>,
}

impl Default for SparseMatrix {
    fn default() -> Self {
        Self::new(0)
    }
}

impl SparseMatrix {
    /// A matrix with no lines yet.
    pub fn new(width: usize) -> Self {
        Self { width, starts: vec![0], indices: Vec::new(), values: Vec::new() }
    }

    /// From (line, index, value) in any order. Repeats are summed, zeros dropped, lines sorted.
    pub fn from_triplets(lines: usize, width: usize, triplets: &[(u32, u32, f64)]) -> Self {
        let by_index = Self::bucketed(width, lines, || {
            triplets.iter().map(|&(line, index, value)| (index, line, value))
        });
        let mut matrix = by_index.transposed();
        matrix.merge_neighbours();
        matrix
    }

    /// A counting sort of (line, index, value) by line.
    fn bucketed<I: Iterator<Item = (u32, u32, f64)>>(
        lines: usize,
        width: usize,
        entries: impl Fn() -> I,
    ) -> Self {
        let mut starts = vec![0; lines + 2];
        entries().for_each(|(line, _, _)| starts[line as usize + 2] += 1);
        for line in 2..lines + 2 {
            starts[line] += starts[line - 1];
        }
        let mut indices = vec![0; starts[lines + 1]];
        let mut values = vec![0.0; indices.len()];
        entries().for_each(|(line, index, value)| {
            let next = &mut starts[line as usize + 1];
            indices[*next] = index;
            values[*next] = value;
            *next += 1;
        });
        starts.pop();
        Self { width, starts, indices, values }
    }

    fn merge_neighbours(&mut self) {
        let (mut kept, mut next) = (0, 0);
        for line in 1..self.starts.len() {
            while next < self.starts[line] {
                let (index, mut sum) = (self.indices[next], 0.0);
                while next < self.starts[line] && self.indices[next] == index {
                    sum += self.values[next];
                    next += 1;
                }
                if sum != 0.0 {
                    (self.indices[kept], self.values[kept]) = (index, sum);
                    kept += 1;
                }
            }
            self.starts[line] = kept;
        }
        self.indices.truncate(kept);
        self.values.truncate(kept);
    }

    #[inline]
    pub fn line_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn nonzeros(&self) -> usize {
        self.indices.len()
    }

    #[inline]
    pub fn span(&self, line: usize) -> std::ops::Range<usize> {
        self.starts[line]..self.starts[line + 1]
    }

    #[inline]
    pub fn line(&self, line: usize) -> (&[u32], &[f64]) {
        (&self.indices[self.span(line)], &self.values[self.span(line)])
    }

    #[inline]
    pub fn entries(&self, line: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        let (indices, values) = self.line(line);
        indices.iter().zip(values).map(|(&index, &value)| (index as usize, value))
    }

    pub fn push_line(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (index, value) in entries {
            self.indices.push(index as u32);
            self.values.push(value);
        }
        self.starts.push(self.indices.len());
    }

    pub fn transposed(&self) -> Self {
        let lines = self.line_count();
        Self::bucketed(self.width, lines, || {
            (0..lines).flat_map(|line| {
                self.entries(line).map(move |(index, value)| (index as u32, line as u32, value))
            })
        })
    }

    /// The product of one line with a dense vector.
    #[inline]
    pub fn dot(&self, line: usize, dense: &[f64]) -> f64 {
        self.entries(line).map(|(index, value)| value * dense[index]).sum()
    }

    /// Adds `factor` times one line to a dense vector.
    #[inline]
    pub fn add_line_to(&self, line: usize, factor: f64, dense: &mut [f64]) {
        for (index, value) in self.entries(line) {
            dense[index] += factor * value;
        }
    }

    /// The product of each line with a dense vector.
    pub fn dots(&self, dense: &[f64]) -> Vec<f64> {
        (0..self.line_count()).map(|line| self.dot(line, dense)).collect()
    }

    /// The sum of the lines, each times its weight.
    pub fn combination(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.width];
        for (line, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            self.add_line_to(line, weight, &mut sum);
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn triplets_are_sorted_summed_and_rid_of_zeros() {
        let triplets = [(2, 1, 1.0), (0, 1, 2.0), (2, 0, 3.0), (0, 1, -2.0), (2, 1, 4.0)];
        let matrix = SparseMatrix::from_triplets(3, 2, &triplets);
        assert_eq!(matrix.starts, [0, 0, 0, 2]);
        assert_eq!(matrix.line(2), (&[0, 1][..], &[3.0, 5.0][..]));
        assert_eq!(matrix.transposed().transposed(), matrix);
        assert_eq!(matrix.dots(&[1.0, 2.0]), matrix.transposed().combination(&[1.0, 2.0]));
    }
}

//! The factor as sparse columns, computed a row at a time: each row is a sparse triangular solve
//! with the rows before it. The pattern of every row is worked out once.

use std::sync::Arc;

use saiteki_base::{Control, Reason};

use crate::Analysis;
use crate::factor::{Poll, zeros};
use crate::pivoting::Judge;
use crate::tree::{NONE, Triangle};

struct Pattern {
    earlier: Triangle,
    column_starts: Vec<usize>,
    rows: Vec<u32>,
    row_starts: Vec<usize>,
    /// The columns of each row, each after those that it depends on.
    columns: Vec<u32>,
}

#[derive(Clone)]
pub(crate) struct Simplicial {
    pattern: Arc<Pattern>,
    values: Vec<f64>,
    reciprocals: Vec<f64>,
    /// The row being computed, scattered. All zero between rows.
    row: Vec<f64>,
    /// How far each column is filled.
    column_ends: Vec<usize>,
}

impl Pattern {
    fn new(analysis: &Analysis) -> Result<Self, Reason> {
        let (size, earlier) = (analysis.size(), analysis.later.transposed());
        let mut column_starts = vec![0; size + 1];
        for (column, &count) in analysis.counts.iter().enumerate() {
            column_starts[column + 1] = column_starts[column] + count as usize;
        }
        let (mut rows, mut columns) = (zeros(column_starts[size])?, zeros(column_starts[size])?);
        let (mut ends, mut seen_in) = (column_starts.clone(), vec![NONE; size]);
        let (mut row_starts, mut filled) = (vec![0], 0);
        for row in 0..size {
            seen_in[row] = row as u32;
            // Each path up the tree ends below an earlier one, so it has to come before it.
            for &neighbour in earlier.line(row).iter().rev() {
                let (mut column, path_start) = (neighbour as usize, filled);
                while seen_in[column] != row as u32 {
                    seen_in[column] = row as u32;
                    rows[ends[column]] = row as u32;
                    ends[column] += 1;
                    columns[filled] = column as u32;
                    filled += 1;
                    column = analysis.parent[column] as usize;
                }
                columns[path_start..filled].reverse();
            }
            columns[row_starts[row]..filled].reverse();
            row_starts.push(filled);
        }
        Ok(Self { earlier, column_starts, rows, row_starts, columns })
    }
}

impl Simplicial {
    pub fn new(analysis: &Analysis) -> Result<Self, Reason> {
        let (pattern, size) = (Pattern::new(analysis)?, analysis.size());
        Ok(Self {
            values: zeros(pattern.rows.len())?,
            pattern: Arc::new(pattern),
            reciprocals: vec![0.0; size],
            row: vec![0.0; size],
            column_ends: vec![0; size],
        })
    }

    /// Returns the reciprocals of the pivots.
    pub fn factor(
        &mut self,
        matrix: &[f64],
        judge: &mut Judge,
        control: &Control,
    ) -> Result<&[f64], Reason> {
        let Pattern { earlier, column_starts, rows, row_starts, columns } = &*self.pattern;
        let (row, values, ends) = (&mut self.row[..], &mut self.values[..], &mut self.column_ends);
        let mut poll = Poll::default();
        for step in 0..row.len() {
            let span = earlier.span(step);
            for (&index, &source) in
                earlier.indices[span.clone()].iter().zip(&earlier.sources[span])
            {
                row[index as usize] += matrix[source as usize];
            }
            let mut pivot = std::mem::take(&mut row[step]);
            let (mut terms, mut work) = (pivot.abs(), 1);
            for &column in &columns[row_starts[step]..row_starts[step + 1]] {
                let column = column as usize;
                let scaled = std::mem::take(&mut row[column]);
                let span = column_starts[column]..ends[column];
                work += span.len();
                for (&index, value) in rows[span.clone()].iter().zip(&values[span.clone()]) {
                    row[index as usize] -= value * scaled;
                }
                let entry = scaled * self.reciprocals[column];
                values[span.end] = entry;
                ends[column] += 1;
                pivot -= entry * scaled;
                terms += (entry * scaled).abs();
            }
            ends[step] = column_starts[step];
            self.reciprocals[step] = reciprocal(judge.accept(step, pivot, terms));
            poll.after(work, control)?;
        }
        Ok(&self.reciprocals)
    }

    pub fn solve(&self, side: &mut [f64]) {
        let Pattern { column_starts, rows, .. } = &*self.pattern;
        let column = |step: usize| {
            let span = column_starts[step]..column_starts[step + 1];
            rows[span.clone()].iter().zip(&self.values[span])
        };
        for step in 0..side.len() {
            let known = side[step];
            column(step).for_each(|(&row, value)| side[row as usize] -= value * known);
        }
        for step in (0..side.len()).rev() {
            let own = side[step] * self.reciprocals[step];
            side[step] =
                column(step).rfold(own, |sum, (&row, value)| sum - value * side[row as usize]);
        }
    }
}

/// Keeps an overflow visible, which a plain reciprocal would turn into zero.
fn reciprocal(pivot: f64) -> f64 {
    if pivot.is_finite() { 1.0 / pivot } else { f64::NAN }
}

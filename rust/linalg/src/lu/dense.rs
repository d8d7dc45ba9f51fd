//! The end of an elimination, once what remains is dense: left-looking, with partial pivoting.

use saiteki_base::{Control, Reason};

use super::kernel::{Kernel, Pivot};
use super::lines::Entry;
use crate::tolerance::{NOISE, SMALLEST_PIVOT};

impl Kernel {
    pub(super) fn eliminate_densely(&mut self, control: &Control) -> Result<(), Reason> {
        let mut rows: Vec<usize> =
            (0..self.rows.count()).filter(|&row| self.rows.length(row) > 0).collect();
        let mut columns: Vec<usize> =
            (0..self.columns.count()).filter(|&column| self.columns.length(column) > 0).collect();
        columns.sort_by_key(|&column| self.columns.length(column));
        let mut places = vec![0; self.rows.count()];
        rows.iter().enumerate().for_each(|(place, &row)| places[row] = place);

        // Column `k` of `dense` holds the multipliers of pivot `k`, in the order of `rows`.
        let (height, first_pivot) = (rows.len(), self.pivots.len());
        let mut dense = std::mem::take(&mut self.dense);
        dense.clear();
        for column in columns {
            let rank = self.pivots.len() - first_pivot;
            if rank == height {
                break;
            }
            control.check()?;
            dense.truncate(rank * height);
            dense.resize((rank + 1) * height, 0.0);
            let (earlier, values) = dense.split_at_mut(rank * height);
            for entry in self.columns.line(column) {
                values[places[entry.index as usize]] = entry.value;
            }
            self.apply_earlier_pivots(column, earlier, values, first_pivot);
            let size = |place: &usize| values[*place].abs();
            let best = (rank..height).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(rank);
            let value = values[best];
            if value.abs() <= SMALLEST_PIVOT {
                continue;
            }
            dense.chunks_exact_mut(height).for_each(|line| line.swap(rank, best));
            rows.swap(rank, best);
            (places[rows[rank]], places[rows[best]]) = (rank, best);
            let multipliers = &mut dense[rank * height + rank + 1..];
            self.record(Pivot { row: rows[rank], column, value }, multipliers, &rows[rank + 1..]);
        }
        self.dense = dense;
        Ok(())
    }

    fn apply_earlier_pivots(
        &mut self,
        column: usize,
        earlier: &[f64],
        values: &mut [f64],
        first_pivot: usize,
    ) {
        let height = values.len();
        for (step, multipliers) in earlier.chunks_exact(height).enumerate() {
            let factor = values[step];
            if factor.abs() > NOISE {
                self.upper.push(column, Entry::new(first_pivot + step, factor));
                for (value, multiplier) in
                    values[step + 1..].iter_mut().zip(&multipliers[step + 1..])
                {
                    *value -= factor * multiplier;
                }
                self.work += 4 + (height - step) as u64 / 3;
            }
        }
    }

    /// Turns the `entries` below a pivot, which lie in `rows`, into its multipliers.
    fn record(&mut self, pivot: Pivot, entries: &mut [f64], rows: &[usize]) {
        let start = self.lower.pool_size();
        for (entry, &row) in entries.iter_mut().zip(rows) {
            *entry = if entry.abs() > NOISE { *entry / pivot.value } else { 0.0 };
            if *entry != 0.0 {
                self.lower.stage(Entry::new(row, *entry));
            }
        }
        self.lower.seal(start);
        self.pivots.push(pivot);
        self.work += 4 * rows.len() as u64;
    }
}

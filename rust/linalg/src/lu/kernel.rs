//! Gaussian elimination of the part of a basis that is not triangular.
//!
//! Pivots are chosen as in Markowitz, "The elimination form of the inverse and its application to
//! linear programming", among entries that are a fair share of the largest in their column.

use saiteki_base::{Control, Reason};

use super::buckets::Buckets;
use super::lines::{Entry, Lines};
use crate::tolerance::{DENSE_SHARE, NOISE, SMALLEST_PIVOT};

/// The search settles for the best pivot in this many lines.
const LINES_SEARCHED: usize = 4;
/// Below this many rows, dense elimination gains nothing.
const SMALLEST_DENSE: usize = 12;
const WORK_BETWEEN_POLLS: u64 = 1 << 20;

#[derive(Debug, Clone, Copy)]
pub(super) struct Pivot {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// Rows and columns have numbers of their own here.
#[derive(Debug, Clone, Default)]
pub(super) struct Kernel {
    /// What remains to be eliminated.
    pub columns: Lines,
    /// Its pattern, by row.
    pub rows: Lines<u32>,
    pub pivots: Vec<Pivot>,
    /// The multipliers of each pivot, by row.
    pub lower: Lines,
    /// The entries of each column in the rows of earlier pivots, by the pivot's number.
    pub upper: Lines,
    pub work: u64,
    pub dense: Vec<f64>,
    column_buckets: Buckets,
    row_buckets: Buckets,
    /// The largest magnitude in each column.
    largest: Vec<f64>,
    /// For each row, its multiplier under the present pivot and the last column it was seen in.
    multipliers: Vec<(f64, u64)>,
    visit: u64,
    nonzeros: usize,
    pivot_row: Vec<u32>,
}

impl Kernel {
    /// Eliminates `columns` and `rows` as far as their rank allows.
    pub fn eliminate(&mut self, pivot_share: f64, control: &Control) -> Result<(), Reason> {
        self.prepare();
        let mut next_poll = WORK_BETWEEN_POLLS;
        loop {
            let done = self.pivots.len();
            let (rows, columns) = (self.rows.count() - done, self.columns.count() - done);
            if rows == 0 || columns == 0 {
                return Ok(());
            }
            if rows >= SMALLEST_DENSE
                && self.nonzeros as f64 > DENSE_SHARE * (rows * columns) as f64
            {
                return self.eliminate_densely(control);
            }
            let Some(pivot) = self.search(pivot_share) else { return Ok(()) };
            self.pivot_on(pivot);
            if self.work >= next_poll {
                control.check()?;
                next_poll = self.work + WORK_BETWEEN_POLLS;
            }
        }
    }

    fn prepare(&mut self) {
        let (rows, columns) = (self.rows.count(), self.columns.count());
        self.pivots.clear();
        self.lower.reset(0);
        self.upper.reset_with_room((0..columns).map(|line| self.columns.length(line) as u32 + 2));
        self.column_buckets.reset(columns, rows);
        self.row_buckets.reset(rows, columns);
        self.multipliers.clear();
        self.multipliers.resize(rows, (0.0, 0));
        self.largest.clear();
        self.nonzeros = 0;
        for column in (0..columns).rev() {
            self.column_buckets.place(column, self.columns.length(column));
            self.nonzeros += self.columns.length(column);
        }
        self.largest.extend((0..columns).map(|column| {
            self.columns.line(column).iter().fold(0.0, |most, entry| entry.value.abs().max(most))
        }));
        (0..rows).rev().for_each(|row| self.row_buckets.place(row, self.rows.length(row)));
        self.work = 4 * self.nonzeros as u64;
    }

    fn search(&mut self, pivot_share: f64) -> Option<Pivot> {
        let (mut best, mut least_cost, mut searched) = (None::<Pivot>, usize::MAX, 0);
        let mut best_share = 0.0;
        let mut consider = |pivot: Pivot, cost: usize, least_cost: &mut usize| {
            let size = pivot.value.abs();
            let share = size / self.largest[pivot.column];
            let stable = share >= pivot_share && size > SMALLEST_PIVOT;
            if stable && (cost < *least_cost || share > best_share) {
                (best, *least_cost, best_share) = (Some(pivot), cost, share);
            }
        };
        'counts: for count in 1..=self.rows.count().max(self.columns.count()) {
            for column in self.column_buckets.with_count(count) {
                for (row, value) in self.columns.line(column).iter().map(|entry| entry.parts()) {
                    let cost = (count - 1) * (self.rows.length(row) - 1);
                    if cost <= least_cost {
                        consider(Pivot { row, column, value }, cost, &mut least_cost);
                    }
                }
                self.work += 2 * count as u64;
                searched += usize::from(least_cost != usize::MAX);
                if searched >= LINES_SEARCHED || least_cost <= (count - 1) * (count - 1) {
                    break 'counts;
                }
            }
            for row in self.row_buckets.with_count(count) {
                for column in self.rows.line(row).iter().map(|&column| column as usize) {
                    let line = self.columns.line(column);
                    let cost = (count - 1) * (line.len() - 1);
                    if cost < least_cost {
                        let value = line[place_of(line, row)].value;
                        consider(Pivot { row, column, value }, cost, &mut least_cost);
                        self.work += line.len() as u64;
                    }
                }
                searched += usize::from(least_cost != usize::MAX);
                if searched >= LINES_SEARCHED || least_cost <= count * (count - 1) {
                    break 'counts;
                }
            }
        }
        best
    }

    fn pivot_on(&mut self, pivot: Pivot) {
        let start = self.lower.pool_size();
        for (row, value) in self.columns.line(pivot.column).iter().map(|entry| entry.parts()) {
            remove_from_row(&mut self.rows, row, pivot.column);
            self.work += 8 + self.rows.length(row) as u64 / 2;
            if row != pivot.row {
                self.multipliers[row].0 = value / pivot.value;
                self.lower.stage(Entry::new(row, value / pivot.value));
            }
        }
        self.lower.seal(start);
        self.nonzeros -= self.columns.length(pivot.column);
        self.columns.clear_line(pivot.column);
        self.column_buckets.remove(pivot.column);
        self.row_buckets.remove(pivot.row);

        self.pivot_row.clear();
        self.pivot_row.extend_from_slice(self.rows.line(pivot.row));
        self.rows.clear_line(pivot.row);
        for next in 0..self.pivot_row.len() {
            self.update_column(self.pivot_row[next] as usize, pivot.row);
        }
        for row in self.lower.line(self.pivots.len()).iter().map(|entry| entry.index as usize) {
            self.multipliers[row].0 = 0.0;
            self.row_buckets.place(row, self.rows.length(row));
        }
        self.pivots.push(pivot);
        self.work += 40;
    }

    /// Moves the entry of `column` in the pivot row to `upper`, and subtracts its multiples.
    fn update_column(&mut self, column: usize, pivot_row: usize) {
        let step = self.pivots.len();
        self.nonzeros -= self.columns.length(column);
        let place = place_of(self.columns.line(column), pivot_row);
        let factor = self.columns.swap_remove(column, place).value;
        self.upper.push(column, Entry::new(step, factor));

        self.visit += 1;
        let (visit, multipliers) = (self.visit, &mut self.multipliers[..]);
        let (mut largest, mut cancelled) = (0.0, false);
        for entry in self.columns.line_mut(column) {
            let (multiplier, seen) = &mut multipliers[entry.index as usize];
            *seen = visit;
            entry.value -= factor * *multiplier;
            let size = entry.value.abs();
            largest = if size > largest { size } else { largest };
            cancelled |= size <= NOISE;
        }
        for (row, multiplier) in self.lower.line(step).iter().map(|entry| entry.parts()) {
            let fill = -factor * multiplier;
            if multipliers[row].1 != visit && fill.abs() > NOISE {
                self.columns.push(column, Entry::new(row, fill));
                self.rows.push(row, column as u32);
                largest = if fill.abs() > largest { fill.abs() } else { largest };
            }
        }
        if cancelled {
            self.drop_noise(column);
        }
        let length = self.columns.length(column);
        self.largest[column] = largest;
        self.nonzeros += length;
        self.column_buckets.place(column, length);
        self.work += (12 + 2 * length + 2 * self.lower.length(step)) as u64;
    }

    fn drop_noise(&mut self, column: usize) {
        for place in (0..self.columns.length(column)).rev() {
            let (row, value) = self.columns.line(column)[place].parts();
            if value.abs() <= NOISE {
                self.columns.swap_remove(column, place);
                remove_from_row(&mut self.rows, row, column);
                self.row_buckets.place(row, self.rows.length(row));
            }
        }
    }
}

#[inline]
fn place_of(line: &[Entry], row: usize) -> usize {
    line.iter().position(|entry| entry.index as usize == row).expect("rows and columns agree")
}

#[inline]
fn remove_from_row(rows: &mut Lines<u32>, row: usize, column: usize) {
    let place = rows.line(row).iter().position(|&other| other as usize == column);
    rows.swap_remove(row, place.expect("rows and columns agree"));
}

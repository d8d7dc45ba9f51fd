//! Builds the factors: unit columns, column singletons, row singletons, then the kernel.

use saiteki_base::{Control, Reason};

use super::kernel::Kernel;
use super::lines::{Entry, Lines};
use super::{Factorizer, Factors};
use crate::SparseMatrix;
use crate::tolerance::{PIVOT_SHARES, SMALLEST_PIVOT};

/// The slot of a row or position that has no pivot yet.
const OPEN: u32 = u32::MAX;

#[derive(Debug, Clone, Default)]
pub(super) struct Builder {
    /// For each row that no unit column covers, the positions with an entry in it.
    rows: Lines<u32>,
    /// Entries in open positions, for each row.
    row_counts: Vec<u32>,
    /// Entries in open rows, for each position.
    column_counts: Vec<u32>,
    /// The positions that hold columns of the matrix.
    structurals: Vec<u32>,
    queue: Vec<u32>,
    kernel: Kernel,
    kernel_rows: Vec<u32>,
    kernel_positions: Vec<u32>,
}

/// The columns being factorized.
#[derive(Clone, Copy)]
struct Selection<'a> {
    matrix: &'a SparseMatrix,
    basic: &'a [u32],
}

impl Selection<'_> {
    #[inline(always)]
    fn entries(&self, position: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.matrix.entries(self.basic[position] as usize)
    }
}

impl Factorizer {
    /// Factorizes the columns of `[matrix | I]` that `basic` lists, each at most once. `matrix` has
    /// one line a column.
    ///
    /// If these are not a basis, `basic` is made one: dependent columns leave it and unit columns
    /// fill it up. Then the result lists those that left.
    pub fn factorize(
        &mut self,
        matrix: &SparseMatrix,
        basic: &mut Vec<u32>,
        factors: &mut Factors,
        control: &Control,
    ) -> Result<Option<Vec<u32>>, Reason> {
        let (builder, selection) = (&mut self.builder, Selection { matrix, basic });
        builder.take_unit_columns(selection, factors);
        builder.index_rows(selection, factors);
        builder.take_column_singletons(selection, factors);
        builder.take_row_singletons(selection, factors);
        builder.load_kernel(selection, factors);
        if let Err(reason) = builder.kernel.eliminate(PIVOT_SHARES[self.caution], control) {
            *factors = Factors::default();
            return Err(reason);
        }
        builder.take_kernel(selection, factors);
        let complete = factors.slots() == matrix.width && basic.len() == matrix.width;
        let rejected = (!complete).then(|| factors.repair(basic, matrix.line_count()));
        factors.finish(&mut builder.row_counts);
        factors.factorization_work =
            builder.kernel.work + (8 * factors.nonzeros() + 24 * builder.structurals.len()) as u64;
        self.single.work += factors.factorization_work;
        Ok(rejected)
    }
}

impl Builder {
    fn take_unit_columns(&mut self, selection: Selection, factors: &mut Factors) {
        factors.begin(selection.matrix.width, selection.basic.len());
        self.structurals.clear();
        for (position, &column) in selection.basic.iter().enumerate() {
            match (column as usize).checked_sub(selection.matrix.line_count()) {
                Some(row) => factors.push_pivot(row, position, 1.0),
                None => self.structurals.push(position as u32),
            }
        }
        factors.unit_slots = factors.slots();
        factors.upper_columns.reset(factors.unit_slots);
    }

    fn index_rows(&mut self, selection: Selection, factors: &Factors) {
        self.row_counts.clear();
        self.row_counts.resize(factors.size(), 0);
        self.column_counts.resize(selection.basic.len(), 0);
        for position in self.structurals.iter().map(|&position| position as usize) {
            let mut count = 0;
            for (row, _) in selection.entries(position) {
                let open = u32::from(factors.is_open(row));
                self.row_counts[row] += open;
                count += open;
            }
            self.column_counts[position] = count;
        }
        self.rows.reset_with_room(self.row_counts.iter().copied());
        for &position in &self.structurals {
            for (row, _) in selection.entries(position as usize) {
                if factors.is_open(row) {
                    self.rows.push(row, position);
                }
            }
        }
    }

    fn take_column_singletons(&mut self, selection: Selection, factors: &mut Factors) {
        let (counts, queue) = (&mut self.column_counts, &mut self.queue);
        queue.clear();
        queue.extend(self.structurals.iter().filter(|&&position| counts[position as usize] == 1));
        let mut next = 0;
        while let Some(position) = queue.get(next).map(|&position| position as usize) {
            next += 1;
            let pivot = selection.entries(position).find(|&(row, _)| factors.is_open(row));
            let Some((row, value)) = pivot.filter(|pivot| pivot.1.abs() > SMALLEST_PIVOT) else {
                continue;
            };
            let start = factors.stage_upper_part(selection, position, factors.slots());
            factors.upper_columns.seal(start);
            factors.push_pivot(row, position, value);
            for &other in self.rows.line(row) {
                counts[other as usize] -= 1;
                if counts[other as usize] == 1 {
                    queue.push(other);
                }
            }
        }
        factors.upper_slots = factors.slots();
        factors.lower_columns.reset(factors.upper_slots);
    }

    /// Until `Factors::finish`, the entries of `L` are indexed by row.
    fn take_row_singletons(&mut self, selection: Selection, factors: &mut Factors) {
        let (counts, queue) = (&mut self.row_counts, &mut self.queue);
        queue.clear();
        let singleton = |row: &usize| counts[*row] == 1 && factors.is_open(*row);
        queue.extend((0..factors.size()).filter(singleton).map(|row| row as u32));
        while let Some(row) = queue.pop().map(|row| row as usize) {
            let mut positions = self.rows.line(row).iter().map(|&position| position as usize);
            let Some(position) = positions.find(|&p| factors.slot_of_position[p] == OPEN) else {
                continue;
            };
            let entry = selection.entries(position).find(|entry| entry.0 == row);
            let Some((_, pivot)) = entry.filter(|entry| entry.1.abs() > SMALLEST_PIVOT) else {
                continue;
            };
            let start = factors.stage_upper_part(selection, position, factors.upper_slots);
            factors.upper_columns.seal(start);
            factors.push_pivot(row, position, pivot);
            let start = factors.lower_columns.pool_size();
            for (other, value) in selection.entries(position) {
                if factors.is_open(other) {
                    factors.lower_columns.stage(Entry::new(other, value / pivot));
                    counts[other] -= 1;
                    if counts[other] == 1 {
                        queue.push(other as u32);
                    }
                }
            }
            factors.lower_columns.seal(start);
        }
    }

    fn load_kernel(&mut self, selection: Selection, factors: &Factors) {
        const SPARE: u32 = 4;
        let Self { kernel, kernel_rows, kernel_positions, row_counts, .. } = self;
        kernel_rows.clear();
        kernel_rows.extend((0..factors.size() as u32).filter(|&row| factors.is_open(row as usize)));
        kernel_positions.clear();
        let open = |position: &&u32| factors.slot_of_position[**position as usize] == OPEN;
        kernel_positions.extend(self.structurals.iter().filter(open));
        let row_room = |&row: &u32| 2 * row_counts[row as usize] + SPARE;
        kernel.rows.reset_with_room(kernel_rows.iter().map(row_room));
        let column_room = |&position: &u32| 2 * self.column_counts[position as usize] + SPARE;
        kernel.columns.reset_with_room(kernel_positions.iter().map(column_room));

        let numbers = row_counts;
        (0..kernel_rows.len()).for_each(|k| numbers[kernel_rows[k] as usize] = k as u32);
        for (column, &position) in kernel_positions.iter().enumerate() {
            for (row, value) in selection.entries(position as usize) {
                if factors.is_open(row) {
                    kernel.columns.push(column, Entry { index: numbers[row], value });
                    kernel.rows.push(numbers[row] as usize, column as u32);
                }
            }
        }
    }

    fn take_kernel(&self, selection: Selection, factors: &mut Factors) {
        let first_slot = factors.slots();
        for (step, pivot) in self.kernel.pivots.iter().enumerate() {
            let position = self.kernel_positions[pivot.column] as usize;
            let start = factors.stage_upper_part(selection, position, factors.upper_slots);
            for (step, value) in self.kernel.upper.line(pivot.column).iter().map(|e| e.parts()) {
                factors.upper_columns.stage(Entry::new(first_slot + step, value));
            }
            factors.upper_columns.seal(start);
            let start = factors.lower_columns.pool_size();
            for (row, value) in self.kernel.lower.line(step).iter().map(|entry| entry.parts()) {
                factors.lower_columns.stage(Entry { index: self.kernel_rows[row], value });
            }
            factors.lower_columns.seal(start);
            factors.push_pivot(self.kernel_rows[pivot.row] as usize, position, pivot.value);
        }
    }
}

impl Factors {
    fn begin(&mut self, rows: usize, positions: usize) {
        self.slot_of_row.clear();
        self.slot_of_row.resize(rows, OPEN);
        self.slot_of_position.clear();
        self.slot_of_position.resize(positions, OPEN);
        self.row_of_slot.clear();
        self.position_of_slot.clear();
        self.inverse_diagonal.clear();
        self.overhead = 0;
    }

    #[inline]
    fn is_open(&self, row: usize) -> bool {
        self.slot_of_row[row] == OPEN
    }

    #[inline(always)]
    fn push_pivot(&mut self, row: usize, position: usize, value: f64) {
        let slot = self.slots() as u32;
        (self.slot_of_row[row], self.slot_of_position[position]) = (slot, slot);
        self.row_of_slot.push(row as u32);
        self.position_of_slot.push(position as u32);
        self.inverse_diagonal.push(1.0 / value);
    }

    /// Starts a column of `U` with its entries in the first `slots`, which no elimination changes.
    #[inline]
    fn stage_upper_part(&mut self, selection: Selection, position: usize, slots: usize) -> usize {
        let start = self.upper_columns.pool_size();
        for (row, value) in selection.entries(position) {
            let index = self.slot_of_row[row];
            if (index as usize) < slots {
                self.upper_columns.stage(Entry { index, value });
            }
        }
        start
    }

    /// Covers the rows that have no pivot with unit columns, and numbers the positions anew.
    fn repair(&mut self, basic: &mut Vec<u32>, first_unit: usize) -> Vec<u32> {
        let open = |position: &usize| self.slot_of_position[*position] == OPEN;
        let rejected = (0..basic.len()).filter(open).map(|position| basic[position]).collect();
        *basic = self.position_of_slot.iter().map(|&position| basic[position as usize]).collect();
        self.position_of_slot = (0..basic.len() as u32).collect();
        self.slot_of_position = (0..self.size() as u32).collect();
        for row in 0..self.size() {
            if self.is_open(row) {
                self.push_pivot(row, basic.len(), 1.0);
                self.lower_columns.push_empty_line();
                self.upper_columns.push_empty_line();
                basic.push((first_unit + row) as u32);
            }
        }
        rejected
    }

    fn finish(&mut self, counts: &mut Vec<u32>) {
        for entry in self.lower_columns.items_mut() {
            entry.index = self.slot_of_row[entry.index as usize];
        }
        self.lower_rows.transpose_from(&self.lower_columns, counts);
        self.upper_rows.transpose_from(&self.upper_columns, counts);
    }
}

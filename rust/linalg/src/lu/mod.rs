//! The sparse LU factorization of a simplex basis, with updates.
//!
//! Factorization follows Suhl and Suhl, "Computing sparse LU factorizations for large-scale linear
//! programming bases", and the update Forrest and Tomlin, "Updated triangular factors of the basis
//! to maintain sparsity in the product form simplex method".
//!
//! Each pivot has a slot, in the order of elimination. An update retires one slot and appends a
//! new one: its row transformation becomes a new row of `L`, and its spike a new column of `U`.
//! Nothing is deleted. A retired slot has a zero in `inverse_diagonal`, which silences it.

mod buckets;
mod dense;
mod factorize;
mod kernel;
mod lines;
mod sweep;
#[cfg(test)]
mod tests;

use crate::{SparseVector, tolerance};
use lines::{Entry, Lines};
use sweep::{Sweeper, without_noise};

/// Rounding errors build up with the updates, however cheap these are.
const MOST_UPDATES: usize = 1000;
const MOST_UPDATES_WHEN_SMALL: usize = 100;
/// The work that updates add to a solve, as a multiple of the part of it that is counted.
const OVERHEAD_WEIGHT: f64 = 2.0;

/// The factors of a basis `B`. Its rows are those of the matrix, and its columns are positions.
#[derive(Debug, Clone, Default)]
pub struct Factors {
    /// `L` and `U` without their diagonals, each stored both ways.
    lower_columns: Lines,
    lower_rows: Lines,
    upper_columns: Lines,
    upper_rows: Lines,
    inverse_diagonal: Vec<f64>,
    slot_of_row: Vec<u32>,
    row_of_slot: Vec<u32>,
    slot_of_position: Vec<u32>,
    position_of_slot: Vec<u32>,
    /// The first slots hold unit columns, so `U` has no entries in their columns.
    unit_slots: usize,
    /// The first slots were pivoted on without elimination, so `L` has no entries in their rows.
    upper_slots: usize,
    factorization_work: u64,
    /// The work that solves have spent in the slots of updates.
    overhead: u64,
}

/// The working memory for making and using `Factors`.
#[derive(Debug, Clone, Default)]
pub struct Factorizer {
    builder: factorize::Builder,
    sweeper: Sweeper,
    /// The entering column after the solve with `L`.
    spike: Vec<Entry>,
    /// The leaving position's row of the inverse of `U`.
    elimination: Vec<Entry>,
    /// The place in `PIVOT_SHARES`.
    caution: usize,
}

impl Factorizer {
    /// Roughly, the entries touched so far.
    pub fn work(&self) -> u64 {
        self.sweeper.work
    }

    /// Makes later factorizations favour stability more. False if they cannot.
    pub fn increase_caution(&mut self) -> bool {
        let possible = self.caution + 1 < tolerance::PIVOT_SHARES.len();
        self.caution += usize::from(possible);
        possible
    }
}

impl Factors {
    fn size(&self) -> usize {
        self.slot_of_row.len()
    }

    fn slots(&self) -> usize {
        self.inverse_diagonal.len()
    }

    /// Since the factorization.
    pub fn updates(&self) -> usize {
        self.slots() - self.size()
    }

    pub fn nonzeros(&self) -> usize {
        self.lower_rows.pool_size() + self.upper_columns.pool_size() + self.slots()
    }

    /// Reaches one when it is time to factorize again, which costs the caller `extra_work` more.
    pub fn wear(&self, extra_work: u64) -> f64 {
        let most_updates = (self.size() / 4).clamp(MOST_UPDATES_WHEN_SMALL, MOST_UPDATES);
        let by_work =
            OVERHEAD_WEIGHT * self.overhead as f64 / (self.factorization_work + extra_work) as f64;
        by_work.max(self.updates() as f64 / most_updates as f64)
    }

    /// Like `clone_from`, but reuses every allocation.
    pub fn copy_from(&mut self, source: &Self) {
        self.lower_columns.copy_from(&source.lower_columns);
        self.lower_rows.copy_from(&source.lower_rows);
        self.upper_columns.copy_from(&source.upper_columns);
        self.upper_rows.copy_from(&source.upper_rows);
        self.inverse_diagonal.clone_from(&source.inverse_diagonal);
        self.slot_of_row.clone_from(&source.slot_of_row);
        self.row_of_slot.clone_from(&source.row_of_slot);
        self.slot_of_position.clone_from(&source.slot_of_position);
        self.position_of_slot.clone_from(&source.position_of_slot);
        (self.unit_slots, self.upper_slots) = (source.unit_slots, source.upper_slots);
        (self.factorization_work, self.overhead) = (source.factorization_work, source.overhead);
    }

    /// Replaces `vector`, indexed by row, with `B⁻¹ vector`, indexed by position.
    pub fn solve(&mut self, vector: &mut SparseVector, factorizer: &mut Factorizer) {
        let sweeper = &mut factorizer.sweeper;
        self.load(vector, &self.slot_of_row, sweeper);
        sweeper.ascend(&self.lower_columns, |_, sum| without_noise(sum));
        self.solve_upper(vector, sweeper);
    }

    /// `solve` for the column that the next `update` brings in.
    pub fn solve_entering(&mut self, vector: &mut SparseVector, factorizer: &mut Factorizer) {
        let Factorizer { sweeper, spike, .. } = factorizer;
        self.load(vector, &self.slot_of_row, sweeper);
        spike.clear();
        sweeper.ascend(&self.lower_columns, |slot, sum| {
            let value = without_noise(sum);
            if value != 0.0 && self.inverse_diagonal[slot] != 0.0 {
                spike.push(Entry::new(slot, value));
            }
            value
        });
        self.solve_upper(vector, sweeper);
    }

    /// Replaces `vector`, indexed by position, with `B⁻ᵀ vector`, indexed by row.
    pub fn solve_transposed(&mut self, vector: &mut SparseVector, factorizer: &mut Factorizer) {
        let sweeper = &mut factorizer.sweeper;
        self.load(vector, &self.slot_of_position, sweeper);
        let inverse_diagonal = &self.inverse_diagonal[..];
        sweeper.ascend(&self.upper_rows, |slot, sum| without_noise(sum) * inverse_diagonal[slot]);
        self.solve_lower_transposed(vector, sweeper);
    }

    /// Puts in `row` the row of `B⁻¹` for the position that the next `update` replaces.
    pub fn solve_leaving(
        &mut self,
        position: usize,
        row: &mut SparseVector,
        factorizer: &mut Factorizer,
    ) {
        let Factorizer { sweeper, elimination, .. } = factorizer;
        sweeper.make_room(self.slots());
        sweeper.set(self.slot_of_position[position] as usize, 1.0);
        elimination.clear();
        sweeper.ascend(&self.upper_rows, |slot, sum| {
            let value = without_noise(sum) * self.inverse_diagonal[slot];
            if value != 0.0 {
                elimination.push(Entry::new(slot, value));
            }
            value
        });
        row.clear();
        self.solve_lower_transposed(row, sweeper);
    }

    fn load(&self, vector: &mut SparseVector, slots: &[u32], sweeper: &mut Sweeper) {
        sweeper.make_room(self.slots());
        sweeper.work += vector.nonzeros() as u64;
        vector.drain(|index, value| sweeper.set(slots[index] as usize, value));
    }

    fn solve_upper(&mut self, result: &mut SparseVector, sweeper: &mut Sweeper) {
        let (positions, inverse_diagonal) =
            (&self.position_of_slot[..], &self.inverse_diagonal[..]);
        let mut finish = |slot: usize, sum: f64| {
            let value = without_noise(sum * inverse_diagonal[slot]);
            if value != 0.0 {
                result.push(positions[slot] as usize, value);
            }
            value
        };
        let (lines, before) = (&self.upper_columns, sweeper.work);
        let marked = sweeper.descend(lines, self.size()..self.slots(), true, &mut finish);
        self.overhead += sweeper.work - before;
        let marked = sweeper.descend(lines, self.unit_slots..self.size(), marked, &mut finish);
        sweeper.drain(self.unit_slots, marked, |slot, sum| {
            // A retired slot shares its position with a live one, whose value must stay.
            if inverse_diagonal[slot] != 0.0 {
                result.push(positions[slot] as usize, sum);
            }
        });
    }

    fn solve_lower_transposed(&mut self, result: &mut SparseVector, sweeper: &mut Sweeper) {
        let (lines, rows, before) = (&self.lower_rows, &self.row_of_slot[..], sweeper.work);
        let marked =
            sweeper.descend(lines, self.size()..self.slots(), true, |_, sum| without_noise(sum));
        self.overhead += sweeper.work - before;
        let marked = sweeper.descend(lines, self.upper_slots..self.size(), marked, |slot, sum| {
            let value = without_noise(sum);
            result.push(rows[slot] as usize, value);
            value
        });
        sweeper.drain(self.upper_slots, marked, |slot, sum| result.push(rows[slot] as usize, sum));
    }

    /// Replaces the column at `position`, after `solve_entering` and `solve_leaving`. `pivot` is
    /// the entry of the solved column at that position.
    ///
    /// Returns false if accuracy was lost, and the basis must be factorized again.
    pub fn update(&mut self, position: usize, pivot: f64, factorizer: &mut Factorizer) -> bool {
        let Factorizer { sweeper, spike, elimination, .. } = factorizer;
        let (retired, slot) = (self.slot_of_position[position] as usize, self.slots());
        let diagonal = 1.0 / std::mem::take(&mut self.inverse_diagonal[retired]);
        self.inverse_diagonal.push(1.0 / (diagonal * pivot));
        self.slot_of_position[position] = slot as u32;
        self.position_of_slot.push(position as u32);
        self.upper_columns.clear_line(retired);
        self.upper_rows.clear_line(retired);

        let start = self.lower_rows.pool_size();
        for (source, value) in elimination.iter().map(|entry| entry.parts()) {
            self.lower_rows.stage(Entry::new(source, -value * diagonal));
            self.lower_columns.push(source, Entry::new(slot, -value * diagonal));
        }
        self.lower_rows.seal(start);
        self.lower_columns.push_empty_line();

        let start = self.upper_columns.pool_size();
        for &entry in spike.iter().filter(|entry| entry.index as usize != retired) {
            self.upper_columns.stage(entry);
            self.upper_rows.push(entry.index as usize, Entry::new(slot, entry.value));
        }
        self.upper_columns.seal(start);
        self.upper_rows.push_empty_line();

        sweeper.work += 4 * (spike.len() + elimination.len()) as u64;
        let mismatch = sweeper.dot(elimination, spike) - pivot;
        mismatch.abs() <= tolerance::UPDATE_MISMATCH * pivot.abs()
    }
}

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
mod solve;
mod sweep;
#[cfg(test)]
mod tests;

use crate::tolerance;
use lines::Lines;
use solve::Partial;
use sweep::Sweeper;

/// Rounding errors build up with the updates, however cheap these are.
const MOST_UPDATES: usize = 1000;
const MOST_UPDATES_WHEN_SMALL: usize = 100;
/// The work that updates add to a solve, as a multiple of the part of it that is counted.
const OVERHEAD_WEIGHT: f64 = 2.0;

/// The factors of a basis `B`. Its rows are those of the matrix, and its columns are positions.
#[derive(Debug, Clone, Default)]
pub struct Factors {
    /// `L` and `U` without their diagonals, each stored both ways. Each is square: no entry has an
    /// index beyond its count of lines. The solves rely on that to skip bounds checks.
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
    single: Sweeper<1>,
    double: Sweeper<2>,
    /// The entering column after the solve with `L`.
    spike: Partial,
    /// The leaving position's row of the inverse of `U`.
    elimination: Partial,
    /// The place in `PIVOT_SHARES`.
    caution: usize,
}

impl Factorizer {
    /// Roughly, the entries touched so far.
    pub fn work(&self) -> u64 {
        self.single.work + self.double.work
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
}

//! Solves with the factors, and their update.

use super::lines::Entry;
use super::sweep::{Lanes, Sweeper, without_noise};
use super::{Factorizer, Factors};
use crate::SparseVector;
use crate::tolerance::{NOISE, UPDATE_MISMATCH};

impl Factors {
    /// Replaces `vector`, indexed by row, with `B⁻¹ vector`, indexed by position.
    pub fn solve(&mut self, vector: &mut SparseVector, factorizer: &mut Factorizer) {
        let sweeper = &mut factorizer.single;
        self.load(vector, 0, &self.slot_of_row, sweeper);
        sweeper.ascend(&self.lower_columns, |_, sum| sum);
        self.solve_upper([vector], sweeper);
    }

    /// `solve` for the column that the next `update` brings in.
    pub fn solve_entering(&mut self, column: &mut SparseVector, factorizer: &mut Factorizer) {
        let Factorizer { single, spike, .. } = factorizer;
        self.load(column, 0, &self.slot_of_row, single);
        self.solve_lower_for_spike(spike, single);
        self.solve_upper([column], single);
    }

    /// `solve_entering` for `column`, and in the same pass `solve` for `other` into `result`.
    pub fn solve_entering_with(
        &mut self,
        column: &mut SparseVector,
        (other, result): (&SparseVector, &mut SparseVector),
        factorizer: &mut Factorizer,
    ) {
        let Factorizer { double, spike, .. } = factorizer;
        self.load(column, 0, &self.slot_of_row, double);
        other
            .entries()
            .for_each(|(row, value)| double.set(self.slot_of_row[row] as usize, 1, value));
        result.clear();
        self.solve_lower_for_spike(spike, double);
        self.solve_upper([column, result], double);
    }

    /// Replaces `vector`, indexed by position, with `B⁻ᵀ vector`, indexed by row.
    pub fn solve_transposed(&mut self, vector: &mut SparseVector, factorizer: &mut Factorizer) {
        let sweeper = &mut factorizer.single;
        self.load(vector, 0, &self.slot_of_position, sweeper);
        let inverse_diagonal = &self.inverse_diagonal[..];
        sweeper.ascend(&self.upper_rows, |slot, sum| [sum[0] * inverse_diagonal[slot]]);
        self.solve_lower_transposed(vector, sweeper);
    }

    /// Puts in `row` the row of `B⁻¹` for the position that the next `update` replaces.
    pub fn solve_leaving(
        &mut self,
        position: usize,
        row: &mut SparseVector,
        factorizer: &mut Factorizer,
    ) {
        let Factorizer { single: sweeper, elimination, .. } = factorizer;
        sweeper.make_room(self.slots());
        sweeper.set(self.slot_of_position[position] as usize, 0, 1.0);
        let (room, mut count) = (elimination.room(self.slots()), 0);
        let inverse_diagonal = &self.inverse_diagonal[..];
        sweeper.ascend(&self.upper_rows, |slot, sum| {
            let value = sum[0] * inverse_diagonal[slot];
            room[count] = Entry::new(slot, value);
            count += usize::from(value != 0.0);
            [value]
        });
        elimination.count = count;
        row.clear();
        self.solve_lower_transposed(row, sweeper);
    }

    #[inline]
    fn load<const N: usize>(
        &self,
        vector: &mut SparseVector,
        lane: usize,
        slots: &[u32],
        sweeper: &mut Sweeper<N>,
    ) {
        sweeper.make_room(self.slots());
        sweeper.work += vector.nonzeros() as u64;
        vector.drain(|index, value| sweeper.set(slots[index] as usize, lane, value));
    }

    fn solve_lower_for_spike<const N: usize>(&self, spike: &mut Partial, sweeper: &mut Sweeper<N>) {
        let (room, mut count) = (spike.room(self.slots()), 0);
        let inverse_diagonal = &self.inverse_diagonal[..];
        sweeper.ascend(&self.lower_columns, |slot, sum| {
            room[count] = Entry::new(slot, sum[0]);
            count += usize::from((sum[0].abs() > NOISE) & (inverse_diagonal[slot] != 0.0));
            sum
        });
        spike.count = count;
    }

    fn solve_upper<const N: usize>(
        &mut self,
        results: [&mut SparseVector; N],
        sweeper: &mut Sweeper<N>,
    ) {
        let (positions, inverse_diagonal) =
            (&self.position_of_slot[..], &self.inverse_diagonal[..]);
        let mut results = results.map(SparseVector::writer);
        let mut marked = true;
        for range in [self.size()..self.slots(), self.unit_slots..self.size()] {
            let (before, updates) = (sweeper.work, range.start == self.size());
            marked = sweeper.descend(
                &self.upper_columns,
                range,
                marked,
                #[inline(always)]
                |slot, sum: Lanes<N>| {
                    let sum = if N > 1 { without_noise(sum) } else { sum };
                    let lanes = sum.map(|sum| sum * inverse_diagonal[slot]);
                    (0..N).for_each(|lane| results[lane].add_new(positions[slot], lanes[lane]));
                    lanes
                },
            );
            self.overhead += if updates { sweeper.work - before } else { 0 };
        }
        sweeper.drain(
            self.unit_slots,
            marked,
            #[inline(always)]
            |slot, sum| {
                let live = inverse_diagonal[slot];
                (0..N).for_each(|lane| results[lane].add_new(positions[slot], sum[lane] * live));
            },
        );
    }

    fn solve_lower_transposed(&mut self, result: &mut SparseVector, sweeper: &mut Sweeper<1>) {
        let (lines, rows, before) = (&self.lower_rows, &self.row_of_slot[..], sweeper.work);
        let marked = sweeper.descend(lines, self.size()..self.slots(), true, |_, sum| sum);
        self.overhead += sweeper.work - before;
        let mut result = result.writer();
        let marked = sweeper.descend(lines, self.upper_slots..self.size(), marked, |slot, sum| {
            result.add_new(rows[slot], sum[0]);
            sum
        });
        sweeper.drain(self.upper_slots, marked, |slot, [sum]| result.add_new(rows[slot], sum));
    }

    /// Replaces the column at `position`, after `solve_entering` and `solve_leaving`. `pivot` is
    /// the entry of the solved column at that position.
    ///
    /// Returns false if accuracy was lost, and the basis must be factorized again.
    pub fn update(&mut self, position: usize, pivot: f64, factorizer: &mut Factorizer) -> bool {
        let (spike, elimination) = (factorizer.spike.entries(), factorizer.elimination.entries());
        let (retired, slot) = (self.slot_of_position[position] as usize, self.slots());
        let diagonal = 1.0 / std::mem::take(&mut self.inverse_diagonal[retired]);
        self.inverse_diagonal.push(1.0 / (diagonal * pivot));
        self.slot_of_position[position] = slot as u32;
        self.position_of_slot.push(position as u32);
        self.upper_columns.clear_line(retired);
        self.upper_rows.clear_line(retired);

        self.lower_columns.push_empty_line();
        let start = self.lower_rows.pool_size();
        for (source, value) in elimination.iter().map(|entry| entry.parts()) {
            self.lower_columns.push(source, Entry::new(slot, -value * diagonal));
            self.lower_rows.stage(Entry::new(source, -value * diagonal));
        }
        self.lower_rows.seal(start);

        self.upper_rows.push_empty_line();
        let start = self.upper_columns.pool_size();
        for &entry in spike.iter().filter(|entry| entry.index as usize != retired) {
            self.upper_rows.push(entry.index as usize, Entry::new(slot, entry.value));
            self.upper_columns.stage(entry);
        }
        self.upper_columns.seal(start);

        factorizer.single.work += 4 * (spike.len() + elimination.len()) as u64;
        let mismatch = factorizer.single.dot(elimination, spike) - pivot;
        mismatch.abs() <= UPDATE_MISMATCH * pivot.abs()
    }
}

/// A vector from the middle of a solve, by slot, kept for the next update.
#[derive(Debug, Clone, Default)]
pub(super) struct Partial {
    entries: Vec<Entry>,
    count: usize,
}

impl Partial {
    fn room(&mut self, slots: usize) -> &mut [Entry] {
        self.entries.resize(self.entries.len().max(slots), Entry::default());
        &mut self.entries
    }

    fn entries(&self) -> &[Entry] {
        &self.entries[..self.count]
    }
}

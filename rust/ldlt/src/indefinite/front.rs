//! One dense front, and the elimination of those of its complete columns that are stable pivots.

use saiteki_base::{Control, Reason};
use saiteki_dense::{View, ViewMut, multiply_lower};

use super::Inertia;
use crate::factor::Poll;
use crate::vector::add_scaled;

/// A column whose entries are all below this is zero, in a matrix with entries near one.
const ZERO: f64 = 1e-20;

/// A column that cancellation has shrunk to this share of its former size is zero too.
const CANCELLED: f64 = 1e-14;

/// A single pivot of this share of its column is taken without looking for a pair.
const COMFORTABLE: f64 = 0.01;

/// Multiplications from which the matrix product pays for its call.
const PRODUCT_WORK: usize = 2000;

/// The lower triangle of a square stored by columns.
#[derive(Clone, Default)]
pub(super) struct Front {
    pub indices: Vec<u32>,
    entries: Vec<f64>,
    /// The pivot columns before their division, in the rows that are not complete.
    undivided: Vec<f64>,
    /// The magnitude of each complete column as it was assembled.
    sizes: Vec<f64>,
}

enum Pivot {
    Zero,
    Single,
    /// With this other column.
    Pair(usize),
}

impl Front {
    /// Sets all entries to zero, for the present `indices`.
    pub fn reset(&mut self) -> Result<(), Reason> {
        let area = self.indices.len().pow(2);
        self.entries.clear();
        self.entries.try_reserve(area).map_err(|_| Reason::MemoryLimit)?;
        self.entries.resize(area, 0.0);
        Ok(())
    }

    #[inline]
    fn place(&self, row: usize, column: usize) -> usize {
        row.min(column) * self.indices.len() + row.max(column)
    }

    #[inline]
    fn at(&self, row: usize, column: usize) -> f64 {
        self.entries[self.place(row, column)]
    }

    #[inline]
    pub fn entry(&mut self, row: usize, column: usize) -> &mut f64 {
        let place = self.place(row, column);
        &mut self.entries[place]
    }

    /// From the diagonal down.
    #[inline]
    pub fn column(&self, column: usize) -> &[f64] {
        let size = self.indices.len();
        &self.entries[column * size + column..(column + 1) * size]
    }

    /// Adds a packed lower triangle whose rows and columns belong at `targets`.
    pub fn add_packed(&mut self, targets: &[u32], mut packed: &[f64]) {
        for (position, &column) in targets.iter().enumerate() {
            let values;
            (values, packed) = packed.split_at(targets.len() - position);
            for (&row, value) in targets[position..].iter().zip(values) {
                *self.entry(row as usize, column as usize) += value;
            }
        }
    }

    /// Eliminates as many of the first `summed` columns as is stable, moves them to the start and
    /// returns their number.
    pub fn eliminate(
        &mut self,
        summed: usize,
        threshold: f64,
        inverses: &mut Vec<[f64; 2]>,
        inertia: &mut Inertia,
        control: &Control,
    ) -> Result<usize, Reason> {
        self.undivided.clear();
        self.sizes.clear();
        for column in 0..summed {
            self.sizes.push(self.at(column, column).abs());
        }
        let (mut done, mut candidate, mut failures, mut poll) = (0, 0, 0, Poll::default());
        while done + failures < summed {
            candidate = if (done..summed).contains(&candidate) { candidate } else { done };
            let Some(pivot) = self.choose(candidate, done, summed, threshold) else {
                (candidate, failures) = (candidate + 1, failures + 1);
                continue;
            };
            self.swap(done, candidate);
            match pivot {
                Pivot::Zero => self.take_single(done, summed, 0.0, inverses, inertia),
                Pivot::Single => {
                    self.take_single(done, summed, 1.0 / self.at(done, done), inverses, inertia)
                }
                Pivot::Pair(other) => {
                    self.swap(done + 1, if other == done { candidate } else { other });
                    self.take_pair(done, summed, inverses, inertia);
                    done += 1;
                }
            }
            (done, failures) = (done + 1, 0);
            poll.after(summed * self.indices.len(), control)?;
        }
        self.update_rest(done, summed);
        Ok(done)
    }

    /// The largest magnitude of `column` in the rows from `done` on, less its own and `skipped`.
    #[inline]
    fn largest_beside(&self, column: usize, done: usize, skipped: usize) -> f64 {
        let larger =
            |largest: f64, value: f64| if value.abs() > largest { value.abs() } else { largest };
        if column == done && skipped == column {
            return self.column(column)[1..].iter().copied().fold(0.0, larger);
        }
        let rows = (done..self.indices.len()).filter(|&row| row != column && row != skipped);
        rows.map(|row| self.at(row, column)).fold(0.0, larger)
    }

    fn choose(&self, column: usize, done: usize, summed: usize, threshold: f64) -> Option<Pivot> {
        let (own, beside) = (self.at(column, column), self.largest_beside(column, done, column));
        if own.abs().max(beside) <= ZERO.max(CANCELLED * self.sizes[column]) {
            return Some(Pivot::Zero);
        }
        if own.abs() >= COMFORTABLE.max(threshold) * beside {
            return Some(Pivot::Single);
        }
        let others = (done..summed).filter(|&row| row != column);
        let partner =
            others.max_by(|&a, &b| self.at(a, column).abs().total_cmp(&self.at(b, column).abs()));
        if let Some(other) = partner {
            let (link, second) = (self.at(other, column).abs(), self.at(other, other));
            let determinant = (own * second - link * link).abs();
            let (left, right) = (
                self.largest_beside(column, done, other),
                self.largest_beside(other, done, column),
            );
            let growth = (second.abs() * left + link * right).max(link * left + own.abs() * right);
            let beats_single = growth * own.abs() < determinant * beside;
            if determinant > 0.5 * link * link && threshold * growth <= determinant && beats_single
            {
                return Some(Pivot::Pair(other));
            }
        }
        (own.abs() >= threshold * beside).then_some(Pivot::Single)
    }

    /// Exchanges two complete rows, and their columns.
    fn swap(&mut self, first: usize, second: usize) {
        if first == second {
            return;
        }
        for other in (0..self.indices.len()).filter(|&other| other != first && other != second) {
            let places = (self.place(other, first), self.place(other, second));
            self.entries.swap(places.0, places.1);
        }
        let places = (self.place(first, first), self.place(second, second));
        self.entries.swap(places.0, places.1);
        self.indices.swap(first, second);
        self.sizes.swap(first, second);
    }

    fn take_single(
        &mut self,
        done: usize,
        summed: usize,
        inverse: f64,
        inverses: &mut Vec<[f64; 2]>,
        inertia: &mut Inertia,
    ) {
        inverses.push([inverse, 0.0]);
        inertia.positive += usize::from(inverse > 0.0);
        inertia.negative += usize::from(inverse < 0.0);
        inertia.zero += usize::from(inverse == 0.0);
        let size = self.indices.len();
        let (pivot, later) = self.entries[done * size..].split_at_mut(size);
        self.undivided.extend_from_slice(&pivot[summed..]);
        for (column, target) in (done + 1..summed).zip(later.chunks_exact_mut(size)) {
            if pivot[column] != 0.0 {
                add_scaled(&mut target[column..], -inverse * pivot[column], &pivot[column..]);
            }
        }
        pivot[done + 1..].iter_mut().for_each(|value| *value *= inverse);
    }

    fn take_pair(
        &mut self,
        done: usize,
        summed: usize,
        inverses: &mut Vec<[f64; 2]>,
        inertia: &mut Inertia,
    ) {
        let (own, link, other) =
            (self.at(done, done), self.at(done + 1, done), self.at(done + 1, done + 1));
        let determinant = own * other - link * link;
        let (a, b, c) = (other / determinant, -link / determinant, own / determinant);
        inverses.extend([[a, b], [c, 0.0]]);
        let positive = if determinant < 0.0 { 1 } else { 2 * usize::from(own > 0.0) };
        inertia.positive += positive;
        inertia.negative += 2 - positive;
        let size = self.indices.len();
        let (pivots, later) = self.entries[done * size..].split_at_mut(2 * size);
        let (first, second) = pivots.split_at_mut(size);
        self.undivided.extend_from_slice(&first[summed..]);
        self.undivided.extend_from_slice(&second[summed..]);
        for (column, target) in (done + 2..summed).zip(later.chunks_exact_mut(size)) {
            let (u, v) = (first[column], second[column]);
            add_scaled(&mut target[column..], -(a * u + b * v), &first[column..]);
            add_scaled(&mut target[column..], -(b * u + c * v), &second[column..]);
        }
        first[done + 1] = 0.0;
        for (u, v) in first[done + 2..].iter_mut().zip(&mut second[done + 2..]) {
            (*u, *v) = (a * *u + b * *v, b * *u + c * *v);
        }
    }

    /// Subtracts the effect of all `pivots` from the block of the rows that are not complete.
    fn update_rest(&mut self, pivots: usize, summed: usize) {
        let size = self.indices.len();
        let rest = size - summed;
        if rest == 0 || pivots == 0 {
            return;
        }
        let (columns, block) = self.entries.split_at_mut(summed * size);
        if pivots > 1 && rest * rest * pivots >= PRODUCT_WORK {
            let divided = View::strided(&columns[summed..], rest, pivots, size);
            let undivided = View::new(&self.undivided, rest, pivots).transposed();
            let block = ViewMut::strided(&mut block[summed..], rest, rest, size);
            return multiply_lower(block, true, -1.0, divided, undivided);
        }
        for (divided, undivided) in
            columns.chunks_exact(size).zip(self.undivided.chunks_exact(rest))
        {
            for ((column, target), &factor) in
                (summed..).zip(block.chunks_exact_mut(size)).zip(undivided)
            {
                add_scaled(&mut target[column..], -factor, &divided[column..]);
            }
        }
    }
}

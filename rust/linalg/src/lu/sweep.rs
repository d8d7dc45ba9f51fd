//! Triangular solves whose cost follows the nonzeros of the result.
//!
//! Slots are numbered in pivot order, so a bit set of the touched slots, read in order, is a valid
//! elimination order, and no depth-first search is needed. A sweep stops keeping the bits once
//! they have cost as much as looking at every remaining slot would.

use std::ops::Range;

use super::lines::{Entry, Lines};
use crate::tolerance::NOISE;

/// Looking at this many slots costs about as much as setting one bit.
const SLOTS_PER_MARK: usize = 2;
/// The work of visiting a slot, in entries. Most of it is one mispredicted branch.
const VISIT_WORK: usize = 6;

/// The values of `N` vectors at one slot. Solving for two at once costs little more than for one.
pub(super) type Lanes<const N: usize> = [f64; N];

/// The vectors being solved for, in slot order. All zero between solves.
#[derive(Debug, Clone, Default)]
pub(super) struct Sweeper<const N: usize> {
    values: Vec<Lanes<N>>,
    /// One bit a slot, set at least where a value is not zero. There are 64 values for each word.
    marks: Vec<u64>,
    pub work: u64,
}

#[inline(always)]
pub(super) fn without_noise<const N: usize>(lanes: Lanes<N>) -> Lanes<N> {
    lanes.map(|value| if value.abs() > NOISE { value } else { 0.0 })
}

#[inline(always)]
fn is_significant<const N: usize>(lanes: Lanes<N>) -> bool {
    lanes[1..].iter().fold(lanes[0].abs(), |sum, value| sum + value.abs()) > NOISE
}

/// A triangular matrix and the vectors that it acts on, checked once to fit each other.
struct Sweep<'a, const N: usize> {
    lines: &'a Lines,
    values: &'a mut [Lanes<N>],
    marks: &'a mut [u64],
}

impl<const N: usize> Sweep<'_, N> {
    #[inline(always)]
    fn take(&mut self, slot: usize) -> Lanes<N> {
        std::mem::replace(&mut self.values[slot], [0.0; N])
    }

    /// Subtracts `factor` times the line of `slot`, and returns its length.
    #[inline(always)]
    fn subtract<const MARK: bool>(&mut self, slot: usize, factor: Lanes<N>) -> usize {
        let line = self.lines.line(slot);
        for (target, entry) in line.iter().map(|entry| entry.parts()) {
            debug_assert!(target < self.lines.count());
            // SAFETY: the lines of `Factors` are square, so `target` is below their count, and
            // `Sweeper::sweep` cut `values` and `marks` to cover that many slots.
            let lanes = unsafe { self.values.get_unchecked_mut(target) };
            *lanes = std::array::from_fn(|lane| lanes[lane] - factor[lane] * entry);
            if MARK {
                // SAFETY: as above.
                *unsafe { self.marks.get_unchecked_mut(target / 64) } |= 1 << (target % 64);
            }
        }
        line.len()
    }
}

impl Sweeper<1> {
    /// The product of two sparse vectors. Only for use between solves.
    pub fn dot(&mut self, first: &[Entry], second: &[Entry]) -> f64 {
        let values = self.values.as_flattened_mut();
        first.iter().for_each(|entry| values[entry.index as usize] = entry.value);
        let sum = second.iter().map(|entry| values[entry.index as usize] * entry.value).sum();
        first.iter().for_each(|entry| values[entry.index as usize] = 0.0);
        sum
    }
}

impl<const N: usize> Sweeper<N> {
    pub fn make_room(&mut self, slots: usize) {
        if self.values.len() < slots {
            self.marks.resize(slots.div_ceil(64), 0);
            self.values.resize(self.marks.len() * 64, [0.0; N]);
        }
    }

    #[inline(always)]
    pub fn set(&mut self, slot: usize, lane: usize, value: f64) {
        self.values[slot][lane] = value;
        self.marks[slot / 64] |= 1 << (slot % 64);
    }

    #[inline(always)]
    fn sweep<'a>(&'a mut self, lines: &'a Lines) -> Sweep<'a, N> {
        let slots = lines.count();
        Sweep {
            lines,
            values: &mut self.values[..slots],
            marks: &mut self.marks[..slots.div_ceil(64)],
        }
    }

    /// Solves with `lines`, whose entries lie in later slots. `finish` turns each sum that is not
    /// noise into the solution at its slot, which stays in place.
    #[inline(always)]
    pub fn ascend(&mut self, lines: &Lines, mut finish: impl FnMut(usize, Lanes<N>) -> Lanes<N>) {
        let (slots, mut sweep) = (lines.count(), self.sweep(lines));
        let (mut spent, mut visits, mut word, mut dense_from) = (0, 0, 0, slots);
        'marked: while let Some(skipped) = sweep.marks[word..].iter().position(|&bits| bits != 0) {
            word += skipped;
            let mut pending = sweep.marks[word];
            while pending != 0 {
                let bit = pending.trailing_zeros() as usize;
                let slot = word * 64 + bit;
                if (spent + lines.length(slot)) * SLOTS_PER_MARK > slots - slot {
                    dense_from = slot;
                    break 'marked;
                }
                let sum = sweep.take(slot);
                if is_significant(sum) {
                    sweep.values[slot] = finish(slot, sum);
                    spent += sweep.subtract::<true>(slot, sweep.values[slot]);
                }
                pending = sweep.marks[word] & (!1 << bit);
                visits += 1;
            }
            word += 1;
        }
        for slot in dense_from..slots {
            let sum = sweep.take(slot);
            if is_significant(sum) {
                sweep.values[slot] = finish(slot, sum);
                spent += sweep.subtract::<false>(slot, sweep.values[slot]);
                sweep.marks[slot / 64] |= 1 << (slot % 64);
                visits += 1;
            }
        }
        self.work += (spent + VISIT_WORK * visits + (slots - dense_from) / 2 + slots / 128) as u64;
    }

    /// Solves with the `range` of `lines`, whose entries lie in earlier slots. `finish` turns each
    /// sum that is not noise into the solution at its slot, and must keep it: the slot is cleared.
    ///
    /// `marked` says whether the bits are still being kept. Returns the same.
    #[inline(always)]
    pub fn descend(
        &mut self,
        lines: &Lines,
        range: Range<usize>,
        mut marked: bool,
        mut finish: impl FnMut(usize, Lanes<N>) -> Lanes<N>,
    ) -> bool {
        let mut sweep = self.sweep(lines);
        let (mut spent, mut visits, mut end) = (0, 0, range.end);
        'marked: while marked && end > range.start {
            let first_word = range.start / 64;
            let words = &sweep.marks[first_word..end.div_ceil(64)];
            let Some(found) = words.iter().rposition(|&bits| bits != 0) else { break };
            let word = first_word + found;
            let inside = if found == 0 { !0 << (range.start % 64) } else { !0 };
            while sweep.marks[word] & inside != 0 {
                let bit = sweep.marks[word].ilog2() as usize;
                let slot = word * 64 + bit;
                if (spent + lines.length(slot)) * SLOTS_PER_MARK > slot {
                    (marked, end) = (false, slot + 1);
                    break 'marked;
                }
                sweep.marks[word] ^= 1 << bit;
                let sum = sweep.take(slot);
                if is_significant(sum) {
                    spent += sweep.subtract::<true>(slot, finish(slot, sum));
                }
                visits += 1;
            }
            end = word * 64;
        }
        if !marked {
            for slot in (range.start..end).rev() {
                let sum = sweep.take(slot);
                if is_significant(sum) {
                    spent += sweep.subtract::<false>(slot, finish(slot, sum));
                    visits += 1;
                }
            }
            spent += (end - range.start) / 2;
        }
        self.work += (spent + VISIT_WORK * visits + range.len() / 128) as u64;
        marked
    }

    /// Ends a solve: hands over the first `count` slots, some of them zero, and clears all.
    #[inline(always)]
    pub fn drain(&mut self, count: usize, marked: bool, mut take: impl FnMut(usize, Lanes<N>)) {
        let values = &mut self.values[..count];
        if !marked {
            for (slot, value) in values.iter_mut().enumerate() {
                take(slot, without_noise(std::mem::replace(value, [0.0; N])));
            }
            self.marks.fill(0);
            self.work += count as u64;
            return;
        }
        let mut visits = 0;
        for (word, marks) in self.marks[..count.div_ceil(64)].iter_mut().enumerate() {
            let mut bits = std::mem::take(marks);
            while bits != 0 {
                let slot = word * 64 + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                take(slot, without_noise(std::mem::replace(&mut values[slot], [0.0; N])));
                visits += 1;
            }
        }
        self.work += 2 * visits;
    }
}

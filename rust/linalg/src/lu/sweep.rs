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
/// The work of visiting a slot, in entries.
const VISIT_WORK: usize = 4;

/// The vector being solved for, in slot order. All zero between solves.
#[derive(Debug, Clone, Default)]
pub(super) struct Sweeper {
    values: Vec<f64>,
    /// One bit a slot, set at least where the value is not zero.
    marks: Vec<u64>,
    pub work: u64,
}

#[inline(always)]
pub(super) fn without_noise(value: f64) -> f64 {
    if value.abs() > NOISE { value } else { 0.0 }
}

#[inline(always)]
fn subtract(values: &mut [f64], line: &[Entry], factor: f64) {
    for entry in line {
        values[entry.index as usize] -= factor * entry.value;
    }
}

#[inline(always)]
fn subtract_and_mark(values: &mut [f64], marks: &mut [u64], line: &[Entry], factor: f64) {
    for entry in line {
        let slot = entry.index as usize;
        values[slot] -= factor * entry.value;
        marks[slot / 64] |= 1 << (slot % 64);
    }
}

impl Sweeper {
    pub fn make_room(&mut self, slots: usize) {
        if self.values.len() < slots {
            self.marks.resize(slots.div_ceil(64), 0);
            self.values.resize(self.marks.len() * 64, 0.0);
        }
    }

    #[inline]
    pub fn set(&mut self, slot: usize, value: f64) {
        self.values[slot] = value;
        self.marks[slot / 64] |= 1 << (slot % 64);
    }

    /// The product of two sparse vectors. Only for use between solves.
    pub fn dot(&mut self, first: &[Entry], second: &[Entry]) -> f64 {
        let values = &mut self.values[..];
        first.iter().for_each(|entry| values[entry.index as usize] = entry.value);
        let sum = second.iter().map(|entry| values[entry.index as usize] * entry.value).sum();
        first.iter().for_each(|entry| values[entry.index as usize] = 0.0);
        sum
    }

    /// Solves with `lines`, whose entries lie in later slots. `finish` turns the sum at a slot into
    /// the solution there, which stays in place.
    #[inline(always)]
    pub fn ascend(&mut self, lines: &Lines, mut finish: impl FnMut(usize, f64) -> f64) {
        let slots = lines.count();
        let (values, marks) = (&mut self.values[..], &mut self.marks[..]);
        let (mut spent, mut word, words) = (0, 0, slots.div_ceil(64));
        while let Some(skipped) = marks[word..words].iter().position(|&bits| bits != 0) {
            word += skipped;
            if spent * SLOTS_PER_MARK > slots - word * 64 {
                break;
            }
            let mut pending = marks[word];
            while pending != 0 {
                let bit = pending.trailing_zeros() as usize;
                let slot = word * 64 + bit;
                let value = finish(slot, values[slot]);
                values[slot] = value;
                if value != 0.0 {
                    let line = lines.line(slot);
                    subtract_and_mark(values, marks, line, value);
                    spent += line.len() + 1;
                }
                pending = marks[word] & (!1 << bit);
                self.work += VISIT_WORK as u64;
            }
            word += 1;
        }
        if marks[word..words].iter().any(|&bits| bits != 0) {
            for word in word..words {
                let mut bits = 0;
                for slot in word * 64..slots.min(word * 64 + 64) {
                    if values[slot] != 0.0 {
                        let value = finish(slot, values[slot]);
                        values[slot] = value;
                        if value != 0.0 {
                            let line = lines.line(slot);
                            subtract(values, line, value);
                            spent += line.len() + VISIT_WORK;
                            bits |= 1 << (slot % 64);
                        }
                    }
                }
                marks[word] = bits;
                spent += 32;
            }
        }
        self.work += (spent + words / 2) as u64;
    }

    /// Solves with the `range` of `lines`, whose entries lie in earlier slots. `finish` turns the
    /// sum at a slot into the solution there, and must keep it, for the slot is cleared.
    ///
    /// `marked` says whether the bits are still being kept. Returns the same.
    #[inline(always)]
    pub fn descend(
        &mut self,
        lines: &Lines,
        range: Range<usize>,
        mut marked: bool,
        mut finish: impl FnMut(usize, f64) -> f64,
    ) -> bool {
        let (values, marks) = (&mut self.values[..], &mut self.marks[..]);
        let (mut spent, mut end) = (0, range.end);
        while marked && end > range.start {
            let first_word = range.start / 64;
            let words = &marks[first_word..end.div_ceil(64)];
            let Some(found) = words.iter().rposition(|&bits| bits != 0) else { break };
            let word = first_word + found;
            let inside = if found == 0 { !0 << (range.start % 64) } else { !0 };
            while marks[word] & inside != 0 {
                let bit = marks[word].ilog2() as usize;
                let slot = word * 64 + bit;
                marks[word] ^= 1 << bit;
                let value = finish(slot, std::mem::take(&mut values[slot]));
                if value != 0.0 {
                    let line = lines.line(slot);
                    subtract_and_mark(values, marks, line, value);
                    spent += line.len() + 1;
                }
                self.work += VISIT_WORK as u64;
            }
            end = (word * 64).max(range.start);
            marked = spent * SLOTS_PER_MARK <= end;
        }
        if !marked {
            for slot in (range.start..end).rev() {
                if values[slot] != 0.0 {
                    let value = finish(slot, std::mem::take(&mut values[slot]));
                    if value != 0.0 {
                        let line = lines.line(slot);
                        subtract(values, line, value);
                        spent += line.len() + VISIT_WORK;
                    }
                }
            }
            spent += (end - range.start) / 2;
        }
        self.work += (spent + range.len() / 128) as u64;
        marked
    }

    /// Ends a solve: hands over the first `count` slots, some of them zero, and clears all.
    #[inline(always)]
    pub fn drain(&mut self, count: usize, marked: bool, mut take: impl FnMut(usize, f64)) {
        if !marked {
            for (slot, value) in self.values[..count].iter_mut().enumerate() {
                take(slot, without_noise(std::mem::take(value)));
            }
            self.marks.fill(0);
            self.work += count as u64;
            return;
        }
        for (word, bits) in self.marks[..count.div_ceil(64)].iter_mut().enumerate() {
            while *bits != 0 {
                let slot = word * 64 + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                take(slot, without_noise(std::mem::take(&mut self.values[slot])));
                self.work += 2;
            }
        }
    }
}

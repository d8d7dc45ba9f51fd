//! Names numbered in order of arrival, with the look-up that dominates the time to read a file.
//!
//! An open-addressing table whose slots hold short names whole, so most look-ups touch one cache
//! line. The hash is seeded afresh, so that no file can be built to collide; numbers do not depend
//! on it.

use std::hash::{BuildHasher, RandomState};

use saiteki_model::Texts;

use crate::limits;
use crate::report::{Parsed, Quoted, refuse};

/// Names of up to this many bytes are their own key.
const SHORT: usize = 16;

#[derive(Clone, Copy, Default, PartialEq)]
struct Key {
    /// The bytes of a short name, or the hash of a long one.
    words: [u64; 2],
    length: usize,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    words: [u64; 2],
    length: u32,
    /// The name's number plus one. Zero in an empty slot.
    successor: u32,
}

pub struct NameTable {
    texts: Texts,
    /// A power of two of them, at most two thirds full.
    slots: Vec<Slot>,
    seeds: [u64; 2],
}

impl Default for NameTable {
    fn default() -> Self {
        let state = RandomState::new();
        let seeds = [0u8, 1].map(|part| state.hash_one(part));
        Self { texts: Texts::default(), slots: vec![Slot::default(); 16], seeds }
    }
}

#[inline]
fn folded_product(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    product as u64 ^ (product >> 64) as u64
}

/// Two words that, with the length, determine up to 16 bytes. The loads may overlap.
#[inline]
fn pack(bytes: &[u8]) -> [u64; 2] {
    if let (Some(&head), Some(&tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
        [head, tail].map(u64::from_le_bytes)
    } else if let (Some(&head), Some(&tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
        [head, tail].map(|word| u32::from_le_bytes(word).into())
    } else {
        [bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0]
    }
}

impl NameTable {
    pub fn len(&self) -> usize {
        self.texts.len()
    }

    pub fn name(&self, number: usize) -> &str {
        self.texts.get(number)
    }

    pub fn into_texts(self) -> Texts {
        self.texts
    }

    #[inline]
    pub fn find(&self, name: &str) -> Option<usize> {
        let slot = self.slots[self.place(name, self.key(name))];
        (slot.successor as usize).checked_sub(1)
    }

    /// The number of `name`, and whether it is new.
    #[inline]
    pub fn insert(&mut self, name: &str) -> Parsed<(usize, bool)> {
        let key = self.key(name);
        let place = self.place(name, key);
        if let Some(number) = (self.slots[place].successor as usize).checked_sub(1) {
            return Ok((number, false));
        }
        if name.len() > limits::NAME_BYTES {
            refuse!("the name {} exceeds the limit of {} bytes", Quoted(name), limits::NAME_BYTES);
        }
        if self.len() == limits::ITEMS {
            refuse!("the model exceeds the limit of {} variables or rows", limits::ITEMS);
        }
        self.texts.push(name);
        self.slots[place] =
            Slot { words: key.words, length: key.length as u32, successor: self.len() as u32 };
        if 3 * self.len() > 2 * self.slots.len() {
            self.grow();
        }
        Ok((self.len() - 1, true))
    }

    #[inline]
    fn mix(&self, words: [u64; 2], state: u64) -> u64 {
        folded_product(words[0] ^ self.seeds[0] ^ state, words[1] ^ self.seeds[1])
    }

    #[inline]
    fn key(&self, name: &str) -> Key {
        let bytes = name.as_bytes();
        let words = if bytes.len() <= SHORT {
            pack(bytes)
        } else {
            [bytes.chunks(SHORT).fold(0, |state, chunk| self.mix(pack(chunk), state)), 0]
        };
        Key { words, length: bytes.len() }
    }

    /// The top bits of the hash, so that growing the table writes it from front to back.
    #[inline]
    fn home(&self, key: Key) -> usize {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        let hash =
            self.mix(key.words, 0).wrapping_add(key.length as u64).wrapping_mul(GOLDEN_RATIO);
        (hash >> (64 - self.slots.len().trailing_zeros())) as usize
    }

    /// The slot that holds `name`, or the empty one where it belongs.
    #[inline]
    fn place(&self, name: &str, key: Key) -> usize {
        let mut place = self.home(key);
        loop {
            let slot = &self.slots[place];
            if slot.successor == 0
                || (slot.key() == key
                    && (key.length <= SHORT || self.name(slot.successor as usize - 1) == name))
            {
                return place;
            }
            place = (place + 1) & (self.slots.len() - 1);
        }
    }

    fn grow(&mut self) {
        let larger = vec![Slot::default(); 2 * self.slots.len()];
        let old = std::mem::replace(&mut self.slots, larger);
        for slot in old.into_iter().filter(|slot| slot.successor != 0) {
            let mut place = self.home(slot.key());
            while self.slots[place].successor != 0 {
                place = (place + 1) & (self.slots.len() - 1);
            }
            self.slots[place] = slot;
        }
    }
}

impl Slot {
    #[inline]
    fn key(&self) -> Key {
        Key { words: self.words, length: self.length as usize }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_differ_in_one_byte_or_in_length_stay_apart() {
        let mut names = Vec::new();
        for length in 1..50 {
            names.push("a".repeat(length));
            names.extend((0..length).map(|at| "a".repeat(at) + "b" + &"a".repeat(length - at - 1)));
        }
        let mut table = NameTable::default();
        for (number, name) in names.iter().enumerate() {
            assert_eq!(table.find(name), None);
            assert_eq!(table.insert(name).unwrap(), (number, true));
        }
        for (number, name) in names.iter().enumerate() {
            assert_eq!(table.insert(name).unwrap(), (number, false));
        }
    }
}

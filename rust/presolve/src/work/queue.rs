//! The rows or columns that changed since they were last looked at.

use std::collections::VecDeque;

/// Lines longer than this wait until no short one is left, so that a chain of small changes does
/// not scan a dense line once a link.
const LONG_LINE: usize = 64;

#[derive(Debug)]
pub(crate) struct Queue {
    waiting: Vec<bool>,
    short: VecDeque<u32>,
    long: VecDeque<u32>,
}

impl Queue {
    /// Holds every line.
    pub fn full(count: usize) -> Self {
        Self { waiting: vec![true; count], short: (0..count as u32).collect(), long: [].into() }
    }

    #[inline]
    pub fn push(&mut self, line: usize, length: usize) {
        if !std::mem::replace(&mut self.waiting[line], true) {
            let queue = if length > LONG_LINE { &mut self.long } else { &mut self.short };
            queue.push_back(line as u32);
        }
    }

    #[inline]
    pub fn pop(&mut self, long: bool) -> Option<usize> {
        let line = if long { self.long.pop_front() } else { self.short.pop_front() }? as usize;
        self.waiting[line] = false;
        Some(line)
    }

    pub fn len(&self, long: bool) -> usize {
        if long { self.long.len() } else { self.short.len() }
    }
}

//! Groups the columns of the factor into dense blocks, allowing some stored zeros.
//!
//! Ashcraft and Grimes, "The influence of relaxed supernode partitions on the multifrontal method".

use std::ops::Range;

use saiteki_base::Reason;

use crate::Analysis;
use crate::factor::zeros;
use crate::tree::NONE;

/// Wider blocks gain no speed, store a larger unused triangle and delay the look at the clock.
pub(crate) const WIDEST: usize = 192;

/// A block is a column-major matrix over its rows, of which the first are its own columns.
pub(crate) struct Supernodes {
    firsts: Vec<usize>,
    row_starts: Vec<usize>,
    rows: Vec<u32>,
    pub value_starts: Vec<usize>,
    /// The block of each column.
    pub owner: Vec<u32>,
    /// For each block, the entries of the matrix as (place in the block, place in the caller's values).
    entries: Vec<(u32, u32)>,
    entry_starts: Vec<usize>,
}

/// The share of stored zeros that a block of this width may have. Narrow blocks pay the most overhead.
fn allowed_zeros(width: usize) -> f64 {
    match width {
        0..=4 => 0.3,
        5..=16 => 0.2,
        17..=48 => 0.1,
        _ => 0.04,
    }
}

/// The first column of each block, and the size at the end.
fn partition(analysis: &Analysis) -> Vec<usize> {
    let (parent, counts) = (&analysis.parent, &analysis.counts);
    let continues = |column: usize| parent[column - 1] as usize == column;
    // (first column, true entries) of each block so far.
    let mut blocks: Vec<(usize, usize)> = Vec::new();
    let mut end = 0;
    while end < parent.len() {
        let mut first = end;
        end += 1;
        while end < parent.len() && continues(end) && counts[end - 1] == counts[end] + 1 {
            end += 1;
        }
        let mut entries: usize = counts[first..end].iter().map(|&count| count as usize + 1).sum();
        while let Some(&(child_first, child_entries)) = blocks.last() {
            let width = end - child_first;
            let stored = width * (width + 1) / 2 + width * counts[end - 1] as usize;
            let wasted = (stored.saturating_sub(entries + child_entries)) as f64;
            if parent[first - 1] as usize >= end || wasted > allowed_zeros(width) * stored as f64 {
                break;
            }
            (first, entries) = (child_first, entries + child_entries);
            blocks.pop();
        }
        blocks.push((first, entries));
    }
    let ends = blocks.iter().skip(1).map(|block| block.0).chain([parent.len()]);
    let pieces = blocks.iter().zip(ends).flat_map(|(&(first, _), end)| {
        let width = (end - first).div_ceil((end - first).div_ceil(WIDEST));
        (first..end).step_by(if width > 8 { width.next_multiple_of(8) } else { width })
    });
    pieces.chain([parent.len()]).collect()
}

impl Supernodes {
    pub fn new(analysis: &Analysis) -> Result<Self, Reason> {
        let firsts = partition(analysis);
        let mut owner = vec![0; analysis.size()];
        for (block, ends) in firsts.windows(2).enumerate() {
            owner[ends[0]..ends[1]].fill(block as u32);
        }
        let mut blocks = Self {
            firsts,
            row_starts: vec![0],
            rows: Vec::new(),
            value_starts: vec![0],
            owner,
            entries: zeros(analysis.later.indices.len())?,
            entry_starts: vec![0],
        };
        blocks.find_rows(analysis);
        blocks.place_entries(analysis)?;
        Ok(blocks)
    }

    /// The rows of a block are those of its own entries and those that its children pass up.
    fn find_rows(&mut self, analysis: &Analysis) {
        let mut seen_in = vec![NONE; analysis.size()];
        let (mut first_child, mut sibling) = (vec![NONE; self.count()], vec![NONE; self.count()]);
        let mut below = Vec::new();
        for block in 0..self.count() {
            let columns = self.columns(block);
            below.clear();
            let mut take = |rows: &[u32]| {
                for &row in rows.iter().filter(|&&row| row as usize >= columns.end) {
                    if std::mem::replace(&mut seen_in[row as usize], block as u32) != block as u32 {
                        below.push(row);
                    }
                }
            };
            let mut child = first_child[block];
            while child != NONE {
                take(self.rows(child as usize));
                child = sibling[child as usize];
            }
            columns.clone().for_each(|column| take(analysis.later.line(column)));
            below.sort_unstable();
            if let Some(&row) = below.first() {
                let above = self.owner[row as usize] as usize;
                sibling[block] = std::mem::replace(&mut first_child[above], block as u32);
            }
            self.rows.extend(columns.clone().map(|column| column as u32));
            self.rows.extend_from_slice(&below);
            self.row_starts.push(self.rows.len());
            let size = columns.len() * (columns.len() + below.len());
            self.value_starts.push(self.value_starts[block] + size);
        }
    }

    fn place_entries(&mut self, analysis: &Analysis) -> Result<(), Reason> {
        let later = &analysis.later;
        let mut place = vec![0; analysis.size()];
        for block in 0..self.count() {
            let height = self.rows(block).len();
            u32::try_from(height * self.columns(block).len()).map_err(|_| Reason::MemoryLimit)?;
            self.rows(block).iter().enumerate().for_each(|(at, &row)| place[row as usize] = at);
            for (offset, column) in self.columns(block).enumerate() {
                for at in later.span(column) {
                    let target = offset * height + place[later.indices[at] as usize];
                    self.entries[at] = (target as u32, later.sources[at]);
                }
            }
            self.entry_starts.push(later.starts[self.columns(block).end]);
        }
        Ok(())
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.firsts.len() - 1
    }

    #[inline]
    pub fn columns(&self, block: usize) -> Range<usize> {
        self.firsts[block]..self.firsts[block + 1]
    }

    #[inline]
    pub fn rows(&self, block: usize) -> &[u32] {
        &self.rows[self.row_starts[block]..self.row_starts[block + 1]]
    }

    #[inline]
    pub fn values(&self, block: usize) -> Range<usize> {
        self.value_starts[block]..self.value_starts[block + 1]
    }

    #[inline]
    pub fn entries(&self, block: usize) -> &[(u32, u32)] {
        &self.entries[self.entry_starts[block]..self.entry_starts[block + 1]]
    }
}

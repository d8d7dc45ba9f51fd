//! The reductions that keep the optimal value of a mixed-integer program, but not its duals.

pub mod bound_tightening;
pub mod clique_merging;
pub mod cliques;
pub mod coefficient_tightening;
pub mod divisibility;
mod domain;
pub mod dominated_columns;
pub mod dominated_rows;
pub mod dual_tightening;
pub mod implied_integers;
pub mod probing;
pub mod projection;
pub mod sparsification;

use crate::work::Lines;

/// One bit for each index, folded into a word: a quick test that one set is not within another.
fn signature(indices: impl Iterator<Item = usize>) -> u64 {
    indices.fold(0, |bits, index| bits | 1 << (index % 64))
}

fn signatures(lines: &Lines) -> Vec<u64> {
    (0..lines.count()).map(|line| signature(lines.iter(line).map(|entry| entry.0))).collect()
}

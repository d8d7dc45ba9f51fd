//! Ejection chains: a move that breaks a row is followed by the best change that mends it, and so
//! on. After Yagiura, Ibaraki and Glover, "An ejection chain approach for the generalized assignment
//! problem", with any row in the place of an agent's capacity.

use super::{LONGEST_MOVE, Walker};
use crate::network::Network;
use crate::state::Change;

/// The most steps after the first move.
const DEPTH: usize = 8;
/// How many steps may fail to bring the chain below its lowest point.
const SETBACKS: usize = 1;
/// How many repairs are compared at each step.
const BREADTH: usize = 48;

pub(super) struct Scratch {
    /// The rows that the chain has made worse.
    open: Vec<u32>,
    /// The choices that the chain has moved carry its number.
    moved: Vec<u64>,
    number: u64,
}

impl Scratch {
    pub fn new(network: &Network) -> Self {
        let moved = vec![0; network.choices.len()];
        Self { open: Vec::with_capacity(LONGEST_MOVE), moved, number: 0 }
    }
}

impl Walker<'_> {
    /// Makes the move in `changes` and mends what it breaks, until the whole adds less than
    /// `limit`. Gives what it adds, or takes all back.
    pub fn try_chain(&mut self, limit: f64) -> Option<f64> {
        self.chain.number += 1;
        self.chain.open.clear();
        self.undo.clear();
        let mut total = self.link();
        let (mut lowest, mut setbacks) = (total, 0);
        for step in 1..=DEPTH {
            let Some((repair, delta)) = (total >= limit).then(|| self.best_repair()).flatten()
            else {
                break;
            };
            setbacks += usize::from(total + delta >= lowest);
            if total + delta >= limit && (step == DEPTH || setbacks > SETBACKS) {
                break;
            }
            self.build_change(repair);
            total += self.link();
            lowest = lowest.min(total);
        }
        if total >= limit {
            self.retract();
        }
        (total < limit).then_some(total)
    }

    fn link(&mut self) -> f64 {
        let delta = self.extend();
        let Scratch { open, moved, number } = &mut self.chain;
        self.changes.iter().for_each(|change| moved[change.choice as usize] = *number);
        open.extend(self.state.worsened.iter().take(LONGEST_MOVE - open.len()));
        delta
    }

    /// The best change for the open row with the largest penalty, and what it adds.
    fn best_repair(&mut self) -> Option<(Change, f64)> {
        let state = &self.state;
        self.chain.open.retain(|&row| state.penalty(row) > 0.0);
        let by_penalty = |&a: &u32, &b: &u32| state.penalty(a).total_cmp(&state.penalty(b));
        self.find_repairs(self.chain.open.iter().copied().max_by(by_penalty)?, BREADTH);
        let mut best: Option<(Change, f64)> = None;
        for place in 0..self.repairs.len() {
            self.build_change(self.repairs[place]);
            let Scratch { moved, number, .. } = &self.chain;
            if self.changes.iter().all(|change| moved[change.choice as usize] != *number) {
                let delta = self.evaluate();
                if best.is_none_or(|best| delta < best.1) {
                    best = Some((self.repairs[place], delta));
                }
            }
        }
        best
    }
}

//! Tabu search (Glover, "Tabu search, part I") with a candidate list drawn from the violated rows.
//!
//! An iteration compares the repairs of a violated row, and compound moves around them. A choice
//! may not go back to a slot that it has lately left, unless that leads to a new best point.

use super::record::is_better;
use super::weights::Pace;
use super::{Flow, Run};
use crate::network::HARD;
use crate::state::Change;

/// The most repairs of one row that an iteration compares.
const BREADTH: usize = 128;
/// How many moves it samples where no row is violated.
const SAMPLES: usize = 48;
/// How many compound moves it samples where no repair gains, and how often it then tries a chain.
const COMPOUNDS: usize = 8;
const CHAIN_CHANCE: f64 = 0.3;
/// A point is a local minimum after this many idle iterations, and one for each violated row.
const REFUSALS: usize = 4;
const PACE: Pace = Pace { rise: 0.01, fall: 0.002 };
/// A slot stays tabu for at least the first and less than the second number of iterations.
const TENURE: (usize, usize) = (3, 13);

/// The memory of the search, and the best candidate of an iteration.
pub(super) struct Tabu {
    /// The iteration from which each slot may be entered again.
    free_from: Vec<u64>,
    best: Vec<Change>,
    best_delta: f64,
    ties: usize,
    /// Iterations in a row that found no move worth making.
    refusals: usize,
}

impl Tabu {
    pub fn new(slots: usize, longest_move: usize) -> Self {
        let best = Vec::with_capacity(longest_move);
        Self { free_from: vec![0; slots], best, best_delta: 0.0, ties: 0, refusals: 0 }
    }
}

impl Run<'_> {
    /// Searches from the present point for about `work`, or until `level` has no penalty left.
    pub(super) fn tabu_round(&mut self, level: usize, work: u64) -> Flow {
        self.source = "tabu";
        if level == HARD {
            self.weights.level_units(&mut self.walker.state);
        }
        let end = self.work() + work;
        while self.work() < end && !self.is_settled(level) {
            self.begin_iteration()?;
            self.tabu_step(level);
            self.weights.adapt(&mut self.walker.state, self.record.totals, PACE);
        }
        Ok(())
    }

    fn tabu_step(&mut self, level: usize) {
        (self.tabu.best_delta, self.tabu.ties) = (f64::INFINITY, 0);
        self.tabu.best.clear();
        let row = self.walker.random_violated(level);
        self.walker.repairs.clear();
        row.into_iter().for_each(|row| self.walker.find_repairs(row, BREADTH));
        for place in 0..self.walker.repairs.len() {
            self.walker.build_change(self.walker.repairs[place]);
            self.consider(level);
        }
        if self.tabu.best_delta >= 0.0 {
            self.consider_compounds(level);
        }
        if self.tabu.best_delta > 0.0 {
            if self.escape_by_chain() {
                return self.after_tabu_move();
            }
            if let Some(row) = row
                && !self.is_stuck(row, level)
            {
                return;
            }
        }
        if !self.tabu.best.is_empty() {
            self.walker.changes.clone_from(&self.tabu.best);
            self.walker.apply();
            self.after_tabu_move();
        }
    }

    /// Samples the other neighbourhoods around the repairs, or anywhere if there are none.
    fn consider_compounds(&mut self, level: usize) {
        let repairs = self.walker.repairs.len();
        for _ in 0..if repairs == 0 { SAMPLES } else { COMPOUNDS } {
            let kind = self.mix.neighbourhoods[self.mix.draw(&mut self.walker.random)].kind;
            let repair = self.walker.repairs.get(self.walker.random.below(repairs)).copied();
            let Some(anchor) = repair.or_else(|| self.walker.anchor(false, level)) else { return };
            let limit = self.estimate_limit(level, self.tabu.best_delta);
            if self.walker.build(kind, anchor, limit) {
                self.consider(level);
            }
        }
    }

    /// Keeps the walker's move if it is the best admissible one so far. Ties are drawn evenly.
    #[inline]
    fn consider(&mut self, level: usize) {
        let delta = self.walker.evaluate();
        if delta > self.tabu.best_delta
            || delta.is_nan()
            || self.is_tabu(&self.walker.changes) && !self.aspires(level, delta)
        {
            return;
        }
        let tabu = &mut self.tabu;
        tabu.ties = if delta < tabu.best_delta { 1 } else { tabu.ties + 1 };
        if self.walker.random.below(tabu.ties) == 0 {
            tabu.best_delta = delta;
            tabu.best.clone_from(&self.walker.changes);
        }
    }

    /// A long move is tabu only if most of it is.
    fn is_tabu(&self, changes: &[Change]) -> bool {
        let choices = &self.problem.network.choices;
        let is_barred = |change: &&Change| {
            self.tabu.free_from[choices.get(change.choice).slot(change.to) as usize]
                > self.iterations
        };
        2 * changes.iter().filter(is_barred).count() >= changes.len()
    }

    /// Whether the walker's move, which adds `delta` by the weights, leads to a new best point.
    fn aspires(&mut self, level: usize, delta: f64) -> bool {
        let promising =
            delta < 0.0 && self.walker.state.totals()[level] + delta < self.record.totals[level];
        promising && is_better(self.walker.preview(), self.record.totals)
    }

    /// Follows the best candidate with an ejection chain, and keeps that if it gains.
    fn escape_by_chain(&mut self) -> bool {
        self.walker.changes.clone_from(&self.tabu.best);
        !self.tabu.best.is_empty()
            && self.walker.random.chance(CHAIN_CHANCE)
            && self.walker.try_chain(0.0).is_some()
    }

    /// Raises the weight of a row that no move mends. True once that has happened so often in a row
    /// that the point is a local minimum, which the best move leaves even at a loss.
    fn is_stuck(&mut self, row: u32, level: usize) -> bool {
        let state = &mut self.walker.state;
        self.weights.press(state, row);
        self.tabu.refusals += 1;
        self.tabu.refusals > REFUSALS + state.violated[..=level].iter().map(Vec::len).sum::<usize>()
    }

    fn after_tabu_move(&mut self) {
        let choices = &self.problem.network.choices;
        let tenure = (TENURE.0 + self.walker.random.below(TENURE.1 - TENURE.0)) as u64;
        for left in &self.walker.undo {
            self.tabu.free_from[choices.get(left.choice).slot(left.to) as usize] =
                self.iterations + 1 + tenure;
        }
        self.tabu.refusals = 0;
        self.after_move();
    }
}

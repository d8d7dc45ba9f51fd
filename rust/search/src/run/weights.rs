//! The adaptive weights of the rows, after Nonobe and Ibaraki, "An improved tabu search method for
//! the weighted constraint satisfaction problem".
//!
//! A round minimises one tier, its level. The tiers above are constraints: their weights rise while
//! they are violated and sink while they hold, so the search keeps near the border of the valid
//! points. The tiers below are left out.

use crate::network::{HARD, Network, SOFT};
use crate::state::{State, Totals};
use crate::structure::Multipliers;
use crate::tolerance::{WEIGHT_SPAN, is_lower};

/// A change of all weights of a tier waits until its logarithm is in this range, and until the
/// search has done this much work for each row.
const PASS_RANGE: (f64, f64) = (0.02, 0.2);
const PASS_WORK: u64 = 8;
/// A weight sinks no lower than the row's multiplier plus this share of where it began.
const FLOOR: f64 = 0.01;
/// What being stuck on a row adds to its factor within the level, and multiplies it by above.
const PRESS_STEP: f64 = 0.2;
const PRESS_FACTOR: f64 = 1.1;
/// The share of what was added that is forgotten after this many presses, and one for each row.
const EASE: f64 = 0.2;
const EASE_AFTER: usize = 100;

/// The shares by which the weights of constraints rise and fall in one adaptation.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub rise: f64,
    pub fall: f64,
}

pub(super) struct Weights<'a> {
    network: &'a Network,
    multipliers: Option<&'a Multipliers>,
    level: usize,
    /// Each row weighs its prices times its factor.
    factors: Vec<f64>,
    /// The factors at the start, which set the limits.
    initial: Vec<f64>,
    floors: Vec<f64>,
    /// The logarithm of the factor that is still to be applied to each whole tier.
    pending: [f64; 3],
    pass_due: [u64; 3],
    presses: usize,
    /// Whether a tier cannot be met, so that its rows must keep the ratios of their prices.
    unmet: [bool; 3],
    /// Whether each tier has been at its best since the last adaptation.
    held: [bool; 3],
}

impl<'a> Weights<'a> {
    pub fn new(network: &'a Network, multipliers: Option<&'a Multipliers>) -> Self {
        let ones = vec![1.0; network.rows.len()];
        Self {
            network,
            multipliers,
            level: SOFT,
            factors: ones.clone(),
            initial: ones.clone(),
            floors: ones,
            pending: [0.0; 3],
            pass_due: [0; 3],
            presses: 0,
            unmet: [false; 3],
            held: [false; 3],
        }
    }

    /// Gives the rows of `level` their prices, and all others no weight.
    pub fn isolate(&self, state: &mut State, level: usize) {
        state.counts_objective = level == SOFT;
        for (row, own) in (0..).zip(&self.network.rows) {
            state.weigh(row, f64::from(own.tier == level));
        }
        state.work += self.factors.len() as u64;
    }

    /// Starts anew. `scale` is a large change of the level's penalty: what breaking a row costs.
    pub fn reset(&mut self, state: &mut State, level: usize, scale: f64, best: Totals) {
        let rows = &self.network.rows;
        (self.level, self.pending) = (level, [0.0; 3]);
        self.unmet = best.map(|penalty| penalty > 0.0);
        let step = |row: usize| rows[row].unit * rows[row].prices[0].max(rows[row].prices[1]);
        let least_steps = [0, 1].map(|tier| {
            (0..rows.len()).filter(|&row| rows[row].tier == tier).map(step).fold(f64::MAX, f64::min)
        });
        for (row, own) in rows.iter().enumerate() {
            let multiplier =
                self.multipliers.filter(|_| level == SOFT).map_or(0.0, |all| all.rows[row]);
            let natural = multiplier.abs() * own.unit / step(row);
            (self.initial[row], self.floors[row]) = match own.tier {
                tier if tier > level => (0.0, 0.0),
                tier if tier == level => (1.0, 1.0),
                tier if self.unmet[tier] => (scale / least_steps[tier], 0.0),
                _ => (natural + scale / step(row), natural + FLOOR * scale / step(row)),
            };
        }
        self.factors.copy_from_slice(&self.initial);
        self.restore(state);
    }

    /// Hands the weights to `state`, with the level's rows back at their prices.
    pub fn restore(&mut self, state: &mut State) {
        state.counts_objective = self.level == SOFT;
        for (row, own) in self.network.rows.iter().enumerate() {
            if own.tier == self.level {
                self.factors[row] = 1.0;
            }
            state.weigh(row as u32, self.factors[row]);
        }
        state.work += self.factors.len() as u64;
    }

    /// Makes a typical step weigh one in every hard row, whatever its units.
    pub fn level_units(&mut self, state: &mut State) {
        for (row, own) in self.network.rows.iter().enumerate().filter(|(_, own)| own.tier == HARD) {
            self.factors[row] = 1.0 / own.unit;
            state.weigh(row as u32, self.factors[row]);
        }
    }

    /// Notes which constraint tiers are at their best.
    #[inline]
    pub fn observe(&mut self, totals: Totals, best: Totals) {
        for tier in 0..self.level {
            self.held[tier] |= !is_lower(best[tier], totals[tier]);
        }
    }

    /// Raises the weights of the violated rows in each tier that has not held since the last call,
    /// and lowers all weights of the others.
    pub fn adapt(&mut self, state: &mut State, best: Totals, Pace { rise, fall }: Pace) {
        self.observe(state.totals(), best);
        for tier in 0..self.level {
            if std::mem::take(&mut self.held[tier]) {
                self.pending[tier] -= fall;
            } else if self.unmet[tier] {
                self.pending[tier] += rise;
            } else {
                for place in 0..state.violated[tier].len() {
                    self.scale_row(state, state.violated[tier][place], 1.0 + rise);
                }
            }
            if self.pending[tier].abs() >= PASS_RANGE.0 && state.work >= self.pass_due[tier] {
                self.pass_due[tier] = state.work + PASS_WORK * self.factors.len() as u64;
                let factor = std::mem::take(&mut self.pending[tier])
                    .clamp(-PASS_RANGE.1, PASS_RANGE.1)
                    .exp();
                let rows = (0..).zip(&self.network.rows).filter(|(_, own)| own.tier == tier);
                rows.for_each(|(row, _)| self.scale_row(state, row, factor));
            }
        }
    }

    #[inline]
    fn scale_row(&mut self, state: &mut State, row: u32, factor: f64) {
        let (place, initial) = (row as usize, self.initial[row as usize]);
        let least = self.floors[place].max(initial / WEIGHT_SPAN);
        self.factors[place] = (self.factors[place] * factor).min(initial * WEIGHT_SPAN).max(least);
        state.weigh(row, self.factors[place]);
        state.work += 2;
    }

    /// Makes a row that the search is stuck on weigh more (Morris, "The breakout method").
    pub fn press(&mut self, state: &mut State, row: u32) {
        let own = &self.network.rows[row as usize];
        if own.tier == self.level {
            self.factors[row as usize] +=
                if own.tier == HARD { 1.0 / own.unit } else { PRESS_STEP };
            state.weigh(row, self.factors[row as usize]);
        } else if !self.unmet[own.tier] {
            self.scale_row(state, row, PRESS_FACTOR);
        }
        self.presses += 1;
        if self.presses > EASE_AFTER + self.factors.len() {
            self.presses = 0;
            self.ease(state);
        }
    }

    /// Forgets some of what `press` has added to the rows of the level.
    fn ease(&mut self, state: &mut State) {
        for (row, own) in
            self.network.rows.iter().enumerate().filter(|(_, own)| own.tier == self.level)
        {
            let base = if own.tier == HARD { 1.0 / own.unit } else { 1.0 };
            self.factors[row] += EASE * (base - self.factors[row]);
            state.weigh(row as u32, self.factors[row]);
        }
        state.work += self.factors.len() as u64;
    }
}

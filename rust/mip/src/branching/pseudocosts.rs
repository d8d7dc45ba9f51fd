//! What branching on each slot has brought so far, and the scores made from that. After Achterberg
//! and Berthold, "Hybrid branching".

use crate::bound::Bound;
use crate::options::BranchScore;

/// Each conflict counts this much more than the one before.
const CONFLICT_GROWTH: f64 = 1.02;

#[derive(Debug, Clone, Copy, Default)]
struct Mean {
    value: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, sample: f64) {
        self.count += 1.0;
        self.value += (sample - self.value) / self.count;
    }

    fn or(self, other: Self) -> f64 {
        if self.count > 0.0 { self.value } else { other.value }
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct History {
    /// Rise of the objective for a unit move.
    gain: Mean,
    /// Bounds that propagation deduced.
    inferences: Mean,
    /// One for a branch that was refuted at once, zero for another.
    refuted: Mean,
    conflicts: f64,
}

#[derive(Debug, Clone, Copy)]
pub enum Observation {
    Gain(f64),
    Refuted,
}

#[derive(Clone, Default)]
pub struct Pseudocosts {
    /// By slot.
    histories: Vec<History>,
    overall: History,
    conflict_weight: f64,
}

/// Maps a value and the average of its kind to [0, 1).
fn squashed(value: f64, average: f64) -> f64 {
    value / (value + average.max(1e-12))
}

impl Pseudocosts {
    pub fn new(columns: usize) -> Self {
        let histories = vec![History::default(); 2 * columns];
        Self { histories, overall: History::default(), conflict_weight: 1.0 }
    }

    /// The histories of the kept columns, as first guesses for a changed problem.
    pub fn restricted(&self, kept: &[usize]) -> Self {
        let weakened = |mut history: History| {
            for mean in [&mut history.gain, &mut history.inferences, &mut history.refuted] {
                mean.count = mean.count.min(1.0);
            }
            history
        };
        let slots = kept.iter().flat_map(|&column| [2 * column, 2 * column + 1]);
        let histories = slots.map(|slot| weakened(self.histories[slot])).collect();
        Self { histories, overall: weakened(self.overall), conflict_weight: self.conflict_weight }
    }

    pub fn observe(&mut self, slot: usize, observation: Observation) {
        for history in [&mut self.histories[slot], &mut self.overall] {
            if let Observation::Gain(gain) = observation {
                history.gain.add(gain);
            }
            history.refuted.add(f64::from(u8::from(matches!(observation, Observation::Refuted))));
        }
    }

    pub fn observe_inferences(&mut self, slot: usize, count: usize) {
        self.histories[slot].inferences.add(count as f64);
        self.overall.inferences.add(count as f64);
    }

    pub fn observe_conflict(&mut self, clause: &[Bound]) {
        self.conflict_weight *= CONFLICT_GROWTH;
        for bound in clause {
            self.histories[bound.slot() ^ 1].conflicts += self.conflict_weight;
            self.overall.conflicts += self.conflict_weight / self.histories.len() as f64;
        }
        if self.conflict_weight > 1e50 {
            for history in self.histories.iter_mut().chain([&mut self.overall]) {
                history.conflicts /= self.conflict_weight;
            }
            self.conflict_weight = 1.0;
        }
    }

    /// How often the less tried direction of a column has been observed.
    pub fn observations(&self, column: usize) -> f64 {
        let count = |slot: usize| {
            let history = &self.histories[slot];
            0.5 * (history.gain.count + history.refuted.count)
        };
        count(2 * column).min(count(2 * column + 1))
    }

    /// The expected rises of the objective on rounding `value` down and up.
    pub fn gains(&self, column: usize, value: f64) -> [f64; 2] {
        let fraction = value - value.floor();
        let unit = |slot: usize| self.histories[slot].gain.or(self.overall.gain);
        [fraction * unit(2 * column + 1), (1.0 - fraction) * unit(2 * column)]
    }

    pub fn inferences(&self, slot: usize) -> f64 {
        self.histories[slot].inferences.or(self.overall.inferences)
    }

    /// The gains decide. Conflicts, refutations and inferences break their near ties.
    pub fn score(&self, rule: BranchScore, column: usize, gains: [f64; 2]) -> f64 {
        let combined = |pair: [f64; 2], average: f64| {
            let (least, most) = (pair[0].min(pair[1]), pair[0].max(pair[1]));
            let floor = 1e-9 + 1e-4 * average;
            match rule {
                BranchScore::Product => {
                    squashed((least.max(floor) * most.max(floor)).sqrt(), average.max(floor))
                }
                BranchScore::Sum => squashed((5.0 * least + most) / 6.0, average),
            }
        };
        let (both, overall) = (&self.histories[2 * column..][..2], &self.overall);
        let part = |of: fn(&History) -> f64| combined([of(&both[0]), of(&both[1])], of(overall));
        combined(gains, overall.gain.value)
            + 1e-2 * part(|history| history.conflicts)
            + 1e-4
                * (part(|history| history.refuted.value) + part(|history| history.inferences.value))
    }
}

//! How good a point is, and the best one that a search has met.

use saiteki_model::Tier;

use crate::queue::Queue;
use crate::state::State;
use crate::tolerance::IMPROVEMENT;

/// Compared in this order.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quality {
    /// The total violation of the hard rows.
    pub hard: f64,
    pub semi_hard: f64,
    /// The weighted objective plus the soft penalty.
    pub value: f64,
    /// The share of `value` that is penalty.
    pub soft: f64,
}

impl Quality {
    pub const WORST: Self =
        Self { hard: f64::INFINITY, semi_hard: f64::INFINITY, value: f64::INFINITY, soft: 0.0 };

    pub(crate) fn of(state: &mut State) -> Self {
        let mut quality = Self { hard: 0.0, semi_hard: 0.0, value: state.objective, soft: 0.0 };
        let mut violated = std::mem::replace(&mut state.violated, Queue::new(0));
        state.work += violated.items.len() as u64;
        violated.retain(|row| {
            let (own, amount) = (&state.problem.rows[row], state.violation(row).1);
            match own.tier {
                Tier::Hard => quality.hard += amount,
                Tier::SemiHard => quality.semi_hard += own.weight * amount,
                Tier::Soft => quality.soft += own.weight * amount,
            }
            amount > 0.0
        });
        state.violated = violated;
        quality.value += quality.soft;
        quality
    }

    pub fn is_valid(&self) -> bool {
        self.hard == 0.0
    }

    pub fn beats(&self, other: &Self) -> bool {
        for (own, others) in
            [(self.hard, other.hard), (self.semi_hard, other.semi_hard), (self.value, other.value)]
        {
            if (own - others).abs() > IMPROVEMENT * own.abs().max(1e-3) {
                return own < others;
            }
        }
        false
    }
}

pub struct Best {
    pub quality: Quality,
    pub x: Vec<f64>,
    /// The variables that may differ between `x` and the search's point.
    pub moved: Queue,
}

impl Best {
    pub fn new(state: &mut State) -> Self {
        Self { quality: Quality::of(state), x: state.x.clone(), moved: Queue::new(state.x.len()) }
    }

    /// Keeps the search's point if it is better, at the cost of the variables moved since.
    pub fn offer(&mut self, state: &mut State) {
        let quality = Quality::of(state);
        if quality.beats(&self.quality) {
            self.quality = quality;
            self.moved
                .items
                .iter()
                .for_each(|&variable| self.x[variable as usize] = state.x[variable as usize]);
            self.moved.clear();
        }
    }
}

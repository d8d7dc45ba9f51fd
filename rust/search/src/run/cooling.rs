//! The rounds that spread the search: moves are sampled, and the first one under a random threshold
//! is made. The thresholds shrink over the round, as in Kirkpatrick, Gelatt and Vecchi,
//! "Optimization by simulated annealing", while the weights of the constraints go on adapting.

use super::weights::Pace;
use super::{Flow, Run};
use crate::moves::Kind;
use crate::network::SOFT;
use crate::tolerance::WEIGHT_SPAN;

/// The work of one iteration, which samples one neighbourhood.
const BATCH_WORK: u64 = 3000;
/// Iterations between changes of the neighbourhoods' shares.
const REVIEW_EVERY: u64 = 256;
/// The work for each choice between adaptations of the weights.
const PERIOD: u64 = 20;
const PACE: Pace = Pace { rise: 0.03, fall: 0.003 };
/// A move earns its neighbourhood at most this credit, in units of the temperature.
const MOST_CREDIT: f64 = 3.0;
/// Moves sampled to learn the scales of the penalty.
const SCALE_SAMPLES: usize = 400;
/// The chance that a move's estimate is ignored where other rows may outweigh the links.
const DOUBT: f64 = 0.03;
/// The number of evenly spread quantiles of the exponential distribution that thresholds come from.
const QUANTILES: usize = 4096;

/// Typical changes of a tier's penalty under a move.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    pub small: f64,
    pub large: f64,
}

pub(crate) fn exponential_quantiles() -> Vec<f64> {
    (0..QUANTILES).map(|rank| -((rank as f64 + 0.5) / QUANTILES as f64).ln()).collect()
}

impl Run<'_> {
    /// Leaves the state's weights to be restored.
    pub(super) fn sample_scales(&mut self, level: usize) -> Scales {
        self.weights.isolate(&mut self.walker.state, level);
        let is_linked =
            self.problem.structure.orders.list.iter().any(|order| order.links.is_some());
        let kind = if is_linked && level == SOFT { Kind::Reverse } else { Kind::Change };
        let mut sizes = Vec::with_capacity(SCALE_SAMPLES);
        for _ in 0..SCALE_SAMPLES.min(8 * self.problem.network.choices.len()) {
            let anchor = self.walker.anchor(false, level);
            if anchor.is_some_and(|anchor| self.walker.build(kind, anchor, f64::INFINITY)) {
                sizes.push(self.walker.evaluate().abs());
            }
            if self.attempt.control.stop_reason().is_some() {
                break;
            }
        }
        sizes.retain(|size| size.is_normal());
        sizes.sort_unstable_by(f64::total_cmp);
        let large = sizes.get(sizes.len() * 9 / 10).copied().unwrap_or(1.0);
        let small = sizes.get(sizes.len() / 20).copied().unwrap_or(1.0);
        Scales { small: small.max(large / WEIGHT_SPAN), large }
    }

    /// The limit under which a move's estimate must lie, if estimates apply.
    #[inline]
    pub(super) fn estimate_limit(&mut self, level: usize, limit: f64) -> f64 {
        let network = &self.problem.network;
        let has_other_rows = network.rows.len() > 1 + self.problem.structure.orders.list.len();
        if level != SOFT || has_other_rows && self.walker.random.chance(DOUBT) {
            f64::INFINITY
        } else {
            limit
        }
    }

    /// Cools from `hot` to `cold` over about `work`.
    pub(super) fn cooling_round(&mut self, level: usize, hot: f64, cold: f64, work: u64) -> Flow {
        self.source = "cooling";
        self.weights.restore(&mut self.walker.state);
        let (start, period) = (self.work(), PERIOD * self.problem.network.choices.len() as u64);
        let (mut adapted, mut is_late) = (start, false);
        while self.work() < start + work && !self.is_settled(level) {
            self.begin_iteration()?;
            let progress = (self.work() - start) as f64 / work as f64;
            if progress > 0.5 && !std::mem::replace(&mut is_late, true) {
                self.reached = self.walker.state.totals();
            }
            self.sample_batch(level, hot * (cold / hot).powf(progress));
            if self.work() >= adapted + period {
                adapted = self.work();
                self.weights.adapt(&mut self.walker.state, self.record.totals, PACE);
            }
            self.batches += 1;
            if self.batches == REVIEW_EVERY {
                self.batches = 0;
                self.mix.review();
            }
        }
        Ok(())
    }

    /// A neighbourhood is credited with how far its moves shift the penalty, up or down.
    fn sample_batch(&mut self, level: usize, temperature: f64) {
        let number = self.mix.draw(&mut self.walker.random);
        let (own, start, mut gain) = (self.mix.neighbourhoods[number], self.work(), 0.0);
        while self.work() < start + BATCH_WORK {
            let Some(anchor) = self.walker.anchor(own.focused, level) else { continue };
            let limit = temperature * self.problem.thresholds[self.walker.random.below(QUANTILES)];
            let estimate_limit = self.estimate_limit(level, limit);
            if !self.walker.build(own.kind, anchor, estimate_limit) {
                continue;
            }
            let made = if own.chained {
                self.walker.try_chain(limit)
            } else {
                (self.walker.evaluate() < limit).then(|| self.walker.apply())
            };
            if let Some(delta) = made {
                gain += (delta.abs() / temperature).min(MOST_CREDIT);
                self.after_move();
            }
        }
        self.mix.credit(number, gain, self.work() - start);
    }
}

//! Lifted cover inequalities of a knapsack, by sequence-independent lifting.
//!
//! Pure 0-1 knapsacks follow Letchford and Souli, "On lifted cover inequalities: a new lifting
//! procedure with unusual properties". Mixed ones follow Marchand and Wolsey, "The 0-1 knapsack
//! problem with a single continuous variable".

use super::knapsack::{Item, Knapsack, KnapsackCut};
use crate::tolerance::{SLACK, ZERO};

/// A knapsack with positive weights whose first `size` items exceed the side by `excess`.
struct Cover<'a> {
    knapsack: &'a Knapsack,
    items: Vec<Item>,
    side: f64,
    size: usize,
    excess: f64,
    /// An excess below this may be rounding, or within the feasibility tolerance.
    margin: f64,
}

/// The more efficacious of the cuts from a greedy cover and from a minimal one inside it.
pub fn lifted_cover(knapsack: &Knapsack, work: &mut u64) -> Option<KnapsackCut> {
    *work += 6 * knapsack.items.len() as u64;
    let mut cover = Cover::greedy(knapsack)?;
    let pure = !knapsack.has_continuous() && cover.items.iter().all(|item| item.range == 1.0);
    let lift = |cover: &Cover| if pure { cover.lift_pure() } else { cover.lift_mixed() };
    let mut best = lift(&cover);
    if cover.make_minimal() {
        let cut = lift(&cover);
        best = if cut.efficacy > best.efficacy { cut } else { best };
    }
    (best.efficacy > 0.0).then_some(best)
}

impl<'a> Cover<'a> {
    fn greedy(knapsack: &'a Knapsack) -> Option<Self> {
        let (mut items, mut side) = (knapsack.items.clone(), knapsack.side);
        for item in items.iter_mut().filter(|item| item.weight < 0.0) {
            side += item.complement();
        }
        if !side.is_finite() || side < 0.0 {
            return None;
        }
        let mut candidates = 0;
        for index in 0..items.len() {
            if items[index].range == 1.0 && items[index].value > SLACK && items[index].weight > ZERO
            {
                items.swap(candidates, index);
                candidates += 1;
            }
        }
        let price = |item: &Item| (1.0 + SLACK - item.value) / item.weight;
        items[..candidates].sort_by(|first, second| price(first).total_cmp(&price(second)));
        let margin = 10.0 * SLACK + ZERO * side;
        let mut excess = -side;
        let last = items[..candidates].iter().position(|item| {
            excess += item.weight;
            excess > margin
        })?;
        Some(Self { knapsack, items, side, size: last + 1, excess, margin })
    }

    /// Whether any item could be left out.
    fn make_minimal(&mut self) -> bool {
        let before = self.size;
        self.items[..before].sort_by(|first, second| second.value.total_cmp(&first.value));
        for index in (0..before).rev() {
            if self.excess - self.items[index].weight > self.margin {
                self.excess -= self.items[index].weight;
                self.size -= 1;
                self.items.swap(index, self.size);
            }
        }
        self.size < before
    }

    fn descending_weights(&self) -> Vec<f64> {
        let mut weights: Vec<f64> =
            self.items[..self.size].iter().map(|item| item.weight).collect();
        weights.sort_by(|first, second| second.total_cmp(first));
        weights
    }

    fn lift_pure(&self) -> KnapsackCut {
        // The cover's weights, capped at `level`, fill the knapsack exactly.
        let weights = self.descending_weights();
        let (mut rest, mut level) = (self.side + self.excess, 0.0);
        for (index, weight) in weights.iter().enumerate() {
            rest -= weight;
            level = (self.side - rest) / (index + 1) as f64;
            if weights.get(index + 1).is_none_or(|&next| level >= next) {
                break;
            }
        }
        let sums = running_sums(weights.iter().map(|weight| weight.min(level)));
        let lifted = |index: usize, weight: f64| {
            let steps = sums.partition_point(|&sum| sum + self.margin < weight);
            steps.max(usize::from(index < self.size)) as f64
        };
        self.finish(lifted, (self.size - 1) as f64, 0.0)
    }

    fn lift_mixed(&self) -> KnapsackCut {
        let (weights, excess) = (self.descending_weights(), self.excess);
        let sums = running_sums(weights.iter().copied().take_while(|&weight| weight > excess));
        if sums.is_empty() {
            return KnapsackCut::default();
        }
        let lifted = |index: usize, weight: f64| {
            if index < self.size {
                return weight.min(excess) / excess;
            }
            let steps = sums.partition_point(|&sum| sum < weight).min(sums.len() - 1);
            steps as f64 + (weight - sums[steps] + excess).max(0.0) / excess
        };
        let side = weights.iter().map(|weight| weight.min(excess) / excess).sum::<f64>() - 1.0;
        self.finish(lifted, side, 1.0 / excess)
    }

    fn finish(
        &self,
        lifted: impl Fn(usize, f64) -> f64,
        side: f64,
        continuous: f64,
    ) -> KnapsackCut {
        let mut violation = -side - continuous * self.knapsack.continuous_value;
        let mut square_norm = continuous * continuous * self.knapsack.continuous_square_norm;
        let mut terms = Vec::with_capacity(self.size);
        for (index, item) in self.items.iter().enumerate() {
            let weight = lifted(index, item.weight);
            if weight != 0.0 {
                violation += weight * item.value;
                square_norm += weight * weight;
                terms.push((item.slot, weight));
            }
        }
        KnapsackCut { terms, continuous, side, efficacy: violation / square_norm.sqrt().max(ZERO) }
    }
}

fn running_sums(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let add = |sum: &mut f64, value: f64| {
        *sum += value;
        Some(*sum)
    };
    values.scan(0.0, add).collect()
}

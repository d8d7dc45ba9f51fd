//! Complemented mixed-integer rounding of a knapsack: Marchand and Wolsey, "Aggregation and mixed
//! integer rounding to solve MIPs". With divisor one on a tableau row it is Gomory's cut.

use super::knapsack::{Item, Knapsack, KnapsackCut};
use crate::tolerance::{LARGEST_SCALED_SIDE, LEAST_FRACTION, SLACK, ZERO};

/// Divisors tried, taken from the items that are farthest from their bounds.
const MOST_DIVISORS: usize = 8;

/// Items whose complement is tried.
const MOST_COMPLEMENTS: usize = 16;

/// The rounding function for one divisor and right side.
#[derive(Clone, Copy)]
struct Rounding {
    scale: f64,
    /// One over one minus the side's fraction.
    slope: f64,
    side: f64,
}

/// `f64::floor` is a library call on processors without SSE 4.1, which portable builds assume.
#[inline]
fn floor(value: f64) -> f64 {
    let truncated = value as i64 as f64;
    if value.abs() > 1e15 { value } else { truncated - f64::from(u8::from(truncated > value)) }
}

impl Rounding {
    fn new(side: f64, divisor: f64) -> Option<Self> {
        let (scale, scaled) = (1.0 / divisor, side / divisor);
        let fraction = scaled - floor(scaled);
        let safe = (LEAST_FRACTION..=1.0 - LEAST_FRACTION).contains(&fraction)
            && scaled.abs() < LARGEST_SCALED_SIDE
            && scale < 1e6;
        safe.then(|| Self { scale, slope: 1.0 / (1.0 - fraction), side: floor(scaled) })
    }

    #[inline]
    fn weight(&self, weight: f64) -> f64 {
        let scaled = weight * self.scale;
        let whole = floor(scaled);
        // Measured from above, so that a tiny negative weight keeps its digits.
        let above = whole + 1.0;
        whole.max(above + (scaled - above) * self.slope)
    }
}

struct Candidate<'a> {
    knapsack: &'a Knapsack,
    /// The items away from their bounds: only they add to the violation.
    interior: Vec<Item>,
    resting: Vec<Item>,
    side: f64,
    work: u64,
}

impl Candidate<'_> {
    /// The efficacy with this divisor, or zero if it cannot exceed `to_beat`.
    fn efficacy(&mut self, divisor: f64, to_beat: f64) -> f64 {
        let Some(rounding) = Rounding::new(self.side, divisor) else { return 0.0 };
        let continuous = rounding.scale * rounding.slope;
        let mut violation = -rounding.side - continuous * self.knapsack.continuous_value;
        let mut square_norm = continuous * continuous * self.knapsack.continuous_square_norm;
        for item in &self.interior {
            let weight = rounding.weight(item.weight);
            violation += weight * item.value;
            square_norm += weight * weight;
        }
        self.work += 4 + 2 * self.interior.len() as u64;
        if violation <= SLACK || violation <= to_beat * square_norm.sqrt() {
            return 0.0;
        }
        self.work += 2 * self.resting.len() as u64;
        square_norm +=
            self.resting.iter().map(|item| rounding.weight(item.weight).powi(2)).sum::<f64>();
        violation / square_norm.sqrt().max(ZERO)
    }

    fn divisors(&self) -> Vec<f64> {
        let mut divisors = vec![1.0];
        for size in self.interior.iter().map(|item| item.weight.abs()).filter(|&size| size > SLACK)
        {
            let is_new = divisors.iter().all(|known| (known - size).abs() > SLACK * size);
            if is_new && divisors.len() <= MOST_DIVISORS {
                divisors.push(size);
            }
        }
        let largest =
            self.interior.iter().fold(0.0, |largest, item| item.weight.abs().max(largest));
        divisors.push(largest + 1.0);
        divisors
    }
}

/// The most efficacious rounding found, if it exceeds `to_beat`.
pub fn round(knapsack: &Knapsack, to_beat: f64, work: &mut u64) -> Option<KnapsackCut> {
    let (mut interior, resting): (Vec<Item>, Vec<Item>) =
        knapsack.items.iter().partition(|item| item.value > SLACK);
    interior.sort_by(|first, second| second.value.total_cmp(&first.value));
    let mut candidate = Candidate { knapsack, interior, resting, side: knapsack.side, work: 0 };
    let best = search(&mut candidate);
    *work += candidate.work + 2 * knapsack.items.len() as u64;
    let (divisor, efficacy) = best.filter(|&(_, efficacy)| efficacy > to_beat)?;
    let rounding = Rounding::new(candidate.side, divisor)?;
    let items = candidate.interior.iter().chain(&candidate.resting);
    Some(KnapsackCut {
        terms: items.map(|item| (item.slot, rounding.weight(item.weight))).collect(),
        continuous: rounding.scale * rounding.slope,
        side: rounding.side,
        efficacy,
    })
}

/// Finds a divisor, halves it, and then complements items, each while that helps.
fn search(candidate: &mut Candidate) -> Option<(f64, f64)> {
    let mut best = (0.0, 0.0);
    let attempt = |candidate: &mut Candidate, best: &mut (f64, f64), divisor: f64| {
        let efficacy = candidate.efficacy(divisor, best.1);
        let better = efficacy > best.1 * (1.0 + SLACK);
        if better {
            *best = (divisor, efficacy);
        }
        better
    };
    for divisor in candidate.divisors() {
        attempt(candidate, &mut best, divisor);
    }
    if best.1 == 0.0 {
        return None;
    }
    for divisor in [2.0, 4.0, 8.0].map(|parts| best.0 / parts) {
        attempt(candidate, &mut best, divisor);
    }
    for index in 0..candidate.interior.len().min(MOST_COMPLEMENTS) {
        let (item, side, divisor) = (candidate.interior[index], candidate.side, best.0);
        if item.range.is_finite() {
            candidate.side += candidate.interior[index].complement();
            if !attempt(candidate, &mut best, divisor) {
                (candidate.interior[index], candidate.side) = (item, side);
            }
        }
    }
    Some(best)
}

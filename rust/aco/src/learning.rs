//! What the colony learns about its own moves: which kinds pay, and with what step and rate.
//!
//! The memory of steps and rates follows Tanabe and Fukunaga, "Success-history based parameter
//! adaptation for differential evolution".

use saiteki_base::Random;
use serde::{Deserialize, Serialize};

/// The share of draws that is spread evenly, so that no kind of move dies out.
const EVEN_SHARE: f64 = 0.15;
/// A kind's mean reward covers about this many of its latest uses.
const REWARD_SPAN: f64 = 100.0;
const REMEMBERED_GENERATIONS: usize = 5;
/// Most variables take part in a step until the successes say otherwise.
const FIRST_RATE: f64 = 0.7;

/// Chooses among kinds of move in proportion to their recent rewards.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Chooser<Kind> {
    /// Each kind with its prior weight and its mean reward.
    kinds: Vec<(Kind, f64, f64)>,
}

impl<Kind: Copy + PartialEq> Chooser<Kind> {
    pub fn new(priors: impl IntoIterator<Item = (Kind, f64)>) -> Self {
        let used = priors.into_iter().filter(|&(_, prior)| prior > 0.0);
        Self { kinds: used.map(|(kind, prior)| (kind, prior, 0.05)).collect() }
    }

    pub fn choose(&self, random: &mut Random) -> Kind {
        if random.chance(EVEN_SHARE) {
            return self.kinds[random.below(self.kinds.len())].0;
        }
        let weight = |&(_, prior, reward): &(Kind, f64, f64)| prior * (reward + 1e-9);
        let mut left = random.unit() * self.kinds.iter().map(weight).sum::<f64>();
        let chosen = self.kinds.iter().find(|entry| {
            left -= weight(entry);
            left <= 0.0
        });
        chosen.unwrap_or(&self.kinds[0]).0
    }

    /// `reward` lies between zero and one.
    pub fn reward(&mut self, kind: Kind, reward: f64) {
        if let Some((_, _, mean)) = self.kinds.iter_mut().find(|entry| entry.0 == kind) {
            *mean += (reward - *mean) / REWARD_SPAN;
        }
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Stride {
    /// The length of a step, relative to the distances within the kernel.
    pub step: f64,
    /// The chance that a variable takes part.
    pub rate: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Strides {
    means: Vec<Stride>,
    oldest: usize,
    /// This generation's successful strides, with their gains.
    successes: Vec<(Stride, f64)>,
}

impl Strides {
    pub fn new() -> Self {
        let means = vec![Stride { step: 0.5, rate: FIRST_RATE }; REMEMBERED_GENERATIONS];
        Self { means, oldest: 0, successes: Vec::new() }
    }

    pub fn draw(&self, random: &mut Random) -> Stride {
        // One slot is never overwritten, so long steps in all variables stay in use.
        let slot = self.means.get(random.below(REMEMBERED_GENERATIONS + 1));
        let mean = slot.copied().unwrap_or(Stride { step: 0.9, rate: 0.9 });
        let rate = (mean.rate + 0.1 * random.normal()).clamp(0.0, 1.0);
        loop {
            let step = mean.step + 0.1 * (std::f64::consts::PI * (random.unit() - 0.5)).tan();
            if step > 0.0 {
                return Stride { step: step.min(1.0), rate };
            }
        }
    }

    pub fn succeed(&mut self, stride: Stride, gain: f64) {
        self.successes.push((stride, gain));
    }

    /// Ends a generation. The Lehmer mean leans to large values, against the bias of success.
    pub fn learn(&mut self) {
        let lehmer = |part: fn(&Stride) -> f64, old: f64| {
            let moment = |power: i32| -> f64 {
                self.successes.iter().map(|(stride, gain)| gain * part(stride).powi(power)).sum()
            };
            if moment(1) > 0.0 { 0.5 * (old + moment(2) / moment(1)) } else { old }
        };
        let Stride { step, rate } = self.means[self.oldest];
        self.means[self.oldest] =
            Stride { step: lehmer(|s| s.step, step), rate: lehmer(|s| s.rate, rate) };
        self.oldest = (self.oldest + 1) % REMEMBERED_GENERATIONS;
        self.successes.clear();
    }
}

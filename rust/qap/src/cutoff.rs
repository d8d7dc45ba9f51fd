//! When a bound shows that nothing better than the best value is left.

use serde::{Deserialize, Serialize};

use crate::instance::Instance;

/// Rounding error of a value or of a combinatorial bound. Relative to the instance's magnitude.
const ROUNDING: f64 = 1e-13;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Cutoff {
    pub best: f64,
    grain: f64,
    origin: f64,
    noise: f64,
}

impl Cutoff {
    pub fn new(instance: &Instance, best: f64) -> Self {
        let noise = ROUNDING * instance.magnitude();
        Self {
            best,
            grain: Some(instance.grain()).filter(|grain| *grain > 4.0 * noise).unwrap_or(0.0),
            origin: instance.constant,
            noise,
        }
    }

    /// A bound above this prunes. Without a grain, a gain within rounding does not count as one.
    pub fn threshold(&self) -> f64 {
        if self.grain > 0.0 {
            self.best - self.grain + self.noise
        } else {
            self.best - self.noise.max(f64::MIN_POSITIVE)
        }
    }

    pub fn prunes(&self, bound: f64) -> bool {
        bound > self.threshold() || bound == f64::INFINITY
    }

    /// The least value that a permutation can have, given the bound.
    pub fn rounded(&self, bound: f64) -> f64 {
        let safe = bound - self.noise;
        if self.grain > 0.0 {
            self.origin + self.grain * ((safe - self.origin) / self.grain).ceil()
        } else {
            safe
        }
    }
}

//! The DNN bound by Kim, Kojima and Toh, "A Newton-bracketing method for a simple conic
//! optimization problem".
//!
//! The relaxation's value is the largest level `y` at which `g(y)`, the distance of `C - yH` from the
//! sum of the two dual cones, is zero. Accelerated proximal gradient steps compute `g`; Newton and
//! then secant steps bring `y` down to its root, and each dual iterate proves a lower bound.
//! The assignment equations' multiplier is taken to its limit, by working on their face.

use saiteki_base::Control;

use super::{Goal, Iterate, Projection, Relaxation, Solved};

/// Inner steps between bounds and tests of convergence.
const PERIOD: u64 = 20;
/// `g` counts as computed once a period changes it by less than this share.
const SETTLED: f64 = 5e-3;
/// How far above the known value the first level lies. Relative to the cost's norm.
const HEADROOM: f64 = 0.02;

struct Inner {
    dual: Vec<f64>,
    ahead: Vec<f64>,
    /// The projection whose norm is `g`.
    primal: Vec<f64>,
    scratch: Vec<f64>,
    lower: f64,
    iterations: u64,
}

enum Distance {
    /// `g` and the size of its slope.
    Positive(f64, f64),
    /// The level is at most the relaxation's value, as far as can be told.
    Zero,
    Stop,
}

pub fn newton_bracket(
    relaxation: &mut Relaxation,
    start: Option<&Iterate>,
    goal: Goal,
    control: &Control,
) -> Solved {
    let entries = relaxation.cost.len();
    let dual = start.map_or(vec![0.0; entries], |start| {
        start.dual.iter().map(|&value| f64::from(value) / relaxation.scale).collect()
    });
    let mut inner = Inner {
        ahead: dual.clone(),
        dual,
        primal: vec![0.0; entries],
        scratch: Vec::new(),
        lower: f64::NEG_INFINITY,
        iterations: 0,
    };
    let threshold = relaxation.scaled(goal.threshold);
    // A level above the known value lets a node that can be pruned show it soon.
    let mut level = relaxation.scaled(goal.known) + HEADROOM + goal.accuracy;
    let mut previous: Option<(f64, f64)> = None;
    loop {
        let (distance, slope) = match inner.distance(relaxation, level, goal, control) {
            Distance::Positive(distance, slope) => (distance, slope),
            Distance::Stop => break,
            // An inexact step overshot: go back halfway to the last level known to be above.
            Distance::Zero => match previous {
                Some((above, _))
                    if above - inner.lower > goal.accuracy && above - level > goal.accuracy =>
                {
                    level = (above + level.max(inner.lower)) / 2.0;
                    continue;
                }
                _ => break,
            },
        };
        let secant = previous
            .map(|(above, farther)| (farther - distance) / (above - level))
            .filter(|&secant| secant > slope);
        let next = level - distance / secant.unwrap_or(slope);
        previous = Some((level, distance));
        if level - inner.lower < goal.accuracy
            || goal.give_up && level - 0.7 * (level - next) < threshold
        {
            break;
        }
        // The lower bound trails a level that is too close, so the bracket shrinks by steps.
        level =
            next.max(inner.lower + 0.25 * (level - inner.lower)).min(level - goal.accuracy / 4.0);
    }
    let total = inner.primal.iter().sum::<f64>() / (relaxation.size * relaxation.size) as f64;
    let iterate = relaxation
        .iterate(|at| inner.primal[at] / total.max(f64::MIN_POSITIVE), |at| inner.dual[at]);
    Solved { bound: relaxation.value(inner.lower), iterations: inner.iterations, iterate }
}

impl Inner {
    /// Minimises half the squared norm of the projection of `dual - C + level·H` over `dual`, with
    /// Nesterov's momentum, restarted whenever it points uphill.
    fn distance(
        &mut self,
        relaxation: &mut Relaxation,
        level: f64,
        goal: Goal,
        control: &Control,
    ) -> Distance {
        let pairs = (relaxation.size * relaxation.size) as f64;
        let (mut momentum, mut before) = (1.0_f64, f64::INFINITY);
        self.ahead.copy_from_slice(&self.dual);
        for step in 1.. {
            if self.iterations >= goal.iterations || control.stop_reason().is_some() {
                break;
            }
            self.primal
                .iter_mut()
                .zip(&self.ahead)
                .zip(&relaxation.cost)
                .for_each(|((entry, ahead), cost)| *entry = ahead - cost + level / pairs);
            if !relaxation.project(&mut self.primal, Projection::AnyTrace) {
                break;
            }
            self.iterations += 1;
            let next_momentum = (1.0 + (1.0 + 4.0 * momentum * momentum).sqrt()) / 2.0;
            let (carry, mut uphill) = ((momentum - 1.0) / next_momentum, 0.0);
            for (at, &excluded) in relaxation.excluded.iter().enumerate() {
                let moved = self.ahead[at] - self.primal[at];
                let next = if excluded { moved } else { moved.max(0.0) };
                uphill += (self.ahead[at] - next) * (next - self.dual[at]);
                self.ahead[at] = next + carry * (next - self.dual[at]);
                self.dual[at] = next;
            }
            momentum = if uphill > 0.0 { 1.0 } else { next_momentum };
            if step % PERIOD == 0 {
                self.lower =
                    self.lower.max(relaxation.bound(|at| self.dual[at], level, &mut self.scratch));
                let distance = self.primal.iter().map(|value| value * value).sum::<f64>().sqrt();
                let slope = self.primal.iter().sum::<f64>() / pairs / distance;
                if relaxation.value(self.lower) > goal.threshold {
                    break;
                } else if level - self.lower < goal.accuracy / 8.0 || distance == 0.0 {
                    return Distance::Zero;
                } else if (before - distance).abs() < SETTLED * distance && slope > 0.0 {
                    return Distance::Positive(distance, slope);
                }
                before = distance;
            }
        }
        Distance::Stop
    }
}

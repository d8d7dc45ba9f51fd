//! Ants that start from the Pareto archive, to fill it and to push all of it forward.

use saiteki_base::Random;
use serde::{Deserialize, Serialize};

use crate::front::{Front, Gain};
use crate::learning::Chooser;
use crate::moves::{self, any_scale};
use crate::space::Space;

/// Leaps out of a local front succeed too seldom to earn their share, so it is fixed.
const LEAP_SHARE: f64 = 0.35;
/// The lengths of leaps, as shares of a width.
const LEAP_LENGTHS: (f64, f64) = (0.01, 0.7);
const REMEMBERED_LEAPS: usize = 12;
/// A leap is remembered if it gains this share of the front's extent.
const NOTABLE_GAIN: f64 = 0.01;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Spread {
    /// Move one variable by this share of its width.
    Leap(f64),
    /// Change a few variables.
    Nudge,
    /// Take some variables from another point.
    Inherit,
    /// Move along the line to a neighbour, or as far away from it.
    Follow,
    /// Draw from a Gaussian as wide as the distance to a neighbour.
    Gaussian,
    Exchange,
    Reorder,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Spreader {
    chooser: Chooser<Spread>,
    /// Lengths of leaps that advanced the front. Basins tend to lie at like distances.
    leaps: Vec<f64>,
}

impl Spreader {
    pub fn new(space: &Space) -> Self {
        let ordered = f64::from(space.integers.len() > 1);
        let chooser = Chooser::new([
            (Spread::Nudge, 1.0),
            (Spread::Inherit, 1.0),
            (Spread::Follow, 1.0),
            (Spread::Gaussian, 1.0),
            (Spread::Exchange, ordered),
            (Spread::Reorder, ordered * f64::from(!space.distinct.is_empty())),
        ]);
        Self { chooser, leaps: Vec::new() }
    }

    fn choose(&self, space: &Space, random: &mut Random) -> Spread {
        if space.continuous.is_empty() || !random.chance(LEAP_SHARE) {
            self.chooser.choose(random)
        } else if !self.leaps.is_empty() && random.chance(0.4) {
            let known = self.leaps[random.below(self.leaps.len())];
            Spread::Leap(known * (1.0 + any_scale(1e-3, 0.1, random) * random.normal()))
        } else {
            Spread::Leap(any_scale(LEAP_LENGTHS.0, LEAP_LENGTHS.1, random).min(2.0 * space.reach))
        }
    }

    /// The front must have a point.
    pub fn ant(&self, front: &mut Front, space: &Space, random: &mut Random) -> (Vec<f64>, Spread) {
        let (home, neighbour) = parents(front, random);
        let (origin, other) = (&front.points[home].x, &front.points[neighbour].x);
        let (mut x, kind) = (origin.clone(), self.choose(space, random));
        let (rate, length) = (any_scale(0.1, 1.0, random), random.between(-1.0, 1.0));
        match kind {
            Spread::Nudge => {}
            Spread::Leap(share) => {
                let at = leaping_variable(space, origin, other, random);
                let variable = &space.variables[at];
                x[at] = variable.nearest(x[at] + share.copysign(length) * variable.width());
            }
            Spread::Exchange => moves::exchange(space, &mut x, random),
            Spread::Reorder => moves::reorder(space, &mut x, length > 0.0, random),
            Spread::Inherit | Spread::Follow | Spread::Gaussian => {
                for &at in &space.free {
                    let way = other[at] - x[at];
                    let step = match kind {
                        Spread::Follow => length * way,
                        _ if !random.chance(rate) => 0.0,
                        Spread::Inherit => way,
                        _ => {
                            (length * way).abs().min(space.largest_deviation(at)) * random.normal()
                        }
                    };
                    x[at] = space.variables[at].nearest(x[at] + step);
                }
            }
        }
        if x == *origin || x == *other {
            moves::nudge(space, &mut x, 1e-3, random);
            return (x, if let Spread::Leap(_) = kind { Spread::Nudge } else { kind });
        }
        (x, kind)
    }

    pub fn learn(&mut self, kind: Spread, gain: Gain, random: &mut Random) {
        match kind {
            Spread::Leap(share) if gain.advances && gain.amount > NOTABLE_GAIN => {
                if self.leaps.len() == REMEMBERED_LEAPS {
                    self.leaps.swap_remove(random.below(REMEMBERED_LEAPS));
                }
                self.leaps.push(share);
            }
            _ => self.chooser.reward(kind, gain.amount.sqrt()),
        }
    }
}

/// Any continuous variable, but more often the one that changes most along the front: a leap in
/// that one finds the other pieces of a broken front.
fn leaping_variable(space: &Space, origin: &[f64], other: &[f64], random: &mut Random) -> usize {
    let any = moves::pick(&space.continuous, random);
    if origin == other || !random.chance(0.15) {
        return any;
    }
    let change = |at: usize| (origin[at] - other[at]).abs() / space.variables[at].width();
    space.continuous.iter().copied().max_by(|&a, &b| change(a).total_cmp(&change(b))).unwrap_or(any)
}

/// A point to start from, and another that is more or less near it on the front.
fn parents(front: &mut Front, random: &mut Random) -> (usize, usize) {
    let size = front.points.len();
    // New points have had few visits, so the search stays where the front is moving.
    let home = (0..4).map(|_| random.below(size)).min_by_key(|&m| front.visits[m]).unwrap_or(0);
    front.visits[home] = front.visits[home].saturating_add(1);
    let candidates = any_scale(1.0, 30.0, random) as usize;
    let others = (0..candidates).map(|_| random.below(size)).filter(|&member| member != home);
    let distances = others.map(|member| (member, front.distance(home, member)));
    (home, distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(home, |nearest| nearest.0))
}

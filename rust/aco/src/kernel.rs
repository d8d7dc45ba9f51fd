//! The points that a round keeps, and the ants that are drawn around them.
//!
//! Gaussian ants follow Schlueter, Egea and Banga, "Extended ant colony optimization for non-convex
//! mixed integer nonlinear programming". Correlated ants step along differences of members, as in
//! Zhang and Sanderson, "JADE: adaptive differential evolution with optional external archive".

use saiteki_base::Random;
use serde::{Deserialize, Serialize};

use crate::Point;
use crate::goal::Rank;
use crate::learning::Stride;
use crate::moves::{any_scale, land, pick};
use crate::space::Space;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Member {
    /// Names the place, which passes to the ant that takes it.
    pub id: usize,
    pub point: Point,
    pub rank: Rank,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Kernel {
    /// Best first, as of the start of the generation.
    pub members: Vec<Member>,
    /// Former members. Differences to them point the way that the kernel has come.
    retired: Vec<Vec<f64>>,
    /// For each variable, the largest distance between two members. Empty until it is needed.
    spreads: Vec<f64>,
}

impl Kernel {
    /// Starts a generation with the best `size` members.
    pub fn keep_best(&mut self, size: usize) {
        self.members.sort_by(|first, second| first.rank.compare(second.rank));
        self.members.truncate(size);
        self.retired.truncate(size);
        self.spreads.clear();
    }

    pub fn replace(&mut self, place: usize, point: Point, rank: Rank, random: &mut Random) {
        let size = self.members.len();
        let member = &mut self.members[place];
        member.rank = rank;
        let old = std::mem::replace(&mut member.point, point).x;
        if self.retired.len() < size {
            self.retired.push(old);
        } else {
            self.retired[random.below(size)] = old;
        }
    }

    pub fn x(&self, place: usize) -> &[f64] {
        &self.members[place].point.x
    }

    /// A member, with a chance that falls linearly with its rank.
    pub fn weighted(&self, random: &mut Random) -> usize {
        random.below(self.members.len()).min(random.below(self.members.len() + 1))
    }

    fn measure_spreads(&mut self) {
        let (mut lowest, mut highest) = (self.x(0).to_vec(), self.x(0).to_vec());
        for member in &self.members {
            for ((low, high), &value) in lowest.iter_mut().zip(&mut highest).zip(&member.point.x) {
                (*low, *high) = (low.min(value), high.max(value));
            }
        }
        self.spreads = highest.iter().zip(lowest).map(|(high, low)| high - low).collect();
    }

    /// Redraws variables of `x` from the multi-kernel Gaussian. The deviation is the spread over a
    /// divisor that may be as large as the generation count.
    pub fn gaussian(&mut self, space: &Space, x: &mut [f64], generation: u64, random: &mut Random) {
        if self.spreads.is_empty() {
            self.measure_spreads();
        }
        let divisor = any_scale(2.0, 4.0 + generation.min(100) as f64, random);
        let floor = (0.5 - 0.5 / (space.integers.len() as f64).sqrt()).max(divisor.recip());
        let rate = any_scale(1.0 / space.free.len() as f64, 1.0, random);
        // Either each variable has a centre of its own, or all share the ant's home.
        let mixed = random.chance(0.5);
        let certain = pick(&space.free, random);
        for &at in &space.free {
            if at == certain || random.chance(rate) {
                let variable = &space.variables[at];
                let centre = if mixed { self.x(self.weighted(random))[at] } else { x[at] };
                let least = if variable.integer { floor } else { 0.0 };
                let deviation = (self.spreads[at] / divisor).max(least);
                let value = centre + deviation.min(space.largest_deviation(at)) * random.normal();
                x[at] = land(
                    variable,
                    centre,
                    if variable.integer { value.round() } else { value },
                    random,
                );
            }
        }
    }

    /// Moves `x` towards one of the best `elite` share of members, and along a difference of two.
    pub fn correlated(
        &self,
        space: &Space,
        x: &mut [f64],
        stride: Stride,
        elite: f64,
        random: &mut Random,
    ) {
        let size = self.members.len();
        let guide = self.x(random.below(((elite * size as f64) as usize).max(2).min(size)));
        let first = self.weighted(random);
        let second =
            (first + 1 + random.below(size + self.retired.len() - 1)) % (size + self.retired.len());
        let tail = if second < size { self.x(second) } else { &self.retired[second - size] };
        let (head, certain) = (self.x(first), pick(&space.free, random));
        for &at in &space.free {
            if at == certain || random.chance(stride.rate) {
                let limit = 2.0 * space.largest_deviation(at);
                let wander = (stride.step * (head[at] - tail[at])).max(-limit).min(limit);
                let value = x[at] + stride.step * (guide[at] - x[at]) + wander;
                x[at] = land(&space.variables[at], x[at], value, random);
            }
        }
    }

    /// The direction from the worse members to the better ones: a descent direction on average.
    pub fn pseudo_gradient(&self) -> Vec<f64> {
        let size = self.members.len() as f64;
        let mut direction = vec![0.0; self.x(0).len()];
        for (place, member) in self.members.iter().enumerate() {
            let weight = 4.0 * (size - 1.0 - 2.0 * place as f64) / (size * size);
            direction.iter_mut().zip(&member.point.x).for_each(|(sum, x)| *sum += weight * x);
        }
        direction
    }
}

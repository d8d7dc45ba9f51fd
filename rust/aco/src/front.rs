//! The archive of Pareto points, with its utopia, its nadir and its compromise.
//!
//! A point enters if it beats a member outright, or if no member comes within epsilon of doing so
//! (Laumanns, Thiele, Deb and Zitzler, "Combining convergence and diversity in evolutionary
//! multiobjective optimization"). Distances are shares of the front's extent.

use serde::{Deserialize, Serialize};

use crate::goal::{Balance, Distance};
use crate::tolerance::VOID_TRADE;
use crate::{ColonyOptions, Point};

const DEFAULT_SIZE: usize = 1000;
/// The most numbers that an archive of default size holds.
const MOST_NUMBERS: usize = 1 << 23;
/// The search needs this many points even if the user wants fewer.
const SEARCH_SIZE: usize = 100;
/// An end of the front is sought from this many extents beyond the utopia.
const END_DISTANCE: f64 = 100.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Front {
    /// The objectives that count in dominance, and the weight of each in the compromise.
    objectives: Vec<usize>,
    pub weights: Vec<f64>,
    epsilon: f64,
    /// What a full archive asks of a newcomer instead of epsilon.
    crowded_epsilon: f64,
    size: usize,
    capacity: usize,
    pub points: Vec<Point>,
    /// How many ants have started from each point.
    pub visits: Vec<u32>,
    /// The points' objectives, one point after the other.
    values: Vec<f64>,
    utopia: Vec<f64>,
    nadir: Vec<f64>,
    /// One over the distance from utopia to nadir.
    scales: Vec<f64>,
    balance: Balance,
    pub compromise: usize,
}

/// What a point did to the front.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gain {
    /// By how much it beats the member that comes closest to dominating it. Zero if it was refused.
    pub amount: f64,
    pub beyond_epsilon: bool,
    /// Whether it dominates a member.
    pub advances: bool,
    pub is_compromise: bool,
}

impl Front {
    /// `weights` has an entry for each objective. A point has `length` numbers.
    pub fn new(weights: &[f64], options: &ColonyOptions, length: usize) -> Self {
        let counts = |at: &usize| options.pareto_monitored || weights[*at] > 0.0;
        let objectives: Vec<usize> = (0..weights.len()).filter(counts).collect();
        let affordable = (MOST_NUMBERS / length).max(10);
        let size = options.pareto_size.map_or(DEFAULT_SIZE.min(affordable), |size| size as usize);
        Self {
            weights: objectives.iter().map(|&at| weights[at]).collect(),
            epsilon: options.pareto_epsilon.unwrap_or(if objectives.len() > 2 {
                1e-2
            } else {
                1e-3
            }),
            crowded_epsilon: 0.0,
            size,
            capacity: size.max(SEARCH_SIZE.min(affordable)),
            points: Vec::new(),
            visits: Vec::new(),
            values: Vec::new(),
            utopia: vec![0.0; objectives.len()],
            nadir: vec![0.0; objectives.len()],
            scales: vec![1.0; objectives.len()],
            balance: Balance::default(),
            compromise: 0,
            objectives,
        }
    }

    fn row(&self, member: usize) -> &[f64] {
        &self.values[member * self.objectives.len()..][..self.objectives.len()]
    }

    /// The balance under `weights`, as the utopia and the nadir stand now.
    pub fn balance(&self, weights: &[f64]) -> Balance {
        let heaviest = weights.iter().copied().fold(0.0, f64::max);
        let distances = (0..weights.len()).filter(|&at| weights[at] > 0.0).map(|at| Distance {
            objective: self.objectives[at],
            origin: self.utopia[at],
            factor: self.scales[at] * weights[at] / heaviest,
        });
        Balance(distances.collect())
    }

    /// The balance that minimises one objective, beyond the utopia too. The others break ties.
    pub fn end(&self, at: usize) -> Balance {
        let mut balance = self.balance(&vec![1.0; self.objectives.len()]);
        balance.0[at].origin -= END_DISTANCE / self.scales[at];
        balance
    }

    /// Until the front has an extent of its own, `sizes` (one for each objective) stands in.
    pub fn assume_extent(&mut self, sizes: &[f64]) {
        self.scales = self.objectives.iter().map(|&at| sizes[at].recip()).collect();
        if !self.points.is_empty() {
            self.measure();
        }
    }

    /// The squared distance of two members.
    pub fn distance(&self, first: usize, second: usize) -> f64 {
        let parts = self.row(first).iter().zip(self.row(second)).zip(&self.scales);
        parts.map(|((a, b), scale)| ((a - b) * scale).powi(2)).sum()
    }

    /// The scales of the front if it had `own`. By those of a front that is still tiny, any way out
    /// of it would be a void trade.
    fn scales_with(&self, own: &[f64]) -> Vec<f64> {
        let extent = |at: usize| self.nadir[at].max(own[at]) - self.utopia[at].min(own[at]);
        let scale = |at: usize| Some(extent(at).recip()).filter(|scale| scale.is_normal());
        (0..own.len()).map(|at| scale(at).unwrap_or(self.scales[at])).collect()
    }

    /// `point` must be feasible.
    pub fn offer(&mut self, point: &Point) -> Gain {
        let own: Vec<f64> = self.objectives.iter().map(|&at| point.values[at]).collect();
        let void = VOID_TRADE * self.epsilon.min(1e-2) / (own.len() - 1).max(1) as f64;
        let (mut amount, mut beaten, scales) = (1.0f64, Vec::new(), self.scales_with(&own));
        for (member, row) in self.values.chunks_exact(own.len()).enumerate() {
            let (mut lead, mut lag, mut sum) = (f64::NEG_INFINITY, f64::INFINITY, 0.0);
            for ((theirs, ours), scale) in row.iter().zip(&own).zip(&scales) {
                let ahead = (theirs - ours) * scale;
                lead = if ahead > lead { ahead } else { lead };
                lag = if ahead < lag { ahead } else { lag };
                sum += ahead;
            }
            if lead + void * sum <= 0.0 {
                return Gain::default();
            } else if lag + void * sum >= 0.0 {
                beaten.push(member);
            }
            amount = if lead < amount { lead } else { amount };
        }
        let beyond_epsilon = amount > self.epsilon.max(self.crowded_epsilon);
        let extreme = own.iter().zip(&self.utopia).any(|(value, best)| value < best);
        let balanced = self.points.get(self.compromise).is_none_or(|compromise| {
            self.balance.value(&point.values) < self.balance.value(&compromise.values)
        });
        let advances = !beaten.is_empty();
        if !(advances || beyond_epsilon || extreme || balanced) {
            return Gain::default();
        }
        if !advances && !beyond_epsilon {
            beaten.extend(self.twin(&own));
        }
        beaten.into_iter().rev().for_each(|member| self.remove(member));
        self.points.push(point.clone());
        self.visits.push(0);
        self.values.extend(own);
        self.measure();
        let is_compromise = self.compromise + 1 == self.points.len();
        if self.points.len() > self.capacity + self.capacity / 5 {
            self.thin();
        }
        Gain { amount, beyond_epsilon, advances, is_compromise }
    }

    /// A member that a new extreme or compromise makes redundant, as it lies within epsilon.
    fn twin(&self, own: &[f64]) -> Option<usize> {
        (0..self.points.len()).find(|&member| {
            let row = self.row(member);
            let near = |at: usize| (row[at] - own[at]).abs() * self.scales[at] <= self.epsilon;
            let needed = |at: usize| row[at] == self.utopia[at] && row[at] < own[at];
            (0..own.len()).all(|at| near(at) && !needed(at))
        })
    }

    fn remove(&mut self, member: usize) {
        let (width, last) = (self.objectives.len(), self.points.len() - 1);
        self.points.swap_remove(member);
        self.visits.swap_remove(member);
        self.values.copy_within(last * width.., member * width);
        self.values.truncate(last * width);
    }

    /// Renews the utopia, the nadir and the compromise.
    fn measure(&mut self) {
        let width = self.objectives.len();
        let (mut utopia, mut nadir) = (self.row(0).to_vec(), self.row(0).to_vec());
        for row in self.values.chunks_exact(width) {
            for ((low, high), &value) in utopia.iter_mut().zip(&mut nadir).zip(row) {
                *low = if value < *low { value } else { *low };
                *high = if value > *high { value } else { *high };
            }
        }
        for at in 0..width {
            let scale = (nadir[at] - utopia[at]).recip();
            if scale.is_normal() {
                self.scales[at] = scale;
            }
        }
        (self.utopia, self.nadir) = (utopia, nadir);
        self.balance = self.balance(&self.weights);
        let values = self.points.iter().map(|point| self.balance.value(&point.values)).enumerate();
        self.compromise = values.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0);
    }

    /// At most `count` members, and the largest gain among the rest. The compromise comes first,
    /// then the extremes, then always the member that the chosen ones cover worst.
    fn select(&self, count: usize) -> (Vec<usize>, f64) {
        let members = 0..self.points.len();
        let extreme = |at: usize| members.clone().find(|&m| self.row(m)[at] == self.utopia[at]);
        let mut musts: Vec<usize> = (0..self.objectives.len()).filter_map(extreme).collect();
        musts.push(self.compromise);
        let mut rest: Vec<(usize, f64)> = members.map(|member| (member, f64::INFINITY)).collect();
        let mut chosen = Vec::new();
        while chosen.len() < count && !rest.is_empty() {
            let place = match musts.pop() {
                Some(must) => rest.iter().position(|entry| entry.0 == must),
                None => (0..rest.len()).max_by(|&a, &b| rest[a].1.total_cmp(&rest[b].1)),
            };
            let Some((newest, _)) = place.map(|place| rest.swap_remove(place)) else { continue };
            chosen.push(newest);
            for (member, gain) in &mut rest {
                *gain = self.lead(*member, newest, *gain);
            }
        }
        (chosen, rest.iter().fold(0.0, |largest, entry| entry.1.max(largest)))
    }

    /// The most that `member` is ahead of `other` in any objective, up to `cap`.
    fn lead(&self, member: usize, other: usize, cap: f64) -> f64 {
        let mut lead = f64::NEG_INFINITY;
        for ((ours, theirs), scale) in
            self.row(member).iter().zip(self.row(other)).zip(&self.scales)
        {
            lead = lead.max((theirs - ours) * scale);
            if lead >= cap {
                return cap;
            }
        }
        lead
    }

    fn thin(&mut self) {
        let (mut chosen, gain) = self.select(self.capacity);
        chosen.sort_unstable();
        for member in (0..self.points.len()).rev() {
            if chosen.binary_search(&member).is_err() {
                self.remove(member);
            }
        }
        self.crowded_epsilon = gain;
        self.measure();
    }

    /// The front may have moved on since it was last crowded.
    pub fn relax(&mut self) {
        if self.points.len() < self.capacity {
            self.crowded_epsilon *= 0.5;
        }
    }

    pub fn published_count(&self) -> usize {
        self.points.len().min(self.size)
    }

    /// The points for the user, by ascending objectives.
    pub fn published(&self) -> Vec<&Point> {
        let mut members: Vec<usize> = match self.points.len() {
            count if count <= self.size => (0..count).collect(),
            _ => self.select(self.size).0,
        };
        members.sort_by(|&a, &b| self.row(a).partial_cmp(self.row(b)).unwrap_or(a.cmp(&b)));
        members.into_iter().map(|member| &self.points[member]).collect()
    }
}

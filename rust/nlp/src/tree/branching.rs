//! What to branch on: integers by pseudocosts that strong branching initialises (Achterberg, Koch
//! and Martin, "Branching rules revisited"), domains, semi-continuous variables, indicators and
//! ordered sets.

use saiteki_base::Reason;
use saiteki_model::{Kind, OrderedSet};

use super::Search;
use super::node::{Change, Origin, Start};
use super::relaxation::Region;
use crate::local::{End, Local};
use crate::shape::Interval;

/// Observations in each direction from which a pseudocost is trusted.
const RELIABLE: f64 = 1.0;

/// The most candidates of one node whose children are solved to learn their pseudocosts.
const STRONG_CANDIDATES: usize = 12;

/// The least gain that counts in a product of two, so that the other still decides.
const LEAST_GAIN: f64 = 1e-9;

/// A rough solution this near to allowed values may prove to be on them.
const NEARLY_WHOLE: f64 = 1e-3;

/// Two children, the one to try first before the other.
pub(super) struct Split {
    pub sides: [(Vec<Change>, Option<Origin>); 2],
}

/// A variable whose value lies between two that it may take.
#[derive(Clone, Copy)]
struct Candidate {
    variable: usize,
    value: f64,
    below: f64,
    above: f64,
}

impl Candidate {
    fn side(self, upwards: bool, objective: f64) -> (Vec<Change>, Option<Origin>) {
        let range = if upwards {
            Interval::new(self.above, f64::INFINITY)
        } else {
            Interval::new(f64::NEG_INFINITY, self.below)
        };
        let origin = Origin {
            variable: self.variable,
            upwards,
            distance: self.distance(upwards),
            objective,
        };
        (vec![(self.variable, range)], Some(origin))
    }

    fn distance(self, upwards: bool) -> f64 {
        if upwards { self.above - self.value } else { self.value - self.below }
    }

    fn nearest(self) -> f64 {
        if self.distance(true) < self.distance(false) { self.above } else { self.below }
    }

    fn split(self, objective: f64) -> Split {
        let upwards = self.nearest() == self.above;
        Split { sides: [upwards, !upwards].map(|upwards| self.side(upwards, objective)) }
    }
}

/// The summed gains for each unit of distance and their number, downwards and upwards.
pub(super) struct Pseudocosts {
    each: Vec<[(f64, f64); 2]>,
    all: (f64, f64),
}

impl Pseudocosts {
    pub fn new(variable_count: usize) -> Self {
        Self { each: vec![Default::default(); variable_count], all: (0.0, 0.0) }
    }

    pub fn learn(&mut self, origin: Option<Origin>, child: &Local) {
        let Some(origin) = origin.filter(|origin| origin.distance > 1e-4) else { return };
        let gain = match child.end {
            End::Converged => child.objective - origin.objective,
            End::CutOff => child.bound - origin.objective,
            _ => return,
        };
        if gain.is_finite() {
            for record in
                [&mut self.each[origin.variable][usize::from(origin.upwards)], &mut self.all]
            {
                *record = (record.0 + gain.max(0.0) / origin.distance, record.1 + 1.0);
            }
        }
    }

    fn gain(&self, candidate: Candidate, upwards: bool) -> f64 {
        let own = self.each[candidate.variable][usize::from(upwards)];
        let (sum, count) =
            [own, self.all, (1.0, 1.0)].into_iter().find(|record| record.1 > 0.0).unwrap_or(own);
        candidate.distance(upwards) * sum / count
    }

    fn score(&self, candidate: Candidate) -> f64 {
        self.gain(candidate, false).max(LEAST_GAIN) * self.gain(candidate, true).max(LEAST_GAIN)
    }

    fn is_reliable(&self, variable: usize) -> bool {
        self.each[variable].iter().all(|record| record.1 >= RELIABLE)
    }
}

impl Search<'_> {
    /// The allowed values on either side of `value`, unless it lies within a range of them.
    fn neighbours(&self, variable: usize, value: f64) -> Option<Candidate> {
        let variables = &self.job.model.variables;
        let (lower, upper) = (variables.lower[variable], variables.upper[variable]);
        let (below, above) = match variables.kind[variable] {
            Kind::Continuous => return None,
            kind if kind.is_semi() && (0.0..lower).contains(&value) => (0.0, lower),
            kind if kind.is_semi() && value > upper && value <= 0.0 => (upper, 0.0),
            Kind::SemiContinuous => return None,
            Kind::Discrete => {
                let domain = variables.domains.get(&variable)?;
                let place = domain.partition_point(|&other| other <= value);
                (*domain.get(place.saturating_sub(1))?, *domain.get(place).or(domain.last())?)
            }
            _ => (value.floor(), value.floor() + 1.0),
        };
        Some(Candidate { variable, value, below, above })
    }

    /// The changes that confine each variable to the allowed value or range nearest to `x`.
    pub(super) fn fixings(&self, x: &[f64]) -> Vec<Change> {
        let (model, variables) = (self.job.model, &self.job.model.variables);
        let confine = |variable: usize| {
            let nearest = self.neighbours(variable, x[variable]).map(Candidate::nearest);
            let range = match (variables.kind[variable], nearest) {
                (Kind::SemiContinuous, nearest) if nearest != Some(0.0) => {
                    Interval { low: variables.lower[variable], high: variables.upper[variable] }
                }
                (_, nearest) => Interval::point(nearest? + 0.0),
            };
            (range.low <= range.high).then_some((variable, range))
        };
        let mut changes: Vec<Change> = (0..x.len()).filter_map(confine).collect();
        for set in &model.ordered_sets {
            let first = heaviest_window(set, x);
            changes.extend(
                zeros(&set.members[..first]).chain(zeros(&set.members[first..]).skip(set.order)),
            );
        }
        changes
    }

    pub(super) fn is_nearly_whole(&self, x: &[f64]) -> bool {
        let mut candidates =
            (0..x.len()).filter_map(|variable| self.neighbours(variable, x[variable]));
        candidates.all(|candidate| (candidate.nearest() - candidate.value).abs() <= NEARLY_WHOLE)
    }

    /// `None` if the relaxation's solution needs no branching.
    pub(super) fn choose(
        &mut self,
        region: &Region,
        local: &Local,
    ) -> Result<Option<Split>, Reason> {
        let (settings, x) = (self.job.settings, &local.x);
        let is_between = |candidate: &Candidate| {
            candidate.distance(false).min(candidate.distance(true)) > settings.integrality
        };
        let mut candidates: Vec<Candidate> = (0..x.len())
            .filter_map(|variable| self.neighbours(variable, x[variable]))
            .filter(is_between)
            .collect();
        if candidates.is_empty() {
            return Ok(self
                .split_set(region, x, settings.feasibility)
                .or_else(|| self.split_indicator(region, x)));
        }
        candidates
            .sort_by(|&a, &b| self.pseudocosts.score(b).total_cmp(&self.pseudocosts.score(a)));
        let (mut best, mut probes) = ((f64::NEG_INFINITY, candidates[0]), 0);
        let may_probe = local.end == End::Converged && candidates.len() > 1;
        for candidate in candidates {
            let mut score = self.pseudocosts.score(candidate);
            if may_probe
                && probes < STRONG_CANDIDATES
                && !self.pseudocosts.is_reliable(candidate.variable)
            {
                probes += 1;
                score = self.probe(region, local, candidate, false)?
                    * self.probe(region, local, candidate, true)?;
            }
            if score > best.0 {
                best = (score, candidate);
            }
            if score == f64::INFINITY {
                break;
            }
        }
        Ok(Some(best.1.split(local.objective)))
    }

    /// The gain of one child, by solving it. Infinite if the child can be dropped.
    fn probe(
        &mut self,
        region: &Region,
        parent: &Local,
        candidate: Candidate,
        upwards: bool,
    ) -> Result<f64, Reason> {
        let (changes, origin) = candidate.side(upwards, parent.objective);
        let Some(region) = self.narrowed(region.bounds.clone(), changes.into_iter()) else {
            return Ok(f64::INFINITY);
        };
        let child = self.relax(&region, &Start::from(parent), false)?;
        self.pseudocosts.learn(origin, &child);
        let bound = self.bound_of(&child);
        Ok(if bound >= self.cutoff() {
            f64::INFINITY
        } else {
            (bound - parent.objective).max(LEAST_GAIN)
        })
    }

    /// Splits an ordered set of which `x` has a member above `allowed` outside every window.
    fn split_set(&self, region: &Region, x: &[f64], allowed: f64) -> Option<Split> {
        self.job.model.ordered_sets.iter().find_map(|set| {
            let is_used = |member: &(usize, f64)| {
                x[member.0].abs() > allowed
                    && Interval::of(&region.bounds, member.0).value() != Some(0.0)
            };
            let (first, last) =
                (set.members.iter().position(is_used)?, set.members.iter().rposition(is_used)?);
            if last - first < set.order {
                return None;
            }
            // The left child keeps the members up to `middle`. With order two the right one shares that member.
            let middle = heaviest_window(set, x).clamp(first + set.order - 1, last - 1);
            let (left, right) =
                (zeros(&set.members[middle + 1..]), zeros(&set.members[..middle + 2 - set.order]));
            Some(Split { sides: [(left.collect(), None), (right.collect(), None)] })
        })
    }

    /// Splits on a switch that is on at `x` though its row is not yet enforced.
    fn split_indicator(&self, region: &Region, x: &[f64]) -> Option<Split> {
        let mut switches = self.job.model.rows.indicators.values();
        let switch = switches.find(|switch| {
            !region.bounds.is_fixed(switch.variable) && (x[switch.variable] > 0.5) == switch.active
        })?;
        let side = |value: bool| (vec![(switch.variable, Interval::point(f64::from(value)))], None);
        Some(Split { sides: [side(switch.active), side(!switch.active)] })
    }

    /// Some split of a region whose relaxation failed, or could not be completed to a valid point.
    pub(super) fn any_split(&self, region: &Region, x: &[f64]) -> Option<Split> {
        let bounds = &region.bounds;
        let inner = |variable: usize| {
            let value = bounds.nearest(variable, x[variable]);
            let candidate =
                self.neighbours(variable, value.min(bounds.upper[variable].next_down()))?;
            let divides = bounds.lower[variable] <= candidate.below
                && candidate.below < candidate.above
                && candidate.above <= bounds.upper[variable];
            divides.then_some(Candidate { value, ..candidate })
        };
        let doubt = |candidate: &Candidate| candidate.distance(false).min(candidate.distance(true));
        let candidate = (0..x.len()).filter_map(inner).max_by(|a, b| doubt(a).total_cmp(&doubt(b)));
        candidate
            .map(|candidate| candidate.split(f64::NAN))
            .or_else(|| self.split_set(region, x, -1.0))
    }
}

fn zeros(members: &[(usize, f64)]) -> impl Iterator<Item = Change> {
    members.iter().map(|member| (member.0, Interval::point(0.0)))
}

/// The first of the `order` neighbouring members that are largest at `x`.
fn heaviest_window(set: &OrderedSet, x: &[f64]) -> usize {
    let weight = |first: usize| {
        set.members[first..].iter().take(set.order).map(|member| x[member.0].abs()).sum::<f64>()
    };
    (0..set.members.len()).max_by(|&a, &b| weight(a).total_cmp(&weight(b))).unwrap_or(0)
}

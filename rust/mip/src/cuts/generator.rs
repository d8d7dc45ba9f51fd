//! Derives the best cut from one sum of rows, and makes cuts safe to use.

use super::knapsack::{Knapsack, KnapsackCut, nearest_anchor, needs_anchor};
use super::view::View;
use super::{Family, cover, flow, rounding};
use crate::bound::slot_of;
use crate::inequality::{Accumulator, Inequality, integral_factor};
use crate::options::CutOptions;
use crate::tolerance::{CUT_NOISE, CUT_RANGE, CUT_ROUNDING, LEAST_EFFICACY, SLACK, SUM_ERROR};

#[derive(Clone)]
pub struct Generator {
    options: CutOptions,
    /// The sum of rows, each as `row - its activity variable = 0`.
    pub sum: Accumulator,
    /// The magnitude of what went into it.
    size: f64,
    terms: Vec<(usize, f64)>,
    knapsack: Knapsack,
    expanded: Accumulator,
    pub found: Vec<(Family, Inequality)>,
    pub longest: usize,
    pub work: u64,
}

impl Generator {
    pub fn new(options: CutOptions) -> Self {
        Self {
            options,
            sum: Accumulator::default(),
            size: 0.0,
            terms: Vec::new(),
            knapsack: Knapsack::default(),
            expanded: Accumulator::default(),
            found: Vec::new(),
            longest: usize::MAX,
            work: 0,
        }
    }

    /// Begins a new sum of rows.
    pub fn start(&mut self, view: &View) {
        self.size = 0.0;
        self.sum.clear();
        self.sum.reserve(view.values.len());
    }

    pub fn add_row(&mut self, view: &View, row: usize, weight: f64) {
        let line = view.row(row);
        self.work += 2 + line.0.len() as u64;
        self.size += weight.abs() * view.sizes[view.column_count() + row];
        self.sum.add_all(line, weight);
        self.sum.add(view.column_count() + row, -weight);
    }

    /// Looks for a cut in `sign * sum <= 0`. `origin` names the separator that chose the rows.
    pub fn derive(&mut self, view: &View, sign: f64, origin: Family) -> bool {
        self.terms.clear();
        self.terms.extend(self.sum.entries());
        self.work += 20 + 8 * self.terms.len() as u64;
        let usual = |variable: usize, coefficient: f64| {
            needs_anchor(view, variable).then(|| nearest_anchor(view, variable, coefficient))
        };
        let mut found = false;
        if self.knapsack.build(view, &self.terms, sign, usual) {
            let rounds = origin != Family::Rounding || self.options.mir_cuts;
            let cover = if origin == Family::Rounding { Family::Cover } else { origin };
            found = self.cut_knapsack(
                view,
                rounds.then_some(origin),
                self.options.cover_cuts.then_some(cover),
            );
        }
        if origin == Family::Rounding && self.options.flow_cover_cuts {
            found |= self.derive_flow_cover(view, sign);
        }
        found
    }

    fn derive_flow_cover(&mut self, view: &View, sign: f64) -> bool {
        self.work += 4 * self.terms.len() as u64;
        let Some(anchors) = flow::flow_anchors(view, &self.terms, sign) else { return false };
        let (terms, mut next) = (&self.terms, 0);
        let chosen = |variable: usize, _| {
            while terms[next].0 != variable {
                next += 1;
            }
            anchors[next]
        };
        self.knapsack.build(view, terms, sign, chosen)
            && self.cut_knapsack(view, Some(Family::FlowCover), Some(Family::FlowCover))
    }

    /// Rounds the knapsack and lifts a cover, as far as a family is given for each.
    fn cut_knapsack(&mut self, view: &View, round: Option<Family>, lift: Option<Family>) -> bool {
        let mut best: Option<(Family, KnapsackCut)> = lift.and_then(|family| {
            Some((family, cover::lifted_cover(&self.knapsack, &mut self.work)?))
        });
        let to_beat = best.as_ref().map_or(0.0, |(_, cut)| cut.efficacy + SLACK);
        if let Some(family) = round
            && let Some(cut) = rounding::round(&self.knapsack, to_beat, &mut self.work)
        {
            best = Some((family, cut));
        }
        let Some((family, cut)) = best.filter(|(_, cut)| cut.efficacy > LEAST_EFFICACY) else {
            return false;
        };
        self.expanded.clear();
        self.expanded.reserve(view.column_count());
        // The error of the sum is like a continuous term of the knapsack.
        let error = (CUT_ROUNDING * self.size + CUT_NOISE) * cut.continuous;
        let side = self.knapsack.expand(view, &cut, &mut self.expanded) + error;
        self.work += 10 * self.expanded.len() as u64;
        let cut = Inequality::new(self.expanded.entries(), side);
        self.offer(view, family, cut)
    }

    /// Keeps a valid inequality if, once cleaned, it cuts off the point.
    pub fn offer(&mut self, view: &View, family: Family, cut: Inequality) -> bool {
        let Some(mut cut) = without_small_terms(view, &cut) else { return false };
        if cut.len() > self.longest {
            return false;
        }
        tighten_coefficients(view, &mut cut);
        normalize(view, &mut cut);
        let violation = cut.violation(&view.values);
        let useful = violation > 10.0 * SLACK && violation > LEAST_EFFICACY * cut.norm();
        if useful {
            self.found.push((family, cut));
        }
        useful
    }
}

/// Relaxes fixed columns and tiny terms away through their bounds.
fn without_small_terms(view: &View, cut: &Inequality) -> Option<Inequality> {
    let open = cut.entries().filter(|&(column, _)| !view.is_fixed(column));
    let largest = open.fold(0.0, |largest, (_, value)| value.abs().max(largest));
    let mut kept = Inequality { side: cut.side, ..Inequality::default() };
    for (column, value) in cut.entries() {
        let least = view.limits[slot_of(column, value)];
        if !view.is_fixed(column) && value.abs() > CUT_RANGE * largest {
            kept.push(column, value);
        } else if least.is_finite() || value.abs() > SUM_ERROR * largest {
            kept.side -= value.abs() * least;
        }
    }
    (kept.side.is_finite() && largest > SLACK).then_some(kept)
}

/// An integer term need weigh no more than the most by which the cut can be violated.
fn tighten_coefficients(view: &View, cut: &mut Inequality) {
    let most: f64 = cut.slots().map(|(slot, weight)| -weight * view.limits[slot ^ 1]).sum();
    let excess = most - cut.side;
    if !excess.is_finite() || excess < 1e-3 * cut.largest() {
        return;
    }
    for (&column, value) in cut.columns.iter().zip(&mut cut.values) {
        if view.whole[column as usize] && value.abs() > excess + SLACK {
            cut.side += (value.abs() - excess) * view.limits[slot_of(column as usize, *value) ^ 1];
            *value = excess.copysign(*value);
        }
    }
}

/// Scales to small whole numbers and rounds the side down where possible, and else to about one.
fn normalize(view: &View, cut: &mut Inequality) {
    const LARGEST_WHOLE_COEFFICIENT: f64 = 1000.0;
    let largest = cut.largest();
    if cut.entries().all(|(column, _)| view.whole[column] && view.range(column) < 1e3)
        && let Some(factor) = integral_factor(
            cut.values.iter().map(|value| value / largest),
            LARGEST_WHOLE_COEFFICIENT,
        )
    {
        cut.scale(factor / largest);
        cut.values.iter_mut().for_each(|value| *value = value.round());
        cut.side = (cut.side + 1e-3).floor();
    } else {
        cut.scale((-largest.log2().round()).exp2());
        cut.side += CUT_NOISE;
    }
}

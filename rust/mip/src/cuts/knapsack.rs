//! Turns a sum of rows into a mixed knapsack over nonnegative variables, and a cut for that
//! knapsack back into a cut over columns. After Marchand and Wolsey, "Aggregation and mixed integer
//! rounding to solve MIPs".

use super::view::View;
use crate::bound::{slot_of, slot_value};
use crate::implications::VariableBound;
use crate::inequality::Accumulator;
use crate::tolerance::{CUT_NOISE, CUT_ROUNDING, SLACK, ZERO};

/// An integer variable, measured from the limit of one of its slots.
#[derive(Debug, Clone, Copy)]
pub struct Item {
    pub slot: usize,
    pub weight: f64,
    pub value: f64,
    pub range: f64,
}

impl Item {
    /// Measures the item from its other end. Returns what that adds to the right side.
    pub fn complement(&mut self) -> f64 {
        *self = Self {
            slot: self.slot ^ 1,
            weight: -self.weight,
            value: self.range - self.value,
            range: self.range,
        };
        self.weight * self.range
    }
}

/// The bound from which a continuous variable is measured.
#[derive(Debug, Clone, Copy)]
pub struct Anchor {
    pub slot: usize,
    pub bound: Option<VariableBound>,
}

/// `sum of items <= side + s`, where `s >= 0` gathers the continuous variables.
#[derive(Clone, Default)]
pub struct Knapsack {
    pub items: Vec<Item>,
    pub side: f64,
    /// The terms of `s`, each with a positive weight.
    continuous: Vec<(Anchor, f64)>,
    pub continuous_value: f64,
    pub continuous_square_norm: f64,
    integers: Accumulator,
}

/// `sum of weight * item <= side + continuous * s`.
#[derive(Default)]
pub struct KnapsackCut {
    /// (slot, weight).
    pub terms: Vec<(usize, f64)>,
    pub continuous: f64,
    pub side: f64,
    /// Violation over norm, in the knapsack's own variables.
    pub efficacy: f64,
}

/// The usual choice: the nearest bound, and of two equally near the one that drops the variable.
pub fn nearest_anchor(view: &View, variable: usize, coefficient: f64) -> Anchor {
    let dropping = slot_of(variable, coefficient);
    let keep = view.least_distance(dropping ^ 1) < view.least_distance(dropping) - SLACK
        || (view.variable_bound(dropping).is_none()
            && view.variable_bound(dropping ^ 1).is_some()
            && view.least_distance(dropping ^ 1) <= view.least_distance(dropping) + SLACK);
    let slot = dropping ^ usize::from(keep);
    Anchor { slot, bound: view.variable_bound(slot).copied() }
}

/// Whether a variable enters the knapsack through an anchor. A wide integer that rests on a
/// variable bound does: the switch says more than its own integrality.
pub fn needs_anchor(view: &View, variable: usize) -> bool {
    let rests_on_switch =
        |slot: usize| view.variable_bound(slot).is_some() && view.least_distance(slot) <= SLACK;
    !view.whole[variable]
        || (view.range(variable) > 1.5
            && view.distance(view.nearer_slot(variable)) > SLACK
            && (rests_on_switch(2 * variable) || rests_on_switch(2 * variable + 1)))
}

#[inline]
fn sign_of(slot: usize) -> f64 {
    if slot & 1 == 0 { 1.0 } else { -1.0 }
}

impl Knapsack {
    pub fn has_continuous(&self) -> bool {
        !self.continuous.is_empty()
    }

    /// Relaxes `sign * terms <= 0`. False if that fails or no integer is away from its bounds.
    pub fn build(
        &mut self,
        view: &View,
        terms: &[(usize, f64)],
        sign: f64,
        mut choose: impl FnMut(usize, f64) -> Option<Anchor>,
    ) -> bool {
        self.items.clear();
        self.continuous.clear();
        self.integers.clear();
        self.integers.reserve(view.values.len());
        (self.side, self.continuous_value, self.continuous_square_norm) = (0.0, 0.0, 0.0);
        for &(variable, coefficient) in terms {
            let coefficient = sign * coefficient;
            let least = view.limits[slot_of(variable, coefficient)];
            if view.is_fixed(variable) || (coefficient.abs() < ZERO && least.is_finite()) {
                self.side -= coefficient.abs() * least;
            } else if coefficient.abs() * view.sizes[variable] > 0.1 * CUT_NOISE {
                match choose(variable, coefficient) {
                    Some(anchor) => self.add_continuous(view, anchor, coefficient),
                    None => self.integers.add(variable, coefficient),
                }
            }
        }
        let mut interior = false;
        for (variable, coefficient) in self.integers.entries() {
            let slot = view.nearer_slot(variable);
            let (weight, value) = (sign_of(slot) * coefficient, view.distance(slot).max(0.0));
            self.side -= weight * view.limits[slot];
            self.items.push(Item { slot, weight, value, range: view.range(variable) });
            interior |= value > SLACK;
        }
        interior && self.side.is_finite()
    }

    fn add_continuous(&mut self, view: &View, anchor: Anchor, coefficient: f64) {
        let weight = sign_of(anchor.slot) * coefficient;
        let base = match anchor.bound {
            Some(bound) => {
                self.integers.add(bound.switch as usize, weight * bound.coefficient);
                self.side -= weight * bound.constant;
                bound.at(&view.values)
            }
            None => {
                self.side -= weight * view.limits[anchor.slot];
                view.limits[anchor.slot]
            }
        };
        if weight < 0.0 {
            self.continuous.push((anchor, -weight));
            self.continuous_value -=
                weight * (slot_value(anchor.slot, &view.values) - base).max(0.0);
            self.continuous_square_norm += weight * weight;
        }
    }

    /// Adds the cut's terms over columns to `sum` and returns its right side.
    pub fn expand(&self, view: &View, cut: &KnapsackCut, sum: &mut Accumulator) -> f64 {
        let add_slot = |sum: &mut Accumulator, slot: usize, weight: f64| {
            let (variable, coefficient) = (slot / 2, sign_of(slot) * weight);
            match variable.checked_sub(view.column_count()) {
                Some(row) => sum.add_all(view.row(row), coefficient),
                None => sum.add(variable, coefficient),
            }
        };
        let (mut side, mut size) = (cut.side, 0.0);
        for &(slot, weight) in cut.terms.iter().filter(|(_, weight)| *weight != 0.0) {
            add_slot(sum, slot, weight);
            side += weight * view.limits[slot];
            size += weight.abs() * (view.sizes[slot / 2] + view.limits[slot].abs());
        }
        for &(anchor, weight) in &self.continuous {
            let weight = -cut.continuous * weight;
            add_slot(sum, anchor.slot, weight);
            size += weight.abs() * view.sizes[anchor.slot / 2];
            side += weight * anchor.bound.map_or(view.limits[anchor.slot], |bound| bound.constant);
            if let Some(bound) = anchor.bound {
                sum.add(bound.switch as usize, -weight * bound.coefficient);
            }
        }
        side + CUT_ROUNDING * size
    }
}

//! The box that is searched, and the repair that puts any point into it.

use std::collections::HashSet;

use saiteki_base::{Error, Random, Result};
use serde::{Deserialize, Serialize};

use crate::tolerance::FARTHEST;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Variable {
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
    /// Where sampling starts, and the scale of steps. Narrower than the bounds only if one is open.
    pub(crate) window: (f64, f64),
}

impl Variable {
    /// The bounds must be finite. Those of an integer are rounded inwards.
    pub fn new(lower: f64, upper: f64, integer: bool) -> Self {
        let rounded = integer && lower <= upper;
        let (lower, upper) =
            if rounded { (lower.ceil() + 0.0, upper.floor()) } else { (lower, upper) };
        Self { lower, upper, integer, window: (lower, upper) }
    }

    /// Either bound may be infinite. On that side sampling starts within `reach` of `centre`.
    pub(crate) fn open(lower: f64, upper: f64, integer: bool, centre: f64, reach: f64) -> Self {
        let centre = centre.max(lower).min(upper);
        let low = if lower > -FARTHEST { lower } else { centre - reach };
        let high = if upper < FARTHEST { upper } else { centre + reach };
        let window = Self::new(low, high, integer).window;
        let outer =
            Self::new(lower.max(low.min(-FARTHEST)), upper.min(high.max(FARTHEST)), integer);
        Self { window, ..outer }
    }

    #[inline]
    pub(crate) fn width(&self) -> f64 {
        self.window.1 - self.window.0
    }

    /// The nearest allowed value.
    #[inline]
    pub(crate) fn nearest(&self, value: f64) -> f64 {
        let value = if self.integer { value.round() + 0.0 } else { value };
        value.max(self.lower).min(self.upper)
    }

    pub(crate) fn uniform(&self, random: &mut Random) -> f64 {
        let margin = if self.integer { 0.5 } else { 0.0 };
        self.nearest(random.between(self.window.0 - margin, self.window.1 + margin))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Space {
    pub variables: Vec<Variable>,
    /// The variables that are not fixed; then those of them that are continuous, and integer.
    pub free: Vec<usize>,
    pub continuous: Vec<usize>,
    pub integers: Vec<usize>,
    /// The variables whose values must all differ.
    pub distinct: Vec<usize>,
    /// One assignment of different values to them, for when a repair fails.
    fallback: Vec<f64>,
    /// The largest deviation, as a share of a variable's width.
    pub reach: f64,
}

impl Space {
    pub fn new(variables: Vec<Variable>, distinct: Vec<usize>, focus: Option<f64>) -> Result<Self> {
        let free: Vec<usize> =
            (0..variables.len()).filter(|&at| variables[at].lower < variables[at].upper).collect();
        let (integers, continuous) = free.iter().partition(|&&at| variables[at].integer);
        let fallback = different_values(&variables, &distinct).ok_or_else(|| {
            Error::Model("the bounds leave too few values for the integers to all differ".into())
        })?;
        let reach = focus.map_or(f64::INFINITY, f64::recip);
        Ok(Self { variables, free, continuous, integers, distinct, fallback, reach })
    }

    /// The cap that the focus puts on the deviation of one variable.
    #[inline]
    pub fn largest_deviation(&self, at: usize) -> f64 {
        let variable = &self.variables[at];
        let cap = variable.width() * self.reach;
        if variable.integer { cap.max(self.reach.sqrt()) } else { cap }
    }

    pub fn uniform(&self, random: &mut Random) -> Vec<f64> {
        self.variables.iter().map(|variable| variable.uniform(random)).collect()
    }

    pub fn all_differ(&self, x: &[f64]) -> bool {
        let mut taken = HashSet::with_capacity(self.distinct.len());
        self.distinct.iter().all(|&at| taken.insert(x[at] as i64))
    }

    /// Moves each repeated value to the nearest one that is free.
    pub fn make_distinct(&self, x: &mut [f64], random: &mut Random) {
        if self.all_differ(x) {
            return;
        }
        let mut order = self.distinct.clone();
        random.shuffle(&mut order);
        let mut taken = HashSet::with_capacity(order.len());
        order.retain(|&at| !taken.insert(x[at] as i64));
        for at in order {
            let variable = &self.variables[at];
            let sign = if random.chance(0.5) { 1.0 } else { -1.0 };
            let vacant = (1..=self.distinct.len())
                .flat_map(|step| [x[at] + sign * step as f64, x[at] - sign * step as f64])
                .filter(|value| (variable.lower..=variable.upper).contains(value))
                .find(|&value| taken.insert(value as i64));
            match vacant {
                Some(value) => x[at] = value,
                None => return self.shuffle_fallback(x, random),
            }
        }
    }

    fn shuffle_fallback(&self, x: &mut [f64], random: &mut Random) {
        self.distinct.iter().zip(&self.fallback).for_each(|(&at, &value)| x[at] = value);
        for &first in &self.distinct {
            self.swap(x, first, self.distinct[random.below(self.distinct.len())]);
        }
    }

    /// Exchanges two values if the bounds allow it.
    pub fn swap(&self, x: &mut [f64], first: usize, second: usize) {
        if self.allows(first, x[second]) && self.allows(second, x[first]) {
            x.swap(first, second);
        }
    }

    pub fn allows(&self, at: usize, value: f64) -> bool {
        self.variables[at].nearest(value) == value
    }
}

/// Different values within the bounds, if there are any: by ascending upper bound, each variable
/// takes the lowest free value.
fn different_values(variables: &[Variable], distinct: &[usize]) -> Option<Vec<f64>> {
    let bounds = |place: usize| variables[distinct[place]];
    let mut order: Vec<usize> = (0..distinct.len()).collect();
    order.sort_by(|&a, &b| bounds(a).upper.total_cmp(&bounds(b).upper));
    // For a taken value, a higher one up to which all are taken.
    let mut skips = std::collections::HashMap::new();
    let mut values = vec![0.0; distinct.len()];
    for place in order {
        let lowest = bounds(place).lower.max(-FARTHEST) as i64;
        let mut value = lowest;
        while let Some(&next) = skips.get(&value) {
            value = next;
        }
        skips.extend([(lowest, value.checked_add(1)?), (value, value + 1)]);
        values[place] = Some(value as f64).filter(|&value| value <= bounds(place).upper)?;
    }
    Some(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn space(bounds: &[(f64, f64)]) -> Result<Space> {
        let variables = bounds.iter().map(|&(lower, upper)| Variable::new(lower, upper, true));
        Space::new(variables.collect(), (0..bounds.len()).collect(), None)
    }

    #[test]
    fn repair_gives_different_values_within_tight_bounds() {
        let space = space(&[(0.0, 4.0), (0.0, 1.0), (0.0, 1.0), (2.0, 2.0), (1.0, 3.0)]).unwrap();
        let mut random = Random::new(0);
        for _ in 0..200 {
            let mut x = space.uniform(&mut random);
            space.make_distinct(&mut x, &mut random);
            assert!(space.all_differ(&x) && (0..5).all(|at| space.allows(at, x[at])), "{x:?}");
        }
    }

    #[test]
    fn three_variables_cannot_share_two_values() {
        assert!(space(&[(0.0, 1.0), (0.0, 9.0), (0.0, 1.0), (0.0, 1.0)]).is_err());
    }
}

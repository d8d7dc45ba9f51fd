//! Changes of a point that the kernel, the front and the hops share.

use saiteki_base::Random;

use crate::space::{Space, Variable};

/// How often a step beyond a bound lands on it. Otherwise it goes halfway there, so that a kernel
/// does not collapse onto a face of the box.
const CLIP_CHANCE: f64 = 0.1;

/// Uniform in the logarithm.
pub(crate) fn any_scale(low: f64, high: f64, random: &mut Random) -> f64 {
    low * (high / low).powf(random.unit())
}

pub(crate) fn pick(items: &[usize], random: &mut Random) -> usize {
    items[random.below(items.len())]
}

/// An allowed value for a step from `origin` to `value`.
#[inline]
pub(crate) fn land(variable: &Variable, origin: f64, value: f64, random: &mut Random) -> f64 {
    if variable.integer {
        // Rounding at random lets steps of less than a half add up.
        return variable.nearest(value + random.unit() - 0.5);
    }
    let nearest = variable.nearest(value);
    if nearest == value || random.chance(CLIP_CHANCE) {
        nearest
    } else {
        variable.nearest(0.5 * origin + 0.5 * nearest)
    }
}

/// A normal draw for every variable, with a deviation of `radius` times its width.
pub(crate) fn scatter(space: &Space, x: &mut [f64], radius: f64, random: &mut Random) {
    for &at in &space.free {
        let variable = &space.variables[at];
        let deviation = (radius * variable.width()).min(space.largest_deviation(at));
        x[at] = land(variable, x[at], x[at] + deviation * random.normal(), random);
    }
}

/// Changes one variable or a few, by steps of any size above `least` times the width.
pub(crate) fn nudge(space: &Space, x: &mut [f64], least: f64, random: &mut Random) {
    if space.free.is_empty() {
        return;
    }
    loop {
        nudge_one(space, x, pick(&space.free, random), least, random);
        if !random.chance(0.2) {
            return;
        }
    }
}

pub(crate) fn nudge_one(space: &Space, x: &mut [f64], at: usize, least: f64, random: &mut Random) {
    let (variable, old) = (&space.variables[at], x[at]);
    let share = if random.chance(0.5) { 0.25 } else { any_scale(least, 0.25, random) };
    let step = (share * variable.width()).min(space.largest_deviation(at)) * random.normal();
    if !variable.integer {
        x[at] = variable.nearest(old + step);
        return;
    }
    let step = step.abs().ceil().copysign(step);
    let forward = variable.nearest(old + step);
    let value = if forward == old { variable.nearest(old - step) } else { forward };
    match space.distinct.iter().find(|&&other| x[other] == value) {
        Some(&holder) if space.distinct.contains(&at) => space.swap(x, at, holder),
        _ => x[at] = value,
    }
}

/// Exchanges the values of two integer variables.
pub(crate) fn exchange(space: &Space, x: &mut [f64], random: &mut Random) {
    let first = pick(&space.integers, random);
    let mut others = (0..8).map(|_| pick(&space.integers, random));
    if let Some(second) = others.find(|&second| x[second] != x[first]) {
        space.swap(x, first, second);
    }
}

/// Reverses a stretch of the integer variables, or moves a few from one of its ends to the other.
pub(crate) fn reorder(space: &Space, x: &mut [f64], reverse: bool, random: &mut Random) {
    let ends = [random.below(space.integers.len()), random.below(space.integers.len())];
    let stretch = &space.integers[ends[0].min(ends[1])..=ends[0].max(ends[1])];
    let mut values: Vec<f64> = stretch.iter().map(|&at| x[at]).collect();
    let moved = (1 + random.below(2) * random.below(3)).min(values.len());
    match (reverse, ends[0] < ends[1]) {
        (true, _) => values.reverse(),
        (false, true) => values.rotate_left(moved),
        (false, false) => values.rotate_right(moved),
    }
    if stretch.iter().zip(&values).all(|(&at, &value)| space.allows(at, value)) {
        stretch.iter().zip(values).for_each(|(&at, value)| x[at] = value);
    }
}

/// A start for refinement in a neighbouring basin.
pub(crate) fn hop(space: &Space, x: &mut [f64], random: &mut Random) {
    if !space.integers.is_empty() && random.chance(0.8) {
        loop {
            if random.chance(0.3) {
                exchange(space, x, random);
            } else {
                nudge_one(space, x, pick(&space.integers, random), 1e-3, random);
            }
            if random.chance(0.6) {
                return;
            }
        }
    } else if random.chance(0.5) {
        scatter(space, x, any_scale(0.01, 0.2, random), random);
    } else {
        for _ in 0..=random.below(3) {
            nudge_one(space, x, pick(&space.free, random), 0.1, random);
        }
    }
}

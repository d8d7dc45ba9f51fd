//! Splits a node by giving one facility each of its places, or one place each of its facilities.
//!
//! Of children that mirror each other one is kept, and later children bar the pairs that mirror
//! an earlier one: Ostrowski, Linderoth, Rossi and Smriglio, "Orbital branching".

use crate::dnn::{self, Iterate};
use crate::instance::Instance;
use crate::symmetry;

pub struct Child {
    pub facility: usize,
    pub place: usize,
    /// Pairs that this child need not consider.
    pub barred: Vec<(usize, usize)>,
}

/// With an `iterate`, children are scored at its primal matrix, and else by their mean value.
pub fn children(instance: &Instance, iterate: Option<&Iterate>, use_symmetry: bool) -> Vec<Child> {
    let size = instance.size;
    let [facility_orbit, place_orbit] = if use_symmetry {
        symmetry::orbits(instance)
    } else {
        [(0..size).collect(), (0..size).collect()]
    };
    let is_open = |&(i, j): &(usize, usize)| {
        facility_orbit[i] == i && place_orbit[j] == j && instance.linear[i * size + j].is_finite()
    };
    let open: Vec<(usize, usize)> =
        (0..size * size).map(|at| (at / size, at % size)).filter(is_open).collect();
    let score = |&(i, j): &(usize, usize)| {
        let child = instance.placed(i, j);
        iterate.map_or_else(
            || child.mean_value(),
            |iterate| dnn::projected_value(&child, iterate, i, j),
        )
    };
    let scores: Vec<f64> = open.iter().map(score).collect();
    let mean = scores.iter().sum::<f64>() / scores.len() as f64;
    let spread = (scores.iter().map(|score| (score - mean).powi(2)).sum::<f64>()
        / scores.len() as f64)
        .sqrt();

    // A child's subtree shrinks about exponentially as its bound rises.
    let mut work = vec![0.0; 2 * size];
    for (&(i, j), score) in open.iter().zip(&scores) {
        let own = if spread > 1e-9 * mean.abs() { ((mean - score) / spread).exp() } else { 1.0 };
        work[i] += own;
        work[size + j] += own;
    }
    // Where scores do not tell, the facility with the most flow decides the most.
    let traffic = |i: usize| {
        (0..size)
            .map(|k| instance.flow[i * size + k].abs() + instance.flow[k * size + i].abs())
            .sum::<f64>()
    };
    let is_idle = |i: usize| {
        traffic(i) == 0.0
            && instance.linear[i * size..][..size]
                .iter()
                .all(|&cost| cost == 0.0 || cost.is_infinite())
    };
    let lines = (0..2 * size).filter(|&line| {
        if line < size {
            facility_orbit[line] == line
        } else {
            place_orbit[line - size] == line - size
        }
    });
    let rank = |line: usize| {
        (
            line < size && work[line] > 0.0 && is_idle(line),
            work[line],
            if line < size { -traffic(line) } else { 0.0 },
        )
    };
    let line = lines
        .min_by(|&a, &b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal))
        .unwrap_or(0);

    let mut chosen: Vec<((usize, usize), f64)> =
        open.into_iter().zip(scores).filter(|((i, j), _)| *i == line || size + j == line).collect();
    // The easy children go first, so that the hard ones bar the most.
    chosen.sort_by(|first, second| second.1.total_cmp(&first.1));
    let mut barred = Vec::new();
    let child = |((facility, place), _)| {
        let own = barred.iter().copied().filter(|&(i, j)| i != facility && j != place).collect();
        let mirrors = (0..size * size).map(|at| (at / size, at % size));
        barred.extend(
            mirrors.filter(|&(i, j)| facility_orbit[i] == facility && place_orbit[j] == place),
        );
        Child { facility, place, barred: own }
    };
    chosen.into_iter().map(child).collect()
}

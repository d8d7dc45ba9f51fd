//! Finds the facilities, and the places, that can be exchanged without changing any value.

use crate::instance::{Instance, transposed};

/// Steps that the search for one automorphism may take. Giving up only loses some pruning.
const EFFORT: usize = 20_000;

/// For each facility and for each place, the least member of its orbit.
pub fn orbits(instance: &Instance) -> [Vec<usize>; 2] {
    let size = instance.size;
    [
        side_orbits(&instance.flow, &instance.linear, size),
        side_orbits(&instance.distance, &transposed(&instance.linear, size), size),
    ]
}

/// Orbits under the permutations that keep `matrix` and map each row of `linear` to an equal one.
fn side_orbits(matrix: &[f64], linear: &[f64], size: usize) -> Vec<usize> {
    let signature = |member: usize| {
        let mut entries = matrix[member * size..][..size].to_vec();
        entries.sort_by(f64::total_cmp);
        (entries, &linear[member * size..][..size])
    };
    let signatures: Vec<_> = (0..size).map(signature).collect();
    let colours: Vec<usize> = (0..size)
        .map(|member| {
            signatures.iter().position(|other| *other == signatures[member]).unwrap_or(member)
        })
        .collect();
    let mut orbit: Vec<usize> = (0..size).collect();
    for second in 0..size {
        for first in 0..second {
            if colours[first] != colours[second] || orbit[first] != first || orbit[second] != second
            {
                continue;
            }
            let mut mapping =
                Mapping { matrix, colours: &colours, pairs: vec![(first, second)], effort: EFFORT };
            if mapping.extend() {
                for (from, to) in mapping.pairs {
                    let (kept, merged) = (orbit[from].min(orbit[to]), orbit[from].max(orbit[to]));
                    orbit.iter_mut().filter(|own| **own == merged).for_each(|own| *own = kept);
                }
            }
        }
    }
    orbit
}

struct Mapping<'a> {
    matrix: &'a [f64],
    colours: &'a [usize],
    pairs: Vec<(usize, usize)>,
    effort: usize,
}

impl Mapping<'_> {
    /// Completes the pairs to an automorphism, by backtracking.
    fn extend(&mut self) -> bool {
        let size = self.colours.len();
        let Some(from) = (0..size).find(|&member| self.pairs.iter().all(|pair| pair.0 != member))
        else {
            return true;
        };
        let entry = |row: usize, column: usize| self.matrix[row * size + column];
        for to in (0..size).map(|step| (from + step) % size) {
            let fits = |&(a, b): &(usize, usize)| {
                b != to && entry(a, from) == entry(b, to) && entry(from, a) == entry(to, b)
            };
            if self.effort > 0
                && self.colours[to] == self.colours[from]
                && self.pairs.iter().all(fits)
            {
                self.effort -= 1;
                self.pairs.push((from, to));
                if self.extend() {
                    return true;
                }
                self.pairs.pop();
            }
        }
        false
    }
}

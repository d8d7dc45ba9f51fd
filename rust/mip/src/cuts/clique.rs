//! Clique cuts: heavy cliques of the conflict graph, grown greedily from each fractional literal
//! and then extended by literals that are zero.

use super::Family;
use super::generator::Generator;
use super::view::View;
use crate::implications::Cliques;
use crate::inequality::Inequality;
use crate::tolerance::SLACK;

const MOST_VERTICES: usize = 2000;
const MOST_CUTS: usize = 100;

/// A clique must weigh this much for its cut to be worth adding.
const LEAST_WEIGHT: f64 = 1.01;

/// The conflict graph on the fractional literals, the heaviest first.
struct Graph {
    literals: Vec<u32>,
    weights: Vec<f64>,
    words: usize,
    adjacency: Vec<u64>,
}

fn literal_value(view: &View, literal: u32) -> f64 {
    let value = view.values[literal as usize / 2];
    if literal & 1 == 0 { value } else { 1.0 - value }
}

impl Graph {
    fn new(view: &View, work: &mut u64) -> Self {
        let cliques = &view.implications.cliques;
        let is_vertex = |&literal: &u32| {
            let value = literal_value(view, literal);
            value > SLACK && value < 1.0 - SLACK && !cliques.containing(literal).is_empty()
        };
        let mut literals: Vec<u32> =
            (0..2 * view.column_count() as u32).filter(is_vertex).collect();
        literals.sort_by(|&a, &b| literal_value(view, b).total_cmp(&literal_value(view, a)));
        literals.truncate(MOST_VERTICES);
        let words = literals.len().div_ceil(64);
        let mut adjacency = vec![0; words * literals.len()];
        // (clique, vertex). A literal and its opposite count as one more clique.
        let mut memberships = Vec::new();
        for (vertex, &literal) in literals.iter().enumerate() {
            memberships.extend(cliques.containing(literal).iter().map(|&clique| (clique, vertex)));
            memberships.push((cliques.len() as u32 + literal / 2, vertex));
        }
        memberships.sort_unstable();
        *work += 10 * memberships.len() as u64;
        for group in memberships.chunk_by(|first, second| first.0 == second.0) {
            *work += (group.len() * group.len()) as u64;
            for &(_, from) in group {
                for &(_, to) in group.iter().filter(|(_, to)| *to != from) {
                    adjacency[from * words + to / 64] |= 1 << (to % 64);
                }
            }
        }
        let weights = literals.iter().map(|&literal| literal_value(view, literal)).collect();
        Self { literals, weights, words, adjacency }
    }

    fn neighbours(&self, vertex: usize) -> &[u64] {
        &self.adjacency[vertex * self.words..][..self.words]
    }

    /// Adds the heaviest common neighbour until there is none.
    fn grow(&self, seeds: [usize; 2]) -> Vec<usize> {
        let mut clique = vec![seeds[0]];
        let mut candidates = self.neighbours(seeds[0]).to_vec();
        let mut next = Some(seeds[1]);
        while let Some(vertex) = next {
            clique.push(vertex);
            candidates
                .iter_mut()
                .zip(self.neighbours(vertex))
                .for_each(|(word, other)| *word &= other);
            let word = candidates.iter().position(|&word| word != 0);
            next = word.map(|word| 64 * word + candidates[word].trailing_zeros() as usize);
        }
        clique
    }

    /// The heaviest of the cliques grown from `vertex` and each of its first few neighbours.
    fn best_clique(&self, vertex: usize, work: &mut u64) -> Option<(f64, Vec<usize>)> {
        const TRIES: usize = 6;
        let adjacent = |other: &usize| self.neighbours(vertex)[other / 64] >> (other % 64) & 1 == 1;
        let grown = (0..self.literals.len()).filter(adjacent).take(TRIES).map(|second| {
            let clique = self.grow([vertex, second]);
            *work += (40 + clique.len() * (2 + self.words)) as u64;
            (clique.iter().map(|&member| self.weights[member]).sum::<f64>(), clique)
        });
        grown.max_by(|first, second| first.0.total_cmp(&second.0))
    }
}

pub fn separate(view: &View, generator: &mut Generator, budget: u64) {
    let end = generator.work + budget;
    let graph = Graph::new(view, &mut generator.work);
    let mut covered = vec![false; graph.literals.len()];
    let mut marks = vec![false; view.implications.cliques.len()];
    let mut count = 0;
    for vertex in 0..graph.literals.len() {
        if covered[vertex] || count == MOST_CUTS {
            continue;
        }
        let best = graph.best_clique(vertex, &mut generator.work);
        let Some((_, clique)) = best.filter(|(weight, _)| *weight > LEAST_WEIGHT) else { continue };
        clique.iter().for_each(|&member| covered[member] = true);
        let mut literals: Vec<u32> = clique.iter().map(|&member| graph.literals[member]).collect();
        if generator.work < end {
            extend(view, &mut literals, &mut marks, &mut generator.work, end);
        }
        generator.offer(view, Family::Clique, clique_cut(literals));
        count += 1;
    }
}

/// Adds literals that conflict with all the members, as long as the work allows.
fn extend(view: &View, literals: &mut Vec<u32>, marks: &mut [bool], work: &mut u64, end: u64) {
    let cliques: &Cliques = &view.implications.cliques;
    let neighbours =
        |literal: u32| cliques.containing(literal).iter().map(|&clique| cliques.members(clique));
    let degree = |literal: &u32| neighbours(*literal).map(<[u32]>::len).sum::<usize>();
    let Some(first) = literals.iter().copied().min_by_key(degree) else { return };
    let mut candidates: Vec<u32> = neighbours(first).flatten().copied().collect();
    *work += 8 * candidates.len() as u64;
    candidates.sort_unstable();
    candidates.dedup();
    candidates.retain(|&literal| !view.is_fixed(literal as usize / 2));
    let mut checked = 0;
    while *work < end {
        if checked == literals.len() {
            let Some(literal) = candidates.pop() else { return };
            literals.push(literal);
        }
        let member = literals[checked];
        cliques.containing(member).iter().for_each(|&clique| marks[clique as usize] = true);
        candidates.retain(|&other| {
            let shared = cliques.containing(other);
            *work += 2 + shared.len() as u64 / 2;
            other / 2 != member / 2 && shared.iter().any(|&clique| marks[clique as usize])
        });
        cliques.containing(member).iter().for_each(|&clique| marks[clique as usize] = false);
        checked += 1;
    }
}

/// At most one of `literals`. A literal and its opposite add up to one.
fn clique_cut(mut literals: Vec<u32>) -> Inequality {
    literals.sort_unstable();
    let mut cut = Inequality { side: 1.0, ..Inequality::default() };
    for group in literals.chunk_by(|first, second| first / 2 == second / 2) {
        let negative = group[group.len() - 1] & 1 == 1;
        cut.side -= f64::from(u8::from(negative));
        if group.len() == 1 {
            cut.push(group[0] as usize / 2, if negative { -1.0 } else { 1.0 });
        }
    }
    cut
}

//! Taillard, "Robust taboo search for the quadratic assignment problem".
//!
//! The change of value of every exchange is kept in a table, and each entry is updated in constant time.

use saiteki_base::Random;

use crate::instance::{Instance, is_symmetric, transposed};

/// A flow and a distance matrix, arranged so that rows are all that a move reads.
struct Term {
    flow: Vec<f64>,
    distance: Vec<f64>,
}

pub struct Tabu<'a> {
    instance: &'a Instance,
    terms: Vec<Term>,
    pub permutation: Vec<usize>,
    pub value: f64,
    /// What facility `i` would cost at place `j`, with all others where they are.
    cost_at: Vec<f64>,
    /// The change for exchanging facilities `i < k`.
    changes: Vec<f64>,
    /// The iteration until which facility `i` may not return to place `j`.
    tabu_until: Vec<u64>,
    /// For the latest exchange: the difference of flows by facility, and of distances by place and by facility.
    differences: [Vec<f64>; 3],
    pub iterations: u64,
}

impl<'a> Tabu<'a> {
    /// The instance has no barred pairs.
    pub fn new(instance: &'a Instance) -> Self {
        let Instance { size, flow, distance, .. } = instance;
        let terms = if is_symmetric(flow, *size) && is_symmetric(distance, *size) {
            vec![Term {
                flow: flow.iter().map(|value| 2.0 * value).collect(),
                distance: distance.clone(),
            }]
        } else {
            vec![
                Term { flow: flow.clone(), distance: distance.clone() },
                Term { flow: transposed(flow, *size), distance: transposed(distance, *size) },
            ]
        };
        Self {
            instance,
            terms,
            permutation: Vec::new(),
            value: 0.0,
            cost_at: Vec::new(),
            changes: vec![0.0; size * size],
            tabu_until: vec![0; size * size],
            differences: [0; 3].map(|_| vec![0.0; *size]),
            iterations: 0,
        }
    }

    #[inline(always)]
    fn set(&mut self, permutation: &[usize]) {
        let size = self.instance.size;
        self.permutation = permutation.to_vec();
        self.value = self.instance.value(permutation);
        self.cost_at.clone_from(&self.instance.linear);
        for term in &self.terms {
            for (other, &place) in permutation.iter().enumerate() {
                let distances = &term.distance[place * size..][..size];
                for (costs, flow) in self
                    .cost_at
                    .chunks_exact_mut(size)
                    .zip(&term.flow[other * size..][..size])
                    .filter(|(_, flow)| **flow != 0.0)
                {
                    costs
                        .iter_mut()
                        .zip(distances)
                        .for_each(|(cost, distance)| *cost += flow * distance);
                }
            }
        }
        (0..size).for_each(|facility| self.renew_changes(facility));
        self.tabu_until.fill(self.iterations);
    }

    #[inline(always)]
    fn renew_changes(&mut self, i: usize) {
        let Instance { size, flow, distance, .. } = self.instance;
        let (j, cost_at) = (self.permutation[i], &self.cost_at);
        for (k, &l) in self.permutation.iter().enumerate() {
            let between = (flow[i * size + k] + flow[k * size + i])
                * (distance[j * size + l] + distance[l * size + j]);
            self.changes[i.min(k) * size + i.max(k)] = cost_at[i * size + l]
                + cost_at[k * size + j]
                - cost_at[i * size + j]
                - cost_at[k * size + l]
                + between;
        }
    }

    #[inline(always)]
    fn exchange(&mut self, first: usize, second: usize) {
        let size = self.instance.size;
        self.value += self.changes[first * size + second];
        let (from, to) = (self.permutation[first], self.permutation[second]);
        self.permutation.swap(first, second);
        let [flows, by_place, by_facility] = &mut self.differences;
        for term in &self.terms {
            for other in 0..size {
                flows[other] = term.flow[first * size + other] - term.flow[second * size + other];
                by_place[other] =
                    term.distance[to * size + other] - term.distance[from * size + other];
            }
            by_facility
                .iter_mut()
                .zip(&self.permutation)
                .for_each(|(own, &place)| *own = by_place[place]);
            for (i, (costs, changes)) in self
                .cost_at
                .chunks_exact_mut(size)
                .zip(self.changes.chunks_exact_mut(size))
                .enumerate()
            {
                let (flow, distance) = (flows[i], by_facility[i]);
                if flow != 0.0 {
                    costs
                        .iter_mut()
                        .zip(&*by_place)
                        .for_each(|(cost, difference)| *cost += flow * difference);
                }
                // Starting at a multiple of four spares a scalar prologue; entries with k <= i are unused.
                let start = (i + 1) & !3;
                let others = flows[start..].iter().zip(&by_facility[start..]);
                changes[start..].iter_mut().zip(others).for_each(
                    |(change, (own_flow, own_distance))| {
                        *change += (flow - own_flow) * (own_distance - distance)
                    },
                );
            }
        }
        self.renew_changes(first);
        self.renew_changes(second);
    }

    /// The best exchange that is not tabu, or that leads below `record`.
    #[inline(always)]
    fn best_exchange(&self, record: f64) -> Option<(usize, usize)> {
        let size = self.instance.size;
        let (mut least, mut best) = (f64::INFINITY, None);
        for i in 0..size - 1 {
            let changes = &self.changes[i * size..][i + 1..size];
            if !changes.iter().fold(false, |any, &change| any | (change < least)) {
                continue;
            }
            for (k, &change) in (i + 1..).zip(changes) {
                if change < least
                    && (self.value + change < record || self.tabu_since(i, k) <= self.iterations)
                {
                    (least, best) = (change, Some((i, k)));
                }
            }
        }
        best
    }

    /// An exchange is tabu only while both its facilities are barred from their new places.
    #[inline(always)]
    fn tabu_since(&self, i: usize, k: usize) -> u64 {
        let size = self.instance.size;
        self.tabu_until[i * size + self.permutation[k]]
            .min(self.tabu_until[k * size + self.permutation[i]])
    }

    /// The best permutation met in `length` iterations from `start`, or until `stop` says so.
    pub fn run(
        &mut self,
        start: &[usize],
        length: u64,
        random: &mut Random,
        stop: &dyn Fn() -> bool,
    ) -> (f64, Vec<usize>) {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                let size = self.instance.size;
                self.set(start);
                let (mut record, mut best) = (self.value, start.to_vec());
                let longest_tenure = random.between(0.3, 1.1) * size as f64;
                for step in (0..length).take_while(|step| size > 1 && (step % 32 != 0 || !stop())) {
                    // An exchange that has been possible for very long is forced, to leave the region.
                    let (i, k) = (random.below(size), random.below(size));
                    let overdue = i != k
                        && step > 0
                        && self.tabu_since(i, k) + 5 * (size * size) as u64 <= self.iterations;
                    let chosen = if overdue {
                        Some((i.min(k), i.max(k)))
                    } else {
                        self.best_exchange(record)
                    };
                    self.iterations += 1;
                    let Some((first, second)) = chosen else { continue };
                    for facility in [first, second] {
                        self.tabu_until[facility * size + self.permutation[facility]] =
                            self.iterations + 2 + (longest_tenure * random.unit()) as u64;
                    }
                    self.exchange(first, second);
                    if self.value < record {
                        record = self.value;
                        best.copy_from_slice(&self.permutation);
                    }
                }
                (self.instance.value(&best), best)
            },
        )
    }
}

//! Good permutations: a population whose members are crossed and then improved by tabu search.

mod relaxed;
mod tabu;

use rayon::prelude::*;
use saiteki_base::{Control, Random};

use crate::instance::Instance;
pub use relaxed::nearest_permutation;
pub use tabu::Tabu;

const POPULATION: usize = 12;
/// Offspring of one generation. Fixed, so that the answer does not depend on the thread count.
const BROOD: usize = 8;
/// Tabu iterations for one offspring in the first epoch, as a multiple of the size.
const FIRST_LENGTH: f64 = 4.0;
/// Generations without a gain that end an epoch. The next has fresh members and longer searches.
const PATIENCE: u64 = 8;

pub type Member = (f64, Vec<usize>);

pub struct Population<'a> {
    instance: &'a Instance,
    /// Best first.
    members: Vec<Member>,
    pub best: Member,
    pub iterations: u64,
    length: f64,
    idle: u64,
    random: Random,
}

impl<'a> Population<'a> {
    pub fn new(instance: &'a Instance, start: Vec<usize>, control: &Control) -> Self {
        let best = (instance.value(&start), start);
        Self {
            instance,
            members: Vec::new(),
            best,
            iterations: 0,
            length: FIRST_LENGTH,
            idle: 0,
            random: control.random(0),
        }
    }

    /// Breeds one generation on the current pool, with at most `budget` tabu iterations.
    /// True if the best value fell.
    pub fn advance(&mut self, budget: u64, control: &Control) -> bool {
        let length =
            ((self.length * self.instance.size as f64) as u64).min(budget / BROOD as u64).max(1);
        let seeds: Vec<u64> = (0..BROOD).map(|_| self.random.bits()).collect();
        let stop = || control.stop_reason().is_some();
        let brood: Vec<Option<Member>> = seeds
            .par_iter()
            .enumerate()
            .with_max_len(1)
            .map(|(rank, &seed)| {
                let random = &mut Random::new(seed);
                let start = self.offspring(rank, random, &stop);
                (!stop()).then(|| Tabu::new(self.instance).run(&start, length, random, &stop))
            })
            .collect();
        self.iterations += length * BROOD as u64;
        let (record, leader) =
            (self.best.0, self.members.first().map_or(f64::INFINITY, |member| member.0));
        brood.into_iter().flatten().for_each(|member| self.admit(member));
        self.idle = if self.members.first().is_some_and(|member| member.0 < leader) {
            0
        } else {
            self.idle + 1
        };
        if self.idle >= PATIENCE {
            self.members.clear();
            self.length = (self.length * 2.0).min(256.0 * FIRST_LENGTH);
        }
        self.best.0 < record
    }

    fn offspring(&self, rank: usize, random: &mut Random, stop: &dyn Fn() -> bool) -> Vec<usize> {
        let size = self.instance.size;
        let mut child: Vec<usize> = (0..size).collect();
        random.shuffle(&mut child);
        if self.members.len() < 2
            || self.members.len() < POPULATION && rank < BROOD - self.members.len() / 2
        {
            return match (self.iterations, rank) {
                (0, 0) => self.best.1.clone(),
                (0, 1) => relaxed::relaxed_start(self.instance, &child, 0.0, stop),
                (_, 1 | 2) => relaxed::relaxed_start(self.instance, &child, 0.3, stop),
                _ => child,
            };
        }
        // Each facility takes its place from one parent if it can, and else one that is left over.
        let first = random.below(self.members.len());
        let second = (first + 1 + random.below(self.members.len() - 1)) % self.members.len();
        let parents = [&self.members[first].1, &self.members[second].1];
        let (order, mut taken, mut unplaced) = (child.clone(), vec![false; size], Vec::new());
        for facility in order {
            let choice = random.below(2);
            match [parents[choice][facility], parents[1 - choice][facility]]
                .into_iter()
                .find(|&place| !taken[place])
            {
                Some(place) => (child[facility], taken[place]) = (place, true),
                None => unplaced.push(facility),
            }
        }
        unplaced
            .into_iter()
            .zip((0..size).filter(|&place| !taken[place]))
            .for_each(|(facility, place)| child[facility] = place);
        child
    }

    /// Of two members that are nearly the same, only the better stays.
    fn admit(&mut self, member: Member) {
        if member.0 < self.best.0 {
            self.best = member.clone();
        }
        let is_close = |other: &Member| {
            other.0 == member.0
                || 6 * other.1.iter().zip(&member.1).filter(|(a, b)| a != b).count()
                    < member.1.len()
        };
        if !self.members.iter().any(|other| is_close(other) && other.0 <= member.0) {
            self.members.retain(|other| !is_close(other));
            self.members.insert(self.members.partition_point(|other| other.0 <= member.0), member);
            self.members.truncate(POPULATION);
        }
    }
}

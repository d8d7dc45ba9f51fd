//! One try: a population of schedules that are crossed, justified and improved by tabu search.
//!
//! The crossover keeps a stretch of time from one parent, as in Debels and Vanhoucke, "A
//! decomposition-based genetic algorithm for the resource-constrained project-scheduling problem".

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use saiteki_base::{Control, Random};

use crate::generator::Generator;
use crate::monitor::Monitor;
use crate::moves::{other_choice, random_shift};
use crate::plan::{Choice, Plan, Schedule, Time};
use crate::profile::Profile;
use crate::tabu::{Tabu, is_disjunctive};

/// How effort is divided. Machines favour long tabu searches, shared resources many offspring.
struct Strategy {
    size: usize,
    /// The share of all schedules that tabu search may make.
    tabu_share: f64,
    tabu_patience: u64,
    /// Offspring without a gain, for each member, after which the population is replaced.
    patience: usize,
    /// Mean difference of starts below which two schedules count as alike. Relative to the makespan.
    near: f64,
}

pub struct Search<'a, P> {
    generator: Generator<'a, P>,
    tabu: Tabu,
    random: Random,
    strategy: Strategy,
    disjunctive: bool,
    /// Best first.
    members: Vec<Schedule>,
    tabu_schedules: u64,
    group: Vec<u8>,
}

impl<'a, P: Profile> Search<'a, P> {
    pub fn new(plan: &'a Plan<'a>, profile: P, random: Random, control: &'a Control) -> Self {
        let (generator, disjunctive) =
            (Generator::new(plan, profile, control), is_disjunctive(plan));
        let strategy = match generator.can_reverse() && !disjunctive {
            true => {
                Strategy { size: 40, tabu_share: 0.1, tabu_patience: 20, patience: 150, near: 0.01 }
            }
            false => Strategy {
                size: 6,
                tabu_share: 0.95,
                tabu_patience: 200,
                patience: 40,
                near: 0.004,
            },
        };
        Self {
            generator,
            tabu: Tabu::default(),
            random,
            strategy,
            disjunctive,
            members: Vec::new(),
            tabu_schedules: 0,
            group: Vec::new(),
        }
    }

    /// `first` holds a priority and a choice for each activity, from the user's start.
    pub fn run(&mut self, first: (Vec<f64>, Vec<Choice>), monitor: &mut Monitor) {
        let mut child = self.listed(&first.0, first.1);
        self.generator.evaluate(&mut child, Time::MAX, None);
        let mut idle = 0;
        while monitor.go_on(&child, self.generator.schedules) {
            self.develop(&mut child, monitor);
            if !monitor.go_on(&child, self.generator.schedules) {
                break;
            }
            idle = if self.members.first().is_none_or(|leader| child.rank < leader.rank) {
                0
            } else {
                idle + 1
            };
            self.admit(&child);
            if idle > self.strategy.patience * self.strategy.size {
                self.members.clear();
                self.strategy.size += self.strategy.size / 2;
            }
            if self.members.len() < 2
                || self.members.len() < self.strategy.size && self.random.chance(0.9)
            {
                child = self.newcomer()
            } else {
                self.cross(&mut child)
            }
            self.generator.evaluate(&mut child, Time::MAX, Some(&mut self.random));
        }
    }

    fn develop(&mut self, child: &mut Schedule, monitor: &mut Monitor) {
        self.generator.justify(child, &mut self.random);
        let before = self.generator.schedules;
        let is_promising =
            self.members.get(self.members.len() / 2).is_none_or(|middle| child.rank <= middle.rank)
                || self.strategy.tabu_share > 0.5;
        if is_promising && self.tabu_schedules as f64 <= self.strategy.tabu_share * before as f64
            || self.strategy.tabu_share > 0.9
        {
            let go_on = &mut |best: &Schedule, schedules| monitor.go_on(best, schedules);
            self.tabu.improve(
                &mut self.generator,
                child,
                self.strategy.tabu_patience,
                self.disjunctive,
                &mut self.random,
                go_on,
            );
            self.tabu_schedules += self.generator.schedules - before;
        }
    }

    /// The list in which, of the activities that may come next, the least priority goes first.
    fn listed(&mut self, priorities: &[f64], mut choices: Vec<Choice>) -> Schedule {
        let tasks = &self.generator.plan.tasks;
        let mut waiting: Vec<usize> = tasks.iter().map(|task| task.listed_after.len()).collect();
        let mut followers = vec![Vec::new(); tasks.len()];
        tasks.iter().zip(0u32..).for_each(|(task, activity)| {
            task.listed_after.iter().for_each(|&other| followers[other as usize].push(activity))
        });
        let entry =
            |activity: u32| Reverse(((priorities[activity as usize] * 256.0) as i64, activity));
        let mut eligible: BinaryHeap<_> = (0..tasks.len() as u32)
            .filter(|&activity| waiting[activity as usize] == 0)
            .map(entry)
            .collect();
        let mut list = Vec::with_capacity(tasks.len());
        while let Some(Reverse((_, activity))) = eligible.pop() {
            list.push(activity);
            for &follower in &followers[activity as usize] {
                waiting[follower as usize] -= 1;
                eligible.extend((waiting[follower as usize] == 0).then(|| entry(follower)));
            }
        }
        self.tabu.mover.balance_budgets(
            self.generator.plan,
            &mut choices,
            usize::MAX,
            &mut self.random,
        );
        Schedule {
            list,
            choices,
            starts: vec![0; tasks.len()],
            ends: vec![0; tasks.len()],
            ..Schedule::default()
        }
    }

    /// Urgent activities first, with noise, in random modes.
    fn newcomer(&mut self) -> Schedule {
        let (plan, random) = (self.generator.plan, &mut self.random);
        let longest = plan
            .tasks
            .iter()
            .zip(&plan.tails)
            .map(|(task, tail)| tail + task.modes[0].duration)
            .max()
            .unwrap_or(0);
        let noise =
            (1 + longest) as f64 * random.between(0.1, if plan.is_makespan { 0.6 } else { 2.0 });
        let priorities: Vec<f64> =
            urgencies(plan).map(|urgency| urgency + noise * random.unit()).collect();
        let overloading = if plan.is_regular { 0.0 } else { random.between(-0.5, 1.0) };
        let choice = |task: &crate::plan::Task| Choice {
            mode: random.below(task.modes.len()) as u32,
            hold: 0,
            overloads: random.chance(overloading),
        };
        let choices = plan.tasks.iter().map(choice).collect();
        self.listed(&priorities, choices)
    }

    /// The father's list falls into three stretches. The middle one, or else the outer two, take
    /// the mother's order and choices.
    fn cross(&mut self, child: &mut Schedule) {
        let (plan, random, count) = (self.generator.plan, &mut self.random, self.members.len());
        let first = random.below(count).min(random.below(count));
        let (father, mother) =
            (&self.members[first], &self.members[(first + 1 + random.below(count - 1)) % count]);
        let size = father.list.len();
        let length = (random.between(0.2, 0.75) * size as f64).ceil() as usize;
        let start = random.below(size + length / 2).saturating_sub(length / 2).min(size - length);
        self.group.resize(size, 0);
        father.list.iter().enumerate().for_each(|(place, &activity)| {
            self.group[activity as usize] =
                u8::from(place >= start) + u8::from(place >= start + length)
        });
        child.clone_from(father);
        let (mut next, takes_middle) = ([0, start, start + length], random.chance(0.5));
        for &activity in &mother.list {
            let group = usize::from(self.group[activity as usize]);
            if (group == 1) == takes_middle {
                child.list[next[group]] = activity;
                child.choices[activity as usize] = mother.choices[activity as usize];
                next[group] += 1;
            }
        }
        for _ in 0..random.below(3) {
            self.tabu.mover.apply(plan, random_shift(child, random), child, random);
        }
        let activity = random.below(size) as u32;
        match other_choice(plan, child, activity, 0, random).filter(|_| random.chance(0.6)) {
            Some(change) => _ = self.tabu.mover.apply(plan, change, child, random),
            None => self.tabu.mover.balance_budgets(plan, &mut child.choices, usize::MAX, random),
        }
    }

    /// A child replaces the members that are much like it, if it is no worse; or else the worst.
    fn admit(&mut self, child: &Schedule) {
        if self.members.get(self.strategy.size - 1).is_some_and(|worst| child.rank > worst.rank) {
            return;
        }
        let span = child.ends.iter().copied().max().unwrap_or(0) as f64;
        let near = (self.strategy.near * span * child.starts.len() as f64) as Time;
        let is_near = |member: &Schedule| {
            let mut distance = 0;
            member.starts.chunks(16).zip(child.starts.chunks(16)).all(|(theirs, ours)| {
                distance += theirs.iter().zip(ours).map(|(a, b)| (a - b).abs()).sum::<Time>();
                distance <= near
            })
        };
        let better = self.members.partition_point(|member| member.rank < child.rank);
        if !self.members[..better].iter().any(is_near) {
            let mut spare = self.members.extract_if(better.., |member| is_near(member)).last();
            if self.members.len() >= self.strategy.size {
                spare = self.members.pop();
            }
            let mut member = spare.unwrap_or_default();
            member.clone_from(child);
            self.members.insert(better.min(self.members.len()), member);
        }
    }
}

/// The latest start of each activity, counted back from the project's end.
pub fn urgencies<'a>(plan: &'a Plan) -> impl Iterator<Item = f64> + 'a {
    plan.tasks
        .iter()
        .zip(&plan.tails)
        .map(|(task, tail)| -((tail + crate::network::shortest_duration(task) / 2) as f64))
}

//! Tabu search over lists and modes, after Nonobe and Ibaraki, "Formulation and tabu search
//! algorithm for the resource constrained project scheduling problem".
//!
//! Moves are drawn from a chain of activities, each of which keeps the next from starting sooner,
//! that ends in an activity whose lateness costs something.

use std::collections::VecDeque;

use saiteki_base::Random;

use crate::generator::Generator;
use crate::moves::{Move, Mover, other_choice, random_shift};
use crate::plan::{Plan, Schedule, Time};
use crate::profile::Profile;

/// Moves that are evaluated in one iteration.
const SAMPLE: usize = 10;
/// Range of the number of recent moves that may not be undone.
const TENURE: (i64, i64) = (4, 12);

#[derive(Default)]
pub struct Tabu {
    pub mover: Mover,
    /// (earlier, later) of the reversed pairs, and (activity, activity) of the changed choices.
    recent: VecDeque<(u32, u32)>,
    moves: Vec<Move>,
    /// Each activity, and whether a resource holds it behind the next one.
    chain: Vec<(u32, bool)>,
    blockers: Vec<(u32, bool)>,
    /// The latest end among the activities up to each place in the list.
    latest_ends: Vec<Time>,
    current: Schedule,
    trial: Schedule,
    chosen: Schedule,
}

/// Whether each resource serves one activity at a time, as machines do.
pub fn is_disjunctive(plan: &Plan) -> bool {
    let mut demands = plan.tasks.iter().flat_map(|task| &task.modes).flat_map(|mode| &mode.demands);
    demands.all(|demand| {
        plan.project.resources[demand.resource]
            .capacity
            .iter()
            .all(|step| 2.0 * demand.amount > step.1)
    })
}

impl Tabu {
    /// Replaces `best` by the best schedule met until `patience` iterations bring no gain.
    /// `go_on` is asked after each iteration, with the best so far and the schedules made.
    pub fn improve<P: Profile>(
        &mut self,
        generator: &mut Generator<P>,
        best: &mut Schedule,
        patience: u64,
        disjunctive: bool,
        random: &mut Random,
        go_on: &mut dyn FnMut(&Schedule, u64) -> bool,
    ) {
        self.current.clone_from(best);
        self.recent.clear();
        let mut idle = 0;
        while idle < patience && go_on(best, generator.schedules) {
            idle += 1;
            self.collect_moves(generator, disjunctive, random);
            let Some(taken) = self.choose(generator, best, disjunctive, random) else { continue };
            std::mem::swap(&mut self.current, &mut self.chosen);
            generator.normalise(&mut self.current);
            self.recent.push_front(match taken {
                Move::Advance { earlier, later } | Move::Defer { earlier, later } => {
                    (later, earlier)
                }
                Move::Choose { activity, .. } => (activity, activity),
            });
            self.recent.truncate(random.integer(TENURE.0, TENURE.1) as usize + 2);
            if self.current.rank <= best.rank {
                idle = if self.current.rank < best.rank { 0 } else { idle };
                best.clone_from(&self.current);
            }
        }
    }

    /// Evaluates the moves, leaves the best admissible result in `chosen`, and gives its move.
    fn choose<P: Profile>(
        &mut self,
        generator: &mut Generator<P>,
        best: &Schedule,
        disjunctive: bool,
        random: &mut Random,
    ) -> Option<Move> {
        let (plan, mut taken) = (generator.plan, None);
        let justified = generator.can_reverse() && !disjunctive;
        // Where the makespan is all that counts, a trial stops once it cannot beat its rival.
        let cutoff = |rival: &Schedule| match rival.rank {
            [0.0, 0.0, _]
                if plan.is_makespan
                    && rival.soft == 0.0
                    && plan.weights.objective_weight > 0.0
                    && !justified =>
            {
                rival.ends.iter().copied().max().unwrap_or(0) - 1
            }
            _ => Time::MAX,
        };
        random.shuffle(&mut self.moves);
        for &candidate in self.moves.iter().take(if disjunctive { 2 * SAMPLE } else { SAMPLE }) {
            if generator.must_stop() {
                break;
            }
            let is_tabu = self.recent.contains(&match candidate {
                Move::Advance { earlier, later } | Move::Defer { earlier, later } => {
                    (earlier, later)
                }
                Move::Choose { activity, .. } => (activity, activity),
            });
            let rival = if taken.is_some() && !(is_tabu && best.rank < self.chosen.rank) {
                Some(&self.chosen)
            } else {
                Some(best).filter(|_| is_tabu)
            };
            self.trial.clone_from(&self.current);
            if !self.mover.apply(plan, candidate, &mut self.trial, random)
                || !generator.evaluate(&mut self.trial, rival.map_or(Time::MAX, cutoff), None)
            {
                continue;
            }
            if justified {
                generator.justify(&mut self.trial, random);
            }
            let is_new = self.trial.starts != self.current.starts
                || self.trial.choices != self.current.choices;
            if is_new && rival.is_none_or(|rival| self.trial.rank < rival.rank) {
                std::mem::swap(&mut self.trial, &mut self.chosen);
                taken = Some(candidate);
            }
        }
        if taken.is_none() {
            self.recent.pop_back();
        }
        taken
    }

    fn collect_moves<P: Profile>(
        &mut self,
        generator: &mut Generator<P>,
        disjunctive: bool,
        random: &mut Random,
    ) {
        let plan = generator.plan;
        self.moves.clear();
        generator.judge.blamed.clear();
        if self.current.rank[..2] != [0.0; 2] || self.current.soft > 0.0 {
            generator.evaluate(&mut self.current, Time::MAX, None);
        }
        let (blamed, count) = (&generator.judge.blamed, plan.tasks.len());
        let (culprit, shift) = if !blamed.is_empty() && random.chance(0.8) {
            blamed[random.below(blamed.len())]
        } else if plan.is_makespan && (plan.is_regular || random.chance(0.5)) {
            let first = random.below(count);
            (
                (first..count)
                    .chain(0..first)
                    .max_by_key(|&activity| self.current.ends[activity])
                    .unwrap_or(0) as u32,
                0,
            )
        } else {
            (random.below(count) as u32, 0)
        };
        self.trace_chain(plan, culprit, random);
        for (place, &(activity, blocked)) in self.chain.iter().enumerate() {
            self.moves.extend(
                other_choice(plan, &self.current, activity, 0, random)
                    .filter(|_| plan.is_regular || random.chance(0.3)),
            );
            if blocked {
                let (earlier, later) = (self.chain[place + 1].0, activity);
                let run = |links: &mut dyn Iterator<Item = &(u32, bool)>| {
                    links.take_while(|link| link.1).count()
                };
                let (first, last) = (
                    place + 1 + run(&mut self.chain[place + 1..].iter()),
                    place - run(&mut self.chain[..place].iter().rev()),
                );
                // On a machine, only a change at either end of a run of activities can shorten the chain.
                if disjunctive && plan.is_makespan {
                    self.moves.push(Move::Advance { earlier: self.chain[first].0, later });
                    self.moves.extend(
                        (first - last > 1)
                            .then_some(Move::Defer { earlier, later: self.chain[last].0 }),
                    );
                } else {
                    self.moves
                        .extend([Move::Advance { earlier, later }, Move::Defer { earlier, later }]);
                }
            }
        }
        if !plan.is_regular {
            self.moves.extend(
                (0..SAMPLE / 2)
                    .filter_map(|_| other_choice(plan, &self.current, culprit, shift, random)),
            );
        }
        if !plan.is_makespan || !plan.is_regular || self.moves.len() < 2 {
            self.moves.extend((0..3).map(|_| random_shift(&self.current, random)));
        }
    }

    /// Follows, from `activity` back in time, one of the things that each start waits for.
    fn trace_chain(&mut self, plan: &Plan, mut activity: u32, random: &mut Random) {
        let schedule = &self.current;
        self.chain.clear();
        self.latest_ends.clear();
        self.latest_ends.extend(schedule.list.iter().scan(Time::MIN, |latest, &listed| {
            *latest = schedule.ends[listed as usize].max(*latest);
            Some(*latest)
        }));
        let mut place = schedule.list.iter().position(|&other| other == activity).unwrap_or(0);
        loop {
            let (own, start) = (activity as usize, schedule.starts[activity as usize]);
            let is_tight = |arc: &&crate::plan::Arc| {
                arc.lag
                    + if arc.from_start { &schedule.starts } else { &schedule.ends }
                        [arc.other as usize]
                    == start
            };
            self.blockers.clear();
            self.blockers.extend(
                plan.tasks[own].before.iter().filter(is_tight).map(|arc| (arc.other, false)),
            );
            if self.blockers.is_empty() {
                let demands = &plan.mode(own, &schedule.choices).demands;
                let frees = |other: usize| {
                    let mut others = plan.mode(other, &schedule.choices).demands.iter();
                    others.any(|theirs| {
                        demands.iter().any(|ours| {
                            ours.resource == theirs.resource
                                && schedule.starts[other] + theirs.until == start + ours.from
                        })
                    })
                };
                let first = self.latest_ends[..place].partition_point(|&end| end < start);
                let earlier = schedule.list[first..place].iter().filter(|&&other| {
                    schedule.ends[other as usize] >= start && frees(other as usize)
                });
                self.blockers.extend(earlier.map(|&other| (other, true)));
            }
            let Some(&(other, blocked)) = self.blockers.get(random.below(self.blockers.len()))
            else {
                return self.chain.push((activity, false));
            };
            self.chain.push((activity, blocked));
            let Some(before) = schedule.list[..place].iter().rposition(|&listed| listed == other)
            else {
                return self.chain.push((other, false));
            };
            (activity, place) = (other, before);
        }
    }
}

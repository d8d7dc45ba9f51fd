//! The refinements under way, and when another starts.
//!
//! Every round ends with a refinement of its leader. Hops refine perturbed copies of the best point
//! (Wales and Doye, "Global optimization by basin-hopping"), and their share follows their success.

use serde::{Deserialize, Serialize};

use super::{Search, Ticket, attained, nearest};
use crate::Point;
use crate::goal::{Balance, Goal};
use crate::moves::{self, any_scale};
use crate::record::Record;
use crate::refine::Refiner;
use crate::setting::Setting;

/// A refinement takes at most this many variables, and slopes of at most this many numbers.
const REFINED_VARIABLES: usize = 200;
const REFINED_NUMBERS: usize = 1 << 18;
const MOST_REFINERS: usize = 32;
/// The share of evaluations that hops get: least, at first, and most.
pub(super) const HOP_SHARES: (f64, f64, f64) = (0.08, 0.3, 0.6);
/// How often a hop starts anywhere once there is a feasible point. Before, three times as often.
const FRESH_HOP_CHANCE: f64 = 0.2;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Job {
    number: u64,
    refiner: Refiner,
    is_hop: bool,
    paid_off: bool,
}

impl Search {
    pub(super) fn ask_refiners(
        &mut self,
        setting: &Setting,
        record: &Record,
    ) -> Option<(Vec<f64>, Ticket)> {
        if !setting.refines() {
            return None;
        }
        let steps = 15.0 * (self.refined_count(setting) + 2).max(2 * self.block) as f64;
        let closing = setting.budget() - steps.min(0.1 * setting.budget());
        if !self.finished && record.evaluations as f64 >= closing && !self.sizes.is_empty() {
            self.finished = true;
            record.best().into_iter().for_each(|best| self.refine(setting, record, best));
        }
        let ask = |job: &mut Job| {
            let (x, slot) = job.refiner.ask(&setting.space)?;
            Some((x, Ticket::Refiner { number: job.number, slot }))
        };
        self.jobs.iter_mut().find_map(ask).or_else(|| {
            // Hops that run side by side have yet to pay for most of their evaluations.
            let owed = self.jobs.len() * 10 * self.refined_count(setting);
            let due = self.hop_credit > owed as f64 && self.jobs.len() < MOST_REFINERS;
            due.then(|| self.hop(setting, record)).flatten().and_then(ask)
        })
    }

    fn refined_count(&self, setting: &Setting) -> usize {
        let affordable = (REFINED_NUMBERS / setting.shape.values()).max(10);
        setting.space.continuous.len().min(REFINED_VARIABLES).min(affordable)
    }

    fn job(
        &mut self,
        setting: &Setting,
        record: &Record,
        goal: Goal,
        x: Vec<f64>,
        is_hop: bool,
    ) -> Job {
        let (continuous, count) = (&setting.space.continuous, self.refined_count(setting));
        let variables =
            continuous.iter().cycle().skip(self.next_block).take(count).copied().collect();
        let mut steps = 100 + 10 * count;
        if count < continuous.len() {
            self.next_block = (self.next_block + count) % continuous.len();
            steps = 2 + 4 * self.hop_count * count / continuous.len();
        }
        let allowance = ((steps * count) as f64).min(0.4 * setting.budget());
        let rival = attained(record, &goal.balance);
        self.job_count += 1;
        let refiner = Refiner::new(goal, variables, x, rival, allowance as u64);
        Job { number: self.job_count, refiner, is_hop, paid_off: false }
    }

    /// Starts to refine `point`, ahead of all hops.
    pub(super) fn refine(&mut self, setting: &Setting, record: &Record, point: &Point) {
        if setting.refines() && self.jobs.len() <= MOST_REFINERS {
            let goal = self.goal(setting, record, None);
            let mut job = self.job(setting, record, goal, point.x.clone(), false);
            job.refiner.start_at(point);
            self.jobs.insert(0, job);
        }
    }

    fn hop(&mut self, setting: &Setting, record: &Record) -> Option<&mut Job> {
        let (space, best) = (&setting.space, record.best().filter(|_| !self.sizes.is_empty())?);
        let in_blocks = self.refined_count(setting) < space.continuous.len();
        if in_blocks && !self.jobs.is_empty() {
            return None;
        }
        let balance = self.hop_balance(setting, record);
        let perturbed = if balance.is_some() { 0.3 } else { 1.0 };
        let goal = self.goal(setting, record, balance);
        let mut x = nearest(record, &goal.balance).unwrap_or(best).x.clone();
        if !in_blocks && self.random.chance(perturbed) {
            let anywhere = FRESH_HOP_CHANCE * if best.is_feasible() { 1.0 } else { 3.0 };
            if setting.options.fresh_restarts && self.random.chance(anywhere) {
                x = space.uniform(&mut self.random);
            } else {
                moves::hop(space, &mut x, &mut self.random);
            }
            space.make_distinct(&mut x, &mut self.random);
        }
        let job = self.job(setting, record, goal, x, true);
        self.hop_count += 1;
        self.jobs.push(job);
        self.jobs.last_mut()
    }

    /// With several objectives, hops seek the ends of the front, which fix the utopia and the
    /// nadir, and then any part of it. `None` stands for the user's balance.
    fn hop_balance(&mut self, setting: &Setting, record: &Record) -> Option<Balance> {
        let front = record.front.as_ref().filter(|_| !record.alone)?;
        let (count, random) = (front.weights.len(), &mut self.random);
        if self.hop_count < count.min(10) || random.chance(0.2) {
            Some(front.end(self.hop_count % count))
        } else if setting.options.whole_front && random.chance(0.8) {
            let floor = any_scale(0.01, 0.3, random);
            let weight = |_| (floor - (1.0 - random.unit()).ln()).recip();
            Some(front.balance(&(0..count).map(weight).collect::<Vec<_>>()))
        } else {
            None
        }
    }

    pub(super) fn tell_refiner(
        &mut self,
        setting: &Setting,
        record: &Record,
        point: &Point,
        number: u64,
        slot: usize,
    ) {
        let Some(place) = self.jobs.iter().position(|job| job.number == number) else { return };
        let job = &mut self.jobs[place];
        job.refiner.tell(&setting.space, point, slot);
        job.paid_off |= record.milestone.evaluations == record.evaluations;
        self.hop_credit -= f64::from(job.is_hop);
        if job.refiner.is_done() {
            let job = self.jobs.remove(place);
            if job.is_hop {
                // Only hops move integers and continuous variables in step.
                let least =
                    if setting.space.integers.is_empty() { HOP_SHARES.0 } else { HOP_SHARES.1 };
                let most = if record.alone { HOP_SHARES.2 } else { HOP_SHARES.1 };
                let factor = if job.paid_off { 1.3 } else { 0.9 };
                self.hop_share = (self.hop_share * factor).clamp(least, most);
            }
        }
    }
}

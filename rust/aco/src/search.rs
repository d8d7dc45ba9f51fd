//! Decides where each evaluation goes: to a refinement under way, to the front, or to the round.
//!
//! Every round ends with a refinement of its leader. Hops refine perturbed copies of the best point
//! (Wales and Doye, "Global optimization by basin-hopping"), and their share follows their success.

use saiteki_base::Random;
use serde::{Deserialize, Serialize};

use crate::Point;
use crate::front::Gain;
use crate::goal::{Balance, Goal, typical_sizes};
use crate::moves::{self, any_scale};
use crate::record::{Record, Source};
use crate::refine::Refiner;
use crate::round::{Round, Trail};
use crate::schedule::{Schedule, Situation, Style};
use crate::setting::Setting;
use crate::spread::{Spread, Spreader};

/// A refinement takes at most this many variables, and slopes of at most this many numbers.
const REFINED_VARIABLES: usize = 200;
const REFINED_NUMBERS: usize = 1 << 18;
const MOST_REFINERS: usize = 32;
/// The share of evaluations that hops get: least, at first, and most.
const HOP_SHARES: (f64, f64, f64) = (0.08, 0.3, 0.6);
/// The share of the other evaluations that the front gets, and the same in the end of a budget.
const FRONT_SHARES: (f64, f64) = (0.35, 0.9);
/// The end of a budget, after the last fresh round: for one objective, and for a whole front.
const RESERVES: (f64, f64) = (0.15, 0.35);
/// How often a hop starts anywhere once there is a feasible point. Before, three times as often.
const FRESH_HOP_CHANCE: f64 = 0.2;
/// A typical violation costs this many typical differences of the objective.
const VIOLATION_PRICE: f64 = 3.0;

/// Who waits for the values of a point.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Ticket {
    Start,
    Round { number: u64, trail: Trail },
    Refiner { number: u64, slot: usize },
    Front(Spread),
}

impl Ticket {
    pub fn source(self) -> Source {
        match self {
            Self::Start => Source::Start,
            Self::Round { trail: Trail::Scout, .. } => Source::Scout,
            Self::Round { trail: Trail::Line, .. } => Source::Line,
            Self::Round { .. } => Source::Ant,
            Self::Refiner { .. } => Source::Refinement,
            Self::Front(_) => Source::Front,
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Job {
    number: u64,
    refiner: Refiner,
    is_hop: bool,
    paid_off: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Search {
    random: Random,
    pub schedule: Schedule,
    /// Planned when it is first needed, so that it knows the block size and the best start.
    round: Option<Round>,
    round_start: u64,
    /// Restarts in a row without an improvement.
    pub idle_restarts: u64,
    /// The typical size of each value. Empty until the first scouts are back.
    sizes: Vec<f64>,
    jobs: Vec<Job>,
    job_count: u64,
    hop_count: usize,
    hop_share: f64,
    /// Evaluations that hops may still use.
    hop_credit: f64,
    /// Where the next block of variables to refine starts, if they are too many for one.
    next_block: usize,
    /// Whether the answer has had its last refinement before the budget ends.
    finished: bool,
    spreader: Spreader,
    /// How many points are evaluated at a time.
    pub block: usize,
}

impl Search {
    pub fn new(setting: &Setting) -> Self {
        Self {
            random: Random::new(setting.seed),
            schedule: Schedule::default(),
            round: None,
            round_start: 0,
            idle_restarts: 0,
            sizes: Vec::new(),
            jobs: Vec::new(),
            job_count: 0,
            hop_count: 0,
            hop_share: HOP_SHARES.1,
            hop_credit: 0.0,
            next_block: 0,
            finished: false,
            spreader: Spreader::new(&setting.space),
            block: 1,
        }
    }

    pub fn ask(&mut self, setting: &Setting, record: &mut Record) -> (Vec<f64>, Ticket) {
        if let Some(asked) = self.ask_refiners(setting, record) {
            return asked;
        }
        let (space, share) = (&setting.space, self.front_share(setting, record));
        let front = record.front.as_mut().filter(|front| !front.points.is_empty());
        let (mut x, ticket) = match front.filter(|_| self.random.chance(share)) {
            Some(front) => {
                let (x, kind) = self.spreader.ant(front, space, &mut self.random);
                (x, Ticket::Front(kind))
            }
            None => {
                let (round, random) = self.round(setting, record);
                let (x, trail) = round.ask(space, random);
                (x, Ticket::Round { number: self.schedule.rounds, trail })
            }
        };
        if !space.distinct.is_empty() {
            space.make_distinct(&mut x, &mut self.random);
        }
        (x, ticket)
    }

    /// `gain` is what the point did for the front. The record has seen the point already.
    pub fn tell(
        &mut self,
        setting: &Setting,
        record: &mut Record,
        point: Point,
        ticket: Ticket,
        gain: Gain,
    ) {
        if self.schedule.rounds > 1 {
            self.hop_credit += self.hop_share;
        }
        match ticket {
            Ticket::Start => self.tell_round(setting, record, point, Trail::Scout),
            Ticket::Round { number, trail }
                if number == self.schedule.rounds && self.round.is_some() =>
            {
                self.tell_round(setting, record, point, trail);
            }
            Ticket::Round { .. } => {}
            Ticket::Refiner { number, slot } => {
                self.tell_refiner(setting, record, &point, number, slot)
            }
            Ticket::Front(kind) => self.spreader.learn(kind, gain, &mut self.random),
        }
    }

    /// The budget has changed, so its end is yet to come.
    pub fn reopen(&mut self) {
        self.finished = false;
    }

    fn front_share(&self, setting: &Setting, record: &Record) -> f64 {
        if record.front.is_none() || !setting.options.whole_front || self.sizes.is_empty() {
            0.0
        } else if record.alone {
            0.5 * FRONT_SHARES.0
        } else if setting.budget() * (1.0 - RESERVES.1) < record.evaluations as f64 {
            FRONT_SHARES.1
        } else {
            FRONT_SHARES.0
        }
    }

    fn round(&mut self, setting: &Setting, record: &Record) -> (&mut Round, &mut Random) {
        let round = self.round.take().unwrap_or_else(|| self.plan_round(setting, record));
        (self.round.insert(round), &mut self.random)
    }

    fn plan_round(&mut self, setting: &Setting, record: &Record) -> Round {
        let centre = record.best().map(|best| &best.x).or(setting.starts.first());
        let hops = if setting.refines() { self.hop_share } else { 0.0 };
        let spreads = !record.alone && setting.options.whole_front;
        let situation = Situation {
            options: &setting.options,
            clock: record.evaluations,
            variables: setting.space.free.len(),
            block: self.block,
            combinatorial: setting.is_combinatorial(),
            share: (1.0 - hops) * (1.0 - self.front_share(setting, record)),
            reserve: if spreads { RESERVES.1 } else { RESERVES.0 },
            has_centre: centre.is_some(),
        };
        let plan = self.schedule.next(&situation, &mut self.random);
        let centre = centre.filter(|_| plan.style != Style::Fresh).cloned().unwrap_or_default();
        Round::new(plan, centre, &setting.space)
    }

    fn tell_round(&mut self, setting: &Setting, record: &mut Record, point: Point, trail: Trail) {
        let (round, random) = self.round(setting, record);
        round.tell(point, trail, record.evaluations, random);
        if !round.is_ready() && !round.is_over() {
            return;
        }
        let Some(mut round) = self.round.take() else { return };
        if round.is_ready() {
            if self.sizes.is_empty() {
                let scouts: Vec<_> = round.kernel.members.iter().map(|m| &m.point).collect();
                self.sizes = typical_sizes(setting.shape, &scouts);
                record.front.iter_mut().for_each(|front| front.assume_extent(&self.sizes));
            }
            round.begin(self.goal(setting, record, None));
        }
        if round.is_over() {
            self.restart(setting, record, round);
        } else {
            self.round = Some(round);
        }
    }

    fn restart(&mut self, setting: &Setting, record: &mut Record, round: Round) {
        let improved = record.milestone.evaluations > self.round_start;
        self.idle_restarts = if improved { 0 } else { self.idle_restarts + 1 };
        self.round_start = record.evaluations;
        record.front.iter_mut().for_each(|front| front.relax());
        if let Some(leader) = round.into_leader() {
            self.refine(setting, record, &leader);
        }
    }

    /// The goal under `balance`, or under the user's. The oracle is the best feasible value so far.
    fn goal(&self, setting: &Setting, record: &Record, balance: Option<Balance>) -> Goal {
        let (balance, unit, guess) = match record.front.as_ref().filter(|_| !record.alone) {
            Some(front) => (balance.unwrap_or_else(|| front.balance(&front.weights)), 1.0, None),
            None => (
                Balance::single(record.leading),
                self.sizes[record.leading],
                setting.options.oracle,
            ),
        };
        let oracle = match setting.shape.constraints() {
            0 => f64::INFINITY,
            _ => attained(record, &balance).min(guess.unwrap_or(f64::INFINITY)),
        };
        let rates = self.sizes[setting.shape.objectives..].iter();
        let exchange = rates.map(|size| VIOLATION_PRICE * unit / size).collect();
        Goal { balance, shape: setting.shape, accuracy: setting.accuracy, oracle, exchange }
    }

    fn ask_refiners(&mut self, setting: &Setting, record: &Record) -> Option<(Vec<f64>, Ticket)> {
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
    fn refine(&mut self, setting: &Setting, record: &Record, point: &Point) {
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

    fn tell_refiner(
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

/// The feasible point that is best by `balance`.
fn nearest<'a>(record: &'a Record, balance: &Balance) -> Option<&'a Point> {
    let front = record.front.iter().flat_map(|front| &front.points);
    let known = record.best().filter(|best| best.is_feasible()).into_iter().chain(front);
    let valued = known.map(|point| (point, balance.value(&point.values)));
    valued.min_by(|first, second| first.1.total_cmp(&second.1)).map(|best| best.0)
}

fn attained(record: &Record, balance: &Balance) -> f64 {
    nearest(record, balance).map_or(f64::INFINITY, |point| balance.value(&point.values))
}

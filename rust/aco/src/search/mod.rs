//! Decides where each evaluation goes: to a refinement under way, to the front, or to the round.

mod refiners;

use saiteki_base::Random;
use serde::{Deserialize, Serialize};

use crate::Point;
use crate::front::Gain;
use crate::goal::{Balance, Goal, typical_sizes};
use crate::record::{Record, Source};
use crate::round::{Round, Trail};
use crate::schedule::{Schedule, Situation, Style};
use crate::setting::Setting;
use crate::spread::{Spread, Spreader};

use refiners::{HOP_SHARES, Job};

/// The share of the other evaluations that the front gets, and the same in the end of a budget.
const FRONT_SHARES: (f64, f64) = (0.35, 0.9);
/// The end of a budget, after the last fresh round: for one objective, and for a whole front.
const RESERVES: (f64, f64) = (0.15, 0.35);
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

//! Counts one try's work, reports its progress, and decides when it ends.

use saiteki_base::tries::{Score, Summary, Try};
use saiteki_base::{Control, Progress, Random, Reason};

use crate::best::Quality;
use crate::tolerance::IMPROVEMENT;
use crate::{Settings, Solver};

/// Without limits, a try ends once it has gone without improvement for this much work a nonzero,
/// and for twice the work that its best point took.
const STALL_WORK_A_NONZERO: u64 = 20_000;
const STALL_WORK: std::ops::RangeInclusive<u64> = 3_000_000..=2_000_000_000;

pub struct Monitor<'a> {
    pub control: &'a Control,
    attempt: &'a Try<'a>,
    settings: &'a Settings,
    sign: Option<f64>,
    random: Random,
    pub adjacency_bytes: usize,
    pub best: Quality,
    pub bound: f64,
    /// One if every value of the objective is a whole number from the constant, else zero.
    grain: f64,
    constant: f64,
    pub iterations: u64,
    work: u64,
    work_at_best: u64,
    best_iteration: u64,
    best_seconds: f64,
    stall_work: Option<u64>,
    pub stopped: Option<Reason>,
}

impl<'a> Monitor<'a> {
    pub fn new(solver: &'a Solver, attempt: &'a Try<'a>, adjacency_bytes: usize) -> Self {
        let (problem, settings, control) = (&solver.problem, &solver.settings, &attempt.control);
        let coefficients =
            problem.cost.iter().chain(&problem.square).chain(&problem.products.values);
        let all_hard = problem.rows.iter().all(|row| row.tier == saiteki_model::Tier::Hard);
        let unlimited = control.seconds_left().is_infinite()
            && settings.iteration_limit.is_none()
            && settings.work_limit.is_none();
        let stall_work = (STALL_WORK_A_NONZERO * problem.nonzeros() as u64)
            .clamp(*STALL_WORK.start(), *STALL_WORK.end());
        Self {
            control,
            settings,
            attempt,
            sign: solver.sign,
            random: control.random(attempt.number),
            adjacency_bytes,
            best: Quality::WORST,
            bound: f64::NEG_INFINITY,
            grain: f64::from(
                all_hard && coefficients.into_iter().all(|value| value.fract() == 0.0),
            ),
            constant: problem.constant,
            iterations: 0,
            work: 0,
            work_at_best: 0,
            best_iteration: 0,
            best_seconds: 0.0,
            stall_work: unlimited.then_some(stall_work),
            stopped: None,
        }
    }

    pub fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    pub fn fresh_random(&mut self) -> Random {
        Random::new(self.random.bits())
    }

    pub fn work_left(&self) -> u64 {
        self.settings.work_limit.map_or(u64::MAX, |limit| limit.saturating_sub(self.work))
    }

    /// The least by which a point can beat one of this value.
    pub fn least_gain(&self, value: f64) -> f64 {
        (0.999 * self.grain).max(IMPROVEMENT * value.abs())
    }

    /// Takes a bound on the whole problem, as computed with rounding errors.
    pub fn raise_bound(&mut self, bound: f64) {
        let safe = bound - 1e-9 * (1.0 + bound.abs() + self.constant.abs());
        let rounded =
            if self.grain > 0.0 { self.constant + (safe - self.constant).ceil() } else { safe };
        self.bound = self.bound.max(rounded);
    }

    pub fn improve(&mut self, quality: Quality) {
        if quality.beats(&self.best) {
            (self.best, self.work_at_best) = (quality, self.work);
            (self.best_iteration, self.best_seconds) = (self.iterations, self.control.seconds());
            let score = self.score();
            self.attempt.offer(score, || self.report(score, quality.is_valid()));
        }
    }

    pub fn is_proved(&self) -> bool {
        self.best.is_valid()
            && self.best.semi_hard == 0.0
            && self.best.value - self.bound <= 1e-8 * (1.0 + self.bound.abs())
            && self.bound.is_finite()
    }

    /// The objective, in the model's sense, of a point with this value and the best point's penalty.
    fn objective(&self, value: f64) -> Option<f64> {
        Some(self.sign? * (value - self.best.soft) / self.settings.weights.objective_weight)
            .filter(|value| value.is_finite())
    }

    pub fn objective_bound(&self) -> Option<f64> {
        self.objective(self.bound)
    }

    fn score(&self) -> Score {
        let Quality { hard, semi_hard, value, soft } = self.best;
        Score { hard, semi_hard, soft, objective: self.objective(value), cost: value }
    }

    pub fn summary(&self, reason: Reason) -> Summary {
        Summary {
            score: self.score(),
            reason,
            iterations: self.iterations,
            evaluations: 0,
            best_iteration: self.best_iteration,
            best_seconds: self.best_seconds,
            finished_at: matches!(reason, Reason::Converged | Reason::Target).then_some(self.work),
        }
    }

    fn report(&self, score: Score, improved: bool) {
        self.control.report(Progress {
            bound: self.objective_bound(),
            iterations: self.iterations,
            ..score.progress("wls", improved)
        });
    }

    pub fn count_iteration(&mut self, work: u64) -> Result<(), Reason> {
        self.iterations += 1;
        self.count_work(work)
    }

    pub fn count_work(&mut self, work: u64) -> Result<(), Reason> {
        self.work += work + 1;
        if self.control.report_due() {
            self.report(self.attempt.leader(), false);
        }
        self.stopped = self.stopped.or_else(|| self.stop_reason());
        self.stopped.map_or(Ok(()), Err)
    }

    fn stop_reason(&self) -> Option<Reason> {
        let (settings, best) = (self.settings, self.best);
        let excess = |target: f64| {
            Some(self.sign? * (self.objective(best.value)? - target) - 1e-9 * target.abs())
        };
        let reached =
            |target: f64| best.is_valid() && excess(target).is_some_and(|excess| excess <= 0.0);
        if self.is_proved() {
            Some(Reason::Converged)
        } else if settings.target.is_some_and(reached) {
            Some(Reason::Target)
        } else if settings.iteration_limit.is_some_and(|limit| self.iterations >= limit)
            || self.work_left() == 0
        {
            Some(Reason::IterationLimit)
        } else if self.attempt.is_outrun(self.work)
            || self.stall_work.is_some_and(|least| {
                self.work - self.work_at_best > least.max(2 * self.work_at_best)
            })
        {
            Some(Reason::Stalled)
        } else {
            self.control.stop_reason()
        }
    }
}

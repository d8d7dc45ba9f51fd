//! Keeps one try's best schedule, reports its progress, and decides when it ends.

use saiteki_base::tries::{Score, Summary, Try};
use saiteki_base::{Progress, Reason};

use crate::Settings;
use crate::plan::{Plan, Schedule};

/// Without limits, a try ends after this many schedules an activity bring no gain, and as many as
/// its best one took. Large projects get fewer: at most `STALL_PLACEMENTS` activities are placed.
const STALL_SCHEDULES: u64 = 3000;
const STALL_PLACEMENTS: u64 = 40_000_000;

pub struct Monitor<'a> {
    plan: &'a Plan<'a>,
    settings: &'a Settings,
    attempt: &'a Try<'a>,
    pub best: Option<Schedule>,
    pub summary: Summary,
    /// The schedules made when the best was found.
    best_evaluation: u64,
    stall: Option<u64>,
    stopped: bool,
}

impl<'a> Monitor<'a> {
    pub fn new(plan: &'a Plan<'a>, settings: &'a Settings, attempt: &'a Try<'a>) -> Self {
        let size = plan.tasks.len().max(1) as u64;
        let unlimited =
            attempt.control.seconds_left().is_infinite() && settings.iteration_limit.is_none();
        let summary = Summary {
            score: Score::NONE,
            reason: Reason::Stalled,
            iterations: 0,
            evaluations: 0,
            best_iteration: 0,
            best_seconds: 0.0,
            finished_at: None,
        };
        let stall = unlimited.then_some((STALL_SCHEDULES * size).min(STALL_PLACEMENTS / size));
        Self {
            plan,
            settings,
            attempt,
            best: None,
            summary,
            best_evaluation: 0,
            stall,
            stopped: false,
        }
    }

    /// The objective, in the model's sense, of a schedule with this cost and the best one's penalty.
    pub fn objective(&self, cost: f64, soft: f64) -> Option<f64> {
        let sign = self.plan.model.objectives.first()?.sense.sign();
        Some(sign * (cost - soft) / self.plan.weights.objective_weight)
            .filter(|value| value.is_finite())
    }

    /// Counts an iteration that has reached `schedule`. False once the try must end.
    pub fn go_on(&mut self, schedule: &Schedule, schedules: u64) -> bool {
        let control = &self.attempt.control;
        self.summary.iterations += u64::from(!self.stopped);
        self.summary.evaluations = schedules;
        if schedule.rank < self.summary.score.rank() || self.best.is_none() {
            let ([hard, semi_hard, cost], soft) = (schedule.rank, schedule.soft);
            let score =
                Score { hard, semi_hard, soft, objective: self.objective(cost, soft), cost };
            self.best.get_or_insert_default().clone_from(schedule);
            self.summary = Summary {
                score,
                best_iteration: self.summary.iterations,
                best_seconds: control.seconds(),
                ..self.summary
            };
            self.best_evaluation = schedules;
            self.attempt.offer(score, || self.report(score, hard == 0.0));
        } else if self.summary.iterations.is_multiple_of(16) && control.report_due() {
            self.report(self.attempt.leader(), false);
        }
        if let Some(reason) = self.stop_reason() {
            self.summary.reason = reason;
            self.summary.finished_at =
                matches!(reason, Reason::Converged | Reason::Target).then_some(schedules);
            self.stopped = true;
        }
        !self.stopped
    }

    fn report(&self, score: Score, improved: bool) {
        let Summary { iterations, evaluations, .. } = self.summary;
        self.attempt.control.report(Progress {
            bound: self.objective(self.plan.bound, 0.0),
            iterations,
            evaluations,
            ..score.progress("rcpsp", improved)
        });
    }

    fn stop_reason(&self) -> Option<Reason> {
        let Summary { score, iterations, evaluations, .. } = self.summary;
        let sign = self.plan.model.sense().sign();
        let reached = self
            .settings
            .target
            .zip(score.objective)
            .is_some_and(|(target, objective)| sign * (objective - target) <= 0.0);
        if score.rank() <= [0.0, 0.0, self.plan.bound + 1e-12 * self.plan.bound.abs()] {
            Some(Reason::Converged)
        } else if reached && score.hard == 0.0 {
            Some(Reason::Target)
        } else if self.settings.iteration_limit.is_some_and(|limit| iterations >= limit) {
            Some(Reason::IterationLimit)
        } else if self.attempt.is_outrun(evaluations)
            || self.stall.is_some_and(|least| {
                evaluations + iterations / 4
                    > self.best_evaluation + least.max(self.best_evaluation)
            })
        {
            Some(Reason::Stalled)
        } else {
            self.attempt.control.stop_reason()
        }
    }
}

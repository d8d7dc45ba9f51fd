//! When a try stops, and what it tells while it runs.

use saiteki_base::{Progress, Reason};

use super::{Flow, Run};
use crate::network::{HARD, SOFT};

/// A fresh best point is verified after this many full evaluations' worth of work at the latest.
const VERIFY_EVERY: u64 = 200;
/// The state is computed anew as often, so that rounding errors cannot pile up.
const REFRESH_EVERY: u64 = 200;
/// The work between looks at the clock.
const CLOCK_EVERY: u64 = 20_000;
/// With no limit, a try has stalled after this much work without a gain for each pair of a slot and
/// a choice, or after twice the work that led to its best point, within the bounds below.
const PATIENCE: u64 = 2_000;
const PATIENCE_BOUNDS: (u64, u64) = (2_000_000, 2_000_000_000);

#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    pub work: u64,
    pub iteration: u64,
    pub seconds: f64,
    pub source: &'static str,
}

impl Run<'_> {
    pub(super) fn begin_iteration(&mut self) -> Flow {
        if self.problem.settings.iteration_limit.is_some_and(|limit| self.iterations >= limit) {
            return Err(Reason::IterationLimit);
        }
        self.poll()?;
        self.iterations += 1;
        Ok(())
    }

    /// Keeps the books, and ends the try if it is time.
    pub(super) fn poll(&mut self) -> Flow {
        let (settings, control) = (self.problem.settings, &self.attempt.control);
        let size = self.problem.network.size();
        if self.work() >= self.refreshed_at + REFRESH_EVERY * size {
            self.walker.state.refresh();
            self.refreshed_at = self.work();
        }
        let is_first_valid =
            self.record.totals[HARD] == 0.0 && self.record.verified.score.hard > 0.0;
        if self.work() >= self.verified_at + VERIFY_EVERY * size
            || is_first_valid
            || self.is_finished()
        {
            self.publish();
            if self.is_finished() {
                return Err(self.finish_reason());
            }
        }
        if settings.work_limit.is_some_and(|limit| self.work() >= limit) {
            return Err(Reason::EvaluationLimit);
        }
        if self.attempt.is_outrun(self.work()) {
            return Err(Reason::Cutoff);
        }
        // Reading the clock costs as much as a move.
        if self.work() < self.clock_due {
            return Ok(());
        }
        self.clock_due = self.work() + CLOCK_EVERY;
        control.check()?;
        let idle = control.seconds() - self.improved.seconds;
        if settings.options.stall_time_limit.is_some_and(|limit| idle >= limit) {
            return Err(Reason::Stalled);
        }
        let elapsed = control.seconds() - self.started;
        self.phase_one_over =
            settings.options.phase_one_time_limit.is_some_and(|limit| elapsed >= limit);
        if control.report_due() {
            control.report(self.counted(self.attempt.leader().progress(self.source, false)));
        }
        Ok(())
    }

    /// Ends a try that has no limit of its own once it has stopped gaining.
    pub(super) fn check_stall(&self) -> Flow {
        let (network, settings) = (&self.problem.network, self.problem.settings);
        let has_limit = self.attempt.control.seconds_left().is_finite()
            || settings.iteration_limit.is_some()
            || settings.options.stall_time_limit.is_some_and(f64::is_finite);
        let pairs = (network.choices.len() * network.costs.len()) as u64;
        let patience = PATIENCE.saturating_mul(pairs).max(2 * self.improved.work);
        let patience = patience.clamp(PATIENCE_BOUNDS.0, PATIENCE_BOUNDS.1);
        if has_limit || self.work() < self.improved.work + patience {
            Ok(())
        } else {
            Err(Reason::Stalled)
        }
    }

    /// Whether the best point has no penalty, and an objective that meets its target or cannot fall.
    pub(super) fn is_finished(&self) -> bool {
        let least = self.problem.network.least_cost();
        self.record.totals[..SOFT] == [0.0; 2]
            && least.is_some_and(|least| self.record.totals[SOFT] <= least)
    }

    pub(super) fn finish_reason(&self) -> Reason {
        if self.problem.network.target.is_some() { Reason::Target } else { Reason::Converged }
    }

    /// Verifies a fresh best point, and tells of it.
    pub(super) fn publish(&mut self) {
        if self.record.is_fresh {
            self.verified_at = self.work();
            if self.record.verify(self.problem) {
                self.announce();
            }
        }
    }

    pub(super) fn announce(&self) {
        let best = &self.record.verified;
        self.attempt.offer(best.score, || {
            self.attempt
                .control
                .report(self.counted(best.score.progress(self.improved.source, true)));
            (self.listener)(&best.x, best.score);
        });
    }

    fn counted(&self, progress: Progress) -> Progress {
        Progress {
            iterations: self.iterations,
            evaluations: self.walker.state.evaluations,
            ..progress
        }
    }
}

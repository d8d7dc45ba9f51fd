//! Independent tries of a heuristic, run in parallel, with a summary and a choice of the best that
//! does not depend on which thread was faster.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use crate::{Control, Progress, Reason, Result, Table};

/// How good a point is. Scores are ranked by `hard`, then by `semi_hard`, then by `cost`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Score {
    /// The summed violation of what is hard.
    pub hard: f64,
    /// The weighted violation of the semi-hard rows.
    pub semi_hard: f64,
    /// The weighted violation of the soft rows.
    pub soft: f64,
    /// In the model's own sense. `None` if it has no objective.
    pub objective: Option<f64>,
    /// `soft` plus what the objective counts for, to be minimised.
    pub cost: f64,
}

impl Score {
    /// Worse than that of any point.
    pub const NONE: Self = Self {
        hard: f64::INFINITY,
        semi_hard: f64::INFINITY,
        soft: f64::INFINITY,
        objective: None,
        cost: f64::INFINITY,
    };

    pub fn rank(&self) -> [f64; 3] {
        [self.hard, self.semi_hard, self.cost]
    }

    /// The event that tells of this score.
    pub fn progress(&self, source: &'static str, improved: bool) -> Progress {
        Progress {
            source,
            improved,
            objective: self.objective.filter(|_| self.hard == 0.0),
            details: vec![("hard", self.hard), ("semi_hard", self.semi_hard), ("soft", self.soft)],
            ..Progress::default()
        }
    }
}

/// How one try went.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Summary {
    pub score: Score,
    pub reason: Reason,
    pub iterations: u64,
    pub evaluations: u64,
    /// When the best point was found: in the try's iterations, and in seconds since the solve began.
    pub best_iteration: u64,
    pub best_seconds: f64,
    /// The work after which the try held a point that cannot be beaten, if it did.
    pub finished_at: Option<u64>,
}

/// What one try is given.
pub struct Try<'a> {
    /// From zero. It is also the try's stream for `Control::random`.
    pub number: u64,
    /// One thread, and this try's share of the time.
    pub control: Control,
    shared: &'a Shared,
}

struct Shared {
    leader: Mutex<Score>,
    least_work: AtomicU64,
}

impl Try<'_> {
    /// Calls `announce` if `score` beats all that any try has offered. Calls never overlap.
    pub fn offer(&self, score: Score, announce: impl FnOnce()) {
        let mut leader = self.shared.leader.lock().unwrap_or_else(PoisonError::into_inner);
        if score.rank() < leader.rank() {
            *leader = score;
            announce();
        }
    }

    /// The best score that any try has offered.
    pub fn leader(&self) -> Score {
        *self.shared.leader.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether another try has finished with less than `work`, so that this one cannot win.
    pub fn is_outrun(&self, work: u64) -> bool {
        work > self.shared.least_work.load(Relaxed)
    }
}

/// The point of the best try, and how each try went.
pub struct Outcome<T> {
    pub point: T,
    /// The place of the best try in `summaries`.
    pub best: usize,
    pub summaries: Vec<Summary>,
}

/// Runs `count` tries, at least one, on `control.threads` threads. Tries that must wait for a
/// thread get equal shares of the time, and none but the first starts after `control` says stop.
pub fn run<T: Send>(
    control: &Control,
    count: u64,
    attempt: impl Fn(&Try) -> (T, Summary) + Sync,
) -> Result<Outcome<T>> {
    let count = count.max(1);
    let threads = count.min(control.threads as u64);
    let shared = Shared { leader: Mutex::new(Score::NONE), least_work: AtomicU64::new(u64::MAX) };
    let (next, results) = (AtomicU64::new(0), Mutex::new((Vec::new(), None)));
    let work = || {
        loop {
            let number = next.fetch_add(1, Relaxed);
            if number >= count || number > 0 && control.stop_reason().is_some() {
                break;
            }
            let share = control.seconds_left() / (count - number).div_ceil(threads) as f64;
            let control = control.with_threads(1).with_time_limit(share);
            let (point, summary) = attempt(&Try { number, control, shared: &shared });
            let finished_at = summary.finished_at.unwrap_or(u64::MAX);
            shared.least_work.fetch_min(finished_at, Relaxed);
            let key = (finished_at, summary.score.rank(), number);
            let (summaries, best) = &mut *results.lock().unwrap_or_else(PoisonError::into_inner);
            summaries.push((number, summary));
            if best.as_ref().is_none_or(|(known, _)| key < *known) {
                *best = Some((key, point));
            }
        }
    };
    if threads == 1 {
        work();
    } else {
        control.with_threads(threads as usize).in_pool(|| rayon::broadcast(|_| work()))?;
    }
    let (mut summaries, best) = results.into_inner().unwrap_or_else(PoisonError::into_inner);
    let ((.., winner), point) = best.expect("the first try always runs");
    summaries.sort_by_key(|&(number, _)| number);
    let best = summaries.partition_point(|&(number, _)| number < winner);
    Ok(Outcome { point, best, summaries: summaries.into_iter().map(|entry| entry.1).collect() })
}

impl<T> Outcome<T> {
    pub fn iterations(&self) -> u64 {
        self.summaries.iter().map(|summary| summary.iterations).sum()
    }

    pub fn evaluations(&self) -> u64 {
        self.summaries.iter().map(|summary| summary.evaluations).sum()
    }

    /// Whether the best try ended because nothing was left to gain.
    pub fn has_converged(&self) -> bool {
        self.summaries[self.best].reason == Reason::Converged
    }

    /// Why the best try stopped, unless some try was interrupted.
    pub fn reason(&self) -> Reason {
        let interrupted = self.summaries.iter().any(|own| own.reason == Reason::Interrupted);
        if interrupted { Reason::Interrupted } else { self.summaries[self.best].reason }
    }

    /// One line a try: the frame `tries`.
    pub fn table(&self) -> Table {
        let each = || self.summaries.iter();
        Table::default()
            .integers("try", 1..=self.summaries.len() as i64)
            .flags("best", (0..self.summaries.len()).map(|place| place == self.best))
            .numbers("hard", each().map(|own| own.score.hard))
            .numbers("semi_hard", each().map(|own| own.score.semi_hard))
            .numbers("soft", each().map(|own| own.score.soft))
            .numbers("objective", each().map(|own| own.score.objective.unwrap_or(f64::NAN)))
            .integers("best_iteration", each().map(|own| own.best_iteration as i64))
            .numbers("best_seconds", each().map(|own| own.best_seconds))
            .integers("iterations", each().map(|own| own.iterations as i64))
            .texts("reason", each().map(|own| own.reason.name()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summary(hard: f64, cost: f64, finished_at: Option<u64>) -> Summary {
        Summary {
            score: Score { hard, semi_hard: 0.0, soft: cost, objective: None, cost },
            reason: Reason::Stalled,
            iterations: 1,
            evaluations: 0,
            best_iteration: 0,
            best_seconds: 0.0,
            finished_at,
        }
    }

    fn winner(summaries: &[Summary], threads: usize) -> u64 {
        let control = Control::default().with_threads(threads);
        let attempt = |own: &Try| (own.number, summaries[own.number as usize]);
        let outcome = run(&control, summaries.len() as u64, attempt).unwrap();
        assert_eq!((outcome.best as u64, &outcome.summaries[..]), (outcome.point, summaries));
        outcome.point
    }

    #[test]
    fn the_best_is_chosen_by_rank_then_work_then_number() {
        let ranked = [summary(1.0, 0.0, None), summary(0.0, 5.0, None), summary(0.0, 5.0, None)];
        let finished = [ranked[1], summary(0.0, 0.0, Some(9)), summary(0.0, 0.0, Some(4))];
        for threads in [1, 3] {
            assert_eq!((winner(&ranked, threads), winner(&finished, threads)), (1, 2));
        }
    }

    #[test]
    fn waiting_tries_share_the_time_and_the_first_always_runs() {
        let attempt = |own: &Try| (own.control.seconds_left(), summary(0.0, 0.0, None));
        let first = run(&Control::default().with_time_limit(400.0), 4, attempt).unwrap().point;
        assert!((90.0..=100.0).contains(&first));
        let late = run(&Control::default().with_time_limit(0.0), 4, attempt).unwrap();
        assert_eq!(late.summaries.len(), 1);
    }
}

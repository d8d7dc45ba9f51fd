//! One try: a greedy start, then rounds of growing length until a limit or a stall.

mod cooling;
mod limits;
mod record;
mod rounds;
mod start;
mod tabu;
mod weights;

use saiteki_base::Reason;
use saiteki_base::tries::{Summary, Try};

pub(crate) use cooling::exponential_quantiles;
pub(crate) use record::score;

use crate::moves::{Mix, Walker};
use crate::state::Totals;
use crate::{Listener, Problem};
use limits::Moment;
use record::{Record, is_better};
use rounds::Plan;
use tabu::Tabu;
use weights::Weights;

/// `Err` ends the try.
type Flow = Result<(), Reason>;

pub(crate) struct Run<'a> {
    problem: &'a Problem<'a>,
    attempt: &'a Try<'a>,
    listener: Listener<'a>,
    walker: Walker<'a>,
    weights: Weights<'a>,
    mix: Mix,
    tabu: Tabu,
    record: Record,
    /// The step at work.
    source: &'static str,
    iterations: u64,
    /// Sampling iterations since the neighbourhoods' shares were last set.
    batches: u64,
    started: f64,
    /// The last improvement.
    improved: Moment,
    /// The work at the last verification and at the last full evaluation.
    verified_at: u64,
    refreshed_at: u64,
    /// The work at which the clock is read next.
    clock_due: u64,
    phase_one_over: bool,
    plan: Plan,
    /// The best totals since the middle of the last cooling round.
    reached: Totals,
}

impl<'a> Run<'a> {
    pub fn new(problem: &'a Problem, attempt: &'a Try, listener: Listener<'a>) -> Self {
        let (network, structure) = (&problem.network, &problem.structure);
        let started = attempt.control.seconds();
        let mut random = attempt.control.random(attempt.number);
        let positions = start::first_positions(problem, &mut random);
        let walker = Walker::new(network, structure, positions, random);
        Self {
            problem,
            attempt,
            listener,
            weights: Weights::new(network, structure.multipliers.as_ref()),
            mix: Mix::new(structure),
            tabu: Tabu::new(network.costs.len(), walker.changes.capacity()),
            record: Record::new(problem, &walker.state.positions, walker.state.totals()),
            walker,
            source: "start",
            iterations: 0,
            batches: 0,
            started,
            improved: Moment { seconds: started, source: "start", ..Moment::default() },
            verified_at: 0,
            refreshed_at: 0,
            clock_due: 0,
            phase_one_over: false,
            plan: Plan::new(network),
            reached: [f64::INFINITY; 3],
        }
    }

    pub fn finish(mut self) -> (Vec<f64>, Summary) {
        self.announce();
        let Err(reason) = self.search();
        self.publish();
        let is_finished = self.is_finished();
        let summary = Summary {
            score: self.record.verified.score,
            reason: if is_finished { self.finish_reason() } else { reason },
            iterations: self.iterations,
            evaluations: self.walker.state.evaluations,
            best_iteration: self.improved.iteration,
            best_seconds: self.improved.seconds,
            finished_at: is_finished.then_some(self.work()),
        };
        (self.record.verified.x, summary)
    }

    #[inline]
    fn work(&self) -> u64 {
        self.walker.state.work
    }

    #[inline]
    fn after_move(&mut self) {
        let (state, totals) = (&self.walker.state, self.walker.state.totals());
        self.weights.observe(totals, self.record.totals);
        if is_better(totals, self.reached) {
            self.reached = totals;
        }
        if self.record.follow(&self.walker.undo, &state.positions, totals) {
            let seconds = self.attempt.control.seconds();
            self.improved = Moment {
                work: state.work,
                iteration: self.iterations,
                seconds,
                source: self.source,
            };
        }
    }
}

//! The whole path for a linear program: presolve, interior point, crossover and postsolve, with the
//! simplex method to fall back on, to try first, or to race against.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use saiteki_base::{Control, Reason, Status};
use saiteki_linalg::SparseMatrix;
use saiteki_lp::Plan;
use saiteki_model::{Answer, LinearProgram};

use crate::crossover::Crossover;
use crate::interior::Prepared;
use crate::race::{Lane, Race};
use crate::tolerance::MULTIPLICATIONS_PER_WORK;
use crate::{InteriorSettings, STALLED};

/// The simplex method gets this much work, a few milliseconds, before anything else is considered.
const TRIFLING_WORK: u64 = 5_000_000;
/// On one thread it then gets this share of the predicted work of the interior point method.
const SIMPLEX_SHARE: f64 = 0.5;

/// Solves by the interior point method.
pub fn solve_linear(
    program: &LinearProgram,
    plan: &Plan,
    settings: &InteriorSettings,
    control: &Control,
) -> Answer {
    saiteki_lp::solve_with(program, plan, control, |program| {
        let solver = Solver { program, plan, settings, control };
        solver.or_by_simplex(solver.by_interior_point(None, |_| true))
    })
}

/// Solves by the simplex or the interior point method, and says whether it was the latter.
///
/// With two threads they race. With one, the simplex method runs until it has used a share of the
/// work that the pattern of the matrix predicts for the other.
pub fn solve_linear_by_either(
    program: &LinearProgram,
    plan: &Plan,
    settings: &InteriorSettings,
    control: &Control,
) -> (Answer, bool) {
    let mut by_interior_point = false;
    let answer = saiteki_lp::solve_with(program, plan, control, |program| {
        let solver = Solver { program, plan, settings, control };
        let answer;
        (answer, by_interior_point) = solver.by_either();
        answer
    });
    (answer, by_interior_point)
}

#[derive(Clone, Copy)]
struct Solver<'a> {
    program: &'a LinearProgram,
    plan: &'a Plan,
    settings: &'a InteriorSettings,
    control: &'a Control,
}

impl Solver<'_> {
    fn by_either(&self) -> (Answer, bool) {
        // The simplex method takes about an iteration a row, and each touches at least the rows.
        let rows = self.program.row_count() as u64;
        if rows * (rows + self.program.columns.nonzeros() as u64 / 8) <= TRIFLING_WORK / 8
            && let Some(answer) = self.by_simplex_within(4 * TRIFLING_WORK)
        {
            return (answer, false);
        }
        if self.control.threads > 1 { self.race() } else { self.in_turn() }
    }

    /// `None` if the work ran out.
    fn by_simplex_within(&self, work: u64) -> Option<Answer> {
        let limit = Arc::new(AtomicU64::new(work));
        let (answer, used) = saiteki_lp::solve_within(self.program, self.plan, limit, self.control);
        (answer.reason != Reason::IterationLimit || used < work).then_some(answer)
    }

    fn in_turn(&self) -> (Answer, bool) {
        let mut by_simplex = None;
        let answer = self.by_interior_point(None, |predicted| {
            let work = (SIMPLEX_SHARE * predicted / MULTIPLICATIONS_PER_WORK) as u64;
            by_simplex = self.by_simplex_within(work.max(TRIFLING_WORK));
            by_simplex.is_none()
        });
        match by_simplex {
            Some(answer) => (answer, false),
            None => (self.or_by_simplex(answer), true),
        }
    }

    fn race(&self) -> (Answer, bool) {
        let (race, rival_control) = (Race::default(), self.control.with_own_interrupt().silent());
        let rival = Solver { control: &rival_control, ..*self };
        let run_rival = || {
            let answer = rival.by_interior_point(Some(&race), |_| true);
            if answer.reason == Reason::Converged {
                // One more, so that the simplex method finishes if it needs just as much.
                race.mark.fetch_min(race.interior_work.load(SeqCst) + 1, SeqCst);
            }
            answer
        };
        std::thread::scope(|scope| {
            let Ok(thread) = std::thread::Builder::new().spawn_scoped(scope, run_rival) else {
                return self.in_turn();
            };
            let (simplex, work) =
                saiteki_lp::solve_within(self.program, self.plan, race.mark.clone(), self.control);
            let has_finished = simplex.reason == Reason::Converged;
            if has_finished {
                race.mark.fetch_min(work, SeqCst);
                if race.interior_work.load(SeqCst) >= work {
                    rival_control.interrupt().raise();
                }
            }
            let interior = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            let is_beaten = has_finished && work <= race.interior_work.load(SeqCst);
            if interior.reason == Reason::Converged && !is_beaten {
                self.control.note(|| "the interior point method won the race".into());
                (interior, true)
            } else {
                (simplex, false)
            }
        })
    }

    fn by_interior_point(&self, race: Option<&Race>, proceed: impl FnOnce(f64) -> bool) -> Answer {
        let (options, flat) = (self.settings.options, SparseMatrix::default());
        let lane = Lane::for_iterations(race);
        let answer =
            Prepared::new(self.program, &flat, self.settings).solve(self.control, &lane, proceed);
        let wants_basis = options.crossover.unwrap_or(options.matrix_free != Some(true));
        let is_near = answer.reason == Reason::Numerical && answer.bound.is_some();
        if is_near {
            self.control.note(|| "the interior point method stalled near an optimum".into());
        }
        if is_near || (answer.status == Status::Optimal && wants_basis) {
            self.cross_over(answer, &Lane::for_crossover(race))
        } else {
            answer
        }
    }

    /// After a limit, the interior point stands.
    fn cross_over(&self, interior: Answer, lane: &Lane) -> Answer {
        let (Some(x), Some(duals)) = (&interior.x, &interior.duals) else { return interior };
        let mut crossover =
            Crossover::new(self.program, (x, duals), self.settings.scaling, self.control, lane);
        let basis = match crossover.run() {
            Ok(basis) => basis,
            Err(reason) => return Answer { reason, ..interior },
        };
        let (pushes, pivots) = (crossover.pushes, crossover.pivots);
        drop(crossover);
        let answer = saiteki_lp::solve(
            self.program,
            &self.plan_after(&interior),
            Some(&basis),
            self.control,
        );
        self.control.note(|| {
            let cleanup = answer.iterations;
            format!(
                "crossover: {pushes} pushes, {pivots} pivots, then {cleanup} simplex iterations"
            )
        });
        let iterations = interior.iterations + answer.iterations;
        if answer.reason != Reason::Converged && interior.status == Status::Optimal {
            return Answer { reason: answer.reason, iterations, ..interior };
        }
        Answer { iterations, ..answer }
    }

    fn or_by_simplex(&self, interior: Answer) -> Answer {
        if interior.reason != Reason::Numerical {
            return interior;
        }
        let message = format!("{STALLED}, so the simplex method took over");
        self.control.note(|| message.clone());
        let answer =
            saiteki_lp::solve(self.program, &self.plan_after(&interior), None, self.control);
        let iterations = interior.iterations + answer.iterations;
        Answer { iterations, messages: vec![message], ..answer }
    }

    fn plan_after(&self, earlier: &Answer) -> Plan {
        let iteration_limit = self.plan.iteration_limit.saturating_sub(earlier.iterations);
        Plan { iteration_limit, presolve: None, ..self.plan.clone() }
    }
}

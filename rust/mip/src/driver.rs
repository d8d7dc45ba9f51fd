//! One search from start to end: presolve, the root and the tree, again after each restart.

use std::sync::Arc;

use saiteki_base::Reason;

use crate::branching::Pseudocosts;
use crate::heuristics::{LocalRecord, start};
use crate::parallel::{Halt, Team};
use crate::run::{Counts, Run, Solution};
use crate::search::Worker;
use crate::stage::{Presolving, Stage};

#[derive(Debug, Clone, PartialEq)]
pub enum Ending {
    /// No open node is left. The bound tells whether any was given up.
    Exhausted,
    /// With a valid point and a ray.
    Unbounded(Vec<f64>, Vec<f64>),
    Stopped(Reason),
}

pub struct Finding {
    pub ending: Ending,
    pub solutions: Vec<Arc<Solution>>,
    /// No point that beats the best solution and the user's cutoff is better than this.
    pub bound: f64,
    pub counts: Counts,
    pub messages: Vec<String>,
}

/// What one stage hands to the next.
struct Legacy {
    stage: Stage,
    pseudocosts: Pseudocosts,
    local: LocalRecord,
    presolves: bool,
}

enum Next {
    Stage(Box<Legacy>),
    End(Ending),
}

/// `start` has one value for each of the model's own columns, NaN where there is none.
pub fn search(run: &Run, start: Option<&[f64]>, pseudocosts: Option<Pseudocosts>) -> Finding {
    let witness = run.settings.start.debug_solution.as_deref().and_then(|point| {
        let witness = start::extended(run, point);
        if witness.is_none() {
            run.record().messages.push("the debug solution is not a valid point".into());
        }
        witness
    });
    if let Some(start) = start {
        let counts = start::use_start(run, start);
        run.record().counts = counts;
    }
    let mut legacy = Box::new(Legacy {
        stage: Stage::original(run.original, witness.clone()),
        pseudocosts: pseudocosts.unwrap_or_else(|| Pseudocosts::new(run.original.column_count())),
        local: LocalRecord::default(),
        presolves: run.settings.presolve.presolve,
    });
    let ending = loop {
        match run_stage(run, *legacy) {
            Next::Stage(next) => legacy = next,
            Next::End(ending) => break ending,
        }
    };
    if let Some(witness) = witness {
        run.vouch_for_result(&witness);
    }
    let record = run.record();
    Finding {
        ending: match ending {
            Ending::Stopped(reason) => Ending::Stopped(record.stop.unwrap_or(reason)),
            ending => ending,
        },
        solutions: record.solutions.clone(),
        bound: record.bound,
        counts: record.counts,
        messages: record.messages.clone(),
    }
}

fn run_stage(run: &Run, legacy: Legacy) -> Next {
    let Legacy { mut stage, mut pseudocosts, local, presolves } = legacy;
    let (bound, mut used) = {
        let record = run.record();
        (record.bound, record.counts)
    };
    if presolves {
        match stage.presolve(run, &mut used.work) {
            Presolving::Reduced(reduced, kept) => {
                (stage, pseudocosts) = (*reduced, pseudocosts.restricted(&kept))
            }
            Presolving::Infeasible => {
                run.advance("presolve", f64::INFINITY, used, false);
                return Next::End(Ending::Exhausted);
            }
            Presolving::Declined => {}
        }
    }
    if let Some(reason) = run.control.stop_reason() {
        return Next::End(Ending::Stopped(reason));
    }
    let mut worker = Worker::new(run, &stage, pseudocosts, used);
    worker.schedule.local = local;
    let root = worker.solve_root(bound);
    let mut team = Team::alone(worker);
    let halt = match root {
        Ok(false) => team.search(),
        Ok(true) => Halt::Restart,
        Err(reason) => Halt::Stopped(reason),
    };
    if !matches!(halt, Halt::Restart) {
        team.dismiss_companion();
    }
    run.advance("branching", team.bound(), team.counts(), false);
    conclude(run, &stage, team, halt)
}

fn conclude(run: &Run, stage: &Stage, mut team: Team, halt: Halt) -> Next {
    if let Some((point, ray)) = team.workers.iter_mut().find_map(|worker| worker.ray.take()) {
        if !stage.is_presolved() {
            return Next::End(Ending::Unbounded(point, ray));
        }
        // A ray cannot be postsolved, so it is sought again in the original problem.
        let pseudocosts = Pseudocosts::new(run.original.column_count());
        let stage = Stage::original(run.original, None);
        return Next::Stage(Box::new(Legacy {
            stage,
            pseudocosts,
            local: LocalRecord::default(),
            presolves: false,
        }));
    }
    match halt {
        Halt::Finished => Next::End(Ending::Exhausted),
        Halt::Stopped(reason) => Next::End(Ending::Stopped(reason)),
        Halt::Restart => {
            let leader = team.workers.swap_remove(0);
            let share = leader.restart_share();
            run.control.note(|| {
                format!("restart with {:.0}% of the integer columns fixed", 100.0 * share)
            });
            let stage = stage.with_problem(
                leader.within(leader.domain.root_box()),
                leader.witness().map(<[f64]>::to_vec),
            );
            Next::Stage(Box::new(Legacy {
                stage,
                pseudocosts: leader.pseudocosts,
                local: leader.schedule.local,
                presolves: true,
            }))
        }
    }
}

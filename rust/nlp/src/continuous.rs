//! A continuous model from start to answer: one solve, further ones after a failure, and multistart.

use rayon::prelude::*;
use saiteki_base::tolerance::DUALITY_GAP;
use saiteki_base::{Progress, Reason, Result, Status};
use saiteki_model::{Answer, Ray};

use crate::local::{Convex, DIVERGENCE, End, Local, Task};
use crate::program::Bounds;
use crate::shape::Tightener;
use crate::workspace::Workspace;
use crate::{Job, start, tolerance};

/// How far towards a random point each further attempt starts, after a failure.
const RETRIES: [f64; 3] = [0.01, 0.1, 0.5];

/// No further attempt begins after this much work, some seconds' worth.
const RETRY_WORK: f64 = 5e9;

pub(crate) fn solve(job: &Job, mut space: Workspace) -> Result<Answer> {
    let bounds = space.program.bounds.clone();
    let (first, message) = start::usable(job.model, &mut space.program, &bounds, job.control)?;
    let mut enclosure = bounds.clone();
    if job.curvatures.is_some()
        && !job.model.is_linear()
        && Tightener::new(job.original, job.settings.feasibility)
            .tighten(&mut enclosure, f64::INFINITY)
            .is_err()
    {
        // Then any box holds all feasible points, but the user is better served by the method's proof.
        enclosure = bounds.clone();
    }
    let convex = job.curvatures.as_deref().map(|rows| Convex {
        rows,
        cusps: job.cusps,
        enclosure: &enclosure,
        cutoff: f64::INFINITY,
    });
    let iteration_limit = job.settings.iteration_limit.unwrap_or(tolerance::ITERATIONS);
    let task = Task {
        settings: job.settings,
        control: job.control,
        bounds: &bounds,
        start: &first,
        multipliers: None,
        iteration_limit,
        convex,
    };

    let mut best = Attempt::run(&mut space, task);
    retry(&mut space, task, &mut best);
    if job.settings.starts > 1 && !is_proved(&best.local) {
        multistart(&space, task, &mut best)?;
    }
    job.control.report(saiteki_base::Progress {
        source: job.settings.method.name(),
        iterations: best.iterations,
        evaluations: best.evaluations,
        details: vec![
            ("violation", best.local.violation),
            ("factorizations", best.factorizations as f64),
        ],
        ..Default::default()
    });
    let mut answer = best.into_answer(job, &mut space);
    answer.messages.extend(message);
    Ok(answer)
}

/// A local solve with the scales that its multipliers belong to, and the work of all solves.
struct Attempt {
    local: Local,
    scales: (f64, Vec<f64>),
    iterations: u64,
    evaluations: u64,
    factorizations: u64,
    /// The limit or interrupt that cut some solve short.
    stop: Option<Reason>,
}

fn is_proved(local: &Local) -> bool {
    let closed = local.objective - local.bound <= DUALITY_GAP * local.objective.abs().max(1.0);
    local.end == End::Infeasible || (local.end == End::Converged && closed)
}

fn retry(space: &mut Workspace, task: Task, best: &mut Attempt) {
    let mut random = task.control.random(0);
    for share in RETRIES {
        let failed = match best.local.end {
            End::LocallyInfeasible => task.convex.is_none(),
            End::Stopped(reason) => {
                matches!(reason, Reason::Numerical | Reason::Stalled | Reason::IterationLimit)
            }
            _ => false,
        };
        let left = task
            .settings
            .iteration_limit
            .map_or(task.iteration_limit, |limit| limit.saturating_sub(best.iterations));
        if !failed || left == 0 || space.work > RETRY_WORK || best.stop.is_some() {
            return;
        }
        let centre = if best.local.is_feasible(task.settings) { &best.local.x } else { task.start };
        let start = start::random(task.bounds, centre, share, &mut random);
        best.merge(
            Attempt::run(space, Task { start: &start, iteration_limit: left, ..task }),
            task,
        );
    }
}

/// The outcome does not depend on the number of threads: start `k` has the random stream `k`.
fn multistart(space: &Workspace, task: Task, best: &mut Attempt) -> Result<()> {
    let (control, silent) = (task.control, task.control.silent());
    let from = |space: &mut Workspace, number: u64| {
        let start = start::random(task.bounds, task.start, 1.0, &mut control.random(number));
        Attempt::run(space, Task { start: &start, control: &silent, ..task })
    };
    let batch = 4 * control.threads as u64;
    control.in_pool(|| {
        for first in (1..task.settings.starts).step_by(batch as usize) {
            if best.stop.is_some() {
                break;
            }
            let numbers = (first..task.settings.starts.min(first + batch)).into_par_iter();
            for attempt in numbers.map_init(|| space.clone(), from).collect::<Vec<_>>() {
                let improved = best.merge(attempt, task) && best.local.is_feasible(task.settings);
                if improved || control.report_due() {
                    let objective = Some(best.local.objective)
                        .filter(|_| best.local.is_feasible(task.settings));
                    control.report(Progress {
                        source: "multistart",
                        improved,
                        objective,
                        iterations: best.iterations,
                        ..Progress::default()
                    });
                }
            }
        }
    })
}

impl Attempt {
    fn run(space: &mut Workspace, task: Task) -> Self {
        let before = (space.program.evaluations, space.kkt.factorizations);
        if task.settings.scaling {
            space.program.scale_at(&start::pushed(task.bounds, task.start), task.bounds);
        }
        let local = space.solve(task);
        let program = &space.program;
        Self {
            scales: (program.objective_scale, program.row_scales.clone()),
            iterations: local.iterations,
            evaluations: program.evaluations - before.0,
            factorizations: space.kkt.factorizations - before.1,
            stop: task.control.stop_reason().filter(|_| matches!(local.end, End::Stopped(_))),
            local,
        }
    }

    /// Keeps the better of the two, and returns whether that is `other`. Between values that are
    /// nearly equal, convergence decides.
    fn merge(&mut self, other: Self, task: Task) -> bool {
        self.iterations += other.iterations;
        self.evaluations += other.evaluations;
        self.factorizations += other.factorizations;
        self.stop = self.stop.or(other.stop);
        let rank = |local: &Local| {
            let (violation, objective) = local.rank(task.settings);
            let doubt = if local.end == End::Converged {
                0.0
            } else {
                tolerance::SAME_VALUE * objective.abs().max(1.0)
            };
            let explained = matches!(local.end, End::LocallyInfeasible | End::Infeasible);
            (violation > 0.0, violation > 0.0 && !explained, violation, objective + doubt)
        };
        let better = rank(&other.local) < rank(&self.local);
        if better {
            (self.local, self.scales) = (other.local, other.scales);
        }
        better
    }

    fn into_answer(self, job: &Job, space: &mut Workspace) -> Answer {
        let (local, program) = (self.local, &mut space.program);
        (program.objective_scale, program.row_scales) = self.scales;
        let unproved =
            if local.is_feasible(job.settings) { Status::Feasible } else { Status::NoSolution };
        let (status, reason) = match local.end {
            End::Converged if is_proved(&local) => (Status::Optimal, Reason::Converged),
            End::Converged => (Status::LocallyOptimal, Reason::Converged),
            End::Infeasible => (Status::Infeasible, Reason::Converged),
            End::LocallyInfeasible => (unproved, Reason::LocalInfeasibility),
            End::Diverged | End::CutOff => (unproved, Reason::Numerical),
            End::Stopped(reason) => (unproved, reason),
        };
        let mut answer = Answer {
            iterations: self.iterations,
            evaluations: self.evaluations,
            ..Answer::new(status, self.stop.unwrap_or(reason))
        };
        let mut duals =
            |weight: f64| program.duals(&local.x, weight, &local.multipliers, job.model.rows.len());
        match local.end {
            End::Converged => answer.duals = Some(duals(1.0)),
            End::Infeasible if job.model.is_linear() => {
                answer.ray = Some(Ray::Farkas(duals(0.0).rows))
            }
            End::Diverged => answer.messages.push(DIVERGENCE.into()),
            _ => {}
        }
        answer.bound = (status == Status::Optimal).then_some(program.sign * local.bound);
        answer.x = local.objective.is_finite().then_some(local.x);
        answer
    }
}

/// The answer for a model in which rows of one term contradict each other or a bound, if they do.
pub(crate) fn contradiction(model: &saiteki_model::Model, feasibility: f64) -> Option<Answer> {
    let crate::program::FoldedBounds { bounds: Bounds { lower, upper }, sources } =
        crate::program::FoldedBounds::new(model);
    let least_weight = |variable: usize| {
        sources[variable]
            .iter()
            .map(|source| source.map_or(1.0, |(_, weight)| weight.abs()))
            .fold(f64::INFINITY, f64::min)
    };
    let variable = (0..lower.len()).find(|&variable| {
        (lower[variable] - upper[variable]) * least_weight(variable) > feasibility
    })?;
    let (mut ray, mut names) = (vec![0.0; model.rows.len()], Vec::new());
    for (source, sign) in sources[variable].into_iter().zip([1.0, -1.0]) {
        if let Some((row, weight)) = source {
            ray[row] += sign / weight;
            names.push(format!("'{}'", model.rows.name(row)));
        }
    }
    let message = format!(
        "no value of '{}' within its bounds meets {}",
        model.variables.name(variable),
        names.join(" and ")
    );
    let ray = model.is_linear().then_some(Ray::Farkas(ray));
    Some(Answer {
        ray,
        messages: vec![message],
        ..Answer::new(Status::Infeasible, Reason::Converged)
    })
}

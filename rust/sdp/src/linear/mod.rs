//! `lsdp`: runs the interior point method on a linear model, and decides what it has shown.

mod dualize;
mod faces;
mod path;

use saiteki_base::tolerance::DUALITY_GAP;
use saiteki_base::{Control, Progress, Reason, Result, Status};
use saiteki_model::{Answer, Model, Ray, verify};

use crate::layout::Layout;
use crate::newton::Newton;
use crate::program::{Multipliers, Program};
use crate::square::Polled;
use crate::{Settings, memory};
use dualize::Dualized;
use path::{Measures, Path};

/// The iterations without a better point after which a run has stalled: far from an optimum, near
/// one, and at one that is accurate enough already.
const PATIENCE: [u64; 3] = [40, 10, 1];
const MOST_ITERATIONS: u64 = 300;

/// How far an iterate is from optimal, in the terms of the model.
#[derive(Clone, Copy)]
struct Errors {
    objective: f64,
    bound: f64,
    gap: f64,
    violation: f64,
    dual: f64,
    /// The largest, on a scale where `DUALITY_GAP` is just acceptable.
    worst: f64,
}

struct Candidate {
    errors: Errors,
    x: Vec<f64>,
    multipliers: Multipliers,
}

struct Run<'a> {
    layout: &'a Layout<'a>,
    settings: &'a Settings,
    control: &'a Control,
    dualized: Option<Dualized>,
    /// Whether the first valid point will do.
    takes_any_point: bool,
    best: Option<Candidate>,
    /// The valid point with the best objective, and the first one.
    valid: Option<(f64, Vec<f64>)>,
    first_valid: Option<Vec<f64>>,
    /// What the verifier has accepted as a proof that there is no optimum.
    ray: Option<(Ray, Vec<Vec<f64>>)>,
    iterations: u64,
}

impl Run<'_> {
    fn errors(&self, measures: &Measures) -> Errors {
        let Measures { primal, dual, primal_residual, dual_residual, .. } = *measures;
        let (objective, bound, violation, mut dual) = match self.dualized {
            None => (primal, dual, primal_residual.0, dual_residual.1),
            Some(_) => (-dual, -primal, dual_residual.0, primal_residual.1),
        };
        let mut gap =
            (objective - bound).abs().max(measures.complementarity) / objective.abs().max(1.0);
        if self.takes_any_point {
            (gap, dual) = (0.0, 0.0);
        }
        let scaled = violation * DUALITY_GAP / self.settings.tolerances.feasibility_tolerance;
        let is_finite = (objective + bound + violation + dual).is_finite();
        let worst = if is_finite { gap.max(dual).max(scaled) } else { f64::INFINITY };
        Errors { objective, bound, gap, violation, dual, worst }
    }

    fn is_valid(&self, errors: &Errors) -> bool {
        errors.violation <= 0.9 * self.settings.tolerances.feasibility_tolerance
    }

    fn x(&self, path: &Path) -> Vec<f64> {
        self.dualized.as_ref().map_or_else(|| path.point.x.clone(), |own| own.x(&path.point))
    }

    fn multipliers(&self, path: &Path) -> Multipliers {
        let from_dual = |own: &Dualized| own.multipliers(&path.point, &path.newton.blocks);
        self.dualized.as_ref().map_or_else(|| path.point.duals.clone(), from_dual)
    }

    fn record(&mut self, path: &Path, errors: Errors, steps: [f64; 2]) {
        let is_valid = self.is_valid(&errors);
        let improved = is_valid && self.valid.as_ref().is_none_or(|own| errors.objective < own.0);
        if improved {
            let x = self.x(path);
            self.first_valid.get_or_insert_with(|| x.clone());
            self.valid = Some((errors.objective, x));
        }
        if self.best.as_ref().is_none_or(|best| errors.worst < best.errors.worst) {
            self.best = None;
            self.best =
                Some(Candidate { errors, x: self.x(path), multipliers: self.multipliers(path) });
        }
        let is_shown = is_valid && !self.takes_any_point;
        self.control.report(Progress {
            source: "lsdp",
            objective: is_shown.then_some(errors.objective),
            bound: (errors.dual <= DUALITY_GAP && !self.takes_any_point).then_some(errors.bound),
            iterations: self.iterations,
            details: vec![
                ("relative_gap", errors.gap),
                ("primal_residual", errors.violation),
                ("dual_residual", errors.dual),
                ("primal_step", steps[usize::from(self.dualized.is_some())]),
                ("dual_step", steps[usize::from(self.dualized.is_none())]),
            ],
            ..Progress::default()
        });
    }

    fn find_ray(&self, path: &Path, measures: &Measures) -> Option<(Ray, Vec<Vec<f64>>)> {
        let (layout, mut diverge) =
            (self.layout, [measures.duals_diverge, measures.variables_diverge]);
        diverge.rotate_left(usize::from(self.dualized.is_some()));
        if diverge[0] && self.valid.is_none() {
            let (mut rows, mut matrices) = layout.spread(&self.multipliers(path), 1.0);
            normalize(matrices.iter_mut().chain([&mut rows]).collect());
            if verify::check_matrix_farkas_ray(layout.model, &rows, &matrices).is_ok() {
                return Some((Ray::Farkas(rows), matrices));
            }
        }
        if diverge[1] && !self.takes_any_point {
            let mut ray = vec![0.0; layout.numbers.len()];
            layout
                .kept
                .iter()
                .zip(self.x(path))
                .for_each(|(&variable, value)| ray[variable] = value);
            normalize(vec![&mut ray]);
            if verify::check_primal_ray(layout.model, &ray).is_ok() {
                return Some((Ray::Primal(ray), Vec::new()));
            }
        }
        None
    }

    fn follow(&mut self, program: &Program, newton: Newton) -> Polled {
        let (mut path, settings) = (Path::new(program, newton)?, self.settings);
        let (mut steps, mut level, mut idle) = ([0.0; 2], f64::INFINITY, 0);
        for _ in 0..MOST_ITERATIONS {
            let measures = path.measure();
            let errors = self.errors(&measures);
            if errors.worst.is_infinite() {
                break;
            }
            self.record(&path, errors, steps);
            if errors.worst <= settings.accuracy {
                return Ok(());
            }
            self.ray = self.find_ray(&path, &measures);
            if self.ray.is_some() {
                return Ok(());
            }
            let stage = usize::from(level < 1e-3) + usize::from(level < 0.3 * DUALITY_GAP);
            (level, idle) =
                if errors.worst < 0.8 * level { (errors.worst, 0) } else { (level, idle + 1) };
            if idle >= PATIENCE[stage] {
                break;
            } else if self.iterations >= settings.iteration_limit {
                return Err(Reason::IterationLimit);
            }
            self.control.check()?;
            steps = path.advance(
                &measures,
                settings.accuracy,
                settings.tolerances.feasibility_tolerance,
            )?;
            self.iterations += 1;
        }
        Err(Reason::Numerical)
    }

    fn answer(mut self, reason: Reason) -> Answer {
        let layout = self.layout;
        let mut answer =
            Answer { iterations: self.iterations, ..Answer::new(Status::NoSolution, reason) };
        if let Some((ray, dual_matrices)) = self.ray.take() {
            let status = match (&ray, &self.first_valid) {
                (Ray::Farkas(_), _) => Status::Infeasible,
                (_, Some(_)) => Status::Unbounded,
                _ => Status::NoSolution,
            };
            let x = self.first_valid.map(|x| layout.whole(&x));
            return Answer { status, x, ray: Some(ray), dual_matrices, ..answer };
        }
        let Some(Candidate { errors, x, multipliers }) = self.best.take() else { return answer };
        // Far from an optimum, the point with the least error need not have the best objective.
        let margin = errors.objective - 1e-3 * errors.objective.abs().max(1.0);
        let is_beaten =
            errors.worst > DUALITY_GAP && self.valid.as_ref().is_some_and(|own| own.0 < margin);
        if self.is_valid(&errors) && !is_beaten {
            let (duals, matrices) = match self.takes_any_point {
                true => layout.duals(&Multipliers::default(), &layout.linear),
                false => layout.duals(&multipliers, &layout.linear),
            };
            (answer.x, answer.duals, answer.dual_matrices) =
                (Some(layout.whole(&x)), Some(duals), matrices);
        } else if let Some((_, x)) = &self.valid {
            answer.x = Some(layout.whole(x));
        } else if reason == Reason::Numerical {
            answer.x = Some(layout.whole(&x));
        }
        if self.is_valid(&errors) && errors.worst <= DUALITY_GAP {
            let bound = if self.takes_any_point { errors.objective } else { errors.bound };
            (answer.status, answer.bound) =
                (Status::Optimal, Some(layout.model.sense().sign() * bound));
            answer.reason = if reason == Reason::Numerical { Reason::Converged } else { reason };
        }
        if errors.worst > self.settings.accuracy.max(0.1 * DUALITY_GAP) {
            let Errors { gap, violation, dual, .. } = errors;
            answer.messages.push(crate::accuracy_reached(gap, violation, dual));
        }
        answer
    }
}

/// Scales a ray so that its largest entry is between one and two, with no rounding.
fn normalize(parts: Vec<&mut Vec<f64>>) {
    let size =
        parts.iter().flat_map(|part| part.iter()).fold(0.0, |most: f64, v| most.max(v.abs()));
    if size.is_normal() {
        let factor = (-size.log2().floor()).exp2();
        parts.into_iter().flatten().for_each(|entry| *entry *= factor);
    }
}

fn run(
    layout: &Layout,
    program: Program,
    settings: &Settings,
    control: &Control,
    iterations: u64,
) -> Result<Answer> {
    let takes_any_point = program.cost.iter().all(|&cost| cost == 0.0);
    let (program, dualized) =
        dualize::dualize(&program).map_or((program, None), |(dual, map)| (dual, Some(map)));
    let newton = match Newton::new(&program, None, control) {
        Ok(newton) => newton,
        Err(reason) => return Ok(Answer { iterations, ..Answer::new(Status::NoSolution, reason) }),
    };
    memory::check(layout.model, Some(&newton), settings)?;
    control.note(|| {
        let largest = program.cones.iter().map(|cone| cone.order).max().unwrap_or(0);
        format!(
            "{} blocks of order up to {largest}; {} Schur complement of order {}{}",
            program.cones.len(),
            if newton.system.is_sparse() { "sparse" } else { "dense" },
            program.cost.len(),
            if dualized.is_some() { ", for the dual problem" } else { "" }
        )
    });
    let (best, valid, first_valid, ray) = (None, None, None, None);
    let mut run = Run {
        layout,
        settings,
        control,
        dualized,
        takes_any_point,
        best,
        valid,
        first_valid,
        ray,
        iterations,
    };
    let reason = run.follow(&program, newton).err().unwrap_or(Reason::Converged);
    Ok(run.answer(reason))
}

/// Solves a linear, continuous model with hard rows and at most one objective. Where it claims no
/// status, its point may still be valid.
pub fn solve_linear(model: &Model, settings: &Settings, control: &Control) -> Result<Answer> {
    memory::check(model, None, settings)?;
    let faces = faces::find(model);
    if faces.is_empty() {
        return solve_whole(model, settings, control, 0);
    }
    control.note(|| format!("{} matrices restricted to a face", faces.len()));
    let mut answer = solve_whole(&faces::reduce(model, &faces), settings, control, 0)?;
    faces::restore(
        model,
        &faces,
        &mut answer,
        0.2 * settings.tolerances.feasibility_tolerance,
        control,
    );
    let stands = match (&answer.x, &answer.duals, &answer.ray) {
        _ if !matches!(answer.reason, Reason::Converged | Reason::Numerical) => true,
        (_, _, Some(Ray::Farkas(ray))) => {
            verify::check_matrix_farkas_ray(model, ray, &answer.dual_matrices).is_ok()
        }
        (Some(x), Some(duals), None) => {
            let report = verify::check_point(model, x, settings.tolerances);
            report.is_valid()
                && verify::check_matrix_optimality(
                    model,
                    x,
                    &report,
                    &duals.rows,
                    &answer.dual_matrices,
                )
                .is_ok()
        }
        _ => false,
    };
    if stands { Ok(answer) } else { solve_whole(model, settings, control, answer.iterations) }
}

fn solve_whole(
    model: &Model,
    settings: &Settings,
    control: &Control,
    iterations: u64,
) -> Result<Answer> {
    let control = &control.with_objective_map(model.sense().sign(), 0.0);
    let layout = Layout::new(model, settings.tolerances.feasibility_tolerance);
    let program = layout.linear_program();
    let has_cost = program.cost.iter().any(|&cost| cost != 0.0);
    let first = run(&layout, program, settings, control, iterations)?;
    let is_valid = |x: &Vec<f64>| verify::check_point(model, x, settings.tolerances).is_valid();
    let is_open = first.status == Status::NoSolution
        && matches!(first.reason, Reason::Converged | Reason::Numerical)
        && !first.x.as_ref().is_some_and(is_valid);
    if !(is_open && has_cost) {
        return Ok(first);
    }

    // Without the objective, the iterates head for a valid point or for a proof that there is none.
    control.note(|| "looking for any valid point".into());
    let mut program = layout.linear_program();
    program.cost.fill(0.0);
    let second = run(&layout, program, settings, control, first.iterations)?;
    let (x, iterations) = (second.x.clone(), second.iterations);
    Ok(match second.status {
        Status::Infeasible => second,
        Status::Optimal if first.ray.is_some() => {
            Answer { status: Status::Unbounded, x, iterations, ..first }
        }
        Status::Optimal => {
            Answer { x, iterations, duals: None, dual_matrices: Vec::new(), ..first }
        }
        _ => Answer {
            reason: second.reason,
            x: first.x.clone().or(x),
            iterations,
            ray: None,
            ..first
        },
    })
}

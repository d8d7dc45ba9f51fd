//! Puts an engine's claim before the verifier, and keeps only what stands.

use saiteki_base::tolerance::relative_gap;
use saiteki_base::{Reason, Status};
use saiteki_model::verify::{self, Report, Verdict};
use saiteki_model::{Answer, Ray, Tier};

use crate::{Method, Request, engines, violations};

/// A verified answer.
#[derive(Debug, Clone)]
pub struct Outcome {
    pub answer: Answer,
    /// The verifier's findings at `answer.x`.
    pub report: Option<Report>,
    /// The weighted violation of the soft rows at `answer.x`.
    pub penalty: Option<f64>,
    pub method: Method,
    pub seconds: f64,
    pub warnings: Vec<String>,
}

impl Outcome {
    /// The first objective at a valid point; zero for a model that has none.
    pub fn objective(&self) -> Option<f64> {
        let report = self.report.as_ref().filter(|_| self.answer.status.has_valid_point())?;
        Some(report.objectives.first().copied().unwrap_or(0.0))
    }

    pub fn gap(&self) -> Option<f64> {
        Some(relative_gap(self.objective()?, self.answer.bound?))
    }
}

/// Whether the verifier accepts `answer` as it stands. An engine may ask, and then try harder.
pub(crate) fn judge(request: &Request, answer: &Answer) -> (Option<Report>, Verdict) {
    let report =
        answer.x.as_ref().map(|x| verify::check_point(request.model, x, request.tolerances));
    let verdict = check_claim(request, answer, report.as_ref());
    (report, verdict)
}

fn check_claim(request: &Request, answer: &Answer, report: Option<&Report>) -> Verdict {
    let model = request.model;
    // Only a linear program always has a certificate. Elsewhere one is checked if it is offered.
    let certificate_due =
        model.is_linear() && model.is_continuous() && model.rows.softness.is_empty();
    let has_polyhedron =
        model.rows.nonlinear.is_empty() && model.is_continuous() && model.rows.softness.is_empty();
    let valid_point = || match (answer.x.as_deref(), report) {
        (Some(x), Some(report)) => report.fault.clone().map_or(Ok((x, report)), Err),
        _ => Err("there is no point".to_string()),
    };
    match (answer.status, &answer.ray) {
        (Status::NoSolution, _) => Ok(()),
        (Status::Optimal | Status::LocallyOptimal, _) if request.method.takes_matrices() => {
            let (x, report) = valid_point()?;
            engines::semidefinite::check_optimum(request, answer, x, report)
        }
        (Status::Optimal, _) if certificate_due => {
            let (x, report) = valid_point()?;
            let duals = answer.duals.as_ref().ok_or("there are no duals")?;
            verify::check_optimality(model, x, report, &duals.rows)
        }
        (Status::Optimal, _) if has_polyhedron => {
            let ((x, report), duals) = (valid_point()?, answer.duals.as_ref());
            let duals = duals.map(|duals| &duals.rows[..]);
            verify::check_quadratic_optimality(model, x, report, duals)
                .unwrap_or_else(|| check_first_order(request, answer, x, report))
        }
        (Status::Optimal | Status::LocallyOptimal, _) => {
            valid_point().and_then(|(x, report)| check_first_order(request, answer, x, report))
        }
        (Status::Feasible, _) => valid_point().map(drop),
        (Status::Infeasible, _) if report.is_some_and(Report::is_valid) => {
            Err("a valid point exists".into())
        }
        (Status::Infeasible, Some(Ray::Farkas(ray))) if request.method.takes_matrices() => {
            verify::check_matrix_farkas_ray(model, ray, &answer.dual_matrices)
        }
        (Status::Infeasible, Some(Ray::Farkas(ray))) => verify::check_farkas_ray(model, ray),
        (Status::Infeasible, _) => {
            let evident = || {
                verify::find_crossed_bounds(model, request.tolerances.feasibility_tolerance)
                    .is_some()
            };
            let ray_due = certificate_due || (has_polyhedron && request.method == Method::Asqp);
            if !ray_due || evident() { Ok(()) } else { Err("there is no Farkas ray".into()) }
        }
        (Status::Unbounded, Some(Ray::Primal(ray))) => {
            verify::check_primal_ray_from(model, valid_point()?.0, ray)
        }
        (Status::Unbounded, _) if model.is_linear() && model.rows.softness.is_empty() => {
            Err("there is no ray".into())
        }
        (Status::Unbounded, _) => valid_point().map(drop),
    }
}

fn check_first_order(request: &Request, answer: &Answer, x: &[f64], report: &Report) -> Verdict {
    match (engines::nonlinear::stationarity_tolerance(request), &answer.duals) {
        (Some(tolerance), Some(duals)) => {
            verify::check_stationarity(request.model, x, report, &duals.rows, tolerance)
        }
        // The quadratic form of a cone has no duals at its apex, where it can still be optimal.
        (Some(_), None) if answer.status == Status::LocallyOptimal => {
            Err("there are no duals".into())
        }
        _ => Ok(()),
    }
}

pub(crate) fn certify(request: &Request, mut answer: Answer) -> Outcome {
    let (report, verdict) = judge(request, &answer);
    let valid = report.as_ref().is_some_and(Report::is_valid);
    if let Err(cause) = verdict {
        answer.messages.push(format!(
            "the engine's claim '{}' did not pass the verifier: {cause}",
            answer.status.name()
        ));
        answer.status = Status::NoSolution;
        answer.reason = Reason::Numerical;
        (answer.bound, answer.duals, answer.ray) = (None, None, None);
        answer.dual_matrices.clear();
    }
    if answer.status == Status::NoSolution && valid {
        answer.status = Status::Feasible;
    }
    let penalty = report.as_ref().map(|report| violations::penalty(request, report, Tier::Soft));
    let violations = report.as_ref().map(|report| violations::table(request, report));
    answer.tables.extend(violations.map(|table| ("violations", table)));
    answer.bound = answer.bound.filter(|bound| bound.is_finite());
    let method = answer.method.and_then(Method::from_name).unwrap_or(request.method);
    let mut outcome =
        Outcome { answer, report, penalty, method, seconds: 0.0, warnings: Vec::new() };
    // Rounding can leave the bound a hair on the far side of the recomputed objective.
    if let (Some(objective), Some(bound)) = (outcome.objective(), &mut outcome.answer.bound)
        && request.model.sense().sign() * (*bound - objective) > 0.0
    {
        *bound = objective;
    }
    outcome
}

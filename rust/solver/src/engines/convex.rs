//! Linear programs by the interior point method, and convex quadratic programs by that, by the
//! active-set method or, with integer variables, by branch and bound.

use saiteki_base::options::{IterationLimit, MemoryLimit};
use saiteki_base::{Result, Status};
use saiteki_lp::{Plan, Scaling, SimplexOptions};
use saiteki_model::{Answer, Model};
use saiteki_qp::{
    ActiveSetSettings, Convexity, InteriorOptions, InteriorSettings, QuadraticProgram,
};

use super::linear;
use crate::{Method, Request, certify};

/// Whether the model has linear rows and one quadratic objective, which with integer variables
/// must be convex.
pub(crate) fn suits(request: &Request) -> bool {
    let model = request.model;
    let node = model.objectives.first().and_then(|objective| objective.nonlinear);
    has_linear_rows(model)
        && node.is_some_and(|node| model.graph.is_quadratic(node))
        && (model.is_continuous() || is_convex_everywhere(model, request))
}

/// Whether the objective is a quadratic that is convex even along fixed variables.
pub(crate) fn is_convex_everywhere(model: &Model, request: &Request) -> bool {
    QuadraticProgram::from_model(model).is_some_and(|mut program| {
        program.linear.column_upper.fill(f64::INFINITY);
        saiteki_qp::convexity(&program, request.control) == Ok(Convexity::Convex)
    })
}

fn has_linear_rows(model: &Model) -> bool {
    model.rows.nonlinear.is_empty() && model.objectives.len() <= 1
}

fn is_automatic(request: &Request) -> bool {
    request.method == Method::Hsimplex && request.is_automatic()
}

/// `None` if the request is for another engine.
pub(crate) fn run(request: &Request) -> Option<Result<Answer>> {
    let (model, method) = (request.model, request.method);
    let is_interior = matches!(method, Method::Higher | Method::Lipm);
    if !(is_interior || method.is_linear()) || !has_linear_rows(model) {
        return None;
    }
    if model.is_linear() && method != Method::Asqp {
        match model.is_continuous() {
            true if is_interior => return Some(Ok(by_interior_point(request))),
            true => return is_automatic(request).then(|| by_either(request)).flatten().map(Ok),
            false if !is_interior => return None,
            false => {}
        }
    }
    let program = QuadraticProgram::from_model(model)?;
    Some(if matches!(method, Method::Simplex | Method::DualSimplex) {
        Err(request.refusal("a quadratic objective", "use method 'asqp', 'lipm' or 'auto'"))
    } else if model.is_continuous() {
        solve_quadratic(request, &program)
    } else if is_interior {
        Err(request.refusal(
            "discrete variables",
            "use method 'auto', or 'asqp' for a quadratic objective",
        ))
    } else {
        solve_integer(request, program)
    })
}

fn interior_settings(request: &Request, scaling: Scaling) -> InteriorSettings {
    let (options, defaults) = (request.options, InteriorSettings::default());
    let mebibytes = options.read::<MemoryLimit>().memory_limit;
    InteriorSettings {
        options: options.read(),
        scaling,
        feasibility_tolerance: request.tolerances.feasibility_tolerance,
        iteration_limit: iteration_limit(request),
        factor_bytes: mebibytes.map_or(defaults.factor_bytes, |limit| limit * f64::from(1 << 20)),
    }
}

fn iteration_limit(request: &Request) -> u64 {
    request.options.read::<IterationLimit>().iteration_limit.unwrap_or(u64::MAX)
}

fn by_interior_point(request: &Request) -> Answer {
    let (program, plan) = (request.model.linear_program(), linear::plan(request));
    let settings = interior_settings(request, plan.simplex.scaling);
    let mut answer = saiteki_qp::solve_linear(&program, &plan, &settings, &request.minimizing());
    // Postsolve can magnify the errors of a point that has no basis to recompute it from.
    if answer.status == Status::Optimal && answer.basis.is_none() && !is_accepted(request, &answer)
    {
        request.control.note(|| "solving again without presolve, for accuracy".into());
        let iteration_limit = settings.iteration_limit.saturating_sub(answer.iterations);
        let (plan, settings) =
            (Plan { presolve: None, ..plan }, InteriorSettings { iteration_limit, ..settings });
        let again = saiteki_qp::solve_linear(&program, &plan, &settings, &request.minimizing());
        answer = Answer { iterations: answer.iterations + again.iterations, ..again };
    }
    linear::finish(request, &program, &plan, answer)
}

/// `None` where an earlier basis or an option calls for the simplex method.
fn by_either(request: &Request) -> Option<Answer> {
    if request.options.read::<InteriorOptions>() != InteriorOptions::default() {
        return Some(Answer { method: Some(Method::Higher.name()), ..by_interior_point(request) });
    }
    let plan = linear::plan(request);
    let is_steered =
        plan.algorithm.is_some() || plan.simplex.pricing != SimplexOptions::default().pricing;
    if request.basis.is_some() || is_steered || plan.iteration_limit < u64::MAX {
        return None;
    }
    let (program, settings) =
        (request.model.linear_program(), interior_settings(request, plan.simplex.scaling));
    let (answer, is_interior) =
        saiteki_qp::solve_linear_by_either(&program, &plan, &settings, &request.minimizing());
    let method = is_interior.then(|| Method::Higher.name());
    Some(Answer { method, ..linear::finish(request, &program, &plan, answer) })
}

fn is_accepted(request: &Request, answer: &Answer) -> bool {
    certify::judge(request, &linear::in_model_sense(request, answer.clone())).1.is_ok()
}

fn describe_nonconvexity(model: &Model, column: Option<usize>) -> String {
    let shape = if model.sense().sign() > 0.0 { "convex" } else { "concave" };
    let place = column.map(|column| format!(" in '{}'", model.variables.name(column)));
    format!("a nonconvex quadratic objective (it is not {shape}{})", place.unwrap_or_default())
}

fn solve_quadratic(request: &Request, program: &QuadraticProgram) -> Result<Answer> {
    let convexity = match saiteki_qp::convexity(program, request.control) {
        Ok(Convexity::Nonconvex(column)) => return solve_nonconvex(request, column),
        Ok(convexity) => convexity,
        Err(reason) => return Ok(Answer::new(Status::NoSolution, reason)),
    };
    let control = request.minimizing();
    let scaling = request.options.get("scaling").unwrap_or(SimplexOptions::default().scaling);
    let method = match request.method {
        _ if !is_automatic(request) => request.method,
        _ if request.options.read::<InteriorOptions>() != InteriorOptions::default() => {
            Method::Lipm
        }
        _ if request.basis.is_some() => Method::Asqp,
        _ => Method::Lipm,
    };
    let mut answer = if matches!(method, Method::Higher | Method::Lipm) {
        let accepts =
            |answer: &Answer| convexity == Convexity::Nearly || is_accepted(request, answer);
        saiteki_qp::solve_by_interior_point(
            program,
            &interior_settings(request, scaling),
            &control,
            accepts,
        )
    } else {
        let feasibility_tolerance = request.tolerances.feasibility_tolerance;
        let settings = ActiveSetSettings { scaling, feasibility_tolerance, ..Default::default() };
        saiteki_qp::solve_by_active_set(
            program,
            settings,
            request.basis,
            iteration_limit(request),
            &control,
        )
    };
    if convexity == Convexity::Nearly
        && answer.status == Status::Optimal
        && !is_accepted(request, &answer)
    {
        (answer.status, answer.bound) = (Status::LocallyOptimal, None);
        answer.messages.push(
            "the objective is slightly nonconvex, so the optimum is not proved global".into(),
        );
    }
    Ok(Answer { method: Some(method.name()), ..linear::in_model_sense(request, answer) })
}

fn solve_nonconvex(request: &Request, column: usize) -> Result<Answer> {
    let what = describe_nonconvexity(request.model, Some(column));
    if !is_automatic(request) {
        return Err(request.refusal(&what, "use method 'tipm' for a local optimum"));
    }
    let method = Method::Tipm;
    let mut answer = super::run(&Request { method, ..*request })?;
    answer.messages.push(format!("the model has {what}, so an optimum is only local"));
    Ok(Answer { method: Some(method.name()), ..answer })
}

fn solve_integer(request: &Request, mut program: QuadraticProgram) -> Result<Answer> {
    let model = request.model;
    // The tree takes the quadratic part to be nonnegative everywhere, fixed columns included.
    program.linear.column_upper.fill(f64::INFINITY);
    let column = match saiteki_qp::convexity(&program, request.control) {
        Ok(Convexity::Convex) => {
            let settings = request.integer_settings();
            let answer = saiteki_mip::solve_quadratic(model, program, &settings, request.control)?;
            let method = is_automatic(request).then(|| Method::Asqp.name());
            return Ok(Answer { method, ..answer });
        }
        Ok(Convexity::Nearly) => None,
        Ok(Convexity::Nonconvex(column)) => Some(column),
        Err(reason) => return Ok(Answer::new(Status::NoSolution, reason)),
    };
    let what = format!("discrete variables with {}", describe_nonconvexity(model, column));
    Err(request.refusal(&what, "use method 'aco', or 'wls' if all variables are integer"))
}

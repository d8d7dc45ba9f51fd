//! Smooth nonlinear programs, with or without integer variables.
//!
//! Five local methods share one form of the model, one Newton system and one test of convergence.
//! Around them stand the detection of convexity, multistart, and branch and bound.

mod conditions;
mod continuous;
mod further;
mod interior;
mod kkt;
mod local;
mod outward;
mod program;
mod quasi_newton;
mod shape;
mod sqp;
mod start;
mod tolerance;
mod tree;
mod workspace;

use saiteki_base::options::Gaps;
use saiteki_base::{Control, Error, Reason, Result, Status, named_enum, options};
use saiteki_model::{Answer, Model};

use shape::{Curvature, Cusps};
use workspace::Workspace;

named_enum! {
    pub enum Method {
        /// Interior point with a line search.
        Lipm = "lipm",
        /// Interior point with a trust region.
        Tipm = "tipm",
        /// Interior point with a line search and a quasi-Newton Hessian.
        Bfgs = "bfgs",
        /// SQP with a line search and a quasi-Newton Hessian.
        Lsqp = "lsqp",
        /// SQP with a trust region and the exact Hessian.
        Tsqp = "tsqp",
    }
}

options! {
    pub struct NonlinearOptions {
        /// Residual of the first-order conditions at which a nonlinear method has converged.
        kkt_tolerance: f64 = tolerance::OPTIMALITY, 1e-14..=1e-2;
        /// Scale the objective and the constraints by their slopes at the start.
        gradient_scaling: bool = true;
        /// Starts for a model that is not known to be convex: the given one, then random ones.
        multistart: Option<u64> = None, 1.0..=1e9;
    }
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub method: Method,
    pub feasibility: f64,
    pub integrality: f64,
    pub optimality: f64,
    pub scaling: bool,
    /// Zero leaves the number to the solver.
    pub starts: u64,
    pub iteration_limit: Option<u64>,
    pub node_limit: Option<u64>,
    pub solution_limit: Option<u64>,
    /// In the model's sense: the tree ignores points that are worse.
    pub cutoff: Option<f64>,
    pub gaps: Gaps,
}

impl Settings {
    pub fn new(method: Method, tolerances: options::Tolerances, own: &NonlinearOptions) -> Self {
        Self {
            method,
            feasibility: tolerances.feasibility_tolerance,
            integrality: tolerances.integrality_tolerance,
            optimality: own.kkt_tolerance,
            scaling: own.gradient_scaling,
            starts: own.multistart.unwrap_or(0),
            iteration_limit: None,
            node_limit: None,
            solution_limit: None,
            cutoff: None,
            gaps: Gaps::default(),
        }
    }
}

/// One model to solve.
struct Job<'a> {
    /// With its kinks lifted.
    original: &'a Model,
    /// The same, with its cones made convex.
    model: &'a Model,
    /// Of each row of the program, if the model is convex.
    curvatures: Option<Vec<Curvature>>,
    cusps: Cusps<'a>,
    settings: &'a Settings,
    /// It turns an objective that is minimised into the user's.
    control: &'a Control,
}

/// Whether the model's continuous relaxation is known to be convex. False says nothing.
pub fn is_convex(model: &Model, control: &Control) -> bool {
    shape::convex_form(&shape::lift_kinks(model), control).is_some()
}

/// Solves a model with at most one objective and no soft rows, by branch and bound if it is not
/// continuous. The error names a function that cannot be evaluated at the start.
pub fn solve(model: &Model, settings: &Settings, control: &Control) -> Result<Answer> {
    if let Some(answer) = continuous::contradiction(model, settings.feasibility) {
        return Ok(answer);
    }
    let lifted = shape::lift_kinks(model);
    let form = shape::convex_form(&lifted, control);
    let smooth = form.as_ref().map_or(&*lifted, |form| &form.model);
    let space = match Workspace::new(smooth, settings.method, control) {
        Ok(space) => space,
        Err(Reason::MemoryLimit) => return Err(too_dense(settings.method)),
        Err(reason) => return Ok(Answer::new(Status::NoSolution, reason)),
    };
    let program = &space.program;
    control.note(|| {
        let (rows, shape) = (
            program.jacobian.nonzeros(),
            if form.is_some() { "convex" } else { "not known to be convex" },
        );
        format!(
            "{shape}; {rows} entries in the Jacobian, {} in the Hessian",
            program.hessian.nonzeros()
        )
    });
    let curvatures =
        form.as_ref().map(|form| program.rows.iter().map(|&row| form.rows[row]).collect());
    let control = &control.with_objective_map(program.sign, 0.0);
    let cusps =
        Cusps { graph: &smooth.graph, nodes: form.as_ref().map_or(&[], |form| &form.cusps) };
    let job = Job { original: &lifted, model: smooth, curvatures, cusps, settings, control };
    let mut answer = if model.is_continuous() {
        continuous::solve(&job, space)?
    } else {
        tree::solve(&job, space)?
    };

    form.iter().for_each(|form| form.restore_duals(&mut answer));
    if let Some(duals) = &mut answer.duals {
        duals.rows.truncate(model.rows.len());
        duals.variables.truncate(model.variables.len());
    }
    answer
        .x
        .iter_mut()
        .chain(&mut answer.solutions)
        .for_each(|x| x.truncate(model.variables.len()));
    Ok(answer)
}

fn too_dense(method: Method) -> Error {
    let cause = match method {
        Method::Bfgs | Method::Lsqp => format!("keeps a dense matrix, for at most {} nonlinear variables: use 'tipm'", tolerance::QUASI_NEWTON_VARIABLES),
        _ => "cannot hold the second derivatives of this model: give each long sum inside a nonlinear function a variable of its own".into(),
    };
    Error::Unsupported(format!("method '{}' {cause}", method.name()))
}

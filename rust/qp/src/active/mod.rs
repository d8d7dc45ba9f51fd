//! A primal active-set method for convex quadratic programs, on a sparse simplex basis.
//!
//! Murtagh and Saunders, "Large-scale linearly constrained optimization"; Gill, Murray, Saunders and
//! Wright, "Inertia-controlling methods for general quadratic programming". Besides basic and
//! nonbasic variables there are superbasic ones, which span the face on which the objective is
//! minimised. While bounds are violated the same steps reduce the sum of the violations, still
//! measured by the reduced Hessian, so a solve after a change of bounds stays near the old optimum.

mod iterate;
mod pricing;
mod read;
mod start;
mod subspace;
mod triangle;

use std::sync::Arc;

use saiteki_linalg::{Scales, Scaling, SparseMatrix, SparseVector, nearest_power_of_two};

use crate::interior::typical_size;
use crate::tableau::Tableau;
use crate::{InteriorSettings, QuadraticProgram, tolerance};
use triangle::Triangle;

#[derive(Debug, Clone, Copy)]
pub struct ActiveSetSettings {
    pub scaling: Scaling,
    /// The violation of a row or bound that an answer may have. Absolute.
    pub feasibility_tolerance: f64,
    /// With more superbasic variables than this, conjugate gradients replace the dense factor.
    pub dense_limit: usize,
}

impl Default for ActiveSetSettings {
    fn default() -> Self {
        Self::matching(&InteriorSettings::default())
    }
}

impl ActiveSetSettings {
    pub fn matching(settings: &InteriorSettings) -> Self {
        let InteriorSettings { scaling, feasibility_tolerance, .. } = *settings;
        Self { scaling, feasibility_tolerance, dense_limit: 2500 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Role {
    Basic,
    Superbasic,
    AtLower,
    AtUpper,
    /// Nonbasic away from its bounds, until it pays to move it.
    Held,
}

/// What must be done before the first iteration of the next solve.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Start {
    /// Find a feasible vertex, unless the point is feasible.
    Cold,
    /// Make the held variables superbasic.
    Point,
    /// The same, and then go to the minimum of the face whatever the bounds say.
    Face,
    Ready,
}

/// A convex quadratic program with a point and a working set, to be changed and solved again.
#[derive(Clone)]
pub struct ActiveSet {
    settings: ActiveSetSettings,
    tableau: Tableau,
    /// The scaled objective, with an entry or a line for the logicals too.
    hessian: Arc<SparseMatrix>,
    hessian_diagonal: Vec<f64>,
    cost: Vec<f64>,
    objective_scale: f64,
    offset: f64,
    /// The violation allowed in each variable.
    allowed: Vec<f64>,
    roles: Vec<Role>,
    superbasics: Vec<usize>,
    /// `None` when there are too many superbasic variables for it.
    factor: Option<Triangle>,
    start: Start,
    gradient: Vec<f64>,
    /// The gradient of the sum of the violations, and how many there are.
    violation_gradient: Vec<f64>,
    violations: usize,
    /// For whichever of the two gradients is being reduced.
    duals: SparseVector,
    reduced_gradient: Vec<f64>,
    /// The move of each superbasic variable, the move of all variables, and the Hessian times that.
    moves: Vec<f64>,
    direction: SparseVector,
    image: Vec<f64>,
    /// Over the rows, and over the variables.
    spare: SparseVector,
    pivot_row: SparseVector,
    /// Devex reference weights.
    weights: Vec<f64>,
    /// Iterations since the nonbasic variables were last put exactly on their bounds.
    expansions: u32,
    iterations: u64,
    work: u64,
}

/// Curvatures that are far apart show variables in very different units, which the rows may not.
fn scales_of(program: &QuadraticProgram, scaling: Scaling) -> Scales {
    let (matrix, hessian) = (&program.linear.columns, &program.hessian);
    let curvature = |column| {
        hessian.entries(column).find(|entry| entry.0 == column).map_or(0.0, |entry| entry.1)
    };
    let curvatures = (0..hessian.line_count()).map(curvature);
    let (least, most) = curvatures
        .clone()
        .filter(|&own| own > 0.0)
        .fold((f64::INFINITY, 0.0), |(least, most), own| (own.min(least), own.max(most)));
    if scaling == Scaling::Off || most <= tolerance::CURVATURE_SPREAD * least {
        return Scales::new(matrix, scaling);
    }
    let unit = |own: f64| if own > 0.0 { nearest_power_of_two(own.sqrt().recip()) } else { 1.0 };
    Scales::with_units(matrix, &curvatures.map(unit).collect::<Vec<_>>(), scaling)
}

impl ActiveSet {
    pub fn new(program: &QuadraticProgram, settings: ActiveSetSettings) -> Self {
        let tableau = Tableau::new(&program.linear, scales_of(program, settings.scaling));
        let (count, rows, scales) =
            (tableau.variable_count(), tableau.row_count(), &tableau.scales);
        let mut hessian = SparseMatrix::new(count);
        for column in 0..program.hessian.line_count() {
            let entries = program.hessian.entries(column);
            hessian
                .push_line(entries.map(|(row, value)| (row, value * scales[row] * scales[column])));
        }
        hessian.starts.resize(count + 1, hessian.nonzeros());
        let costs: Vec<f64> =
            program.linear.cost.iter().zip(scales).map(|(c, scale)| c * scale).collect();
        let objective_scale = typical_size(costs.iter().chain(&hessian.values));
        hessian.values.iter_mut().for_each(|value| *value /= objective_scale);
        let own_entry = |j: usize| hessian.entries(j).find(|e| e.0 == j).map_or(0.0, |e| e.1.abs());
        let violation = tolerance::VIOLATION_SHARE * settings.feasibility_tolerance;
        let allowed = scales.iter().map(|scale| {
            (violation / scale.abs()).min(0.1 * violation).max(tolerance::SMALLEST_VIOLATION)
        });
        let mut solver = Self {
            settings,
            hessian_diagonal: (0..count).map(own_entry).collect(),
            hessian: Arc::new(hessian),
            cost: vec![0.0; count],
            objective_scale,
            offset: 0.0,
            allowed: allowed.collect(),
            roles: vec![Role::Held; count],
            superbasics: Vec::new(),
            factor: Some(Triangle::default()),
            start: Start::Cold,
            gradient: vec![0.0; count],
            violation_gradient: vec![0.0; count],
            violations: 0,
            duals: SparseVector::new(rows),
            reduced_gradient: Vec::new(),
            moves: Vec::new(),
            direction: SparseVector::new(count),
            image: vec![0.0; count],
            spare: SparseVector::new(rows),
            pivot_row: SparseVector::new(count),
            weights: vec![1.0; count],
            expansions: 0,
            iterations: 0,
            work: 0,
            tableau,
        };
        solver.set_costs(&program.linear.cost, program.linear.offset);
        solver.start_afresh();
        solver
    }

    /// Replaces the linear part of the objective.
    pub fn set_costs(&mut self, costs: &[f64], offset: f64) {
        for (column, cost) in costs.iter().enumerate() {
            self.cost[column] = cost * self.tableau.scales[column] / self.objective_scale;
        }
        self.offset = offset;
    }

    /// Becomes as `earlier`, a clone of this solver, but keeps its counts of iterations and work.
    pub fn return_to(&mut self, earlier: &Self) {
        let (iterations, work) = (self.iterations, self.work());
        self.clone_from(earlier);
        self.iterations = iterations;
        self.work = work.saturating_sub(self.tableau.work()) + 4 * self.roles.len() as u64;
    }

    /// Takes constant time.
    pub fn set_column_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        self.set_bounds(column, lower, upper);
    }

    pub fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) {
        self.set_bounds(self.tableau.column_count() + row, lower, upper);
    }

    /// The variable stays where it is, and the next solve moves it.
    fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        self.tableau.set_bounds(variable, lower, upper);
        if !matches!(self.roles[variable], Role::Basic | Role::Superbasic) {
            self.roles[variable] = self.resting_role(variable);
        }
    }

    /// The role of a nonbasic variable at its present value.
    fn resting_role(&self, variable: usize) -> Role {
        let (tableau, allowed) = (&self.tableau, self.allowed[variable]);
        match tableau.x[variable] {
            x if (x - tableau.lower[variable]).abs() <= allowed => Role::AtLower,
            x if (x - tableau.upper[variable]).abs() <= allowed => Role::AtUpper,
            _ => Role::Held,
        }
    }
}

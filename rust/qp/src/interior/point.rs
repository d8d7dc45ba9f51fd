//! A primal-dual point or direction, and how far a point is from optimal.

use saiteki_base::tolerance::ROUNDING;
use saiteki_ldlt::vector::{add_scaled, dot, largest};

use super::form::Form;

/// Each bound has a `gap` of its own, which need not match `x` until the end, and a multiplier `z`.
#[derive(Debug, Clone, Default)]
pub struct Point {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub gap: Vec<f64>,
    pub z: Vec<f64>,
}

/// The lengths of a step in the primal and in the dual variables.
#[derive(Debug, Clone, Copy, Default)]
pub struct Steps {
    pub primal: f64,
    pub dual: f64,
}

impl Steps {
    pub fn shorter(self) -> f64 {
        self.primal.min(self.dual)
    }

    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { primal: change(self.primal), dual: change(self.dual) }
    }
}

impl Point {
    pub fn zero(form: &Form) -> Self {
        let bounds = vec![0.0; form.bounds.sign.len()];
        let (x, y) = (vec![0.0; form.variable_count()], vec![0.0; form.row_count()]);
        Self { x, y, gap: bounds.clone(), z: bounds }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.x.copy_from_slice(&other.x);
        self.y.copy_from_slice(&other.y);
        self.gap.copy_from_slice(&other.gap);
        self.z.copy_from_slice(&other.z);
    }

    pub fn advance(&mut self, direction: &Self, steps: Steps) {
        add_scaled(&mut self.x, steps.primal, &direction.x);
        add_scaled(&mut self.gap, steps.primal, &direction.gap);
        add_scaled(&mut self.y, steps.dual, &direction.y);
        add_scaled(&mut self.z, steps.dual, &direction.z);
    }

    /// The mean product of a gap and its multiplier, mu.
    pub fn mean_product(&self) -> f64 {
        dot(&self.gap, &self.z) / self.z.len().max(1) as f64
    }

    pub fn mean_product_after(&self, direction: &Self, steps: Steps) -> f64 {
        let sum = dot(&self.gap, &self.z)
            + steps.primal * dot(&direction.gap, &self.z)
            + steps.dual * dot(&self.gap, &direction.z)
            + steps.primal * steps.dual * dot(&direction.gap, &direction.z);
        sum.max(0.0) / self.z.len().max(1) as f64
    }
}

/// What the equations lack at a point, in scaled terms.
#[derive(Default)]
pub struct Residuals {
    /// `b - A x`.
    pub rows: Vec<f64>,
    /// The distance of `x` from each bound, less its gap.
    pub gaps: Vec<f64>,
    /// `c + Q x - A'y`, less the multipliers of the bounds.
    pub duals: Vec<f64>,
    /// `Q x`.
    pub curvature: Vec<f64>,
}

/// The errors are in the original units, and pass over what rounding explains.
#[derive(Debug, Clone, Copy, Default)]
pub struct Quality {
    pub objective: f64,
    pub dual_objective: f64,
    /// The largest violation of a row or bound.
    pub violation: f64,
    /// The largest scaled residual of a row or bound, relative to the size of `x`.
    pub primal_error: f64,
    /// The largest dual residual, relative to the terms that it is made of.
    pub dual_error: f64,
    /// The complementarity and what the residuals are worth, relative to the objective.
    pub gap: f64,
}

impl Residuals {
    pub fn update(&mut self, form: &Form, point: &Point) -> Quality {
        let mut quality = Quality::default();
        self.update_primal(form, point, &mut quality);
        self.update_dual(form, point, &mut quality);
        let (linear, square) = (dot(&form.cost, &point.x), dot(&self.curvature, &point.x));
        let complementarity = dot(&point.gap, &point.z);
        let primal_worth = dot(&self.gaps, &point.z) - dot(&self.rows, &point.y);
        let dual_worth = dot(&self.duals, &point.x);
        let objective = linear + 0.5 * square;
        quality.objective = form.original_objective(objective);
        quality.dual_objective =
            form.original_objective(objective - complementarity - primal_worth - dual_worth);
        let rounding = ROUNDING * (linear.abs() + square.abs());
        let worth = (primal_worth.abs() + dual_worth.abs() - rounding).max(0.0);
        quality.gap = (complementarity + worth) / objective_unit(form, quality.objective);
        quality
    }

    fn update_primal(&mut self, form: &Form, point: &Point, quality: &mut Quality) {
        self.rows.clear();
        for row in 0..form.row_count() {
            let (sum, size) = sum_and_size(form.rows.entries(row), &point.x);
            let residual = form.side[row] - sum;
            self.rows.push(residual);
            let excess = residual.abs() - 0.25 * ROUNDING * size;
            if excess > quality.violation * form.row_scales[row] {
                quality.violation = excess / form.row_scales[row];
            }
        }
        self.gaps.clear();
        for (bound, &variable) in form.bounds.variable.iter().enumerate() {
            let x = point.x[variable as usize];
            let distance = form.bounds.sign[bound] * (x - form.bounds.value[bound]);
            let residual = distance - point.gap[bound];
            // The rounding of a far bound's gap must not pass for a violation.
            let is_noise = residual.abs() <= ROUNDING * point.gap[bound];
            self.gaps.push(if is_noise { 0.0 } else { residual });
            if distance < 0.0 {
                let excess = -distance - 0.25 * ROUNDING * x.abs();
                let scale = form.column_scales[variable as usize];
                quality.violation = quality.violation.max(excess * scale);
            }
        }
        let size =
            1.0 + largest(&point.x).min(largest(&form.side).max(largest(&form.bounds.value)));
        quality.primal_error = largest(&self.rows).max(largest(&self.gaps)) / size;
    }

    fn update_dual(&mut self, form: &Form, point: &Point, quality: &mut Quality) {
        self.duals.clone_from(&form.cost);
        for (bound, &variable) in form.bounds.variable.iter().enumerate() {
            self.duals[variable as usize] -= form.bounds.sign[bound] * point.z[bound];
        }
        self.curvature.resize(form.variable_count(), 0.0);
        let original_unit = 1.0 / form.objective_scale;
        for variable in 0..form.variable_count() {
            let (priced, mut size) = sum_and_size(form.columns.entries(variable), &point.y);
            if form.is_quadratic() {
                let (curvature, terms) = sum_and_size(form.hessian.entries(variable), &point.x);
                self.curvature[variable] = curvature;
                size += terms;
            }
            let residual = self.duals[variable] + self.curvature[variable] - priced;
            self.duals[variable] = residual;
            size +=
                form.cost[variable].abs() + (original_unit * form.column_scales[variable]).min(1.0);
            if residual.abs() > quality.dual_error * size {
                quality.dual_error = residual.abs() / size;
            }
        }
    }
}

/// What the duality gap is relative to, in scaled terms. Small costs make a small objective count.
pub fn objective_unit(form: &Form, objective: f64) -> f64 {
    objective.abs().max(form.objective_scale.min(1.0)) / form.objective_scale
}

#[inline]
pub fn sum_and_size(entries: impl Iterator<Item = (usize, f64)>, dense: &[f64]) -> (f64, f64) {
    saiteki_lp::sum_and_size(entries.map(|(index, value)| value * dense[index]))
}

//! The convex quadratic program of an SQP step.
//!
//! Where the linearised rows cannot all be met they become elastic, at a price that is raised until
//! the step makes fair progress towards them (Byrd, Nocedal and Waltz, "Steering exact penalty
//! methods for nonlinear programming").

use saiteki_base::Status;
use saiteki_model::{Answer, LinearProgram};
use saiteki_qp::{
    ActiveSetSettings, InteriorSettings, QuadraticProgram, solve_by_active_set,
    solve_by_interior_point,
};

use super::Sqp;
use crate::local::End;

/// With more variables than this, the interior point method is the faster on a subproblem.
const ACTIVE_SET_VARIABLES: usize = 400;

/// The violation allowed in a subproblem, as a share of the feasibility tolerance.
const ACCURACY: f64 = 1e-3;

/// The price at which the objective no longer counts against the rows.
const HIGHEST_PRICE: f64 = 1e6;

/// A multiplier above this shows rows that are all but contradictory.
const LARGEST_MULTIPLIER: f64 = 1e8;

/// The share of the possible fall in linearised violation that an elastic step must achieve.
const STEERING: f64 = 0.3;

/// A possible fall below this share of the violation is none.
const NO_PROGRESS: f64 = 1e-4;

pub(super) struct Step {
    pub change: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// The magnitudes of the subproblem's own multipliers.
    pub prices: Vec<f64>,
    /// Which variables, and then rows, the subproblem holds at a bound.
    pub active: Vec<bool>,
    /// Of the linearised rows after the step, summed.
    pub violation: f64,
    pub is_elastic: bool,
}

impl Sqp<'_> {
    /// What the bounds and the radius allow.
    pub(super) fn range_of_change(&self, variable: usize) -> (f64, f64) {
        let (bounds, value, reach) =
            (&self.monitor.bounds, self.point.x[variable], self.radius * self.size_of(variable));
        (
            (bounds.lower[variable] - value).clamp(-reach, 0.0),
            (bounds.upper[variable] - value).clamp(0.0, reach),
        )
    }

    fn quadratic_program(&self, rows: &[f64]) -> QuadraticProgram {
        let (program, bounds, count) =
            (&self.space.program, &self.monitor.bounds, self.point.x.len());
        let (column_lower, column_upper) =
            (0..count).map(|variable| self.range_of_change(variable)).unzip();
        let less_rows = |sides: &[f64]| {
            sides[count..].iter().zip(rows).map(|(side, value)| side - value).collect()
        };
        let mut by_rows = saiteki_linalg::SparseMatrix::new(count);
        (0..rows.len()).for_each(|row| {
            by_rows.push_line(program.jacobian.entries(row).filter(|entry| entry.1 != 0.0))
        });
        let linear = LinearProgram {
            columns: by_rows.transposed(),
            cost: program.gradient.clone(),
            offset: 0.0,
            column_lower,
            column_upper,
            row_lower: less_rows(&bounds.lower),
            row_upper: less_rows(&bounds.upper),
        };
        let hessian =
            self.space.quasi_newton.as_ref().map_or(&program.hessian, |model| &model.matrix);
        let entries = (0..count)
            .flat_map(|line| hessian.entries(line).map(move |(index, value)| (line, index, value)));
        let moving = entries.filter(|entry| !bounds.is_fixed(entry.0) && !bounds.is_fixed(entry.1));
        let shift =
            |line: usize, index: usize| if line == index { self.convexity_shift } else { 0.0 };
        QuadraticProgram::new(
            linear,
            moving.map(|(line, index, value)| {
                (line as u32, index as u32, value + shift(line, index))
            }),
        )
    }

    /// `None` if no step can lower the violation, or the subproblem defeats its solver.
    pub(super) fn solve_subproblem(&mut self, rows: &[f64]) -> Result<Option<Step>, End> {
        let mut program = self.quadratic_program(rows);
        let plain = self.solve_quadratic(&program, rows, false)?;
        if let Some(step) =
            plain.filter(|step| saiteki_ldlt::vector::largest(&step.prices) <= LARGEST_MULTIPLIER)
        {
            return Ok(Some(step));
        }
        let count = self.point.x.len();
        make_elastic(&mut program);
        let mut at_price = |method: &mut Self, price: f64| {
            program.linear.cost[count..].fill(price);
            method.solve_quadratic(&program, rows, true)
        };
        let now: f64 = self.excesses(rows.iter().copied()).sum();
        let Some(utmost) = at_price(self, HIGHEST_PRICE)? else { return Ok(None) };
        let (possible, noise) =
            (now - utmost.violation, ACCURACY * self.monitor.task.settings.feasibility);
        if possible < NO_PROGRESS * now - noise {
            return Ok(None);
        }
        while self.elastic_price < HIGHEST_PRICE {
            let step = at_price(self, self.elastic_price)?;
            if let Some(step) =
                step.filter(|step| now - step.violation >= STEERING * possible - noise)
            {
                return Ok(Some(step));
            }
            self.elastic_price *= 10.0;
        }
        Ok(Some(utmost))
    }

    fn solve_quadratic(
        &mut self,
        program: &QuadraticProgram,
        rows: &[f64],
        is_elastic: bool,
    ) -> Result<Option<Step>, End> {
        let (task, count) = (self.monitor.task, self.point.x.len());
        let (control, basis) = (task.control.silent(), &mut self.bases[usize::from(is_elastic)]);
        let iteration_limit = 200 + 10 * (program.linear.column_count() + rows.len()) as u64;
        let settings = InteriorSettings {
            feasibility_tolerance: ACCURACY * task.settings.feasibility,
            iteration_limit,
            ..InteriorSettings::default()
        };
        let by_interior_point = || solve_by_interior_point(program, &settings, &control, |_| true);
        let mut answer = if count <= ACTIVE_SET_VARIABLES {
            solve_by_active_set(
                program,
                ActiveSetSettings::matching(&settings),
                basis.as_ref(),
                iteration_limit,
                &control,
            )
        } else {
            by_interior_point()
        };
        if count <= ACTIVE_SET_VARIABLES
            && !matches!(answer.status, Status::Optimal | Status::Infeasible)
        {
            answer = by_interior_point();
        }
        control.check()?;
        let Answer {
            status: Status::Optimal,
            x: Some(mut change),
            duals: Some(duals),
            basis: found,
            ..
        } = answer
        else {
            return Ok(None);
        };
        *basis = found;
        change.truncate(count);
        let (linear, activities) = (&program.linear, self.space.program.jacobian.dots(&change));
        let holds = |value: f64, dual: f64, lower: f64, upper: f64| {
            let distance = (value - if dual > 0.0 { lower } else { upper }).abs();
            (lower == upper && !is_elastic) || distance < dual.abs().min(1e-6)
        };
        let of_variables = (0..count).map(|j| {
            linear.column_lower[j] == linear.column_upper[j]
                || holds(
                    change[j],
                    duals.variables[j],
                    linear.column_lower[j],
                    linear.column_upper[j],
                )
        });
        let of_rows = (0..rows.len())
            .map(|i| holds(activities[i], duals.rows[i], linear.row_lower[i], linear.row_upper[i]));
        Ok(Some(Step {
            active: of_variables.chain(of_rows).collect(),
            violation: self.excesses(self.linearised(rows, &change)).sum(),
            multipliers: duals.rows.iter().map(|dual| -dual).collect(),
            prices: duals.rows.iter().map(|dual| dual.abs()).collect(),
            change,
            is_elastic,
        }))
    }
}

/// Adds a variable for each side of each row, by which that side may be missed.
fn make_elastic(program: &mut QuadraticProgram) {
    let linear = &mut program.linear;
    for row in 0..linear.row_count() {
        for (side, sign) in [(linear.row_lower[row], 1.0), (linear.row_upper[row], -1.0)] {
            if side.is_finite() {
                linear.columns.push_line([(row, sign)]);
                linear.cost.push(0.0);
                linear.column_lower.push(0.0);
                linear.column_upper.push(f64::INFINITY);
                program.hessian.push_line([]);
            }
        }
    }
    program.hessian.width = linear.column_count();
}

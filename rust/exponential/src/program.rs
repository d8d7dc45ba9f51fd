//! The max-min form, and how it is found in a linear model.

use saiteki_base::Status;
use saiteki_base::tolerance::CANCELLATION;
use saiteki_linalg::SparseMatrix;
use saiteki_model::{Answer, Duals, Model, Ray};

/// Maximise `tilt·x + min(functions x + constants)` within the bounds.
#[derive(Debug, Clone)]
pub struct MaxMin {
    /// One line a function.
    pub functions: SparseMatrix,
    pub constants: Vec<f64>,
    pub tilt: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub start: Vec<f64>,
    /// The model's objective is `scale * value + offset`.
    pub scale: f64,
    pub offset: f64,
}

/// Why a linear model is no max-min problem.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    /// No variable stands for the minimum.
    NoLevel,
    /// This row is an ordinary constraint.
    Row(usize),
    /// This variable stands for the minimum, but has a bound that acts as a constraint.
    Floor(usize),
}

/// The variable that stands for the minimum: every row holds it back from improving the objective.
struct Level {
    variable: usize,
    /// One if the objective gains as it rises, else minus one.
    direction: f64,
    /// Its coefficient in each row, times `direction`.
    rates: Vec<f64>,
}

impl Level {
    fn find(model: &Model) -> Result<Self, Obstacle> {
        let (rows, objective) = (&model.rows, model.objectives.first().ok_or(Obstacle::NoLevel)?);
        let direction =
            |variable: usize| -(objective.sense.sign() * objective.linear[variable]).signum();
        let holds_back = |row: usize, rate: f64| {
            let (lower, upper) = (rows.lower[row].is_finite(), rows.upper[row].is_finite());
            rate != 0.0 && (lower, upper) == (rate < 0.0, rate > 0.0)
        };
        let mut counts = vec![0usize; model.variables.len()];
        for row in 0..rows.len() {
            for (variable, value) in rows.matrix.entries(row) {
                let is_costed = objective.linear[variable] != 0.0;
                counts[variable] +=
                    usize::from(is_costed && holds_back(row, direction(variable) * value));
            }
        }
        let is_free = |variable: usize| {
            model.variables.lower[variable].is_infinite()
                && model.variables.upper[variable].is_infinite()
        };
        let variable = (0..counts.len())
            .filter(|&variable| counts[variable] > 0)
            .max_by_key(|&variable| (counts[variable], is_free(variable)))
            .ok_or(Obstacle::NoLevel)?;
        let direction = direction(variable);
        let rate = |row: usize| {
            let own = rows.matrix.entries(row).find(|entry| entry.0 == variable);
            let rate = own.map_or(0.0, |entry| direction * entry.1);
            if holds_back(row, rate) { Ok(rate) } else { Err(Obstacle::Row(row)) }
        };
        Ok(Self {
            variable,
            direction,
            rates: (0..rows.len()).map(rate).collect::<Result<_, _>>()?,
        })
    }
}

impl MaxMin {
    /// Reads the linear model as the epigraph of a max-min problem, calls `solve` on that, and gives
    /// the answer for the model. The variable that stands for the minimum is fixed at zero meanwhile.
    pub fn solve_model(
        model: &Model,
        solve: impl FnOnce(&Self) -> Answer,
    ) -> Result<Answer, Obstacle> {
        let level = Level::find(model)?;
        let program = Self::under(model, &level)?;
        let mut answer = solve(&program);
        if let Some(x) = &mut answer.x {
            x[level.variable] = level.direction * program.least(x);
        }
        if let Some(Ray::Primal(ray)) = &mut answer.ray {
            let slopes = program.functions.dots(ray);
            ray[level.variable] =
                level.direction * slopes.into_iter().fold(f64::INFINITY, f64::min);
        }
        answer.bound = answer.bound.map(|bound| program.scale * bound + program.offset);
        if let Some(Duals { rows: weights, .. }) =
            answer.duals.take().filter(|_| answer.status == Status::Optimal)
        {
            let rows: Vec<f64> = weights
                .iter()
                .zip(&level.rates)
                .map(|(weight, rate)| program.scale * weight / rate)
                .collect();
            let mut variables = model.rows.matrix.combination(&rows);
            variables
                .iter_mut()
                .zip(&model.objectives[0].linear)
                .for_each(|(sum, cost)| *sum = cost - *sum);
            answer.duals = Some(Duals { rows, variables });
        }
        Ok(answer)
    }

    fn under(model: &Model, level: &Level) -> Result<Self, Obstacle> {
        let (rows, variables, objective) = (&model.rows, &model.variables, &model.objectives[0]);
        let scale = level.direction * objective.linear[level.variable];
        let mut program = Self {
            functions: SparseMatrix::new(variables.len()),
            constants: Vec::with_capacity(rows.len() + 1),
            tilt: objective.linear.iter().map(|cost| cost / scale).collect(),
            lower: variables.lower.clone(),
            upper: variables.upper.clone(),
            start: (0..variables.len())
                .map(|variable| variables.start_of(variable).unwrap_or(0.0))
                .collect(),
            scale,
            offset: objective.constant,
        };
        program.functions.indices.reserve(rows.matrix.nonzeros());
        program.functions.values.reserve(rows.matrix.nonzeros());
        for (row, &rate) in level.rates.iter().enumerate() {
            let others = rows.matrix.entries(row).filter(|entry| entry.0 != level.variable);
            program.functions.push_line(others.map(|(variable, value)| (variable, -value / rate)));
            program
                .constants
                .push(if rate > 0.0 { rows.upper[row] } else { rows.lower[row] } / rate);
        }
        let ends = [variables.lower[level.variable], variables.upper[level.variable]]
            .map(|end| level.direction * end);
        let (floor, ceiling) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        for values in [&mut program.lower, &mut program.upper, &mut program.tilt] {
            values[level.variable] = 0.0;
        }
        let (lowest, highest) = program.range();
        let is_below = |first: f64, second: f64| {
            first < second && second - first > CANCELLATION * first.abs().min(second.abs())
        };
        if is_below(lowest, floor) {
            return Err(Obstacle::Floor(level.variable));
        }
        if is_below(ceiling, highest) {
            program.functions.push_line([]);
            program.constants.push(ceiling);
        }
        Ok(program)
    }

    /// Limits on the least function, from the bounds.
    fn range(&self) -> (f64, f64) {
        let ranges = self.constants.iter().enumerate().map(|(function, &constant)| {
            self.functions.entries(function).filter(|entry| entry.1 != 0.0).fold(
                (constant, constant),
                |(low, high), (variable, value)| {
                    let (first, second) =
                        (value * self.lower[variable], value * self.upper[variable]);
                    (low + first.min(second), high + first.max(second))
                },
            )
        });
        ranges.fold((f64::INFINITY, f64::INFINITY), |all, own| (all.0.min(own.0), all.1.min(own.1)))
    }

    pub(crate) fn values(&self, x: &[f64]) -> Vec<f64> {
        let mut values = self.functions.dots(x);
        values.iter_mut().zip(&self.constants).for_each(|(value, constant)| *value += constant);
        values
    }

    fn least(&self, x: &[f64]) -> f64 {
        self.values(x).into_iter().fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn within_bounds(&self, x: &[f64]) -> Vec<f64> {
        (0..x.len())
            .map(|variable| x[variable].clamp(self.lower[variable], self.upper[variable]))
            .collect()
    }
}

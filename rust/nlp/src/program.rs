//! A model as the methods see it: minimise a scaled objective, with bounds on the variables and on
//! scaled rows. A row of one linear term is a bound here, so no function is evaluated beyond it.

use saiteki_base::{Control, Reason};
use saiteki_derivatives::{Derivatives, Order};
use saiteki_ldlt::vector::largest;
use saiteki_linalg::SparseMatrix;
use saiteki_model::{Duals, Model};

use crate::tolerance;

/// The bounds of the variables, and after them the sides of the program's rows.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Bounds {
    pub fn is_fixed(&self, index: usize) -> bool {
        self.lower[index] >= self.upper[index]
    }

    pub fn nearest(&self, index: usize, value: f64) -> f64 {
        value.max(self.lower[index]).min(self.upper[index])
    }

    /// The bound that a function with this slope would move towards, to fall.
    pub fn downhill(&self, index: usize, slope: f64) -> f64 {
        if slope > 0.0 { self.lower[index] } else { self.upper[index] }
    }
}

/// The term of a row that is merely a bound.
pub(crate) fn single_term(model: &Model, row: usize) -> Option<(usize, f64)> {
    let rows = &model.rows;
    let (variable, weight) =
        rows.matrix.entries(row).next().filter(|_| rows.matrix.span(row).len() == 1)?;
    let plain = !rows.nonlinear.contains_key(&row) && !rows.indicators.contains_key(&row);
    (plain && weight != 0.0 && !model.variables.kind[variable].is_semi())
        .then_some((variable, weight))
}

/// The bounds of the model's variables, narrowed by its rows of one term. They may cross.
pub(crate) struct FoldedBounds {
    pub bounds: Bounds,
    /// The row behind each lower and upper bound, with its coefficient.
    pub sources: Vec<[Option<(usize, f64)>; 2]>,
}

impl FoldedBounds {
    pub fn new(model: &Model) -> Self {
        let (mut lower, mut upper) = (model.variables.lower.clone(), model.variables.upper.clone());
        let mut sources = vec![[None; 2]; lower.len()];
        for row in 0..model.rows.len() {
            let Some((variable, weight)) = single_term(model, row) else { continue };
            let (first, second) = (model.rows.lower[row] / weight, model.rows.upper[row] / weight);
            let (low, high) = if weight > 0.0 { (first, second) } else { (second, first) };
            if low > lower[variable] {
                (lower[variable], sources[variable][0]) = (low, Some((row, weight)));
            }
            if high < upper[variable] {
                (upper[variable], sources[variable][1]) = (high, Some((row, weight)));
            }
        }
        for (variable, kind) in model.variables.kind.iter().enumerate() {
            if kind.is_semi() {
                (lower[variable], upper[variable]) =
                    (lower[variable].min(0.0), upper[variable].max(0.0));
            }
        }
        Self { bounds: Bounds { lower, upper }, sources }
    }
}

#[derive(Clone)]
pub(crate) struct Program {
    /// The rows, and last the objective less its constant.
    functions: Derivatives,
    pub variable_count: usize,
    /// The model's number of each row.
    pub rows: Vec<usize>,
    /// Not scaled.
    pub bounds: Bounds,
    sources: Vec<[Option<(usize, f64)>; 2]>,
    /// The factor that makes the model's objective one to minimise.
    pub sign: f64,
    constant: f64,
    pub objective_scale: f64,
    pub row_scales: Vec<f64>,
    pub is_linear_row: Vec<bool>,
    /// These three are scaled, and hold what was last asked for.
    pub gradient: Vec<f64>,
    pub jacobian: SparseMatrix,
    pub hessian: SparseMatrix,
    /// The variables by which some slope was not a finite number, so that a stand-in was taken.
    tamed: Vec<usize>,
    weights: Vec<f64>,
    pub evaluations: u64,
}

impl Program {
    pub fn new(model: &Model, order: Order, control: &Control) -> Result<Self, Reason> {
        let variable_count = model.variables.len();
        let FoldedBounds { mut bounds, sources } = FoldedBounds::new(model);
        let rows: Vec<usize> =
            (0..model.rows.len()).filter(|&row| single_term(model, row).is_none()).collect();
        let (mut linear, mut nodes) = (SparseMatrix::new(variable_count), Vec::new());
        for &row in &rows {
            linear.push_line(model.rows.matrix.entries(row));
            nodes.push(model.rows.nonlinear.get(&row).copied());
            bounds.lower.push(model.rows.lower[row]);
            bounds.upper.push(model.rows.upper[row]);
        }
        for index in 0..bounds.lower.len() {
            bounds.upper[index] = bounds.upper[index].max(bounds.lower[index]);
        }
        let objective = model.objectives.first();
        let costs =
            objective.iter().flat_map(|objective| objective.linear.iter().copied().enumerate());
        linear.push_line(costs.filter(|term| term.1 != 0.0));
        nodes.push(objective.and_then(|objective| objective.nonlinear));
        let functions = Derivatives::new(&model.graph, &linear, &nodes, order, control)?;
        let mut jacobian = SparseMatrix::new(variable_count);
        (0..rows.len()).for_each(|row| jacobian.push_line(functions.jacobian().entries(row)));
        let sign = model.sense().sign();
        Ok(Self {
            variable_count,
            bounds,
            sources,
            sign,
            constant: objective.map_or(0.0, |objective| sign * objective.constant),
            objective_scale: 1.0,
            row_scales: vec![1.0; rows.len()],
            is_linear_row: nodes[..rows.len()].iter().map(Option::is_none).collect(),
            gradient: vec![0.0; variable_count],
            jacobian,
            hessian: functions.hessian().clone(),
            tamed: Vec::new(),
            weights: vec![0.0; rows.len() + 1],
            rows,
            functions,
            evaluations: 0,
        })
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn nonlinear_variables(&self) -> Vec<usize> {
        let flags = self.functions.nonlinear_variables();
        (0..flags.len()).filter(|&variable| flags[variable]).collect()
    }

    /// A measure of the cost of one iteration, less its factorization.
    pub fn size(&self) -> usize {
        self.functions.size() + self.jacobian.nonzeros() + self.hessian.nonzeros()
    }

    /// Writes the scaled rows and returns the scaled objective. `None` outside a function's domain.
    pub fn evaluate(&mut self, x: &[f64], rows: &mut [f64]) -> Option<f64> {
        self.evaluations += 1;
        let values = self.functions.evaluate(x);
        rows.iter_mut()
            .zip(values)
            .zip(&self.row_scales)
            .for_each(|((row, value), scale)| *row = value * scale);
        largest(values).is_finite().then(|| self.sign * self.objective_scale * values[rows.len()])
    }

    /// The objective to minimise, from its scaled value.
    pub fn unscaled(&self, objective: f64) -> f64 {
        objective / self.objective_scale + self.constant
    }

    /// Sets the gradient and Jacobian at the point last evaluated. An infinite slope becomes steep.
    pub fn differentiate(&mut self) {
        let tame = |slope: f64| {
            if slope.is_finite() {
                slope
            } else if slope.is_nan() {
                0.0
            } else {
                tolerance::STEEP.copysign(slope)
            }
        };
        let all = self.functions.differentiate();
        self.tamed.clear();
        let wild = all.indices.iter().zip(&all.values).filter(|(_, slope)| !slope.is_finite());
        self.tamed.extend(wild.map(|(&variable, _)| variable as usize));
        for (row, scale) in self.row_scales.iter().enumerate() {
            let span = all.span(row);
            self.jacobian.values[span.clone()]
                .iter_mut()
                .zip(&all.values[span])
                .for_each(|(own, &slope)| *own = scale * tame(slope));
        }
        let scale = self.sign * self.objective_scale;
        all.entries(self.rows.len())
            .for_each(|(variable, slope)| self.gradient[variable] = scale * tame(slope));
    }

    /// Whether the latest slopes were all finite, by the variables that can move within `bounds`.
    pub fn has_true_slopes(&self, bounds: &Bounds) -> bool {
        self.tamed.iter().all(|&variable| bounds.is_fixed(variable))
    }

    /// Sets the Hessian of `weight * objective + multipliers * rows` at the point last differentiated.
    pub fn curve(&mut self, weight: f64, multipliers: &[f64]) {
        for ((own, multiplier), scale) in
            self.weights.iter_mut().zip(multipliers).zip(&self.row_scales)
        {
            *own = multiplier * scale;
        }
        self.weights[self.rows.len()] = weight * self.sign * self.objective_scale;
        let values = &self.functions.combine(&self.weights).values;
        self.hessian
            .values
            .iter_mut()
            .zip(values)
            .for_each(|(own, &value)| *own = if value.is_finite() { value } else { 0.0 });
    }

    /// `slopes = weight * gradient + multipliers * jacobian`, for the variables.
    pub fn lagrangian_gradient(&self, weight: f64, multipliers: &[f64], slopes: &mut [f64]) {
        slopes.iter_mut().zip(&self.gradient).for_each(|(slope, own)| *slope = weight * own);
        for (row, &multiplier) in multipliers.iter().enumerate() {
            self.jacobian.add_line_to(row, multiplier, slopes);
        }
    }

    /// The first function, the objective being the last, that has no finite value at `x`; or else
    /// the first with no finite slope by a variable that can move, and `true`.
    pub fn fault_at(&mut self, x: &[f64], bounds: &Bounds) -> Option<(usize, bool)> {
        self.evaluations += 1;
        if let Some(function) =
            self.functions.evaluate(x).iter().position(|value| !value.is_finite())
        {
            return Some((function, false));
        }
        let slopes = self.functions.differentiate();
        let is_steep = |&function: &usize| {
            slopes
                .entries(function)
                .any(|(variable, slope)| !slope.is_finite() && !bounds.is_fixed(variable))
        };
        (0..slopes.line_count()).find(is_steep).map(|function| (function, true))
    }

    /// The variables of a row, or of the objective if `function` is the number of rows.
    pub fn variables_of(&self, function: usize) -> &[u32] {
        self.functions.jacobian().line(function).0
    }

    /// Scales each function so that its slopes at `x` are moderate.
    pub fn scale_at(&mut self, x: &[f64], bounds: &Bounds) {
        self.functions.evaluate(x);
        let slopes = self.functions.differentiate();
        let scale = |function: usize, raised_most: f64| {
            let moving = slopes
                .entries(function)
                .filter(|&(variable, slope)| slope.is_finite() && !bounds.is_fixed(variable));
            match moving.fold(0.0, |steepest: f64, (_, slope)| steepest.max(slope.abs())) {
                0.0 => 1.0,
                steepest if steepest < tolerance::GENTLE_SLOPE => {
                    (tolerance::GENTLE_SLOPE / steepest).min(raised_most)
                }
                steepest => {
                    (tolerance::MODERATE_SLOPE / steepest).clamp(tolerance::SMALLEST_SCALE, 1.0)
                }
            }
        };
        // Small slopes of a linear function are its units. Those of another may be local.
        for row in 0..self.rows.len() {
            self.row_scales[row] = scale(row, if self.is_linear_row[row] { f64::MAX } else { 1.0 });
        }
        self.objective_scale = scale(self.rows.len(), tolerance::LARGEST_OBJECTIVE_SCALE);
    }

    /// `bounds` with the sides of the rows scaled.
    pub fn scaled(&self, bounds: &Bounds) -> Bounds {
        let mut scaled = bounds.clone();
        for (index, scale) in (self.variable_count..).zip(&self.row_scales) {
            scaled.lower[index] *= scale;
            scaled.upper[index] *= scale;
        }
        scaled
    }

    /// The duals in the model's order and sense, from the scaled `multipliers` at `x`. With `weight`
    /// zero they ignore the objective, as a proof of infeasibility does.
    pub fn duals(
        &mut self,
        x: &[f64],
        weight: f64,
        multipliers: &[f64],
        model_rows: usize,
    ) -> Duals {
        let count = self.variable_count;
        let usable = |(row, &multiplier): (usize, &f64)| {
            if self.bounds.downhill(count + row, -multiplier).is_finite() {
                multiplier
            } else {
                0.0
            }
        };
        let multipliers: Vec<f64> = multipliers.iter().enumerate().map(usable).collect();
        self.functions.evaluate(x);
        self.differentiate();
        let mut duals = Duals { rows: vec![0.0; model_rows], variables: vec![0.0; count] };
        self.lagrangian_gradient(weight, &multipliers, &mut duals.variables);
        let factor = if weight == 0.0 { 1.0 } else { self.sign / self.objective_scale };
        for (position, &row) in self.rows.iter().enumerate() {
            duals.rows[row] = 0.0 - factor * multipliers[position] * self.row_scales[position];
        }
        for (variable, dual) in duals.variables.iter_mut().enumerate() {
            let slope = std::mem::take(dual);
            match self.sources[variable][usize::from(slope <= 0.0)] {
                Some((row, coefficient)) => duals.rows[row] = factor * slope / coefficient,
                None if self.bounds.downhill(variable, slope).is_finite() => *dual = factor * slope,
                None => {}
            }
        }
        duals
    }
}

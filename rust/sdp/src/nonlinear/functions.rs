//! The model's functions and their derivatives, as a program for the step from a point.

use saiteki_base::{Control, Random};
use saiteki_derivatives::{Derivatives, Order};
use saiteki_ldlt::vector::largest;
use saiteki_linalg::SparseMatrix;

use crate::layout::Layout;
use crate::program::{Multipliers, Program};
use crate::square::Polled;

/// The starts tried until every function has a value and a slope.
const TRIES: usize = 60;
/// The distance of a start from a bound, relative to the bound's size or the width of the range.
const PUSH: f64 = 1e-2;

pub(super) struct Functions<'a> {
    pub layout: &'a Layout<'a>,
    pub derivatives: Derivatives,
    /// For each variable of the program, whether some function is not linear in it.
    pub is_curved: Vec<bool>,
    no_slopes: SparseMatrix,
}

impl<'a> Functions<'a> {
    pub fn new(layout: &'a Layout<'a>, control: &Control) -> Polled<Self> {
        let derivatives = Derivatives::new(
            &layout.model.graph,
            &layout.linear,
            &layout.nodes,
            Order::Second,
            control,
        )?;
        let curved = derivatives.nonlinear_variables();
        let is_curved = layout.kept.iter().map(|&variable| curved[variable]).collect();
        let no_slopes = SparseMatrix::from_triplets(layout.nodes.len(), 0, &[]);
        Ok(Self { layout, derivatives, is_curved, no_slopes })
    }

    /// A program with the values at `x` as its constants, and no slopes. `None` outside the domain.
    pub fn values(&mut self, x: &[f64]) -> Option<Program> {
        let values = self.derivatives.evaluate(&self.layout.whole(x));
        largest(values).is_finite().then(|| self.layout.program(values, &self.no_slopes))
    }

    /// The same with the slopes at `x`.
    pub fn linearized(&mut self, x: &[f64]) -> Option<Program> {
        self.derivatives.evaluate(&self.layout.whole(x));
        self.derivatives.differentiate();
        let program = self.layout.program(self.derivatives.values(), self.derivatives.jacobian());
        let lines = program
            .cones
            .iter()
            .map(|cone| &cone.entries)
            .chain([&program.inequalities, &program.equations]);
        let numbers = lines
            .map(|lines| &lines.linear.values[..])
            .chain([&program.cost, self.derivatives.values()]);
        let steepest = numbers.map(largest).fold(0.0, f64::max);
        steepest.is_finite().then_some(program)
    }

    /// The lower triangle of the Lagrangian's Hessian at the latest `linearized`, with its whole diagonal.
    pub fn hessian(&mut self, multipliers: &Multipliers) -> Vec<(u32, u32, f64)> {
        let (layout, mut entries) = (self.layout, Vec::new());
        let hessian = self.derivatives.combine(&layout.weights(multipliers));
        for (row, &variable) in layout.kept.iter().enumerate() {
            for (other, value) in hessian.entries(variable) {
                let value = if value.is_finite() { value } else { 0.0 };
                entries
                    .extend(layout.numbers[other].map(|column| (row as u32, column as u32, value)));
            }
        }
        entries
    }

    /// The user's start, inside the bounds and the domains. A variable that has none is moved off
    /// zero, where products have no slope. The error is the first point that was tried.
    pub fn start(&mut self, mut random: Random) -> Result<Vec<f64>, Vec<f64>> {
        let (variables, mut first) = (&self.layout.model.variables, None);
        for attempt in 0..TRIES {
            let reach = 0.1 * 1.2f64.powi(attempt as i32);
            let value = |(&variable, &is_curved): (&usize, &bool)| {
                let (lower, upper) = (variables.lower[variable], variables.upper[variable]);
                let noise = random.between(if attempt % 2 == 0 { 0.5 } else { -1.0 }, 1.0)
                    * f64::from(is_curved);
                let value = match variables.start_of(variable) {
                    Some(given) => given + if attempt > 0 { 1e-3 * reach * noise } else { 0.0 },
                    None => 0f64.clamp(lower, upper) + reach * noise,
                };
                let margin = |bound: f64| {
                    if bound.is_finite() {
                        PUSH * bound.abs().max(1.0).min(upper - lower)
                    } else {
                        0.0
                    }
                };
                value.max(lower + margin(lower)).min(upper - margin(upper))
            };
            let x: Vec<f64> = self.layout.kept.iter().zip(&self.is_curved).map(value).collect();
            if self.linearized(&x).is_some() {
                return Ok(x);
            }
            first.get_or_insert(x);
        }
        Err(first.unwrap_or_default())
    }
}

//! Follows the central path from an infeasible start, with Mehrotra's predictor and corrector.
//!
//! The start and the rules for the centring and the step lengths follow Toh, Todd and Tütüncü,
//! "SDPT3: a Matlab software package for semidefinite programming".

use saiteki_base::Reason;
use saiteki_base::tolerance::ROUNDING;
use saiteki_ldlt::vector::{add_scaled, dot, largest, length};

use crate::newton::{Aim, Newton};
use crate::point::{Point, Residual, degree};
use crate::program::{Program, multiplicity};
use crate::square::Polled;
use crate::tolerance::{DUAL_LEAD, LEAST_STEP, RAY_SUSPICION, STEP_ACCURACY};

pub(super) struct Path<'a> {
    pub program: &'a Program,
    pub newton: Newton<'a>,
    pub point: Point,
    step: Point,
    /// Kept by its recurrence, so that it is exactly zero after a full step.
    residual: Residual,
    /// For each variable, the size of a dual residual that would count as large.
    scales: Vec<f64>,
    largest_constant: f64,
    largest_coefficient: f64,
}

/// What an iterate has reached, in the terms of the program.
pub(super) struct Measures {
    pub primal: f64,
    pub dual: f64,
    pub complementarity: f64,
    /// The residuals of the constraints and of the dual equations: absolute, then relative.
    pub primal_residual: (f64, f64),
    pub dual_residual: (f64, f64),
    /// Whether the duals, or the variables, have outgrown the data so that they may be a ray.
    pub duals_diverge: bool,
    pub variables_diverge: bool,
    dual_residuals: Vec<f64>,
}

fn start(program: &Program, newton: &Newton) -> Point {
    let mut point = Point::zero(program, &newton.blocks);
    for (number, block) in newton.blocks.iter().enumerate() {
        let order = block.order as f64;
        let norm = |terms: &mut dyn Iterator<Item = (usize, f64)>| {
            terms
                .map(|(entry, value)| multiplicity(block.places[entry]) * value * value)
                .sum::<f64>()
                .sqrt()
        };
        let least = order.sqrt().max(10.0);
        let (mut slack, mut dual) =
            (norm(&mut block.constants.iter().copied().enumerate()).max(least), least);
        for (column, &variable) in block.variables.iter().enumerate() {
            let size = norm(&mut block.columns.entries(column));
            slack = slack.max(size);
            dual = dual.max(order * (1.0 + program.cost[variable as usize].abs()) / (1.0 + size));
        }
        point.slacks[number] = block.identity(slack);
        point.duals.cones[number]
            .iter_mut()
            .step_by(block.order + 1)
            .for_each(|entry| *entry = dual);
    }
    let (rows, least) =
        (&program.inequalities, (program.inequalities.len() as f64).sqrt().max(10.0));
    let mut squares = vec![0.0; program.cost.len()];
    rows.linear
        .indices
        .iter()
        .zip(&rows.linear.values)
        .for_each(|(&j, value)| squares[j as usize] += value * value);
    let columns = || {
        squares.iter().map(|square| square.sqrt()).zip(&program.cost).filter(|pair| pair.0 > 0.0)
    };
    let slack = columns().fold(least, |most, (size, _)| most.max(size));
    let dual = columns()
        .fold(least, |most, (size, cost)| most.max(least * (1.0 + cost.abs()) / (1.0 + size)));
    // A wide bound starts at its own width, with a small dual, and does not set the scale of the rest.
    let slack = rows.constants.iter().fold(slack, |most, constant| most.max(-constant));
    let slack = slack.max(largest(&program.equations.constants));
    for (row, &constant) in rows.constants.iter().enumerate() {
        point.row_slacks[row] = slack.max(constant);
        point.duals.inequalities[row] = dual * slack / point.row_slacks[row];
    }
    point
}

/// The largest coefficient of each variable. That of a bound is left out: it is one whatever the
/// variable's unit, and would make a residual pass for small that is worth much over a long way.
fn sizes_apart_from_bounds(program: &Program) -> Vec<f64> {
    let mut sizes = vec![0.0f64; program.cost.len()];
    let cones = program.cones.iter().map(|cone| (&cone.entries, 1));
    for (lines, fewest) in cones.chain([(&program.inequalities, 2), (&program.equations, 1)]) {
        for line in (0..lines.len()).filter(|&line| lines.linear.span(line).len() >= fewest) {
            lines
                .linear
                .entries(line)
                .for_each(|(variable, value)| sizes[variable] = sizes[variable].max(value.abs()));
        }
    }
    sizes
}

impl<'a> Path<'a> {
    pub fn new(program: &'a Program, mut newton: Newton<'a>) -> Polled<Self> {
        newton.allocate();
        let (point, step) = (start(program, &newton), Point::zero(program, &newton.blocks));
        newton.factor_slacks(&point.slacks)?.ok_or(Reason::Numerical)?;
        newton.factor_duals(&point, &step, 0.0)?.ok_or(Reason::Numerical)?;
        let less = |values: &[f64], slacks: &[f64]| {
            values.iter().zip(slacks).map(|(a, b)| a - b).collect()
        };
        let residual = Residual {
            cones: newton
                .blocks
                .iter()
                .zip(&point.slacks)
                .map(|(b, s)| less(&b.constants, s))
                .collect(),
            inequalities: less(&program.inequalities.constants, &point.row_slacks),
            equations: program.equations.constants.clone(),
        };
        let (mut sizes, mut largest_constant) = (vec![0.0f64; program.cost.len()], 0.0f64);
        let cones = program.cones.iter().map(|cone| &cone.entries);
        for lines in cones.chain([&program.inequalities, &program.equations]) {
            largest_constant = largest_constant.max(largest(&lines.constants));
            for (&variable, value) in lines.linear.indices.iter().zip(&lines.linear.values) {
                sizes[variable as usize] = sizes[variable as usize].max(value.abs());
            }
        }
        let used = program.cost.iter().zip(&sizes).filter(|pair| *pair.1 > 0.0);
        let ratio = used.fold(0.0, |most: f64, (cost, size)| most.max(cost.abs() / size));
        let cap = largest(&program.cost);
        let scale =
            |size: &f64| if cap > 0.0 { cap.min(size * ratio).max(ROUNDING * cap) } else { 1.0 };
        let own_sizes = sizes_apart_from_bounds(program).into_iter().zip(&sizes);
        let scales =
            own_sizes.map(|(own, all)| scale(if own > 0.0 { &own } else { all })).collect();
        let largest_coefficient = largest(&sizes);
        Ok(Self {
            program,
            newton,
            point,
            step,
            residual,
            scales,
            largest_constant,
            largest_coefficient,
        })
    }

    pub fn measure(&mut self) -> Measures {
        let (program, point, blocks) = (self.program, &self.point, &self.newton.blocks);
        let mut pull = vec![0.0; program.cost.len()];
        point.add_pull(program, blocks, &mut pull);
        let (magnitudes, mut relative, mut excess) =
            (point.pull_magnitudes(program, blocks), 0.0f64, Vec::new());
        let dual_residuals: Vec<f64> =
            program.cost.iter().zip(&pull).map(|(cost, pull)| cost - pull).collect();
        for ((residual, magnitude), scale) in
            dual_residuals.iter().zip(&magnitudes).zip(&self.scales)
        {
            relative = relative.max(residual.abs() / (scale + 0.1 * magnitude));
            excess.push((residual.abs() - 0.5 * ROUNDING * magnitude).max(0.0));
        }
        let pairs = blocks.iter().zip(&point.duals.cones);
        let worth =
            -pairs.map(|(block, dual)| dot(&block.constants, &block.weights(dual))).sum::<f64>()
                - dot(&program.inequalities.constants, &point.duals.inequalities)
                - dot(&program.equations.constants, &point.duals.equations);

        // What rounding explains of an equation's residual is none.
        self.residual.equations = program.equations.values(&point.x);
        for (line, value) in self.residual.equations.iter_mut().enumerate() {
            let terms = program
                .equations
                .linear
                .entries(line)
                .map(|(j, weight)| (weight * point.x[j]).abs());
            if value.abs() <= 0.1 * ROUNDING * terms.sum::<f64>() {
                *value = 0.0;
            }
        }
        let violation = self.residual.violation(blocks);
        let remainder =
            self.residual.entries().fold(violation, |most, value| most.max(value.abs()));
        let size = if self.largest_constant > 0.0 { self.largest_constant } else { 1.0 };
        let cost = dot(&program.cost, &point.x);
        let reach = RAY_SUSPICION * largest(&point.x);
        Measures {
            primal: program.offset + cost,
            dual: program.offset + worth,
            complementarity: point.product(point, blocks),
            primal_residual: (violation, remainder / size),
            dual_residual: (length(&excess), relative),
            duals_diverge: worth > 0.0
                && largest(&pull) <= RAY_SUSPICION * worth.max(largest(&magnitudes)),
            variables_diverge: cost < 0.0
                && self.largest_constant <= reach * self.largest_coefficient.max(1.0),
            dual_residuals,
        }
    }

    /// The error that a step may leave in each dual equation, and then in each equation.
    fn allowed_errors(&self, measures: &Measures, accuracy: f64, feasibility: f64) -> Vec<f64> {
        let pairs = || measures.dual_residuals.iter().zip(&self.scales);
        let present =
            pairs().fold(0.0, |most: f64, (residual, scale)| most.max(residual.abs() / scale));
        // An error times its variable enters the gap, which it must not come to rule.
        let gap = measures.complementarity.max(accuracy * measures.primal.abs().max(1.0));
        let weight: f64 =
            self.scales.iter().zip(&self.point.x).map(|(scale, x)| (scale * x).powi(2)).sum();
        let share =
            (1e-4 * present).max((0.3 * accuracy).min(0.03 * gap / weight.sqrt())).max(ROUNDING);
        let equation = (0.1 * largest(&self.residual.equations)).max(1e-4 * feasibility);
        let equations = self.residual.equations.iter().map(|_| equation);
        self.scales.iter().map(|scale| share * scale).chain(equations).collect()
    }

    /// One iteration. Returns the primal and the dual step length.
    pub fn advance(
        &mut self,
        measures: &Measures,
        accuracy: f64,
        feasibility: f64,
    ) -> Polled<[f64; 2]> {
        let allowed = self.allowed_errors(measures, accuracy, feasibility);
        let Self { program, newton, point, step, residual, .. } = self;
        let level = (measures.complementarity / measures.primal.abs().max(1.0)).min(DUAL_LEAD);
        // Where the dual has no interior, the variables grow as the gap over the dual residual, and
        // accuracy is lost with them. So that residual falls no further ahead of the gap than this.
        let eased = |centring: f64| {
            let kept = DUAL_LEAD * centring * level / measures.dual_residual.1;
            let mut cost = program.cost.clone();
            add_scaled(&mut cost, -kept.min(1.0), &measures.dual_residuals);
            cost
        };

        newton.invert()?;
        newton.factor_with_shift(point)?;
        let aim =
            Aim { residual, cost: &program.cost, target: 0.0, corrects: false, allowed: None };
        newton.direction(program, point, aim, step)?;
        let reach = newton.longest_steps(point, step, 1.0, STEP_ACCURACY.0)?;
        let shortest = reach[0].min(reach[1]);
        let left = point.product_after(step, reach, &newton.blocks) / measures.complementarity;
        let centring = left.clamp(0.0, 1.0).powf((3.0 * shortest * shortest).max(1.0));
        let target = if degree(program) > 0.0 {
            centring * measures.complementarity / degree(program)
        } else {
            0.0
        };

        newton.direction(
            program,
            point,
            Aim { target, cost: &eased(centring), corrects: true, allowed: Some(&allowed), ..aim },
            step,
        )?;
        let share = 0.9 + 0.09 * shortest;
        let reach = newton.longest_steps(point, step, 1.001 / share, STEP_ACCURACY.1)?;
        let [mut primal, mut dual] = reach.map(|length| (share * length).min(1.0));
        // The estimates can be too long, which the factors for the next iteration then show.
        let mut next = point.moved(step, primal);
        while newton.factor_slacks(&next.slacks)?.is_none() {
            primal = shortened(primal)?;
            next = point.moved(step, primal);
        }
        while newton.factor_duals(point, step, dual)?.is_none() {
            dual = shortened(dual)?;
        }
        point.take_primal(next);
        point.move_duals(step, dual);
        residual.entries_mut().for_each(|value| *value *= 1.0 - primal);
        if primal.max(dual) > LEAST_STEP { Ok([primal, dual]) } else { Err(Reason::Numerical) }
    }
}

fn shortened(length: f64) -> Polled<f64> {
    if length > LEAST_STEP {
        Ok(length * if length > 0.1 { 0.8 } else { 0.3 })
    } else {
        Err(Reason::Numerical)
    }
}

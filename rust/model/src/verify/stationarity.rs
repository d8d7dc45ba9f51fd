//! Checks the first-order conditions of a continuous nonlinear program, with derivatives of its own.

use saiteki_base::tolerance::ROUNDING;

use super::{Report, Verdict};
use crate::graph::Function;
use crate::{Model, NodeId, Operator};

/// Pieces whose values are this close, relative to them, meet in a kink.
const KINK: f64 = 1e-4;

/// A derivative of the Lagrangian.
#[derive(Clone, Copy, Default)]
struct Slope {
    value: f64,
    /// The summed magnitudes of its terms.
    magnitude: f64,
    /// How far the choice of a subgradient at kinks could move it.
    freedom: f64,
}

impl Slope {
    fn exact(value: f64) -> Self {
        Self { value, magnitude: value.abs(), freedom: 0.0 }
    }

    /// Adds `above` times a factor that lies within `spread` of `factor`.
    fn add(&mut self, above: Self, (factor, spread): (f64, f64)) {
        if above.magnitude == 0.0 || (factor, spread) == (0.0, 0.0) {
            return;
        }
        if !factor.is_finite() {
            self.freedom = f64::INFINITY;
            self.magnitude += above.magnitude;
            return;
        }
        self.value += above.value * factor;
        self.magnitude += above.magnitude * (factor.abs() + spread);
        self.freedom += above.freedom * (factor.abs() + spread) + above.value.abs() * spread;
    }
}

/// Whether the valid point `x` and `row_duals` (in the model's sense) meet the first-order conditions.
///
/// Reduced costs are recomputed here. Each may be `tolerance` times the terms that make it up and
/// the objective's steepest slope, unless the bound that its sign points at is near.
pub fn check_stationarity(
    model: &Model,
    x: &[f64],
    report: &Report,
    row_duals: &[f64],
    tolerance: f64,
) -> Verdict {
    let Some(objective) = model.objectives.first() else { return Ok(()) };
    let (rows, variables, sign) = (&model.rows, &model.variables, objective.sense.sign());
    let room = |value: f64, dual: f64, lower: f64, upper: f64| {
        let distance = if sign * dual > 0.0 { value - lower } else { upper - value };
        (distance - 10.0 * ROUNDING * value.abs()).max(0.0)
    };
    for (row, &dual) in row_duals.iter().enumerate().filter(|pair| *pair.1 != 0.0) {
        let gap = dual.abs() * room(report.row_values[row], dual, rows.lower[row], rows.upper[row]);
        let is_equation = rows.lower[row] == rows.upper[row];
        if !dual.is_finite()
            || (!is_equation && gap > 10.0 * tolerance * report.objectives[0].abs().max(1.0))
        {
            return Err(format!(
                "constraint '{}' has the dual {dual:.3e}, but is not active on that side",
                rows.name(row)
            ));
        }
    }
    let mut values = Vec::new();
    model.graph.evaluate(x, &mut values);
    let steepest = lagrangian_slopes(model, &values, &[])
        .iter()
        .fold(1.0, |steepest: f64, slope| steepest.max(slope.value.abs()));
    for (variable, slope) in lagrangian_slopes(model, &values, row_duals).into_iter().enumerate() {
        let room =
            room(x[variable], slope.value, variables.lower[variable], variables.upper[variable]);
        let residual = (slope.value.abs() - slope.freedom).max(0.0) * room.min(1.0);
        if residual > tolerance * (steepest + slope.magnitude) {
            return Err(format!(
                "the Lagrangian has the slope {:.3e} along '{}'",
                slope.value,
                variables.name(variable)
            ));
        }
    }
    Ok(())
}

/// The gradient of the objective less the duals times the rows, by one sweep down the graph.
fn lagrangian_slopes(model: &Model, values: &[f64], row_duals: &[f64]) -> Vec<Slope> {
    let (graph, objective, once) = (&model.graph, &model.objectives[0], (1.0, 0.0));
    let mut slopes: Vec<Slope> = objective.linear.iter().map(|&cost| Slope::exact(cost)).collect();
    let mut nodes = vec![Slope::default(); graph.len()];
    objective.nonlinear.iter().for_each(|&node| nodes[node as usize].add(Slope::exact(1.0), once));
    for (row, &dual) in row_duals.iter().enumerate() {
        model.rows.matrix.entries(row).for_each(|(variable, weight)| {
            slopes[variable].add(Slope::exact(-dual), (weight, 0.0))
        });
        model
            .rows
            .nonlinear
            .get(&row)
            .iter()
            .for_each(|&&node| nodes[node as usize].add(Slope::exact(-dual), once));
    }
    for node in (0..graph.len() as NodeId).rev() {
        let above = nodes[node as usize];
        let operands: Vec<f64> =
            graph.operands(node).iter().map(|&operand| values[operand as usize]).collect();
        let partials = match graph.operator(node) {
            Operator::Variable(variable) => {
                slopes[variable as usize].add(above, once);
                continue;
            }
            Operator::Linear(_) => {
                graph.weights(node).iter().map(|&weight| (weight, 0.0)).collect()
            }
            operator => partials(operator, &operands, values[node as usize]),
        };
        graph
            .operands(node)
            .iter()
            .zip(partials)
            .for_each(|(&operand, partial)| nodes[operand as usize].add(above, partial));
    }
    slopes
}

/// For each operand, the middle of the node's slopes by it and their spread.
fn partials(operator: Operator, operands: &[f64], value: f64) -> Vec<(f64, f64)> {
    let ties = |operand: f64| (operand - value).abs() <= KINK * value.abs().max(1.0);
    let exact = match (operator, operands) {
        (Operator::Function(Function::Abs), &[u]) if u.abs() <= KINK => return vec![(0.0, 1.0)],
        (Operator::Min | Operator::Max, _) => {
            let share = if operands.iter().filter(|&&u| ties(u)).count() > 1 {
                (0.5, 0.5)
            } else {
                (1.0, 0.0)
            };
            return operands.iter().map(|&u| if ties(u) { share } else { (0.0, 0.0) }).collect();
        }
        (Operator::Product, _) => {
            let (mut others, mut running) = (vec![1.0; operands.len()], [1.0, 1.0]);
            for (forward, backward) in (0..operands.len()).zip((0..operands.len()).rev()) {
                others[forward] *= running[0];
                others[backward] *= running[1];
                running = [running[0] * operands[forward], running[1] * operands[backward]];
            }
            others
        }
        (Operator::Divide, &[u, v]) => vec![1.0 / v, -u / (v * v)],
        (Operator::PowerOf(power), &[u]) => vec![power * u.powf(power - 1.0)],
        (Operator::Power, &[u, v]) => vec![v * u.powf(v - 1.0), value * u.ln()],
        (Operator::Remainder, &[u, v]) => vec![1.0, -(u / v).floor()],
        (Operator::Atan2, &[u, v]) => vec![v / u.hypot(v).powi(2), -u / u.hypot(v).powi(2)],
        (Operator::IfElse, &[condition, ..]) => {
            vec![0.0, f64::from(condition != 0.0), f64::from(condition == 0.0)]
        }
        (Operator::Function(function), &[u]) => vec![derivative(function, u)],
        _ => Vec::new(),
    };
    exact.into_iter().map(|slope| (slope, 0.0)).collect()
}

fn derivative(function: Function, u: f64) -> f64 {
    match function {
        Function::Abs => u.signum(),
        Function::Sqrt => 0.5 * u.powf(-0.5),
        Function::Exp => u.exp(),
        Function::Log => u.recip(),
        Function::Log10 => std::f64::consts::LOG10_E / u,
        Function::Sin => u.cos(),
        Function::Cos => -u.sin(),
        Function::Tan => u.cos().powi(-2),
        Function::Asin => u.asin().cos().recip(),
        Function::Acos => -u.acos().sin().recip(),
        Function::Atan => u.hypot(1.0).powi(-2),
        Function::Sinh => u.cosh(),
        Function::Cosh => u.sinh(),
        Function::Tanh => u.cosh().powi(-2),
        Function::Asinh => u.hypot(1.0).recip(),
        Function::Acosh => u.acosh().sinh().recip(),
        Function::Atanh => ((1.0 - u) * (1.0 + u)).recip(),
        Function::Erf => std::f64::consts::FRAC_2_SQRT_PI / (u * u).exp(),
        Function::Floor | Function::Ceil => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::check_point;
    use crate::{Kind, Objective};

    /// Minimise `function(x) - 2 y` with `x + y <= 1` and `y <= 3`.
    fn verdict(function: Function, x: [f64; 2], dual: f64) -> Verdict {
        let mut model = Model::default();
        model.push_variable(f64::NEG_INFINITY, f64::INFINITY, Kind::Continuous);
        model.push_variable(f64::NEG_INFINITY, 3.0, Kind::Continuous);
        model.rows.push([(0, 1.0), (1, 1.0)], f64::NEG_INFINITY, 1.0);
        let leaf = model.graph.push(Operator::Variable(0), &[]);
        let nonlinear = Some(model.graph.push(Operator::Function(function), &[leaf]));
        let cost = if function == Function::Abs { -0.5 } else { -2.0 };
        model.objectives.push(Objective {
            linear: vec![0.0, cost],
            nonlinear,
            ..Objective::default()
        });
        check_stationarity(&model, &x, &check_point(&model, &x, Default::default()), &[dual], 1e-6)
    }

    #[test]
    fn only_a_stationary_point_with_its_duals_passes() {
        let best = (-2f64).asinh();
        assert_eq!(verdict(Function::Cosh, [best, 1.0 - best], -2.0), Ok(()));
        assert!(verdict(Function::Cosh, [best, 1.0 - best], 2.0).unwrap_err().contains("'c0'"));
        assert!(verdict(Function::Cosh, [best, 0.0], -2.0).unwrap_err().contains("not active"));
        assert!(verdict(Function::Cosh, [-1.0, 2.0], -2.0).unwrap_err().contains("'x0'"));
    }

    #[test]
    fn any_subgradient_serves_at_a_kink() {
        assert_eq!(verdict(Function::Abs, [0.0, 1.0], -0.5), Ok(()));
        assert!(verdict(Function::Abs, [0.5, 0.5], -0.5).is_err());
    }
}

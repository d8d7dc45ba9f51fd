//! Removes the kinks of `abs`, `max` and `min` where the model pushes on them from one side only.
//!
//! A maximum that is never better for being larger becomes a variable that is at least each of its
//! operands: the epigraph form. The model keeps its optimum, and Newton's method can reach it.
//! A kink that the bounds keep the model from crossing goes too.

use std::borrow::Cow;

use saiteki_model::graph::Function;
use saiteki_model::{Graph, Kind, Model, NodeId, Operator};

use super::curvature::{power_shape, slope_of};
use super::interval::{Interval, find_ranges};
use crate::program::FoldedBounds;
use crate::start;

/// Which changes of a node could harm the objective or a row.
#[derive(Clone, Copy, Default)]
struct Harm {
    rising: bool,
    falling: bool,
    /// Whether that rests on the ranges of the nodes above, which must then be kept.
    needs_range: bool,
}

impl Harm {
    fn add(&mut self, above: Self, slope: Option<f64>, linear: bool) {
        let either = above.rising || above.falling;
        let (rising, falling) = match slope {
            Some(slope) if slope >= 0.0 => (above.rising, above.falling),
            Some(_) => (above.falling, above.rising),
            None => (either, either),
        };
        self.rising |= rising;
        self.falling |= falling;
        self.needs_range |= either && (above.needs_range || !linear);
    }
}

/// One for a convex kink and minus one for a concave one.
fn bend(operator: Operator) -> Option<f64> {
    match operator {
        Operator::Max | Operator::Function(Function::Abs) => Some(1.0),
        Operator::Min => Some(-1.0),
        _ => None,
    }
}

/// The model, with further variables and rows after its own if it has such kinks.
pub(crate) fn lift_kinks(model: &Model) -> Cow<'_, Model> {
    let graph = &model.graph;
    if (0..graph.len() as NodeId).all(|node| bend(graph.operator(node)).is_none()) {
        return Cow::Borrowed(model);
    }
    let (bounds, mut ranges, mut values) =
        (FoldedBounds::new(model).bounds, Vec::new(), Vec::new());
    find_ranges(graph, &bounds, &mut ranges);
    graph.evaluate(&start::given(model, &bounds), &mut values);
    let harms = find_harms(model, &ranges);
    let mut lifted = model.clone();
    lifted.graph = Graph::default();
    lifted.graph.tables = graph.tables.clone();
    lifted.variables.start.resize(model.variables.len(), f64::NAN);
    for node in 0..graph.len() as NodeId {
        let (operator, operands, harm) =
            (graph.operator(node), graph.operands(node), harms[node as usize]);
        let range = ranges[node as usize];
        let sign = operands.first().and_then(|&operand| ranges[operand as usize].sign());
        let one_sided = |bend: &f64| (harm.rising, harm.falling) == (*bend > 0.0, *bend < 0.0);
        match (operator, bend(operator).filter(one_sided)) {
            // The slope that stands in at a kink would be wrong for what is taken as straight.
            _ if bend(operator).is_some() && range.value().is_some() => {
                lifted.graph.push(Operator::Constant(range.low), &[]);
            }
            (Operator::Function(Function::Abs), _) if sign.is_some() => {
                lifted.graph.push_linear(0.0, sign.map(|sign| (operands[0], sign)));
            }
            (_, Some(bend)) => {
                let range = if harm.needs_range { range } else { Interval::ALL };
                let variable = lifted.push_variable(range.low, range.high, Kind::Continuous);
                let value = values[node as usize];
                lifted.variables.start[variable] = if value.is_finite() { value } else { f64::NAN };
                lifted.graph.push(Operator::Variable(variable as u32), &[]);
                // Each row is `weight * operand <= bend * variable`, divided by `weight`.
                let weights: &[f64] =
                    if matches!(operator, Operator::Function(_)) { &[1.0, -1.0] } else { &[bend] };
                for (&operand, &weight) in operands
                    .iter()
                    .flat_map(|operand| weights.iter().map(move |weight| (operand, weight)))
                {
                    let sides = Interval::POSITIVE.scaled(-weight);
                    let row = lifted.rows.push([(variable, -bend * weight)], sides.low, sides.high);
                    lifted.rows.nonlinear.insert(row, operand);
                }
            }
            (Operator::Linear(constant), _) => drop(lifted.graph.push_linear(
                constant,
                operands.iter().copied().zip(graph.weights(node).iter().copied()),
            )),
            _ => drop(lifted.graph.push(operator, operands)),
        }
    }
    Cow::Owned(lifted)
}

fn find_harms(model: &Model, ranges: &[Interval]) -> Vec<Harm> {
    let (graph, rows) = (&model.graph, &model.rows);
    let mut harms = vec![Harm::default(); graph.len()];
    for (&row, &node) in &rows.nonlinear {
        let sides = Harm {
            rising: rows.upper[row].is_finite(),
            falling: rows.lower[row].is_finite(),
            needs_range: false,
        };
        harms[node as usize].add(sides, Some(1.0), true);
    }
    for objective in &model.objectives {
        if let Some(node) = objective.nonlinear {
            harms[node as usize].add(
                Harm { rising: true, ..Harm::default() },
                Some(objective.sense.sign()),
                true,
            );
        }
    }
    for node in (0..graph.len() as NodeId).rev() {
        let (above, linear) = (
            harms[node as usize],
            matches!(graph.operator(node), Operator::Linear(_) | Operator::Min | Operator::Max),
        );
        for (position, &operand) in graph.operands(node).iter().enumerate() {
            harms[operand as usize].add(above, slope(graph, node, position, ranges), linear);
        }
    }
    harms
}

/// The sign of the node's slope by one operand, where that is known and the operand cannot leave
/// the node's domain.
fn slope(graph: &Graph, node: NodeId, position: usize, ranges: &[Interval]) -> Option<f64> {
    let range = |position: usize| ranges[graph.operands(node)[position] as usize];
    match graph.operator(node) {
        Operator::Linear(_) => Some(graph.weights(node)[position]),
        Operator::Min | Operator::Max => Some(1.0),
        Operator::Product if graph.operands(node).len() <= 4 => (0..graph.operands(node).len())
            .filter(|&other| other != position)
            .map(|other| range(other).sign())
            .product(),
        Operator::Divide if position == 0 => range(1).sign(),
        Operator::PowerOf(exponent) if exponent > 0.0 && range(0).low >= 0.0 => {
            power_shape(exponent, range(0)).1
        }
        Operator::Function(function @ (Function::Exp | Function::Abs)) => {
            slope_of(function, range(0))
        }
        Operator::Function(Function::Sqrt | Function::Log) if range(0).low > 0.0 => Some(1.0),
        _ => None,
    }
}

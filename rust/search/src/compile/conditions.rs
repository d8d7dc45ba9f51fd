//! Restates indicators, ordered sets and semi-integer variables as rows over the graph, and rounds
//! the bounds of integers. Variables and rows keep their numbers.

use std::borrow::Cow;

use saiteki_base::tolerance::INTEGRALITY;
use saiteki_model::graph::Comparison;
use saiteki_model::{Graph, Kind, Model, NodeId, Operator, OrderedSet, are_crossed};

pub(super) fn restate(model: &mut Cow<Model>) {
    for variable in 0..model.variables.len() {
        round_bounds(model, variable);
        if model.variables.kind[variable] == Kind::SemiInteger {
            restate_semi_integer(model.to_mut(), variable);
        }
    }
    if !model.rows.indicators.is_empty() {
        restate_indicators(model.to_mut());
    }
    for set in model.ordered_sets.clone() {
        restate_ordered_set(model.to_mut(), &set);
    }
}

fn round_bounds(model: &mut Cow<Model>, variable: usize) {
    let given = (model.variables.lower[variable], model.variables.upper[variable]);
    let rounded = ((given.0 - INTEGRALITY).ceil(), (given.1 + INTEGRALITY).floor());
    if model.variables.kind[variable].is_integer() && rounded != given {
        let variables = &mut model.to_mut().variables;
        (variables.lower[variable], variables.upper[variable]) = rounded;
    }
}

pub(super) fn variable_node(graph: &mut Graph, variable: usize) -> NodeId {
    graph.push(Operator::Variable(variable as u32), &[])
}

pub(super) fn constant_node(graph: &mut Graph, value: f64) -> NodeId {
    graph.push(Operator::Constant(value), &[])
}

/// A node for the left side of `row`, less the terms of the variables that are `left_out`.
pub(super) fn row_node(model: &mut Model, row: usize, left_out: &[usize]) -> NodeId {
    let graph = &mut model.graph;
    let entries = model.rows.matrix.entries(row).filter(|entry| !left_out.contains(&entry.0));
    let mut terms: Vec<_> =
        entries.map(|(variable, weight)| (variable_node(graph, variable), weight)).collect();
    terms.extend(model.rows.nonlinear.get(&row).map(|&node| (node, 1.0)));
    graph.push_linear(0.0, terms)
}

/// Adds the hard row `lower <= node <= upper` and returns its number.
pub(super) fn push_node_row(model: &mut Model, node: NodeId, lower: f64, upper: f64) -> usize {
    let row = model.rows.push([], lower, upper);
    model.rows.nonlinear.insert(row, node);
    row
}

fn restate_semi_integer(model: &mut Model, variable: usize) {
    let variables = &mut model.variables;
    let (lower, upper) = (variables.lower[variable], variables.upper[variable]);
    variables.kind[variable] = Kind::Integer;
    (variables.lower[variable], variables.upper[variable]) =
        if lower > upper { (0.0, 0.0) } else { (lower.min(0.0), upper.max(0.0)) };
    if lower <= upper && (lower > 1.0 || upper < -1.0) {
        let own = variable_node(&mut model.graph, variable);
        let inside = constant_node(&mut model.graph, lower);
        let node = model.graph.push(Operator::IfElse, &[own, own, inside]);
        push_node_row(model, node, lower, upper);
    }
}

/// A switched-off row takes a value within its bounds.
fn restate_indicators(model: &mut Model) {
    for (row, indicator) in std::mem::take(&mut model.rows.indicators) {
        let lower = std::mem::replace(&mut model.rows.lower[row], f64::NEG_INFINITY);
        let upper = std::mem::replace(&mut model.rows.upper[row], f64::INFINITY);
        let mut body = row_node(model, row, &[]);
        model.rows.nonlinear.remove(&row);
        let (lower, upper) = if are_crossed(lower, upper) {
            // There is no such value, so the row just forbids being switched on.
            body = constant_node(&mut model.graph, 1.0);
            (0.0, 0.0)
        } else {
            (lower, upper)
        };
        let graph = &mut model.graph;
        let switch = variable_node(graph, indicator.variable);
        let inside = constant_node(graph, lower.max(upper.min(0.0)));
        let (one, zero) = if indicator.active { (body, inside) } else { (inside, body) };
        let node = graph.push(Operator::IfElse, &[switch, one, zero]);
        let restated = push_node_row(model, node, lower, upper);
        if let Some(softness) = model.rows.softness.remove(&row) {
            model.rows.softness.insert(restated, softness);
        }
    }
}

/// At most one member is nonzero, where two neighbours count as one in a set of order two.
fn restate_ordered_set(model: &mut Model, set: &OrderedSet) {
    let graph = &mut model.graph;
    let zero = constant_node(graph, 0.0);
    let mut nonzero = |variable| {
        let own = variable_node(graph, variable);
        graph.push(Operator::Compare(Comparison::NotEqual), &[own, zero])
    };
    let used: Vec<NodeId> = set.members.iter().map(|member| nonzero(member.0)).collect();
    let mut terms: Vec<_> = used.iter().map(|&node| (node, 1.0)).collect();
    if set.order == 2 && used.len() > 1 {
        let pairs: Vec<_> = used.windows(2).map(|pair| graph.push(Operator::Min, pair)).collect();
        terms.push((graph.push(Operator::Max, &pairs), -1.0));
    }
    let count = graph.push_linear(0.0, terms);
    push_node_row(model, count, f64::NEG_INFINITY, 1.0);
}

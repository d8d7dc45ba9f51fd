//! Finds a quadratic assignment problem in a model.

use saiteki_model::graph::LookupTable;
use saiteki_model::{Kind, Model, NodeId, Operator};

use crate::instance::Instance;

/// Pairs are numbered in 16 bits.
const LARGEST: usize = u16::MAX as usize;

/// The problem in the sense of minimisation, and the value of a variable that stands for each place.
///
/// The model must have n variables over the same n values, all different, and an objective that sums
/// look-ups by one variable and weighted look-ups by two in one table. The error says what is amiss.
pub fn recognize(model: &Model) -> Result<(Instance, Vec<f64>), String> {
    let (size, graph) = (model.variables.len(), &model.graph);
    check_rows(model)?;
    let places = places(model)?;
    let variable = |node: NodeId| graph.variable(node);
    let [objective] = &model.objectives[..] else {
        return Err("a model that has not exactly one objective".into());
    };
    let sign = objective.sense.sign();
    let (mut flow, mut constant) = (vec![0.0; size * size], sign * objective.constant);
    let mut linear: Vec<f64> =
        (0..size * size).map(|at| sign * objective.linear[at / size] * places[at % size]).collect();
    let mut distances: Option<&LookupTable> = None;
    let mut pending: Vec<(NodeId, f64)> =
        objective.nonlinear.map(|node| (node, sign)).into_iter().collect();
    let foreign = || {
        "an objective that is not a sum of flows times distances, looked up by the variables"
            .to_string()
    };
    while let Some((node, weight)) = pending.pop() {
        let operands = graph.operands(node);
        let table = match graph.operator(node) {
            Operator::Linear(own) => {
                constant += weight * own;
                pending.extend(
                    operands
                        .iter()
                        .zip(graph.weights(node))
                        .map(|(&operand, own)| (operand, weight * own)),
                );
                continue;
            }
            Operator::Lookup(table) => &*graph.tables[table as usize],
            _ => return Err(foreign()),
        };
        let key = |operand: NodeId, place: f64| {
            if let Operator::Constant(key) = graph.operator(operand) {
                Some(key)
            } else {
                variable(operand).map(|_| place)
            }
        };
        match operands.iter().filter_map(|&operand| variable(operand)).collect::<Vec<_>>()[..] {
            [i, k]
                if operands.len() == 2
                    && distances
                        .is_none_or(|known| std::ptr::eq(known, table) || known == table) =>
            {
                distances = Some(table);
                flow[i * size + k] += weight;
            }
            [i] => {
                for (cost, &place) in linear[i * size..].iter_mut().zip(&places) {
                    *cost += weight
                        * table.get(
                            operands.iter().map(|&operand| key(operand, place).unwrap_or(f64::NAN)),
                        );
                }
            }
            _ => return Err(foreign()),
        }
    }
    let distance = |at: usize| {
        distances.map_or(0.0, |table| table.get([places[at / size], places[at % size]].into_iter()))
    };
    let instance =
        Instance::new(size, flow, (0..size * size).map(distance).collect(), linear, constant);
    let finite = instance.linear.iter().chain(&instance.distance).all(|value| value.is_finite())
        && instance.magnitude() < 1e150;
    if finite {
        Ok((instance, places))
    } else {
        Err("a table with missing, infinite or huge entries".into())
    }
}

fn check_rows(model: &Model) -> Result<(), String> {
    let (rows, graph, size) = (&model.rows, &model.graph, model.variables.len());
    let covers_all = |node: NodeId| {
        let mut seen = vec![false; size];
        let is_new = |&operand: &NodeId| matches!(graph.operator(operand), Operator::Variable(own) if !std::mem::replace(&mut seen[own as usize], true));
        graph.operator(node) == Operator::Repeats
            && graph.operands(node).len() == size
            && graph.operands(node).iter().all(is_new)
    };
    let plain = rows.len() == 1
        && rows.matrix.nonzeros() == 0
        && rows.softness.is_empty()
        && rows.indicators.is_empty()
        && model.ordered_sets.is_empty();
    if plain
        && rows.lower[0] <= 0.0
        && rows.upper[0] == 0.0
        && rows.nonlinear.get(&0).is_some_and(|&node| covers_all(node))
        && (1..=LARGEST).contains(&size)
    {
        Ok(())
    } else {
        Err("a model whose constraints are not one AllDifferent over all its variables".into())
    }
}

fn places(model: &Model) -> Result<Vec<f64>, String> {
    let (variables, size) = (&model.variables, model.variables.len());
    let values = |variable: usize| -> Vec<f64> {
        let (lower, upper) = (variables.lower[variable], variables.upper[variable]);
        match variables.kind[variable] {
            Kind::Discrete => variables.domains[&variable]
                .iter()
                .copied()
                .filter(|value| (lower..=upper).contains(value))
                .collect(),
            Kind::Integer if upper.floor() - lower.ceil() + 1.0 == size as f64 => {
                (0..size).map(|step| lower.ceil() + step as f64).collect()
            }
            _ => Vec::new(),
        }
    };
    let places = values(0);
    match (0..size).find(|&variable| places.len() != size || values(variable) != places) {
        Some(odd) => Err(format!(
            "variable '{}', which does not range over the same {size} places as all others",
            variables.name(odd)
        )),
        None => Ok(places),
    }
}

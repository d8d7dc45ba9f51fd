//! Gives a variable a larger unit if all its coefficients are tiny.
//!
//! The engines judge a slope against absolute tolerances, so they would take such a variable for one
//! that does not matter, though it has room to matter a great deal.

use saiteki_base::Result;
use saiteki_mip::StartOptions;
use saiteki_model::{Answer, Graph, Kind, Model, NodeId, Operator, Ray};

use crate::Request;
use crate::request::Findings;

/// A unit is changed only by at least this factor.
const LEAST_CHANGE: f64 = 1e4;
/// No unit is larger, lest rounding noise in a coefficient be taken for one.
const LARGEST_UNIT: f64 = 1e12;

/// Runs `engine` on the model in better units, if there are any. The answer is in the model's own.
pub(crate) fn run(request: &Request, engine: fn(&Request) -> Result<Answer>) -> Result<Answer> {
    let model = request.model;
    // A linear program is scaled by its own methods, which also range it.
    let units = if model.is_linear() && model.is_continuous() { Vec::new() } else { find(model) };
    let is_debugged = || request.options.read::<StartOptions>().debug_solution.is_some();
    if units.iter().all(|&unit| unit == 1.0) || (!model.is_continuous() && is_debugged()) {
        return engine(request);
    }
    let count = units.iter().filter(|&&unit| unit != 1.0).count();
    request.control.note(|| format!("{count} variables with tiny coefficients get larger units"));
    let (converted, findings) = (converted(model, &units), Findings::default());
    let mut answer = engine(&Request { model: &converted, findings: &findings, ..*request })?;
    for x in answer.x.iter_mut().chain(&mut answer.solutions) {
        for variable in (0..x.len()).filter(|&variable| units[variable] != 1.0) {
            // The unit would magnify what the engine's tolerance lets through.
            let (lower, upper) = (model.variables.lower[variable], model.variables.upper[variable]);
            x[variable] = (x[variable] * units[variable]).max(lower).min(upper);
        }
    }
    if let Some(Ray::Primal(ray)) = &mut answer.ray {
        ray.iter_mut().zip(&units).for_each(|(step, unit)| *step *= unit);
    }
    if let Some(duals) = &mut answer.duals {
        duals.variables.iter_mut().zip(&units).for_each(|(cost, unit)| *cost /= unit);
    }
    Ok(answer)
}

/// A power of two for each variable.
fn find(model: &Model) -> Vec<f64> {
    let (graph, rows, variables) = (&model.graph, &model.rows, &model.variables);
    let mut sizes = vec![0.0f64; variables.len()];
    let mut include =
        |(variable, weight): (usize, f64)| sizes[variable] = sizes[variable].max(weight.abs());
    let is_bound =
        |row: usize| rows.matrix.span(row).len() == 1 && !rows.nonlinear.contains_key(&row);
    (0..rows.len())
        .filter(|&row| !is_bound(row))
        .flat_map(|row| rows.matrix.entries(row))
        .for_each(&mut include);
    model
        .objectives
        .iter()
        .flat_map(|own| own.linear.iter().copied().enumerate())
        .for_each(&mut include);
    // Under any operator but a sum the weight is one, so such a variable keeps its unit.
    let edges = (0..graph.len() as NodeId)
        .flat_map(|node| graph.operands(node).iter().zip(graph.weights(node)));
    let roots =
        rows.nonlinear.values().chain(model.objectives.iter().flat_map(|own| &own.nonlinear));
    let uses = edges.chain(roots.map(|root| (root, &1.0)));
    uses.filter_map(|(&node, &weight)| Some((graph.variable(node)?, weight)))
        .for_each(&mut include);
    model
        .ordered_sets
        .iter()
        .flat_map(|set| &set.members)
        .for_each(|member| include((member.0, 1.0)));
    let unit = |(variable, size): (usize, &f64)| {
        let reach = variables.lower[variable].abs().max(variables.upper[variable].abs());
        let unit = size.recip().min(reach).min(LARGEST_UNIT);
        let changes =
            *size > 0.0 && unit >= LEAST_CHANGE && variables.kind[variable] == Kind::Continuous;
        if changes { unit.log2().round().exp2() } else { 1.0 }
    };
    sizes.iter().enumerate().map(unit).collect()
}

fn converted(model: &Model, units: &[f64]) -> Model {
    let (mut converted, graph) = (model.clone(), &model.graph);
    let variables = &mut converted.variables;
    for values in [&mut variables.lower, &mut variables.upper, &mut variables.start] {
        values.iter_mut().zip(units).for_each(|(value, unit)| *value /= unit);
    }
    let matrix = &mut converted.rows.matrix;
    matrix
        .values
        .iter_mut()
        .zip(&matrix.indices)
        .for_each(|(value, &variable)| *value *= units[variable as usize]);
    for objective in &mut converted.objectives {
        objective.linear.iter_mut().zip(units).for_each(|(cost, unit)| *cost *= unit);
    }
    converted.graph = Graph::default();
    converted.graph.tables.clone_from(&graph.tables);
    let term = |(&node, weight): (&NodeId, &f64)| {
        (node, weight * graph.variable(node).map_or(1.0, |variable| units[variable]))
    };
    for node in 0..graph.len() as NodeId {
        let operands = graph.operands(node);
        match graph.operator(node) {
            Operator::Linear(constant) => converted
                .graph
                .push_linear(constant, operands.iter().zip(graph.weights(node)).map(term)),
            operator => converted.graph.push(operator, operands),
        };
    }
    converted
}

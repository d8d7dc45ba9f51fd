//! The equivalent linear form of a model with discrete variables or piecewise operators.

use saiteki_base::Control;
use saiteki_model::graph::Function;
use saiteki_model::{Model, NodeId, Operator, Quadratic};

use super::builder::Built;
use super::rewriter::wholly_linear;

/// Whether the model has discrete variables, or an operator that is not smooth.
pub(crate) fn is_piecewise(model: &Model) -> bool {
    let graph = &model.graph;
    let kinked = |node: usize| {
        use Operator::{Compare, IfElse, Lookup, Max, Min, Remainder, Repeats};
        let operator = graph.operator(node as NodeId);
        matches!(operator, Min | Max | Compare(_) | IfElse | Lookup(_) | Repeats | Remainder)
            || matches!(
                operator,
                Operator::Function(Function::Abs | Function::Floor | Function::Ceil)
            )
    };
    !model.variables.domains.is_empty() || !model.is_linear() && (0..graph.len()).any(kinked)
}

/// The linear model, or what stands in its way. Failing that, quadratic terms of the objective stay.
pub(crate) fn linearized(
    original: &Model,
    most_variables: usize,
    control: &Control,
) -> Built<Model> {
    wholly_linear(original, most_variables, control).or_else(|obstacle| {
        let (rest, quadratic) = without_quadratic_terms(original).ok_or(obstacle)?;
        let mut model = wholly_linear(&rest, most_variables, control)?;
        let objective = &mut model.objectives[0];
        objective.constant += quadratic.constant;
        quadratic
            .linear
            .iter()
            .for_each(|&(variable, weight)| objective.linear[variable as usize] += weight);
        objective.nonlinear = Some(model.graph.push_products(&quadratic.products));
        Ok(model)
    })
}

/// Splits the quadratic terms, if there are any, off the sum that the objective is.
fn without_quadratic_terms(original: &Model) -> Option<(Model, Quadratic)> {
    let mut model = original.clone();
    let graph = &mut model.graph;
    let mut pending = vec![(model.objectives.first()?.nonlinear?, 1.0)];
    let (mut constant, mut quadratic, mut rest) = (0.0, Vec::new(), Vec::new());
    while let Some((node, weight)) = pending.pop() {
        if let Operator::Linear(own) = graph.operator(node) {
            constant += weight * own;
            pending.extend(
                graph
                    .operands(node)
                    .iter()
                    .zip(graph.weights(node))
                    .map(|(&operand, own)| (operand, weight * own)),
            );
        } else if graph.quadratic(node).is_some() {
            quadratic.push((node, weight));
        } else {
            rest.push((node, weight));
        }
    }
    let quadratic = graph.push_linear(constant, quadratic);
    let quadratic =
        graph.quadratic(quadratic).filter(|quadratic| !quadratic.products.is_empty())?;
    model.objectives[0].nonlinear = Some(graph.push_linear(0.0, rest));
    Some((model, quadratic))
}

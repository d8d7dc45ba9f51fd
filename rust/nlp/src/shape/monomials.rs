//! The curvature of a product of powers of nonnegative terms (Maranas and Floudas, "Finding all
//! solutions of nonlinearly constrained systems of equations").

use saiteki_model::graph::Function;
use saiteki_model::{NodeId, Operator};

use super::curvature::{Curvature, Shapes};
use super::interval::are_twins;

/// The most nodes visited for one product, so that a long chain of products stays cheap.
const VISITS: usize = 256;

/// `None` if the node is not such a product.
pub(super) fn curvature(shapes: &Shapes, root: NodeId) -> Option<Curvature> {
    let (sign, factors) = factors(shapes, root)?;
    let shape = |node: NodeId| shapes.nodes[node as usize];
    let total: f64 = factors.iter().map(|factor| factor.1).sum();
    let mut rising = factors.iter().filter(|factor| factor.1 > 0.0);
    let falling_are_concave =
        factors.iter().all(|&(node, power)| power >= 0.0 || shape(node).curvature.concave);
    let convex = falling_are_concave
        && match (rising.next(), rising.next()) {
            (None, _) => true,
            (Some(&(node, power)), None) if shape(node).is_square => total + power >= 1.0,
            (Some(&(node, _)), None) => shape(node).curvature.convex && total >= 1.0,
            _ => false,
        };
    let concave = total <= 1.0
        && factors.iter().all(|&(node, power)| power >= 0.0 && shape(node).curvature.concave);
    Some(Curvature { convex, concave }.times(sign))
}

/// The sign of the constant factor, and the other factors with their powers.
fn factors(shapes: &Shapes, root: NodeId) -> Option<(f64, Vec<(NodeId, f64)>)> {
    let graph = shapes.graph;
    let is_nonnegative = |node: NodeId| shapes.ranges[node as usize].low >= 0.0;
    let (mut sign, mut pending, mut found) =
        (1.0, vec![(root, 1.0f64)], Vec::<(NodeId, f64)>::new());
    for _ in 0..VISITS {
        let Some((node, power)) = pending.pop() else { return Some((sign, found)) };
        let mut absorb = |constant: f64| {
            sign *= constant.signum();
            (constant > 0.0 || (constant < 0.0 && power.abs() == 1.0)).then_some(())
        };
        let keeps_whole = node != root
            && shapes.nodes[node as usize].is_square
            && !graph.operands(node).iter().all(|&operand| is_nonnegative(operand));
        match (shapes.ranges[node as usize].value(), graph.operator(node), graph.operands(node)) {
            (Some(constant), ..) => absorb(constant)?,
            (_, Operator::Linear(0.0), &[only]) => {
                absorb(graph.weights(node)[0])?;
                pending.push((only, power));
            }
            (_, Operator::Product, operands) if !keeps_whole && operands.len() < VISITS => {
                pending.extend(operands.iter().map(|&operand| (operand, power)))
            }
            (_, Operator::Divide, &[above, below]) if !keeps_whole => {
                pending.extend([(above, power), (below, -power)])
            }
            (_, Operator::PowerOf(own), &[base]) if is_nonnegative(base) => {
                pending.push((base, power * own))
            }
            (_, Operator::Function(Function::Sqrt), &[base]) if is_nonnegative(base) => {
                pending.push((base, 0.5 * power))
            }
            _ if node == root || !is_nonnegative(node) => return None,
            _ => match found.iter_mut().find(|factor| are_twins(graph, factor.0, node)) {
                Some(factor) => factor.1 += power,
                None => found.push((node, power)),
            },
        }
    }
    None
}

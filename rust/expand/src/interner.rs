//! Adds nodes to a graph so that equal subexpressions become one node.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};
use saiteki_model::{Graph, NodeId, Operator};

pub(crate) struct Interner {
    pub graph: Graph,
    /// By hash. Of two different nodes with one hash, the earlier is merely not shared again.
    known: FxHashMap<u64, NodeId>,
}

impl Interner {
    pub fn new(graph: Graph) -> Self {
        Self { graph, known: FxHashMap::default() }
    }

    pub fn node(&mut self, operator: Operator, operands: &[NodeId]) -> NodeId {
        self.find_or_add(operator, operands, None)
    }

    pub fn linear(&mut self, constant: f64, operands: &[NodeId], weights: &[f64]) -> NodeId {
        self.find_or_add(Operator::Linear(constant), operands, Some(weights))
    }

    fn find_or_add(
        &mut self,
        operator: Operator,
        operands: &[NodeId],
        weights: Option<&[f64]>,
    ) -> NodeId {
        let mut hasher = FxHasher::default();
        std::mem::discriminant(&operator).hash(&mut hasher);
        match operator {
            Operator::Constant(number) | Operator::Linear(number) | Operator::PowerOf(number) => {
                number.to_bits().swap_bytes().hash(&mut hasher)
            }
            Operator::Variable(number) | Operator::Lookup(number) => number.hash(&mut hasher),
            Operator::Function(function) => function.hash(&mut hasher),
            Operator::Compare(comparison) => comparison.hash(&mut hasher),
            _ => {}
        }
        operands.hash(&mut hasher);
        weights
            .into_iter()
            .flatten()
            .for_each(|weight| weight.to_bits().swap_bytes().hash(&mut hasher));
        let (hash, graph) = (hasher.finish(), &mut self.graph);
        if let Some(&node) = self.known.get(&hash)
            && graph.operator(node) == operator
            && graph.operands(node) == operands
            && weights.is_none_or(|weights| graph.weights(node) == weights)
        {
            return node;
        }
        let node = match (operator, weights) {
            (Operator::Linear(constant), Some(weights)) => {
                graph.push_linear(constant, operands.iter().copied().zip(weights.iter().copied()))
            }
            _ => graph.push(operator, operands),
        };
        self.known.insert(hash, node);
        node
    }
}

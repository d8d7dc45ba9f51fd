//! The expression graph: every nonlinear or discrete part of a model, with shared subexpressions.
//!
//! A node comes after all its operands, so a pass over the graph is a loop and never a recursion.

mod operator;
mod quadratic;
mod table;

use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

pub use operator::{Comparison, Function, Operator, repeats};
pub use quadratic::{Quadratic, merge_products};
pub use table::LookupTable;

pub type NodeId = u32;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Graph {
    operators: Vec<Operator>,
    /// Where each node's stretch of `operands` and `weights` ends.
    ends: Vec<usize>,
    operands: Vec<NodeId>,
    /// One under every operator but `Linear`.
    weights: Vec<f64>,
    pub tables: Vec<Arc<LookupTable>>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.operators.len()
    }

    pub fn is_empty(&self) -> bool {
        self.operators.is_empty()
    }

    #[inline]
    pub fn operator(&self, node: NodeId) -> Operator {
        self.operators[node as usize]
    }

    #[inline]
    fn span(&self, node: NodeId) -> std::ops::Range<usize> {
        let node = node as usize;
        (if node == 0 { 0 } else { self.ends[node - 1] })..self.ends[node]
    }

    #[inline]
    pub fn operands(&self, node: NodeId) -> &[NodeId] {
        &self.operands[self.span(node)]
    }

    /// The variable that `node` is, if it is one.
    #[inline]
    pub fn variable(&self, node: NodeId) -> Option<usize> {
        if let Operator::Variable(own) = self.operator(node) { Some(own as usize) } else { None }
    }

    /// The variables that `root` depends on.
    pub fn variables_under(&self, root: NodeId) -> impl Iterator<Item = usize> + '_ {
        self.reach(root).into_iter().filter_map(|node| self.variable(node))
    }

    /// The weights of a `Linear` node's operands.
    #[inline]
    pub fn weights(&self, node: NodeId) -> &[f64] {
        &self.weights[self.span(node)]
    }

    pub fn push(&mut self, operator: Operator, operands: &[NodeId]) -> NodeId {
        self.push_weighted(operator, operands.iter().map(|&operand| (operand, 1.0)))
    }

    pub fn push_linear(
        &mut self,
        constant: f64,
        terms: impl IntoIterator<Item = (NodeId, f64)>,
    ) -> NodeId {
        self.push_weighted(Operator::Linear(constant), terms)
    }

    fn push_weighted(
        &mut self,
        operator: Operator,
        terms: impl IntoIterator<Item = (NodeId, f64)>,
    ) -> NodeId {
        for (operand, weight) in terms {
            debug_assert!((operand as usize) < self.len());
            self.operands.push(operand);
            self.weights.push(weight);
        }
        self.operators.push(operator);
        self.ends.push(self.operands.len());
        (self.len() - 1) as NodeId
    }

    /// The value of one node, given those of its operands. NaN outside a function's domain.
    #[inline]
    pub fn value(&self, node: NodeId, x: &[f64], values: &[f64]) -> f64 {
        let operands = self.operands(node).iter().map(|&operand| values[operand as usize]);
        match self.operator(node) {
            Operator::Variable(variable) => x[variable as usize],
            Operator::Linear(constant) => operands
                .zip(self.weights(node))
                .fold(constant, |sum, (value, weight)| sum + weight * value),
            operator => operator.apply(operands, &self.tables),
        }
    }

    /// Fills `values` with the value of every node at `x`.
    pub fn evaluate(&self, x: &[f64], values: &mut Vec<f64>) {
        values.clear();
        for node in 0..self.len() as NodeId {
            values.push(self.value(node, x, values));
        }
    }

    /// `root` and every node under it, ascending.
    pub fn reach(&self, root: NodeId) -> Vec<NodeId> {
        let mut seen = FxHashSet::from_iter([root]);
        let mut nodes = vec![root];
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            nodes.extend(self.operands(node).iter().filter(|&&operand| seen.insert(operand)));
            next += 1;
        }
        nodes.sort_unstable();
        nodes
    }
}

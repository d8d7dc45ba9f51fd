//! Polynomials of degree two: into the graph, and back out of it.

use rustc_hash::FxHashMap;

use super::{Graph, NodeId, Operator};

/// `constant + Σ weight·x[j] + Σ weight·x[i]·x[j]`. There is no factor of a half.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Quadratic {
    pub constant: f64,
    /// Ascending by variable.
    pub linear: Vec<(u32, f64)>,
    /// Ascending, each pair once with `i <= j`.
    pub products: Vec<(u32, u32, f64)>,
}

/// The degree of anything that is not a polynomial of degree two at most.
const BEYOND: u8 = 3;

/// Puts the terms in the order of `Quadratic::products`, sums repeats and drops zeros.
pub fn merge_products(products: &mut Vec<(u32, u32, f64)>) {
    products.iter_mut().for_each(|term| *term = (term.0.min(term.1), term.0.max(term.1), term.2));
    products.sort_by_key(|&(i, j, _)| (i, j));
    products.dedup_by(|next, kept| {
        let is_repeat = (next.0, next.1) == (kept.0, kept.1);
        kept.2 += if is_repeat { next.2 } else { 0.0 };
        is_repeat
    });
    products.retain(|term| term.2 != 0.0);
}

impl Graph {
    /// Adds the node `Σ weight·x[i]·x[j]`. Pairs may repeat and come in any order.
    pub fn push_products(&mut self, products: &[(u32, u32, f64)]) -> NodeId {
        let mut leaves = FxHashMap::default();
        let mut terms = Vec::with_capacity(products.len());
        for &(first, second, weight) in products {
            let pair = [first, second].map(|variable| {
                *leaves
                    .entry(variable)
                    .or_insert_with(|| self.push(Operator::Variable(variable), &[]))
            });
            terms.push((self.push(Operator::Product, &pair), weight));
        }
        self.push_linear(0.0, terms)
    }

    /// Whether `root` is a polynomial of degree two at most.
    pub fn is_quadratic(&self, root: NodeId) -> bool {
        let mut degrees = Vec::with_capacity(root as usize + 1);
        for node in 0..=root {
            let operands = self.operands(node).iter().map(|&operand| degrees[operand as usize]);
            degrees.push(self.degree(node, operands).min(BEYOND));
        }
        degrees[root as usize] < BEYOND
    }

    /// Multiplies `root` out, or gives `None` if it is not a polynomial of degree two at most.
    pub fn quadratic(&self, root: NodeId) -> Option<Quadratic> {
        if let Some(quadratic) = self.plain_products(root) {
            return Some(quadratic);
        }
        let nodes = self.reach(root);
        let place = |node: NodeId| nodes.partition_point(|&other| other < node);
        let (mut degrees, mut constants) = (Vec::<u8>::new(), Vec::<f64>::new());
        for &node in &nodes {
            let degree = self
                .degree(node, self.operands(node).iter().map(|&operand| degrees[place(operand)]));
            if degree >= BEYOND {
                return None;
            }
            // The value at x = 0, which is the constant term.
            let operands = self.operands(node).iter().map(|&operand| constants[place(operand)]);
            let constant = match self.operator(node) {
                Operator::Variable(_) => 0.0,
                Operator::Linear(own) => {
                    own + operands.zip(self.weights(node)).map(|(v, w)| v * w).sum::<f64>()
                }
                operator => operator.apply(operands, &self.tables),
            };
            degrees.push(degree);
            constants.push(constant);
        }
        let shape = |node: NodeId| (degrees[place(node)], constants[place(node)]);

        let mut products: FxHashMap<(u32, u32), f64> = FxHashMap::default();
        let linear = self.gradient_at_zero(&nodes, &shape, |first, second, weight| {
            let (left, right) = (self.slopes(first, &shape), self.slopes(second, &shape));
            for &(i, a) in &left {
                for &(j, b) in &right {
                    *products.entry((i.min(j), i.max(j))).or_default() += weight * a * b;
                }
            }
        });
        let mut products: Vec<_> = products
            .into_iter()
            .filter(|term| term.1 != 0.0)
            .map(|((i, j), w)| (i, j, w))
            .collect();
        products.sort_unstable_by_key(|&(i, j, _)| (i, j));
        Some(Quadratic { constant: shape(root).1, linear, products })
    }

    /// The quick way for a node such as `push_products` makes.
    fn plain_products(&self, root: NodeId) -> Option<Quadratic> {
        let Operator::Linear(constant) = self.operator(root) else { return None };
        let mut products = Vec::with_capacity(self.operands(root).len());
        for (&term, &weight) in self.operands(root).iter().zip(self.weights(root)) {
            let (Operator::Product, &[first, second]) = (self.operator(term), self.operands(term))
            else {
                return None;
            };
            let (Operator::Variable(i), Operator::Variable(j)) =
                (self.operator(first), self.operator(second))
            else {
                return None;
            };
            products.push((i, j, weight));
        }
        merge_products(&mut products);
        Some(Quadratic { constant, linear: Vec::new(), products })
    }

    /// The linear terms of an affine node.
    fn slopes(&self, node: NodeId, shape: &impl Fn(NodeId) -> (u8, f64)) -> Vec<(u32, f64)> {
        match self.operator(node) {
            Operator::Variable(variable) => vec![(variable, 1.0)],
            _ => self.gradient_at_zero(&self.reach(node), shape, |_, _, _| ()),
        }
    }

    fn degree(&self, node: NodeId, mut operands: impl Iterator<Item = u8> + Clone) -> u8 {
        let highest = operands.clone().max().unwrap_or(0);
        match self.operator(node) {
            Operator::Variable(_) => 1,
            _ if highest == 0 => 0,
            Operator::Linear(_) | Operator::PowerOf(1.0) => highest,
            Operator::Product => operands.fold(0, u8::saturating_add),
            Operator::PowerOf(2.0) => 2 * highest,
            Operator::Divide if operands.nth(1) == Some(0) => highest,
            _ => BEYOND,
        }
    }

    /// The linear terms of the last of `nodes`, by one reverse sweep at x = 0. Each product of two
    /// affine nodes met on the way goes to `on_product` with its weight in the whole.
    fn gradient_at_zero(
        &self,
        nodes: &[NodeId],
        shape: &impl Fn(NodeId) -> (u8, f64),
        mut on_product: impl FnMut(NodeId, NodeId, f64),
    ) -> Vec<(u32, f64)> {
        let mut shares = vec![0.0; nodes.len() - 1];
        shares.push(1.0);
        let mut linear = Vec::new();
        for (position, &node) in nodes.iter().enumerate().rev() {
            let (share, operands) = (shares[position], self.operands(node));
            if share == 0.0 || shape(node).0 == 0 {
                continue;
            }
            let mut pass = |operand: NodeId, factor: f64| {
                shares[nodes.partition_point(|&other| other < operand)] += share * factor;
            };
            let (scale, factors): (f64, Vec<NodeId>) = match self.operator(node) {
                Operator::Variable(variable) => {
                    linear.push((variable, share));
                    continue;
                }
                Operator::Linear(_) => {
                    operands
                        .iter()
                        .zip(self.weights(node))
                        .for_each(|(&operand, &weight)| pass(operand, weight));
                    continue;
                }
                Operator::Divide => (1.0 / shape(operands[1]).1, vec![operands[0]]),
                Operator::PowerOf(exponent) => (1.0, vec![operands[0]; exponent as usize]),
                _ => (
                    operands
                        .iter()
                        .map(|&operand| shape(operand))
                        .filter(|s| s.0 == 0)
                        .map(|s| s.1)
                        .product(),
                    operands.iter().copied().filter(|&operand| shape(operand).0 > 0).collect(),
                ),
            };
            if let [first, second] = factors[..] {
                pass(first, scale * shape(second).1);
                pass(second, scale * shape(first).1);
                on_product(first, second, share * scale);
            } else {
                pass(factors[0], scale);
            }
        }
        linear.sort_by_key(|term| term.0);
        let merged = linear
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| (run[0].0, run.iter().map(|term| term.1).sum()));
        merged.filter(|term: &(u32, f64)| term.1 != 0.0).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Function;

    #[test]
    fn products_of_affine_factors_are_multiplied_out() {
        let mut graph = Graph::default();
        let [x, y] = [0, 1].map(|variable| graph.push(Operator::Variable(variable), &[]));
        let left = graph.push_linear(1.0, [(x, 2.0), (y, -1.0)]);
        let square = graph.push(Operator::PowerOf(2.0), &[left]);
        let three = graph.push(Operator::Constant(3.0), &[]);
        let cross = graph.push(Operator::Product, &[y, three, left]);
        let root = graph.push_linear(5.0, [(square, 1.0), (cross, 2.0)]);
        let expected = Quadratic {
            constant: 6.0,
            linear: vec![(0, 4.0), (1, 4.0)],
            products: vec![(0, 0, 4.0), (0, 1, 8.0), (1, 1, -5.0)],
        };
        assert_eq!(graph.quadratic(root), Some(expected));

        let cubic = graph.push(Operator::Product, &[square, x]);
        let sine = graph.push(Operator::Function(Function::Sin), &[x]);
        assert_eq!((graph.quadratic(cubic), graph.quadratic(sine)), (None, None));
    }

    #[test]
    fn pushed_products_come_back_merged() {
        let mut graph = Graph::default();
        let root = graph.push_products(&[(1, 0, 2.0), (0, 1, 1.0), (2, 2, 0.5)]);
        assert_eq!(graph.quadratic(root).unwrap().products, [(0, 1, 3.0), (2, 2, 0.5)]);
    }
}

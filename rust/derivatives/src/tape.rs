//! The part of the graph that the functions use, in a form that is quick to differentiate.
//!
//! The variables come first and the functions last. Constants are folded, and products are binary.

use std::ops::Range;
use std::sync::Arc;

use saiteki_linalg::SparseMatrix;
use saiteki_model::graph::LookupTable;
use saiteki_model::{Graph, NodeId, Operator};

use crate::rules;

#[derive(Clone, Default)]
pub(crate) struct Tape {
    pub variable_count: usize,
    pub first_function: usize,
    pub operators: Vec<Operator>,
    starts: Vec<usize>,
    pub operands: Vec<u32>,
    /// For each edge, the derivative of the node by that operand.
    pub partials: Vec<f64>,
    /// Whether a node can have a gradient other than zero.
    pub varies: Vec<bool>,
    pub values: Vec<f64>,
    /// The varying nodes whose partials change with the point, ascending.
    pub nonlinear: Vec<u32>,
    /// For each of those, the second derivatives by operands (0, 0), (0, 1) and (1, 1).
    pub seconds: Vec<[f64; 3]>,
    tables: Vec<Arc<LookupTable>>,
}

impl Tape {
    pub fn new(graph: &Graph, linear: &SparseMatrix, nodes: &[Option<NodeId>]) -> Self {
        let mut tape = Self {
            variable_count: linear.width,
            starts: vec![0],
            tables: graph.tables.clone(),
            ..Self::default()
        };
        for variable in 0..linear.width as u32 {
            tape.push(Operator::Variable(variable), []);
        }
        let mut used = vec![false; graph.len()];
        nodes.iter().flatten().for_each(|&node| used[node as usize] = true);
        for node in (0..graph.len()).rev() {
            if used[node] {
                graph
                    .operands(node as NodeId)
                    .iter()
                    .for_each(|&under| used[under as usize] = true);
            }
        }
        let (mut places, mut operands) = (vec![0; graph.len()], Vec::new());
        for node in (0..graph.len() as NodeId).filter(|&node| used[node as usize]) {
            operands.clear();
            operands.extend(graph.operands(node).iter().map(|&under| places[under as usize]));
            places[node as usize] =
                tape.translate(graph.operator(node), &operands, graph.weights(node));
        }
        tape.first_function = tape.len();
        for (line, node) in nodes.iter().enumerate() {
            let terms = linear.entries(line).map(|(variable, weight)| (variable as u32, weight));
            tape.push(
                Operator::Linear(0.0),
                terms.chain(node.map(|node| (places[node as usize], 1.0))),
            );
        }
        tape.values = vec![0.0; tape.len()];
        tape.seconds = vec![[0.0; 3]; tape.nonlinear.len()];
        tape
    }

    pub fn len(&self) -> usize {
        self.operators.len()
    }

    #[inline]
    pub fn edges(&self, node: usize) -> Range<usize> {
        self.starts[node]..self.starts[node + 1]
    }

    /// The edges along which a derivative passes, each with its operand.
    #[inline]
    pub fn varying_edges(&self, node: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        let edges = if self.varies[node] { self.edges(node) } else { 0..0 };
        edges
            .map(|edge| (edge, self.operands[edge] as usize))
            .filter(|&(_, under)| self.varies[under])
    }

    fn push(&mut self, operator: Operator, terms: impl IntoIterator<Item = (u32, f64)>) -> u32 {
        let node = self.len() as u32;
        let mut varies = matches!(operator, Operator::Variable(_));
        for (operand, weight) in terms {
            varies |= self.varies[operand as usize];
            self.operands.push(operand);
            self.partials.push(weight);
        }
        varies &= !rules::is_step(operator);
        if varies && !matches!(operator, Operator::Variable(_) | Operator::Linear(_)) {
            self.nonlinear.push(node);
        }
        self.operators.push(operator);
        self.starts.push(self.operands.len());
        self.varies.push(varies);
        node
    }

    fn push_plain(&mut self, operator: Operator, operands: &[u32]) -> u32 {
        self.push(operator, operands.iter().map(|&operand| (operand, 1.0)))
    }

    fn constant(&self, node: u32) -> Option<f64> {
        match self.operators[node as usize] {
            Operator::Constant(value) => Some(value),
            _ => None,
        }
    }

    fn translate(&mut self, operator: Operator, operands: &[u32], weights: &[f64]) -> u32 {
        if let Operator::Variable(variable) = operator {
            return variable;
        }
        if operands.iter().all(|&operand| self.constant(operand).is_some()) {
            let values = operands.iter().filter_map(|&operand| self.constant(operand));
            let value = match operator {
                Operator::Linear(own) => values.zip(weights).fold(own, |sum, (v, w)| sum + v * w),
                _ => operator.apply(values, &self.tables),
            };
            return self.push(Operator::Constant(value), []);
        }
        match (operator, operands.get(1).and_then(|&second| self.constant(second))) {
            (Operator::Linear(_), _) => {
                self.push(operator, operands.iter().copied().zip(weights.iter().copied()))
            }
            (Operator::Product, _) => self.product(operands),
            (Operator::Divide, Some(divisor)) if divisor != 0.0 => {
                self.scaled(operands[0], 1.0 / divisor)
            }
            (Operator::PowerOf(1.0), _) | (Operator::Power, Some(1.0)) => operands[0],
            (Operator::Power, Some(exponent)) => {
                self.push_plain(Operator::PowerOf(exponent), &operands[..1])
            }
            _ => self.push_plain(operator, operands),
        }
    }

    fn scaled(&mut self, node: u32, factor: f64) -> u32 {
        if factor == 1.0 { node } else { self.push(Operator::Linear(0.0), [(node, factor)]) }
    }

    /// A balanced tree, so that the gradients of the partial products stay short.
    fn product(&mut self, operands: &[u32]) -> u32 {
        let scale = operands.iter().filter_map(|&operand| self.constant(operand)).product();
        let mut factors = operands.to_vec();
        factors.retain(|&operand| self.constant(operand).is_none());
        while factors.len() > 1 {
            let multiply = |pair: &[u32]| match *pair {
                [alone] => alone,
                [first, second] if first == second => {
                    self.push_plain(Operator::PowerOf(2.0), &[first])
                }
                _ => self.push_plain(Operator::Product, pair),
            };
            factors = factors.chunks(2).map(multiply).collect();
        }
        self.scaled(factors[0], scale)
    }

    pub fn evaluate(&mut self, x: &[f64]) {
        self.values[..self.variable_count].copy_from_slice(&x[..self.variable_count]);
        for node in self.variable_count..self.len() {
            let (edges, values) = (self.edges(node), &self.values);
            let operands = self.operands[edges.clone()].iter().map(|&under| values[under as usize]);
            self.values[node] = match self.operators[node] {
                Operator::Linear(constant) => {
                    operands.zip(&self.partials[edges]).fold(constant, |sum, (v, w)| sum + v * w)
                }
                operator => operator.apply(operands, &self.tables),
            };
        }
    }

    /// Fills in the partials and second derivatives of each node at the evaluated point.
    pub fn differentiate(&mut self) {
        for (&node, seconds) in self.nonlinear.iter().zip(&mut self.seconds) {
            let node = node as usize;
            let edges = self.starts[node]..self.starts[node + 1];
            let operands = &self.operands[edges.clone()];
            let operand = |position: usize| self.values[operands[position] as usize];
            *seconds = rules::differentiate(
                self.operators[node],
                self.values[node],
                operand,
                &mut self.partials[edges],
            );
        }
    }

    pub fn nonlinear_variables(&self) -> Vec<bool> {
        let mut under_nonlinear = vec![false; self.len()];
        for node in (self.variable_count..self.len()).rev() {
            if under_nonlinear[node] || !matches!(self.operators[node], Operator::Linear(_)) {
                self.operands[self.edges(node)]
                    .iter()
                    .for_each(|&under| under_nonlinear[under as usize] = true);
            }
        }
        under_nonlinear.truncate(self.variable_count);
        under_nonlinear
    }
}

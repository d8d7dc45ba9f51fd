//! AMPL's operators, by their codes, in terms of those of the graph.

use std::collections::HashMap;

use saiteki_model::graph::{Comparison, Function};
use saiteki_model::{Graph, NodeId, Operator};

use crate::report::{Parsed, refuse};

pub const PIECEWISE_LINEAR: i64 = 64;

pub enum Arity {
    Fixed(usize),
    /// A count follows the code.
    Listed,
}

pub fn arity(code: i64) -> Option<Arity> {
    Some(match code {
        13..=16 | 34 | 37..=47 | 49..=53 | 77 => Arity::Fixed(1),
        0..=6 | 20..=24 | 28..=30 | 48 | 55..=58 | 62 | 63 | 66..=69 | 73 | 76 | 78 => {
            Arity::Fixed(2)
        }
        35 | 72 => Arity::Fixed(3),
        11 | 12 | 54 | 59 | 60 | PIECEWISE_LINEAR | 70 | 71 | 74 | 75 => Arity::Listed,
        _ => return None,
    })
}

fn function(code: i64) -> Option<Function> {
    use Function::*;
    let from_37 = [Tanh, Tan, Sqrt, Sinh, Sin, Log10, Log, Exp, Cosh, Cos, Atanh];
    match code {
        13..=15 => Some([Floor, Ceil, Abs][code as usize - 13]),
        37..=47 => Some(from_37[code as usize - 37]),
        49..=53 => Some([Atan, Asinh, Asin, Acosh, Acos][code as usize - 49]),
        _ => None,
    }
}

/// Builds the graph. The file spells out each repeat of a subexpression, and here they are shared.
#[derive(Default)]
pub struct Builder {
    pub graph: Graph,
    constants: HashMap<u64, NodeId>,
    results: HashMap<(u8, NodeId, NodeId), NodeId>,
}

impl Builder {
    pub fn variable(&mut self, index: usize) -> NodeId {
        self.graph.push(Operator::Variable(index as u32), &[])
    }

    pub fn constant(&mut self, value: f64) -> NodeId {
        *self
            .constants
            .entry(value.to_bits())
            .or_insert_with(|| self.graph.push(Operator::Constant(value), &[]))
    }

    pub fn value_of(&self, node: NodeId) -> Option<f64> {
        match self.graph.operator(node) {
            Operator::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// The weighted sum, with its constant terms folded.
    pub fn sum(&mut self, terms: impl Iterator<Item = (NodeId, f64)>) -> NodeId {
        let (mut constant, mut varying) = (0.0, Vec::new());
        for (node, weight) in terms {
            match self.value_of(node) {
                Some(value) => constant += weight * value,
                None => varying.push((node, weight)),
            }
        }
        match varying[..] {
            [] => self.constant(constant),
            [(node, 1.0)] if constant == 0.0 => node,
            _ => self.graph.push_linear(constant, varying),
        }
    }

    fn push(&mut self, operator: Operator, operands: &[NodeId]) -> NodeId {
        if operands.iter().any(|&operand| self.value_of(operand).is_none()) {
            return self.graph.push(operator, operands);
        }
        let value =
            operator.apply(operands.iter().filter_map(|&operand| self.value_of(operand)), &[]);
        if value.is_finite() { self.constant(value) } else { self.graph.push(operator, operands) }
    }

    /// `operands` has the length that [`arity`] calls for.
    pub fn apply(&mut self, code: i64, operands: &[NodeId]) -> Parsed<NodeId> {
        if self.graph.len() > crate::limits::ITEMS {
            refuse!("the expressions exceed the limit of {} operations", crate::limits::ITEMS);
        }
        let key = match (arity(code), operands) {
            (Some(Arity::Fixed(1)), &[first]) => (code as u8, first, first),
            (Some(Arity::Fixed(2)), &[first, second]) => (code as u8, first, second),
            _ => return self.build(code, operands),
        };
        if let Some(&node) = self.results.get(&key) {
            return Ok(node);
        }
        let node = self.build(code, operands)?;
        self.results.insert(key, node);
        Ok(node)
    }

    fn build(&mut self, code: i64, operands: &[NodeId]) -> Parsed<NodeId> {
        if let Some(function) = function(code) {
            return Ok(self.push(Operator::Function(function), operands));
        }
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        Ok(match (code, self.value_of(first), self.value_of(last)) {
            (0 | 54 | 59, ..) => self.sum(operands.iter().map(|&operand| (operand, 1.0))),
            (1, ..) => self.difference(first, last),
            (2, Some(factor), _) => self.scaled(last, factor),
            (2, _, Some(factor)) => self.scaled(first, factor),
            (2, ..) => self.push(Operator::Product, operands),
            (3, ..) => self.push(Operator::Divide, operands),
            (4, ..) => {
                let quotient = self.whole_quotient(first, last);
                let multiple = self.push(Operator::Product, &[quotient, last]);
                self.difference(first, multiple)
            }
            (5 | 76 | 78, _, Some(exponent)) => self.push(Operator::PowerOf(exponent), &[first]),
            (5 | 76 | 78, ..) => self.push(Operator::Power, operands),
            (6, ..) => {
                let pair = [self.difference(first, last), self.constant(0.0)];
                self.push(Operator::Max, &pair)
            }
            (11, ..) => self.push(Operator::Min, operands),
            (12, ..) => self.push(Operator::Max, operands),
            (16, ..) => self.scaled(first, -1.0),
            (35 | 72, ..) => self.push(Operator::IfElse, operands),
            (48, ..) => self.push(Operator::Atan2, operands),
            (55, ..) => self.whole_quotient(first, last),
            (56..=58, _, None) => {
                refuse!("the number of digits of operator o{code} must be a constant")
            }
            (56..=58, _, Some(digits)) => self.rounded(code, first, digits),
            (PIECEWISE_LINEAR, ..) => {
                self.piecewise_linear(&operands[..operands.len() - 1], last)?
            }
            (77, ..) => self.push(Operator::PowerOf(2.0), operands),
            _ => self.logic(code, operands),
        })
    }

    /// Truth values are zero and one.
    fn logic(&mut self, code: i64, operands: &[NodeId]) -> NodeId {
        use Comparison::{Equal, Less, LessOrEqual, NotEqual};
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let (comparison, left, right) = match code {
            20 | 71 => (NotEqual, self.push(Operator::Max, operands), self.constant(0.0)),
            21 | 70 => (NotEqual, self.push(Operator::Min, operands), self.constant(0.0)),
            22 | 68 => (Less, first, last),
            23 | 62 => (LessOrEqual, first, last),
            24 | 66 | 73 => (Equal, first, last),
            28 | 63 => (LessOrEqual, last, first),
            29 | 67 => (Less, last, first),
            30 | 69 => (NotEqual, first, last),
            34 => (Equal, first, self.constant(0.0)),
            74 => (Equal, self.push(Operator::Repeats, operands), self.constant(0.0)),
            75 => (NotEqual, self.push(Operator::Repeats, operands), self.constant(0.0)),
            _ => {
                let equal = |&other| (self.push(Operator::Compare(Equal), &[first, other]), 1.0);
                let matches: Vec<_> = operands[1..].iter().map(equal).collect();
                return self.sum(matches.into_iter());
            }
        };
        self.push(Operator::Compare(comparison), &[left, right])
    }

    fn scaled(&mut self, node: NodeId, factor: f64) -> NodeId {
        self.sum([(node, factor)].into_iter())
    }

    fn difference(&mut self, left: NodeId, right: NodeId) -> NodeId {
        self.sum([(left, 1.0), (right, -1.0)].into_iter())
    }

    /// `node` with its magnitude raised by `lift` and then rounded down.
    fn truncated(&mut self, node: NodeId, lift: f64) -> NodeId {
        let zero = self.constant(0.0);
        let negative = self.push(Operator::Compare(Comparison::Less), &[node, zero]);
        let [up, down] =
            [(Function::Ceil, -lift), (Function::Floor, lift)].map(|(function, shift)| {
                let shifted = self.graph.push_linear(shift, [(node, 1.0)]);
                self.push(Operator::Function(function), &[shifted])
            });
        self.push(Operator::IfElse, &[negative, up, down])
    }

    fn whole_quotient(&mut self, dividend: NodeId, divisor: NodeId) -> NodeId {
        let quotient = self.push(Operator::Divide, &[dividend, divisor]);
        self.truncated(quotient, 0.0)
    }

    /// `precision` (56), `round` (57) or `trunc` (58).
    fn rounded(&mut self, code: i64, node: NodeId, digits: f64) -> NodeId {
        let mut scale = self.constant(10f64.powf(digits));
        if code == 56 {
            let pair =
                [self.push(Operator::Function(Function::Abs), &[node]), self.constant(1e-200)];
            let size = self.push(Operator::Max, &pair);
            let log = self.push(Operator::Function(Function::Log10), &[size]);
            let leading = self.push(Operator::Function(Function::Floor), &[log]);
            let pair =
                [self.constant(10.0), self.graph.push_linear(digits - 1.0, [(leading, -1.0)])];
            scale = self.push(Operator::Power, &pair);
        }
        let stretched = self.push(Operator::Product, &[node, scale]);
        let whole = self.truncated(stretched, if code == 58 { 0.0 } else { 0.5 });
        self.push(Operator::Divide, &[whole, scale])
    }

    /// Slopes and breakpoints alternate in `shape`. The function is zero at zero.
    fn piecewise_linear(&mut self, shape: &[NodeId], argument: NodeId) -> Parsed<NodeId> {
        let shape: Option<Vec<f64>> = shape.iter().map(|&node| self.value_of(node)).collect();
        let shape = shape
            .ok_or("the slopes and breakpoints of a piecewise-linear term must be constants")?;
        let mut terms = vec![(argument, shape[0])];
        for corner in shape.windows(3).step_by(2) {
            let (bend, breakpoint) = (corner[2] - corner[0], corner[1]);
            let pair = [argument, self.constant(breakpoint)];
            terms.push((self.push(Operator::Max, &pair), bend));
            terms.push((self.constant(breakpoint.max(0.0)), -bend));
        }
        Ok(self.sum(terms.into_iter()))
    }
}

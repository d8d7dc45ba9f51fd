//! What is known of each node's value before the search: interval arithmetic over the graph.
//!
//! It decides which sums may be updated by differences without changing any answer.

use saiteki_model::graph::{Function, LookupTable};
use saiteki_model::{Kind, Model, NodeId, Operator};

use crate::tolerance::{EXACT_WHOLE, SAFE_MAGNITUDE};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Range {
    pub low: f64,
    pub high: f64,
    /// Always a whole number, small enough to add exactly.
    pub whole: bool,
}

impl Range {
    /// May be infinite or NaN.
    pub const UNKNOWN: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY, whole: false };

    pub fn new(low: f64, high: f64, whole: bool) -> Self {
        if low >= -SAFE_MAGNITUDE && high <= SAFE_MAGNITUDE {
            Self { low, high, whole: whole && low >= -EXACT_WHOLE && high <= EXACT_WHOLE }
        } else {
            Self::UNKNOWN
        }
    }

    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let each = values.into_iter().map(|value| Self::new(value, value, is_whole(value)));
        each.reduce(Self::union).unwrap_or(Self::UNKNOWN)
    }

    /// Whether the value is always a finite number.
    pub fn is_safe(self) -> bool {
        self.low.is_finite()
    }

    fn union(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high), self.whole && other.whole)
    }

    pub fn plus(self, weight: f64, other: Self) -> Self {
        let term = other.times(Self::of([weight]));
        Self::new(self.low + term.low, self.high + term.high, self.whole && term.whole)
    }

    fn times(self, other: Self) -> Self {
        let (a, b) = (self, other);
        let corners = Self::of([a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high]);
        Self { whole: corners.whole && a.whole && b.whole, ..corners }
    }

    fn magnitude(self) -> Self {
        Self::new(self.low.max(-self.high).max(0.0), self.high.max(-self.low), self.whole)
    }

    /// The image under a monotone function.
    fn through(self, function: impl Fn(f64) -> f64, whole: bool) -> Self {
        let ends = Self::of([function(self.low), function(self.high)]);
        Self::new(ends.low, ends.high, whole)
    }
}

pub(crate) fn is_whole(value: f64) -> bool {
    value.abs() <= EXACT_WHOLE && value == (value as i64) as f64
}

/// The values of a discrete variable that lie within its bounds.
pub(crate) fn domain_of(model: &Model, variable: usize) -> &[f64] {
    let variables = &model.variables;
    let domain = variables.domains.get(&variable).map_or(&[][..], |domain| domain);
    let end = domain.partition_point(|&value| value <= variables.upper[variable]);
    &domain[domain[..end].partition_point(|&value| value < variables.lower[variable])..end]
}

pub(crate) fn variable_range(model: &Model, variable: usize) -> Range {
    let (lower, upper) = (model.variables.lower[variable], model.variables.upper[variable]);
    match model.variables.kind[variable] {
        Kind::Discrete => Range::of(domain_of(model, variable).iter().copied()),
        kind if kind.is_integer() => Range::new(lower, upper, true),
        _ => Range::of([lower, upper]),
    }
}

/// The range of every node.
pub(crate) fn node_ranges(model: &Model) -> Vec<Range> {
    let graph = &model.graph;
    let tables: Vec<Range> =
        graph.tables.iter().map(|table| Range::of(table.values.iter().copied())).collect();
    let mut ranges: Vec<Range> = Vec::with_capacity(graph.len());
    for node in 0..graph.len() as NodeId {
        let operands = graph.operands(node).iter().map(|&operand| ranges[operand as usize]);
        let range = match graph.operator(node) {
            _ if !operands.clone().all(Range::is_safe) => Range::UNKNOWN,
            Operator::Variable(variable) => variable_range(model, variable as usize),
            Operator::Linear(constant) => operands
                .zip(graph.weights(node))
                .fold(Range::of([constant]), |sum, (range, &weight)| sum.plus(weight, range)),
            Operator::Lookup(table) => {
                let lookup = &graph.tables[table as usize];
                let has_keys = |(dimension, &operand): (usize, &NodeId)| {
                    is_keyed(model, operand, ranges[operand as usize], lookup, dimension)
                };
                let complete = graph.operands(node).iter().enumerate().all(has_keys);
                if complete { tables[table as usize] } else { Range::UNKNOWN }
            }
            operator => applied(operator, operands),
        };
        ranges.push(range);
    }
    ranges
}

/// Whether every value of `node` is a key of this dimension.
fn is_keyed(model: &Model, node: NodeId, range: Range, table: &LookupTable, axis: usize) -> bool {
    let has = |key: f64| table.position(axis, key).is_some();
    if range.whole
        && range.high - range.low < table.keys[axis].len() as f64
        && (range.low as i64..=range.high as i64).all(|key| has(key as f64))
    {
        return true;
    }
    let Operator::Variable(variable) = model.graph.operator(node) else { return false };
    let domain = domain_of(model, variable as usize);
    !domain.is_empty() && domain.iter().all(|&key| has(key))
}

/// The range of an operator on safe operands.
fn applied(operator: Operator, mut operands: impl ExactSizeIterator<Item = Range>) -> Range {
    let count = operands.len() as f64;
    let mut next = || operands.next().unwrap_or(Range::UNKNOWN);
    let range = match operator {
        Operator::Constant(value) => Some(Range::of([value])),
        Operator::Compare(_) => Some(Range::new(0.0, 1.0, true)),
        Operator::Repeats => Some(Range::new(0.0, count, true)),
        Operator::Product => operands.reduce(Range::times),
        Operator::IfElse => operands.skip(1).reduce(Range::union),
        Operator::Min => operands
            .reduce(|a, b| Range::new(a.low.min(b.low), a.high.min(b.high), a.whole && b.whole)),
        Operator::Max => operands
            .reduce(|a, b| Range::new(a.low.max(b.low), a.high.max(b.high), a.whole && b.whole)),
        Operator::Divide | Operator::Remainder => {
            let (dividend, divisor) = (next(), next());
            (divisor.magnitude().low > 0.0).then(|| match operator {
                Operator::Divide => dividend.times(divisor.through(f64::recip, false)),
                _ => Range { whole: dividend.whole && divisor.whole, ..divisor }
                    .union(Range::of([0.0])),
            })
        }
        Operator::PowerOf(2.0) => {
            let base = next().magnitude();
            Some(base.through(|value| value * value, base.whole))
        }
        Operator::PowerOf(exponent) => {
            let base = next();
            let monotone = base.low > 0.0 || exponent > 0.0 && base.low == 0.0;
            monotone.then(|| base.through(|value| value.powf(exponent), false))
        }
        Operator::Function(function) => Some(function_range(function, next())),
        _ => None,
    };
    range.unwrap_or(Range::UNKNOWN)
}

fn function_range(function: Function, operand: Range) -> Range {
    let apply = |value| function.apply(value);
    match function {
        Function::Abs => operand.magnitude(),
        Function::Sin | Function::Cos => Range::new(-1.0, 1.0, false),
        Function::Tan => Range::UNKNOWN,
        Function::Cosh => operand.magnitude().through(apply, false),
        Function::Floor | Function::Ceil => operand.through(apply, true),
        _ => operand.through(apply, false),
    }
}

/// For each node, whether a rounding error in its value could make a jump in some node above it.
pub(crate) fn sensitive_nodes(model: &Model) -> Vec<bool> {
    use Function::{Abs, Atan, Cos, Erf, Exp, Sin, Tanh};
    let graph = &model.graph;
    let mut sensitive = vec![false; graph.len()];
    for node in (0..graph.len() as NodeId).rev() {
        let smooth = matches!(
            graph.operator(node),
            Operator::Linear(_)
                | Operator::Product
                | Operator::Min
                | Operator::Max
                | Operator::PowerOf(2.0)
                | Operator::Function(Abs | Atan | Cos | Erf | Exp | Sin | Tanh)
        );
        if sensitive[node as usize] || !smooth {
            graph.operands(node).iter().for_each(|&operand| sensitive[operand as usize] = true);
        }
    }
    sensitive
}

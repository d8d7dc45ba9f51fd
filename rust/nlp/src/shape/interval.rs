//! Interval arithmetic on the graph (Moore, "Interval Analysis"). A range covers the points of a
//! function's domain only. Rounding is not directed: whoever acts on a range leaves a margin.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use saiteki_model::graph::Function;
use saiteki_model::{Graph, NodeId, Operator};

use crate::program::Bounds;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const POSITIVE: Self = Self { low: 0.0, high: f64::INFINITY };

    /// An end that is not a number, or that overflowed the wrong way, is widened.
    pub fn new(low: f64, high: f64) -> Self {
        let low = if low.is_nan() { f64::NEG_INFINITY } else { low.min(f64::MAX) };
        Self { low, high: if high.is_nan() { f64::INFINITY } else { high.max(f64::MIN) } }
    }

    pub fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub fn of(bounds: &Bounds, index: usize) -> Self {
        Self { low: bounds.lower[index], high: bounds.upper[index] }
    }

    pub fn value(self) -> Option<f64> {
        (self.low == self.high).then_some(self.low)
    }

    /// One or minus one if no member has the other sign.
    pub fn sign(self) -> Option<f64> {
        if self.low >= 0.0 { Some(1.0) } else { (self.high <= 0.0).then_some(-1.0) }
    }

    pub fn plus(self, other: Self) -> Self {
        Self::new(self.low + other.low, self.high + other.high)
    }

    pub fn scaled(self, factor: f64) -> Self {
        match factor {
            0.0 => Self::point(0.0),
            _ if factor > 0.0 => Self::new(factor * self.low, factor * self.high),
            _ => Self::new(factor * self.high, factor * self.low),
        }
    }

    pub fn times(self, other: Self) -> Self {
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let ends =
            [self.low, self.high].map(|end| [product(end, other.low), product(end, other.high)]);
        let ends = ends.as_flattened().iter().copied();
        Self::new(
            ends.clone().fold(f64::INFINITY, f64::min),
            ends.fold(f64::NEG_INFINITY, f64::max),
        )
    }

    pub fn inverse(self) -> Self {
        match self.sign() {
            Some(1.0) => Self::new(1.0 / self.high.abs(), 1.0 / self.low.abs()),
            Some(_) => self.scaled(-1.0).inverse().scaled(-1.0),
            None => Self::ALL,
        }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The common part, or the end of `self` that is nearest to `other` if there is none.
    pub fn within(self, other: Self) -> Self {
        Self {
            low: self.low.max(other.low).min(self.high),
            high: self.high.min(other.high).max(self.low),
        }
    }

    pub fn magnitude(self) -> Self {
        Self::new(self.low.max(-self.high).max(0.0), self.high.max(-self.low))
    }

    pub fn rising(self, function: impl Fn(f64) -> f64) -> Self {
        Self::new(function(self.low), function(self.high))
    }

    pub fn power(self, exponent: f64) -> Self {
        let base = match exponent.abs() % 2.0 {
            _ if exponent == 0.0 => return Self::point(1.0),
            0.0 => self.magnitude(),
            1.0 => self,
            _ => Self::POSITIVE.within(self),
        };
        let size = exponent.abs();
        let raised =
            base.rising(|value| if size == 2.0 { value * value } else { value.powf(size) });
        if exponent > 0.0 { raised } else { raised.inverse() }
    }

    fn sine(self) -> Self {
        let holds =
            |peak: f64| ((self.low - peak) / TAU).ceil() <= ((self.high - peak) / TAU).floor();
        let (first, second) = (self.low.sin(), self.high.sin());
        Self::new(
            if holds(-FRAC_PI_2) { -1.0 } else { first.min(second) },
            if holds(FRAC_PI_2) { 1.0 } else { first.max(second) },
        )
    }

    pub fn through(self, function: Function) -> Self {
        let apply = |value: f64| function.apply(value);
        let unit = Self::new(-1.0, 1.0);
        match function {
            Function::Abs | Function::Cosh => self.magnitude().rising(apply),
            Function::Sqrt | Function::Log | Function::Log10 => {
                Self::POSITIVE.within(self).rising(apply)
            }
            Function::Sin => self.sine(),
            Function::Cos => self.plus(Self::point(FRAC_PI_2)).sine(),
            Function::Tan if self.magnitude().high >= FRAC_PI_2 => Self::ALL,
            Function::Asin | Function::Atanh => unit.within(self).rising(apply),
            Function::Acos => unit.within(self).scaled(-1.0).rising(|value| (-value).acos()),
            Function::Acosh => Self::new(1.0, f64::INFINITY).within(self).rising(apply),
            _ => self.rising(apply),
        }
    }
}

/// Fills `ranges` with the range of every node over `bounds`.
pub(crate) fn find_ranges(graph: &Graph, bounds: &Bounds, ranges: &mut Vec<Interval>) {
    ranges.clear();
    for node in 0..graph.len() as NodeId {
        ranges.push(range(graph, node, bounds, ranges));
    }
}

fn range(graph: &Graph, node: NodeId, bounds: &Bounds, ranges: &[Interval]) -> Interval {
    let operands = graph.operands(node).iter().map(|&operand| ranges[operand as usize]);
    let at = |position: usize| ranges[graph.operands(node)[position] as usize];
    let either = |pick: fn(f64, f64) -> f64| {
        let both =
            |a: Interval, b: Interval| Interval::new(pick(a.low, b.low), pick(a.high, b.high));
        operands.clone().reduce(both).unwrap_or(Interval::ALL)
    };
    match graph.operator(node) {
        Operator::Variable(variable) => Interval::of(bounds, variable as usize),
        Operator::Linear(constant) => operands
            .zip(graph.weights(node))
            .fold(Interval::point(constant), |sum, (term, &weight)| sum.plus(term.scaled(weight))),
        operator if operands.clone().all(|operand| operand.value().is_some()) => {
            Interval::point(operator.apply(operands.map(|operand| operand.low), &graph.tables))
        }
        Operator::Product
            if operands.len() == 2
                && are_twins(graph, graph.operands(node)[0], graph.operands(node)[1]) =>
        {
            at(0).power(2.0)
        }
        Operator::Product => operands.fold(Interval::point(1.0), Interval::times),
        Operator::Divide => at(0).times(at(1).inverse()),
        Operator::PowerOf(exponent) => at(0).power(exponent),
        Operator::Power => match at(1).value() {
            Some(exponent) => at(0).power(exponent),
            None if at(0).low > 0.0 => {
                at(0).through(Function::Log).times(at(1)).through(Function::Exp)
            }
            None => Interval::ALL,
        },
        Operator::Function(function) => at(0).through(function),
        Operator::Min => either(f64::min),
        Operator::Max => either(f64::max),
        Operator::IfElse => at(1).hull(at(2)),
        Operator::Compare(_) => Interval::new(0.0, 1.0),
        Operator::Atan2 => Interval::new(-PI, PI),
        Operator::Remainder => at(1).hull(Interval::point(0.0)),
        Operator::Constant(_) | Operator::Lookup(_) | Operator::Repeats => Interval::ALL,
    }
}

/// Whether two nodes are the same, or stand for the same variable.
pub(crate) fn are_twins(graph: &Graph, first: NodeId, second: NodeId) -> bool {
    first == second
        || (matches!(graph.operator(first), Operator::Variable(_))
            && graph.operator(first) == graph.operator(second))
}

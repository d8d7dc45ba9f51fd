//! Proves convexity by rules of composition, with ranges for the signs that they need (Fourer,
//! Maheshwari, Neumaier, Orban and Schichl, "Convexity and concavity detection in computational
//! graphs"). Quadratic terms that the rules cannot place are multiplied out and tested together.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, PI};

use saiteki_base::Control;
use saiteki_model::graph::Function;
use saiteki_model::{Graph, Model, NodeId, Operator, Quadratic};

use super::definite::{is_nonnegative, is_semidefinite};
use super::interval::{Interval, are_twins, find_ranges};
use crate::program::Bounds;

/// The most products that multiplying out one function may give.
const PRODUCTS: f64 = 3e7;

/// The most nodes under an inner node that is multiplied out. It keeps the analysis linear.
const INNER_NODES: f64 = 1e5;

/// What is known of a function within the bounds and its domain.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Curvature {
    pub convex: bool,
    pub concave: bool,
}

impl Curvature {
    pub const AFFINE: Self = Self { convex: true, concave: true };
    pub const CONVEX: Self = Self { convex: true, concave: false };
    pub const CONCAVE: Self = Self { convex: false, concave: true };
    pub const UNKNOWN: Self = Self { convex: false, concave: false };

    pub fn times(self, factor: f64) -> Self {
        match factor {
            0.0 => Self::AFFINE,
            _ if factor > 0.0 => self,
            _ => Self { convex: self.concave, concave: self.convex },
        }
    }

    pub fn is_convex_times(self, factor: f64) -> bool {
        self.times(factor).convex
    }

    fn and(self, other: Self) -> Self {
        Self { convex: self.convex && other.convex, concave: self.concave && other.concave }
    }

    /// That of a function of this curvature and `slope` sign, applied to `inner`.
    fn after(self, slope: Option<f64>, inner: Self) -> Self {
        if inner == Self::AFFINE {
            self
        } else {
            slope.map_or(Self::UNKNOWN, |slope| self.and(inner.times(slope)))
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Shape {
    pub curvature: Curvature,
    /// As a polynomial. Three stands for anything beyond a quadratic.
    pub degree: u8,
    /// At least the number of nodes under it, and of the products in its expansion.
    size: f64,
    products: f64,
    /// Whether its square root is convex, and whether its logarithm is.
    pub is_square: bool,
    is_log_convex: bool,
    /// Whether its curvature is known as that of a product of powers.
    is_monomial: bool,
}

pub(super) struct Shapes<'a> {
    pub graph: &'a Graph,
    bounds: &'a Bounds,
    pub control: &'a Control,
    pub ranges: Vec<Interval>,
    pub nodes: Vec<Shape>,
}

/// The sign of the slope of `function` over `range`, if it has one.
pub(super) fn slope_of(function: Function, range: Interval) -> Option<f64> {
    match function {
        Function::Abs | Function::Cosh => range.sign(),
        Function::Acos => Some(-1.0),
        Function::Sin | Function::Tan => (range.magnitude().high < FRAC_PI_2).then_some(1.0),
        Function::Cos => range.sign().filter(|_| range.magnitude().high <= PI).map(|sign| -sign),
        _ => Some(1.0),
    }
}

/// The curvature of a power over `range` and the sign of its slope.
pub(super) fn power_shape(exponent: f64, range: Interval) -> (Curvature, Option<f64>) {
    let on_positives = Curvature::CONVEX.times(exponent * (exponent - 1.0));
    match (range.sign(), exponent.abs() % 2.0) {
        (Some(1.0), _) => (on_positives, Some(exponent.signum())),
        (Some(_), 0.0) => (on_positives, Some(-exponent.signum())),
        (Some(_), 1.0) => (on_positives.times(-1.0), Some(exponent.signum())),
        (None, 0.0) if exponent > 0.0 => (on_positives, None),
        (None, 1.0) if exponent > 0.0 => {
            (if exponent == 1.0 { on_positives } else { Curvature::UNKNOWN }, Some(1.0))
        }
        (None, 0.0 | 1.0) => (Curvature::UNKNOWN, None),
        // The domain ends at zero, which only some monotone extensions survive.
        _ => (on_positives, (exponent < 1.0).then_some(exponent.signum())),
    }
}

impl<'a> Shapes<'a> {
    pub fn new(model: &'a Model, bounds: &'a Bounds, control: &'a Control) -> Self {
        let graph = &model.graph;
        let mut shapes = Self {
            graph,
            bounds,
            control,
            ranges: Vec::new(),
            nodes: Vec::with_capacity(graph.len()),
        };
        find_ranges(graph, bounds, &mut shapes.ranges);
        for node in 0..graph.len() as NodeId {
            let mut shape = shapes.polynomial_shape(node);
            if let Some(value) = shapes.ranges[node as usize].value() {
                (shape.curvature, shape.is_square, shape.is_log_convex) =
                    (Curvature::AFFINE, value >= 0.0, value >= 0.0);
            } else {
                shapes.compose(node, &mut shape);
            }
            shapes.nodes.push(shape);
        }
        shapes
    }

    pub fn cusps(&self) -> Vec<NodeId> {
        let has_cusp = |&node: &NodeId| {
            let (shape, range) = (self.nodes[node as usize], self.ranges[node as usize]);
            let rises_from_zero =
                |sign: f64| range.scaled(sign).low <= 0.0 && range.scaled(sign).high > 0.0;
            shape.is_monomial
                && [1.0, -1.0]
                    .into_iter()
                    .any(|sign| rises_from_zero(sign) && shape.curvature.is_convex_times(-sign))
        };
        (0..self.nodes.len() as NodeId).filter(has_cusp).collect()
    }

    fn polynomial_shape(&self, node: NodeId) -> Shape {
        let operands =
            self.graph.operands(node).iter().map(|&operand| self.nodes[operand as usize]);
        let highest = operands.clone().map(|shape| shape.degree).max().unwrap_or(0);
        let degree = match self.graph.operator(node) {
            Operator::Variable(_) => 1,
            _ if highest == 0 => 0,
            Operator::Linear(_) | Operator::PowerOf(1.0) => highest,
            Operator::Product => operands.clone().fold(0, |sum, shape| (sum + shape.degree).min(3)),
            Operator::PowerOf(2.0) => (2 * highest).min(3),
            Operator::Divide
                if operands.clone().nth(1).is_some_and(|divisor| divisor.degree == 0) =>
            {
                highest
            }
            _ => 3,
        };
        let size = 1.0 + operands.clone().map(|shape| shape.size).sum::<f64>();
        let products =
            if degree > highest { size * size } else { operands.map(|shape| shape.products).sum() };
        Shape { degree, size, products, ..Shape::default() }
    }

    fn compose(&self, node: NodeId, shape: &mut Shape) {
        let (graph, operands) = (self.graph, self.graph.operands(node));
        let of = |operand: NodeId| self.nodes[operand as usize];
        let range = |operand: NodeId| self.ranges[operand as usize];
        let mut sum = |constant: f64, terms: &mut dyn Iterator<Item = (NodeId, f64)>| {
            (shape.curvature, shape.is_square, shape.is_log_convex) =
                (Curvature::AFFINE, constant >= 0.0, constant >= 0.0);
            for (operand, weight) in terms {
                shape.curvature = shape.curvature.and(of(operand).curvature.times(weight));
                shape.is_square &= weight >= 0.0 && of(operand).is_square;
                shape.is_log_convex &= weight >= 0.0 && of(operand).is_log_convex;
            }
        };
        let mut varying =
            operands.iter().copied().filter(|&operand| range(operand).value().is_none());
        let factor: f64 = operands.iter().filter_map(|&operand| range(operand).value()).product();
        match (graph.operator(node), [varying.next(), varying.next(), varying.next()]) {
            (Operator::Variable(_), _) => shape.curvature = Curvature::AFFINE,
            (Operator::Linear(constant), _) => sum(
                constant,
                &mut operands.iter().copied().zip(graph.weights(node).iter().copied()),
            ),
            (Operator::Product, [Some(only), None, _]) => {
                sum(0.0, &mut [(only, factor)].into_iter())
            }
            (Operator::Divide, [Some(only), None, _]) if only == operands[0] && factor != 0.0 => {
                sum(0.0, &mut [(only, 1.0 / factor)].into_iter())
            }
            (Operator::Divide, [Some(only), None, _]) if only == operands[1] => {
                self.raise(only, -1.0, factor, shape)
            }
            (Operator::Product, [Some(first), Some(second), None])
                if are_twins(graph, first, second) =>
            {
                self.raise(first, 2.0, factor, shape)
            }
            (Operator::Product, [Some(first), Some(second), None])
                if self.is_entropy(first, second) || self.is_entropy(second, first) =>
            {
                shape.curvature = Curvature::CONVEX.times(factor);
            }
            (Operator::PowerOf(exponent), _) => self.raise(operands[0], exponent, 1.0, shape),
            (Operator::Power, [Some(only), None, _]) if only == operands[0] => {
                self.raise(only, factor, 1.0, shape)
            }
            (Operator::Power, [Some(only), None, _]) if factor > 0.0 => {
                shape.is_log_convex = self.is_inner_convex(only, factor.ln());
                shape.curvature.convex = shape.is_log_convex;
            }
            (Operator::Function(Function::Sqrt), _) => self.raise(operands[0], 0.5, 1.0, shape),
            (Operator::Function(function), _) => self.apply(function, operands[0], shape),
            (Operator::Max, _) => {
                shape.curvature.convex =
                    operands.iter().all(|&operand| self.is_inner_convex(operand, 1.0))
            }
            (Operator::Min, _) => {
                shape.curvature.concave =
                    operands.iter().all(|&operand| self.is_inner_convex(operand, -1.0))
            }
            _ => {}
        }
        let is_monomial = matches!(
            graph.operator(node),
            Operator::Product
                | Operator::Divide
                | Operator::PowerOf(_)
                | Operator::Function(Function::Sqrt)
        );
        if is_monomial && shape.degree > 2 && shape.curvature == Curvature::UNKNOWN {
            shape.curvature = super::monomials::curvature(self, node).unwrap_or_default();
            shape.is_monomial = true;
        }
    }

    /// Whether the product is `u ln u`, or `u ln(u / v)`, with affine `u` and positive concave `v`.
    fn is_entropy(&self, factor: NodeId, logarithm: NodeId) -> bool {
        let graph = self.graph;
        if graph.operator(logarithm) != Operator::Function(Function::Log)
            || self.nodes[factor as usize].curvature != Curvature::AFFINE
        {
            return false;
        }
        let argument = graph.operands(logarithm)[0];
        match (graph.operator(argument), graph.operands(argument), graph.weights(argument)) {
            _ if are_twins(graph, factor, argument) => true,
            (Operator::Linear(0.0), &[only], &[weight]) => {
                weight > 0.0 && are_twins(graph, factor, only)
            }
            (Operator::Divide, &[above, below], _) => {
                are_twins(graph, factor, above)
                    && self.nodes[below as usize].curvature.concave
                    && self.ranges[below as usize].low >= 0.0
            }
            _ => false,
        }
    }

    fn inner_curvature(&self, node: NodeId) -> Curvature {
        Curvature {
            convex: self.is_inner_convex(node, 1.0),
            concave: self.is_inner_convex(node, -1.0),
        }
    }

    fn is_inner_convex(&self, node: NodeId, factor: f64) -> bool {
        let shape = self.nodes[node as usize];
        shape.curvature.is_convex_times(factor)
            || (shape.curvature == Curvature::UNKNOWN
                && shape.degree == 2
                && shape.size < INNER_NODES
                && self.control.check().is_ok()
                && self.is_convex_times(node, factor))
    }

    fn raise(&self, base: NodeId, exponent: f64, factor: f64, shape: &mut Shape) {
        let (inner, range) = (self.nodes[base as usize], self.ranges[base as usize]);
        let (outer, slope) = power_shape(exponent, range);
        let curvature = self.inner_curvature(base);
        let mut result = outer.after(slope, curvature);
        if exponent >= 0.5 && !result.convex && curvature.convex {
            let multiplied_out =
                || self.quadratic(base).is_some_and(|form| is_nonnegative(&form, self.control));
            result.convex = inner.is_square || (inner.size < INNER_NODES && multiplied_out());
        }
        shape.curvature = result.times(factor);
        shape.is_square = factor >= 0.0
            && exponent == 2.0
            && result.convex
            && (curvature == Curvature::AFFINE || slope.is_some());
    }

    fn apply(&self, function: Function, operand: NodeId, shape: &mut Shape) {
        use Function::*;
        let (range, inner) = (self.ranges[operand as usize], self.inner_curvature(operand));
        let with_sign = |sign: Option<f64>| {
            sign.map_or(Curvature::UNKNOWN, |sign| Curvature::CONVEX.times(sign))
        };
        let outer = match function {
            Abs if range.sign().is_some() => Curvature::AFFINE,
            Abs | Exp | Cosh => Curvature::CONVEX,
            Log | Log10 | Acosh => Curvature::CONCAVE,
            Sinh => with_sign(range.sign()),
            Atan | Tanh | Asinh | Erf => with_sign(range.sign()).times(-1.0),
            Sin | Cos => with_sign(range.through(function).sign()).times(-1.0),
            _ => Curvature::UNKNOWN,
        };
        shape.curvature = outer.after(slope_of(function, range), inner);
        shape.is_log_convex = function == Exp && inner.convex;
        shape.curvature.convex |=
            matches!(function, Log | Log10) && self.nodes[operand as usize].is_log_convex;
    }

    /// The node multiplied out, if it is a quadratic of manageable size.
    pub fn quadratic(&self, node: NodeId) -> Option<Quadratic> {
        let shape = self.nodes[node as usize];
        (shape.degree <= 2 && shape.products <= PRODUCTS).then(|| self.graph.quadratic(node))?
    }

    /// The node as a weighted sum of nodes that are not sums, less its constant.
    pub fn terms(&self, root: NodeId) -> Vec<(NodeId, f64)> {
        let (mut pending, mut terms) = (BTreeMap::from([(root, 1.0)]), Vec::new());
        while let Some((node, weight)) = pending.pop_last() {
            if !matches!(self.graph.operator(node), Operator::Linear(_)) {
                terms.push((node, weight));
                continue;
            }
            for (&operand, own) in self.graph.operands(node).iter().zip(self.graph.weights(node)) {
                *pending.entry(operand).or_default() += weight * own;
            }
        }
        terms
    }

    pub fn is_convex_times(&self, root: NodeId, factor: f64) -> bool {
        if self.nodes[root as usize].curvature.is_convex_times(factor) {
            return true;
        }
        let terms = self.terms(root);
        let is_quadratic = |node: NodeId| self.nodes[node as usize].degree == 2;
        let mut others = terms.iter().filter(|term| !is_quadratic(term.0));
        let expansion: f64 = terms
            .iter()
            .filter(|term| is_quadratic(term.0))
            .map(|term| self.nodes[term.0 as usize].products)
            .sum();
        if expansion > PRODUCTS
            || !others.all(|&(node, weight)| {
                self.nodes[node as usize].curvature.is_convex_times(factor * weight)
            })
        {
            return false;
        }
        let mut products = Vec::new();
        for &(node, weight) in terms.iter().filter(|term| is_quadratic(term.0)) {
            let variable = |position: usize| match self
                .graph
                .operands(node)
                .get(position)
                .map(|&operand| self.graph.operator(operand))
            {
                Some(Operator::Variable(variable)) => Some(variable),
                _ => None,
            };
            match (
                self.graph.operator(node),
                self.graph.operands(node).len(),
                variable(0),
                variable(1),
            ) {
                (Operator::Product, 2, Some(first), Some(second)) => {
                    products.push((first, second, factor * weight))
                }
                _ => {
                    let Some(form) = self.quadratic(node) else { return false };
                    products.extend(
                        form.products
                            .into_iter()
                            .map(|(first, second, own)| (first, second, factor * weight * own)),
                    );
                }
            }
        }
        products.retain(|term| {
            !self.bounds.is_fixed(term.0 as usize) && !self.bounds.is_fixed(term.1 as usize)
        });
        is_semidefinite(&products, self.control)
    }
}

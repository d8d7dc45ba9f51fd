//! Second-order cones that are written as quadratics.
//!
//! A row `q(x) <= w u v`, with `q` a squared norm and `u`, `v` affine and nonnegative, has a convex
//! feasible set but is no convex function. It becomes `q(x) / u - w v <= 0`, which is convex and
//! smooth (Vanderbei and Yurttan, "Using LOQO to solve second-order cone programming problems").

use saiteki_model::{Graph, Kind, Model, NodeId, Operator, Quadratic};

use super::curvature::Shapes;
use super::definite::is_nonnegative;
use super::{Interval, Tightener};
use crate::program::Bounds;
use crate::tolerance;

/// The most products of one row that are tried as its `u v`.
const CANDIDATES: usize = 4;

pub(crate) struct Cone {
    pub row: usize,
    /// The original row, less its side, is the new one times this affine function.
    factor: Quadratic,
}

impl Cone {
    pub fn factor_at(&self, x: &[f64]) -> f64 {
        self.factor.linear.iter().fold(self.factor.constant, |sum, &(variable, weight)| {
            sum + weight * x[variable as usize]
        })
    }
}

pub(super) struct Finder<'a> {
    model: &'a Model,
    shapes: &'a Shapes<'a>,
    bounds: &'a Bounds,
    /// The bounds that the rows imply, once they are needed.
    implied: Option<Bounds>,
}

/// `weight * first * second`.
struct Product {
    factors: [Quadratic; 2],
    weight: f64,
}

fn scaled(form: &Quadratic, factor: f64) -> Quadratic {
    Quadratic {
        constant: factor * form.constant,
        linear: form.linear.iter().map(|&(variable, weight)| (variable, factor * weight)).collect(),
        products: form
            .products
            .iter()
            .map(|&(first, second, weight)| (first, second, factor * weight))
            .collect(),
    }
}

fn push_form(graph: &mut Graph, form: &Quadratic) -> NodeId {
    let mut terms: Vec<_> = form
        .linear
        .iter()
        .map(|&(variable, weight)| (graph.push(Operator::Variable(variable), &[]), weight))
        .collect();
    if !form.products.is_empty() {
        terms.push((graph.push_products(&form.products), 1.0));
    }
    graph.push_linear(form.constant, terms)
}

fn range_of(form: &Quadratic, bounds: &Bounds) -> Interval {
    let terms = form
        .linear
        .iter()
        .map(|&(variable, weight)| Interval::of(bounds, variable as usize).scaled(weight));
    terms.fold(Interval::point(form.constant), Interval::plus)
}

impl<'a> Finder<'a> {
    pub fn new(model: &'a Model, shapes: &'a Shapes<'a>, bounds: &'a Bounds) -> Self {
        Self { model, shapes, bounds, implied: None }
    }

    /// If the one-sided `row` is a cone, puts its convex form into `target`.
    pub fn rewrite(&mut self, row: usize, target: &mut Model) -> Option<Cone> {
        let (rows, node) = (&self.model.rows, self.model.rows.nonlinear[&row]);
        let (sign, side) = if rows.upper[row].is_finite() {
            (1.0, rows.upper[row])
        } else {
            (-1.0, rows.lower[row])
        };
        let mut body = self.shapes.quadratic(node)?;
        body.constant -= side;
        body.linear
            .extend(rows.matrix.entries(row).map(|(variable, weight)| (variable as u32, weight)));
        let body = scaled(&body, sign);
        let candidates = self.candidates(node, sign, &body);
        let (product, norm) = candidates.into_iter().take(CANDIDATES).find_map(|product| {
            let norm = remainder(&body, &product)
                .filter(|norm| is_nonnegative(norm, self.shapes.control))?;
            Some((self.orient(product, target)?, norm))
        })?;
        let Product { factors: [mut divisor, other], weight } = product;
        if range_of(&divisor, self.bounds).low <= 0.0 {
            divisor.constant += tolerance::APEX;
        }
        let graph = &mut target.graph;
        let [above, below, other] = [&norm, &divisor, &other].map(|form| push_form(graph, form));
        let quotient = graph.push(Operator::Divide, &[above, below]);
        target
            .rows
            .nonlinear
            .insert(row, graph.push_linear(0.0, [(quotient, 1.0), (other, weight)]));
        let span = target.rows.matrix.span(row);
        target.rows.matrix.values[span].fill(0.0);
        (target.rows.lower[row], target.rows.upper[row]) = (f64::NEG_INFINITY, 0.0);
        Some(Cone { row, factor: scaled(&divisor, sign) })
    }

    /// The products that no squared norm can hold: negative squares, and products of variables
    /// that lack a square. Those that the user wrote with longer factors come first.
    fn candidates(&self, root: NodeId, sign: f64, body: &Quadratic) -> Vec<Product> {
        let graph = self.shapes.graph;
        let written = self.shapes.terms(root).into_iter().filter_map(|(node, weight)| {
            let pair = match (graph.operator(node), graph.operands(node)) {
                (Operator::PowerOf(2.0), &[base]) => [base, base],
                (Operator::Product, &[first, second]) => [first, second],
                _ => return None,
            };
            let is_plain =
                |operand: &NodeId| matches!(graph.operator(*operand), Operator::Variable(_));
            let is_affine = |operand: &NodeId| self.shapes.nodes[*operand as usize].degree == 1;
            if pair.iter().all(is_plain)
                || !pair.iter().all(is_affine)
                || (pair[0] == pair[1] && sign * weight > 0.0)
            {
                return None;
            }
            Some(Product {
                factors: [graph.quadratic(pair[0])?, graph.quadratic(pair[1])?],
                weight: sign * weight,
            })
        });
        let has_square = |variable: u32| {
            body.products
                .binary_search_by_key(&(variable, variable), |term| (term.0, term.1))
                .is_ok()
        };
        let plain = body.products.iter().filter(|&&(first, second, weight)| {
            if first == second { weight < 0.0 } else { !has_square(first) && !has_square(second) }
        });
        let alone =
            |variable: u32| Quadratic { linear: vec![(variable, 1.0)], ..Quadratic::default() };
        let plain = plain.map(|&(first, second, weight)| Product {
            factors: [alone(first), alone(second)],
            weight,
        });
        written.take(CANDIDATES / 2).chain(plain).take(CANDIDATES).collect()
    }

    /// Makes both factors nonnegative and puts the safer divisor first. A sign that only the rows
    /// imply becomes a bound of `target`, since the iterates must keep to it too.
    fn orient(&mut self, mut product: Product, target: &mut Model) -> Option<Product> {
        for factor in &mut product.factors {
            let sign = match range_of(factor, self.bounds).sign() {
                Some(sign) => sign,
                None => {
                    let implied = self.implied.get_or_insert_with(|| {
                        let mut implied = self.bounds.clone();
                        Tightener::new(self.model, 0.0)
                            .tighten(&mut implied, f64::INFINITY)
                            .map_or(self.bounds.clone(), |()| implied)
                    });
                    let sign = range_of(factor, implied).sign()?;
                    for &(variable, weight) in &factor.linear {
                        let (variable, own) = (variable as usize, &mut target.variables);
                        own.kind.get(variable).filter(|kind| !kind.is_semi())?;
                        let side =
                            if sign * weight > 0.0 { &mut own.lower } else { &mut own.upper };
                        side[variable] = implied.downhill(variable, sign * weight);
                    }
                    sign
                }
            };
            *factor = scaled(factor, sign);
            product.weight *= sign;
        }
        let safety = |factor: &Quadratic| {
            let continuous = factor
                .linear
                .iter()
                .all(|term| self.model.variables.kind[term.0 as usize] == Kind::Continuous);
            (range_of(factor, self.bounds).low > 0.0, continuous)
        };
        if safety(&product.factors[1]) > safety(&product.factors[0]) {
            product.factors.reverse();
        }
        (product.weight < 0.0).then_some(product)
    }
}

/// `body - product`, multiplied out.
fn remainder(body: &Quadratic, product: &Product) -> Option<Quadratic> {
    let mut graph = Graph::default();
    let [whole, first, second] =
        [body, &product.factors[0], &product.factors[1]].map(|form| push_form(&mut graph, form));
    let multiplied = graph.push(Operator::Product, &[first, second]);
    let root = graph.push_linear(0.0, [(whole, 1.0), (multiplied, -product.weight)]);
    let mut rest = graph.quadratic(root)?;
    // What rounding leaves of the cancelled terms would spoil the test of definiteness.
    let size = |form: &Quadratic| {
        form.linear.iter().fold(form.constant.abs(), |size, term| size.max(term.1.abs()))
    };
    let noise = 8.0
        * f64::EPSILON
        * product.weight.abs()
        * size(&product.factors[0])
        * size(&product.factors[1]);
    let is_in = |variable: u32| {
        product.factors.iter().any(|factor| factor.linear.iter().any(|term| term.0 == variable))
    };
    rest.products.retain(|term| term.2.abs() > noise || !is_in(term.0) || !is_in(term.1));
    rest.linear.retain(|term| term.1.abs() > noise || !is_in(term.0));
    rest.constant = if rest.constant.abs() > noise { rest.constant } else { 0.0 };
    Some(rest)
}

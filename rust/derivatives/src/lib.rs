//! Exact sparse derivatives of a list of functions, each a linear part plus a node of one graph.
//!
//! A shared subexpression is evaluated and differentiated once. All patterns are found in advance,
//! and every pass is a loop over the nodes, so the depth of the graph does not matter. At a kink
//! the derivatives are those of one of the pieces that meet there, except that `abs` has slope zero.
//!
//! ```text
//! let mut functions = Derivatives::new(&graph, &linear, &nodes, Order::Second, control)?;
//! functions.evaluate(&x);          // the values
//! functions.differentiate();       // the Jacobian at that point
//! functions.combine(&weights);     // the Hessian of the weighted sum at that point
//! ```

mod gradients;
mod hessian;
mod rules;
mod tape;

use saiteki_base::{Control, Reason};
use saiteki_linalg::SparseMatrix;
use saiteki_model::{Graph, NodeId};

use gradients::Gradients;
use hessian::Hessian;
use tape::Tape;

/// The most entries in the gradients or the Hessian: with a factor, several gigabytes.
const ENTRY_LIMIT: usize = 100_000_000;

/// The highest derivatives that will be asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    First,
    Second,
}

#[derive(Clone)]
pub struct Derivatives {
    tape: Tape,
    gradients: Gradients,
    hessian: Hessian,
}

impl Derivatives {
    /// Function `k` is line `k` of `linear` plus `nodes[k]`. The width of `linear` is the number of
    /// variables. Fails with `Reason::MemoryLimit` if the derivatives are too dense to hold.
    pub fn new(
        graph: &Graph,
        linear: &SparseMatrix,
        nodes: &[Option<NodeId>],
        order: Order,
        control: &Control,
    ) -> Result<Self, Reason> {
        let tape = Tape::new(graph, linear, nodes);
        let mut hessian = match order {
            Order::First => Hessian::default(),
            Order::Second => Hessian::new(&tape),
        };
        let gradients = Gradients::new(&tape, hessian.factors(), control)?;
        hessian.find_pattern(&gradients, tape.variable_count, control)?;
        Ok(Self { tape, gradients, hessian })
    }

    /// The value of each function at `x`. It is not finite outside the function's domain.
    pub fn evaluate(&mut self, x: &[f64]) -> &[f64] {
        self.tape.evaluate(x);
        self.values()
    }

    /// The values of the latest `evaluate`.
    pub fn values(&self) -> &[f64] {
        &self.tape.values[self.tape.first_function..]
    }

    /// The Jacobian at the point of the latest `evaluate`.
    pub fn differentiate(&mut self) -> &SparseMatrix {
        self.tape.differentiate();
        self.gradients.compute(&self.tape);
        self.jacobian()
    }

    /// One ascending line a function. The pattern never changes.
    pub fn jacobian(&self) -> &SparseMatrix {
        &self.gradients.jacobian
    }

    /// The Hessian of `Σ weights[k] * function k` at the point of the latest `differentiate`.
    /// With `Order::First` it is zero.
    pub fn combine(&mut self, weights: &[f64]) -> &SparseMatrix {
        self.hessian.compute(&self.tape, &self.gradients, weights);
        self.hessian()
    }

    /// The lower triangle by rows. Each line ascends and ends with its diagonal entry. The pattern
    /// never changes.
    pub fn hessian(&self) -> &SparseMatrix {
        &self.hessian.matrix
    }

    /// For each variable, whether it lies under an operator that is not linear.
    pub fn nonlinear_variables(&self) -> Vec<bool> {
        self.tape.nonlinear_variables()
    }

    /// The nodes and edges that one evaluation visits: a measure of its cost.
    pub fn size(&self) -> usize {
        self.tape.len() + self.tape.operands.len()
    }
}

/// A product in which zero beats infinity and NaN, so that a branch not taken, or a function
/// with weight zero, cannot spoil a derivative.
#[inline]
fn times(left: f64, right: f64) -> f64 {
    if left == 0.0 || right == 0.0 { 0.0 } else { left * right }
}

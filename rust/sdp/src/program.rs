//! The form that both methods work on: minimise `cost·x + offset` over affine constraints.

use saiteki_linalg::SparseMatrix;

/// A list of functions `constant + line·x`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Affine {
    pub constants: Vec<f64>,
    pub linear: SparseMatrix,
}

/// A symmetric matrix that must be semidefinite. Entry `k` stands at `places[k]`, with
/// `row >= column`.
#[derive(Debug, Clone)]
pub(crate) struct Cone {
    pub order: usize,
    pub places: Vec<(u32, u32)>,
    pub entries: Affine,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Program {
    pub cost: Vec<f64>,
    pub offset: f64,
    pub cones: Vec<Cone>,
    /// Each is at least zero.
    pub inequalities: Affine,
    /// Each is zero.
    pub equations: Affine,
}

/// The multipliers of a program's constraints.
#[derive(Debug, Clone, Default)]
pub(crate) struct Multipliers {
    /// Whole matrices.
    pub cones: Vec<Vec<f64>>,
    pub inequalities: Vec<f64>,
    pub equations: Vec<f64>,
}

impl Affine {
    pub fn new(variables: usize) -> Self {
        Self { constants: Vec::new(), linear: SparseMatrix::new(variables) }
    }

    pub fn len(&self) -> usize {
        self.constants.len()
    }

    pub fn push(&mut self, constant: f64, terms: impl IntoIterator<Item = (usize, f64)>) {
        self.constants.push(constant);
        self.linear.push_line(terms);
    }

    pub fn values(&self, x: &[f64]) -> Vec<f64> {
        (0..self.len()).map(|line| self.constants[line] + self.linear.dot(line, x)).collect()
    }

    /// Adds the lines, each times its weight, to `sum`.
    pub fn add_combination(&self, weights: &[f64], sum: &mut [f64]) {
        (0..self.len()).for_each(|line| self.linear.add_line_to(line, weights[line], sum));
    }
}

impl Cone {
    pub fn new(order: usize, variables: usize) -> Self {
        Self { order, places: Vec::new(), entries: Affine::new(variables) }
    }
}

/// How often the entry at this place occurs in the whole matrix.
pub(crate) fn multiplicity((row, column): (u32, u32)) -> f64 {
    if row == column { 1.0 } else { 2.0 }
}

//! Matrix constraints: a symmetric matrix of functions that must be positive semidefinite.

use std::collections::BTreeMap;

use saiteki_linalg::SparseMatrix;
use serde::{Deserialize, Serialize};

use crate::NodeId;

/// Each entry is a constant plus a linear part plus, optionally, one node of the graph.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct MatrixConstraint {
    pub name: String,
    pub order: usize,
    /// (row, column) of each entry, with `row >= column` and none twice. The others are zero.
    pub places: Vec<(u32, u32)>,
    pub constants: Vec<f64>,
    /// One line an entry. Its width means nothing, since variables may be added later.
    pub linear: SparseMatrix,
    /// Keyed by entry.
    pub nonlinear: BTreeMap<usize, NodeId>,
}

impl MatrixConstraint {
    pub fn new(name: String, order: usize) -> Self {
        Self { name, order, ..Self::default() }
    }

    /// Adds a linear entry and returns its number.
    pub fn push(
        &mut self,
        place: (u32, u32),
        constant: f64,
        terms: impl IntoIterator<Item = (usize, f64)>,
    ) -> usize {
        self.places.push(place);
        self.constants.push(constant);
        self.linear.push_line(terms);
        self.places.len() - 1
    }

    /// The value of one entry at `x`, where the graph has the values `nodes`.
    pub fn value(&self, entry: usize, x: &[f64], nodes: &[f64]) -> f64 {
        let curved = self.nonlinear.get(&entry).map_or(0.0, |&node| nodes[node as usize]);
        self.constants[entry] + self.linear.dot(entry, x) + curved
    }

    /// The whole matrix there.
    pub fn dense(&self, x: &[f64], nodes: &[f64]) -> Vec<f64> {
        let mut matrix = vec![0.0; self.order * self.order];
        for (entry, &(row, column)) in self.places.iter().enumerate() {
            let value = self.value(entry, x, nodes);
            matrix[row as usize * self.order + column as usize] = value;
            matrix[column as usize * self.order + row as usize] = value;
        }
        matrix
    }
}

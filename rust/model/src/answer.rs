//! What an engine claims about a model, before the verifier has seen it.

use std::collections::BTreeMap;

use saiteki_base::{Reason, Status, Table};

use crate::Basis;

/// Everything is in the model's own order and sense.
#[derive(Debug, Clone, PartialEq)]
pub struct Answer {
    pub status: Status,
    pub reason: Reason,
    /// With `NoSolution` this may be the least bad point. With `Unbounded` it is a valid one.
    pub x: Option<Vec<f64>>,
    /// No valid point is better than this.
    pub bound: Option<f64>,
    pub duals: Option<Duals>,
    pub ray: Option<Ray>,
    /// One whole matrix for each matrix constraint. They go with `duals`, or with a Farkas ray.
    pub dual_matrices: Vec<Vec<f64>>,
    pub basis: Option<Basis>,
    /// The improving points in the order found, where the engine keeps them.
    pub solutions: Vec<Vec<f64>>,
    /// The name of the method that gave this answer, where the engine had the choice.
    pub method: Option<&'static str>,
    pub iterations: u64,
    pub nodes: u64,
    pub evaluations: u64,
    /// Further frames for the user, by name.
    pub tables: BTreeMap<&'static str, Table>,
    /// What the user should know about this answer, a sentence each.
    pub messages: Vec<String>,
}

/// The change of the objective for a unit increase of the active bound, in either sense.
#[derive(Debug, Clone, PartialEq)]
pub struct Duals {
    pub rows: Vec<f64>,
    /// The reduced costs.
    pub variables: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Ray {
    /// Row multipliers `y`, positive on lower sides and negative on upper sides, whose combined
    /// row `y'A x >= y'side` no point within the bounds can meet.
    Farkas(Vec<f64>),
    /// A direction along which a valid point stays valid and improves without end.
    Primal(Vec<f64>),
}

impl Answer {
    pub fn new(status: Status, reason: Reason) -> Self {
        Self {
            status,
            reason,
            x: None,
            bound: None,
            duals: None,
            ray: None,
            dual_matrices: Vec::new(),
            basis: None,
            solutions: Vec::new(),
            method: None,
            iterations: 0,
            nodes: 0,
            evaluations: 0,
            tables: BTreeMap::new(),
            messages: Vec::new(),
        }
    }
}

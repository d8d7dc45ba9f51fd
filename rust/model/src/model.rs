//! A problem as the user stated it: unscaled, in the user's order and sense.

use std::collections::BTreeMap;
use std::sync::Arc;

use saiteki_base::named_enum;
use saiteki_linalg::SparseMatrix;
use serde::{Deserialize, Serialize};

use crate::project::Project;
use crate::{Graph, MatrixConstraint, Names, NodeId};

/// Each row and objective is a flat linear part plus, optionally, one node of the graph.
///
/// Models are stored (in pickles), so a new field needs a default and none may be renamed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Model {
    pub name: String,
    pub variables: Variables,
    pub rows: Rows,
    /// Empty when any valid point will do.
    pub objectives: Vec<Objective>,
    pub graph: Graph,
    pub ordered_sets: Vec<OrderedSet>,
    pub project: Option<Project>,
    pub matrices: Vec<MatrixConstraint>,
}

named_enum! {
    #[derive(Serialize, Deserialize)]
    pub enum Kind {
        Continuous = "continuous",
        Integer = "integer",
        /// Zero, or within the bounds.
        SemiContinuous = "semi_continuous",
        /// Zero, or a whole number within the bounds.
        SemiInteger = "semi_integer",
        /// One of the values of its domain that lie within the bounds.
        Discrete = "discrete",
    }
}

named_enum! {
    #[derive(Default, Serialize, Deserialize)]
    pub enum Sense {
        #[default]
        Minimize = "min",
        Maximize = "max",
    }
}

named_enum! {
    /// Hard rows must hold. Then the semi-hard penalty is minimised, and then the soft penalty
    /// together with the objective.
    #[derive(PartialOrd, Ord, Serialize, Deserialize)]
    pub enum Tier {
        Hard = "hard",
        SemiHard = "semi_hard",
        Soft = "soft",
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Variables {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub kind: Vec<Kind>,
    /// The user's start, NaN where there is none. Empty when no variable has one.
    pub start: Vec<f64>,
    /// The ascending values of each `Kind::Discrete` variable. Strings are numbered from zero.
    pub domains: BTreeMap<usize, Arc<[f64]>>,
    pub names: Names,
}

/// `lower <= linear part + nonlinear part <= upper`. The maps are keyed by row.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Rows {
    /// One line a row.
    pub matrix: SparseMatrix,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub nonlinear: BTreeMap<usize, NodeId>,
    /// The rows that are not hard.
    pub softness: BTreeMap<usize, Softness>,
    /// The rows that hold only when a binary variable says so.
    pub indicators: BTreeMap<usize, Indicator>,
    pub names: Names,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Softness {
    pub tier: Tier,
    /// `None` stands for the solve's default weight.
    pub weight: Option<f64>,
    /// Whether the weight multiplies the square of the violation.
    pub quadratic: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Indicator {
    pub variable: usize,
    /// The row must hold when the variable is one (`true`) or zero (`false`).
    pub active: bool,
}

/// A special ordered set: at most `order` (1 or 2) members are nonzero, and those are neighbours.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct OrderedSet {
    pub name: String,
    pub order: usize,
    /// (variable, weight), by ascending weight.
    pub members: Vec<(usize, f64)>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Objective {
    pub name: String,
    pub sense: Sense,
    pub constant: f64,
    /// One entry a variable.
    pub linear: Vec<f64>,
    pub nonlinear: Option<NodeId>,
}

/// Whether no number lies within these bounds.
pub fn are_crossed(lower: f64, upper: f64) -> bool {
    lower > upper || lower == f64::INFINITY || upper == f64::NEG_INFINITY
}

impl Kind {
    pub fn is_integer(self) -> bool {
        matches!(self, Self::Integer | Self::SemiInteger)
    }

    pub fn is_semi(self) -> bool {
        matches!(self, Self::SemiContinuous | Self::SemiInteger)
    }
}

impl Sense {
    /// The factor that turns this sense into minimisation, and back.
    pub fn sign(self) -> f64 {
        if self == Self::Minimize { 1.0 } else { -1.0 }
    }
}

impl Softness {
    pub fn penalty(&self, violation: f64, default_weight: f64) -> f64 {
        self.weight.unwrap_or(default_weight)
            * if self.quadratic { violation * violation } else { violation }
    }
}

impl Variables {
    pub fn len(&self) -> usize {
        self.lower.len()
    }

    pub fn is_empty(&self) -> bool {
        self.lower.is_empty()
    }

    pub fn name(&self, variable: usize) -> String {
        self.names.get(variable).unwrap_or_else(|| format!("x{variable}"))
    }

    pub fn start_of(&self, variable: usize) -> Option<f64> {
        self.start.get(variable).copied().filter(|value| !value.is_nan())
    }
}

impl Rows {
    pub fn len(&self) -> usize {
        self.lower.len()
    }

    pub fn is_empty(&self) -> bool {
        self.lower.is_empty()
    }

    pub fn name(&self, row: usize) -> String {
        self.names.get(row).unwrap_or_else(|| format!("c{row}"))
    }

    pub fn tier(&self, row: usize) -> Tier {
        self.softness.get(&row).map_or(Tier::Hard, |softness| softness.tier)
    }

    /// Adds a linear row and returns its number.
    pub fn push(
        &mut self,
        entries: impl IntoIterator<Item = (usize, f64)>,
        lower: f64,
        upper: f64,
    ) -> usize {
        self.matrix.push_line(entries);
        self.lower.push(lower);
        self.upper.push(upper);
        self.len() - 1
    }
}

impl Model {
    /// Adds a variable that nothing uses yet and returns its number.
    pub fn push_variable(&mut self, lower: f64, upper: f64, kind: Kind) -> usize {
        let variables = &mut self.variables;
        variables.lower.push(lower);
        variables.upper.push(upper);
        variables.kind.push(kind);
        if !variables.start.is_empty() {
            variables.start.push(f64::NAN);
        }
        self.rows.matrix.width = variables.len();
        self.objectives.iter_mut().for_each(|objective| objective.linear.push(0.0));
        variables.len() - 1
    }

    /// The sense of the first objective.
    pub fn sense(&self) -> Sense {
        self.objectives.first().map_or(Sense::Minimize, |objective| objective.sense)
    }

    /// Whether no row, matrix or objective has a nonlinear part, and there are no activities.
    pub fn is_linear(&self) -> bool {
        self.project.is_none()
            && self.rows.nonlinear.is_empty()
            && self.matrices.iter().all(|matrix| matrix.nonlinear.is_empty())
            && self.objectives.iter().all(|objective| objective.nonlinear.is_none())
    }

    /// Whether nothing in the model calls for branching.
    pub fn is_continuous(&self) -> bool {
        self.variables.kind.iter().all(|&kind| kind == Kind::Continuous)
            && self.ordered_sets.is_empty()
            && self.rows.indicators.is_empty()
    }
}

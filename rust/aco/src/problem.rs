//! What the colony is told about a black box, and what it learns at one point.

use saiteki_base::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::space::{Space, Variable};

/// The values of a point are its objectives, then equalities (= 0), then inequalities (>= 0).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    pub objectives: usize,
    pub equalities: usize,
    pub inequalities: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Problem {
    pub variables: Vec<Variable>,
    pub shape: Shape,
    /// Integer variables whose values must all differ.
    pub distinct: Vec<usize>,
    /// Points to evaluate first.
    pub starts: Vec<Vec<f64>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub x: Vec<f64>,
    pub values: Vec<f64>,
    /// The sum of the violations that exceed the accuracy. Infinite at a bad point.
    pub residual: f64,
}

impl Shape {
    pub fn constraints(&self) -> usize {
        self.equalities + self.inequalities
    }

    pub fn values(&self) -> usize {
        self.objectives + self.constraints()
    }

    /// The violation of each constraint.
    pub fn violations(self, values: &[f64]) -> impl Iterator<Item = f64> {
        let (equalities, inequalities) = values[self.objectives..].split_at(self.equalities);
        let shortfalls = inequalities.iter().map(|&value| if value < 0.0 { -value } else { 0.0 });
        equalities.iter().map(|value| value.abs()).chain(shortfalls)
    }

    pub(crate) fn point(self, x: Vec<f64>, values: &[f64], accuracy: f64) -> Point {
        let residual = if values.iter().all(|value| value.is_finite()) {
            let beyond = self.violations(values).filter(|&violation| violation > accuracy);
            beyond.fold(0.0, |sum, violation| sum + violation).min(f64::MAX)
        } else {
            f64::INFINITY
        };
        Point { x, values: values.to_vec(), residual }
    }
}

impl Point {
    pub fn is_feasible(&self) -> bool {
        self.residual == 0.0
    }

    /// Whether the function gave NaN or infinity.
    pub fn is_bad(&self) -> bool {
        self.residual.is_infinite()
    }
}

impl Problem {
    /// For a group that a constraint keeps distinct anyway. A start with repeats is dropped.
    pub(crate) fn keep_distinct_if_possible(&mut self, group: Vec<usize>) {
        if let Ok(space) = Space::new(self.variables.clone(), group, None) {
            self.starts.retain(|start| space.all_differ(start));
            self.distinct = space.distinct;
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let refuse = |cause: String| Err(Error::Model(cause));
        if self.shape.objectives == 0 {
            return refuse("there must be at least one objective".into());
        }
        for (at, variable) in self.variables.iter().enumerate() {
            let Variable { lower, upper, integer, .. } = *variable;
            if !(upper - lower).is_finite() {
                return refuse(format!(
                    "variable {at} needs finite bounds, not ({lower}, {upper})"
                ));
            } else if lower > upper && integer {
                return refuse(format!(
                    "the bounds of variable {at} cross, or hold no whole number"
                ));
            } else if lower > upper {
                return refuse(format!("the bounds of variable {at} cross: {lower} > {upper}"));
            }
        }
        for (number, start) in self.starts.iter().enumerate() {
            let (given, wanted) = (start.len(), self.variables.len());
            if given != wanted {
                return refuse(format!("start {number} has {given} values for {wanted} variables"));
            }
            for (at, (&value, variable)) in start.iter().zip(&self.variables).enumerate() {
                let Variable { lower, upper, .. } = *variable;
                let place = || format!("variable {at} of start {number} is {value}");
                if !(lower..=upper).contains(&value) {
                    return refuse(format!("{}, outside its bounds ({lower}, {upper})", place()));
                } else if variable.integer && value.fract() != 0.0 {
                    return refuse(format!("{}, not a whole number", place()));
                }
            }
        }
        Ok(())
    }
}

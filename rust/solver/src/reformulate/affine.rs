//! Affine functions of a model's variables.

use saiteki_model::{Kind, Variables};

#[derive(Debug, Clone, Default)]
pub(super) struct Affine {
    pub constant: f64,
    /// A variable may occur more than once.
    pub terms: Vec<(usize, f64)>,
}

impl Affine {
    pub fn number(constant: f64) -> Self {
        Self { constant, terms: Vec::new() }
    }

    pub fn variable(variable: usize) -> Self {
        Self { constant: 0.0, terms: vec![(variable, 1.0)] }
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.constant += factor * other.constant;
        self.terms
            .extend(other.terms.iter().map(|&(variable, weight)| (variable, factor * weight)));
        self
    }

    pub fn times(&self, factor: f64) -> Self {
        Self::default().plus(factor, self)
    }

    /// With each variable once, and no zero term.
    pub fn merged(mut self) -> Self {
        self.terms.sort_by_key(|term| term.0);
        let runs = self.terms.chunk_by(|first, second| first.0 == second.0);
        let terms = runs
            .map(|run| (run[0].0, run.iter().map(|term| term.1).sum()))
            .filter(|term: &(usize, f64)| term.1 != 0.0);
        Self { constant: self.constant, terms: terms.collect() }
    }

    /// Limits on its value, from the variables' bounds.
    pub fn range(&self, variables: &Variables) -> (f64, f64) {
        self.terms.iter().fold(
            (self.constant, self.constant),
            |(low, high), &(variable, weight)| {
                let (mut lower, mut upper) = (variables.lower[variable], variables.upper[variable]);
                if variables.kind[variable].is_semi() {
                    (lower, upper) = (lower.min(0.0), upper.max(0.0));
                }
                let (first, second) = (weight * lower, weight * upper);
                (low + first.min(second), high + first.max(second))
            },
        )
    }

    /// Whether its value is evidently a whole number.
    pub fn is_whole(&self, variables: &Variables) -> bool {
        let whole = |&(variable, weight): &(usize, f64)| {
            weight.fract() == 0.0
                && matches!(variables.kind[variable], Kind::Integer | Kind::SemiInteger)
        };
        self.constant.fract() == 0.0 && self.terms.iter().all(whole)
    }
}

//! The relaxation's optimum as the separators see it.
//!
//! A *variable* is a column, or the activity of a row (numbered after the columns). All bounds are
//! those of the root, so every cut holds in the whole tree.

use std::sync::Arc;

use crate::bound::slot_value;
use crate::domain::Domain;
use crate::implications::{Implications, VariableBound};
use crate::inequality::Inequality;
use crate::problem::Problem;
use crate::tolerance::SLACK;

pub struct View<'a> {
    pub problem: &'a Problem,
    pub implications: &'a Implications,
    /// The rows of the relaxation that follow those of the problem.
    pub cuts: &'a [Arc<Inequality>],
    /// By variable.
    pub values: Vec<f64>,
    pub whole: Vec<bool>,
    /// The magnitude of the terms of its value, each column counting as at least one.
    pub sizes: Vec<f64>,
    /// By slot of a variable.
    pub limits: Vec<f64>,
    /// By slot of a column: the variable bound that is tightest here, if no looser than the limit.
    nearest: Vec<Option<&'a VariableBound>>,
}

impl<'a> View<'a> {
    pub fn new(
        problem: &'a Problem,
        implications: &'a Implications,
        domain: &Domain,
        cuts: &'a [Arc<Inequality>],
        x: &[f64],
    ) -> Self {
        let mut view = Self {
            problem,
            implications,
            cuts,
            values: x.to_vec(),
            sizes: x.iter().map(|value| value.abs().max(1.0)).collect(),
            whole: (0..x.len()).map(|column| problem.is_whole(column)).collect(),
            limits: (0..2 * x.len()).map(|slot| domain.root_limit(slot)).collect(),
            nearest: Vec::new(),
        };
        view.nearest = (0..2 * x.len()).map(|slot| view.find_nearest(slot)).collect();
        (0..view.row_count()).for_each(|row| view.push_row_variable(row));
        view
    }

    fn push_row_variable(&mut self, row: usize) {
        let (columns, coefficients) = self.row(row);
        let (mut value, mut size, mut whole) = (0.0, 0.0, true);
        for (&column, &coefficient) in columns.iter().zip(coefficients) {
            value += coefficient * self.values[column as usize];
            size += coefficient.abs() * self.sizes[column as usize];
            whole =
                whole && self.whole[column as usize] && coefficient == (coefficient as i64) as f64;
        }
        let program = &self.problem.program;
        let limits = match row.checked_sub(program.row_count()) {
            Some(cut) => [f64::NEG_INFINITY, -self.cuts[cut].side],
            None => [program.row_lower[row], -program.row_upper[row]],
        };
        self.values.push(value);
        self.whole.push(whole);
        self.sizes.push(size);
        self.limits.extend(limits.map(|limit| if whole { (limit - SLACK).ceil() } else { limit }));
    }

    fn find_nearest(&self, slot: usize) -> Option<&'a VariableBound> {
        let mut best = (self.limits[slot] - SLACK, None);
        for bound in self.implications.variable_bounds(slot) {
            let value = bound.at(&self.values);
            if value > best.0 && !self.is_fixed(bound.switch as usize) {
                best = (value + SLACK, Some(bound));
            }
        }
        best.1
    }

    #[inline]
    pub fn column_count(&self) -> usize {
        self.problem.column_count()
    }

    pub fn row_count(&self) -> usize {
        self.problem.row_count() + self.cuts.len()
    }

    #[inline]
    pub fn row(&self, row: usize) -> (&'a [u32], &'a [f64]) {
        match row.checked_sub(self.problem.row_count()) {
            Some(cut) => (&self.cuts[cut].columns, &self.cuts[cut].values),
            None => self.problem.rows.line(row),
        }
    }

    #[inline]
    pub fn range(&self, variable: usize) -> f64 {
        -self.limits[2 * variable + 1] - self.limits[2 * variable]
    }

    #[inline]
    pub fn is_fixed(&self, variable: usize) -> bool {
        self.range(variable) <= 0.0
    }

    /// How far a slot is above its limit.
    #[inline]
    pub fn distance(&self, slot: usize) -> f64 {
        slot_value(slot, &self.values) - self.limits[slot]
    }

    /// The slot of a variable that is nearer to its limit.
    #[inline]
    pub fn nearer_slot(&self, variable: usize) -> usize {
        2 * variable + usize::from(self.distance(2 * variable + 1) < self.distance(2 * variable))
    }

    #[inline]
    pub fn variable_bound(&self, slot: usize) -> Option<&'a VariableBound> {
        self.nearest.get(slot).copied().flatten()
    }

    /// How far a slot is above its limit or its variable bound, whichever is nearer.
    #[inline]
    pub fn least_distance(&self, slot: usize) -> f64 {
        match self.variable_bound(slot) {
            Some(bound) => slot_value(slot, &self.values) - bound.at(&self.values),
            None => self.distance(slot),
        }
    }

    /// How far a row's activity is from its nearer side.
    pub fn row_slack(&self, row: usize) -> f64 {
        self.distance(self.nearer_slot(self.column_count() + row))
    }
}

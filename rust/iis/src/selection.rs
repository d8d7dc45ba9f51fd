//! A part of a model's requirements. An item is a row or, after the rows, a variable; each has a
//! lower and an upper side.

use saiteki_model::Model;

pub(crate) const LOWER: usize = 0;
pub(crate) const UPPER: usize = 1;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Selection {
    /// Whether each side of each item is in force. An infinite side never is.
    pub sides: Vec<[bool; 2]>,
    pub row_count: usize,
}

/// The sides of an item as the model states them.
pub(crate) fn stated(model: &Model, item: usize) -> [f64; 2] {
    match item.checked_sub(model.rows.len()) {
        None => [model.rows.lower[item], model.rows.upper[item]],
        Some(variable) => [model.variables.lower[variable], model.variables.upper[variable]],
    }
}

/// For a semi-continuous variable, the hull of zero and its bounds.
pub(crate) fn relaxed_bounds(model: &Model, variable: usize) -> [f64; 2] {
    let [lower, upper] = stated(model, model.rows.len() + variable);
    match model.variables.kind[variable].is_semi() {
        true => [lower.min(0.0), upper.max(0.0)],
        false => [lower, upper],
    }
}

impl Selection {
    /// Every bound and every hard row.
    pub fn hard(model: &Model) -> Self {
        let items = 0..model.rows.len() + model.variables.len();
        let sides = items.map(|item| stated(model, item).map(f64::is_finite)).collect();
        let mut selection = Self { sides, row_count: model.rows.len() };
        model.rows.softness.keys().for_each(|&row| selection.drop_item(row));
        selection
    }

    /// Every bound, and the hard rows that are linear and unconditional.
    pub fn relaxed(model: &Model) -> Self {
        let mut selection = Self::hard(model);
        let left_out = model.rows.nonlinear.keys().chain(model.rows.indicators.keys());
        left_out.for_each(|&row| selection.drop_item(row));
        selection
    }

    pub fn has(&self, item: usize) -> bool {
        self.sides[item] != [false; 2]
    }

    pub fn drop_item(&mut self, item: usize) {
        self.sides[item] = [false; 2];
    }

    pub fn rows(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.row_count).filter(|&row| self.has(row))
    }

    /// `stated`, with the sides that are not in force made infinite.
    pub fn in_force(&self, item: usize, stated: [f64; 2]) -> (f64, f64) {
        let [lower, upper] = self.sides[item];
        (
            if lower { stated[LOWER] } else { f64::NEG_INFINITY },
            if upper { stated[UPPER] } else { f64::INFINITY },
        )
    }

    /// Whether each variable has a linear term in a row that is in force.
    pub fn used_variables(&self, model: &Model) -> Vec<bool> {
        let mut used = vec![false; model.variables.len()];
        for row in self.rows() {
            model.rows.matrix.entries(row).for_each(|(variable, _)| used[variable] = true);
        }
        used
    }
}

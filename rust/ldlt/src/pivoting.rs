//! What becomes of a pivot that is too small or has the wrong sign. Rows are never exchanged.
//!
//! A quasi-definite matrix has a factor in any order (Vanderbei, "Symmetric quasi-definite
//! matrices"). A pivot is judged against the summed magnitudes of the terms that it came from,
//! which does not depend on how the matrix is scaled.

use crate::tolerance;

#[derive(Debug, Clone, Copy)]
pub struct Pivoting<'a> {
    /// The sign, 1 or -1, that each pivot should have.
    pub signs: &'a [i8],
    /// Static regularisation: this times the expected sign is added to each diagonal entry.
    pub shift: f64,
    /// A pivot is lost if, times its expected sign, it is at most this share of its terms.
    pub noise: f64,
    /// Dynamic regularisation: a lost pivot becomes this share of its terms.
    pub replacement: f64,
}

impl<'a> Pivoting<'a> {
    /// Forces the given signs, for a matrix with entries near one.
    pub fn quasi_definite(signs: &'a [i8]) -> Self {
        Self {
            signs,
            shift: tolerance::STATIC_SHIFT,
            noise: tolerance::PIVOT_NOISE,
            replacement: tolerance::PIVOT_REPLACEMENT,
        }
    }
}

/// Applies a [`Pivoting`] to the pivots of one factorization.
pub(crate) struct Judge<'a> {
    pub rule: &'a Pivoting<'a>,
    pub order: &'a [u32],
    /// The nodes whose pivots were replaced, for being tiny or of the wrong sign.
    pub replaced: Vec<u32>,
}

impl Judge<'_> {
    /// The pivot to use at `step`. `terms` is the summed magnitude of what made up `pivot`.
    #[inline]
    pub fn accept(&mut self, step: usize, pivot: f64, terms: f64) -> f64 {
        let node = self.order[step];
        let sign = f64::from(self.rule.signs[node as usize]);
        let pivot = pivot + sign * self.rule.shift;
        if sign * pivot > self.rule.noise * terms || pivot.is_nan() {
            return pivot;
        }
        self.replaced.push(node);
        let scale = if terms > 0.0 { terms } else { 1.0 };
        sign * (self.rule.replacement * scale).max(pivot.abs())
    }
}

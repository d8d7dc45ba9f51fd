//! What becomes of a pivot that is too small or has the wrong sign. Rows are never exchanged.
//!
//! A quasi-definite matrix has a factor in any order (Vanderbei, "Symmetric quasi-definite
//! matrices"). A pivot is judged against the summed magnitudes of the terms that it came from,
//! which does not depend on how the matrix is scaled.

use crate::tolerance;

#[derive(Debug, Clone, Copy)]
pub struct Pivoting<'a> {
    /// The sign, 1 or -1, that each pivot should have. With `None` any sign is accepted.
    pub signs: Option<&'a [i8]>,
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
            signs: Some(signs),
            shift: tolerance::STATIC_SHIFT,
            noise: tolerance::PIVOT_NOISE,
            replacement: tolerance::PIVOT_REPLACEMENT,
        }
    }

    /// Leaves the pivots alone, so that their signs are the inertia. Only those that cannot be told
    /// from zero are replaced, to keep the factor finite. They show a singular leading block in the
    /// order of elimination: a zero diagonal entry can cause one in a regular matrix.
    pub fn inertia() -> Self {
        Self {
            signs: None,
            shift: 0.0,
            noise: tolerance::SIGN_NOISE,
            replacement: tolerance::PIVOT_REPLACEMENT,
        }
    }
}

/// The pivots of one factorization as they were met, before any was replaced.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Pivots {
    pub positive: usize,
    pub negative: usize,
    /// Those that cannot be told from zero.
    pub tiny: usize,
    /// The nodes whose pivots were replaced, for being tiny or of the wrong sign.
    pub replaced: Vec<u32>,
}

/// Applies a [`Pivoting`] to the pivots of one factorization.
pub(crate) struct Judge<'a> {
    pub rule: &'a Pivoting<'a>,
    pub order: &'a [u32],
    pub pivots: Pivots,
}

impl Judge<'_> {
    /// The pivot to use at `step`. `terms` is the summed magnitude of what made up `pivot`.
    #[inline]
    pub fn accept(&mut self, step: usize, pivot: f64, terms: f64) -> f64 {
        let node = self.order[step];
        let (sign, pivot) = match self.rule.signs {
            Some(signs) => {
                let sign = f64::from(signs[node as usize]);
                (sign, pivot + sign * self.rule.shift)
            }
            None => (1f64.copysign(pivot), pivot),
        };
        let noise = self.rule.noise * terms;
        self.pivots.positive += usize::from(pivot > noise);
        self.pivots.negative += usize::from(pivot < -noise);
        if sign * pivot > noise || pivot.is_nan() {
            return pivot;
        }
        self.pivots.tiny += usize::from(pivot.abs() <= noise);
        self.pivots.replaced.push(node);
        let scale = if terms > 0.0 { terms } else { 1.0 };
        sign * (self.rule.replacement * scale).max(pivot.abs())
    }
}

//! The least and greatest value of a row within the bounds, kept up to date without drift.

use crate::postsolve::Interval;
use crate::tolerance::NOISE;

/// A sum that carries its own rounding error (Knuth's two-sum), so that taking a term out again
/// leaves no trace however large it was.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ExactSum {
    high: f64,
    low: f64,
}

impl ExactSum {
    #[inline]
    pub fn add(&mut self, term: f64) {
        let sum = self.high + term;
        let taken = sum - self.high;
        self.low += (self.high - (sum - taken)) + (term - taken);
        self.high = sum;
    }

    #[inline]
    pub fn value(self) -> f64 {
        self.high + self.low
    }
}

/// One end of an activity: its finite terms, and how many others there are.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extreme {
    finite: ExactSum,
    magnitude: f64,
    pub infinite: i32,
}

impl Extreme {
    /// Puts a term in (`count` is 1) or takes it out (-1).
    #[inline]
    pub fn change(&mut self, term: f64, count: i32) {
        if term == 0.0 {
        } else if term.is_finite() {
            self.finite.add(f64::from(count) * term);
            self.magnitude += f64::from(count) * term.abs();
        } else {
            self.infinite += count;
        }
    }

    #[inline]
    pub fn finite_part(self) -> f64 {
        self.finite.value()
    }

    /// The finite part minus a finite `side`, with one rounding only.
    #[inline]
    pub fn beyond(mut self, side: f64) -> f64 {
        self.finite.add(-side);
        self.finite.value()
    }

    #[inline]
    fn value_or(self, infinity: f64) -> f64 {
        if self.infinite == 0 { self.finite.value() } else { infinity }
    }

    /// How far rounding may have moved the finite part.
    #[inline]
    pub fn noise(self) -> f64 {
        NOISE * self.magnitude.abs()
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Activity {
    pub least: Extreme,
    pub most: Extreme,
}

impl Activity {
    #[inline]
    pub fn change(&mut self, value: f64, bounds: Interval, count: i32) {
        let term = bounds.times(value);
        self.least.change(term.lower, count);
        self.most.change(term.upper, count);
    }

    #[inline]
    pub fn without(mut self, value: f64, bounds: Interval) -> Self {
        self.change(value, bounds, -1);
        self
    }

    #[inline]
    pub fn range(&self) -> Interval {
        Interval {
            lower: self.least.value_or(f64::NEG_INFINITY),
            upper: self.most.value_or(f64::INFINITY),
        }
    }
}

//! The smoothed minimum at one point. Weights are held as logarithms, so nothing overflows.
//!
//! A bound is held by an exponential term with a multiplier of its own, updated like the weights:
//! Bertsekas, "Constrained optimization and Lagrange multiplier methods".

use saiteki_ldlt::vector::{add_scaled, dot};

use crate::MaxMin;
use crate::tolerance::{LEAST_LOG_WEIGHT, NEGLIGIBLE_LOG};

/// Above this exponent the force of a bound grows linearly instead.
const STEEPEST_EXPONENT: f64 = 2.0;

pub struct Bound {
    pub variable: usize,
    /// The change of `distance` for a unit increase of the variable.
    pub rate: f64,
    side: f64,
    /// Negative outside the bound. In the units of the functions.
    distance: f64,
    log_multiplier: f64,
}

impl Bound {
    /// The force of the bound at `distance`, and its derivative by the exponent.
    fn force_at(&self, distance: f64, sharpness: f64) -> (f64, f64) {
        let exponent = self.log_multiplier - sharpness * distance;
        let stiffness = exponent.min(STEEPEST_EXPONENT).exp();
        (stiffness * (1.0 + (exponent - STEEPEST_EXPONENT).max(0.0)), stiffness)
    }

    pub fn force(&self, sharpness: f64) -> (f64, f64) {
        self.force_at(self.distance, sharpness)
    }
}

pub struct Smoothed<'a> {
    pub program: &'a MaxMin,
    /// The largest coefficient of each variable, or one.
    pub units: Vec<f64>,
    pub x: Vec<f64>,
    /// The article's d.
    pub sharpness: f64,
    pub log_weights: Vec<f64>,
    /// Each function less a common constant. Near zero for those that matter, and so precise.
    heights: Vec<f64>,
    pub bounds: Vec<Bound>,
    /// The functions whose share of the sum is not negligible, with that share.
    pub shares: Vec<(usize, f64)>,
}

/// The gradient, and how far it is from zero by the measure of `tolerance::SLOPE`.
pub struct Slope {
    pub gradient: Vec<f64>,
    pub error: f64,
}

impl<'a> Smoothed<'a> {
    /// At the start point, with equal weights. The default sharpness is one over the spread.
    pub fn new(program: &'a MaxMin, sharpness: Option<f64>) -> Self {
        let mut units: Vec<f64> = program.tilt.iter().map(|slope| slope.abs()).collect();
        for (&variable, value) in program.functions.indices.iter().zip(&program.functions.values) {
            units[variable as usize] = units[variable as usize].max(value.abs());
        }
        units.iter_mut().filter(|unit| **unit == 0.0).for_each(|unit| *unit = 1.0);
        let mut bounds = Vec::new();
        for variable in
            (0..units.len()).filter(|&variable| program.lower[variable] < program.upper[variable])
        {
            for (side, sign) in [(program.lower[variable], 1.0), (program.upper[variable], -1.0)] {
                let rate = sign * units[variable];
                bounds.extend(side.is_finite().then_some(Bound {
                    variable,
                    rate,
                    side,
                    distance: 0.0,
                    log_multiplier: -2.0,
                }));
            }
        }
        let count = program.constants.len();
        let mut smoothed = Self {
            program,
            units,
            x: program.within_bounds(&program.start),
            sharpness: 1.0,
            log_weights: vec![-(count as f64).ln(); count],
            heights: Vec::new(),
            bounds,
            shares: Vec::new(),
        };
        smoothed.measure();
        let spread = smoothed.heights.iter().sum::<f64>() / count as f64;
        smoothed.set_sharpness(sharpness.unwrap_or(1.0 / spread.max(1.0)));
        smoothed
    }

    /// Computes the heights and distances anew, which ends their drift.
    fn measure(&mut self) {
        self.heights = self.program.values(&self.x);
        self.level_heights();
        for bound in &mut self.bounds {
            bound.distance = bound.rate * (self.x[bound.variable] - bound.side);
        }
    }

    fn level_heights(&mut self) {
        let least = self.heights.iter().copied().fold(f64::INFINITY, f64::min);
        self.heights.iter_mut().for_each(|height| *height -= least);
    }

    pub fn set_sharpness(&mut self, sharpness: f64) {
        self.sharpness = sharpness;
        self.measure();
        self.find_shares();
    }

    fn exponents(&self) -> impl Iterator<Item = f64> + Clone + '_ {
        self.log_weights
            .iter()
            .zip(&self.heights)
            .map(|(weight, height)| weight - self.sharpness * height)
    }

    fn find_shares(&mut self) {
        let mut shares = std::mem::take(&mut self.shares);
        shares.clear();
        shares.extend(terms(self.exponents()));
        let sum: f64 = shares.iter().map(|share| share.1).sum();
        shares.iter_mut().for_each(|share| share.1 /= sum);
        self.shares = shares;
    }

    /// The multiplier update: each weight becomes its term's share. `set_sharpness` must follow.
    pub fn update_weights(&mut self) {
        self.log_weights.fill(LEAST_LOG_WEIGHT);
        for &(function, share) in &self.shares {
            self.log_weights[function] = share.ln().max(LEAST_LOG_WEIGHT);
        }
        for bound in &mut self.bounds {
            bound.log_multiplier = bound.force(self.sharpness).0.ln().max(LEAST_LOG_WEIGHT);
        }
    }

    /// The slopes of the tilt plus the functions weighted by their shares, and the size against which
    /// each is judged.
    pub fn weighted_slopes(&self) -> (Vec<f64>, Vec<f64>) {
        let mut slopes = self.program.tilt.clone();
        let mut sizes: Vec<f64> = slopes
            .iter()
            .zip(&self.units)
            .map(|(slope, unit)| slope.abs() + 0.1 * unit.min(1.0))
            .collect();
        for &(function, share) in &self.shares {
            for (variable, value) in self.program.functions.entries(function) {
                slopes[variable] += share * value;
                sizes[variable] += share * value.abs();
            }
        }
        (slopes, sizes)
    }

    pub fn is_fixed(&self, variable: usize) -> bool {
        self.program.lower[variable] == self.program.upper[variable]
    }

    pub fn slope(&self) -> Slope {
        let (mut gradient, mut sizes) = self.weighted_slopes();
        for bound in &self.bounds {
            let push = bound.rate * bound.force(self.sharpness).0;
            gradient[bound.variable] += push;
            sizes[bound.variable] += push.abs();
        }
        (0..gradient.len())
            .filter(|&variable| self.is_fixed(variable))
            .for_each(|variable| gradient[variable] = 0.0);
        let error =
            gradient.iter().zip(sizes).map(|(slope, size)| slope.abs() / size).fold(0.0, f64::max);
        Slope { gradient, error }
    }

    /// The derivative along `step` after `length` times that step. `changes` are those of the functions.
    pub fn derivative(&self, step: &[f64], changes: &[f64], length: f64) -> f64 {
        let reach = self.sharpness * length;
        let exponents =
            self.exponents().zip(changes).map(|(exponent, change)| exponent - reach * change);
        let (weighted, sum) = terms(exponents)
            .fold((0.0, 0.0), |(weighted, sum), (function, term)| {
                (weighted + term * changes[function], sum + term)
            });
        let pushes = self.bounds.iter().map(|bound| {
            let change = bound.rate * step[bound.variable];
            change * bound.force_at(bound.distance + length * change, self.sharpness).0
        });
        weighted / sum + dot(&self.program.tilt, step) + pushes.sum::<f64>()
    }

    pub fn advance(&mut self, step: &[f64], changes: &[f64], length: f64) {
        add_scaled(&mut self.x, length, step);
        add_scaled(&mut self.heights, length, changes);
        self.level_heights();
        for bound in &mut self.bounds {
            bound.distance += length * bound.rate * step[bound.variable];
        }
        self.find_shares();
    }
}

/// The exponentials that are not negligible, divided by the largest, with their positions.
fn terms(exponents: impl Iterator<Item = f64> + Clone) -> impl Iterator<Item = (usize, f64)> {
    let largest = exponents.clone().fold(f64::NEG_INFINITY, f64::max);
    let relative = exponents.map(move |exponent| exponent - largest).enumerate();
    relative
        .filter(|term| term.1 > NEGLIGIBLE_LOG)
        .map(|(position, exponent)| (position, exponent.exp()))
}

//! Sparse inequalities, and the accumulator in which rows are summed.

use crate::bound::slot_of;

/// `values · x <= side`: a cut, one side of a row, or a proof.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Inequality {
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
    pub side: f64,
}

impl Inequality {
    pub fn new(entries: impl IntoIterator<Item = (usize, f64)>, side: f64) -> Self {
        let (columns, values) =
            entries.into_iter().map(|(column, value)| (column as u32, value)).unzip();
        Self { columns, values, side }
    }

    pub fn len(&self) -> usize {
        self.columns.len()
    }

    pub fn push(&mut self, column: usize, value: f64) {
        self.columns.push(column as u32);
        self.values.push(value);
    }

    #[inline]
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        self.columns.iter().zip(&self.values).map(|(&column, &value)| (column as usize, value))
    }

    /// The terms as (slot, positive weight).
    #[inline]
    pub fn slots(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.entries().map(|(column, value)| (slot_of(column, value), value.abs()))
    }

    pub fn violation(&self, x: &[f64]) -> f64 {
        self.entries().map(|(column, value)| value * x[column]).sum::<f64>() - self.side
    }

    pub fn norm(&self) -> f64 {
        self.values.iter().map(|value| value * value).sum::<f64>().sqrt()
    }

    pub fn largest(&self) -> f64 {
        self.values.iter().fold(0.0, |largest, value| value.abs().max(largest))
    }

    pub fn scale(&mut self, factor: f64) {
        self.values.iter_mut().for_each(|value| *value *= factor);
        self.side *= factor;
    }
}

/// A sparse vector under construction, with constant-time access.
#[derive(Debug, Clone, Default)]
pub struct Accumulator {
    values: Vec<f64>,
    touched: Vec<u32>,
}

/// Stands in for a sum that cancelled, so that zero always means "not listed".
const CANCELLED: f64 = 1e-300;

impl Accumulator {
    /// Makes room for indices below `length`.
    pub fn reserve(&mut self, length: usize) {
        if self.values.len() < length {
            self.values.resize(length, 0.0);
        }
    }

    #[inline]
    pub fn add(&mut self, index: usize, amount: f64) {
        let value = &mut self.values[index];
        if *value == 0.0 {
            self.touched.push(index as u32);
        }
        let sum = *value + amount;
        *value = if sum == 0.0 { CANCELLED } else { sum };
    }

    #[inline]
    pub fn add_all(&mut self, (indices, values): (&[u32], &[f64]), factor: f64) {
        for (&index, &value) in indices.iter().zip(values) {
            self.add(index as usize, factor * value);
        }
    }

    pub fn len(&self) -> usize {
        self.touched.len()
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let entries =
            self.touched.iter().map(|&index| (index as usize, self.values[index as usize]));
        entries.filter(|&(_, value)| value != CANCELLED)
    }

    pub fn clear(&mut self) {
        for index in self.touched.drain(..) {
            self.values[index as usize] = 0.0;
        }
    }
}

/// A factor up to `limit` that makes all `values` whole, found by continued fractions.
pub fn integral_factor(values: impl Iterator<Item = f64> + Clone, limit: f64) -> Option<f64> {
    let is_whole = |value: f64| (value - value.round()).abs() <= 1e-10 + 1e-14 * value.abs();
    let mut factor = 1.0;
    for value in values.clone() {
        let scaled = (value * factor).abs();
        let (mut rest, mut previous, mut denominator) = (scaled, 0.0, 1.0);
        while !is_whole(scaled * denominator) {
            rest = 1.0 / rest.fract();
            (previous, denominator) = (denominator, rest.floor() * denominator + previous);
            if denominator.is_nan() || factor * denominator > limit {
                return None;
            }
        }
        factor *= denominator;
    }
    let mut divisor = 0;
    for value in values {
        let scaled = (value * factor).abs();
        if !(0.5..1e15).contains(&scaled) || (scaled - scaled.round()).abs() > 1e-9 {
            return None;
        }
        let mut other = scaled.round() as u64;
        while other != 0 {
            (divisor, other) = (other, divisor % other);
        }
    }
    (divisor > 0).then(|| factor / divisor as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_integral_factor_is_the_least_one() {
        let factor = |values: &[f64]| integral_factor(values.iter().copied(), 1e4);
        assert_eq!(factor(&[0.5, -1.25, 3.0]), Some(4.0));
        assert_eq!(factor(&[6.0, 9.0]), Some(1.0 / 3.0));
        assert_eq!(factor(&[0.1, 1.0 / 3.0]), Some(30.0));
        assert_eq!(factor(&[1.0, std::f64::consts::PI]), None);
        assert_eq!(factor(&[1.0, 1e-12]), None);
    }
}

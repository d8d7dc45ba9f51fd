//! Projection on the semidefinite cone: exact, or by its derivative at the last exact point.
//!
//! In the eigenbasis of that point, the derivative keeps the block of the positive eigenvalues,
//! drops that of the negative ones, and weighs each mixed entry by `p / (p - n)`. That takes a few
//! matrix products, a small part of the time of an eigendecomposition.

use saiteki_dense::{SymmetricEigen, View, ViewMut, multiply};

#[derive(Default)]
pub struct Cone {
    /// The values are less the shift that fixed the trace.
    eigen: SymmetricEigen,
    /// Where the positive values begin.
    first: usize,
    /// Two matrices with a column for each positive value.
    block: Vec<f64>,
    image: Vec<f64>,
}

/// What to take from all of the ascending `values` so that the positive parts sum to `trace`.
fn shift_for(values: &[f64], trace: f64) -> f64 {
    let (mut sum, mut shift) = (-trace, 0.0);
    for (count, value) in (1..).zip(values.iter().rev()) {
        sum += value;
        if *value > sum / f64::from(count) {
            shift = sum / f64::from(count);
        }
    }
    shift
}

impl Cone {
    /// Replaces `matrix` by the nearest semidefinite one, of this trace if one is given.
    pub fn project(&mut self, matrix: &mut [f64], order: usize, trace: Option<f64>) -> bool {
        if !self.eigen.compute(View::new(matrix, order, order), true) {
            return false;
        }
        let SymmetricEigen { values, vectors, .. } = &mut self.eigen;
        let shift = trace.map_or(0.0, |trace| shift_for(values, trace));
        values.iter_mut().for_each(|value| *value -= shift);
        self.first = values.partition_point(|&value| value <= 0.0);
        self.image.clear();
        for (vector, value) in vectors.chunks_exact(order).zip(&*values).skip(self.first) {
            self.image.extend(vector.iter().map(|entry| value * entry));
        }
        self.times_positive_vectors(matrix, order);
        true
    }

    /// The same to first order, for a matrix near the one last given to `project`.
    pub fn project_nearby(&mut self, matrix: &mut [f64], order: usize, trace: f64) {
        let (first, rank) = (self.first, order - self.first);
        let SymmetricEigen { values, vectors, .. } = &self.eigen;
        let all = View::new(vectors, order, order);
        let positive = View::new(&vectors[first * order..], order, rank);
        self.block.resize(order * rank, 0.0);
        let product = |out: &mut [f64], left: View, right: View| {
            multiply(ViewMut::new(out, order, rank), false, 1.0, left, right);
        };
        product(&mut self.image, View::new(matrix, order, order), positive);
        product(&mut self.block, all.transposed(), View::new(&self.image, order, rank));
        let own_trace: f64 = self.block.iter().skip(first).step_by(order + 1).sum();
        for (at, column) in (first..).zip(self.block.chunks_exact_mut(order)) {
            column[at] -= (own_trace - trace) / rank as f64;
            // Doubled, since the mean with the transpose is taken below.
            for (entry, negative) in column.iter_mut().zip(&values[..first]) {
                *entry *= 2.0 * values[at] / (values[at] - negative);
            }
        }
        product(&mut self.image, all, View::new(&self.block, order, rank));
        self.times_positive_vectors(matrix, order);
    }

    /// `matrix` becomes the symmetric part of `image` times the transposed positive vectors.
    fn times_positive_vectors(&self, matrix: &mut [f64], order: usize) {
        let rank = order - self.first;
        let positive = View::new(&self.eigen.vectors[self.first * order..], order, rank);
        let (out, image) =
            (ViewMut::new(matrix, order, order), View::new(&self.image, order, rank));
        multiply(out, false, 1.0, image, positive.transposed());
        for row in 0..order {
            for column in 0..row {
                let mean = 0.5 * (matrix[row * order + column] + matrix[column * order + row]);
                (matrix[row * order + column], matrix[column * order + row]) = (mean, mean);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nearby_projection_errs_by_the_square_of_the_distance() {
        let (order, mut random) = (12, saiteki_base::Random::new(1));
        let [base, direction] = [0; 2].map(|_| {
            let any: Vec<f64> = (0..order * order).map(|_| random.between(-1.0, 1.0)).collect();
            (0..order * order)
                .map(|at| any[at] + any[at % order * order + at / order])
                .collect::<Vec<_>>()
        });
        for step in [1e-3, 1e-5] {
            let mut near: Vec<f64> =
                base.iter().zip(&direction).map(|(a, b)| a + step * b).collect();
            let (mut exact, mut cone) = (near.clone(), Cone::default());
            assert!(cone.project(&mut exact, order, Some(9.0)));
            assert!(cone.project(&mut base.clone(), order, Some(9.0)));
            cone.project_nearby(&mut near, order, 9.0);
            assert!(near.iter().zip(&exact).all(|(a, b)| (a - b).abs() < 20.0 * step * step));
        }
    }
}

//! Eigenvalues and eigenvectors of symmetric matrices.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::{ColMut, Par};

use crate::{View, ViewMut};

/// A reusable workspace with the results of the latest decomposition.
#[derive(Default)]
pub struct SymmetricEigen {
    /// Ascending.
    pub values: Vec<f64>,
    /// One column for each value. Empty if they were not asked for.
    pub vectors: Vec<f64>,
    /// With the order, and the choice of vectors, that it was made for.
    scratch: Option<((usize, bool), MemBuffer)>,
}

impl SymmetricEigen {
    /// Reads the lower triangle of `matrix`. False if the iteration failed, as it does on NaN.
    #[inline(never)]
    #[must_use]
    pub fn compute(&mut self, matrix: View, with_vectors: bool) -> bool {
        let order = matrix.0.nrows();
        self.values.resize(order, 0.0);
        self.vectors.resize(if with_vectors { order * order } else { 0 }, 0.0);
        if (0..order).any(|column| (column..order).any(|row| !matrix.0[(row, column)].is_finite()))
        {
            return false;
        }
        if order == 0 {
            return true;
        }
        let wanted = if with_vectors { ComputeEigenvectors::Yes } else { ComputeEigenvectors::No };
        self.scratch.take_if(|(shape, _)| *shape != (order, with_vectors));
        let (_, buffer) = self.scratch.get_or_insert_with(|| {
            let needed =
                self_adjoint_evd_scratch::<f64>(order, wanted, Par::Seq, Default::default());
            ((order, with_vectors), MemBuffer::new(needed))
        });
        let values = ColMut::from_slice_mut(&mut self.values).as_diagonal_mut();
        let vectors = with_vectors.then(|| ViewMut::new(&mut self.vectors, order, order).0);
        self_adjoint_evd(
            matrix.0,
            values,
            vectors,
            Par::Seq,
            MemStack::new(buffer),
            Default::default(),
        )
        .is_ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::multiply;

    #[test]
    fn eigenpairs_have_small_residuals() {
        let mut eigen = SymmetricEigen::default();
        for order in [1, 7, 150] {
            let matrix: Vec<f64> = (0..order * order)
                .map(|at| ((at / order) * (at % order) % 11) as f64 - 5.0)
                .collect();
            assert!(eigen.compute(View::new(&matrix, order, order), true));
            assert!(eigen.values.is_sorted());
            let mut image = vec![0.0; order * order];
            let vectors = View::new(&eigen.vectors, order, order);
            multiply(
                ViewMut::new(&mut image, order, order),
                false,
                1.0,
                View::new(&matrix, order, order),
                vectors,
            );
            assert!(
                (0..order * order)
                    .all(|at| (image[at] - eigen.values[at / order] * eigen.vectors[at]).abs()
                        < 1e-10)
            );
        }
        assert!(!eigen.compute(View::new(&[f64::NAN], 1, 1), false));
    }
}

//! Products, Cholesky factors and triangular solves.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::{matmul, triangular_solve};
use faer::{Accum, Par};

use crate::{View, ViewMut};

fn accumulation(add: bool) -> Accum {
    if add { Accum::Add } else { Accum::Replace }
}

/// `out = scale * left * right`, or `out += ...` with `add`.
#[inline(never)]
pub fn multiply(out: ViewMut, add: bool, scale: f64, left: View, right: View) {
    matmul::matmul(out.0, accumulation(add), left.0, right.0, scale, Par::Seq);
}

/// As [`multiply`], but only the lower triangle of the square `out` is computed and touched.
#[inline(never)]
pub fn multiply_lower(out: ViewMut, add: bool, scale: f64, left: View, right: View) {
    matmul::triangular::matmul(
        out.0,
        TriangularLower,
        accumulation(add),
        left.0,
        Rectangular,
        right.0,
        Rectangular,
        scale,
        Par::Seq,
    );
}

/// Overwrites the lower triangle with `L`, where `L L'` is the matrix. The upper triangle is not
/// read. The error is the position of the first pivot that is not positive.
#[inline(never)]
pub fn cholesky(matrix: ViewMut) -> Result<(), usize> {
    let mut buffer = MemBuffer::new(cholesky_in_place_scratch::<f64>(
        matrix.0.nrows(),
        Par::Seq,
        Default::default(),
    ));
    match cholesky_in_place(
        matrix.0,
        Default::default(),
        Par::Seq,
        MemStack::new(&mut buffer),
        Default::default(),
    ) {
        Ok(_) => Ok(()),
        Err(LltError::NonPositivePivot { index }) => Err(index),
    }
}

/// `sides = L⁻¹ sides`. Only the lower triangle of `lower` is read.
#[inline(never)]
pub fn solve_lower(lower: View, sides: ViewMut) {
    triangular_solve::solve_lower_triangular_in_place(lower.0, sides.0, Par::Seq);
}

/// `sides = L'⁻¹ sides`. Only the lower triangle of `lower` is read.
#[inline(never)]
pub fn solve_lower_transposed(lower: View, sides: ViewMut) {
    triangular_solve::solve_upper_triangular_in_place(lower.0.transpose(), sides.0, Par::Seq);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cholesky_factor_solves_its_system() {
        let factor = [2.0, 1.0, 0.0, 3.0];
        let mut matrix = [0.0; 4];
        let lower = View::new(&factor, 2, 2);
        multiply_lower(ViewMut::new(&mut matrix, 2, 2), false, 1.0, lower, lower.transposed());
        assert_eq!(matrix, [4.0, 2.0, 0.0, 10.0]);
        cholesky(ViewMut::new(&mut matrix, 2, 2)).unwrap();
        let mut side = [8.0, 22.0];
        solve_lower(View::new(&matrix, 2, 2), ViewMut::new(&mut side, 2, 1));
        solve_lower_transposed(View::new(&matrix, 2, 2), ViewMut::new(&mut side, 2, 1));
        assert!((side[0] - 1.0).abs() + (side[1] - 2.0).abs() < 1e-14);
        assert_eq!(cholesky(ViewMut::new(&mut [1.0, 2.0, 2.0, 1.0], 2, 2)), Err(1));
    }
}

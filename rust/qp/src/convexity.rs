//! Tests whether a quadratic objective is convex, by the pivots of its slightly shifted Hessian.

use saiteki_base::{Control, Reason};
use saiteki_ldlt::{Analysis, Ldlt, Pivoting};
use saiteki_linalg::SparseMatrix;

use crate::{QuadraticProgram, tolerance};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Convexity {
    Convex,
    /// Indefinite by no more than data rounded to a few digits explain.
    Nearly,
    /// The objective curves downwards along a direction that moves this column.
    Nonconvex(usize),
}

/// Fixed columns are left out.
pub fn convexity(program: &QuadraticProgram, control: &Control) -> Result<Convexity, Reason> {
    let triangle = match unit_triangle(program) {
        Ok(triangle) => triangle,
        Err(column) => return Ok(Convexity::Nonconvex(column)),
    };
    if is_dominant(&triangle) {
        return Ok(Convexity::Convex);
    }
    let mut factor = Ldlt::new(&Analysis::new(&triangle, control)?)?;
    let signs = vec![1; triangle.line_count()];
    let mut first_failure = |shift: f64| -> Result<Option<usize>, Reason> {
        let pivoting = Pivoting { shift, replacement: 1e30, ..Pivoting::quasi_definite(&signs) };
        let replaced = factor.factor(&triangle.values, &pivoting, control)?;
        Ok(replaced.first().map(|&column| column as usize))
    };
    if first_failure(tolerance::CONVEX_SHIFT)?.is_none() {
        return Ok(Convexity::Convex);
    }
    Ok(first_failure(tolerance::NEARLY_CONVEX_SHIFT)?
        .map_or(Convexity::Nearly, Convexity::Nonconvex))
}

/// One triangle of the Hessian, scaled to a unit diagonal. The error is a column whose own entries
/// already rule out convexity.
fn unit_triangle(program: &QuadraticProgram) -> Result<SparseMatrix, usize> {
    let (hessian, linear) = (&program.hessian, &program.linear);
    let moves = |column: usize| linear.column_lower[column] != linear.column_upper[column];
    let entries = |column: usize| {
        hessian
            .entries(column)
            .filter(move |&(row, value)| value != 0.0 && moves(row) && moves(column))
    };
    let roots: Vec<f64> = (0..hessian.line_count())
        .map(|column| entries(column).find(|entry| entry.0 == column).map_or(0.0, |e| e.1.sqrt()))
        .collect();
    let mut triangle = SparseMatrix::new(roots.len());
    for column in 0..roots.len() {
        if entries(column).next().is_some() && (roots[column].is_nan() || roots[column] == 0.0) {
            return Err(column);
        }
        let earlier = entries(column).filter(|&(row, _)| row < column);
        let scaled = earlier.map(|(row, value)| (row, value / roots[row] / roots[column]));
        triangle.push_line(scaled.chain([(column, 1.0)]));
        if triangle.line(column).1.iter().any(|value| value.abs() > 2.0) {
            return Err(column);
        }
    }
    Ok(triangle)
}

fn is_dominant(triangle: &SparseMatrix) -> bool {
    let mut sums = vec![0.0; triangle.line_count()];
    for column in 0..triangle.line_count() {
        for (row, value) in triangle.entries(column).filter(|&(row, _)| row != column) {
            sums[row] += value.abs();
            sums[column] += value.abs();
        }
    }
    sums.iter().all(|&sum| sum <= 1.0 + tolerance::CONVEX_SHIFT)
}

//! Removes equations that are combinations of others, found by sparse Gaussian elimination on a
//! copy. A simplex hardly minds such rows, so the work allowed is small.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use saiteki_linalg::SparseMatrix;

use crate::tolerance::{NEGLIGIBLE, cancelling_sum};
use crate::work::{Flow, Matrix, Work};

/// A pivot is at least this share of the largest entry in its column.
const STABLE_PIVOT: f64 = 0.5;

pub fn reduce(work: &mut Work) -> Flow {
    let (mut limit, hard_limit) = (work.limit(8.0, 2e4), work.limit(100.0, 1e5));
    let core = core_equations(work);
    if core.is_empty() {
        return Ok(());
    }
    let mut copy = SparseMatrix::new(work.column_count());
    core.iter().for_each(|&row| copy.push_line(work.matrix.rows.iter(row)));
    let mut matrix = Matrix::new(&copy.transposed(), core.len());
    let mut sides: Vec<f64> = core.iter().map(|&row| work.sides[row].lower).collect();
    let lengths = (0..work.column_count()).map(|column| (matrix.columns.len(column), column));
    let mut shortest: BinaryHeap<_> = lengths.filter(|key| key.0 > 0).map(Reverse).collect();
    let mut pivots_left = core.len();
    while let Some(Reverse((known_length, column))) = shortest.pop() {
        let length = matrix.columns.len(column);
        if work.spent > limit.min(hard_limit) || pivots_left == 0 {
            break;
        } else if length > known_length {
            shortest.push(Reverse((length, column)));
        } else if length > 0 {
            let (emptied, cost) = eliminate(&mut matrix, &mut sides, column);
            pivots_left -= 1 + emptied.len();
            // An inconsistent one is left to the solver, which can prove it with a ray.
            for row in emptied.into_iter().filter(|&row| sides[row].abs() <= NEGLIGIBLE) {
                work.remove_row(core[row]);
                limit = limit.max(work.limit(2.0, 2e4));
            }
            work.spend(cost)?;
        }
    }
    Ok(())
}

/// The equations that remain when those with a column of their own are peeled off in turn.
fn core_equations(work: &Work) -> Vec<usize> {
    let (rows, columns) = (&work.matrix.rows, &work.matrix.columns);
    let mut in_core: Vec<_> =
        (0..work.row_count()).map(|row| rows.len(row) > 0 && work.sides[row].is_point()).collect();
    let mut counts = vec![0u32; work.column_count()];
    for row in (0..work.row_count()).filter(|&row| in_core[row]) {
        rows.iter(row).for_each(|(column, _)| counts[column] += 1);
    }
    let mut lone: Vec<_> = (0..counts.len()).filter(|&column| counts[column] == 1).collect();
    while let Some(column) = lone.pop() {
        let Some((row, _)) = columns.iter(column).find(|entry| in_core[entry.0]) else { continue };
        in_core[row] = false;
        for (other, _) in rows.iter(row) {
            counts[other] -= 1;
            if counts[other] == 1 {
                lone.push(other);
            }
        }
    }
    (0..work.row_count()).filter(|&row| in_core[row]).collect()
}

/// Pivots in a column. Returns the rows that this emptied, and the work it took.
fn eliminate(matrix: &mut Matrix, sides: &mut [f64], column: usize) -> (Vec<usize>, usize) {
    let targets: Vec<_> = matrix.columns.iter(column).collect();
    let threshold = STABLE_PIVOT * matrix.columns.largest(column);
    let stable = targets.iter().filter(|entry| entry.1.abs() >= threshold);
    let &(row, pivot) = stable.min_by_key(|entry| matrix.rows.len(entry.0)).unwrap_or(&targets[0]);
    matrix.clear_column(column);
    let rest: Vec<_> = matrix.rows.iter(row).collect();
    matrix.clear_row(row);
    let mut emptied = Vec::new();
    for &(target, value) in targets.iter().filter(|entry| entry.0 != row) {
        let factor = -value / pivot;
        for &(other, entry) in &rest {
            matrix.update(target, other, |old| cancelling_sum(old, factor * entry));
        }
        sides[target] += factor * sides[row];
        if matrix.rows.len(target) == 0 {
            emptied.push(target);
        }
    }
    (emptied, targets.len() * (rest.len() + 1))
}

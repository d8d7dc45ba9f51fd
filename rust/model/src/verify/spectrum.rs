//! The smallest eigenvalue of a symmetric matrix, by elimination and bisection on a shift.
//!
//! Unlike that of a reduction to tridiagonal form, its error does not grow with the largest entry.

/// Up to this order a negative eigenvalue is found to about nine digits. Beyond, to a factor of two.
const SMALL_ORDER: usize = 200;
/// A row is eliminated alone while it has fewer entries than this share of the remaining rows.
const SPARSE_SHARE: f64 = 0.1;

/// How far the smallest eigenvalue lies below zero. It errs upwards, but never across `threshold`.
pub(super) fn deficit(matrix: &[f64], order: usize, threshold: f64) -> f64 {
    if matrix.iter().any(|entry| !entry.is_finite()) {
        return f64::INFINITY;
    }
    let passes = |shift: f64| is_semidefinite(matrix.to_vec(), order, shift);
    if passes(0.0) {
        return 0.0;
    }
    let (mut low, mut high) = (1e-9 * threshold, threshold);
    if !passes(threshold) {
        let sums = matrix.chunks(order).map(|row| row.iter().map(|entry| entry.abs()).sum::<f64>());
        (low, high) = (threshold, 2.0 * sums.fold(threshold, f64::max));
    }
    for _ in 0..if order <= SMALL_ORDER { 36 } else { 5 } {
        let middle = low.sqrt() * high.sqrt();
        *(if passes(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

/// Whether `matrix + shift I` is positive definite, but for rows that are all zero.
pub(super) fn is_semidefinite(mut matrix: Vec<f64>, order: usize, shift: f64) -> bool {
    (0..order).for_each(|row| matrix[row * order + row] += shift);
    let Some(rest) = eliminate_sparse_rows(&mut matrix, order) else { return false };
    let size = rest.len();
    for (row, &old_row) in rest.iter().enumerate() {
        for (column, &old_column) in rest[..=row].iter().enumerate() {
            matrix[row * size + column] = matrix[old_row * order + old_column];
        }
    }
    has_cholesky_factor(&mut matrix[..size * size], size)
}

/// Returns the rows that remain, ascending, or `None` at a pivot that shows a negative eigenvalue.
fn eliminate_sparse_rows(matrix: &mut [f64], order: usize) -> Option<Vec<usize>> {
    let count = |row: usize| {
        let entries = matrix[row * order..][..order].iter().filter(|&&entry| entry != 0.0).count();
        entries - usize::from(matrix[row * order + row] != 0.0)
    };
    let mut counts: Vec<usize> = (0..order).map(count).collect();
    let mut rest: Vec<usize> = (0..order).collect();
    while let Some(position) = (0..rest.len()).min_by_key(|&position| counts[rest[position]]) {
        if counts[rest[position]] as f64 > SPARSE_SHARE * rest.len() as f64 {
            break;
        }
        let row = rest.remove(position);
        let pivot = matrix[row * order + row];
        let entries = rest.iter().map(|&column| (column, matrix[row * order + column]));
        let entries: Vec<(usize, f64)> = entries.filter(|entry| entry.1 != 0.0).collect();
        if !(pivot > 0.0 || (pivot == 0.0 && entries.is_empty())) {
            return None;
        }
        for &(first, first_value) in &entries {
            for &(second, second_value) in &entries {
                let entry = &mut matrix[first * order + second];
                counts[first] += usize::from(*entry == 0.0 && first != second);
                *entry -= first_value * second_value / pivot;
            }
            counts[first] = counts[first].saturating_sub(1);
        }
    }
    Some(rest)
}

/// Reads and overwrites the lower triangle, by rows. Four rows share each pass over those above.
fn has_cholesky_factor(matrix: &mut [f64], order: usize) -> bool {
    for first in (0..order).step_by(4) {
        let (above, group) = matrix.split_at_mut(first * order);
        let height = (order - first).min(4);
        for (column, earlier) in above.chunks(order).enumerate() {
            let rows = [0, 1, 2, 3].map(|row| &group[row.min(height - 1) * order..][..column]);
            let sums = products(rows, &earlier[..column]);
            for row in 0..height {
                let entry = &mut group[row * order + column];
                *entry = (*entry - sums[row]) / earlier[column];
            }
        }
        for row in 0..height {
            for other in 0..=row {
                let column = first + other;
                let terms = (0..column).map(|k| group[row * order + k] * group[other * order + k]);
                let rest = group[row * order + column] - terms.sum::<f64>();
                if other == row && (rest <= 0.0 || rest.is_nan()) {
                    return false;
                }
                group[row * order + column] =
                    if other == row { rest.sqrt() } else { rest / group[other * order + column] };
            }
        }
    }
    true
}

fn products(rows: [&[f64]; 4], shared: &[f64]) -> [f64; 4] {
    let (chunks, tail) = shared.as_chunks::<4>();
    let pieces = rows.map(|row| &row.as_chunks::<4>().0[..chunks.len()]);
    let mut lanes = [[0.0; 4]; 4];
    for (position, chunk) in chunks.iter().enumerate() {
        for row in 0..4 {
            for lane in 0..4 {
                lanes[row][lane] += pieces[row][position][lane] * chunk[lane];
            }
        }
    }
    [0, 1, 2, 3].map(|row| {
        let tail = rows[row][4 * chunks.len()..].iter().zip(tail).map(|(a, b)| a * b);
        lanes[row].into_iter().chain(tail).sum()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_deficit_of_a_path_and_of_a_full_matrix_are_the_known_ones() {
        for order in [2usize, 7, 45] {
            let build = |entry: &dyn Fn(usize, usize) -> f64| -> Vec<f64> {
                (0..order * order).map(|at| entry(at / order, at % order)).collect()
            };
            let path = build(&|row, column| f64::from(row.abs_diff(column) == 1));
            let known = 2.0 * (std::f64::consts::PI / (order + 1) as f64).cos();
            assert!((deficit(&path, order, 1e-6) - known).abs() < 1e-7);
            let full = |diagonal| build(&|row, column| if row == column { diagonal } else { 1.0 });
            assert!((deficit(&full(0.75), order, 1e-6) - 0.25).abs() < 1e-7);
            assert_eq!(deficit(&full(1.001), order, 1e-6), 0.0);
        }
    }

    #[test]
    fn a_huge_entry_hides_nothing_and_a_zero_row_is_harmless() {
        assert!((deficit(&[1e18, 0.0, 0.0, -1e-3], 2, 1e-6) - 1e-3).abs() < 1e-9);
        assert_eq!(deficit(&[0.0, 0.0, 0.0, 1.0], 2, 1e-6), 0.0);
        assert!(!is_semidefinite(vec![0.0, 1e-9, 1e-9, 1.0], 2, 0.0));
        assert_eq!(deficit(&[f64::NAN], 1, 1e-6), f64::INFINITY);
    }
}

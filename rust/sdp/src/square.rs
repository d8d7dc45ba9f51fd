//! Work on whole square matrices, stored by columns, in pieces between which limits are polled.

use saiteki_base::{Control, Reason};
use saiteki_dense::{View, ViewMut, cholesky, multiply, multiply_lower, solve_lower};
use saiteki_ldlt::vector::{add_scaled, dot};

pub(crate) type Polled<T = ()> = Result<T, Reason>;

/// The multiplications in one piece: about a fifth of a second.
const PIECE: usize = 4_000_000_000;
/// The width of a panel in an inverse.
const PANEL: usize = 96;
/// The side of the tiles in which a matrix is transposed.
const TILE: usize = 16;

/// Runs `work` with the widest vector instructions that the processor has.
#[inline(always)]
pub(crate) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// The columns in one piece, where each takes `work` multiplications.
pub(crate) fn piece_width(work: usize) -> usize {
    (PIECE / work.max(1)).max(32)
}

/// `out = left * right`, or `out += ...` with `add`.
pub(crate) fn product(
    out: &mut [f64],
    add: bool,
    (left, right): (&[f64], &[f64]),
    order: usize,
    control: &Control,
) -> Polled {
    let piece = piece_width(order * order) * order;
    for (number, (out, right)) in out.chunks_mut(piece).zip(right.chunks(piece)).enumerate() {
        if number > 0 {
            control.check()?;
        }
        let width = out.len() / order;
        let (left, right) = (View::new(left, order, order), View::new(right, order, width));
        multiply(ViewMut::new(out, order, width), add, 1.0, left, right);
    }
    Ok(())
}

/// Overwrites the lower triangle with its Cholesky factor. False if it is not positive definite.
pub(crate) fn factor(matrix: &mut [f64], order: usize, control: &Control) -> Polled<bool> {
    let mut first = 0;
    while first < order {
        let rest = order - first;
        let width =
            if rest.pow(3) / 6 <= PIECE { rest } else { piece_width(rest * rest / 2).min(256) };
        let (panel, trailing) = matrix[first * order..].split_at_mut(width * order);
        let panel = &mut panel[first..];
        if cholesky(ViewMut::strided(panel, width, width, order)).is_err() {
            return Ok(false);
        }
        if width < rest {
            let corner: Vec<f64> =
                panel.chunks(order).flat_map(|line| &line[..width]).copied().collect();
            let below = ViewMut::strided(&mut panel[width..], rest - width, width, order);
            solve_lower(View::new(&corner, width, width), below.transposed());
            let below = View::strided(&panel[width..], rest - width, width, order);
            let out =
                ViewMut::strided(&mut trailing[first + width..], rest - width, rest - width, order);
            multiply_lower(out, true, -1.0, below, below.transposed());
            control.check()?;
        }
        first += width;
    }
    Ok((0..order).all(|row| matrix[row * (order + 1)].is_finite()))
}

/// The whole inverse of `L L'`, from the lower triangle of `factor`.
pub(crate) fn invert(
    inverse: &mut [f64],
    factor: &[f64],
    scratch: &mut [f64],
    order: usize,
    control: &Control,
) -> Polled {
    let panels = || (0..order).step_by(PANEL).map(|first| (first, PANEL.min(order - first)));
    for (first, width) in panels() {
        let (corner, rest) = (first * (order + 1), order - first);
        scratch[first * order..][..width * order].fill(0.0);
        (0..width).for_each(|row| scratch[corner + row * (order + 1)] = 1.0);
        let sides = ViewMut::strided(&mut scratch[corner..], rest, width, order);
        solve_lower(View::strided(&factor[corner..], rest, rest, order), sides);
        if first > 0 {
            control.check()?;
        }
    }
    for (first, width) in panels() {
        let left = View::strided(&scratch[first..], order - first, first + width, order);
        let right = View::strided(&scratch[first * (order + 1)..], order - first, width, order);
        let out = ViewMut::strided(&mut inverse[first * order..], first + width, width, order);
        multiply(out, false, 1.0, left.transposed(), right);
        if first > 0 {
            control.check()?;
        }
    }
    for_each_pair(order, |lower, upper| inverse[lower] = inverse[upper]);
    Ok(())
}

/// Visits each position of the lower triangle with its mirror image, in an order kind to the cache.
#[inline(always)]
pub(crate) fn for_each_pair(order: usize, mut visit: impl FnMut(usize, usize)) {
    for left in (0..order).step_by(TILE) {
        for top in (left..order).step_by(TILE) {
            for column in left..order.min(left + TILE) {
                for row in top.max(column)..order.min(top + TILE) {
                    visit(column * order + row, row * order + column);
                }
            }
        }
    }
}

/// `vector = L⁻¹ vector`.
#[inline(always)]
pub(crate) fn forward(factor: &[f64], vector: &mut [f64]) {
    let order = vector.len();
    for row in 0..order {
        let column = &factor[row * (order + 1)..(row + 1) * order];
        let value = vector[row] / column[0];
        vector[row] = value;
        add_scaled(&mut vector[row + 1..], -value, &column[1..]);
    }
}

/// `vector = L'⁻¹ vector`.
#[inline(always)]
pub(crate) fn backward(factor: &[f64], vector: &mut [f64]) {
    let order = vector.len();
    for row in (0..order).rev() {
        let column = &factor[row * (order + 1)..(row + 1) * order];
        vector[row] = (vector[row] - dot(&column[1..], &vector[row + 1..])) / column[0];
    }
}

/// `image = matrix * vector`, from the lower triangle of a symmetric matrix.
#[inline(always)]
pub(crate) fn symmetric_image(matrix: &[f64], vector: &[f64], image: &mut [f64]) {
    let order = vector.len();
    image.fill(0.0);
    for row in 0..order {
        let column = &matrix[row * (order + 1)..(row + 1) * order];
        image[row] += dot(column, &vector[row..]);
        add_scaled(&mut image[row + 1..], vector[row], &column[1..]);
    }
}

/// The logarithm of the determinant of `L L'`.
pub(crate) fn log_determinant(factor: &[f64], order: usize) -> f64 {
    2.0 * factor.iter().step_by(order + 1).map(|pivot| pivot.ln()).sum::<f64>()
}

//! The dense form: Cholesky factors of `K = M + E' diag(weights) E` and of `E K⁻¹ E'`.
//!
//! The added term changes no solution. It makes `K` definite where only equations hold a variable.

use saiteki_base::Control;
use saiteki_dense::{View, ViewMut, multiply, solve_lower};
use saiteki_ldlt::vector::{add_scaled, dot};
use saiteki_linalg::SparseMatrix;

use crate::square::{self, Polled, backward, forward, piece_width, vectorized};
use crate::tolerance::{EMPTY_PIVOT, EQUATION_SHIFT, STIFFNESS};

#[derive(Default)]
pub(super) struct Dense {
    order: usize,
    equations: usize,
    matrix: Vec<f64>,
    weights: Vec<f64>,
    /// `L⁻¹ E'`, and the factor of its Gram matrix.
    border: Vec<f64>,
    corner: Vec<f64>,
}

fn raise_diagonal(matrix: &mut [f64], order: usize, shift: f64) {
    for entry in matrix.iter_mut().step_by(order + 1) {
        *entry += if *entry == 0.0 { EMPTY_PIVOT } else { shift * entry.abs() };
    }
}

impl Dense {
    pub fn new(order: usize, equations: usize) -> Self {
        Self { order, equations, ..Self::default() }
    }

    pub fn bytes(&self) -> f64 {
        let (order, equations) = (self.order as f64, self.equations as f64);
        8.0 * (order * order + equations * (order + equations))
    }

    pub fn clear(&mut self) {
        if self.matrix.is_empty() {
            self.matrix = vec![0.0; self.order * self.order];
            return;
        }
        let columns = self.matrix.chunks_mut(self.order).enumerate();
        columns.for_each(|(number, column)| column[number..].fill(0.0));
    }

    pub fn add(&mut self, rows: &[u32], values: &[f64]) {
        let first = rows[0] as usize;
        let column = &mut self.matrix[first * self.order..][..self.order];
        if rows[rows.len() - 1] as usize + 1 == first + rows.len() {
            add_scaled(&mut column[first..], 1.0, values);
        } else {
            rows.iter().zip(values).for_each(|(&row, value)| column[row as usize] += value);
        }
    }

    /// A weight at which an equation neither swamps the entries of `M` nor is lost among them.
    fn weight(&self, line: (&[u32], &[f64]), curvature: f64) -> f64 {
        let (mut logarithms, mut count) = (0.0, 0.0);
        for (&at, value) in line.0.iter().zip(line.1) {
            let ratio = self.matrix[at as usize * (self.order + 1)] / (value * value);
            if ratio > 0.0 && ratio.is_finite() {
                logarithms += ratio.ln();
                count += 1.0;
            }
        }
        let size = dot(line.1, line.1).max(EMPTY_PIVOT);
        let typical = if count > 0.0 { (logarithms / count).exp() } else { 1.0 / size };
        typical.max(STIFFNESS * curvature / size)
    }

    pub fn factor(
        &mut self,
        equations: &SparseMatrix,
        shift: f64,
        curvature: f64,
        control: &Control,
    ) -> Polled<bool> {
        let (order, count) = (self.order, self.equations);
        self.weights =
            (0..count).map(|line| self.weight(equations.line(line), curvature)).collect();
        for line in 0..count {
            let (rows, values) = equations.line(line);
            for first in 0..rows.len() {
                let column = &mut self.matrix[rows[first] as usize * order..][..order];
                let factor = self.weights[line] * values[first];
                (first..rows.len()).for_each(|k| column[rows[k] as usize] += factor * values[k]);
            }
            control.check()?;
        }
        raise_diagonal(&mut self.matrix, order, shift);
        if !square::factor(&mut self.matrix, order, control)? {
            return Ok(false);
        }
        self.border.clear();
        self.border.resize(order * count, 0.0);
        self.corner.resize(count * count, 0.0);
        let width = piece_width(order * (order + count));
        for first in (0..count).step_by(width) {
            let width = width.min(count - first);
            for line in first..first + width {
                equations.add_line_to(line, 1.0, &mut self.border[line * order..]);
            }
            let sides = ViewMut::new(&mut self.border[first * order..], order, width);
            solve_lower(View::new(&self.matrix, order, order), sides);
            control.check()?;
        }
        let mut shift = shift.max(EQUATION_SHIFT);
        loop {
            for first in (0..count).step_by(width) {
                let (width, rest) = (width.min(count - first), count - first);
                let [left, right] =
                    [rest, width].map(|n| View::new(&self.border[first * order..], order, n));
                let out =
                    ViewMut::strided(&mut self.corner[first * (count + 1)..], rest, width, count);
                multiply(out, false, 1.0, left.transposed(), right);
                control.check()?;
            }
            raise_diagonal(&mut self.corner, count, shift);
            if square::factor(&mut self.corner, count, control)? {
                break;
            }
            shift *= 100.0;
            if shift > 1.0 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Overwrites the two right sides with `dx` and `dy`.
    pub fn solve(&self, equations: &SparseMatrix, side: &mut [f64], target: &mut [f64]) {
        let column = |line: usize| &self.border[line * self.order..][..self.order];
        (0..target.len()).for_each(|k| equations.add_line_to(k, self.weights[k] * target[k], side));
        vectorized(
            #[inline(always)]
            || {
                forward(&self.matrix, side);
                (0..target.len()).for_each(|line| target[line] -= dot(column(line), side));
                forward(&self.corner, target);
                backward(&self.corner, target);
                (0..target.len()).for_each(|line| add_scaled(side, target[line], column(line)));
                backward(&self.matrix, side);
            },
        );
    }
}

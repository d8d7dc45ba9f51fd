//! Damped Newton steps on the smoothed minimum.
//!
//! The Hessian is `-d` times the covariance of the functions' slopes under their shares. It is
//! the Schur complement of `B'PB`, where `B` has one more column, of ones, and keeps the sparsity.

use saiteki_base::{Control, Reason};
use saiteki_dense::{View, ViewMut, cholesky, multiply_lower, solve_lower, solve_lower_transposed};
use saiteki_ldlt::vector::{dot, largest};
use saiteki_ldlt::{Analysis, Ldlt, Pivoting, Refinement};
use saiteki_linalg::SparseMatrix;

use crate::smoothed::Smoothed;

/// Up to this many variables the system is dense whatever the functions are.
const SMALL: usize = 200;
/// Functions gathered for one dense product.
const BLOCK: usize = 256;
/// The least damping, against a matrix whose entries are at most one.
const LEAST_DAMPING: f64 = 1e-14;

enum System {
    /// The lower triangle of `B'PB`.
    Dense(Vec<f64>),
    /// The augmented matrix `[D, B'√P; √P B, -I]`: its diagonal block, then one line a function.
    Sparse { matrix: SparseMatrix, signs: Vec<i8>, factor: Box<Ldlt> },
}

pub struct Newton {
    system: System,
    /// The Levenberg-Marquardt term, as a share of the largest scaled slope.
    damping: f64,
}

impl Newton {
    pub fn new(smoothed: &Smoothed, control: &Control) -> Result<Self, Reason> {
        let functions = &smoothed.program.functions;
        let (order, count) = (functions.width + 1, functions.line_count());
        let system = if order <= SMALL
            || (functions.nonzeros() > count * order / 5 && count >= order)
        {
            System::Dense(vec![0.0; order * order])
        } else {
            let mut matrix = SparseMatrix::new(order + count);
            (0..order).for_each(|variable| matrix.push_line([(variable, 1.0)]));
            for function in 0..count {
                matrix.push_line(
                    functions.entries(function).chain([(order - 1, 1.0), (order + function, -1.0)]),
                );
            }
            let signs = (0..order + count).map(|node| if node < order { 1 } else { -1 }).collect();
            let factor = Box::new(Ldlt::new(&Analysis::new(&matrix, control)?)?);
            System::Sparse { matrix, signs, factor }
        };
        Ok(Self { system, damping: 0.01 })
    }

    /// The Newton step for this gradient.
    pub fn step(
        &mut self,
        smoothed: &Smoothed,
        gradient: &[f64],
        control: &Control,
    ) -> Result<Vec<f64>, Reason> {
        let count = gradient.len();
        let inverse_unit = |variable: usize| {
            if smoothed.is_fixed(variable) { 0.0 } else { 1.0 / smoothed.units[variable] }
        };
        let scales: Vec<f64> = (0..count).map(inverse_unit).collect();
        let mut side: Vec<f64> =
            gradient.iter().zip(&scales).map(|(slope, scale)| slope * scale).chain([0.0]).collect();
        let mut diagonal = vec![(self.damping * largest(&side)).max(LEAST_DAMPING); count + 1];
        for bound in &smoothed.bounds {
            diagonal[bound.variable] += bound.force(smoothed.sharpness).1;
        }
        match &mut self.system {
            System::Dense(matrix) => {
                solve_dense(matrix, smoothed, &scales, &diagonal, &mut side, control)?
            }
            System::Sparse { matrix, signs, factor } => {
                fill_sparse(matrix, smoothed, &scales, &diagonal);
                factor.factor(
                    &matrix.values,
                    &Pivoting { shift: 0.0, ..Pivoting::quasi_definite(signs) },
                    control,
                )?;
                side.resize(signs.len(), 0.0);
                let mut solution = vec![0.0; side.len()];
                factor.solve_refined(matrix, &side, &mut solution, Refinement::default());
                side = solution;
            }
        }
        Ok(side
            .iter()
            .zip(&scales)
            .map(|(entry, scale)| entry * scale / smoothed.sharpness)
            .collect())
    }

    /// Moves to where the slope along `step` has fallen to a small share of what it was. Returns
    /// whether the point moved.
    pub fn search(
        &mut self,
        smoothed: &mut Smoothed,
        gradient: &[f64],
        step: &[f64],
        changes: &[f64],
    ) -> bool {
        let first = dot(gradient, step);
        let (mut low, mut high, mut length) = (0.0, f64::INFINITY, 1.0);
        for _ in 0..if first > 0.0 { 40 } else { 0 } {
            let derivative = smoothed.derivative(step, changes, length);
            if (-0.1 * first..=0.3 * first).contains(&derivative) {
                low = length;
                break;
            }
            *if derivative > 0.0 { &mut low } else { &mut high } = length;
            length = match (low, high) {
                (1e6.., _) => break,
                (_, f64::INFINITY) => 3.0 * low,
                (0.0, _) => 0.3 * high,
                _ => 0.5 * (low + high),
            };
        }
        let factor = match low {
            0.0 => 100.0,
            ..0.5 => 3.0,
            _ => 0.3,
        };
        self.damping = (self.damping * factor).clamp(1e-8, 1e4);
        smoothed.advance(step, changes, low);
        low > 0.0
    }
}

fn solve_dense(
    matrix: &mut [f64],
    smoothed: &Smoothed,
    scales: &[f64],
    diagonal: &[f64],
    side: &mut [f64],
    control: &Control,
) -> Result<(), Reason> {
    let order = diagonal.len();
    let (mut products, mut block) = (vec![0.0; order * order], vec![0.0; order * BLOCK]);
    for shares in smoothed.shares.chunks(BLOCK) {
        control.check()?;
        for (&(function, share), column) in shares.iter().zip(block.chunks_mut(order)) {
            let root = share.sqrt();
            column.fill(0.0);
            for (variable, value) in smoothed.program.functions.entries(function) {
                column[variable] = root * value * scales[variable];
            }
            column[order - 1] = root;
        }
        let gathered = View::new(&block, order, shares.len());
        multiply_lower(
            ViewMut::new(&mut products, order, order),
            true,
            1.0,
            gathered,
            gathered.transposed(),
        );
    }
    let factors = |shift: &f64| {
        matrix.copy_from_slice(&products);
        (0..order).for_each(|node| matrix[node * (order + 1)] += diagonal[node] + shift);
        cholesky(ViewMut::new(matrix, order, order)).is_ok()
    };
    [0.0, 1e-12, 1e-9, 1e-6].into_iter().find(factors).ok_or(Reason::Numerical)?;
    let lower = View::new(matrix, order, order);
    solve_lower(lower, ViewMut::new(side, order, 1));
    solve_lower_transposed(lower, ViewMut::new(side, order, 1));
    Ok(())
}

fn fill_sparse(matrix: &mut SparseMatrix, smoothed: &Smoothed, scales: &[f64], diagonal: &[f64]) {
    let (order, functions) = (diagonal.len(), &smoothed.program.functions);
    matrix.values.fill(0.0);
    matrix.values[..order].copy_from_slice(diagonal);
    for line in order..matrix.line_count() {
        matrix.values[matrix.starts[line + 1] - 1] = -1.0;
    }
    for &(function, share) in &smoothed.shares {
        let root = share.sqrt();
        let entries = functions
            .entries(function)
            .map(|(variable, value)| value * scales[variable])
            .chain([1.0]);
        let span = matrix.span(order + function);
        matrix.values[span]
            .iter_mut()
            .zip(entries)
            .for_each(|(place, entry)| *place = root * entry);
    }
}

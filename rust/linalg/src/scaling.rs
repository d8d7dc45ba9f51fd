//! Row and column scales that bring the entries of a matrix near one.
//!
//! `cr` follows Curtis and Reid, "On the automatic scaling of matrices for Gaussian elimination".
//! Every scale is a power of two, so scaling adds no rounding error.

use saiteki_base::named_enum;

use crate::SparseMatrix;

/// Rounds of `minmax`. Later ones change little.
const MINMAX_ROUNDS: usize = 4;
/// The least squares problem of `cr` only needs solving to the nearest power of two.
const GRADIENT_STEPS: usize = 30;
const GRADIENT_RESIDUAL: f64 = 1e-3;
/// Scales stay within this factor of one, so that tolerances keep some meaning.
const LARGEST_SCALE: f64 = (1u64 << 30) as f64;

named_enum! {
    pub enum Scaling {
        Off = "off",
        /// Makes the largest and smallest entries of each line reciprocal.
        MinMax = "minmax",
        /// Minimises the sum of the squared logarithms of the entries.
        CurtisReid = "cr",
    }
}

/// The scaled entry is `rows[i] * a[i][j] * columns[j]`.
#[derive(Debug, Clone, PartialEq)]
pub struct Scales {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

/// The power of two nearest to a positive `scale`, within the range allowed for scales.
pub fn nearest_power_of_two(scale: f64) -> f64 {
    let raised = scale.clamp(1.0 / LARGEST_SCALE, LARGEST_SCALE) * std::f64::consts::SQRT_2;
    f64::from_bits(raised.to_bits() & (0x7ff << 52))
}

impl Scales {
    /// `matrix` has one line a column.
    pub fn new(matrix: &SparseMatrix, scaling: Scaling) -> Self {
        let mut scales =
            Self { rows: vec![1.0; matrix.width], columns: vec![1.0; matrix.line_count()] };
        match scaling {
            Scaling::Off => return scales,
            _ if matrix.values.iter().all(|value| value.abs() == 1.0) => return scales,
            Scaling::MinMax => (0..MINMAX_ROUNDS).for_each(|_| scales.balance_extremes(matrix)),
            Scaling::CurtisReid => scales.fit_logarithms(matrix),
        }
        scales.equilibrate(matrix);
        scales
    }

    /// The scales of a matrix whose columns are first multiplied by `units`, which are powers of two.
    pub fn with_units(matrix: &SparseMatrix, units: &[f64], scaling: Scaling) -> Self {
        let mut converted = matrix.clone();
        for (column, unit) in units.iter().enumerate() {
            converted.values[matrix.span(column)].iter_mut().for_each(|value| *value *= unit);
        }
        let mut scales = Self::new(&converted, scaling);
        scales.columns.iter_mut().zip(units).for_each(|(scale, unit)| *scale *= unit);
        scales
    }

    fn balance_extremes(&mut self, matrix: &SparseMatrix) {
        let mut rows = vec![Extremes::NONE; matrix.width];
        for (column, scale) in self.columns.iter().enumerate() {
            matrix.entries(column).for_each(|(row, value)| rows[row].include(value * scale));
        }
        self.rows = rows.iter().map(Extremes::balancing_scale).collect();
        for column in 0..matrix.line_count() {
            self.columns[column] = self.column_extremes(matrix, column).balancing_scale();
        }
    }

    fn column_extremes(&self, matrix: &SparseMatrix, column: usize) -> Extremes {
        let mut extremes = Extremes::NONE;
        matrix.entries(column).for_each(|(row, value)| extremes.include(value * self.rows[row]));
        extremes
    }

    /// Rounds the scales, and brings the largest entry of each column near one.
    fn equilibrate(&mut self, matrix: &SparseMatrix) {
        self.rows.iter_mut().for_each(|scale| *scale = nearest_power_of_two(*scale));
        for column in 0..matrix.line_count() {
            let largest = self.column_extremes(matrix, column).largest;
            self.columns[column] =
                if largest > 0.0 { nearest_power_of_two(1.0 / largest) } else { 1.0 };
        }
    }

    /// Conjugate gradients on the normal equations, with the counts of entries as preconditioner.
    /// The unknowns are the logarithms of the row scales, then those of the column scales.
    fn fit_logarithms(&mut self, matrix: &SparseMatrix) {
        let rows = matrix.width;
        let size = rows + matrix.line_count();
        let entries = || {
            let lines = (0..matrix.line_count()).flat_map(|column| {
                matrix.entries(column).map(move |(row, value)| (row, rows + column, value))
            });
            lines.filter(|entry| entry.2 != 0.0)
        };
        let (mut counts, mut residual) = (vec![0.0_f64; size], vec![0.0; size]);
        entries().for_each(|(row, column, value)| {
            let logarithm = value.abs().log2();
            for line in [row, column] {
                counts[line] += 1.0;
                residual[line] -= logarithm;
            }
        });
        let (mut logarithms, mut direction) = (vec![0.0; size], vec![0.0; size]);
        let mut previous = f64::INFINITY;
        for _ in 0..GRADIENT_STEPS {
            let preconditioned = |line: usize| residual[line] / counts[line].max(1.0);
            let norm: f64 = (0..size).map(|line| residual[line] * preconditioned(line)).sum();
            if norm <= GRADIENT_RESIDUAL * matrix.nonzeros() as f64 {
                break;
            }
            for line in 0..size {
                direction[line] = preconditioned(line) + norm / previous * direction[line];
            }
            let (mut product, mut curvature) = (vec![0.0; size], 0.0);
            entries().for_each(|(row, column, _)| {
                let sum = direction[row] + direction[column];
                product[row] += sum;
                product[column] += sum;
                curvature += sum * sum;
            });
            for line in 0..size {
                logarithms[line] += norm / curvature * direction[line];
                residual[line] -= norm / curvature * product[line];
            }
            previous = norm;
        }
        self.rows = logarithms[..rows].iter().map(|logarithm| logarithm.exp2()).collect();
    }
}

/// The smallest and largest nonzero magnitudes of a line.
#[derive(Clone, Copy)]
struct Extremes {
    smallest: f64,
    largest: f64,
}

impl Extremes {
    const NONE: Self = Self { smallest: f64::INFINITY, largest: 0.0 };

    #[inline]
    fn include(&mut self, value: f64) {
        let size = value.abs();
        self.smallest = if size < self.smallest && size > 0.0 { size } else { self.smallest };
        self.largest = if size > self.largest { size } else { self.largest };
    }

    fn balancing_scale(&self) -> f64 {
        if self.largest > 0.0 { 1.0 / (self.smallest.sqrt() * self.largest.sqrt()) } else { 1.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use saiteki_base::Random;

    #[test]
    fn both_methods_undo_a_bad_scaling_of_a_good_matrix() {
        let mut random = Random::new(3);
        let rows: Vec<f64> = (0..30).map(|_| 10f64.powf(random.between(-4.0, 4.0))).collect();
        let mut matrix = SparseMatrix::new(31);
        for _ in 0..50 {
            let scale = 10f64.powf(random.between(-3.0, 3.0));
            matrix.push_line((0..30).filter(|_| random.chance(0.3)).map(|i| (i, rows[i] * scale)));
        }
        matrix.push_line([]);
        for scaling in [Scaling::MinMax, Scaling::CurtisReid] {
            let scales = Scales::new(&matrix, scaling);
            assert!(scales.rows.iter().chain(&scales.columns).all(|s| s.log2().fract() == 0.0));
            for column in 0..50 {
                for (row, value) in matrix.entries(column) {
                    let scaled = scales.rows[row] * value * scales.columns[column];
                    assert!((0.2..1.5).contains(&scaled), "{scaling:?} left {scaled}");
                }
            }
        }
    }
}

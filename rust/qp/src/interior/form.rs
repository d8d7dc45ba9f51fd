//! The scaled standard form: minimise `c'x + x'Qx/2` subject to `A x = b` and a list of bounds.
//!
//! Fixed columns and rows that cannot bind are left out. Each inequality gets a slack column.

use saiteki_linalg::{Scales, Scaling, SparseMatrix, nearest_power_of_two};
use saiteki_model::LinearProgram;

const ABSENT: u32 = u32::MAX;

/// Bound `k` reads `sign[k] * (x[variable[k]] - value[k]) >= 0`.
#[derive(Default)]
pub struct Bounds {
    pub variable: Vec<u32>,
    pub sign: Vec<f64>,
    pub value: Vec<f64>,
}

pub struct Form {
    /// `A` by sorted columns, and by rows.
    pub columns: SparseMatrix,
    pub rows: SparseMatrix,
    pub hessian: SparseMatrix,
    pub cost: Vec<f64>,
    pub side: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub bounds: Bounds,
    /// An original value is the scaled one times its scale. Slacks have one too.
    pub column_scales: Vec<f64>,
    /// A scaled row is the original one times its scale.
    pub row_scales: Vec<f64>,
    /// The original objective is the scaled one times this, plus `offset`.
    pub objective_scale: f64,
    pub offset: f64,
    /// The original column of each variable before the slacks, and the original of each row.
    pub kept_columns: Vec<usize>,
    pub kept_rows: Vec<usize>,
}

impl Form {
    /// `hessian` may have no lines.
    pub fn new(program: &LinearProgram, hessian: &SparseMatrix, scaling: Scaling) -> Self {
        let mut form = Self::without_fixed_columns(program, hessian);
        form.scale(scaling);
        form.add_slacks(program);
        form.rows = form.columns.transposed();
        form.columns = form.rows.transposed();
        for variable in 0..form.cost.len() {
            for (sign, value) in [(1.0, form.lower[variable]), (-1.0, form.upper[variable])] {
                if value.is_finite() {
                    form.bounds.variable.push(variable as u32);
                    form.bounds.sign.push(sign);
                    form.bounds.value.push(value);
                }
            }
        }
        form
    }

    /// Here `side` is minus what the fixed columns add to each row.
    fn without_fixed_columns(program: &LinearProgram, hessian: &SparseMatrix) -> Self {
        let (lower, upper) = (&program.column_lower, &program.column_upper);
        let (kept_columns, new_column) = select(lower.len(), |j| lower[j] != upper[j]);
        let (kept_rows, new_row) = select(program.row_count(), |row| {
            program.row_lower[row].is_finite() || program.row_upper[row].is_finite()
        });
        let fixed: Vec<f64> =
            (0..lower.len()).map(|j| if lower[j] == upper[j] { lower[j] } else { 0.0 }).collect();
        let activities = program.activities(&fixed);
        let mut slopes = hessian.dots(&fixed);
        slopes.resize(lower.len(), 0.0);
        let pick = |values: &[f64]| kept_columns.iter().map(|&j| values[j]).collect();
        Self {
            columns: submatrix(&program.columns, &kept_columns, &new_row, kept_rows.len()),
            rows: SparseMatrix::default(),
            hessian: submatrix(hessian, &kept_columns, &new_column, kept_columns.len()),
            cost: kept_columns.iter().map(|&j| program.cost[j] + slopes[j]).collect(),
            side: kept_rows.iter().map(|&row| -activities[row]).collect(),
            lower: pick(lower),
            upper: pick(upper),
            bounds: Bounds::default(),
            column_scales: Vec::new(),
            row_scales: Vec::new(),
            objective_scale: 1.0,
            offset: program.objective(&fixed) + 0.5 * saiteki_ldlt::vector::dot(&fixed, &slopes),
            kept_columns,
            kept_rows,
        }
    }

    fn scale(&mut self, scaling: Scaling) {
        let Scales { rows, columns } = Scales::new(&self.columns, scaling);
        for (column, &scale) in columns.iter().enumerate() {
            for (matrix, others) in [(&mut self.columns, &rows), (&mut self.hessian, &columns)] {
                for at in matrix.span(column) {
                    matrix.values[at] *= scale * others[matrix.indices[at] as usize];
                }
            }
            self.cost[column] *= scale;
            self.lower[column] /= scale;
            self.upper[column] /= scale;
        }
        self.objective_scale = typical_size(self.cost.iter().chain(&self.hessian.values));
        for value in self.cost.iter_mut().chain(&mut self.hessian.values) {
            *value /= self.objective_scale;
        }
        (self.row_scales, self.column_scales) = (rows, columns);
    }

    /// A slack is the row's activity less its side of the smaller magnitude.
    fn add_slacks(&mut self, program: &LinearProgram) {
        for (row, &original) in self.kept_rows.iter().enumerate() {
            let (lower, upper) = (program.row_lower[original], program.row_upper[original]);
            let (anchor, scale) =
                (if lower.abs() <= upper.abs() { lower } else { upper }, self.row_scales[row]);
            self.side[row] = (self.side[row] + anchor) * scale;
            if lower != upper {
                self.columns.push_line([(row, -1.0)]);
                self.hessian.push_line([]);
                self.cost.push(0.0);
                self.lower.push((lower - anchor) * scale);
                self.upper.push((upper - anchor) * scale);
                self.column_scales.push(1.0 / scale);
            }
        }
        self.hessian.width = self.cost.len();
    }

    pub fn variable_count(&self) -> usize {
        self.cost.len()
    }

    pub fn row_count(&self) -> usize {
        self.side.len()
    }

    pub fn is_quadratic(&self) -> bool {
        self.hessian.nonzeros() > 0
    }

    pub fn is_free(&self, variable: usize) -> bool {
        self.lower[variable].is_infinite() && self.upper[variable].is_infinite()
    }

    pub fn original_objective(&self, scaled: f64) -> f64 {
        scaled * self.objective_scale + self.offset
    }

    /// Writes the original of each kept column into `values`.
    pub fn unscale_columns(&self, scaled: &[f64], values: &mut [f64]) {
        for (variable, &column) in self.kept_columns.iter().enumerate() {
            values[column] = scaled[variable] * self.column_scales[variable];
        }
    }

    pub fn original_duals(&self, scaled: &[f64], row_count: usize) -> Vec<f64> {
        let mut duals = vec![0.0; row_count];
        for (row, &original) in self.kept_rows.iter().enumerate() {
            duals[original] = scaled[row] * self.row_scales[row] * self.objective_scale;
        }
        duals
    }
}

/// The power of two nearest to the geometric mean of the nonzero magnitudes.
pub fn typical_size<'a>(values: impl Iterator<Item = &'a f64>) -> f64 {
    let exponents = values.filter(|value| value.is_normal()).map(|v| (v.to_bits() >> 52) & 0x7ff);
    let (sum, count) = exponents.fold((0, 0), |(sum, count), exponent| (sum + exponent, count + 1));
    sum.checked_div(count).map_or(1.0, |mean| nearest_power_of_two(f64::from_bits(mean << 52)))
}

/// The indices that pass, and the new number of each index.
fn select(count: usize, keep: impl Fn(usize) -> bool) -> (Vec<usize>, Vec<u32>) {
    let kept: Vec<usize> = (0..count).filter(|&index| keep(index)).collect();
    let mut numbers = vec![ABSENT; count];
    kept.iter().enumerate().for_each(|(number, &index)| numbers[index] = number as u32);
    (kept, numbers)
}

fn submatrix(
    matrix: &SparseMatrix,
    lines: &[usize],
    numbers: &[u32],
    width: usize,
) -> SparseMatrix {
    let mut part = SparseMatrix::new(width);
    for &line in lines {
        let entries = (line < matrix.line_count()).then(|| matrix.entries(line));
        let kept =
            entries.into_iter().flatten().filter(|&(at, v)| numbers[at] != ABSENT && v != 0.0);
        part.push_line(kept.map(|(index, value)| (numbers[index] as usize, value)));
    }
    part
}

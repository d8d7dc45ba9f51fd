//! The Newton equations with some variables eliminated, as a sparse quasi-definite matrix.
//!
//! With the kept variables `K` first and `T` the inverse diagonal of the eliminated ones `E`, it is
//! `[-(Q + D)_K, A_K'; A_K, A_E T A_E']`. Keeping nothing gives the normal equations, and keeping
//! everything the augmented system.

use saiteki_base::{Control, Reason};
use saiteki_ldlt::{Analysis, Ldlt, Pivoting};
use saiteki_linalg::SparseMatrix;

use crate::interior::form::Form;
use crate::tolerance;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Kept,
    Eliminated,
    /// Eliminated, but only its share of the diagonal enters the matrix: for a preconditioner.
    Lumped,
}

/// A choice of roles, with its pattern analysed and no factor yet.
pub struct Reduction {
    roles: Vec<Role>,
    pub kept: Vec<u32>,
    /// A line holds its diagonal entry first. Rows come after the kept variables.
    matrix: SparseMatrix,
    pub analysis: Analysis,
    /// The multiplications that fill the matrix.
    pub assembly_work: f64,
}

pub struct Factored {
    pub reduction: Reduction,
    factor: Ldlt,
    signs: Vec<i8>,
    /// Whether each row has an entry in a kept column.
    coupled: Vec<bool>,
    scratch: Vec<f64>,
}

/// An upper limit on the entries that eliminating these columns puts into the matrix.
pub fn product_entries(form: &Form, roles: &[Role]) -> f64 {
    let eliminated = (0..roles.len()).filter(|&variable| roles[variable] == Role::Eliminated);
    let lengths = eliminated.map(|variable| form.columns.span(variable).len() as f64);
    lengths.map(|length| length * (length + 1.0) / 2.0).sum()
}

impl Reduction {
    pub fn new(form: &Form, roles: Vec<Role>, control: &Control) -> Result<Self, Reason> {
        let kept: Vec<u32> = (0..roles.len() as u32)
            .filter(|&variable| roles[variable as usize] == Role::Kept)
            .collect();
        let mut matrix = SparseMatrix::new(kept.len() + form.row_count());
        let mut numbers = vec![0; roles.len()];
        for (number, variable) in kept.iter().map(|&variable| variable as usize).enumerate() {
            numbers[variable] = number;
            let earlier = form.hessian.entries(variable).filter(|&(other, _)| other < variable);
            let couplings = earlier.map(|(other, value)| (numbers[other], -value));
            let entries =
                form.columns.entries(variable).map(|(row, value)| (kept.len() + row, value));
            matrix.push_line([(number, 0.0)].into_iter().chain(couplings).chain(entries));
        }
        append_products(form, &roles, &mut matrix, control)?;
        let analysis = Analysis::new(&matrix, control)?;
        Ok(Self { assembly_work: product_entries(form, &roles), roles, kept, matrix, analysis })
    }

    pub fn bytes(&self) -> usize {
        self.analysis.bytes() + 12 * self.matrix.nonzeros()
    }

    /// In the units of a sparse multiplication. Dense blocks run several times as fast.
    pub fn factor_work(&self) -> f64 {
        let (entries, work) = (self.analysis.nonzeros() as f64, self.analysis.work());
        let sparse_part = work.min(tolerance::SPARSE_WORK_PER_ENTRY * entries);
        self.assembly_work
            + self.matrix.nonzeros() as f64
            + sparse_part
            + (work - sparse_part) / tolerance::DENSE_SPEEDUP
    }

    pub fn solve_work(&self) -> f64 {
        (self.analysis.nonzeros() + 6 * self.analysis.size()) as f64
    }
}

/// Appends the pattern of `A_E A_E'`, each row with itself and the rows before it.
fn append_products(
    form: &Form,
    roles: &[Role],
    matrix: &mut SparseMatrix,
    control: &Control,
) -> Result<(), Reason> {
    let first = matrix.line_count() as u32;
    let mut seen_in = vec![u32::MAX; form.row_count()];
    for row in 0..form.row_count() as u32 {
        if row % 64 == 0 {
            control.check()?;
        }
        matrix.indices.try_reserve(row as usize + 1).map_err(|_| Reason::MemoryLimit)?;
        matrix.indices.push(first + row);
        let variables = form.rows.line(row as usize).0.iter().map(|&variable| variable as usize);
        for variable in variables.filter(|&variable| roles[variable] == Role::Eliminated) {
            for &other in form.columns.line(variable).0.iter().take_while(|&&other| other < row) {
                if std::mem::replace(&mut seen_in[other as usize], row) != row {
                    matrix.indices.push(first + other);
                }
            }
        }
        matrix.starts.push(matrix.indices.len());
    }
    matrix.values.resize(matrix.indices.len(), 0.0);
    Ok(())
}

impl Factored {
    pub fn new(form: &Form, reduction: Reduction) -> Result<Self, Reason> {
        let mut signs = vec![1; reduction.matrix.line_count()];
        signs[..reduction.kept.len()].fill(-1);
        let mut coupled = vec![false; form.row_count()];
        for &variable in &reduction.kept {
            form.columns.entries(variable as usize).for_each(|(row, _)| coupled[row] = true);
        }
        let factor = Ldlt::new(&reduction.analysis)?;
        Ok(Self { factor, scratch: vec![0.0; signs.len()], signs, coupled, reduction })
    }

    /// `inverse` is the inverse of the regularised diagonal of `Q + D`. `shift` goes on the rows
    /// that might be eliminated before their variables. Returns the number of replaced pivots.
    pub fn factor(
        &mut self,
        form: &Form,
        inverse: &[f64],
        shift: f64,
        control: &Control,
    ) -> Result<usize, Reason> {
        let Reduction { matrix, kept, .. } = &mut self.reduction;
        for (number, &variable) in kept.iter().enumerate() {
            matrix.values[matrix.starts[number]] = -1.0 / inverse[variable as usize];
        }
        self.assemble_products(form, inverse, shift, control)?;
        let pivoting = Pivoting {
            signs: &self.signs,
            shift: 0.0,
            noise: tolerance::PIVOT_NOISE,
            replacement: tolerance::PIVOT_REPLACEMENT,
        };
        Ok(self.factor.factor(&self.reduction.matrix.values, &pivoting, control)?.len())
    }

    fn assemble_products(
        &mut self,
        form: &Form,
        inverse: &[f64],
        shift: f64,
        control: &Control,
    ) -> Result<(), Reason> {
        let Reduction { matrix, kept, roles, .. } = &mut self.reduction;
        let (first, sums) = (kept.len(), &mut self.scratch);
        let lift = 1.0 + tolerance::DIAGONAL_LIFT;
        sums.fill(0.0);
        for row in 0..form.row_count() {
            if row % 256 == 0 {
                control.check()?;
            }
            let mut diagonal = 0.0;
            for (variable, value) in form.rows.entries(row) {
                if roles[variable] == Role::Kept {
                    continue;
                }
                let weight = inverse[variable] * value;
                diagonal += weight * value;
                if roles[variable] == Role::Eliminated {
                    let earlier = form.columns.entries(variable).take_while(|entry| entry.0 < row);
                    earlier.for_each(|(other, entry)| sums[first + other] += weight * entry);
                }
            }
            sums[first + row] = diagonal * lift + if self.coupled[row] { shift } else { 0.0 };
            for at in matrix.span(first + row) {
                matrix.values[at] = std::mem::take(&mut sums[matrix.indices[at] as usize]);
            }
        }
        Ok(())
    }

    /// Solves in place for the kept variables followed by the rows.
    pub fn solve_reduced(&mut self, side: &mut [f64]) {
        self.factor.solve(side);
    }

    /// Overwrites `(f, h)` with the `(dx, dy)` of `(Q + D) dx - A'dy = f` and `A dx = h`.
    pub fn solve(&mut self, form: &Form, inverse: &[f64], primal: &mut [f64], dual: &mut [f64]) {
        let kept = &self.reduction.kept;
        let (own, rows) = self.scratch.split_at_mut(kept.len());
        for (entry, &variable) in own.iter_mut().zip(kept) {
            *entry = -std::mem::take(&mut primal[variable as usize]);
        }
        primal.iter_mut().zip(inverse).for_each(|(entry, weight)| *entry *= weight);
        for (row, entry) in rows.iter_mut().enumerate() {
            *entry = dual[row] - form.rows.dot(row, primal);
        }
        self.factor.solve(&mut self.scratch);
        let (own, rows) = self.scratch.split_at(kept.len());
        dual.copy_from_slice(rows);
        for (variable, entry) in primal.iter_mut().enumerate() {
            *entry += inverse[variable] * form.columns.dot(variable, rows);
        }
        own.iter().zip(kept).for_each(|(&step, &variable)| primal[variable as usize] = step);
    }
}

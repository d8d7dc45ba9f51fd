//! The matrix-free solver: conjugate gradients on the normal equations, which are never formed.
//!
//! The preconditioner factors the share of the heaviest columns, as many as a budget of fill allows,
//! and takes only the diagonal from the rest. It follows Bergamaschi, Gondzio, Martinez, Pearson and
//! Pougkakiotis, "A new preconditioning approach for an interior point-proximal method of
//! multipliers for linear and convex quadratic programming". Slow solves raise the budget.

use saiteki_base::{Control, Reason};
use saiteki_ldlt::krylov::{Goal, Operator, conjugate_gradients};
use saiteki_ldlt::vector::length;

use super::reduced::{Factored, Reduction, Role, product_entries};
use crate::interior::form::Form;

/// Entries of the preconditioner's factor, for each entry of the matrix.
const FILL_BUDGET: usize = 6;
const SMALLEST_BUDGET: usize = 50_000;
/// The factor by which the number of exact columns changes in the search for the most that fit.
const GROWTH: f64 = 1.15;
/// A solve of this many iterations lets the factor outgrow its budget, as far as memory allows.
const SLOW_SOLVE: usize = 1000;
/// It may then take this share of the work of the last step's solves.
const FACTOR_SHARE: f64 = 0.5;
/// No solve need cut its residual by more than this: refinement asks again if it must.
const BEST_REDUCTION: f64 = 1e-12;

pub struct Iterative {
    preconditioner: Option<Factored>,
    /// How many of the heaviest columns enter the preconditioner whole.
    exact_columns: usize,
    most_bytes: f64,
    /// The work of the solves with this preconditioner.
    solve_work: f64,
    /// Whether any solve was slow, and the work that a factor beyond the budget may take since.
    was_slow: bool,
    earned_work: f64,
    pub iterations: u64,
    pub work: f64,
}

struct NormalEquations<'a> {
    form: &'a Form,
    inverse: &'a [f64],
    preconditioner: &'a mut Factored,
}

impl Operator for NormalEquations<'_> {
    fn apply(&mut self, vector: &[f64], product: &mut [f64]) {
        product.fill(0.0);
        for (variable, weight) in self.inverse.iter().enumerate() {
            let step = weight * self.form.columns.dot(variable, vector);
            self.form.columns.add_line_to(variable, step, product);
        }
    }

    fn precondition(&mut self, vector: &mut [f64]) {
        self.preconditioner.solve_reduced(vector);
    }
}

impl Iterative {
    pub fn new(form: &Form, most_bytes: f64) -> Self {
        Self {
            preconditioner: None,
            exact_columns: form.row_count(),
            most_bytes,
            solve_work: 0.0,
            earned_work: 0.0,
            was_slow: false,
            iterations: 0,
            work: 0.0,
        }
    }

    pub fn factor(
        &mut self,
        form: &Form,
        inverse: &[f64],
        control: &Control,
    ) -> Result<(), Reason> {
        self.preconditioner = None;
        let budget = SMALLEST_BUDGET.max(FILL_BUDGET * form.columns.nonzeros());
        let spare_work = FACTOR_SHARE * std::mem::take(&mut self.solve_work);
        if self.was_slow {
            // Near the optimum about one column a row matters, and the diagonal cannot stand in for any.
            self.exact_columns = (form.row_count() as f64 * GROWTH) as usize;
            self.earned_work = self.earned_work.max(spare_work);
        }
        let mut heaviest: Vec<usize> = (0..inverse.len()).collect();
        heaviest.sort_by(|&first, &second| inverse[second].total_cmp(&inverse[first]));
        let reduction = loop {
            let mut roles = vec![Role::Lumped; inverse.len()];
            for &variable in heaviest.iter().take(self.exact_columns) {
                // One dense column would use up the whole budget.
                if form.columns.span(variable).len().pow(2) <= budget / 8 {
                    roles[variable] = Role::Eliminated;
                }
            }
            if product_entries(form, &roles) <= budget as f64 {
                let reduction = Reduction::new(form, roles, control)?;
                self.work += 50.0 * reduction.assembly_work;
                let is_earned = reduction.factor_work() <= self.earned_work
                    && reduction.bytes() as f64 <= self.most_bytes;
                if reduction.analysis.nonzeros() <= budget || is_earned {
                    break reduction;
                }
            }
            self.exact_columns = (self.exact_columns as f64 / GROWTH) as usize;
        };
        if 2 * reduction.analysis.nonzeros() <= budget {
            self.exact_columns =
                inverse.len().min((self.exact_columns as f64 * GROWTH) as usize + 1);
        }
        self.work += reduction.factor_work();
        self.preconditioner
            .insert(Factored::new(form, reduction)?)
            .factor(form, inverse, 0.0, control)?;
        Ok(())
    }

    /// As `Factored::solve` with the diagonal of `Q` alone, to a residual of length `allowed`.
    pub fn solve(
        &mut self,
        form: &Form,
        inverse: &[f64],
        (primal, dual): (&mut [f64], &mut [f64]),
        allowed: f64,
        control: &Control,
    ) {
        let Some(preconditioner) = &mut self.preconditioner else { return };
        primal.iter_mut().zip(inverse).for_each(|(entry, weight)| *entry *= weight);
        let side: Vec<f64> =
            (0..dual.len()).map(|row| dual[row] - form.rows.dot(row, primal)).collect();
        let size = length(&side);
        let goal = Goal {
            residual: allowed.min(0.01 * size).max(BEST_REDUCTION * size),
            iterations: 200 + 2 * dual.len().min(5000),
        };
        let step_work =
            preconditioner.reduction.solve_work() + 2.0 * form.columns.nonzeros() as f64;
        let mut equations = NormalEquations { form, inverse, preconditioner };
        // The main loop sees a stop for itself before it uses the result.
        if let Ok(reached) = conjugate_gradients(&mut equations, &side, dual, goal, control) {
            self.iterations += reached.iterations as u64;
            self.work += reached.iterations as f64 * step_work;
            self.solve_work += reached.iterations as f64 * step_work;
            self.was_slow |= reached.iterations >= SLOW_SOLVE;
        }
        for (variable, entry) in primal.iter_mut().enumerate() {
            *entry += inverse[variable] * form.columns.dot(variable, dual);
        }
    }
}

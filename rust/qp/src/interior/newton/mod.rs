//! Solves the Newton equations `(Q + D) dx - A'dy = f` and `A dx = h`, with `D` diagonal.
//!
//! What is factored is regularised. A Krylov method on the true equations, with that factor as its
//! preconditioner, then removes as much of the error as the step needs.

mod choice;
mod iterative;
mod reduced;

use saiteki_base::{Control, Reason};
use saiteki_ldlt::krylov::{ConjugateResiduals, Goal, Operator};

use super::InteriorSettings;
use super::form::Form;
use iterative::Iterative;
use reduced::Factored;

/// Refinement steps with a factor, and without one, where they also make up for the rest of `Q`.
const MOST_REFINEMENTS: usize = 12;
const MOST_ITERATIVE_REFINEMENTS: usize = 60;

enum Solver {
    Direct(Factored),
    Iterative(Iterative),
}

/// What is added to the two diagonal blocks before they are factored.
#[derive(Debug, Clone, Copy)]
pub struct Regularization {
    pub primal: f64,
    pub dual: f64,
}

/// The Euclidean errors that a step may leave in the dual and in the primal equations.
#[derive(Debug, Clone, Copy)]
pub struct Accuracy {
    pub dual: f64,
    pub primal: f64,
}

/// The error before and after refinement, in multiples of what was allowed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Refined {
    pub before: f64,
    pub after: f64,
    pub steps: usize,
}

pub struct Newton<'a> {
    equations: Equations<'a>,
    krylov: ConjugateResiduals,
    residual: Vec<f64>,
    correction: Vec<f64>,
    pub factorizations: u64,
}

/// Both blocks as one operator, each divided by the error allowed in it.
struct Equations<'a> {
    form: &'a Form,
    control: &'a Control,
    solver: Solver,
    hessian_diagonal: Vec<f64>,
    barrier: Vec<f64>,
    inverse: Vec<f64>,
    accuracy: Accuracy,
    work: f64,
}

impl Equations<'_> {
    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        let (form, inverse) = (self.form, &self.inverse);
        self.work += 2.0 * form.columns.nonzeros() as f64 + 12.0 * primal.len() as f64;
        match &mut self.solver {
            Solver::Direct(factored) => {
                self.work += factored.reduction.solve_work();
                factored.solve(form, inverse, primal, dual);
            }
            Solver::Iterative(iterative) => {
                iterative.solve(
                    form,
                    inverse,
                    (primal, dual),
                    0.5 * self.accuracy.primal,
                    self.control,
                );
            }
        }
    }

    fn product(&self, (dx, dy): (&[f64], &[f64]), product: &mut [f64]) {
        let (form, (first, second)) = (self.form, product.split_at_mut(dx.len()));
        let (dual_weight, primal_weight) = (1.0 / self.accuracy.dual, 1.0 / self.accuracy.primal);
        for (variable, entry) in first.iter_mut().enumerate() {
            let curvature = self.barrier[variable] * dx[variable] + form.hessian.dot(variable, dx);
            *entry = (curvature - form.columns.dot(variable, dy)) * dual_weight;
        }
        for (row, entry) in second.iter_mut().enumerate() {
            *entry = form.rows.dot(row, dx) * primal_weight;
        }
    }
}

impl Operator for Equations<'_> {
    fn apply(&mut self, vector: &[f64], product: &mut [f64]) {
        self.product(vector.split_at(self.barrier.len()), product);
    }

    fn precondition(&mut self, vector: &mut [f64]) {
        let (primal, dual) = vector.split_at_mut(self.barrier.len());
        primal.iter_mut().for_each(|entry| *entry *= self.accuracy.dual);
        dual.iter_mut().for_each(|entry| *entry *= self.accuracy.primal);
        self.solve(primal, dual);
    }
}

impl<'a> Newton<'a> {
    pub fn new(
        form: &'a Form,
        settings: &InteriorSettings,
        control: &'a Control,
    ) -> Result<Self, Reason> {
        let options = settings.options;
        let direct = || {
            let reduction =
                choice::choose(form, options.newton_system, settings.factor_bytes, control)?;
            Factored::new(form, reduction)
        };
        let solver = match (options.matrix_free != Some(true)).then(direct) {
            Some(Err(Reason::MemoryLimit)) if options.matrix_free.is_none() => {
                control.note(|| "the factor would not fit in memory".into());
                Solver::Iterative(Iterative::new(form, settings.factor_bytes))
            }
            Some(factored) => Solver::Direct(factored?),
            None => Solver::Iterative(Iterative::new(form, settings.factor_bytes)),
        };
        let variables = form.variable_count();
        let own_entry = |j: usize| form.hessian.entries(j).find(|e| e.0 == j).map_or(0.0, |e| e.1);
        let equations = Equations {
            form,
            control,
            solver,
            hessian_diagonal: (0..variables).map(own_entry).collect(),
            barrier: vec![0.0; variables],
            inverse: vec![0.0; variables],
            accuracy: Accuracy { dual: 1e-6, primal: 1e-6 },
            work: 0.0,
        };
        let residual = vec![0.0; variables + form.row_count()];
        let (krylov, correction) = (Default::default(), residual.clone());
        Ok(Self { equations, krylov, correction, residual, factorizations: 0 })
    }

    pub fn describe(&self) -> String {
        let Solver::Direct(Factored { reduction, .. }) = &self.equations.solver else {
            return "interior point: matrix-free conjugate gradients".into();
        };
        let form = match reduction.kept.len() {
            0 => "normal equations".into(),
            kept => format!("augmented system with {kept} of the variables"),
        };
        let (entries, work) = (reduction.analysis.nonzeros(), reduction.analysis.work());
        format!("interior point: {form}, {entries} entries and {work:.1e} operations a factor")
    }

    pub fn is_iterative(&self) -> bool {
        matches!(self.equations.solver, Solver::Iterative(_))
    }

    /// The predicted work of a factorization and of a solve.
    pub fn predicted_work(&self) -> (f64, f64) {
        let form = self.equations.form;
        let pass = 2.0 * form.columns.nonzeros() as f64 + 12.0 * form.variable_count() as f64;
        match &self.equations.solver {
            Solver::Direct(Factored { reduction, .. }) => {
                (reduction.factor_work(), reduction.solve_work() + pass)
            }
            Solver::Iterative(_) => (100.0 * pass, 300.0 * pass),
        }
    }

    /// All work so far, in sparse multiplications.
    pub fn work(&self) -> f64 {
        match &self.equations.solver {
            Solver::Direct(_) => self.equations.work,
            Solver::Iterative(iterative) => self.equations.work + iterative.work,
        }
    }

    pub fn krylov_iterations(&self) -> Option<u64> {
        match &self.equations.solver {
            Solver::Direct(_) => None,
            Solver::Iterative(iterative) => Some(iterative.iterations),
        }
    }

    /// `D`, to be filled before `factor`.
    pub fn barrier(&mut self) -> &mut [f64] {
        &mut self.equations.barrier
    }

    pub fn set_accuracy(&mut self, accuracy: Accuracy) {
        self.equations.accuracy = accuracy;
    }

    /// Returns the number of pivots that had to be replaced.
    pub fn factor(&mut self, regularization: Regularization) -> Result<usize, Reason> {
        self.factorizations += 1;
        let Equations { form, control, solver, hessian_diagonal, barrier, inverse, work, .. } =
            &mut self.equations;
        for (variable, entry) in inverse.iter_mut().enumerate() {
            *entry = 1.0 / (hessian_diagonal[variable] + barrier[variable] + regularization.primal);
        }
        match solver {
            Solver::Direct(factored) => {
                *work += factored.reduction.factor_work();
                factored.factor(form, inverse, regularization.dual, control)
            }
            Solver::Iterative(iterative) => iterative.factor(form, inverse, control).map(|()| 0),
        }
    }

    /// Overwrites `(f, h)` with the solution of the regularised equations.
    pub fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        self.equations.solve(primal, dual);
    }

    /// Improves the solution `(dx, dy)` for the right side `(f, h)`.
    pub fn refine(&mut self, (f, h): (&[f64], &[f64]), dx: &mut [f64], dy: &mut [f64]) -> Refined {
        self.equations.product((dx, dy), &mut self.residual);
        let (accuracy, (first, second)) =
            (self.equations.accuracy, self.residual.split_at_mut(f.len()));
        for (block, side, allowed) in [(first, f, accuracy.dual), (second, h, accuracy.primal)] {
            let weight = 1.0 / allowed;
            block
                .iter_mut()
                .zip(side)
                .for_each(|(entry, wanted)| *entry = wanted * weight - *entry);
        }
        let before = saiteki_ldlt::vector::length(&self.residual);
        if before <= 1.0 {
            return Refined { before, after: before, steps: 0 };
        }
        let iterations =
            if self.is_iterative() { MOST_ITERATIVE_REFINEMENTS } else { MOST_REFINEMENTS };
        self.correction.fill(0.0);
        let goal = Goal { residual: 1.0, iterations };
        let reached = self.krylov.improve(
            &mut self.equations,
            &mut self.residual,
            &mut self.correction,
            goal,
        );
        dx.iter_mut().chain(dy).zip(&self.correction).for_each(|(entry, change)| *entry += change);
        Refined { before, after: reached.residual, steps: reached.iterations }
    }
}

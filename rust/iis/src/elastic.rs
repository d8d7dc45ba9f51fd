//! Judges the linear relaxation of a selection by its least total violation.
//!
//! Each row that is not trusted gets columns that let it be violated at unit cost. The program
//! changes only in its bounds from one verdict to the next, so the simplex takes a few pivots.

use saiteki_base::{Control, Reason};
use saiteki_linalg::SparseMatrix;
use saiteki_lp::{Algorithm, Limits, Simplex, SimplexOptions, Termination};
use saiteki_model::{LinearProgram, Model};

use crate::filter::{Judge, Verdict};
use crate::selection::{LOWER, Selection, UPPER, relaxed_bounds, stated};
use crate::{Question, proof, tolerance};

/// The elastic program of some rows, over the variables that they use.
struct Program {
    simplex: Simplex,
    rows: Vec<usize>,
    variables: Vec<usize>,
    /// The row of each column after the variables.
    stretched: Vec<usize>,
    /// Whether the last solve ended with nonzero duals, which freeing a row makes infeasible.
    had_conflict: bool,
    dual_tolerance: f64,
}

pub(crate) struct Elastic<'a> {
    question: &'a Question<'a>,
    control: &'a Control,
    program: Option<Program>,
    /// A larger total violation is a conflict.
    threshold: f64,
    /// The total violation of the first conflict.
    first_total: f64,
    /// Of each row, in the last conflict.
    multipliers: Vec<f64>,
    /// Of each row, in the last conflict, unless the trusted rows allowed no point at all.
    violations: Option<Vec<(usize, f64)>>,
    last_conflict: Option<Selection>,
}

impl Program {
    fn new(question: &Question, selection: &Selection) -> Self {
        let model = question.model;
        let rows: Vec<_> = selection.rows().collect();
        let used = selection.used_variables(model);
        let variables: Vec<_> = (0..used.len()).filter(|&variable| used[variable]).collect();
        let mut column_of = vec![0; used.len()];
        variables.iter().enumerate().for_each(|(column, &variable)| column_of[variable] = column);
        let mut by_row = SparseMatrix::new(variables.len());
        for &row in &rows {
            by_row.push_line(model.rows.matrix.entries(row).map(|(j, a)| (column_of[j], a)));
        }
        let mut program = LinearProgram { columns: by_row.transposed(), ..Default::default() };
        let bounds = variables.iter().map(|&variable| relaxed_bounds(model, variable));
        (program.column_lower, program.column_upper) = bounds.map(<(f64, f64)>::from).unzip();
        (program.row_lower, program.row_upper) =
            rows.iter().map(|&row| stated(model, row)).map(<(f64, f64)>::from).unzip();
        program.cost = vec![0.0; variables.len()];
        let mut stretched = Vec::new();
        for (index, &row) in
            rows.iter().enumerate().filter(|(_, row)| !question.trust.covers(**row))
        {
            for side in [LOWER, UPPER].into_iter().filter(|&s| stated(model, row)[s].is_finite()) {
                program.columns.push_line([(index, if side == LOWER { 1.0 } else { -1.0 })]);
                program.cost.push(1.0);
                program.column_lower.push(0.0);
                program.column_upper.push(f64::INFINITY);
                stretched.push(row);
            }
        }
        let simplex = Simplex::new(&program, SimplexOptions::default());
        Self { simplex, rows, variables, stretched, had_conflict: false, dual_tolerance: 0.0 }
    }

    fn set_dual_tolerance(&mut self, dual_tolerance: f64) {
        if std::mem::replace(&mut self.dual_tolerance, dual_tolerance) != dual_tolerance {
            self.simplex.set_tolerances(tolerance::ELASTIC_PRIMAL, dual_tolerance);
        }
    }

    /// Whether it holds all the rows of the selection, and not many more.
    fn suits(&self, selection: &Selection) -> bool {
        let held = self.rows.iter().filter(|&&row| selection.has(row)).count();
        held == selection.rows().count() && 4 * held + 50 >= self.rows.len()
    }

    fn solve(&mut self, model: &Model, selection: &Selection, control: &Control) -> Termination {
        for (index, &row) in self.rows.iter().enumerate() {
            let (lower, upper) = selection.in_force(row, stated(model, row));
            self.simplex.set_row_bounds(index, lower, upper);
        }
        for (column, &variable) in self.variables.iter().enumerate() {
            let item = selection.row_count + variable;
            let (lower, upper) = selection.in_force(item, relaxed_bounds(model, variable));
            self.simplex.set_column_bounds(column, lower, upper);
        }
        let algorithm = if self.had_conflict { Algorithm::Primal } else { Algorithm::Dual };
        let limits = Limits {
            iterations: 1000 + 20 * self.simplex.column_count() as u64,
            ..Limits::default()
        };
        let mut end = self.simplex.solve(algorithm, control, limits);
        self.had_conflict = end == Termination::Optimal && self.simplex.objective() > 0.0;
        if self.had_conflict {
            end = self.simplex.solve_accurately(Algorithm::Primal, control, limits);
        }
        end
    }

    fn violations(&self) -> Vec<(usize, f64)> {
        let stretches = self.simplex.values().skip(self.variables.len());
        self.stretched.iter().copied().zip(stretches).filter(|entry| entry.1 > 0.0).collect()
    }
}

impl<'a> Elastic<'a> {
    pub fn new(question: &'a Question, control: &'a Control) -> Self {
        Self {
            question,
            control,
            program: None,
            threshold: tolerance::CONFLICT_SHARE * question.feasibility_tolerance,
            first_total: 0.0,
            multipliers: vec![0.0; question.model.rows.len()],
            violations: None,
            last_conflict: None,
        }
    }

    /// Whether the selection conflicts. If a Farkas ray has proved that the model does, even a
    /// slight violation counts, and the threshold drops below it.
    pub fn establish(&mut self, selection: &Selection) -> bool {
        let Ok(total) = self.least_total(selection, tolerance::ELASTIC_DUAL[0]) else {
            return false;
        };
        let is_whole = *selection == Selection::relaxed(self.question.model);
        if is_whole && self.question.answer.ray.is_some() {
            self.threshold = self.threshold.min(total / 2.0).max(tolerance::SMALLEST_CONFLICT);
        }
        self.first_total = total;
        matches!(self.settle(selection, 0.0), Verdict::Conflict(_))
    }

    /// (row, violation) at the best point of this selection, if it was the last conflict.
    pub fn violations(&self, selection: &Selection) -> Option<Vec<(usize, f64)>> {
        self.violations.clone().filter(|_| self.last_conflict.as_ref() == Some(selection))
    }

    /// Infinite if the trusted rows and the bounds allow no point. After numerical trouble it
    /// tries once more from scratch.
    fn least_total(&mut self, selection: &Selection, dual_tolerance: f64) -> Result<f64, Reason> {
        for _ in 0..2 {
            self.control.check()?;
            let mut program = match self.program.take() {
                Some(program) if program.suits(selection) => program,
                _ => Program::new(self.question, selection),
            };
            program.set_dual_tolerance(dual_tolerance);
            let total = match program.solve(self.question.model, selection, self.control) {
                Termination::Optimal => program.violations().iter().map(|entry| entry.1).sum(),
                Termination::Infeasible if self.has_trusted_row(&program) => f64::INFINITY,
                _ => continue,
            };
            self.program = Some(program);
            return Ok(total);
        }
        Err(self.control.stop_reason().unwrap_or(Reason::Numerical))
    }

    fn has_trusted_row(&self, program: &Program) -> bool {
        program.rows.iter().any(|&row| self.question.trust.covers(row))
    }

    /// The multipliers of the solve just made and the sides they use, if they prove a conflict.
    fn proof(&self, selection: &Selection, total: f64) -> Option<(Vec<(usize, f64)>, Selection)> {
        let program = self.program.as_ref()?;
        let by_row = |(index, value): (usize, f64)| (program.rows[index], value);
        let multipliers: Vec<_> = match total.is_finite() {
            true => program.simplex.row_duals().enumerate().map(by_row).collect(),
            false => program.simplex.farkas_ray().map(by_row).collect(),
        };
        let used = proof::used_sides(self.question.model, selection, &multipliers)?;
        Some((multipliers, used))
    }

    fn note_conflict(&mut self, multipliers: Vec<(usize, f64)>, total: f64) {
        self.violations =
            self.program.as_ref().filter(|_| total.is_finite()).map(Program::violations);
        self.multipliers.fill(0.0);
        multipliers.into_iter().for_each(|(row, value)| self.multipliers[row] = value);
    }

    /// Where a conflict has no proof, the slightest reduced costs are followed up as well.
    fn settle(&mut self, selection: &Selection, least_conflict: f64) -> Verdict {
        for dual_tolerance in tolerance::ELASTIC_DUAL {
            match self.least_total(selection, dual_tolerance) {
                Ok(total) if total <= self.threshold => {
                    let is_marginal = total > 0.0 && self.proof(selection, total).is_some();
                    return if is_marginal { Verdict::Marginal } else { Verdict::Feasible };
                }
                Ok(total) if total >= least_conflict => {
                    if let Some((multipliers, used)) = self.proof(selection, total) {
                        self.last_conflict = Some(selection.clone());
                        self.note_conflict(multipliers, total);
                        return Verdict::Conflict(Some(used));
                    }
                }
                Ok(_) | Err(Reason::Numerical) => break,
                Err(_) => return Verdict::Stopped,
            }
        }
        Verdict::Unknown
    }
}

impl Judge for Elastic<'_> {
    const NAMES_SUPPORT: bool = true;

    fn judge(&mut self, selection: &Selection, patient: bool) -> Verdict {
        let clear = (tolerance::CLEAR_CONFLICT * self.threshold).min(self.first_total / 2.0);
        self.settle(selection, if patient { 0.0 } else { clear })
    }

    fn weight(&self, row: usize) -> f64 {
        self.multipliers[row].abs()
    }
}

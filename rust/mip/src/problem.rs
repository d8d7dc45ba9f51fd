//! The problem as the tree sees it: a linear program, integer columns and either-or conditions.

use std::sync::Arc;

use saiteki_base::options::Tolerances;
use saiteki_base::tolerance::ROUNDING;
use saiteki_linalg::SparseMatrix;
use saiteki_model::LinearProgram;

use crate::bound::{Bound, slot_of};
use crate::inequality::{Inequality, integral_factor};
use crate::tolerance::SLACK;

/// When `switch` holds, so must `then`. The switch is a bound on a binary column.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Condition {
    pub switch: Bound,
    pub then: Bound,
}

impl Condition {
    pub fn violation(&self, x: &[f64]) -> f64 {
        if self.switch.violation(x) < 0.5 { self.then.violation(x) } else { 0.0 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ColumnKind {
    Continuous,
    /// Whole in some optimum once the integer columns are, so it needs no branching.
    Implied,
    Integer,
}

impl ColumnKind {
    pub fn is_integer(self) -> bool {
        self == Self::Integer
    }
}

#[derive(Debug, Clone)]
pub struct Problem {
    pub program: LinearProgram,
    /// The objective also has the term `x'Qx / 2`, which is never negative.
    pub hessian: Option<Arc<SparseMatrix>>,
    /// The matrix, one line a row.
    pub rows: SparseMatrix,
    pub kinds: Vec<ColumnKind>,
    /// The columns of kind `Integer`.
    pub integers: Vec<usize>,
    pub conditions: Vec<Condition>,
    /// For each slot, the number of constraints that raising it can violate.
    pub locks: Vec<u32>,
    /// The objective values of valid points differ by multiples of this.
    pub objective_step: Option<f64>,
}

impl Problem {
    pub fn new(
        mut program: LinearProgram,
        kinds: Vec<ColumnKind>,
        conditions: Vec<Condition>,
    ) -> Self {
        let count = kinds.len();
        for column in (0..count).filter(|&column| kinds[column] != ColumnKind::Continuous) {
            program.column_lower[column] = (program.column_lower[column] - SLACK).ceil();
            program.column_upper[column] = (program.column_upper[column] + SLACK).floor();
        }
        let mut problem = Self {
            rows: program.columns.transposed(),
            integers: (0..count).filter(|&column| kinds[column] == ColumnKind::Integer).collect(),
            locks: count_locks(&program, &conditions),
            objective_step: None,
            hessian: None,
            program,
            kinds,
            conditions,
        };
        problem.objective_step = problem.find_objective_step();
        problem
    }

    fn find_objective_step(&self) -> Option<f64> {
        let costs = self.program.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0);
        if !costs.clone().all(|(column, _)| self.is_whole(column)) {
            return None;
        }
        integral_factor(costs.map(|(_, cost)| *cost), 1e5).map(f64::recip)
    }

    pub fn column_count(&self) -> usize {
        self.kinds.len()
    }

    pub fn row_count(&self) -> usize {
        self.program.row_count()
    }

    /// The size by which budgets of work are scaled.
    pub fn size(&self) -> u64 {
        (self.rows.nonzeros() + self.column_count() + self.row_count()) as u64
    }

    #[inline]
    pub fn is_whole(&self, column: usize) -> bool {
        self.kinds[column] != ColumnKind::Continuous
    }

    #[inline]
    pub fn is_binary(&self, column: usize) -> bool {
        self.is_whole(column)
            && self.program.column_lower[column] == 0.0
            && self.program.column_upper[column] == 1.0
    }

    pub fn is_pure_integer(&self) -> bool {
        self.integers.len() == self.column_count()
    }

    pub fn objective(&self, x: &[f64]) -> f64 {
        let square = |hessian: &Arc<SparseMatrix>| -> f64 {
            (0..x.len()).map(|column| x[column] * hessian.dot(column, x)).sum()
        };
        self.program.objective(x) + 0.5 * self.hessian.as_ref().map_or(0.0, square)
    }

    /// The finite sides of a row.
    pub fn sides(&self, row: usize) -> impl Iterator<Item = Inequality> + '_ {
        let sides = [(1.0, self.program.row_upper[row]), (-1.0, -self.program.row_lower[row])];
        sides.into_iter().filter(|(_, side)| side.is_finite()).map(move |(sign, side)| {
            let entries = self.rows.entries(row).map(|(column, value)| (column, sign * value));
            Inequality::new(entries, side)
        })
    }

    /// Makes the integer columns exactly whole and moves every column within its bounds.
    pub fn snap(&self, x: &mut [f64]) {
        for (column, value) in x.iter_mut().enumerate() {
            if self.kinds[column] == ColumnKind::Integer {
                // Adding zero turns a negative zero into a positive one.
                *value = value.round() + 0.0;
            } else {
                let program = &self.program;
                *value = value.max(program.column_lower[column]).min(program.column_upper[column]);
            }
        }
    }

    /// Whether a point whose integer columns are whole meets everything else.
    pub fn admits(&self, x: &[f64], tolerances: Tolerances) -> bool {
        let (program, allowed) = (&self.program, tolerances.feasibility_tolerance);
        let within = |value: f64, lower: f64, upper: f64, allowed: f64| {
            value.is_finite() && value >= lower - allowed && value <= upper + allowed
        };
        let column_holds = |column: usize| {
            within(x[column], program.column_lower[column], program.column_upper[column], allowed)
        };
        let row_holds = |row: usize| {
            let terms = self.rows.entries(row).map(|(column, value)| value * x[column]);
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), t| (sum + t, size + t.abs()));
            // A little inside the verifier's allowance, whose sums round differently.
            let allowed = 0.99 * allowed + 0.5 * ROUNDING * size;
            within(sum, program.row_lower[row], program.row_upper[row], allowed)
        };
        (0..x.len()).all(column_holds)
            && (0..self.row_count()).all(row_holds)
            && self.conditions.iter().all(|condition| condition.violation(x) <= allowed)
    }

    /// This problem within other column bounds.
    pub fn restricted(&self, lower: Vec<f64>, upper: Vec<f64>) -> Self {
        let program =
            LinearProgram { column_lower: lower, column_upper: upper, ..self.program.clone() };
        Self::new(program, self.kinds.clone(), self.conditions.clone())
            .with_hessian(self.hessian.as_deref().cloned())
    }

    /// This problem with a quadratic term over its first columns.
    pub fn with_hessian(mut self, hessian: Option<SparseMatrix>) -> Self {
        if let Some(mut hessian) = hessian {
            hessian.width = self.column_count();
            hessian.starts.resize(hessian.width + 1, hessian.nonzeros());
            (self.hessian, self.objective_step) = (Some(Arc::new(hessian)), None);
        }
        self
    }

    /// This problem with another objective.
    pub fn with_cost(mut self, cost: Vec<f64>) -> Self {
        (self.program.cost, self.program.offset, self.hessian) = (cost, 0.0, None);
        self.objective_step = self.find_objective_step();
        self
    }
}

fn count_locks(program: &LinearProgram, conditions: &[Condition]) -> Vec<u32> {
    let mut locks = vec![0; 2 * program.column_count()];
    for column in 0..program.column_count() {
        for (row, value) in program.columns.entries(column) {
            let slot = slot_of(column, value);
            locks[slot] += u32::from(program.row_upper[row].is_finite());
            locks[slot ^ 1] += u32::from(program.row_lower[row].is_finite());
        }
    }
    for condition in conditions {
        locks[condition.switch.slot()] += 1;
        locks[condition.then.slot() ^ 1] += 1;
    }
    locks
}

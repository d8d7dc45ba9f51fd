//! The way back from the reduced program: a stack of steps, undone last to first.

mod dual;
mod primal;
mod step;

use saiteki_model::{Basis, BasisStatus};

pub(crate) use primal::redo;
pub(crate) use step::{Interval, PivotRow, Saved, Sides, Stack, Step};

/// A primal and dual solution, with the sign conventions of `LinearProgram`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Solution {
    pub x: Vec<f64>,
    pub duals: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub basis: Option<Basis>,
}

#[derive(Debug, Clone, Default)]
pub struct Postsolve {
    pub(crate) stack: Stack,
    pub(crate) row_count: usize,
    pub(crate) column_count: usize,
    pub(crate) kept_rows: Vec<usize>,
    pub(crate) kept_columns: Vec<usize>,
    /// The bounds and sides of the reduced program.
    pub(crate) column_bounds: Vec<Interval>,
    pub(crate) row_sides: Vec<Interval>,
}

impl Postsolve {
    /// The rows and columns of the original program.
    pub fn original_size(&self) -> (usize, usize) {
        (self.row_count, self.column_count)
    }

    /// The original number of each reduced row, ascending. In an integer program the row may have
    /// been rewritten beyond recognition.
    pub fn kept_rows(&self) -> &[usize] {
        &self.kept_rows
    }

    /// The original number of each reduced column, ascending. A column that is not protected may
    /// have been shifted, scaled or merged with others: map values with `reduce` and `primal`.
    pub fn kept_columns(&self) -> &[usize] {
        &self.kept_columns
    }

    /// The original point for any valid point of the reduced program, optimal or not.
    pub fn primal(&self, reduced: &[f64]) -> Vec<f64> {
        let mut x = spread(reduced, &self.kept_columns, self.column_count, 0.0);
        for step in self.stack.steps.iter().rev() {
            primal::undo(step, &self.stack, &mut x);
        }
        x
    }

    /// The counterpart of an original point, moved into the reduced bounds. A dual reduction may
    /// have dropped the point, so check the result against the reduced rows before using it.
    pub fn reduce(&self, original: &[f64]) -> Vec<f64> {
        let mut x = original.to_vec();
        self.stack.steps.iter().for_each(|step| primal::redo(step, &mut x));
        let kept = self.kept_columns.iter().zip(&self.column_bounds);
        kept.map(|(&column, bounds)| bounds.nearest(x[column])).collect()
    }

    /// The original solution for a solution of a program reduced by [`crate::presolve`].
    ///
    /// An optimal basis gives an optimal basis; any other gives one of the right size, fit for a
    /// warm start. Without a basis (an interior point) the result has none.
    pub fn solution(&self, reduced: &Solution) -> Solution {
        self.undo(reduced, 1.0)
    }

    pub(crate) fn undo(&self, reduced: &Solution, cost_weight: f64) -> Solution {
        let mut state = dual::State {
            cost_weight,
            x: spread(&reduced.x, &self.kept_columns, self.column_count, 0.0),
            duals: spread(&reduced.duals, &self.kept_rows, self.row_count, 0.0),
            costs: spread(&reduced.reduced_costs, &self.kept_columns, self.column_count, 0.0),
            columns: vec![BasisStatus::Basic; self.column_count],
            rows: vec![BasisStatus::Basic; self.row_count],
        };
        let basis = reduced.basis.as_ref();
        for (index, &column) in self.kept_columns.iter().enumerate() {
            let given = basis.map(|basis| basis.columns[index]);
            state.columns[column] =
                dual::starting_status(given, state.costs[column], self.column_bounds[index]);
        }
        for (index, &row) in self.kept_rows.iter().enumerate() {
            let given = basis.map(|basis| basis.rows[index]);
            state.rows[row] = dual::starting_status(given, state.duals[row], self.row_sides[index]);
        }
        for step in self.stack.steps.iter().rev() {
            state.undo(step, &self.stack);
        }
        Solution {
            x: state.x,
            duals: state.duals,
            reduced_costs: state.costs,
            basis: basis.map(|_| Basis { columns: state.columns, rows: state.rows }),
        }
    }
}

fn spread(values: &[f64], positions: &[usize], length: usize, rest: f64) -> Vec<f64> {
    let mut spread = vec![rest; length];
    positions.iter().zip(values).for_each(|(&position, &value)| spread[position] = value);
    spread
}

//! The few edits from which all reductions are made. Each keeps the activities and queues right.

use saiteki_model::BasisStatus;

use super::{Activity, Kind, Work};
use crate::postsolve::{Interval, PivotRow, Saved, Step};
use crate::tolerance::{LARGEST_INTEGER_TERM, LARGEST_LINEAR_TERM, NOISE, cancelling_sum};

impl Work<'_> {
    #[inline]
    pub fn touch_row(&mut self, row: usize) {
        self.row_queue.push(row, self.matrix.rows.len(row));
    }

    #[inline]
    pub fn touch_column(&mut self, column: usize) {
        self.column_queue.push(column, self.matrix.columns.len(column));
    }

    fn touch_columns_of(&mut self, row: usize) {
        for (column, _) in self.matrix.rows.iter(row) {
            self.column_queue.push(column, self.matrix.columns.len(column));
        }
    }

    pub fn record(&mut self, step: Step) {
        if let Some(witness) = &mut self.witness {
            witness.take_step(&step, self.active);
        }
        self.stack.steps.push(step);
    }

    /// Records a step that changes no primal value.
    pub fn record_dual(&mut self, step: Step) {
        if self.keeps_duals {
            self.stack.steps.push(step);
        }
    }

    pub fn save_row(&mut self, row: usize, column: usize, pivot: f64) -> PivotRow {
        let rest = self.stack.save(self.matrix.rows.iter(row).filter(|entry| entry.0 != column));
        PivotRow { row, pivot, sides: self.sides[row], rest }
    }

    /// The entries of a column, if postsolve will need them.
    fn save_column(&mut self, column: usize) -> Saved {
        match self.keeps_duals {
            true => self.stack.save(self.matrix.columns.iter(column)),
            false => Saved::default(),
        }
    }

    pub fn set_bounds(&mut self, column: usize, new: Interval) {
        let old = std::mem::replace(&mut self.bounds[column], new);
        for (row, value) in self.matrix.columns.iter(column) {
            let (before, after, activity) =
                (old.times(value), new.times(value), &mut self.activity[row]);
            if before.lower != after.lower {
                activity.least.change(before.lower, -1);
                activity.least.change(after.lower, 1);
            }
            if before.upper != after.upper {
                activity.most.change(before.upper, -1);
                activity.most.change(after.upper, 1);
            }
            self.row_queue.push(row, self.matrix.rows.len(row));
        }
        self.spent += self.matrix.columns.len(column) as u64;
        self.touch_column(column);
        self.edits += 1;
    }

    pub fn set_sides(&mut self, row: usize, new: Interval) {
        let old = std::mem::replace(&mut self.sides[row], new);
        let shape =
            |sides: Interval| (sides.lower.is_finite(), sides.upper.is_finite(), sides.is_point());
        if shape(old) != shape(new) {
            self.touch_columns_of(row);
        }
        self.touch_row(row);
        self.edits += 1;
    }

    /// Makes an inequality an equation at the side where some optimum is known to lie.
    pub fn make_equation(&mut self, row: usize, at_upper: bool) {
        self.record_dual(Step::Equation { row, at_upper });
        self.set_sides(row, Interval::point(self.sides[row].end(at_upper)));
    }

    #[inline]
    pub fn shift_sides(&mut self, row: usize, shift: f64) {
        if shift != 0.0 {
            self.sides[row] = self.sides[row].shifted(shift);
            self.side_noise[row] += NOISE * shift.abs();
        }
    }

    #[inline]
    fn update_entry(&mut self, row: usize, column: usize, change: impl FnOnce(f64) -> f64) {
        let (old, new) = self.matrix.update(row, column, change);
        if old != 0.0 {
            self.activity[row].change(old, self.bounds[column], -1);
        }
        if new != 0.0 {
            self.activity[row].change(new, self.bounds[column], 1);
        }
        self.spent += 4;
        self.touch_row(row);
        self.touch_column(column);
    }

    pub fn set_entry(&mut self, row: usize, column: usize, value: f64) {
        self.update_entry(row, column, |_| value);
        self.edits += 1;
    }

    /// Adds `factor` times the equation `entries = side` to a row.
    pub fn add_equation(&mut self, row: usize, factor: f64, entries: &[(usize, f64)], side: f64) {
        for &(column, value) in entries {
            self.update_entry(row, column, |old| cancelling_sum(old, factor * value));
        }
        self.shift_sides(row, factor * side);
        self.touch_row(row);
    }

    /// Adds `factor` times `entries - side`, which is zero, to the objective.
    pub fn add_equation_to_cost(&mut self, factor: f64, entries: &[(usize, f64)], side: f64) {
        if factor != 0.0 {
            for &(column, value) in entries {
                self.cost[column] = cancelling_sum(self.cost[column], factor * value);
                self.touch_column(column);
            }
            self.offset.add(-factor * side);
        }
    }

    pub fn remove_row(&mut self, row: usize) {
        self.touch_columns_of(row);
        self.matrix.clear_row(row);
        self.activity[row] = Activity::default();
        self.row_alive[row] = false;
        self.rows_left -= 1;
        self.edits += 1;
    }

    pub fn replace_row(&mut self, row: usize, entries: &[(usize, f64)], sides: Interval) {
        self.touch_columns_of(row);
        self.matrix.clear_row(row);
        self.activity[row] = Activity::default();
        entries.iter().for_each(|&(column, value)| self.update_entry(row, column, |_| value));
        self.set_sides(row, sides);
    }

    /// Moves the entries of a column, at `value`, into the sides.
    pub fn empty_column(&mut self, column: usize, value: f64) {
        let bounds = self.bounds[column];
        for place in 0..self.matrix.columns.len(column) {
            let (row, entry) = self.matrix.columns.at(column, place);
            self.activity[row].change(entry, bounds, -1);
            self.shift_sides(row, -entry * value);
            self.touch_row(row);
        }
        self.matrix.clear_column(column);
        self.edits += 1;
    }

    /// Takes a column out as if it were zero. The caller has recorded how to restore it.
    pub fn remove_column(&mut self, column: usize) {
        self.remove_column_at(column, 0.0);
    }

    fn remove_column_at(&mut self, column: usize, value: f64) {
        self.empty_column(column, value);
        self.offset.add(self.cost[column] * value);
        self.column_alive[column] = false;
        self.columns_left -= 1;
    }

    pub fn fix(&mut self, column: usize, value: f64, status: Option<BasisStatus>) {
        if self.protected[column] {
            return self.set_bounds(column, Interval::point(value));
        }
        let (cost, entries) = (self.cost[column], self.save_column(column));
        self.record(Step::Fix { column, value, cost, status, entries });
        self.remove_column_at(column, value);
    }

    /// Fixes a column at one of its bounds, which is finite.
    pub fn fix_at(&mut self, column: usize, upper: bool) {
        let status = if upper { BasisStatus::AtUpper } else { BasisStatus::AtLower };
        self.fix(column, self.bounds[column].end(upper), Some(status));
    }

    /// Replaces a column by `shift + scale` times a new one that has these `bounds`.
    pub fn change_variable(&mut self, column: usize, scale: f64, shift: f64, bounds: Interval) {
        self.record(Step::Affine { column, scale, shift });
        let entries: Vec<_> = self.matrix.columns.iter(column).collect();
        self.empty_column(column, shift);
        self.set_bounds(column, bounds);
        entries.into_iter().for_each(|(row, value)| self.set_entry(row, column, scale * value));
        self.offset.add(self.cost[column] * shift);
        self.cost[column] *= scale;
    }

    /// The size of an equation's side, or of the terms that cancelled to give it.
    pub fn side_size(&self, row: usize) -> f64 {
        self.sides[row].lower.abs().max(self.side_noise[row] / NOISE)
    }

    /// Whether the rows of a column keep their accuracy when it is eliminated through an equation
    /// with this `pivot`, whose side and entries are at most `size`.
    pub fn survives_elimination(&self, column: usize, pivot: f64, size: f64) -> bool {
        let multiplier = self.matrix.columns.largest(column) / pivot.abs();
        let largest = if self.keeps_duals { LARGEST_LINEAR_TERM } else { LARGEST_INTEGER_TERM };
        multiplier <= 1.0 || multiplier * size <= largest
    }

    /// Eliminates a column through the equation `row`, which goes too. The bounds of the column
    /// must follow from what remains, and so must its integrality.
    pub fn substitute(&mut self, row: usize, column: usize, pivot: f64) {
        let rest: Vec<_> = self.matrix.rows.iter(row).filter(|entry| entry.0 != column).collect();
        let equation = self.save_row(row, column, pivot);
        self.remove_row(row);
        self.eliminate(column, equation, &rest, self.side_noise[row]);
    }

    /// Eliminates a column known to equal `shift + scale * x[other]`. Not when duals are kept.
    pub fn aggregate(&mut self, column: usize, other: usize, scale: f64, shift: f64) {
        let rest = [(other, -scale)];
        let saved = self.stack.save(rest.into_iter());
        let equation =
            PivotRow { row: usize::MAX, pivot: 1.0, sides: Interval::point(shift), rest: saved };
        self.eliminate(column, equation, &rest, 0.0);
    }

    fn eliminate(&mut self, column: usize, equation: PivotRow, rest: &[(usize, f64)], noise: f64) {
        let PivotRow { pivot, sides: Interval { lower: side, .. }, .. } = equation;
        let (cost, entries) = (self.cost[column], self.save_column(column));
        let whole = self.kind[column] == Kind::Integer;
        self.record(Step::Substitution { column, equation, cost, entries, whole });
        if whole {
            rest.iter().for_each(|&(other, _)| self.kind[other] = Kind::Integer);
        }
        for place in 0..self.matrix.columns.len(column) {
            let (row, value) = self.matrix.columns.at(column, place);
            self.add_equation(row, -value / pivot, rest, side);
            self.side_noise[row] += noise * (value / pivot).abs();
        }
        self.add_equation_to_cost(-cost / pivot, rest, side);
        self.remove_column(column);
    }
}

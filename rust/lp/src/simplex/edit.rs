//! Changes to the problem. Each keeps the basis, and leaves the heavy work to the next solve.

use saiteki_linalg::SparseMatrix;

use super::state::{Basic, Side};
use super::{Simplex, Vectors};
use crate::tolerance;

impl Simplex {
    pub fn column_bounds(&self, column: usize) -> (f64, f64) {
        let scale = self.problem.scale[column];
        (self.state.lower[column] * scale, self.state.upper[column] * scale)
    }

    pub fn row_bounds(&self, row: usize) -> (f64, f64) {
        let (lower, upper) = self.column_bounds(self.column_count() + row);
        (0.0 - upper, 0.0 - lower)
    }

    pub fn cost(&self, column: usize) -> f64 {
        self.problem.cost[column] / (self.problem.scale[column] * self.problem.cost_scale)
    }

    /// Takes constant time, and does nothing if the bounds are already these.
    pub fn set_column_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        let scale = self.problem.scale[column];
        let (lower, upper, state) = (lower / scale, upper / scale, &mut self.state);
        if (state.lower[column], state.upper[column]) != (lower, upper) {
            state.crossed -= usize::from(state.lower[column] > state.upper[column]);
            state.crossed += usize::from(lower > upper);
            (state.lower[column], state.upper[column]) = (lower, upper);
            state.note_changed_bounds(column);
        }
    }

    pub fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) {
        self.set_column_bounds(self.column_count() + row, -upper, -lower);
    }

    pub fn set_cost(&mut self, column: usize, cost: f64) {
        let scaled = cost * self.problem.scale[column] * self.problem.cost_scale;
        (self.problem.cost[column], self.working_cost[column]) = (scaled, scaled);
        self.note_changed_costs();
    }

    /// Replaces the whole objective.
    pub fn set_costs(&mut self, costs: &[f64], offset: f64) {
        self.problem.set_costs(costs, offset);
        self.working_cost.clone_from(&self.problem.cost);
        self.note_changed_costs();
    }

    fn note_changed_costs(&mut self) {
        self.problem.cost_revision += 1;
        self.state.known.duals = false;
    }

    pub fn set_tolerances(&mut self, primal: f64, dual: f64) {
        (self.options.primal_tolerance, self.options.dual_tolerance) = (primal, dual);
        self.problem.set_tolerances(&self.options);
        (self.state.known.values, self.state.known.duals) = (false, false);
    }

    /// Appends `rows` (one line a row) as basic rows. Add them in batches: the matrix is rebuilt.
    pub fn add_rows(&mut self, rows: &SparseMatrix, lower: &[f64], upper: &[f64]) {
        if rows.line_count() == 0 {
            return;
        }
        let first = self.variable_count();
        self.problem.add_rows(rows, &self.options);
        for (row, variable) in (first..self.problem.scale.len()).enumerate() {
            let scale = self.problem.scale[variable];
            self.state.push_logical(-upper[row] / scale, -lower[row] / scale);
            self.working_cost.push(0.0);
        }
        self.note_changed_rows();
    }

    /// Deletes each row for which `doomed` is true. The other rows keep their order.
    ///
    /// Deleting basic rows keeps an optimal basis optimal. Otherwise the basis is repaired.
    pub fn delete_rows(&mut self, doomed: &[bool]) {
        if !doomed.contains(&true) {
            return;
        }
        let columns = self.column_count();
        let kept = |variable: usize| variable < columns || !doomed[variable - columns];
        let mut renumbered = Vec::with_capacity(self.variable_count());
        (0..self.variable_count()).fold(0, |next, variable| {
            renumbered.push(next);
            next + u32::from(kept(variable))
        });
        let state = &mut self.state;
        state.known.duals &= (columns..state.side.len())
            .all(|logical| kept(logical) || state.side[logical] == Side::Basic);
        retain_indices(&mut state.basics, |position| kept(state.basic[position] as usize));
        state.basic.retain(|&variable| kept(variable as usize));
        state.basic.iter_mut().for_each(|variable| *variable = renumbered[*variable as usize]);
        state.changed.retain(|&variable| kept(variable as usize));
        state.changed.iter_mut().for_each(|variable| *variable = renumbered[*variable as usize]);
        for list in [&mut state.lower, &mut state.upper, &mut state.value, &mut state.reduced_cost]
        {
            retain_indices(list, kept);
        }
        retain_indices(&mut state.side, kept);
        retain_indices(&mut state.position, kept);
        state.index_positions();
        state.crossed = state.count_crossed();
        retain_indices(&mut self.working_cost, kept);
        self.problem.delete_rows(doomed, &self.options);
        self.note_changed_rows();
        if self.state.basic.len() != self.row_count() {
            self.ensure_factors();
        }
    }

    fn note_changed_rows(&mut self) {
        self.problem.row_revision += 1;
        self.vectors = Vectors::new(self.row_count(), self.column_count());
        (self.state.known.factors, self.state.known.values) = (false, false);
        self.problem.matrix.match_sides(&self.state.side);
    }

    /// Brings the solution in line with the bounds that changed since the last solve.
    pub(super) fn apply_changed_bounds(&mut self) {
        let mut changed = std::mem::take(&mut self.state.changed);
        for variable in changed.drain(..).map(|variable| variable as usize) {
            match self.state.side[variable] {
                Side::Basic if self.state.known.values => {
                    let position = self.state.position[variable] as usize;
                    let Basic { value, weight, .. } = self.state.basics[position];
                    self.seat(position, variable, value, weight);
                }
                Side::Basic => {}
                side => self.follow_bounds(variable, side),
            }
        }
        self.state.changed = changed;
    }

    /// Moves a nonbasic variable to the new bound that its reduced cost favours.
    pub(super) fn follow_bounds(&mut self, variable: usize, side: Side) {
        let mut wish = side;
        if self.state.known.duals {
            if side == Side::Fixed && variable < self.column_count() {
                self.state.reduced_cost[variable] = self.reduced_cost_from_duals(variable);
            }
            let reduced_cost = self.state.reduced_cost[variable];
            if reduced_cost.abs() > tolerance::ZERO_STEP {
                wish = if reduced_cost > 0.0 { Side::Lower } else { Side::Upper };
            }
        }
        self.move_nonbasic(variable, self.state.side_nearest(variable, wish));
        self.state.known.dual_feasible &= !self.is_dual_infeasible(variable);
    }
}

pub(super) fn retain_indices<T>(list: &mut Vec<T>, kept: impl Fn(usize) -> bool) {
    let mut next = 0;
    list.retain(|_| {
        next += 1;
        kept(next - 1)
    });
}

//! Computes primal and dual values from the factors, and checks updated ones for drift.

use super::Simplex;
use super::state::Side;
use crate::tolerance::{RESIDUAL_ROUNDING, RESIDUAL_SHARE};

impl Simplex {
    /// During a solve, the value of any variable.
    #[inline]
    pub(super) fn current_value(&self, variable: usize) -> f64 {
        match self.state.side[variable] {
            Side::Basic => self.state.basics[self.state.position[variable] as usize].value,
            _ => self.state.value[variable],
        }
    }

    /// Copies the basic values to `State::value`.
    pub(super) fn publish_values(&mut self) {
        for (&variable, basic) in self.state.basic.iter().zip(&self.state.basics) {
            self.state.value[variable as usize] = basic.value;
        }
    }

    /// Under the working costs.
    pub(super) fn compute_objective(&mut self) {
        self.publish_values();
        let columns = self.column_count();
        let count = if self.costs_modified { self.variable_count() } else { columns };
        let (costs, values) = (&self.working_cost[..count], &self.state.value[..count]);
        let mut lanes = [0.0; 4];
        for (costs, values) in costs.chunks_exact(4).zip(values.chunks_exact(4)) {
            (0..4).for_each(|lane| lanes[lane] += costs[lane] * values[lane]);
        }
        let rest = (count - count % 4..count).map(|variable| costs[variable] * values[variable]);
        self.state.objective = rest.chain(lanes).sum();
        self.work += (count / 4 + self.row_count()) as u64;
    }

    /// Solves for the basic values. Unless values are known, nonbasic ones go to their bounds first.
    pub(super) fn compute_values(&mut self) {
        let (state, sums) = (&mut self.state, &mut self.vectors.moves);
        sums.clear();
        for variable in 0..state.side.len() {
            let side = state.side[variable];
            if !state.known.values {
                state.value[variable] = state.bound(variable, side);
            }
            if state.value[variable] != 0.0 && side != Side::Basic {
                self.problem.matrix.add_variable_to(variable, -state.value[variable], sums);
            }
        }
        state.factors.solve(sums, &mut self.factorizer);
        state.infeasibilities.reset(state.basic.len());
        for position in 0..self.row_count() {
            let (variable, weight) =
                (self.state.basic[position] as usize, self.state.basics[position].weight);
            self.seat(position, variable, self.vectors.moves.get(position), weight);
        }
        self.vectors.moves.clear();
        self.state.known.values = true;
        self.work += (2 * self.variable_count() + 4 * self.row_count()) as u64;
    }

    /// Puts a nonbasic variable on `side`. The basic values follow in `apply_moves`.
    #[inline]
    pub(super) fn move_nonbasic(&mut self, variable: usize, side: Side) {
        let target = self.state.bound(variable, side);
        let step = target - std::mem::replace(&mut self.state.value[variable], target);
        if step != 0.0 && self.state.known.values {
            self.problem.matrix.add_variable_to(variable, step, &mut self.vectors.moves);
            self.state.objective += step * self.state.reduced_cost[variable];
        }
        self.set_side(variable, side);
        self.work += 8;
    }

    pub(super) fn apply_moves(&mut self) {
        let (state, moves) = (&mut self.state, &mut self.vectors.moves);
        if moves.nonzeros() == 0 {
            return;
        }
        state.factors.solve(moves, &mut self.factorizer);
        self.work += 3 * moves.nonzeros() as u64;
        moves.drain(|position, change| {
            let basic = &mut state.basics[position];
            basic.value -= change;
            state.infeasibilities.set(position, basic.score());
        });
    }

    /// The dual of a row under the working costs, read off the reduced cost of its logical.
    #[inline]
    pub(super) fn scaled_dual(&self, row: usize) -> f64 {
        let logical = self.column_count() + row;
        self.working_cost[logical] - self.state.reduced_cost[logical]
    }

    pub(super) fn reduced_cost_from_duals(&self, column: usize) -> f64 {
        let entries = self.problem.matrix.columns().entries(column);
        entries.fold(self.working_cost[column], |rest, (row, a)| rest - a * self.scaled_dual(row))
    }

    /// Solves for the row duals, into `Vectors::spare`, under the working or the true costs.
    pub(super) fn solve_for_duals(&mut self, true_costs: bool) {
        let costs = if true_costs { &self.problem.cost } else { &self.working_cost };
        let duals = &mut self.vectors.spare;
        duals.clear();
        for (position, &variable) in self.state.basic.iter().enumerate() {
            duals.push(position, costs[variable as usize]);
        }
        self.state.factors.solve_transposed(duals, &mut self.factorizer);
    }

    pub(super) fn compute_duals(&mut self) {
        self.solve_for_duals(false);
        self.price_all();
    }

    /// Computes the reduced costs from the row duals in `Vectors::spare`.
    fn price_all(&mut self) {
        let (state, matrix) = (&mut self.state, &self.problem.matrix);
        let duals = self.vectors.spare.dense();
        for (variable, &side) in state.side.iter().enumerate() {
            let needed =
                side.can_enter() || (side == Side::Fixed && variable >= matrix.column_count());
            state.reduced_cost[variable] = match needed {
                true => self.working_cost[variable] - matrix.dot(variable, duals),
                false => 0.0,
            };
        }
        (state.known.duals, state.known.dual_feasible) = (true, false);
        self.work += (matrix.columns().nonzeros() + 2 * state.side.len()) as u64;
    }

    #[inline]
    pub(super) fn is_dual_infeasible(&self, variable: usize) -> bool {
        let violation = self.state.side[variable].dual_violation(self.state.reduced_cost[variable]);
        violation > self.problem.dual_tolerance[variable]
    }

    pub(super) fn any_dual_infeasible(&mut self) -> bool {
        self.work += self.variable_count() as u64 / 2;
        let pairs = self.state.side.iter().zip(&self.state.reduced_cost);
        let mut tolerances = pairs.zip(&self.problem.dual_tolerance);
        tolerances.any(|((side, &cost), &tolerance)| side.dual_violation(cost) > tolerance)
    }

    /// The largest amount by which a basic variable exceeds its bounds and tolerance.
    pub(super) fn primal_infeasibility(&self) -> f64 {
        self.state.basics.iter().fold(0.0, |worst, basic| match basic.excess() {
            excess if excess > worst => excess,
            excess if excess.is_nan() => f64::INFINITY,
            _ => worst,
        })
    }

    /// Sums `A x + s` for each row, into the first `Vectors::sums`.
    fn sum_rows(&mut self) {
        self.publish_values();
        let (columns, sums) = (self.problem.matrix.columns(), &mut self.vectors.sums);
        let (values, logicals) = self.state.value.split_at(columns.line_count());
        sums.resize(columns.width.max(columns.line_count()), (0.0, 0.0));
        sums.iter_mut().zip(logicals).for_each(|(sum, &value)| *sum = (value, value.abs()));
        for (column, value) in values.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            for (row, entry) in columns.entries(column) {
                sums[row].0 += entry * value;
                sums[row].1 += (entry * value).abs();
            }
            self.work += columns.span(column).len() as u64;
        }
        self.work += self.state.value.len() as u64 / 2;
    }

    /// Whether the updated values still meet the equations that define them.
    pub(super) fn residuals_are_small(&mut self) -> bool {
        self.sum_rows();
        let columns = self.column_count();
        let small = |(sum, magnitude): (f64, f64), tolerance: f64| {
            sum.abs() <= RESIDUAL_SHARE * tolerance + RESIDUAL_ROUNDING * magnitude
        };
        let rows = self.vectors.sums.iter_mut().zip(&self.problem.primal_tolerance[columns..]);
        let primal = rows.fold(true, |all, (sum, &limit)| all & small(std::mem::take(sum), limit));
        let basic = self.state.basic.iter().map(|&variable| variable as usize);
        primal
            && basic.filter(|&variable| variable < columns).all(|column| {
                small(self.reduced_cost_with_magnitude(column), self.options.dual_tolerance)
            })
    }

    /// A column's reduced cost from the row duals, and the magnitude of its terms.
    pub(super) fn reduced_cost_with_magnitude(&self, column: usize) -> (f64, f64) {
        let cost = self.working_cost[column];
        self.problem.matrix.columns().entries(column).fold((cost, cost.abs()), |sum, (row, a)| {
            let term = a * self.scaled_dual(row);
            (sum.0 - term, sum.1 + term.abs())
        })
    }

    /// One step of iterative refinement of the values and of the duals.
    pub(super) fn refine(&mut self) {
        self.sum_rows();
        for row in 0..self.row_count() {
            self.vectors.moves.push(row, std::mem::take(&mut self.vectors.sums[row]).0);
        }
        self.apply_moves();

        self.solve_for_duals(false);
        let (duals, residuals) = (&mut self.vectors.spare, &mut self.vectors.edge);
        residuals.clear();
        for (position, variable) in self.state.basic.iter().map(|&v| v as usize).enumerate() {
            let priced = self.problem.matrix.dot(variable, duals.dense());
            residuals.push(position, self.working_cost[variable] - priced);
        }
        self.state.factors.solve_transposed(residuals, &mut self.factorizer);
        residuals.drain(|row, correction| duals.add(row, correction));
        self.price_all();
    }
}

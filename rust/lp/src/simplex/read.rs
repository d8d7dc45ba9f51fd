//! The results of the latest solve, unscaled. They are out of date once the problem is changed.

use saiteki_base::{Reason, Status};
use saiteki_linalg::SparseVector;
use saiteki_model::{Answer, Duals, Ray};

use super::state::Side;
use super::{Simplex, Termination, Variable};

impl Simplex {
    /// The results of a solve that ended with `termination`, in one piece.
    pub fn answer(&self, termination: Termination) -> Answer {
        let (status, reason) = match termination {
            Termination::Optimal => (Status::Optimal, Reason::Converged),
            Termination::Infeasible => (Status::Infeasible, Reason::Converged),
            Termination::Unbounded => (Status::Unbounded, Reason::Converged),
            Termination::Cutoff => (Status::NoSolution, Reason::Cutoff),
            Termination::Stopped(reason) => (Status::NoSolution, reason),
        };
        let mut answer = Answer::new(status, reason);
        answer.x = Some(self.values().collect());
        answer.basis = Some(self.basis());
        answer.iterations = self.iterations();
        match status {
            Status::Optimal => {
                let (rows, variables) =
                    (self.row_duals().collect(), self.reduced_costs().collect());
                answer.duals = Some(Duals { rows, variables });
                answer.bound = Some(self.objective());
            }
            Status::Infeasible => {
                answer.ray = Some(Ray::Farkas(spread(self.row_count(), self.farkas_ray())));
            }
            Status::Unbounded => {
                answer.ray = Some(Ray::Primal(spread(self.column_count(), self.primal_ray())));
            }
            _ => answer.bound = Some(self.dual_bound()).filter(|bound| bound.is_finite()),
        }
        answer
    }

    /// The objective at the present values, offset included. After `Cutoff`, the proved bound.
    ///
    /// When the dual method stops at a limit this estimates a bound; `dual_bound` proves one.
    pub fn objective(&self) -> f64 {
        self.problem.unscaled_objective(self.state.objective)
    }

    /// The bound on the optimum that the row duals prove. It may be minus infinity.
    pub fn dual_bound(&self) -> f64 {
        if !self.state.known.duals {
            return f64::NEG_INFINITY;
        }
        self.problem.unscaled_objective(self.lagrangian_bound(|row| self.scaled_dual(row)))
    }

    #[inline]
    pub fn value(&self, column: usize) -> f64 {
        self.state.value[column] * self.problem.scale[column]
    }

    pub fn values(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        let scaled = &self.state.value[..self.column_count()];
        scaled.iter().zip(&self.problem.scale).map(|(value, scale)| value * scale)
    }

    #[inline]
    pub fn row_activity(&self, row: usize) -> f64 {
        0.0 - self.value(self.column_count() + row)
    }

    pub fn row_activities(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        (0..self.row_count()).map(|row| self.row_activity(row))
    }

    #[inline]
    pub fn row_dual(&self, row: usize) -> f64 {
        let logical = self.column_count() + row;
        if self.state.side[logical] == Side::Basic {
            return 0.0;
        }
        self.scaled_dual(row) / (self.problem.scale[logical] * self.problem.cost_scale)
    }

    pub fn row_duals(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        (0..self.row_count()).map(|row| self.row_dual(row))
    }

    /// Takes constant time, except for a fixed column, whose reduced cost is computed on demand.
    #[inline]
    pub fn reduced_cost(&self, column: usize) -> f64 {
        let scaled = match self.state.side[column] {
            Side::Basic => 0.0,
            Side::Fixed => self.reduced_cost_from_duals(column),
            _ => self.state.reduced_cost[column],
        };
        scaled / (self.problem.scale[column] * self.problem.cost_scale)
    }

    pub fn reduced_costs(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        (0..self.column_count()).map(|column| self.reduced_cost(column))
    }

    /// After `Infeasible`: the nonzero (row, multiplier) pairs, signed as in `Ray::Farkas`.
    /// There are none when the bounds of one variable cross.
    pub fn farkas_ray(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let scales = &self.problem.scale[self.column_count()..];
        self.ray.entries().map(|(row, multiplier)| (row, multiplier / scales[row]))
    }

    /// After `Unbounded`: the nonzero (column, step) pairs of an improving direction.
    pub fn primal_ray(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.ray.entries().map(|(column, step)| (column, step * self.problem.scale[column]))
    }

    /// The variable at one of the `row_count` positions of the basis.
    pub fn basic_variable(&self, position: usize) -> Variable {
        let variable = self.state.basic[position] as usize;
        match variable.checked_sub(self.column_count()) {
            Some(row) => Variable::Row(row),
            None => Variable::Column(variable),
        }
    }

    /// Puts one row of the basis inverse in `multipliers`, which is resized if need be.
    ///
    /// With these `y`, the equation `y'(A x) - y'(activities) = 0` has the coefficient one on the
    /// basic variable of `position`, and zero on every other basic variable.
    pub fn basis_inverse_row(&mut self, position: usize, multipliers: &mut SparseVector) {
        self.ensure_factors();
        multipliers.reset(self.row_count());
        multipliers.push(position, 1.0);
        self.state.factors.solve_transposed(multipliers, &mut self.factorizer);
        let (variable, columns) = (self.state.basic[position] as usize, self.column_count());
        let scale = &self.problem.scale;
        let factor = if variable < columns { scale[variable] } else { -scale[variable] };
        multipliers.map(|row, value| value * factor / scale[columns + row]);
    }
}

fn spread(length: usize, entries: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
    let mut dense = vec![0.0; length];
    entries.for_each(|(index, value)| dense[index] = value);
    dense
}

//! The results of the latest solve, in the original's terms.

use saiteki_base::{Reason, Status};
use saiteki_lp::Termination;
use saiteki_model::{Answer, Basis, BasisStatus, Duals, Ray};

use super::{ActiveSet, Role};

impl ActiveSet {
    /// Of all solves so far.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// A deterministic measure of all effort so far, in the units of the simplex method.
    pub fn work(&self) -> u64 {
        self.work + self.tableau.work()
    }

    /// Whether the present point meets the rows and bounds.
    pub fn is_feasible(&self) -> bool {
        self.start == super::Start::Ready
            && (0..self.roles.len())
                .all(|variable| self.tableau.room(variable) >= -2.0 * self.allowed[variable])
    }

    /// At the present point, offset included.
    pub fn objective(&self) -> f64 {
        let terms = self.tableau.x.iter().zip(&self.cost).zip(&self.gradient);
        let sum: f64 = terms.map(|((x, cost), slope)| x * (cost + slope)).sum();
        0.5 * sum * self.objective_scale + self.offset
    }

    pub fn values(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        (0..self.tableau.column_count()).map(|column| self.tableau.original_value(column))
    }

    /// At an optimum, the row duals. After `Infeasible`, the multipliers of `Ray::Farkas`.
    pub fn row_duals(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        let scales = &self.tableau.scales[self.tableau.column_count()..];
        self.duals
            .dense()
            .iter()
            .zip(scales)
            .map(|(dual, scale)| -dual * self.objective_scale / scale)
    }

    /// At an optimum.
    pub fn column_reduced_cost(&self, column: usize) -> f64 {
        match self.roles[column] {
            Role::Basic | Role::Superbasic => 0.0,
            _ => self.reduced_cost(column) * self.objective_scale / self.tableau.scales[column],
        }
    }

    /// After `Unbounded`: a direction in which the objective falls linearly without end.
    pub fn primal_ray(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        (0..self.tableau.column_count())
            .map(|column| self.direction.get(column) * self.tableau.scales[column])
    }

    /// The working set. Every variable that no bound holds is `Basic`, so there may be more of
    /// them than rows.
    pub fn basis(&self) -> Basis {
        self.tableau.basis(|variable| match self.roles[variable] {
            Role::AtLower => BasisStatus::AtLower,
            Role::AtUpper => BasisStatus::AtUpper,
            Role::Basic | Role::Superbasic | Role::Held => BasisStatus::Basic,
        })
    }

    /// Everything about the solve that ended with `termination`.
    pub fn answer(&self, termination: Termination) -> Answer {
        let mut answer = match termination {
            Termination::Optimal => Answer::new(Status::Optimal, Reason::Converged),
            Termination::Infeasible => Answer::new(Status::Infeasible, Reason::Converged),
            Termination::Unbounded => Answer::new(Status::Unbounded, Reason::Converged),
            Termination::Cutoff => Answer::new(Status::NoSolution, Reason::Cutoff),
            Termination::Stopped(reason) => Answer::new(Status::NoSolution, reason),
        };
        answer.iterations = self.iterations;
        answer.basis = Some(self.basis());
        answer.x = (termination != Termination::Infeasible).then(|| self.values().collect());
        match termination {
            Termination::Optimal | Termination::Cutoff => {
                let columns = 0..self.tableau.column_count();
                let variables = columns.map(|column| self.column_reduced_cost(column)).collect();
                let rows = self.row_duals().collect();
                answer.duals = Some(Duals { rows, variables });
                answer.bound = Some(self.objective());
            }
            Termination::Infeasible if self.duals.nonzeros() > 0 => {
                answer.ray = Some(Ray::Farkas(self.row_duals().collect()));
            }
            Termination::Unbounded => answer.ray = Some(Ray::Primal(self.primal_ray().collect())),
            _ => {}
        }
        answer
    }
}

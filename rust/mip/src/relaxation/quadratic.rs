//! The relaxation under a convex quadratic objective, solved by the active-set method. It takes no
//! cuts, and each solve starts from wherever the last one ended.

use saiteki_base::{Control, Reason};
use saiteki_linalg::SparseMatrix;
use saiteki_lp::{Limits, Termination};
use saiteki_model::LinearProgram;
use saiteki_qp::{ActiveSet, ActiveSetSettings, QuadraticProgram};

use super::{Relaxation, Verdict};
use crate::options::Settings;
use crate::problem::Problem;

fn solver(linear: LinearProgram, hessian: SparseMatrix, settings: &Settings) -> ActiveSet {
    let settings = ActiveSetSettings {
        scaling: settings.simplex.scaling,
        feasibility_tolerance: settings.tolerances.feasibility_tolerance,
        ..ActiveSetSettings::default()
    };
    ActiveSet::new(&QuadraticProgram { linear, hessian }, settings)
}

pub(super) fn active_set(problem: &Problem, settings: &Settings) -> Option<Box<ActiveSet>> {
    let hessian = problem.hessian.as_deref()?.clone();
    Some(Box::new(solver(problem.program.clone(), hessian, settings)))
}

/// The solver for `part`, which has the `free` columns of a problem whose others are as in `x`.
pub(super) fn continuous_solver(
    mut part: LinearProgram,
    hessian: &SparseMatrix,
    (x, free): (&[f64], &[usize]),
    settings: &Settings,
) -> ActiveSet {
    let mut fixed = x.to_vec();
    free.iter().for_each(|&column| fixed[column] = 0.0);
    for (cost, &column) in part.cost.iter_mut().zip(free) {
        *cost += hessian.dot(column, &fixed);
    }
    solver(part, restricted(hessian, free), settings)
}

/// The rows and columns that the ascending list `kept` names.
pub fn restricted(hessian: &SparseMatrix, kept: &[usize]) -> SparseMatrix {
    let mut part = SparseMatrix::new(kept.len());
    for &column in kept {
        let entries = hessian.entries(column);
        part.push_line(
            entries.filter_map(|(row, value)| Some((kept.binary_search(&row).ok()?, value))),
        );
    }
    part
}

impl Relaxation<'_> {
    /// `None` if the objective is linear.
    pub(super) fn solve_quadratic(
        &mut self,
        limits: Limits,
        control: &Control,
    ) -> Option<Result<Verdict, Reason>> {
        let solver = self.quadratic.as_mut()?;
        let termination =
            solver.solve(&control.silent(), Limits { cutoff: f64::INFINITY, ..limits });
        Some(Ok(match termination {
            Termination::Optimal | Termination::Cutoff => {
                self.objective = solver.objective();
                if self.objective > limits.cutoff {
                    return Some(Ok(Verdict::Refuted));
                }
                self.x.clear();
                self.x.extend(solver.values());
                Verdict::Optimal
            }
            Termination::Infeasible => {
                self.objective = f64::INFINITY;
                Verdict::Refuted
            }
            Termination::Unbounded => Verdict::Unbounded,
            Termination::Stopped(Reason::IterationLimit) => Verdict::Unfinished,
            Termination::Stopped(Reason::Numerical) => Verdict::Failed,
            Termination::Stopped(reason) => return Some(Err(reason)),
        }))
    }

    /// Adds the slopes of the quadratic part's tangent plane at the latest point to `sum`, and
    /// returns how far that plane lies below zero at the origin.
    pub(super) fn add_tangent(&mut self) -> f64 {
        let (Some(solver), Some(hessian)) = (&self.quadratic, &self.problem.hessian) else {
            return 0.0;
        };
        let x: Vec<f64> = solver.values().collect();
        let slopes = hessian.dots(&x);
        self.work += hessian.nonzeros() as u64;
        for (column, &slope) in slopes.iter().enumerate().filter(|(_, slope)| **slope != 0.0) {
            self.sum.add(column, slope);
        }
        0.5 * slopes.iter().zip(&x).map(|(slope, x)| slope * x).sum::<f64>()
    }

    /// The nonzero row duals, or multipliers of the Farkas ray.
    pub(super) fn quadratic_multipliers(&self) -> Option<Vec<(usize, f64)>> {
        Some(
            self.quadratic
                .as_ref()?
                .row_duals()
                .enumerate()
                .filter(|(_, dual)| *dual != 0.0)
                .collect(),
        )
    }
}

//! Where a solve starts: at an earlier working set, near an interior point, or at a vertex.

use saiteki_base::{Control, Reason};
use saiteki_linalg::Scaling;
use saiteki_lp::{Algorithm, Limits, Simplex, SimplexOptions, Termination};
use saiteki_model::{Basis, BasisStatus, Duals, LinearProgram};

use super::{ActiveSet, Role, Start};
use crate::crossover::make_complementary;
use crate::tableau::mirrored;

impl ActiveSet {
    /// Forgets the working set. The columns start at the point of their box nearest to zero.
    pub fn start_afresh(&mut self) {
        let tableau = &mut self.tableau;
        for variable in 0..tableau.variable_count() {
            tableau.x[variable] = 0f64.max(tableau.lower[variable]).min(tableau.upper[variable]);
        }
        self.begin((self.tableau.column_count()..self.roles.len()).collect(), Start::Cold);
    }

    /// Starts at the working set of an earlier answer, whose `Basic` variables are all those off
    /// their bounds. It may come from a program of another size. With no `x`, or one of the wrong
    /// length, the start is the minimum over that working set.
    pub fn start_from(&mut self, basis: &Basis, x: Option<&[f64]>) {
        self.start_afresh();
        let (columns, rows) = (self.tableau.column_count(), self.tableau.row_count());
        let x = x.filter(|x| x.len() == columns && x.iter().all(|value| value.is_finite()));
        if let Some(x) = x {
            self.tableau.set_point(x);
        }
        let inside = self.take_statuses(basis, columns, rows);
        self.begin(inside, if x.is_some() { Start::Point } else { Start::Face });
    }

    /// Puts the nonbasic variables on their bounds, and returns the others.
    fn take_statuses(&mut self, basis: &Basis, columns: usize, rows: usize) -> Vec<usize> {
        let status = |variable: usize| match variable.checked_sub(columns) {
            Some(row) => basis.rows.get(row).map_or(BasisStatus::Basic, |&status| mirrored(status)),
            None => basis.columns.get(variable).copied().unwrap_or(BasisStatus::Zero),
        };
        let tableau = &mut self.tableau;
        for variable in 0..columns + rows {
            let bound = match status(variable) {
                BasisStatus::AtLower => tableau.lower[variable],
                BasisStatus::AtUpper => tableau.upper[variable],
                BasisStatus::Basic | BasisStatus::Zero => continue,
            };
            tableau.x[variable] =
                if bound.is_finite() { bound } else { tableau.nearest_bound(variable) };
        }
        (0..columns + rows).filter(|&variable| status(variable) == BasisStatus::Basic).collect()
    }

    /// Crossover: starts at the working set that a nearly optimal point and its duals suggest.
    pub fn start_near(&mut self, x: &[f64], duals: &Duals) {
        self.tableau.set_point(x);
        make_complementary(&mut self.tableau, duals);
        let inside = (0..self.roles.len()).filter(|&variable| self.tableau.room(variable) > 0.0);
        self.begin(inside.collect(), Start::Point);
    }

    fn begin(&mut self, inside: Vec<usize>, start: Start) {
        self.tableau.propose_basis(inside.iter().map(|&variable| variable as u32).collect());
        self.forget_subspace();
        inside.into_iter().for_each(|variable| self.roles[variable] = Role::Basic);
        self.weights.fill(1.0);
        self.start = start;
    }

    /// Does what the kind of start calls for. The error ends the solve.
    pub(super) fn prepare(&mut self, control: &Control, limits: Limits) -> Result<(), Termination> {
        if self.start == Start::Ready && !self.tableau.needs_factorization() {
            self.compute_gradient();
            return Ok(());
        }
        let is_on_face = |&j: &usize| self.start == Start::Face && self.roles[j] == Role::Basic;
        let face: Vec<usize> = (0..self.roles.len()).filter(is_on_face).collect();
        self.refresh(control)?;
        // With no point given, a variable of the face may still lie on a bound.
        for variable in face.into_iter().filter(|&variable| !self.tableau.is_basic(variable)) {
            self.roles[variable] = Role::Held;
        }
        self.find_violations();
        if self.start == Start::Cold && self.violations > 0 {
            self.find_vertex(control, limits)?;
            self.refresh(control)?;
        }
        if matches!(self.start, Start::Point | Start::Face) {
            self.release_held(control)?;
        }
        if self.start == Start::Face {
            self.jump_to_minimum(control)?;
        }
        self.start = Start::Ready;
        Ok(())
    }

    fn jump_to_minimum(&mut self, control: &Control) -> Result<(), Reason> {
        self.violations = 0;
        self.compute_reduced_gradient();
        let line = self.find_direction(control)?;
        if line.minimum.is_finite() {
            self.advance(line.minimum);
        }
        Ok(())
    }

    /// The simplex method on the linear part gives a feasible vertex, or proves that there is none.
    fn find_vertex(&mut self, control: &Control, limits: Limits) -> Result<(), Termination> {
        let (tableau, columns) = (&self.tableau, self.tableau.column_count());
        let negated = |bounds: &[f64]| bounds[columns..].iter().map(|bound| -bound).collect();
        // A cost that points at a missing bound could only make the simplex method's task harder.
        let cost = (0..columns).map(|column| match self.gradient[column] {
            slope if slope > 0.0 && tableau.lower[column].is_finite() => slope,
            slope if slope < 0.0 && tableau.upper[column].is_finite() => slope,
            _ => 0.0,
        });
        let program = LinearProgram {
            columns: (*tableau.columns).clone(),
            cost: cost.collect(),
            offset: 0.0,
            column_lower: tableau.lower[..columns].to_vec(),
            column_upper: tableau.upper[..columns].to_vec(),
            row_lower: negated(&tableau.upper),
            row_upper: negated(&tableau.lower),
        };
        let primal_tolerance =
            self.allowed.iter().fold(1e-9, |most: f64, &allowed| most.max(allowed));
        let options =
            SimplexOptions { scaling: Scaling::Off, primal_tolerance, ..Default::default() };
        let mut simplex = Simplex::new(&program, options);
        let limits = Limits { cutoff: f64::INFINITY, ..limits };
        let termination = simplex.solve(Algorithm::Dual, &control.silent(), limits);
        self.iterations += simplex.iterations();
        self.work += simplex.work();
        match termination {
            Termination::Infeasible => {
                self.duals.clear();
                simplex.farkas_ray().for_each(|(row, multiplier)| self.duals.add(row, multiplier));
                Err(termination)
            }
            Termination::Stopped(reason) if reason != Reason::Numerical => Err(termination),
            _ => {
                simplex.values().enumerate().for_each(|(column, x)| self.tableau.x[column] = x);
                let inside = self.take_statuses(&simplex.basis(), columns, program.row_count());
                self.begin(inside, Start::Ready);
                Ok(())
            }
        }
    }
}

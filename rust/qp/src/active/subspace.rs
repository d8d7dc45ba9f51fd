//! The face spanned by the superbasic variables: its reduced Hessian `Z'QZ` and search directions.
//!
//! `Z` is never formed. A product with it or its transpose is a solve with the basis.

use saiteki_base::{Control, Reason};
use saiteki_ldlt::vector::{add_scaled, dot, largest};

use super::triangle::Triangle;
use super::{ActiveSet, Role};
use crate::tolerance::FLATNESS;

/// A diagonal entry of the factor below this share of its column is lost to rounding.
const DEPENDENT: f64 = 1e-7;
/// Conjugate gradients stop once the reduced gradient has shrunk to this share.
const GRADIENT_REDUCTION: f64 = 1e-8;
/// Of the pivots within this share of the largest, the variable with the most room becomes basic.
const PIVOT_SHARE: f64 = 0.5;

/// The objective along the direction, whose largest entry is one.
pub struct Line {
    /// The step to the minimum. Infinite if the line is straight or violations are being reduced,
    /// and zero if it does not descend.
    pub minimum: f64,
}

impl ActiveSet {
    /// Makes every nonbasic variable rest where it is.
    pub(super) fn forget_subspace(&mut self) {
        for variable in 0..self.roles.len() {
            self.roles[variable] = if self.tableau.is_basic(variable) {
                Role::Basic
            } else {
                self.resting_role(variable)
            };
        }
        self.superbasics.clear();
        self.factor = Some(Triangle::default());
    }

    /// Makes superbasic as many held variables as keep the reduced Hessian definite.
    pub(super) fn release_held(&mut self, control: &Control) -> Result<(), Reason> {
        let held: Vec<usize> =
            (0..self.roles.len()).filter(|&j| self.roles[j] == Role::Held).collect();
        let curved = self.hessian_diagonal.iter().filter(|&&entry| entry > 0.0).count();
        if self.superbasics.len() + held.len().min(curved) > self.settings.dense_limit {
            self.factor = None;
        }
        for variable in held {
            control.check()?;
            self.release(variable);
            if self.factor.as_ref().is_some_and(Triangle::is_singular) {
                self.retire(self.superbasics.len() - 1, Role::Held);
            }
        }
        Ok(())
    }

    /// Makes a nonbasic variable the last superbasic one.
    pub(super) fn release(&mut self, variable: usize) {
        if self.superbasics.len() >= self.settings.dense_limit {
            self.factor = None;
        }
        if let Some(mut factor) = self.factor.take() {
            self.span([(variable, 1.0)].into_iter());
            let (curvature, noise) = self.curve();
            let mut above = vec![0.0; factor.size()];
            if curvature > noise {
                self.project_image(&mut above);
                factor.solve_transposed(&mut above);
            }
            let rest = curvature - dot(&above, &above);
            factor.push(&above, if rest > 1e3 * noise { rest.sqrt() } else { 0.0 });
            self.work += (factor.size().pow(2) / 8) as u64;
            self.factor = Some(factor);
        }
        self.superbasics.push(variable);
        self.roles[variable] = Role::Superbasic;
    }

    /// Makes the superbasic variable at `place` nonbasic.
    pub(super) fn retire(&mut self, place: usize, role: Role) {
        self.roles[self.superbasics.remove(place)] = role;
        if let Some(factor) = &mut self.factor {
            let was_singular = factor.is_singular();
            factor.remove(place);
            self.work += (factor.size().pow(2) / 4) as u64;
            if was_singular && place < factor.size() {
                self.hold_dependent();
            }
        }
    }

    fn hold_dependent(&mut self) {
        while let Some(factor) = &mut self.factor
            && let Some(place) = factor.first_dependent(DEPENDENT)
        {
            factor.remove(place);
            let variable = self.superbasics.remove(place);
            self.roles[variable] = self.resting_role(variable);
        }
    }

    /// Makes a basic variable nonbasic, and a superbasic one basic in its place.
    pub(super) fn exchange(&mut self, leaving: usize, role: Role) -> Result<(), Reason> {
        let position = self.tableau.position(leaving);
        self.tableau.solve_row(position);
        let (tableau, row) = (&self.tableau, self.tableau.inverse_row.dense());
        let mut pivots: Vec<f64> = self.superbasics.iter().map(|&j| tableau.dot(j, row)).collect();
        let least = PIVOT_SHARE * largest(&pivots);
        let merit = |&place: &usize| {
            pivots[place].abs() * tableau.room(self.superbasics[place]).clamp(1e-3, 1.0)
        };
        let sound = (0..pivots.len()).filter(|&place| pivots[place].abs() >= least && least > 0.0);
        let place = sound.max_by(|a, b| merit(a).total_cmp(&merit(b))).ok_or(Reason::Numerical)?;
        let (entering, pivot) = (self.superbasics.remove(place), pivots[place]);
        self.update_weights(entering, leaving, pivot);
        self.tableau.solve_column(entering);
        self.tableau.exchange(position, entering);
        (self.roles[entering], self.roles[leaving]) = (Role::Basic, role);
        if let Some(factor) = &mut self.factor {
            pivots.iter_mut().for_each(|entry| *entry /= -pivot);
            factor.eliminate(place, &pivots);
            self.work += factor.size().pow(2) as u64;
            self.hold_dependent();
        }
        Ok(())
    }

    /// Sets `direction` to these moves of nonbasic variables and the moves of the basic ones that
    /// keep the equations.
    fn span(&mut self, moves: impl Iterator<Item = (usize, f64)>) {
        self.direction.clear();
        self.spare.clear();
        for (variable, step) in moves.filter(|&(_, step)| step != 0.0) {
            self.direction.push(variable, step);
            self.tableau.add_column_to(variable, -step, &mut self.spare);
        }
        self.tableau.solve(&mut self.spare);
        for (position, step) in self.spare.entries() {
            self.direction.push(self.tableau.basic[position] as usize, step);
        }
    }

    fn span_superbasics(&mut self, moves: &[f64]) {
        let superbasics = std::mem::take(&mut self.superbasics);
        self.span(superbasics.iter().copied().zip(moves.iter().copied()));
        self.superbasics = superbasics;
    }

    /// Sets `image`. Returns the curvature along `direction`, and how much of it could be noise.
    fn curve(&mut self) -> (f64, f64) {
        self.image.fill(0.0);
        let (mut terms, mut steepest, mut longest) = (0.0, 0f64, 0f64);
        for (variable, step) in self.direction.entries() {
            self.hessian.add_line_to(variable, step, &mut self.image);
            self.work += 4 + self.hessian.span(variable).len() as u64;
            terms += self.hessian_diagonal[variable] * step * step;
            steepest = steepest.max(self.hessian_diagonal[variable]);
            longest = longest.max(step.abs());
        }
        let curvature =
            self.direction.entries().map(|(variable, step)| step * self.image[variable]).sum();
        (curvature, FLATNESS * (terms + FLATNESS * steepest * longest * longest))
    }

    /// `Z'` times `image`.
    fn project_image(&mut self, projection: &mut [f64]) {
        self.tableau.solve_duals(&self.image, &mut self.spare);
        for (entry, &variable) in projection.iter_mut().zip(&self.superbasics) {
            *entry = self.image[variable] - self.tableau.dot(variable, self.spare.dense());
        }
    }

    /// Newton's direction on the face, or a straight one where the reduced Hessian is singular.
    pub(super) fn find_direction(&mut self, control: &Control) -> Result<Line, Reason> {
        let mut moves = std::mem::take(&mut self.moves);
        moves.clear();
        moves.extend(self.reduced_gradient.iter().map(|slope| -slope));
        match &self.factor {
            Some(factor) if factor.is_singular() => factor.null_vector(&mut moves),
            Some(factor) => {
                factor.solve_transposed(&mut moves);
                factor.solve(&mut moves);
            }
            None if self.violations > 0 => {}
            None => self.conjugate_gradients(&mut moves, control)?,
        }
        self.work += if self.factor.is_some() { (moves.len().pow(2) / 4) as u64 } else { 0 };
        let (slope, size) = (dot(&moves, &self.reduced_gradient), largest(&moves));
        if size.is_infinite() {
            return Err(Reason::Numerical);
        }
        let scale = if size > 0.0 { -slope.signum() / size } else { 0.0 };
        moves.iter_mut().for_each(|step| *step *= scale);
        self.span_superbasics(&moves);
        let longest = self.direction.largest_magnitude().max(1.0);
        self.direction.map(|_, step| step / longest);
        let (curvature, noise) = self.curve();
        if let Some(factor) = self.factor.as_mut().filter(|f| f.is_singular() && curvature > noise)
        {
            factor.set_last_diagonal(curvature.sqrt() * size * longest);
        }
        self.moves = moves;
        let descent = -slope * scale / longest;
        let is_straight = curvature <= noise || self.violations > 0;
        let minimum = if is_straight { f64::INFINITY } else { descent / curvature };
        Ok(Line { minimum: if descent > 0.0 { minimum } else { 0.0 } })
    }

    /// Overwrites minus the reduced gradient with Newton's moves, or with straight ones if it meets any.
    fn conjugate_gradients(&mut self, moves: &mut [f64], control: &Control) -> Result<(), Reason> {
        let (mut residual, mut search) = (moves.to_vec(), moves.to_vec());
        let mut product = vec![0.0; moves.len()];
        let mut energy = dot(&residual, &residual);
        let goal = GRADIENT_REDUCTION.powi(2) * energy;
        moves.fill(0.0);
        for _ in 0..2 * moves.len() + 10 {
            if energy <= goal {
                break;
            }
            control.check()?;
            self.span_superbasics(&search);
            let (curvature, noise) = self.curve();
            if curvature <= noise {
                moves.copy_from_slice(&search);
                break;
            }
            self.project_image(&mut product);
            add_scaled(moves, energy / curvature, &search);
            add_scaled(&mut residual, -energy / curvature, &product);
            let previous = std::mem::replace(&mut energy, dot(&residual, &residual));
            search
                .iter_mut()
                .zip(&residual)
                .for_each(|(old, new)| *old = new + energy / previous * *old);
        }
        Ok(())
    }
}

//! One trust-region step on the barrier-penalty function
//! `f(x) - μ log det S + ρ (|g(x)|₁ + |S(x) - S|₁)`, after Yamashita, Yabe and Harada, "A primal-dual
//! interior point trust-region method for nonlinear semidefinite programming".
//!
//! Newton's direction is mixed with one that leans towards steepest descent. The duals then move as
//! far as the primal-dual barrier `<S, Z> - μ log det (S Z)` allows.

use saiteki_base::Reason;
use saiteki_base::tolerance::CANCELLATION;
use saiteki_ldlt::vector::{add_scaled, dot, largest};

use super::functions::Functions;
use crate::newton::{Aim, Newton};
use crate::point::{Point, Residual, degree};
use crate::program::Program;
use crate::square::Polled;
use crate::tolerance::{LEAST_STEP, STEP_ACCURACY};

/// The share of the way to the boundary that a step may go.
const BOUNDARY_SHARE: f64 = 0.95;
/// Shares of the predicted decrease: a step is taken, the radius stays, the radius grows.
const AGREEMENT: [f64; 3] = [1e-4, 0.25, 0.7];
/// The corrections of one step for the curvature of the constraints.
const CORRECTIONS: usize = 3;

pub(super) struct Region<'a> {
    pub functions: Functions<'a>,
    pub newton: Newton<'a>,
    /// For the step from `point`.
    pub program: Program,
    pub point: Point,
    pub residual: Residual,
    /// The barrier parameter μ.
    pub barrier: f64,
    /// It bounds the step of each variable in which something is not linear, relative to that
    /// variable or to one.
    pub radius: f64,
    /// The weight ρ.
    pub penalty: f64,
    /// The latest shift that made the Hessian definite.
    pub convexity: f64,
    /// Whether matrices and inequalities, once they all hold, must go on holding.
    pub stays_inside: bool,
}

/// A direction with its length, and the decrease that the model of the merit function predicts.
struct Proposal {
    step: Point,
    length: f64,
    predicted: f64,
    dual_reach: f64,
}

struct Trial {
    point: Point,
    residual: Residual,
    merit: f64,
}

/// The constants of `values`, less the slacks of `point`.
pub(super) fn residual(values: &Program, point: &Point, newton: &Newton) -> Residual {
    let less = |mut values: Vec<f64>, slacks: &[f64]| {
        add_scaled(&mut values, -1.0, slacks);
        values
    };
    let cones = newton.blocks.iter().zip(&values.cones).zip(&point.slacks);
    Residual {
        cones: cones
            .map(|((block, cone), slack)| less(block.arranged(&cone.entries.constants), slack))
            .collect(),
        inequalities: less(values.inequalities.constants.clone(), &point.row_slacks),
        equations: values.equations.constants.clone(),
    }
}

fn total(residual: &Residual) -> f64 {
    residual.entries().map(|value| value.abs()).sum()
}

/// `first + share * (second - third)`.
fn mixed(first: &Point, share: f64, second: &Point, third: &Point) -> Point {
    let mut mix = first.clone();
    mix.take_primal(first.moved(second, share).moved(third, -share));
    mix.move_duals(second, share);
    mix.move_duals(third, -share);
    mix
}

impl Region<'_> {
    fn size(&self, step: &Point) -> f64 {
        let curved = (0..step.x.len()).filter(|&j| self.functions.is_curved[j]);
        curved.fold(0.0, |most: f64, j| most.max(step.x[j].abs() / self.point.x[j].abs().max(1.0)))
    }

    /// Whether the slacks are the values of the matrices and inequalities.
    fn is_inside(&self) -> bool {
        let slacks = self.point.slacks.iter().chain([&self.point.row_slacks]);
        let residuals = self.residual.cones.iter().chain([&self.residual.inequalities]);
        residuals
            .zip(slacks)
            .all(|(own, slack)| largest(own) <= CANCELLATION * largest(slack).max(1.0))
    }

    /// The logarithm of the product of all slacks, if they are definite.
    fn volume(&mut self, point: &Point) -> Polled<Option<f64>> {
        let rows: f64 = point.row_slacks.iter().map(|slack| slack.ln()).sum();
        Ok(self
            .newton
            .factor_slacks(&point.slacks)?
            .map(|cones| cones + rows)
            .filter(|sum| sum.is_finite()))
    }

    fn direction(&mut self, residual: &Residual, allowed: &[f64]) -> Polled<Point> {
        let mut step = Point::zero(&self.program, &self.newton.blocks);
        let aim = Aim {
            residual,
            cost: &self.program.cost,
            target: self.barrier,
            corrects: false,
            allowed: Some(allowed),
        };
        self.newton.direction(&self.program, &self.point, aim, &mut step)?;
        Ok(step)
    }

    /// Factors with the least tried shift that makes the system definite, plus `damping` on the
    /// scale of the trust region.
    fn factor(&mut self, hessian: &[(u32, u32, f64)], mut shift: f64, damping: f64) -> Polled<f64> {
        let curvature = hessian.iter().fold(0.0, |most: f64, entry| most.max(entry.2.abs()));
        loop {
            self.newton.hessian = hessian.to_vec();
            for (j, _, value) in self.newton.hessian.iter_mut().filter(|entry| entry.0 == entry.1) {
                let scale = self.point.x[*j as usize].abs().max(1.0);
                *value += (shift + damping * f64::from(self.functions.is_curved[*j as usize]))
                    / (scale * scale);
            }
            if self.newton.factor(&self.point, curvature)? {
                self.convexity = if shift > 0.0 { shift } else { self.convexity };
                return Ok(shift);
            }
            shift = if shift == 0.0 { (self.convexity / 4.0).max(1e-12) } else { 5.0 * shift };
            if shift > 1e40 {
                return Err(Reason::Numerical);
            }
        }
    }

    /// The slope of the objective and the barrier along `step`, and the curvature of the Lagrangian.
    fn slopes(&self, hessian: &[(u32, u32, f64)], step: &Point) -> (f64, f64) {
        let rows: f64 = step
            .row_slacks
            .iter()
            .zip(&self.point.row_slacks)
            .map(|(change, slack)| change / slack)
            .sum();
        let slope = dot(&self.program.cost, &step.x)
            - self.barrier * (rows + self.newton.volume_slope(step));
        let term = |&(p, q, value): &(u32, u32, f64)| {
            value * step.x[p as usize] * step.x[q as usize] * if p == q { 1.0 } else { 2.0 }
        };
        (slope, hessian.iter().map(term).sum())
    }

    /// The penalty must outweigh the multipliers, and make every step one of descent.
    fn needed_penalty(&self, hessian: &[(u32, u32, f64)], step: &Point, noise: f64) -> f64 {
        let mut next = self.point.clone();
        next.move_duals(step, (self.radius / self.size(step)).min(1.0));
        let duals =
            next.duals.cones.iter().chain([&next.duals.inequalities, &next.duals.equations]);
        let multipliers = 2.0 * duals.map(|values| largest(values)).fold(0.0, f64::max);
        let violation = total(&self.residual);
        if violation > noise {
            multipliers.max(self.slopes(hessian, step).0 / (0.7 * violation))
        } else {
            multipliers
        }
    }

    fn propose(
        &mut self,
        hessian: &[(u32, u32, f64)],
        step: Point,
        noise: f64,
    ) -> Polled<Proposal> {
        let volume = self.volume(&self.point.moved(&step, 0.0))?.ok_or(Reason::Numerical)?;
        let reach = self.newton.longest_steps(
            &self.point,
            &step,
            1.001 / BOUNDARY_SHARE,
            STEP_ACCURACY.1,
        )?;
        let [primal, dual_reach] = reach.map(|length| (BOUNDARY_SHARE * length).min(1.0));
        let (slope, curvature) = self.slopes(hessian, &step);
        let (cost, repair) =
            (dot(&self.program.cost, &step.x), self.penalty * total(&self.residual));
        let mut length = primal.min(self.radius / self.size(&step));
        for _ in 0..40 {
            if let Some(reached) = self.volume(&self.point.moved(&step, length))? {
                let predicted = self.barrier * (reached - volume)
                    + length * (repair - cost - 0.5 * length * curvature);
                if predicted + noise >= 0.01 * length * (repair - slope).max(0.0) {
                    return Ok(Proposal { step, length, predicted, dual_reach });
                }
            }
            length *= 0.6;
        }
        Ok(Proposal { step, length: 0.0, predicted: f64::NEG_INFINITY, dual_reach })
    }

    /// The merit is infinite outside the domain. With `absorbed`, slacks take up what they can of
    /// the residual beyond that share of the present one.
    fn trial(&mut self, mut point: Point, absorbed: Option<f64>) -> Polled<Trial> {
        let Some(values) = self.functions.values(&point.x) else {
            return Ok(Trial { point, residual: Residual::default(), merit: f64::INFINITY });
        };
        if let Some(share) = absorbed {
            let reached = residual(&values, &point, &self.newton);
            for (number, slack) in point.slacks.iter_mut().enumerate() {
                add_scaled(slack, 1.0, &reached.cones[number]);
                add_scaled(slack, -share, &self.residual.cones[number]);
            }
            for (row, slack) in point.row_slacks.iter_mut().enumerate() {
                let moved =
                    *slack + reached.inequalities[row] - share * self.residual.inequalities[row];
                *slack = if moved > 0.2 * *slack
                    || (self.stays_inside && self.residual.inequalities[row].abs() <= CANCELLATION)
                {
                    moved
                } else {
                    *slack
                };
            }
        }
        let residual = residual(&values, &point, &self.newton);
        let barrier = self.volume(&point)?.map_or(f64::INFINITY, |volume| -self.barrier * volume);
        Ok(Trial {
            merit: values.offset + barrier + self.penalty * total(&residual),
            point,
            residual,
        })
    }

    /// The best of the proposed point and of its corrections. `base` is the direction that the
    /// factor at hand gives.
    fn corrected(
        &mut self,
        proposal: &Proposal,
        (base, allowed): (&Point, &[f64]),
        goal: f64,
    ) -> Polled<Trial> {
        let (length, left) = (proposal.length, 1.0 - proposal.length);
        let (mut next, mut wanted) =
            (self.point.moved(&proposal.step, length), self.residual.clone());
        let is_inside = self.stays_inside && self.is_inside();
        let (mut best, mut earlier): (Option<Trial>, f64) = (None, f64::INFINITY);
        for round in 0..=CORRECTIONS {
            let (absorbing, plain) =
                (self.trial(next.clone(), Some(left))?, self.trial(next, None)?);
            let mut error = 0.0;
            for (wanted, (reached, present)) in
                wanted.entries_mut().zip(plain.residual.entries().zip(self.residual.entries()))
            {
                *wanted += (reached - left * present) / length;
                error += (reached - left * present).abs();
            }
            best = best
                .into_iter()
                .chain((!is_inside).then_some(plain))
                .chain([absorbing])
                .min_by(|a, b| a.merit.total_cmp(&b.merit));
            let is_done = best.as_ref().is_some_and(|best| best.merit <= goal);
            if is_done || round == CORRECTIONS || error == 0.0 || error >= earlier {
                break;
            }
            earlier = error;
            let step = self.direction(&wanted, allowed)?;
            next =
                self.point.moved(&proposal.step, length).moved(&step, length).moved(base, -length);
        }
        best.ok_or(Reason::Numerical)
    }

    /// `<S, Z> - μ log det Z` after a dual step of this length, if `Z` is then definite.
    fn dual_merit(&mut self, step: &Point, length: f64) -> Polled<Option<f64>> {
        let (point, blocks) = (&self.point, &self.newton.blocks);
        let product = point.product(point, blocks) + length * point.product(step, blocks);
        let pairs = point.duals.inequalities.iter().zip(&step.duals.inequalities);
        let rows: f64 = pairs.map(|(dual, change)| (dual + length * change).ln()).sum();
        Ok(self
            .newton
            .factor_duals(point, step, length)?
            .map(|cones| product - self.barrier * (cones + rows)))
    }

    fn move_duals(&mut self, proposal: &Proposal) -> Polled {
        let present = self.dual_merit(&proposal.step, 0.0)?.ok_or(Reason::Numerical)?;
        let mut length = proposal.dual_reach;
        let allowed = present + self.barrier * degree(&self.program);
        while length > LEAST_STEP {
            if self.dual_merit(&proposal.step, length)?.is_some_and(|merit| merit <= allowed) {
                let mut equations = self.point.duals.equations.clone();
                add_scaled(&mut equations, proposal.length, &proposal.step.duals.equations);
                self.point.move_duals(&proposal.step, length);
                self.point.duals.equations = equations;
                break;
            }
            length *= 0.6;
        }
        Ok(())
    }

    /// The length of the step that was taken: zero if it was refused and the radius has shrunk.
    pub fn advance(&mut self, allowed: &[f64]) -> Polled<f64> {
        let present = self.trial(self.point.moved(&self.point, 0.0), None)?.merit;
        let magnitude: f64 =
            self.point.slacks.iter().flatten().chain(&self.point.x).map(|value| value.abs()).sum();
        let before =
            (present - self.penalty * total(&self.residual), 10.0 * f64::EPSILON * magnitude);
        self.program = self.functions.linearized(&self.point.x).ok_or(Reason::Numerical)?;
        let (hessian, present_residual) =
            (self.functions.hessian(&self.point.duals), self.residual.clone());
        self.newton.factor_duals(&self.point, &self.point, 0.0)?.ok_or(Reason::Numerical)?;
        self.newton.invert()?;

        let shift = self.factor(&hessian, 0.0, 0.0)?;
        let mut steps = vec![self.direction(&present_residual, allowed)?];
        let size = self.size(&steps[0]);
        if size > self.radius {
            let descent =
                self.slopes(&hessian, &steps[0]).0.abs() + self.penalty * total(&self.residual);
            self.factor(&hessian, shift, descent / (size * self.radius))?;
            let steep = self.direction(&present_residual, allowed)?;
            steps.extend([
                mixed(&steps[0], 1.0 - 0.5 * self.radius / size, &steep, &steps[0]),
                steep,
            ]);
        }
        let base = steps[steps.len() - 1].clone();
        self.penalty = self.needed_penalty(&hessian, &base, before.1).max(0.5 * self.penalty);
        let present = before.0 + self.penalty * total(&self.residual);
        let noise = 10.0 * f64::EPSILON * present.abs().max(1.0) + self.penalty * before.1;
        let mut proposal = self.propose(&hessian, steps.remove(0), noise)?;
        let newton = proposal.predicted;
        for step in steps {
            // Newton's direction is kept while it gains half of what a safer one does.
            let other = self.propose(&hessian, step, noise)?;
            if other.predicted > proposal.predicted.max(2.0 * newton) {
                proposal = other;
            }
        }
        if proposal.length == 0.0 {
            return Err(Reason::Numerical);
        }

        let goal = |share: f64| present - share * proposal.predicted + noise;
        let trial = self.corrected(&proposal, (&base, allowed), goal(AGREEMENT[2]))?;
        let next = (trial.merit <= goal(AGREEMENT[0]))
            .then(|| self.functions.linearized(&trial.point.x))
            .flatten();
        let size = proposal.length * self.size(&proposal.step);
        if next.is_none() || trial.merit > goal(AGREEMENT[1]) {
            self.radius = size.min(self.radius) * if next.is_none() { 0.25 } else { 0.5 };
        } else if trial.merit <= goal(AGREEMENT[2]) {
            self.radius = self.radius.max(3.0 * size);
        }
        let Some(program) = next else {
            return if self.radius > 10.0 * f64::EPSILON {
                Ok(0.0)
            } else {
                Err(Reason::Numerical)
            };
        };
        self.newton.load(&program);
        self.point.take_primal(trial.point);
        (self.program, self.residual) = (program, trial.residual);
        self.move_duals(&proposal)?;
        Ok(proposal.length)
    }
}

//! The main loop and the ratio test.
//!
//! Against cycling the working tolerance grows a little in each iteration, so that no step is zero:
//! Gill, Murray, Saunders and Wright, "A practical anti-cycling procedure for linearly constrained
//! optimization".

use saiteki_base::{Control, Progress, Reason};
use saiteki_ldlt::vector::{add_scaled, largest};
use saiteki_lp::{Limits, Termination};

use super::triangle::Triangle;
use super::{ActiveSet, Role, Start};
use crate::tolerance::SMALLEST_PIVOT;

/// Iterations in which the working tolerance grows from half the true one to nearly all of it.
const MOST_EXPANSIONS: u32 = 5000;
/// Full steps on one face after which what remains of the reduced gradient is taken for rounding.
const MOST_FULL_STEPS: u32 = 4;
/// How often a verdict may be overturned by fresh values before the variables stay where they are.
const MOST_RESETS: u32 = 4;
const MOST_ITERATIONS_PER_VARIABLE: u64 = 200;

/// What one solve remembers from one iteration to the next.
#[derive(Default)]
struct Run {
    /// Unblocked steps since the face last changed.
    full_steps: u32,
    /// Whether the values have been recomputed since the last step.
    is_fresh: bool,
    resets: u32,
    /// Variables that were set free in vain since the last step.
    barred: Vec<usize>,
}

struct Block {
    variable: usize,
    role: Role,
    step: f64,
}

impl ActiveSet {
    /// Solves from the present working set. A cutoff applies to the optimum only, since no earlier
    /// point gives a bound.
    pub fn solve(&mut self, control: &Control, limits: Limits) -> Termination {
        self.duals.clear();
        if self.tableau.lower.iter().zip(&self.tableau.upper).any(|(lower, upper)| lower > upper) {
            return Termination::Infeasible;
        }
        let was_warm = self.start != Start::Cold;
        let last = Limits {
            iterations: self.iterations.saturating_add(limits.iterations),
            work: self.work().saturating_add(limits.work),
            ..limits
        };
        let mut termination = self.run(control, last);
        if termination == Termination::Stopped(Reason::Numerical) {
            self.start_afresh();
            if was_warm {
                termination = self.run(control, last);
            }
        }
        match termination {
            Termination::Optimal if self.objective() >= limits.cutoff => Termination::Cutoff,
            _ => termination,
        }
    }

    /// Here the limits are on the totals.
    fn run(&mut self, control: &Control, last: Limits) -> Termination {
        let iterations = last.iterations.saturating_sub(self.iterations);
        let left = Limits { iterations, work: last.work.saturating_sub(self.work()), ..last };
        if let Err(termination) = self.prepare(control, left) {
            return termination;
        }
        let mut run = Run::default();
        for _ in 0..MOST_ITERATIONS_PER_VARIABLE * (self.roles.len() as u64 + 50) {
            if let Err(termination) = self.iterate(&mut run, control, last) {
                return termination;
            }
        }
        Reason::Numerical.into()
    }

    fn iterate(
        &mut self,
        run: &mut Run,
        control: &Control,
        last: Limits,
    ) -> Result<(), Termination> {
        control.check()?;
        if self.expansions >= MOST_EXPANSIONS {
            self.return_to_bounds();
        }
        if self.tableau.needs_factorization() {
            self.refresh(control)?;
        }
        self.find_violations();
        self.compute_reduced_gradient();
        if run.is_fresh {
            self.refine_duals();
        }
        self.report(control);
        if !self.choose_face(run, control)? {
            return self.conclude(run, control);
        }
        if self.iterations >= last.iterations || self.work() >= last.work {
            return Err(Reason::IterationLimit.into());
        }
        self.step(run, control)
    }

    /// Stays on the face while that pays, and otherwise widens it. False if neither helps.
    fn choose_face(&mut self, run: &mut Run, control: &Control) -> Result<bool, Reason> {
        if self.factor.as_ref().is_some_and(Triangle::is_singular) {
            let variable = self.superbasics[self.superbasics.len() - 1];
            self.retire(self.superbasics.len() - 1, self.resting_role(variable));
            self.reduced_gradient.pop();
        }
        let noise = self.dual_noise();
        let may_stay = run.full_steps < MOST_FULL_STEPS && !self.is_stationary(noise);
        if may_stay && run.full_steps == 0 {
            return Ok(true);
        }
        let remainder = largest(&self.reduced_gradient);
        match self.price(noise, &run.barred) {
            Some((variable, cost)) if !may_stay || cost.abs() > 10.0 * remainder => {
                run.full_steps = 0;
                if self.factor.is_none() && self.roles[variable] == Role::Held {
                    self.release_held(control)?;
                    self.compute_reduced_gradient();
                } else {
                    self.release(variable);
                    self.reduced_gradient.fill(0.0);
                    self.reduced_gradient.push(cost);
                }
                Ok(true)
            }
            _ => Ok(may_stay),
        }
    }

    fn step(&mut self, run: &mut Run, control: &Control) -> Result<(), Termination> {
        let line = self.find_direction(control)?;
        self.iterations += 1;
        self.expansions += 1;
        let block = self.ratio_test(line.minimum);
        let step = block.as_ref().map_or(line.minimum, |block| block.step);
        if step.is_infinite() && self.violations == 0 {
            if run.is_fresh || self.tableau.updates() == 0 {
                return Err(Termination::Unbounded);
            }
            run.is_fresh = true;
            return Ok(self.refresh(control)?);
        }
        if step.is_infinite() || (step == 0.0 && block.is_none()) {
            // The slope was rounding after all.
            run.barred.extend(self.superbasics.last());
            run.full_steps = MOST_FULL_STEPS;
            return Ok(());
        }
        self.advance(step);
        run.is_fresh = false;
        run.barred.clear();
        run.full_steps = if block.is_some() { 0 } else { run.full_steps + 1 };
        let Some(Block { variable, role, .. }) = block else { return Ok(()) };
        match self.superbasics.iter().position(|&superbasic| superbasic == variable) {
            Some(place) => self.retire(place, role),
            None => self.exchange(variable, role)?,
        }
        Ok(())
    }

    pub(super) fn advance(&mut self, step: f64) {
        self.direction
            .entries()
            .for_each(|(variable, rate)| self.tableau.x[variable] += step * rate);
        add_scaled(&mut self.gradient, step, &self.image);
    }

    /// The bound that a variable moving at this rate meets first, and the distance to it.
    fn next_bound(&self, variable: usize, rate: f64) -> Option<(Role, f64)> {
        let (tableau, violation) = (&self.tableau, self.violation_gradient[variable]);
        if rate.abs() <= SMALLEST_PIVOT || violation * rate > 0.0 {
            return None;
        }
        let (role, bound) = if (rate > 0.0) == (violation == 0.0) {
            (Role::AtUpper, tableau.upper[variable])
        } else {
            (Role::AtLower, tableau.lower[variable])
        };
        bound.is_finite().then(|| (role, (bound - tableau.x[variable]) * rate.signum()))
    }

    /// Of the bounds met about first within `length`, takes the one approached fastest.
    fn ratio_test(&self, length: f64) -> Option<Block> {
        let growth = 0.45 / f64::from(MOST_EXPANSIONS);
        let working = 0.5 + growth * f64::from(self.expansions);
        let blocks = self.direction.entries().filter_map(|(variable, rate)| {
            self.next_bound(variable, rate).map(|(role, room)| (variable, rate.abs(), role, room))
        });
        let reach = blocks.clone().fold(length, |reach, (variable, rate, _, room)| {
            reach.min((room + working * self.allowed[variable]).max(0.0) / rate)
        });
        let met = blocks.filter(|&(_, rate, _, room)| reach < length && room / rate <= reach);
        let (variable, rate, role, room) =
            met.max_by(|first, second| first.1.total_cmp(&second.1))?;
        let step = (room / rate).max((growth * self.allowed[variable] / rate).min(reach));
        Some(Block { variable, role, step })
    }

    /// Factors the basis again, and recomputes the basic values and the gradient.
    pub(super) fn refresh(&mut self, control: &Control) -> Result<(), Reason> {
        if self.tableau.factorize(control)? {
            self.forget_subspace();
        }
        self.tableau.restore_equations();
        self.compute_gradient();
        Ok(())
    }

    fn return_to_bounds(&mut self) {
        let tableau = &mut self.tableau;
        for (variable, role) in self.roles.iter().enumerate() {
            match role {
                Role::AtLower => tableau.x[variable] = tableau.lower[variable],
                Role::AtUpper => tableau.x[variable] = tableau.upper[variable],
                _ => {}
            }
        }
        self.expansions = 0;
        if !tableau.needs_factorization() {
            tableau.restore_equations();
            self.compute_gradient();
        }
    }

    /// Nothing improves the point. That is a verdict once it holds for recomputed values.
    fn conclude(&mut self, run: &mut Run, control: &Control) -> Result<(), Termination> {
        if run.is_fresh {
            // The duals prove nothing of a variable that could simply be moved back.
            let is_astray = |variable: usize| {
                self.violation_gradient[variable] != 0.0 && !self.tableau.is_basic(variable)
            };
            return Err(if (0..self.roles.len()).any(is_astray) {
                Reason::Numerical.into()
            } else if self.violations > 0 {
                Termination::Infeasible
            } else {
                Termination::Optimal
            });
        }
        run.resets += 1;
        if run.resets > 1 || self.violations > 0 {
            self.refresh(control)?;
        }
        if run.resets <= MOST_RESETS {
            self.return_to_bounds();
            run.full_steps = 0;
        }
        run.is_fresh = true;
        Ok(())
    }

    fn report(&self, control: &Control) {
        if control.report_due() {
            control.report(Progress {
                source: "active set",
                objective: (self.violations == 0).then(|| self.objective()),
                iterations: self.iterations,
                details: vec![("superbasics", self.superbasics.len() as f64)],
                ..Progress::default()
            });
        }
    }
}

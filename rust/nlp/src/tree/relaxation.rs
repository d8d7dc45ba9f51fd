//! The region of a node, its continuous relaxation, and the completion of a rounded point.

use saiteki_base::Reason;
use saiteki_model::Kind;

use super::Search;
use super::node::{Change, Start};
use crate::local::{Convex, End, Local, Task};
use crate::program::Bounds;
use crate::shape::{Empty, Interval, is_enforced};
use crate::start;

/// The most iterations of one relaxation that starts from its parent's solution, and afresh.
const WARM_ITERATIONS: u64 = 80;
const COLD_ITERATIONS: u64 = 500;

/// A continuous variable whose implied range is this narrow, relative to its size, is fixed.
const COLLAPSED: f64 = 1e-9;

pub(super) struct Region {
    /// Everything that tightening found.
    pub enclosure: Bounds,
    /// What the method gets. Implied bounds of continuous variables would only make it degenerate.
    pub bounds: Bounds,
}

impl Search<'_> {
    /// `None` if the changes leave no point as good as the best.
    pub(super) fn region(&mut self, changes: impl Iterator<Item = Change>) -> Option<Region> {
        self.narrowed(self.root.clone(), changes)
    }

    pub(super) fn narrowed(
        &mut self,
        mut bounds: Bounds,
        changes: impl Iterator<Item = Change>,
    ) -> Option<Region> {
        for (variable, range) in changes {
            bounds.lower[variable] = bounds.lower[variable].max(range.low);
            bounds.upper[variable] = bounds.upper[variable].min(range.high);
            if bounds.lower[variable] > bounds.upper[variable] {
                return None;
            }
        }
        let mut enclosure = bounds.clone();
        if let Err(Empty) = self.tightener.tighten(&mut enclosure, self.best) {
            return None;
        }
        for (variable, &kind) in self.job.model.variables.kind.iter().enumerate() {
            let Interval { low, high } = Interval::of(&enclosure, variable);
            if kind != Kind::Continuous {
                (bounds.lower[variable], bounds.upper[variable]) = (low, high);
            } else if (high - low).is_finite() && high - low <= COLLAPSED * high.abs().max(1.0) {
                let value = if low == bounds.lower[variable] {
                    low
                } else if high == bounds.upper[variable] {
                    high
                } else {
                    0.5 * (low + high)
                };
                (bounds.lower[variable], bounds.upper[variable]) = (value, value);
            }
        }
        self.set_sides(&mut bounds);
        Some(Region { enclosure, bounds })
    }

    /// Drops the sides of rows that are switched off, or that the bounds already imply.
    fn set_sides(&self, bounds: &mut Bounds) {
        let (model, program) = (self.job.model, &self.space.program);
        let slack = crate::tolerance::FEASIBILITY_MARGIN * self.job.settings.feasibility;
        for (position, &row) in program.rows.iter().enumerate() {
            let index = program.variable_count + position;
            let mut sides = if is_enforced(model, row, bounds) {
                Interval::of(&self.root, index)
            } else {
                Interval::ALL
            };
            if program.is_linear_row[position] {
                let terms = model
                    .rows
                    .matrix
                    .entries(row)
                    .map(|(variable, weight)| Interval::of(bounds, variable).scaled(weight));
                let range = terms.fold(Interval::point(0.0), Interval::plus);
                let (low_holds, high_holds) =
                    (range.low >= sides.low - slack, range.high <= sides.high + slack);
                if sides.low < sides.high || (low_holds && high_holds) {
                    sides = Interval {
                        low: if low_holds { f64::NEG_INFINITY } else { sides.low },
                        high: if high_holds { f64::INFINITY } else { sides.high },
                    };
                }
            }
            (bounds.lower[index], bounds.upper[index]) = (sides.low, sides.high);
        }
    }

    fn solve_from(
        &mut self,
        region: &Region,
        x: &[f64],
        multipliers: Option<&[f64]>,
        exact: bool,
    ) -> Result<Local, Reason> {
        let (job, cutoff) = (self.job, self.cutoff());
        let iteration_limit = if multipliers.is_some() { WARM_ITERATIONS } else { COLD_ITERATIONS };
        let convex = job.curvatures.as_deref().map(|rows| Convex {
            rows,
            cusps: job.cusps,
            enclosure: &region.enclosure,
            cutoff,
        });
        let settings = if exact { job.settings } else { &self.rough };
        let task = Task {
            settings,
            control: &self.silent,
            bounds: &region.bounds,
            start: x,
            multipliers,
            iteration_limit,
            convex,
        };
        let local = self.space.solve(task);
        self.iterations += local.iterations;
        if matches!(local.end, End::Stopped(_)) {
            self.silent.check()?;
        }
        Ok(local)
    }

    /// Solves from `start`, and once more afresh if that fails. To branch, it need not be `exact`.
    pub(super) fn relax(
        &mut self,
        region: &Region,
        start: &Start,
        exact: bool,
    ) -> Result<Local, Reason> {
        let first = self.solve_from(region, &start.x, start.multipliers.as_deref(), exact)?;
        if !matches!(first.end, End::LocallyInfeasible | End::Stopped(_)) {
            return Ok(first);
        }
        let share = if self.is_convex() { 0.1 } else { 1.0 };
        let x = start::random(&region.enclosure, &start.x, share, &mut self.random);
        let second = self.solve_from(region, &x, None, exact)?;
        let settings = self.job.settings;
        Ok(
            if matches!(second.end, End::Stopped(_)) && first.rank(settings) < second.rank(settings)
            {
                first
            } else {
                second
            },
        )
    }

    /// Fixes every variable that is not continuous at its value nearest to the relaxation's, solves
    /// for the others, and offers the result.
    pub(super) fn complete(
        &mut self,
        region: &Region,
        local: &Local,
        source: &'static str,
    ) -> Result<(), Reason> {
        let mut x = local.x.clone();
        let fixings = self.fixings(&x);
        fixings
            .iter()
            .for_each(|&(variable, range)| x[variable] = x[variable].clamp(range.low, range.high));
        let moved = x != local.x;
        if !moved || self.job.model.variables.kind.iter().all(|&kind| kind != Kind::Continuous) {
            self.offer(&x, source);
        }
        if (moved || !self.job.model.rows.indicators.is_empty())
            && let Some(fixed) = self.narrowed(region.bounds.clone(), fixings.into_iter())
        {
            let multipliers = (local.end == End::Converged).then(|| local.multipliers.clone());
            let solved = self.relax(&fixed, &Start { x, multipliers }, true)?;
            self.offer(&solved.x, source);
        }
        Ok(())
    }
}

//! Sensitivity ranges: how far one cost or one bound can move before the optimal basis changes.

use saiteki_base::{Control, Reason};

use super::Simplex;
use super::state::Side;
use crate::tolerance::PIVOT;

/// An interval, ends included.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Range {
    pub from: f64,
    pub to: f64,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Ranges {
    /// For each column, the costs for which the basis stays optimal.
    pub costs: Vec<Range>,
    /// For each column and then each row, the lower and the upper bounds for which the basis stays
    /// feasible. Where the two are equal and bind, they move together.
    pub lower_bounds: Vec<Range>,
    pub upper_bounds: Vec<Range>,
}

impl Range {
    const ALL: Self = Self { from: f64::NEG_INFINITY, to: f64::INFINITY };

    /// Narrows a range of changes `t` to those with `room + rate * t >= 0`.
    fn require(&mut self, room: f64, rate: f64) {
        if rate > PIVOT {
            self.from = self.from.max(-room.max(0.0) / rate);
        } else if rate < -PIVOT {
            self.to = self.to.min(-room.max(0.0) / rate);
        }
    }

    /// The range of `factor * (base + t)`.
    fn mapped(self, base: f64, factor: f64) -> Self {
        let (first, second) = (factor * (base + self.from) + 0.0, factor * (base + self.to) + 0.0);
        Self { from: first.min(second), to: first.max(second) }
    }
}

impl Simplex {
    /// Only meaningful right after a solve that ended `Optimal`.
    pub fn ranges(&mut self, control: &Control) -> Result<Ranges, Reason> {
        self.ensure_factors();
        let mut ranges = Ranges::default();
        for variable in 0..self.variable_count() {
            control.check()?;
            let scale = self.problem.scale[variable];
            let (lower, upper) = self.bound_ranges(variable);
            if variable < self.column_count() {
                let factor = 1.0 / (scale * self.problem.cost_scale);
                ranges
                    .costs
                    .push(self.cost_changes(variable).mapped(self.problem.cost[variable], factor));
                ranges.lower_bounds.push(lower.mapped(0.0, scale));
                ranges.upper_bounds.push(upper.mapped(0.0, scale));
            } else {
                ranges.lower_bounds.push(upper.mapped(0.0, -scale));
                ranges.upper_bounds.push(lower.mapped(0.0, -scale));
            }
        }
        Ok(ranges)
    }

    fn cost_changes(&mut self, column: usize) -> Range {
        let mut range = Range::ALL;
        if self.state.side[column] != Side::Basic {
            self.keep_dual_feasible(&mut range, column, 1.0);
            return range;
        }
        self.solve_leaving_row(self.state.position[column] as usize);
        self.compute_pivot_row();
        for (variable, entry) in self.vectors.pivot_row.entries() {
            self.keep_dual_feasible(&mut range, variable, -entry);
        }
        range
    }

    /// For a reduced cost that changes at this rate.
    fn keep_dual_feasible(&self, range: &mut Range, variable: usize, rate: f64) {
        let (side, reduced_cost) = (self.state.side[variable], self.state.reduced_cost[variable]);
        if matches!(side, Side::Lower | Side::Free) {
            range.require(reduced_cost, rate);
        }
        if matches!(side, Side::Upper | Side::Free) {
            range.require(-reduced_cost, -rate);
        }
    }

    /// The scaled ranges of the lower and the upper bound. One that does not bind is free to move
    /// up to the value.
    fn bound_ranges(&mut self, variable: usize) -> (Range, Range) {
        let (lower, upper) = (self.state.lower[variable], self.state.upper[variable]);
        let (side, value) =
            (self.state.side[variable], self.state.value[variable].clamp(lower, upper));
        let (below, above) =
            (Range { to: value, ..Range::ALL }, Range { from: value, ..Range::ALL });
        if matches!(side, Side::Basic | Side::Free) {
            return (below, above);
        }
        self.solve_entering_column(variable);
        let (state, mut changes) = (&self.state, Range::ALL);
        for (position, entry) in self.vectors.column.entries() {
            let basic = state.basic[position] as usize;
            changes.require(state.value[basic] - state.lower[basic], -entry);
            changes.require(state.upper[basic] - state.value[basic], entry);
        }
        let reach = changes.mapped(value, 1.0);
        match side {
            Side::Lower => (Range { to: reach.to.min(upper), ..reach }, above),
            Side::Upper => (below, Range { from: reach.from.max(lower), ..reach }),
            _ => (reach, reach),
        }
    }
}

//! The bounds that rows imply for a column, and how they are imposed.

use saiteki_base::tolerance::INFINITE_BOUND;

use super::{Flow, Halt, Kind, Work};
use crate::postsolve::{Interval, Sides};
use crate::tolerance::{
    FORGIVEN_FRACTION, NEGLIGIBLE, NOISE, SMALLEST_IMPLYING, STRICTLY_INSIDE, is_whole,
};

impl Work<'_> {
    /// The values of a column, with `value` in `row`, that the row allows given the other bounds.
    /// Each end is widened by its rounding error where that is not negligible.
    #[inline]
    pub fn implied_by(&self, row: usize, column: usize, value: f64) -> Interval {
        let (sides, activity) = (self.sides[row], &self.activity[row]);
        if activity.least.infinite > 1 && activity.most.infinite > 1 {
            return Interval::ALL;
        }
        let rest = activity.without(value, self.bounds[column]);
        let (range, threshold) = (rest.range(), NEGLIGIBLE * value.abs());
        let widening = |noise: f64| {
            let noise = noise + self.side_noise[row];
            if noise > threshold { noise } else { 0.0 }
        };
        let product = Interval {
            lower: sides.lower - range.upper - widening(rest.most.noise()),
            upper: sides.upper - range.lower + widening(rest.least.noise()),
        };
        product.over(value)
    }

    /// Rounds inwards, forgiving what moves a row by less than the allowed violation when the
    /// column moves it at the rate `steepness`.
    #[inline]
    pub fn rounded(&self, bounds: Interval, steepness: f64) -> Interval {
        let slack =
            FORGIVEN_FRACTION.min(self.allowed_violation() / steepness.abs()).max(2.0 * NEGLIGIBLE);
        Interval {
            lower: (bounds.lower - slack - NOISE * bounds.lower.abs()).ceil() + 0.0,
            upper: (bounds.upper + slack + NOISE * bounds.upper.abs()).floor(),
        }
    }

    /// The tightest bounds that any one row implies. It stops early once they are within `enough`.
    fn implied_bounds(&self, column: usize, enough: Interval) -> Interval {
        let mut best = Interval::ALL;
        for (row, value) in self.matrix.columns.iter(column) {
            if best.lower >= enough.lower && best.upper <= enough.upper {
                break;
            }
            if self.keeps_duals || value.abs() >= SMALLEST_IMPLYING {
                let mut implied = self.implied_by(row, column, value);
                if self.kind[column] == Kind::Integer {
                    implied = self.rounded(implied, value);
                }
                best.lower = best.lower.max(implied.lower);
                best.upper = best.upper.min(implied.upper);
            }
        }
        best
    }

    fn sides_within(&self, column: usize, enough: Interval) -> Sides {
        let implied = self.implied_bounds(column, enough);
        Sides { lower: implied.lower >= enough.lower, upper: implied.upper <= enough.upper }
    }

    /// The bounds that are infinite or follow from the rows and the bounds of other columns.
    pub fn redundant_bounds(&self, column: usize) -> Sides {
        let Interval { lower, upper } = self.bounds[column];
        let slack = 0.01 * NEGLIGIBLE;
        self.sides_within(column, Interval { lower: lower - slack, upper: upper + slack })
    }

    /// The bounds that no valid point reaches. Unlike redundant ones, all these can be ignored at
    /// once.
    pub fn unreachable_bounds(&self, column: usize) -> Sides {
        let Interval { lower, upper } = self.bounds[column];
        let margin = |bound: f64| match bound.is_finite() {
            true => STRICTLY_INSIDE * bound.abs().max(1.0),
            false => 0.0,
        };
        let inside = Interval { lower: lower + margin(lower), upper: upper - margin(upper) };
        self.sides_within(column, inside)
    }

    /// Imposes bounds that a row implies, and says which were tighter. For `steepness` see
    /// `rounded`. The row has passed its activity check, so a continuous column's bounds can
    /// cross only by rounding, and the old ones win.
    pub fn tighten(&mut self, column: usize, new: Interval, steepness: f64) -> Flow<Sides> {
        let old = self.bounds[column];
        let mut new = new;
        if self.is_integral(column) {
            new = self.rounded(new, steepness);
            if new.lower.max(old.lower) > new.upper.min(old.upper) {
                return Err(Halt::Infeasible);
            }
        }
        let gave = Sides { lower: new.lower > old.lower, upper: new.upper < old.upper };
        let new = Interval { lower: old.nearest(new.lower), upper: old.nearest(new.upper) };
        if new != old {
            self.set_bounds(column, new);
        }
        Ok(gave)
    }

    /// Whether `tighten` makes these bounds hold so well that their row can go: they are not so
    /// large as to read as infinite, and rounding forgives no more than the allowed violation.
    pub fn can_impose(&self, column: usize, bounds: Interval, steepness: f64) -> bool {
        let ends = [bounds.lower, bounds.upper];
        if ends.iter().any(|end| end.is_finite() && end.abs() >= 0.01 * INFINITE_BOUND) {
            return false;
        }
        if !self.is_integral(column) {
            return true;
        }
        let whole = self.rounded(bounds, steepness);
        let excess = (bounds.lower - whole.lower).max(whole.upper - bounds.upper).max(0.0);
        excess * steepness.abs() <= self.allowed_violation()
    }

    /// Whether the equation `row` makes a column whole whenever its other columns are.
    pub fn keeps_whole(&self, row: usize, column: usize, pivot: f64) -> bool {
        let side = self.sides[row].lower / pivot;
        let fits = |(other, value): (usize, f64)| {
            other == column || (self.is_integral(other) && is_whole(value / pivot))
        };
        (side - side.round()).abs() * pivot.abs().max(1.0) <= NEGLIGIBLE
            && self.matrix.rows.iter(row).all(fits)
    }
}

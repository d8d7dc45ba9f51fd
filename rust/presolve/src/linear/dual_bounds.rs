//! Dominated columns and binding rows, from bounds on the duals.
//!
//! A continuous column that cannot reach its upper bound has a reduced cost of at least zero, and
//! the other way round. These constraints bound the duals, and those bounds may fix the sign of
//! another reduced cost, or of a dual. Whatever a bound was derived from stays in the program, so
//! the bounds hold for the reduced program's duals too, and weak domination is enough.

use crate::postsolve::{Interval, Sides};
use crate::tolerance::{CLEAR_COST, LARGEST_DERIVED_BOUND, NEGLIGIBLE, NOISE};
use crate::work::{Activity, Flow, Kind, Work};

const SWEEPS: usize = 4;

/// A bound replaces another if it is tighter by this share of its size.
const SMALLEST_STEP: f64 = 1e-3;

struct Duals {
    bounds: Vec<Interval>,
    /// The ends that follow from columns, not just from the row's own sides.
    derived: Vec<Sides>,
    /// Rows whose sides were needed to derive a bound.
    is_premise: Vec<bool>,
    /// Columns from which a bound was derived.
    is_source: Vec<bool>,
    /// The sweep in which the bounds of each dual last changed.
    changed_in: Vec<u8>,
    sweep: u8,
}

pub fn reduce(work: &mut Work) -> Flow {
    let mut duals = Duals::new(work);
    duals.bound_by_singletons(work);
    for sweep in 1..=SWEEPS as u8 {
        duals.sweep = sweep;
        let mut changed = false;
        for column in 0..work.column_count() {
            let is_stale = |(row, _): (usize, f64)| duals.changed_in[row] + 1 >= sweep;
            if work.is_removable(column) && work.matrix.columns.iter(column).any(is_stale) {
                changed |= duals.visit(work, column);
                work.spend(work.matrix.columns.len(column))?;
            }
        }
        if !changed {
            break;
        }
    }
    duals.make_equations(work);
    Ok(())
}

impl Duals {
    fn new(work: &Work) -> Self {
        let signs = |sides: &Interval| Interval {
            lower: if sides.upper.is_finite() { f64::NEG_INFINITY } else { 0.0 },
            upper: if sides.lower.is_finite() { f64::INFINITY } else { 0.0 },
        };
        Self {
            bounds: work.sides.iter().map(signs).collect(),
            derived: vec![Sides::default(); work.row_count()],
            is_premise: vec![false; work.row_count()],
            is_source: vec![false; work.column_count()],
            changed_in: vec![0; work.row_count()],
            sweep: 0,
        }
    }

    /// The values that the column's entries times the duals may sum to.
    fn allowed_sum(work: &Work, column: usize) -> Interval {
        if work.kind[column] == Kind::Integer {
            return Interval::ALL;
        }
        let (free, cost) = (work.unreachable_bounds(column), work.cost[column]);
        Interval {
            lower: if free.lower { cost } else { f64::NEG_INFINITY },
            upper: if free.upper { cost } else { f64::INFINITY },
        }
    }

    /// Only the tightest singleton on each end of each dual becomes a source.
    fn bound_by_singletons(&mut self, work: &Work) {
        let mut sources = vec![[None; 2]; work.row_count()];
        for column in 0..work.column_count() {
            if work.matrix.columns.len(column) == 1 && self.can_be_source(work, column) {
                let (row, value) = work.matrix.columns.at(column, 0);
                let implied = Self::allowed_sum(work, column).over(value);
                for upper in [false, true] {
                    if self.tighten(row, upper, implied.end(upper), 0.0) {
                        sources[row][usize::from(upper)] = Some(column as u32);
                    }
                }
            }
        }
        sources.iter().flatten().flatten().for_each(|&one| self.is_source[one as usize] = true);
    }

    fn can_be_source(&self, work: &Work, column: usize) -> bool {
        work.is_removable(column) && !work.is_integral(column)
    }

    fn tighten(&mut self, row: usize, upper: bool, bound: f64, step: f64) -> bool {
        let (bounds, derived) = (&mut self.bounds[row], &mut self.derived[row]);
        let (old, was_derived, gain) = match upper {
            true => (&mut bounds.upper, &mut derived.upper, -1.0),
            false => (&mut bounds.lower, &mut derived.lower, 1.0),
        };
        let gain = gain * (bound - *old);
        let is_tighter = if *was_derived { gain > step * bound.abs() } else { gain >= 0.0 };
        if bound.abs() > LARGEST_DERIVED_BOUND || !is_tighter {
            return false;
        }
        (*old, *was_derived, self.changed_in[row]) = (bound, true, self.sweep);
        true
    }

    /// Fixes the column if it is dominated, or else derives bounds from it. Says if any changed.
    fn visit(&mut self, work: &mut Work, column: usize) -> bool {
        let mut sum = Activity::default();
        for (row, value) in work.matrix.columns.iter(column) {
            sum.change(value, self.bounds[row], 1);
            if sum.least.infinite > 1 && sum.most.infinite > 1 {
                return false;
            }
        }
        let (range, cost, bounds) = (sum.range(), work.cost[column], work.bounds[column]);
        if !self.is_source[column] {
            let falls = range.upper <= cost + sum.most.noise().min(NEGLIGIBLE);
            let rises = range.lower >= cost - sum.least.noise().min(NEGLIGIBLE);
            if (falls && bounds.lower.is_finite()) || (rises && bounds.upper.is_finite()) {
                work.fix_at(column, !(falls && bounds.lower.is_finite()));
                return false;
            }
        }
        work.matrix.columns.len(column) > 1
            && self.can_be_source(work, column)
            && self.derive(work, column, sum)
    }

    fn derive(&mut self, work: &Work, column: usize, sum: Activity) -> bool {
        let allowed = Self::allowed_sum(work, column);
        let mut changed = false;
        for (capped, extreme) in [(true, sum.least), (false, sum.most)] {
            let side = allowed.end(capped);
            if side.is_infinite() || extreme.infinite > 1 || changed {
                continue;
            }
            let (mut gained, mut gainer) = (0, 0);
            for (row, value) in work.matrix.columns.iter(column) {
                let mut rest = extreme;
                rest.change(self.bounds[row].times(value).end(!capped), -1);
                let noise = rest.noise() + NOISE * side.abs();
                if rest.infinite == 0 && noise <= 0.01 * NEGLIGIBLE * value.abs() {
                    let room = side - rest.finite_part();
                    let bound = if room.abs() <= noise { 0.0 } else { room / value };
                    if self.tighten(row, capped == (value > 0.0), bound, SMALLEST_STEP) {
                        (gained, gainer) = (gained + 1, row);
                    }
                }
            }
            changed = gained > 0;
            for (row, value) in work.matrix.columns.iter(column).filter(|_| changed) {
                let was_used = gained > 1 || row != gainer;
                self.is_premise[row] |= was_used && !self.derived[row].end(capped != (value > 0.0));
            }
        }
        self.is_source[column] |= changed;
        changed
    }

    /// A row whose dual has a known sign is binding in some optimum. An equation hampers the
    /// search for integer points, so there it takes a dual that is clearly not zero.
    fn make_equations(&self, work: &mut Work) {
        let margin = if work.keeps_duals { 0.0 } else { CLEAR_COST };
        for row in 0..work.row_count() {
            let (sides, dual, derived) = (work.sides[row], self.bounds[row], self.derived[row]);
            if !work.row_alive[row] || sides.is_point() || self.is_premise[row] {
                continue;
            }
            if derived.lower && dual.lower >= margin && sides.lower.is_finite() {
                work.make_equation(row, false);
            } else if derived.upper && dual.upper <= -margin && sides.upper.is_finite() {
                work.make_equation(row, true);
            }
        }
    }
}

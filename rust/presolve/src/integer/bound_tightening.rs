//! Tightens the bounds of a row's columns to what the row allows.

use crate::postsolve::Interval;
use crate::tolerance::LARGEST_DERIVED_BOUND;
use crate::work::{Flow, Work};

/// A bound must move by this share of the domain, or of its own size if the domain is infinite.
/// Smaller steps could go on for ever.
const SMALLEST_SHARE: f64 = 0.05;
const SMALLEST_STEP: f64 = 1e-3;

/// In an integer domain up to this size every step counts.
const SMALL_DOMAIN: f64 = 1e3;

pub fn reduce(work: &mut Work, row: usize) -> Flow {
    let (activity, sides) = (work.activity[row], work.sides[row]);
    let room = |infinite: i32, side: f64, room: f64| match infinite {
        0 => room,
        1 if side.is_finite() => f64::MAX,
        _ => f64::INFINITY,
    };
    let above = sides.upper - activity.least.finite_part();
    let below = activity.most.finite_part() - sides.lower;
    let room = room(activity.least.infinite, sides.upper, above).min(room(
        activity.most.infinite,
        sides.lower,
        below,
    ));
    if room.is_infinite() {
        return Ok(());
    }
    work.spent += work.matrix.rows.len(row) as u64;
    for place in 0..work.matrix.rows.len(row) {
        let (column, value) = work.matrix.rows.at(row, place);
        let (old, integral) = (work.bounds[column], work.is_integral(column));
        if value.abs() * old.width() > room && (integral || work.tightens_continuous) {
            let mut new = work.implied_by(row, column, value);
            if integral {
                new = work.rounded(new, value);
            }
            if let Some(new) = worthwhile(old, new, integral) {
                work.tighten(column, new, value)?;
            }
        }
    }
    Ok(())
}

/// `old` with those ends of `new` that are enough of a gain, if there are any.
#[inline]
pub(super) fn worthwhile(old: Interval, new: Interval, integral: bool) -> Option<Interval> {
    let width = old.width();
    let gains = |gain: f64, bound: f64| {
        let size = if width.is_finite() { width } else { bound.abs().max(1.0) };
        let is_enough = (integral && width <= SMALL_DOMAIN)
            || gain >= (SMALLEST_SHARE * size).max(SMALLEST_STEP);
        gain > 0.0 && is_enough && bound.abs() <= LARGEST_DERIVED_BOUND
    };
    let lower = if gains(new.lower - old.lower, new.lower) { new.lower } else { old.lower };
    let upper = if gains(old.upper - new.upper, new.upper) { new.upper } else { old.upper };
    Some(Interval { lower, upper }).filter(|&bounds| bounds != old)
}

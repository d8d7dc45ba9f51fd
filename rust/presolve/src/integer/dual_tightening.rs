//! Dual arguments for a column that its cost pushes one way and few rows hold back: it need not go
//! beyond the value that satisfies them all, and it may follow a binary column that switches the
//! only such row on and off.

use super::bound_tightening::worthwhile;
use crate::postsolve::Interval;
use crate::tolerance::{LARGEST_MULTIPLIER, NEGLIGIBLE, NOISE};
use crate::work::{Flow, Work};

pub fn reduce(work: &mut Work) -> Flow {
    let limit = work.limit(20.0, 1e5);
    for column in 0..work.column_count() {
        for upward in [false, true] {
            let cost = if upward { -work.cost[column] } else { work.cost[column] };
            if cost >= 0.0 && work.is_removable(column) && !work.bounds[column].is_point() {
                tighten(work, column, upward);
                if work.spent <= limit {
                    follow_switch(work, column, upward);
                }
            }
        }
        work.spend(work.matrix.columns.len(column))?;
    }
    Ok(())
}

/// The column would like to move `upward`.
fn tighten(work: &mut Work, column: usize, upward: bool) {
    let (old, integral) = (work.bounds[column], work.is_integral(column));
    if !integral && !work.tightens_continuous {
        return;
    }
    // Distances are measured against the direction of the move.
    let sign = if upward { -1.0 } else { 1.0 };
    let mut safe = sign * old.end(upward);
    for (row, value) in work.matrix.columns.iter(column) {
        if work.locks(row, value, upward) {
            let capped = upward == (value > 0.0);
            let rest = work.activity[row].without(value, old);
            let extreme = if capped { rest.most } else { rest.least };
            let noise = (extreme.noise() + work.side_noise[row]) / value.abs();
            let needed = sign * (work.sides[row].end(capped) - extreme.finite_part()) / value;
            safe = safe.max(if noise > NEGLIGIBLE { needed + noise } else { needed });
            if extreme.infinite > 0 || safe >= sign * old.end(!upward) {
                return;
            }
        }
    }
    let bound = 0.0 + sign * if integral { (safe - NOISE * safe.abs()).ceil() } else { safe };
    let new =
        if upward { Interval { lower: bound, ..old } } else { Interval { upper: bound, ..old } };
    if let Some(new) = worthwhile(old, new, integral) {
        work.set_bounds(column, new);
    }
}

/// With the row off the column goes to one bound; if with the row on it must be at the other, it is
/// a function of the switch.
fn follow_switch(work: &mut Work, column: usize, upward: bool) {
    let bounds = work.bounds[column];
    let mut locking =
        work.matrix.columns.iter(column).filter(|&(row, value)| work.locks(row, value, upward));
    let (Some((row, value)), None) = (locking.next(), locking.next()) else { return };
    drop(locking);
    let (sides, range) = (work.sides[row], work.activity[row].range());
    let capped = upward == (value > 0.0);
    let (excess, room) = match capped {
        true => (range.upper - sides.upper, sides.upper - range.lower),
        false => (sides.lower - range.lower, range.upper - sides.lower),
    };
    let noise = work.activity[row].least.noise() + work.activity[row].most.noise();
    let step = if work.is_integral(column) { 0.5 * value.abs() } else { 0.0 };
    if !(excess + room).is_finite()
        || sides.end(!capped).is_finite()
        || bounds.width() > LARGEST_MULTIPLIER
        || !work.survives_elimination(column, 1.0, bounds.lower.abs() + bounds.upper.abs())
        || noise + work.side_noise[row] > NEGLIGIBLE * value.abs().min(1.0)
    {
        return;
    }
    work.spent += work.matrix.rows.len(row) as u64;
    let is_switch = |&(other, entry): &(usize, f64)| {
        other != column
            && work.is_binary(other)
            && entry.abs() >= excess - noise
            && room - entry.abs() <= step + noise
    };
    let Some((switch, entry)) = work.matrix.rows.iter(row).find(is_switch) else { return };
    let on_at_one = capped == (entry > 0.0);
    let (at_zero, at_one) = (bounds.end(upward == on_at_one), bounds.end(upward != on_at_one));
    work.aggregate(column, switch, at_one - at_zero, at_zero);
}

//! Compares the range of a row within the bounds with its sides: the row may be violated,
//! redundant on one side or both, or met only with every column at a bound (forcing).

use crate::postsolve::{Interval, Step};
use crate::tolerance::{NEGLIGIBLE, NOISE};
use crate::work::{Flow, Halt, Work};

/// By how much the row is violated at best, and the rounding error of that.
#[inline]
fn violation(work: &Work, row: usize, at_upper: bool) -> (f64, f64) {
    let (activity, sides) = (&work.activity[row], work.sides[row]);
    let range = activity.range();
    let (violation, extreme) = match at_upper {
        true => (range.lower - sides.upper, activity.least),
        false => (sides.lower - range.upper, activity.most),
    };
    (violation, extreme.noise() + work.side_noise[row])
}

/// Whether the row can be met. One that is violated, but not clearly, is left to the solver.
#[inline]
pub fn is_attainable(work: &mut Work, row: usize) -> Flow<bool> {
    let mut attainable = work.sides[row].lower <= work.sides[row].upper;
    for at_upper in [false, true] {
        let (violation, noise) = violation(work, row, at_upper);
        if violation > work.allowed_violation() {
            if work.is_clear(violation, noise) {
                work.conflict = vec![(row, if at_upper { -1.0 } else { 1.0 })];
                return Err(Halt::Infeasible);
            }
            attainable &= violation <= noise;
        }
    }
    Ok(attainable)
}

pub fn reduce(work: &mut Work, row: usize) -> Flow {
    if work.matrix.rows.len(row) == 0 {
        work.remove_row(row);
        return Ok(());
    }
    let (range, sides) = (work.activity[row].range(), work.sides[row]);
    let is_idle = |side: f64, excess: f64| {
        let rounding = (NOISE * side.abs() + work.side_noise[row]).min(work.allowed_violation());
        side.is_infinite() || excess <= rounding || is_negligible(work, row, excess)
    };
    let lower_idle = is_idle(sides.lower, sides.lower - range.lower);
    let upper_idle = is_idle(sides.upper, range.upper - sides.upper);
    if lower_idle && upper_idle {
        work.remove_row(row);
    } else if let Some(at_upper) = [false, true].into_iter().find(|&at| is_forcing(work, row, at)) {
        force(work, row, at_upper);
    } else if sides.is_point() {
    } else if lower_idle && sides.lower.is_finite() {
        work.set_sides(row, Interval { lower: f64::NEG_INFINITY, ..sides });
    } else if upper_idle && sides.upper.is_finite() {
        work.set_sides(row, Interval { upper: f64::INFINITY, ..sides });
    }
    Ok(())
}

/// Whether this much of the row's activity is too little to move any of its columns.
#[inline]
fn is_negligible(work: &Work, row: usize, amount: f64) -> bool {
    amount <= NEGLIGIBLE
        && work.matrix.rows.iter(row).all(|(_, value)| amount <= 0.01 * NEGLIGIBLE * value.abs())
}

#[inline]
fn is_forcing(work: &Work, row: usize, at_upper: bool) -> bool {
    let (violation, noise) = violation(work, row, at_upper);
    let room = -violation;
    // With a coefficient near the noise, even a row that looks exactly tight leaves room.
    let pinned = |(_, value): (usize, f64)| room + noise <= NEGLIGIBLE * value.abs();
    room <= NEGLIGIBLE + noise && work.matrix.rows.iter(row).all(pinned)
}

fn force(work: &mut Work, row: usize, at_upper: bool) {
    let entries: Vec<_> = work.matrix.rows.iter(row).collect();
    if work.keeps_duals {
        let entries = work.stack.save(entries.iter().copied());
        work.record_dual(Step::ForcingRow { row, at_upper, entries });
    }
    work.remove_row(row);
    for (column, value) in entries {
        work.fix_at(column, at_upper != (value > 0.0));
    }
}

//! Removes columns whose bounds have met, and judges bounds that have crossed.

use crate::postsolve::Interval;
use crate::tolerance::NEGLIGIBLE;
use crate::work::{Flow, Halt, Work};

/// Rounds the bounds of integer columns and looks for crossed bounds and sides. Returns false if
/// some are crossed, but not clearly: such a program is left as it is.
pub fn check_input(work: &mut Work) -> Flow<bool> {
    let mut ordered = true;
    for interval in work.bounds.iter().chain(&work.sides) {
        let is_void = interval.lower == f64::INFINITY || interval.upper == f64::NEG_INFINITY;
        if is_void || work.is_clear(-interval.width(), 0.0) {
            return Err(Halt::Infeasible);
        }
        ordered &= interval.lower <= interval.upper;
    }
    for column in 0..work.column_count() {
        if work.is_integral(column) {
            let (old, slack) = (work.bounds[column], work.settings.feasibility_tolerance);
            let lower = (old.lower - slack).ceil() + 0.0;
            let new = Interval { lower, upper: (old.upper + slack).floor() };
            if new.lower > new.upper {
                return Err(Halt::Infeasible);
            } else if new != old {
                work.set_bounds(column, new);
            }
        }
    }
    Ok(ordered)
}

/// The caller has seen that the bounds are within `NEGLIGIBLE` of each other.
pub fn reduce(work: &mut Work, column: usize) -> Flow {
    let bounds = work.bounds[column];
    if work.protected[column] {
        if bounds.is_point() && work.matrix.columns.len(column) > 0 {
            work.empty_column(column, bounds.lower);
        }
    } else if bounds.is_point() {
        work.fix(column, bounds.lower, None);
    } else if bounds.width() * work.matrix.columns.largest(column) <= 0.01 * NEGLIGIBLE {
        let value = bounds.end(work.cost[column] < 0.0);
        for (row, entry) in work.matrix.columns.iter(column) {
            work.side_noise[row] += bounds.width() * entry.abs();
        }
        work.fix(column, value, None);
    }
    Ok(())
}

//! Finds continuous columns that are whole in every valid point, because of an equation, or in
//! some optimum, because all that can stop them is whole.

use crate::postsolve::Interval;
use crate::tolerance::{SMALLEST_IMPLYING, is_whole};
use crate::work::{Flow, Kind, Work};

pub fn reduce(work: &mut Work) -> Flow {
    let continuous_in = |row| work.matrix.rows.iter(row).filter(|e| !work.is_integral(e.0)).count();
    let mut continuous: Vec<usize> = (0..work.row_count()).map(continuous_in).collect();
    let mut waiting: Vec<usize> = (0..work.column_count()).rev().collect();
    let limit = work.limit(20.0, 1e5);
    while let Some(column) = waiting.pop().filter(|_| work.spent <= limit) {
        if !work.is_removable(column) || work.is_integral(column) {
            continue;
        }
        work.spend(work.matrix.columns.len(column))?;
        if is_implied(work, column, &continuous) {
            work.kind[column] = Kind::Implied;
            work.edits += 1;
            for (row, _) in work.matrix.columns.iter(column) {
                continuous[row] -= 1;
                if continuous[row] == 1 {
                    let columns = work.matrix.rows.iter(row).map(|entry| entry.0);
                    waiting.extend(columns.filter(|&other| !work.is_integral(other)));
                }
            }
            work.set_bounds(column, whole_bounds(work, column));
        }
    }
    Ok(())
}

fn is_implied(work: &Work, column: usize, continuous: &[usize]) -> bool {
    let whole_or_infinite = |value: f64| value.is_infinite() || is_whole(value);
    let stops_at_whole = |(row, pivot): (usize, f64)| {
        let sides = work.sides[row];
        continuous[row] == 1
            && pivot.abs() >= SMALLEST_IMPLYING
            && whole_or_infinite(sides.lower / pivot)
            && whole_or_infinite(sides.upper / pivot)
            && work.matrix.rows.iter(row).all(|(_, value)| is_whole(value / pivot))
    };
    let (bounds, mut entries) = (work.bounds[column], work.matrix.columns.iter(column));
    let whole = whole_bounds(work, column);
    let has_whole_value = whole.lower <= whole.upper;
    has_whole_value
        && (entries.clone().any(|entry| work.sides[entry.0].is_point() && stops_at_whole(entry))
            || (whole_or_infinite(bounds.lower)
                && whole_or_infinite(bounds.upper)
                && entries.all(stops_at_whole)))
}

/// A bound may stand for a row that is gone, so rounding forgives as little as it can.
fn whole_bounds(work: &Work, column: usize) -> Interval {
    work.rounded(work.bounds[column], 10.0)
}

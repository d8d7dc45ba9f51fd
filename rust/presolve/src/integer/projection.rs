//! Fourier-Motzkin elimination of a continuous column without cost: each of its lower limits must
//! be below each of its upper limits. Done where that leaves no more rows or entries than before.

use crate::postsolve::{Interval, Step};
use crate::tolerance::{NEGLIGIBLE, NOISE, cancelling_sum};
use crate::work::{Activity, Flow, Work};

const LONGEST_COLUMN: usize = 6;
const LONGEST_ROW: usize = 20;

/// The column's entries are within this factor of one.
const LARGEST_SPREAD: f64 = 100.0;

/// `entries <= side`.
struct Inequality {
    entries: Vec<(usize, f64)>,
    side: f64,
    noise: f64,
}

/// An inequality, less its term `size * x` or `-size * x`.
struct Limit {
    rest: Inequality,
    size: f64,
}

pub fn reduce(work: &mut Work) -> Flow {
    let limit = work.limit(50.0, 1e5);
    for column in 0..work.column_count() {
        if work.spent <= limit && is_candidate(work, column) {
            if let Some(combined) = combinations(work, column) {
                project(work, column, combined);
            }
            work.spend(50 * work.matrix.columns.len(column))?;
        }
    }
    Ok(())
}

fn is_candidate(work: &Work, column: usize) -> bool {
    let suits = |(row, value): (usize, f64)| {
        work.sides[row].lower.is_finite() != work.sides[row].upper.is_finite()
            && work.matrix.rows.len(row) <= LONGEST_ROW
            && (1.0 / LARGEST_SPREAD..=LARGEST_SPREAD).contains(&value.abs())
    };
    work.cost[column] == 0.0
        && !work.is_integral(column)
        && work.is_removable(column)
        && (2..=LONGEST_COLUMN).contains(&work.matrix.columns.len(column))
        && work.matrix.columns.iter(column).all(suits)
}

/// What stops the column from moving `upward`.
fn limits(work: &Work, column: usize, upward: bool) -> Vec<Limit> {
    let of_row = |(row, value): (usize, f64)| {
        let capped = work.sides[row].upper.is_finite();
        let sign = if capped { 1.0 } else { -1.0 };
        let others = work.matrix.rows.iter(row).filter(|entry| entry.0 != column);
        let rest = Inequality {
            entries: others.map(|(other, entry)| (other, sign * entry)).collect(),
            side: sign * work.sides[row].end(capped),
            noise: work.side_noise[row],
        };
        Limit { rest, size: value.abs() }
    };
    let locking = work.matrix.columns.iter(column).filter(|&(i, a)| work.locks(i, a, upward));
    let mut limits: Vec<_> = locking.map(of_row).collect();
    let bound = work.bounds[column].end(upward);
    if bound.is_finite() {
        let side = if upward { bound } else { -bound };
        limits
            .push(Limit { rest: Inequality { entries: Vec::new(), side, noise: 0.0 }, size: 1.0 });
    }
    limits
}

/// The rows that replace the column's, unless they would be more or longer.
fn combinations(work: &Work, column: usize) -> Option<Vec<Inequality>> {
    let rows = work.matrix.columns.iter(column).map(|entry| entry.0);
    let mut entries_left: usize = rows.map(|row| work.matrix.rows.len(row)).sum();
    let (mut combined, floors) = (Vec::new(), limits(work, column, false));
    for ceiling in limits(work, column, true) {
        for sum in floors.iter().map(|floor| combine(&ceiling, floor)) {
            if !is_redundant(work, &sum) {
                entries_left = entries_left.checked_sub(sum.entries.len())?;
                combined.push(sum);
            }
        }
    }
    (combined.len() <= work.matrix.columns.len(column)).then_some(combined)
}

/// Scaled to the larger of the two, so that no violation grows on the way back.
fn combine(first: &Limit, second: &Limit) -> Inequality {
    let mut sum = Inequality { entries: Vec::new(), side: 0.0, noise: 0.0 };
    for limit in [first, second] {
        let factor = first.size.max(second.size) / limit.size;
        for &(column, value) in &limit.rest.entries {
            match sum.entries.iter_mut().find(|entry| entry.0 == column) {
                Some(entry) => entry.1 = cancelling_sum(entry.1, factor * value),
                None => sum.entries.push((column, factor * value)),
            }
        }
        sum.side += factor * limit.rest.side;
        sum.noise += factor * (limit.rest.noise + NOISE * limit.rest.side.abs());
    }
    sum.entries.retain(|entry| entry.1 != 0.0);
    sum
}

fn is_redundant(work: &Work, inequality: &Inequality) -> bool {
    let mut activity = Activity::default();
    inequality.entries.iter().for_each(|&(j, value)| activity.change(value, work.bounds[j], 1));
    activity.range().upper <= inequality.side + inequality.noise.min(NEGLIGIBLE)
}

/// The new rows take the places of the old ones.
fn project(work: &mut Work, column: usize, combined: Vec<Inequality>) {
    let entries: Vec<_> = work.matrix.columns.iter(column).collect();
    let rows = entries.iter().map(|&(row, value)| work.save_row(row, column, value)).collect();
    work.record(Step::Projection { column, bounds: work.bounds[column], rows });
    let mut combined = combined.into_iter();
    for (row, _) in entries {
        match combined.next() {
            Some(Inequality { entries, side, noise }) => {
                work.replace_row(row, &entries, Interval { lower: f64::NEG_INFINITY, upper: side });
                work.side_noise[row] = noise;
            }
            None => work.remove_row(row),
        }
    }
    work.remove_column(column);
}

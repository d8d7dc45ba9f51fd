//! One column dominates another if moving value from the second to the first harms neither the
//! cost nor any row. The second then stays at its bound, provided the first cannot run out of
//! room, or by running out satisfies every row that needed the second (Gamrath, Koch, Martin,
//! Miltenberger and Weninger, "Progress in presolving for mixed integer programming").

use super::signature;
use crate::tolerance::NEGLIGIBLE;
use crate::work::{Flow, Work};

/// A column and the direction in which it moves.
#[derive(Clone, Copy)]
struct Move {
    column: usize,
    upward: bool,
}

impl Move {
    fn times(self, value: f64) -> f64 {
        if self.upward { value } else { -value }
    }
}

/// Signatures of a column's rows: all of them, and those that lock it downward and upward.
#[derive(Clone, Copy)]
struct Marks {
    rows: u64,
    locks: [u64; 2],
}

pub fn reduce(work: &mut Work) -> Flow {
    let marks: Vec<_> = (0..work.column_count()).map(|column| marks(work, column)).collect();
    let (mut limit, hard_limit) = (work.limit(5.0, 2e5), work.limit(200.0, 1e6));
    let mut dense = vec![0.0; work.row_count()];
    for column in 0..work.column_count() {
        for upward in [false, true] {
            let leaving = Move { column, upward };
            if work.spent <= limit.min(hard_limit)
                && work.is_removable(column)
                && work.bounds[column].end(upward).is_finite()
                && is_dominated(work, leaving, &marks, &mut dense)
            {
                work.fix_at(column, upward);
                limit = limit.max(work.limit(1.0, 5e4));
            }
        }
        work.spend(1)?;
    }
    Ok(())
}

fn marks(work: &Work, column: usize) -> Marks {
    let entries = work.matrix.columns.iter(column);
    let locks = |upward| {
        let locking = entries.clone().filter(|&(row, value)| work.locks(row, value, upward));
        signature(locking.map(|entry| entry.0))
    };
    let locks = [locks(false), locks(true)];
    Marks { rows: locks[0] | locks[1], locks }
}

fn is_dominated(work: &mut Work, leaving: Move, marks: &[Marks], dense: &mut [f64]) -> bool {
    let (rows, columns) = (&work.matrix.rows, &work.matrix.columns);
    let locking = columns.iter(leaving.column).filter(|&(i, a)| work.locks(i, a, leaving.upward));
    let Some((row, value)) = locking.min_by_key(|entry| rows.len(entry.0)) else { return false };
    let (own, mut spent) = (marks[leaving.column], rows.len(row) / 2 + columns.len(leaving.column));
    let found = rows.iter(row).any(|(column, entry)| {
        let entering = Move { column, upward: (entry > 0.0) != (leaving.times(value) > 0.0) };
        entry.abs() >= value.abs()
            && own.locks[usize::from(leaving.upward)] & !marks[column].rows == 0
            && marks[column].locks[usize::from(entering.upward)] & !own.rows == 0
            && entering.times(work.cost[column]) + leaving.times(work.cost[leaving.column]) <= 0.0
            && column != leaving.column
            && !work.protected[column]
            && (work.is_integral(leaving.column) || !work.is_integral(column))
            && {
                spent += 2 * (columns.len(column) + columns.len(leaving.column));
                takes_over(work, entering, leaving, dense)
            }
    });
    work.spent += spent as u64;
    found
}

/// `dense` is zero before and after.
fn takes_over(work: &Work, entering: Move, leaving: Move, dense: &mut [f64]) -> bool {
    let entries = |one: Move| work.matrix.columns.iter(one.column);
    let rows = || entries(entering).chain(entries(leaving)).map(|entry| entry.0);
    for one in [entering, leaving] {
        entries(one).for_each(|(row, value)| dense[row] += one.times(value));
    }
    let is_harmless = rows().all(|row| dense[row] == 0.0 || !work.locks(row, dense[row], true));
    rows().for_each(|row| dense[row] = 0.0);
    is_harmless
        && (work.redundant_bounds(entering.column).end(entering.upward)
            || suffices_alone(work, entering, leaving))
}

/// Whether, with `entering` at its bound, `leaving` can go to its own at no cost or risk.
fn suffices_alone(work: &Work, entering: Move, leaving: Move) -> bool {
    let holds = |(row, value): (usize, f64)| {
        let (mut activity, mut moved) = (work.activity[row], 0.0);
        for (one, value) in [(leaving, value), (entering, work.matrix.get(row, entering.column))] {
            activity = activity.without(value, work.bounds[one.column]);
            moved += value * work.bounds[one.column].end(one.upward);
        }
        let (range, sides) = (activity.range().shifted(moved), work.sides[row]);
        let slack = 1e-3 * NEGLIGIBLE * value.abs().min(1.0);
        match leaving.times(value) > 0.0 {
            true => range.upper <= sides.upper + slack,
            false => range.lower >= sides.lower - slack,
        }
    };
    let entries = work.matrix.columns.iter(leaving.column);
    leaving.times(work.cost[leaving.column]) <= 0.0
        && entries.filter(|&(row, value)| work.locks(row, value, leaving.upward)).all(holds)
}

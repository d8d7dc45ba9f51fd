//! Drops a side of a row that follows from a multiple of one other row and the bounds. The other
//! row's columns must all be in it.

use super::signatures;
use crate::postsolve::Interval;
use crate::tolerance::{NEGLIGIBLE, cancelling_sum};
use crate::work::{Flow, Work};

/// A violation of the other row comes back times the multiplier.
const LARGEST_FACTOR: f64 = 100.0;

pub fn reduce(work: &mut Work) -> Flow {
    let limit = work.limit(20.0, 1e5);
    let signatures = signatures(&work.matrix.rows);
    let mut shared = Vec::new();
    for strong in 0..work.row_count() {
        let (rows, columns) = (&work.matrix.rows, &work.matrix.columns);
        let shortest = rows.iter(strong).map(|entry| entry.0).min_by_key(|&one| columns.len(one));
        let Some(shortest) = shortest.filter(|_| work.spent <= limit) else { continue };
        let may_contain = |&row: &usize| {
            row != strong
                && signatures[strong] & !signatures[row] == 0
                && rows.len(row) >= rows.len(strong)
                && !work.sides[row].is_point()
        };
        let candidates: Vec<_> = columns.iter(shortest).map(|e| e.0).filter(may_contain).collect();
        work.spend(rows.len(strong) + columns.len(shortest))?;
        for row in candidates {
            shared.clear();
            let entries = work.matrix.rows.iter(strong);
            let paired =
                entries.map(|(column, value)| (column, value, work.matrix.get(row, column)));
            shared.extend(paired.take_while(|triple| triple.2 != 0.0));
            work.spent += 4 * (shared.len() as u64 + 1);
            if shared.len() == work.matrix.rows.len(strong) {
                compare(work, strong, row, &shared);
            }
        }
    }
    Ok(())
}

/// `shared` lists each column of `strong` with its value there and in `row`.
fn compare(work: &mut Work, strong: usize, row: usize, shared: &[(usize, f64, f64)]) {
    let ratios = shared.iter().map(|&(_, value, entry)| entry / value);
    let least = ratios.clone().fold(f64::INFINITY, f64::min);
    let most = ratios.fold(f64::NEG_INFINITY, f64::max);
    for factor in [least, most].into_iter().take(if least == most { 1 } else { 2 }) {
        if factor.abs() > LARGEST_FACTOR || !work.row_alive[row] {
            continue;
        }
        let mut rest = work.activity[row];
        for &(column, value, entry) in shared {
            rest.change(entry, work.bounds[column], -1);
            let left = cancelling_sum(entry, -factor * value);
            if left != 0.0 {
                rest.change(left, work.bounds[column], 1);
            }
        }
        let (range, old) = (work.sides[strong].times(factor).plus(rest.range()), work.sides[row]);
        let slack = 1e-3 * NEGLIGIBLE * factor.abs().min(1.0);
        let new = Interval {
            lower: if range.lower >= old.lower - slack { f64::NEG_INFINITY } else { old.lower },
            upper: if range.upper <= old.upper + slack { f64::INFINITY } else { old.upper },
        };
        if new == Interval::ALL {
            work.remove_row(row);
        } else if new != old {
            work.set_sides(row, new);
        }
    }
}

//! Adds a multiple of an equation to a row that holds nearly all its columns, where that cancels
//! more entries than it creates.

use super::signatures;
use crate::tolerance::{is_whole, same_ratio};
use crate::work::{Flow, Work};

/// A violation of the equation comes back in the row times the multiplier.
const LARGEST_FACTOR: f64 = 1e3;

pub fn reduce(work: &mut Work) -> Flow {
    let limit = work.limit(30.0, 1e5);
    let signatures = signatures(&work.matrix.rows);
    let mut equations: Vec<_> = (0..work.row_count())
        .filter(|&row| work.matrix.rows.len(row) > 1 && work.sides[row].is_point())
        .collect();
    equations.sort_by_key(|&row| work.matrix.rows.len(row));
    for equation in equations {
        let mut entries: Vec<_> = work.matrix.rows.iter(equation).collect();
        if work.spent > limit || entries.len() < 2 {
            continue;
        }
        entries.sort_by_key(|entry| work.matrix.columns.len(entry.0));
        // A row that lacks at most one column is in one of the two shortest.
        let mut rows: Vec<_> =
            entries[..2].iter().flat_map(|entry| work.matrix.columns.iter(entry.0)).collect();
        work.spend(rows.len() + entries.len())?;
        rows.retain(|&(row, _)| {
            row != equation && (signatures[equation] & !signatures[row]).count_ones() <= 1
        });
        rows.sort_by_key(|entry| entry.0);
        rows.dedup_by_key(|entry| entry.0);
        for (row, _) in rows {
            if let Some(factor) = cancelling_factor(work, row, &entries) {
                work.add_equation(row, factor, &entries, work.sides[equation].lower);
                work.side_noise[row] += factor.abs() * work.side_noise[equation];
                work.edits += 1;
            }
        }
    }
    Ok(())
}

fn cancelling_factor(work: &mut Work, row: usize, entries: &[(usize, f64)]) -> Option<f64> {
    let (mut factors, mut fill) = (Vec::new(), 0);
    for &(column, value) in entries {
        work.spent += 4;
        match work.matrix.get(row, column) {
            0.0 if fill == 1 => return None,
            0.0 => fill = 1,
            entry => factors.push(-entry / value),
        }
    }
    factors.sort_by(f64::total_cmp);
    let best = factors.chunk_by(|&a, &b| same_ratio(a, b)).max_by_key(|run| run.len())?;
    let factor = best[0];
    // Changing most of the coefficients to cancel a few would spoil the row for cuts.
    let pays = best.len() > fill && 2 * best.len() >= entries.len();
    let keeps_structure = best.len() == factors.len() || is_whole(factor);
    let is_modest = (1.0 / LARGEST_FACTOR..=LARGEST_FACTOR).contains(&factor.abs());
    (pays && keeps_structure && is_modest).then_some(factor)
}

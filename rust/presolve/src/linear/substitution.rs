//! Eliminates columns whose bounds follow from the rows through an equation, cheapest first, while
//! the pivot is stable and little fill arises.

use crate::tolerance::{LARGEST_MULTIPLIER, PIVOT};
use crate::work::{Flow, Kind, Work};

/// Net new entries allowed for one elimination. Fewer in an integer program, where cuts and
/// propagation live on short rows.
const LINEAR_FILL: usize = 10;
const INTEGER_FILL: usize = 4;

/// Eliminations that touch more entries than this are tried only along a line of length two.
const LARGEST_BLOCK: usize = 400;

pub fn reduce(work: &mut Work) -> Flow {
    let limit = work.limit(100.0, 1e5);
    let mut candidates = Vec::new();
    for column in 0..work.column_count() {
        if work.is_removable(column)
            && let Some(length) = shortest_equation(work, column)
            && is_small(length, work.matrix.columns.len(column))
            && work.redundant_bounds(column).both()
        {
            let block = (length - 1) * (work.matrix.columns.len(column) - 1);
            candidates.push((block, column));
        }
        work.spend(work.matrix.columns.len(column))?;
    }
    candidates.sort_unstable();
    for (_, column) in candidates {
        if work.spent > limit {
            break;
        }
        if work.redundant_bounds(column).both()
            && let Some((row, pivot)) = choose_pivot(work, column)
        {
            work.substitute(row, column, pivot);
        }
        work.spend(work.matrix.columns.len(column))?;
    }
    Ok(())
}

fn shortest_equation(work: &Work, column: usize) -> Option<usize> {
    let equations = work.matrix.columns.iter(column).filter(|&(row, _)| work.sides[row].is_point());
    equations.map(|(row, _)| work.matrix.rows.len(row)).min()
}

fn is_small(row_length: usize, column_length: usize) -> bool {
    row_length.min(column_length) <= 2 || (row_length - 1) * (column_length - 1) <= LARGEST_BLOCK
}

fn choose_pivot(work: &mut Work, column: usize) -> Option<(usize, f64)> {
    let (rows, columns) = (&work.matrix.rows, &work.matrix.columns);
    let column_largest = columns.largest(column);
    let mut best: Option<(usize, f64)> = None;
    for (row, pivot) in columns.iter(column) {
        if !work.sides[row].is_point()
            || !is_small(rows.len(row), columns.len(column))
            || best.is_some_and(|(other, _)| rows.len(other) <= rows.len(row))
        {
            continue;
        }
        work.spent += (rows.len(row) * columns.len(column)) as u64;
        let row_largest = rows.largest(row);
        if pivot.abs() >= PIVOT * row_largest.min(column_largest)
            && pivot.abs() * LARGEST_MULTIPLIER * PIVOT >= row_largest.max(column_largest)
            && (work.kind[column] != Kind::Integer || work.keeps_whole(row, column, pivot))
            && work.survives_elimination(column, pivot, row_largest.max(work.side_size(row)))
            && has_little_fill(work, row, column)
        {
            best = Some((row, pivot));
        }
    }
    best
}

fn has_little_fill(work: &Work, row: usize, column: usize) -> bool {
    let (across, down) = (work.matrix.rows.len(row), work.matrix.columns.len(column));
    let allowed = across + down - 1 + if work.keeps_duals { LINEAR_FILL } else { INTEGER_FILL };
    let (mut fill, mut at_most) = (0, (across - 1) * (down - 1));
    for (other_row, _) in work.matrix.columns.iter(column).filter(|entry| entry.0 != row) {
        for (other, _) in work.matrix.rows.iter(row).filter(|entry| entry.0 != column) {
            if at_most <= allowed || fill > allowed {
                return fill <= allowed;
            } else if work.matrix.get(other_row, other) == 0.0 {
                fill += 1;
            } else {
                at_most -= 1;
            }
        }
    }
    fill <= allowed
}

//! Columns with one entry. A free or implied-free one takes its row with it; a slack is absorbed
//! into the sides of its row.

use crate::postsolve::{Interval, Step};
use crate::tolerance::{LARGEST_MULTIPLIER, NOISE, PIVOT, is_whole};
use crate::work::{Flow, Kind, Work};

pub fn reduce(work: &mut Work, column: usize) -> Flow {
    let (row, pivot) = work.matrix.columns.at(column, 0);
    let (sides, cost, length) = (work.sides[row], work.cost[column], work.matrix.rows.len(row));
    let is_integer = work.kind[column] == Kind::Integer;
    if length < 2 || sides == Interval::ALL || work.spent > work.singleton_limit {
        return Ok(());
    }
    let is_free = work.redundant_bounds(column).both();
    // In an integer program a slack keeps its cost, which moved would make the objective dense.
    let is_slack = match sides.is_point() {
        true => work.absorbs_slacks && (cost == 0.0 || work.keeps_duals),
        false => cost == 0.0 && !is_integer,
    };
    if !(is_free || is_slack) || !is_stable(work, row, pivot, cost) {
        return Ok(());
    }
    if is_integer && !(is_whole_at_sides(sides, pivot) && has_whole_rest(work, row, column, pivot))
    {
        return Ok(());
    }
    if !is_free {
        absorb(work, row, column, pivot);
        return Ok(());
    }
    if !sides.is_point() {
        let dual = cost / pivot;
        let at_upper = if dual == 0.0 { sides.lower.is_infinite() } else { dual < 0.0 };
        if sides.end(at_upper).is_infinite() {
            return Ok(());
        }
        work.make_equation(row, at_upper);
    }
    work.substitute(row, column, pivot);
    Ok(())
}

/// Postsolve divides the rest of the row by the pivot, and so does the cost that moves.
fn is_stable(work: &mut Work, row: usize, pivot: f64, cost: f64) -> bool {
    work.spent += work.matrix.rows.len(row) as u64;
    let limit = if cost == 0.0 { LARGEST_MULTIPLIER / PIVOT } else { LARGEST_MULTIPLIER };
    work.matrix.rows.largest(row) <= limit * pivot.abs()
}

fn is_whole_at_sides(sides: Interval, pivot: f64) -> bool {
    [sides.lower, sides.upper].iter().all(|side| side.is_infinite() || is_whole(side / pivot))
}

fn has_whole_rest(work: &Work, row: usize, column: usize, pivot: f64) -> bool {
    let fits = |(other, value): (usize, f64)| {
        other == column || (work.is_integral(other) && is_whole(value / pivot))
    };
    work.matrix.rows.iter(row).all(fits)
}

fn absorb(work: &mut Work, row: usize, column: usize, pivot: f64) {
    let (sides, bounds, cost) = (work.sides[row], work.bounds[column], work.cost[column]);
    let (within, whole) = (work.save_row(row, column, pivot), work.kind[column] == Kind::Integer);
    work.record(Step::Slack { column, within, bounds, cost, whole });
    work.remove_column(column);
    if cost != 0.0 || whole {
        let rest: Vec<_> = work.matrix.rows.iter(row).collect();
        work.add_equation_to_cost(-cost / pivot, &rest, sides.lower);
        if whole {
            rest.iter().for_each(|&(other, _)| work.kind[other] = Kind::Integer);
        }
    }
    let term = bounds.times(-pivot);
    let finite = [term.lower, term.upper].into_iter().filter(|end| end.is_finite());
    work.side_noise[row] += NOISE * finite.fold(0.0, |most: f64, end| most.max(end.abs()));
    work.set_sides(row, sides.plus(term));
}

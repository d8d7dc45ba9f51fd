//! A column that neither its cost nor any row holds back in some direction goes all the way.
//! Empty columns are the simplest case.

use saiteki_model::BasisStatus;

use crate::postsolve::{Interval, Step};
use crate::tolerance::CLEAR_COST;
use crate::work::{Flow, Halt, Kind, Work};

pub fn reduce(work: &mut Work, column: usize) -> Flow {
    let (cost, bounds) = (work.cost[column], work.bounds[column]);
    let (mut can_rise, mut can_fall) = (cost <= 0.0, cost >= 0.0);
    for (row, value) in work.matrix.columns.iter(column) {
        can_rise &= !work.locks(row, value, true);
        can_fall &= !work.locks(row, value, false);
        if !can_rise && !can_fall {
            return Ok(());
        }
    }
    if can_rise && can_fall {
        match bounds == Interval::ALL {
            true => work.fix(column, 0.0, Some(BasisStatus::Zero)),
            false => work.fix_at(column, bounds.upper.abs() < bounds.lower.abs()),
        }
    } else if bounds.end(can_rise).is_finite() {
        work.fix_at(column, can_rise);
    } else if cost == 0.0 {
        escape(work, column, can_rise);
    } else if cost.abs() >= CLEAR_COST {
        return Err(Halt::UnboundedOrInfeasible);
    }
    Ok(())
}

/// The column meets all its rows for nothing, so they go with it.
fn escape(work: &mut Work, column: usize, upward: bool) {
    let mut rows = Vec::new();
    while let Some(entry) = work.matrix.columns.line(column).last() {
        let (row, value) = entry.pair();
        rows.push(work.save_row(row, column, value));
        work.remove_row(row);
    }
    let (start, whole) = (work.bounds[column].end(!upward), work.kind[column] == Kind::Integer);
    work.record(Step::Escape { column, upward, start, rows, whole });
    work.remove_column(column);
}

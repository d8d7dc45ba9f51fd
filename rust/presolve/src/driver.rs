//! The order of the reductions: cheap ones whenever a line changes, whole passes in rounds.

use crate::Reduction::*;
use crate::linear::*;
use crate::tolerance::NEGLIGIBLE;
use crate::work::{Flow, Halt, Work};
use crate::{Outcome, Reduction};

/// Another round follows one that removed this share of the rows and columns.
const WORTHWHILE_SHARE: f64 = 0.01;
const MOST_ROUNDS: usize = 30;

pub(crate) fn run(mut work: Work) -> Outcome {
    match reduce(&mut work) {
        Err(Halt::Infeasible) => Outcome::Infeasible(work.active),
        Err(Halt::UnboundedOrInfeasible) => Outcome::UnboundedOrInfeasible,
        Ok(()) | Err(Halt::Stopped) => Outcome::Reduced(Box::new(work.finish(vec![], vec![]))),
    }
}

fn reduce(work: &mut Work) -> Flow {
    if !fixed_columns::check_input(work)? {
        return Ok(());
    }
    settle(work)?;
    repeat(work, linear_round)?;
    if work.keeps_duals {
        pass(work, DependentEquations, dependent_equations::reduce)?;
    }
    Ok(())
}

fn repeat(work: &mut Work, mut round: impl FnMut(&mut Work) -> Flow) -> Flow {
    for _ in 0..MOST_ROUNDS {
        let before = work.rows_left + work.columns_left;
        round(work)?;
        let removed = before - (work.rows_left + work.columns_left);
        if removed as f64 <= WORTHWHILE_SHARE * before as f64 {
            break;
        }
    }
    Ok(())
}

fn linear_round(work: &mut Work) -> Flow {
    pass(work, DualBounds, dual_bounds::reduce)?;
    pass(work, Substitution, substitution::reduce)?;
    pass(work, ParallelRows, parallel_rows::reduce)?;
    pass(work, ParallelColumns, parallel_columns::reduce)?;
    // A change of its neighbours' bounds may have freed a singleton without queueing it.
    for column in 0..work.column_count() {
        if work.matrix.columns.len(column) == 1 {
            work.touch_column(column);
        }
    }
    settle(work)
}

fn pass(work: &mut Work, reduction: Reduction, run: impl FnOnce(&mut Work) -> Flow) -> Flow {
    if work.matrix.nonzeros > 0 {
        work.apply(reduction, run)?;
    }
    settle(work)
}

/// Visits changed rows and columns, short ones first, until none is left.
fn settle(work: &mut Work) -> Flow {
    let limit = work.limit(500.0, 1e6);
    work.singleton_limit = work.limit(50.0, 1e5);
    while work.spent <= limit {
        let waiting = |long| work.row_queue.len(long) + work.column_queue.len(long) > 0;
        let Some(long) = [false, true].into_iter().find(|&long| waiting(long)) else { break };
        for _ in 0..work.row_queue.len(long) {
            if let Some(row) = work.row_queue.pop(long).filter(|&row| work.row_alive[row]) {
                visit_row(work, row)?;
            }
        }
        for _ in 0..work.column_queue.len(long) {
            if let Some(column) = work.column_queue.pop(long).filter(|&j| work.column_alive[j]) {
                visit_column(work, column)?;
            }
        }
    }
    Ok(())
}

fn visit_row(work: &mut Work, row: usize) -> Flow {
    work.spend(1)?;
    work.active = RowActivity;
    if !row_activity::is_attainable(work, row)? {
        return Ok(());
    }
    if work.matrix.rows.len(row) == 1 {
        work.apply(SingletonRows, |work| singleton_rows::reduce(work, row))?;
    }
    if work.row_alive[row] {
        work.apply(RowActivity, |work| row_activity::reduce(work, row))?;
    }
    if work.matrix.rows.len(row) == 2 && work.sides[row].is_point() {
        work.apply(DoubletonEquations, |work| doubleton_equations::reduce(work, row))?;
    }
    Ok(())
}

fn visit_column(work: &mut Work, column: usize) -> Flow {
    work.spend(work.matrix.columns.len(column))?;
    if work.bounds[column].width() <= NEGLIGIBLE {
        work.apply(FixedColumns, |work| fixed_columns::reduce(work, column))?;
    }
    if work.is_removable(column) {
        work.apply(DualFixing, |work| dual_fixing::reduce(work, column))?;
    }
    if work.is_removable(column) && work.matrix.columns.len(column) == 1 {
        work.apply(SingletonColumns, |work| singleton_columns::reduce(work, column))?;
    }
    Ok(())
}

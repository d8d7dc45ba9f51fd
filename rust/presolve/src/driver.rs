//! The order of the reductions: cheap ones whenever a line changes, whole passes in rounds.

use crate::Reduction::*;
use crate::integer::*;
use crate::linear::*;
use crate::tolerance::NEGLIGIBLE;
use crate::work::{Flow, Halt, Work};
use crate::{Outcome, Reduction};

/// Another round follows one that removed this share of the rows and columns.
const WORTHWHILE_SHARE: f64 = 0.01;
const MOST_ROUNDS: usize = 30;

pub(crate) fn run(mut work: Work) -> Outcome {
    let mut memory = probing::Memory::default();
    let (cliques, implications) = match reduce(&mut work, &mut memory) {
        Err(Halt::Infeasible) => return Outcome::Infeasible(work.active, work.into_ray()),
        Err(Halt::UnboundedOrInfeasible) => return Outcome::UnboundedOrInfeasible,
        Ok(()) if !work.keeps_duals => (cliques::extract(&work), memory.implications(&work)),
        Ok(()) | Err(Halt::Stopped) => Default::default(),
    };
    let cliques = cliques.into_iter().map(|clique| clique.literals).collect();
    Outcome::Reduced(Box::new(work.finish(cliques, implications)))
}

fn reduce(work: &mut Work, memory: &mut probing::Memory) -> Flow {
    if !fixed_columns::check_input(work)? {
        return Err(Halt::Stopped);
    }
    settle(work)?;
    if work.keeps_duals {
        repeat(work, linear_round)?;
        return pass(work, DependentEquations, dependent_equations::reduce);
    }
    repeat(work, integer_round)?;
    work.tightens_continuous = true;
    (0..work.row_count()).for_each(|row| work.touch_row(row));
    settle(work)?;
    *memory = probing::Memory::new(work);
    repeat(work, |work| {
        let edits = work.edits;
        costly_round(work, memory)?;
        if work.edits == edits { Ok(()) } else { repeat(work, integer_round) }
    })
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
    pass(work, ImpliedRows, implied_rows::reduce)?;
    pass(work, DualBounds, dual_bounds::reduce)?;
    pass(work, Substitution, substitution::reduce)?;
    if !std::mem::replace(&mut work.absorbs_slacks, true) {
        revisit_singletons(work)?;
    }
    pass(work, ParallelRows, parallel_rows::reduce)?;
    pass(work, ParallelColumns, parallel_columns::reduce)?;
    revisit_singletons(work)
}

/// A change of its neighbours' bounds may have freed a singleton column without queueing it.
fn revisit_singletons(work: &mut Work) -> Flow {
    for column in 0..work.column_count() {
        if work.matrix.columns.len(column) == 1 {
            work.touch_column(column);
        }
    }
    settle(work)
}

fn integer_round(work: &mut Work) -> Flow {
    pass(work, Divisibility, divisibility::reduce)?;
    linear_round(work)?;
    pass(work, ImpliedIntegers, implied_integers::reduce)?;
    pass(work, DualFixing, dual_tightening::reduce)
}

fn costly_round(work: &mut Work, memory: &mut probing::Memory) -> Flow {
    pass(work, DominatedColumns, dominated_columns::reduce)?;
    pass(work, DominatedRows, dominated_rows::reduce)?;
    pass(work, Sparsification, sparsification::reduce)?;
    pass(work, Projection, projection::reduce)?;
    pass(work, Probing, |work| probing::reduce(work, memory))?;
    pass(work, CliqueMerging, |work| clique_merging::reduce(work, &memory.implications(work)))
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
    if work.row_alive[row] && !work.keeps_duals {
        let edits = work.edits;
        work.apply(BoundTightening, |work| bound_tightening::reduce(work, row))?;
        if work.edits == edits {
            work.apply(CoefficientTightening, |work| coefficient_tightening::reduce(work, row))?;
        }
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

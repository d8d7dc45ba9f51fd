//! Columns that are multiples of one another: a cheaper one with no limit does the work of the
//! others, and those with proportional costs merge.

use super::parallel::parallel_sets;
use crate::postsolve::{Interval, Sides, Step};
use crate::tolerance::{PIVOT, is_whole, same_ratio};
use crate::work::{Flow, Kind, Work};

type Member = (usize, f64);

pub fn reduce(work: &mut Work) -> Flow {
    work.spend(work.matrix.nonzeros)?;
    let wanted = |column: usize| work.is_removable(column) && !work.bounds[column].is_point();
    for mut set in parallel_sets(&work.matrix.columns, work.row_count(), wanted) {
        set.sort_by(|&a, &b| unit_cost(work, a).total_cmp(&unit_cost(work, b)));
        fix_dominated(work, set.iter(), true);
        fix_dominated(work, set.iter().rev(), false);
        set.retain(|member| work.column_alive[member.0]);
        let mut kept = set[0];
        for &next in &set[1..] {
            let is_tied = same_ratio(unit_cost(work, kept), unit_cost(work, next));
            if !(is_tied && merge(work, kept, next)) {
                if is_tied {
                    merge(work, next, kept);
                }
                kept = next;
            }
        }
        work.spend(set.len())?;
    }
    Ok(())
}

fn unit_cost(work: &Work, (column, scale): Member) -> f64 {
    work.cost[column] / scale + 0.0
}

/// Members come best first for moving the common vector `upward`. After one that can move without
/// limit, the others stay at their opposite bound.
fn fix_dominated<'a>(work: &mut Work, members: impl Iterator<Item = &'a Member>, upward: bool) {
    let mut leader: Option<Member> = None;
    for &(column, scale) in members {
        if !work.column_alive[column] {
            continue;
        }
        let rises = upward == (scale > 0.0);
        let bounds = work.bounds[column];
        let can_take_over = |(leader, leader_scale): Member| {
            !work.is_integral(leader)
                || (work.is_integral(column) && is_whole(scale / leader_scale))
        };
        if leader.is_some_and(can_take_over) && bounds.end(!rises).is_finite() {
            work.fix_at(column, !rises);
        } else if leader.is_none() && unlimited(work, column).end(rises) {
            leader = Some((column, scale));
        }
    }
}

/// A redundant bound could carry a dual, so it counts only where no duals are restored.
fn unlimited(work: &Work, column: usize) -> Sides {
    match work.keeps_duals {
        true => work.unreachable_bounds(column),
        false => work.redundant_bounds(column),
    }
}

/// Merges `removed` into `kept` if every value of the sum can be split again.
fn merge(work: &mut Work, (kept, kept_scale): Member, (removed, scale): Member) -> bool {
    let mut ratio = scale / kept_scale;
    let bounds = [work.bounds[kept], work.bounds[removed]];
    let splits = match (work.is_integral(kept), work.is_integral(removed)) {
        (false, false) => true,
        (false, true) => bounds[0].width() >= ratio.abs(),
        (true, false) => false,
        (true, true) => is_whole(ratio) && bounds[0].width() + 1.0 >= ratio.abs().round(),
    };
    if !splits || !(PIVOT * PIVOT..=1.0 / (PIVOT * PIVOT)).contains(&ratio.abs()) {
        return false;
    }
    let mut whole = work.kind[removed] == Kind::Integer;
    if work.is_integral(kept) {
        ratio = ratio.round();
        work.kind[kept] = work.kind[kept].max(work.kind[removed]);
        whole = work.kind[kept] == Kind::Integer;
    }
    work.record(Step::ParallelColumns { kept, removed, ratio, bounds, whole });
    let sum: Interval = bounds[0].plus(bounds[1].times(ratio));
    work.set_bounds(kept, sum);
    work.remove_column(removed);
    true
}

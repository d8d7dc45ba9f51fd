//! An equation with two entries eliminates one column, whose bounds pass to the other.

use crate::postsolve::{Interval, Step};
use crate::tolerance::{LARGEST_MULTIPLIER, NEGLIGIBLE, NOISE};
use crate::work::{Flow, Kind, Work};

/// The shorter column is eliminated unless that gives the other more leverage than this. Along a
/// chain of equations the ratios multiply, and so would the violation of a bound.
const MOST_LEVERAGE: f32 = 10.0;

pub fn reduce(work: &mut Work, row: usize) -> Flow {
    let Some((removed, kept)) = choose(work, row) else { return Ok(()) };
    let term = work.bounds[removed.0].times(-removed.1);
    let product = term.shifted(work.sides[row].lower);
    let widening = |term: f64| {
        let noise = work.side_noise[row] + NOISE * term.abs();
        if noise > NEGLIGIBLE * kept.1.abs() { noise } else { 0.0 }
    };
    let bounds = Interval {
        lower: product.lower - widening(term.lower),
        upper: product.upper + widening(term.upper),
    };
    let (bounds, steepness) = (bounds.over(kept.1), f64::from(leverage(work, removed, kept)));
    if !work.can_impose(kept.0, bounds, steepness) {
        return Ok(());
    }
    let gave = work.tighten(kept.0, bounds, steepness)?;
    if gave.any() {
        work.record_dual(Step::BoundTransfer { row, kept, removed, gave });
    }
    work.leverage[kept.0] = work.leverage[kept.0].max(leverage(work, removed, kept));
    work.substitute(row, removed.0, removed.1);
    Ok(())
}

fn leverage(work: &Work, removed: (usize, f64), kept: (usize, f64)) -> f32 {
    work.leverage[removed.0] * (kept.1 / removed.1).abs() as f32
}

/// The entry to eliminate and the one to keep.
fn choose(work: &Work, row: usize) -> Option<((usize, f64), (usize, f64))> {
    let (mut first, mut second) = (work.matrix.rows.at(row, 0), work.matrix.rows.at(row, 1));
    if !(1.0 / LARGEST_MULTIPLIER..=LARGEST_MULTIPLIER).contains(&(first.1 / second.1).abs()) {
        return None;
    }
    if work.matrix.columns.len(second.0) < work.matrix.columns.len(first.0) {
        (first, second) = (second, first);
    }
    let is_weak = leverage(work, first, second) > MOST_LEVERAGE.max(leverage(work, second, first));
    let (kind, other_kind) = (work.kind[first.0], work.kind[second.0]);
    if kind > other_kind || (kind == other_kind && is_weak) {
        (first, second) = (second, first);
    }
    let size = work.side_size(row).max(first.1.abs()).max(second.1.abs());
    let can_go = |(column, value): (usize, f64)| {
        !work.protected[column]
            && work.survives_elimination(column, value, size)
            && (work.kind[column] != Kind::Integer || work.keeps_whole(row, column, value))
    };
    [(first, second), (second, first)].into_iter().find(|pair| can_go(pair.0))
}

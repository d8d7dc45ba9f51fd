//! Bounds that can be narrowed, propagated through the rows and restored: the ground for probing.

use std::collections::VecDeque;

use super::bound_tightening::worthwhile;
use crate::postsolve::Interval;
use crate::tolerance::{NEGLIGIBLE, NOISE};
use crate::work::Work;

/// The row of a change that no row caused.
pub const NO_ROW: u32 = u32::MAX;

/// Bounds of a continuous column are passed on only if its domain shrinks to this share.
const CONTINUOUS_SHRINK: f64 = 0.7;

#[derive(Debug, Clone, Copy)]
pub struct RowState {
    /// The finite parts of the least and the greatest activity.
    pub finite: [f64; 2],
    pub infinite: [i32; 2],
    pub noise: f64,
}

pub struct Change {
    pub column: usize,
    old: Interval,
    pub row: u32,
}

pub struct Domain {
    pub bounds: Vec<Interval>,
    pub rows: Vec<RowState>,
    /// Since the last `restore` or `keep`.
    pub changes: Vec<Change>,
    /// Entries visited.
    pub spent: usize,
    /// No column moves its row by more than this, so with more room the row tightens nothing.
    reach: Vec<f64>,
    saved_rows: Vec<(u32, RowState)>,
    is_saved: Vec<bool>,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
}

impl Domain {
    pub fn new(work: &Work) -> Self {
        let state = |row: usize| {
            let ends = [work.activity[row].least, work.activity[row].most];
            RowState {
                finite: ends.map(|end| end.finite_part()),
                infinite: ends.map(|end| end.infinite),
                noise: ends[0].noise() + ends[1].noise() + work.side_noise[row],
            }
        };
        let reach = |row: usize| {
            let moves = work.matrix.rows.iter(row).map(|(j, a)| a.abs() * work.bounds[j].width());
            moves.fold(0.0, f64::max)
        };
        Self {
            bounds: work.bounds.clone(),
            rows: (0..work.row_count()).map(state).collect(),
            changes: Vec::new(),
            spent: work.matrix.nonzeros,
            reach: (0..work.row_count()).map(reach).collect(),
            saved_rows: Vec::new(),
            is_saved: vec![false; work.row_count()],
            queue: VecDeque::new(),
            is_queued: vec![false; work.row_count()],
        }
    }

    /// Narrows a column and propagates, for at most `budget` entries. False on a clear conflict.
    pub fn assume(&mut self, work: &Work, column: usize, bounds: Interval, budget: usize) -> bool {
        let limit = self.spent + budget;
        let mut feasible = self.narrow(work, column, bounds, NO_ROW);
        while let Some(row) = self.queue.pop_front() {
            self.is_queued[row as usize] = false;
            feasible = feasible && (self.spent > limit || self.propagate(work, row as usize));
        }
        feasible
    }

    pub fn restore(&mut self) {
        self.changes.iter().rev().for_each(|change| self.bounds[change.column] = change.old);
        self.saved_rows.iter().for_each(|&(row, state)| self.rows[row as usize] = state);
        self.keep();
    }

    pub fn keep(&mut self) {
        self.changes.clear();
        self.saved_rows.drain(..).for_each(|(row, _)| self.is_saved[row as usize] = false);
    }

    /// What the row can spare above its least activity (`end` 0) or below its greatest (1).
    #[inline]
    fn room(&self, work: &Work, row: usize, end: usize) -> f64 {
        let (state, sides) = (&self.rows[row], work.sides[row]);
        if end == 0 { sides.upper - state.finite[0] } else { state.finite[1] - sides.lower }
    }

    fn narrow(&mut self, work: &Work, column: usize, new: Interval, cause: u32) -> bool {
        let old = std::mem::replace(&mut self.bounds[column], new);
        self.changes.push(Change { column, old, row: cause });
        self.spent += work.matrix.columns.len(column) + 2;
        let mut feasible = true;
        for (row, value) in work.matrix.columns.iter(column) {
            if !std::mem::replace(&mut self.is_saved[row], true) {
                self.saved_rows.push((row as u32, self.rows[row]));
            }
            let (before, after) = (old.times(value), new.times(value));
            for end in 0..2 {
                let (before, after) = (before.end(end == 1), after.end(end == 1));
                if before != after {
                    feasible &= self.move_end(work, row, end, before, after);
                }
            }
        }
        feasible
    }

    #[inline]
    fn move_end(&mut self, work: &Work, row: usize, end: usize, before: f64, after: f64) -> bool {
        let state = &mut self.rows[row];
        if before.is_finite() {
            state.finite[end] += after - before;
        } else {
            state.finite[end] += after;
            state.infinite[end] -= 1;
        }
        state.noise += 0.25 * NOISE * (state.finite[end].abs() + after.abs());
        let (infinite, noise) = (state.infinite[end], state.noise);
        let room = self.room(work, row, end);
        if infinite <= 1
            && room < self.reach[row]
            && !std::mem::replace(&mut self.is_queued[row], true)
        {
            self.queue.push_back(row as u32);
        }
        infinite > 0 || !work.is_clear(-room, noise)
    }

    fn propagate(&mut self, work: &Work, row: usize) -> bool {
        for end in 0..2 {
            let (RowState { infinite, noise, .. }, room) =
                (self.rows[row], self.room(work, row, end));
            if infinite[end] > 1 || room >= self.reach[row] {
                continue;
            }
            self.spent += work.matrix.rows.len(row);
            for (column, value) in work.matrix.rows.iter(row) {
                let old = self.bounds[column];
                let lowers_upper = (value > 0.0) == (end == 0);
                let anchor = old.end(!lowers_upper);
                let can_tighten = match infinite[end] {
                    0 => value.abs() * old.width() > room && !old.is_point(),
                    _ => anchor.is_infinite(),
                };
                if !can_tighten {
                    continue;
                }
                let room = if noise > NEGLIGIBLE * value.abs() { room + noise } else { room };
                let distance = if lowers_upper { room } else { -room } / value.abs();
                let bound = if anchor.is_finite() { anchor + distance } else { distance };
                if let Some(new) = narrowed(work, column, value, old, lowers_upper, bound)
                    && !self.narrow(work, column, new, row as u32)
                {
                    return false;
                }
            }
        }
        true
    }
}

/// `old` with one end moved to `bound`, but not past the other: conflicts are judged by the rows.
#[inline]
fn narrowed(
    work: &Work,
    column: usize,
    value: f64,
    old: Interval,
    upper: bool,
    bound: f64,
) -> Option<Interval> {
    let integral = work.is_integral(column);
    let mut new = match upper {
        true => Interval { upper: bound, ..old },
        false => Interval { lower: bound, ..old },
    };
    if integral {
        new = work.rounded(new, value);
    }
    new = Interval { lower: old.nearest(new.lower), upper: old.nearest(new.upper) };
    let is_slight = !integral && new.width() > CONTINUOUS_SHRINK * old.width();
    if is_slight { None } else { worthwhile(old, new, integral) }
}

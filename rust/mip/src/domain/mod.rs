//! The bounds at the current node, with the trail that undoes and explains each change.
//!
//! Propagation and conflict analysis follow Achterberg, "Constraint Integer Programming".

mod clauses;
mod conflict;
mod rows;

use std::sync::Arc;

use crate::bound::Bound;
use crate::inequality::Inequality;
use crate::problem::Problem;
use crate::tolerance::SLACK;

use clauses::Clauses;
use rows::Rows;

const NO_POSITION: u32 = u32::MAX;

/// Why a bound holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// A branching, or a deduction that cannot be retraced.
    Decision,
    Row(u32),
    Clause(u32),
}

#[derive(Debug, Clone, Copy)]
struct Change {
    bound: Bound,
    before: f64,
    /// Where on the trail the same slot changed last.
    previous: u32,
    cause: Cause,
}

/// The lengths of the two trails when a level was opened.
#[derive(Debug, Clone, Copy)]
struct Level {
    changes: usize,
    reaches: usize,
}

/// Changes at level zero are permanent and leave no trail.
#[derive(Clone)]
pub struct Domain {
    /// By slot.
    limits: Vec<f64>,
    root_limits: Vec<f64>,
    positions: Vec<u32>,
    whole: Vec<bool>,
    trail: Vec<Change>,
    levels: Vec<Level>,
    rows: Rows,
    clauses: Clauses,
    /// What cannot hold, and the level at which that was found.
    failure: Option<(Cause, usize)>,
    /// The columns whose bounds the relaxation has not seen yet.
    moved: Vec<u32>,
    is_moved: Vec<bool>,
    /// Marks on trail positions, all false between conflict analyses.
    marked: Vec<bool>,
    /// The permanent changes of integer columns, until someone takes them.
    pub root_changes: Vec<Bound>,
    /// The most work that one propagation may take.
    patience: u64,
    pub work: u64,
}

impl Domain {
    pub fn new(problem: &Problem) -> Self {
        let (program, count) = (&problem.program, problem.column_count());
        let limits: Vec<f64> = (0..count)
            .flat_map(|column| [program.column_lower[column], -program.column_upper[column]])
            .collect();
        let crossed = limits.chunks(2).any(|pair| pair[0] + pair[1] > SLACK);
        let mut domain = Self {
            root_limits: limits.clone(),
            limits,
            positions: vec![NO_POSITION; 2 * count],
            whole: (0..count).map(|column| problem.is_whole(column)).collect(),
            trail: Vec::new(),
            levels: Vec::new(),
            rows: Rows::new(count),
            clauses: Clauses::new(count),
            failure: crossed.then_some((Cause::Decision, 0)),
            moved: Vec::new(),
            is_moved: vec![false; count],
            marked: Vec::new(),
            root_changes: Vec::new(),
            patience: 20_000 + 50 * problem.size(),
            work: 0,
        };
        let costs = program.cost.iter().copied().enumerate().filter(|(_, cost)| *cost != 0.0);
        domain.add_row(Arc::new(Inequality::new(costs, f64::INFINITY)));
        for side in (0..problem.row_count()).flat_map(|row| problem.sides(row)) {
            domain.add_row(Arc::new(side));
        }
        domain.rows.make_permanent();
        for condition in &problem.conditions {
            domain.add_clause(&[condition.switch.negated(), condition.then]);
        }
        domain.clauses.make_permanent();
        domain
    }

    #[inline]
    pub fn lower(&self, column: usize) -> f64 {
        self.limits[2 * column]
    }

    #[inline]
    pub fn upper(&self, column: usize) -> f64 {
        -self.limits[2 * column + 1]
    }

    #[inline]
    pub fn limit(&self, slot: usize) -> f64 {
        self.limits[slot]
    }

    #[inline]
    pub fn root_limit(&self, slot: usize) -> f64 {
        self.root_limits[slot]
    }

    #[inline]
    pub fn root_bounds(&self, column: usize) -> (f64, f64) {
        (self.root_limits[2 * column], -self.root_limits[2 * column + 1])
    }

    /// All lower bounds and all upper bounds at the root.
    pub fn root_box(&self) -> (Vec<f64>, Vec<f64>) {
        (0..self.whole.len()).map(|column| self.root_bounds(column)).unzip()
    }

    /// All lower bounds and all upper bounds here.
    pub fn current_box(&self) -> (Vec<f64>, Vec<f64>) {
        (0..self.whole.len()).map(|column| (self.lower(column), self.upper(column))).unzip()
    }

    #[inline]
    pub fn is_fixed(&self, column: usize) -> bool {
        self.lower(column) >= self.upper(column)
    }

    /// The value within the column's bounds that is nearest to `value`.
    #[inline]
    pub fn clamp(&self, column: usize, value: f64) -> f64 {
        value.max(self.lower(column)).min(self.upper(column))
    }

    #[inline]
    pub fn holds(&self, bound: Bound) -> bool {
        self.limits[bound.slot()] >= bound.value
    }

    #[inline]
    pub fn excludes(&self, bound: Bound) -> bool {
        self.limits[bound.slot() ^ 1] + bound.value > SLACK
    }

    pub fn level(&self) -> usize {
        self.levels.len()
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// The changes since the current level was opened, each with its cause.
    pub fn latest_changes(&self) -> impl ExactSizeIterator<Item = (Bound, Cause)> + '_ {
        let first = self.levels.last().map_or(0, |level| level.changes);
        self.trail[first..].iter().map(|change| (change.bound, change.cause))
    }

    pub fn open_level(&mut self) {
        self.levels.push(Level { changes: self.trail.len(), reaches: self.rows.saved_reaches() });
    }

    /// Imposes a bound without propagating it.
    pub fn impose(&mut self, bound: Bound) {
        self.tighten(bound, Cause::Decision);
    }

    pub fn fix(&mut self, column: usize, value: f64) {
        self.impose(Bound::lower(column, value));
        self.impose(Bound::upper(column, value));
    }

    /// Opens a level with `bound` and propagates. False if that fails; the level stays open.
    pub fn decide(&mut self, bound: Bound) -> bool {
        self.open_level();
        self.impose(bound);
        self.propagate()
    }

    fn fail_by(&mut self, cause: Cause) {
        self.failure = self.failure.or(Some((cause, self.level())));
    }

    fn tighten(&mut self, mut bound: Bound, cause: Cause) {
        let slot = bound.slot();
        if self.holds(bound) || self.has_failed() {
            return;
        }
        if self.excludes(bound) {
            return self.fail_by(cause);
        }
        bound.value = bound.value.min(-self.limits[slot ^ 1]);
        let before = std::mem::replace(&mut self.limits[slot], bound.value);
        if self.levels.is_empty() {
            self.root_limits[slot] = bound.value;
            self.root_changes.extend(self.whole[bound.column()].then_some(bound));
        } else {
            let previous = std::mem::replace(&mut self.positions[slot], self.trail.len() as u32);
            self.trail.push(Change { bound, before, previous, cause });
        }
        self.work += self.rows.tightened(slot, before, bound.value);
        self.clauses.tightened(slot);
        self.note_moved(bound.column());
    }

    #[inline]
    fn note_moved(&mut self, column: usize) {
        if !std::mem::replace(&mut self.is_moved[column], true) {
            self.moved.push(column as u32);
        }
    }

    /// A column whose bounds changed since it was last returned.
    pub fn next_moved(&mut self) -> Option<usize> {
        let column = self.moved.pop()? as usize;
        self.is_moved[column] = false;
        Some(column)
    }

    /// Undoes levels until `level` remain.
    pub fn backtrack(&mut self, level: usize) {
        let Some(&Level { changes, reaches }) = self.levels.get(level) else { return };
        self.levels.truncate(level);
        for position in (changes..self.trail.len()).rev() {
            let Change { bound, before, previous, .. } = self.trail[position];
            self.limits[bound.slot()] = before;
            self.positions[bound.slot()] = previous;
            self.work += self.rows.loosened(bound.slot(), bound.value, before);
            self.note_moved(bound.column());
        }
        self.trail.truncate(changes);
        self.rows.backtrack(reaches);
        self.clauses.backtrack();
        self.failure = self.failure.filter(|&(_, found_at)| found_at <= level);
    }

    pub fn undo_level(&mut self) {
        self.backtrack(self.level() - 1);
    }

    /// Draws the consequences of all changes so far. False if no valid point remains.
    pub fn propagate(&mut self) -> bool {
        // Rows can push the bounds of wide columns back and forth almost for ever.
        let end = self.work + self.patience;
        while !self.has_failed() {
            if self.propagate_next_clause() {
                continue;
            }
            if self.work > end || !self.propagate_next_row() {
                break;
            }
        }
        !self.has_failed()
    }

    /// Whether enough has been learnt that `forget` should run.
    pub fn is_cluttered(&self) -> bool {
        self.clauses.is_full() || self.rows.is_full()
    }

    /// Drops the learnt clauses and rows that were of least use. Only at level zero.
    pub fn forget(&mut self) {
        debug_assert_eq!(self.level(), 0);
        if self.clauses.is_full() {
            self.forget_clauses();
        }
        if self.rows.is_full() {
            self.forget_rows();
        }
    }
}

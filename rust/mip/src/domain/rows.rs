//! Bound propagation on linear inequalities, by their least activities.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Cause, Domain};
use crate::bound::Bound;
use crate::inequality::Inequality;
use crate::tolerance::{
    CONTINUOUS_PROGRESS, CONTINUOUS_STEP, LARGEST_DERIVED_BOUND, SLACK, SUM_ERROR, ZERO,
};

/// The objective is the first row, with the cutoff as its side.
const OBJECTIVE: usize = 0;

/// Learnt rows are kept up to this number.
const LEARNT_ROWS: usize = 200;

/// These running figures only decide when a row is scanned. A scan computes them afresh, so their
/// rounding errors never reach a bound.
#[derive(Debug, Clone, Copy)]
struct State {
    /// The side, less the finite part of the least activity.
    slack: f64,
    /// The row can tighten nothing while its slack is at least this.
    reach: f64,
    infinite_terms: u32,
    queued: bool,
}

#[derive(Clone)]
pub(super) struct Rows {
    inequalities: Vec<Arc<Inequality>>,
    states: Vec<State>,
    /// The value of `clock` when each row last deduced something.
    last_used: Vec<u64>,
    clock: u64,
    /// By slot: (row, weight).
    watches: Vec<Vec<(u32, f64)>>,
    queue: VecDeque<u32>,
    saved_reaches: Vec<(u32, f64)>,
    permanent: usize,
    objective_side: f64,
}

impl Rows {
    pub fn new(columns: usize) -> Self {
        Self {
            inequalities: Vec::new(),
            states: Vec::new(),
            last_used: Vec::new(),
            clock: 0,
            watches: vec![Vec::new(); 2 * columns],
            queue: VecDeque::new(),
            saved_reaches: Vec::new(),
            permanent: 0,
            objective_side: f64::INFINITY,
        }
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn make_permanent(&mut self) {
        self.permanent = self.len();
    }

    pub fn is_full(&self) -> bool {
        self.len() > self.permanent + LEARNT_ROWS
    }

    pub fn saved_reaches(&self) -> usize {
        self.saved_reaches.len()
    }

    /// A row and its current side.
    pub fn get(&self, row: usize) -> (&Inequality, f64) {
        let inequality = &self.inequalities[row];
        (inequality, if row == OBJECTIVE { self.objective_side } else { inequality.side })
    }

    /// Returns the work done.
    #[inline]
    pub fn tightened(&mut self, slot: usize, from: f64, to: f64) -> u64 {
        let was_infinite = from.is_infinite();
        let step = if was_infinite { to } else { to - from };
        for &(row, weight) in &self.watches[slot] {
            let state = &mut self.states[row as usize];
            state.slack -= weight * step;
            state.infinite_terms -= u32::from(was_infinite);
            if state.slack < state.reach && state.infinite_terms <= 1 && !state.queued {
                state.queued = true;
                self.queue.push_back(row);
            }
        }
        4 + self.watches[slot].len() as u64
    }

    /// Returns the work done.
    #[inline]
    pub fn loosened(&mut self, slot: usize, from: f64, to: f64) -> u64 {
        let step = if to.is_infinite() { from } else { from - to };
        for &(row, weight) in &self.watches[slot] {
            let state = &mut self.states[row as usize];
            state.slack += weight * step;
            state.infinite_terms += u32::from(to.is_infinite());
        }
        4 + self.watches[slot].len() as u64
    }

    pub fn backtrack(&mut self, saved_reaches: usize) {
        for (row, reach) in self.saved_reaches.drain(saved_reaches..).rev() {
            self.states[row as usize].reach = reach;
        }
        let states = &mut self.states;
        self.queue.retain(|&row| {
            let state = &mut states[row as usize];
            state.queued = state.slack < state.reach;
            state.queued
        });
    }

    fn enqueue(&mut self, row: usize) {
        if !std::mem::replace(&mut self.states[row].queued, true) {
            self.queue.push_back(row as u32);
        }
    }
}

/// The least value of the left side of an inequality within the bounds.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Activity {
    pub finite: f64,
    pub infinite_terms: u32,
    /// The violation that is forgiven.
    pub tolerance: f64,
}

impl Domain {
    /// Adds an inequality that every point still of interest meets.
    pub fn add_row(&mut self, inequality: Arc<Inequality>) {
        let (row, activity) = (self.rows.len(), self.activity(&inequality));
        for (slot, weight) in inequality.slots() {
            self.rows.watches[slot].push((row as u32, weight));
        }
        self.work += 4 * inequality.len() as u64;
        self.rows.states.push(State {
            slack: inequality.side - activity.finite,
            reach: f64::INFINITY,
            infinite_terms: activity.infinite_terms,
            queued: false,
        });
        self.rows.clock += 1;
        self.rows.last_used.push(self.rows.clock);
        self.rows.inequalities.push(inequality);
        self.rows.enqueue(row);
    }

    /// Keeps the rows added so far for good.
    pub fn keep_rows(&mut self) {
        self.rows.make_permanent();
    }

    /// Demands that the objective, without its constant, is at most `side`.
    pub fn limit_objective(&mut self, side: f64) {
        self.rows.objective_side = side;
        self.rows.enqueue(OBJECTIVE);
    }

    pub(super) fn activity(&self, inequality: &Inequality) -> Activity {
        let (mut activity, mut magnitude) = (Activity::default(), 0.0);
        for (slot, weight) in inequality.slots() {
            let term = weight * self.limits[slot];
            if term.is_finite() {
                activity.finite += term;
                magnitude += term.abs();
            } else {
                activity.infinite_terms += 1;
            }
        }
        Activity { tolerance: SLACK + SUM_ERROR * magnitude, ..activity }
    }

    /// By how much every point within the bounds violates `inequality`, rounding allowed for.
    pub fn least_violation(&self, inequality: &Inequality) -> f64 {
        let activity = self.activity(inequality);
        if activity.infinite_terms > 0 {
            return f64::NEG_INFINITY;
        }
        activity.finite - inequality.side - (activity.tolerance - SLACK)
    }

    /// False if no row was waiting.
    pub(super) fn propagate_next_row(&mut self) -> bool {
        let Some(row) = self.rows.queue.pop_front() else { return false };
        let row = row as usize;
        self.rows.states[row].queued = false;
        let (inequality, side) = self.rows.get(row);
        if side.is_infinite() {
            return true;
        }
        let activity = self.activity(inequality);
        let slack = side - activity.finite;
        self.work += 4 + 3 * inequality.len() as u64;
        self.rows.states[row].slack = slack;
        if activity.infinite_terms == 0 && slack < -activity.tolerance {
            self.rows.last_used[row] = self.rows.clock;
            self.fail_by(Cause::Row(row as u32));
        } else if activity.infinite_terms <= 1 {
            self.tighten_terms(row, slack, activity);
        }
        true
    }

    fn tighten_terms(&mut self, row: usize, slack: f64, activity: Activity) {
        let mut reach: f64 = 0.0;
        for index in 0..self.rows.inequalities[row].len() {
            let inequality = &self.rows.inequalities[row];
            let (column, value) = (inequality.columns[index] as usize, inequality.values[index]);
            let (slot, weight) = (crate::bound::slot_of(column, value), value.abs());
            let (least, most) = (self.limits[slot], -self.limits[slot ^ 1]);
            if least >= most || (activity.infinite_terms == 1 && least.is_finite()) {
                continue;
            }
            let mut term_reach = weight * self.useful_range(column, most - least);
            if term_reach > slack && weight > ZERO {
                let base = if least.is_finite() { least } else { 0.0 };
                let limit = if self.whole[column] {
                    (base + (slack + activity.tolerance) / weight + ZERO).floor()
                } else {
                    (base + (slack + activity.tolerance - SLACK) / weight).max(least)
                };
                let progress = CONTINUOUS_STEP * (1.0 + limit.abs().min(1e2));
                let worthwhile = self.whole[column] || limit == least || limit < most - progress;
                if limit < most && limit.abs() < LARGEST_DERIVED_BOUND && worthwhile {
                    self.rows.last_used[row] = self.rows.clock;
                    let bound = Bound { slot: slot as u32 ^ 1, value: -limit };
                    self.tighten(bound, Cause::Row(row as u32));
                    term_reach = weight * self.useful_range(column, limit - least);
                }
            }
            reach = reach.max(term_reach);
        }
        let state = &mut self.rows.states[row];
        // A full violation must always wake the row, even when all its columns are fixed.
        let reach = if activity.infinite_terms == 1 { f64::INFINITY } else { reach - SLACK };
        if reach < state.reach {
            if !self.levels.is_empty() {
                self.rows.saved_reaches.push((row as u32, state.reach));
            }
            state.reach = reach;
        }
    }

    /// A column's range is worth shrinking only to less than this.
    #[inline]
    fn useful_range(&self, column: usize, range: f64) -> f64 {
        if self.whole[column] { range } else { (1.0 - CONTINUOUS_PROGRESS) * range }
    }

    pub(super) fn forget_rows(&mut self) {
        let rows = &mut self.rows;
        let first = rows.permanent;
        let mut learnt: Vec<_> =
            rows.last_used.drain(first..).zip(rows.inequalities.drain(first..)).collect();
        for (slot, _) in learnt.iter().flat_map(|(_, inequality)| inequality.slots()) {
            let watches = &mut rows.watches[slot];
            while watches.pop_if(|(row, _)| *row as usize >= first).is_some() {}
        }
        rows.states.truncate(first);
        rows.queue.retain(|&row| (row as usize) < first);
        learnt.sort_by_key(|(last_used, _)| *last_used);
        for (_, inequality) in learnt.split_off(learnt.len() - LEARNT_ROWS / 2) {
            self.add_row(inequality);
        }
    }
}

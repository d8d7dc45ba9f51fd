//! The program as it is being reduced. Rows and columns keep their original numbers throughout.

mod activity;
mod edit;
mod finish;
mod implied;
mod matrix;
mod queue;
mod witness;

use saiteki_base::Control;
use saiteki_base::tolerance::normalized_bound;
use saiteki_model::LinearProgram;

use crate::postsolve::{Interval, Stack};
use crate::tolerance::{INTEGER_VIOLATION, LINEAR_VIOLATION};
use crate::{Reduction, Settings};
pub(crate) use activity::{Activity, ExactSum};
pub(crate) use matrix::{Lines, Matrix};
use queue::Queue;
use witness::Witness;

/// Units of work between two looks at the clock. A unit is about one entry visited.
const POLL_INTERVAL: u64 = 50_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Halt {
    Infeasible,
    UnboundedOrInfeasible,
    /// By the control, between two reductions.
    Stopped,
}

pub(crate) type Flow<T = ()> = Result<T, Halt>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Continuous,
    /// Reasoned about as an integer, but fractional values still map to valid points. A reduction
    /// that makes an `Integer` depend on such a column must promote it.
    Implied,
    Integer,
}

pub(crate) struct Work<'a> {
    pub matrix: Matrix,
    pub cost: Vec<f64>,
    pub offset: ExactSum,
    pub bounds: Vec<Interval>,
    pub sides: Vec<Interval>,
    pub kind: Vec<Kind>,
    pub protected: Vec<bool>,
    pub row_alive: Vec<bool>,
    pub column_alive: Vec<bool>,
    pub rows_left: usize,
    pub columns_left: usize,
    pub activity: Vec<Activity>,
    /// How far rounding may have moved the sides of each row.
    pub side_noise: Vec<f64>,
    /// The most that any column restored through doubleton equations moves when this one moves by
    /// one, and at least one.
    pub leverage: Vec<f32>,
    pub row_queue: Queue,
    pub column_queue: Queue,
    pub stack: Stack,
    /// (row, multiplier) for the rows that were found to contradict the bounds or each other.
    pub conflict: Vec<(usize, f64)>,
    /// Whether postsolve must restore duals, which rules out the integer reductions.
    pub keeps_duals: bool,
    /// Derived bounds hide that a continuous column is free, so they are made only late.
    pub tightens_continuous: bool,
    /// Absorbing a slack spends an equation that could eliminate a column, so it too is done late.
    pub absorbs_slacks: bool,
    pub settings: &'a Settings,
    /// The reduction that is running, or ran last.
    pub active: Reduction,
    pub edits: u64,
    pub spent: u64,
    /// The value of `spent` at which a row with very many singleton columns stops being rescanned
    /// and saved for each of them.
    pub singleton_limit: u64,
    control: &'a Control,
    next_poll: u64,
    enabled: [bool; Reduction::NAMES.len()],
    changes: [u64; Reduction::NAMES.len()],
    witness: Option<Witness>,
}

impl<'a> Work<'a> {
    /// `marks` are the integer and the protected columns of a mixed-integer program.
    pub fn new(
        program: &LinearProgram,
        marks: Option<(&[bool], &[bool])>,
        settings: &'a Settings,
        control: &'a Control,
    ) -> Self {
        let (rows, columns) = (program.row_count(), program.column_count());
        let (integer, protected) = marks.unwrap_or_default();
        let marked = |marks: &[bool], column: usize| marks.get(column) == Some(&true);
        let kind = |column| if marked(integer, column) { Kind::Integer } else { Kind::Continuous };
        let mut enabled = [settings.dual_reductions; Reduction::NAMES.len()];
        if !settings.dual_reductions {
            Reduction::all().for_each(|one| enabled[one as usize] = !one.is_dual());
        }
        settings.disabled.iter().for_each(|&one| enabled[one as usize] = false);
        let mut work = Self {
            matrix: Matrix::new(&program.columns, rows),
            cost: program.cost.clone(),
            offset: ExactSum::default(),
            bounds: intervals(&program.column_lower, &program.column_upper),
            sides: intervals(&program.row_lower, &program.row_upper),
            kind: (0..columns).map(kind).collect(),
            protected: (0..columns).map(|column| marked(protected, column)).collect(),
            row_alive: vec![true; rows],
            column_alive: vec![true; columns],
            rows_left: rows,
            columns_left: columns,
            activity: vec![Activity::default(); rows],
            side_noise: vec![0.0; rows],
            leverage: vec![1.0; columns],
            row_queue: Queue::full(rows),
            column_queue: Queue::full(columns),
            stack: Stack::default(),
            conflict: Vec::new(),
            keeps_duals: marks.is_none(),
            tightens_continuous: false,
            absorbs_slacks: false,
            settings,
            active: Reduction::FixedColumns,
            edits: 0,
            spent: 0,
            singleton_limit: 0,
            control,
            next_poll: 0,
            enabled,
            changes: [0; Reduction::NAMES.len()],
            witness: None,
        };
        work.offset.add(program.offset);
        for column in 0..columns {
            for (row, value) in work.matrix.columns.iter(column) {
                work.activity[row].change(value, work.bounds[column], 1);
            }
        }
        work.witness = settings.known_solution.as_ref().map(|x| Witness::new(&work, x));
        work
    }

    /// Runs one reduction, if it is switched on, and charges its changes to it.
    #[inline]
    pub fn apply(&mut self, reduction: Reduction, run: impl FnOnce(&mut Self) -> Flow) -> Flow {
        if !self.enabled[reduction as usize] {
            return Ok(());
        }
        let edits = self.edits;
        self.active = reduction;
        let flow = run(self);
        if self.edits != edits {
            self.changes[reduction as usize] += self.edits - edits;
            if self.witness.is_some() && flow.is_ok() {
                self.follow_witness();
            }
        }
        flow
    }

    /// Counts work and polls the control. Call it only where the program is consistent.
    #[inline]
    pub fn spend(&mut self, units: usize) -> Flow {
        self.spent += units as u64 + 1;
        if self.spent >= self.next_poll {
            self.next_poll = self.spent + POLL_INTERVAL;
            self.control.check().map_err(|_| Halt::Stopped)?;
        }
        Ok(())
    }

    /// The value of `spent` at which a pass allowed `per_nonzero` units for each entry must end.
    pub fn limit(&self, per_nonzero: f64, at_least: f64) -> u64 {
        let units = self.settings.effort * (at_least + per_nonzero * self.matrix.nonzeros as f64);
        self.spent.saturating_add(units as u64)
    }

    pub fn row_count(&self) -> usize {
        self.sides.len()
    }

    pub fn column_count(&self) -> usize {
        self.bounds.len()
    }

    #[inline]
    pub fn is_integral(&self, column: usize) -> bool {
        self.kind[column] != Kind::Continuous
    }

    #[inline]
    pub fn is_binary(&self, column: usize) -> bool {
        self.is_integral(column) && self.bounds[column] == Interval { lower: 0.0, upper: 1.0 }
    }

    /// Whether the column may be removed or given another meaning.
    #[inline]
    pub fn is_removable(&self, column: usize) -> bool {
        self.column_alive[column] && !self.protected[column]
    }

    /// Whether a row can be violated by moving a column with this `value` in it.
    #[inline]
    pub fn locks(&self, row: usize, value: f64, upward: bool) -> bool {
        self.sides[row].end(upward == (value > 0.0)).is_finite()
    }

    /// The violation that one reduction may cause.
    #[inline]
    pub fn allowed_violation(&self) -> f64 {
        let share = if self.keeps_duals { LINEAR_VIOLATION } else { INTEGER_VIOLATION };
        share * self.settings.feasibility_tolerance
    }

    /// Whether this `violation` of a row or bound proves infeasibility, given its rounding error.
    #[inline]
    pub fn is_clear(&self, violation: f64, noise: f64) -> bool {
        violation > self.settings.feasibility_tolerance + 100.0 * noise
    }
}

fn intervals(lower: &[f64], upper: &[f64]) -> Vec<Interval> {
    let interval = |(&lower, &upper)| Interval {
        lower: normalized_bound(lower),
        upper: normalized_bound(upper),
    };
    lower.iter().zip(upper).map(interval).collect()
}

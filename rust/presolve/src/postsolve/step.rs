//! What each reduction leaves behind so that it can be undone.

use saiteki_model::BasisStatus;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const ALL: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    pub fn point(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    #[inline]
    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }

    #[inline]
    pub fn width(self) -> f64 {
        self.upper - self.lower
    }

    #[inline]
    pub fn end(self, upper: bool) -> f64 {
        if upper { self.upper } else { self.lower }
    }

    /// `factor` is not zero.
    #[inline]
    pub fn times(self, factor: f64) -> Self {
        Self::ordered(self.lower * factor, self.upper * factor, factor)
    }

    #[inline]
    pub fn over(self, divisor: f64) -> Self {
        Self::ordered(self.lower / divisor, self.upper / divisor, divisor)
    }

    #[inline]
    fn ordered(lower: f64, upper: f64, sign: f64) -> Self {
        if sign > 0.0 { Self { lower, upper } } else { Self { lower: upper, upper: lower } }
    }

    #[inline]
    pub fn shifted(self, shift: f64) -> Self {
        Self { lower: self.lower + shift, upper: self.upper + shift }
    }

    /// All sums of a member of each.
    #[inline]
    pub fn plus(self, other: Self) -> Self {
        Self { lower: self.lower + other.lower, upper: self.upper + other.upper }
    }

    #[inline]
    pub fn nearest(self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper)
    }
}

/// A flag for each end of an interval.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Sides {
    pub lower: bool,
    pub upper: bool,
}

impl Sides {
    pub fn any(self) -> bool {
        self.lower || self.upper
    }

    pub fn both(self) -> bool {
        self.lower && self.upper
    }

    pub fn end(self, upper: bool) -> bool {
        if upper { self.upper } else { self.lower }
    }

    /// Whether `status` is nonbasic at a flagged end.
    pub fn hold(self, status: BasisStatus) -> bool {
        (self.lower && status == BasisStatus::AtLower)
            || (self.upper && status == BasisStatus::AtUpper)
    }
}

/// A run of `Stack::entries`.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Saved {
    start: usize,
    end: usize,
}

/// A row `pivot * x[column] + rest` within `sides`, seen from one of its columns.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PivotRow {
    pub row: usize,
    pub pivot: f64,
    pub sides: Interval,
    pub rest: Saved,
}

#[derive(Debug, Clone)]
pub(crate) enum Step {
    /// With no `status`, the column had equal bounds and its reduced cost picks the side.
    Fix { column: usize, value: f64, cost: f64, status: Option<BasisStatus>, entries: Saved },
    /// The row became the bounds in `gave`.
    SingletonRow { row: usize, column: usize, value: f64, gave: Sides },
    /// One side of the row fixed all its columns.
    ForcingRow { row: usize, at_upper: bool, entries: Saved },
    /// An inequality was made an equation at one of its sides.
    Equation { row: usize, at_upper: bool },
    /// The column was eliminated through an equation. `entries` are its other rows.
    Substitution { column: usize, equation: PivotRow, cost: f64, entries: Saved, whole: bool },
    /// In a doubleton equation, `kept` took the bounds in `gave` from `removed`.
    BoundTransfer { row: usize, kept: (usize, f64), removed: (usize, f64), gave: Sides },
    /// A column with one entry was absorbed into the sides of its row.
    Slack { column: usize, within: PivotRow, bounds: Interval, cost: f64, whole: bool },
    /// Row `removed`, `ratio` times row `kept`, became the sides in `gave`.
    ParallelRows { kept: usize, removed: usize, ratio: f64, gave: Sides },
    /// `x[kept]` came to mean `x[kept] + ratio * x[removed]`. The bounds are in the same order.
    ParallelColumns { kept: usize, removed: usize, ratio: f64, bounds: [Interval; 2], whole: bool },
    /// A column without cost could go far enough in one direction to meet all its rows.
    Escape { column: usize, upward: bool, start: f64, rows: Vec<PivotRow>, whole: bool },
    /// The rows of a column without cost gave way to their combinations without it.
    Projection { column: usize, bounds: Interval, rows: Vec<PivotRow> },
    /// The old `x[column]` is `shift + scale` times the new one.
    Affine { column: usize, scale: f64, shift: f64 },
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Stack {
    pub steps: Vec<Step>,
    entries: Vec<(u32, f64)>,
}

impl Stack {
    pub fn save(&mut self, entries: impl Iterator<Item = (usize, f64)>) -> Saved {
        let start = self.entries.len();
        self.entries.extend(entries.map(|(index, value)| (index as u32, value)));
        Saved { start, end: self.entries.len() }
    }

    pub fn entries(&self, saved: Saved) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.entries[saved.start..saved.end].iter().map(|&(index, value)| (index as usize, value))
    }

    pub fn dot(&self, saved: Saved, dense: &[f64]) -> f64 {
        let mut sum = crate::work::ExactSum::default();
        self.entries(saved).for_each(|(index, value)| sum.add(value * dense[index]));
        sum.value()
    }
}

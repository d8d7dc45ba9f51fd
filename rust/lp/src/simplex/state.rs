//! Everything that a solve changes, and snapshots of it.

use saiteki_linalg::Factors;

use super::Simplex;
use super::ranking::Ranking;

/// Where a variable stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
    /// Nonbasic, without bounds, at zero.
    Free,
    /// Nonbasic with equal bounds. The reduced cost of such a column is not kept up to date.
    Fixed,
    Basic,
}

impl Side {
    /// The sign of a move away from the bound, or zero if there is no one such direction.
    #[inline]
    pub fn direction(self) -> f64 {
        [1.0, -1.0, 0.0, 0.0, 0.0][self as usize]
    }

    #[inline]
    pub fn can_enter(self) -> bool {
        matches!(self, Self::Lower | Self::Upper | Self::Free)
    }

    /// How far `reduced_cost` is on the wrong side of zero. Not positive if it is not.
    #[inline]
    pub fn dual_violation(self, reduced_cost: f64) -> f64 {
        if self == Self::Free { reduced_cost.abs() } else { -self.direction() * reduced_cost }
    }
}

/// What the inner loops need of one basis position, side by side in memory.
#[derive(Debug, Clone, Copy)]
pub(super) struct Basic {
    pub value: f64,
    /// The bounds, widened by the variable's tolerance.
    pub lower: f64,
    pub upper: f64,
    /// The dual edge weight.
    pub weight: f64,
}

impl Basic {
    pub const UNSET: Self = Self { value: 0.0, lower: 0.0, upper: 0.0, weight: 1.0 };

    /// How far the value is outside the widened bounds. Not positive if it is inside.
    #[inline]
    pub fn excess(&self) -> f64 {
        let (below, above) = (self.lower - self.value, self.value - self.upper);
        if below > above { below } else { above }
    }

    /// The dual method's reason to choose this position. Zero when it is feasible.
    #[inline]
    pub fn score(&self) -> f64 {
        let excess = if self.excess() > 0.0 { self.excess() } else { 0.0 };
        excess * excess / self.weight
    }
}

/// Which parts of the state are up to date.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Known {
    pub factors: bool,
    /// Values and their ranking, apart from the bounds listed as changed.
    pub values: bool,
    pub duals: bool,
    /// No reduced cost has the wrong sign. Means nothing unless `duals` holds.
    pub dual_feasible: bool,
    /// The basis comes from a solve or from the caller, so it may be close to optimal.
    pub warm: bool,
}

#[derive(Clone, Default)]
pub(super) struct State {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// During a solve, the values of basic variables are in `basics` instead.
    pub value: Vec<f64>,
    pub reduced_cost: Vec<f64>,
    pub side: Vec<Side>,
    /// The position of each variable that is basic.
    pub position: Vec<u32>,
    /// The variable at each position.
    pub basic: Vec<u32>,
    pub basics: Vec<Basic>,
    /// The positions, by `Basic::score`.
    pub infeasibilities: Ranking,
    pub factors: Factors,
    /// Variables whose bounds changed since the last solve, perhaps with repeats.
    pub changed: Vec<u32>,
    /// How many variables have a lower bound above the upper one.
    pub crossed: usize,
    pub objective: f64,
    pub known: Known,
}

impl State {
    pub fn new(lower: Vec<f64>, upper: Vec<f64>, columns: usize) -> Self {
        let variables = lower.len();
        let mut state = Self {
            lower,
            upper,
            value: vec![0.0; variables],
            reduced_cost: vec![0.0; variables],
            side: vec![Side::Basic; variables],
            position: vec![0; variables],
            basic: (columns as u32..variables as u32).collect(),
            basics: vec![Basic::UNSET; variables - columns],
            ..Self::default()
        };
        for column in 0..columns {
            state.side[column] = state.side_nearest(column, Side::Free);
        }
        state.index_positions();
        state.crossed = state.count_crossed();
        state
    }

    pub fn count_crossed(&self) -> usize {
        self.lower.iter().zip(&self.upper).filter(|(lower, upper)| lower > upper).count()
    }

    pub fn index_positions(&mut self) {
        for (position, &variable) in self.basic.iter().enumerate() {
            self.position[variable as usize] = position as u32;
        }
    }

    pub fn push_logical(&mut self, lower: f64, upper: f64) {
        self.position.push(self.basic.len() as u32);
        self.basic.push(self.side.len() as u32);
        self.basics.push(Basic::UNSET);
        self.side.push(Side::Basic);
        self.lower.push(lower);
        self.upper.push(upper);
        self.value.push(0.0);
        self.reduced_cost.push(0.0);
        self.crossed += usize::from(lower > upper);
    }

    pub fn note_changed_bounds(&mut self, variable: usize) {
        self.changed.push(variable as u32);
        if self.changed.len() > 4 * self.side.len() {
            self.changed.sort_unstable();
            self.changed.dedup();
        }
    }

    /// The nonbasic side that the bounds allow: `wish` if possible, else the bound nearest zero.
    #[inline]
    pub fn side_nearest(&self, variable: usize, wish: Side) -> Side {
        let (lower, upper) = (self.lower[variable], self.upper[variable]);
        match (lower.is_finite(), upper.is_finite()) {
            (false, false) => Side::Free,
            (true, false) => Side::Lower,
            (false, true) => Side::Upper,
            _ if lower == upper => Side::Fixed,
            _ if matches!(wish, Side::Lower | Side::Upper) => wish,
            _ if lower.abs() <= upper.abs() => Side::Lower,
            _ => Side::Upper,
        }
    }

    /// The value of a nonbasic variable on `side`.
    #[inline]
    pub fn bound(&self, variable: usize, side: Side) -> f64 {
        match side {
            Side::Lower | Side::Fixed => self.lower[variable],
            Side::Upper => self.upper[variable],
            Side::Free | Side::Basic => 0.0,
        }
    }

    /// Like `clone_from`, but reuses every allocation.
    fn copy_from(&mut self, source: &Self) {
        self.lower.clone_from(&source.lower);
        self.upper.clone_from(&source.upper);
        self.value.clone_from(&source.value);
        self.reduced_cost.clone_from(&source.reduced_cost);
        self.side.clone_from(&source.side);
        self.position.clone_from(&source.position);
        self.basic.clone_from(&source.basic);
        self.basics.clone_from(&source.basics);
        self.infeasibilities.copy_from(&source.infeasibilities);
        self.factors.copy_from(&source.factors);
        self.changed.clone_from(&source.changed);
        (self.crossed, self.objective) = (source.crossed, source.objective);
        self.known = source.known;
    }
}

/// The bounds, basis, factors, edge weights and solution of a `Simplex`. Not its costs or rows.
#[derive(Clone, Default)]
pub struct Snapshot {
    state: State,
    row_revision: u64,
    cost_revision: u64,
}

impl Simplex {
    /// Overwrites `snapshot`, reusing its memory.
    pub fn save(&mut self, snapshot: &mut Snapshot) {
        // Otherwise each of the solves that start from here would soon have to factorize.
        if self.state.known.factors && self.wear() > 0.5 {
            self.state.known.factors = false;
            self.ensure_factors();
        }
        snapshot.state.copy_from(&self.state);
        snapshot.row_revision = self.problem.row_revision;
        snapshot.cost_revision = self.problem.cost_revision;
        self.work += self.copy_work();
    }

    /// Goes back to a snapshot of this solver, bounds included, with no need to solve again.
    ///
    /// Returns false, and changes nothing, if rows were added or deleted since it was taken.
    pub fn restore(&mut self, snapshot: &Snapshot) -> bool {
        if snapshot.row_revision != self.problem.row_revision
            || snapshot.state.side.len() != self.variable_count()
        {
            return false;
        }
        self.state.copy_from(&snapshot.state);
        self.state.known.duals &= snapshot.cost_revision == self.problem.cost_revision;
        self.problem.matrix.match_sides(&self.state.side);
        self.work += self.copy_work();
        true
    }

    fn copy_work(&self) -> u64 {
        (self.variable_count() + self.state.factors.nonzeros()) as u64
    }
}

//! A point, the weights of the rows, and the score of every single step, kept incrementally.
//!
//! The *penalty* is the weighted violation of all rows. A step's score is its change of the
//! objective plus the penalty.

mod steps;

use saiteki_model::Tier;

use crate::problem::{Problem, gathered_sum};
use crate::queue::Queue;

pub use steps::Relief;

/// Index of the step down and of the step up, and of a row's lower and upper side.
pub const DOWN: usize = 0;
pub const UP: usize = 1;
pub const SIGNS: [f64; 2] = [-1.0, 1.0];

pub struct State<'a> {
    pub problem: &'a Problem,
    pub x: Vec<f64>,
    pub objective: f64,
    /// The objective's slope along each variable, less what the equality rows' prices explain.
    pub gradient: Vec<f64>,
    /// Prices that are folded into the gradient. They change nothing at a valid point.
    prices: Vec<f64>,
    pub activity: Vec<f64>,
    /// The slope of each general entry's row along its variable.
    slope: Vec<f64>,
    pub weights: Vec<[f64; 2]>,
    /// The change of each unit row's penalty when its activity goes down, or up, by one.
    effect: [Vec<f64>; 2],
    /// The change of the penalty for each variable's step. `DOWN` is kept only for raised variables.
    pub change: [Vec<f64>; 2],
    /// For each row, its variables that are above zero.
    pub raised: Vec<Vec<u32>>,
    /// Holds every violated row, and perhaps some that no longer are.
    pub violated: Queue,
    pub violated_hard: usize,
    /// Holds every variable that has an improving step.
    pub promising: Queue,
    /// The variables from which a compound move has not been tried since their score changed.
    pub anchors: Queue,
    pub work: u64,
}

impl<'a> State<'a> {
    pub fn new(
        problem: &'a Problem,
        x: Vec<f64>,
        weights: Vec<[f64; 2]>,
        prices: Vec<f64>,
    ) -> Self {
        let mut state = Self::blank(problem, x, weights, prices);
        state.refresh();
        state
    }

    /// Knows the objective and the violations at `x`, but no score of a step.
    pub fn unscored(problem: &'a Problem, x: Vec<f64>) -> Self {
        let rows = problem.rows.len();
        let mut state = Self::blank(problem, x, vec![[0.0; 2]; rows], vec![0.0; rows]);
        state.measure();
        state
    }

    fn blank(problem: &'a Problem, x: Vec<f64>, weights: Vec<[f64; 2]>, prices: Vec<f64>) -> Self {
        let (count, rows) = (problem.len(), problem.rows.len());
        Self {
            problem,
            x,
            objective: 0.0,
            gradient: Vec::new(),
            prices,
            activity: Vec::new(),
            slope: Vec::new(),
            weights,
            effect: [vec![0.0; rows], vec![0.0; rows]],
            change: [vec![0.0; count], vec![0.0; count]],
            raised: vec![Vec::new(); rows],
            violated: Queue::new(rows),
            violated_hard: 0,
            promising: Queue::new(count),
            anchors: Queue::new(count),
            work: 0,
        }
    }

    /// Computes everything anew from the point and the weights, which ends any drift.
    pub fn refresh(&mut self) {
        self.measure();
        self.score_steps();
    }

    fn measure(&mut self) {
        let (problem, x) = (self.problem, &self.x);
        self.objective = problem.constant;
        self.gradient.clear();
        for variable in 0..problem.len() {
            let quadratic =
                2.0 * problem.square[variable] * x[variable] + problem.products.dot(variable, x);
            let priced = problem.column_dot(variable, &self.prices);
            self.objective += x[variable] * (problem.cost[variable] + quadratic / 2.0);
            self.gradient.push(problem.cost[variable] + quadratic - priced);
        }
        let general = &problem.general_rows;
        let value = |entry: usize| x[general.indices[entry] as usize];
        self.activity = problem.activities(x);
        self.slope.clone_from(&general.values);
        for row in (0..problem.rows.len()).filter(|&row| problem.rows[row].reach.is_infinite()) {
            for entry in general.span(row) {
                let others = problem
                    .partners
                    .get(entry)
                    .iter()
                    .map(|&(other, weight)| weight * value(other as usize));
                let quadratic = 2.0 * problem.curvature[entry] * value(entry) + others.sum::<f64>();
                self.slope[entry] += quadratic;
                self.activity[row] += value(entry) * quadratic / 2.0;
            }
        }
        self.violated_hard = 0;
        for row in 0..problem.rows.len() {
            self.raised[row].clear();
            self.note_violation(row, 0.0);
            [self.effect[DOWN][row], self.effect[UP][row]] = self.unit_effects(row);
        }
    }

    fn score_steps(&mut self) {
        let problem = self.problem;
        for variable in 0..problem.len() {
            for direction in [DOWN, UP] {
                self.change[direction][variable] = self.exact_change(variable, direction);
            }
            self.promising.add(variable);
            if self.x[variable] > 0.0 {
                problem
                    .column_terms(variable)
                    .for_each(|(row, _)| self.raised[row].push(variable as u32));
                self.anchors.add(variable);
            }
        }
        self.work += 4 * (problem.nonzeros() + problem.len()) as u64;
    }

    /// The side that `activity` violates, and by how much; zero within the tolerance.
    #[inline]
    pub fn violation_at(&self, row: usize, activity: f64) -> (usize, f64) {
        let own = &self.problem.rows[row];
        let (side, amount) = if activity < own.lower {
            (DOWN, own.lower - activity)
        } else {
            (UP, activity - own.upper)
        };
        (
            side,
            if amount <= self.problem.tolerance {
                0.0
            } else if own.squared {
                amount * amount
            } else {
                amount
            },
        )
    }

    #[inline]
    pub fn violation(&self, row: usize) -> (usize, f64) {
        self.violation_at(row, self.activity[row])
    }

    #[inline]
    fn penalty_at(&self, row: usize, activity: f64) -> f64 {
        let (side, amount) = self.violation_at(row, activity);
        self.weights[row][side] * amount
    }

    /// What the search minimises.
    pub fn penalised_objective(&self) -> f64 {
        self.violated.items.iter().map(|&row| row as usize).fold(self.objective, |sum, row| {
            let price = self.prices[row];
            let priced = if price == 0.0 {
                0.0
            } else {
                price * (self.problem.rows[row].lower - self.activity[row])
            };
            sum + priced + self.penalty_at(row, self.activity[row])
        })
    }

    #[inline]
    fn note_violation(&mut self, row: usize, before: f64) {
        let now = self.violation(row).1;
        if now > 0.0 {
            self.violated.add(row);
        }
        if self.problem.rows[row].tier == Tier::Hard {
            self.violated_hard =
                self.violated_hard + usize::from(now > 0.0) - usize::from(before > 0.0);
        }
    }

    #[inline]
    fn unit_effects(&self, row: usize) -> [f64; 2] {
        let (activity, own, [below, above]) =
            (self.activity[row], &self.problem.rows[row], self.weights[row]);
        let when = |holds: bool, weight: f64| f64::from_bits(weight.to_bits() * u64::from(holds));
        [
            when(activity <= own.lower, below) - when(activity > own.upper, above),
            when(activity >= own.upper, above) - when(activity < own.lower, below),
        ]
    }

    #[inline]
    fn general_change(&self, row: usize, entry: usize, step: f64, now: f64) -> f64 {
        self.penalty_at(
            row,
            self.activity[row] + step * (self.slope[entry] + step * self.problem.curvature[entry]),
        ) - now
    }

    #[inline]
    pub fn can_step(&self, variable: usize, direction: usize) -> bool {
        if direction == UP {
            self.x[variable] < self.problem.range[variable]
        } else {
            self.x[variable] > 0.0
        }
    }

    #[inline]
    pub fn cost_change(&self, variable: usize, step: f64) -> f64 {
        step * (self.gradient[variable] + step * self.problem.square[variable])
    }

    /// The kept score of a step.
    #[inline]
    pub fn score(&self, variable: usize, direction: usize) -> f64 {
        self.cost_change(variable, SIGNS[direction]) + self.change[direction][variable]
    }

    /// The change of the penalty for a step, from the variable's rows. Right during a trial too.
    #[inline]
    pub fn exact_change(&self, variable: usize, direction: usize) -> f64 {
        gathered_sum(self.problem.unit_columns.get(variable), &self.effect[direction])
            + self.general_changes(variable, SIGNS[direction])
    }

    #[inline]
    fn general_changes(&self, variable: usize, step: f64) -> f64 {
        let entries = self
            .problem
            .general_columns
            .get(variable)
            .iter()
            .map(|&(row, entry)| (row as usize, entry as usize));
        entries
            .map(|(row, entry)| {
                self.general_change(row, entry, step, self.penalty_at(row, self.activity[row]))
            })
            .sum()
    }

    /// The score of a step of any length.
    pub fn long_score(&self, variable: usize, step: f64) -> f64 {
        let units = self.problem.unit_columns.get(variable).iter().map(|&row| row as usize);
        let unit: f64 = units
            .map(|row| {
                self.penalty_at(row, self.activity[row] + step)
                    - self.penalty_at(row, self.activity[row])
            })
            .sum();
        self.cost_change(variable, step) + unit + self.general_changes(variable, step)
    }
}

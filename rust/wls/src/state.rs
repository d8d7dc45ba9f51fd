//! A point, the weights of the rows, and the score of every single step, kept incrementally.
//!
//! The *penalty* is the weighted violation of all rows. A step's score is its change of the
//! objective plus the penalty.

use saiteki_model::Tier;

use crate::problem::{Problem, gathered_sum};
use crate::queue::Queue;

/// Index of the step down and of the step up, and of a row's lower and upper side.
pub const DOWN: usize = 0;
pub const UP: usize = 1;
pub const SIGNS: [f64; 2] = [-1.0, 1.0];

/// What a step on trial has made cheaper.
pub struct Relief {
    /// Raised variables whose step down got cheaper.
    pub lowerable: Queue,
    /// By how much a step up got cheaper in the latest variable's `k`-th unit row, at `k % 64`.
    amounts: [f64; 64],
    present: u64,
}

impl Relief {
    pub fn new(count: usize) -> Self {
        Self { lowerable: Queue::new(count), amounts: [0.0; 64], present: 0 }
    }

    /// The most by which the step up of a variable that shares these rows got cheaper.
    #[inline]
    pub fn over(&self, shared: u64) -> f64 {
        let (mut rest, mut sum) = (shared & self.present, 0.0);
        while rest != 0 {
            sum += self.amounts[rest.trailing_zeros() as usize];
            rest &= rest - 1;
        }
        sum
    }
}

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
        let (count, rows) = (problem.len(), problem.rows.len());
        let mut state = Self {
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
        };
        state.refresh();
        state
    }

    /// Computes everything anew from the point and the weights, which ends any drift.
    pub fn refresh(&mut self) {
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

    /// Moves the variable and the gradient.
    #[inline]
    fn move_point(&mut self, variable: usize, step: f64) {
        self.x[variable] += step;
        self.gradient[variable] += 2.0 * step * self.problem.square[variable];
        self.problem.products.add_line_to(variable, step, &mut self.gradient);
    }

    #[inline]
    fn move_general_row(&mut self, row: usize, entry: usize, step: f64) {
        let curvature = self.problem.curvature[entry];
        self.activity[row] += step * (self.slope[entry] + step * curvature);
        self.slope[entry] += 2.0 * step * curvature;
        for &(other, weight) in self.problem.partners.get(entry) {
            self.slope[other as usize] += step * weight;
        }
    }

    /// Takes a step on trial, to be undone by the opposite one. Scores of steps up go stale, and
    /// so do those of steps down in general rows.
    #[inline]
    pub fn try_step(&mut self, variable: usize, step: f64, relief: &mut Relief) {
        let problem = self.problem;
        relief.present = 0;
        self.move_point(variable, step);
        for (place, row) in
            problem.unit_columns.get(variable).iter().map(|&row| row as usize).enumerate()
        {
            self.activity[row] += step;
            let [down, up] = self.unit_effects(row);
            let cheaper = std::mem::replace(&mut self.effect[UP][row], up) - up;
            if cheaper > 0.0 {
                let (bit, amount) = (1 << (place % 64), &mut relief.amounts[place % 64]);
                *amount = cheaper + if relief.present & bit == 0 { 0.0 } else { *amount };
                relief.present |= bit;
            }
            let difference = down - std::mem::replace(&mut self.effect[DOWN][row], down);
            if difference != 0.0 {
                for &other in &self.raised[row] {
                    self.change[DOWN][other as usize] += difference;
                    if difference < 0.0 {
                        relief.lowerable.add(other as usize);
                    }
                }
                self.work += self.raised[row].len() as u64;
            }
        }
        for &(row, entry) in problem.general_columns.get(variable) {
            self.move_general_row(row as usize, entry as usize, step);
        }
        self.work += 4
            * (problem.unit_columns.get(variable).len()
                + problem.general_columns.get(variable).len()) as u64
            + problem.products.span(variable).len() as u64;
    }

    /// `step` for a problem that has no rows. The queues are left for `refresh` to fill.
    #[inline]
    pub fn step_without_rows(&mut self, variable: usize, step: f64) {
        self.objective += self.cost_change(variable, step);
        self.move_point(variable, step);
        self.work += 4 + self.problem.products.span(variable).len() as u64;
    }

    /// Takes a step, and keeps every score right.
    pub fn step(&mut self, variable: usize, step: f64) {
        let problem = self.problem;
        let was_raised = self.x[variable] > 0.0;
        let priced = problem.column_dot(variable, &self.prices);
        self.objective += self.cost_change(variable, step) + step * priced;
        self.move_point(variable, step);
        for &other in problem.products.line(variable).0 {
            self.promising.add(other as usize);
            self.anchors.add(other as usize);
        }
        if was_raised != (self.x[variable] > 0.0) {
            for (row, _) in problem.column_terms(variable) {
                let raised = &mut self.raised[row];
                match raised
                    .iter()
                    .rposition(|&other| other as usize == variable)
                    .filter(|_| was_raised)
                {
                    Some(place) => drop(raised.swap_remove(place)),
                    None => raised.push(variable as u32),
                }
            }
        }
        for row in problem.unit_columns.get(variable).iter().map(|&row| row as usize) {
            let before = self.violation(row).1;
            self.activity[row] += step;
            self.note_violation(row, before);
            self.spread_unit_row(row);
        }
        for (row, entry) in problem
            .general_columns
            .get(variable)
            .iter()
            .map(|&(row, entry)| (row as usize, entry as usize))
        {
            let before = self.violation(row).1;
            self.spread_general_row(row, -1.0);
            self.move_general_row(row, entry, step);
            self.note_violation(row, before);
            self.spread_general_row(row, 1.0);
        }
        self.change[DOWN][variable] = self.exact_change(variable, DOWN);
        self.promising.add(variable);
        self.anchors.add(variable);
        self.work += 8 * (1 + problem.unit_columns.get(variable).len() as u64)
            + 2 * problem.products.span(variable).len() as u64;
    }

    /// Brings the scores in line with a unit row's new activity or weights.
    #[inline]
    fn spread_unit_row(&mut self, row: usize) {
        let effects = self.unit_effects(row);
        for direction in [DOWN, UP] {
            let difference = effects[direction]
                - std::mem::replace(&mut self.effect[direction][row], effects[direction]);
            if difference == 0.0 {
                continue;
            }
            let variables =
                if direction == UP { self.problem.unit_rows.get(row) } else { &self.raised[row] };
            let changes = &mut self.change[direction];
            self.work += variables.len() as u64;
            if difference > 0.0 {
                variables.iter().for_each(|&variable| changes[variable as usize] += difference);
                continue;
            }
            for variable in variables.iter().map(|&variable| variable as usize) {
                changes[variable] += difference;
                self.promising.add(variable);
                self.anchors.add(variable);
            }
        }
    }

    /// Adds a general row's share to the scores of its variables, or with `sign` -1 takes it out.
    fn spread_general_row(&mut self, row: usize, sign: f64) {
        let (problem, activity) = (self.problem, self.activity[row]);
        let own = &problem.rows[row];
        if activity - own.reach >= own.lower && activity + own.reach <= own.upper {
            return;
        }
        let now = self.penalty_at(row, activity);
        for entry in problem.general_rows.span(row) {
            let variable = problem.general_rows.indices[entry] as usize;
            for direction in [DOWN, UP] {
                self.change[direction][variable] +=
                    sign * self.general_change(row, entry, SIGNS[direction], now);
            }
            self.promising.add(variable);
            self.anchors.add(variable);
        }
        self.work += 4 * problem.general_rows.span(row).len() as u64;
    }

    pub fn set_weight(&mut self, row: usize, side: usize, weight: f64) {
        if self.problem.unit_rows.get(row).is_empty() {
            self.spread_general_row(row, -1.0);
            self.weights[row][side] = weight;
            self.spread_general_row(row, 1.0);
        } else {
            self.weights[row][side] = weight;
            self.spread_unit_row(row);
        }
    }

    /// Multiplies every weight by `factor`.
    pub fn scale_weights(&mut self, factor: f64) {
        let scaled = self
            .effect
            .iter_mut()
            .chain(&mut self.change)
            .flatten()
            .chain(self.weights.iter_mut().flatten());
        scaled.for_each(|value| *value *= factor);
        for variable in 0..self.problem.len() {
            if self.x[variable] > 0.0 || self.gradient[variable] < 0.0 {
                self.promising.add(variable);
                self.anchors.add(variable);
            }
        }
        self.work += (self.problem.len() + self.problem.rows.len()) as u64;
    }
}

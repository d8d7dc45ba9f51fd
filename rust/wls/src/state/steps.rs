//! Changes of the point and of the weights, which keep the scores up to date.

use super::{DOWN, SIGNS, State, UP};
use crate::queue::Queue;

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

impl State<'_> {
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

//! Feasibility jump: moves one column at a time to the value that minimises the weighted violation,
//! and raises the weights of the violated rows when no move helps. After Luteberget and Sartor,
//! "Feasibility jump: an LP-free Lagrangian MIP heuristic".

use saiteki_base::{Random, Reason};

use crate::domain::Domain;
use crate::problem::Problem;
use crate::search::Worker;
use crate::tolerance::ZERO;

/// Violated rows, and columns in each, that one step looks at.
const ROW_SAMPLES: usize = 3;
const COLUMN_SAMPLES: usize = 12;

/// A row counts as met with a tenth of the default tolerance.
const MET: f64 = 1e-7;

const NOT_VIOLATED: usize = usize::MAX;

struct Jumper<'a> {
    problem: &'a Problem,
    domain: &'a Domain,
    x: Vec<f64>,
    activities: Vec<f64>,
    weights: Vec<f64>,
    /// One over each row's largest coefficient: the unit of its weight.
    units: Vec<f64>,
    violated: Vec<usize>,
    places: Vec<usize>,
    /// (step, rise of the slope there).
    breakpoints: Vec<(f64, f64)>,
    work: u64,
}

impl Worker<'_> {
    pub(super) fn jump(&mut self) -> Result<(), Reason> {
        let budget = self.scaled((2_000_000 + 300 * self.problem.size()).min(200_000_000));
        let mut jumper = Jumper::new(self.problem, &self.domain);
        while !jumper.violated.is_empty() && jumper.work < budget {
            self.run.control.check()?;
            jumper.step(&mut self.random);
        }
        self.other_work += jumper.work;
        if jumper.violated.is_empty() {
            let x = jumper.x;
            self.submit(x, "feasibility_jump");
        }
        Ok(())
    }
}

impl<'a> Jumper<'a> {
    fn new(problem: &'a Problem, domain: &'a Domain) -> Self {
        let x: Vec<f64> =
            (0..problem.column_count()).map(|column| domain.clamp(column, 0.0)).collect();
        let unit = |row: usize| {
            1.0 / problem.rows.line(row).1.iter().fold(ZERO, |most, v| v.abs().max(most))
        };
        let units: Vec<f64> = (0..problem.row_count()).map(unit).collect();
        let mut jumper = Self {
            problem,
            domain,
            activities: problem.rows.dots(&x),
            x,
            weights: units.clone(),
            places: vec![NOT_VIOLATED; units.len()],
            units,
            violated: Vec::new(),
            breakpoints: Vec::new(),
            work: 4 * problem.size(),
        };
        (0..problem.row_count()).for_each(|row| jumper.classify(row));
        jumper
    }

    fn violation(&self, row: usize, activity: f64) -> f64 {
        let program = &self.problem.program;
        (program.row_lower[row] - activity).max(activity - program.row_upper[row]).max(0.0)
    }

    fn classify(&mut self, row: usize) {
        let (is_violated, place) =
            (self.violation(row, self.activities[row]) > MET, self.places[row]);
        if is_violated && place == NOT_VIOLATED {
            self.places[row] = self.violated.len();
            self.violated.push(row);
        } else if !is_violated && place != NOT_VIOLATED {
            self.violated.swap_remove(place);
            if let Some(&moved) = self.violated.get(place) {
                self.places[moved] = place;
            }
            self.places[row] = NOT_VIOLATED;
        }
    }

    fn step(&mut self, random: &mut Random) {
        let (problem, mut best) = (self.problem, (ZERO, None));
        let rows: [usize; ROW_SAMPLES] =
            std::array::from_fn(|_| self.violated[random.below(self.violated.len())]);
        self.work += 50;
        for row in rows {
            let (columns, values) = problem.rows.line(row);
            let is_low = self.activities[row] < problem.program.row_lower[row];
            let first = random.below(columns.len());
            let mut tried = 0;
            for index in (first..columns.len()).chain(0..first) {
                let (column, sign) = (
                    columns[index] as usize,
                    if is_low == (values[index] > 0.0) { 1.0 } else { -1.0 },
                );
                self.work += 3;
                let Some((gain, shift)) = self.jump_of(column, sign) else { continue };
                if gain > best.0 {
                    best = (gain, Some((column, shift)));
                }
                tried += 1;
                if tried == COLUMN_SAMPLES {
                    break;
                }
            }
        }
        let Some((column, shift)) = best.1 else {
            return rows.into_iter().for_each(|row| self.weights[row] += self.units[row]);
        };
        self.x[column] += shift;
        for (row, value) in problem.program.columns.entries(column) {
            self.activities[row] += value * shift;
            self.classify(row);
        }
    }

    /// The best shift of a column in one direction, with the fall of the weighted violation.
    fn jump_of(&mut self, column: usize, sign: f64) -> Option<(f64, f64)> {
        let end = if sign > 0.0 { self.domain.upper(column) } else { self.domain.lower(column) };
        let room = sign * (end - self.x[column]);
        if room <= ZERO {
            return None;
        }
        let entries = self.problem.program.columns.entries(column);
        self.work += 10 + 4 * entries.len() as u64;
        let step = match self.problem.is_whole(column) {
            true if room <= 1.0 => 1.0,
            true => (self.least_step(column, sign) - ZERO).ceil().clamp(1.0, room),
            false => self.least_step(column, sign).min(room),
        };
        let fall = |(row, value): (usize, f64)| {
            let activity = self.activities[row];
            self.weights[row]
                * (self.violation(row, activity)
                    - self.violation(row, activity + value * sign * step))
        };
        Some((entries.map(fall).sum(), sign * step))
    }

    /// The step at which the weighted violation, which is convex, stops falling.
    fn least_step(&mut self, column: usize, sign: f64) -> f64 {
        let (program, mut slope) = (&self.problem.program, 0.0);
        self.breakpoints.clear();
        for (row, value) in program.columns.entries(column) {
            let (rate, activity) = (sign * value, self.activities[row]);
            let steps = [program.row_lower[row], program.row_upper[row]]
                .map(|side| (side - activity) / rate);
            let rise = self.weights[row] * rate.abs();
            slope -= rise;
            for step in steps {
                if step <= 0.0 {
                    slope += rise;
                } else if step.is_finite() {
                    self.breakpoints.push((step, rise));
                }
            }
        }
        self.work += 20 * self.breakpoints.len() as u64;
        self.breakpoints.sort_unstable_by(|first, second| first.0.total_cmp(&second.0));
        let mut reached = 0.0;
        for &(step, rise) in &self.breakpoints {
            if slope > -ZERO {
                break;
            }
            (reached, slope) = (step, slope + rise);
        }
        reached
    }
}

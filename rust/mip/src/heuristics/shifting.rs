//! Improves a new incumbent by shifting single integer columns as far as the rows allow (1-opt).

use crate::search::Worker;
use crate::tolerance::ZERO;

impl Worker<'_> {
    /// `x` is valid in this stage.
    pub fn shift_incumbent(&mut self, mut x: Vec<f64>) {
        let (problem, program) = (self.problem, &self.problem.program);
        if !self.uses(|options| options.neighbourhood_search) || !problem.conditions.is_empty() {
            return;
        }
        self.other_work += 4 * problem.size();
        let mut activities = problem.rows.dots(&x);
        let steps = |column: usize, x: &[f64], activities: &[f64]| {
            let sign = -program.cost[column].signum();
            let room = |rate: f64, value: f64, lower: f64, upper: f64| {
                ((if rate > 0.0 { upper } else { lower }) - value) / rate
            };
            let mut most =
                room(sign, x[column], program.column_lower[column], program.column_upper[column]);
            for (row, value) in program.columns.entries(column) {
                if most < 1.0 - ZERO {
                    break;
                }
                most = most.min(room(
                    sign * value,
                    activities[row],
                    program.row_lower[row],
                    program.row_upper[row],
                ));
            }
            if most.is_finite() { sign * (most + ZERO).floor().max(0.0) } else { 0.0 }
        };
        let is_movable =
            |&column: &usize| program.cost[column] != 0.0 && steps(column, &x, &activities) != 0.0;
        let mut movable: Vec<usize> = problem.integers.iter().copied().filter(is_movable).collect();
        movable.sort_by(|&first, &second| {
            program.cost[second].abs().total_cmp(&program.cost[first].abs())
        });
        for &column in &movable {
            let shift = steps(column, &x, &activities);
            x[column] += shift;
            program.columns.add_line_to(column, shift, &mut activities);
        }
        if !movable.is_empty() {
            self.submit_original(self.stage.lift(&x), "shifting");
        }
    }
}

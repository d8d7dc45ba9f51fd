//! The user's start: taken as it is if valid, and on request completed or repaired.

use std::sync::Arc;

use saiteki_linalg::SparseMatrix;

use crate::options::TreeLimits;
use crate::problem::{ColumnKind, Problem};
use crate::run::{Counts, Run, Solution};

/// Nodes for completing a start, and as many for repairing it.
const START_NODES: u64 = 2000;

/// Work for each of the two, beyond what grows with the problem's size.
const START_WORK: u64 = 2_000_000_000;

/// Publishes the solution that `start` leads to. It has one value for each of the model's own
/// columns, NaN where there is none. Returns the effort taken.
pub fn use_start(run: &Run, start: &[f64]) -> Counts {
    let mut attempt = Attempt { run, counts: Counts::default() };
    let is_complete = start.iter().all(|value| value.is_finite());
    let mut found = is_complete.then(|| attempt.exact(start)).flatten().map(|x| (x, "start"));
    if found.is_none() && run.settings.start.repair_start {
        let repaired = attempt.complete(start).or_else(|| {
            let nearest = attempt.nearest(start)?;
            attempt.complete(&nearest).or(Some(nearest))
        });
        found = repaired.map(|x| (x, "start_repair"));
    }
    let Some((x, source)) = found else {
        run.record().messages.push(
            match (run.settings.start.repair_start, is_complete) {
                (true, _) => "the start could not be repaired",
                (false, true) => {
                    "the start is not valid and was not used: repair_start=True repairs it"
                }
                (false, false) => {
                    "the start is partial and was not used: repair_start=True completes it"
                }
            }
            .into(),
        );
        return attempt.counts;
    };
    let objective = run.original.objective(&x);
    if run.settings.limits.cutoff.is_none_or(|cutoff| objective <= cutoff) {
        run.publish(Arc::new(Solution { x, objective, source }));
    }
    attempt.counts
}

/// A valid point of the model as one of its problem, with the switches set to match.
pub fn extended(run: &Run, point: &[f64]) -> Option<Vec<f64>> {
    Attempt { run, counts: Counts::default() }.exact(point)
}

struct Attempt<'a> {
    run: &'a Run<'a>,
    counts: Counts,
}

impl Attempt<'_> {
    fn exact(&mut self, point: &[f64]) -> Option<Vec<f64>> {
        let (problem, tolerances) = (self.run.original, self.run.settings.tolerances);
        let mut x = point.to_vec();
        problem.snap(&mut x);
        let allowed = tolerances.integrality_tolerance.max(tolerances.feasibility_tolerance);
        let (mut lower, mut upper) =
            (problem.program.column_lower.clone(), problem.program.column_upper.clone());
        for (column, &value) in x.iter().enumerate() {
            if (value.max(lower[column]).min(upper[column]) - point[column]).abs() > allowed {
                return None;
            }
            (lower[column], upper[column]) = (value, value);
        }
        if x.len() < problem.column_count() {
            return self.solve(&problem.restricted(lower, upper));
        }
        problem.admits(&x, tolerances).then_some(x)
    }

    /// The best point found with the given integer values.
    fn complete(&mut self, start: &[f64]) -> Option<Vec<f64>> {
        let problem = self.run.original;
        let (mut lower, mut upper) =
            (problem.program.column_lower.clone(), problem.program.column_upper.clone());
        for (column, value) in given_integers(problem, start) {
            (lower[column], upper[column]) = (value, value);
        }
        self.solve(&problem.restricted(lower, upper))
    }

    /// A valid point that changes the given integer values as little as the search can manage.
    fn nearest(&mut self, start: &[f64]) -> Option<Vec<f64>> {
        let problem = self.run.original;
        let (mut program, mut kinds) = (problem.program.clone(), problem.kinds.clone());
        let mut rows: SparseMatrix = problem.rows.clone();
        program.cost.fill(0.0);
        for (column, value) in given_integers(problem, start) {
            if value == program.column_lower[column] || value == program.column_upper[column] {
                program.cost[column] =
                    if value == program.column_lower[column] { 1.0 } else { -1.0 };
                continue;
            }
            // x - above + below = value
            rows.push_line([(column, 1.0), (kinds.len(), -1.0), (kinds.len() + 1, 1.0)]);
            program.row_lower.push(value);
            program.row_upper.push(value);
            kinds.extend([ColumnKind::Continuous; 2]);
            program.cost.extend([1.0; 2]);
            program.column_lower.extend([0.0; 2]);
            program.column_upper.extend([f64::INFINITY; 2]);
        }
        rows.width = kinds.len();
        program.columns = rows.transposed();
        let mut x = self.solve(&Problem::new(program, kinds, problem.conditions.clone()))?;
        x.truncate(problem.column_count());
        Some(x)
    }

    fn solve(&mut self, problem: &Problem) -> Option<Vec<f64>> {
        let limits = TreeLimits { node_limit: Some(START_NODES), ..TreeLimits::default() };
        let effort =
            (self.run.allowance(self.counts).iterations, START_WORK + 5000 * problem.size());
        let finding = self.run.search_within(problem, limits, effort, None);
        self.counts = self.counts + Counts { nodes: 0, ..finding.counts };
        finding.solutions.last().map(|best| best.x.clone())
    }
}

/// The start's integer values, rounded and moved within their bounds.
fn given_integers<'a>(
    problem: &'a Problem,
    start: &'a [f64],
) -> impl Iterator<Item = (usize, f64)> + 'a {
    problem.integers.iter().filter_map(|&column| {
        let value = start.get(column).filter(|value| value.is_finite())?.round();
        Some((
            column,
            value
                .max(problem.program.column_lower[column])
                .min(problem.program.column_upper[column]),
        ))
    })
}

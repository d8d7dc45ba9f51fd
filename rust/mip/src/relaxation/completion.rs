//! Solves for the continuous part of a point. The integer columns are moved into the sides first,
//! so no tolerance of theirs can leak through a large coefficient.

use saiteki_base::Control;
use saiteki_linalg::SparseMatrix;
use saiteki_lp::{Algorithm, Limits, Simplex, Termination};
use saiteki_model::LinearProgram;

use super::{SIMPLEX_WORK, quadratic, simplex_options};
use crate::options::Settings;
use crate::problem::Problem;
use crate::run::Counts;

pub enum Completion {
    /// It is valid.
    Point(Vec<f64>),
    Infeasible,
    Unknown,
}

/// The best valid point with the integer values of `x`, which are whole.
pub fn complete(
    problem: &Problem,
    x: &[f64],
    settings: &Settings,
    control: &Control,
) -> (Completion, Counts) {
    let free: Vec<usize> =
        (0..x.len()).filter(|&column| !problem.kinds[column].is_integer()).collect();
    let mut counts = Counts { work: 20 * problem.size(), ..Counts::default() };
    let Some(program) = continuous_part(problem, x, &free, settings) else {
        return (Completion::Infeasible, counts);
    };
    let (mut termination, values, work, iterations): (_, Vec<f64>, _, _) = match &problem.hessian {
        Some(hessian) => {
            let mut solver = quadratic::continuous_solver(program, hessian, (x, &free), settings);
            let termination = solver.solve(control, Limits::default());
            (termination, solver.values().collect(), solver.work(), solver.iterations())
        }
        None => {
            let mut simplex = Simplex::new(&program, simplex_options(settings));
            let termination = simplex.solve_accurately(Algorithm::Dual, control, Limits::default());
            (termination, simplex.values().collect(), simplex.work(), simplex.iterations())
        }
    };
    if termination == Termination::Unbounded {
        termination = Termination::Optimal;
    }
    counts.work += SIMPLEX_WORK * work;
    counts.iterations = iterations;
    let mut x = x.to_vec();
    free.iter().zip(values).for_each(|(&column, value)| x[column] = value);
    problem.snap(&mut x);
    let completion = match termination {
        Termination::Optimal if problem.admits(&x, settings.tolerances) => Completion::Point(x),
        Termination::Infeasible => Completion::Infeasible,
        _ => Completion::Unknown,
    };
    (completion, counts)
}

/// `None` if the integer values alone violate something.
fn continuous_part(
    problem: &Problem,
    x: &[f64],
    free: &[usize],
    settings: &Settings,
) -> Option<LinearProgram> {
    let (whole, allowed) = (&problem.program, 0.99 * settings.tolerances.feasibility_tolerance);
    let (mut lower, mut upper) = (whole.column_lower.clone(), whole.column_upper.clone());
    for condition in
        problem.conditions.iter().filter(|condition| condition.switch.violation(x) < 0.5)
    {
        let (column, value) = (condition.then.column(), condition.then.value);
        match condition.then.is_upper() {
            true => upper[column] = upper[column].min(-value),
            false => lower[column] = lower[column].max(value),
        }
    }
    let mut fixed_part = vec![0.0; problem.row_count()];
    for &column in &problem.integers {
        if x[column] < lower[column] || x[column] > upper[column] {
            return None;
        }
        whole.columns.add_line_to(column, x[column], &mut fixed_part);
    }
    let mut part = LinearProgram::default();
    let mut places = vec![usize::MAX; problem.row_count()];
    for (row, fixed) in fixed_part.into_iter().enumerate() {
        let (least, most) = (whole.row_lower[row] - fixed, whole.row_upper[row] - fixed);
        if problem
            .rows
            .line(row)
            .0
            .iter()
            .any(|&column| !problem.kinds[column as usize].is_integer())
        {
            places[row] = part.row_count();
            part.row_lower.push(least);
            part.row_upper.push(most);
        } else if least > allowed || most < -allowed {
            return None;
        }
    }
    part.columns = SparseMatrix::new(part.row_count());
    for &column in free {
        part.columns
            .push_line(whole.columns.entries(column).map(|(row, value)| (places[row], value)));
        part.cost.push(whole.cost[column]);
        part.column_lower.push(lower[column]);
        part.column_upper.push(upper[column]);
    }
    Some(part)
}

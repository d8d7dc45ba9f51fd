//! Solves a small model by trying every choice, with one linear program for each.

use saiteki_base::Control;
use saiteki_lp::{Algorithm, Limits, Simplex, SimplexOptions, Termination};
use saiteki_model::{Kind, LinearProgram, Model};

/// New bounds for some columns.
type Choice = Vec<(usize, f64, f64)>;

/// The least value of the objective times its sense's sign: infinite if there is no valid point,
/// minus infinity if it is unbounded. With it, a point that attains it.
pub fn enumerate(model: &Model) -> (f64, Option<Vec<f64>>) {
    let (mut program, mut best) = (model.linear_program(), (f64::INFINITY, None));
    for column in
        (0..program.column_count()).filter(|&column| model.variables.kind[column].is_semi())
    {
        (program.column_lower[column], program.column_upper[column]) =
            (f64::NEG_INFINITY, f64::INFINITY);
    }
    visit(model, &mut program, &decisions(model), &mut best);
    best
}

fn decisions(model: &Model) -> Vec<Vec<Choice>> {
    let variables = &model.variables;
    let mut decisions = Vec::new();
    for (column, &kind) in
        variables.kind.iter().enumerate().filter(|(_, kind)| **kind != Kind::Continuous)
    {
        let (lower, upper) = (variables.lower[column], variables.upper[column]);
        let mut choices: Vec<Choice> = match kind.is_integer() {
            true => (lower.ceil() as i64..=upper as i64)
                .map(|v| vec![(column, v as f64, v as f64)])
                .collect(),
            false => vec![vec![(column, lower, upper)]],
        };
        choices.extend(kind.is_semi().then(|| vec![(column, 0.0, 0.0)]));
        decisions.push(choices);
    }
    for set in &model.ordered_sets {
        let window = |first: usize| {
            let outside = set
                .members
                .iter()
                .enumerate()
                .filter(|(place, _)| !(first..first + set.order).contains(place));
            outside.map(|(_, &(column, _))| (column, 0.0, 0.0)).collect()
        };
        decisions.push((0..=set.members.len() - set.order).map(window).collect());
    }
    decisions
}

fn visit(
    model: &Model,
    program: &mut LinearProgram,
    decisions: &[Vec<Choice>],
    best: &mut (f64, Option<Vec<f64>>),
) {
    let Some((choices, rest)) = decisions.split_first() else {
        let found = solve_leaf(model, program);
        return if found.0 < best.0 {
            *best = found;
        };
    };
    let saved = (program.column_lower.clone(), program.column_upper.clone());
    for choice in choices {
        for &(column, lower, upper) in choice {
            program.column_lower[column] = saved.0[column].max(lower);
            program.column_upper[column] = saved.1[column].min(upper);
        }
        if choice
            .iter()
            .all(|&(column, ..)| program.column_lower[column] <= program.column_upper[column])
        {
            visit(model, program, rest, best);
        }
        program.column_lower.clone_from(&saved.0);
        program.column_upper.clone_from(&saved.1);
    }
}

fn solve_leaf(model: &Model, program: &LinearProgram) -> (f64, Option<Vec<f64>>) {
    let (x, rows) = (&program.column_lower, &model.rows);
    let is_active = |row: &usize| {
        rows.indicators.get(row).is_none_or(|switch| (x[switch.variable] > 0.5) == switch.active)
    };
    if *x == program.column_upper {
        let holds = |row: usize| {
            (rows.lower[row] - 1e-9..=rows.upper[row] + 1e-9).contains(&rows.matrix.dot(row, x))
        };
        let is_valid = (0..rows.len()).filter(is_active).all(holds);
        return if is_valid {
            (program.objective(x), Some(x.clone()))
        } else {
            (f64::INFINITY, None)
        };
    }
    let mut program = program.clone();
    for row in (0..rows.len()).filter(|row| !is_active(row)) {
        (program.row_lower[row], program.row_upper[row]) = (f64::NEG_INFINITY, f64::INFINITY);
    }
    let options = SimplexOptions { primal_tolerance: 1e-9, ..SimplexOptions::default() };
    let mut simplex = Simplex::new(&program, options);
    match simplex.solve_accurately(Algorithm::Dual, &Control::default(), Limits::default()) {
        Termination::Optimal => (simplex.objective(), Some(simplex.values().collect())),
        Termination::Infeasible => (f64::INFINITY, None),
        Termination::Unbounded => (f64::NEG_INFINITY, None),
        other => panic!("the oracle's linear program ended with {other:?}"),
    }
}

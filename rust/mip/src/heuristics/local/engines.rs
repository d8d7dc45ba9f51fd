//! The local search engines, made ready for an all-integer problem.

use saiteki_base::{Control, named_enum};
use saiteki_model::{Kind, Model, Objective, Rows, Variables};

use crate::options::Settings;
use crate::problem::Problem;

/// No bound is made up beyond this.
const WIDEST: f64 = 1e6;

/// Units of our work in one of the tabu search's.
const TABU_WORK: u64 = 3;

named_enum! {
    pub enum Engine {
        Wcsp = "wcsp",
        Wls = "wls",
    }
}

pub struct Engines {
    model: Model,
    settings: Settings,
    /// Those that are switched on.
    pub list: Vec<Engine>,
}

impl Engines {
    /// `None` if the problem does not suit local search, or it is switched off.
    pub fn new(problem: &Problem, settings: &Settings) -> Option<Self> {
        let switches = settings.heuristics;
        let wanted =
            [(Engine::Wcsp, switches.wcsp_heuristic), (Engine::Wls, switches.wls_heuristic)];
        let list: Vec<Engine> =
            wanted.into_iter().filter_map(|(engine, on)| on.then_some(engine)).collect();
        let columns = 0..problem.column_count();
        let suits = problem.conditions.is_empty()
            && problem.hessian.is_none()
            && !problem.integers.is_empty()
            && columns
                .into_iter()
                .all(|column| problem.is_whole(column) || is_whole_slack(problem, column));
        (suits && switches.heuristic_effort > 0.0 && !list.is_empty()).then(|| Self {
            model: integer_model(problem),
            settings: settings.clone(),
            list,
        })
    }

    /// The best point of one try from `start`, which may be empty. It need not be valid.
    pub fn search(
        &self,
        engine: Engine,
        start: &[f64],
        work: u64,
        control: &Control,
    ) -> Option<Vec<f64>> {
        let tolerances = self.settings.tolerances;
        let x = match engine {
            Engine::Wcsp => {
                let settings = saiteki_search::Settings {
                    tolerances,
                    tries: Some(1),
                    work_limit: Some(work / TABU_WORK),
                    ..Default::default()
                };
                saiteki_search::search(&self.model, &settings, control, start, &|_, _| {})
                    .ok()?
                    .point
            }
            Engine::Wls => {
                let tolerance = 0.5 * tolerances.feasibility_tolerance;
                let settings = saiteki_wls::Settings {
                    work_limit: Some(work),
                    tolerance,
                    ..Default::default()
                };
                let solver = saiteki_wls::Solver::new(&self.model, settings, control).ok()?;
                solver.solve(start, 1, control, &|_| {}).ok()?.point.x
            }
        };
        (x.len() == self.model.variables.len()).then_some(x)
    }
}

/// A continuous column that only takes up the slack of one row of whole numbers.
fn is_whole_slack(problem: &Problem, column: usize) -> bool {
    let program = &problem.program;
    let (&[row], &[value]) = program.columns.line(column) else { return false };
    let row = row as usize;
    let ends = [
        program.row_lower[row],
        program.row_upper[row],
        program.column_lower[column],
        program.column_upper[column],
    ];
    value.abs() == 1.0
        && ends.iter().chain(problem.rows.line(row).1).all(|number| *number == number.round())
}

/// The problem with every column integer and bounded. A missing bound is put where the column
/// could balance any of its rows alone.
fn integer_model(problem: &Problem) -> Model {
    let program = &problem.program;
    let size = |ends: [f64; 2]| {
        ends.iter().filter(|end| end.is_finite()).fold(0.0, |most, end| end.abs().max(most))
    };
    let column_size =
        |column: usize| size([program.column_lower[column], program.column_upper[column]]);
    let row_size = |row: usize| {
        let terms =
            problem.rows.entries(row).map(|(column, value)| value.abs() * column_size(column));
        terms.sum::<f64>() + size([program.row_lower[row], program.row_upper[row]])
    };
    let row_sizes: Vec<f64> = (0..problem.row_count()).map(row_size).collect();
    let bounds = |column: usize| {
        let needs =
            program.columns.entries(column).map(|(row, value)| row_sizes[row] / value.abs());
        let reach = column_size(column) + needs.fold(1.0, f64::max).min(WIDEST).ceil();
        let or_else = |bound: f64| if bound.is_finite() { bound } else { reach.copysign(bound) };
        (or_else(program.column_lower[column]), or_else(program.column_upper[column]))
    };
    let (lower, upper) = (0..problem.column_count()).map(bounds).unzip();
    Model {
        variables: Variables {
            lower,
            upper,
            kind: vec![Kind::Integer; problem.column_count()],
            ..Variables::default()
        },
        rows: Rows {
            matrix: problem.rows.clone(),
            lower: program.row_lower.clone(),
            upper: program.row_upper.clone(),
            ..Rows::default()
        },
        objectives: vec![Objective {
            linear: program.cost.clone(),
            constant: program.offset,
            ..Objective::default()
        }],
        ..Model::default()
    }
}

//! Random programs, and the verifier's judgement of answers to them.

use saiteki_base::{Random, Status};
use saiteki_linalg::SparseMatrix;
use saiteki_model::verify::{self, Verdict};
use saiteki_model::{Answer, Kind, LinearProgram, Model, Objective, Ray};

const INFINITY: f64 = f64::INFINITY;

/// Bounds of any kind around `centre`. They often touch it, which makes the program degenerate.
pub fn bounds_around(centre: f64, random: &mut Random) -> (f64, f64) {
    let mut gap = || random.integer(-2, 4).max(0) as f64;
    let (lower, upper) = (centre - gap(), centre + gap());
    match random.below(10) {
        0 => (-INFINITY, INFINITY),
        1..=3 => (lower, INFINITY),
        4 => (-INFINITY, upper),
        _ => (lower, upper),
    }
}

pub fn coefficient(random: &mut Random) -> f64 {
    [-3.0, -1.0, -1.0, 0.5, 1.0, 1.0, 2.0, 0.7][random.below(8)]
}

/// Mostly feasible and bounded, with empty and repeated rows and columns among the rest.
pub fn random_program(random: &mut Random, size: usize) -> LinearProgram {
    let (rows, columns) = (random.below(size + 1), random.below(3 * size / 2 + 1));
    let density = random.between(1.0, 6.0) / rows.max(1) as f64;
    let mut matrix = SparseMatrix::new(rows);
    let mut entries = Vec::new();
    for _ in 0..columns {
        if !random.chance(0.05) {
            let places: Vec<usize> = (0..rows).filter(|_| random.chance(density)).collect();
            entries = places.into_iter().map(|row| (row, coefficient(random))).collect();
        }
        matrix.push_line(entries.iter().copied());
    }
    let point: Vec<f64> = (0..columns).map(|_| random.integer(-2, 3) as f64).collect();
    let mut activities = matrix.combination(&point);
    if random.chance(0.2) {
        activities.iter_mut().for_each(|activity| *activity += random.integer(-3, 3) as f64);
    }
    let (column_lower, column_upper): (Vec<_>, Vec<_>) =
        point.iter().map(|&value| bounds_around(value, random)).unzip();
    let (row_lower, row_upper): (Vec<_>, Vec<_>) =
        activities.iter().map(|&value| bounds_around(value, random)).unzip();
    let bounded = random.chance(0.8);
    let mut multiplier = |(lower, upper): (&f64, &f64)| {
        let most = |bound: &f64| if bound.is_finite() || !bounded { 3 } else { 0 };
        random.integer(-most(upper), most(lower)) as f64 * random.below(2) as f64
    };
    let duals: Vec<f64> = row_lower.iter().zip(&row_upper).map(&mut multiplier).collect();
    let reduced = column_lower.iter().zip(&column_upper).map(multiplier);
    let cost = reduced.zip(matrix.dots(&duals)).map(|(reduced, priced)| reduced + priced).collect();
    LinearProgram {
        columns: matrix,
        cost,
        offset: 1.5,
        column_lower,
        column_upper,
        row_lower,
        row_upper,
    }
}

/// The same program in other units, with coefficients from about 1e-8 to 1e7.
pub fn badly_scaled(program: &LinearProgram, random: &mut Random) -> LinearProgram {
    let mut scaled = program.clone();
    let mut unit = || 2f64.powi(random.integer(-13, 11) as i32);
    let rows: Vec<f64> = (0..program.row_count()).map(|_| unit()).collect();
    for (row, scale) in rows.iter().enumerate() {
        scaled.row_lower[row] *= scale;
        scaled.row_upper[row] *= scale;
    }
    for column in 0..program.column_count() {
        let scale = unit();
        for entry in program.columns.span(column) {
            scaled.columns.values[entry] *= scale * rows[program.columns.indices[entry] as usize];
        }
        scaled.cost[column] *= scale;
        scaled.column_lower[column] /= scale;
        scaled.column_upper[column] /= scale;
    }
    scaled
}

fn model_of(program: &LinearProgram) -> Model {
    let mut model = Model::default();
    for (&lower, &upper) in program.column_lower.iter().zip(&program.column_upper) {
        model.push_variable(lower, upper, Kind::Continuous);
    }
    model.rows.matrix = program.columns.transposed();
    (model.rows.lower, model.rows.upper) = (program.row_lower.clone(), program.row_upper.clone());
    let (linear, constant) = (program.cost.clone(), program.offset);
    model.objectives.push(Objective { linear, constant, ..Objective::default() });
    model
}

pub fn judge(program: &LinearProgram, answer: &Answer) -> Verdict {
    let model = model_of(program);
    if let (Status::Infeasible, Some(Ray::Farkas(ray))) = (answer.status, &answer.ray) {
        return verify::check_farkas_ray(&model, ray);
    }
    let x = answer.x.as_ref().ok_or("there is no point")?;
    let report = verify::check_point(&model, x, Default::default());
    report.fault.clone().map_or(Ok(()), Err)?;
    match (answer.status, &answer.duals, &answer.ray) {
        (Status::Unbounded, _, Some(Ray::Primal(ray))) => verify::check_primal_ray(&model, ray),
        (Status::Optimal, Some(duals), _) => {
            let recomputed = program.reduced_costs(&duals.rows);
            if !recomputed.iter().zip(&duals.variables).all(|(&a, &b)| close(a, b)) {
                return Err("the reduced costs do not follow from the duals".into());
            }
            if !answer.bound.is_some_and(|bound| close(bound, program.objective(x))) {
                return Err("the objective is not that of the point".into());
            }
            verify::check_optimality(&model, x, &report, &duals.rows)
        }
        _ => Err(format!("it ended {:?}", answer.reason)),
    }
}

pub fn close(first: f64, second: f64) -> bool {
    first == second || (first - second).abs() <= 1e-6 * (1.0 + first.abs().min(second.abs()))
}

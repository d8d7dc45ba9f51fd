//! Small seeded programs, rich in the structures that presolve looks for.

use saiteki_base::Random;
use saiteki_linalg::SparseMatrix;
use saiteki_model::LinearProgram;

const INFINITY: f64 = f64::INFINITY;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Style {
    Continuous,
    /// Integer and continuous columns, decimal coefficients and big-M rows.
    Mixed,
    /// Packing, covering, partitioning and knapsack rows.
    Binary,
    /// Integer columns, some of them free but for a row.
    General,
    /// Integer columns, with coefficients from 1e-8 to 1e7.
    Wide,
}

pub struct Instance {
    pub program: LinearProgram,
    pub integer: Vec<bool>,
}

fn pick<T: Copy>(random: &mut Random, items: &[T]) -> T {
    items[random.below(items.len())]
}

pub fn generate(style: Style, seed: u64) -> Instance {
    let random = &mut Random::new(seed);
    let n =
        2 + random.below(if [Style::Continuous, Style::Binary].contains(&style) { 9 } else { 5 });
    let m = 1 + random.below(n + 1);
    let integer: Vec<_> = (0..n)
        .map(|_| style != Style::Continuous && (style != Style::Mixed || random.chance(0.55)))
        .collect();
    let mut bounds: Vec<_> = integer.iter().map(|&whole| bounds(random, style, whole)).collect();
    let point: Vec<_> = bounds.iter().map(|&bounds| inside(random, bounds)).collect();
    let mut rows = matrix(random, style, m, n);
    let mut sides: Vec<_> = rows.iter().map(|row| sides(random, style, row, &point)).collect();
    if style == Style::General && random.chance(0.5) {
        // The first column is free, and held only by its distance from the second.
        rows.push((0..n).map(|j| [1.0, -1.0, 0.0][j.min(2)]).collect());
        sides.push((point[0] - point[1] - 1.0, point[0] - point[1] + 1.5));
        bounds[0] = (-INFINITY, INFINITY);
    }
    let mut matrix = SparseMatrix::new(n);
    for row in &rows {
        matrix.push_line(row.iter().copied().enumerate().filter(|entry| entry.1 != 0.0));
    }
    let cost = |&(lower, upper): &(f64, f64)| {
        let cost = pick(random, &[0.0, 0.0, 1.0, 1.0, -1.0, 2.0, -2.0, 3.0, 0.7, -1.3]);
        match (lower.is_finite(), upper.is_finite()) {
            (true, false) if random.chance(0.7) => f64::abs(cost),
            (false, true) if random.chance(0.7) => -f64::abs(cost),
            _ => cost,
        }
    };
    let program = LinearProgram {
        columns: matrix.transposed(),
        cost: bounds.iter().map(cost).collect(),
        offset: 1.5,
        column_lower: bounds.iter().map(|bounds| bounds.0).collect(),
        column_upper: bounds.iter().map(|bounds| bounds.1).collect(),
        row_lower: sides.iter().map(|sides| sides.0).collect(),
        row_upper: sides.iter().map(|sides| sides.1).collect(),
    };
    Instance { program, integer }
}

fn bounds(random: &mut Random, style: Style, integer: bool) -> (f64, f64) {
    if style == Style::Binary || (integer && random.chance(0.4)) {
        return (0.0, 1.0);
    }
    let lower = pick(random, &[0.0, 0.0, 0.0, -1.0, -3.0, 1.0, -1.5]);
    let upper = lower + pick(random, &[0.0, 1.0, 2.0, 3.0, 4.0, 4.0, 2.5]);
    match random.below(if integer { 1 } else { 8 }) {
        0..=2 => (lower, upper),
        3..=5 => (lower, INFINITY),
        6 => (-INFINITY, upper),
        _ => (-INFINITY, INFINITY),
    }
}

fn inside(random: &mut Random, (lower, upper): (f64, f64)) -> f64 {
    (random.integer(-2, 3) as f64).max(lower.ceil()).min(upper.floor())
}

fn coefficient(random: &mut Random, style: Style, row_kind: usize) -> f64 {
    let size = match (style, row_kind) {
        (Style::Binary, 0..=2) => return if random.chance(0.85) { 1.0 } else { -1.0 },
        (Style::Wide, 0 | 1) => pick(random, &[1e-8, 3e-5, 0.1, 1.0, 7.0, 1e3, 2.5e5, 1e7]),
        (Style::Wide, 2) => pick(random, &[1e7, 1e7, 2e6, 1.0]),
        (Style::Mixed, 3) => pick(random, &[1.0, 1.0, 100.0]),
        (_, 0) => 1.0,
        (_, 1) => pick(random, &[1.0, 0.1, 0.3, 1.7, 2.5, 0.5]),
        _ => pick(random, &[1.0, 1.0, 2.0, 3.0, 4.0, 6.0, 9.0]),
    };
    if random.chance(0.6) { size } else { -size }
}

fn matrix(random: &mut Random, style: Style, m: usize, n: usize) -> Vec<Vec<f64>> {
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for i in 0..m {
        let (mut row, kind) = (vec![0.0; n], random.below(4));
        if i > 0 && random.chance(0.2) {
            let factor = pick(random, &[1.0, 1.0, -1.0, 2.0, -0.5]);
            row = rows[random.below(i)].iter().map(|value| factor * value).collect();
            if random.chance(0.3) {
                row.iter_mut().zip(&rows[random.below(i)]).for_each(|(sum, value)| *sum += value);
                row.iter_mut().filter(|sum| sum.abs() < 1e-12).for_each(|sum| *sum = 0.0);
            } else if random.chance(0.5) {
                row[random.below(n)] = coefficient(random, style, kind);
            }
        } else {
            for _ in 0..pick(random, &[0, 1, 2, 2, 2, 3, 3, 3, 4, 4, 5, 7]) {
                row[random.below(n)] = coefficient(random, style, kind);
            }
        }
        rows.push(row);
    }
    while random.chance(0.3) {
        let (to, from) = (random.below(n), random.below(n));
        let factor = pick(random, &[1.0, 1.0, -1.0, 2.0]);
        rows.iter_mut().for_each(|row| row[to] = factor * row[from]);
    }
    rows
}

/// Nearly always around `point`, so that most programs are feasible.
fn sides(random: &mut Random, style: Style, row: &[f64], point: &[f64]) -> (f64, f64) {
    let is_unit = row.iter().all(|value| [0.0, 1.0].contains(&value.abs()));
    if style == Style::Binary && is_unit && random.chance(0.7) {
        let side = 1.0 - row.iter().filter(|&&value| value < 0.0).count() as f64;
        let lower = pick(random, &[-INFINITY, -INFINITY, -INFINITY, side]);
        return if random.chance(0.2) { (side, INFINITY) } else { (lower, side) };
    }
    let mut centre: f64 = row.iter().zip(point).map(|(value, x)| value * x).sum();
    if random.chance(0.04) {
        centre += pick(random, &[-3.0, 0.5, 1.0]);
    }
    let mut slack = || pick(random, &[0.0, 0.0, 1.0, 2.0, 0.4, 5.0]);
    let (lower, upper) = (centre - slack(), centre + slack());
    match random.below(10) {
        0..=2 => (centre, centre),
        3..=5 => (-INFINITY, upper),
        6..=8 => (lower, INFINITY),
        _ => (lower, upper),
    }
}

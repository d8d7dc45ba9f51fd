//! A dense textbook simplex with Bland's rule, and enumeration on top of it. They share nothing
//! with the engines.

use saiteki_model::{Basis, BasisStatus, BasisStatus::*, LinearProgram};
use saiteki_presolve::Solution;

const ZERO: f64 = 1e-9;

#[derive(Debug)]
pub enum Verdict<T> {
    Optimal(T),
    Infeasible,
    Unbounded,
}

/// The rows `A x - r = 0`, solved for the basic variables. Row activities follow the columns.
pub struct Tableau {
    rows: Vec<Vec<f64>>,
    basic: Vec<usize>,
    status: Vec<BasisStatus>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    cost: Vec<f64>,
    pub pivots: usize,
}

impl Tableau {
    pub fn new(lp: &LinearProgram) -> Self {
        let (m, n) = (lp.row_count(), lp.column_count());
        let mut rows = vec![vec![0.0; n + m]; m];
        (0..n).for_each(|j| lp.columns.entries(j).for_each(|(i, a)| rows[i][j] = -a));
        (0..m).for_each(|i| rows[i][n + i] = 1.0);
        let resting = |j: usize| match (lp.column_lower[j], lp.column_upper[j]) {
            (lower, _) if lower.is_finite() => AtLower,
            (_, upper) if upper.is_finite() => AtUpper,
            _ => Zero,
        };
        Self {
            rows,
            basic: (n..n + m).collect(),
            status: (0..n).map(resting).chain(vec![Basic; m]).collect(),
            lower: [&lp.column_lower[..], &lp.row_lower].concat(),
            upper: [&lp.column_upper[..], &lp.row_upper].concat(),
            cost: [lp.cost.clone(), vec![0.0; m]].concat(),
            pivots: 0,
        }
    }

    /// `None` if the basis is singular, has the wrong size or rests on a missing bound.
    pub fn from_basis(lp: &LinearProgram, basis: &Basis) -> Option<Self> {
        let mut tableau = Self::new(lp);
        let wanted = [&basis.columns[..], &basis.rows].concat();
        for j in (0..lp.column_count()).filter(|&j| wanted[j] == Basic) {
            let size = |i: &usize| tableau.rows[*i][j].abs();
            let free = (0..lp.row_count()).filter(|&i| wanted[tableau.basic[i]] != Basic);
            let row = free.max_by(|a, b| size(a).total_cmp(&size(b))).filter(|i| size(i) > ZERO)?;
            tableau.pivot(row, j);
        }
        tableau.status = wanted;
        let complete = tableau.basic.iter().all(|&j| tableau.status[j] == Basic);
        (complete && tableau.values().iter().all(|x| x.is_finite())).then_some(tableau)
    }

    fn pivot(&mut self, row: usize, entering: usize) {
        let scaled: Vec<_> = self.rows[row].iter().map(|a| a / self.rows[row][entering]).collect();
        for other in &mut self.rows {
            let factor = other[entering];
            other.iter_mut().zip(&scaled).for_each(|(a, b)| *a -= factor * b);
        }
        (self.rows[row], self.basic[row]) = (scaled, entering);
    }

    fn values(&self) -> Vec<f64> {
        let resting = |j: usize| match self.status[j] {
            AtLower => self.lower[j],
            AtUpper => self.upper[j],
            _ => 0.0,
        };
        let mut x: Vec<_> = (0..self.cost.len()).map(resting).collect();
        for (row, &j) in self.rows.iter().zip(&self.basic) {
            x[j] = -row.iter().enumerate().map(|(k, a)| a * resting(k)).sum::<f64>();
        }
        x
    }

    fn reduced(&self, cost: &[f64]) -> Vec<f64> {
        let priced =
            |j: usize| self.rows.iter().zip(&self.basic).map(move |(r, &b)| cost[b] * r[j]);
        (0..cost.len()).map(|j| cost[j] - priced(j).sum::<f64>()).collect()
    }

    pub fn solve(&mut self) -> Verdict<Solution> {
        if self.lower.iter().zip(&self.upper).any(|(lower, upper)| lower > upper) {
            return Verdict::Infeasible;
        }
        loop {
            let x = self.values();
            let outside = |j: usize| {
                f64::from(x[j] > self.upper[j] + ZERO) - f64::from(x[j] < self.lower[j] - ZERO)
            };
            let violations: Vec<_> = (0..x.len()).map(outside).collect();
            let feasible = violations.iter().all(|&sign| sign == 0.0);
            let reduced = self.reduced(if feasible { &self.cost } else { &violations });
            let improves = |&j: &usize| {
                let wrong_side = if reduced[j] > 0.0 { AtLower } else { AtUpper };
                reduced[j].abs() > ZERO
                    && ![Basic, wrong_side].contains(&self.status[j])
                    && self.lower[j] < self.upper[j]
            };
            match (0..x.len()).find(improves) {
                None if feasible => return Verdict::Optimal(self.solution(&x, &reduced)),
                None => return Verdict::Infeasible,
                Some(j) if !self.step(j, -reduced[j].signum(), &x, &violations) => {
                    return Verdict::Unbounded;
                }
                Some(_) => self.pivots += 1,
            }
            assert!(self.pivots < 10_000, "the oracle cycles");
        }
    }

    fn step(&mut self, entering: usize, direction: f64, x: &[f64], violations: &[f64]) -> bool {
        let mut length = self.upper[entering] - self.lower[entering];
        let mut leaving: Option<(usize, bool)> = None;
        for (row, &j) in self.basic.iter().enumerate() {
            let rate = -direction * self.rows[row][entering];
            let at_upper = if violations[j] == 0.0 { rate > 0.0 } else { violations[j] > 0.0 };
            let ratio =
                ((if at_upper { self.upper[j] } else { self.lower[j] } - x[j]) / rate).max(0.0);
            let wins_tie = leaving.is_some_and(|(other, _)| j < self.basic[other]);
            let is_first = ratio < length - 1e-12 || (ratio <= length + 1e-12 && wins_tie);
            if rate.abs() > ZERO && rate * violations[j] <= 0.0 && is_first {
                (length, leaving) = (ratio, Some((row, at_upper)));
            }
        }
        let side = |upper: bool| if upper { AtUpper } else { AtLower };
        self.status[entering] = side(direction > 0.0);
        if let Some((row, at_upper)) = leaving {
            (self.status[self.basic[row]], self.status[entering]) = (side(at_upper), Basic);
            self.pivot(row, entering);
        }
        length.is_finite()
    }

    fn solution(&self, x: &[f64], reduced: &[f64]) -> Solution {
        let n = x.len() - self.rows.len();
        Solution {
            x: x[..n].to_vec(),
            duals: reduced[n..].to_vec(),
            reduced_costs: reduced[..n].to_vec(),
            basis: Some(Basis { columns: self.status[..n].into(), rows: self.status[n..].into() }),
        }
    }
}

/// The best completion of every assignment of whole numbers within `window` of zero.
pub fn enumerate(lp: &LinearProgram, integer: &[bool], window: f64) -> Verdict<Vec<Vec<f64>>> {
    let mut points = Vec::new();
    match descend(&mut lp.clone(), integer, window, 0, &mut points) {
        false => Verdict::Unbounded,
        true if points.is_empty() => Verdict::Infeasible,
        true => {
            points.sort_by(|a, b| lp.objective(a).total_cmp(&lp.objective(b)));
            Verdict::Optimal(points)
        }
    }
}

fn descend(
    lp: &mut LinearProgram,
    integer: &[bool],
    window: f64,
    from: usize,
    points: &mut Vec<Vec<f64>>,
) -> bool {
    if is_hopeless(lp) {
        return true;
    }
    let Some(j) = (from..integer.len()).find(|&j| integer[j]) else {
        if lp.column_lower == lp.column_upper {
            points.push(lp.column_lower.clone());
            return true;
        }
        return match Tableau::new(lp).solve() {
            Verdict::Optimal(solution) => {
                points.push(solution.x);
                true
            }
            verdict => matches!(verdict, Verdict::Infeasible),
        };
    };
    let (lower, upper) = (lp.column_lower[j], lp.column_upper[j]);
    let finite_or = |bound: f64, edge: f64| if bound.is_finite() { bound } else { edge };
    let values = finite_or(lower, -window).ceil() as i64..=finite_or(upper, window).floor() as i64;
    let bounded = values.into_iter().all(|value| {
        (lp.column_lower[j], lp.column_upper[j]) = (value as f64, value as f64);
        descend(lp, integer, window, j + 1, points)
    });
    (lp.column_lower[j], lp.column_upper[j]) = (lower, upper);
    bounded
}

/// Whether some row is out of reach. The margin is far below the smallest coefficient in use.
fn is_hopeless(lp: &LinearProgram) -> bool {
    let mut ranges = vec![[0.0; 3]; lp.row_count()];
    for j in 0..lp.column_count() {
        for (i, a) in lp.columns.entries(j) {
            let (first, second) = (a * lp.column_lower[j], a * lp.column_upper[j]);
            let size = first.abs().min(second.abs());
            let [least, most, magnitude] = ranges[i];
            ranges[i] = [least + first.min(second), most + first.max(second), magnitude + size];
        }
    }
    ranges.iter().enumerate().any(|(i, [least, most, magnitude])| {
        let margin = ZERO + 4e-16 * magnitude.min(1e12);
        least - margin > lp.row_upper[i] || most + margin < lp.row_lower[i]
    })
}

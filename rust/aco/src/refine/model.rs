//! The local model of a black box: slopes by finite differences, and curvature by damped BFGS
//! updates (Powell, "A fast algorithm for nonlinearly constrained optimization calculations").
//!
//! Its terms are the pieces of the balance, whose largest is minimised, and then the constraints.
//! Variables are in units of their widths.

use serde::{Deserialize, Serialize};

use super::quadratic::{Program, add_scaled, dot};
use crate::goal::Goal;
use crate::tolerance::USED_ACCURACY;

/// A step towards feasibility weighs the violations of at most this many constraints.
const MOST_SLACKS: usize = 100;
/// How much cheaper a unit of slack is than a unit of step, as the root of an inverse weight.
const SLACK_EASE: f64 = 1e-4;
/// The same for the level of the largest piece, whose curvature should hardly count.
const LEVEL_EASE: f64 = 10.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct LocalModel {
    pub pieces: usize,
    /// The values that each term may take.
    allowed: Vec<(f64, f64)>,
    /// One row a term.
    pub slopes: Vec<Vec<f64>>,
    /// The columns of `J`, where `J J'` is the inverse Hessian. Empty before the first step.
    factor: Vec<Vec<f64>>,
    pub updates: u32,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Step {
    pub direction: Vec<f64>,
    /// The Hessian times the direction.
    pub force: Vec<f64>,
    /// Of each term in the Lagrangian. Empty for a step that only seeks feasibility.
    pub weights: Vec<f64>,
}

fn diagonal(size: usize, entry: f64) -> Vec<Vec<f64>> {
    (0..size)
        .map(|column| (0..size).map(|row| entry * f64::from(row == column)).collect())
        .collect()
}

impl Program {
    /// Adds a variable that no row uses yet.
    fn widen(&mut self, cost: f64, ease: f64) {
        let size = self.cost.len();
        self.factor.iter_mut().chain(&mut self.rows).for_each(|vector| vector.push(0.0));
        self.factor.push((0..=size).map(|row| ease * f64::from(row == size)).collect());
        self.cost.push(cost);
        self.limits.insert(size, (f64::NEG_INFINITY, f64::INFINITY));
    }
}

impl LocalModel {
    pub fn new(goal: &Goal, size: usize) -> Self {
        let (pieces, band) = (goal.balance.0.len(), USED_ACCURACY * goal.accuracy);
        let mut allowed = vec![(f64::NEG_INFINITY, f64::INFINITY); pieces];
        allowed.extend(std::iter::repeat_n((-band, band), goal.shape.equalities));
        allowed.extend(std::iter::repeat_n((-band, f64::INFINITY), goal.shape.inequalities));
        let slopes = vec![vec![0.0; size]; allowed.len()];
        Self { pieces, allowed, slopes, factor: Vec::new(), updates: 0 }
    }

    pub fn objective(&self, terms: &[f64]) -> f64 {
        terms[..self.pieces].iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    pub fn violation(&self, term: usize, terms: &[f64]) -> f64 {
        let (lower, upper) = self.allowed[term];
        (lower - terms[term]).max(terms[term] - upper).max(0.0)
    }

    pub fn steepness(&self, term: usize) -> f64 {
        dot(&self.slopes[term], &self.slopes[term]).sqrt()
    }

    /// The terms after a step, to first order.
    pub fn predict(&self, terms: &[f64], direction: &[f64]) -> Vec<f64> {
        terms.iter().zip(&self.slopes).map(|(term, slope)| term + dot(slope, direction)).collect()
    }

    pub fn lagrangian_slope(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.slopes[0].len()];
        self.slopes
            .iter()
            .zip(weights)
            .for_each(|(slope, &weight)| add_scaled(&mut sum, weight, slope));
        sum
    }

    pub fn forget_curvature(&mut self) {
        self.factor.clear();
        self.updates = 0;
    }

    /// The constraints that a step can change, each with the length of its slope.
    fn constraint_rows(&self, terms: &[f64], program: &mut Program) -> Vec<(usize, f64)> {
        let constraints = (self.pieces..terms.len()).map(|term| (term, self.steepness(term)));
        let used: Vec<_> = constraints.filter(|(_, length)| length.is_normal()).collect();
        for &(term, length) in &used {
            let (lower, upper) = self.allowed[term];
            program.rows.push(self.slopes[term].iter().map(|slope| slope / length).collect());
            program.limits.push(((lower - terms[term]) / length, (upper - terms[term]) / length));
        }
        used
    }

    /// The step within `limits` that is best by the model. Without known curvature it is about
    /// `opening` long. `None` if it cannot meet the constraints.
    pub fn optimal_step(
        &mut self,
        terms: &[f64],
        limits: &[(f64, f64)],
        opening: f64,
    ) -> Option<Step> {
        let size = limits.len();
        if self.factor.is_empty() {
            let steepest = (0..self.pieces).map(|piece| self.steepness(piece)).fold(0.0, f64::max);
            let entry = Some((opening / steepest).sqrt()).filter(|entry| entry.is_normal());
            self.factor = diagonal(size, entry.unwrap_or(1.0));
        }
        let single = self.pieces == 1;
        let cost = if single { self.slopes[0].clone() } else { vec![0.0; size] };
        let mut program = Program {
            factor: self.factor.clone(),
            cost,
            rows: Vec::new(),
            limits: limits.to_vec(),
        };
        let mut used = self.constraint_rows(terms, &mut program);
        if !single {
            program.widen(1.0, LEVEL_EASE);
            for piece in 0..self.pieces {
                let length = self.steepness(piece).hypot(1.0);
                let row = self.slopes[piece].iter().chain(&[-1.0]).map(|slope| slope / length);
                program.rows.push(row.collect());
                let room = self.objective(terms) - terms[piece];
                program.limits.push((f64::NEG_INFINITY, room / length));
                used.push((piece, length));
            }
        }
        let mut solution = program.solve()?;
        let mut weights = vec![0.0; terms.len()];
        weights[0] = f64::from(single);
        for (&(term, length), multiplier) in
            used.iter().zip(&solution.multipliers[solution.point.len()..])
        {
            weights[term] = -multiplier / length;
        }
        let mut force = solution.multipliers[..size].to_vec();
        add_scaled(&mut force, -1.0, &self.lagrangian_slope(&weights));
        solution.point.truncate(size);
        Some(Step { direction: solution.point, force, weights })
    }

    /// A Gauss-Newton step on the violations that keeps the other constraints met.
    pub fn restoring_step(&self, terms: &[f64], limits: &[(f64, f64)]) -> Option<Step> {
        let size = limits.len();
        let (factor, cost) = (diagonal(size, 1.0), vec![0.0; size]);
        let mut program = Program { factor, cost, rows: Vec::new(), limits: limits.to_vec() };
        let used = self.constraint_rows(terms, &mut program);
        let distance = |row: usize| self.violation(used[row].0, terms) / used[row].1;
        let mut violated: Vec<usize> = (0..used.len()).filter(|&row| distance(row) > 0.0).collect();
        violated.sort_by(|&first, &second| distance(second).total_cmp(&distance(first)));
        for (place, row) in violated.into_iter().enumerate() {
            if place < MOST_SLACKS {
                program.widen(0.0, SLACK_EASE);
                program.rows[row][size + place] = 1.0;
            } else {
                let (lower, upper) = &mut program.limits[size + MOST_SLACKS + row];
                (*lower, *upper) = (lower.min(0.0), upper.max(0.0));
            }
        }
        let mut direction = program.solve()?.point;
        direction.truncate(size);
        Some(Step { direction, ..Step::default() })
    }

    /// Learns that `step` changed the slope of the Lagrangian by `change`.
    pub fn update(&mut self, step: &Step, mut change: Vec<f64>) {
        let mut force = step.force.clone();
        let mut expected = dot(&step.direction, &force);
        let mut found = dot(&step.direction, &change);
        if !(expected > 0.0 && expected.is_normal() && found.is_finite()) {
            return;
        }
        if self.updates == 0 && found > 0.0 {
            // The first guess of the scale was blind.
            let ratio = (found / expected).clamp(1e-2, 1e8);
            self.factor.iter_mut().flatten().for_each(|entry| *entry /= ratio.sqrt());
            force.iter_mut().for_each(|entry| *entry *= ratio);
            expected *= ratio;
        }
        if found < 0.2 * expected {
            let kept = 0.8 * expected / (expected - found);
            change.iter_mut().zip(&force).for_each(|(y, f)| *y = kept * *y + (1.0 - kept) * f);
            found = 0.2 * expected;
        }
        // The product form of the update (Brodlie, Gourlay and Greenstadt) acts on the factor.
        let mut probe: Vec<f64> = change.iter().map(|entry| entry / found).collect();
        add_scaled(&mut probe, -1.0 / (found.sqrt() * expected.sqrt()), &force);
        for column in &mut self.factor {
            let part = dot(&probe, column);
            add_scaled(column, -part, &step.direction);
        }
        self.updates += 1;
    }
}

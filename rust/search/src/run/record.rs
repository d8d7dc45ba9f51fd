//! The best point of a try.
//!
//! The search's own figures pick it, at a cost in proportion to the moves made. Now and then the
//! verifier evaluates it in full on the user's model, and only such a point leaves the try.

use saiteki_base::tries::Score;
use saiteki_model::{Tier, verify};

use crate::Problem;
use crate::state::{Change, Totals};
use crate::tolerance::{DRIFT, is_lower};

/// Whether `new` ranks before `old` by more than rounding explains.
#[inline]
pub(super) fn is_better(new: Totals, old: Totals) -> bool {
    for tier in 0..new.len() {
        if is_lower(new[tier], old[tier]) || is_lower(old[tier], new[tier]) {
            return new[tier] < old[tier];
        }
    }
    false
}

pub(super) struct Verified {
    pub x: Vec<f64>,
    pub score: Score,
    positions: Vec<usize>,
    totals: Totals,
}

pub(super) struct Record {
    pub totals: Totals,
    pub positions: Vec<usize>,
    /// The choices that may have moved since `positions` was written.
    moved: Vec<u32>,
    is_moved: Vec<bool>,
    /// Whether `positions` is newer than `verified`.
    pub is_fresh: bool,
    pub verified: Verified,
}

impl Record {
    pub fn new(problem: &Problem, positions: &[usize], totals: Totals) -> Self {
        let verified = verified(problem, positions, totals);
        Self {
            totals: verified.totals,
            positions: positions.to_vec(),
            moved: Vec::with_capacity(positions.len()),
            is_moved: vec![false; positions.len()],
            is_fresh: false,
            verified,
        }
    }

    /// Takes note of a move, and keeps the point if it is the best so far.
    #[inline]
    pub fn follow(&mut self, changes: &[Change], positions: &[usize], totals: Totals) -> bool {
        for change in changes {
            if !std::mem::replace(&mut self.is_moved[change.choice as usize], true) {
                self.moved.push(change.choice);
            }
        }
        let is_best = is_better(totals, self.totals);
        if is_best {
            for choice in self.moved.drain(..).map(|choice| choice as usize) {
                (self.positions[choice], self.is_moved[choice]) = (positions[choice], false);
            }
            (self.totals, self.is_fresh) = (totals, true);
        }
        is_best
    }

    /// Verifies the best point, and says whether it beats the last one verified. If the search's
    /// figures were off, they are put right.
    pub fn verify(&mut self, problem: &Problem) -> bool {
        self.is_fresh = false;
        let new = verified(problem, &self.positions, self.totals);
        let has_drifted = new.totals != self.totals;
        let is_best = new.score.rank() < self.verified.score.rank();
        if is_best {
            self.verified = new;
        }
        if has_drifted {
            self.totals = self.verified.totals;
            self.positions.copy_from_slice(&self.verified.positions);
            self.is_moved.fill(true);
            self.moved.clear();
            self.moved.extend(0..self.positions.len() as u32);
        }
        is_best
    }
}

/// Keeps the search's `totals` unless the verifier's are far from them.
fn verified(problem: &Problem, positions: &[usize], totals: Totals) -> Verified {
    let x = problem.network.choices.decode(&problem.restated, positions);
    let score = score(problem.model, problem.settings, &x);
    let is_close = |(own, exact): (&f64, f64)| (own - exact).abs() <= DRIFT * own.abs().max(1.0);
    // Off the valid points the two differ by design, as the network restates some rows.
    let stands =
        totals[0] > 0.0 || score.hard == 0.0 && totals.iter().zip(score.rank()).all(is_close);
    Verified {
        x,
        score,
        positions: positions.to_vec(),
        totals: if stands { totals } else { score.rank() },
    }
}

/// The score of `x` by the verifier.
pub(crate) fn score(model: &saiteki_model::Model, settings: &crate::Settings, x: &[f64]) -> Score {
    let report = verify::check_point(model, x, settings.tolerances);
    let mut penalties = [0.0; 3];
    for &(row, amount) in &report.violated_rows {
        match model.rows.softness.get(&row).filter(|_| amount.is_finite()) {
            Some(own) => {
                penalties[own.tier as usize] += own.penalty(amount, settings.weights.default_weight)
            }
            None => penalties[Tier::Hard as usize] += amount,
        }
    }
    let [hard, semi_hard, soft] = penalties;
    let objective = report.objectives.first().copied();
    let counted = objective.filter(|value| value.is_finite()).map_or(0.0, |value| {
        let sign = model.sense().sign();
        settings.objective_target.map_or(sign * value, |target| (sign * (value - target)).max(0.0))
    });
    Score {
        hard: if report.is_valid() { 0.0 } else { hard.max(report.violation).min(f64::MAX) },
        semi_hard,
        soft,
        objective,
        cost: soft + settings.weights.objective_weight * counted,
    }
}

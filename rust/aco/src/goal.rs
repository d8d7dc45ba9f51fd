//! Ranks points: objectives become one number by the utopia-nadir balance, and constraints join it
//! through the oracle penalty (Schlueter and Gerdts, "The oracle penalty method").
//!
//! The balance is the largest weighted distance from the utopia. For two objectives that is the
//! published sum of distances and imbalances; for more it never prefers a dominated point.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::tolerance::AUGMENTATION;
use crate::{Point, Shape};

/// One objective's part in a balance: `factor * (value - origin)`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Distance {
    pub objective: usize,
    pub origin: f64,
    pub factor: f64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Balance(pub Vec<Distance>);

impl Balance {
    pub fn single(objective: usize) -> Self {
        Self(vec![Distance { objective, origin: 0.0, factor: 1.0 }])
    }

    /// Smooth functions of the objectives, the largest of which is the value.
    pub fn pieces(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        let distance = |part: &Distance| part.factor * (values[part.objective] - part.origin);
        let shared = match self.0.len() {
            1 => 0.0,
            _ => AUGMENTATION * self.0.iter().map(distance).sum::<f64>(),
        };
        self.0.iter().map(move |part| distance(part) + shared)
    }

    pub fn value(&self, values: &[f64]) -> f64 {
        self.pieces(values).fold(f64::NEG_INFINITY, f64::max)
    }
}

/// Lower is better, and an earlier variant beats a later one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Rank {
    /// Feasible and no worse than the oracle. The objective is kept whole, to lose no digits.
    Ahead(f64),
    Penalised(f64),
    Bad,
}

impl Rank {
    fn parts(self) -> (u8, f64) {
        match self {
            Self::Ahead(value) => (0, value),
            Self::Penalised(value) => (1, value),
            Self::Bad => (2, 0.0),
        }
    }

    pub fn compare(self, other: Self) -> Ordering {
        let (own, other) = (self.parts(), other.parts());
        own.0.cmp(&other.0).then(own.1.total_cmp(&other.1))
    }

    pub fn size(self) -> f64 {
        self.parts().1.abs()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Goal {
    pub balance: Balance,
    pub shape: Shape,
    pub accuracy: f64,
    /// Infinite while there is none: feasibility then comes first.
    pub oracle: f64,
    /// Turns each constraint's violation into units of the objective.
    pub exchange: Vec<f64>,
}

impl Goal {
    pub fn rank(&self, point: &Point) -> Rank {
        if point.is_bad() {
            return Rank::Bad;
        }
        let objective = self.balance.value(&point.values);
        if point.is_feasible() && objective <= self.oracle {
            return Rank::Ahead(objective);
        }
        let excesses = self.shape.violations(&point.values).map(|v| (v - self.accuracy).max(0.0));
        let residual = excesses.zip(&self.exchange).map(|(excess, rate)| excess * rate).sum();
        Rank::Penalised(penalty(objective - self.oracle, residual))
    }

    /// By how much the penalty of `first` exceeds that of `second`.
    pub fn difference(&self, first: Rank, second: Rank) -> f64 {
        match (first, second) {
            (Rank::Ahead(a), Rank::Ahead(b)) | (Rank::Penalised(a), Rank::Penalised(b)) => a - b,
            (Rank::Penalised(a), Rank::Ahead(b)) => a + (self.oracle - b),
            (Rank::Ahead(_), Rank::Penalised(_)) | (_, Rank::Bad) if first != second => {
                -self.difference(second, first)
            }
            _ => f64::INFINITY,
        }
    }
}

/// The penalty of a point whose objective lies `distance` above the oracle.
fn penalty(distance: f64, residual: f64) -> f64 {
    if distance <= 0.0 {
        residual
    } else if residual < distance / 3.0 {
        distance * (1.0 - 1.0 / (3.0 * 3f64.sqrt()))
    } else if residual <= distance {
        distance - 0.5 * (distance - residual) * (residual / distance).sqrt()
    } else {
        residual - 0.5 * (residual - distance) * (distance / residual).sqrt()
    }
}

/// The typical spread of each value over `points`: its median distance from the median for an
/// objective, and its median size for a constraint. Never zero.
pub(crate) fn typical_sizes(shape: Shape, points: &[&Point]) -> Vec<f64> {
    let median = |mut values: Vec<f64>| {
        values.sort_unstable_by(f64::total_cmp);
        values.get(values.len() / 2).copied()
    };
    let size = |at: usize| {
        let column = || points.iter().map(|point| point.values[at]);
        let centre = if at < shape.objectives { median(column().collect())? } else { 0.0 };
        let distances = column().map(|value| (value - centre).abs());
        median(distances.filter(|distance| distance.is_normal()).collect())
    };
    (0..shape.values()).map(|at| size(at).unwrap_or(1.0)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_penalty_has_its_published_values_and_no_jump() {
        for (residual, expected) in
            [(0.1, 0.8075499), (0.5, 0.8232233), (2.0, 1.6464466), (4.0, 3.25)]
        {
            assert!((penalty(1.0, residual) - expected).abs() < 1e-7);
        }
        for joint in [1.0 / 3.0, 1.0] {
            assert!((penalty(1.0, joint - 1e-12) - penalty(1.0, joint + 1e-12)).abs() < 1e-10);
        }
        assert_eq!(penalty(-5.0, 2.0), 2.0);
    }

    #[test]
    fn without_an_oracle_feasibility_comes_first() {
        let shape = Shape { objectives: 1, equalities: 0, inequalities: 1 };
        let (balance, exchange) = (Balance::single(0), vec![1.0]);
        let goal = Goal { balance, shape, accuracy: 0.0, oracle: f64::INFINITY, exchange };
        let ranks = [[1.0, 0.0], [1e30, 1.0], [9.0, -1.0], [0.0, -2.0], [f64::NAN, 0.0]]
            .map(|values| goal.rank(&shape.point(Vec::new(), &values, 0.0)));
        for pair in ranks.windows(2) {
            assert!(pair[0].compare(pair[1]).is_lt() && goal.difference(pair[0], pair[1]) < 0.0);
        }
    }
}

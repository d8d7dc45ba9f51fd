//! A quadratic assignment problem, and what is left of it once some facilities are placed.

use serde::{Deserialize, Serialize};

/// Minimise `constant + Σ linear[i][p(i)] + Σ flow[i][k]·distance[p(i)][p(k)]` over permutations `p`.
///
/// Matrices are row-major, and the diagonals of `flow` and `distance` are zero.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Instance {
    pub size: usize,
    pub flow: Vec<f64>,
    pub distance: Vec<f64>,
    /// Infinite where a facility may not go.
    pub linear: Vec<f64>,
    pub constant: f64,
}

/// (facility, place).
pub type Pair = (u16, u16);

/// Whole numbers up to here are exact in a double.
const EXACT: f64 = 9_007_199_254_740_992.0;

pub fn is_symmetric(matrix: &[f64], size: usize) -> bool {
    (0..size).all(|row| {
        (0..row).all(|column| matrix[row * size + column] == matrix[column * size + row])
    })
}

pub fn transposed(matrix: &[f64], size: usize) -> Vec<f64> {
    (0..size * size).map(|at| matrix[at % size * size + at / size]).collect()
}

fn common_divisor(first: f64, second: f64) -> f64 {
    if second == 0.0 { first.abs() } else { common_divisor(second, first % second) }
}

impl Instance {
    /// Moves the diagonals into the linear term. Where one matrix is symmetric the other is made
    /// so too, which changes no value.
    pub fn new(
        size: usize,
        mut flow: Vec<f64>,
        mut distance: Vec<f64>,
        mut linear: Vec<f64>,
        constant: f64,
    ) -> Self {
        for (at, cost) in linear.iter_mut().enumerate() {
            *cost += flow[at / size * (size + 1)] * distance[at % size * (size + 1)];
        }
        for diagonal in (0..size).map(|at| at * (size + 1)) {
            (flow[diagonal], distance[diagonal]) = (0.0, 0.0);
        }
        let averaged = |matrix: &[f64]| {
            matrix
                .iter()
                .zip(transposed(matrix, size))
                .map(|(own, other)| (own + other) / 2.0)
                .collect()
        };
        if is_symmetric(&flow, size) {
            distance = averaged(&distance);
        } else if is_symmetric(&distance, size) {
            flow = averaged(&flow);
        }
        Self { size, flow, distance, linear, constant }
    }

    pub fn value(&self, permutation: &[usize]) -> f64 {
        let size = self.size;
        permutation.iter().enumerate().fold(self.constant, |sum, (facility, &place)| {
            let flows = self.flow[facility * size..][..size].iter().zip(permutation);
            sum + self.linear[facility * size + place]
                + flows
                    .map(|(flow, &other)| flow * self.distance[place * size + other])
                    .sum::<f64>()
        })
    }

    /// Whether no facility has more than two partners, as along a tour.
    pub fn is_tour(&self) -> bool {
        let size = self.size;
        let partners = |i: usize| {
            (0..size)
                .filter(|k| self.flow[i * size + k] != 0.0 || self.flow[k * size + i] != 0.0)
                .count()
        };
        (0..size).all(|facility| (1..=2).contains(&partners(facility)))
    }

    /// A limit on the size of any sum that makes up a value.
    pub fn magnitude(&self) -> f64 {
        let largest = |values: &[f64]| {
            values
                .iter()
                .filter(|value| value.is_finite())
                .fold(0.0, |most: f64, value| most.max(value.abs()))
        };
        self.flow.iter().map(|flow| flow.abs()).sum::<f64>() * largest(&self.distance)
            + self.size as f64 * largest(&self.linear)
            + self.constant.abs()
    }

    /// Every value is `constant` plus a multiple of this. Zero if the data do not show that.
    pub fn grain(&self) -> f64 {
        // Averaging can leave halves, so the divisors are taken of the doubled data.
        let divisor = |values: &[f64]| {
            let mut doubled =
                values.iter().filter(|value| value.is_finite()).map(|value| 2.0 * value);
            doubled.try_fold(0.0, |divisor, value| {
                (value.fract() == 0.0).then(|| common_divisor(divisor, value))
            })
        };
        let pairs =
            if is_symmetric(&self.flow, self.size) && is_symmetric(&self.distance, self.size) {
                2.0
            } else {
                1.0
            };
        match (divisor(&self.flow), divisor(&self.distance), divisor(&self.linear)) {
            (Some(flow), Some(distance), Some(linear)) if 16.0 * self.magnitude() < EXACT => {
                common_divisor(pairs * flow * distance, 2.0 * linear) / 4.0
            }
            _ => 0.0,
        }
    }

    /// The problem that is left when `facility` goes to `place`.
    pub fn placed(&self, facility: usize, place: usize) -> Self {
        let size = self.size;
        let others = |taken: usize| (0..size).filter(move |&other| other != taken);
        let minor = |matrix: &[f64], taken: usize| {
            others(taken)
                .flat_map(|row| others(taken).map(move |column| matrix[row * size + column]))
                .collect()
        };
        let cost = |i: usize, j: usize| {
            self.linear[i * size + j]
                + self.flow[i * size + facility] * self.distance[j * size + place]
                + self.flow[facility * size + i] * self.distance[place * size + j]
        };
        Self {
            size: size - 1,
            flow: minor(&self.flow, facility),
            distance: minor(&self.distance, place),
            linear: others(facility).flat_map(|i| others(place).map(move |j| cost(i, j))).collect(),
            constant: self.constant + self.linear[facility * size + place],
        }
    }

    /// The mean value of all permutations, with barred pairs taken as free of cost.
    pub fn mean_value(&self) -> f64 {
        let size = self.size as f64;
        let linear: f64 = self.linear.iter().filter(|cost| cost.is_finite()).sum();
        self.constant
            + linear / size.max(1.0)
            + self.flow.iter().sum::<f64>() * self.distance.iter().sum::<f64>()
                / (size * (size - 1.0)).max(1.0)
    }
}

/// An instance with the whole problem's numbers for its facilities and places.
pub struct Subproblem {
    pub instance: Instance,
    pub facilities: Vec<u16>,
    pub places: Vec<u16>,
}

impl Subproblem {
    pub fn new(whole: &Instance, fixed: &[Pair], barred: &[Pair]) -> Self {
        let all: Vec<u16> = (0..whole.size as u16).collect();
        let mut part = Self { instance: whole.clone(), facilities: all.clone(), places: all };
        barred.iter().for_each(|&(facility, place)| {
            part.instance.linear[facility as usize * whole.size + place as usize] = f64::INFINITY
        });
        for pair in fixed {
            let (facility, place) = (
                part.facilities.partition_point(|&other| other < pair.0),
                part.places.partition_point(|&other| other < pair.1),
            );
            part.instance = part.instance.placed(facility, place);
            part.facilities.remove(facility);
            part.places.remove(place);
        }
        part
    }

    /// The whole problem's permutation from this one's.
    pub fn completed(&self, fixed: &[Pair], own: &[usize]) -> Vec<usize> {
        let mut permutation = vec![0; fixed.len() + own.len()];
        let free = self
            .facilities
            .iter()
            .zip(own)
            .map(|(&facility, &place)| (facility, self.places[place]));
        fixed
            .iter()
            .copied()
            .chain(free)
            .for_each(|(facility, place)| permutation[facility as usize] = place as usize);
        permutation
    }
}

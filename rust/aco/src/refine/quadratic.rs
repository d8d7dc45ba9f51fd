//! Small dense convex quadratic programs, by Goldfarb and Idnani, "A numerically stable dual method
//! for solving strictly convex quadratic programs".

use crate::tolerance::{DEPENDENT, DEPENDENT_FEASIBILITY, STEP_FEASIBILITY};

pub(super) fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

pub(super) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

/// Minimise `cost·v + v'Bv/2`. The limits are those of the variables, then those of the rows.
pub(super) struct Program {
    /// The columns of any `J` for which `J J'` is the inverse of `B`.
    pub factor: Vec<Vec<f64>>,
    pub cost: Vec<f64>,
    /// Of about unit length.
    pub rows: Vec<Vec<f64>>,
    pub limits: Vec<(f64, f64)>,
}

pub(super) struct Solution {
    pub point: Vec<f64>,
    /// One for each limit: positive at its lower side, negative at its upper side.
    pub multipliers: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Side {
    limit: usize,
    /// One at the lower side, minus one at the upper.
    sign: f64,
    multiplier: f64,
}

struct Solver {
    program: Program,
    point: Vec<f64>,
    active: Vec<Side>,
    /// The columns of the triangle `J'N`, where `N` holds the active normals.
    triangle: Vec<Vec<f64>>,
    /// The limits that are active, or met as well as rounding allows.
    settled: Vec<bool>,
}

impl Program {
    /// `None` if the limits conflict.
    pub fn solve(self) -> Option<Solution> {
        let mut point = vec![0.0; self.cost.len()];
        for column in &self.factor {
            add_scaled(&mut point, -dot(column, &self.cost), column);
        }
        let (count, settled) = (self.limits.len(), vec![false; self.limits.len()]);
        let mut solver =
            Solver { program: self, point, active: Vec::new(), triangle: Vec::new(), settled };
        for _ in 0..20 + 6 * solver.point.len() {
            let Some(side) = solver.most_violated() else {
                solver.remove_drift();
                let mut multipliers = vec![0.0; count];
                solver.active.iter().for_each(|s| multipliers[s.limit] = s.sign * s.multiplier);
                let finite = solver.point.iter().chain(&multipliers).all(|v| v.is_finite());
                return finite.then_some(Solution { point: solver.point, multipliers });
            };
            solver.enforce(side)?;
        }
        None
    }

    fn along(&self, limit: usize, vector: &[f64]) -> f64 {
        limit
            .checked_sub(vector.len())
            .map_or_else(|| vector[limit], |row| dot(&self.rows[row], vector))
    }
}

impl Solver {
    fn shortfall(&self, side: Side) -> f64 {
        let (lower, upper) = self.program.limits[side.limit];
        let value = self.program.along(side.limit, &self.point);
        if side.sign > 0.0 { lower - value } else { value - upper }
    }

    fn most_violated(&self) -> Option<Side> {
        let (mut worst, mut found) = (STEP_FEASIBILITY, None);
        for (limit, &(lower, upper)) in self.program.limits.iter().enumerate() {
            if !self.settled[limit] {
                let value = self.program.along(limit, &self.point);
                for (sign, shortfall) in [(1.0, lower - value), (-1.0, value - upper)] {
                    if shortfall > worst {
                        (worst, found) = (shortfall, Some(Side { limit, sign, multiplier: 0.0 }));
                    }
                }
            }
        }
        found
    }

    /// Moves until `side` holds, and drops the active sides whose multipliers vanish on the way.
    fn enforce(&mut self, mut side: Side) -> Option<()> {
        loop {
            let (program, count) = (&self.program, self.active.len());
            let image: Vec<f64> =
                program.factor.iter().map(|c| side.sign * program.along(side.limit, c)).collect();
            let outside = dot(&image[count..], &image[count..]);
            let independent = outside > DEPENDENT * dot(&image, &image);
            let shortfall = self.shortfall(side);
            if !independent && side.multiplier == 0.0 && shortfall < DEPENDENT_FEASIBILITY {
                self.settled[side.limit] = true;
                return Some(());
            }
            let rates = self.solve_triangle(image[..count].to_vec());
            let blocking = (0..count)
                .filter(|&place| rates[place] > 0.0)
                .map(|place| (place, self.active[place].multiplier / rates[place]))
                .min_by(|first, second| first.1.total_cmp(&second.1));
            let full = if independent { shortfall.max(0.0) / outside } else { f64::INFINITY };
            let blocking = blocking.filter(|&(_, length)| length < full);
            let length = Some(blocking.map_or(full, |b| b.1)).filter(|l| l.is_finite())?;
            if independent {
                for (column, part) in self.program.factor.iter().zip(&image).skip(count) {
                    add_scaled(&mut self.point, length * part, column);
                }
            }
            self.active.iter_mut().zip(&rates).for_each(|(s, rate)| s.multiplier -= length * rate);
            side.multiplier += length;
            let Some((place, _)) = blocking else {
                self.add(side, image);
                return Some(());
            };
            self.remove(place);
        }
    }

    fn solve_triangle(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (place, column) in self.triangle.iter().enumerate().rev() {
            values[place] /= column[place];
            let solved = values[place];
            add_scaled(&mut values[..place], -solved, column);
        }
        values
    }

    /// One reflection of the spare columns leaves only the first of them with a part of the normal.
    fn add(&mut self, side: Side, mut image: Vec<f64>) {
        let count = self.active.len();
        let mut mirror = image.split_off(count);
        let length = dot(&mirror, &mirror).sqrt().copysign(mirror[0]);
        mirror[0] += length;
        let spare = &mut self.program.factor[count..];
        let mut combined = vec![0.0; self.point.len()];
        spare
            .iter()
            .zip(&mirror)
            .for_each(|(column, &part)| add_scaled(&mut combined, part, column));
        for (column, part) in spare.iter_mut().zip(&mirror) {
            add_scaled(column, -part / (length * mirror[0]), &combined);
        }
        image.push(-length);
        self.triangle.push(image);
        self.active.push(side);
        self.settled[side.limit] = true;
    }

    /// Rotations restore the triangle.
    fn remove(&mut self, place: usize) {
        self.settled[self.active.remove(place).limit] = false;
        self.triangle.remove(place);
        for row in place..self.triangle.len() {
            let (top, bottom) = (self.triangle[row][row], self.triangle[row][row + 1]);
            let (cosine, sine) = (top / top.hypot(bottom), bottom / top.hypot(bottom));
            let rotated = |a: f64, b: f64| (cosine * a + sine * b, cosine * b - sine * a);
            for column in &mut self.triangle[row..] {
                (column[row], column[row + 1]) = rotated(column[row], column[row + 1]);
            }
            self.triangle[row].pop();
            let (left, right) = self.program.factor.split_at_mut(row + 1);
            left[row].iter_mut().zip(&mut right[0]).for_each(|(a, b)| (*a, *b) = rotated(*a, *b));
        }
    }

    /// The way from a distant unconstrained minimum leaves rounding errors in the active limits.
    fn remove_drift(&mut self) {
        let mut parts: Vec<f64> = Vec::with_capacity(self.active.len());
        for (place, column) in self.triangle.iter().enumerate() {
            parts.push((self.shortfall(self.active[place]) - dot(column, &parts)) / column[place]);
        }
        for (column, part) in self.program.factor.iter().zip(parts) {
            add_scaled(&mut self.point, part, column);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use saiteki_base::Random;

    #[test]
    fn solutions_of_random_programs_meet_the_optimality_conditions() {
        let mut random = Random::new(3);
        for _ in 0..300 {
            let (size, row_count) = (1 + random.below(7), random.below(10));
            let mut vector = || (0..size).map(|_| random.normal()).collect::<Vec<f64>>();
            let factor: Vec<_> = (0..size).map(|_| vector()).collect();
            let rows: Vec<_> = (0..row_count).map(|_| vector()).collect();
            let (cost, inside) = (vector(), vector());
            let program = |limits| Program {
                factor: factor.clone(),
                cost: cost.clone(),
                rows: rows.clone(),
                limits,
            };
            let bare = program(Vec::new());
            let limits: Vec<_> = (0..size + row_count)
                .map(|limit| (bare.along(limit, &inside), random.below(3) as f64))
                .map(|(value, slack)| (value - slack, value + 0.5 * slack))
                .collect();
            let Solution { point, multipliers } = program(limits.clone()).solve().unwrap();
            for (limit, &(lower, upper)) in limits.iter().enumerate() {
                let value = bare.along(limit, &point);
                assert!(value > lower - 1e-7 && value < upper + 1e-7);
                let slack = if multipliers[limit] > 0.0 { value - lower } else { upper - value };
                assert!(multipliers[limit] == 0.0 || slack < 1e-7);
            }
            let mut force: Vec<f64> = (0..size).map(|at| multipliers[at] - cost[at]).collect();
            rows.iter()
                .zip(&multipliers[size..])
                .for_each(|(row, &m)| add_scaled(&mut force, m, row));
            let mut rest = point;
            factor.iter().for_each(|column| add_scaled(&mut rest, -dot(column, &force), column));
            assert!(dot(&rest, &rest) < 1e-10);
        }
    }

    #[test]
    fn conflicting_limits_have_no_solution() {
        let limits = vec![(0.0, 1.0), (2.0, 3.0)];
        let program =
            Program { factor: vec![vec![1.0]], cost: vec![0.0], rows: vec![vec![1.0]], limits };
        assert!(program.solve().is_none());
    }
}

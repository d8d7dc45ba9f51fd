//! A Farkas ray from bound propagation alone, which spares a solve where presolve has already seen
//! that there is no valid point.
//!
//! Each deduced bound is a combination of one row and of earlier bounds. Undoing the deductions from
//! a row that cannot hold turns them all into multipliers of rows.

use std::collections::VecDeque;

use saiteki_linalg::SparseMatrix;
use saiteki_model::LinearProgram;

use crate::simplex::sum_and_size;
use crate::tolerance::{DEDUCED_MARGIN, DEDUCED_STEP, RAY_CANCELLATION};

/// Passes over the matrix after which propagation gives up.
const MOST_PASSES: usize = 30;

/// One side of a row, as `sign * row >= sign * side`.
#[derive(Clone, Copy)]
struct Side {
    row: usize,
    sign: f64,
}

struct Deduction {
    side: Side,
    column: usize,
    /// Of the column in `side`. A positive one gives a lower bound.
    coefficient: f64,
    /// The deduction that gave this bound before.
    previous: Option<usize>,
}

struct Propagation<'a> {
    program: &'a LinearProgram,
    rows: SparseMatrix,
    /// By column: the lower and the upper bound, and the deductions that they come from.
    bounds: Vec<[f64; 2]>,
    causes: Vec<[Option<usize>; 2]>,
    trail: Vec<Deduction>,
}

/// The bound at which a term is greatest: 0 for the lower one, 1 for the upper.
fn greatest_at(coefficient: f64) -> usize {
    usize::from(coefficient > 0.0)
}

pub(crate) fn farkas_ray(program: &LinearProgram) -> Option<Vec<f64>> {
    let bounds = program.column_lower.iter().zip(&program.column_upper);
    let mut propagation = Propagation {
        program,
        rows: program.columns.transposed(),
        bounds: bounds.map(|(&lower, &upper)| [lower, upper]).collect(),
        causes: vec![[None; 2]; program.column_count()],
        trail: Vec::new(),
    };
    let broken = propagation.run()?;
    Some(propagation.multipliers(broken)).filter(|ray| is_proof(program, ray))
}

fn demand(program: &LinearProgram, Side { row, sign }: Side) -> f64 {
    sign * if sign > 0.0 { program.row_lower[row] } else { program.row_upper[row] }
}

impl Propagation<'_> {
    /// The first side that cannot hold.
    fn run(&mut self) -> Option<Side> {
        let mut queue: VecDeque<usize> = (0..self.program.row_count()).collect();
        let mut queued = vec![true; queue.len()];
        let mut work_left = MOST_PASSES * (self.rows.nonzeros() + queue.len());
        while let Some(row) = queue.pop_front() {
            queued[row] = false;
            work_left = work_left.checked_sub(1 + self.rows.span(row).len())?;
            let known = self.trail.len();
            for side in [1.0, -1.0].map(|sign| Side { row, sign }) {
                if !self.deduce(side) {
                    return Some(side);
                }
            }
            for deduction in &self.trail[known..] {
                for (other, _) in self.program.columns.entries(deduction.column) {
                    work_left = work_left.checked_sub(1)?;
                    if !std::mem::replace(&mut queued[other], true) {
                        queue.push_back(other);
                    }
                }
            }
        }
        None
    }

    /// False if the side cannot hold.
    fn deduce(&mut self, side: Side) -> bool {
        let terms = self.rows.entries(side.row).map(|(column, value)| (column, side.sign * value));
        let terms = terms.filter(|term| term.1 != 0.0);
        let (mut surplus, mut unbounded) = (-demand(self.program, side), 0);
        if surplus == f64::INFINITY {
            return true;
        }
        let mut magnitude = 1.0 + surplus.abs();
        for (column, coefficient) in terms.clone() {
            match coefficient * self.bounds[column][greatest_at(coefficient)] {
                f64::INFINITY => unbounded += 1,
                term => (surplus, magnitude) = (surplus + term, magnitude + term.abs()),
            }
        }
        if unbounded == 0 && surplus < -DEDUCED_MARGIN * magnitude {
            return false;
        }
        for (column, coefficient) in terms.filter(|_| unbounded <= 1) {
            let (used, deduced) = (greatest_at(coefficient), greatest_at(-coefficient));
            let bound = match self.bounds[column][used] {
                own if own.is_infinite() => -surplus / coefficient,
                own if unbounded == 0 => own - surplus / coefficient,
                _ => continue,
            };
            let step = coefficient.signum() * (bound - self.bounds[column][deduced]);
            if step > DEDUCED_STEP * (1.0 + bound.abs()) {
                self.bounds[column][deduced] = bound;
                let previous = self.causes[column][deduced].replace(self.trail.len());
                self.trail.push(Deduction { side, column, coefficient, previous });
            }
        }
        true
    }

    fn multipliers(mut self, broken: Side) -> Vec<f64> {
        let (mut ray, mut weights) =
            (vec![0.0; self.program.row_count()], vec![0.0; self.trail.len()]);
        let mut next = (broken, 1.0, None);
        loop {
            let (side, factor, deduced) = next;
            if factor > 0.0 {
                ray[side.row] += side.sign * factor;
                for (column, value) in self.rows.entries(side.row) {
                    let cause = self.causes[column][greatest_at(side.sign * value)];
                    if let Some(cause) = cause.filter(|_| Some(column) != deduced) {
                        weights[cause] += factor * value.abs();
                    }
                }
            }
            let Some(Deduction { side, column, coefficient, previous }) = self.trail.pop() else {
                return ray;
            };
            self.causes[column][greatest_at(-coefficient)] = previous;
            next = (side, weights[self.trail.len()] / coefficient.abs(), Some(column));
        }
    }
}

/// Whether the combined row demands clearly more than the original bounds let it reach.
fn is_proof(program: &LinearProgram, ray: &[f64]) -> bool {
    let demands = ray.iter().enumerate().filter(|own| *own.1 != 0.0).map(|(row, multiplier)| {
        multiplier.abs() * demand(program, Side { row, sign: multiplier.signum() })
    });
    let reaches = (0..program.column_count()).map(|column| {
        let terms = program.columns.entries(column).map(|(row, value)| value * ray[row]);
        let (slope, size) = sum_and_size(terms);
        let bound = [&program.column_lower, &program.column_upper][greatest_at(slope)][column];
        if bound.is_infinite() && slope.abs() <= RAY_CANCELLATION * size {
            0.0
        } else {
            -slope * bound
        }
    });
    let (shortfall, magnitude) = sum_and_size(demands.chain(reaches));
    shortfall > DEDUCED_MARGIN * magnitude
}

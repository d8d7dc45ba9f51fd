//! Tests a symmetric matrix for semidefiniteness by plain elimination, apart from any engine's.
//!
//! Variables with few neighbours go first, one at a time. What remains is eliminated as dense blocks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Added to a unit diagonal. It covers the rounding of a singular matrix.
const SHIFT: f64 = 1e-9;
/// A variable with more neighbours is left to the dense stage.
const FEW_NEIGHBOURS: usize = 24;
/// The dense multiplications that a verdict may cost: about a quarter of a second.
const MOST_WORK: f64 = 5e8;

#[derive(Debug, PartialEq)]
pub(super) enum Definiteness {
    Semidefinite,
    /// The elimination failed at this variable.
    Indefinite(usize),
    /// Nothing failed, but part of the matrix was too large to eliminate.
    TooLarge,
}

struct Graph {
    diagonal: Vec<f64>,
    neighbours: Vec<Vec<(u32, f64)>>,
    /// The place of each variable in the list at hand, or `usize::MAX`.
    place: Vec<usize>,
}

/// `pairs` has each nonzero off-diagonal pair once.
pub(super) fn definiteness(diagonal: Vec<f64>, pairs: &[(u32, u32, f64)]) -> Definiteness {
    if let Some(variable) = diagonal.iter().position(|&entry| entry < 0.0) {
        return Definiteness::Indefinite(variable);
    }
    let size = diagonal.len();
    let roots: Vec<f64> = diagonal.iter().map(|entry| entry.sqrt()).collect();
    let mut neighbours = vec![Vec::new(); size];
    for &(first, second, value) in pairs {
        let scaled = value / roots[first as usize] / roots[second as usize];
        if !scaled.is_finite() {
            return Definiteness::Indefinite(first as usize);
        }
        neighbours[first as usize].push((second, scaled));
        neighbours[second as usize].push((first, scaled));
    }
    let is_dominant =
        |list: &Vec<(u32, f64)>| list.iter().map(|e| e.1.abs()).sum::<f64>() <= 1.0 + SHIFT;
    if neighbours.iter().all(is_dominant) {
        return Definiteness::Semidefinite;
    }
    let mut graph =
        Graph { diagonal: vec![1.0 + SHIFT; size], neighbours, place: vec![usize::MAX; size] };
    graph
        .eliminate_sparse()
        .and_then(|()| graph.eliminate_dense())
        .unwrap_or_else(Definiteness::Indefinite)
}

impl Graph {
    fn eliminate_sparse(&mut self) -> Result<(), usize> {
        let counts = self.neighbours.iter().map(Vec::len).zip(0..);
        let mut queue: BinaryHeap<_> =
            counts.filter(|entry| entry.0 <= FEW_NEIGHBOURS).map(Reverse).collect();
        let mut work = 0.0;
        while let Some(Reverse((count, variable))) = queue.pop().filter(|_| work < MOST_WORK / 4.0)
        {
            if count != self.neighbours[variable].len() {
                continue;
            }
            if self.diagonal[variable] <= 0.0 {
                return Err(variable);
            }
            let own = std::mem::take(&mut self.neighbours[variable]);
            for &(neighbour, value) in &own {
                let neighbour = neighbour as usize;
                self.subtract(neighbour, value / self.diagonal[variable], variable, &own);
                let count = self.neighbours[neighbour].len();
                queue.extend((count <= FEW_NEIGHBOURS).then_some(Reverse((count, neighbour))));
                work += count as f64;
            }
        }
        Ok(())
    }

    /// Subtracts `factor` times the `line` of the variable `gone` from that of `target`.
    fn subtract(&mut self, target: usize, factor: f64, gone: usize, line: &[(u32, f64)]) {
        let list = &mut self.neighbours[target];
        list.retain(|entry| entry.0 as usize != gone);
        list.iter().enumerate().for_each(|(at, entry)| self.place[entry.0 as usize] = at);
        for &(other, value) in line {
            match self.place[other as usize] {
                _ if other as usize == target => self.diagonal[target] -= factor * value,
                usize::MAX => list.push((other, -factor * value)),
                at => list[at].1 -= factor * value,
            }
        }
        list.iter().for_each(|entry| self.place[entry.0 as usize] = usize::MAX);
    }

    fn eliminate_dense(&mut self) -> Result<Definiteness, usize> {
        let (mut work, mut verdict) = (0.0, Definiteness::Semidefinite);
        for first in 0..self.diagonal.len() {
            if self.place[first] != usize::MAX {
                continue;
            }
            let members = self.component(first);
            let cost = (members.len() as f64).powi(3) / 6.0;
            if work + cost > MOST_WORK && members.len() > 1 {
                verdict = Definiteness::TooLarge;
            } else {
                work += cost;
                self.cholesky(&members)?;
            }
        }
        Ok(verdict)
    }

    /// The variables connected with `first`, whose places in that list are recorded.
    fn component(&mut self, first: usize) -> Vec<usize> {
        let (mut members, mut next) = (vec![first], 0);
        self.place[first] = 0;
        while let Some(&member) = members.get(next) {
            for other in self.neighbours[member].iter().map(|entry| entry.0 as usize) {
                if self.place[other] == usize::MAX {
                    self.place[other] = members.len();
                    members.push(other);
                }
            }
            next += 1;
        }
        members
    }

    fn cholesky(&self, members: &[usize]) -> Result<(), usize> {
        let mut rows: Vec<Vec<f64>> = Vec::with_capacity(members.len());
        for (at, &member) in members.iter().enumerate() {
            let mut row = vec![0.0; at + 1];
            for &(other, value) in &self.neighbours[member] {
                if let Some(entry) = row.get_mut(self.place[other as usize]) {
                    *entry = value;
                }
            }
            for (column, earlier) in rows.iter().enumerate() {
                row[column] = (row[column] - product(&row[..column], earlier)) / earlier[column];
            }
            let pivot = self.diagonal[member] - product(&row[..at], &row);
            if pivot.is_nan() || pivot <= 0.0 {
                return Err(member);
            }
            row[at] = pivot.sqrt();
            rows.push(row);
        }
        Ok(())
    }
}

/// Over the length of `first`, in lanes that the compiler can vectorise.
fn product(first: &[f64], second: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) =
        (first.as_chunks::<8>(), second[..first.len()].as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in left.iter().zip(right) {
        (0..8).for_each(|lane| lanes[lane] += a[lane] * b[lane]);
    }
    lanes.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The Laplacian of a ring with chords, which is singular, plus the outer product of ones.
    fn matrix(size: u32, dense: u32, loss: f64) -> (Vec<f64>, Vec<(u32, u32, f64)>) {
        let (mut diagonal, mut pairs) = (vec![-loss; size as usize], Vec::new());
        for first in 0..size {
            for second in 0..first {
                let link = f64::from(u8::from(first - second == 1 || first - second == 7));
                let sign = if (first + second) % 2 == 0 { 1.0 } else { -1.0 };
                let value = if first < dense { 0.5 * sign - link } else { -link };
                pairs.extend((value != 0.0).then_some((first, second, value)));
                diagonal[first as usize] += link;
                diagonal[second as usize] += link;
            }
            diagonal[first as usize] += if first < dense { 0.5 } else { 0.0 };
        }
        (diagonal, pairs)
    }

    #[test]
    fn a_singular_matrix_passes_and_a_slightly_lower_one_fails() {
        for dense in [4, 40] {
            let (diagonal, pairs) = matrix(90, dense, 0.0);
            assert_eq!(definiteness(diagonal, &pairs), Definiteness::Semidefinite);
            let (diagonal, pairs) = matrix(90, dense, 1e-6);
            assert!(matches!(definiteness(diagonal, &pairs), Definiteness::Indefinite(_)));
        }
        assert_eq!(definiteness(vec![0.0, 1.0], &[(0, 1, 1e-9)]), Definiteness::Indefinite(0));
    }
}

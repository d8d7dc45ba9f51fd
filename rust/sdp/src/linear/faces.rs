//! Facial reduction for a free variable without cost whose only coefficients are `± v v'`.
//!
//! Its dual constraint is `Z v = 0`, as in graph partitioning, so the dual has no interior and the
//! iterations lose their accuracy. With a basis `V` of the vectors orthogonal to `v`, the matrix
//! `V' S V` takes the place of `S`, and the variable is afterwards made as large as `S` needs.

use std::collections::BTreeMap;

use saiteki_base::Control;
use saiteki_base::tolerance::ROUNDING;
use saiteki_ldlt::vector::{dot, largest};
use saiteki_model::{Answer, MatrixConstraint, Model};

use crate::square;

type Terms = Vec<((u32, u32), f64)>;

pub(super) struct Face {
    matrix: usize,
    variable: usize,
    /// The variable's coefficients are `scale * vector vector'`.
    scale: f64,
    vector: Vec<f64>,
    /// The rows of `V`. Each column joins a member of the support of `v` to its parent in a binary
    /// tree, which keeps `V' S V` sparse.
    basis: Vec<Vec<(u32, f64)>>,
}

impl Face {
    fn new(matrix: usize, order: usize, variable: usize, terms: &Terms) -> Option<Self> {
        let diagonal = terms.iter().filter(|(place, _)| place.0 == place.1);
        let &((root, _), scale) = diagonal.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        let (mut vector, mut support) = (vec![0.0; order], vec![root as usize]);
        for &((row, column), value) in terms.iter().filter(|(at, _)| at.0 == root || at.1 == root) {
            vector[(row + column - root) as usize] = value / scale;
            support.extend((row != column).then_some((row + column - root) as usize));
        }
        let fits = |&((row, column), value): &((u32, u32), f64)| {
            (scale * vector[row as usize] * vector[column as usize] - value).abs()
                <= ROUNDING * value.abs()
        };
        if support.len() < 2
            || 2 * terms.len() != support.len() * (support.len() + 1)
            || !terms.iter().all(fits)
        {
            return None;
        }
        support[1..].sort_by(|&a, &b| vector[b].abs().total_cmp(&vector[a].abs()));
        let column = |row: usize| row as u32 - u32::from(row > root as usize);
        let own =
            |row: usize| if row == root as usize { Vec::new() } else { vec![(column(row), 1.0)] };
        let mut basis: Vec<_> = (0..order).map(own).collect();
        for (position, &member) in support.iter().enumerate().skip(1) {
            let parent = support[(position - 1) / 2];
            basis[parent].push((column(member), -vector[member] / vector[parent]));
        }
        Some(Self { matrix, variable, scale, vector, basis })
    }

    fn reduced(&self, given: &MatrixConstraint) -> MatrixConstraint {
        let mut sums: BTreeMap<(u32, u32), (f64, BTreeMap<usize, f64>)> = BTreeMap::new();
        for (entry, &(row, column)) in given.places.iter().enumerate() {
            let terms = || given.linear.entries(entry).filter(|term| term.0 != self.variable);
            if given.constants[entry] == 0.0 && terms().next().is_none() {
                continue;
            }
            for &(first, left) in &self.basis[row as usize] {
                for &(second, right) in
                    self.basis[column as usize].iter().filter(|own| row != column || own.0 <= first)
                {
                    let weight =
                        left * right * if row != column && first == second { 2.0 } else { 1.0 };
                    let sum = sums.entry((first.max(second), first.min(second))).or_default();
                    sum.0 += weight * given.constants[entry];
                    terms().for_each(|(variable, value)| {
                        *sum.1.entry(variable).or_default() += weight * value
                    });
                }
            }
        }
        let mut matrix = MatrixConstraint::new(given.name.clone(), given.order - 1);
        for (place, (constant, terms)) in sums {
            matrix.push(place, constant, terms);
        }
        matrix
    }

    /// `V W V'`, cleared of what rounding leaves along `v`.
    fn whole_dual(&self, reduced: &[f64]) -> Vec<f64> {
        let (order, v) = (self.vector.len(), &self.vector);
        let line = |row: usize, column: u32| -> f64 {
            let values = &reduced[column as usize * (order - 1)..];
            self.basis[row].iter().map(|&(at, weight)| weight * values[at as usize]).sum()
        };
        let mut dual = vec![0.0; order * order];
        square::for_each_pair(order, |lower, upper| {
            dual[lower] = self.basis[lower / order]
                .iter()
                .map(|&(at, weight)| weight * line(lower % order, at))
                .sum();
            dual[upper] = dual[lower];
        });
        let image: Vec<f64> = dual.chunks(order).map(|row| dot(row, v) / dot(v, v)).collect();
        let along = dot(&image, v) / dot(v, v);
        square::for_each_pair(order, |lower, upper| {
            let (p, q) = (lower / order, lower % order);
            dual[lower] -= image[p] * v[q] + v[p] * image[q] - along * v[p] * v[q];
            dual[upper] = dual[lower];
        });
        dual
    }

    /// Sets the variable so that no eigenvalue is below `-margin`, if some value does that.
    fn settle(&self, given: &MatrixConstraint, x: &mut [f64], margin: f64, control: &Control) {
        let (order, rest) = (given.order, given.dense(x, &[]));
        let mut weight = largest(&rest).max(margin) / dot(&self.vector, &self.vector);
        for _ in 0..20 {
            let mut matrix = rest.clone();
            for (row, line) in matrix.chunks_mut(order).enumerate() {
                line.iter_mut()
                    .zip(&self.vector)
                    .for_each(|(entry, v)| *entry += weight * self.vector[row] * v);
                line[row] += margin;
            }
            if square::factor(&mut matrix, order, control) != Ok(false) {
                break;
            }
            weight *= 5.0;
        }
        x[self.variable] = weight / self.scale;
    }
}

/// At most one for each matrix.
pub(super) fn find(model: &Model) -> Vec<Face> {
    let variables = &model.variables;
    let is_free =
        |j: usize| variables.lower[j] == f64::NEG_INFINITY && variables.upper[j] == f64::INFINITY;
    let has_no_cost =
        |j: usize| model.objectives.iter().all(|objective| objective.linear[j] == 0.0);
    let mut uses: Vec<usize> =
        (0..variables.len()).map(|j| usize::from(!(is_free(j) && has_no_cost(j)))).collect();
    for lines in model.matrices.iter().map(|matrix| &matrix.linear).chain([&model.rows.matrix]) {
        lines.indices.iter().for_each(|&variable| uses[variable as usize] += 1);
    }
    let face = |(number, matrix): (usize, &MatrixConstraint)| {
        let mut columns: BTreeMap<usize, Terms> = BTreeMap::new();
        for (entry, &place) in matrix.places.iter().enumerate() {
            for (variable, value) in
                matrix.linear.entries(entry).filter(|term| uses[term.0] >= 3 && term.1 != 0.0)
            {
                columns.entry(variable).or_default().push((place, value));
            }
        }
        let mut alone = columns.iter().filter(|(variable, terms)| terms.len() == uses[**variable]);
        alone.find_map(|(&variable, terms)| Face::new(number, matrix.order, variable, terms))
    };
    model.matrices.iter().enumerate().filter_map(face).collect()
}

pub(super) fn reduce(model: &Model, faces: &[Face]) -> Model {
    let mut reduced = model.clone();
    for face in faces {
        reduced.matrices[face.matrix] = face.reduced(&model.matrices[face.matrix]);
        (reduced.variables.lower[face.variable], reduced.variables.upper[face.variable]) =
            (0.0, 0.0);
    }
    reduced
}

/// Turns an answer to the reduced model into one to `model`.
pub(super) fn restore(
    model: &Model,
    faces: &[Face],
    answer: &mut Answer,
    margin: f64,
    control: &Control,
) {
    for face in faces {
        if let Some(dual) = answer.dual_matrices.get_mut(face.matrix) {
            *dual = face.whole_dual(dual);
        }
        answer
            .x
            .iter_mut()
            .for_each(|x| face.settle(&model.matrices[face.matrix], x, margin, control));
    }
}

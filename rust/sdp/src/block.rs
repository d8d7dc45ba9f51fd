//! A cone as the iterations use it. Its slack has the cone's pattern and is stored as one value an
//! entry. Its dual is a whole matrix.

use saiteki_base::Control;
use saiteki_ldlt::vector::{add_scaled, dot};
use saiteki_linalg::SparseMatrix;

use crate::program::{Cone, multiplicity};
use crate::square::{self, Polled, for_each_pair, vectorized};

/// With more than this share of its entries, a matrix is multiplied as a dense one.
const DENSE_SHARE: f64 = 0.12;

pub(crate) struct Block {
    pub order: usize,
    /// The cone's places and the whole diagonal. Those of later columns come first.
    pub places: Vec<(u32, u32)>,
    pub constants: Vec<f64>,
    /// The variables that occur, in the order of the Schur complement.
    pub variables: Vec<u32>,
    /// For each of them, its entries and coefficients.
    pub columns: SparseMatrix,
    /// The entry of each of the cone's, and the cone's number for each coefficient.
    entry_of: Vec<u32>,
    sources: Vec<usize>,
    /// For each row of the matrix, the (column, entry) that it has. Empty for a dense block.
    neighbours: Vec<Vec<(u32, u32)>>,
}

impl Block {
    /// `positions` has the place of each variable in the Schur complement.
    pub fn new(cone: &Cone, positions: &[u32]) -> Self {
        let (order, lines) = (cone.order, &cone.entries.linear);
        let mut terms: Vec<(u32, u32, usize)> = (0..cone.places.len())
            .flat_map(|entry| {
                lines.span(entry).map(move |at| (lines.indices[at], entry as u32, at))
            })
            .collect();
        terms.sort_by_key(|term| positions[term.0 as usize]);
        let (mut entry_of, mut places) = (vec![u32::MAX; cone.places.len()], Vec::new());
        for entry in terms.iter().rev().map(|term| term.1 as usize).chain(0..cone.places.len()) {
            if entry_of[entry] == u32::MAX {
                entry_of[entry] = places.len() as u32;
                places.push(cone.places[entry]);
            }
        }
        let mut lacks = vec![true; order];
        places.iter().filter(|at| at.0 == at.1).for_each(|at| lacks[at.0 as usize] = false);
        places.extend((0..order as u32).filter(|&row| lacks[row as usize]).map(|row| (row, row)));

        let (mut variables, mut columns) = (Vec::new(), SparseMatrix::new(places.len()));
        for column in terms.chunk_by(|first, second| first.0 == second.0) {
            variables.push(column[0].0);
            columns.push_line(column.iter().map(|term| (entry_of[term.1 as usize] as usize, 0.0)));
        }
        let mut neighbours = Vec::new();
        if ((2 * places.len() - order) as f64) < DENSE_SHARE * (order * order) as f64 {
            neighbours.resize(order, Vec::new());
            for (entry, &(row, column)) in (0..).zip(&places) {
                neighbours[row as usize].push((column, entry));
                neighbours[column as usize].extend((row != column).then_some((row, entry)));
            }
        }
        let (constants, sources) = (Vec::new(), terms.iter().map(|term| term.2).collect());
        let mut block =
            Self { order, places, constants, variables, columns, entry_of, sources, neighbours };
        block.load(cone);
        block
    }

    /// Takes the numbers of a cone with the same pattern.
    pub fn load(&mut self, cone: &Cone) {
        self.constants = self.arranged(&cone.entries.constants);
        let pairs = self.columns.values.iter_mut().zip(&self.sources);
        pairs.for_each(|(value, &source)| *value = cone.entries.linear.values[source]);
    }

    /// Values for the cone's entries, in the order of the block's.
    pub fn arranged(&self, given: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.places.len()];
        self.entry_of.iter().zip(given).for_each(|(&entry, &value)| values[entry as usize] = value);
        values
    }

    pub fn identity(&self, scale: f64) -> Vec<f64> {
        self.places.iter().map(|(row, column)| if row == column { scale } else { 0.0 }).collect()
    }

    /// Adds the linear part at `x` to `values`.
    pub fn add_image(&self, x: &[f64], values: &mut [f64]) {
        for (column, &variable) in self.variables.iter().enumerate() {
            self.columns.add_line_to(column, x[variable as usize], values);
        }
    }

    /// Adds to `sums` the product of each variable's coefficients with `weights`.
    pub fn add_adjoint(&self, weights: &[f64], sums: &mut [f64]) {
        for (column, &variable) in self.variables.iter().enumerate() {
            sums[variable as usize] += self.columns.dot(column, weights);
        }
    }

    /// The factor of each entry in the inner product with the symmetric `matrix`.
    pub fn weights(&self, matrix: &[f64]) -> Vec<f64> {
        let at = |(row, column): (u32, u32)| row as usize * self.order + column as usize;
        self.places.iter().map(|&place| multiplicity(place) * matrix[at(place)]).collect()
    }

    pub fn scatter(&self, values: &[f64], matrix: &mut [f64]) {
        matrix.fill(0.0);
        for (&(row, column), &value) in self.places.iter().zip(values) {
            matrix[row as usize * self.order + column as usize] = value;
            matrix[column as usize * self.order + row as usize] = value;
        }
    }

    /// `image = values * vector`.
    #[inline(always)]
    pub fn image(&self, values: &[f64], vector: &[f64], image: &mut [f64]) {
        for (sum, line) in image.iter_mut().zip(&self.neighbours) {
            *sum =
                line.iter().map(|&(at, entry)| values[entry as usize] * vector[at as usize]).sum();
        }
    }

    pub fn is_dense(&self) -> bool {
        self.neighbours.is_empty()
    }

    /// `out += matrix * values`.
    pub fn add_product(
        &self,
        out: &mut [f64],
        (matrix, values): (&[f64], &[f64]),
        scratch: &mut [f64],
        control: &Control,
    ) -> Polled {
        let order = self.order;
        if self.is_dense() {
            self.scatter(values, scratch);
            return square::product(out, true, (matrix, scratch), order, control);
        }
        for (out, line) in out.chunks_mut(order).zip(&self.neighbours) {
            vectorized(
                #[inline(always)]
                || {
                    for &(at, entry) in line {
                        add_scaled(out, values[entry as usize], &matrix[at as usize * order..]);
                    }
                },
            );
            if order > 1000 {
                control.check()?;
            }
        }
        Ok(())
    }

    /// As `weights` for `left * right`, at the entries that hold variables. `right` is symmetric.
    pub fn product_weights(
        &self,
        (left, right): (&[f64], &[f64]),
        scratch: &mut [f64],
        control: &Control,
    ) -> Polled<Vec<f64>> {
        let order = self.order;
        let used = self.columns.indices.iter().max().map_or(0, |&last| last as usize + 1);
        let places =
            self.places[..used].iter().map(|&(row, column)| (row as usize, column as usize));
        if (2 * used) as f64 > DENSE_SHARE * (order * order) as f64 {
            square::product(scratch, false, (left, right), order, control)?;
            let one = |row: usize, column: usize| scratch[column * order + row];
            return Ok(places
                .map(|(p, q)| one(p, q) + if p == q { 0.0 } else { one(q, p) })
                .collect());
        }
        for_each_pair(order, |lower, upper| {
            (scratch[lower], scratch[upper]) = (left[upper], left[lower])
        });
        let mut weights = Vec::with_capacity(used);
        vectorized(
            #[inline(always)]
            || {
                for (p, q) in places {
                    let first = dot(&scratch[p * order..][..order], &right[q * order..]);
                    let second = if p == q {
                        0.0
                    } else {
                        dot(&scratch[q * order..][..order], &right[p * order..])
                    };
                    weights.push(first + second);
                }
            },
        );
        Ok(weights)
    }
}

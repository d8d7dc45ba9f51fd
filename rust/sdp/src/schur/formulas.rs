//! One block's share `<F_i, S⁻¹ F_j Z>` of the Schur complement, by the cheapest formula for each
//! `F_j`, after Fujisawa, Kojima and Nakata, "Exploiting sparsity in primal-dual interior-point
//! methods for semidefinite programming".

use saiteki_base::Control;
use saiteki_dense::{View, ViewMut, multiply};
use saiteki_ldlt::vector::{add_scaled, dot};

use super::Schur;
use crate::block::Block;
use crate::program::multiplicity;
use crate::square::{self, Polled, vectorized};

/// The columns whose products share one pass over the later coefficients.
const LANES: usize = 8;

enum Formula {
    /// Each entry of `F_j` with each of the later ones.
    Pairs,
    /// `S⁻¹ F_j Z` as a product of two thin matrices, at the entries that are still needed.
    Entries(Outer),
    /// The same product in full.
    Thin(Outer),
    /// Two products of whole matrices.
    Full,
}

/// `F_j` as `H`, or as `H + H'`, where `H` has few rows that are not zero.
struct Outer {
    rows: Vec<u32>,
    /// (position in `rows`, column, number of the coefficient) for each entry of `H`.
    terms: Vec<(u32, u32, usize)>,
    is_mirrored: bool,
}

impl Outer {
    /// `counts` is all zeros, before and after.
    fn new(block: &Block, column: usize, counts: &mut [u32]) -> Self {
        let entries = || {
            block
                .columns
                .span(column)
                .map(|at| (block.places[block.columns.indices[at] as usize], at))
        };
        let ends = || entries().flat_map(|(place, _)| [place.0, place.1]);
        ends().for_each(|row| counts[row as usize] += 1);
        // A cross, as in `A'P + P A`, touches every row but is covered by a single one.
        let rank = |row: u32| (counts[row as usize], row);
        let covered =
            entries().map(|((p, q), at)| if rank(p) > rank(q) { (p, q, at) } else { (q, p, at) });
        let mirrored = Self::from_terms(covered.collect(), true);
        ends().for_each(|row| counts[row as usize] = 0);
        let both = entries().flat_map(|((p, q), at)| {
            [(p, q, at), (q, p, at)].into_iter().take(1 + usize::from(p != q))
        });
        let plain = Self::from_terms(both.collect(), false);
        if mirrored.rank() < plain.rank() { mirrored } else { plain }
    }

    fn from_terms(mut terms: Vec<(u32, u32, usize)>, is_mirrored: bool) -> Self {
        terms.sort_by_key(|term| term.0);
        let mut rows = Vec::new();
        for term in &mut terms {
            if rows.last() != Some(&term.0) {
                rows.push(term.0);
            }
            term.0 = rows.len() as u32 - 1;
        }
        Self { rows, terms, is_mirrored }
    }

    fn rank(&self) -> usize {
        self.rows.len() << usize::from(self.is_mirrored)
    }

    /// Fills the first `rank` columns of `left` and `right` so that `left right' = S⁻¹ F_j Z`.
    #[inline(always)]
    fn factors(
        &self,
        block: &Block,
        (inverse, dual): (&[f64], &[f64]),
        left: &mut [f64],
        right: &mut [f64],
    ) {
        let (order, half) = (block.order, self.rows.len() * block.order);
        let ((left, left_rest), (right, right_rest)) =
            (left.split_at_mut(half), right.split_at_mut(half));
        let sides = [(left, inverse, right, dual), (right_rest, dual, left_rest, inverse)];
        for (copies, copied, sums, summed) in
            sides.into_iter().take(1 + usize::from(self.is_mirrored))
        {
            for (copy, &row) in copies.chunks_mut(order).zip(&self.rows) {
                copy.copy_from_slice(&copied[row as usize * order..][..order]);
            }
            sums[..half].fill(0.0);
            for &(slot, column, at) in &self.terms {
                let is_halved = self.is_mirrored && self.rows[slot as usize] == column;
                let value = block.columns.values[at] * if is_halved { 0.5 } else { 1.0 };
                add_scaled(
                    &mut sums[slot as usize * order..][..order],
                    value,
                    &summed[column as usize * order..],
                );
            }
        }
    }
}

/// How a block's columns are computed.
pub(super) struct Plan {
    formulas: Vec<Formula>,
    /// For each column, how many of the block's entries it and the later ones use.
    needed: Vec<usize>,
    /// The place and the column of each coefficient.
    terms: Vec<(u32, u32, u32)>,
    /// The position of each column in the Schur complement.
    pub positions: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Buffers {
    products: Vec<[f64; LANES]>,
    lines: Vec<f64>,
    halves: Vec<f64>,
    thin: Vec<f64>,
}

impl Plan {
    pub fn new(block: &Block, positions: &[u32]) -> Self {
        let (columns, count) = (&block.columns, block.variables.len());
        let mut needed = vec![0; count + 1];
        for column in (0..count).rev() {
            let last = columns.line(column).0.iter().max().map_or(0, |&last| last as usize + 1);
            needed[column] = needed[column + 1].max(last);
        }
        let (order, mut counts) = (block.order as f64, vec![0; block.order]);
        // Rough times in nanoseconds.
        let choose = |column: usize| {
            let own = columns.span(column).len() as f64;
            let (later, used) =
                ((columns.nonzeros() - columns.starts[column]) as f64, needed[column] as f64);
            let (pairs, shared) = (2.5 * own * later, 0.3 * later + 2.0 * used);
            if pairs < shared + order {
                return Formula::Pairs;
            }
            let outer = Outer::new(block, column, &mut counts);
            let rank = outer.rank() as f64;
            let building = shared + 2.0 * own * (4.0 + 0.2 * order) + 0.4 * rank * order;
            let entries = building + 2.0 * rank * order + used * (4.0 + 0.4 * rank);
            let thin = building + 150.0 + order * order * (0.3 + 0.05 * rank);
            let full = shared + 300.0 + 2.0 * own + order * order * (0.5 + 0.1 * order);
            match pairs.min(entries).min(thin).min(full) {
                least if least == pairs => Formula::Pairs,
                least if least == entries => Formula::Entries(outer),
                least if least == thin => Formula::Thin(outer),
                _ => Formula::Full,
            }
        };
        let formulas = (0..count).map(choose).collect();
        let places = |column: usize| {
            columns.line(column).0.iter().map(|&entry| block.places[entry as usize])
        };
        let terms =
            (0..count).flat_map(|j| places(j).map(move |(p, q)| (p, q, j as u32))).collect();
        let positions =
            block.variables.iter().map(|&variable| positions[variable as usize]).collect();
        Self { formulas, needed, terms, positions }
    }

    /// Adds the block's share. `matrices` are `S⁻¹` and `Z`, and `scratch` has their size.
    pub fn add_to(
        &self,
        schur: &mut Schur,
        block: &Block,
        matrices: (&[f64], &[f64]),
        (scratch, buffers): (&mut [Vec<f64>; 3], &mut Buffers),
        control: &Control,
    ) -> Polled {
        let (columns, count) = (&block.columns, self.formulas.len());
        // With its diagonal halved, a matrix is the sum of its lower triangle and the transpose.
        let halve =
            |(term, value): (&(u32, u32, u32), &f64)| 0.5 * multiplicity((term.0, term.1)) * value;
        buffers.halves.clear();
        buffers.halves.extend(self.terms.iter().zip(&columns.values).map(halve));
        buffers.lines.resize(LANES * count, 0.0);
        let mut batch = Vec::with_capacity(LANES);
        for (column, formula) in self.formulas.iter().enumerate() {
            if let Formula::Pairs = formula {
                self.by_pairs(
                    block,
                    column,
                    matrices,
                    &buffers.halves,
                    &mut buffers.lines[..count],
                );
                schur.add(&self.positions[column..], &buffers.lines[column..count]);
            } else {
                if buffers.products.len() < self.needed[column] {
                    buffers.products.resize(self.needed[column], [0.0; LANES]);
                }
                self.fill_lane(
                    block,
                    (column, batch.len()),
                    matrices,
                    (scratch, buffers),
                    control,
                )?;
                batch.push(column);
            }
            if batch.len() == LANES || (column + 1 == count && !batch.is_empty()) {
                by_products(block, batch[0], buffers);
                for (line, column) in buffers.lines.chunks(count).zip(batch.drain(..)) {
                    schur.add(&self.positions[column..], &line[column..]);
                }
            }
            if block.order > 30 {
                control.check()?;
            }
        }
        Ok(())
    }

    fn by_pairs(
        &self,
        block: &Block,
        column: usize,
        (inverse, dual): (&[f64], &[f64]),
        halves: &[f64],
        line: &mut [f64],
    ) {
        let (order, own) = (block.order, block.columns.span(column));
        let later = || self.terms[own.start..].iter().zip(&halves[own.start..]);
        line[column..].fill(0.0);
        for (&(a, b, _), &weight) in later().take(own.len()) {
            let [inverse_a, inverse_b, dual_a, dual_b] =
                [(inverse, a), (inverse, b), (dual, a), (dual, b)]
                    .map(|(matrix, at)| &matrix[at as usize * order..][..order]);
            for (&(p, q, other), &value) in later() {
                let (p, q) = (p as usize, q as usize);
                let first = inverse_a[p] * dual_b[q] + inverse_a[q] * dual_b[p];
                let second = if a == b {
                    first
                } else {
                    inverse_b[p] * dual_a[q] + inverse_b[q] * dual_a[p]
                };
                line[other as usize] += weight * value * (first + second);
            }
        }
    }

    /// Puts `G + G'` for `G = S⁻¹ F_j Z` into one lane of the products.
    fn fill_lane(
        &self,
        block: &Block,
        (column, lane): (usize, usize),
        matrices: (&[f64], &[f64]),
        ([left, right, whole], buffers): (&mut [Vec<f64>; 3], &mut Buffers),
        control: &Control,
    ) -> Polled {
        let order = block.order;
        let places =
            block.places[..self.needed[column]].iter().map(|&(p, q)| (p as usize, q as usize));
        let targets = places.zip(buffers.products.iter_mut().map(|lanes| &mut lanes[lane]));
        if let Formula::Entries(outer) | Formula::Thin(outer) = &self.formulas[column] {
            vectorized(
                #[inline(always)]
                || outer.factors(block, matrices, left, right),
            );
        }
        match &self.formulas[column] {
            Formula::Entries(outer) => {
                // Row p of `left` and then of `right`, against row q of `right` and then of `left`.
                let (rank, thin) = (outer.rank(), &mut buffers.thin);
                thin.resize(3 * rank * order, 0.0);
                for (row, line) in thin.chunks_mut(3 * rank).enumerate() {
                    for k in 0..rank {
                        line[k] = left[k * order + row];
                        line[rank + k] = right[k * order + row];
                        line[2 * rank + k] = line[k];
                    }
                }
                vectorized(
                    #[inline(always)]
                    || {
                        for ((p, q), target) in targets {
                            *target = dot(
                                &thin[3 * rank * p..][..2 * rank],
                                &thin[3 * rank * q + rank..],
                            );
                        }
                    },
                );
                return Ok(());
            }
            Formula::Thin(outer) => {
                let [left, right] = [left, right].map(|side| View::new(side, order, outer.rank()));
                multiply(ViewMut::new(whole, order, order), false, 1.0, left, right.transposed());
            }
            _ => {
                let mut values = vec![0.0; block.places.len()];
                block.columns.add_line_to(column, 1.0, &mut values);
                block.scatter(&values, left);
                square::product(right, false, (left, matrices.1), order, control)?;
                square::product(whole, false, (matrices.0, right), order, control)?;
            }
        }
        targets.for_each(|((p, q), target)| *target = whole[p * order + q] + whole[q * order + p]);
        Ok(())
    }
}

/// The inner products of the lanes with each matrix from column `first` on.
fn by_products(block: &Block, first: usize, buffers: &mut Buffers) {
    let (columns, count) = (&block.columns, block.variables.len());
    let Buffers { products, lines, halves, .. } = buffers;
    vectorized(
        #[inline(always)]
        || {
            for other in first..count {
                let (mut sums, span) = ([0.0; LANES], columns.span(other));
                for (&entry, &value) in columns.indices[span.clone()].iter().zip(&halves[span]) {
                    let lanes = &products[entry as usize];
                    for lane in 0..LANES {
                        sums[lane] += value * lanes[lane];
                    }
                }
                for lane in 0..LANES {
                    lines[lane * count + other] = sums[lane];
                }
            }
        },
    );
}

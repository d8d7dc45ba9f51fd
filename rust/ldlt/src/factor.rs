//! The numerical factor, and solves with it.

use saiteki_base::{Control, Reason};
use saiteki_linalg::SparseMatrix;

use crate::pivoting::Judge;
use crate::simplicial::Simplicial;
use crate::supernodal::Supernodal;
use crate::vector::{add_scaled, largest};
use crate::{Analysis, Pivoting, tolerance};

/// How the factor is stored and computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// Column by column: best for very sparse factors.
    Simplicial,
    /// In dense blocks of columns.
    Supernodal,
}

#[derive(Clone)]
enum Storage {
    Simplicial(Simplicial),
    Supernodal(Supernodal),
}

/// `P A P' = L D L'` for one pattern and any values. Clones share the pattern.
#[derive(Clone)]
pub struct Ldlt {
    order: Vec<u32>,
    storage: Storage,
    permuted: Vec<f64>,
    /// The residual and the next solution during refinement.
    scratch: [Vec<f64>; 2],
}

/// When iterative refinement ends. It also ends once it no longer helps.
#[derive(Debug, Clone, Copy)]
pub struct Refinement {
    /// The residual wanted, relative to the largest entry of the right side.
    pub tolerance: f64,
    /// The most solves after the first.
    pub steps: usize,
}

impl Default for Refinement {
    fn default() -> Self {
        Self { tolerance: tolerance::REFINED_RESIDUAL, steps: 10 }
    }
}

impl Ldlt {
    /// Takes the layout that suits the predicted work. Fails if the memory is not to be had.
    pub fn new(analysis: &Analysis) -> Result<Self, Reason> {
        let dense = analysis.favours_supernodes();
        Self::with_layout(analysis, if dense { Layout::Supernodal } else { Layout::Simplicial })
    }

    pub fn with_layout(analysis: &Analysis, layout: Layout) -> Result<Self, Reason> {
        let storage = match layout {
            Layout::Simplicial => Storage::Simplicial(Simplicial::new(analysis)?),
            Layout::Supernodal => Storage::Supernodal(Supernodal::new(analysis)?),
        };
        let permuted = vec![0.0; analysis.size()];
        Ok(Self { order: analysis.order.clone(), storage, permuted, scratch: Default::default() })
    }

    /// Factors the matrix that has `values` in the places of the analysed one. Returns the nodes
    /// whose pivots were replaced.
    ///
    /// Fails with `Reason::Numerical` if a pivot is not a finite number, or with the reason of
    /// `control`. After a failure, solves mean nothing until a factorization succeeds.
    pub fn factor(
        &mut self,
        values: &[f64],
        pivoting: &Pivoting,
        control: &Control,
    ) -> Result<Vec<u32>, Reason> {
        let mut judge = Judge { rule: pivoting, order: &self.order, replaced: Vec::new() };
        let diagonal = match &mut self.storage {
            Storage::Simplicial(factor) => factor.factor(values, &mut judge, control)?,
            Storage::Supernodal(factor) => factor.factor(values, &mut judge, control)?,
        };
        if largest(diagonal).is_finite() { Ok(judge.replaced) } else { Err(Reason::Numerical) }
    }

    /// Overwrites `side` with the solution for the factored, so regularised, matrix.
    pub fn solve(&mut self, side: &mut [f64]) {
        for (entry, &node) in self.permuted.iter_mut().zip(&self.order) {
            *entry = side[node as usize];
        }
        match &mut self.storage {
            Storage::Simplicial(factor) => factor.solve(&mut self.permuted),
            Storage::Supernodal(factor) => factor.solve(&mut self.permuted),
        }
        for (entry, &node) in self.permuted.iter().zip(&self.order) {
            side[node as usize] = *entry;
        }
    }

    /// Solves `matrix * solution = side` by iterative refinement, which undoes the regularisation.
    /// Returns the largest residual relative to the largest entry of `side`.
    pub fn solve_refined(
        &mut self,
        matrix: &SparseMatrix,
        side: &[f64],
        solution: &mut [f64],
        refinement: Refinement,
    ) -> f64 {
        let scale = largest(side).max(f64::MIN_POSITIVE);
        let measure = |point: &[f64], residual: &mut [f64]| {
            symmetric_product(matrix, point, residual);
            residual.iter_mut().zip(side).for_each(|(entry, wanted)| *entry = wanted - *entry);
            let size = largest(residual);
            if size.is_finite() { size / scale } else { size }
        };
        let [mut residual, mut next] = std::mem::take(&mut self.scratch);
        residual.resize(side.len(), 0.0);
        solution.copy_from_slice(side);
        self.solve(solution);
        let mut error = measure(solution, &mut residual);
        for _ in 0..refinement.steps {
            if error <= refinement.tolerance {
                break;
            }
            next.clone_from(&residual);
            self.solve(&mut next);
            add_scaled(&mut next, 1.0, solution);
            let (before, after) = (error, measure(&next, &mut residual));
            if after < before {
                solution.copy_from_slice(&next);
                error = after;
            }
            if after >= tolerance::REFINEMENT_PROGRESS * before {
                break;
            }
        }
        self.scratch = [residual, next];
        error
    }
}

/// `product = matrix * vector`, for a symmetric matrix that holds each pair once.
pub fn symmetric_product(matrix: &SparseMatrix, vector: &[f64], product: &mut [f64]) {
    product.fill(0.0);
    for line in 0..matrix.line_count() {
        let (own, mut sum) = (vector[line], 0.0);
        for (index, value) in matrix.entries(line) {
            sum += value * vector[index];
            if index != line {
                product[index] += value * own;
            }
        }
        product[line] += sum;
    }
}

/// A vector of zeros, or an error where the allocator would end the process.
pub(crate) fn zeros<T: Clone + Default>(count: usize) -> Result<Vec<T>, Reason> {
    Vec::<T>::new().try_reserve_exact(count).map_err(|_| Reason::MemoryLimit)?;
    Ok(vec![T::default(); count])
}

/// Looks at the control once in a while, as work adds up.
#[derive(Default)]
pub(crate) struct Poll(usize);

impl Poll {
    #[inline]
    pub fn after(&mut self, work: usize, control: &Control) -> Result<(), Reason> {
        self.0 += work;
        if self.0 < tolerance::POLL_WORK {
            return Ok(());
        }
        self.0 = 0;
        control.check()
    }
}

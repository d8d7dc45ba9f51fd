//! The Newton system that all methods solve, with the correction of its inertia.
//!
//! ```text
//! | H + diagonal + δ     J'            |
//! | J                    -softness - γ |
//! ```
//!
//! It has one negative eigenvalue a row exactly if the step is one of descent. `δ` and `γ` follow
//! Wächter and Biegler, "On the implementation of an interior-point filter line-search algorithm
//! for large-scale nonlinear programming", section 3.1.

use saiteki_base::{Control, Reason};
use saiteki_ldlt::vector::{add_scaled, largest};
use saiteki_ldlt::{Analysis, IndefiniteLdlt, Inertia, symmetric_product};
use saiteki_linalg::SparseMatrix;

use crate::tolerance;

/// The changing parts of the system. The matrices have the patterns that it was made with.
#[derive(Clone, Copy)]
pub(crate) struct Blocks<'a> {
    /// `None` stands for zero.
    pub hessian: Option<&'a SparseMatrix>,
    pub jacobian: &'a SparseMatrix,
    /// One entry a variable, then the softness of each row. An infinite entry removes its unknown
    /// from the system and makes it zero.
    pub diagonal: &'a [f64],
}

#[derive(Clone)]
pub(crate) struct Kkt {
    variable_count: usize,
    /// The lower triangle, equilibrated. Each line ends with its diagonal entry.
    matrix: SparseMatrix,
    /// Zero for an unknown that is removed.
    scales: Vec<f64>,
    factor: IndefiniteLdlt,
    /// The place in `tolerance::PIVOT_THRESHOLDS`.
    caution: usize,
    /// The `δ` and `γ` of the present factor.
    pub shift: f64,
    pub relief: f64,
    /// Whether only rounding can make a `δ` necessary.
    convex: bool,
    /// The latest `δ` that was not zero.
    last_shift: f64,
    /// Factorizations in a row that needed a `δ`, and that needed a `γ`.
    shifted_runs: (usize, usize),
    scratch: [Vec<f64>; 3],
    /// The multiplications of one factorization.
    pub work: f64,
    pub factorizations: u64,
}

impl Kkt {
    /// Each line of `hessian` ends with its diagonal entry.
    pub fn new(
        hessian: &SparseMatrix,
        jacobian: &SparseMatrix,
        control: &Control,
    ) -> Result<Self, Reason> {
        let variable_count = hessian.line_count();
        let mut matrix = hessian.clone();
        matrix.width += jacobian.line_count();
        for row in 0..jacobian.line_count() {
            matrix.push_line(jacobian.entries(row).chain([(variable_count + row, 0.0)]));
        }
        let analysis = Analysis::new(&matrix, control)?;
        if analysis.nonzeros() > tolerance::FACTOR_ENTRIES {
            return Err(Reason::MemoryLimit);
        }
        Ok(Self {
            variable_count,
            scales: vec![1.0; matrix.width],
            matrix,
            factor: IndefiniteLdlt::new(&analysis),
            caution: 0,
            shift: 0.0,
            relief: 0.0,
            convex: false,
            last_shift: 0.0,
            shifted_runs: (0, 0),
            scratch: Default::default(),
            work: analysis.work(),
            factorizations: 0,
        })
    }

    /// Forgets what earlier systems taught, so that a solve does not depend on those before it.
    pub fn reset(&mut self, convex: bool) {
        self.convex = convex;
        (self.caution, self.shift, self.last_shift, self.shifted_runs) = (0, 0.0, 0.0, (0, 0));
    }

    /// Factors the system with about the least `δ` that gives it the right inertia. `γ` is zero or,
    /// if the rows are dependent, `relief`.
    pub fn factor_for_descent(
        &mut self,
        blocks: Blocks,
        relief: f64,
        control: &Control,
    ) -> Result<(), Reason> {
        let rows = blocks.jacobian.line_count();
        // What was needed several times running is tried first, though not every time.
        let is_habit = |run: usize| run >= 3 && !run.is_multiple_of(4);
        let mut shift = if is_habit(self.shifted_runs.0) { self.next_shift(0.0) } else { 0.0 };
        let mut relieved = self.shifted_runs.1 > 0 && !self.shifted_runs.1.is_multiple_of(8);
        loop {
            let inertia =
                self.factor(blocks, shift, if relieved { relief } else { 0.0 }, control)?;
            if inertia.negative == rows && inertia.zero == 0 {
                break;
            } else if inertia.negative < rows && !relieved {
                relieved = true;
            } else if (inertia.negative < rows || (self.convex && self.caution == 0))
                && self.caution + 1 < tolerance::PIVOT_THRESHOLDS.len()
            {
                self.caution += 1;
            } else if shift < tolerance::LARGEST_SHIFT {
                shift = self.next_shift(shift);
            } else {
                return Err(Reason::Numerical);
            }
        }
        let extend = |run: usize, needed: bool| if needed { run + 1 } else { 0 };
        self.shifted_runs =
            (extend(self.shifted_runs.0, shift > 0.0), extend(self.shifted_runs.1, relieved));
        if shift > 0.0 {
            self.last_shift = shift;
        }
        Ok(())
    }

    fn next_shift(&self, shift: f64) -> f64 {
        match (shift, self.last_shift) {
            (0.0, 0.0) if self.convex => tolerance::ROUNDING_SHIFT,
            (0.0, 0.0) => tolerance::FIRST_SHIFT,
            (0.0, last) => (last / 3.0).max(tolerance::SMALLEST_SHIFT),
            (_, last) if last == 0.0 || shift > 1e5 * last => 100.0 * shift,
            _ => 8.0 * shift,
        }
    }

    /// After an inaccurate solve: makes the next factor more careful, if it can be.
    pub fn take_more_care(&mut self) -> bool {
        if self.shifted_runs.1 == 0 && self.matrix.width > self.variable_count && self.caution > 0 {
            self.shifted_runs.1 = 1;
        } else if self.caution + 1 < tolerance::PIVOT_THRESHOLDS.len() {
            self.caution += 1;
        } else {
            return false;
        }
        true
    }

    /// Factors the system with `δ = shift` and `γ = relief`.
    pub fn factor(
        &mut self,
        blocks: Blocks,
        shift: f64,
        relief: f64,
        control: &Control,
    ) -> Result<Inertia, Reason> {
        (self.shift, self.relief) = (shift, relief);
        self.factorizations += 1;
        self.fill(blocks, shift, relief);
        self.equilibrate();
        self.factor.factor(&self.matrix.values, tolerance::PIVOT_THRESHOLDS[self.caution], control)
    }

    fn fill(&mut self, blocks: Blocks, shift: f64, relief: f64) {
        let (count, matrix) = (self.variable_count, &mut self.matrix);
        let hessian_part = &mut matrix.values[..matrix.starts[count]];
        match blocks.hessian {
            Some(hessian) => hessian_part.copy_from_slice(&hessian.values),
            None => hessian_part.fill(0.0),
        }
        for (line, &own) in blocks.diagonal.iter().enumerate() {
            let (start, last) = (matrix.starts[line], matrix.starts[line + 1] - 1);
            self.scales[line] = f64::from(own.is_finite());
            if line >= count {
                matrix.values[start..last].copy_from_slice(blocks.jacobian.line(line - count).1);
                matrix.values[last] = -own - relief;
            } else {
                matrix.values[last] += own + shift;
            }
            if !own.is_finite() {
                matrix.values[last] = 0.0;
            }
        }
    }

    /// Scales each line towards a largest entry of one (Ruiz, "A scaling algorithm to equilibrate
    /// both rows and columns norms in matrices").
    fn equilibrate(&mut self) {
        let (matrix, scales, sizes) = (&mut self.matrix, &mut self.scales, &mut self.scratch[0]);
        for (line, scale) in scales.iter_mut().enumerate() {
            *scale /= matrix.values[matrix.starts[line + 1] - 1].abs().max(1.0).sqrt();
        }
        for _ in 0..tolerance::SCALING_PASSES {
            sizes.clear();
            sizes.resize(scales.len(), 0.0);
            for line in 0..scales.len() {
                let mut own = 0.0;
                for (index, value) in matrix.entries(line) {
                    let size = value.abs() * scales[line] * scales[index];
                    own = if size > own { size } else { own };
                    sizes[index] = if size > sizes[index] { size } else { sizes[index] };
                }
                sizes[line] = own;
            }
            for (scale, &size) in scales.iter_mut().zip(&*sizes).filter(|pair| *pair.1 > 0.0) {
                *scale /= size.max(tolerance::SMALLEST_LINE).sqrt();
            }
        }
        for (line, &scale) in scales.iter().enumerate() {
            let span = matrix.span(line);
            for (value, &index) in
                matrix.values[span.clone()].iter_mut().zip(&matrix.indices[span.clone()])
            {
                *value *= scale * scales[index as usize];
            }
            if scale == 0.0 {
                matrix.values[span.end - 1] = if line < self.variable_count { 1.0 } else { -1.0 };
            }
        }
    }

    /// Overwrites `side` with the solution, iteratively refined. False if that is still inaccurate.
    pub fn solve(&mut self, side: &mut [f64]) -> bool {
        let [solution, residual, previous] = &mut self.scratch;
        side.iter_mut()
            .zip(&self.scales)
            .for_each(|(entry, &scale)| *entry = if scale == 0.0 { 0.0 } else { *entry * scale });
        solution.clear();
        solution.extend_from_slice(side);
        self.factor.solve(solution);
        residual.resize(side.len(), 0.0);
        let (wanted, mut error) = (largest(side), f64::INFINITY);
        for round in 0..=tolerance::REFINEMENTS {
            symmetric_product(&self.matrix, solution, residual);
            residual.iter_mut().zip(&*side).for_each(|(entry, wanted)| *entry = wanted - *entry);
            let scale = wanted + largest(solution).min(tolerance::TRUSTED_GROWTH * wanted);
            let now = largest(residual) / scale.max(f64::MIN_POSITIVE);
            if round > 0 && now >= error {
                std::mem::swap(solution, previous);
                break;
            }
            error = now;
            if error <= tolerance::REFINED || round == tolerance::REFINEMENTS {
                break;
            }
            previous.clone_from(solution);
            self.factor.solve(residual);
            add_scaled(solution, 1.0, residual);
        }
        side.iter_mut()
            .zip(&*solution)
            .zip(&self.scales)
            .for_each(|((entry, value), scale)| *entry = value * scale);
        error <= tolerance::INACCURATE
    }
}

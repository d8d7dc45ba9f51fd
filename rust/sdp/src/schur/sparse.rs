//! The sparse form, for many small blocks and rows: `[M E'; E 0]` by one indefinite factorization.

use saiteki_base::Control;
use saiteki_ldlt::{Analysis, IndefiniteLdlt};
use saiteki_linalg::SparseMatrix;

use crate::square::Polled;
use crate::tolerance::{EMPTY_PIVOT, EQUATION_SHIFT, PIVOT_THRESHOLD};

/// A smaller system is always dense.
const LEAST_ORDER: usize = 200;
/// How much slower a multiplication is in the sparse factor than in the dense one.
const SLOWNESS: f64 = 8.0;

pub(super) struct Sparse {
    variables: usize,
    /// The columns of `M` from the diagonal down, and then each equation with its diagonal entry.
    matrix: SparseMatrix,
    scales: Vec<f64>,
    analysis: Analysis,
    ldlt: Option<IndefiniteLdlt>,
    may_be_indefinite: bool,
}

impl Sparse {
    /// `M` has an entry for each two members of a clique. Each clique ascends.
    pub fn if_cheaper(
        cliques: &[&[u32]],
        equations: &SparseMatrix,
        may_be_indefinite: bool,
        control: &Control,
    ) -> Polled<Option<Self>> {
        let (variables, order) = (equations.width, equations.width + equations.line_count());
        let largest = cliques.iter().map(|clique| clique.len()).max().unwrap_or(0);
        let pairs: f64 = cliques.iter().map(|clique| (clique.len() as f64).powi(2)).sum();
        if order < LEAST_ORDER || 2 * largest > order || pairs > (order as f64).powi(2).min(4e8) {
            return Ok(None);
        }
        let mut tails = vec![Vec::new(); variables];
        for clique in cliques {
            (0..clique.len())
                .for_each(|first| tails[clique[first] as usize].push(&clique[first..]));
        }
        let (mut matrix, mut rows) = (SparseMatrix::new(order), Vec::new());
        for (column, tails) in tails.iter().enumerate() {
            rows.extend(tails.iter().copied().flatten().copied().chain([column as u32]));
            rows.sort();
            rows.dedup();
            matrix.push_line(rows.drain(..).map(|row| (row as usize, 0.0)));
            control.check()?;
        }
        for line in 0..equations.line_count() {
            matrix.push_line(equations.entries(line).chain([(variables + line, 0.0)]));
        }
        let analysis = Analysis::new(&matrix, control)?;
        let is_cheaper = SLOWNESS * analysis.work() < (order as f64).powi(3) / 6.0;
        let scales = vec![1.0; order];
        Ok(is_cheaper.then_some(Self {
            variables,
            matrix,
            scales,
            analysis,
            ldlt: None,
            may_be_indefinite,
        }))
    }

    pub fn bytes(&self) -> f64 {
        2.0 * self.analysis.bytes() as f64
    }

    pub fn clear(&mut self) {
        self.matrix.values.fill(0.0);
    }

    pub fn add(&mut self, rows: &[u32], values: &[f64]) {
        let span = self.matrix.span(rows[0] as usize);
        let (present, sums) = (&self.matrix.indices[span.clone()], &mut self.matrix.values[span]);
        let mut at = 0;
        for (&row, value) in rows.iter().zip(values) {
            if present[at] != row {
                at += present[at..].partition_point(|&other| other < row);
            }
            sums[at] += value;
            at += 1;
        }
    }

    /// Scales the matrix until the largest entry of each row is near one.
    fn equilibrate(&mut self) {
        let matrix = &mut self.matrix;
        self.scales.fill(1.0);
        for _ in 0..4 {
            let mut factors = vec![0.0f64; self.scales.len()];
            for line in 0..factors.len() {
                for (other, value) in matrix.entries(line) {
                    factors[line] = factors[line].max(value.abs());
                    factors[other] = factors[other].max(value.abs());
                }
            }
            factors
                .iter_mut()
                .for_each(|size| *size = if *size > 0.0 { 1.0 / size.sqrt() } else { 1.0 });
            for line in 0..factors.len() {
                self.scales[line] *= factors[line];
                for at in matrix.span(line) {
                    matrix.values[at] *= factors[line] * factors[matrix.indices[at] as usize];
                }
            }
        }
    }

    pub fn factor(
        &mut self,
        equations: &SparseMatrix,
        shift: f64,
        control: &Control,
    ) -> Polled<bool> {
        for line in 0..equations.line_count() {
            let (start, values) =
                (self.matrix.starts[self.variables + line], equations.line(line).1);
            self.matrix.values[start..][..values.len()].copy_from_slice(values);
        }
        self.equilibrate();
        let SparseMatrix { starts, values, .. } = &mut self.matrix;
        for &start in &starts[..self.variables] {
            values[start] += EMPTY_PIVOT + shift * values[start].abs();
        }
        starts[self.variables + 1..]
            .iter()
            .for_each(|&end| values[end - 1] = -shift.max(EQUATION_SHIFT));
        let ldlt = self.ldlt.get_or_insert_with(|| IndefiniteLdlt::new(&self.analysis));
        let inertia = ldlt.factor(values, PIVOT_THRESHOLD, control)?;
        Ok(inertia.positive == self.variables || (!self.may_be_indefinite && shift >= 1e-12))
    }

    /// Overwrites the two right sides with `dx` and `dy`.
    pub fn solve(&mut self, side: &mut [f64], target: &mut [f64]) {
        let both = side.iter().chain(&*target).zip(&self.scales);
        let mut solution: Vec<f64> = both.map(|(value, scale)| value * scale).collect();
        self.ldlt.iter_mut().for_each(|ldlt| ldlt.solve(&mut solution));
        let unscaled = solution.iter().zip(&self.scales).map(|(value, scale)| value * scale);
        side.iter_mut().chain(&mut *target).zip(unscaled).for_each(|(out, value)| *out = value);
        target.iter_mut().for_each(|multiplier| *multiplier = -*multiplier);
    }
}

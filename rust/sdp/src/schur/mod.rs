//! The reduced Newton system `M dx - E' dy = side`, `E dx = target`, where `M` is the Schur
//! complement and `E` holds the equations.

mod dense;
mod formulas;
mod sparse;

use saiteki_base::{Control, Reason};
use saiteki_linalg::SparseMatrix;

use crate::block::Block;
use crate::program::Program;
use crate::square::Polled;
use dense::Dense;
use formulas::{Buffers, Plan};
use sparse::Sparse;

/// The lower triangle of `M`, and then its factor. Variables are in the order of their positions.
enum Schur {
    Dense(Dense),
    Sparse(Box<Sparse>),
}

impl Schur {
    /// Adds to the column `rows[0]`. The rows ascend.
    fn add(&mut self, rows: &[u32], values: &[f64]) {
        match self {
            Self::Dense(dense) => dense.add(rows, values),
            Self::Sparse(sparse) => sparse.add(rows, values),
        }
    }

    /// Adds `weight` times the outer product of an ascending line with itself.
    fn add_outer(&mut self, (rows, values): (&[u32], &[f64]), weight: f64, line: &mut Vec<f64>) {
        for first in 0..rows.len() {
            line.clear();
            line.extend(values[first..].iter().map(|value| weight * values[first] * value));
            self.add(&rows[first..], line);
        }
    }
}

pub(crate) struct System {
    /// Of each variable. Those with the most coefficients come first, so that the costly formulas
    /// serve the longest columns.
    positions: Vec<u32>,
    plans: Vec<Plan>,
    inequalities: SparseMatrix,
    equations: SparseMatrix,
    schur: Schur,
    buffers: Buffers,
}

pub(crate) fn positions(program: &Program) -> Vec<u32> {
    let mut counts = vec![0usize; program.cost.len()];
    let variables = program.cones.iter().flat_map(|cone| &cone.entries.linear.indices);
    variables.for_each(|&variable| counts[variable as usize] += 1);
    let mut order: Vec<usize> = (0..counts.len()).collect();
    order.sort_by_key(|&variable| std::cmp::Reverse(counts[variable]));
    let mut positions = vec![0; counts.len()];
    (0..).zip(order).for_each(|(position, variable)| positions[variable] = position);
    positions
}

fn positioned(lines: &SparseMatrix, positions: &[u32]) -> SparseMatrix {
    let (mut moved, mut line) = (SparseMatrix::new(positions.len()), Vec::new());
    for number in 0..lines.line_count() {
        line.extend(lines.entries(number).map(|(j, value)| (positions[j] as usize, value)));
        line.sort_by_key(|term| term.0);
        moved.push_line(line.drain(..));
    }
    moved
}

impl System {
    /// Allocates no factor yet. `pairs` are further entries of `M`, which then may be indefinite.
    pub fn new(
        program: &Program,
        blocks: &[Block],
        positions: Vec<u32>,
        pairs: Option<&[(u32, u32, f64)]>,
        control: &Control,
    ) -> Polled<Self> {
        let plans: Vec<Plan> = blocks.iter().map(|block| Plan::new(block, &positions)).collect();
        let inequalities = positioned(&program.inequalities.linear, &positions);
        let equations = positioned(&program.equations.linear, &positions);
        let pair = |&(p, q, _): &(u32, u32, f64)| {
            let (p, q) = (positions[p as usize], positions[q as usize]);
            (p != q).then(|| [p.min(q), p.max(q)])
        };
        let extra: Vec<[u32; 2]> = pairs.iter().copied().flatten().filter_map(pair).collect();
        let mut cliques: Vec<&[u32]> = plans.iter().map(|plan| &plan.positions[..]).collect();
        cliques.extend((0..inequalities.line_count()).map(|line| inequalities.line(line).0));
        cliques.extend(extra.iter().map(|pair| &pair[..]));
        let schur = match Sparse::if_cheaper(&cliques, &equations, pairs.is_some(), control)? {
            Some(sparse) => Schur::Sparse(Box::new(sparse)),
            None => Schur::Dense(Dense::new(positions.len(), equations.line_count())),
        };
        Ok(Self { positions, plans, inequalities, equations, schur, buffers: Buffers::default() })
    }

    pub fn bytes(&self) -> f64 {
        match &self.schur {
            Schur::Dense(dense) => dense.bytes(),
            Schur::Sparse(sparse) => sparse.bytes(),
        }
    }

    pub fn is_sparse(&self) -> bool {
        matches!(self.schur, Schur::Sparse(_))
    }

    /// Takes the numbers of a program with the same pattern.
    pub fn load(&mut self, program: &Program) {
        self.inequalities = positioned(&program.inequalities.linear, &self.positions);
        self.equations = positioned(&program.equations.linear, &self.positions);
    }

    /// Starts `M` anew from the inequalities, each with its weight, and from `pairs`.
    pub fn restart(
        &mut self,
        weights: &[f64],
        pairs: &[(u32, u32, f64)],
        control: &Control,
    ) -> Polled {
        match &mut self.schur {
            Schur::Dense(dense) => dense.clear(),
            Schur::Sparse(sparse) => sparse.clear(),
        }
        let mut line = Vec::new();
        for (number, &weight) in weights.iter().enumerate() {
            self.schur.add_outer(self.inequalities.line(number), weight, &mut line);
            if self.inequalities.span(number).len() > 30 {
                control.check()?;
            }
        }
        for &(p, q, value) in pairs {
            match (self.positions[p as usize], self.positions[q as usize]) {
                (p, q) if p == q => self.schur.add(&[p], &[value]),
                (p, q) => self.schur.add(&[p.min(q), p.max(q)], &[0.0, value]),
            }
        }
        Ok(())
    }

    /// Adds the share of one block, whose `matrices` are `S⁻¹` and `Z`.
    pub fn add_block(
        &mut self,
        (number, block): (usize, &Block),
        matrices: (&[f64], &[f64]),
        scratch: &mut [Vec<f64>; 3],
        control: &Control,
    ) -> Polled {
        self.plans[number].add_to(
            &mut self.schur,
            block,
            matrices,
            (scratch, &mut self.buffers),
            control,
        )
    }

    /// Factors with the diagonal raised by the share `shift`. False unless `M` is positive definite
    /// where the equations leave freedom, given that no eigenvalue is far below `-curvature`.
    pub fn factor(&mut self, shift: f64, curvature: f64, control: &Control) -> Polled<bool> {
        match &mut self.schur {
            Schur::Dense(dense) => dense.factor(&self.equations, shift, curvature, control),
            Schur::Sparse(sparse) => match sparse.factor(&self.equations, shift, control) {
                Err(Reason::Numerical) => Ok(false),
                outcome => outcome,
            },
        }
    }

    /// `dx` and `dy`.
    pub fn solve(&mut self, side: &[f64], target: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut step, mut multipliers) = (vec![0.0; side.len()], target.to_vec());
        self.positions.iter().zip(side).for_each(|(&at, &value)| step[at as usize] = value);
        match &mut self.schur {
            Schur::Dense(dense) => dense.solve(&self.equations, &mut step, &mut multipliers),
            Schur::Sparse(sparse) => sparse.solve(&mut step, &mut multipliers),
        }
        (self.positions.iter().map(|&at| step[at as usize]).collect(), multipliers)
    }
}

//! An iterate of either method, which is also the shape of a step.

use saiteki_ldlt::vector::{add_scaled, dot};

use crate::block::Block;
use crate::program::{Multipliers, Program};

#[derive(Clone, Default)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    /// For each block, one value an entry.
    pub slacks: Vec<Vec<f64>>,
    pub row_slacks: Vec<f64>,
    pub duals: Multipliers,
}

/// The values of the constraints, less the slacks.
#[derive(Clone, Default)]
pub(crate) struct Residual {
    pub cones: Vec<Vec<f64>>,
    pub inequalities: Vec<f64>,
    pub equations: Vec<f64>,
}

impl Residual {
    pub fn entries(&self) -> impl Iterator<Item = &f64> {
        self.cones.iter().flatten().chain(&self.inequalities).chain(&self.equations)
    }

    pub fn entries_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.cones.iter_mut().flatten().chain(&mut self.inequalities).chain(&mut self.equations)
    }

    /// No constraint is violated by more, and no eigenvalue lies further below zero.
    pub fn violation(&self, blocks: &[Block]) -> f64 {
        let mut most = self.equations.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        most = self.inequalities.iter().fold(most, |most, value| most.max(-value));
        for (block, values) in blocks.iter().zip(&self.cones) {
            let mut sums = vec![0.0; block.order];
            for (&(row, column), value) in block.places.iter().zip(values) {
                sums[row as usize] += value.abs();
                sums[column as usize] += if row == column { 0.0 } else { value.abs() };
            }
            most = sums.into_iter().fold(most, f64::max);
        }
        most
    }
}

impl Point {
    pub fn zero(program: &Program, blocks: &[Block]) -> Self {
        let rows = vec![0.0; program.inequalities.len()];
        Self {
            x: vec![0.0; program.cost.len()],
            slacks: blocks.iter().map(|block| block.identity(0.0)).collect(),
            row_slacks: rows.clone(),
            duals: Multipliers {
                cones: blocks.iter().map(|block| vec![0.0; block.order * block.order]).collect(),
                inequalities: rows,
                equations: vec![0.0; program.equations.len()],
            },
        }
    }

    /// Adds the gradients of the constraints, each times its multiplier, to `sums`.
    pub fn add_pull(&self, program: &Program, blocks: &[Block], sums: &mut [f64]) {
        for (block, dual) in blocks.iter().zip(&self.duals.cones) {
            block.add_adjoint(&block.weights(dual), sums);
        }
        program.inequalities.add_combination(&self.duals.inequalities, sums);
        program.equations.add_combination(&self.duals.equations, sums);
    }

    /// For each variable, the summed magnitudes of the terms of that pull.
    pub fn pull_magnitudes(&self, program: &Program, blocks: &[Block]) -> Vec<f64> {
        let mut sums = vec![0.0; program.cost.len()];
        for (block, dual) in blocks.iter().zip(&self.duals.cones) {
            let weights = block.weights(dual);
            for (column, &variable) in block.variables.iter().enumerate() {
                let terms = block
                    .columns
                    .entries(column)
                    .map(|(entry, value)| (value * weights[entry]).abs());
                sums[variable as usize] += terms.sum::<f64>();
            }
        }
        let Multipliers { inequalities, equations, .. } = &self.duals;
        for (lines, duals) in
            [(&program.inequalities, inequalities), (&program.equations, equations)]
        {
            for (line, dual) in duals.iter().enumerate() {
                lines.linear.entries(line).for_each(|(j, value)| sums[j] += (value * dual).abs());
            }
        }
        sums
    }

    /// The inner product of these slacks with the duals of `other`.
    pub fn product(&self, other: &Self, blocks: &[Block]) -> f64 {
        let pairs = blocks.iter().zip(self.slacks.iter().zip(&other.duals.cones));
        let cones: f64 = pairs.map(|(block, (slack, dual))| dot(slack, &block.weights(dual))).sum();
        cones + dot(&self.row_slacks, &other.duals.inequalities)
    }

    /// The inner product of the slacks and the duals after steps of these lengths.
    pub fn product_after(&self, step: &Self, [primal, dual]: [f64; 2], blocks: &[Block]) -> f64 {
        let part = |own: &Self| own.product(self, blocks) + dual * own.product(step, blocks);
        part(self) + primal * part(step)
    }

    /// The point after a primal step of this length, without duals.
    pub fn moved(&self, step: &Self, length: f64) -> Self {
        let sum = |values: &[f64], changes: &[f64]| -> Vec<f64> {
            values.iter().zip(changes).map(|(value, change)| value + length * change).collect()
        };
        Self {
            x: sum(&self.x, &step.x),
            slacks: self.slacks.iter().zip(&step.slacks).map(|(a, b)| sum(a, b)).collect(),
            row_slacks: sum(&self.row_slacks, &step.row_slacks),
            duals: Multipliers::default(),
        }
    }

    pub fn take_primal(&mut self, other: Self) {
        (self.x, self.slacks, self.row_slacks) = (other.x, other.slacks, other.row_slacks);
    }

    pub fn move_duals(&mut self, step: &Self, length: f64) {
        let (own, change) = (&mut self.duals, &step.duals);
        own.cones.iter_mut().zip(&change.cones).for_each(|(a, b)| add_scaled(a, length, b));
        add_scaled(&mut own.inequalities, length, &change.inequalities);
        add_scaled(&mut own.equations, length, &change.equations);
    }
}

/// The number of eigenvalues that the barrier holds away from zero.
pub(crate) fn degree(program: &Program) -> f64 {
    (program.cones.iter().map(|cone| cone.order).sum::<usize>() + program.inequalities.len()) as f64
}

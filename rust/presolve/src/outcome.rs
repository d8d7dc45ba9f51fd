//! What presolve hands back.

use saiteki_model::LinearProgram;

use crate::{Postsolve, Reduction, Solution};

#[derive(Debug, Clone)]
pub enum Outcome {
    /// The reduced program may have no rows or no columns left.
    Reduced(Box<Presolved>),
    /// Proved by this reduction, with a clear margin. For a linear program whose rows conflict it
    /// comes with multipliers as those of [`Presolved::farkas_ray`].
    Infeasible(Reduction, Option<Vec<f64>>),
    /// Unbounded if there is any valid point. There is no ray: solve the original for one.
    UnboundedOrInfeasible,
}

/// Column numbers here are those of the reduced program.
#[derive(Debug, Clone)]
pub struct Presolved {
    /// Its `offset` makes its objective values those of the original.
    pub program: LinearProgram,
    pub postsolve: Postsolve,
    /// The columns that must be whole.
    pub integer: Vec<bool>,
    /// Columns that need not be whole, but are whole in some optimum: cuts and propagation may
    /// treat them as integer. No column is both `integer` and `implied_integer`.
    pub implied_integer: Vec<bool>,
    /// At most one literal of each clique holds.
    pub cliques: Vec<Vec<Literal>>,
    /// What probing found, on binary and other columns alike.
    pub implications: Vec<Implication>,
    /// How many changes each reduction made, for those that made any.
    pub changes: Vec<(Reduction, u64)>,
    /// A deterministic measure of the effort taken: roughly, matrix entries touched.
    pub work: u64,
    /// What became of `Settings::known_solution`.
    pub trace: Option<Trace>,
}

/// The statement that a 0-1 column has this value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal {
    pub column: u32,
    pub value: bool,
}

/// Where `when` holds, `column` lies within `lower..=upper`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Implication {
    pub when: Literal,
    pub column: u32,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Trace {
    /// The known solution, or one at least as good, as a point of the reduced program.
    Kept(Vec<f64>),
    /// A reduction that must keep every valid point lost this one: a fault.
    CutOff(Reduction),
    /// A dual reduction gave it up for another optimum that cannot be named, so the trail ends.
    /// With `Settings::dual_reductions` off this never happens.
    Exchanged(Reduction),
    /// It was not a valid point of the original program.
    Invalid,
}

impl Presolved {
    /// Multipliers of the original rows for a Farkas ray of a program reduced by [`crate::presolve`].
    /// Check them: a reduction that argued from the costs may have spoilt the proof.
    pub fn farkas_ray(&self, reduced: &[f64]) -> Vec<f64> {
        let slopes = self.program.columns.dots(reduced);
        let ray = Solution {
            x: vec![0.0; slopes.len()],
            duals: reduced.to_vec(),
            reduced_costs: slopes.into_iter().map(|slope| -slope).collect(),
            basis: None,
        };
        self.postsolve.undo(&ray, 0.0).duals
    }

    /// A line for the log.
    pub fn summary(&self) -> String {
        let (rows, columns) = self.postsolve.original_size();
        format!(
            "presolve left {} of {rows} rows, {} of {columns} columns and {} nonzeros",
            self.program.row_count(),
            self.program.column_count(),
            self.program.columns.nonzeros()
        )
    }
}

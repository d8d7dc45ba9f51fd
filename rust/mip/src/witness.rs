//! The debug mode: follows a known solution, and names the first step that cuts it off while it
//! is still better than the incumbent.

use crate::bound::Bound;
use crate::domain::Cause;
use crate::inequality::Inequality;
use crate::run::Run;
use crate::search::Worker;

/// A known solution is itself only valid within the tolerances. Absolute, and relative to a cut's
/// largest coefficient or the objective.
const LENIENCE: f64 = 1e-5;

impl Run<'_> {
    pub fn lose_witness(&self, step: &str) {
        let mut record = self.record();
        if !std::mem::replace(&mut record.witness_lost, true) {
            record.messages.push(format!("the debug solution was cut off by {step}"));
        }
    }

    /// Checks the final bound, in case no single step was caught.
    pub fn vouch_for_result(&self, witness: &[f64]) {
        let objective = self.original.objective(witness);
        let best = self.best().map_or(self.settings.limits.cutoff, |best| Some(best.objective));
        let bound = self.record().bound.min(best.unwrap_or(f64::INFINITY));
        if bound > objective + LENIENCE * (1.0 + objective.abs()) {
            self.lose_witness("the pruning of a node");
        }
    }
}

impl<'a> Worker<'a> {
    /// The debug solution, as long as the search is bound to keep it.
    pub fn witness(&self) -> Option<&'a [f64]> {
        let x = self.stage.witness.as_deref()?;
        (self.problem.objective(x) < self.incumbent.cutoff).then_some(x)
    }

    /// The debug solution if it lies within the current bounds.
    pub fn witness_here(&self) -> Option<&'a [f64]> {
        let is_inside = |x: &&[f64]| {
            (0..x.len())
                .all(|column| (self.domain.clamp(column, x[column]) - x[column]).abs() <= LENIENCE)
        };
        self.witness().filter(is_inside).filter(|_| !self.domain.has_failed())
    }

    pub fn vouch_for_inequality(&self, inequality: &Inequality, step: &str) {
        let allowed = || LENIENCE * inequality.largest().max(1.0);
        if self.witness().is_some_and(|x| inequality.violation(x) > allowed()) {
            self.run.lose_witness(step);
        }
    }

    pub fn vouch_for_clause(&self, clause: &[Bound], step: &str) {
        if self.witness().is_some_and(|x| clause.iter().all(|bound| bound.violation(x) > LENIENCE))
        {
            self.run.lose_witness(step);
        }
    }

    /// Checks the relaxation's value at a node that holds the debug solution.
    pub fn vouch_for_bound(&self, bound: f64) {
        let exceeds = |x: &[f64]| {
            let objective = self.problem.objective(x);
            bound > objective + LENIENCE * (1.0 + objective.abs())
        };
        if self.witness_here().is_some_and(exceeds) {
            self.run.lose_witness("the relaxation of a node");
        }
    }

    /// Runs a step of deduction that must not lose the debug solution.
    pub fn vouch_for<T>(&mut self, step: &str, deduce: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.witness_here();
        let result = deduce(self);
        if let (Some(x), Some(_), None) = (before, self.witness(), self.witness_here()) {
            let culprit =
                self.domain.latest_changes().find(|(bound, _)| bound.violation(x) > LENIENCE);
            self.run.lose_witness(&match culprit {
                Some((_, Cause::Row(_))) => format!("{step} (through a row)"),
                Some((_, Cause::Clause(_))) => format!("{step} (through a clause)"),
                _ => step.to_string(),
            });
        }
        result
    }
}

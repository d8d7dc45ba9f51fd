//! A stage is the problem after one more presolve: the first, or that of a restart.

use std::sync::Arc;

use saiteki_presolve::{Outcome, Postsolve, Presolved, Trace, presolve_integer};

use crate::bound::Bound;
use crate::problem::{ColumnKind, Condition, Problem};
use crate::relaxation::restricted;
use crate::run::Run;

/// Units of our work in one of presolve's.
const PRESOLVE_WORK: u64 = 10;

#[derive(Clone)]
pub struct Stage {
    pub problem: Problem,
    /// From the original problem inwards.
    postsolves: Vec<Arc<Postsolve>>,
    /// The cliques that presolve found, as literals.
    pub cliques: Vec<Vec<u32>>,
    /// The debug solution in this stage's columns.
    pub witness: Option<Vec<f64>>,
}

pub enum Presolving {
    /// With the former number of each column.
    Reduced(Box<Stage>, Vec<usize>),
    Infeasible,
    /// The problem may be unbounded, which only the relaxation can settle.
    Declined,
}

impl Stage {
    pub fn original(problem: &Problem, witness: Option<Vec<f64>>) -> Self {
        Self { problem: problem.clone(), postsolves: Vec::new(), cliques: Vec::new(), witness }
    }

    /// This stage with a tighter statement of its problem, in the same columns.
    pub fn with_problem(&self, problem: Problem, witness: Option<Vec<f64>>) -> Self {
        Self { problem, postsolves: self.postsolves.clone(), cliques: Vec::new(), witness }
    }

    pub fn is_presolved(&self) -> bool {
        !self.postsolves.is_empty()
    }

    pub fn is_restart(&self) -> bool {
        self.postsolves.len() > 1
    }

    /// The original point for a point of this stage.
    pub fn lift(&self, x: &[f64]) -> Vec<f64> {
        self.postsolves.iter().rev().fold(x.to_vec(), |x, postsolve| postsolve.primal(&x))
    }

    /// The counterpart of an original point. It is a guide only: it need not be valid here.
    pub fn reduce(&self, x: &[f64]) -> Vec<f64> {
        let mut x = self.postsolves.iter().fold(x.to_vec(), |x, postsolve| postsolve.reduce(&x));
        self.problem.snap(&mut x);
        x
    }

    /// Adds its effort to `work`.
    pub fn presolve(&self, run: &Run, work: &mut u64) -> Presolving {
        *work += 100 * self.problem.size();
        let mut outcome = self.run_presolve(run, true);
        if matches!(&outcome, Outcome::Reduced(result) if matches!(result.trace, Some(Trace::Exchanged(_))))
            || (self.witness.is_some() && matches!(outcome, Outcome::Infeasible(..)))
        {
            outcome = self.run_presolve(run, false);
        }
        match outcome {
            Outcome::Reduced(presolved) => {
                run.control.note(|| presolved.summary());
                *work += PRESOLVE_WORK * presolved.work;
                if let Some(Trace::CutOff(reduction)) = presolved.trace {
                    run.lose_witness(&format!("presolve ({})", reduction.name()));
                }
                let kept = presolved.postsolve.kept_columns().to_vec();
                Presolving::Reduced(Box::new(self.successor(*presolved)), kept)
            }
            Outcome::Infeasible(reduction, _) => {
                if self.witness.is_some() {
                    run.lose_witness(&format!("presolve ({})", reduction.name()));
                }
                Presolving::Infeasible
            }
            Outcome::UnboundedOrInfeasible => Presolving::Declined,
        }
    }

    fn run_presolve(&self, run: &Run, dual_reductions: bool) -> Outcome {
        let problem = &self.problem;
        let integer: Vec<bool> =
            problem.kinds.iter().map(|&kind| kind != ColumnKind::Continuous).collect();
        let is_curved =
            |column| problem.hessian.as_ref().is_some_and(|q| !q.span(column).is_empty());
        let mut protected: Vec<bool> = (0..problem.column_count()).map(is_curved).collect();
        for condition in &problem.conditions {
            protected[condition.switch.column()] = true;
            protected[condition.then.column()] = true;
        }
        let settings = saiteki_presolve::Settings {
            feasibility_tolerance: run.settings.tolerances.feasibility_tolerance,
            dual_reductions,
            effort: if run.is_outermost() { 1.0 } else { 0.2 },
            known_solution: self.witness.clone(),
            ..Default::default()
        };
        presolve_integer(&problem.program, &integer, &protected, &settings, &run.control)
    }

    fn successor(&self, presolved: Presolved) -> Self {
        let kept = presolved.postsolve.kept_columns();
        let kind =
            |column: usize| match (presolved.integer[column], presolved.implied_integer[column]) {
                (true, _) => ColumnKind::Integer,
                (false, true) => ColumnKind::Implied,
                (false, false) => ColumnKind::Continuous,
            };
        let renumbered = |bound: Bound| {
            let column = kept.partition_point(|&column| column < bound.column()) as u32;
            Bound { slot: 2 * column + (bound.slot & 1), ..bound }
        };
        let conditions = self.problem.conditions.iter().map(|condition| Condition {
            switch: renumbered(condition.switch),
            then: renumbered(condition.then),
        });
        let (kinds, conditions) = ((0..kept.len()).map(kind).collect(), conditions.collect());
        let literals = |clique: &Vec<saiteki_presolve::Literal>| {
            clique.iter().map(|literal| 2 * literal.column + u32::from(!literal.value)).collect()
        };
        let hessian = self.problem.hessian.as_ref().map(|hessian| restricted(hessian, kept));
        Self {
            problem: Problem::new(presolved.program, kinds, conditions).with_hessian(hessian),
            postsolves: [&self.postsolves[..], &[Arc::new(presolved.postsolve)]].concat(),
            cliques: presolved.cliques.iter().map(literals).collect(),
            witness: match presolved.trace {
                Some(Trace::Kept(x)) => Some(x),
                _ => None,
            },
        }
    }
}

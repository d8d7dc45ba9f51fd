//! What a worker deduces from its relaxations and failures, and what it tells the others.
//!
//! Proofs are kept as rows as well as clauses: Witzig, Berthold and Heinz, "Experiments with
//! conflict analysis in mixed integer programming".

use std::sync::Arc;

use super::Worker;
use crate::bound::{Bound, slot_of, slot_value};
use crate::branching::Observation;
use crate::run::Solution;
use crate::tolerance::SLACK;

/// Reduced costs of this many root relaxations are kept for later incumbents.
const ROOT_PROOFS: usize = 6;

/// Only clauses up to this length are worth another worker's time.
const LONGEST_SHARED_CLAUSE: usize = 12;

#[derive(Clone, Default)]
pub struct News {
    pub solutions: Vec<Arc<Solution>>,
    bounds: Vec<Bound>,
    clauses: Vec<Vec<Bound>>,
    observations: Vec<(u32, Observation)>,
}

/// The objective of a solved relaxation, and what moving each integer off its bound would add.
pub struct RootProof {
    objective: f64,
    /// (the bound at which the column rests, its reduced cost).
    slopes: Vec<(Bound, f64)>,
}

/// How far a column may leave the bound at which it rests, if that costs `slope` a unit.
fn reach(rest: Bound, slope: f64, room: f64) -> Bound {
    let steps = (room.max(0.0) / slope * (1.0 + SLACK) + SLACK).floor();
    Bound { slot: rest.slot ^ 1, value: -(rest.value + steps) }
}

impl Worker<'_> {
    pub fn observe(&mut self, slot: usize, observation: Observation) {
        self.pseudocosts.observe(slot, observation);
        if let Some(news) = &mut self.news {
            news.observations.push((slot as u32, observation));
        }
    }

    /// Propagates, and learns from a failure.
    pub fn propagate(&mut self) -> bool {
        let holds = self.vouch_for("propagation", |worker| worker.domain.propagate());
        if !holds && self.learns() {
            let clause = self.domain.explain_failure(self.longest_clause());
            self.learn_clause(clause);
        }
        holds
    }

    /// Opens a level with `bound` and propagates. The level stays open even if that fails.
    pub fn decide(&mut self, bound: Bound) -> bool {
        self.domain.open_level();
        self.domain.impose(bound);
        self.propagate()
    }

    fn learns(&self) -> bool {
        self.run.settings.tree.conflict_analysis && self.domain.level() > 0
    }

    fn longest_clause(&self) -> usize {
        (15 + self.problem.integers.len() / 10).min(150)
    }

    pub(super) fn learn_from_proof(&mut self) {
        if !self.learns() {
            return;
        }
        let Some(proof) = self.relaxation.proof(&self.domain, self.incumbent.cutoff) else {
            return;
        };
        self.vouch_for_inequality(&proof, "the proof of a refuted relaxation");
        let clause = self.domain.explain_proof(&proof, self.longest_clause());
        self.learn_clause(clause);
        if proof.len() <= self.longest_clause() && !self.domain.is_cluttered() {
            self.domain.add_row(Arc::new(proof));
        }
    }

    fn learn_clause(&mut self, clause: Option<Vec<Bound>>) {
        let Some(clause) = clause else { return };
        self.vouch_for_clause(&clause, "conflict analysis");
        self.pseudocosts.observe_conflict(&clause);
        self.add_clause(&clause);
        if let Some(news) = self.news.as_mut().filter(|_| clause.len() <= LONGEST_SHARED_CLAUSE) {
            news.clauses.push(clause);
        }
    }

    fn add_clause(&mut self, clause: &[Bound]) {
        match clause {
            [] => {}
            [bound] => self.waiting_bounds.push(*bound),
            _ => self.domain.add_clause(clause),
        }
    }

    /// The integer columns that rest at a bound of the solved relaxation with a reduced cost.
    fn slopes(&self) -> impl Iterator<Item = (Bound, f64)> + '_ {
        let x = self.relaxation.x();
        let open = self.problem.integers.iter().filter(|&&column| !self.domain.is_fixed(column));
        open.filter_map(move |&column| {
            let cost = self.relaxation.reduced_cost(column);
            let (slope, slot) = (cost.abs(), slot_of(column, cost));
            let value = self.domain.limit(slot);
            let rests = slope > SLACK && (slot_value(slot, x) - value).abs() <= SLACK;
            rests.then_some((Bound { slot: slot as u32, value }, slope))
        })
    }

    /// Imposes the bounds that the reduced costs of the solved relaxation imply.
    pub fn fix_by_reduced_costs(&mut self) {
        if !self.run.settings.tree.reduced_cost_fixing {
            return;
        }
        let objective = self.relaxation.objective();
        if self.domain.level() == 0 {
            if self.root_proofs.len() == ROOT_PROOFS {
                self.root_proofs.remove(1);
            }
            self.root_proofs
                .push(Arc::new(RootProof { objective, slopes: self.slopes().collect() }));
        }
        let room = self.incumbent.cutoff - objective;
        if room.is_finite() {
            self.other_work += 2 * self.problem.integers.len() as u64;
            let is_binding = |&(rest, slope): &(Bound, f64)| {
                slope * (-self.domain.limit(rest.slot() ^ 1) - rest.value) > room
            };
            let bounds =
                self.slopes().filter(is_binding).map(|(rest, slope)| reach(rest, slope, room));
            self.impose_all(bounds.collect(), "reduced-cost fixing");
        }
    }

    pub fn impose_all(&mut self, bounds: Vec<Bound>, step: &str) {
        self.vouch_for(step, |worker| {
            bounds.into_iter().for_each(|bound| worker.domain.impose(bound))
        });
    }

    pub(super) fn has_root_business(&self) -> bool {
        self.incumbent.is_fresh || !self.waiting_bounds.is_empty() || self.domain.is_cluttered()
    }

    /// Goes back to the root and imposes all that is known to hold there. False if nothing better
    /// than the incumbent remains.
    pub fn visit_root(&mut self) -> bool {
        self.retreat(0);
        self.domain.forget();
        let mut bounds = std::mem::take(&mut self.waiting_bounds);
        if std::mem::take(&mut self.incumbent.is_fresh) {
            self.domain.limit_objective(self.incumbent.cutoff - self.problem.program.offset);
            for proof in &self.root_proofs {
                let room = self.incumbent.cutoff - proof.objective;
                self.other_work += 4 * proof.slopes.len() as u64;
                let implied = proof.slopes.iter().map(|&(rest, slope)| reach(rest, slope, room));
                bounds.extend(implied.filter(|&bound| !self.domain.holds(bound)));
            }
        }
        self.impose_all(bounds, "reduced-cost fixing at the root");
        self.propagate()
    }

    /// What this worker has found since it was last asked.
    pub fn take_news(&mut self) -> News {
        let bounds = std::mem::take(&mut self.domain.root_changes);
        News { bounds, ..self.news.as_mut().map(std::mem::take).unwrap_or_default() }
    }

    pub fn hear(&mut self, news: &News) {
        if let Some(solution) = news.solutions.last() {
            self.adopt(solution.clone());
        }
        let is_new = |bound: &&Bound| self.domain.root_limit(bound.slot()) < bound.value;
        let bounds: Vec<Bound> = news.bounds.iter().filter(is_new).copied().collect();
        self.waiting_bounds.extend(bounds);
        news.clauses.iter().for_each(|clause| self.add_clause(clause));
        for &(slot, observation) in &news.observations {
            self.pseudocosts.observe(slot as usize, observation);
        }
    }
}

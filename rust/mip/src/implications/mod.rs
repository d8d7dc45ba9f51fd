//! What fixing one binary column implies: cliques among binaries, and variable bounds on the rest.
//! They come from the rows and from probing (Savelsbergh, "Preprocessing and probing techniques
//! for mixed integer programming problems").

mod cliques;

pub use cliques::Cliques;

use crate::bound::{Bound, slot_of};
use crate::domain::Domain;
use crate::problem::Problem;
use crate::tolerance::SLACK;

/// Variable bounds kept for one slot.
const MOST_VARIABLE_BOUNDS: usize = 64;

/// Implications between binaries kept from one probe.
const MOST_EDGES: usize = 200;

/// Says that a slot is at least `constant + coefficient * x[switch]`, for an integer `switch`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct VariableBound {
    pub switch: u32,
    pub coefficient: f64,
    pub constant: f64,
}

impl VariableBound {
    pub fn at(&self, x: &[f64]) -> f64 {
        self.constant + self.coefficient * x[self.switch as usize]
    }
}

#[derive(Clone)]
pub struct Implications {
    pub cliques: Cliques,
    /// By slot.
    variable_bounds: Vec<Vec<VariableBound>>,
    probed: Vec<bool>,
}

impl Implications {
    pub fn new(problem: &Problem, domain: &Domain) -> Self {
        let count = problem.column_count();
        let mut implications = Self {
            cliques: Cliques::new(count),
            variable_bounds: vec![Vec::new(); 2 * count],
            probed: vec![false; count],
        };
        for side in (0..problem.row_count()).flat_map(|row| problem.sides(row)) {
            implications.cliques.extract(problem, domain, &side);
            if side.len() != 2 {
                continue;
            }
            for (bounded, switch) in [(0, 1), (1, 0)] {
                let (column, value) = (side.columns[bounded] as usize, side.values[bounded]);
                if !problem.is_binary(column) && problem.is_whole(side.columns[switch] as usize) {
                    let bound = VariableBound {
                        switch: side.columns[switch],
                        coefficient: side.values[switch] / value.abs(),
                        constant: -side.side / value.abs(),
                    };
                    implications.variable_bounds[slot_of(column, value) ^ 1].push(bound);
                }
            }
        }
        implications
    }

    /// Adds those of presolve's cliques that no clique of the table covers yet.
    pub fn add_cliques(&mut self, problem: &Problem, cliques: &[Vec<u32>]) {
        for clique in cliques.iter().filter(|clique| clique.len() >= 2) {
            let is_binary = clique.iter().all(|&literal| problem.is_binary(literal as usize / 2));
            if is_binary && !self.cliques.covers(clique) {
                self.cliques.add(clique.clone());
            }
        }
    }

    pub fn variable_bounds(&self, slot: usize) -> &[VariableBound] {
        &self.variable_bounds[slot]
    }

    /// Tries both values of a binary column at the root, once. Returns the bounds found to hold.
    pub fn probe(&mut self, problem: &Problem, domain: &mut Domain, column: usize) -> Vec<Bound> {
        if std::mem::replace(&mut self.probed[column], true) || domain.is_fixed(column) {
            return Vec::new();
        }
        let mut when_one = Vec::new();
        let mut certain = Vec::new();
        for literal in [2 * column, 2 * column + 1] {
            if !domain.decide(Bound::literal(literal)) {
                domain.undo_level();
                return vec![Bound::literal(literal ^ 1)];
            }
            let changes = domain.latest_changes().map(|(bound, _)| bound);
            let implied: Vec<Bound> = changes
                .filter(|bound| {
                    bound.column() != column && bound.value == domain.limit(bound.slot())
                })
                .collect();
            certain.extend(when_one.iter().filter_map(|&bound: &Bound| {
                let value = bound.value.min(domain.limit(bound.slot()));
                (value > domain.root_limit(bound.slot())).then_some(Bound { value, ..bound })
            }));
            domain.undo_level();
            self.record(problem, domain, literal, &implied);
            when_one = implied;
        }
        certain
    }

    fn record(
        &mut self,
        problem: &Problem,
        domain: &mut Domain,
        literal: usize,
        implied: &[Bound],
    ) {
        let (binary, other): (Vec<Bound>, Vec<Bound>) =
            implied.iter().partition(|bound| problem.is_binary(bound.column()));
        let excluded = binary.iter().map(|bound| bound.slot ^ 1);
        domain.work += 20 * implied.len() as u64
            + self.cliques.add_edges(literal as u32, excluded, MOST_EDGES);
        for bound in other {
            let loose = domain.root_limit(bound.slot());
            let gain = bound.value - loose;
            if !gain.is_finite() || gain <= SLACK {
                continue;
            }
            let switch = literal as u32 / 2;
            let (constant, coefficient) =
                if literal & 1 == 0 { (loose, gain) } else { (bound.value, -gain) };
            let new = VariableBound { switch, coefficient, constant };
            let known = &mut self.variable_bounds[bound.slot()];
            let dominates = |old: &VariableBound| {
                old.switch == switch
                    && old.constant >= constant - SLACK
                    && old.constant + old.coefficient >= constant + coefficient - SLACK
            };
            if known.len() < MOST_VARIABLE_BOUNDS && !known.iter().any(dominates) {
                known.push(new);
            }
        }
    }
}

//! Orbital fixing: Ostrowski, Linderoth, Rossi and Smriglio, "Orbital branching", with the
//! subgroup of filtered generators from Pfetsch and Rehn, "A computational comparison of symmetry
//! handling methods for mixed integer programs".
//!
//! Of a set of mirror images the search keeps the one that takes the branch up soonest. Any
//! symmetry that preserves a node's branches up maps that point into the node again, so all the
//! columns of an orbit can take the tightest bounds among them.

mod detect;
mod partition;

use std::sync::Arc;

use crate::bound::Bound;
use crate::search::Worker;

/// The columns that a symmetry moves, each with its image, ascending.
type Permutation = Vec<(u32, u32)>;

#[derive(Clone)]
pub struct Symmetry {
    /// Restricted to the integer columns.
    generators: Arc<Vec<Permutation>>,
    /// The columns that any of them moves.
    moved: Arc<Vec<usize>>,
    orbits: Orbits,
    /// By column: the bound of its branches up, or minus infinity.
    raised: Vec<f64>,
}

/// Disjoint sets.
#[derive(Clone)]
struct Orbits(Vec<u32>);

impl Orbits {
    fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    fn absorb(&mut self, permutation: &Permutation) {
        for &(from, to) in permutation {
            let (first, second) = (self.find(from as usize), self.find(to as usize));
            self.0[first.max(second)] = first.min(second) as u32;
        }
    }
}

impl Worker<'_> {
    pub fn detect_symmetry(&mut self) {
        let problem = self.problem;
        // The debug solution may well be a mirror image that the search skips.
        if !self.run.settings.tree.symmetry
            || !problem.conditions.is_empty()
            || problem.hessian.is_some()
            || self.stage.witness.is_some()
        {
            return;
        }
        let budget = (20_000_000 + self.work() / 10).min(500_000_000);
        let (mut generators, work) = detect::generators(problem, budget, &self.run.control);
        self.other_work += work;
        for generator in &mut generators {
            generator
                .retain(|&(column, _)| problem.integers.binary_search(&(column as usize)).is_ok());
        }
        generators.retain(|generator| !generator.is_empty());
        let mut moved: Vec<usize> =
            generators.iter().flatten().map(|pair| pair.0 as usize).collect();
        moved.sort_unstable();
        moved.dedup();
        if !moved.is_empty() {
            self.run
                .control
                .note(|| format!("{} symmetries move {} columns", generators.len(), moved.len()));
            self.symmetry = Some(Symmetry {
                generators: Arc::new(generators),
                moved: Arc::new(moved),
                orbits: Orbits::new(problem.column_count()),
                raised: vec![f64::NEG_INFINITY; problem.column_count()],
            });
        }
    }

    /// Evens out the bounds within the orbits at the node that `branch` opens below the current
    /// path. False if that refutes the node.
    pub fn fix_orbits(&mut self, branch: Bound) -> bool {
        let Some(symmetry) = &mut self.symmetry else { return true };
        let Symmetry { generators, moved, orbits, raised } = symmetry;
        for &column in moved.iter() {
            (orbits.0[column], raised[column]) = (column as u32, f64::NEG_INFINITY);
        }
        for bound in self.frontier.branches().chain([branch]).filter(|bound| !bound.is_upper()) {
            raised[bound.column()] = bound.value.max(raised[bound.column()]);
        }
        let mut any = false;
        for generator in generators.iter() {
            self.other_work += generator.len() as u64;
            if generator.iter().all(|&(from, to)| raised[from as usize] == raised[to as usize]) {
                orbits.absorb(generator);
                any = true;
            }
        }
        if !any {
            return true;
        }
        // The first pass tightens each orbit's leader, and the second the others.
        for towards_leader in [true, false] {
            for &column in moved.iter() {
                let leader = orbits.find(column);
                let (from, to) = if towards_leader { (column, leader) } else { (leader, column) };
                self.domain.impose(Bound::lower(to, self.domain.lower(from)));
                self.domain.impose(Bound::upper(to, self.domain.upper(from)));
            }
        }
        self.other_work += 20 * moved.len() as u64;
        self.propagate()
    }
}

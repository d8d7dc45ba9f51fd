//! Cutting planes: the separators, the pool, and one round of both.

mod aggregation;
mod clique;
mod cover;
mod flow;
mod generator;
mod gomory;
mod implied;
mod knapsack;
mod pool;
mod rounding;
mod view;
mod zero_half;

use std::sync::Arc;

use saiteki_base::named_enum;

pub use pool::Pool;

use crate::options::CutOptions;
use crate::search::Worker;

use generator::Generator;
use view::View;

/// The share of the nodes' work that separation in the tree may take at cut level one.
const TREE_SHARE: f64 = 0.1;

/// A round in the tree succeeds if it gains this share of what a branching does on average.
const SUCCESS: f64 = 0.25;

named_enum! {
    pub enum Family {
        Gomory = "Gomory",
        Rounding = "mixed-integer rounding",
        Cover = "cover",
        FlowCover = "flow cover",
        Clique = "clique",
        ImpliedBound = "implied bound",
        ZeroHalf = "zero-half",
    }
}

#[derive(Clone)]
pub struct Separator {
    pub pool: Pool,
    generator: Generator,
    /// Cuts found so far, by family.
    found: [u64; Family::NAMES.len()],
    /// Rounds in the tree, and how many of them did as much for the bound as a branching might.
    rounds: u32,
    successes: u32,
}

/// The limits of one round.
#[derive(Clone, Copy)]
pub struct Round {
    /// Work for each separator. With none, only the pool is searched.
    pub budget: u64,
    pub most_cuts: usize,
    pub longest: usize,
    pub nonzeros: usize,
}

impl Separator {
    pub fn new(options: CutOptions) -> Self {
        Self {
            pool: Pool::default(),
            generator: Generator::new(options),
            found: Default::default(),
            rounds: 0,
            successes: 0,
        }
    }

    pub fn work(&self) -> u64 {
        2 * (self.generator.work + self.pool.work)
    }

    /// The factor on the budget of cuts in the tree: about one while half the rounds succeed.
    fn merit(&self) -> f64 {
        (2.0 * f64::from(self.successes + 5) / f64::from(self.rounds + 10)).powi(2)
    }

    /// A line for the log.
    pub fn summary(&self) -> String {
        let counts = Family::NAMES.iter().zip(self.found).filter(|(_, count)| *count > 0);
        counts.map(|(name, count)| format!("{count} {name}")).collect::<Vec<_>>().join(", ")
    }
}

impl Worker<'_> {
    /// Separates the solution of the relaxation and adds the best cuts. Returns their number.
    pub fn separate(&mut self, round: Round) -> usize {
        if self.problem.hessian.is_some() {
            return 0;
        }
        let before = self.work();
        if round.budget > 0 {
            self.generate_cuts(round);
        }
        let x = self.relaxation.x();
        let cuts = self.separator.pool.select(x, &self.domain, round.most_cuts, round.nonzeros);
        self.relaxation.add_cuts(&cuts);
        self.spent.separation += self.work() - before;
        cuts.len()
    }

    fn generate_cuts(&mut self, round: Round) {
        let (options, cuts) = (self.run.settings.cuts, self.relaxation.cuts());
        let view =
            View::new(self.problem, &self.implications, &self.domain, &cuts, self.relaxation.x());
        let (generator, control) = (&mut self.separator.generator, &self.run.control);
        generator.longest = round.longest;
        generator.work +=
            6 * (self.problem.size() + cuts.iter().map(|cut| cut.len() as u64).sum::<u64>());
        let runs = |enabled: bool| enabled && control.stop_reason().is_none();
        if runs(options.implied_bound_cuts) {
            implied::separate(&view, generator);
        }
        if runs(options.clique_cuts) {
            clique::separate(&view, generator, round.budget);
        }
        if runs(options.mir_cuts || options.cover_cuts || options.flow_cover_cuts) {
            aggregation::separate(&view, generator, &mut self.random, 2 * round.budget);
        }
        if runs(options.gomory_cuts) {
            gomory::separate(
                &view,
                generator,
                &mut self.relaxation,
                &mut self.random,
                round.budget,
            );
        }
        if runs(options.zero_half_cuts) {
            zero_half::separate(&view, generator, round.budget / 2);
        }
        for (family, cut) in std::mem::take(&mut generator.found) {
            if self.stage.witness.is_some() {
                self.vouch_for_inequality(&cut, &format!("a {} cut", family.name()));
            }
            self.separator.found[family as usize] += 1;
            self.separator.pool.add(Arc::new(cut));
        }
    }

    /// One round at a node, as far as the budget of the cuts allows. Whether it added any.
    pub fn separate_in_tree(&mut self) -> bool {
        let level = self.run.settings.cuts.cut_level;
        let allowed =
            (level as f64 * self.spent.nodes as f64 * TREE_SHARE * self.separator.merit()) as u64;
        if self.spent.separation >= 2 * allowed {
            return false;
        }
        let size = self.problem.size();
        let generates = self.spent.separation < allowed && self.run.is_outermost();
        let round = Round {
            budget: if generates { 100_000 + 20 * size } else { 0 },
            most_cuts: 10 + self.problem.row_count() / 20,
            longest: 20 + self.problem.column_count() / 8,
            nonzeros: 100 + size as usize / 10,
        };
        self.separator.rounds += 1;
        self.separate(round) > 0
    }

    /// Takes note of how far a round in the tree raised the bound.
    pub fn credit_cuts(&mut self, gain: f64) {
        let typical = self.spent.branching_gain / (self.spent.node_solves + 1) as f64;
        self.separator.successes += u32::from(gain > SUCCESS * typical + 1e-9);
    }
}

//! The plan of a try: which level a round works on, for how long, and over which slots.
//!
//! Phase one works on the hard rows and then on the semi-hard ones. Phase two works on the soft rows
//! and the objective. While a penalty of phase one remains, the phases take turns. Rounds grow, so
//! the plan needs no knowledge of the time limit, and the search that has lately done better gets
//! the larger share of them.

use std::convert::Infallible;

use saiteki_base::Reason;

use super::record::is_better;
use super::{Flow, Run};
use crate::network::{HARD, Network, SOFT};
use crate::structure::Multipliers;

/// The work of a level's first round: this much, and this many full evaluations.
const FIRST_ROUND: (u64, u64) = (20_000, 30);
/// Each round of a level is this much longer than the last.
const GROWTH: f64 = 1.6;
/// A share moves this part of the way towards its bound each time that its search wins or loses.
const LEARNING: f64 = 0.3;
const LEAST_SHARE: f64 = 0.05;
/// The first temperature of a round is drawn between these shares of a large change in penalty.
const HOT: (f64, f64) = (0.12, 0.3);
/// The last temperature is this share of a small change, and at most this share of the first.
const COLD: f64 = 0.2;
/// A core has the best slot of each choice, and between this many others for each choice.
const CORE_SIZE: (f64, f64) = (0.7, 1.7);

pub(super) struct Plan {
    /// For each level, the work of its next round, and the share of it that is tabu search.
    lengths: [u64; 3],
    tabu_shares: [f64; 3],
    /// The share of phase two that keeps to a core, where there is one.
    core_share: f64,
}

impl Plan {
    pub fn new(network: &Network) -> Self {
        Self {
            lengths: [FIRST_ROUND.0 + FIRST_ROUND.1 * network.size(); 3],
            tabu_shares: [0.9, 0.7, if network.has_objective() { 0.1 } else { 0.3 }],
            core_share: 0.5,
        }
    }
}

fn learn(share: &mut f64, has_won: bool) {
    *share += LEARNING * (if has_won { 1.0 - LEAST_SHARE } else { LEAST_SHARE } - *share);
}

impl Run<'_> {
    pub(super) fn search(&mut self) -> Result<Infallible, Reason> {
        self.greedy_pass()?;
        loop {
            let before = self.work();
            for level in HARD..=SOFT {
                let penalty = self.record.totals[level];
                if self.is_open(level) {
                    self.work_on(level)?;
                    // A level that still gains goes on before any lower one.
                    if self.record.totals[level] < penalty && self.is_open(level) {
                        break;
                    }
                }
            }
            self.poll()?;
            if self.work() == before {
                return Err(if self.phase_one_over { Reason::TimeLimit } else { Reason::Stalled });
            }
            self.check_stall()?;
        }
    }

    /// Whether a level of phase one has no penalty left, or no time.
    pub(super) fn is_settled(&self, level: usize) -> bool {
        level < SOFT && (self.record.totals[level] == 0.0 || self.phase_one_over)
    }

    /// Whether a round on this level could gain anything.
    fn is_open(&self, level: usize) -> bool {
        let network = &self.problem.network;
        let has_cost =
            || network.has_objective() || network.rows[1..].iter().any(|row| row.tier == SOFT);
        network.choices.len() > 0
            && if level == SOFT { has_cost() } else { !self.is_settled(level) }
    }

    /// One round, or where there is a core, one within it and one without.
    fn work_on(&mut self, level: usize) -> Flow {
        let mut length = self.plan.lengths[level];
        if let Some(open) = (HARD..level).find(|&above| !self.is_settled(above)) {
            length = length.min(self.plan.lengths[open] / 2);
        }
        self.plan.lengths[level] = (length as f64 * GROWTH) as u64;
        let Some(cutoff) = self.core_cutoff().filter(|_| level == SOFT) else {
            return self.round(level, length, f64::INFINITY);
        };
        let core_work = (length as f64 * self.plan.core_share) as u64;
        self.round(level, core_work, cutoff)?;
        let by_core = self.reached;
        self.round(level, length - core_work, f64::INFINITY)?;
        learn(&mut self.plan.core_share, !is_better(self.reached, by_core));
        Ok(())
    }

    /// The largest reduced cost in a core: the slots that the Lagrangian relaxation speaks for.
    fn core_cutoff(&mut self) -> Option<f64> {
        let (network, best) = (&self.problem.network, self.record.totals);
        let Multipliers { reduced_costs, bound, .. } =
            self.problem.structure.multipliers.as_ref()?;
        let slots = network.choices.list.iter().flat_map(|own| own.first_slot..own.slope_slot());
        let mut costs: Vec<f64> = slots.map(|slot| reduced_costs[slot as usize]).collect();
        let others = self.walker.random.between(CORE_SIZE.0, CORE_SIZE.1);
        let others = others.min((costs.len() / network.choices.len()) as f64 / 4.0);
        let place = (network.choices.len() as f64 * (1.0 + others)) as usize;
        let cutoff = costs.select_nth_unstable_by(place, f64::total_cmp).1.min(best[SOFT] - bound);
        (best[..SOFT] == [0.0; 2] && cutoff > 0.0).then_some(cutoff)
    }

    /// From the best point, cooling and then tabu search. A level of phase one begins with the latter.
    fn round(&mut self, level: usize, length: u64, cutoff: f64) -> Flow {
        self.walker.jump_to(&self.record.positions);
        self.offer_slots(cutoff);
        let scales = self.sample_scales(level);
        let large = scales.large.min(cutoff);
        let hot = large * self.walker.random.between(HOT.0, HOT.1);
        let cold = COLD * scales.small.min(hot);
        self.weights.reset(&mut self.walker.state, level, large, self.record.totals);

        let tabu_work = (length as f64 * self.plan.tabu_shares[level]) as u64;
        let mut by_tabu = level < SOFT && self.gains(|run| run.tabu_round(level, tabu_work))?;
        let by_cooling =
            self.gains(|run| run.cooling_round(level, hot, cold, length - tabu_work))?;
        by_tabu |= level == SOFT && self.gains(|run| run.tabu_round(level, tabu_work))?;
        // Tabu search that merely finishes what cooling began has not shown itself the better.
        if by_tabu != by_cooling {
            learn(&mut self.plan.tabu_shares[level], by_tabu);
        }
        Ok(())
    }

    /// Whether `step` finds a better point.
    fn gains(&mut self, step: impl FnOnce(&mut Self) -> Flow) -> Result<bool, Reason> {
        let before = self.record.totals;
        step(self)?;
        Ok(self.record.totals != before)
    }

    /// Where no valid point turns up, the least bad one may need barred slots.
    fn offer_slots(&mut self, cutoff: f64) {
        let structure = &self.problem.structure;
        let is_stuck = self.record.totals[HARD] > 0.0 && self.work() > 4 * self.improved.work;
        let lifts_bars = is_stuck && self.walker.random.chance(0.5);
        let multipliers = structure.multipliers.as_ref();
        let is_core = |slot: usize| multipliers.is_none_or(|own| own.reduced_costs[slot] <= cutoff);
        self.walker.offer(|slot| lifts_bars || !structure.barred[slot] && is_core(slot));
    }
}

//! One try: rounds of weighting local search, each on a fresh core of a linear problem.
//!
//! A round holds a random part of the best point in place, prices what is left, and searches the
//! variables of least reduced cost, after Yagiura, Kishida and Ibaraki, "A 3-flip neighborhood local
//! search for the set covering problem".

use saiteki_base::Reason;
use saiteki_model::Tier;

use crate::best::Quality;
use crate::monitor::Monitor;
use crate::prices::Prices;
use crate::problem::Problem;
use crate::round::Round;
use crate::state::State;

/// Variables that each row brings into the pool from which the rounds' cores are drawn.
const POOL_DEPTH: usize = 60;
/// Variables that each row brings into a core, by turns.
const CORE_DEPTHS: [usize; 3] = [4, 6, 10];
/// Share of the raised variables that is held, by turns.
const HELD_SHARES: [f64; 7] = [0.0, 0.3, 0.5, 0.7, 0.4, 0.6, 0.8];
/// Iterations without improvement that end a round.
const PATIENCE: u64 = 700;
/// Steps of the volume algorithm for the whole problem, and for what a held part leaves.
const WHOLE_STEPS: usize = 800;
const PARTIAL_STEPS: usize = 100;

pub struct Search<'a, 'b> {
    pub problem: &'a Problem,
    pub monitor: Monitor<'b>,
    pub quality: Quality,
    pub x: Vec<f64>,
    /// Hears of each valid point that is the best so far, at the end of its round.
    pub on_improvement: &'a dyn Fn(&[f64]),
}

impl Search<'_, '_> {
    pub fn run(&mut self) -> Reason {
        let problem = self.problem;
        // The start is a candidate itself, whatever the limits.
        let quality = Quality::of(&mut State::unscored(problem, self.x.clone()));
        self.monitor.improve(quality);
        self.keep(quality, self.x.clone());
        let stopped = if problem.is_linear() { self.priced_rounds() } else { self.plain_rounds() };
        stopped.err().unwrap_or(Reason::Stalled)
    }

    fn keep(&mut self, quality: Quality, x: Vec<f64>) {
        let improved = quality.beats(&self.quality);
        // An equally good point moves the next rounds elsewhere.
        if !self.quality.beats(&quality) {
            (self.quality, self.x) = (quality, x);
        }
        if improved && quality.is_valid() {
            (self.on_improvement)(&self.x);
        }
    }

    fn plain_rounds(&mut self) -> Result<(), Reason> {
        for turn in 1.. {
            self.monitor.count_work(0)?;
            let round = Round {
                problem: self.problem,
                start: self.x.clone(),
                prices: None,
                patience: 4 * PATIENCE * turn,
            };
            let (quality, x) = round.run(&mut self.monitor);
            self.keep(quality, x);
        }
        Ok(())
    }

    fn priced_rounds(&mut self) -> Result<(), Reason> {
        let problem = self.problem;
        self.monitor.count_work(0)?;
        let mut prices = Prices::first(problem);
        self.monitor.raise_bound(prices.safe_bound(problem));
        self.monitor.count_work(0)?;
        // A first answer comes before any effort goes into the prices.
        self.core_round(&prices, CORE_DEPTHS[0], 1);
        let (mut pool, mut misses) = (Vec::new(), 0);
        for turn in 0usize.. {
            if (turn + 1).is_power_of_two() && turn < 8 {
                let work = prices.improve(problem, WHOLE_STEPS, self.monitor.control);
                self.monitor.raise_bound(prices.safe_bound(problem));
                self.monitor.count_work(work)?;
                pool.clear();
            }
            self.monitor.count_work(0)?;
            let share = HELD_SHARES[turn % HELD_SHARES.len()];
            // Now and then a far wider core, since reduced costs can mislead.
            let depth = CORE_DEPTHS[turn % CORE_DEPTHS.len()]
                << ((turn + 1).trailing_zeros().saturating_sub(2)).min(8);
            if share == 0.0 || !self.quality.is_valid() {
                // While no valid point is known, the core may be what rules them all out.
                misses = if self.quality.is_valid() { 0 } else { misses + 1 };
                let depth = depth << (misses / CORE_DEPTHS.len()).min(20);
                self.core_round(&prices, depth, PATIENCE * (2 + turn.isqrt() as u64));
            } else {
                if pool.is_empty() {
                    pool = prices.core(problem, POOL_DEPTH, |_| false);
                }
                self.partial_round(&prices, &pool, share, depth)?;
            }
        }
        Ok(())
    }

    fn core_round(&mut self, prices: &Prices, depth: usize, patience: u64) {
        let (quality, x) =
            search_core(self.problem, prices, &self.x, depth, patience, &mut self.monitor);
        self.keep(quality, x);
    }

    fn partial_round(
        &mut self,
        prices: &Prices,
        pool: &[u32],
        share: f64,
        depth: usize,
    ) -> Result<(), Reason> {
        let problem = self.problem;
        let mut held = self.held_part(prices, share);
        let taken = problem.activities(&held);
        let is_full = |&row: &u32| {
            taken[row as usize] >= problem.rows[row as usize].upper
                && problem.rows[row as usize].tier == Tier::Hard
        };
        let mut free: Vec<u32> = (0..problem.len() as u32)
            .filter(|&variable| self.x[variable as usize] > 0.0)
            .chain(pool.iter().copied())
            .collect();
        free.sort_unstable();
        free.dedup();
        free.retain(|&variable| {
            held[variable as usize] == 0.0
                && !problem.unit_columns.get(variable as usize).iter().any(is_full)
        });

        let (part, rows) = problem.restricted(&free, &held);
        let mut own =
            Prices::at(&part, rows.iter().map(|&row| prices.rows[row as usize]).collect());
        let work = own.improve(&part, PARTIAL_STEPS, self.monitor.control);
        self.monitor.count_work(work + 4 * problem.len() as u64)?;
        if own.bound > self.quality.value + self.monitor.least_gain(self.quality.value)
            && self.quality.semi_hard == 0.0
        {
            return Ok(());
        }
        let start: Vec<f64> = free.iter().map(|&variable| self.x[variable as usize]).collect();
        let (quality, found) = search_core(&part, &own, &start, depth, PATIENCE, &mut self.monitor);
        free.iter().zip(found).for_each(|(&variable, value)| held[variable as usize] = value);
        self.keep(quality, held);
        Ok(())
    }

    /// The best point with all but a `share` of its raised variables at zero. Those that the prices
    /// find least fault with are the likeliest to stay.
    fn held_part(&mut self, prices: &Prices, share: f64) -> Vec<f64> {
        let (problem, activities) = (self.problem, self.problem.activities(&self.x));
        let regret = |variable: usize| {
            let waste = problem
                .column_terms(variable)
                .filter(|&(row, _)| prices.rows[row] > 0.0 && activities[row] > 0.0);
            let waste = waste.map(|(row, a)| {
                prices.rows[row] * a * (activities[row] - problem.rows[row].lower) / activities[row]
            });
            prices.reduced_costs[variable].max(0.0) + waste.sum::<f64>()
        };
        let mut raised: Vec<(f64, usize)> = (0..problem.len())
            .filter(|&variable| self.x[variable] > 0.0)
            .map(|v| (regret(v), v))
            .collect();
        let mean = raised.iter().map(|entry| entry.0.abs()).sum::<f64>() / raised.len() as f64
            + f64::MIN_POSITIVE;
        raised.iter_mut().for_each(|entry| entry.0 += 3.0 * mean * self.monitor.random().unit());
        raised.sort_by(|first, second| first.0.total_cmp(&second.0));
        let mut held = vec![0.0; problem.len()];
        raised[..(share * raised.len() as f64) as usize]
            .iter()
            .for_each(|&(_, variable)| held[variable] = self.x[variable]);
        held
    }
}

/// A round on the core of `problem` that `prices` pick. The raised variables of `known` are in it.
fn search_core(
    problem: &Problem,
    prices: &Prices,
    known: &[f64],
    depth: usize,
    patience: u64,
    monitor: &mut Monitor,
) -> (Quality, Vec<f64>) {
    let lone = |variable: usize| {
        problem.cost[variable] < 0.0 && problem.column_terms(variable).next().is_none()
    };
    let kept = prices.core(problem, depth, |variable| known[variable] > 0.0 || lone(variable));
    let mut x = vec![0.0; problem.len()];
    let (core, rows) = problem.restricted(&kept, &x);
    let own = Prices::at(&core, rows.iter().map(|&row| prices.rows[row as usize]).collect());
    let from_known = monitor.iterations == 0 || monitor.random().chance(0.25);
    let start = kept
        .iter()
        .map(|&variable| if from_known { known[variable as usize] } else { 0.0 })
        .collect();
    let (quality, found) =
        Round { problem: &core, start, prices: Some(&own), patience }.run(monitor);
    kept.iter().zip(found).for_each(|(&variable, value)| x[variable as usize] = value);
    (quality, x)
}

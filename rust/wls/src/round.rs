//! One run of weighting local search on one problem: descend, change the weights, and again.

use saiteki_base::Reason;
use saiteki_model::Tier;

use crate::best::Quality;
use crate::descent::Walker;
use crate::monitor::Monitor;
use crate::noise::Cooling;
use crate::prices::Prices;
use crate::problem::Problem;
use crate::state::State;
use crate::weighting;

/// Iterations between recomputations of all scores.
const REFRESH_PERIOD: u64 = 1000;
/// Sweeps of the first cooling. Each later one is half as long again.
const FIRST_SWEEPS: f64 = 8.0;
/// Iterations without a valid point after which the weights are lightened once, to forget.
const MEMORY: u64 = 100;

pub struct Round<'a> {
    pub problem: &'a Problem,
    pub start: Vec<f64>,
    pub prices: Option<&'a Prices>,
    /// The round ends after this many iterations in which its own best did not improve.
    pub patience: u64,
}

/// The size of a typical cost: what weights and rounding are measured by.
fn cost_scale(problem: &Problem) -> f64 {
    let soft =
        problem.rows.iter().filter(|row| row.tier == Tier::Soft).map(|row| row.weight * row.scale);
    let sizes = problem
        .cost
        .iter()
        .chain(&problem.square)
        .chain(&problem.products.values)
        .map(|value| value.abs())
        .chain(soft);
    let (sum, count) = sizes
        .filter(|&size| size > 0.0)
        .fold((0.0, 0.0), |(sum, count), size| (sum + size, count + 1.0));
    if count > 0.0 { sum / count } else { 1.0 }
}

impl Round<'_> {
    /// The first weights, the prices to fold into the costs, and the cost of a unit of a row.
    fn first_weights(&self) -> (Vec<[f64; 2]>, Vec<f64>, f64) {
        let problem = self.problem;
        let mean_length = (problem.nonzeros() as f64 / problem.len().max(1) as f64).max(1.0);
        let mut unit = cost_scale(problem) / mean_length;
        let mut folded = vec![0.0; problem.rows.len()];
        let (mut folded_count, zeros) = (0, vec![0.0; problem.rows.len()]);
        let prices = self.prices.map_or(&zeros, |prices| &prices.rows);
        for (row, own) in problem
            .rows
            .iter()
            .enumerate()
            .filter(|(_, own)| own.lower == own.upper && own.tier == Tier::Hard)
        {
            folded[row] = prices[row];
            folded_count += usize::from(prices[row] != 0.0 && own.scale > 0.0);
        }
        if let Some(prices) = self.prices.filter(|_| 2 * folded_count > problem.rows.len()) {
            // With the prices folded in, reduced costs are what the weights compete with.
            let mean = prices.reduced_costs.iter().map(|cost| cost.abs()).sum::<f64>()
                / problem.len() as f64;
            unit = (mean / mean_length).max(1e-3 * unit);
        }
        let weights = problem.rows.iter().enumerate().map(|(row, own)| {
            let price = prices[row] - folded[row];
            let margin = if self.prices.is_some() { 0.3 } else { 1.0 } * unit / own.scale;
            [price, -price]
                .map(|price| (price.max(0.0) + margin).min(weighting::cap(problem, row, unit)))
        });
        (weights.collect(), folded, unit)
    }

    /// The best point of the round. The monitor hears of each improvement as it comes.
    pub fn run(self, monitor: &mut Monitor) -> (Quality, Vec<f64>) {
        let (weights, folded, unit) = self.first_weights();
        let state = State::new(self.problem, self.start, weights, folded);
        let mut walker = Walker::new(state, monitor.fresh_random(), unit, monitor.adjacency_bytes);
        let (mut ratios, mut sweeps) = (Vec::new(), FIRST_SWEEPS);
        let (mut record, mut idle) = (Quality::WORST, 0);
        for iteration in 1.. {
            walker.descend(monitor.control, monitor.work_left());
            idle += 1;
            if walker.best.quality.beats(&record) {
                (record, idle) = (walker.best.quality, 0);
                monitor.improve(record);
            }
            if monitor.count_iteration(std::mem::take(&mut walker.state.work)).is_err()
                || idle >= self.patience
            {
                break;
            }
            let too_cheap = match record.is_valid() && record.semi_hard == 0.0 {
                true => {
                    walker.state.penalised_objective()
                        < record.value - monitor.least_gain(record.value)
                }
                false => iteration % MEMORY != 0,
            };
            let changed = too_cheap && weighting::raise(&mut walker, unit)
                || weighting::lighten(&mut walker, &mut ratios);
            let frozen = self.problem.has_quadratic_objective() && idle % MEMORY == MEMORY - 1;
            if !changed && !weighting::raise(&mut walker, unit) || frozen {
                if cool(&mut walker, sweeps as u64, monitor).is_err() {
                    break;
                }
                sweeps = if self.problem.rows.is_empty() { sweeps * 1.5 } else { FIRST_SWEEPS };
            } else if iteration % REFRESH_PERIOD == 0 {
                walker.state.refresh();
            }
        }
        (walker.best.quality, walker.best.x)
    }
}

fn cool(walker: &mut Walker, sweeps: u64, monitor: &mut Monitor) -> Result<(), Reason> {
    let mut cooling = Cooling::new(&walker.state, sweeps);
    while cooling.sweep(walker) {
        monitor.count_iteration(std::mem::take(&mut walker.state.work))?;
    }
    (0..walker.state.x.len()).for_each(|variable| walker.best.moved.add(variable));
    walker.state.refresh();
    Ok(())
}

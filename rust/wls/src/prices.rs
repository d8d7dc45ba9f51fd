//! Lagrangian prices of the rows of a linear problem, and the core of variables that they pick.
//!
//! The prices come from Barahona and Anbil, "The volume algorithm: producing primal solutions with
//! a subgradient method", run on a core that is renewed by pricing, as in Caprara, Fischetti and
//! Toth, "A heuristic method for the set covering problem".

use saiteki_base::Control;
use saiteki_base::tolerance::ROUNDING;
use saiteki_model::Tier;

use crate::problem::Problem;

/// Variables that each row brings into the core on which prices are improved.
const PRICING_DEPTH: usize = 4;

/// Steps on the core before all variables are priced again, at the least.
const FIRST_PERIOD: usize = 25;

#[derive(Clone)]
pub struct Prices {
    pub rows: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    /// No point that meets the hard rows has a lower objective plus soft penalty.
    pub bound: f64,
}

/// The least and the most that a row's price can be while the bound stays true.
fn price_limits(problem: &Problem, row: usize) -> (f64, f64) {
    let own = &problem.rows[row];
    let most = match own.tier {
        Tier::Hard => f64::INFINITY,
        Tier::Soft if !own.squared => own.weight,
        _ => 0.0,
    };
    (
        if own.upper.is_finite() { -most } else { 0.0 },
        if own.lower.is_finite() { most } else { 0.0 },
    )
}

impl Prices {
    pub fn at(problem: &Problem, rows: Vec<f64>) -> Self {
        let mut prices = Self { rows, reduced_costs: vec![0.0; problem.len()], bound: 0.0 };
        prices.evaluate(problem);
        prices
    }

    /// Each row that needs covering gets the least cost a unit that any of its variables offers.
    pub fn first(problem: &Problem) -> Self {
        let mut rows = vec![f64::INFINITY; problem.rows.len()];
        for variable in 0..problem.len() {
            let needed = || {
                problem
                    .column_terms(variable)
                    .filter(|&(row, a)| a > 0.0 && problem.rows[row].lower > 0.0)
            };
            let rate = problem.cost[variable].max(0.0) / needed().map(|term| term.1).sum::<f64>();
            needed().for_each(|(row, _)| rows[row] = rows[row].min(rate));
        }
        let limited = rows.iter().enumerate().map(|(row, price)| {
            if price.is_finite() { price.min(price_limits(problem, row).1) } else { 0.0 }
        });
        Self::at(problem, limited.collect())
    }

    fn evaluate(&mut self, problem: &Problem) {
        let sides = problem.rows.iter().zip(&self.rows).filter(|(_, price)| **price != 0.0);
        self.bound = problem.constant
            + sides
                .map(|(row, &price)| price * if price > 0.0 { row.lower } else { row.upper })
                .sum::<f64>();
        for variable in 0..problem.len() {
            let reduced = problem.cost[variable] - problem.column_dot(variable, &self.rows);
            self.reduced_costs[variable] = reduced;
            self.bound += reduced.min(0.0) * problem.range[variable];
        }
    }

    /// `bound`, less what rounding may have added to it where large terms cancel.
    pub fn safe_bound(&self, problem: &Problem) -> f64 {
        let side = |row: usize, price: f64| {
            if price > 0.0 { problem.rows[row].lower } else { problem.rows[row].upper }
        };
        let priced = self.rows.iter().enumerate().filter(|(_, price)| **price != 0.0);
        let sides: f64 = priced.map(|(row, &price)| (price * side(row, price)).abs()).sum();
        let doubt = |(variable, &reduced): (usize, &f64)| {
            let terms = problem.column_terms(variable).map(|(row, a)| (a * self.rows[row]).abs());
            let error = ROUNDING * terms.sum::<f64>();
            (error - reduced.max(0.0)).max(0.0) * problem.range[variable]
        };
        self.bound
            - ROUNDING * sides
            - self.reduced_costs.iter().enumerate().map(doubt).sum::<f64>()
    }

    /// The `depth` variables of least reduced cost in each row, as many again a row from all
    /// variables, and the `wanted` ones. Ascending.
    pub fn core(
        &self,
        problem: &Problem,
        depth: usize,
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<u32> {
        let reduced = &self.reduced_costs;
        let mut chosen: Vec<bool> = (0..problem.len()).map(wanted).collect();
        let mut choose = |candidates: &mut Vec<(f64, u32)>, count: usize| {
            if candidates.len() > count {
                candidates
                    .select_nth_unstable_by(count, |first, second| first.0.total_cmp(&second.0));
            }
            candidates
                .drain(..)
                .take(count)
                .for_each(|(_, variable)| chosen[variable as usize] = true);
        };
        let mut candidates = Vec::new();
        for (row, own) in problem.rows.iter().enumerate() {
            // A row that asks for many variables needs that many more to choose from.
            let asked = [own.lower, own.upper]
                .into_iter()
                .find(|side| side.is_finite())
                .map_or(1.0, |side| side.abs() / own.scale);
            candidates.extend(
                problem.row_terms(row).map(|(variable, _)| (reduced[variable], variable as u32)),
            );
            choose(&mut candidates, depth.saturating_add((2.0 * (asked - 1.0)) as usize));
        }
        candidates
            .extend(reduced.iter().enumerate().map(|(variable, &cost)| (cost, variable as u32)));
        choose(&mut candidates, self.overall_count(problem, depth));
        (0..problem.len() as u32).filter(|&variable| chosen[variable as usize]).collect()
    }

    /// Enough for every variable that the prices put at its upper bound, within reason.
    fn overall_count(&self, problem: &Problem, depth: usize) -> usize {
        let favoured = self.reduced_costs.iter().filter(|&&cost| cost < 0.0).count();
        (favoured * depth / 2).min(depth * problem.rows.len())
    }

    /// Raises the bound by `steps` on a core, which grows by pricing all variables. Returns the work.
    pub fn improve(&mut self, problem: &Problem, mut steps: usize, control: &Control) -> u64 {
        let (mut work, mut in_core) = (0, vec![false; problem.len()]);
        let (mut current, held) = (self.clone(), vec![0.0; problem.len()]);
        let (mut volume, mut period) = (Volume { pace: 0.1, mean: Vec::new() }, FIRST_PERIOD);
        if problem.len() <= 2 * problem.rows.len() {
            self.rows = volume.run(problem, self.rows.clone(), steps, control).0;
            self.evaluate(problem);
            return (2 * steps * (problem.nonzeros() + problem.len() + 4 * problem.rows.len()))
                as u64;
        }
        let mut rows_before = Vec::new();
        while steps > 0 && control.stop_reason().is_none() {
            let kept = current.core(problem, PRICING_DEPTH, |variable| in_core[variable]);
            kept.iter().for_each(|&variable| in_core[variable as usize] = true);
            let (core, rows) = problem.restricted(&kept, &held);
            // Prices that the core misled are dropped; the variables that they brought in stay.
            let start = rows.iter().map(|&row| self.rows[row as usize]).collect();
            if rows != rows_before {
                volume.mean.clear();
            }
            let (found, core_bound) = volume.run(&core, start, period.min(steps), control);
            current.rows.fill(0.0);
            rows.iter().zip(found).for_each(|(&row, price)| current.rows[row as usize] = price);
            current.evaluate(problem);
            work += (6 * problem.nonzeros()
                + 2 * period * (core.nonzeros() + core.len() + 4 * rows.len()))
                as u64;
            (steps, rows_before) = (steps.saturating_sub(period), rows);
            // Pricing is seldom while the core tells the truth about the gain.
            let truthful = current.bound - self.bound >= 0.5 * (core_bound - self.bound);
            period = if truthful { 2 * period } else { (period * 3 / 4).max(FIRST_PERIOD) };
            if current.bound > self.bound {
                self.clone_from(&current);
            }
        }
        work
    }
}

struct Volume {
    /// The step, as a share of the one that would gain `AMBITION` if the bound were linear.
    pace: f64,
    /// The rows at a running mean of the points that minimise the Lagrangian.
    mean: Vec<f64>,
}

impl Volume {
    /// Relative to the bound.
    const AMBITION: f64 = 0.05;
    /// Steps without gain after which the pace slows.
    const PATIENCE: usize = 10;

    fn run(
        &mut self,
        problem: &Problem,
        start: Vec<f64>,
        steps: usize,
        control: &Control,
    ) -> (Vec<f64>, f64) {
        let count = problem.rows.len();
        let limits: Vec<(f64, f64)> = (0..count).map(|row| price_limits(problem, row)).collect();
        let mut trial = Prices::at(problem, start);
        let (mut centre, mut bound) = (trial.rows.clone(), trial.bound);
        let (mut latest, mut direction, mean) =
            (vec![0.0; count], vec![0.0; count], &mut self.mean);
        if mean.is_empty() {
            mean.resize(count, 0.0);
            relaxed_activities(problem, &trial, mean);
        }
        let least_gain =
            problem.cost.iter().map(|cost| cost.abs()).sum::<f64>() / problem.len().max(1) as f64;
        let (mut failures, mut blend) = (0, 0.1_f64);
        self.pace = self.pace.max(0.01);
        for step in (0..steps).take_while(|_| control.stop_reason().is_none()) {
            for row in 0..count {
                direction[row] = shortfall(problem, row, mean[row], centre[row], limits[row]);
            }
            let norm: f64 = direction.iter().map(|value| value * value).sum();
            if norm < 1e-12 {
                break;
            }
            let length =
                self.pace * Self::AMBITION * (bound - problem.constant).abs().max(least_gain)
                    / norm;
            for row in 0..count {
                trial.rows[row] = (centre[row] + length * direction[row] / problem.rows[row].scale)
                    .clamp(limits[row].0, limits[row].1);
            }
            trial.evaluate(problem);
            relaxed_activities(problem, &trial, &mut latest);

            // Blend in the share of the new point that leaves the mean least violated.
            let (mut along, mut apart) = (0.0, 0.0);
            for row in 0..count {
                let own = shortfall(problem, row, latest[row], centre[row], limits[row]);
                along += own * direction[row];
                apart += (own - direction[row]).powi(2);
            }
            let share = ((norm - along) / apart.max(1e-12)).clamp(blend / 10.0, blend);
            mean.iter_mut()
                .zip(&latest)
                .for_each(|(mean, latest)| *mean += share * (latest - *mean));
            if step % 100 == 99 {
                blend = (blend / 2.0).max(0.02);
            }
            if trial.bound > bound {
                centre.copy_from_slice(&trial.rows);
                (bound, failures) = (trial.bound, 0);
                self.pace = (self.pace * if along >= 0.0 { 1.5 } else { 1.05 }).min(2.0);
            } else {
                failures += 1;
                if failures % Self::PATIENCE == 0 {
                    self.pace = (self.pace * 0.66).max(1e-5);
                }
            }
        }
        (centre, bound)
    }
}

/// The rows at the point that minimises the Lagrangian.
fn relaxed_activities(problem: &Problem, prices: &Prices, activities: &mut [f64]) {
    activities.fill(0.0);
    for variable in (0..problem.len()).filter(|&variable| prices.reduced_costs[variable] < 0.0) {
        problem
            .column_terms(variable)
            .for_each(|(row, a)| activities[row] += a * problem.range[variable]);
    }
}

/// The slope of the bound along a row's price, in units of the row's scale; zero against a limit.
fn shortfall(problem: &Problem, row: usize, activity: f64, price: f64, limits: (f64, f64)) -> f64 {
    let own = &problem.rows[row];
    let side = if price > 0.0 {
        own.lower
    } else if price < 0.0 {
        own.upper
    } else {
        activity.clamp(own.lower, own.upper)
    };
    let slope = (side - activity) / own.scale;
    if slope > 0.0 && price >= limits.1 || slope < 0.0 && price <= limits.0 { 0.0 } else { slope }
}

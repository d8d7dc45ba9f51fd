//! Lagrange multipliers of the rows that are linear in the slots, by a subgradient method with an
//! averaged direction (Barahona and Anbil, "The volume algorithm").
//!
//! They give each such row its natural weight, and each slot a reduced cost that tells whether a
//! good point is likely to use it.

use saiteki_base::{Control, Reason};

use crate::network::{Network, OBJECTIVE, SOFT};
use crate::tolerance::NO_SIDE;

const MOST_STEPS: u64 = 800;
/// With fewer steps the multipliers are not worth having.
const LEAST_STEPS: u64 = 100;
/// The work that all steps together may take.
const MOST_WORK: u64 = 50_000_000;
/// The first and last step, relative to a choice's spread of costs for each unit of a row.
const STEP_RANGE: (f64, f64) = (0.1, 0.0002);
/// The share of the newest subgradient in the direction.
const FRESHNESS: f64 = 0.2;

pub(crate) struct Multipliers {
    /// Positive on upper sides and negative on lower ones.
    pub rows: Vec<f64>,
    /// For each slot, by how much it costs more than the best of its choice.
    pub reduced_costs: Vec<f64>,
    /// No point that meets the hard and semi-hard rows costs less.
    pub bound: f64,
}

struct Relaxation<'a> {
    network: &'a Network,
    barred: &'a [bool],
    /// (row, least multiplier, greatest multiplier).
    priced: Vec<(u32, f64, f64)>,
    multipliers: Vec<f64>,
    costs: Vec<f64>,
    activities: Vec<f64>,
}

impl Multipliers {
    /// `None` unless the objective is linear in the slots, and the model small enough. The
    /// relaxation splits up to one choice for each row, so it also tells little unless rows are few.
    pub(super) fn new(
        network: &Network,
        barred: &[bool],
        control: &Control,
    ) -> Result<Option<Self>, Reason> {
        let steps = MOST_STEPS.min(MOST_WORK / network.size());
        if network.row_slots[OBJECTIVE].is_empty()
            || !network.row_nodes[OBJECTIVE].is_empty()
            || network.choices.list.iter().any(|own| !own.tabulated)
            || network.rows.len() > network.choices.len()
            || steps < LEAST_STEPS
        {
            return Ok(None);
        }
        let mut relaxation = Relaxation::new(network, barred);
        let mut best = (relaxation.solve(), relaxation.multipliers.clone());
        let spread = relaxation.mean_spread();
        let mut direction = vec![0.0; relaxation.priced.len()];
        for step in 0..steps {
            control.check()?;
            let length =
                STEP_RANGE.0 * (STEP_RANGE.1 / STEP_RANGE.0).powf(step as f64 / steps as f64);
            relaxation.step(&mut direction, spread * length);
            let bound = relaxation.solve();
            if bound > best.0 {
                best.0 = bound;
                best.1.copy_from_slice(&relaxation.multipliers);
            }
        }
        relaxation.multipliers = best.1;
        let bound = relaxation.solve();
        Ok(Some(Self { rows: relaxation.multipliers, reduced_costs: relaxation.costs, bound }))
    }
}

impl<'a> Relaxation<'a> {
    fn new(network: &'a Network, barred: &'a [bool]) -> Self {
        let limits = |row: u32| {
            let own = &network.rows[row as usize];
            let [below, above] = if own.tier == SOFT { own.prices } else { [f64::INFINITY; 2] };
            let is_linear =
                network.row_nodes[row].is_empty() && !(own.tier == SOFT && own.quadratic);
            let least = if own.lower > -NO_SIDE { -below } else { 0.0 };
            is_linear.then_some((row, least, if own.upper < NO_SIDE { above } else { 0.0 }))
        };
        let zeros = vec![0.0; network.rows.len()];
        Self {
            network,
            barred,
            priced: (1..network.rows.len() as u32).filter_map(limits).collect(),
            multipliers: zeros.clone(),
            costs: network.costs.clone(),
            activities: zeros,
        }
    }

    /// The mean over the choices of the largest reduced cost.
    fn mean_spread(&self) -> f64 {
        let choices = &self.network.choices;
        let spreads = choices.list.iter().map(|own| {
            let costs = &self.costs[own.first_slot as usize..own.slope_slot() as usize];
            costs.iter().copied().filter(|cost| cost.is_finite()).fold(0.0, f64::max)
        });
        spreads.sum::<f64>() / choices.len() as f64
    }

    /// Puts each choice at its cheapest slot. Sets reduced costs and activities, and gives the bound.
    fn solve(&mut self) -> f64 {
        let network = self.network;
        let mut bound = network.rows[OBJECTIVE as usize].constant;
        self.costs.copy_from_slice(&network.costs);
        for &(row, ..) in self.priced.iter().filter(|own| self.multipliers[own.0 as usize] != 0.0) {
            let (own, multiplier) = (&network.rows[row as usize], self.multipliers[row as usize]);
            bound -= multiplier * if multiplier > 0.0 { own.upper } else { own.lower };
            for entry in &network.row_slots[row] {
                self.costs[entry.index as usize] += multiplier * entry.weight;
            }
        }
        self.activities.fill(0.0);
        for own in &network.choices.list {
            let slots = own.first_slot as usize..own.slope_slot() as usize;
            let (slope, mut best) = (self.costs[slots.end], (f64::INFINITY, 0));
            for (position, slot) in slots.clone().enumerate() {
                let cost = &mut self.costs[slot];
                *cost =
                    if self.barred[slot] { f64::INFINITY } else { *cost + slope * position as f64 };
                if *cost < best.0 {
                    best = (*cost, position);
                }
            }
            self.costs[slots].iter_mut().for_each(|cost| *cost -= best.0);
            bound += best.0;
            for (slot, factor) in [(own.slot(best.1), 1.0), (own.slope_slot(), best.1 as f64)] {
                for entry in &network.slot_rows[slot] {
                    self.activities[entry.index as usize] += factor * entry.weight;
                }
            }
        }
        bound
    }

    /// Moves the multiplier that moves most by `length` for each unit of its row.
    fn step(&mut self, direction: &mut [f64], length: f64) {
        let mut largest = f64::MIN_POSITIVE;
        for (&(row, least, most), own) in self.priced.iter().zip(&mut *direction) {
            let (sides, activity) =
                (&self.network.rows[row as usize], self.activities[row as usize]);
            let multiplier = self.multipliers[row as usize];
            let side = match multiplier {
                0.0 => activity.max(sides.lower).min(sides.upper),
                _ if multiplier > 0.0 => sides.upper,
                _ => sides.lower,
            };
            *own += FRESHNESS * ((activity - side) / sides.unit - *own);
            if if *own > 0.0 { multiplier < most } else { multiplier > least } {
                largest = largest.max(own.abs());
            }
        }
        for (&(row, least, most), own) in self.priced.iter().zip(&*direction) {
            let change =
                (own / largest).clamp(-1.0, 1.0) * length / self.network.rows[row as usize].unit;
            let multiplier = &mut self.multipliers[row as usize];
            *multiplier = (*multiplier + change).clamp(least, most);
        }
    }
}

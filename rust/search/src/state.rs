//! The current point of a search, and the change in weighted penalty that a move would make.
//!
//! This is `DIFF_EVAL***` of Tanabe, "An efficient implementation of computational graph based
//! function evaluation for meta-heuristics algorithms", for moves of any number of choices.

use crate::network::{Network, OBJECTIVE, SOFT};
use crate::nodes::Nodes;

/// One choice goes to another position. A move names a choice at most once.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Change {
    pub choice: u32,
    pub to: usize,
}

/// The hard violation, the semi-hard penalty, and the soft penalty with the objective.
pub(crate) type Totals = [f64; 3];

const NOT_VIOLATED: u32 = u32::MAX;

/// All that a move needs of a row, in one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Gauge {
    value: f64,
    /// What the pending move adds to `value`.
    shift: f64,
    lower: f64,
    upper: f64,
    /// The search's weights on a unit below `lower` and above `upper`.
    weights: [f64; 2],
    penalty: f64,
    /// Where the row is in its tier's list of violated rows.
    place: u32,
    touched: bool,
    quadratic: bool,
}

/// Unlike `f64::max`, one instruction.
#[inline]
fn larger(first: f64, second: f64) -> f64 {
    if first > second { first } else { second }
}

impl Gauge {
    #[inline]
    fn penalty_at(&self, value: f64, weights: [f64; 2]) -> f64 {
        let (below, above) = (self.lower - value, value - self.upper);
        let penalty = larger(larger(weights[0] * below, weights[1] * above), 0.0);
        if self.quadratic { penalty * larger(below, above) } else { penalty }
    }
}

/// The rows, with those that the pending move touches.
struct Gauges {
    all: Vec<Gauge>,
    /// One longer than `all`, as a row is written before it is known to be new.
    touched: Vec<u32>,
    count: usize,
}

impl Gauges {
    #[inline]
    fn shift(&mut self, row: u32, amount: f64) {
        let gauge = &mut self.all[row as usize];
        gauge.shift += amount;
        self.touched[self.count] = row;
        self.count += usize::from(!gauge.touched);
        gauge.touched = true;
    }
}

pub(crate) struct State<'a> {
    network: &'a Network,
    pub positions: Vec<usize>,
    /// The positions that the pending move leaves, while the tables are read at its new ones.
    origins: Vec<usize>,
    pub nodes: Nodes<'a>,
    gauges: Gauges,
    /// The violated rows of each tier.
    pub violated: [Vec<u32>; 3],
    /// The penalty of each tier at the model's prices.
    penalties: Totals,
    /// Whether the objective is part of the weighted penalty.
    pub counts_objective: bool,
    /// The rows whose weighted penalty the last move raised.
    pub worsened: Vec<u32>,
    /// Terms visited so far: the clock that the search steers by.
    pub work: u64,
    pub evaluations: u64,
}

impl<'a> State<'a> {
    /// Starts with the model's prices as weights.
    pub fn new(network: &'a Network, positions: Vec<usize>) -> Self {
        let gauge = |row: &crate::network::Row| Gauge {
            value: 0.0,
            shift: 0.0,
            lower: row.lower,
            upper: row.upper,
            weights: row.prices,
            penalty: 0.0,
            place: NOT_VIOLATED,
            touched: false,
            quadratic: row.quadratic,
        };
        let rows = &network.rows;
        let of_tier = |tier| Vec::with_capacity(rows.iter().filter(|row| row.tier == tier).count());
        let mut state = Self {
            network,
            origins: vec![0; positions.len()],
            positions,
            nodes: Nodes::new(network),
            gauges: Gauges {
                all: rows.iter().map(gauge).collect(),
                touched: vec![0; rows.len() + 1],
                count: 0,
            },
            violated: [0, 1, 2].map(of_tier),
            penalties: [0.0; 3],
            counts_objective: true,
            worsened: Vec::with_capacity(rows.len()),
            work: 0,
            evaluations: 0,
        };
        state.refresh();
        state
    }

    /// Computes everything anew from the positions, which clears any rounding error.
    pub fn refresh(&mut self) {
        let (network, positions) = (self.network, &self.positions);
        self.nodes.reset(positions);
        for (row, gauge) in (0..).zip(&mut self.gauges.all) {
            gauge.value = network.rows[row as usize].constant
                + network.slot_sum(&network.row_slots[row], |choice| positions[choice as usize])
                + self.nodes.sum(&network.row_nodes[row]);
            gauge.penalty = gauge.penalty_at(gauge.value, gauge.weights);
            gauge.place = NOT_VIOLATED;
        }
        self.violated.iter_mut().for_each(Vec::clear);
        self.penalties = [0.0; 3];
        (1..network.rows.len() as u32).for_each(|row| self.account(row, 0.0));
        self.work += network.size();
    }

    pub fn totals(&self) -> Totals {
        let mut totals = self.penalties;
        totals[SOFT] += self.network.objective_cost(self.value(OBJECTIVE));
        totals
    }

    #[inline]
    pub fn value(&self, row: u32) -> f64 {
        self.gauges.all[row as usize].value
    }

    /// The row's penalty at the search's weights.
    #[inline]
    pub fn penalty(&self, row: u32) -> f64 {
        self.gauges.all[row as usize].penalty
    }

    /// What would have to be added to the row's value to meet it.
    #[inline]
    pub fn shortfall(&self, row: u32) -> f64 {
        let gauge = &self.gauges.all[row as usize];
        larger(gauge.lower - gauge.value, 0.0) - larger(gauge.value - gauge.upper, 0.0)
    }

    /// Weighs the row with `factor` times its prices.
    #[inline]
    pub fn weigh(&mut self, row: u32, factor: f64) {
        let gauge = &mut self.gauges.all[row as usize];
        gauge.weights = self.network.rows[row as usize].prices.map(|price| factor * price);
        gauge.penalty = gauge.penalty_at(gauge.value, gauge.weights);
    }

    #[inline(always)]
    fn add_slot<const NODES: bool>(&mut self, slot: u32, factor: f64) -> f64 {
        let network = self.network;
        let rows = &network.slot_rows[slot];
        let nodes = if NODES { &network.slot_nodes[slot] } else { &[] };
        rows.iter().for_each(|row| self.gauges.shift(row.index, factor * row.weight));
        nodes.iter().for_each(|node| self.nodes.add(node.index, factor * node.weight));
        self.work += (2 + rows.len() + nodes.len()) as u64;
        factor * network.costs[slot as usize]
    }

    /// Leaves the shift of every touched row pending, and returns that of the objective. `NODES`
    /// may be false if the network has none.
    #[inline(always)]
    fn spread<const NODES: bool>(&mut self, changes: &[Change]) -> f64 {
        let mut objective = 0.0;
        for &Change { choice, to } in changes {
            let (own, from) = (self.network.choices.get(choice), self.positions[choice as usize]);
            objective += self.add_slot::<NODES>(own.slot(from), -1.0)
                + self.add_slot::<NODES>(own.slot(to), 1.0);
            if own.sloped {
                objective += self.add_slot::<NODES>(own.slope_slot(), to as f64 - from as f64);
            }
        }
        if NODES {
            objective += self.spread_through_nodes(changes);
        }
        self.work += 4 + self.gauges.count as u64;
        objective
    }

    #[inline(always)]
    fn spread_through_nodes(&mut self, changes: &[Change]) -> f64 {
        let (mut objective, gauges, positions) = (0.0, &mut self.gauges, &mut self.positions);
        let mut shift_row = |row, amount| match row {
            OBJECTIVE => objective += amount,
            _ => gauges.shift(row, amount),
        };
        let mut work = 0;
        if !self.network.pair_tables.is_empty() {
            for (change, origin) in changes.iter().zip(&mut self.origins) {
                *origin = std::mem::replace(&mut positions[change.choice as usize], change.to);
            }
            for change in changes {
                work += self.nodes.look_up(change.choice, positions, &mut shift_row);
            }
            for (change, &origin) in changes.iter().zip(&self.origins) {
                positions[change.choice as usize] = origin;
            }
        }
        self.work += (work + self.nodes.propagate(&mut shift_row)) as u64;
        objective
    }

    #[inline]
    fn objective_delta(&self, shift: f64) -> f64 {
        let (network, value) = (self.network, self.value(OBJECTIVE));
        match network.target {
            _ if !self.counts_objective => 0.0,
            None => shift,
            Some(_) => network.objective_cost(value + shift) - network.objective_cost(value),
        }
    }

    /// The change in weighted penalty that the move would make.
    #[inline]
    pub fn evaluate(&mut self, changes: &[Change]) -> f64 {
        match self.network.kinds.is_empty() {
            true => self.evaluate_with::<false>(changes),
            false => self.evaluate_with::<true>(changes),
        }
    }

    fn evaluate_with<const NODES: bool>(&mut self, changes: &[Change]) -> f64 {
        let shift = self.spread::<NODES>(changes);
        let mut delta = self.objective_delta(shift);
        let Gauges { all, touched, count } = &mut self.gauges;
        for &row in &touched[..std::mem::take(count)] {
            let gauge = &mut all[row as usize];
            delta += gauge.penalty_at(gauge.value + gauge.shift, gauge.weights) - gauge.penalty;
            (gauge.shift, gauge.touched) = (0.0, false);
        }
        if NODES {
            self.nodes.revert();
        }
        self.evaluations += 1;
        delta
    }

    /// Makes the move, and returns the change in weighted penalty.
    pub fn apply(&mut self, changes: &[Change]) -> f64 {
        let shift = self.spread::<true>(changes);
        let mut delta = self.objective_delta(shift);
        self.gauges.all[OBJECTIVE as usize].value += shift;
        self.worsened.clear();
        for place in 0..std::mem::take(&mut self.gauges.count) {
            let row = self.gauges.touched[place];
            let gauge = &mut self.gauges.all[row as usize];
            let (old_value, old_penalty) = (gauge.value, gauge.penalty);
            gauge.value += std::mem::take(&mut gauge.shift);
            gauge.touched = false;
            if gauge.place == NOT_VIOLATED
                && gauge.value >= gauge.lower
                && gauge.value <= gauge.upper
            {
                delta -= std::mem::take(&mut gauge.penalty);
                continue;
            }
            gauge.penalty = gauge.penalty_at(gauge.value, gauge.weights);
            delta += gauge.penalty - old_penalty;
            if gauge.penalty > old_penalty {
                self.worsened.push(row);
            }
            self.account(row, old_value);
        }
        self.nodes.settle();
        changes.iter().for_each(|change| self.positions[change.choice as usize] = change.to);
        delta
    }

    /// Brings the lists of violated rows and the tiers' penalties up to date with a row's value.
    fn account(&mut self, row: u32, old_value: f64) {
        let (own, gauge) = (&self.network.rows[row as usize], self.gauges.all[row as usize]);
        let (violated, total) = (&mut self.violated[own.tier], &mut self.penalties[own.tier]);
        let amount = larger(gauge.lower - gauge.value, gauge.value - gauge.upper);
        let was_violated = gauge.place != NOT_VIOLATED;
        if was_violated {
            *total -= gauge.penalty_at(old_value, own.prices);
        }
        if amount > self.network.tolerance {
            *total += gauge.penalty_at(gauge.value, own.prices);
            if !was_violated {
                self.gauges.all[row as usize].place = violated.len() as u32;
                violated.push(row);
            }
        } else if was_violated {
            violated.swap_remove(gauge.place as usize);
            if let Some(&moved) = violated.get(gauge.place as usize) {
                self.gauges.all[moved as usize].place = gauge.place;
            }
            self.gauges.all[row as usize].place = NOT_VIOLATED;
            *total = if violated.is_empty() { 0.0 } else { *total };
        }
    }
}

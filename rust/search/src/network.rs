//! A model compiled for delta evaluation.
//!
//! Whatever is linear in the slots is folded into one list of weights for each slot. What remains
//! of the graph are the inner nodes, which depend on several choices in a way that is not linear.

use std::sync::Arc;

use saiteki_base::Lists;
use saiteki_model::Operator;
use saiteki_model::graph::LookupTable;

use crate::compile::Choices;

/// The row that sums the objective, as it is minimised and weighted. It has no sides.
pub(crate) const OBJECTIVE: u32 = 0;
/// The tiers as they index arrays.
pub(crate) const HARD: usize = 0;
pub(crate) const SOFT: usize = 2;

/// A weight on a slot, a node or a row, whichever the list says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Entry {
    pub index: u32,
    pub weight: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Row {
    /// The value when all terms are zero.
    pub constant: f64,
    pub lower: f64,
    pub upper: f64,
    /// The model's price of a unit below `lower` and above `upper`.
    pub prices: [f64; 2],
    /// The typical size of a term.
    pub unit: f64,
    pub tier: usize,
    pub quadratic: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Kind {
    /// This constant plus slots and nodes with weights, kept up to date by differences.
    Sum(f64),
    /// Computed anew from its operands, exactly as the graph does.
    Operator(Operator),
    /// The entry of `Network::tables` at this offset plus the operand.
    Table(u32),
    /// `Repeats` of whole numbers. The number `v` is counted at `offset + v`.
    Counts { offset: i64 },
    /// The operand where it is finite, else zero.
    FinitePart,
    /// One where the operand is not finite, else zero.
    Undefined,
}

/// The two choices of a node that is read from a table. The nodes under it are not kept up to date.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pair(pub [u32; 2]);

/// How one choice finds the value of such a node.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PairLink {
    pub node: u32,
    pub other: u32,
    /// The value is in `Network::pair_tables` here, plus the two positions times their strides.
    pub offset: u32,
    pub strides: [u32; 2],
    /// The row that reads the node, if nothing else does.
    pub only_row: Option<Entry>,
}

pub(crate) struct Network {
    pub choices: Choices,
    /// What each slot adds to the objective.
    pub costs: Vec<f64>,
    /// For each slot, the rows other than the objective, and the sums, that it adds to.
    pub slot_rows: Lists<Entry>,
    pub slot_nodes: Lists<Entry>,

    pub rows: Vec<Row>,
    /// For each row, the slots and the nodes that it sums.
    pub row_slots: Lists<Entry>,
    pub row_nodes: Lists<Entry>,

    pub kinds: Vec<Kind>,
    /// A node's level is above those of its operands.
    pub levels: Vec<u32>,
    /// The nodes by ascending level.
    pub order: Vec<u32>,
    /// For each node, the slots and the nodes that it reads.
    pub node_slots: Lists<Entry>,
    pub operands: Lists<Entry>,
    /// For each node, the nodes and the rows that read it.
    pub node_parents: Lists<Entry>,
    pub node_rows: Lists<Entry>,

    /// By node, and by choice.
    pub pairs: Vec<Option<Pair>>,
    pub pair_links: Lists<PairLink>,
    pub pair_tables: Vec<f64>,

    pub tables: Vec<f64>,
    pub lookups: Vec<Arc<LookupTable>>,
    /// The length of the array of counts.
    pub counters: usize,
    /// Where `OBJECTIVE` stops counting, if it does.
    pub target: Option<f64>,
    /// The violation up to which a row holds.
    pub tolerance: f64,
}

impl Network {
    /// The weighted sum of these slots, given the position of each choice.
    pub fn slot_sum(&self, slots: &[Entry], position: impl Fn(u32) -> usize) -> f64 {
        let term = |entry: &Entry| {
            let choice = self.choices.owners[entry.index as usize];
            let (own, position) = (self.choices.get(choice), position(choice));
            let is_slope = entry.index == own.slope_slot();
            entry.weight
                * if is_slope {
                    position as f64
                } else {
                    f64::from(entry.index == own.slot(position))
                }
        };
        slots.iter().map(term).sum()
    }

    /// The value of a node from scratch, given the values of its operands.
    #[inline]
    pub fn value_of(
        &self,
        node: u32,
        position: impl Fn(u32) -> usize,
        value: impl Fn(u32) -> f64,
    ) -> f64 {
        let (operands, slots) = (&self.operands[node], &self.node_slots[node]);
        let weighted = || operands.iter().map(|operand| operand.weight * value(operand.index));
        let values = || operands.iter().map(|operand| value(operand.index));
        let first = || value(operands[0].index);
        match self.kinds[node as usize] {
            Kind::Sum(constant) if operands.len() + slots.len() == 0 => constant,
            Kind::Sum(constant) => {
                constant + self.slot_sum(slots, position) + weighted().sum::<f64>()
            }
            Kind::Counts { .. } => Operator::Repeats.apply(values(), &[]),
            Kind::Operator(Operator::Linear(constant)) => {
                weighted().fold(constant, |sum, term| sum + term)
            }
            Kind::Operator(operator) => operator.apply(values(), &self.lookups),
            Kind::Table(offset) => self.tables[offset as usize + first() as usize],
            Kind::FinitePart => Some(first()).filter(|value| value.is_finite()).unwrap_or(0.0),
            Kind::Undefined => f64::from(!first().is_finite()),
        }
    }

    /// The work of one full evaluation.
    pub fn size(&self) -> u64 {
        let terms = self.row_slots.total() + self.row_nodes.total() + self.node_slots.total();
        (terms + self.operands.total() + self.rows.len() + self.costs.len()) as u64
    }

    /// Whether the objective can change.
    pub fn has_objective(&self) -> bool {
        !self.row_slots[OBJECTIVE].is_empty() || !self.row_nodes[OBJECTIVE].is_empty()
    }

    /// The cost at which nothing is left to gain, where that is evident.
    pub fn least_cost(&self) -> Option<f64> {
        match self.has_objective() {
            true => self.target.map(|_| 0.0),
            false => Some(self.objective_cost(self.rows[OBJECTIVE as usize].constant)),
        }
    }

    /// What an objective of this value adds to the cost.
    #[inline]
    pub fn objective_cost(&self, value: f64) -> f64 {
        self.target.map_or(value, |target| (value - target).max(0.0))
    }
}

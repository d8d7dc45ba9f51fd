//! Turns the rows and the objective of a model into the rows of the network.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};
use saiteki_base::Lists;
use saiteki_model::graph::Function;
use saiteki_model::{Model, NodeId, Objective, Operator};

use super::choices::Source;
use super::forms::Form;
use super::nodes::{Nodes, Sum};
use super::ranges::Range;
use crate::Settings;
use crate::network::{Entry, HARD, Row, SOFT};
use crate::tolerance::NO_SIDE;

const FREE: Row = Row {
    constant: 0.0,
    lower: -NO_SIDE,
    upper: NO_SIDE,
    prices: [1.0; 2],
    unit: 1.0,
    tier: HARD,
    quadratic: false,
};

pub(super) struct Rows<'a> {
    pub nodes: Nodes<'a>,
    pub list: Vec<Row>,
    pub row_slots: Lists<Entry>,
    pub row_nodes: Lists<Entry>,
    /// The latest row with each hash of terms.
    known: FxHashMap<u64, u32>,
}

impl<'a> Rows<'a> {
    /// Starts with the objective, times `factor`.
    pub fn new(nodes: Nodes<'a>, objective: Option<&Objective>, factor: f64, split: bool) -> Self {
        let (row_slots, row_nodes) = (Lists::default(), Lists::default());
        let mut rows =
            Self { nodes, list: Vec::new(), row_slots, row_nodes, known: FxHashMap::default() };
        let (mut sum, mut terms, mut wishes) = (Sum::default(), Vec::new(), Vec::new());
        if let Some(objective) = objective {
            sum.constant = factor * objective.constant;
            let linear = objective.linear.iter().map(|cost| factor * cost).enumerate();
            terms = rows.add_variables(&mut sum, linear.filter(|term| term.1 != 0.0));
            terms.extend(rows.open(objective.nonlinear, factor, &mut sum.constant));
        }
        for (node, weight) in terms {
            match rows.as_wish(node, weight).filter(|_| split) {
                Some((body, row, least)) => {
                    sum.constant += least;
                    wishes.push((body, row));
                }
                None => rows.nodes.add_node(&mut sum, node, weight),
            }
        }
        rows.nodes.tidy(&mut sum);
        rows.store(&sum, Row { prices: [0.0; 2], tier: SOFT, ..FREE });
        for (body, row) in wishes {
            let mut sum = Sum::default();
            rows.nodes.add_node(&mut sum, body, 1.0);
            rows.push(sum, row);
        }
        rows
    }

    /// The terms of `node` if it is a sum, else the node itself.
    fn open(&self, node: Option<NodeId>, factor: f64, constant: &mut f64) -> Vec<(NodeId, f64)> {
        let (graph, Some(node)) = (self.nodes.graph, node) else { return Vec::new() };
        let Operator::Linear(own) = graph.operator(node) else { return vec![(node, factor)] };
        *constant += factor * own;
        let terms = graph.operands(node).iter().zip(graph.weights(node));
        terms.map(|(&term, weight)| (term, factor * weight)).collect()
    }

    /// Adds the variables that are not dependent, and returns the nodes of those that are.
    fn add_variables(
        &mut self,
        sum: &mut Sum,
        terms: impl Iterator<Item = (usize, f64)>,
    ) -> Vec<(NodeId, f64)> {
        let mut dependent = Vec::new();
        for (variable, weight) in terms {
            match self.nodes.choices.sources[variable] {
                Source::Node(node) => dependent.push((node, weight)),
                _ => self.nodes.add_form(sum, self.nodes.forms.variables[variable], weight),
            }
        }
        dependent
    }

    /// A term `max(e, c)`, `|e|` or `e^2` of the objective is a soft row on `e`, which moves can aim
    /// at. Gives `e`, the row and the term's least value.
    fn as_wish(&self, node: NodeId, weight: f64) -> Option<(NodeId, Row, f64)> {
        let (graph, forms) = (self.nodes.graph, &self.nodes.forms.nodes);
        if forms[node as usize] != Form::General
            || !self.nodes.graph_ranges[node as usize].is_safe()
        {
            return None;
        }
        let row = Row { tier: SOFT, prices: [weight.abs(); 2], ..FREE };
        let zero = Row { lower: 0.0, upper: 0.0, ..row };
        match (graph.operator(node), graph.operands(node), weight > 0.0) {
            (Operator::Function(Function::Abs), &[body], true) => Some((body, zero, 0.0)),
            (Operator::PowerOf(2.0), &[body], true) => {
                Some((body, Row { quadratic: true, ..zero }, 0.0))
            }
            (Operator::Max, &[a, b], true) | (Operator::Min, &[a, b], false) => {
                let ((Form::Constant(side), _, body, _) | (_, Form::Constant(side), _, body)) =
                    (forms[a as usize], forms[b as usize], b, a)
                else {
                    return None;
                };
                let row = if weight > 0.0 {
                    Row { upper: side, ..row }
                } else {
                    Row { lower: side, ..row }
                };
                Some((body, row, weight * side))
            }
            _ => None,
        }
    }

    pub fn add(&mut self, model: &Model, row: usize, settings: &Settings) {
        let rows = &model.rows;
        let (lower, upper) = (rows.lower[row].max(-NO_SIDE), rows.upper[row].min(NO_SIDE));
        let nonlinear = rows.nonlinear.get(&row).copied();
        let is_safe = |node: NodeId| self.nodes.graph_ranges[node as usize].is_safe();
        if (lower, upper) == (FREE.lower, FREE.upper) && nonlinear.is_none_or(is_safe) {
            return;
        }
        let mut sum = Sum::default();
        let dependent = self.add_variables(&mut sum, rows.matrix.entries(row));
        for (node, weight) in dependent.into_iter().chain(nonlinear.map(|node| (node, 1.0))) {
            self.nodes.add_node(&mut sum, node, weight);
        }
        let mut own = Row { lower, upper, ..FREE };
        if let Some(softness) = rows.softness.get(&row) {
            own.prices = [softness.penalty(1.0, settings.weights.default_weight); 2];
            (own.tier, own.quadratic) = (softness.tier as usize, softness.quadratic);
        }
        self.push(sum, own);
    }

    /// Adds the hard row that wants every term of every row to be a finite number.
    pub fn add_undefined(&mut self) {
        let sum = std::mem::take(&mut self.nodes.undefined);
        self.push(sum, Row { upper: 0.0, ..FREE });
    }

    /// Drops a row that always holds, and joins it to an earlier one that bounds the other side.
    fn push(&mut self, mut sum: Sum, mut row: Row) {
        self.nodes.tidy(&mut sum);
        let range = self.range(&sum);
        row.lower = if range.low >= row.lower { FREE.lower } else { row.lower - sum.constant };
        row.upper = if range.high <= row.upper { FREE.upper } else { row.upper - sum.constant };
        if (row.lower, row.upper) == (FREE.lower, FREE.upper) || row.prices[0] == 0.0 {
            return;
        }
        sum.constant = 0.0;
        if sum.slots.iter().chain(&sum.nodes).next().is_some_and(|first| first.weight < 0.0) {
            sum.slots.iter_mut().chain(&mut sum.nodes).for_each(|entry| entry.weight *= -1.0);
            (row.lower, row.upper) = (-row.upper, -row.lower);
        }
        let mut hasher = FxHasher::default();
        let terms = sum.slots.iter().chain(&sum.nodes);
        terms.for_each(|own| (own.index, own.weight.to_bits().swap_bytes()).hash(&mut hasher));
        let hash = hasher.finish();
        if !self.known.get(&hash).copied().is_some_and(|earlier| self.join(earlier, &sum, row)) {
            self.known.insert(hash, self.list.len() as u32);
            self.store(&sum, row);
        }
    }

    fn join(&mut self, earlier: u32, sum: &Sum, row: Row) -> bool {
        let known = &mut self.list[earlier as usize];
        let (low, high) = if row.upper == NO_SIDE { (row, *known) } else { (*known, row) };
        let fits = (low.upper, high.lower) == (NO_SIDE, -NO_SIDE)
            && low.lower <= high.upper
            && (low.tier, low.quadratic) == (high.tier, high.quadratic)
            && self.row_slots[earlier] == sum.slots
            && self.row_nodes[earlier] == sum.nodes;
        if fits {
            (known.lower, known.upper) = (low.lower, high.upper);
            known.prices = [low.prices[0], high.prices[1]];
        }
        fits
    }

    fn store(&mut self, sum: &Sum, row: Row) {
        let sizes = sum.slots.iter().chain(&sum.nodes).map(|entry| entry.weight.abs());
        let count = sizes.clone().count();
        let unit = if count == 0 { 1.0 } else { sizes.sum::<f64>() / count as f64 };
        self.list.push(Row { constant: sum.constant, unit, ..row });
        self.row_slots.push(sum.slots.iter().copied());
        self.row_nodes.push(sum.nodes.iter().copied());
    }

    fn range(&self, sum: &Sum) -> Range {
        let choices = self.nodes.choices;
        let owner = |entry: &Entry| choices.owners[entry.index as usize];
        let mut range = Range::of([sum.constant]);
        for run in sum.slots.chunk_by(|first, second| owner(first) == owner(second)) {
            let own = choices.get(owner(&run[0]));
            let (steps, slope) = run.split_at(run.partition_point(|e| e.index < own.slope_slot()));
            let elsewhere = (steps.len() < own.size).then_some(0.0);
            range =
                range.plus(1.0, Range::of(steps.iter().map(|step| step.weight).chain(elsewhere)));
            if let Some(slope) = slope.first() {
                range = range.plus(slope.weight, Range::of([0.0, own.size as f64 - 1.0]));
            }
        }
        let add =
            |sum: Range, own: &Entry| sum.plus(own.weight, self.nodes.ranges[own.index as usize]);
        sum.nodes.iter().fold(range, add)
    }
}

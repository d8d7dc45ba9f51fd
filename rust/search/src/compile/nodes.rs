//! Folds linear nodes into the tables of the slots, and keeps the rest as inner nodes (section 3.2
//! of Tanabe's paper).

use rustc_hash::FxHashMap;
use saiteki_model::{Graph, NodeId, Operator};

use super::choices::Choices;
use super::forms::{Form, Forms, majority};
use super::ranges::{Range, is_whole, sensitive_nodes};
use crate::network::{Entry, Kind};

/// A sum that more rows than this share stays one node, so that memory stays linear.
const MOST_COPIES: u32 = 4;
/// Below this depth a sum is copied only if nothing else reads it, or copies would multiply.
const COPIED_DEPTH: u32 = 3;
/// `Repeats` keeps counts if it has at most this many possible values for each operand.
const COUNTS_PER_OPERAND: f64 = 64.0;

/// A constant plus weighted slots and inner nodes.
#[derive(Default)]
pub(super) struct Sum {
    pub constant: f64,
    pub slots: Vec<Entry>,
    pub nodes: Vec<Entry>,
}

pub(super) struct Nodes<'a> {
    pub graph: &'a Graph,
    pub choices: &'a Choices,
    pub forms: Forms,
    pub graph_ranges: Vec<Range>,
    sensitive: Vec<bool>,
    /// How many nodes and rows read each node of the graph.
    readers: Vec<u32>,
    /// The inner node of each node of the graph that has one.
    inner: Vec<Option<u32>>,
    /// For each choice that needs one, the inner node that holds its position.
    positions: FxHashMap<u32, u32>,
    pub kinds: Vec<Kind>,
    pub ranges: Vec<Range>,
    /// (inner node, what it reads).
    pub slots: Vec<(u32, Entry)>,
    pub operands: Vec<(u32, Entry)>,
    /// Nodes that come after all that read them. Positions are not listed.
    pub readers_first: Vec<u32>,
    pub tables: Vec<f64>,
    pub counters: usize,
    /// Counts the terms of rows that are not finite numbers.
    pub undefined: Sum,
}

impl<'a> Nodes<'a> {
    pub fn new(
        model: &'a saiteki_model::Model,
        choices: &'a Choices,
        forms: Forms,
        graph_ranges: Vec<Range>,
    ) -> Self {
        let graph = &model.graph;
        let mut readers = vec![0; graph.len()];
        let operands = (0..graph.len() as NodeId).flat_map(|node| graph.operands(node));
        operands.chain(model.rows.nonlinear.values()).for_each(|&own| readers[own as usize] += 1);
        Self {
            graph,
            choices,
            forms,
            graph_ranges,
            sensitive: sensitive_nodes(model),
            readers,
            inner: vec![None; graph.len()],
            positions: FxHashMap::default(),
            kinds: Vec::new(),
            ranges: Vec::new(),
            slots: Vec::new(),
            operands: Vec::new(),
            readers_first: Vec::new(),
            tables: Vec::new(),
            counters: 0,
            undefined: Sum::default(),
        }
    }

    fn push(&mut self, kind: Kind, range: Range) -> u32 {
        self.kinds.push(kind);
        self.ranges.push(range);
        self.kinds.len() as u32 - 1
    }

    /// The inner node for `node`. `define_all` fills it in.
    fn inner_of(&mut self, node: NodeId) -> u32 {
        self.inner[node as usize].unwrap_or_else(|| {
            let inner = self.push(Kind::Sum(0.0), self.graph_ranges[node as usize]);
            *self.inner[node as usize].insert(inner)
        })
    }

    /// Adds `weight` times a form that is not `General`. What is not finite goes to `undefined`.
    pub fn add_form(&mut self, sum: &mut Sum, form: Form, weight: f64) {
        let split = |value: f64| if value.is_finite() { (value, 0.0) } else { (0.0, 1.0) };
        let (Form::Constant(usual) | Form::Affine { base: usual, .. } | Form::Table { usual, .. }) =
            form
        else {
            return;
        };
        let (usual, usually_undefined) = split(usual);
        sum.constant += weight * usual;
        self.undefined.constant += usually_undefined;
        match form {
            Form::Affine { choice, slope, .. } => sum.slots.push(Entry {
                index: self.choices.get(choice).slope_slot(),
                weight: weight * slope,
            }),
            Form::Table { choice, list, .. } => {
                for &(position, value) in &self.forms.exceptions[list] {
                    let index = self.choices.get(choice).slot(position as usize);
                    let (value, undefined) = split(value);
                    sum.slots.push(Entry { index, weight: weight * (value - usual) });
                    if undefined != usually_undefined {
                        let weight = undefined - usually_undefined;
                        self.undefined.slots.push(Entry { index, weight });
                    }
                }
            }
            _ => {}
        }
    }

    /// Adds `weight` times `root`, opening the linear nodes that few others read.
    pub fn add_node(&mut self, sum: &mut Sum, root: NodeId, weight: f64) {
        let mut stack = vec![(root, weight, 0)];
        while let Some((node, weight, depth)) = stack.pop() {
            let most_readers = if depth < COPIED_DEPTH { MOST_COPIES } else { 1 };
            match (self.forms.nodes[node as usize], self.graph.operator(node)) {
                (Form::General, Operator::Linear(constant))
                    if self.readers[node as usize] <= most_readers =>
                {
                    sum.constant += weight * constant;
                    let terms = self.graph.operands(node).iter().zip(self.graph.weights(node));
                    stack.extend(terms.map(|(&term, own)| (term, weight * own, depth + 1)));
                }
                (Form::General, _) => {
                    let index = self.finite_part(node);
                    sum.nodes.push(Entry { index, weight });
                }
                (form, _) => self.add_form(sum, form, weight),
            }
        }
    }

    /// An inner node that equals `node` where that is finite. A sum could not recover from NaN.
    fn finite_part(&mut self, node: NodeId) -> u32 {
        let inner = self.inner_of(node);
        if self.graph_ranges[node as usize].is_safe() {
            return inner;
        }
        let [finite, undefined] = [Kind::FinitePart, Kind::Undefined].map(|kind| {
            let guard = self.push(kind, Range::UNKNOWN);
            self.operands.push((guard, Entry { index: inner, weight: 1.0 }));
            self.readers_first.push(guard);
            guard
        });
        self.undefined.nodes.push(Entry { index: undefined, weight: 1.0 });
        finite
    }

    /// Merges equal terms, and moves the weight that most slots of a choice share to the constant.
    pub fn tidy(&self, sum: &mut Sum) {
        merge(&mut sum.nodes);
        merge(&mut sum.slots);
        let owner = |entry: &Entry| self.choices.owners[entry.index as usize];
        let mut shifts = Vec::new();
        for run in sum.slots.chunk_by(|first, second| owner(first) == owner(second)) {
            let own = self.choices.get(owner(&run[0]));
            let weights = run.iter().filter(|entry| entry.index != own.slope_slot());
            let common = majority(weights.clone().map(|entry| entry.weight));
            if 2 * weights.filter(|entry| entry.weight == common).count() > own.size {
                sum.constant += common;
                let slots = own.first_slot..own.slope_slot();
                shifts.extend(slots.map(|index| Entry { index, weight: -common }));
            }
        }
        if !shifts.is_empty() {
            sum.slots.extend(shifts);
            merge(&mut sum.slots);
        }
    }

    /// Defines the inner nodes that rows read, and all under them.
    pub fn define_all(
        &mut self,
        control: &saiteki_base::Control,
    ) -> Result<(), saiteki_base::Reason> {
        for node in (0..self.graph.len() as NodeId).rev() {
            if let Some(inner) = self.inner[node as usize] {
                self.kinds[inner as usize] = self.define(node, inner);
                self.readers_first.push(inner);
                if inner.is_multiple_of(super::POLL_ITEMS) {
                    control.check()?;
                }
            }
        }
        Ok(())
    }

    fn define(&mut self, node: NodeId, inner: u32) -> Kind {
        let (graph, range) = (self.graph, self.graph_ranges[node as usize]);
        let mut sum = Sum::default();
        let terms = graph.operands(node).iter().zip(graph.weights(node));
        // A sum would lose the sign of a zero, which `atan2` and division see.
        let sees_sign = self.sensitive[node as usize];
        let is_exact = |value: f64| {
            is_whole(value) && !(sees_sign && value == 0.0 && value.is_sign_negative())
        };
        match (self.forms.nodes[node as usize], graph.operator(node)) {
            (Form::Constant(value), _) => return Kind::Sum(value),
            (form @ Form::Table { choice, usual, list }, _)
                if !is_exact(usual)
                    || !self.forms.exceptions[list].iter().all(|e| is_exact(e.1)) =>
            {
                return self.define_table(form, choice, inner);
            }
            // Differences may round only where nothing above can jump.
            (Form::General, Operator::Linear(constant))
                if range.whole || range.is_safe() && !self.sensitive[node as usize] =>
            {
                sum.constant = constant;
                terms.for_each(|(&term, &weight)| self.add_node(&mut sum, term, weight));
            }
            (Form::General, operator) => {
                for (&operand, &weight) in terms {
                    let index = self.inner_of(operand);
                    self.operands.push((inner, Entry { index, weight }));
                }
                return self.counted(node).unwrap_or(Kind::Operator(operator));
            }
            (form, _) => self.add_form(&mut sum, form, 1.0),
        }
        self.tidy(&mut sum);
        self.slots.extend(sum.slots.iter().map(|&entry| (inner, entry)));
        self.operands.extend(sum.nodes.iter().map(|&entry| (inner, entry)));
        Kind::Sum(sum.constant)
    }

    fn define_table(&mut self, form: Form, choice: u32, inner: u32) -> Kind {
        let own = self.choices.get(choice);
        let index = self.positions.get(&choice).copied().unwrap_or_else(|| {
            let node = self.push(Kind::Sum(0.0), Range::UNKNOWN);
            self.slots.push((node, Entry { index: own.slope_slot(), weight: 1.0 }));
            self.positions.insert(choice, node);
            node
        });
        self.operands.push((inner, Entry { index, weight: 1.0 }));
        let offset = self.tables.len() as u32;
        self.tables.extend((0..own.size as u32).map(|position| self.forms.value(form, position)));
        Kind::Table(offset)
    }

    fn counted(&mut self, node: NodeId) -> Option<Kind> {
        let operands = self.graph.operands(node);
        let ranges = operands.iter().map(|&operand| self.graph_ranges[operand as usize]);
        if self.graph.operator(node) != Operator::Repeats || !ranges.clone().all(|own| own.whole) {
            return None;
        }
        let span = Range::of(ranges.flat_map(|range| [range.low, range.high]));
        let count = span.high - span.low + 1.0;
        (count <= COUNTS_PER_OPERAND * operands.len() as f64).then(|| {
            let offset = self.counters as i64 - span.low as i64;
            self.counters += count as usize;
            Kind::Counts { offset }
        })
    }
}

/// Sorts by index, sums the weights of each index and drops zeros.
fn merge(entries: &mut Vec<Entry>) {
    entries.sort_by_key(|entry| entry.index);
    entries.dedup_by(|next, kept| {
        kept.weight += if next.index == kept.index { next.weight } else { 0.0 };
        next.index == kept.index
    });
    entries.retain(|entry| entry.weight != 0.0);
}

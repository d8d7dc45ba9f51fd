//! Expands one expression at the current members of its indices.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use saiteki_base::Control;
use saiteki_model::graph::LookupTable;
use saiteki_model::{Graph, NodeId, Operator};

use crate::interner::Interner;
use crate::{Node, Operand, Template};

/// Turns of a loop between looks at the interrupt flag.
const POLL_TURNS: u64 = 1 << 16;

/// What a term multiplies. Variables sort first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Atom {
    Variable(u32),
    Node(NodeId),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Value {
    Number(f64),
    Scaled(Atom, f64),
}

/// The expansion of a shared node, kept so that sharing never multiplies the work.
struct Remembered {
    turn: u64,
    constant: f64,
    terms: Vec<(Atom, f64)>,
}

pub(crate) struct Expander<'a> {
    template: &'a Template,
    data: &'a [&'a [f64]],
    /// With a point, variables are numbers.
    point: Option<&'a [f64]>,
    control: &'a Control,
    slots: Vec<u32>,
    /// Changes whenever a slot does.
    turn: u64,
    varying: Vec<bool>,
    shared: Vec<bool>,
    remembered: FxHashMap<usize, Remembered>,
    first_table: u32,
    pub interner: Interner,
    /// A stack: each expression in progress owns the terms above its mark.
    pub terms: Vec<(Atom, f64)>,
    /// A NaN or infinite number that went into the graph.
    pub bad_number: Option<f64>,
    pub interrupted: bool,
}

impl<'a> Expander<'a> {
    pub fn new(
        template: &'a Template,
        data: &'a [&'a [f64]],
        point: Option<&'a [f64]>,
        mut graph: Graph,
        control: &'a Control,
    ) -> Self {
        let count = template.nodes.len();
        let (mut varying, mut used, mut shared) =
            (vec![false; count], vec![false; count], vec![false; count]);
        for node in 0..count {
            let has_member = template.children(node).count() < template.span(node).len();
            let has_variable = has_member || matches!(template.nodes[node], Node::Variable(_));
            varying[node] = point.is_none() && has_variable
                || template.children(node).any(|child| varying[child]);
            let repeated = !template.closed[node] || matches!(template.nodes[node], Node::Fold(_));
            for child in template.children(node).filter(|&child| !template.span(child).is_empty()) {
                shared[child] |=
                    std::mem::replace(&mut used[child], true) || repeated && template.closed[child];
            }
        }
        let first_table = graph.tables.len() as u32;
        graph.tables.extend(template.tables.iter().map(|table| {
            let value = |&position: &i64| {
                usize::try_from(position).map_or(0.0, |position| data[table.source][position])
            };
            Arc::new(LookupTable {
                keys: table.keys.clone(),
                values: table.positions.iter().map(value).collect(),
            })
        }));
        Self {
            template,
            data,
            point,
            control,
            slots: vec![0; template.slot_count],
            turn: 0,
            varying,
            shared,
            remembered: FxHashMap::default(),
            first_table,
            interner: Interner::new(graph),
            terms: Vec::new(),
            bad_number: None,
            interrupted: false,
        }
    }

    /// Calls `body` for each turn of the nested `loops`.
    pub fn for_each(&mut self, loops: &[usize], body: &mut impl FnMut(&mut Self)) {
        let Some((&first, inner)) = loops.split_first() else { return body(self) };
        let outer = &self.template.loops[first];
        let saved = self.slots[outer.slot];
        for &member in outer.turns(&self.slots) {
            self.turn += 1;
            if self.turn % POLL_TURNS < 2 {
                self.interrupted |= self.control.interrupt().is_raised();
            }
            if self.interrupted {
                break;
            }
            self.slots[outer.slot] = member;
            if inner.is_empty() { body(self) } else { self.for_each(inner, body) }
        }
        self.slots[outer.slot] = saved;
        self.turn += 1;
    }

    /// Pushes the terms of `weight` times `node`, and returns its constant.
    #[inline]
    pub fn add(&mut self, node: usize, weight: f64) -> f64 {
        match self.template.nodes[node] {
            Node::Variable(gather) => {
                let gather = &self.template.gathers[gather];
                gather
                    .locate(&self.slots)
                    .map_or(0.0, |offset| self.add_member(gather.source, offset, weight))
            }
            Node::Data(gather) => {
                let gather = &self.template.gathers[gather];
                gather
                    .locate(&self.slots)
                    .map_or(0.0, |offset| weight * self.data[gather.source][offset])
            }
            _ if self.shared[node] => self.add_shared(node, weight),
            _ => self.add_compound(node, weight),
        }
    }

    #[inline]
    fn add_member(&mut self, family: usize, offset: usize, weight: f64) -> f64 {
        let column = self.template.family_starts[family] + offset;
        match self.point {
            Some(x) => weight * x[column],
            None => self.add_value(Value::Scaled(Atom::Variable(column as u32), 1.0), weight),
        }
    }

    #[inline]
    fn add_value(&mut self, value: Value, weight: f64) -> f64 {
        match value {
            Value::Number(number) => return scaled(number, weight),
            Value::Scaled(atom, scale) => self.terms.push((atom, scale * weight)),
        }
        0.0
    }

    #[inline(never)]
    fn add_shared(&mut self, node: usize, weight: f64) -> f64 {
        let current = |kept: &Remembered| self.template.closed[node] || kept.turn == self.turn;
        if !self.remembered.get(&node).is_some_and(current) {
            let mark = self.terms.len();
            let constant = self.add_compound(node, 1.0);
            self.merge_terms(mark);
            self.remembered.insert(
                node,
                Remembered { turn: self.turn, constant, terms: self.terms.split_off(mark) },
            );
        }
        let kept = &self.remembered[&node];
        self.terms.extend(kept.terms.iter().map(|&(atom, scale)| (atom, scale * weight)));
        scaled(kept.constant, weight)
    }

    fn add_compound(&mut self, node: usize, weight: f64) -> f64 {
        let template = self.template;
        let child = |position: usize| template.children(node).nth(position).unwrap_or_default();
        match template.nodes[node] {
            Node::Linear(constant) => {
                template.span(node).fold(scaled(constant, weight), |sum, entry| {
                    let weight = weight * template.weights[entry];
                    sum + match template.operands[entry] {
                        Operand::Node(child) => self.add(child as usize, weight),
                        Operand::Member { family, offset } => {
                            self.add_member(family as usize, offset as usize, weight)
                        }
                    }
                })
            }
            Node::Fold(fold) if matches!(template.folds[fold].combine, Node::Linear(_)) => {
                let mut sum = 0.0;
                self.for_each_operand(node, &mut |expander, body| {
                    sum += expander.add(body, weight)
                });
                sum
            }
            Node::Apply(Operator::Product)
                if template.children(node).filter(|&child| self.varying[child]).count() < 2 =>
            {
                let (mut factor, mut rest) = (weight, None);
                for child in template.children(node) {
                    if self.varying[child] {
                        rest = Some(child)
                    } else {
                        factor *= self.add(child, 1.0)
                    }
                }
                rest.filter(|_| factor != 0.0).map_or(factor, |child| self.add(child, factor))
            }
            Node::Apply(Operator::Divide) if !self.varying[child(1)] => {
                let divisor = self.add(child(1), 1.0);
                if self.varying[node] {
                    self.add(child(0), weight / divisor)
                } else {
                    weight * (self.add(child(0), 1.0) / divisor)
                }
            }
            Node::Apply(Operator::IfElse) if !self.varying[child(0)] => {
                match self.add(child(0), 1.0) {
                    0.0 => self.add(child(2), weight),
                    condition if condition.is_nan() => condition,
                    _ => self.add(child(1), weight),
                }
            }
            _ => self.add_nonlinear(node, weight),
        }
    }

    /// Calls `visit` with each operand of `node`, or with a fold's body at each of its turns.
    fn for_each_operand(&mut self, node: usize, visit: &mut impl FnMut(&mut Self, usize)) {
        let template = self.template;
        let mut children = template.children(node);
        let Node::Fold(fold) = template.nodes[node] else {
            return children.for_each(|child| visit(self, child));
        };
        let (body, condition) = (children.next().unwrap_or_default(), children.next());
        self.for_each(&template.folds[fold].loops, &mut |expander| {
            if condition.is_none_or(|condition| expander.add(condition, 1.0) != 0.0) {
                visit(expander, body);
            }
        });
    }

    pub fn operand_values(&mut self, node: usize) -> Vec<Value> {
        let mut values = Vec::new();
        self.for_each_operand(node, &mut |expander, operand| values.push(expander.value(operand)));
        values
    }

    #[inline(never)]
    fn add_nonlinear(&mut self, node: usize, weight: f64) -> f64 {
        let values = self.operand_values(node);
        let combine = match self.template.nodes[node] {
            Node::Fold(fold) => self.template.folds[fold].combine,
            other => other,
        };
        let value = match combine {
            Node::Apply(Operator::Lookup(table)) => {
                self.apply(Operator::Lookup(self.first_table + table), values)
            }
            Node::Apply(operator) => self.apply(operator, values),
            _ => Value::Number(f64::NAN),
        };
        self.add_value(value, weight)
    }

    /// Applies an operator, folding what is constant.
    #[inline(never)]
    fn apply(&mut self, mut operator: Operator, mut values: Vec<Value>) -> Value {
        let number =
            |value: &Value| if let Value::Number(number) = value { Some(*number) } else { None };
        if values.iter().all(|value| number(value).is_some()) {
            return Value::Number(
                operator.apply(values.iter().filter_map(number), &self.interner.graph.tables),
            );
        }
        let mut scale = 1.0;
        match (operator, &values[..]) {
            (Operator::Power, &[_, Value::Number(0.0)]) => return Value::Number(1.0),
            (Operator::Power, &[base, Value::Number(1.0)]) => return base,
            (Operator::Power, &[_, Value::Number(exponent)]) => {
                operator = Operator::PowerOf(self.checked(exponent));
                values.pop();
            }
            (Operator::Product, _) => values.retain_mut(|value| {
                let (Value::Number(factor) | Value::Scaled(_, factor)) = value;
                scale *= std::mem::replace(factor, 1.0);
                number(value).is_none()
            }),
            (Operator::Min, _) => values.retain(|value| *value != Value::Number(f64::INFINITY)),
            (Operator::Max, _) => values.retain(|value| *value != Value::Number(f64::NEG_INFINITY)),
            _ => {}
        }
        match (operator, &values[..]) {
            _ if scale == 0.0 => Value::Number(0.0),
            (Operator::Product | Operator::Min | Operator::Max, &[Value::Scaled(atom, own)]) => {
                Value::Scaled(atom, own * scale)
            }
            _ => {
                let operands: Vec<NodeId> =
                    values.iter().map(|&value| self.node_of(value)).collect();
                Value::Scaled(Atom::Node(self.interner.node(operator, &operands)), scale)
            }
        }
    }

    /// `node` as a number or a single term.
    pub fn value(&mut self, node: usize) -> Value {
        let mark = self.terms.len();
        let constant = self.add(node, 1.0);
        self.merge_terms(mark);
        self.pop_value(mark, constant)
    }

    /// Takes the merged terms above `mark` off the stack, as one value.
    #[inline(never)]
    pub fn pop_value(&mut self, mark: usize, constant: f64) -> Value {
        let value = match self.terms[mark..] {
            [] => Value::Number(constant),
            [(atom, scale)] if constant == 0.0 => Value::Scaled(atom, scale),
            _ => {
                let terms = self.terms.split_off(mark);
                let operands: Vec<_> =
                    terms.iter().map(|term| self.node_of(Value::Scaled(term.0, 1.0))).collect();
                let weights: Vec<_> = terms.iter().map(|term| self.checked(term.1)).collect();
                let constant = self.checked(constant);
                Value::Scaled(Atom::Node(self.interner.linear(constant, &operands, &weights)), 1.0)
            }
        };
        self.terms.truncate(mark);
        value
    }

    pub fn node_of(&mut self, value: Value) -> NodeId {
        match value {
            Value::Number(number) => {
                let number = self.checked(number);
                self.interner.node(Operator::Constant(number), &[])
            }
            Value::Scaled(Atom::Node(node), 1.0) => node,
            Value::Scaled(Atom::Variable(variable), 1.0) => {
                self.interner.node(Operator::Variable(variable), &[])
            }
            Value::Scaled(atom, scale) => {
                let (operand, scale) =
                    (self.node_of(Value::Scaled(atom, 1.0)), self.checked(scale));
                self.interner.linear(0.0, &[operand], &[scale])
            }
        }
    }

    fn checked(&mut self, number: f64) -> f64 {
        if !number.is_finite() {
            self.bad_number = Some(number);
        }
        number + 0.0
    }

    /// Sorts the terms above `mark`, sums those of one atom and drops zeros.
    #[inline(never)]
    pub fn merge_terms(&mut self, mark: usize) {
        let terms = &mut self.terms;
        terms[mark..].sort_by_key(|term| term.0);
        let (mut kept, mut next) = (mark, mark);
        while let Some(&(atom, _)) = terms.get(next) {
            let mut sum = 0.0;
            while let Some(term) = terms.get(next).filter(|term| term.0 == atom) {
                sum += term.1;
                next += 1;
            }
            if sum != 0.0 {
                terms[kept] = (atom, sum);
                kept += 1;
            }
        }
        terms.truncate(kept);
    }
}

/// A zero constant stays zero, so that a bad weight is blamed on the term that has it.
#[inline]
fn scaled(constant: f64, weight: f64) -> f64 {
    if constant == 0.0 { 0.0 } else { constant * weight }
}

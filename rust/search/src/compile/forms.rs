//! Tabulates every node that depends on one choice only, as a function of its position.
//!
//! This is section 3.1 of Tanabe, "An efficient implementation of computational graph based
//! function evaluation for meta-heuristics algorithms". Tables hold only the positions at which a
//! node differs from its usual value, which gives section 3.3.

use saiteki_base::{Control, Lists, Reason};
use saiteki_model::graph::Comparison;
use saiteki_model::{Graph, NodeId, Operator};

use super::choices::{Choices, Source};
use super::ranges::{Range, is_whole};

/// Values computed between looks at the clock.
const POLL_VALUES: usize = 1 << 16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Form {
    Constant(f64),
    /// `base + slope * position`, in whole numbers.
    Affine {
        choice: u32,
        base: f64,
        slope: f64,
    },
    /// `usual`, except at the positions in this list of `Forms::exceptions`.
    Table {
        choice: u32,
        usual: f64,
        list: u32,
    },
    /// Depends on several choices, or on a wide one in a way that is not affine.
    General,
}

impl Form {
    pub fn choice(self) -> Option<u32> {
        match self {
            Self::Affine { choice, .. } | Self::Table { choice, .. } => Some(choice),
            _ => None,
        }
    }
}

pub(super) struct Forms {
    pub nodes: Vec<Form>,
    pub variables: Vec<Form>,
    /// (position, value), by ascending position.
    pub exceptions: Lists<(u32, f64)>,
    found: Vec<(u32, f64)>,
    values_computed: usize,
}

impl Forms {
    pub fn new(
        graph: &Graph,
        choices: &Choices,
        ranges: &[Range],
        control: &Control,
    ) -> Result<Self, Reason> {
        let mut forms = Self {
            nodes: Vec::with_capacity(graph.len()),
            variables: Vec::new(),
            exceptions: Lists::default(),
            found: Vec::new(),
            values_computed: 0,
        };
        forms.variables =
            choices.sources.iter().map(|&own| forms.of_source(own, choices)).collect();
        for node in 0..graph.len() as NodeId {
            let form = forms.of_node(graph, node, choices, ranges[node as usize]);
            forms.nodes.push(form);
            forms.values_computed += 1;
            if forms.values_computed > POLL_VALUES {
                forms.values_computed = 0;
                control.check()?;
            }
        }
        Ok(forms)
    }

    pub fn value(&self, form: Form, position: u32) -> f64 {
        match form {
            Form::Constant(value) => value,
            Form::Affine { base, slope, .. } => base + slope * f64::from(position),
            Form::Table { usual, list, .. } => {
                let list = &self.exceptions[list];
                let place = list.binary_search_by_key(&position, |exception| exception.0);
                place.map_or(usual, |place| list[place].1)
            }
            Form::General => f64::NAN,
        }
    }

    fn table(
        &mut self,
        choice: u32,
        usual: f64,
        found: impl IntoIterator<Item = (u32, f64)>,
    ) -> Form {
        self.exceptions
            .push(found.into_iter().filter(|entry| entry.1.to_bits() != usual.to_bits()));
        Form::Table { choice, usual, list: self.exceptions.len() as u32 - 1 }
    }

    fn of_source(&mut self, source: Source, choices: &Choices) -> Form {
        match source {
            Source::Fixed(value) => Form::Constant(value),
            Source::Node(_) => Form::General,
            Source::Member { choice, position } => self.table(choice, 0.0, [(position, 1.0)]),
            Source::Label(choice) => {
                let (own, labels) = (choices.get(choice), choices.labels(choice));
                let (base, slope) = (labels[0], choices.label(choice, 1) - labels[0]);
                let is_even = labels.windows(2).all(|pair| pair[1] - pair[0] == slope);
                if !own.tabulated || own.size > 2 && is_even && labels.iter().all(|&v| is_whole(v))
                {
                    Form::Affine { choice, base, slope }
                } else {
                    self.table(choice, base, (0..).zip(labels.iter().copied()))
                }
            }
        }
    }

    fn of_node(&mut self, graph: &Graph, node: NodeId, choices: &Choices, range: Range) -> Form {
        let operands = graph.operands(node).iter().map(|&operand| self.nodes[operand as usize]);
        if let Operator::Variable(variable) = graph.operator(node) {
            return self.variables[variable as usize];
        }
        let owner = operands.clone().find_map(Form::choice);
        let is_foreign = |form: Form| form == Form::General || form.choice().or(owner) != owner;
        if operands.clone().any(is_foreign) {
            return Form::General;
        }
        let Some(choice) = owner else { return Form::Constant(self.apply(graph, node, Some(0))) };
        let has_table = operands.clone().any(|form| matches!(form, Form::Table { .. }));
        if matches!(graph.operator(node), Operator::Linear(_)) && range.whole && !has_table {
            let base = self.apply(graph, node, Some(0));
            return Form::Affine { choice, base, slope: self.apply(graph, node, Some(1)) - base };
        }
        if !choices.get(choice).tabulated {
            return Form::General;
        }
        self.of_equality(graph, node, choices)
            .unwrap_or_else(|| self.tabulate(graph, node, choice, choices))
    }

    /// `variable == constant` needs no pass over the domain.
    fn of_equality(&mut self, graph: &Graph, node: NodeId, choices: &Choices) -> Option<Form> {
        let usual = match graph.operator(node) {
            Operator::Compare(Comparison::Equal) => 0.0,
            Operator::Compare(Comparison::NotEqual) => 1.0,
            _ => return None,
        };
        let &[left, right] = graph.operands(node) else { return None };
        let (choice, label) =
            [(left, right), (right, left)].into_iter().find_map(|(own, other)| {
                let Operator::Variable(variable) = graph.operator(own) else { return None };
                match (choices.sources[variable as usize], self.nodes[other as usize]) {
                    (Source::Label(choice), Form::Constant(label)) if !label.is_nan() => {
                        Some((choice, label))
                    }
                    _ => None,
                }
            })?;
        let exception = choices.position_of(choice, label).map(|place| (place as u32, 1.0 - usual));
        Some(self.table(choice, usual, exception))
    }

    fn tabulate(&mut self, graph: &Graph, node: NodeId, choice: u32, choices: &Choices) -> Form {
        let size = choices.get(choice).size;
        let mut found = std::mem::take(&mut self.found);
        found.clear();
        for &operand in graph.operands(node) {
            match self.nodes[operand as usize] {
                Form::Table { list, .. } => found.extend(&self.exceptions[list]),
                Form::Affine { .. } => found.extend((0..size as u32).map(|place| (place, 0.0))),
                _ => {}
            }
        }
        found.sort_unstable_by_key(|entry| entry.0);
        found.dedup_by_key(|entry| entry.0);
        found.iter_mut().for_each(|entry| entry.1 = self.apply(graph, node, Some(entry.0)));
        self.values_computed += found.len() * graph.operands(node).len();
        let usual = if found.len() < size {
            self.apply(graph, node, None)
        } else {
            majority(found.iter().map(|entry| entry.1))
        };
        let form = self.table(choice, usual, found.iter().copied());
        self.found = found;
        form
    }

    /// The node's value at `position`, or where all its operands have their usual values.
    fn apply(&self, graph: &Graph, node: NodeId, position: Option<u32>) -> f64 {
        let value =
            |&own: &NodeId| self.value(self.nodes[own as usize], position.unwrap_or(u32::MAX));
        let operands = graph.operands(node).iter().map(value);
        match graph.operator(node) {
            Operator::Linear(constant) => operands
                .zip(graph.weights(node))
                .fold(constant, |sum, (value, weight)| sum + weight * value),
            operator => operator.apply(operands, &graph.tables),
        }
    }
}

/// The value that more than half are equal to, or else any (Boyer and Moore's vote).
pub(super) fn majority(values: impl Iterator<Item = f64>) -> f64 {
    let vote = |(leader, lead): (f64, usize), value: f64| match lead {
        0 => (value, 1),
        _ if value.to_bits() == leader.to_bits() => (leader, lead + 1),
        _ => (leader, lead - 1),
    };
    values.fold((0.0, 0), vote).0
}

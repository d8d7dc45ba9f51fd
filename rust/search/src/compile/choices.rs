//! The variables of the search. A choice is one variable of the model or one group of 0-1
//! variables, and is always at one position of its domain.

use saiteki_model::{Kind, Model, NodeId, Operator};

use super::dependents::Dependent;
use super::groups::{Group, Layout};
use super::ranges::domain_of;

/// An integer with at most this many values has a slot for each.
const SMALL_RANGE: f64 = 16.0;
/// The same, if the graph uses it: tables pay off there, but each takes a number a value.
const TABULATED_RANGE: f64 = 2048.0;
/// The label of the position of a group at which no member is one.
const NO_MEMBER: f64 = -1.0;

/// A slot is the paper's value variable: one choice at one position.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Choice {
    pub size: usize,
    pub first_slot: u32,
    /// Whether each position has a slot of its own. The positions of a wide integer share one.
    pub tabulated: bool,
    /// Whether anything is proportional to the position.
    pub sloped: bool,
    /// The model's variable, or the first of the group.
    pub variable: u32,
    /// The axis of its family, counted from the last, along which a group lies.
    pub axis: Option<u8>,
}

impl Choice {
    #[inline]
    pub fn slot(&self, position: usize) -> u32 {
        self.first_slot + if self.tabulated { position as u32 } else { 0 }
    }

    /// The extra slot whose weights multiply the position.
    #[inline]
    pub fn slope_slot(&self) -> u32 {
        self.slot(self.size - 1) + 1
    }
}

/// Where a variable of the model gets its value.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Source {
    Fixed(f64),
    /// The label of the choice's position.
    Label(u32),
    /// One if the choice is at this position, else zero.
    Member {
        choice: u32,
        position: u32,
    },
    Node(NodeId),
}

pub(crate) struct Choices {
    pub list: Vec<Choice>,
    /// The choice of each slot.
    pub owners: Vec<u32>,
    /// What each slot means, ascending within a choice. Choices swap positions with equal labels.
    labels: Vec<f64>,
    pub sources: Vec<Source>,
}

impl Choices {
    pub(super) fn new(model: &Model, groups: &[Group], dependents: &[Dependent]) -> Self {
        let count = model.variables.len();
        let mut sources: Vec<Option<Source>> = vec![None; count];
        let mut choices =
            Self { list: Vec::new(), owners: Vec::new(), labels: Vec::new(), sources: Vec::new() };
        dependents.iter().for_each(|own| sources[own.variable] = Some(Source::Node(own.node)));
        let layout = Layout::new(model);
        groups.iter().for_each(|group| choices.push_group(group, &layout, &mut sources));
        let mut in_graph = vec![false; count];
        for node in 0..model.graph.len() as NodeId {
            if let Operator::Variable(variable) = model.graph.operator(node) {
                in_graph[variable as usize] = true;
            }
        }
        let source =
            |j: usize| sources[j].unwrap_or_else(|| choices.push_own(model, j, in_graph[j]));
        choices.sources = (0..count).map(source).collect();
        choices
    }

    fn push(&mut self, variable: u32, axis: Option<usize>, size: usize, labels: &[f64]) -> u32 {
        let (choice, first_slot) = (self.list.len() as u32, self.labels.len() as u32);
        let (tabulated, axis) = (labels.len() == size, axis.map(|axis| axis as u8));
        self.list.push(Choice { size, first_slot, tabulated, sloped: false, variable, axis });
        self.labels.extend(labels.iter().chain(&[f64::NAN]));
        self.owners.resize(self.labels.len(), choice);
        choice
    }

    fn push_group(&mut self, group: &Group, layout: &Layout, sources: &mut [Option<Source>]) {
        let mut labels = if group.optional { vec![NO_MEMBER] } else { Vec::new() };
        for (rank, &member) in group.members.iter().enumerate() {
            let (choice, position) = (self.list.len() as u32, labels.len() as u32);
            sources[member as usize] = Some(Source::Member { choice, position });
            let place = group.axis.and_then(|axis| layout.places(member as usize).nth(axis));
            labels.push(place.map_or(rank, |place| place.1) as f64);
        }
        self.push(group.members[0], group.axis, labels.len(), &labels);
    }

    fn push_own(&mut self, model: &Model, variable: usize, in_graph: bool) -> Source {
        let (lower, upper) = (model.variables.lower[variable], model.variables.upper[variable]);
        let listed: Vec<f64>;
        let (size, labels) = if model.variables.kind[variable] == Kind::Discrete {
            let domain = domain_of(model, variable);
            (domain.len(), domain)
        } else {
            let size = (upper - lower).max(0.0) + 1.0;
            let is_small = size <= if in_graph { TABULATED_RANGE } else { SMALL_RANGE };
            let count = if is_small { size as usize } else { 1 };
            listed = (0..count).map(|step| lower + step as f64).collect();
            (size as usize, &listed[..])
        };
        if size < 2 {
            return Source::Fixed(labels.first().copied().unwrap_or(lower));
        }
        Source::Label(self.push(variable as u32, None, size, labels))
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    #[inline]
    pub fn get(&self, choice: u32) -> &Choice {
        &self.list[choice as usize]
    }

    /// The labels of all positions of a tabulated choice, or the first of a wide one.
    #[inline]
    pub fn labels(&self, choice: u32) -> &[f64] {
        let own = self.get(choice);
        &self.labels[own.first_slot as usize..own.slope_slot() as usize]
    }

    #[inline]
    pub fn label(&self, choice: u32, position: usize) -> f64 {
        let own = self.get(choice);
        self.labels[own.slot(position) as usize] + if own.tabulated { 0.0 } else { position as f64 }
    }

    #[inline]
    pub fn position_of(&self, choice: u32, label: f64) -> Option<usize> {
        let (own, labels) = (self.get(choice), self.labels(choice));
        // Labels are nearly always consecutive whole numbers.
        let guess = (label - labels[0]) as i64 as usize;
        if guess < own.size && self.label(choice, guess) == label {
            return Some(guess);
        }
        Some(labels.partition_point(|&known| known < label))
            .filter(|&place| labels.get(place) == Some(&label))
    }

    /// The position whose label is nearest to `label`.
    fn nearest(&self, choice: u32, label: f64) -> usize {
        let (own, labels) = (self.get(choice), self.labels(choice));
        if !own.tabulated {
            return ((label - labels[0]).round() as usize).min(own.size - 1);
        }
        let above = labels.partition_point(|&known| known < label).clamp(1, own.size - 1);
        above - usize::from(label - labels[above - 1] <= labels[above] - label)
    }

    /// The positions that `start` gives. NaN in it stands for no value.
    pub fn encode(&self, start: &[f64]) -> Vec<Option<usize>> {
        let mut positions = vec![None; self.len()];
        let mut zeros = vec![0; self.len()];
        for (&source, &value) in self.sources.iter().zip(start).filter(|pair| !pair.1.is_nan()) {
            match source {
                Source::Label(choice) => {
                    positions[choice as usize] = Some(self.nearest(choice, value))
                }
                Source::Member { choice, position } if value > 0.5 => {
                    positions[choice as usize] = Some(position as usize)
                }
                Source::Member { choice, .. } => zeros[choice as usize] += 1,
                _ => {}
            }
        }
        for (choice, own) in self.list.iter().enumerate() {
            if zeros[choice] == own.size - 1 && self.label(choice as u32, 0) == NO_MEMBER {
                positions[choice] = Some(0);
            }
        }
        positions
    }

    /// The point of `model` that these positions stand for.
    pub fn decode(&self, model: &Model, positions: &[usize]) -> Vec<f64> {
        let value = |source: &Source| match *source {
            Source::Fixed(value) => value,
            Source::Label(choice) => self.label(choice, positions[choice as usize]),
            Source::Member { choice, position } => {
                f64::from(positions[choice as usize] == position as usize)
            }
            Source::Node(_) => 0.0,
        };
        let mut x: Vec<f64> = self.sources.iter().map(value).collect();
        let mut nodes = Vec::new();
        for (variable, source) in self.sources.iter().enumerate() {
            if let &Source::Node(node) = source {
                if nodes.is_empty() {
                    model.graph.evaluate(&x, &mut nodes);
                }
                let (lower, upper) = (&model.variables.lower, &model.variables.upper);
                x[variable] = nodes[node as usize].max(lower[variable]).min(upper[variable]) + 0.0;
            }
        }
        x
    }
}

//! Expressions whose indices are still open.
//!
//! An index lives in a *slot*, which holds the position of its current member.

use saiteki_model::Operator;
use saiteki_model::graph::{Comparison, Function};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Node {
    /// This constant plus the weighted operands.
    Linear(f64),
    /// The variable that this gather finds, or zero.
    Variable(usize),
    /// The number that this gather finds, or zero.
    Data(usize),
    /// The first operand over all turns of this fold, where the second (if any) is not zero.
    Fold(usize),
    Apply(Operator),
    /// The members or the weights of an ordered set. It has no value of its own.
    List,
}

impl Node {
    /// The node that the modelling layer calls `name`. `number` is its constant or its position.
    pub fn from_name(name: &str, number: f64) -> Option<Self> {
        Some(Self::Apply(match name {
            "linear" => return Some(Self::Linear(number)),
            "variable" => return Some(Self::Variable(number as usize)),
            "data" => return Some(Self::Data(number as usize)),
            "fold" => return Some(Self::Fold(number as usize)),
            "list" => return Some(Self::List),
            "product" => Operator::Product,
            "divide" => Operator::Divide,
            "power" => Operator::Power,
            "remainder" => Operator::Remainder,
            "atan2" => Operator::Atan2,
            "min" => Operator::Min,
            "max" => Operator::Max,
            "if_else" => Operator::IfElse,
            "lookup" => Operator::Lookup(number as u32),
            "repeats" => Operator::Repeats,
            _ => Comparison::from_name(name)
                .map(Operator::Compare)
                .or(Function::from_name(name).map(Operator::Function))?,
        }))
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Operand {
    Node(u32),
    /// One member of a family of variables: the flat path for models written term by term.
    Member {
        family: u32,
        offset: u32,
    },
}

/// A position that depends on some slots.
#[derive(Debug, Clone)]
pub struct Part {
    /// (slot, stride): together they pick an entry of `positions`.
    pub slots: Vec<(usize, usize)>,
    /// Negative where there is none. `None` is the identity.
    pub positions: Option<Vec<i64>>,
    pub stride: usize,
}

impl Part {
    #[inline]
    pub(crate) fn locate(&self, slots: &[u32]) -> Option<usize> {
        let entry = self.slots.iter().map(|&(slot, stride)| slots[slot] as usize * stride).sum();
        match &self.positions {
            Some(positions) => usize::try_from(positions[entry]).ok(),
            None => Some(entry),
        }
    }
}

/// A place in a family of variables or an array of data.
#[derive(Debug, Clone)]
pub struct Gather {
    pub source: usize,
    pub offset: usize,
    pub parts: Vec<Part>,
}

impl Gather {
    #[inline]
    pub(crate) fn locate(&self, slots: &[u32]) -> Option<usize> {
        self.parts
            .iter()
            .try_fold(self.offset, |place, part| Some(place + part.stride * part.locate(slots)?))
    }
}

/// Runs one slot over members. With a `key`, the slots outside choose the group to run over, so a
/// sum over the arcs that leave a node costs only those arcs.
#[derive(Debug, Clone)]
pub struct Loop {
    pub slot: usize,
    pub members: Vec<u32>,
    /// The group, and where each group starts in `members` (with a last entry for the end).
    pub key: Option<(Part, Vec<usize>)>,
}

impl Loop {
    pub(crate) fn turns(&self, slots: &[u32]) -> &[u32] {
        match &self.key {
            None => &self.members,
            Some((key, starts)) => key
                .locate(slots)
                .map_or(&[], |group| &self.members[starts[group]..starts[group + 1]]),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Fold {
    /// What combines the turns: `Linear`, `List`, or an operator of any number of operands.
    pub combine: Node,
    pub loops: Vec<usize>,
}

/// A lookup table whose values are taken from an array of data at each expansion.
#[derive(Debug, Clone)]
pub struct TableSource {
    pub keys: Vec<Vec<f64>>,
    pub source: usize,
    /// Negative where the table holds zero.
    pub positions: Vec<i64>,
}

/// A node comes after its operands.
#[derive(Debug, Clone, Default)]
pub struct Template {
    pub nodes: Vec<Node>,
    /// Whether each node has no open index.
    pub closed: Vec<bool>,
    /// Node `k` has `starts[k]..starts[k + 1]` of `operands` and `weights`.
    pub starts: Vec<usize>,
    pub operands: Vec<Operand>,
    pub weights: Vec<f64>,
    pub slot_count: usize,
    pub gathers: Vec<Gather>,
    pub loops: Vec<Loop>,
    pub folds: Vec<Fold>,
    pub tables: Vec<TableSource>,
    /// The first column of each family of variables.
    pub family_starts: Vec<usize>,
}

impl Template {
    #[inline]
    pub(crate) fn span(&self, node: usize) -> std::ops::Range<usize> {
        self.starts[node]..self.starts[node + 1]
    }

    pub(crate) fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        self.operands[self.span(node)].iter().filter_map(|operand| match operand {
            Operand::Node(child) => Some(*child as usize),
            Operand::Member { .. } => None,
        })
    }

    /// Bytes of stack that expansion needs: it recurses once for each level of nesting.
    pub fn stack_size(&self) -> usize {
        const BYTES_A_LEVEL: usize = if cfg!(debug_assertions) { 4096 } else { 2048 };
        let mut depths: Vec<usize> = Vec::with_capacity(self.nodes.len());
        for (position, node) in self.nodes.iter().enumerate() {
            let own =
                if let Node::Fold(fold) = node { 1 + self.folds[*fold].loops.len() } else { 1 };
            depths
                .push(own + self.children(position).map(|child| depths[child]).max().unwrap_or(0));
        }
        (1 << 20) + BYTES_A_LEVEL * depths.into_iter().max().unwrap_or(0)
    }
}

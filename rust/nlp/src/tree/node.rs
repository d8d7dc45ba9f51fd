//! An open node: the changes of bounds that lead to it, and where its relaxation starts.

use std::cmp::Ordering;
use std::rc::Rc;

use crate::local::Local;
use crate::shape::Interval;

/// A variable and the range that it is confined to.
pub(super) type Change = (usize, Interval);

pub(super) struct Start {
    pub x: Vec<f64>,
    pub multipliers: Option<Vec<f64>>,
}

impl From<&Local> for Start {
    fn from(local: &Local) -> Self {
        Self { x: local.x.clone(), multipliers: Some(local.multipliers.clone()) }
    }
}

/// The branching that made a node, from which pseudocosts learn.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub variable: usize,
    pub upwards: bool,
    pub distance: f64,
    pub objective: f64,
}

/// A link of the chain of changes from a node back to the root.
struct Path {
    changes: Vec<Change>,
    parent: Option<Rc<Path>>,
}

impl Drop for Path {
    /// A loop, because a dive on an unbounded integer can be deeper than the stack.
    fn drop(&mut self) {
        while let Some(mut parent) = self.parent.take().and_then(Rc::into_inner) {
            self.parent = parent.parent.take();
        }
    }
}

pub(super) struct Node {
    pub bound: f64,
    pub start: Rc<Start>,
    pub origin: Option<Origin>,
    path: Option<Rc<Path>>,
    /// Among equal bounds the newest node goes first.
    number: u64,
}

impl Node {
    /// About what an open node takes, less its start.
    pub const BYTES: usize = 256;

    pub fn root(x: Vec<f64>) -> Self {
        Self {
            bound: f64::NEG_INFINITY,
            start: Rc::new(Start { x, multipliers: None }),
            origin: None,
            path: None,
            number: 0,
        }
    }

    pub fn child(
        &self,
        changes: Vec<Change>,
        origin: Option<Origin>,
        bound: f64,
        start: Rc<Start>,
        number: u64,
    ) -> Self {
        Self {
            bound,
            start,
            origin,
            path: Some(Rc::new(Path { changes, parent: self.path.clone() })),
            number,
        }
    }

    pub fn with_no_bound(&self) -> Self {
        let (start, path) = (self.start.clone(), self.path.clone());
        Self { bound: f64::NEG_INFINITY, start, path, ..*self }
    }

    pub fn changes(&self) -> impl Iterator<Item = Change> {
        std::iter::successors(self.path.as_deref(), |path| path.parent.as_deref())
            .flat_map(|path| path.changes.iter().copied())
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.number.cmp(&other.number))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

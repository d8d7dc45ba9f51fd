//! A node is the chain of bounds that leads to it. Nodes share the links of their common ancestors.

use std::sync::Arc;

use crate::bound::Bound;
use crate::relaxation::WarmStart;

/// A node that has been branched on.
pub struct Link {
    pub parent: Option<Arc<Link>>,
    /// Its branching bound first, then what else was decided there.
    pub bounds: Vec<Bound>,
    pub depth: usize,
}

impl Drop for Link {
    /// Unwinds the chain in a loop: recursion would overflow the stack in a very deep tree.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut link) = next.and_then(Arc::into_inner) {
            next = link.parent.take();
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Branch {
    pub bound: Bound,
    /// How far the bound moves the parent's solution. Zero if nothing is to be learnt from that.
    pub distance: f64,
    pub parent_objective: f64,
}

#[derive(Clone)]
pub struct Node {
    /// `None` for the root and its children.
    pub parent: Option<Arc<Link>>,
    /// `None` for the root.
    pub branch: Option<Branch>,
    /// No valid point in the node is better.
    pub bound: f64,
    /// A guess at the best valid point in the node.
    pub estimate: f64,
    pub warm_start: Option<Arc<WarmStart>>,
}

impl Node {
    pub fn root(bound: f64) -> Self {
        Self { parent: None, branch: None, bound, estimate: bound, warm_start: None }
    }

    pub fn depth(&self) -> usize {
        self.parent.as_ref().map_or(0, |link| link.depth) + usize::from(self.branch.is_some())
    }

    /// The node's share of a complete binary tree.
    pub fn weight(&self) -> f64 {
        0.5f64.powi(self.depth().min(1000) as i32)
    }

    /// About the memory that the node keeps alive, its place in the queue included.
    pub fn bytes(&self) -> usize {
        let link = self.parent.as_ref().map_or(0, |link| size_of_val(&link.bounds[..]));
        3 * size_of::<Self>() + link + self.warm_start.as_ref().map_or(0, |start| start.bytes())
    }
}

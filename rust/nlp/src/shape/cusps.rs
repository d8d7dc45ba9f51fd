//! The points at which a tangent plane of a convex model proves nothing.
//!
//! At the origin the chain rule gives `sqrt(x y)` the slopes zero times infinity, which count as
//! zero, though the function rises from there. A concave product of powers errs so only at zero.

use saiteki_model::{Graph, NodeId};

use super::interval::find_ranges;
use crate::program::Bounds;

#[derive(Clone, Copy)]
pub(crate) struct Cusps<'a> {
    pub graph: &'a Graph,
    /// The products of powers whose magnitude is concave and can be zero.
    pub nodes: &'a [NodeId],
}

impl Cusps<'_> {
    /// Whether one of the nodes is zero at `x` but not throughout `enclosure`.
    pub fn include(&self, x: &[f64], enclosure: &Bounds) -> bool {
        if self.nodes.is_empty() {
            return false;
        }
        let (mut values, mut ranges) = (Vec::new(), Vec::new());
        self.graph.evaluate(x, &mut values);
        let mut zeros = self.nodes.iter().filter(|&&node| values[node as usize] == 0.0).peekable();
        if zeros.peek().is_some() {
            find_ranges(self.graph, enclosure, &mut ranges);
        }
        zeros.any(|&node| ranges[node as usize].value().is_none())
    }
}

//! The open nodes, by bound and by estimate. Of equal nodes the newest comes first.

use std::collections::BTreeMap;

use super::Node;

/// Beyond this many bytes, new nodes are stored without their bases.
const WARM_BYTES: usize = 256 << 20;

/// (ordered bits of the value, a falling serial number).
type Key = (i64, u64);

/// Whole numbers in the order of the values.
fn ordered(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ (((bits >> 63) as u64) >> 1) as i64
}

#[derive(Clone, Default)]
pub struct Queue {
    by_bound: BTreeMap<Key, Node>,
    /// The value is the first part of the key in `by_bound`.
    by_estimate: BTreeMap<Key, i64>,
    pushed: u64,
    bytes: usize,
}

impl Queue {
    pub fn len(&self) -> usize {
        self.by_bound.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn push(&mut self, mut node: Node) {
        if self.bytes > WARM_BYTES {
            node.warm_start = None;
        }
        self.bytes += node.bytes();
        self.pushed += 1;
        let serial = u64::MAX - self.pushed;
        self.by_estimate.insert((ordered(node.estimate), serial), ordered(node.bound));
        self.by_bound.insert((ordered(node.bound), serial), node);
    }

    /// Infinite when there is no node.
    pub fn least_bound(&self) -> f64 {
        self.by_bound.first_key_value().map_or(f64::INFINITY, |(_, node)| node.bound)
    }

    fn remove(&mut self, key: Key) -> Option<Node> {
        let node = self.by_bound.remove(&key)?;
        self.by_estimate.remove(&(ordered(node.estimate), key.1));
        self.bytes -= node.bytes();
        Some(node)
    }

    pub fn pop_best_bound(&mut self) -> Option<Node> {
        self.remove(*self.by_bound.first_key_value()?.0)
    }

    pub fn pop_best_estimate(&mut self) -> Option<Node> {
        let (&(_, serial), &bound) = self.by_estimate.first_key_value()?;
        self.remove((bound, serial))
    }

    /// The node of greatest bound, if that is above `threshold`.
    pub fn pop_above(&mut self, threshold: f64) -> Option<Node> {
        let (&key, _) =
            self.by_bound.last_key_value().filter(|(_, node)| node.bound > threshold)?;
        self.remove(key)
    }
}

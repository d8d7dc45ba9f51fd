//! The values of the inner nodes, and how a change spreads through them.
//!
//! Only nodes with a changed operand are visited, level by level, each once however many choices
//! moved. All lists have their full capacity from the start, so a move allocates nothing.

use saiteki_model::Operator;
use saiteki_model::graph::repeats;

use crate::network::{Entry, Kind, Network};

#[derive(Clone, Copy, Default)]
struct Node {
    value: f64,
    /// The value before the pending move.
    settled: f64,
    level: u32,
    queued: bool,
}

pub(crate) struct Nodes<'a> {
    network: &'a Network,
    nodes: Vec<Node>,
    /// The nodes to visit, by level.
    queues: Vec<Vec<u32>>,
    waiting: usize,
    visited: Vec<u32>,
    counts: Vec<u32>,
    /// (from, to) for each count that the pending move has shifted.
    recounted: Vec<(usize, usize)>,
    sorted: Vec<f64>,
}

impl<'a> Nodes<'a> {
    pub fn new(network: &'a Network) -> Self {
        let mut widths = vec![0; network.levels.iter().max().map_or(0, |&top| top as usize + 1)];
        network.levels.iter().for_each(|&level| widths[level as usize] += 1);
        let is_repeats = |&node: &u32| {
            matches!(
                network.kinds[node as usize],
                Kind::Counts { .. } | Kind::Operator(Operator::Repeats)
            )
        };
        let repeats = network.order.iter().copied().filter(is_repeats);
        let counted = repeats.map(|node| network.operands[node].len()).sum();
        Self {
            network,
            nodes: network.levels.iter().map(|&level| Node { level, ..Node::default() }).collect(),
            queues: widths.into_iter().map(Vec::with_capacity).collect(),
            waiting: 0,
            visited: Vec::with_capacity(network.kinds.len() + counted),
            counts: vec![0; network.counters],
            recounted: Vec::with_capacity(counted),
            sorted: Vec::with_capacity(counted),
        }
    }

    #[inline]
    pub fn value(&self, node: u32) -> f64 {
        self.nodes[node as usize].value
    }

    /// How many operands of a `Counts` node with this offset have this value.
    #[inline]
    pub fn count(&self, offset: i64, value: f64) -> u32 {
        self.counts[(offset + value as i64) as usize]
    }

    /// The weighted sum of these nodes.
    pub fn sum(&self, terms: &[Entry]) -> f64 {
        terms.iter().map(|term| term.weight * self.value(term.index)).sum()
    }

    /// Computes every node anew.
    pub fn reset(&mut self, positions: &[usize]) {
        let network = self.network;
        self.counts.fill(0);
        for &node in &network.order {
            let value = match network.kinds[node as usize] {
                Kind::Sum(_) => network.value_of(
                    node,
                    |choice| positions[choice as usize],
                    |operand| self.value(operand),
                ),
                Kind::Counts { offset } => {
                    network.operands[node].iter().fold(0.0, |repeats, operand| {
                        let place = (offset + self.value(operand.index) as i64) as usize;
                        self.counts[place] += 1;
                        repeats + f64::from(self.counts[place] > 1)
                    })
                }
                _ => self.computed(node),
            };
            let own = &mut self.nodes[node as usize];
            (own.value, own.settled) = (value, value);
        }
    }

    /// Reads the tabulated nodes of a choice that has moved, and passes their changes on.
    #[inline]
    pub fn look_up(
        &mut self,
        choice: u32,
        positions: &[usize],
        shift_row: &mut impl FnMut(u32, f64),
    ) -> usize {
        let (network, own) = (self.network, positions[choice as usize]);
        let links = &network.pair_links[choice];
        let mut work = links.len();
        for link in links {
            let [first, second] = link.strides.map(|stride| stride as usize);
            let value = network.pair_tables
                [link.offset as usize + own * first + positions[link.other as usize] * second];
            let node = &mut self.nodes[link.node as usize];
            if value.to_bits() != node.value.to_bits() {
                let old = std::mem::replace(&mut node.value, value);
                self.visited.push(link.node);
                work += 2 + match link.only_row {
                    Some(row) => {
                        shift_row(row.index, row.weight * (value - old));
                        1
                    }
                    None => self.pass_on(link.node, old, value, shift_row),
                };
            }
        }
        work
    }

    /// Adds to a node's value, and has it visited.
    #[inline]
    pub fn add(&mut self, node: u32, amount: f64) {
        let own = &mut self.nodes[node as usize];
        own.value += amount;
        if !own.queued {
            own.queued = true;
            self.queues[own.level as usize].push(node);
            self.waiting += 1;
        }
    }

    #[inline(always)]
    fn computed(&mut self, node: u32) -> f64 {
        let (network, nodes) = (self.network, &self.nodes);
        let value = |operand: u32| nodes[operand as usize].value;
        match network.kinds[node as usize] {
            Kind::Sum(_) | Kind::Counts { .. } => value(node),
            Kind::Operator(Operator::Repeats) => repeats(
                network.operands[node].iter().map(|operand| value(operand.index)),
                &mut self.sorted,
            ),
            _ => self.applied(node),
        }
    }

    #[inline(never)]
    fn applied(&self, node: u32) -> f64 {
        self.network.value_of(node, |_| 0, |operand| self.value(operand))
    }

    /// Visits the waiting nodes and all that they change. Calls `shift_row` with each row that
    /// reads a changed node and the amount. Returns the work done.
    pub fn propagate(&mut self, shift_row: &mut impl FnMut(u32, f64)) -> usize {
        let network = self.network;
        let (mut level, mut work) = (0, 0);
        while self.waiting > 0 {
            let Some(node) = self.queues[level].pop() else {
                level += 1;
                continue;
            };
            self.waiting -= 1;
            self.visited.push(node);
            let value = self.computed(node);
            let own = &mut self.nodes[node as usize];
            (own.value, own.queued) = (value, false);
            let settled = own.settled;
            work += 4;
            if matches!(network.kinds[node as usize], Kind::Operator(_)) {
                work += network.operands[node].len();
            }
            if value.to_bits() != settled.to_bits() {
                work += self.pass_on(node, settled, value, shift_row);
            }
        }
        work
    }

    #[inline(always)]
    fn pass_on(
        &mut self,
        node: u32,
        old: f64,
        new: f64,
        shift_row: &mut impl FnMut(u32, f64),
    ) -> usize {
        let (rows, parents) = (&self.network.node_rows[node], &self.network.node_parents[node]);
        rows.iter().for_each(|row| shift_row(row.index, row.weight * (new - old)));
        parents.iter().for_each(|&parent| self.notify(parent, old, new, shift_row));
        rows.len() + parents.len()
    }

    #[inline(always)]
    fn notify(&mut self, parent: Entry, old: f64, new: f64, shift_row: &mut impl FnMut(u32, f64)) {
        let amount = match self.network.kinds[parent.index as usize] {
            Kind::Sum(_) => parent.weight * (new - old),
            Kind::Counts { offset } => {
                let (from, to) = ((offset + old as i64) as usize, (offset + new as i64) as usize);
                self.recounted.push((from, to));
                self.counts[from] -= 1;
                let freed = self.counts[from] > 0;
                self.counts[to] += 1;
                if freed == (self.counts[to] > 1) {
                    return;
                }
                let amount = if freed { -1.0 } else { 1.0 };
                // With no node above it, nothing waits for its final value.
                if self.network.node_parents[parent.index].is_empty() {
                    self.nodes[parent.index as usize].value += amount;
                    self.visited.push(parent.index);
                    let rows = &self.network.node_rows[parent.index];
                    return rows.iter().for_each(|row| shift_row(row.index, row.weight * amount));
                }
                amount
            }
            _ => 0.0,
        };
        self.add(parent.index, amount);
    }

    /// Keeps the values of the pending move.
    pub fn settle(&mut self) {
        for node in self.visited.drain(..) {
            let own = &mut self.nodes[node as usize];
            own.settled = own.value;
        }
        self.recounted.clear();
    }

    /// Goes back to the values before the pending move.
    #[inline]
    pub fn revert(&mut self) {
        for &node in &self.visited {
            let own = &mut self.nodes[node as usize];
            own.value = own.settled;
        }
        for &(from, to) in self.recounted.iter().rev() {
            self.counts[to] -= 1;
            self.counts[from] += 1;
        }
        self.visited.clear();
        self.recounted.clear();
    }
}

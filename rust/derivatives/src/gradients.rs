//! Sparse gradients of the functions, and of the inner nodes that are needed more than once.
//!
//! Every other node belongs to the one kept node above it. A single reverse sweep gives each node
//! its weight in its owner, and a forward sweep over the kept nodes then adds up their gradients:
//! preaccumulation, as in Griewank and Walther, "Evaluating Derivatives", chapter 10.

use saiteki_base::{Control, Reason};
use saiteki_linalg::SparseMatrix;

use crate::tape::Tape;
use crate::{ENTRY_LIMIT, times};

const NONE: u32 = u32::MAX;

/// An edge from a node to a kept operand, whose gradient goes into that of the node's owner.
#[derive(Clone, Copy)]
struct Feed {
    owner: u32,
    node: u32,
    /// The operand's line of `inner`.
    line: u32,
    edge: usize,
}

#[derive(Clone)]
pub(crate) struct Gradients {
    /// One ascending line for each variable, and then for each kept inner node.
    pub inner: SparseMatrix,
    pub jacobian: SparseMatrix,
    /// The line of each kept node. Those of the functions continue past `inner` into `jacobian`.
    pub lines: Vec<u32>,
    /// By owner.
    feeds: Vec<Feed>,
    /// (node, edge) for the edges to operands that are not kept, descending.
    links: Vec<(u32, usize)>,
    weights: Vec<f64>,
    /// All zero between uses.
    dense: Vec<f64>,
}

impl Gradients {
    /// Keeps the gradients of the `wanted` nodes too.
    pub fn new(
        tape: &Tape,
        wanted: impl Iterator<Item = u32>,
        control: &Control,
    ) -> Result<Self, Reason> {
        let owners = find_owners(tape, wanted);
        let mut lines = vec![NONE; tape.len()];
        let kept = (0..tape.len()).filter(|&node| owners[node] == node as u32);
        kept.zip(0..).for_each(|(node, line)| lines[node] = line);
        let (mut feeds, mut links) = (Vec::new(), Vec::new());
        for node in (0..tape.len()).rev().filter(|&node| owners[node] != NONE) {
            let owner = lines[owners[node] as usize];
            for (edge, under) in tape.varying_edges(node) {
                match lines[under] {
                    NONE => links.push((node as u32, edge)),
                    line => feeds.push(Feed { owner, node: node as u32, line, edge }),
                }
            }
        }
        feeds.reverse();
        feeds.sort_by_key(|feed| feed.owner);
        let width = tape.variable_count;
        let mut gradients = Self {
            inner: SparseMatrix::new(width),
            jacobian: SparseMatrix::new(width),
            weights: lines.iter().map(|&line| f64::from(line != NONE)).collect(),
            lines,
            feeds,
            links,
            dense: vec![0.0; width],
        };
        gradients.find_patterns(tape, control)?;
        Ok(gradients)
    }

    fn find_patterns(&mut self, tape: &Tape, control: &Control) -> Result<(), Reason> {
        (0..tape.variable_count).for_each(|variable| self.inner.push_line([(variable, 1.0)]));
        let (mut seen_in, mut support) = (vec![NONE; tape.variable_count], Vec::new());
        let mut feeds = self.feeds.iter().peekable();
        for node in (tape.variable_count..tape.len()).filter(|&node| self.lines[node] != NONE) {
            let line = self.lines[node];
            while let Some(feed) = feeds.next_if(|feed| feed.owner == line) {
                for &variable in self.inner.line(feed.line as usize).0 {
                    if std::mem::replace(&mut seen_in[variable as usize], line) != line {
                        support.push(variable);
                    }
                }
            }
            support.sort_unstable();
            let matrix =
                if node < tape.first_function { &mut self.inner } else { &mut self.jacobian };
            matrix.push_line(support.drain(..).map(|variable| (variable as usize, 0.0)));
            if matrix.nonzeros() > ENTRY_LIMIT {
                return Err(Reason::MemoryLimit);
            }
            if line.is_multiple_of(256) {
                control.check()?;
            }
        }
        Ok(())
    }

    pub fn compute(&mut self, tape: &Tape) {
        self.links.iter().for_each(|&(_, edge)| self.weights[tape.operands[edge] as usize] = 0.0);
        for &(node, edge) in &self.links {
            self.weights[tape.operands[edge] as usize] +=
                times(self.weights[node as usize], tape.partials[edge]);
        }
        for feeds in self.feeds.chunk_by(|a, b| a.owner == b.owner) {
            for feed in feeds {
                let weight = times(self.weights[feed.node as usize], tape.partials[feed.edge]);
                let line = feed.line as usize;
                if line < tape.variable_count {
                    self.dense[line] += weight;
                } else if weight != 0.0 {
                    self.inner
                        .entries(line)
                        .for_each(|(variable, value)| self.dense[variable] += times(weight, value));
                }
            }
            let owner = feeds[0].owner as usize;
            match owner.checked_sub(self.inner.line_count()) {
                Some(function) => gather(&mut self.jacobian, function, &mut self.dense),
                None => gather(&mut self.inner, owner, &mut self.dense),
            }
        }
    }
}

/// Moves the entries of `dense` into one line of `matrix`.
#[inline]
pub(crate) fn gather(matrix: &mut SparseMatrix, line: usize, dense: &mut [f64]) {
    let span = matrix.span(line);
    for (value, &index) in matrix.values[span.clone()].iter_mut().zip(&matrix.indices[span]) {
        *value = std::mem::take(&mut dense[index as usize]);
    }
}

/// For each node the kept node that it belongs to: itself if it is kept, `NONE` if no derivative
/// reaches it.
fn find_owners(tape: &Tape, wanted: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut owners = vec![NONE; tape.len()];
    let ends = (0..tape.variable_count as u32).chain(tape.first_function as u32..tape.len() as u32);
    ends.chain(wanted).for_each(|node| owners[node as usize] = node);
    for node in (0..tape.len()).rev() {
        let owner = owners[node];
        for (_, under) in tape.varying_edges(node).filter(|_| owner != NONE) {
            let alone = owners[under] == NONE || owners[under] == owner;
            owners[under] = if alone { owner } else { under as u32 };
        }
    }
    owners
}

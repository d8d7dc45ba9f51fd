//! Best-bound branch and bound. Nodes are processed in waves and merged in order, so the search is
//! the same on every run, whether a wave goes to threads or to other machines.

use std::path::Path;

use rayon::prelude::*;
use saiteki_base::stored::Format;
use saiteki_base::{Control, Error, Result, files};
use serde::{Deserialize, Serialize};

use crate::cutoff::Cutoff;
use crate::instance::Instance;
use crate::node::{self, Node, Report, Rules};

const CHECKPOINT: Format = Format { kind: "assignment checkpoint", version: 1 };
/// Bytes of iterates kept for open nodes. Beyond it, children start cold.
const ITERATE_BYTES: usize = 1 << 30;

/// All that a search needs to go on.
#[derive(Serialize, Deserialize)]
pub struct Tree {
    instance: Instance,
    pub best: Vec<usize>,
    /// The least bound last.
    pub open: Vec<Node>,
    pub nodes: u64,
    pub iterations: u64,
}

impl Tree {
    pub fn new(instance: &Instance, best: Vec<usize>, bound: f64) -> Self {
        Self {
            instance: instance.clone(),
            best,
            open: vec![Node { bound, ..Node::default() }],
            nodes: 0,
            iterations: 0,
        }
    }

    /// `None` if there is no such file yet.
    pub fn load(path: &Path, instance: &Instance) -> Result<Option<Self>> {
        let bytes = match std::fs::read(path) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            read => read.map_err(|cause| Error::file(path, cause))?,
        };
        let tree: Self = CHECKPOINT.decode(&bytes).map_err(|cause| Error::file(path, cause))?;
        if tree.instance != *instance {
            return Err(Error::file(
                path,
                "this checkpoint belongs to another problem: remove it, or name another file",
            ));
        }
        tree.is_sound()
            .then_some(Some(tree))
            .ok_or_else(|| Error::file(path, "this checkpoint is damaged"))
    }

    fn is_sound(&self) -> bool {
        let size = self.instance.size;
        let distinct = |mut members: &mut dyn Iterator<Item = usize>| {
            let mut seen = vec![false; size];
            (&mut members)
                .all(|member| member < size && !std::mem::replace(&mut seen[member], true))
        };
        let is_node = |node: &Node| {
            distinct(&mut node.fixed.iter().map(|pair| pair.0.into()))
                && distinct(&mut node.fixed.iter().map(|pair| pair.1.into()))
                && node.barred.iter().all(|pair| usize::from(pair.0.max(pair.1)) < size)
        };
        self.best.len() == size
            && distinct(&mut self.best.iter().copied())
            && self.open.iter().all(is_node)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        let bytes = CHECKPOINT.encode(self).map_err(Error::Internal)?;
        files::write_atomically(path, |out| out.write_all(&bytes))
    }

    pub fn cutoff(&self) -> Cutoff {
        Cutoff::new(&self.instance, self.instance.value(&self.best))
    }

    pub fn bound(&self) -> f64 {
        let cutoff = self.cutoff();
        self.open.last().map_or(cutoff.best, |node| cutoff.rounded(node.bound).min(cutoff.best))
    }

    /// Takes `permutation` if it is better, and says whether it was.
    pub fn offer(&mut self, permutation: &[usize]) -> bool {
        let better = self.instance.value(permutation) < self.instance.value(&self.best);
        if better {
            self.best = permutation.to_vec();
        }
        let cutoff = self.cutoff();
        self.open.retain(|node| !cutoff.prunes(node.bound));
        better
    }

    /// Processes up to `width` nodes. True if the best value fell.
    pub fn advance(&mut self, width: usize, rules: Rules, control: &Control) -> bool {
        let wave = self.open.split_off(self.open.len().saturating_sub(width));
        let rules = |rank: usize| Rules {
            cutoff: self.cutoff(),
            seed: rules.seed.wrapping_add(self.nodes + rank as u64),
            ..rules
        };
        let mut farmed: Vec<Option<Vec<u8>>> = control.farm().map_or_else(Vec::new, |farm| {
            let tasks = wave.iter().enumerate().map(|(rank, node)| {
                node::encode_task(&self.instance, node, rules(rank), control.seconds_left())
            });
            farm(tasks.collect(), control)
        });
        farmed.resize(wave.len(), None);
        // A task that did not come back is done here, so a lost worker loses no node.
        let reports: Vec<Report> = wave
            .par_iter()
            .zip(farmed)
            .enumerate()
            .with_max_len(1)
            .map(|(rank, (node, sent_back))| {
                sent_back
                    .and_then(|bytes| node::decode_report(&bytes))
                    .unwrap_or_else(|| node::process(&self.instance, node, rules(rank), control))
            })
            .collect();

        let mut found = Vec::new();
        for (node, report) in wave.iter().zip(reports) {
            self.nodes += u64::from(
                report.open.first().is_none_or(|open| open.fixed.len() > node.fixed.len()),
            );
            self.iterations += report.iterations;
            self.open.extend(report.open);
            found.extend(report.found);
        }
        self.open.sort_by(|first, second| {
            second.bound.total_cmp(&first.bound).then(first.fixed.len().cmp(&second.fixed.len()))
        });
        let kept = ITERATE_BYTES / (8 * self.instance.size.pow(3)).max(1);
        self.open.iter_mut().rev().skip(kept).for_each(|node| node.start = None);
        found.iter().fold(false, |improved, permutation| self.offer(permutation) | improved)
    }
}

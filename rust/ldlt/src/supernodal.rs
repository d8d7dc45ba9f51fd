//! The factor as dense blocks. Each block gathers the updates of earlier ones and is then factored.
//!
//! Ng and Peyton, "Block sparse Cholesky algorithms on advanced uniprocessor computers".

use std::sync::Arc;

use saiteki_base::{Control, Reason};
use saiteki_dense::{View, ViewMut, multiply};

use crate::Analysis;
use crate::factor::{Poll, zeros};
use crate::panel::{self, Panel};
use crate::pivoting::Judge;
use crate::supernodes::{Supernodes, WIDEST};
use crate::tree::NONE;

/// Multiplications below which plain loops beat a call of the dense product.
const SMALL_PRODUCT: usize = 200;

#[derive(Clone)]
pub(crate) struct Supernodal {
    blocks: Arc<Supernodes>,
    values: Vec<f64>,
    pivots: Vec<f64>,
    /// For each row, the magnitude of the terms of its pivot so far.
    terms: Vec<f64>,
    waiting: Waiting,
    workspace: Workspace,
}

/// For each block, a list of the finished blocks whose next update goes to it.
#[derive(Clone)]
struct Waiting {
    head: Vec<u32>,
    next: Vec<u32>,
    /// The first row of each finished block that has not yet been used as a column.
    cursor: Vec<u32>,
}

#[derive(Clone, Default)]
struct Workspace {
    /// The place of each row in the block being computed.
    place: Vec<u32>,
    /// The same for the rows of one update.
    targets: Vec<u32>,
    scaled: Vec<f64>,
    product: Vec<f64>,
    gathered: Vec<f64>,
}

/// The part of a finished block that updates a later one.
struct Update<'a> {
    values: &'a [f64],
    stride: usize,
    pivots: &'a [f64],
    rows: &'a [u32],
    /// How many of the rows are columns of the later block.
    width: usize,
}

impl Waiting {
    fn enlist(&mut self, blocks: &Supernodes, block: usize, cursor: usize) {
        if let Some(&row) = blocks.rows(block).get(cursor) {
            let head = &mut self.head[blocks.owner[row as usize] as usize];
            self.next[block] = std::mem::replace(head, block as u32);
            self.cursor[block] = cursor as u32;
        }
    }
}

impl Supernodal {
    pub fn new(analysis: &Analysis) -> Result<Self, Reason> {
        // Finding the rows of a factor that cannot be stored would take long.
        zeros::<f64>(analysis.nonzeros())?;
        let (blocks, size) = (Supernodes::new(analysis)?, analysis.size());
        let list = vec![NONE; blocks.count()];
        Ok(Self {
            values: zeros(blocks.value_starts[blocks.count()])?,
            blocks: Arc::new(blocks),
            pivots: vec![0.0; size],
            terms: vec![0.0; size],
            waiting: Waiting { head: list.clone(), next: list.clone(), cursor: list },
            workspace: Workspace { place: vec![0; size], ..Workspace::default() },
        })
    }

    /// Returns the pivots.
    pub fn factor(
        &mut self,
        matrix: &[f64],
        judge: &mut Judge,
        control: &Control,
    ) -> Result<&[f64], Reason> {
        self.waiting.head.fill(NONE);
        self.terms.fill(0.0);
        let mut poll = Poll::default();
        for block in 0..self.blocks.count() {
            self.load(block, matrix);
            self.gather_updates(block, &mut poll, control)?;
            self.factor_block(block, judge);
            poll.after(
                self.blocks.values(block).len() * self.blocks.columns(block).len(),
                control,
            )?;
        }
        Ok(&self.pivots)
    }

    fn load(&mut self, block: usize, matrix: &[f64]) {
        let own = &mut self.values[self.blocks.values(block)];
        own.fill(0.0);
        for &(place, source) in self.blocks.entries(block) {
            own[place as usize] += matrix[source as usize];
        }
        let height = self.blocks.rows(block).len();
        for (offset, column) in self.blocks.columns(block).enumerate() {
            self.terms[column] += own[offset * (height + 1)].abs();
        }
    }

    fn gather_updates(
        &mut self,
        block: usize,
        poll: &mut Poll,
        control: &Control,
    ) -> Result<(), Reason> {
        let blocks = &*self.blocks;
        let mut earlier = self.waiting.head[block];
        if earlier == NONE {
            return Ok(());
        }
        let (rows, end) = (blocks.rows(block), blocks.columns(block).end);
        rows.iter()
            .enumerate()
            .for_each(|(at, &row)| self.workspace.place[row as usize] = at as u32);
        let (done, open) = self.values.split_at_mut(blocks.values(block).start);
        while earlier != NONE {
            let source = earlier as usize;
            earlier = self.waiting.next[source];
            let cursor = self.waiting.cursor[source] as usize;
            let remaining = &blocks.rows(source)[cursor..];
            let update = Update {
                values: &done[blocks.values(source)][cursor..],
                stride: blocks.rows(source).len(),
                pivots: &self.pivots[blocks.columns(source)],
                rows: remaining,
                width: remaining.iter().take_while(|&&row| (row as usize) < end).count(),
            };
            self.workspace.subtract(&update, open, rows.len());
            self.waiting.enlist(blocks, source, cursor + update.width);
            poll.after(remaining.len() * update.width * update.pivots.len(), control)?;
        }
        Ok(())
    }

    fn factor_block(&mut self, block: usize, judge: &mut Judge) {
        let (rows, columns) = (self.blocks.rows(block), self.blocks.columns(block));
        let terms = &mut self.workspace.gathered;
        terms.clear();
        terms.extend(rows.iter().map(|&row| self.terms[row as usize]));
        let mut panel = Panel {
            values: &mut self.values[self.blocks.values(block)],
            height: rows.len(),
            first: columns.start,
            pivots: &mut self.pivots[columns.clone()],
            terms,
            scratch: &mut self.workspace.scaled,
        };
        panel.factor(0..columns.len(), judge);
        rows.iter().zip(&*terms).for_each(|(&row, &sum)| self.terms[row as usize] = sum);
        self.waiting.enlist(&self.blocks, block, columns.len());
    }

    pub fn solve(&mut self, side: &mut [f64]) {
        let (blocks, gathered) = (&*self.blocks, &mut self.workspace.gathered);
        gathered.resize(side.len(), 0.0);
        for block in 0..blocks.count() {
            let (rows, values) = (blocks.rows(block), &self.values[blocks.values(block)]);
            let columns = blocks.columns(block);
            if columns.len() <= 2 {
                for (offset, column) in columns.enumerate() {
                    let known = side[column];
                    let below = &values[offset * (rows.len() + 1) + 1..];
                    for (&row, value) in rows[offset + 1..].iter().zip(below) {
                        side[row as usize] -= value * known;
                    }
                }
            } else {
                let local = gather(side, rows, gathered);
                panel::solve_forward(values, columns.len(), local);
                rows.iter().zip(&*local).for_each(|(&row, &value)| side[row as usize] = value);
            }
        }
        side.iter_mut().zip(&self.pivots).for_each(|(entry, pivot)| *entry /= pivot);
        for block in (0..blocks.count()).rev() {
            let (rows, values) = (blocks.rows(block), &self.values[blocks.values(block)]);
            let columns = blocks.columns(block);
            if columns.len() == 1 {
                let below = rows[1..].iter().zip(&values[1..]);
                side[columns.start] -=
                    below.map(|(&row, value)| value * side[row as usize]).sum::<f64>();
            } else {
                let local = gather(side, rows, gathered);
                panel::solve_backward(values, columns.len(), local);
                side[columns.clone()].copy_from_slice(&local[..columns.len()]);
            }
        }
    }
}

fn gather<'a>(side: &[f64], rows: &[u32], buffer: &'a mut [f64]) -> &'a mut [f64] {
    let local = &mut buffer[..rows.len()];
    local.iter_mut().zip(rows).for_each(|(entry, &row)| *entry = side[row as usize]);
    local
}

impl Workspace {
    /// Subtracts `update` from the block at the start of `target`, which has `height` rows.
    fn subtract(&mut self, update: &Update, target: &mut [f64], height: usize) {
        self.targets.clear();
        self.targets.extend(update.rows.iter().map(|&row| self.place[row as usize]));
        let (count, depth) = (update.rows.len(), update.pivots.len());
        if depth == 1 {
            self.subtract_one_column(update, target, height);
        } else if depth <= 3 || update.width == 1 || count * update.width * depth < SMALL_PRODUCT {
            self.subtract_by_loops(update, target, height);
        } else {
            self.subtract_by_product(update, target, height);
        }
    }

    fn subtract_one_column(&self, update: &Update, target: &mut [f64], height: usize) {
        for column in 0..update.width {
            let weight = update.values[column] * update.pivots[0];
            let own = &mut target[self.targets[column] as usize * height..][..height];
            for (&place, value) in self.targets[column..].iter().zip(&update.values[column..]) {
                own[place as usize] -= weight * value;
            }
        }
    }

    fn subtract_by_loops(&mut self, update: &Update, target: &mut [f64], height: usize) {
        self.scaled.resize(self.scaled.len().max(WIDEST), 0.0);
        self.product.resize(self.product.len().max(update.rows.len()), 0.0);
        let weights = &mut self.scaled[..update.pivots.len()];
        for column in 0..update.width {
            for (at, pivot) in update.pivots.iter().enumerate() {
                weights[at] = update.values[at * update.stride + column] * pivot;
            }
            let change = &mut self.product[column..update.rows.len()];
            change.fill(0.0);
            panel::subtract_columns(change, &update.values[column..], update.stride, weights);
            let own = &mut target[self.targets[column] as usize * height..][..height];
            for (&place, value) in self.targets[column..].iter().zip(&*change) {
                own[place as usize] += value;
            }
        }
    }

    fn subtract_by_product(&mut self, update: &Update, target: &mut [f64], height: usize) {
        let (count, width, depth) = (update.rows.len(), update.width, update.pivots.len());
        panel::scale_rows(update.values, update.stride, width, update.pivots, &mut self.scaled);
        let left = View::strided(update.values, count, depth, update.stride);
        let right = View::new(&self.scaled, width, depth).transposed();
        let top = self.targets[0] as usize;
        if self.targets[count - 1] as usize == top + count - 1 {
            let own = ViewMut::strided(&mut target[top * (height + 1)..], count, width, height);
            return multiply(own, true, -1.0, left, right);
        }
        self.product.resize(self.product.len().max(count * width), 0.0);
        multiply(ViewMut::new(&mut self.product, count, width), false, 1.0, left, right);
        for column in 0..width {
            let own = &mut target[self.targets[column] as usize * height..][..height];
            let change = &self.product[column * (count + 1)..(column + 1) * count];
            for (&place, value) in self.targets[column..].iter().zip(change) {
                own[place as usize] -= value;
            }
        }
    }
}

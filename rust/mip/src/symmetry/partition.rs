//! Ordered partitions of the graph of columns and rows, and their refinement to equitable ones.

use std::collections::VecDeque;

use crate::problem::Problem;

pub fn scramble(value: u64) -> u64 {
    let value = (value ^ (value >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (value ^ (value >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9).wrapping_add(1)
}

/// Vertices are the columns and then the rows. A cell is named by its first place in `order`.
#[derive(Clone)]
pub struct Partition {
    pub order: Vec<u32>,
    places: Vec<u32>,
    pub cell_of: Vec<u32>,
    /// By cell.
    ends: Vec<u32>,
    /// A hash of the splits made. Partitions that a symmetry maps to each other agree in it.
    pub trace: u64,
}

pub struct Refiner<'a> {
    problem: &'a Problem,
    keys: Vec<u64>,
    touched: Vec<u32>,
    queue: VecDeque<u32>,
    pub work: u64,
}

impl Partition {
    pub fn cell(&self, start: usize) -> &[u32] {
        &self.order[start..self.ends[start] as usize]
    }

    /// The cells of more than one vertex.
    pub fn large_cells(&self) -> impl Iterator<Item = usize> + '_ {
        let next =
            |&start: &usize| Some(self.ends[start] as usize).filter(|&end| end < self.order.len());
        std::iter::successors(Some(0), next).filter(|&start| self.cell(start).len() > 1)
    }

    fn put(&mut self, vertex: u32, place: usize) {
        let (from, displaced) = (self.places[vertex as usize], self.order[place]);
        self.order.swap(from as usize, place);
        (self.places[displaced as usize], self.places[vertex as usize]) = (from, place as u32);
    }
}

impl<'a> Refiner<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let keys = vec![0; problem.column_count() + problem.row_count()];
        Self { problem, keys, touched: Vec::new(), queue: VecDeque::new(), work: 0 }
    }

    /// The coarsest equitable partition in which `colours` are constant on cells.
    pub fn initial(&mut self, colours: impl Iterator<Item = u64>) -> Partition {
        let count = self.keys.len() as u32;
        let mut partition = Partition {
            order: (0..count).collect(),
            places: (0..count).collect(),
            cell_of: vec![0; count as usize],
            ends: vec![count; count as usize],
            trace: 0,
        };
        self.keys = colours.collect();
        self.touched.extend(0..count);
        self.queue.push_back(0);
        self.refine(&mut partition);
        partition
    }

    /// `partition` with `vertex` in a cell of its own, refined.
    pub fn individualized(&mut self, partition: &Partition, vertex: u32) -> Partition {
        let mut partition = partition.clone();
        self.work += 4 * self.keys.len() as u64;
        self.keys[vertex as usize] = 1;
        self.touched.push(vertex);
        self.refine(&mut partition);
        partition
    }

    fn refine(&mut self, partition: &mut Partition) {
        self.split(partition);
        let columns = self.problem.column_count();
        while let Some(splitter) = self.queue.pop_front() {
            for &vertex in partition.cell(splitter as usize) {
                let ((neighbours, values), offset) = match (vertex as usize).checked_sub(columns) {
                    Some(row) => (self.problem.rows.line(row), 0),
                    None => (self.problem.program.columns.line(vertex as usize), columns as u32),
                };
                self.work += 5 + 5 * neighbours.len() as u64;
                for (&neighbour, value) in neighbours.iter().zip(values) {
                    let key = &mut self.keys[(neighbour + offset) as usize];
                    if *key == 0 {
                        self.touched.push(neighbour + offset);
                    }
                    *key = key.wrapping_add(scramble(value.to_bits())).max(1);
                }
            }
            self.split(partition);
        }
    }

    /// Splits each cell by the keys of its touched vertices, which go to its end.
    fn split(&mut self, partition: &mut Partition) {
        let keyed = self.touched.drain(..).map(|vertex| {
            (
                partition.cell_of[vertex as usize],
                std::mem::take(&mut self.keys[vertex as usize]),
                vertex,
            )
        });
        let mut keyed: Vec<_> = keyed.collect();
        keyed.retain(|&(cell, _, _)| partition.ends[cell as usize] > cell + 1);
        self.work += 40 * keyed.len() as u64;
        keyed.sort_unstable();
        for members in keyed.chunk_by(|first, second| first.0 == second.0) {
            let cell = members[0].0 as usize;
            let mut place = partition.ends[cell] as usize - members.len();
            partition.ends[cell] = place as u32;
            for part in members.chunk_by(|first, second| first.1 == second.1) {
                let start = place;
                for &(_, _, vertex) in part {
                    partition.put(vertex, place);
                    partition.cell_of[vertex as usize] = start as u32;
                    place += 1;
                }
                partition.ends[start] = place as u32;
                partition.trace = scramble(partition.trace ^ part[0].1) ^ start as u64;
                if start != cell {
                    self.queue.push_back(start as u32);
                }
            }
        }
    }
}

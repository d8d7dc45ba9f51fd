//! The elimination tree of a symmetric pattern, and the length of each column of its factor.
//!
//! Liu, "The role of elimination trees in sparse factorization"; Gilbert, Ng and Peyton, "An
//! efficient algorithm to compute row and column counts for sparse Cholesky factorization".

use saiteki_linalg::SparseMatrix;

/// The parent of a root, and the end of a linked list.
pub(crate) const NONE: u32 = u32::MAX;

/// One triangle of a reordered pattern, with the place of each entry in the caller's values.
#[derive(Debug, Clone)]
pub(crate) struct Triangle {
    pub starts: Vec<usize>,
    pub indices: Vec<u32>,
    pub sources: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    /// Line `k` lists the neighbours that are eliminated no later than `k`.
    Earlier,
    /// Line `k` lists the neighbours that are eliminated no earlier than `k`.
    Later,
}

impl Triangle {
    /// `position` gives the step at which each node of `matrix` is eliminated.
    pub fn new(matrix: &SparseMatrix, position: &[u32], side: Side) -> Self {
        Self::from_entries(position.len(), || {
            (0..position.len()).flat_map(move |line| {
                matrix.span(line).map(move |at| {
                    let (a, b) = (position[line], position[matrix.indices[at] as usize]);
                    let (line, index) =
                        if (a > b) == (side == Side::Earlier) { (a, b) } else { (b, a) };
                    (line, index, at as u32)
                })
            })
        })
    }

    pub fn transposed(&self) -> Self {
        Self::from_entries(self.size(), || {
            (0..self.size()).flat_map(move |line| {
                self.span(line).map(move |at| (self.indices[at], line as u32, self.sources[at]))
            })
        })
    }

    fn from_entries<I: Iterator<Item = (u32, u32, u32)>>(
        size: usize,
        entries: impl Fn() -> I,
    ) -> Self {
        let mut starts = vec![0; size + 2];
        entries().for_each(|(line, _, _)| starts[line as usize + 2] += 1);
        (2..size + 2).for_each(|line| starts[line] += starts[line - 1]);
        let (mut indices, mut sources) = (vec![0; starts[size + 1]], vec![0; starts[size + 1]]);
        entries().for_each(|(line, index, source)| {
            let next = &mut starts[line as usize + 1];
            (indices[*next], sources[*next]) = (index, source);
            *next += 1;
        });
        starts.pop();
        Self { starts, indices, sources }
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn span(&self, line: usize) -> std::ops::Range<usize> {
        self.starts[line]..self.starts[line + 1]
    }

    pub fn line(&self, line: usize) -> &[u32] {
        &self.indices[self.span(line)]
    }
}

pub(crate) fn inverse_permutation(order: &[u32]) -> Vec<u32> {
    let mut position = vec![0; order.len()];
    order.iter().enumerate().for_each(|(step, &node)| position[node as usize] = step as u32);
    position
}

/// The parent of each node, from the triangle of earlier neighbours.
pub(crate) fn elimination_tree(earlier: &Triangle) -> Vec<u32> {
    let mut parent = vec![NONE; earlier.size()];
    let mut shortcut = parent.clone();
    for step in 0..earlier.size() as u32 {
        for &neighbour in earlier.line(step as usize) {
            let mut node = neighbour;
            while node < step {
                let next = std::mem::replace(&mut shortcut[node as usize], step);
                if next == NONE {
                    parent[node as usize] = step;
                }
                node = next;
            }
        }
    }
    parent
}

/// A new number for each node, such that each subtree is a run that ends with its root.
pub(crate) fn postorder_positions(parent: &[u32]) -> Vec<u32> {
    let mut sizes = vec![1; parent.len()];
    for node in 0..parent.len() {
        if parent[node] != NONE {
            sizes[parent[node] as usize] += sizes[node];
        }
    }
    // Parents come first here, and hand out their run to their children from its end.
    let (mut position, mut free_end) = (vec![0; parent.len()], vec![0; parent.len()]);
    let mut roots_end = parent.len() as u32;
    for node in (0..parent.len()).rev() {
        let end = match parent[node] {
            NONE => &mut roots_end,
            above => &mut free_end[above as usize],
        };
        position[node] = *end - 1;
        *end -= sizes[node];
        free_end[node] = position[node];
    }
    position
}

/// The entries below the diagonal in each column of the factor. The tree is in postorder.
///
/// A row of the factor is a subtree. It adds one at each of its leaves and takes one away where
/// two consecutive leaves meet, so that sums over subtrees count it once in each column it crosses.
pub(crate) fn column_counts(later: &Triangle, parent: &[u32]) -> Vec<u32> {
    let size = parent.len();
    let mut weights = vec![0i64; size];
    let mut latest_member = vec![NONE; size];
    let mut merged_into: Vec<u32> = (0..size as u32).collect();
    for column in 0..size {
        // The column's own row ends here, and does not count on the diagonal.
        if latest_member[column] != NONE {
            weights[column] -= 1;
        }
        for &row in later.line(column).iter().filter(|&&row| row as usize != column) {
            weights[column] += 1;
            let previous = std::mem::replace(&mut latest_member[row as usize], column as u32);
            if previous != NONE {
                weights[representative(&mut merged_into, previous)] -= 1;
            }
        }
        if parent[column] != NONE {
            merged_into[column] = parent[column];
        }
    }
    for column in 0..size {
        if parent[column] != NONE {
            weights[parent[column] as usize] += weights[column];
        }
    }
    weights.into_iter().map(|count| count as u32).collect()
}

fn representative(merged_into: &mut [u32], node: u32) -> usize {
    let mut node = node as usize;
    while merged_into[node] as usize != node {
        merged_into[node] = merged_into[merged_into[node] as usize];
        node = merged_into[node] as usize;
    }
    node
}

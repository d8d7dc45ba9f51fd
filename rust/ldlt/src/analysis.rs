//! What the pattern alone decides: the order, the tree, and the size and cost of the factor.

use saiteki_base::{Control, Reason};
use saiteki_linalg::SparseMatrix;

use crate::ordering::fill_reducing_order;
use crate::tree::{self, NONE, Side, Triangle};

/// Takes time and memory in proportion to the matrix, not the factor, so it is cheap to analyse
/// several forms of a system and factor the best.
#[derive(Debug, Clone)]
pub struct Analysis {
    /// The node eliminated at each step. The other fields are numbered by step.
    pub(crate) order: Vec<u32>,
    pub(crate) parent: Vec<u32>,
    pub(crate) counts: Vec<u32>,
    pub(crate) later: Triangle,
}

impl Analysis {
    /// Finds a fill-reducing order. The values of `matrix` are not read.
    pub fn new(matrix: &SparseMatrix, control: &Control) -> Result<Self, Reason> {
        control.check()?;
        let order = fill_reducing_order(matrix, control)?;
        control.check()?;
        Ok(Self::with_order(matrix, &order))
    }

    /// Eliminates the nodes in `order`, or in an order that gives the same factor.
    pub fn with_order(matrix: &SparseMatrix, order: &[u32]) -> Self {
        let mut position = tree::inverse_permutation(order);
        let first_tree = tree::elimination_tree(&Triangle::new(matrix, &position, Side::Earlier));
        let renumbered = tree::postorder_positions(&first_tree);
        let mut parent = vec![NONE; order.len()];
        for (node, &above) in first_tree.iter().enumerate().filter(|(_, above)| **above != NONE) {
            parent[renumbered[node] as usize] = renumbered[above as usize];
        }
        position.iter_mut().for_each(|step| *step = renumbered[*step as usize]);
        let later = Triangle::new(matrix, &position, Side::Later);
        let counts = tree::column_counts(&later, &parent);
        Self { order: tree::inverse_permutation(&position), parent, counts, later }
    }

    pub fn size(&self) -> usize {
        self.order.len()
    }

    /// The nodes in the order of their elimination.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// The entries of the factor below its diagonal. A solve takes twice as many multiplications.
    pub fn nonzeros(&self) -> usize {
        self.counts.iter().map(|&count| count as usize).sum()
    }

    /// The multiplications of one factorization.
    pub fn work(&self) -> f64 {
        self.counts.iter().map(|&count| f64::from(count) * (f64::from(count) + 3.0) / 2.0).sum()
    }

    /// About how much memory the factor and its workspace take.
    pub fn bytes(&self) -> usize {
        let per_entry = if self.favours_supernodes() { 10 } else { 16 };
        per_entry * self.nonzeros() + 8 * self.later.indices.len() + 64 * self.size()
    }

    pub(crate) fn favours_supernodes(&self) -> bool {
        self.work() > crate::tolerance::SUPERNODAL_DENSITY * self.nonzeros() as f64
    }
}

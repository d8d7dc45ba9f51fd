//! The Hessian of a weighted sum of the functions, as a sum of sparse outer products.
//!
//! Each curved node adds `adjoint * second derivative * ∇u ∇v'` for its operands `u` and `v`. Along
//! a chain of unary operators all gradients are parallel, so the whole chain shares one product.
//! The sum is formed a row at a time (Gustavson, "Two fast algorithms for sparse matrices").

use saiteki_base::{Control, Reason};
use saiteki_linalg::SparseMatrix;

use crate::gradients::{Gradients, gather};
use crate::tape::Tape;
use crate::{ENTRY_LIMIT, rules, times};

const NONE: u32 = u32::MAX;

/// One second derivative of one node, and the outer product that it weighs.
#[derive(Clone, Copy)]
struct Share {
    /// The node's place in `Tape::nonlinear`.
    place: u32,
    pair: (u8, u8),
    /// Whether a mixed derivative of two parallel gradients counts twice.
    doubled: bool,
    product: u32,
}

/// What one outer product adds to one row: an entry of one gradient times the other gradient.
#[derive(Clone, Copy, Default)]
struct Visit {
    product: u32,
    entry: u32,
    /// The entries of the other gradient up to the diagonal.
    others: (u32, u32),
}

#[derive(Clone, Default)]
pub(crate) struct Hessian {
    pub matrix: SparseMatrix,
    /// The two nodes whose gradients make each outer product.
    products: Vec<(u32, u32)>,
    shares: Vec<Share>,
    /// (node, edge) for the nodes with one varying operand, ascending.
    chains: Vec<(u32, usize)>,
    visit_starts: Vec<usize>,
    visits: Vec<Visit>,
    adjoints: Vec<f64>,
    /// Each node's gradient as a multiple of that at the foot of its chain.
    scales: Vec<f64>,
    weights: Vec<f64>,
    dense: Vec<f64>,
}

impl Hessian {
    pub fn new(tape: &Tape) -> Self {
        let mut hessian = Self::default();
        let mut feet: Vec<u32> = (0..tape.len() as u32).collect();
        for node in tape.variable_count..tape.first_function {
            let mut edges = tape.varying_edges(node);
            if let (Some((edge, under)), None) = (edges.next(), edges.next()) {
                feet[node] = feet[under];
                hessian.chains.push((node as u32, edge));
            }
        }
        let mut squares = vec![NONE; tape.len()];
        for (&node, place) in tape.nonlinear.iter().zip(0..) {
            let operands = &tape.operands[tape.edges(node as usize)];
            for &(first, second) in rules::curved_pairs(tape.operators[node as usize]) {
                let (left, right) = (operands[first] as usize, operands[second] as usize);
                if !tape.varies[left] || !tape.varies[right] {
                    continue;
                }
                let (left, right) = (feet[left], feet[right]);
                let mut unshared = NONE;
                let product =
                    if left == right { &mut squares[left as usize] } else { &mut unshared };
                if *product == NONE {
                    *product = hessian.products.len() as u32;
                    hessian.products.push((left, right));
                }
                let (pair, doubled) =
                    ((first as u8, second as u8), first != second && left == right);
                hessian.shares.push(Share { place, pair, doubled, product: *product });
            }
        }
        hessian.adjoints = vec![0.0; tape.len()];
        hessian.scales = vec![1.0; tape.len()];
        hessian.weights = vec![0.0; hessian.products.len()];
        hessian
    }

    /// The nodes whose gradients are needed.
    pub fn factors(&self) -> impl Iterator<Item = u32> {
        self.products.iter().flat_map(|&(left, right)| [left, right])
    }

    /// (product, line, other line): a product of two different gradients is added both ways round.
    fn halves(&self, gradients: &Gradients) -> impl Iterator<Item = (u32, usize, usize)> {
        self.products.iter().zip(0..).flat_map(|(&(left, right), product)| {
            let [left, right] = [left, right].map(|node| gradients.lines[node as usize] as usize);
            [(product, left, right), (product, right, left)].into_iter().take(if left == right {
                1
            } else {
                2
            })
        })
    }

    fn list_visits(&mut self, gradients: &Gradients, size: usize) -> Result<(), Reason> {
        let inner = &gradients.inner;
        let (mut count, mut densest) = (0, 0);
        for (_, line, other) in self.halves(gradients) {
            count += inner.span(line).len();
            densest = densest.max(inner.span(line).len() * inner.span(other).len() / 2);
        }
        if count.max(densest) > ENTRY_LIMIT {
            return Err(Reason::MemoryLimit);
        }
        let mut starts = vec![0; size + 1];
        for (_, line, _) in self.halves(gradients) {
            inner.line(line).0.iter().for_each(|&row| starts[row as usize + 1] += 1);
        }
        (0..size).for_each(|row| starts[row + 1] += starts[row]);
        let (mut next, mut visits) = (starts.clone(), vec![Visit::default(); count]);
        for (product, line, other) in self.halves(gradients) {
            let (first, columns) = (inner.starts[other] as u32, inner.line(other).0);
            for entry in inner.span(line) {
                let row = inner.indices[entry];
                let others =
                    (first, first + columns.partition_point(|&column| column <= row) as u32);
                visits[next[row as usize]] = Visit { product, entry: entry as u32, others };
                next[row as usize] += 1;
            }
        }
        (self.visit_starts, self.visits) = (starts, visits);
        Ok(())
    }

    pub fn find_pattern(
        &mut self,
        gradients: &Gradients,
        size: usize,
        control: &Control,
    ) -> Result<(), Reason> {
        self.list_visits(gradients, size)?;
        (self.matrix, self.dense) = (SparseMatrix::new(size), vec![0.0; size]);
        let (mut seen_in, mut columns) = (vec![usize::MAX; size], Vec::new());
        for row in 0..size {
            seen_in[row] = row;
            columns.push(row);
            for visit in &self.visits[self.visit_starts[row]..self.visit_starts[row + 1]] {
                for &column in
                    &gradients.inner.indices[visit.others.0 as usize..visit.others.1 as usize]
                {
                    if std::mem::replace(&mut seen_in[column as usize], row) != row {
                        columns.push(column as usize);
                    }
                }
            }
            columns.sort_unstable();
            self.matrix.push_line(columns.drain(..).map(|column| (column, 0.0)));
            if self.matrix.nonzeros() > ENTRY_LIMIT {
                return Err(Reason::MemoryLimit);
            }
            if row.is_multiple_of(16) {
                control.check()?;
            }
        }
        Ok(())
    }

    pub fn compute(&mut self, tape: &Tape, gradients: &Gradients, multipliers: &[f64]) {
        if self.products.is_empty() {
            return;
        }
        self.weigh_products(tape, multipliers);
        let inner = &gradients.inner;
        for row in 0..tape.variable_count {
            for visit in &self.visits[self.visit_starts[row]..self.visit_starts[row + 1]] {
                let factor =
                    times(self.weights[visit.product as usize], inner.values[visit.entry as usize]);
                if factor != 0.0 {
                    let others = visit.others.0 as usize..visit.others.1 as usize;
                    for (&column, value) in
                        inner.indices[others.clone()].iter().zip(&inner.values[others])
                    {
                        self.dense[column as usize] += factor * value;
                    }
                }
            }
            gather(&mut self.matrix, row, &mut self.dense);
        }
    }

    fn weigh_products(&mut self, tape: &Tape, multipliers: &[f64]) {
        self.adjoints[..tape.first_function].fill(0.0);
        self.adjoints[tape.first_function..].copy_from_slice(multipliers);
        for node in (tape.variable_count..tape.len()).rev() {
            let adjoint = self.adjoints[node];
            if adjoint != 0.0 && tape.varies[node] {
                for edge in tape.edges(node) {
                    self.adjoints[tape.operands[edge] as usize] +=
                        times(adjoint, tape.partials[edge]);
                }
            }
        }
        for &(node, edge) in &self.chains {
            self.scales[node as usize] =
                times(tape.partials[edge], self.scales[tape.operands[edge] as usize]);
        }
        self.weights.fill(0.0);
        for share in &self.shares {
            let (place, (first, second)) = (share.place as usize, share.pair);
            let node = tape.nonlinear[place] as usize;
            let scale = |position: u8| {
                self.scales[tape.operands[tape.edges(node).start + usize::from(position)] as usize]
            };
            let curvature =
                times(self.adjoints[node], tape.seconds[place][usize::from(first + second)]);
            let weight = times(curvature, times(scale(first), scale(second)));
            self.weights[share.product as usize] +=
                if share.doubled { 2.0 * weight } else { weight };
        }
    }
}

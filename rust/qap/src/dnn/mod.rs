//! The doubly nonnegative (DNN) relaxation.
//!
//! Minimise `<C, Y>` over `Y = V R V'` with `R` positive semidefinite of trace n, `Y >= 0`, and `Y`
//! zero where two pairs exclude each other. For any `N` that is not negative outside those places,
//! `n` times the least eigenvalue of `V'(C - N)V` is a lower bound, however `N` was found.

mod admm;
mod bracket;
mod cone;
mod face;

use saiteki_dense::{SymmetricEigen, View};

use crate::instance::Instance;
use cone::Cone;
use face::Face;

pub use admm::admm;
pub use bracket::newton_bracket;

/// When to stop improving a bound.
#[derive(Debug, Clone, Copy)]
pub struct Goal {
    /// A bound above this prunes the node.
    pub threshold: f64,
    /// The value of a known permutation.
    pub known: f64,
    /// Whether to stop once the threshold is out of reach.
    pub give_up: bool,
    /// Distance from the relaxation's value that counts as none. Relative to the cost's norm.
    pub accuracy: f64,
    pub iterations: u64,
}

/// A primal and a dual matrix in the problem's own units, kept for the children of a node.
#[derive(Debug, Clone)]
pub struct Iterate {
    pub size: usize,
    pub primal: Vec<f32>,
    pub dual: Vec<f32>,
}

pub struct Solved {
    pub bound: f64,
    pub iterations: u64,
    pub iterate: Iterate,
}

impl Iterate {
    /// The start for the child in which `facility` goes to `place`.
    pub fn placed(&self, facility: usize, place: usize) -> Self {
        let (size, pairs) = (self.size, self.size * self.size);
        let kept: Vec<usize> =
            (0..pairs).filter(|at| at / size != facility && at % size != place).collect();
        let minor = |matrix: &[f32]| -> Vec<f32> {
            kept.iter()
                .flat_map(|&row| kept.iter().map(move |&column| matrix[row * pairs + column]))
                .collect()
        };
        let mut dual = minor(&self.dual);
        // The child's linear cost takes in the fixed pair's row, and so does its dual.
        for (own, &pair) in kept.iter().enumerate() {
            dual[own * (kept.len() + 1)] +=
                2.0 * self.dual[(facility * size + place) * pairs + pair];
        }
        Self { size: size - 1, primal: minor(&self.primal), dual }
    }

    /// How much of each pair the primal matrix holds.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        self.primal.iter().step_by(self.size * self.size + 1).map(|&share| f64::from(share))
    }
}

#[derive(Clone, Copy)]
enum Projection {
    AnyTrace,
    /// With `R` of trace n.
    Exact,
    /// To first order, from the last exact one.
    Nearby,
}

pub struct Relaxation {
    size: usize,
    /// `C`, divided by `scale` and less a constant.
    cost: Vec<f64>,
    /// Where `Y` is zero.
    excluded: Vec<bool>,
    scale: f64,
    constant: f64,
    face: Face,
    eigen: SymmetricEigen,
    reduced: Vec<f64>,
    cone: Cone,
}

/// `C`, with barred pairs free of cost.
fn cost_matrix(instance: &Instance) -> Vec<f64> {
    let Instance { size, flow, distance, linear, .. } = instance;
    let mut cost = Vec::with_capacity(size.pow(4));
    for (i, j, k) in (0..size.pow(3)).map(|at| (at / size / size, at / size % size, at % size)) {
        let (outward, inward) = (flow[i * size + k], flow[k * size + i]);
        cost.extend(
            (0..*size).map(|l| {
                (outward * distance[j * size + l] + inward * distance[l * size + j]) / 2.0
            }),
        );
    }
    cost.iter_mut()
        .step_by(size * size + 1)
        .zip(linear)
        .for_each(|(entry, &own)| *entry = if own.is_finite() { own } else { 0.0 });
    cost
}

impl Relaxation {
    /// Bytes that the relaxation of this size takes.
    pub fn bytes(size: usize) -> f64 {
        14.0 * 8.0 * (size as f64).powi(4)
    }

    pub fn new(instance: &Instance) -> Self {
        let (size, pairs) = (instance.size, instance.size * instance.size);
        let barred = |pair: usize| instance.linear[pair].is_infinite();
        let excludes = |p: usize, q: usize| {
            (p / size == q / size) != (p % size == q % size) || barred(p) || barred(q)
        };
        let excluded = (0..pairs).flat_map(|p| (0..pairs).map(move |q| excludes(p, q))).collect();
        let (mut cost, mut face, mut reduced) =
            (cost_matrix(instance), Face::new(size), Vec::new());
        face.reduce(&mut cost.clone(), &mut reduced);
        // The entries of Y sum to n², so the mean cost is a constant. The rest sets the scale.
        let mean = reduced[0] / pairs as f64;
        let scale = Some(reduced[1..].iter().map(|value| value * value).sum::<f64>().sqrt())
            .filter(|norm| *norm > 1e-9 * mean.abs())
            .unwrap_or(1.0);
        cost.iter_mut().for_each(|entry| *entry = (*entry - mean) / scale);
        let constant = instance.constant + reduced[0];
        Self {
            size,
            cost,
            excluded,
            scale,
            constant,
            face,
            eigen: SymmetricEigen::default(),
            reduced,
            cone: Cone::default(),
        }
    }

    fn value(&self, scaled: f64) -> f64 {
        self.constant + self.scale * scaled
    }

    fn scaled(&self, value: f64) -> f64 {
        (value - self.constant) / self.scale
    }

    /// Replaces `matrix` by the nearest `V R V'` with `R` semidefinite.
    fn project(&mut self, matrix: &mut [f64], projection: Projection) -> bool {
        let (order, trace) = (self.face.order(), self.size as f64);
        self.face.reduce(matrix, &mut self.reduced);
        let succeeded = match projection {
            Projection::AnyTrace => self.cone.project(&mut self.reduced, order, None),
            Projection::Exact => self.cone.project(&mut self.reduced, order, Some(trace)),
            Projection::Nearby => {
                self.cone.project_nearby(&mut self.reduced, order, trace);
                true
            }
        };
        self.face.expand(&self.reduced, matrix);
        succeeded
    }

    /// The scaled bound that `dual` proves, less all that rounding can have added. With a `level`,
    /// it is the bound for the cost less `level` times the matrix whose product with `Y` is one.
    fn bound(&mut self, dual: impl Fn(usize) -> f64, level: f64, scratch: &mut Vec<f64>) -> f64 {
        let pairs = self.size * self.size;
        let admissible = |at: usize| if self.excluded[at] { dual(at) } else { dual(at).max(0.0) };
        scratch.clear();
        scratch.resize(pairs * pairs, 0.0);
        for (row, column) in (0..pairs).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            let entry = self.cost[row * pairs + column]
                - level / pairs as f64
                - admissible(row * pairs + column);
            (scratch[row * pairs + column], scratch[column * pairs + row]) = (entry, entry);
        }
        let norm = scratch.iter().map(|value| value * value).sum::<f64>().sqrt()
            + level.abs()
            + self.constant.abs() / self.scale;
        let error = 8.0 * f64::EPSILON * pairs as f64 * (norm + 1.0);
        self.face.reduce(scratch, &mut self.reduced);
        let order = self.face.order();
        if self.eigen.compute(View::new(&self.reduced, order, order), false) {
            level + self.size as f64 * (self.eigen.values[0] - error)
        } else {
            f64::NEG_INFINITY
        }
    }

    fn iterate(&self, primal: impl Fn(usize) -> f64, dual: impl Fn(usize) -> f64) -> Iterate {
        let entries = 0..self.cost.len();
        Iterate {
            size: self.size,
            primal: entries.clone().map(|at| primal(at) as f32).collect(),
            dual: entries.map(|at| (dual(at) * self.scale) as f32).collect(),
        }
    }
}

/// The value of a child at its parent's primal matrix, projected on the child's equations.
pub fn projected_value(child: &Instance, parent: &Iterate, facility: usize, place: usize) -> f64 {
    let Instance { size, flow, distance, linear, .. } = child;
    let (size, pairs, outer) = (*size, size * size, parent.size);
    // Projection makes x = 1/n + Px, where P centres rows and columns. P moves onto the data.
    let (flow_centred, distance_centred) = (centred(flow, size), centred(distance, size));
    let line_sums = |matrix: &[f64], step: usize, along: usize| -> Vec<f64> {
        (0..size).map(|line| (0..size).map(|k| matrix[line * step + k * along]).sum()).collect()
    };
    let sums =
        [flow, distance].map(|matrix| (line_sums(matrix, size, 1), line_sums(matrix, 1, size)));
    let own = |at: usize| if linear[at].is_finite() { linear[at] } else { 0.0 };
    let slope = |at: usize| {
        own(at)
            + (sums[0].0[at / size] * sums[1].0[at % size]
                + sums[0].1[at / size] * sums[1].1[at % size])
                / size as f64
    };
    let slopes = centred(&(0..pairs).map(slope).collect::<Vec<_>>(), size);
    let in_parent = |own: usize, taken: usize| own + usize::from(own >= taken);

    let mut value = child.constant
        + (0..pairs).map(own).sum::<f64>() / size as f64
        + flow.iter().sum::<f64>() * distance.iter().sum::<f64>() / pairs as f64;
    for (i, j) in (0..pairs).map(|at| (at / size, at % size)) {
        let pair = in_parent(i, facility) * outer + in_parent(j, place);
        let row = &parent.primal[pair * outer * outer..][..outer * outer];
        value += slopes[i * size + j] * f64::from(row[pair]);
        for k in 0..size {
            let block = &row[in_parent(k, facility) * outer..][..outer];
            let shares = block[..place].iter().chain(&block[place + 1..]);
            value += flow_centred[i * size + k]
                * shares
                    .zip(&distance_centred[j * size..][..size])
                    .map(|(&share, d)| f64::from(share) * d)
                    .sum::<f64>();
        }
    }
    value
}

/// With the mean of each row and of each column taken out.
fn centred(matrix: &[f64], size: usize) -> Vec<f64> {
    let mean = |first: usize, step: usize| {
        (0..size).map(|k| matrix[first + k * step]).sum::<f64>() / size as f64
    };
    let (rows, columns): (Vec<f64>, Vec<f64>) =
        (0..size).map(|line| (mean(line * size, 1), mean(line, size))).unzip();
    let whole = rows.iter().sum::<f64>() / size as f64;
    (0..size * size).map(|at| matrix[at] - rows[at / size] - columns[at % size] + whole).collect()
}

//! A stable factor, with its inertia, of any symmetric matrix: zero diagonal entries included.
//!
//! The multifrontal method with pivots of order one and two, in which a pivot that fails the
//! threshold test is delayed to the parent front (Duff and Reid, "The multifrontal solution of
//! indefinite sparse symmetric linear equations").

mod front;

use std::sync::Arc;

use saiteki_base::{Control, Reason};

use crate::Analysis;
use crate::factor::Poll;
use crate::tree::{NONE, Triangle};
use front::Front;

/// The most columns of one front. Wider ones would leave too little to the matrix product.
const WIDEST: usize = 40;

/// Neighbouring fronts are merged if that adds no more zeros than this: it saves more overhead.
const FREE_ZEROS: usize = 12;

/// How many eigenvalues have each sign.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Inertia {
    pub positive: usize,
    pub negative: usize,
    /// Those that have cancelled out. Tiny pivots are common in the equations of an interior point
    /// method, so one that rounding leaves of a singular matrix may count by its sign instead.
    pub zero: usize,
}

struct Plan {
    order: Vec<u32>,
    later: Triangle,
    /// For each front, the end of its own steps and its number of children.
    fronts: Vec<(usize, usize)>,
}

/// What a front leaves for its parent: a packed lower triangle, delayed pivots first.
#[derive(Clone, Copy)]
struct Update {
    first_index: usize,
    first_value: usize,
    size: usize,
    delayed: usize,
}

/// `P A P' = L D L'` with a block diagonal `D`, for one pattern and any values.
#[derive(Clone)]
pub struct IndefiniteLdlt {
    plan: Arc<Plan>,
    /// The size and the number of pivots of each front that has any.
    shapes: Vec<(usize, usize)>,
    /// The nodes of those fronts, pivots first.
    nodes: Vec<u32>,
    /// The columns of `L` below the diagonal.
    columns: Vec<f64>,
    /// For each pivot, the diagonal entry of the inverse of `D` and the entry below it.
    inverses: Vec<[f64; 2]>,
    front: Front,
    updates: Vec<Update>,
    update_indices: Vec<u32>,
    update_values: Vec<f64>,
    /// The place of each step in the present front.
    places: Vec<u32>,
    gathered: Vec<f64>,
}

impl Plan {
    fn new(analysis: &Analysis) -> Self {
        let (size, parent, counts) = (analysis.size(), &analysis.parent, &analysis.counts);
        let (mut fronts, mut front_of) = (Vec::new(), Vec::with_capacity(size));
        let (mut width, mut zeros) = (0, 0);
        for step in 0..size {
            front_of.push(fronts.len());
            width += 1;
            if parent[step] as usize == step + 1 && width < WIDEST {
                zeros += width * (counts[step + 1] + 1 - counts[step]) as usize;
                if zeros <= FREE_ZEROS.max(width * counts[step] as usize / 6) {
                    continue;
                }
            }
            fronts.push((step + 1, 0));
            (width, zeros) = (0, 0);
        }
        for front in 0..fronts.len() {
            let above = parent[fronts[front].0 - 1];
            if above != NONE {
                fronts[front_of[above as usize]].1 += 1;
            }
        }
        Self { order: analysis.order.clone(), later: analysis.later.clone(), fronts }
    }
}

impl IndefiniteLdlt {
    pub fn new(analysis: &Analysis) -> Self {
        Self {
            plan: Arc::new(Plan::new(analysis)),
            shapes: Vec::new(),
            nodes: Vec::new(),
            columns: Vec::new(),
            inverses: Vec::new(),
            front: Front::default(),
            updates: Vec::new(),
            update_indices: Vec::new(),
            update_values: Vec::new(),
            places: vec![NONE; analysis.size()],
            gathered: Vec::new(),
        }
    }

    /// Factors the matrix that has `values` in the places of the analysed one. It should be scaled
    /// to entries near one. No entry of `L` exceeds `1 / threshold`, which must be at least two.
    pub fn factor(
        &mut self,
        values: &[f64],
        threshold: f64,
        control: &Control,
    ) -> Result<Inertia, Reason> {
        if !crate::vector::largest(values).is_finite() {
            return Err(Reason::Numerical);
        }
        let plan = self.plan.clone();
        self.clear();
        let (mut inertia, mut poll, mut first) = (Inertia::default(), Poll::default(), 0);
        for &(end, children) in &plan.fronts {
            let summed = self.assemble(&plan.later, first..end, children, values)?;
            let pivots = self.front.eliminate(
                summed,
                threshold,
                &mut self.inverses,
                &mut inertia,
                control,
            )?;
            self.store(&plan.order, summed, pivots)?;
            poll.after(self.front.indices.len().pow(2) * (1 + pivots / 4), control)?;
            first = end;
        }
        let complete = self.inverses.len() == plan.order.len();
        if complete { Ok(inertia) } else { Err(Reason::Numerical) }
    }

    fn clear(&mut self) {
        self.shapes.clear();
        self.nodes.clear();
        self.columns.clear();
        self.inverses.clear();
        self.updates.clear();
        self.update_indices.clear();
        self.update_values.clear();
        self.places.fill(NONE);
    }

    /// Sums the matrix's own entries and the children's updates into the front. Returns how many
    /// of its leading columns are complete.
    fn assemble(
        &mut self,
        later: &Triangle,
        own: std::ops::Range<usize>,
        children: usize,
        values: &[f64],
    ) -> Result<usize, Reason> {
        let (front, places) = (&mut self.front, &mut self.places);
        let first_child = self.updates.len() - children;
        let updates = &self.updates[first_child..];
        let indices_of = |update: &Update| update.first_index..update.first_index + update.size;
        front.indices.clear();
        front.indices.extend(own.start as u32..own.end as u32);
        for update in updates {
            front.indices.extend(&self.update_indices[indices_of(update)][..update.delayed]);
        }
        let summed = front.indices.len();
        front.indices.iter().zip(0..).for_each(|(&step, place)| places[step as usize] = place);
        let first_index =
            updates.first().map_or(self.update_indices.len(), |update| update.first_index);
        let own_entries = &later.indices[later.starts[own.start]..later.starts[own.end]];
        for &step in self.update_indices[first_index..].iter().chain(own_entries) {
            if places[step as usize] == NONE {
                places[step as usize] = front.indices.len() as u32;
                front.indices.push(step);
            }
        }
        front.reset()?;
        for (column, step) in own.enumerate() {
            for at in later.span(step) {
                *front.entry(places[later.indices[at] as usize] as usize, column) +=
                    values[later.sources[at] as usize];
            }
        }
        for update in updates {
            let targets = &mut self.update_indices[indices_of(update)];
            targets.iter_mut().for_each(|step| *step = places[*step as usize]);
            front.add_packed(targets, &self.update_values[update.first_value..]);
        }
        if let Some(update) = updates.first() {
            self.update_values.truncate(update.first_value);
        }
        self.update_indices.truncate(first_index);
        self.updates.truncate(first_child);
        front.indices.iter().for_each(|&step| places[step as usize] = NONE);
        Ok(summed)
    }

    /// Keeps the front's finished columns, and stacks the rest for its parent.
    fn store(&mut self, order: &[u32], summed: usize, pivots: usize) -> Result<(), Reason> {
        let (front, size) = (&self.front, self.front.indices.len());
        let rest = size - pivots;
        self.columns.try_reserve(size * pivots).map_err(|_| Reason::MemoryLimit)?;
        self.update_values.try_reserve(rest * (rest + 1) / 2).map_err(|_| Reason::MemoryLimit)?;
        if pivots > 0 {
            self.shapes.push((size, pivots));
            self.nodes.extend(front.indices.iter().map(|&step| order[step as usize]));
            (0..pivots)
                .for_each(|column| self.columns.extend_from_slice(&front.column(column)[1..]));
        }
        if size > summed {
            let (first_index, first_value) = (self.update_indices.len(), self.update_values.len());
            self.updates.push(Update {
                first_index,
                first_value,
                size: rest,
                delayed: summed - pivots,
            });
            self.update_indices.extend_from_slice(&front.indices[pivots..]);
            (pivots..size)
                .for_each(|column| self.update_values.extend_from_slice(front.column(column)));
        }
        Ok(())
    }

    /// Overwrites `side` with the solution. Its entries at zero pivots are zero.
    pub fn solve(&mut self, side: &mut [f64]) {
        let (mut nodes, mut columns, mut inverses) =
            (&self.nodes[..], &self.columns[..], &self.inverses[..]);
        let local = &mut self.gathered;
        for &(size, pivots) in &self.shapes {
            let own;
            (own, nodes) = nodes.split_at(size);
            local.clear();
            local.extend(own.iter().map(|&node| side[node as usize]));
            for pivot in 0..pivots {
                let (column, known);
                ((column, columns), known) = (columns.split_at(size - pivot - 1), local[pivot]);
                crate::vector::add_scaled(&mut local[pivot + 1..], -known, column);
            }
            let mut carried = 0.0;
            for (pivot, &[diagonal, below]) in inverses[..pivots].iter().enumerate() {
                let (value, next) =
                    (local[pivot], if below == 0.0 { 0.0 } else { local[pivot + 1] });
                local[pivot] = carried + diagonal * value + below * next;
                carried = below * value;
            }
            inverses = &inverses[pivots..];
            own.iter().zip(&*local).for_each(|(&node, &value)| side[node as usize] = value);
        }
        let (mut nodes, mut columns) = (&self.nodes[..], &self.columns[..]);
        for &(size, pivots) in self.shapes.iter().rev() {
            let own;
            (nodes, own) = nodes.split_at(nodes.len() - size);
            local.clear();
            local.extend(own.iter().map(|&node| side[node as usize]));
            for pivot in (0..pivots).rev() {
                let column;
                (columns, column) = columns.split_at(columns.len() - (size - pivot - 1));
                let later = &local[pivot + 1..];
                local[pivot] -= if later.len() < 16 {
                    column.iter().zip(later).map(|(a, b)| a * b).sum()
                } else {
                    crate::vector::dot(column, later)
                };
                side[own[pivot] as usize] = local[pivot];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use saiteki_base::Random;
    use saiteki_dense::{SymmetricEigen, View};
    use saiteki_linalg::SparseMatrix;

    use super::*;

    #[test]
    fn inertia_and_solutions_are_right_with_zeros_on_the_diagonal() {
        let control = Control::default();
        for seed in 0..300 {
            let random = &mut Random::new(seed);
            let size = 1 + random.below(if seed % 10 == 0 { 150 } else { 25 });
            let (density, mut dense) = (random.between(0.02, 0.4), vec![0.0; size * size]);
            let mut matrix = SparseMatrix::new(size);
            for row in 0..size {
                let mut entry = |column| random.chance(density).then(|| (column, random.normal()));
                let line: Vec<_> = (0..=row).filter_map(&mut entry).collect();
                line.iter().for_each(|&(column, value)| dense[column * size + row] = value);
                matrix.push_line(line);
            }
            let mut eigen = SymmetricEigen::default();
            assert!(eigen.compute(View::new(&dense, size, size), false));
            let count =
                |sign: f64| eigen.values.iter().filter(|&value| sign * value > 1e-11).count();
            let mut factor = IndefiniteLdlt::new(&Analysis::new(&matrix, &control).unwrap());
            let inertia = factor.factor(&matrix.values, 0.1, &control).unwrap();
            // Exact for a regular matrix. A zero eigenvalue may take the sign of a rounding error.
            assert!(inertia.positive >= count(1.0) && inertia.negative >= count(-1.0), "{seed}");
            assert_eq!(inertia.positive + inertia.negative + inertia.zero, size, "{seed}");

            let known: Vec<f64> = (0..size).map(|_| random.normal()).collect();
            let (mut side, mut image) = (vec![0.0; size], vec![0.0; size]);
            crate::symmetric_product(&matrix, &known, &mut side);
            let mut solution = side.clone();
            factor.solve(&mut solution);
            crate::symmetric_product(&matrix, &solution, &mut image);
            assert!(image.iter().zip(&side).all(|(a, b)| (a - b).abs() < 1e-9), "{seed}");
        }
    }
}

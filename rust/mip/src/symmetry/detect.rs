//! Finds symmetries by individualisation and refinement, as in Darga, Sakallah and Markov, "Faster
//! symmetry discovery using sparsity of symmetries". The search does not backtrack, so it may miss
//! some, but each one returned is checked against the problem.

use saiteki_base::Control;

use super::partition::{Partition, Refiner, scramble};
use super::{Orbits, Permutation};
use crate::problem::Problem;

/// The depth of the first path, times the size of the graph, is kept below this.
const MOST_STORED_VERTICES: usize = 8_000_000;

/// Failed attempts after which the rest of a cell is skipped.
const MOST_FAILURES: usize = 3;

/// Everything about a vertex that a symmetry must preserve, apart from its edges.
fn attributes(problem: &Problem, vertex: usize) -> [f64; 4] {
    let program = &problem.program;
    let values = match vertex.checked_sub(problem.column_count()) {
        Some(row) => [-1.0, program.row_lower[row], program.row_upper[row], 0.0],
        None => [
            f64::from(problem.kinds[vertex] as u8),
            program.column_lower[vertex],
            program.column_upper[vertex],
            program.cost[vertex],
        ],
    };
    values.map(|value| value + 0.0)
}

/// Generators of a group of symmetries, over vertices, and the work done.
pub fn generators(problem: &Problem, budget: u64, control: &Control) -> (Vec<Permutation>, u64) {
    let count = problem.column_count() + problem.row_count();
    if problem.integers.is_empty() {
        return (Vec::new(), 0);
    }
    let mut refiner = Refiner::new(problem);
    let colour =
        |vertex| attributes(problem, vertex).iter().fold(0, |hash, v| scramble(hash ^ v.to_bits()));
    let mut path = vec![(refiner.initial((0..count).map(colour)), 0)];
    let is_integer = |vertex: u32| problem.integers.binary_search(&(vertex as usize)).is_ok();
    while let Some((partition, target)) = path.last_mut()
        && let Some(cell) =
            { partition.large_cells().find(|&cell| is_integer(partition.order[cell])) }
    {
        *target = cell;
        let next = refiner.individualized(partition, partition.order[cell]);
        path.push((next, 0));
        if refiner.work > budget / 2
            || path.len() * count > MOST_STORED_VERTICES
            || control.stop_reason().is_some()
        {
            break;
        }
    }
    let (mut found, mut orbits) = (Vec::new(), Orbits::new(count));
    for pair in path.windows(2).rev() {
        let ((partition, target), (chosen, _)) = (&pair[0], &pair[1]);
        let (cell, mut failures) = (partition.cell(*target), 0);
        for &other in &cell[1..] {
            if refiner.work > budget || failures == MOST_FAILURES || control.stop_reason().is_some()
            {
                break;
            }
            if orbits.find(other as usize) == orbits.find(cell[0] as usize) {
                continue;
            }
            let image = refiner.individualized(partition, other);
            match complete(&mut refiner, chosen.clone(), image, budget)
                .filter(|p| preserves(problem, p))
            {
                Some(permutation) => {
                    orbits.absorb(&permutation);
                    found.push(permutation);
                }
                None => failures += 1,
            }
        }
    }
    (found, refiner.work)
}

/// Refines two partitions in step until their large cells are the same, and maps one to the other.
fn complete(
    refiner: &mut Refiner,
    mut left: Partition,
    mut right: Partition,
    budget: u64,
) -> Option<Permutation> {
    while left.trace == right.trace && refiner.work <= budget {
        let stray = |own: &Partition, other: &Partition, cell: usize| {
            own.cell(cell)
                .iter()
                .copied()
                .find(|&vertex| other.cell_of[vertex as usize] as usize != cell)
        };
        let differing =
            left.large_cells().find_map(|cell| Some((cell, stray(&left, &right, cell)?)));
        let Some((cell, vertex)) = differing else {
            let images = left.cell_of.iter().zip(&right.cell_of).enumerate();
            let moved = images.filter(|(_, (own, other))| own != other);
            return Some(
                moved
                    .map(|(vertex, (&cell, _))| (vertex as u32, right.order[cell as usize]))
                    .collect(),
            );
        };
        let image = stray(&right, &left, cell)?;
        (left, right) =
            (refiner.individualized(&left, vertex), refiner.individualized(&right, image));
    }
    None
}

fn preserves(problem: &Problem, permutation: &Permutation) -> bool {
    let image =
        |vertex: usize| match permutation.binary_search_by_key(&(vertex as u32), |pair| pair.0) {
            Ok(index) => permutation[index].1 as usize,
            Err(_) => vertex,
        };
    let columns = problem.column_count();
    let edges = |vertex: usize, map: &dyn Fn(usize) -> usize| {
        let (entries, offset) = match vertex.checked_sub(columns) {
            Some(row) => (problem.rows.entries(row), 0),
            None => (problem.program.columns.entries(vertex), columns),
        };
        let mut edges: Vec<_> =
            entries.map(|(other, value)| (map(other + offset), value.to_bits())).collect();
        edges.sort_unstable();
        edges
    };
    let mut targets: Vec<u32> = permutation.iter().map(|pair| pair.1).collect();
    targets.sort_unstable();
    targets.into_iter().eq(permutation.iter().map(|pair| pair.0))
        && permutation.iter().map(|&(from, to)| (from as usize, to as usize)).all(|(from, to)| {
            attributes(problem, from) == attributes(problem, to)
                && edges(from, &image) == edges(to, &|vertex| vertex)
        })
}

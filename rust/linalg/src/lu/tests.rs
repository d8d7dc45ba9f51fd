//! Solves are checked by multiplying back, through repairs and long runs of updates.

use saiteki_base::{Control, Random, Reason};

use super::*;
use crate::{SparseMatrix, SparseVector};

fn random_matrix(random: &mut Random, rows: usize, density: f64) -> SparseMatrix {
    let mut matrix = SparseMatrix::new(rows);
    for _ in 0..2 * rows {
        let places: Vec<usize> = (0..rows).filter(|_| random.chance(density)).collect();
        matrix.push_line(places.into_iter().map(|row| (row, [-2.0, -1.0, 1.0][random.below(3)])));
    }
    matrix
}

fn column(matrix: &SparseMatrix, variable: u32) -> Vec<(usize, f64)> {
    match (variable as usize).checked_sub(matrix.line_count()) {
        Some(row) => vec![(row, 1.0)],
        None => matrix.entries(variable as usize).collect(),
    }
}

fn vector(length: usize, entries: &[(usize, f64)]) -> SparseVector {
    let mut vector = SparseVector::new(length);
    entries.iter().for_each(|&(index, value)| vector.add(index, value));
    vector
}

fn check_solves(
    matrix: &SparseMatrix,
    basic: &[u32],
    (factors, factorizer): (&mut Factors, &mut Factorizer),
    random: &mut Random,
) {
    let size = matrix.width;
    let count = [1, 3, size][random.below(3)];
    let entries: Vec<_> = (0..count).map(|_| (random.below(size), random.normal())).collect();
    let given = vector(size, &entries);
    let (mut forward, mut backward) = (given.clone(), given.clone());
    factors.solve(&mut forward, factorizer);
    factors.solve_transposed(&mut backward, factorizer);
    let allowed = 1e-8 * (1.0 + forward.largest_magnitude() + backward.largest_magnitude());
    let mut product = vec![0.0; size];
    for (position, weight) in forward.entries() {
        column(matrix, basic[position]).iter().for_each(|&(row, a)| product[row] += a * weight);
    }
    for index in 0..size {
        let line = column(matrix, basic[index]);
        let dot: f64 = line.iter().map(|&(row, value)| value * backward.get(row)).sum();
        assert!((dot - given.get(index)).abs() < allowed);
        assert!((product[index] - given.get(index)).abs() < allowed);
    }
}

#[test]
fn any_list_of_columns_becomes_a_basis_that_survives_updates() {
    let mut factorizer = Factorizer::default();
    for seed in 0..120 {
        let random = &mut Random::new(seed);
        let size = 1 + random.below(if seed % 4 == 0 { 300 } else { 40 });
        let density = [1.5, 3.0, 12.0][random.below(3)] / size as f64;
        let matrix = random_matrix(random, size, density);
        let mut basic: Vec<u32> = (0..3 * size as u32).collect();
        random.shuffle(&mut basic);
        basic.truncate([size, size, size / 2, 2 * size][random.below(4)]);
        let (given, mut factors, control) = (basic.clone(), Factors::default(), Control::default());
        match factorizer.factorize(&matrix, &mut basic, &mut factors, &control).unwrap() {
            None => assert_eq!(basic, given),
            Some(left) => assert!(given.iter().all(|v| basic.contains(v) != left.contains(v))),
        }
        assert_eq!(basic.len(), size);
        for _ in 0..60 {
            check_solves(&matrix, &basic, (&mut factors, &mut factorizer), random);
            let entering = random.below(3 * size) as u32;
            let mut solved = vector(size, &column(&matrix, entering));
            if random.chance(0.5) {
                factors.solve_entering(&mut solved, &mut factorizer);
            } else {
                let (mut other, mut result) = (vector(size, &[(0, 1.0)]), SparseVector::new(size));
                factors.solve_entering_with(&mut solved, (&other, &mut result), &mut factorizer);
                factors.solve(&mut other, &mut factorizer);
                let allowed = 1e-11 * (1.0 + other.largest_magnitude());
                assert!((0..size).all(|k| (other.get(k) - result.get(k)).abs() <= allowed));
            }
            let largest = solved.entries().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
            let Some((position, pivot)) = largest else { continue };
            factors.solve_leaving(position, &mut solved, &mut factorizer);
            assert!(factors.update(position, pivot, &mut factorizer));
            basic[position] = entering;
        }
    }
}

#[test]
fn a_long_factorization_obeys_the_time_limit() {
    let matrix = random_matrix(&mut Random::new(1), 200, 0.5);
    let (mut basic, control) = ((0..200).collect(), Control::default().with_time_limit(0.0));
    let result =
        Factorizer::default().factorize(&matrix, &mut basic, &mut Factors::default(), &control);
    assert_eq!(result, Err(Reason::TimeLimit));
}

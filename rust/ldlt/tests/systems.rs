//! Both layouts against residuals, a dense elimination and dense eigenvalues.

use saiteki_base::{Control, Random, Reason};
use saiteki_dense::{SymmetricEigen, View};
use saiteki_ldlt::krylov::{ConjugateResiduals, Goal, Operator, conjugate_gradients};
use saiteki_ldlt::vector::largest;
use saiteki_ldlt::{Analysis, Layout, Ldlt, Pivoting, Refinement, symmetric_product};
use saiteki_linalg::SparseMatrix;

const LAYOUTS: [Layout; 2] = [Layout::Simplicial, Layout::Supernodal];

/// A diagonally dominant matrix with each pair on a random side, and the signs of its diagonal.
fn random_matrix(seed: u64, size: usize, degree: f64, negative: f64) -> (SparseMatrix, Vec<i8>) {
    let mut random = Random::new(seed);
    let (mut triplets, mut sums) = (Vec::new(), vec![0.1; size]);
    for first in 0..size as u32 {
        for second in 0..first {
            if random.chance(degree / size as f64) {
                let value = random.normal();
                let (a, b) = if random.chance(0.5) { (first, second) } else { (second, first) };
                triplets.push((a, b, value));
                sums[a as usize] += value.abs();
                sums[b as usize] += value.abs();
            }
        }
    }
    let signs: Vec<i8> = (0..size).map(|_| if random.chance(negative) { -1 } else { 1 }).collect();
    triplets.extend((0..size).map(|k| (k as u32, k as u32, f64::from(signs[k]) * sums[k])));
    (SparseMatrix::from_triplets(size, size, &triplets), signs)
}

fn dense(matrix: &SparseMatrix) -> Vec<f64> {
    let size = matrix.width;
    let mut full = vec![0.0; size * size];
    for line in 0..size {
        for (index, value) in matrix.entries(line) {
            (full[line * size + index], full[index * size + line]) = (value, value);
        }
    }
    full
}

fn prepared(matrix: &SparseMatrix, layout: Layout) -> Ldlt {
    Ldlt::with_layout(&Analysis::new(matrix, &Control::default()).unwrap(), layout).unwrap()
}

fn ramp(size: usize) -> Vec<f64> {
    (0..size).map(|k| 1.0 + (k % 7) as f64).collect()
}

#[test]
fn one_analysis_serves_many_values() {
    let shapes = [(0, 1.0), (1, 1.0), (9, 2.0), (60, 1.5), (150, 4.0), (700, 3.0), (600, 25.0)];
    for (seed, (size, degree)) in shapes.into_iter().enumerate() {
        for layout in LAYOUTS {
            let (mut matrix, signs) = random_matrix(seed as u64, size, degree, 0.4);
            let mut ldlt = prepared(&matrix, layout);
            for _ in 0..2 {
                matrix.values.iter_mut().for_each(|value| *value *= 3.0);
                let exact = Pivoting { shift: 0.0, ..Pivoting::quasi_definite(&signs) };
                assert_eq!(ldlt.factor(&matrix.values, &exact, &Control::default()), Ok(vec![]));
                let once = Refinement { steps: 0, ..Refinement::default() };
                let error = ldlt.solve_refined(&matrix, &ramp(size), &mut vec![0.0; size], once);
                assert!(error < 1e-12, "{layout:?} of size {size}: {error}");
            }
        }
    }
}

#[test]
fn the_predicted_fill_is_that_of_an_elimination() {
    for seed in 0..30 {
        let (matrix, _) = random_matrix(seed, 50, 0.5 + seed as f64 / 6.0, 0.0);
        let analysis = Analysis::new(&matrix, &Control::default()).unwrap();
        let mut linked: Vec<bool> = dense(&matrix).iter().map(|&value| value != 0.0).collect();
        let order: Vec<usize> = analysis.order().iter().map(|&node| node as usize).collect();
        let mut fill = 0;
        for (step, &node) in order.iter().enumerate() {
            let later: Vec<_> =
                order[step + 1..].iter().filter(|&&k| linked[node * 50 + k]).collect();
            fill += later.len();
            later.iter().for_each(|&a| later.iter().for_each(|&b| linked[a * 50 + b] = true));
        }
        assert_eq!(analysis.nonzeros(), fill);
    }
}

#[test]
fn a_pivot_is_replaced_exactly_when_the_matrix_is_not_definite() {
    let mut eigen = SymmetricEigen::default();
    let rule = Pivoting { shift: 0.0, replacement: 1e30, ..Pivoting::quasi_definite(&[1; 40]) };
    for seed in 0..10 {
        let (matrix, _) = random_matrix(seed, 40, 6.0, 0.02);
        assert!(eigen.compute(View::new(&dense(&matrix), 40, 40), false));
        let is_definite = eigen.values.iter().all(|&value| value > 0.0);
        for layout in LAYOUTS {
            let replaced =
                prepared(&matrix, layout).factor(&matrix.values, &rule, &Control::default());
            assert_eq!(replaced.unwrap().is_empty(), is_definite);
        }
    }
}

#[test]
fn a_singular_matrix_shows_a_tiny_pivot_and_still_solves_what_is_consistent() {
    let triplets = [(0, 0, 0.1), (1, 0, 0.3), (1, 1, 0.9), (2, 2, -1.0)];
    let matrix = SparseMatrix::from_triplets(3, 3, &triplets);
    for layout in LAYOUTS {
        let mut ldlt = prepared(&matrix, layout);
        let rule = Pivoting { shift: 0.0, ..Pivoting::quasi_definite(&[1, 1, -1]) };
        assert_eq!(ldlt.factor(&matrix.values, &rule, &Control::default()).unwrap().len(), 1);
        let side = [1.0, 3.0, 2.0];
        assert!(ldlt.solve_refined(&matrix, &side, &mut [0.0; 3], Refinement::default()) < 1e-12);
    }
}

#[test]
fn refinement_undoes_the_shift_of_a_missing_diagonal() {
    let triplets = [(0, 0, 2.0), (1, 1, 1.0), (2, 0, 1.0), (2, 1, 1.0)];
    let matrix = SparseMatrix::from_triplets(3, 3, &triplets);
    for layout in LAYOUTS {
        let analysis = Analysis::with_order(&matrix, &[2, 0, 1]);
        let mut ldlt = Ldlt::with_layout(&analysis, layout).unwrap();
        let pivoting = Pivoting::quasi_definite(&[1, 1, -1]);
        ldlt.factor(&matrix.values, &pivoting, &Control::default()).unwrap();
        let mut solution = [0.0; 3];
        ldlt.solve_refined(&matrix, &[0.0, 0.0, 3.0], &mut solution, Refinement::default());
        assert!((solution[0] - 1.0).abs() + (solution[1] - 2.0).abs() < 1e-11);
    }
}

#[test]
fn a_factorization_stops_when_asked_or_on_nan_and_can_be_repeated() {
    let (matrix, signs) = random_matrix(3, 500, 40.0, 0.0);
    let (stopped, rule) =
        (Control::default().with_time_limit(0.0), Pivoting::quasi_definite(&signs));
    for layout in LAYOUTS {
        let mut ldlt = prepared(&matrix, layout);
        assert_eq!(ldlt.factor(&matrix.values, &rule, &stopped), Err(Reason::TimeLimit));
        let mut broken = matrix.values.clone();
        broken[7] = f64::NAN;
        assert_eq!(ldlt.factor(&broken, &rule, &Control::default()), Err(Reason::Numerical));
        assert_eq!(ldlt.factor(&matrix.values, &rule, &Control::default()), Ok(vec![]));
    }
}

struct Plain(SparseMatrix);

impl Operator for Plain {
    fn apply(&mut self, vector: &[f64], product: &mut [f64]) {
        symmetric_product(&self.0, vector, product);
    }

    fn precondition(&mut self, vector: &mut [f64]) {
        for (line, entry) in vector.iter_mut().enumerate() {
            *entry /= self.0.entries(line).find(|&(index, _)| index == line).unwrap().1;
        }
    }
}

#[test]
fn krylov_methods_reach_their_goal() {
    let (side, goal) = (ramp(200), Goal { residual: 1e-10, iterations: 200 });
    let check = |system: &mut Plain, solution: &[f64]| {
        let mut image = vec![0.0; 200];
        system.apply(solution, &mut image);
        image.iter_mut().zip(&side).for_each(|(entry, wanted)| *entry -= wanted);
        assert!(largest(&image) < 1e-9);
    };
    let (mut definite, mut solution) = (Plain(random_matrix(1, 200, 8.0, 0.0).0), vec![0.0; 200]);
    conjugate_gradients(&mut definite, &side, &mut solution, goal, &Control::default()).unwrap();
    check(&mut definite, &solution);

    let (mut indefinite, mut solution) = (Plain(random_matrix(2, 200, 8.0, 0.5).0), vec![0.0; 200]);
    ConjugateResiduals::default().improve(&mut indefinite, &mut side.clone(), &mut solution, goal);
    check(&mut indefinite, &solution);
}

//! One `Simplex` through long runs of changes, as branch and cut uses it.

use saiteki_base::{Control, Random, Status};
use saiteki_linalg::SparseMatrix;
use saiteki_lp::{Algorithm, Limits, Simplex, Snapshot, SparseVector, Termination, Variable};
use saiteki_model::{Basis, BasisStatus, LinearProgram};

use crate::instances::{bounds_around, close, coefficient, judge, random_program};

/// A solver, and a plain copy of the program that it should hold.
struct Pair {
    simplex: Simplex,
    program: LinearProgram,
}

impl Pair {
    fn new(random: &mut Random, size: usize) -> Self {
        let program = random_program(random, size);
        Self { simplex: Simplex::new(&program, Default::default()), program }
    }

    fn solve(&mut self, limits: Limits) -> Termination {
        self.simplex.solve(Algorithm::Dual, &Control::default(), limits)
    }

    fn change_column_bounds(&mut self, random: &mut Random) {
        for _ in 0..self.program.column_count().min(1 + random.below(3)) {
            let column = random.below(self.program.column_count());
            let (lower, upper) = bounds_around(self.simplex.value(column).round(), random);
            (self.program.column_lower[column], self.program.column_upper[column]) = (lower, upper);
            self.simplex.set_column_bounds(column, lower, upper);
        }
    }

    fn add_row(&mut self, random: &mut Random) {
        let columns = self.program.column_count();
        let places: Vec<usize> = (0..columns).filter(|_| random.chance(0.3)).collect();
        let mut added = SparseMatrix::new(columns);
        added.push_line(places.into_iter().map(|column| (column, 8.0 * coefficient(random))));
        let activity = added.dot(0, &self.simplex.values().collect::<Vec<_>>());
        let (lower, upper) = bounds_around(activity.round() + 1.0, random);
        self.simplex.add_rows(&added, &[lower], &[upper]);
        let mut rows = self.program.columns.transposed();
        rows.push_line(added.entries(0));
        self.program.columns = rows.transposed();
        self.program.row_lower.push(lower);
        self.program.row_upper.push(upper);
    }

    fn delete_rows(&mut self, random: &mut Random) {
        let doomed: Vec<bool> = (0..self.program.row_count()).map(|_| random.chance(0.1)).collect();
        self.simplex.delete_rows(&doomed);
        let (rows, program) = (self.program.columns.transposed(), &mut self.program);
        let kept = (0..doomed.len()).filter(|&row| !doomed[row]);
        let mut remaining = SparseMatrix::new(rows.width);
        kept.clone().for_each(|row| remaining.push_line(rows.entries(row)));
        program.columns = remaining.transposed();
        program.row_lower = kept.clone().map(|row| program.row_lower[row]).collect();
        program.row_upper = kept.map(|row| program.row_upper[row]).collect();
    }

    fn set_any_basis(&mut self, random: &mut Random) {
        use BasisStatus::*;
        let mut statuses = |count: usize| {
            let count = (count + random.below(3)).saturating_sub(1);
            (0..count).map(|_| [Basic, Basic, AtLower, AtUpper, Zero][random.below(5)]).collect()
        };
        let (columns, rows) = (self.program.column_count(), self.program.row_count());
        self.simplex.set_basis(&Basis { columns: statuses(columns), rows: statuses(rows) });
    }

    fn change_anything(&mut self, random: &mut Random) {
        match random.below(9) {
            0 => self.add_row(random),
            1 => self.delete_rows(random),
            2 => self.set_any_basis(random),
            3 if self.program.column_count() > 0 => {
                let (column, cost) =
                    (random.below(self.program.column_count()), coefficient(random));
                self.program.cost[column] = cost;
                self.simplex.set_cost(column, cost);
            }
            4 if self.program.row_count() > 0 => {
                let row = random.below(self.program.row_count());
                let (lower, upper) = bounds_around(self.simplex.row_activity(row).round(), random);
                (self.program.row_lower[row], self.program.row_upper[row]) = (lower, upper);
                self.simplex.set_row_bounds(row, lower, upper);
            }
            5 => drop(self.solve(Limits { iterations: 1, ..Limits::default() })),
            _ => self.change_column_bounds(random),
        }
    }
}

#[test]
fn every_verdict_after_any_changes_is_proved() {
    for seed in 0..600 {
        let random = &mut Random::new(seed);
        let mut pair = Pair::new(random, if seed % 10 == 0 { 80 } else { 12 });
        for round in 0..25 {
            let algorithm = if random.chance(0.7) { Algorithm::Dual } else { Algorithm::Primal };
            let end = pair.simplex.solve(algorithm, &Control::default(), Limits::default());
            let verdict = judge(&pair.program, &pair.simplex.answer(end));
            assert_eq!(verdict, Ok(()), "seed {seed}, round {round}");
            (0..1 + random.below(3)).for_each(|_| pair.change_anything(random));
        }
    }
}

#[test]
fn a_cutoff_never_hides_a_better_optimum() {
    let mut cutoffs = 0;
    for seed in 0..1500 {
        let random = &mut Random::new(seed);
        let mut pair = Pair::new(random, 25);
        let mut exact = pair.simplex.clone();
        if exact.solve(Algorithm::Primal, &Control::default(), Limits::default())
            != Termination::Optimal
        {
            continue;
        }
        let margin = [-3.0, -1e-5, 1e-6, 1e-3][random.below(4)];
        let cutoff = exact.objective() + margin;
        match pair.solve(Limits { cutoff, ..Limits::default() }) {
            Termination::Cutoff => {
                assert!(margin < 0.0 && pair.simplex.objective() >= cutoff, "seed {seed}");
                assert!(close(pair.simplex.dual_bound(), pair.simplex.objective()), "seed {seed}");
                cutoffs += 1;
            }
            end => assert_eq!(end, Termination::Optimal, "seed {seed}"),
        }
    }
    assert!(cutoffs > 200);
}

#[test]
fn a_snapshot_brings_back_the_bounds_and_the_optimum() {
    let mut snapshot = Snapshot::default();
    for seed in 0..300 {
        let random = &mut Random::new(seed);
        let mut pair = Pair::new(random, 30);
        if pair.solve(Limits::default()) != Termination::Optimal {
            continue;
        }
        pair.simplex.save(&mut snapshot);
        let (program, before) = (pair.program.clone(), pair.simplex.answer(Termination::Optimal));
        for _ in 0..5 {
            pair.change_column_bounds(random);
            let end = pair.solve(Limits::default());
            assert_eq!(judge(&pair.program, &pair.simplex.answer(end)), Ok(()), "seed {seed}");
            assert!(pair.simplex.restore(&snapshot));
            pair.program = program.clone();
            let iterations = pair.simplex.iterations();
            assert_eq!(pair.simplex.values().collect::<Vec<_>>(), before.x.clone().unwrap());
            assert_eq!(pair.solve(Limits::default()), Termination::Optimal);
            assert_eq!(pair.simplex.iterations(), iterations, "seed {seed}");
        }
        pair.add_row(random);
        assert!(!pair.simplex.restore(&snapshot));
    }
}

#[test]
fn a_row_of_the_inverse_isolates_its_basic_variable() {
    let mut multipliers = SparseVector::default();
    for seed in 0..200 {
        let mut pair = Pair::new(&mut Random::new(seed), 20);
        pair.solve(Limits::default());
        for position in 0..pair.program.row_count() {
            pair.simplex.basis_inverse_row(position, &mut multipliers);
            for other in 0..pair.program.row_count() {
                let entry = match pair.simplex.basic_variable(other) {
                    Variable::Column(column) => {
                        pair.program.columns.dot(column, multipliers.dense())
                    }
                    Variable::Row(row) => -multipliers.get(row),
                };
                assert!(close(entry, f64::from(other == position)), "seed {seed}");
            }
        }
    }
}

#[test]
fn crossed_bounds_are_infeasible_until_they_are_mended() {
    let program = LinearProgram {
        columns: SparseMatrix::from_triplets(1, 0, &[]),
        cost: vec![1.0],
        column_lower: vec![0.0],
        column_upper: vec![1.0],
        ..LinearProgram::default()
    };
    let mut pair = Pair { simplex: Simplex::new(&program, Default::default()), program };
    pair.simplex.set_column_bounds(0, 2.0, 1.0);
    assert_eq!(pair.solve(Limits::default()), Termination::Infeasible);
    pair.simplex.set_column_bounds(0, 2.0, 3.0);
    let end = pair.solve(Limits::default());
    assert_eq!((pair.simplex.answer(end).status, pair.simplex.objective()), (Status::Optimal, 2.0));
}

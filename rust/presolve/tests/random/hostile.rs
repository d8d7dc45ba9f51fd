//! Programs built to make presolve slow, unstable or wrong.

use saiteki_base::Control;
use saiteki_linalg::SparseMatrix;
use saiteki_model::LinearProgram;
use saiteki_presolve::{Outcome, Presolved, Settings, Trace, presolve, presolve_integer};

use crate::violation;

const INFINITY: f64 = f64::INFINITY;

type Row = (Vec<(usize, f64)>, f64, f64);

/// Columns are (cost, lower, upper).
fn program(columns: &[(f64, f64, f64)], rows: &[Row]) -> LinearProgram {
    let mut matrix = SparseMatrix::new(columns.len());
    rows.iter().for_each(|row| matrix.push_line(row.0.iter().copied()));
    LinearProgram {
        columns: matrix.transposed(),
        cost: columns.iter().map(|column| column.0).collect(),
        offset: 0.0,
        column_lower: columns.iter().map(|column| column.1).collect(),
        column_upper: columns.iter().map(|column| column.2).collect(),
        row_lower: rows.iter().map(|row| row.1).collect(),
        row_upper: rows.iter().map(|row| row.2).collect(),
    }
}

fn all_integer(lp: &LinearProgram, settings: &Settings) -> Outcome {
    presolve_integer(lp, &vec![true; lp.column_count()], &[], settings, &Control::default())
}

fn reduced(outcome: Outcome) -> Presolved {
    match outcome {
        Outcome::Reduced(presolved) => *presolved,
        verdict => panic!("{verdict:?}"),
    }
}

#[test]
fn a_chain_of_ratios_does_not_magnify_the_solvers_tolerance() {
    let links = 12;
    let mut rows: Vec<Row> =
        (0..links).map(|k| (vec![(k, 1.0), (k + 1, -9.0)], 0.0, 0.0)).collect();
    for k in 0..8 {
        let weights = [1.0, 2.0 + k as f64, 9.0 - k as f64];
        rows.push(((links..links + 3).zip(weights).collect(), 0.5, 4.0));
    }
    let lp = program(&vec![(-1.0, 0.0, 1.0); links + 3], &rows);
    let presolved = reduced(presolve(&lp, &Settings::default(), &Control::default()));
    let beyond: Vec<_> = presolved.program.column_upper.iter().map(|upper| upper + 1e-9).collect();
    assert!(presolved.postsolve.primal(&beyond).iter().all(|&x| x <= 1.0 + 1e-7));
}

#[test]
fn bounds_that_chase_each_other_without_end_stop() {
    let rows = [
        (vec![(0, 1.0), (1, -1.0)], 1.0, INFINITY),
        (vec![(0, -1.0), (1, 1.0), (2, 1.0)], 2.0, INFINITY),
    ];
    let lp = program(&[(1.0, 0.0, INFINITY), (1.0, 0.0, INFINITY), (1.0, 0.0, 1.0)], &rows);
    match all_integer(&lp, &Settings::default()) {
        Outcome::Reduced(presolved) => assert!(presolved.program.row_count() > 0),
        verdict => assert!(matches!(verdict, Outcome::Infeasible(..))),
    }
}

/// Each link of the chain changes a row that holds every column.
#[test]
fn a_long_chain_under_a_dense_row_is_solved() {
    let count = 50_000;
    let mut rows: Vec<Row> =
        (1..count).rev().map(|k| (vec![(k - 1, -1.0), (k, 1.0)], 0.0, INFINITY)).collect();
    rows.push(((0..count).map(|k| (k, 1.0 + (k % 7) as f64)).collect(), 5.0, 1e6));
    rows.push((vec![(0, 1.0)], 1.0, 1.0));
    let lp = program(&vec![(1.0, 0.0, 1.0); count], &rows);
    let linear = presolve(&lp, &Settings::default(), &Control::default());
    for presolved in [linear, all_integer(&lp, &Settings::default())].map(reduced) {
        assert_eq!(presolved.postsolve.primal(&[]), vec![1.0; count]);
    }
}

#[test]
fn a_violation_within_the_tolerance_is_no_proof_of_infeasibility() {
    let lp = program(&[(1.0, 0.0, 10.0)], &[(vec![(0, 0.3333333)], 1.0, 1.0)]);
    assert_eq!(reduced(all_integer(&lp, &Settings::default())).postsolve.primal(&[]), [3.0]);

    let sum =
        |lower| program(&[(1.0, 0.0, 1.0); 2], &[(vec![(0, 1.0), (1, 1.0)], lower, INFINITY)]);
    let outcome = |lower| presolve(&sum(lower), &Settings::default(), &Control::default());
    assert_eq!(reduced(outcome(2.0 + 5e-7)).program.row_count(), 1);
    assert!(matches!(outcome(2.0 + 1e-5), Outcome::Infeasible(..)));
}

#[test]
fn a_large_coefficient_does_not_turn_rounding_into_a_violation() {
    let lp = program(&[(-1.0, 0.0, 1.0)], &[(vec![(0, 1e7)], -INFINITY, 1e7 - 1.0)]);
    let x = reduced(all_integer(&lp, &Settings::default())).postsolve.primal(&[]);
    assert_eq!(violation(&lp, &x), 0.0);
}

#[test]
fn a_tiny_need_for_a_steep_column_still_counts() {
    let rows = [(vec![(0, 1e-8), (1, 1e7)], 2e-8, INFINITY)];
    let lp = program(&[(1.0, 0.0, 2.0), (0.7, 0.0, 3.0)], &rows);
    let settings = Settings { known_solution: Some(vec![0.0, 1.0]), ..Settings::default() };
    assert!(matches!(reduced(all_integer(&lp, &settings)).trace, Some(Trace::Kept(_))));
}

#[test]
fn the_rounding_error_of_a_tiny_equation_does_not_enter_a_huge_one() {
    let (tiny, huge) = (0.1 - 6e-8, -5e7);
    let rows = [
        (vec![(0, 0.1), (1, -2e-8), (2, -1e-8)], tiny, tiny),
        (vec![(0, 1e7), (1, -2e7), (2, -1e7)], huge, huge),
    ];
    let lp = program(&[(0.0, 1.0, 1.0), (0.0, 0.0, 4.0), (-2.0, -2.0, 0.0)], &rows);
    let known_solution = Some(vec![1.0, 3.0, 0.0]);
    let settings = Settings { known_solution, dual_reductions: false, ..Settings::default() };
    assert!(matches!(reduced(all_integer(&lp, &settings)).trace, Some(Trace::Kept(_))));
}

#[test]
fn an_equation_with_no_whole_solution_is_infeasible_whatever_the_bounds() {
    let rows = [(vec![(0, 0.6), (1, 0.9), (2, -1.5)], 1.0, 1.0)];
    let lp = program(&[(0.0, -INFINITY, INFINITY); 3], &rows);
    assert!(matches!(all_integer(&lp, &Settings::default()), Outcome::Infeasible(..)));
}

#[test]
fn the_trace_tells_a_dual_exchange_from_an_invalid_point() {
    let lp = program(&[(1.0, 0.0, 1.0); 2], &[(vec![(0, 1.0), (1, 1.0)], 1.0, INFINITY)]);
    let trace = |x: [f64; 2], dual_reductions| {
        let settings =
            Settings { known_solution: Some(x.into()), dual_reductions, ..Settings::default() };
        reduced(all_integer(&lp, &settings)).trace.unwrap()
    };
    assert_eq!(trace([0.0, 0.0], true), Trace::Invalid);
    assert_eq!(trace([1.0, 1.0], false), Trace::Kept(vec![1.0, 1.0]));
    let of_optima = [trace([1.0, 0.0], true), trace([0.0, 1.0], true)];
    assert!(of_optima.iter().any(|trace| matches!(trace, Trace::Exchanged(one) if one.is_dual())));
}

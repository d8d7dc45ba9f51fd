//! Solves from scratch, under every combination of options.

use std::collections::HashSet;

use saiteki_base::{Control, Random, Reason, Status};
use saiteki_linalg::SparseMatrix;
use saiteki_lp::{Algorithm, Plan, Pricing, Scaling, solve, solve_with};
use saiteki_model::{Answer, LinearProgram};

use crate::instances::{badly_scaled, close, judge, random_program};

fn random_plan(random: &mut Random) -> Plan {
    let mut plan = Plan::default();
    plan.presolve.take_if(|_| random.chance(0.7));
    plan.algorithm = [Some(Algorithm::Primal), Some(Algorithm::Dual), None][random.below(3)];
    plan.simplex.pricing = [Pricing::Auto, Pricing::SteepestEdge, Pricing::Devex][random.below(3)];
    plan.simplex.scaling = [Scaling::MinMax, Scaling::CurtisReid, Scaling::Off][random.below(3)];
    plan
}

#[test]
fn every_verdict_is_proved() {
    let mut seen = HashSet::new();
    for seed in 0..6000 {
        let random = &mut Random::new(seed);
        let program = random_program(random, if seed % 20 == 0 { 200 } else { 15 });
        let answer = solve(&program, &random_plan(random), None, &Control::default());
        assert_eq!(judge(&program, &answer), Ok(()), "seed {seed}");
        seen.insert(answer.status);
    }
    assert_eq!(seen, [Status::Optimal, Status::Infeasible, Status::Unbounded].into());
}

#[test]
fn units_do_not_change_the_answer() {
    for seed in 0..3000 {
        let random = &mut Random::new(seed);
        let program = random_program(random, if seed % 20 == 0 { 100 } else { 15 });
        let (scaled, mut plan) = (badly_scaled(&program, random), random_plan(random));
        if plan.simplex.scaling == Scaling::Off {
            plan.simplex.scaling = Scaling::MinMax;
        }
        let plain = solve(&program, &plan, None, &Control::default());
        let answer = solve(&scaled, &plan, None, &Control::default());
        assert_eq!(judge(&scaled, &answer), Ok(()), "seed {seed}");
        assert_eq!(answer.status, plain.status, "seed {seed}");
        assert!(close(answer.bound.unwrap_or(0.0), plain.bound.unwrap_or(0.0)), "seed {seed}");
    }
}

#[test]
fn an_inner_method_without_a_basis_is_postsolved_too() {
    let (plan, control) = (Plan::default(), Control::default());
    let inner = Plan { presolve: None, ..plan };
    for seed in 0..300 {
        let program = random_program(&mut Random::new(seed), 15);
        let answer = solve_with(&program, &plan, &control, |reduced| Answer {
            basis: None,
            ..solve(reduced, &inner, None, &control)
        });
        assert_eq!(judge(&program, &answer), Ok(()), "seed {seed}");
    }
}

#[test]
fn nearly_all_farkas_rays_come_back_through_postsolve() {
    let (plan, control) = (Plan::default(), Control::default());
    let (mut in_presolve, mut in_reduced, mut in_original) = (0, 0, 0);
    for seed in 0..8000 {
        let (program, mut calls) = (random_program(&mut Random::new(seed), 15), Vec::new());
        let answer = solve_with(&program, &plan, &control, |inner| {
            calls.push(std::ptr::eq(inner, &program));
            Answer { basis: None, ..solve(inner, &Plan { presolve: None, ..plan }, None, &control) }
        });
        assert_eq!(judge(&program, &answer), Ok(()), "seed {seed}");
        match (answer.status, &calls[..]) {
            (Status::Infeasible, []) => in_presolve += 1,
            (Status::Infeasible, [false]) => in_reduced += 1,
            (Status::Infeasible, [false, true]) => in_original += 1,
            _ => {}
        }
    }
    let counts = (in_presolve, in_reduced, in_original);
    assert!(in_presolve > 200 && in_reduced > 20 && 10 * in_original < in_reduced, "{counts:?}");
}

#[test]
fn a_stopped_solve_gives_a_true_bound_and_a_basis_to_go_on_from() {
    let mut stopped = 0;
    for seed in 0..300 {
        let random = &mut Random::new(seed);
        let (program, plan) = (random_program(random, 40), random_plan(random));
        let limited = Plan { iteration_limit: random.below(12) as u64, ..plan.clone() };
        let first = solve(&program, &limited, None, &Control::default());
        assert!(first.iterations <= limited.iteration_limit, "seed {seed}");
        let last = solve(&program, &plan, first.basis.as_ref(), &Control::default());
        assert_eq!(judge(&program, &last), Ok(()), "seed {seed}");
        if let (Some(bound), Some(optimum)) = (first.bound, last.bound) {
            assert!(bound <= optimum + 1e-6, "seed {seed}");
        }
        stopped += usize::from(first.reason == Reason::IterationLimit);
    }
    assert!(stopped > 100);
}

#[test]
fn an_interrupt_stops_both_methods_at_once() {
    let control = Control::default();
    control.interrupt().raise();
    for seed in 0..40 {
        let random = &mut Random::new(seed);
        let answer = solve(&random_program(random, 100), &random_plan(random), None, &control);
        assert_eq!(answer.iterations, 0);
        assert!(matches!(answer.reason, Reason::Interrupted | Reason::Converged));
    }
}

#[test]
fn a_tiny_reduced_cost_with_a_long_way_to_go_is_not_overlooked() {
    // The first column earns 1e-11 a unit, and the row lets it reach 1e11.
    let program = LinearProgram {
        columns: SparseMatrix::from_triplets(2, 1, &[(0, 0, 1.0), (1, 0, 1.0)]),
        cost: vec![-1e-11, 1.0],
        column_lower: vec![0.0; 2],
        column_upper: vec![f64::INFINITY; 2],
        row_lower: vec![1.0],
        row_upper: vec![1e11],
        ..LinearProgram::default()
    };
    for seed in 0..20 {
        let answer =
            solve(&program, &random_plan(&mut Random::new(seed)), None, &Control::default());
        assert!(close(answer.bound.unwrap(), -1.0), "seed {seed}");
    }
}

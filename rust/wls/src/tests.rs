//! Seeded random models against recomputation and enumeration.

use saiteki_base::options::Tolerances;
use saiteki_base::{Control, Random, Reason};
use saiteki_model::{Kind, Model, Objective, Softness, Tier, verify};

use crate::state::{DOWN, Relief, SIGNS, State, UP};
use crate::{Settings, Solver};

fn random_products(random: &mut Random, count: usize) -> Vec<(u32, u32, f64)> {
    (0..3)
        .map(|_| {
            (random.below(count) as u32, random.below(count) as u32, random.integer(-3, 3) as f64)
        })
        .collect()
}

fn random_model(random: &mut Random, quadratic: bool, soft: bool) -> Model {
    let mut model = Model::default();
    let count = 2 + random.below(5);
    for _ in 0..count {
        let lower = random.integer(-1, 0) as f64;
        model.push_variable(lower, lower + random.integer(1, 2) as f64, Kind::Integer);
    }
    for _ in 0..random.below(5) {
        let unit = random.chance(0.5);
        let members: Vec<usize> = (0..count).filter(|_| random.chance(0.6)).collect();
        let terms: Vec<_> = members
            .iter()
            .map(|&j| (j, if unit { 1.0 } else { random.integer(-4, 4) as f64 + 0.5 }))
            .collect();
        let side = random.integer(-1, 2) as f64;
        let (lower, upper) =
            [(side, f64::INFINITY), (f64::NEG_INFINITY, side), (side, side + f64::from(!unit))]
                [random.below(3)];
        let row = model.rows.push(terms, lower, upper);
        if quadratic && random.chance(0.4) {
            model
                .rows
                .nonlinear
                .insert(row, model.graph.push_products(&random_products(random, count)));
        }
        if soft && random.chance(0.5) {
            let softness = Softness {
                tier: Tier::Soft,
                weight: Some(random.integer(1, 6) as f64),
                quadratic: random.chance(0.3),
            };
            model.rows.softness.insert(row, softness);
        }
    }
    let nonlinear = quadratic.then(|| model.graph.push_products(&random_products(random, count)));
    let linear = (0..count).map(|_| random.integer(-5, 5) as f64).collect();
    model.objectives.push(Objective { linear, nonlinear, constant: 0.25, ..Objective::default() });
    model
}

/// The objective plus the soft penalty at a valid point, by the verifier.
fn value(model: &Model, x: &[f64]) -> Option<f64> {
    let report = verify::check_point(model, x, Tolerances::default());
    let penalties = report
        .violated_rows
        .iter()
        .filter_map(|(row, amount)| Some(model.rows.softness.get(row)?.penalty(*amount, 1.0)));
    report.is_valid().then(|| report.objectives[0] + penalties.sum::<f64>())
}

fn least_value(model: &Model, x: &mut Vec<f64>) -> f64 {
    let (variables, next) = (&model.variables, x.len());
    if next == variables.len() {
        return value(model, x).unwrap_or(f64::INFINITY);
    }
    (variables.lower[next] as i64..=variables.upper[next] as i64).fold(
        f64::INFINITY,
        |least, choice| {
            x.push(choice as f64);
            let own = least_value(model, x);
            x.pop();
            least.min(own)
        },
    )
}

#[test]
fn kept_scores_equal_recomputed_ones_after_any_moves_and_weight_changes() {
    for seed in 0..300 {
        let random = &mut Random::new(seed);
        let problem = &Solver::new(
            &random_model(random, seed % 2 == 0, true),
            Settings::default(),
            &Control::default(),
        )
        .unwrap()
        .problem;
        let (count, rows) = (problem.len(), problem.rows.len());
        let prices = || {
            problem
                .rows
                .iter()
                .map(|row| if row.lower == row.upper && row.reach.is_finite() { 0.75 } else { 0.0 })
                .collect()
        };
        let fresh = |x: &[f64], weights: &[[f64; 2]]| {
            State::new(problem, x.to_vec(), weights.to_vec(), prices())
        };
        let mut state = fresh(&vec![0.0; count], &vec![[1.0, 2.0]; rows]);
        for _ in 0..60 {
            let variable = random.below(count);
            let step = random.integer(0, problem.range[variable] as i64) as f64 - state.x[variable];
            match random.below(5) {
                0 if rows > 0 => {
                    state.set_weight(random.below(rows), random.below(2), random.between(0.0, 9.0))
                }
                1 => state.scale_weights(random.between(0.5, 1.0)),
                2 => [step, -step]
                    .into_iter()
                    .for_each(|step| state.try_step(variable, step, &mut Relief::new(count))),
                _ => state.step(variable, step),
            }
            let now = fresh(&state.x, &state.weights);
            assert_eq!(state.violated_hard, now.violated_hard);
            assert!(
                (state.penalised_objective() - now.penalised_objective()).abs() < 1e-9,
                "seed {seed}"
            );
            for (variable, direction) in (0..count)
                .flat_map(|j| [(j, DOWN), (j, UP)])
                .filter(|&(j, way)| state.can_step(j, way))
            {
                let mut x = state.x.clone();
                x[variable] += SIGNS[direction];
                let difference =
                    fresh(&x, &state.weights).penalised_objective() - now.penalised_objective();
                assert!(
                    (state.score(variable, direction) - difference).abs() < 1e-9,
                    "seed {seed}"
                );
            }
        }
    }
}

#[test]
fn small_models_reach_their_optimum_and_no_bound_passes_it() {
    let mut missed = Vec::new();
    for seed in 0..400 {
        let model = random_model(&mut Random::new(seed), seed % 2 == 0, seed % 3 == 0);
        let optimum = least_value(&model, &mut Vec::new());
        let solver = Solver::new(
            &model,
            Settings { iteration_limit: Some(3000), ..Settings::default() },
            &Control::default(),
        )
        .unwrap();
        let outcome = solver
            .solve(&[], 1, &Control::default(), &|x| assert!(value(&model, x).is_some()))
            .unwrap();
        let (found, reached) = (outcome.summaries[0], value(&model, &outcome.point.x));
        assert_eq!(reached.is_some(), found.score.hard == 0.0, "seed {seed}");
        assert!(
            reached.is_none_or(|reached| (reached - found.score.cost).abs() < 1e-9),
            "seed {seed}"
        );
        assert!(
            outcome.point.bound.is_none_or(|bound| bound + found.score.soft <= optimum + 1e-9),
            "seed {seed}"
        );
        if reached.unwrap_or(f64::INFINITY) > optimum + 1e-9 {
            assert_ne!(found.reason, Reason::Converged, "seed {seed}");
            missed.push(seed);
        }
    }
    assert!(missed.len() <= 2, "{missed:?}");
}

#[test]
fn a_large_model_is_not_made_ready_after_a_stop() {
    let mut model = Model::default();
    let variable = model.push_variable(0.0, 1.0, Kind::Integer);
    (0..10_000).for_each(|_| _ = model.rows.push([(variable, 1.0)], 1.0, 1.0));
    let stopped = Control::default().with_time_limit(0.0);
    let outcome = Solver::new(&model, Settings::default(), &stopped);
    assert_eq!(outcome.err(), Some(crate::Unready::Stopped(saiteki_base::Reason::TimeLimit)));
}

use std::sync::Mutex;

use saiteki_base::{Control, Random, Reason};
use saiteki_model::{Kind, Model};

use super::generate;
use crate::compile::Source;
use crate::{Settings, compile, run, search};

/// The best rank over all points.
fn enumerate(model: &Model) -> [f64; 3] {
    let variables = &model.variables;
    let values = |j: usize| match variables.kind[j] {
        Kind::Discrete => variables.domains[&j].to_vec(),
        kind => {
            let range =
                (variables.lower[j] as i64..=variables.upper[j] as i64).map(|own| own as f64);
            range.chain(kind.is_semi().then_some(0.0)).collect()
        }
    };
    let domains: Vec<Vec<f64>> = (0..variables.len()).map(values).collect();
    let rank = |mut number: usize| {
        let digit = |domain: &Vec<f64>| {
            let place = number % domain.len();
            number /= domain.len();
            domain[place]
        };
        run::score(model, &Settings::default(), &domains.iter().map(digit).collect::<Vec<_>>())
            .rank()
    };
    let ranks = (0..domains.iter().map(Vec::len).product()).map(rank);
    // Penalties that differ by rounding alone tie.
    let rounded = ranks.map(|rank| rank.map(|own| (own * 1e7).round() / 1e7));
    rounded.reduce(|best, next| if next < best { next } else { best }).unwrap()
}

/// Whether the model has a valid point. If so, the search must find the best.
fn check_optimum(model: &Model, seed: u64) -> bool {
    let settings = Settings { work_limit: Some(400_000), ..Settings::default() };
    let outcome = search(model, &settings, &Control::default(), &[], &|_, _| {}).unwrap();
    let (found, best) = (run::score(model, &settings, &outcome.point).rank(), enumerate(model));
    let is_close = |(own, best): (&f64, f64)| (own - best).abs() <= 1e-6 * best.abs().max(1.0);
    assert!(
        best[0] > 0.0 || found.iter().zip(best).all(is_close),
        "seed {seed}: {found:?} {best:?}"
    );
    best[0] == 0.0
}

#[test]
fn small_nonlinear_models_are_solved_to_optimality() {
    let solvable = |&seed: &u64| {
        check_optimum(&generate::nonlinear(&mut Random::new(seed), 3, 12, false), seed)
    };
    assert!((0..200).filter(solvable).count() > 100);
}

#[test]
fn restated_rows_and_dependent_variables_keep_the_optimum() {
    let (mut solvable, mut dependents) = (0, 0);
    for seed in 0..400 {
        let model = generate::linear(&mut Random::new(seed));
        let (_, network) =
            compile::compile(&model, &Settings::default(), &Control::default()).unwrap();
        dependents +=
            network.choices.sources.iter().filter(|own| matches!(own, Source::Node(_))).count();
        solvable += usize::from(check_optimum(&model, seed));
    }
    assert!(solvable > 200 && dependents > 50, "{solvable} {dependents}");
}

#[test]
fn the_listener_hears_ever_better_points_from_the_start_on() {
    let model = generate::tour(&mut Random::new(1), 30, true, false);
    let start: Vec<f64> = (0..30).map(f64::from).collect();
    let settings = Settings { work_limit: Some(1_000_000), ..Settings::default() };
    let heard = Mutex::new(Vec::new());
    let listener = |x: &[f64], score: saiteki_base::tries::Score| {
        heard.lock().unwrap().push((x.to_vec(), score.cost))
    };
    let outcome = search(&model, &settings, &Control::default(), &start, &listener).unwrap();
    let heard = heard.into_inner().unwrap();
    assert_eq!(outcome.reason(), Reason::EvaluationLimit);
    assert_eq!((&heard[0].0, &heard[heard.len() - 1].0), (&start, &outcome.point));
    assert!(heard.len() > 1 && heard.is_sorted_by(|first, second| first.1 > second.1));
}

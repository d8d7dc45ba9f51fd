//! Random models against enumeration, with each component on and off. `SAITEKI_TRIALS` multiplies
//! the number of models.

mod generate;
mod oracle;

use saiteki_base::{Control, Random, Status};
use saiteki_mip::{BranchScore, NodeSelection, ParallelMode, RootAlgorithm, Settings, solve};
use saiteki_model::{Answer, Model, Ray, verify};

use generate::FAMILIES;

type Switch = fn(&mut Settings, bool);

const SWITCHES: [Switch; 28] = [
    |settings, on| settings.presolve.presolve = on,
    |settings, on| settings.cuts.cut_level = u64::from(on),
    |settings, on| settings.heuristics.heuristic_effort = f64::from(u8::from(on)),
    |settings, on| settings.cuts.gomory_cuts = on,
    |settings, on| settings.cuts.mir_cuts = on,
    |settings, on| settings.cuts.cover_cuts = on,
    |settings, on| settings.cuts.flow_cover_cuts = on,
    |settings, on| settings.cuts.clique_cuts = on,
    |settings, on| settings.cuts.implied_bound_cuts = on,
    |settings, on| settings.cuts.zero_half_cuts = on,
    |settings, on| settings.heuristics.rounding = on,
    |settings, on| settings.heuristics.diving = on,
    |settings, on| settings.heuristics.feasibility_pump = on,
    |settings, on| settings.heuristics.feasibility_jump = on,
    |settings, on| settings.heuristics.rins = on,
    |settings, on| settings.heuristics.rens = on,
    |settings, on| settings.heuristics.neighbourhood_search = on,
    |settings, on| settings.heuristics.wcsp_heuristic = on,
    |settings, on| settings.heuristics.wls_heuristic = on,
    |settings, on| settings.tree.conflict_analysis = on,
    |settings, on| settings.tree.reduced_cost_fixing = on,
    |settings, on| settings.tree.restarts = on,
    |settings, on| settings.tree.symmetry = on,
    |settings, on| settings.together = on,
    |settings, on| settings.tree.reliability = 4 * u64::from(on),
    |settings, on| {
        settings.tree.branch_score = if on { BranchScore::Product } else { BranchScore::Sum }
    },
    |settings, on| {
        settings.tree.node_selection =
            if on { NodeSelection::BestBound } else { NodeSelection::DepthFirst }
    },
    |settings, on| {
        settings.root_algorithm = if on { RootAlgorithm::Dual } else { RootAlgorithm::Primal }
    },
];

/// Calls `check` with a name and a model, `count` times for each family.
fn for_models(count: u64, size: usize, check: impl Fn(&str, &Model, &mut Random)) {
    let factor = std::env::var("SAITEKI_TRIALS").map_or(1, |text| text.parse().unwrap());
    for seed in 0..count * factor {
        for (family, make) in FAMILIES {
            let mut random = Random::new(seed);
            check(
                &format!("{family}, size {size}, seed {seed}"),
                &make(&mut random, size),
                &mut random,
            );
        }
    }
}

fn exact() -> Settings {
    let mut settings = Settings::default();
    settings.gaps.relative_gap = 0.0;
    settings
}

/// Nothing but the plain branch and bound.
fn plain() -> Settings {
    let mut settings = exact();
    SWITCHES[..23].iter().for_each(|switch| switch(&mut settings, false));
    settings
}

fn mixture(random: &mut Random) -> Settings {
    let mut settings = exact();
    SWITCHES.iter().for_each(|switch| switch(&mut settings, random.chance(0.5)));
    settings
}

/// The value that the answer claims, as the oracle states it, once the verifier has agreed.
fn verified_value(name: &str, model: &Model, answer: &Answer) -> f64 {
    assert_eq!(answer.messages, [""; 0], "{name}");
    if answer.status == Status::Infeasible {
        return f64::INFINITY;
    }
    let x = answer.x.as_ref().unwrap_or_else(|| panic!("{name}: {answer:?}"));
    let report = verify::check_point(model, x, Default::default());
    assert_eq!(report.fault, None, "{name}");
    let is_whole = |variable: usize| {
        !model.variables.kind[variable].is_integer() || x[variable].fract() == 0.0
    };
    assert!((0..x.len()).all(is_whole), "{name}");
    if let (Status::Unbounded, Some(Ray::Primal(ray))) = (answer.status, &answer.ray) {
        assert_eq!(verify::check_primal_ray_from(model, x, ray), Ok(()), "{name}");
        return f64::NEG_INFINITY;
    }
    assert_eq!(answer.status, Status::Optimal, "{name}: {:?}", answer.reason);
    model.sense().sign() * report.objectives[0]
}

fn assert_solves_to(
    name: &str,
    model: &Model,
    settings: &Settings,
    control: &Control,
    expected: f64,
) {
    let value = verified_value(name, model, &solve(model, settings, control).unwrap());
    assert!(
        value == expected || (value - expected).abs() < 1e-4,
        "{name}: {value}, not {expected}, with {settings:?}"
    );
}

#[test]
fn small_models_agree_with_enumeration_under_every_switch() {
    for_models(250, 11, |name, model, random| {
        let (expected, point) = oracle::enumerate(model);
        let (mut all_but_one, mut only_one) = (exact(), plain());
        SWITCHES[random.below(SWITCHES.len())](&mut all_but_one, false);
        let chosen = random.below(SWITCHES.len());
        SWITCHES[chosen](&mut only_one, true);
        SWITCHES[1](&mut only_one, chosen == 1 || (3..10).contains(&chosen));
        SWITCHES[2](&mut only_one, chosen == 2 || (10..19).contains(&chosen));
        let mut followed = mixture(random);
        followed.start.debug_solution = point;
        for settings in [exact(), all_but_one, only_one, mixture(random), followed] {
            assert_solves_to(name, model, &settings, &Control::default(), expected);
        }
    });
}

#[test]
fn larger_models_agree_with_the_plain_tree_and_no_step_loses_a_known_point() {
    for_models(25, 30, |name, model, random| {
        let reference = solve(model, &plain(), &Control::default()).unwrap();
        let expected = verified_value(name, model, &reference);
        let mut cuts_only = exact();
        SWITCHES[2](&mut cuts_only, false);
        SWITCHES[0](&mut cuts_only, random.chance(0.5));
        // The first solution is far from optimal, so it tests the root's cuts from another side.
        for (mut settings, known) in [
            (cuts_only, reference.solutions.first()),
            (mixture(random), reference.solutions.last()),
        ] {
            settings.start.debug_solution = known.filter(|_| expected.is_finite()).cloned();
            assert_solves_to(name, model, &settings, &Control::default(), expected);
        }
        assert_solves_to(name, model, &exact(), &Control::default(), expected);
        assert_solves_to(name, model, &mixture(random), &Control::default(), expected);
    });
}

#[test]
fn every_parallel_mode_agrees_and_the_deterministic_ones_repeat() {
    for_models(2, 54, |name, model, random| {
        let expected =
            verified_value(name, model, &solve(model, &exact(), &Control::default()).unwrap());
        for mode in [ParallelMode::Subtree, ParallelMode::DeterministicRacing, ParallelMode::Racing]
        {
            let mut settings = exact();
            settings.tree.parallel_mode = mode;
            settings.cuts.cut_level = 0;
            settings.together = random.chance(0.5);
            SWITCHES[2](&mut settings, random.chance(0.5));
            let control = Control::default().with_threads(2 + random.below(2));
            let answer = solve(model, &settings, &control).unwrap();
            let value = verified_value(name, model, &answer);
            assert!(value == expected || (value - expected).abs() < 1e-4, "{name}, {mode:?}");
            if mode != ParallelMode::Racing {
                assert_eq!(solve(model, &settings, &control).unwrap(), answer, "{name}, {mode:?}");
            }
        }
    });
}

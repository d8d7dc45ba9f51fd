use saiteki_base::{Control, Random};
use saiteki_model::Model;

use super::generate;
use crate::moves::{Kind, Walker};
use crate::state::{Change, State};
use crate::{Problem, Settings, compile, run};

fn random_move(
    state: &State,
    network: &crate::network::Network,
    random: &mut Random,
) -> Vec<Change> {
    let mut choices: Vec<u32> = (0..state.positions.len() as u32).collect();
    random.shuffle(&mut choices);
    choices.truncate(1 + random.below(4));
    // Wide integers stay small, where every function of them is finite.
    let change =
        |choice| Change { choice, to: random.below(network.choices.get(choice).size.min(8)) };
    choices.into_iter().map(change).collect()
}

/// Walks at random, and gives the number of moves between points at which all is defined.
fn check_walk(model: &Model, random: &mut Random, steps: usize) -> usize {
    let settings = Settings::default();
    let (restated, network) = compile::compile(model, &settings, &Control::default()).unwrap();
    let full = |state: &State| {
        run::score(model, &settings, &network.choices.decode(&restated, &state.positions)).rank()
    };
    let mut state = State::new(&network, vec![0; network.choices.len()]);
    let (mut before, mut largest, mut compared) = (full(&state), 1.0, 0);
    for _ in 0..steps {
        let changes = random_move(&state, &network, random);
        let (estimate, delta) = (state.evaluate(&changes), state.apply(&changes));
        let (after, totals) = (full(&state), state.totals());
        largest =
            totals.iter().fold(f64::max(largest, delta.abs()), |most, own| most.max(own.abs()));
        let is_close = |first: f64, second: f64| (first - second).abs() <= 1e-5 + 1e-11 * largest;
        assert!(is_close(estimate, delta) || !largest.is_finite());
        if largest > 1e12 {
            state.refresh();
            largest = 1.0;
        } else if after[0] == f64::MAX {
            assert!(totals[0] > 0.99, "an undefined point counts as valid");
        } else {
            assert!(
                totals.iter().zip(after).all(|(&own, exact)| is_close(own, exact)),
                "{totals:?} {after:?}"
            );
            if before[0] < 1e12 && before.iter().all(|own| own.abs() < 1e12) {
                let difference = after.iter().sum::<f64>() - before.iter().sum::<f64>();
                assert!(is_close(estimate, difference), "{estimate} {difference}");
                compared += 1;
            }
        }
        before = after;
    }
    compared
}

#[test]
fn the_delta_is_the_difference_of_two_full_evaluations() {
    let walk = |seed: u64| {
        let mut random = Random::new(seed);
        let nodes = 4 + random.below(24);
        let model = generate::nonlinear(&mut random, 5, nodes, true);
        let outcome = std::panic::catch_unwind(move || check_walk(&model, &mut random, 60));
        outcome.unwrap_or_else(|_| panic!("seed {seed}"))
    };
    assert!((0..3000).map(walk).sum::<usize>() > 50_000);
}

#[test]
fn whole_data_never_drifts() {
    let mut random = Random::new(1);
    let model = generate::tour(&mut random, 12, false, false);
    let (_, network) = compile::compile(&model, &Settings::default(), &Control::default()).unwrap();
    let mut state = State::new(&network, vec![0; 12]);
    for _ in 0..100_000 {
        let changes = random_move(&state, &network, &mut random);
        state.apply(&changes);
    }
    assert_eq!(state.totals(), State::new(&network, state.positions.clone()).totals());
}

#[test]
fn the_estimate_from_links_is_exact_for_tours_and_paths() {
    for (symmetric, fixed) in [(true, false), (false, false), (true, true), (false, true)] {
        let (model, settings) =
            (generate::tour(&mut Random::new(2), 9, symmetric, fixed), Settings::default());
        let problem = Problem::new(&model, &settings, &[], &Control::default()).unwrap();
        let links = problem.structure.orders.list[0].links.as_ref().unwrap();
        assert_eq!((links.symmetric, links.closed), (symmetric, !fixed));
        let positions = (usize::from(fixed)..9).collect();
        let mut walker =
            Walker::new(&problem.network, &problem.structure, positions, Random::new(3));
        walker.offer(|_| true);
        for kind in [Kind::Reverse, Kind::Insert].repeat(500) {
            let (anchor, random) = (walker.anchor(false, 0).unwrap(), walker.random.clone());
            if walker.build(kind, anchor, 1e9) {
                let delta = walker.evaluate();
                for (limit, passes) in [(delta, false), (delta + 0.5, true)] {
                    walker.random = random.clone();
                    assert_eq!(walker.build(kind, anchor, limit), passes);
                }
                walker.apply();
                assert_eq!(walker.state.totals()[0], 0.0);
            }
        }
    }
}

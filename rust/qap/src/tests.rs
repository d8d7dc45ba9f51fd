//! Seeded random instances against enumeration of all permutations.

use std::sync::Arc;

use saiteki_base::{Control, Random, Reason};

use crate::cutoff::Cutoff;
use crate::heuristic::Tabu;
use crate::instance::Instance;
use crate::node::Rules;
use crate::tree::Tree;
use crate::{Bound, Branching, QapOptions, Settings, root_bound, run_task, solve};

/// By turns: asymmetric with diagonals and both signs, fractional, and with many symmetries.
fn random_instance(seed: u64, size: usize) -> (Instance, f64) {
    let random = &mut Random::new(seed);
    let mut matrix = |draw: &dyn Fn(&mut Random, usize, usize) -> f64| -> Vec<f64> {
        (0..size * size).map(|at| draw(random, at / size, at % size)).collect()
    };
    let [flow, distance, linear] = match seed % 3 {
        0 => [0; 3].map(|_| matrix(&|random, _, _| random.integer(-5, 9) as f64)),
        1 => [0; 3].map(|_| matrix(&|random, _, _| random.between(-1.0, 3.0))),
        _ => {
            let groups = matrix(&|random, _, _| random.integer(0, 3) as f64);
            [
                matrix(&|_, i, k| groups[i / 2 * size + k / 2]),
                matrix(&|_, j, l| f64::from((j ^ l).count_ones())),
                vec![0.0; size * size],
            ]
        }
    };
    let value = |p: &[usize]| {
        (0..size * size)
            .map(|at| flow[at] * distance[p[at / size] * size + p[at % size]])
            .chain((0..size).map(|i| linear[i * size + p[i]]))
            .sum()
    };
    let optimum = least(&mut (0..size).collect::<Vec<_>>(), 0, &value);
    (Instance::new(size, flow, distance, linear, 0.0), optimum)
}

fn least(permutation: &mut [usize], from: usize, value: &dyn Fn(&[usize]) -> f64) -> f64 {
    if from == permutation.len() {
        return value(permutation);
    }
    (from..permutation.len()).fold(f64::INFINITY, |best, other| {
        permutation.swap(from, other);
        let own = least(permutation, from + 1, value);
        permutation.swap(from, other);
        best.min(own)
    })
}

const BOUNDS: [Bound; 4] = [Bound::Auto, Bound::NewtonBracket, Bound::Admm, Bound::GilmoreLawler];

#[test]
fn no_bound_exceeds_the_optimum_and_the_answer_equals_it() {
    for seed in 0..96 {
        let (instance, optimum) = random_instance(seed, 1 + seed as usize % 8);
        let options = QapOptions { bound: BOUNDS[seed as usize / 8 % 4], ..QapOptions::default() };
        let settings = Settings { options, ..Settings::default() };
        let bound = root_bound(
            &instance,
            &Settings { iteration_limit: Some(40 + 3 * seed), ..settings.clone() },
            &Control::default(),
        )
        .unwrap();
        assert!(bound <= optimum + 1e-9, "seed {seed}: {bound} > {optimum}");
        let found = solve(&instance, &settings, &Control::default()).unwrap();
        assert_eq!(found.reason, Reason::Converged);
        assert!(
            (instance.value(&found.permutation) - optimum).abs() < 1e-9
                && (found.bound - optimum).abs() < 1e-9,
            "seed {seed}"
        );
    }
}

#[test]
fn the_tree_alone_finds_the_optimum_here_and_on_a_farm_that_loses_tasks() {
    for seed in 0..12 {
        let (instance, optimum) = random_instance(seed, 8);
        let lossy = |tasks: Vec<Vec<u8>>, control: &Control| {
            tasks
                .iter()
                .enumerate()
                .map(|(rank, task)| run_task(task, control).ok().filter(|_| rank % 3 != 1))
                .collect()
        };
        let control = if seed % 2 == 0 {
            Control::default()
        } else {
            Control::default().with_farm(Arc::new(lossy))
        };
        let mut tree = Tree::new(&instance, (0..8).collect(), f64::NEG_INFINITY);
        let rules = Rules {
            bound: BOUNDS[seed as usize % 4],
            branching: Branching::PrimalDnn,
            symmetry: true,
            cutoff: tree.cutoff(),
            seed,
        };
        while !tree.open.is_empty() {
            assert!(tree.bound() <= optimum + 1e-9);
            control.in_pool(|| tree.advance(4, rules, &control)).unwrap();
        }
        assert!((instance.value(&tree.best) - optimum).abs() < 1e-9, "seed {seed}");
    }
}

/// The optimum over the leaves of the tree that symmetric branching leaves.
fn least_leaf(instance: &Instance) -> f64 {
    if instance.size == 0 {
        return instance.constant;
    }
    let leaves = crate::branching::children(instance, None, true).into_iter().map(|child| {
        let mut barred = instance.clone();
        child
            .barred
            .iter()
            .for_each(|&(i, j)| barred.linear[i * instance.size + j] = f64::INFINITY);
        least_leaf(&barred.placed(child.facility, child.place))
    });
    leaves.fold(f64::INFINITY, f64::min)
}

#[test]
fn pruning_mirrored_branches_keeps_an_optimum() {
    for seed in (2..60).step_by(3) {
        let (instance, optimum) = random_instance(seed, 6 + seed as usize % 2 * 2);
        assert_eq!(least_leaf(&instance), optimum, "seed {seed}");
        assert!(Cutoff::new(&instance, 0.0).rounded(optimum) == optimum);
    }
}

#[test]
fn the_kept_value_of_a_tabu_search_does_not_drift() {
    for seed in 0..6 {
        let (instance, _) = random_instance(seed, 7);
        let mut tabu = Tabu::new(&instance);
        tabu.run(&[0, 1, 2, 3, 4, 5, 6], 2000, &mut Random::new(seed), &|| false);
        assert!((tabu.value - instance.value(&tabu.permutation)).abs() < 1e-7, "seed {seed}");
    }
}

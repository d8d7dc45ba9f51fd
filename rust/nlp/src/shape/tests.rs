//! Random graphs against sampled points: nothing that is claimed of them may be contradicted.

use saiteki_base::{Control, Random};
use saiteki_model::graph::Function;
use saiteki_model::{Kind, Model, NodeId, Operator};

use super::curvature::Shapes;
use super::{Tightener, convex_form, lift_kinks};
use crate::program::FoldedBounds;

const SIZE: usize = 3;

fn random_model(random: &mut Random) -> Model {
    let mut model = Model::default();
    for variable in 0..SIZE as u32 {
        let (lower, upper) =
            [(0.0, 2.0), (0.5, 3.0), (-2.0, 2.0), (-3.0, -0.2), (-1.0, 0.0), (1.0, 1.0)]
                [random.below(6)];
        model.push_variable(lower, upper, Kind::Continuous);
        model.graph.push(Operator::Variable(variable), &[]);
    }
    let numbers = [-2.0, -1.0, -0.5, 0.3, 0.5, 1.0, 1.5, 2.0, 2.0, 3.0];
    let graph = &mut model.graph;
    graph.push(Operator::Constant(numbers[random.below(10)]), &[]);
    for _ in 0..10 {
        let number = numbers[random.below(10)];
        let common = [Function::Abs, Function::Sqrt, Function::Exp, Function::Log][random.below(4)];
        let any =
            Function::from_name(Function::NAMES[random.below(Function::NAMES.len())]).unwrap();
        let (operator, count) = match random.below(14) {
            0..=2 => (Operator::Linear([0.0, number][random.below(2)]), 1 + random.below(3)),
            3 | 4 => (Operator::Product, 2 + random.below(4) / 3),
            5 => (Operator::Divide, 2),
            6..=8 => (Operator::PowerOf(number), 1),
            9 => ([Operator::Min, Operator::Max, Operator::Power][random.below(3)], 2),
            10 | 11 => (Operator::Function(common), 1),
            _ => (Operator::Function(any), 1),
        };
        let operands: Vec<NodeId> =
            (0..count).map(|_| random.below(graph.len()) as NodeId).collect();
        match operator {
            Operator::Linear(own) => graph
                .push_linear(own, operands.iter().map(|&node| (node, numbers[random.below(10)]))),
            _ => graph.push(operator, &operands),
        };
    }
    model
}

fn random_point(model: &Model, random: &mut Random) -> Vec<f64> {
    (0..SIZE).map(|j| random.between(model.variables.lower[j], model.variables.upper[j])).collect()
}

/// NaN for a node with anything huge or undefined under it.
fn values_at(model: &Model, x: &[f64]) -> Vec<f64> {
    let mut values = Vec::<f64>::new();
    for node in 0..model.graph.len() as NodeId {
        let value = model.graph.value(node, x, &values);
        let sound =
            model.graph.operands(node).iter().all(|&under| values[under as usize].is_finite());
        values.push(if sound && value.abs() < 1e6 { value } else { f64::NAN });
    }
    values
}

#[test]
fn ranges_and_curvatures_hold_at_sampled_points() {
    let (control, mut curved) = (Control::default(), 0);
    for seed in 0..20_000 {
        let random = &mut Random::new(seed);
        let model = random_model(random);
        let bounds = FoldedBounds::new(&model).bounds;
        let shapes = Shapes::new(&model, &bounds, &control);
        let claims: Vec<_> = (0..model.graph.len() as NodeId)
            .map(|node| [1.0, -1.0].map(|sign| shapes.is_convex_times(node, sign)))
            .collect();
        curved += claims.iter().filter(|claim| claim[0] != claim[1]).count();
        for _ in 0..8 {
            let (a, b) = (random_point(&model, random), random_point(&model, random));
            let middle: Vec<f64> = a.iter().zip(&b).map(|(a, b)| 0.5 * (a + b)).collect();
            let [a, b, middle] = [a, b, middle].map(|x| values_at(&model, &x));
            for node in (0..a.len()).filter(|&node| (a[node] + b[node] + middle[node]).is_finite())
            {
                let (sag, noise) = (
                    0.5 * (a[node] + b[node]) - middle[node],
                    1e-7 * (1.0 + a[node].abs() + b[node].abs()),
                );
                let range = shapes.ranges[node];
                assert!(
                    range.low - noise <= a[node] && a[node] <= range.high + noise,
                    "{seed}: range of {node}"
                );
                assert!(
                    (!claims[node][0] || sag >= -noise) && (!claims[node][1] || sag <= noise),
                    "{seed}: curvature of {node}"
                );
            }
        }
    }
    assert!(curved > 40_000, "{curved}");
}

/// A random model with rows on its last nodes that `x` just meets.
fn model_around_a_point(random: &mut Random) -> (Model, Vec<f64>) {
    let mut model = random_model(random);
    let x = random_point(&model, random);
    let values = values_at(&model, &x);
    for node in (values.len() - 4..values.len()).filter(|&node| values[node].is_finite()) {
        let (variable, weight) = (random.below(SIZE), random.integer(-1, 1) as f64);
        let value = values[node] + weight * x[variable];
        let [below, above] = [0, 1].map(|_| [1e-7, 0.1, f64::INFINITY][random.below(3)]);
        let row = model.rows.push([(variable, weight)], value - below, value + above);
        model.rows.nonlinear.insert(row, node as NodeId);
    }
    (model, x)
}

#[test]
fn tightening_keeps_a_feasible_point() {
    let mut narrowed = 0;
    for seed in 0..20_000 {
        let (model, x) = model_around_a_point(&mut Random::new(seed));
        let before = FoldedBounds::new(&model).bounds;
        let mut bounds = before.clone();
        assert!(Tightener::new(&model, 1e-6).tighten(&mut bounds, f64::INFINITY).is_ok(), "{seed}");
        assert!((0..SIZE).all(|j| (bounds.nearest(j, x[j]) - x[j]).abs() < 1e-7), "{seed}");
        narrowed += usize::from(bounds != before);
    }
    assert!(narrowed > 5000);
}

#[test]
fn lifting_kinks_admits_no_new_point_and_keeps_the_old() {
    let (is_valid, mut lifts) = (
        |model: &Model, x: &[f64]| {
            saiteki_model::verify::check_point(model, x, Default::default()).is_valid()
        },
        0,
    );
    for seed in 0..20_000 {
        let random = &mut Random::new(seed);
        let (mut model, x) = model_around_a_point(random);
        model.variables.start = x.clone();
        let lifted = lift_kinks(&model);
        if lifted.variables.len() == SIZE {
            continue;
        }
        lifts += 1;
        assert!(is_valid(&lifted, &lifted.variables.start), "{seed}");
        for _ in 0..30 {
            let mut other = random_point(&model, random);
            other
                .extend(lifted.variables.start[SIZE..].iter().map(|value| value + random.normal()));
            assert!(!is_valid(&lifted, &other) || is_valid(&model, &other[..SIZE]), "{seed}");
        }
    }
    assert!(lifts > 500);
}

#[test]
fn a_rewritten_cone_has_the_same_points() {
    let (control, mut cones) = (Control::default(), 0);
    for seed in 0..20_000 {
        let random = &mut Random::new(seed);
        let mut model = random_model(random);
        let term = |_| {
            (random.below(SIZE) as u32, random.below(SIZE) as u32, random.integer(-2, 2) as f64)
        };
        let node = model.graph.push_products(&[0; 3].map(term));
        let (sign, side) = (random.integer(0, 1), random.integer(-1, 1) as f64);
        let (lower, upper) =
            if sign == 0 { (side, f64::INFINITY) } else { (f64::NEG_INFINITY, side) };
        let row =
            model.rows.push([(random.below(SIZE), random.integer(-1, 1) as f64)], lower, upper);
        model.rows.nonlinear.insert(row, node);
        let Some(form) = convex_form(&model, &control).filter(|form| !form.cones.is_empty()) else {
            continue;
        };
        cones += 1;
        for _ in 0..20 {
            let x = random_point(&model, random);
            let [old, new] = [&model, &*form.model]
                .map(|model| saiteki_model::verify::check_point(model, &x, Default::default()));
            assert!(
                old.is_valid() == new.is_valid() || old.violation.max(new.violation) < 1e-4,
                "{seed}"
            );
        }
    }
    assert!(cones > 200, "{cones}");
}

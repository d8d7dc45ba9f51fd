//! Random models with every operator, every kind of variable and every kind of row.

use std::sync::Arc;

use saiteki_base::Random;
use saiteki_model::graph::{Comparison, Function, LookupTable};
use saiteki_model::{
    Indicator, Kind, Model, NodeId, Objective, Operator, OrderedSet, Sense, Softness, Tier,
};

const INF: f64 = f64::INFINITY;

fn pick<T: Copy>(random: &mut Random, items: &[T]) -> T {
    items[random.below(items.len())]
}

fn number(random: &mut Random) -> f64 {
    random.integer(-3, 3) as f64 * pick(random, &[1.0, 1.0, 1.0, 0.1])
}

pub fn push_discrete(model: &mut Model, domain: &[f64]) -> usize {
    let variable = model.push_variable(domain[0], domain[domain.len() - 1], Kind::Discrete);
    model.variables.domains.insert(variable, domain.into());
    variable
}

fn push_variables(model: &mut Model, random: &mut Random, count: usize, wide: bool) {
    for _ in 0..count {
        match random.below(7) {
            0 => push_discrete(model, &[-0.5, 0.1, 0.2, 2.0]),
            1 => push_discrete(model, &[0.0, 1.0, 3.0]),
            2 => push_discrete(model, &[-2.0, 0.0, 2.0]),
            3 if wide => model.push_variable(-3.0, 3000.0, Kind::Integer),
            4 if random.chance(0.3) => model.push_variable(2.0, 2.0, Kind::Continuous),
            _ => model.push_variable(
                random.integer(-1, 0) as f64,
                random.integer(1, 2) as f64,
                Kind::Integer,
            ),
        };
    }
    let members: Vec<_> =
        (0..3).map(|_| (model.push_variable(0.0, 1.0, Kind::Integer), 1.0)).collect();
    if random.chance(0.7) {
        model.rows.push(members, pick(random, &[-INF, 1.0]), 1.0);
    }
}

fn operator(random: &mut Random) -> (Operator, usize) {
    let function = Function::from_name(pick(random, Function::NAMES)).unwrap();
    let comparison = Comparison::from_name(pick(random, Comparison::NAMES)).unwrap();
    let (several, exponent) = (2 + random.below(3), pick(random, &[2.0, 2.0, 3.0, 0.5, -1.0]));
    let all = [
        (Operator::Product, 2),
        (Operator::Divide, 2),
        (Operator::PowerOf(exponent), 1),
        (Operator::Power, 2),
        (Operator::Remainder, 2),
        (Operator::Atan2, 2),
        (Operator::Function(function), 1),
        (Operator::Function(Function::Abs), 1),
        (Operator::Min, several),
        (Operator::Max, several),
        (Operator::Max, 2),
        (Operator::Compare(comparison), 2),
        (Operator::Compare(comparison), 2),
        (Operator::IfElse, 3),
        (Operator::Lookup(0), 2),
        (Operator::Repeats, several),
    ];
    pick(random, &all)
}

fn push_nodes(model: &mut Model, random: &mut Random, count: usize) {
    let graph = &mut model.graph;
    let keys = vec![vec![-2.0, -1.0, 0.0, 1.0, 2.0, 3.0]; 2];
    graph
        .tables
        .push(Arc::new(LookupTable { keys, values: (0..36).map(|_| number(random)).collect() }));
    for variable in 0..model.variables.len() {
        graph.push(Operator::Variable(variable as u32), &[]);
    }
    for _ in 0..3 {
        graph.push(Operator::Constant(number(random) + 0.0), &[]);
    }
    let leaves = graph.len();
    for _ in 0..count {
        let (operator, arity) = operator(random);
        let is_linear = random.chance(0.3);
        let mut operand = |_| {
            let among = if random.chance(0.5) { leaves } else { graph.len() };
            random.below(among) as NodeId
        };
        let operands: Vec<NodeId> = (0..arity).map(&mut operand).collect();
        if is_linear {
            graph.push_linear(number(random), operands.iter().map(|&own| (own, number(random))));
        } else {
            graph.push(operator, &operands);
        }
    }
}

fn push_row(model: &mut Model, random: &mut Random, whole: bool) -> usize {
    let mut entries = Vec::new();
    for variable in 0..model.variables.len() {
        let weight = if whole { random.integer(-2, 2) as f64 } else { number(random) };
        entries.extend((random.chance(0.4) && weight != 0.0).then_some((variable, weight)));
    }
    let side = random.integer(-2, 2) as f64;
    let sides =
        [(side, INF), (-INF, side), (side - 2.0, INF), (-INF, side + 2.0), (side, side + 1.0)];
    let (lower, upper) = pick(random, &sides);
    model.rows.push(entries, lower, upper)
}

fn soften(model: &mut Model, random: &mut Random, row: usize) {
    let tier = pick(random, &[Tier::Hard, Tier::SemiHard, Tier::Soft]);
    if tier != Tier::Hard {
        let (weight, quadratic) = (pick(random, &[None, Some(3.0), Some(0.5)]), random.chance(0.3));
        model.rows.softness.insert(row, Softness { tier, weight, quadratic });
    }
}

fn push_objective(model: &mut Model, random: &mut Random) {
    let nodes = model.graph.len();
    let terms: Vec<_> =
        (0..3.min(nodes)).map(|_| (random.below(nodes) as NodeId, number(random))).collect();
    model.objectives.push(Objective {
        sense: pick(random, &[Sense::Minimize, Sense::Maximize]),
        constant: number(random),
        linear: (0..model.variables.len()).map(|_| number(random)).collect(),
        nonlinear: (nodes > 0).then(|| model.graph.push_linear(0.0, terms)),
        ..Objective::default()
    });
}

/// Rows over a random graph.
pub fn nonlinear(random: &mut Random, variables: usize, nodes: usize, wide: bool) -> Model {
    let mut model = Model::default();
    push_variables(&mut model, random, variables, wide);
    push_nodes(&mut model, random, nodes);
    for _ in 0..1 + nodes / 4 {
        let row = push_row(&mut model, random, false);
        let node = model.graph.len() - 1 - random.below(nodes);
        model.rows.nonlinear.insert(row, node as NodeId);
        soften(&mut model, random, row);
    }
    push_objective(&mut model, random);
    model
}

/// Linear rows with slacks, helpers, switches, an ordered set and a semi-integer variable.
pub fn linear(random: &mut Random) -> Model {
    let mut model = Model::default();
    push_variables(&mut model, random, 2, false);
    if random.chance(0.3) {
        model.push_variable(2.0, 3.0, Kind::SemiInteger);
    }
    for _ in 0..2 {
        let row = push_row(&mut model, random, true);
        soften(&mut model, random, row);
        if random.chance(0.2) {
            model
                .rows
                .indicators
                .insert(row, Indicator { variable: 2, active: random.chance(0.5) });
        }
    }
    let mut helper = || model.push_variable(random.integer(-1, 1) as f64, 2.0, Kind::Integer);
    let helpers = [helper(), helper()];
    for _ in 0..1 + random.below(2) {
        let mut entries = vec![(random.below(2), 1.0), (2 + random.below(3), -2.0)];
        for helper in helpers {
            let weight = pick(random, &[0.0, 1.0, -1.0, 1.0, -1.0, 2.0, -3.0]);
            entries.extend((weight != 0.0).then_some((helper, weight)));
        }
        let side = random.integer(-1, 1) as f64;
        model.rows.push(
            entries,
            pick(random, &[side, side, -INF]),
            pick(random, &[side, side, INF]),
        );
    }
    if random.chance(0.2) {
        let members = vec![(0, 1.0), (1, 2.0), (3, 3.0)];
        model.ordered_sets.push(OrderedSet {
            name: "set".into(),
            order: 1 + random.below(2),
            members,
        });
    }
    push_objective(&mut model, random);
    model
}

/// A tour, or with a `fixed` first city a path, whose legs cost what a table says.
pub fn tour(random: &mut Random, size: usize, symmetric: bool, fixed: bool) -> Model {
    let mut model = Model::default();
    let cities: Vec<f64> = (0..size).map(|city| city as f64).collect();
    let drawn: Vec<f64> = (0..size * size).map(|_| random.integer(1, 99) as f64).collect();
    let back = |cell: usize| if symmetric { drawn[cell % size * size + cell / size] } else { 0.0 };
    let values = (0..size * size).map(|cell| drawn[cell] + back(cell)).collect();
    model.graph.tables.push(Arc::new(LookupTable { keys: vec![cities.clone(); 2], values }));
    let mut stops = Vec::new();
    for stop in 0..size {
        push_discrete(&mut model, if fixed && stop == 0 { &cities[..1] } else { &cities });
        stops.push(model.graph.push(Operator::Variable(stop as u32), &[]));
    }
    let leg = |stop: usize| {
        (model.graph.push(Operator::Lookup(0), &[stops[stop], stops[(stop + 1) % size]]), 1.0)
    };
    let legs: Vec<_> = (0..size).map(leg).collect();
    let nonlinear = Some(model.graph.push_linear(0.0, legs));
    model.objectives.push(Objective { linear: vec![0.0; size], nonlinear, ..Objective::default() });
    let row = model.rows.push([], -INF, 0.0);
    model.rows.nonlinear.insert(row, model.graph.push(Operator::Repeats, &stops));
    model
}

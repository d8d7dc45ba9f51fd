//! Seeded random models of the structures that the cuts and heuristics look for. `size` is about
//! the number of integer variables.

use saiteki_base::Random;
use saiteki_model::{Indicator, Kind, Model, Objective, OrderedSet, Sense};

const INF: f64 = f64::INFINITY;

pub type Family = fn(&mut Random, usize) -> Model;

pub const FAMILIES: [(&str, Family); 8] = [
    ("knapsacks", knapsacks),
    ("general", general),
    ("mixed", mixed),
    ("fixed charge", fixed_charge),
    ("sets", sets),
    ("bins", bins),
    ("big M", big_m),
    ("logic", logic),
];

fn whole(random: &mut Random, low: i64, high: i64) -> f64 {
    random.integer(low, high) as f64
}

fn empty(sense: Sense, constant: f64) -> Model {
    Model {
        objectives: vec![Objective { sense, constant, ..Objective::default() }],
        ..Model::default()
    }
}

fn add(model: &mut Model, lower: f64, upper: f64, kind: Kind, cost: f64) -> usize {
    let variable = model.push_variable(lower, upper, kind);
    model.objectives[0].linear[variable] = cost;
    variable
}

fn binary(model: &mut Model, cost: f64) -> usize {
    add(model, 0.0, 1.0, Kind::Integer, cost)
}

/// Each variable with the chance `density`, and a nonzero coefficient from `draw`.
fn terms(
    random: &mut Random,
    count: usize,
    density: f64,
    draw: fn(&mut Random) -> f64,
) -> Vec<(usize, f64)> {
    let drawn = (0..count)
        .map(|variable| (variable, if random.chance(density) { draw(random) } else { 0.0 }));
    drawn.filter(|(_, value)| *value != 0.0).collect()
}

fn knapsacks(random: &mut Random, size: usize) -> Model {
    let mut model = empty(Sense::Maximize, whole(random, -5, 5));
    for _ in 0..size {
        binary(&mut model, whole(random, 10, 40));
    }
    for _ in 0..random.integer(1, 4) {
        let entries = terms(random, size, 0.8, |random| whole(random, -8, 40));
        let total: f64 = entries.iter().map(|entry| entry.1).sum();
        model.rows.push(entries, -INF, (total * random.between(0.3, 0.6)).round());
    }
    model
}

/// Rows of all kinds around a hidden point, which most of them admit.
fn add_rows_near(model: &mut Model, random: &mut Random, point: &[f64], count: usize) {
    for _ in 0..count {
        let draw: fn(&mut Random) -> f64 = match random.below(3) {
            0 => |random| whole(random, -50, 50) / 10.0,
            1 => |random| whole(random, -9, 9),
            _ => |random| whole(random, -2, 2),
        };
        let entries = terms(random, point.len(), (5.0 / point.len() as f64).min(0.7), draw);
        let value: f64 = entries.iter().map(|&(variable, value)| value * point[variable]).sum();
        let (below, above) = (whole(random, -1, 12) / 2.0, whole(random, 0, 12) / 2.0);
        let (lower, upper) = match random.below(8) {
            0 => (value, value),
            1 => (value - below.abs(), value + above),
            2..5 => (value - below, INF),
            _ => (-INF, value + below),
        };
        model.rows.push(entries, lower, upper);
    }
}

fn add_integers(model: &mut Model, random: &mut Random, count: usize) -> Vec<f64> {
    let unit = if random.chance(0.5) { 1.0 } else { 0.37 };
    let variable = |_| {
        let (lower, width) = (whole(random, -3, 1), random.integer(1, 3));
        add(model, lower, lower + width as f64, Kind::Integer, unit * whole(random, -9, 9));
        lower + whole(random, 0, width)
    };
    (0..count).map(variable).collect()
}

fn general(random: &mut Random, size: usize) -> Model {
    let mut model = empty(if random.chance(0.5) { Sense::Minimize } else { Sense::Maximize }, 0.5);
    let point = add_integers(&mut model, random, size * 2 / 3);
    add_rows_near(&mut model, random, &point, size / 2);
    model
}

fn mixed(random: &mut Random, size: usize) -> Model {
    let mut model = empty(Sense::Minimize, 0.0);
    let mut point = add_integers(&mut model, random, size * 2 / 5);
    for _ in 0..size / 3 {
        let lower = if random.chance(0.15) { -INF } else { whole(random, -4, 0) };
        let upper = if random.chance(0.3) { INF } else { whole(random, 2, 9) };
        add(&mut model, lower, upper, Kind::Continuous, whole(random, -4, 6));
        point.push(whole(random, 0, 8) / 4.0);
    }
    add_rows_near(&mut model, random, &point, size * 2 / 3);
    model
}

fn fixed_charge(random: &mut Random, size: usize) -> Model {
    let mut model = empty(Sense::Minimize, 0.0);
    let nodes = 2 + size / 6;
    let mut balances = vec![Vec::new(); nodes + 1];
    for arc in 0..size * 2 / 3 {
        let to = 1 + arc % nodes;
        let from = if arc < nodes {
            random.below(to)
        } else {
            (to + 1 + random.below(nodes)) % (nodes + 1)
        };
        let flow = add(&mut model, 0.0, INF, Kind::Continuous, whole(random, 0, 4));
        let open = binary(&mut model, whole(random, 5, 40));
        model.rows.push([(flow, 1.0), (open, -whole(random, 6, 30))], -INF, 0.0);
        balances[from].push((flow, -1.0));
        balances[to].push((flow, 1.0));
    }
    for entries in balances.into_iter().skip(1) {
        let demand = whole(random, 0, 14) / 2.0;
        model.rows.push(entries, demand, if random.chance(0.7) { demand } else { INF });
    }
    model
}

fn sets(random: &mut Random, size: usize) -> Model {
    let packs = random.chance(0.5);
    let mut model = empty(if packs { Sense::Maximize } else { Sense::Minimize }, 0.0);
    let dearest = if random.chance(0.4) { 1 } else { 9 };
    for _ in 0..size {
        binary(&mut model, whole(random, 1, dearest));
    }
    let mut variables: Vec<usize> = (0..size).collect();
    for _ in 0..3 * size / 2 {
        random.shuffle(&mut variables);
        let entries = variables[..2 + random.below(2)].iter().map(|&variable| (variable, 1.0));
        let exact = random.chance(0.05);
        model.rows.push(
            entries,
            if packs && !exact { -INF } else { 1.0 },
            if packs || exact { 1.0 } else { INF },
        );
    }
    model
}

/// Bins that are all alike, and items that often are.
fn bins(random: &mut Random, size: usize) -> Model {
    let mut model = empty(Sense::Maximize, 0.0);
    let (bins, most) = (2 + random.below(2), whole(random, 1, 1 + i64::from(size > 12)));
    let mut loads = vec![Vec::new(); bins];
    for _ in 0..size / bins {
        let weight = 2.0 * whole(random, 2, 5) + 1.0;
        let value = weight + whole(random, 0, 1);
        let places: Vec<usize> =
            (0..bins).map(|_| add(&mut model, 0.0, most, Kind::Integer, value)).collect();
        model.rows.push(places.iter().map(|&place| (place, 1.0)), -INF, most);
        places.iter().zip(&mut loads).for_each(|(&place, load)| load.push((place, weight)));
    }
    let capacity = whole(random, 10, 22);
    for load in loads {
        model.rows.push(load, -INF, capacity);
    }
    model
}

/// A switch within the integrality tolerance of zero would let the whole demand through.
fn big_m(random: &mut Random, size: usize) -> Model {
    let mut model = empty(Sense::Minimize, 0.0);
    let mut flows = Vec::new();
    for _ in 0..size / 2 {
        let flow = add(&mut model, 0.0, INF, Kind::Continuous, whole(random, 1, 5));
        let open = binary(&mut model, whole(random, 1, 20));
        model.rows.push([(flow, 1.0), (open, -10f64.powf(whole(random, 4, 7)))], -INF, 0.0);
        flows.push(flow);
    }
    for _ in 0..size / 3 {
        random.shuffle(&mut flows);
        let entries: Vec<_> = flows[..3].iter().map(|&flow| (flow, whole(random, 1, 3))).collect();
        model.rows.push(entries, whole(random, 1, 20) / 10.0, INF);
    }
    model
}

/// Semi-continuous variables, indicator rows and ordered sets, with and without finite bounds.
fn logic(random: &mut Random, size: usize) -> Model {
    let mut model = empty(Sense::Minimize, 0.0);
    let switches: Vec<usize> =
        (0..size / 5).map(|_| binary(&mut model, whole(random, -3, 3))).collect();
    let mut others = Vec::new();
    for _ in 0..size / 2 {
        let upper = if random.chance(0.4) { INF } else { whole(random, 3, 6) };
        let (lower, upper, kind) = match random.below(12) {
            0 => (2.0, upper, Kind::SemiContinuous),
            1 => (-upper, -1.5, Kind::SemiContinuous),
            2 => (1.5, 4.0, Kind::SemiInteger),
            3 => (-upper, 2.0, Kind::Continuous),
            _ => (0.0, upper, Kind::Continuous),
        };
        others.push(add(&mut model, lower, upper, kind, whole(random, -3, 6)));
    }
    let point = vec![0.5; model.variables.len()];
    add_rows_near(&mut model, random, &point, size / 2);
    for row in 0..model.rows.len() {
        if random.chance(0.5) {
            let indicator = Indicator {
                variable: switches[random.below(switches.len())],
                active: random.chance(0.5),
            };
            model.rows.indicators.insert(row, indicator);
        }
    }
    for _ in 0..random.below(3) {
        random.shuffle(&mut others);
        let members = others[..3 + random.below(2)]
            .iter()
            .zip(1..)
            .map(|(&variable, place)| (variable, f64::from(place)));
        model.ordered_sets.push(OrderedSet {
            name: "set".into(),
            order: 1 + random.below(2),
            members: members.collect(),
        });
    }
    model
}

use std::collections::HashSet;

use saiteki_base::Random;
use saiteki_formats::{Format, read, write};
use saiteki_model::graph::Function;
use saiteki_model::{
    Indicator, Kind, Objective, Operator, OrderedSet, Sense, Softness, Texts, Tier,
};

use super::*;

const FORMATS: [Format; 3] = [Format::Mps, Format::FixedMps, Format::Lp];

fn scratch(name: &str) -> PathBuf {
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("").replace(':', "");
    PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("{test}-{name}"))
}

/// The model as it comes back, and the warnings of the writer.
fn round_trip(model: &Model, format: Format) -> Loaded {
    let path = scratch("model");
    let warnings = write(model, &path, Some(format)).unwrap();
    let text = std::fs::read_to_string(&path).unwrap();
    let loaded = load(if format == Format::Lp { "a.lp" } else { "a.mps" }, &text);
    assert!(loaded.warnings.is_empty(), "{:?}\n{text}", loaded.warnings);
    Loaded { model: loaded.model, warnings, census: None }
}

/// Bounds are eighths, so that ranges are exact. `number` gives the coefficients.
fn random_model(random: &mut Random, number: fn(&mut Random) -> f64) -> Model {
    let maybe = |random: &mut Random, share| random.chance(share).then(|| number(random));
    let interval = |random: &mut Random| {
        let [first, second] = [0; 2].map(|_| random.integer(-20, 20) as f64 / 8.0);
        let (lower, upper) = (first.min(second), first.max(second));
        [
            (lower, upper),
            (lower, lower),
            (-INF, upper),
            (lower, INF),
            (-INF, INF),
            (0.0, INF),
            (0.0, upper.abs()),
        ][random.below(7)]
    };
    let (count, mut model) =
        (random.below(12), Model { name: "a model".into(), ..Model::default() });
    let sense = [Sense::Minimize, Sense::Maximize][random.below(2)];
    model.objectives.push(Objective {
        name: "goal".into(),
        sense,
        constant: number(random),
        ..Objective::default()
    });
    for _ in 0..count {
        let kind = [Kind::Continuous, Kind::Integer, Kind::SemiContinuous, Kind::SemiInteger]
            [random.below(4)];
        let (lower, upper) = if random.chance(0.1) { (0.0, -1.0) } else { interval(random) };
        let variable = model.push_variable(lower, upper, kind);
        model.objectives[0].linear[variable] =
            if random.chance(0.7) { number(random) } else { 0.0 };
    }
    let switch = random.chance(0.5).then(|| model.push_variable(0.0, 1.0, Kind::Integer));
    let quadratic = |model: &mut Model, random: &mut Random| {
        let pairs = (0..count as u32).flat_map(|j| (0..=j).map(move |i| (i, j)));
        let mut terms: Vec<_> =
            pairs.filter_map(|(i, j)| Some((i, j, maybe(random, 0.1)?))).collect();
        terms.sort_by_key(|term| (term.0, term.1));
        (!terms.is_empty() && random.chance(0.4)).then(|| model.graph.push_products(&terms))
    };
    model.objectives[0].nonlinear = quadratic(&mut model, random);
    for row in 0..random.below(8) {
        let entries: Vec<_> = (0..count).filter_map(|j| Some((j, maybe(random, 0.4)?))).collect();
        let (lower, upper) = interval(random);
        model.rows.push(entries, lower, upper);
        let node = quadratic(&mut model, random);
        model.rows.nonlinear.extend(node.map(|node| (row, node)));
        if let Some(variable) = switch.filter(|_| random.chance(0.3)) {
            model.rows.indicators.insert(row, Indicator { variable, active: random.chance(0.5) });
        }
    }
    for set in 0..random.below(3) {
        let members =
            (0..count).filter(|_| random.chance(0.5)).map(|j| (j, j as f64 - 2.5)).collect();
        model.ordered_sets.push(OrderedSet {
            name: format!("set{set}"),
            order: 1 + random.below(2),
            members,
        });
    }
    model.variables.names = variable_names(&model).iter().collect::<Texts>().into();
    model.rows.names = row_names(&model).iter().collect::<Texts>().into();
    model
}

/// Without names, and with the products in place of the graph.
fn essence(model: &Model) -> (Model, Vec<Products>) {
    let rows = (0..model.rows.len()).map(Some).chain([None]);
    let mut bare = Model { graph: Default::default(), ..model.clone() };
    (bare.variables.names, bare.rows.names, bare.rows.nonlinear) = Default::default();
    (bare.objectives[0].name, bare.objectives[0].nonlinear) = Default::default();
    bare.ordered_sets.iter_mut().for_each(|set| set.name.clear());
    (bare, rows.map(|row| products(model, row)).collect())
}

fn short_number(random: &mut Random) -> f64 {
    (2 * random.integer(-9, 9) + 1) as f64 / [1.0, 4.0, 10.0][random.below(3)]
}

fn any_number(random: &mut Random) -> f64 {
    random.normal() * 10f64.powi(random.integer(-30, 30) as i32)
}

#[test]
fn write_then_read_gives_the_same_model() {
    let mut random = Random::new(4);
    for format in FORMATS.repeat(150) {
        let number = if format == Format::FixedMps || random.chance(0.5) {
            short_number
        } else {
            any_number
        };
        let model = random_model(&mut random, number);
        assert_eq!(
            round_trip(&model, format),
            Loaded { model, warnings: Vec::new(), census: None }
        );
    }
}

#[test]
fn awkward_names_stay_distinct_and_change_nothing_else() {
    let long = "長".repeat(200);
    let mut pool: Vec<_> = "x+|x-|x_|x__2|x0|c1|a b|a  b| a|a\tb|a\nb|東京|東 京|ship[San Diego,Topeka]|1|2e1|.|-|*a|$a|a $|\
        end|prob|init|a/b|Bounds|st|free|inf|RHS|BND|NAME|ENDATA|MARKER|'MARKER'|'INTORG'|S1|SOS|a:1|a\\b|/|goal|x~upper|a\u{3000}b|"
        .split('|')
        .collect();
    pool.push(&long);
    let mut random = Random::new(5);
    for format in FORMATS.repeat(200) {
        let mut model = random_model(&mut random, short_number);
        let mut names =
            |count| (0..count).map(|_| pool[random.below(pool.len())]).collect::<Texts>();
        model.variables.names = names(model.variables.len()).into();
        model.rows.names = names(model.rows.len()).into();
        model.objectives[0].name = names(1).get(0).into();
        model.ordered_sets.iter_mut().for_each(|set| set.name = names(1).get(0).into());
        let back = round_trip(&model, format).model;
        assert_eq!(
            essence(&back),
            essence(&model),
            "{}",
            std::fs::read_to_string(scratch("model")).unwrap()
        );
        assert_eq!(row_names(&back).into_iter().collect::<HashSet<_>>().len(), model.rows.len());
    }
}

#[test]
fn a_name_that_the_format_can_carry_is_kept() {
    let mut model = Model::default();
    let given = ["x+", "x-", "x_", "東京", "a b", "x_", "s[a,b]"];
    for _ in given {
        model.push_variable(0.0, 1.0, Kind::Continuous);
    }
    model.variables.names = given.iter().collect::<Texts>().into();
    for (format, expected) in FORMATS.into_iter().zip([
        ["x+", "x-", "x_", "東京", "a_b", "x__2", "s[a,b]"],
        ["x+", "x-", "x_", "東京", "a_b", "x__2", "s[a,b]"],
        ["x__2", "x__3", "x_", "東京", "a_b", "x__4", "s(a,b)"],
    ]) {
        let back = round_trip(&model, format);
        assert_eq!(variable_names(&back.model), expected);
        assert_warns(&back, "is written as");
    }
}

#[test]
fn polynomials_are_multiplied_out_and_crossed_rows_stay_infeasible() {
    let mut model = Model::default();
    model.push_variable(0.0, INF, Kind::Continuous);
    let x = model.graph.push(Operator::Variable(0), &[]);
    let shifted = model.graph.push_linear(-3.0, [(x, 1.0)]);
    model.rows.nonlinear.insert(0, model.graph.push(Operator::PowerOf(2.0), &[shifted]));
    model.rows.push([(0, 1.0)], 11.0, 10.0);
    for format in FORMATS {
        let back = round_trip(&model, format).model;
        let expected =
            if format == Format::Lp { vec![(2.0, 1.0)] } else { vec![(2.0, INF), (-INF, 1.0)] };
        assert_eq!((sides(&back), back.rows.matrix.values[0]), (expected, -5.0));
        assert_eq!(products(&back, Some(0)), [(0, 0, 1.0)]);
    }
}

#[test]
fn fixed_mps_says_when_it_rounds() {
    let mut model = sample("plant.mps");
    model.objectives[0].linear[0] = 1.0 / 3.0;
    assert_warns(&round_trip(&model, Format::FixedMps), "rounded to .33333333333");
}

#[test]
fn what_a_format_cannot_hold_is_named_and_the_old_file_stays() {
    let (plain, path) = (sample("plant.mps"), scratch("model.LP.gz"));
    write(&plain, &path, None).unwrap();
    let mut models = [0; 4].map(|_| plain.clone());
    models[0]
        .rows
        .softness
        .insert(1, Softness { tier: Tier::Soft, weight: None, quadratic: false });
    models[1].variables.kind[0] = Kind::Discrete;
    models[2].objectives.push(plain.objectives[0].clone());
    let x = models[3].graph.push(Operator::Variable(0), &[]);
    models[3]
        .rows
        .nonlinear
        .insert(0, models[3].graph.push(Operator::Function(Function::Sin), &[x]));
    let causes = [
        "soft constraints, such as 'demand'",
        "domains, such as that of 'chairs'",
        "several objectives",
        "constraint 'hours'",
    ];
    for (model, words) in models.iter().zip(causes) {
        assert!(
            matches!(write(model, &path, None), Err(Error::Unsupported(text)) if text.contains(words))
        );
    }
    assert!(std::fs::read(&path).unwrap().starts_with(b"\x1f\x8b"));
    assert_eq!(read(&path, &ReadOptions::default()).unwrap().model, plain);
}

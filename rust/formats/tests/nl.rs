//! The .nl reader, on files that are written here in each coding.

use std::path::Path;

use saiteki_base::{Random, Result};
use saiteki_formats::{ReadOptions, read_bytes};
use saiteki_model::{Kind, Model, Sense, verify};

const HEADER: &str = "3 1 1 0\t# problem sample\n 4 2 1 1 0\n 1 1\n 0 0\n 2 2 2\n 0 0 ARITHMETIC 1\n 1 0 1 0 0\n 4 1\n 0 0\n 1 0 0 0 0\n";

/// A record a line. Reals have a point, so that the binary form can tell them from integers.
const BODY: &str = "S0 2 sosno\n0 -1\n2 -1\nS4 2 ref\n0 2.0\n2 1.0\nV4 1 0\n0 2.0\no41\nv1\nC0\no2\nv4\nv4\nC1\nn0.0\n\
    O0 1\no54\n3\nv4\nl7\no5\nv0\nn3.0\nd1\n0 1.0\nx1\n1 0.5\nr\n0 -1.0 9.0\n2 1.5\nb\n3\n1 4.0\n4 2.0\n3\nk3\n1\n2\n3\n\
    J0 2\n0 0.0\n1 0.0\nJ1 2\n2 1.0\n3 -2.5\nG0 1\n3 10.0\n";

fn text() -> Vec<u8> {
    format!("g{}{BODY}", HEADER.replace("ARITHMETIC", "0")).into_bytes()
}

fn binary(big_endian: bool) -> Vec<u8> {
    let arithmetic = if big_endian { "2" } else { "1" };
    let mut bytes = format!("b{}", HEADER.replace("ARITHMETIC", arithmetic)).into_bytes();
    let mut in_bounds = false;
    for line in BODY.lines() {
        let first = line.as_bytes()[0];
        let lettered = first.is_ascii_alphabetic();
        in_bounds = if lettered { matches!(first, b'r' | b'b') } else { in_bounds };
        let opening = usize::from(lettered || in_bounds);
        bytes.extend(&line.as_bytes()[..opening]);
        for word in line[opening..].split_whitespace() {
            let (mut number, name) = match (word.parse::<i32>(), word.parse::<f64>()) {
                (Ok(whole), _) => (whole.to_le_bytes().to_vec(), ""),
                (_, Ok(real)) => (real.to_le_bytes().to_vec(), ""),
                _ => ((word.len() as i32).to_le_bytes().to_vec(), word),
            };
            if big_endian {
                number.reverse();
            }
            bytes.extend(number.iter().chain(name.as_bytes()));
        }
    }
    bytes
}

fn parse(bytes: &[u8]) -> Result<Model> {
    read_bytes(bytes, Path::new("model.nl"), &ReadOptions::default()).map(|loaded| loaded.model)
}

/// The value at (x, y) of an expression whose records are separated by spaces.
fn value(expression: &str, x: [f64; 2]) -> f64 {
    let header = "g\n2 0 1\n0 1\n0 0\n0 2 0\n0 0\n0 0\n0 0\n0 0\n0 0 0 0 0\nb\n3\n3\nO0 0\n";
    let model = parse(format!("{header}{}\n", expression.replace(' ', "\n")).as_bytes()).unwrap();
    verify::check_point(&model, &x, Default::default()).objectives[0]
}

#[test]
fn every_coding_gives_the_same_model() {
    let model = parse(&text()).unwrap();
    assert_eq!(parse(&binary(false)).unwrap().graph, model.graph);
    assert_eq!(parse(&binary(true)).unwrap().rows, model.rows);
    assert_eq!((model.name.as_str(), model.sense()), ("sample", Sense::Maximize));
    assert_eq!(
        model.variables.kind,
        [Kind::Continuous, Kind::Integer, Kind::Continuous, Kind::Integer]
    );
    assert_eq!(model.variables.upper, [f64::INFINITY, 4.0, 2.0, 1.0]);
    assert_eq!((model.variables.start_of(0), model.variables.start_of(1)), (None, Some(0.5)));
    assert_eq!(
        (model.ordered_sets[0].order, &model.ordered_sets[0].members[..]),
        (2, &[(2, 1.0), (0, 2.0)][..])
    );
    let report = verify::check_point(&model, &[2.0, 1.0, 2.0, 1.0], Default::default());
    let defined = 4.0 + 1f64.sin();
    assert_eq!(report.row_values, [defined * defined, -0.5]);
    assert!((report.objectives[0] - (defined + 25.0)).abs() < 1e-12);
}

#[test]
fn operators_have_their_values_in_ampl() {
    let cases = [
        ("o1 v0 v1", -9.5),
        ("o3 v0 v1", -3.75),
        ("o4 v0 v1", -1.5),
        ("o6 v1 v0", 9.5),
        ("o6 v0 v1", 0.0),
        ("o11 2 v0 v1", -7.5),
        ("o12 2 v0 v1", 2.0),
        ("o13 v0", -8.0),
        ("o14 v0", -7.0),
        ("o15 v0", 7.5),
        ("o35 o20 o29 v0 v1 o24 v1 n2 n3 n4", 3.0),
        ("o35 o21 o22 v0 v1 o34 o28 v1 v1 n3 n4", 4.0),
        ("o42 o5 n10 v1", 2.0),
        ("o43 o44 v1", 2.0),
        ("o49 o38 o3 v1 n4", 0.5),
        ("o50 o40 v1", 2.0),
        ("o52 o45 v1", 2.0),
        ("o47 o37 v1", 2.0),
        ("o53 o46 v1", 2.0),
        ("o51 o41 o3 v1 n2", 1.0),
        ("o55 v0 v1", -3.0),
        ("o56 o2 v0 n17 n2", -130.0),
        ("o57 v0 n0", -8.0),
        ("o58 o3 v0 n4 n1", -1.8),
        ("o60 4 v1 n2 v0 v1", 2.0),
        ("o62 n1 o59 2 o22 v0 n0 o22 v1 n0", 1.0),
        ("o74 3 v0 v1 n2", 0.0),
        ("o64 3 n-1 n-2 n3 n1 n5 v0", -0.5),
        ("o64 3 n-1 n-2 n3 n1 n5 v1", 8.0),
        ("o39 o77 v0", 7.5),
    ];
    for (expression, expected) in cases {
        assert!((value(expression, [-7.5, 2.0]) - expected).abs() < 1e-12, "{expression}");
    }
}

#[test]
fn an_expression_may_be_a_million_operators_deep() {
    assert_eq!(value(&("o0 v1 ".repeat(1_000_000) + "v0"), [0.5, 1.0]), 1_000_000.5);
}

#[test]
fn a_file_cut_short_is_an_error() {
    // Only the digits of a text's very last number can go unnoticed, and that gives a warning.
    for (bytes, unnoticed) in [(text(), 4), (binary(false), 0)] {
        (0..bytes.len() - unnoticed)
            .for_each(|length| assert!(parse(&bytes[..length]).is_err(), "{length}"));
    }
}

#[test]
fn an_error_names_its_line_and_cause() {
    let changed = |from, to| {
        let text = String::from_utf8(text()).unwrap().replace(from, to);
        parse(text.as_bytes()).unwrap_err().to_string()
    };
    assert_eq!(changed("o41", "o99"), "model.nl:19: the operator o99 is not supported");
    assert_eq!(
        changed("\nv1\n", "\nv9\n"),
        "model.nl:20: there is no variable 9: the header announces 5"
    );
    assert!(changed(" 4 2 1", " 4000000000 2 1").contains("cannot hold"));
    assert!(changed("S0 2 sosno", "F0 1 -1 gamma").contains("imported function 'gamma'"));
}

#[test]
fn damaged_files_never_panic() {
    let (random, mut accepted) = (&mut Random::new(1), 0);
    for round in 0..30_000 {
        let mut bytes = if round % 2 == 0 { text() } else { binary(false) };
        for _ in 0..=random.below(3) {
            let (place, other) = (random.below(bytes.len()), bytes[random.below(bytes.len())]);
            match random.below(3) {
                0 => bytes[place] = if random.chance(0.5) { other } else { random.bits() as u8 },
                1 => bytes.insert(place, other),
                _ => drop(bytes.remove(place)),
            }
        }
        if let Ok(model) = parse(&bytes) {
            verify::check_point(&model, &vec![0.5; model.variables.len()], Default::default());
            accepted += 1;
        }
    }
    assert!(accepted > 100);
}

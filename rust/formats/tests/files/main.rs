//! Reading and writing through the crate's public functions.

mod input;
mod lp;
mod mps;
mod round_trip;

use std::path::{Path, PathBuf};

use saiteki_base::Error;
use saiteki_formats::{Loaded, ReadOptions, read_bytes};
use saiteki_model::Model;

type Products = Vec<(u32, u32, f64)>;

const INF: f64 = f64::INFINITY;

fn load(name: &str, bytes: impl AsRef<[u8]>) -> Loaded {
    read_bytes(bytes.as_ref(), Path::new(name), &ReadOptions::default())
        .unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(bytes.as_ref())))
}

#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, expected_line: Option<usize>, words: &str) {
    match read_bytes(bytes.as_ref(), Path::new(name), &ReadOptions::default()) {
        Err(Error::File { line, cause, .. }) => {
            assert!(line == expected_line && cause.contains(words), "line {line:?}: {cause}");
        }
        other => panic!("expected '{words}', got {other:?}"),
    }
}

#[track_caller]
fn assert_warns(loaded: &Loaded, words: &str) {
    assert!(loaded.warnings.iter().any(|text| text.contains(words)), "{:?}", loaded.warnings);
}

/// The file names and texts of the seeds for fuzzing.
fn samples() -> Vec<(String, String)> {
    let root = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../fuzz/samples");
    let files = ["mps", "lp"].iter().flat_map(|kind| root.join(kind).read_dir().unwrap());
    let sample = |path: PathBuf| {
        let text = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        (path.file_name().unwrap().to_str().unwrap().to_string(), text)
    };
    files.map(|file| sample(file.unwrap().path())).collect()
}

/// Compares by spelling, since a start that is not given is NaN.
#[track_caller]
fn assert_same(first: &Model, second: &Model) {
    assert_eq!(format!("{first:?}"), format!("{second:?}"));
}

fn sample(name: &str) -> Model {
    load(name, samples().into_iter().find(|sample| sample.0 == name).unwrap().1).model
}

fn variable_names(model: &Model) -> Vec<String> {
    (0..model.variables.len()).map(|variable| model.variables.name(variable)).collect()
}

fn row_names(model: &Model) -> Vec<String> {
    (0..model.rows.len()).map(|row| model.rows.name(row)).collect()
}

fn bounds(model: &Model) -> Vec<(f64, f64)> {
    model.variables.lower.iter().copied().zip(model.variables.upper.iter().copied()).collect()
}

fn sides(model: &Model) -> Vec<(f64, f64)> {
    model.rows.lower.iter().copied().zip(model.rows.upper.iter().copied()).collect()
}

/// The products of a row, or of the objective.
fn products(model: &Model, row: Option<usize>) -> Products {
    let node =
        row.map_or(model.objectives[0].nonlinear, |row| model.rows.nonlinear.get(&row).copied());
    node.map_or(Vec::new(), |node| model.graph.quadratic(node).unwrap().products)
}

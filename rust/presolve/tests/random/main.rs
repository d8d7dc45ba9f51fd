//! Seeded random programs, solved with and without presolve by an independent oracle.

mod generate;
mod hostile;
mod integer;
mod linear;
mod oracle;

use saiteki_base::Random;
use saiteki_model::LinearProgram;
use saiteki_presolve::{Reduction, Settings};

/// `SAITEKI_SEEDS` multiplies the number of programs, for a longer hunt.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("SAITEKI_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

/// By turns: everything on, one reduction off, one on, and a random half.
fn settings(seed: u64) -> Settings {
    let mut random = Random::for_stream(seed, 1);
    let all: Vec<_> = Reduction::all().collect();
    let chosen = all[random.below(all.len())];
    let is_off = |&one: &Reduction| match seed % 4 {
        0 => false,
        1 => one == chosen,
        2 => one != chosen,
        _ => random.chance(0.5),
    };
    Settings { disabled: all.into_iter().filter(is_off).collect(), ..Settings::default() }
}

fn violation(lp: &LinearProgram, x: &[f64]) -> f64 {
    assert!(x.iter().all(|value| value.is_finite()));
    let worst = |values: &[f64], lower: &[f64], upper: &[f64]| {
        (0..values.len())
            .fold(0.0f64, |most, k| most.max(lower[k] - values[k]).max(values[k] - upper[k]))
    };
    worst(x, &lp.column_lower, &lp.column_upper).max(worst(
        &lp.activities(x),
        &lp.row_lower,
        &lp.row_upper,
    ))
}

fn close(first: f64, second: f64) -> bool {
    (first - second).abs() <= 1e-6 * first.abs().max(1.0)
}

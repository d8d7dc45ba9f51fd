use saiteki_base::Control;
use saiteki_linalg::SparseMatrix;

use crate::MaxMin;
use crate::newton::Newton;
use crate::rounds::Run;
use crate::smoothed::Smoothed;

/// Functions of one free variable, as (slope, constant).
fn scalar(functions: [(f64, f64); 3]) -> MaxMin {
    let entries: Vec<_> =
        (0..).zip(functions).map(|(line, function)| (line, 0, function.0)).collect();
    MaxMin {
        functions: SparseMatrix::from_triplets(3, 1, &entries),
        constants: functions.map(|function| function.1).to_vec(),
        tilt: vec![0.0],
        lower: vec![f64::NEG_INFINITY],
        upper: vec![f64::INFINITY],
        start: vec![0.0],
        scale: 1.0,
        offset: 0.0,
    }
}

fn weighted(program: &MaxMin, weights: [f64; 3]) -> Smoothed<'_> {
    let mut smoothed = Smoothed::new(program, None);
    smoothed.log_weights = weights.map(f64::ln).to_vec();
    smoothed
}

#[test]
fn the_weights_of_three_constants_follow_the_published_table() {
    let program = scalar([(0.0, 1.0), (0.0, 2.0), (0.0, 3.0)]);
    let mut smoothed = weighted(&program, [0.2, 0.3, 0.5]);
    for expected in [[0.529, 0.292, 0.179], [0.801, 0.163, 0.037], [0.925, 0.069, 0.006]] {
        smoothed.set_sharpness(1.0);
        smoothed.update_weights();
        for (weight, expected) in smoothed.log_weights.iter().zip(expected) {
            assert!((weight.exp() - expected).abs() < 6e-4, "{} for {expected}", weight.exp());
        }
    }
}

#[test]
fn the_maxima_of_three_lines_follow_the_published_table() {
    let (program, control) = (scalar([(1.0, -1.0), (0.5, 0.0), (-1.0, 6.0)]), Control::default());
    let mut run = Run::new(weighted(&program, [0.8, 0.1, 0.1]), u64::MAX, &control);
    let mut newton = Newton::new(&run.smoothed, &control).unwrap();
    for (sharpness, expected) in [(1.0, 4.645), (1.0, 3.605), (2.0, 3.740), (4.0, 3.953)] {
        run.smoothed.set_sharpness(sharpness);
        assert!(run.maximize(&mut newton, 1e-10).is_ok());
        assert!(
            (run.smoothed.x[0] - expected).abs() < 6e-4,
            "{} for {expected}",
            run.smoothed.x[0]
        );
        run.smoothed.update_weights();
    }
    let answer = crate::solve(&program, Default::default(), u64::MAX, &control);
    assert!(
        (answer.x.unwrap()[0] - 4.0).abs() < 1e-8 && (answer.bound.unwrap() - 2.0).abs() < 1e-8
    );
}

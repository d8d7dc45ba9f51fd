//! A start from a local minimum over the doubly stochastic matrices, by Frank-Wolfe steps, as in
//! Vogelstein and others, "Fast approximate quadratic programming for graph matching".

use saiteki_dense::{View, ViewMut, multiply};

use crate::assignment::Assignment;
use crate::instance::Instance;

const STEPS: usize = 30;

/// Starts at the centre, pulled by `pull` (0 to 1) towards the permutation `towards`.
pub fn relaxed_start(
    instance: &Instance,
    towards: &[usize],
    pull: f64,
    stop: &dyn Fn() -> bool,
) -> Vec<usize> {
    let size = instance.size;
    let mut x = vec![(1.0 - pull) / size as f64; size * size];
    towards.iter().enumerate().for_each(|(facility, place)| x[facility * size + place] += pull);
    let dot =
        |first: &[f64], second: &[f64]| first.iter().zip(second).map(|(a, b)| a * b).sum::<f64>();
    let mut gradient: Vec<f64> = quadratic_gradient(instance, &x)
        .iter()
        .zip(&instance.linear)
        .map(|(own, linear)| own + linear)
        .collect();
    let mut assignment = Assignment::default();
    for _ in (0..STEPS).take_while(|_| !stop()) {
        assignment.solve(&gradient, size, f64::INFINITY);
        let mut direction: Vec<f64> = x.iter().map(|share| -share).collect();
        assignment
            .column_of
            .iter()
            .enumerate()
            .for_each(|(facility, place)| direction[facility * size + place] += 1.0);
        let change = quadratic_gradient(instance, &direction);
        let (slope, curvature) = (dot(&gradient, &direction), dot(&change, &direction));
        if slope >= 0.0 {
            break;
        }
        let length = if curvature > -slope { -slope / curvature } else { 1.0 };
        x.iter_mut().zip(&direction).for_each(|(share, step)| *share += length * step);
        gradient.iter_mut().zip(&change).for_each(|(own, step)| *own += length * step);
    }
    nearest_permutation(x.into_iter(), size)
}

/// The permutation that collects the most of `shares`.
pub fn nearest_permutation(shares: impl Iterator<Item = f64>, size: usize) -> Vec<usize> {
    let mut assignment = Assignment::default();
    assignment.solve(
        &shares.map(|share| if share.is_finite() { -share } else { 0.0 }).collect::<Vec<_>>(),
        size,
        f64::INFINITY,
    );
    assignment.column_of
}

/// `F X D' + F' X D`. The kernels see each row-major matrix as its transpose.
fn quadratic_gradient(instance: &Instance, x: &[f64]) -> Vec<f64> {
    let size = instance.size;
    let (flow, distance) =
        (View::new(&instance.flow, size, size), View::new(&instance.distance, size, size));
    let (mut half, mut gradient) = (vec![0.0; size * size], vec![0.0; size * size]);
    for (left, right) in [(distance.transposed(), flow), (distance, flow.transposed())] {
        multiply(ViewMut::new(&mut half, size, size), false, 1.0, left, View::new(x, size, size));
        multiply(
            ViewMut::new(&mut gradient, size, size),
            true,
            1.0,
            View::new(&half, size, size),
            right,
        );
    }
    gradient
}

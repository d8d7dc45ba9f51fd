//! Recognises the certificate that the iterates of a program with no optimum run along.
//!
//! Each test is invariant under scaling and stricter than the verifier's.

use saiteki_ldlt::vector::largest;

use super::form::Form;
use super::point::sum_and_size;
use crate::tolerance::{RAY_CANCELLATION, RAY_MARGIN};

/// The iterates are a ray plus a bounded rest. Entries below one of these shares of the largest
/// are taken for that rest.
const REST_SHARES: [f64; 4] = [1e-14, 1e-11, 1e-8, 1e-5];

fn without_rest(vector: &[f64], is_ray: impl Fn(&mut [f64]) -> bool) -> Option<Vec<f64>> {
    let size = largest(vector);
    if size == 0.0 || size.is_infinite() {
        return None;
    }
    REST_SHARES.iter().find_map(|share| {
        let entries = vector.iter().map(|entry| entry / size);
        let mut ray: Vec<f64> = entries.map(|v| if v.abs() > *share { v } else { 0.0 }).collect();
        is_ray(&mut ray).then_some(ray)
    })
}

/// Row multipliers near `guess` whose combined row no point within the bounds can meet.
pub fn farkas_ray(form: &Form, guess: &[f64]) -> Option<Vec<f64>> {
    let reach = |variable: usize, slope: f64| {
        if slope > 0.0 { form.upper[variable] } else { form.lower[variable] }
    };
    without_rest(guess, |ray| {
        for slack in form.kept_columns.len()..form.variable_count() {
            let row = form.columns.line(slack).0[0] as usize;
            if reach(slack, -ray[row]).is_infinite() {
                ray[row] = 0.0;
            }
        }
        let (mut shortfall, mut terms) = sum_and_size(form.side.iter().copied().enumerate(), ray);
        for variable in 0..form.variable_count() {
            let (slope, size) = sum_and_size(form.columns.entries(variable), ray);
            let bound = reach(variable, slope);
            if bound.is_finite() {
                shortfall -= slope * bound;
                terms += size * bound.abs();
            } else if slope.abs() > RAY_CANCELLATION * size {
                return false;
            }
        }
        shortfall > RAY_MARGIN * (terms + 1.0)
    })
}

/// A direction near `guess` that nothing blocks and along which the objective falls linearly.
pub fn primal_ray(form: &Form, guess: &[f64]) -> Option<Vec<f64>> {
    let is_blocked = |variable: usize, step: f64| {
        if step > 0.0 { form.upper[variable].is_finite() } else { form.lower[variable].is_finite() }
    };
    let structurals = form.kept_columns.len();
    without_rest(guess, |ray| {
        for (variable, step) in ray.iter_mut().enumerate() {
            if variable >= structurals || is_blocked(variable, *step) {
                *step = 0.0;
            }
        }
        let (change, terms) = sum_and_size(form.cost.iter().copied().enumerate(), ray);
        let row_allows = |row: usize| {
            let (change, size) = sum_and_size(form.rows.entries(row), ray);
            let slack = form.rows.line(row).0.last().map(|&last| last as usize);
            change.abs() <= RAY_CANCELLATION * size
                || slack.is_some_and(|slack| slack >= structurals && !is_blocked(slack, change))
        };
        let is_flat = |variable: usize| {
            let (change, size) = sum_and_size(form.hessian.entries(variable), ray);
            change.abs() <= RAY_CANCELLATION * size
        };
        change < -RAY_MARGIN * (terms + 1.0)
            && (0..form.row_count()).all(row_allows)
            && (0..structurals).all(is_flat)
    })
}

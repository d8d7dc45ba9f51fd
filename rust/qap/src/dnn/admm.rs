//! The DNN bound by ADMM on the reduced face, after Oliveira, Wolkowicz and Xu, "ADMM for the SDP
//! relaxation of the QAP", in its one-matrix Douglas-Rachford form.

use saiteki_base::Control;

use super::{Goal, Iterate, Projection, Relaxation, Solved};

/// Iterations between exact projections. With more, the error of the others costs iterations.
const EXACT_EVERY: u64 = 3;
/// Iterations between bounds, each of which follows an exact projection.
const PERIOD: u64 = 2 * EXACT_EVERY;
/// Over-relaxation, below the limit of two.
const RELAXATION: f64 = 1.8;
/// The penalty, for a cost of norm one and a problem of size one.
const PENALTY: f64 = 0.8;
/// Bounds before a node may be given up, and the gain still hoped for as a share of the latter half's.
const LEAST_BOUNDS: usize = 8;
const HOPE: f64 = 0.8;

pub fn admm(
    relaxation: &mut Relaxation,
    start: Option<&Iterate>,
    goal: Goal,
    control: &Control,
) -> Solved {
    let (size, entries) = (relaxation.size as f64, relaxation.cost.len());
    let penalty = PENALTY / size;
    let step = 1.0 / penalty;
    // The primal matrix is the admissible part of `state`, and the dual is the rest.
    let mut state: Vec<f64> = match start {
        Some(start) => (0..entries)
            .map(|at| {
                f64::from(start.primal[at])
                    - f64::from(start.dual[at]) / (penalty * relaxation.scale)
            })
            .collect(),
        None => (0..entries)
            .map(|at| if relaxation.excluded[at] { 0.0 } else { 1.0 / (size * (size - 1.0)) })
            .collect(),
    };
    let excluded = relaxation.excluded.clone();
    let primal = |state: &[f64], at: usize| admissible(state[at], excluded[at]);
    let threshold = relaxation.scaled(goal.threshold);
    let (mut matrix, mut bounds) = (vec![0.0; entries], vec![f64::NEG_INFINITY]);
    let mut iterations = 0;
    while iterations < goal.iterations && control.stop_reason().is_none() {
        let inputs = state.iter().zip(&excluded).zip(&relaxation.cost);
        for (entry, ((&own, &is_excluded), cost)) in matrix.iter_mut().zip(inputs) {
            *entry = 2.0 * admissible(own, is_excluded) - own - cost * step;
        }
        let is_exact = iterations == 0 || (iterations + 1) % EXACT_EVERY == 0;
        let projection = if is_exact { Projection::Exact } else { Projection::Nearby };
        if !relaxation.project(&mut matrix, projection) {
            break;
        }
        for ((own, entry), &is_excluded) in state.iter_mut().zip(&matrix).zip(&excluded) {
            *own += RELAXATION * (entry - admissible(*own, is_excluded));
        }
        iterations += 1;
        if iterations % PERIOD == 0 {
            let (mut value, mut residual) = (0.0, 0.0);
            for (at, entry) in matrix.iter().enumerate() {
                value += relaxation.cost[at] * entry;
                residual += (entry - primal(&state, at)).powi(2);
            }
            let bound =
                relaxation.bound(|at| penalty * (primal(&state, at) - state[at]), 0.0, &mut matrix);
            let bound = bound.max(bounds[bounds.len() - 1]);
            bounds.push(bound);
            let converged = (value - bound).abs().max(residual.sqrt() / size) < goal.accuracy;
            if bound > threshold || converged || goal.give_up && is_hopeless(&bounds, threshold) {
                break;
            }
        }
    }
    let iterate = relaxation
        .iterate(|at| primal(&state, at), |at| penalty * (primal(&state, at) - state[at]));
    Solved { bound: relaxation.value(bounds[bounds.len() - 1]), iterations, iterate }
}

#[inline(always)]
fn admissible(value: f64, is_excluded: bool) -> f64 {
    if !is_excluded & (value > 0.0) { value } else { 0.0 }
}

/// Whether the threshold lies well beyond what the bounds tend to. They close in about as one over
/// the iteration count or faster, so the gain over the latter half is the most that is left.
fn is_hopeless(bounds: &[f64], threshold: f64) -> bool {
    let latest = bounds[bounds.len() - 1];
    bounds.len() > LEAST_BOUNDS && latest + HOPE * (latest - bounds[bounds.len() / 2]) < threshold
}

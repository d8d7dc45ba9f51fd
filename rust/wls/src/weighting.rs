//! Changes the weights at a local minimum, so that it is one no longer.
//!
//! Below the target, violated rows are too cheap and get heavier. At or above it, all rows are too
//! dear, and get lighter until a few variables want to move for the objective's sake.

use saiteki_model::Tier;

use crate::descent::Walker;
use crate::problem::Problem;
use crate::state::{DOWN, SIGNS, UP};
use crate::tolerance::{
    GROWTH, LEAST_SHRINKAGE, MOST_SHRINKAGE, RELEASED_SHARE, WEIGHT_CEILING, WEIGHT_FLOOR,
};

/// The most that a row's weight may become.
pub fn cap(problem: &Problem, row: usize, cost_scale: f64) -> f64 {
    let own = &problem.rows[row];
    if own.tier == Tier::Soft { own.weight } else { WEIGHT_CEILING * cost_scale / own.scale }
}

/// False if no violated row could get heavier.
pub fn raise(walker: &mut Walker, cost_scale: f64) -> bool {
    // Until a valid point is known, reaching one matters more than the path.
    let pace = if walker.best.quality.is_valid() { GROWTH } else { 2.0 * GROWTH };
    let state = &mut walker.state;
    let problem = state.problem;
    let relative = |row: usize, amount: f64| amount / problem.rows[row].scale;
    let worst = state
        .violated
        .items
        .iter()
        .map(|&row| relative(row as usize, state.violation(row as usize).1))
        .fold(0.0, f64::max);
    let mut raised = false;
    for place in 0..state.violated.items.len() {
        let row = state.violated.items[place] as usize;
        let (side, amount) = state.violation(row);
        let (weight, floor) =
            (state.weights[row][side], WEIGHT_FLOOR * cost_scale / problem.rows[row].scale);
        let growth =
            pace * walker.random.between(0.5, 1.5) * (relative(row, amount) / worst).max(0.25);
        let heavier = (weight + growth * weight.max(floor)).min(cap(problem, row, cost_scale));
        if amount > 0.0 && heavier > weight {
            state.set_weight(row, side, heavier);
            raised = true;
        }
    }
    raised
}

/// False if no weight holds a variable back.
pub fn lighten(walker: &mut Walker, ratios: &mut Vec<f64>) -> bool {
    let state = &mut walker.state;
    ratios.clear();
    let mut raised = 0;
    for variable in 0..state.problem.len() {
        raised += usize::from(state.x[variable] > 0.0);
        for direction in [DOWN, UP] {
            let gain = -state.cost_change(variable, SIGNS[direction]);
            if gain > 0.0
                && state.can_step(variable, direction)
                && state.change[direction][variable] > 0.0
            {
                ratios.push(gain / state.change[direction][variable]);
            }
        }
    }
    if ratios.is_empty() {
        return false;
    }
    let released = walker
        .random
        .below(2 + (2.0 * RELEASED_SHARE * raised as f64) as usize)
        .min(ratios.len() - 1);
    let ratio = *ratios.select_nth_unstable_by(released, |first, second| second.total_cmp(first)).1;
    state.scale_weights((ratio * LEAST_SHRINKAGE).clamp(MOST_SHRINKAGE, LEAST_SHRINKAGE));
    true
}

//! Tests the bound of a convex program on points far beyond its solution.
//!
//! Towards a missing bound no tangent plane proves anything, so the bound rests on an estimate of the
//! distance to the minimum. A logarithm flattens fast enough to pass for converged, yet falls without end.

use saiteki_base::Reason;
use saiteki_base::tolerance::{DUALITY_GAP, ROUNDING};
use saiteki_ldlt::vector::largest;

use crate::local::{End, Local, Task};
use crate::program::Program;
use crate::tolerance::DIVERGED;

/// A variable of this share of the largest may be running away with it, though it has no cost.
const LARGE_SHARE: f64 = 1e-3;
/// Each step outward is this many times the last.
pub(crate) const GROWTH: f64 = 32.0;

/// Lowers the bound of `local` to any better point, or declares it diverged.
pub(crate) fn test_bound(program: &mut Program, task: Task, local: &mut Local) {
    let open = |variable: usize, step: f64| {
        if task.bounds.downhill(variable, -step).is_infinite() { step } else { 0.0 }
    };
    let variables = || local.x.iter().copied().enumerate();
    let downhill = variables().map(|(variable, value)| match program.gradient[variable] {
        0.0 => 0.0,
        slope => open(variable, -slope.signum() * value.abs().max(1.0)),
    });
    let large = (LARGE_SHARE * largest(&local.x)).max(1.0);
    let away = variables()
        .map(|(variable, value)| if value.abs() > large { open(variable, value) } else { 0.0 });
    for direction in [downhill.collect::<Vec<f64>>(), away.collect()] {
        let has_ended = matches!(
            local.end,
            End::Converged | End::Stopped(Reason::IterationLimit | Reason::Stalled)
        );
        if has_ended
            && local.is_feasible(task.settings)
            && direction.iter().any(|&step| step != 0.0)
        {
            follow(program, task, local, &direction);
        }
    }
}

fn follow(program: &mut Program, task: Task, local: &mut Local, direction: &[f64]) {
    let (mut rows, mut least) = (vec![0.0; program.row_count()], local.objective);
    for length in std::iter::successors(Some(1.0), |length| Some(GROWTH * length)) {
        let x: Vec<f64> =
            local.x.iter().zip(direction).map(|(x, step)| x + length * step).collect();
        let Some(objective) = program.evaluate(&x, &mut rows) else { return };
        let objective = program.unscaled(objective);
        // The step magnifies what the solution itself violates, and the rounding.
        let allowed =
            task.settings.feasibility + 2.0 * length * local.violation + ROUNDING * largest(&x);
        let holds = |(row, value): (usize, &f64)| {
            let value = value / program.row_scales[row];
            let side = task.bounds.nearest(program.variable_count + row, value);
            (value - side).abs() <= allowed
        };
        if objective >= least || !rows.iter().enumerate().all(holds) {
            return;
        }
        (least, local.bound) = (objective, local.bound.min(objective));
        if largest(&x) > DIVERGED {
            if local.objective - least > DUALITY_GAP * local.objective.abs().max(1.0) {
                (local.end, local.bound) = (End::Diverged, f64::NEG_INFINITY);
            }
            return;
        }
    }
}

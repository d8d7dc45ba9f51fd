//! Checks by duality that a point of a linear program is optimal.

use saiteki_base::tolerance::{CANCELLATION, DUAL_FEASIBILITY, DUALITY_GAP};

use super::sum::{Sum, column_sums};
use super::{Report, Verdict};
use crate::Model;

/// Whether `row_duals` (in the model's sense) prove the valid point `x` optimal.
///
/// Reduced costs are recomputed here. Each dual times the distance to the bound that its sign
/// points at is a share of the duality gap.
pub fn check_optimality(model: &Model, x: &[f64], report: &Report, row_duals: &[f64]) -> Verdict {
    let Some(objective) = model.objectives.first() else { return Ok(()) };
    let gradient: Vec<Sum> = objective.linear.iter().map(|&cost| Sum::from_iter([cost])).collect();
    let largest = objective.linear.iter().fold(0.0, |largest: f64, cost| largest.max(cost.abs()));
    check_duals(model, x, report, row_duals, &gradient, largest).map(drop)
}

/// The same for the plane with this `gradient`, where `largest` is the objective's largest
/// coefficient. Returns the reduced costs that point at finite bounds.
pub(super) fn check_duals(
    model: &Model,
    x: &[f64],
    report: &Report,
    row_duals: &[f64],
    gradient: &[Sum],
    largest: f64,
) -> Result<Vec<f64>, String> {
    let (rows, variables, sign) = (&model.rows, &model.variables, model.sense().sign());
    if row_duals.iter().any(|dual| !dual.is_finite()) {
        return Err("a dual is not a finite number".into());
    }
    let side = |dual: f64, lower: f64, upper: f64| if sign * dual > 0.0 { lower } else { upper };

    // A dual that points at a missing side proves nothing. Dropping it moves its effect into the
    // reduced costs, where it is judged.
    let mut duals = row_duals.to_vec();
    let mut gap = 0.0;
    for (row, dual) in duals.iter_mut().enumerate() {
        match side(*dual, rows.lower[row], rows.upper[row]) {
            bound if bound.is_finite() => gap += sign * *dual * (report.row_values[row] - bound),
            _ => *dual = 0.0,
        }
    }

    let (cost_scale, mut reduced_costs) = (largest.min(1.0), vec![0.0; x.len()]);
    for (variable, mut sum) in column_sums(model, &duals).into_iter().enumerate() {
        let magnitude = sum.magnitude + gradient[variable].magnitude;
        sum.add(-gradient[variable].value());
        let reduced_cost = -sum.value();
        let bound = side(reduced_cost, variables.lower[variable], variables.upper[variable]);
        if reduced_cost.abs() <= CANCELLATION * magnitude {
            continue;
        } else if bound.is_finite() {
            gap += sign * reduced_cost * (x[variable] - bound);
            reduced_costs[variable] = reduced_cost;
        } else if reduced_cost.abs() > DUAL_FEASIBILITY * (magnitude + cost_scale)
            && cost_scale > 0.0
        {
            let name = variables.name(variable);
            return Err(format!(
                "the reduced cost {reduced_cost:.3e} of '{name}' has the wrong sign"
            ));
        }
    }
    if gap <= DUALITY_GAP * report.objectives[0].abs().max(1.0) {
        Ok(reduced_costs)
    } else {
        Err(format!("the duality gap is {gap:.3e}"))
    }
}

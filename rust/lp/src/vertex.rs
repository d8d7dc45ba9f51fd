//! Recognises a postsolved answer that needs no cleanup.

use saiteki_model::{Answer, BasisStatus, LinearProgram};

use crate::SimplexOptions;
use crate::tolerance::{CLEAN_SHARE, REAL_REDUCED_COST};

/// Whether the point, the duals and the basis of `answer` agree and are optimal, with room to spare.
pub(crate) fn is_clean(program: &LinearProgram, answer: &Answer, options: &SimplexOptions) -> bool {
    let (Some(x), Some(duals), Some(basis)) = (&answer.x, &answer.duals, &answer.basis) else {
        return false;
    };
    let slack = CLEAN_SHARE * options.primal_tolerance;
    let share = REAL_REDUCED_COST.min(CLEAN_SHARE * options.dual_tolerance);
    let fits = |status, value: f64, (lower, upper): (f64, f64), dual: f64, noise: f64| {
        let (at_lower, at_upper) = ((value - lower).abs() <= slack, (value - upper).abs() <= slack);
        match status {
            BasisStatus::Basic | BasisStatus::Zero => {
                (lower - slack..=upper + slack).contains(&value) && dual.abs() <= noise
            }
            BasisStatus::AtLower => at_lower && (dual >= -noise || lower == upper),
            BasisStatus::AtUpper => at_upper && (dual <= noise || lower == upper),
        }
    };
    let columns_fit = (0..program.column_count()).all(|column| {
        let cost = program.cost[column];
        let terms = program.columns.entries(column).map(|(row, value)| value * duals.rows[row]);
        let (reduced_cost, magnitude) =
            terms.fold((cost, cost.abs()), |sum, term| (sum.0 - term, sum.1 + term.abs()));
        let bounds = (program.column_lower[column], program.column_upper[column]);
        (reduced_cost - duals.variables[column]).abs() <= share * magnitude
            && fits(basis.columns[column], x[column], bounds, reduced_cost, share * magnitude)
    });
    columns_fit
        && program.activities(x).into_iter().enumerate().all(|(row, activity)| {
            let bounds = (program.row_lower[row], program.row_upper[row]);
            fits(basis.rows[row], activity, bounds, duals.rows[row], 0.0)
        })
}

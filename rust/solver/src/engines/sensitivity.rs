//! The `sensitivity` table of a linear program: one line a variable, then one a constraint.

use saiteki_base::{Status, Table, options};
use saiteki_lp::{Algorithm, Limits, Plan, Range, Ranges, Simplex, Termination};
use saiteki_model::{Answer, LinearProgram};

use crate::Request;

options! {
    pub struct SensitivityOptions {
        /// Compute the ranges of costs and bounds over which the optimal basis of a linear program holds.
        sensitivity: bool = false;
    }
}

/// Adds the table if it was asked for, or else a message that says why there is none.
pub(super) fn attach(request: &Request, program: &LinearProgram, plan: &Plan, answer: &mut Answer) {
    if !request.options.read::<SensitivityOptions>().sensitivity {
        return;
    }
    match compute(request, program, plan, answer) {
        Ok(table) => drop(answer.tables.insert("sensitivity", table)),
        Err(cause) => answer.messages.push(format!("there are no sensitivity ranges: {cause}")),
    }
}

fn compute(
    request: &Request,
    program: &LinearProgram,
    plan: &Plan,
    answer: &Answer,
) -> Result<Table, &'static str> {
    const STOPPED: &str = "the solve was stopped before they were computed";
    let basis = answer.basis.as_ref().filter(|_| answer.status == Status::Optimal);
    let mut simplex = Simplex::new(program, plan.simplex);
    simplex.set_basis(basis.ok_or("they need an optimal basis")?);
    if simplex.solve(Algorithm::Primal, request.control, Limits::default()) != Termination::Optimal
    {
        return Err(STOPPED);
    }
    let ranges = simplex.ranges(request.control).map_err(|_| STOPPED)?;
    Ok(table(request, &simplex, &ranges))
}

fn table(request: &Request, simplex: &Simplex, ranges: &Ranges) -> Table {
    let (model, sign) = (request.model, request.model.sense().sign());
    let (columns, rows) = (0..simplex.column_count(), 0..simplex.row_count());
    let variable_names = columns.clone().map(|column| model.variables.name(column));
    let kinds = columns.clone().map(|_| "variable").chain(rows.clone().map(|_| "constraint"));
    let duals = simplex.reduced_costs().chain(simplex.row_duals()).map(|dual| sign * dual + 0.0);
    let of_costs = |pick: fn(f64, f64) -> f64| {
        let ends = ranges.costs.iter().map(move |range| pick(sign * range.from, sign * range.to));
        ends.map(|end| end + 0.0).chain(rows.clone().map(|_| f64::NAN))
    };
    let (from, to) = (|range: &Range| range.from, |range: &Range| range.to);
    Table::default()
        .texts("name", variable_names.chain(rows.clone().map(|row| model.rows.name(row))))
        .texts("kind", kinds)
        .numbers("value", simplex.values().chain(simplex.row_activities()))
        .numbers("dual", duals)
        .numbers("cost_from", of_costs(f64::min))
        .numbers("cost_to", of_costs(f64::max))
        .numbers("lower_from", ranges.lower_bounds.iter().map(from))
        .numbers("lower_to", ranges.lower_bounds.iter().map(to))
        .numbers("upper_from", ranges.upper_bounds.iter().map(from))
        .numbers("upper_to", ranges.upper_bounds.iter().map(to))
}

//! The violated rows of every tier, with their penalties.

use saiteki_base::Table;
use saiteki_base::options::Weights;
use saiteki_model::Tier;
use saiteki_model::verify::Report;

use crate::Request;

/// The total penalty of the soft rows, and one line for each violated row.
pub(crate) fn assess(request: &Request, report: &Report) -> (f64, Table) {
    let rows = &request.model.rows;
    let Weights { default_weight, .. } =
        if rows.softness.is_empty() { Weights::default() } else { request.options.read() };
    let mut violated = report.violated_rows.clone();
    violated.sort_by_key(|&(row, _)| rows.tier(row));
    let each = || violated.iter().map(|&(row, amount)| (row, amount, rows.softness.get(&row)));
    let penalties = || {
        each().map(|(_, amount, softness)| {
            softness.map_or(f64::NAN, |own| own.penalty(amount, default_weight))
        })
    };
    let soft = each().zip(penalties()).filter(|((row, ..), _)| rows.tier(*row) == Tier::Soft);
    let side = |row: usize| {
        if report.row_values[row] < rows.lower[row] { rows.lower[row] } else { rows.upper[row] }
    };
    let table = Table::default()
        .texts("name", each().map(|(row, ..)| rows.name(row)))
        .texts("tier", each().map(|(row, ..)| rows.tier(row).name()))
        .numbers("value", each().map(|(row, ..)| report.row_values[row]))
        .numbers("bound", each().map(|(row, ..)| side(row)))
        .numbers("amount", each().map(|(_, amount, _)| amount))
        .numbers(
            "weight",
            each().map(|(.., softness)| {
                softness.map_or(f64::NAN, |own| own.weight.unwrap_or(default_weight))
            }),
        )
        .numbers("penalty", penalties())
        .integers("position", each().map(|(row, ..)| row as i64));
    (soft.fold(0.0, |sum, (_, penalty)| sum + penalty), table)
}

//! The violated rows of every tier, with their penalties.

use saiteki_base::options::Weights;
use saiteki_base::{Column, Table};
use saiteki_model::Tier;
use saiteki_model::verify::Report;

use crate::Request;

fn default_weight(request: &Request) -> f64 {
    let is_needed = !request.model.rows.softness.is_empty();
    if is_needed { request.options.read() } else { Weights::default() }.default_weight
}

/// The weighted violation of the rows of one tier.
pub(crate) fn penalty(request: &Request, report: &Report, tier: Tier) -> f64 {
    let (softness, default_weight) = (&request.model.rows.softness, default_weight(request));
    let own = |(row, amount): &(usize, f64)| {
        softness
            .get(row)
            .filter(|own| own.tier == tier)
            .map(|own| own.penalty(*amount, default_weight))
    };
    report.violated_rows.iter().filter_map(own).fold(0.0, |sum, penalty| sum + penalty)
}

/// One line for each violated row and matrix.
pub(crate) fn table(request: &Request, report: &Report) -> Table {
    let (rows, default_weight) = (&request.model.rows, default_weight(request));
    let mut violated = report.violated_rows.clone();
    violated.sort_by_key(|&(row, _)| rows.tier(row));
    let each = || violated.iter().map(|&(row, amount)| (row, amount, rows.softness.get(&row)));
    let penalties = each().map(|(_, amount, softness)| {
        softness.map_or(f64::NAN, |own| own.penalty(amount, default_weight))
    });
    let side = |row: usize| {
        if report.row_values[row] < rows.lower[row] { rows.lower[row] } else { rows.upper[row] }
    };
    let mut table = Table::default()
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
        .numbers("penalty", penalties)
        .integers("position", each().map(|(row, ..)| row as i64));
    for &(matrix, amount) in &report.violated_matrices {
        add_matrix(&mut table, &request.model.matrices[matrix].name, amount, rows.len() + matrix);
    }
    table
}

/// The value of a matrix is its smallest eigenvalue, and its position follows those of the rows.
fn add_matrix(table: &mut Table, name: &str, amount: f64, position: usize) {
    for (title, column) in &mut table.columns {
        match (title.as_str(), column) {
            ("name", Column::Texts(names)) => names.push(name.into()),
            (_, Column::Texts(tiers)) => tiers.push(Tier::Hard.name().into()),
            ("value", Column::Numbers(values)) => values.push(-amount),
            ("bound", Column::Numbers(bounds)) => bounds.push(0.0),
            ("amount", Column::Numbers(amounts)) => amounts.push(amount),
            (_, Column::Numbers(others)) => others.push(f64::NAN),
            (_, Column::Integers(positions)) => positions.push(position as i64),
            (_, Column::Flags(flags)) => flags.push(false),
        }
    }
}

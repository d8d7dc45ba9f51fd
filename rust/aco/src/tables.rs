//! The findings of a colony as tables.

use std::collections::HashSet;

use saiteki_base::Table;

use crate::{Colony, Point};

impl Colony {
    /// `names` has an entry for each value of a point, then for each variable.
    pub fn pareto_table(&self, names: &[String]) -> Table {
        with_points(Table::default(), names, &self.pareto())
    }

    /// A row for each improvement of the answer.
    pub fn history_table(&self, names: &[String]) -> Table {
        let rows = self.improvements();
        let points: Vec<&Point> = rows.iter().map(|row| &row.point).collect();
        let objective =
            |point: &&Point| if point.is_feasible() { point.values[0] } else { f64::NAN };
        let mut table = Table::default()
            .integers("evaluations", rows.iter().map(|row| row.evaluations as i64))
            .numbers("seconds", rows.iter().map(|row| row.seconds))
            .numbers("objective", points.iter().map(objective))
            .numbers("residual", points.iter().map(|point| point.residual))
            .texts("source", rows.iter().map(|row| row.source.name()));
        if self.shape().objectives > 1 {
            table =
                table.numbers("progress", rows.iter().map(|row| row.progress.unwrap_or(f64::NAN)));
        }
        let kept = points.first().map_or(names.len(), |point| point.values.len() + point.x.len());
        with_unique_names(with_points(table, &names[..kept], &points))
    }
}

fn with_points(table: Table, names: &[String], points: &[&Point]) -> Table {
    let entry = |point: &Point, at: usize| match at.checked_sub(point.values.len()) {
        Some(variable) => point.x[variable],
        None => point.values[at],
    };
    let add = |table: Table, (at, name): (usize, &String)| {
        table.numbers(name, points.iter().map(|point| entry(point, at)))
    };
    names.iter().enumerate().fold(table, add)
}

/// A name that an earlier column has gets an underscore.
pub(crate) fn with_unique_names(mut table: Table) -> Table {
    let mut taken = HashSet::new();
    for (name, _) in &mut table.columns {
        while !taken.insert(name.clone()) {
            name.push('_');
        }
    }
    table
}

//! Packs what is left into the reduced program.

use saiteki_linalg::SparseMatrix;
use saiteki_model::LinearProgram;

use super::{Kind, Work};
use crate::postsolve::Interval;
use crate::tolerance::{LINEAR_VIOLATION, VISIBLE_NOISE};
use crate::{Implication, Literal, Postsolve, Presolved, Reduction};

impl Work<'_> {
    pub fn finish(self, cliques: Vec<Vec<Literal>>, implications: Vec<Implication>) -> Presolved {
        let (kept_rows, _) = renumbered(&self.row_alive);
        let (kept_columns, new_column) = renumbered(&self.column_alive);
        let column_bounds: Vec<_> = kept_columns.iter().map(|&kept| self.bounds[kept]).collect();
        let row_sides: Vec<_> = kept_rows.iter().map(|&kept| self.sides[kept]).collect();
        let safe_sides: Vec<_> = kept_rows.iter().map(|&kept| self.safe_sides(kept)).collect();
        let ends = |all: &[Interval], upper| all.iter().map(|one| one.end(upper)).collect();
        let of_kind = |kind| kept_columns.iter().map(|&kept| self.kind[kept] == kind).collect();
        let literal = |old: Literal| Literal { column: new_column[old.column as usize], ..old };
        let implication = |old: Implication| Implication {
            when: literal(old.when),
            column: new_column[old.column as usize],
            ..old
        };
        let changes = Reduction::all().map(|one| (one, self.changes[one as usize]));
        Presolved {
            program: LinearProgram {
                columns: self.packed_columns(&kept_rows, &kept_columns, &new_column),
                cost: kept_columns.iter().map(|&kept| self.cost[kept]).collect(),
                offset: self.offset.value(),
                column_lower: ends(&column_bounds, false),
                column_upper: ends(&column_bounds, true),
                row_lower: ends(&safe_sides, false),
                row_upper: ends(&safe_sides, true),
            },
            work: self.spent,
            integer: of_kind(Kind::Integer),
            implied_integer: of_kind(Kind::Implied),
            cliques: cliques.into_iter().map(|c| c.into_iter().map(literal).collect()).collect(),
            implications: implications.into_iter().map(implication).collect(),
            changes: changes.filter(|change| change.1 > 0).collect(),
            trace: self.witness.map(|witness| witness.trace(&kept_columns)),
            postsolve: Postsolve {
                stack: self.stack,
                row_count: self.sides.len(),
                column_count: self.bounds.len(),
                kept_rows,
                kept_columns,
                column_bounds,
                row_sides,
            },
        }
    }

    /// The multipliers of the original rows that `conflict` stands for.
    pub fn into_ray(self) -> Option<Vec<f64>> {
        if !self.keeps_duals || self.conflict.is_empty() {
            return None;
        }
        let (rows, new_row) = renumbered(&self.row_alive);
        let mut ray = vec![0.0; rows.len()];
        self.conflict.iter().for_each(|&(row, weight)| ray[new_row[row] as usize] = weight);
        Some(self.finish(Vec::new(), Vec::new()).farkas_ray(&ray))
    }

    /// A solver scales each row up to its largest entry, and the rounding error in its sides too.
    /// Where that could cut off a valid point, the sides give way.
    fn safe_sides(&self, row: usize) -> Interval {
        let (sides, noise) = (self.sides[row], self.side_noise[row]);
        let is_visible = |(_, value): (usize, f64)| noise > VISIBLE_NOISE * value.abs();
        if noise == 0.0 || !self.matrix.rows.iter(row).all(is_visible) {
            return sides;
        }
        let room = noise.min(LINEAR_VIOLATION * self.settings.feasibility_tolerance);
        Interval { lower: sides.lower - room, upper: sides.upper + room }
    }

    /// Filled row by row, so that each column is sorted.
    fn packed_columns(&self, rows: &[usize], columns: &[usize], new: &[u32]) -> SparseMatrix {
        let mut starts = Vec::with_capacity(columns.len() + 1);
        let mut end = 0;
        starts.push(0);
        for &column in columns {
            starts.push(end);
            end += self.matrix.columns.len(column);
        }
        let (mut indices, mut values) = (vec![0; end], vec![0.0; end]);
        for (new_row, &row) in rows.iter().enumerate() {
            for (column, value) in self.matrix.rows.iter(row) {
                let next = &mut starts[new[column] as usize + 1];
                (indices[*next], values[*next]) = (new_row as u32, value);
                *next += 1;
            }
        }
        SparseMatrix { width: rows.len(), starts, indices, values }
    }
}

/// The lines that are alive, and the new number of each of them.
fn renumbered(alive: &[bool]) -> (Vec<usize>, Vec<u32>) {
    let kept: Vec<_> = (0..alive.len()).filter(|&line| alive[line]).collect();
    let mut new = vec![u32::MAX; alive.len()];
    kept.iter().enumerate().for_each(|(index, &line)| new[line] = index as u32);
    (kept, new)
}

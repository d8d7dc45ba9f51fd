//! A row with one entry is a pair of bounds.

use crate::postsolve::{Interval, Step};
use crate::tolerance::NEGLIGIBLE;
use crate::work::{Flow, Work};

pub fn reduce(work: &mut Work, row: usize) -> Flow {
    let (column, value) = work.matrix.rows.at(row, 0);
    let (mut sides, noise) = (work.sides[row], work.side_noise[row]);
    if noise > NEGLIGIBLE * value.abs() {
        // Division by a small coefficient would turn rounding error into a false bound.
        sides = Interval { lower: sides.lower - noise, upper: sides.upper + noise };
    }
    let bounds = sides.over(value);
    if !work.can_impose(column, bounds, value) {
        return Ok(());
    }
    let gave = work.tighten(column, bounds, value)?;
    if gave.any() {
        work.record_dual(Step::SingletonRow { row, column, value, gave });
    }
    work.remove_row(row);
    Ok(())
}

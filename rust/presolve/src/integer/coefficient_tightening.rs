//! If one step of an integer column from its bound makes an inequality redundant, its coefficient
//! need be no larger than the most by which the row can be violated (Savelsbergh, "Preprocessing
//! and probing techniques for mixed integer programming problems").

use crate::postsolve::Interval;
use crate::work::{Flow, Work};

/// A coefficient must shrink by this share.
const SMALLEST_GAIN: f64 = 1e-6;

/// The new coefficient is at least this many times its rounding error.
const CLEAR_OF_NOISE: f64 = 1e6;

pub fn reduce(work: &mut Work, row: usize) -> Flow {
    let sides = work.sides[row];
    let capped = sides.upper.is_finite();
    let extreme =
        |work: &Work| if capped { work.activity[row].most } else { work.activity[row].least };
    if capped == sides.lower.is_finite() || extreme(work).infinite > 0 {
        return Ok(());
    }
    let sign = if capped { 1.0 } else { -1.0 };
    let noise = extreme(work).noise() + work.side_noise[row];
    let mut excess = sign * extreme(work).beyond(sides.end(capped));
    if excess <= (CLEAR_OF_NOISE * noise).max(100.0 * work.settings.feasibility_tolerance) {
        return Ok(());
    }
    if (excess - excess.round()).abs() <= noise {
        excess = excess.round();
    }
    work.spent += work.matrix.rows.len(row) as u64;
    let edits = work.edits;
    for place in 0..work.matrix.rows.len(row) {
        let (column, value) = work.matrix.rows.at(row, place);
        if value.abs() * (1.0 - SMALLEST_GAIN) > excess && work.is_integral(column) {
            work.set_entry(row, column, excess.copysign(value));
        }
    }
    if work.edits != edits {
        let side = extreme(work).beyond(sign * excess);
        work.side_noise[row] = noise + extreme(work).noise();
        let new = match capped {
            true => Interval { upper: side, ..sides },
            false => Interval { lower: side, ..sides },
        };
        work.set_sides(row, new);
    }
    Ok(())
}

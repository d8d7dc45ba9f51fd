//! Drops the sides of a row that cannot be reached within the bounds that other rows imply. The
//! implied bounds are not imposed, so no dual has to be traced back through them.

use crate::postsolve::Interval;
use crate::tolerance::{NEGLIGIBLE, NOISE, SMALLEST_IMPLYING};
use crate::work::{Flow, Work};

/// The tightest bound that one side of one row gives an end of a column.
#[derive(Clone, Copy)]
struct Implied {
    bound: f64,
    row: u32,
    by_upper_side: bool,
}

const OWN: u32 = u32::MAX;

pub fn reduce(work: &mut Work) -> Flow {
    let implied = implied_bounds(work);
    work.spend(work.matrix.nonzeros)?;
    for row in 0..work.row_count() {
        let old = work.sides[row];
        if work.matrix.rows.len(row) < 2 || old.is_point() {
            continue;
        }
        let is_idle =
            |upper| old.end(upper).is_infinite() || is_unreached(work, &implied, row, upper);
        let new = Interval {
            lower: if is_idle(false) { f64::NEG_INFINITY } else { old.lower },
            upper: if is_idle(true) { f64::INFINITY } else { old.upper },
        };
        if new == Interval::ALL {
            work.remove_row(row);
        } else if new != old {
            work.set_sides(row, new);
        }
    }
    Ok(())
}

fn implied_bounds(work: &Work) -> Vec<[Implied; 2]> {
    let own = |bound| Implied { bound, row: OWN, by_upper_side: false };
    let mut implied: Vec<_> = work.bounds.iter().map(|b| [own(b.lower), own(b.upper)]).collect();
    for row in 0..work.row_count() {
        for by_upper_side in [false, true] {
            let (activity, side) = (&work.activity[row], work.sides[row].end(by_upper_side));
            let extreme = if by_upper_side { activity.least } else { activity.most };
            if side.is_infinite() || extreme.infinite > 1 {
                continue;
            }
            let room = -extreme.beyond(side);
            let noise = extreme.noise() + work.side_noise[row];
            for (column, value) in work.matrix.rows.iter(row) {
                let upper = by_upper_side == (value > 0.0);
                let anchor = work.bounds[column].end(!upper);
                if (extreme.infinite == 0 || anchor.is_infinite())
                    && value.abs() >= SMALLEST_IMPLYING.max(noise / NEGLIGIBLE)
                {
                    let bound = room / value + if anchor.is_finite() { anchor } else { 0.0 };
                    let best = &mut implied[column][usize::from(upper)];
                    if (upper && bound < best.bound) || (!upper && bound > best.bound) {
                        *best = Implied { bound, row: row as u32, by_upper_side };
                    }
                }
            }
        }
    }
    implied
}

/// A bound counts only while the side that implies it is still there.
fn is_unreached(work: &Work, implied: &[[Implied; 2]], row: usize, upper: bool) -> bool {
    let (mut sum, mut magnitude, mut smallest) = (0.0, 0.0, 1.0f64);
    for (column, value) in work.matrix.rows.iter(row) {
        let end = upper == (value > 0.0);
        let Implied { bound, row: source, by_upper_side } = implied[column][usize::from(end)];
        let stands = source != OWN
            && source as usize != row
            && work.row_alive[source as usize]
            && work.sides[source as usize].end(by_upper_side).is_finite();
        let term = value * if stands { bound } else { work.bounds[column].end(end) };
        if term.is_infinite() {
            return false;
        }
        (sum, magnitude, smallest) =
            (sum + term, magnitude + term.abs(), smallest.min(value.abs()));
    }
    let excess = (sum - work.sides[row].end(upper)) * if upper { 1.0 } else { -1.0 };
    excess + 10.0 * NOISE * magnitude <= 0.1 * NEGLIGIBLE * smallest
}

//! Rows that are multiples of one another become one row with the tightest sides.

use super::parallel::parallel_sets;
use crate::postsolve::{Interval, Sides, Step};
use crate::tolerance::{CANCELLATION, NEGLIGIBLE};
use crate::work::{Flow, Halt, Work};

pub fn reduce(work: &mut Work) -> Flow {
    work.spend(work.matrix.nonzeros)?;
    let rows = &work.matrix.rows;
    for set in parallel_sets(rows, work.column_count(), |row| rows.len(row) > 1) {
        // The largest row stays, so that no violation grows on the way back.
        let larger = |best: (usize, f64), next: &(usize, f64)| {
            if next.1.abs() > best.1.abs() { *next } else { best }
        };
        let (kept, kept_scale) = set.iter().fold(set[0], larger);
        for &(removed, scale) in set.iter().filter(|member| member.0 != kept) {
            merge(work, kept, removed, scale / kept_scale)?;
        }
    }
    Ok(())
}

fn merge(work: &mut Work, kept: usize, removed: usize, ratio: f64) -> Flow {
    let (old, other) = (work.sides[kept], work.sides[removed].over(ratio));
    let mut new = Interval { lower: old.lower.max(other.lower), upper: old.upper.min(other.upper) };
    let noise = work.side_noise[kept] + work.side_noise[removed] / ratio.abs();
    let gave = Sides { lower: other.lower > old.lower, upper: other.upper < old.upper };
    if noise > NEGLIGIBLE && gave.any() {
        return Ok(());
    }
    if new.lower > new.upper {
        let violation = -new.width() * ratio.abs();
        if work.is_clear(violation, noise + 0.01 * CANCELLATION * new.lower.abs()) {
            let sign = if gave.lower { 1.0 } else { -1.0 };
            work.conflict = vec![(kept, -sign), (removed, sign / ratio)];
            return Err(Halt::Infeasible);
        } else if violation > work.allowed_violation() {
            return Ok(());
        }
        new = Interval::point(old.end(gave.lower));
    }
    if gave.any() {
        work.record_dual(Step::ParallelRows { kept, removed, ratio, gave });
        work.side_noise[kept] = noise;
        work.set_sides(kept, new);
    }
    work.remove_row(removed);
    Ok(())
}

//! Arguments from greatest common divisors: a row of integer columns moves in fixed steps, so its
//! sides can be rounded, terms too small to matter dropped, and a residue forced on one column.

use crate::postsolve::Interval;
use crate::tolerance::{NEGLIGIBLE, is_whole};
use crate::work::{Flow, Halt, Work};

/// A row is rewritten in coprime whole numbers if none is larger than this.
const LARGEST_COEFFICIENT: f64 = 1e5;

/// A column is rewritten as residue plus multiple for moduli up to this.
const LARGEST_MODULUS: i64 = 1000;

/// Has the small denominators that arise from dividing one coefficient by another.
const COMMON_DENOMINATOR: f64 = 5040.0;

pub fn reduce(work: &mut Work) -> Flow {
    for column in 0..work.column_count() {
        let bounds = work.bounds[column];
        let is_shifted_binary = bounds.width() == 1.0 && bounds.lower != 0.0;
        if is_shifted_binary && work.is_integral(column) && work.is_removable(column) {
            work.change_variable(column, 1.0, bounds.lower, Interval { lower: 0.0, upper: 1.0 });
        }
    }
    for row in 0..work.row_count() {
        if work.matrix.rows.len(row) < 2 {
            continue;
        }
        work.spend(work.matrix.rows.len(row))?;
        drop_small_terms(work, row);
        if work.matrix.rows.iter(row).all(|(column, _)| work.is_integral(column))
            && let Some(unit) = common_unit(work, row)
            && round_sides(work, row, unit)?
            && work.sides[row].is_point()
        {
            force_residue(work, row)?;
        }
    }
    Ok(())
}

fn gcd(mut first: i64, mut second: i64) -> i64 {
    while second != 0 {
        (first, second) = (second, first % second);
    }
    first.abs()
}

/// The largest number of which every coefficient is a whole multiple, if a simple one exists.
fn common_unit(work: &Work, row: usize) -> Option<f64> {
    let values = work.matrix.rows.iter(row).map(|entry| entry.1);
    let smallest = values.clone().fold(f64::INFINITY, |least, value| least.min(value.abs()));
    let scales = [1.0, 1e4, 1.0 / smallest, COMMON_DENOMINATOR / smallest];
    let scale = scales.into_iter().find(|scale| values.clone().all(|a| is_whole(a * scale)))?;
    let divisor = values.fold(0, |divisor, value| match divisor {
        1 => 1,
        _ => gcd(divisor, (value * scale).round() as i64),
    });
    Some(divisor as f64 / scale)
}

/// Returns whether the row now holds coprime whole numbers.
fn round_sides(work: &mut Work, row: usize, unit: f64) -> Flow<bool> {
    let (old, steps) = (work.sides[row], work.sides[row].over(unit));
    let whole = work.rounded(steps, unit);
    let forgiven = (steps.lower - whole.lower).max(whole.upper - steps.upper).max(0.0);
    if work.side_noise[row] > NEGLIGIBLE * unit || forgiven * unit > work.allowed_violation() {
        return Ok(false);
    } else if whole.lower > whole.upper {
        return Err(Halt::Infeasible);
    }
    if unit == 1.0 || work.matrix.rows.largest(row) <= LARGEST_COEFFICIENT * unit {
        for place in 0..work.matrix.rows.len(row) {
            let (column, value) = work.matrix.rows.at(row, place);
            if (value / unit).round() != value {
                work.set_entry(row, column, (value / unit).round());
            }
        }
        work.side_noise[row] = 0.0;
        if whole != old {
            work.set_sides(row, whole);
        }
        return Ok(true);
    }
    if (whole.lower - steps.lower).max(steps.upper - whole.upper) > 0.01 {
        work.set_sides(row, whole.times(unit));
    }
    Ok(false)
}

/// If the large terms of an inequality move in steps that the small ones together cannot make a
/// difference to, the small ones go.
fn drop_small_terms(work: &mut Work, row: usize) {
    let sides = work.sides[row];
    let capped = sides.upper.is_finite();
    let is_step = |&(column, value): &(usize, f64)| {
        value.abs() > 1.5 && work.is_integral(column) && is_whole(value)
    };
    if capped == sides.lower.is_finite() || !work.matrix.rows.iter(row).any(|e| is_step(&e)) {
        return;
    }
    let mut steps: Vec<_> = work.matrix.rows.iter(row).filter(is_step).collect();
    steps.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let sign = if capped { 1.0 } else { -1.0 };
    let (mut rest, mut divisor) = (work.activity[row], 0);
    for (count, &(column, value)) in steps.iter().enumerate() {
        rest = rest.without(value, work.bounds[column]);
        divisor = gcd(divisor, value.round() as i64);
        let noise = rest.least.noise() + rest.most.noise() + work.side_noise[row];
        if divisor == 1 || count + 1 == work.matrix.rows.len(row) || noise > NEGLIGIBLE {
            return;
        }
        let room = rest.range().times(-sign).shifted(sign * sides.end(capped));
        let unit = divisor as f64;
        let multiple = ((room.lower + NEGLIGIBLE) / unit).floor() * unit;
        if room.upper + 10.0 * work.settings.feasibility_tolerance < multiple + unit {
            let mut large: Vec<_> = steps[..=count].iter().map(|entry| entry.0).collect();
            large.sort_unstable();
            let columns: Vec<_> = work.matrix.rows.iter(row).map(|entry| entry.0).collect();
            for small in columns.into_iter().filter(|other| large.binary_search(other).is_err()) {
                work.set_entry(row, small, 0.0);
            }
            let new = Interval { lower: f64::NEG_INFINITY, upper: multiple };
            return work.set_sides(row, new.times(sign));
        }
    }
}

/// In an equation of coprime whole numbers, a divisor of all coefficients but one fixes the
/// residue of that one's column. With two entries this makes one column a function of the other.
fn force_residue(work: &mut Work, row: usize) -> Flow {
    let values: Vec<i64> = work.matrix.rows.iter(row).map(|entry| entry.1 as i64).collect();
    let side = work.sides[row].lower;
    let mut after = vec![0; values.len() + 1];
    (0..values.len()).rev().for_each(|place| after[place] = gcd(after[place + 1], values[place]));
    // With a coefficient of one the equation already gives that column in terms of the others.
    if side.abs() > 1e12 || values.iter().any(|value| value.abs() == 1) {
        return Ok(());
    }
    let mut before = 0;
    for (place, &value) in values.iter().enumerate() {
        let (modulus, column) = (gcd(before, after[place + 1]), work.matrix.rows.at(row, place).0);
        before = gcd(before, value);
        if (2..=LARGEST_MODULUS).contains(&modulus) && !work.protected[column] {
            work.spent += modulus as u64;
            let solves = |residue: &i64| (value * residue - side as i64) % modulus == 0;
            let residue = (0..modulus).find(solves).ok_or(Halt::Infeasible)? as f64;
            let multiples = work.bounds[column].shifted(-residue).over(modulus as f64);
            let bounds = Interval { lower: multiples.lower.ceil(), upper: multiples.upper.floor() };
            if bounds.lower > bounds.upper {
                return Err(Halt::Infeasible);
            }
            work.change_variable(column, modulus as f64, residue, bounds);
            if let Some(unit) = common_unit(work, row) {
                round_sides(work, row, unit)?;
            }
            break;
        }
    }
    Ok(())
}

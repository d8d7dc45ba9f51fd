//! Sensitivity ranges against finite differences.

use saiteki_base::{Control, Random};
use saiteki_lp::{Algorithm, Limits, Range, Simplex, Termination};

use crate::instances::{close, random_program};

/// Checks that inside `range` the objective follows `slope`, and that just outside it the basis is
/// no longer optimal. `change` sets the quantity, which is `now` at present.
fn check(base: &Simplex, range: Range, now: f64, slope: f64, change: impl Fn(&mut Simplex, f64)) {
    assert!(range.from <= now + 1e-9 && now - 1e-9 <= range.to, "{now} is outside {range:?}");
    let solved_at = |value: f64| {
        let mut simplex = base.clone();
        change(&mut simplex, value);
        let end = simplex.solve(Algorithm::Primal, &Control::default(), Limits::default());
        (end, simplex)
    };
    for (end, outward) in [(range.from, -1.0), (range.to, 1.0)] {
        let inside = if end.is_finite() { end - outward * 1e-9 } else { outward * 1e3 };
        let inside = if now.is_finite() && (end - now).abs() < 1e-8 { now } else { inside };
        let (termination, simplex) = solved_at(inside);
        let expected = base.objective() + if slope == 0.0 { 0.0 } else { slope * (inside - now) };
        assert_eq!(termination, Termination::Optimal);
        assert!(close(simplex.objective(), expected), "{} {expected}", simplex.objective());
        if end.is_finite() {
            let (termination, simplex) = solved_at(end + outward * 1e-2 * (1.0 + end.abs()));
            let same = simplex.iterations() == base.iterations() && simplex.basis() == base.basis();
            assert!(termination != Termination::Optimal || !same, "{range:?} is too narrow");
        }
    }
}

#[test]
fn the_objective_is_linear_over_each_range_and_the_basis_changes_beyond_it() {
    let control = Control::default();
    for seed in 0..150 {
        let random = &mut Random::new(seed);
        let program = random_program(random, 10);
        let mut base = Simplex::new(&program, Default::default());
        if base.solve(Algorithm::Dual, &control, Limits::default()) != Termination::Optimal {
            continue;
        }
        let ranges = base.ranges(&control).unwrap();
        for (column, &range) in ranges.costs.iter().enumerate() {
            let change = |simplex: &mut Simplex, cost| simplex.set_cost(column, cost);
            check(&base, range, program.cost[column], base.value(column), change);
        }
        let columns = program.column_count();
        for variable in 0..ranges.lower_bounds.len() {
            let ((lower, upper), dual) = match variable.checked_sub(columns) {
                None => (base.column_bounds(variable), base.reduced_cost(variable)),
                Some(row) => (base.row_bounds(row), base.row_dual(row)),
            };
            let set = |simplex: &mut Simplex, lower, upper| match variable.checked_sub(columns) {
                None => simplex.set_column_bounds(variable, lower, upper),
                Some(row) => simplex.set_row_bounds(row, lower, upper),
            };
            let dual = if dual.abs() < 1e-9 { 0.0 } else { dual };
            let (of_lower, of_upper) =
                (ranges.lower_bounds[variable], ranges.upper_bounds[variable]);
            if lower < upper {
                check(&base, of_lower, lower, dual.max(0.0), |s, bound| set(s, bound, upper));
                check(&base, of_upper, upper, dual.min(0.0), |s, bound| set(s, lower, bound));
            } else if dual != 0.0 {
                check(&base, of_lower, lower, dual, |s, bound| set(s, bound, bound));
            }
        }
    }
}

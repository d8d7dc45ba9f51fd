use std::collections::HashSet;

use saiteki_base::Control;
use saiteki_model::{BasisStatus, LinearProgram};
use saiteki_presolve::{Outcome, Reduction, Solution, presolve};

use crate::generate::{Style, generate};
use crate::oracle::{Tableau, Verdict};
use crate::{close, seeds, settings, violation};

/// The optimality conditions, which need no oracle.
fn check_optimal(lp: &LinearProgram, solution: &Solution) -> Result<(), String> {
    if violation(lp, &solution.x) > 1e-7 {
        return Err("the point is not valid".into());
    }
    let costs = lp.reduced_costs(&solution.duals);
    if !costs.iter().zip(&solution.reduced_costs).all(|(&a, &b)| close(a, b)) {
        return Err(format!("the reduced costs should be {costs:?}"));
    }
    let values = [solution.x.clone(), lp.activities(&solution.x)].concat();
    let lower = [&lp.column_lower[..], &lp.row_lower].concat();
    let upper = [&lp.column_upper[..], &lp.row_upper].concat();
    for (k, dual) in costs.iter().chain(&solution.duals).enumerate() {
        if dual.abs() > 1e-7 && !close(values[k], if *dual > 0.0 { lower[k] } else { upper[k] }) {
            return Err(format!("dual {k} belongs to no active bound"));
        }
    }
    Ok(())
}

#[test]
fn postsolve_restores_an_optimal_point_duals_and_basis() {
    let mut seen = HashSet::new();
    for seed in seeds(40_000) {
        let lp = generate(Style::Continuous, seed).program;
        let truth = Tableau::new(&lp).solve();
        let presolved = match (presolve(&lp, &settings(seed), &Control::default()), &truth) {
            (Outcome::Reduced(presolved), _) => presolved,
            (Outcome::Infeasible(..), Verdict::Infeasible) => continue,
            (Outcome::UnboundedOrInfeasible, Verdict::Infeasible | Verdict::Unbounded) => continue,
            (outcome, _) => panic!("seed {seed}: {outcome:?} but {truth:?}\n{lp:?}"),
        };
        let place = || format!("seed {seed}\n{lp:?}\n{presolved:?}");
        let (reduced, best) = match (Tableau::new(&presolved.program).solve(), &truth) {
            (Verdict::Optimal(reduced), Verdict::Optimal(best)) => (reduced, best),
            (Verdict::Infeasible, Verdict::Infeasible) => continue,
            (Verdict::Unbounded, Verdict::Unbounded) => continue,
            (verdict, _) => panic!("{verdict:?} but {truth:?}: {}", place()),
        };
        seen.extend(presolved.changes.iter().map(|change| change.0));
        let value = presolved.program.objective(&reduced.x);
        assert!(close(value, lp.objective(&best.x)), "{}", place());

        let interior = presolved.postsolve.solution(&Solution { basis: None, ..reduced.clone() });
        assert_eq!(check_optimal(&lp, &interior), Ok(()), "{}", place());
        let solution = presolved.postsolve.solution(&reduced);
        assert_eq!(check_optimal(&lp, &solution), Ok(()), "{}", place());
        assert_eq!(solution.x, presolved.postsolve.primal(&reduced.x));

        let Some(mut warm) = Tableau::from_basis(&lp, &solution.basis.unwrap()) else {
            panic!("no basis: {}", place())
        };
        warm.solve();
        // Two half-bounded columns merged into a free one may have no vertex at its zero.
        let may_pivot = presolved.changes.iter().any(|c| c.0 == Reduction::ParallelColumns)
            && (reduced.basis.unwrap().columns.contains(&BasisStatus::Zero)
                || presolved.changes.iter().any(|c| c.0 == Reduction::DualFixing));
        assert!(warm.pivots == 0 || may_pivot, "{}", place());
    }
    assert_eq!(seen.len(), 12, "{seen:?}");
}

#[test]
fn a_stopped_presolve_hands_back_an_equivalent_program() {
    let lp = generate(Style::Continuous, 4).program;
    let stopped = Control::default().with_time_limit(0.0);
    let Outcome::Reduced(presolved) = presolve(&lp, &settings(0), &stopped) else { panic!() };
    assert_eq!(presolved.program, lp);
}

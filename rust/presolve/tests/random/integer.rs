#![allow(clippy::print_stderr)]

use std::collections::HashSet;

use saiteki_base::{Control, Random};
use saiteki_model::LinearProgram;
use saiteki_presolve::{Literal, Outcome, Presolved, Reduction, Settings, Trace, presolve_integer};

use crate::generate::{Instance, Style, generate};
use crate::oracle::{Verdict, enumerate};
use crate::{close, seeds, settings, violation};

/// Wide enough for every free integer of the generator.
const WINDOW: f64 = 25.0;

fn holds(literal: Literal, x: &[f64]) -> bool {
    (x[literal.column as usize] > 0.5) == literal.value
}

/// Every point of the reduced program must map to a valid one and obey what presolve claims.
fn check_point(instance: &Instance, presolved: &Presolved, protected: &[bool], reduced: &[f64]) {
    let (lp, x) = (&instance.program, presolved.postsolve.primal(reduced));
    assert!(violation(lp, &x) <= 1e-6, "{x:?} is not valid");
    assert!((0..x.len()).all(|j| !instance.integer[j] || (x[j] - x[j].round()).abs() < 1e-9));
    assert!(close(lp.objective(&x), presolved.program.objective(reduced)));
    assert!(presolved.postsolve.reduce(&x).iter().zip(reduced).all(|(&a, &b)| close(a, b)));
    for column in (0..x.len()).filter(|&column| protected[column]) {
        let index = presolved.postsolve.kept_columns().binary_search(&column).unwrap();
        assert_eq!(x[column], reduced[index]);
    }
    let is_fractional = |j: usize| presolved.implied_integer[j] && reduced[j].fract() != 0.0;
    if violation(lp, &x) > 1e-12 || (0..reduced.len()).any(is_fractional) {
        return;
    }
    for clique in &presolved.cliques {
        assert!(clique.iter().filter(|&&literal| holds(literal, reduced)).count() <= 1);
    }
    for implication in presolved.implications.iter().filter(|one| holds(one.when, reduced)) {
        let value = reduced[implication.column as usize];
        assert!(value >= implication.lower - 1e-6 && value <= implication.upper + 1e-6);
    }
}

/// The sides as a solver's tolerance widens them, where large terms have left rounding error.
fn as_solved(lp: &LinearProgram, style: Style) -> LinearProgram {
    let (mut widened, rows) = (lp.clone(), lp.columns.transposed());
    for row in (0..lp.row_count()).filter(|_| style == Style::Wide) {
        let largest = rows.entries(row).fold(0.0, |most: f64, entry| most.max(entry.1.abs()));
        widened.row_lower[row] -= 5e-8 * largest.min(1.0);
        widened.row_upper[row] += 5e-8 * largest.min(1.0);
    }
    widened
}

/// Prints the case if an assertion fails.
struct Case<'a>(u64, &'a Instance, &'a Outcome);

impl Drop for Case<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("seed {}: {:?}\n{:?}\n{:?}", self.0, self.1.program, self.1.integer, self.2);
        }
    }
}

fn agrees_with_enumeration(style: Style, count: u64) -> HashSet<Reduction> {
    let mut seen = HashSet::new();
    for seed in seeds(count) {
        let instance = generate(style, seed);
        let (lp, mut random) = (&instance.program, Random::for_stream(seed, 2));
        let share = if random.chance(0.2) { 0.3 } else { 0.0 };
        let protected: Vec<_> = instance.integer.iter().map(|_| random.chance(share)).collect();
        let truth = enumerate(lp, &instance.integer, WINDOW);
        let mut settings = Settings { dual_reductions: random.chance(0.8), ..settings(seed) };
        if let Verdict::Optimal(points) = &truth {
            let index = if settings.dual_reductions { 0 } else { random.below(points.len()) };
            settings.known_solution = Some(points[index].clone());
        }
        let outcome =
            presolve_integer(lp, &instance.integer, &protected, &settings, &Control::default());
        let _case = Case(seed, &instance, &outcome);
        let presolved = match (&outcome, &truth) {
            (Outcome::Reduced(presolved), _) => presolved,
            (Outcome::Infeasible(..), Verdict::Infeasible) => continue,
            (Outcome::UnboundedOrInfeasible, Verdict::Infeasible | Verdict::Unbounded) => continue,
            _ => panic!("the truth is {truth:?}"),
        };
        seen.extend(presolved.changes.iter().map(|change| change.0));
        match &presolved.trace {
            Some(Trace::Exchanged(_)) => assert!(settings.dual_reductions),
            trace => assert!(matches!(trace, None | Some(Trace::Kept(_)))),
        }
        let is_integer = |j: usize| {
            let width = presolved.program.column_upper[j] - presolved.program.column_lower[j];
            presolved.integer[j] || (presolved.implied_integer[j] && width < 9.0 && seed % 3 == 0)
        };
        let integer: Vec<_> = (0..presolved.integer.len()).map(is_integer).collect();
        match (enumerate(&as_solved(&presolved.program, style), &integer, 4.0 * WINDOW), &truth) {
            (Verdict::Optimal(points), truth) => {
                points.iter().for_each(|x| check_point(&instance, presolved, &protected, x));
                // With tiny coefficients presolve may keep points that are valid only within the
                // tolerance, which `check_point` has confirmed.
                let found = presolved.program.objective(&points[0]);
                match truth {
                    Verdict::Optimal(all) => {
                        let best = lp.objective(&all[0]);
                        assert!(close(found, best) || (style == Style::Wide && found < best));
                        check_protected(lp, presolved, &protected, &instance.integer, all, &points);
                    }
                    _ => assert_eq!(style, Style::Wide),
                }
            }
            (Verdict::Infeasible, Verdict::Infeasible) => {}
            (Verdict::Unbounded, Verdict::Unbounded) => {}
            (verdict, _) => panic!("{verdict:?} but {truth:?}"),
        }
    }
    seen
}

/// A constraint that presolve cannot see may ask for any values of the protected columns, so each
/// assignment of them must keep its own optimum.
fn check_protected(
    lp: &LinearProgram,
    presolved: &Presolved,
    protected: &[bool],
    integer: &[bool],
    original: &[Vec<f64>],
    reduced: &[Vec<f64>],
) {
    let restored: Vec<_> = reduced.iter().map(|x| presolved.postsolve.primal(x)).collect();
    for x in original.iter().step_by(1 + original.len() / 10) {
        let matches =
            |y: &&Vec<f64>| (0..x.len()).all(|j| !(protected[j] && integer[j]) || x[j] == y[j]);
        let best = restored.iter().find(matches).expect("an assignment was lost");
        assert!(lp.objective(best) <= lp.objective(x) + 1e-6);
    }
}

#[test]
fn mixed_programs_agree_with_enumeration() {
    let seen = agrees_with_enumeration(Style::Mixed, 12_000);
    assert!(seen.contains(&Reduction::ImpliedIntegers) && seen.contains(&Reduction::Projection));
}

#[test]
fn binary_programs_agree_with_enumeration() {
    let seen = agrees_with_enumeration(Style::Binary, 8_000);
    assert!(seen.contains(&Reduction::CliqueMerging) && seen.contains(&Reduction::Probing));
}

#[test]
fn general_integer_programs_agree_with_enumeration() {
    let seen = agrees_with_enumeration(Style::General, 8_000);
    assert!(seen.contains(&Reduction::Divisibility) && seen.contains(&Reduction::Sparsification));
}

#[test]
fn programs_with_coefficients_of_all_sizes_agree_with_enumeration() {
    let seen = agrees_with_enumeration(Style::Wide, 8_000);
    assert!(seen.contains(&Reduction::CoefficientTightening));
}

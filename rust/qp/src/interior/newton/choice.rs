//! Chooses which variables to eliminate, by the predicted work of an iteration.

use saiteki_base::{Control, Reason};

use super::reduced::{Reduction, Role, product_entries};
use crate::NewtonSystem;
use crate::interior::form::Form;

/// A column is never dense below this length.
const SHORT_COLUMN: usize = 30;
/// Solves in a typical iteration.
const SOLVES: f64 = 4.0;
/// A form that keeps more variables is less stable, so it must be this much cheaper.
const MARGIN: f64 = 0.7;
/// Another form is analysed only if an iteration costs this many times the size of the problem.
const WORTH_ANALYSING: f64 = 60.0;

pub fn iteration_work(reduction: &Reduction) -> f64 {
    reduction.factor_work() + SOLVES * reduction.solve_work()
}

/// Keeps the columns that are longer than `longest`, and those that the Hessian couples.
fn roles(form: &Form, longest: usize) -> Vec<Role> {
    let is_kept = |variable: usize| {
        form.columns.span(variable).len() > longest
            || form.hessian.entries(variable).any(|(other, _)| other != variable)
    };
    let variables = 0..form.variable_count();
    variables
        .map(|variable| if is_kept(variable) { Role::Kept } else { Role::Eliminated })
        .collect()
}

/// The length above which columns stand out from the rest, if any do.
fn dense_length(form: &Form) -> Option<usize> {
    let lengths = (0..form.variable_count()).map(|variable| form.columns.span(variable).len());
    let mean = form.columns.nonzeros() / form.variable_count().max(1);
    let limit = SHORT_COLUMN.max(5 * mean).min(form.row_count() / 2).max(SHORT_COLUMN);
    lengths.max().filter(|&longest| longest > limit).map(|_| limit)
}

/// Fails with `MemoryLimit` if no form fits in `bytes`.
pub fn choose(
    form: &Form,
    wanted: NewtonSystem,
    bytes: f64,
    control: &Control,
) -> Result<Reduction, Reason> {
    let lengths = match wanted {
        NewtonSystem::Normal => vec![usize::MAX],
        NewtonSystem::Augmented => vec![1],
        NewtonSystem::Auto => dense_length(form).into_iter().chain([usize::MAX, 1]).collect(),
    };
    let size = (form.columns.nonzeros() + form.hessian.nonzeros() + form.variable_count()) as f64;
    let (mut best, mut tried): (Option<Reduction>, Vec<usize>) = (None, Vec::new());
    for longest in lengths {
        let roles = roles(form, longest);
        let kept = roles.iter().filter(|&&role| role == Role::Kept).count();
        let work = best.as_ref().map_or(f64::INFINITY, iteration_work);
        let products = product_entries(form, &roles);
        let fits = 32.0 * products.min(0.5 * (form.row_count() as f64).powi(2)) <= bytes;
        let is_promising = products < work && (longest > 1 || work > WORTH_ANALYSING * size);
        if tried.contains(&kept) || !fits || !is_promising {
            continue;
        }
        tried.push(kept);
        let candidate = match Reduction::new(form, roles, control) {
            Err(Reason::MemoryLimit) => continue,
            other => other?,
        };
        let keeps_more = best.as_ref().is_some_and(|best| kept > best.kept.len());
        let allowed = if keeps_more { MARGIN * work } else { work / MARGIN };
        if candidate.bytes() as f64 <= bytes && iteration_work(&candidate) < allowed {
            best = Some(candidate);
        }
    }
    best.ok_or(Reason::MemoryLimit)
}

//! Explains an infeasible model by an irreducible infeasible set (IIS): constraints and bounds
//! that conflict, but not once any one of them is taken away.
//!
//! The candidates come from a Farkas ray or from the duals of an elastic program. A deletion filter
//! thins out the rows with every bound in place, and then the bounds (Chinneck and Dravnieks,
//! "Locating minimal infeasible constraint sets in linear programs"). Where the linear relaxation
//! is not the whole story, the same filter runs on solves of the model itself (Guieu and Chinneck,
//! "Analyzing infeasible mixed-integer and integer linear programs").

mod discrete;
mod elastic;
mod evident;
mod filter;
mod part;
mod proof;
mod report;
mod selection;
mod sturdy;
mod tolerance;
mod trust;

use saiteki_base::{Control, options};
use saiteki_model::{Answer, Model, Ray};

pub use discrete::Solve;
pub use part::{Sides, conflict_model};
pub use report::Explanation;
pub use trust::Trust;

use discrete::Discrete;
use elastic::Elastic;
use filter::Filter;
use selection::Selection;

options! {
    pub struct IisOptions {
        /// When the model is infeasible, find an irreducible set of conflicting constraints.
        iis: bool = true;
        /// Seconds for that search, within the time limit. Then the set so far comes back.
        iis_time_limit: f64 = 10.0, 0.0..=f64::INFINITY;
        /// Constraints, variables (for their bounds) or whole families, by name, that are trusted:
        /// they always hold and are never listed.
        iis_exclude: Vec<String> = Vec::new();
    }
}

/// The share of the time that the filters may take. The rest is for measuring the violation.
const FILTER_SHARE: f64 = 0.9;

/// A conflict of more rows than this is worth a second search, which gets this share of the time.
const LONG_CONFLICT: usize = 30;
const SECOND_SHARE: f64 = 0.2;

pub struct Question<'a> {
    pub model: &'a Model,
    /// The answer that proved it infeasible.
    pub answer: &'a Answer,
    pub trust: &'a Trust,
    pub feasibility_tolerance: f64,
    pub solve: Solve<'a>,
}

pub fn explain(question: &Question, control: &Control) -> Explanation {
    let Question { model, trust, .. } = *question;
    if let Some(explanation) = evident::explain(question) {
        return explanation;
    }
    let filtering = control.with_time_limit(FILTER_SHARE * control.seconds_left());
    let mut elastic = Elastic::new(question, &filtering);
    let mut discrete = Discrete::new(question, &filtering);
    let relaxed = first_conflict(question, &mut elastic);
    let is_relaxed_conflict = relaxed.is_some();
    let mut filter = Filter::new(relaxed.unwrap_or_else(|| Selection::hard(model)), trust);
    if is_relaxed_conflict {
        filter.thin_rows(&mut elastic);
        if let Some(shorter) = shorter_conflict(question, &filter.selection, &filtering)
            && elastic.establish(&shorter)
        {
            filter = Filter::new(shorter, trust);
            filter.thin_rows(&mut elastic);
        }
        filter = sturdy::sturdiest(question, &mut elastic, filter);
    }
    let is_linear = is_relaxed_conflict && !discrete.matters_to(&filter.selection);
    if is_linear {
        filter.thin_sides(&mut elastic);
    } else if discrete.matters_to(&filter.selection) {
        discrete.thin(&mut filter);
    }
    if !is_relaxed_conflict && !filter.has_learned() {
        return Explanation::failure(question, discrete.obstacle(), &filtering);
    }
    let violations = match elastic.violations(&filter.selection).filter(|_| is_linear) {
        Some(violations) => Some(violations),
        None => discrete.least_violations(&filter.selection, control),
    };
    Explanation::new(question, &filter, violations, !is_relaxed_conflict, &filtering)
}

/// A set of rows that conflict in the linear relaxation: those of the Farkas ray if it holds up,
/// since they are few, or else all.
fn first_conflict(question: &Question, elastic: &mut Elastic) -> Option<Selection> {
    let all = Selection::relaxed(question.model);
    let from_ray = match &question.answer.ray {
        Some(Ray::Farkas(ray)) => {
            let multipliers: Vec<_> = ray.iter().copied().enumerate().collect();
            let used = proof::used_sides(question.model, &all, &multipliers);
            let is_used = |row: usize| used.as_ref().map_or(ray[row] != 0.0, |used| used.has(row));
            let unused = |&row: &usize| !is_used(row) && !question.trust.covers(row);
            let mut support = all.clone();
            (0..ray.len()).filter(unused).for_each(|row| support.drop_item(row));
            Some(support)
        }
        _ => None,
    };
    from_ray.into_iter().chain([all]).find(|candidate| elastic.establish(candidate))
}

/// A ray that retraces presolve's deductions can go a long way round. This starts from all rows.
fn shorter_conflict(
    question: &Question,
    first: &Selection,
    control: &Control,
) -> Option<Selection> {
    let count =
        |selection: &Selection| selection.rows().filter(|&row| !question.trust.covers(row)).count();
    if question.answer.ray.is_none() || count(first) <= LONG_CONFLICT {
        return None;
    }
    let control = control.with_time_limit(SECOND_SHARE * control.seconds_left());
    let (mut elastic, all) = (Elastic::new(question, &control), Selection::relaxed(question.model));
    let mut filter = elastic.establish(&all).then(|| Filter::new(all, question.trust))?;
    filter.thin_rows(&mut elastic);
    // A set that the clock cut short would differ from run to run.
    (control.stop_reason().is_none() && count(&filter.selection) < count(first))
        .then_some(filter.selection)
}

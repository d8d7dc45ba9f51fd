//! Trades a fragile set of rows for a sturdier one, where the model has several.
//!
//! If a row's part in the proof is minute, or the others conflict by less than the tolerance,
//! solvers disagree on whether it is needed, and it tells the user nothing.

use crate::Question;
use crate::elastic::Elastic;
use crate::filter::{Filter, Judge};
use crate::selection::Selection;
use crate::tolerance::STURDY_SHARE;

const ATTEMPTS: usize = 8;

/// An attempt solves the whole elastic program, so a model with more nonzeros gets none.
const LARGEST_MODEL: usize = 50_000;

/// `first` has had its rows thinned by `elastic`, and so has the result.
pub(crate) fn sturdiest<'a>(
    question: &Question<'a>,
    elastic: &mut Elastic,
    first: Filter<'a>,
) -> Filter<'a> {
    let mut shares = shares(question, elastic, &first);
    let weakest = |shares: &[(f64, usize)]| shares.first().map_or(1.0, |share| share.0);
    let (mut best_share, mut best) = (weakest(&shares), first);
    let mut allowed = Selection::relaxed(question.model);
    for _ in 0..ATTEMPTS {
        if best_share >= STURDY_SHARE || question.model.rows.matrix.nonzeros() > LARGEST_MODEL {
            break;
        }
        let Some(rest) = without_weak_rows(elastic, &allowed, &shares) else { break };
        let mut filter = Filter::new(rest.clone(), question.trust);
        filter.thin_rows(elastic);
        (allowed, shares) = (rest, self::shares(question, elastic, &filter));
        let is_settled = |row: usize| filter.is_needed(row) || question.trust.covers(row);
        if weakest(&shares) > best_share && filter.selection.rows().all(is_settled) {
            (best_share, best) = (weakest(&shares), filter);
        }
    }
    best
}

/// (part in the last proof relative to the largest, row), weakest first. A marginal row is
/// weak whatever its part.
fn shares(question: &Question, elastic: &Elastic, filter: &Filter) -> Vec<(f64, usize)> {
    let part = |row: usize| {
        let entries = question.model.rows.matrix.entries(row);
        let discount = if filter.marginal.contains(&row) { STURDY_SHARE } else { 1.0 };
        discount
            * elastic.weight(row)
            * entries.fold(0.0, |most: f64, entry| most.max(entry.1.abs()))
    };
    let rows = filter.selection.rows().filter(|&row| !question.trust.covers(row));
    let mut shares: Vec<_> = rows.map(|row| (part(row), row)).collect();
    shares.sort_by(|a, b| a.0.total_cmp(&b.0));
    let largest = shares.last().map_or(1.0, |share| share.0).max(f64::MIN_POSITIVE);
    shares.iter().map(|&(part, row)| (part / largest, row)).collect()
}

/// `allowed` less as many of the weak rows as leave a conflict.
fn without_weak_rows(
    elastic: &mut Elastic,
    allowed: &Selection,
    shares: &[(f64, usize)],
) -> Option<Selection> {
    let weak = shares.partition_point(|share| share.0 < STURDY_SHARE).max(1).min(shares.len());
    let counts = std::iter::successors(Some(weak), |count| Some(count / 2)).take_while(|&n| n > 0);
    let without = |count: usize| {
        let mut rest = allowed.clone();
        shares[..count].iter().for_each(|share| rest.drop_item(share.1));
        rest
    };
    counts.map(without).find(|rest| elastic.establish(rest))
}

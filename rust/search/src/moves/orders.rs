//! Reversal and insertion of a run of an order: the moves of Croes, "A method for solving
//! traveling-salesman problems", and of Or's thesis. With links, a move joins two near positions and
//! is estimated from the links that it cuts, so that only a promising one is evaluated in full.

use std::ops::Range;

use super::Walker;
use crate::state::Change;
use crate::structure::Links;

/// Most inserted runs are at most this long.
const SHORT_RUN: usize = 3;
const LONG_RUN: usize = 30;
const LONG_CHANCE: f64 = 0.2;

/// Ranks of an order, and whether they are read backwards.
type Run = (Range<usize>, bool);

#[derive(Clone, Copy)]
struct View<'a> {
    members: &'a [u32],
    links: Option<&'a Links>,
}

impl<'a> Walker<'a> {
    /// The order of `choice`, its rank, and the rank of a member that it should stand next to.
    #[inline]
    fn pair_up(&mut self, choice: u32) -> Option<(View<'a>, usize, usize)> {
        let orders = &self.structure.orders;
        let (order, rank) = orders.places[choice as usize];
        let order = orders.list.get(order as usize)?;
        let other = match &order.links {
            Some(links) => {
                let near = &links.neighbours[self.position(choice) as u32];
                let position = near[self.random.below(near.len())] as usize;
                orders.places[self.holder(choice, position)? as usize].1 as usize
            }
            None => self.random.below(order.members.len()),
        };
        self.state.work += 8;
        Some((View { members: &order.members, links: order.links.as_ref() }, rank as usize, other))
    }

    pub(super) fn build_reversal(&mut self, choice: u32, limit: f64) -> Option<()> {
        let (view, rank, other) = self.pair_up(choice)?;
        let shift = self.random.below(2);
        let ranks = rank.min(other) + shift..rank.max(other) + shift;
        let start = ranks.start;
        self.rearrange(view, start, [(ranks, true), (start..start, false)], limit)
    }

    pub(super) fn build_insertion(&mut self, choice: u32, limit: f64) -> Option<()> {
        let (view, rank, other) = self.pair_up(choice)?;
        let most = if self.random.chance(LONG_CHANCE) { LONG_RUN } else { SHORT_RUN };
        let (length, bits) = (1 + self.random.below(most), self.random.bits());
        let (leads, goes_after) = (bits & 1 == 1, bits & 2 == 2);
        let run = if leads {
            rank..view.members.len().min(rank + length)
        } else {
            (rank + 1).saturating_sub(length)..rank + 1
        };
        let (gap, moved) = (other + usize::from(goes_after), (run.clone(), leads != goes_after));
        if gap > run.end {
            self.rearrange(view, run.start, [(run.end..gap, false), moved], limit)
        } else if gap < run.start {
            self.rearrange(view, gap, [moved, (gap..run.start, false)], limit)
        } else {
            None
        }
    }

    /// Writes the two runs, one after the other, over the ranks from `start` on.
    #[inline]
    fn rearrange(&mut self, view: View, start: usize, runs: [Run; 2], limit: f64) -> Option<()> {
        let end = start + runs[0].0.len() + runs[1].0.len();
        if end < start + 2 {
            return None;
        }
        if let Some(links) = view.links.filter(|_| limit.is_finite())
            && self.estimate(view.members, links, start..end, &runs) >= limit
        {
            self.state.evaluations += 1;
            return None;
        }
        let mut targets = view.members[start..].iter();
        for (ranks, backwards) in runs {
            for (step, &choice) in (0..ranks.len()).zip(&mut targets) {
                let rank = if backwards { ranks.end - 1 - step } else { ranks.start + step };
                let to = self.position(view.members[rank]);
                self.changes.extend((to != self.position(choice)).then_some(Change { choice, to }));
            }
        }
        Some(())
    }

    /// What the links would gain in cost if `span` became these runs.
    #[inline]
    fn estimate(
        &mut self,
        members: &[u32],
        links: &Links,
        span: Range<usize>,
        runs: &[Run; 2],
    ) -> f64 {
        if links.closed && span.len() == members.len() {
            return f64::INFINITY;
        }
        let positions = &self.state.positions;
        let at = |rank: usize| positions[members[rank] as usize];
        let beyond = |rank: usize| if links.closed { at(rank) } else { links.outside };
        let before = if span.start > 0 { at(span.start - 1) } else { beyond(members.len() - 1) };
        let after = if span.end < members.len() { at(span.end) } else { beyond(0) };
        let (mut delta, mut previous) = (-links.cost(at(span.end - 1), after), before);
        for (ranks, backwards) in runs.iter().filter(|run| !run.0.is_empty()) {
            let (first, last) = (at(ranks.start), at(ranks.end - 1));
            delta -= links
                .cost(if ranks.start > span.start { at(ranks.start - 1) } else { before }, first);
            delta += links.cost(previous, if *backwards { last } else { first });
            previous = if *backwards { first } else { last };
            if *backwards && !links.symmetric {
                let turned =
                    |rank| links.cost(at(rank), at(rank - 1)) - links.cost(at(rank - 1), at(rank));
                delta += (ranks.start + 1..ranks.end).map(turned).sum::<f64>();
                self.state.work += ranks.len() as u64;
            }
        }
        delta + links.cost(previous, after)
    }
}

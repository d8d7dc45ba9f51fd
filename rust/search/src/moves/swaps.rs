//! Moves of one choice and of two.

use super::Walker;
use super::menu::SLOPE;
use crate::state::Change;

/// How many terms of a row are looked at for a partner.
const PARTNER_DRAWS: usize = 12;

impl Walker<'_> {
    /// The change, with the holder of its seat going to the seat that it leaves.
    #[inline]
    pub fn build_change(&mut self, change: Change) {
        self.changes.clear();
        self.changes.push(change);
        if let Some(holder) = self.holder(change.choice, change.to)
            && holder != change.choice
            && let Some(to) = self.matching(holder, change.choice, self.position(change.choice))
        {
            self.changes.push(Change { choice: holder, to });
        }
    }

    /// The anchor with a change that offsets it in one of its rows: a rival takes the label that
    /// the anchor leaves if it can, and else any.
    pub(super) fn build_swap(&mut self, anchor: Change) -> Option<()> {
        let from = self.position(anchor.choice);
        let offset = match self.find_offset(anchor) {
            Some(offset) => offset,
            None => {
                let choice = self.menu.movable[self.random.below(self.menu.movable.len())];
                let to = self.matching(anchor.choice, choice, self.position(choice))?;
                self.changes.push(Change { to, ..anchor });
                let to = self.matching(choice, anchor.choice, from)?;
                self.changes.push(Change { choice, to });
                return (to != self.position(choice)).then_some(());
            }
        };
        self.changes.extend([anchor, offset]);
        Some(())
    }

    fn find_offset(&mut self, anchor: Change) -> Option<Change> {
        let (network, from) = (self.network, self.position(anchor.choice));
        let own = network.choices.get(anchor.choice);
        let sides = [
            (own.slot(anchor.to), 1.0),
            (own.slot(from), -1.0),
            (own.slope_slot(), anchor.to as f64 - from as f64),
        ];
        let count: usize = sides.iter().map(|side| network.slot_rows[side.0].len()).sum();
        let mut drawn = self.random.below(count);
        let (row, amount) = sides.iter().find_map(|&(slot, factor)| {
            let rows = &network.slot_rows[slot];
            let found = rows.get(drawn).map(|entry| (entry.index, factor * entry.weight));
            drawn = drawn.wrapping_sub(rows.len());
            found
        })?;
        for _ in 0..PARTNER_DRAWS {
            self.state.work += 2;
            let terms = &self.menu.row_terms[row];
            let term = *terms.get(self.random.below(terms.len()))?;
            let (choice, current) = (term.choice, self.position(term.choice));
            let is_current = term.position as usize == current;
            if choice == anchor.choice {
                continue;
            } else if term.position == SLOPE {
                return self.shifted(choice, (-amount / term.weight).round());
            } else if is_current && term.weight * amount > 0.0 {
                let swapped =
                    self.matching(choice, anchor.choice, from).filter(|&to| to != current);
                return Some(
                    swapped.map_or_else(|| self.random_change(choice), |to| Change { choice, to }),
                );
            } else if !is_current && term.weight * amount < 0.0 {
                return Some(Change { choice, to: term.position as usize });
            }
        }
        None
    }

    /// `choice` moved by a whole number of positions, or as far as it can go.
    pub(super) fn shifted(&self, choice: u32, steps: f64) -> Option<Change> {
        let (own, from) = (self.network.choices.get(choice), self.position(choice));
        let to = ((from as f64 + steps) as usize).min(own.size - 1);
        (to != from && self.menu.usable[own.slot(to) as usize]).then_some(Change { choice, to })
    }
}

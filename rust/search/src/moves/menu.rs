//! The slots that moves may go to, listed by choice and by row.

use saiteki_base::Lists;

use crate::network::{Entry, Network};

/// One slot in a sum.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub choice: u32,
    /// `SLOPE` if the weight multiplies the position.
    pub position: u32,
    pub weight: f64,
}

pub(super) const SLOPE: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Menu {
    pub(super) usable: Vec<bool>,
    /// For each choice. A wide choice lists one position, and may go to any.
    pub(crate) positions: Lists<u32>,
    /// The choices that have somewhere to go.
    pub(crate) movable: Vec<u32>,
    /// The terms of the movable choices in each row and in each node.
    pub(super) row_terms: Lists<Term>,
    pub(super) node_terms: Lists<Term>,
}

impl Menu {
    /// Offers the slots that pass `is_usable`, and those of the `current` point.
    pub fn fill(
        &mut self,
        network: &Network,
        current: &[usize],
        is_usable: impl Fn(usize) -> bool,
    ) {
        let choices = &network.choices;
        self.usable.clear();
        self.usable.extend((0..choices.owners.len()).map(is_usable));
        self.positions.clear();
        self.movable.clear();
        for (choice, own) in (0..).zip(&choices.list) {
            self.usable[own.slot(current[choice as usize]) as usize] = true;
            let slots =
                (own.first_slot..own.slope_slot()).filter(|&slot| self.usable[slot as usize]);
            self.positions.push(slots.map(|slot| slot - own.first_slot));
            if self.positions[choice].len() > 1 || !own.tabulated {
                self.movable.push(choice);
            }
        }
        let term = |entry: &Entry| {
            let choice = choices.owners[entry.index as usize];
            let (own, weight) = (choices.get(choice), entry.weight);
            let position =
                if entry.index == own.slope_slot() { SLOPE } else { entry.index - own.first_slot };
            let is_movable = self.positions[choice].len() > 1 || !own.tabulated;
            let is_offered = is_movable && (position == SLOPE || self.usable[entry.index as usize]);
            is_offered.then_some(Term { choice, position, weight })
        };
        let sums = [
            (&mut self.row_terms, &network.row_slots),
            (&mut self.node_terms, &network.node_slots),
        ];
        for (terms, slots) in sums {
            terms.clear();
            (0..slots.len() as u32).for_each(|sum| terms.push(slots[sum].iter().filter_map(term)));
        }
    }
}

//! The neighbourhoods. Each builds a move around one change, its anchor, in a buffer that is reused.

mod blocks;
mod chain;
mod menu;
mod mix;
mod orders;
mod repairs;
mod swaps;

use saiteki_base::Random;

pub(crate) use mix::Mix;

use crate::network::Network;
use crate::state::{Change, State, Totals};
use crate::structure::{NONE, Structure};
use menu::Menu;

/// The most changes in a move of blocks or in a chain.
const LONGEST_MOVE: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// One choice takes another position. If some choice holds that seat, the two swap.
    Change,
    /// A choice that competes with the anchor in a row makes way for it.
    Swap,
    /// A run of an order is reversed.
    Reverse,
    /// A run of an order goes to another place.
    Insert,
    /// A run along this axis takes the anchor's label.
    Fill(usize),
    /// A run along this axis is rotated.
    Slide(usize),
    /// Two runs of one line along this axis trade places.
    Trade(usize),
    /// Two lines exchange a run `along` one axis. They differ in the axis `across`.
    Exchange { along: usize, across: usize },
}

/// A point that can move.
pub(crate) struct Walker<'a> {
    pub network: &'a Network,
    pub structure: &'a Structure,
    pub state: State<'a>,
    pub random: Random,
    pub menu: Menu,
    /// The move that was built last.
    pub changes: Vec<Change>,
    /// The way back from the move or chain that was made last.
    pub undo: Vec<Change>,
    /// The changes that `find_repairs` found.
    pub repairs: Vec<Change>,
    /// The choice that took each seat last. It may have left since.
    holders: Vec<u32>,
    /// (node, direction) still to be searched for repairs.
    suspects: Vec<(u32, f64)>,
    chain: chain::Scratch,
}

impl<'a> Walker<'a> {
    pub fn new(
        network: &'a Network,
        structure: &'a Structure,
        positions: Vec<usize>,
        random: Random,
    ) -> Self {
        let longest = structure.orders.list.iter().map(|order| order.members.len());
        let longest = longest.fold(LONGEST_MOVE, usize::max);
        let mut walker = Self {
            network,
            structure,
            state: State::new(network, positions),
            random,
            menu: Menu::default(),
            changes: Vec::with_capacity(longest),
            undo: Vec::with_capacity(longest + LONGEST_MOVE),
            repairs: Vec::with_capacity(repairs::MOST_REPAIRS),
            holders: vec![NONE; structure.orders.seat_count],
            suspects: Vec::with_capacity(repairs::MOST_SUSPECTS),
            chain: chain::Scratch::new(network),
        };
        walker.take_seats();
        walker
    }

    /// Offers the slots that pass `is_usable`, and those in use.
    pub fn offer(&mut self, is_usable: impl Fn(usize) -> bool) {
        self.menu.fill(self.network, &self.state.positions, is_usable);
        self.state.work += self.network.size();
    }

    pub fn jump_to(&mut self, positions: &[usize]) {
        self.state.positions.copy_from_slice(positions);
        self.state.refresh();
        self.take_seats();
    }

    fn take_seats(&mut self) {
        (0..self.network.choices.len() as u32).for_each(|choice| self.take_seat(choice));
    }

    #[inline]
    fn seat(&self, choice: u32, position: usize) -> u32 {
        self.structure.orders.seats[self.network.choices.get(choice).slot(position) as usize]
    }

    #[inline]
    fn take_seat(&mut self, choice: u32) {
        let seat = self.seat(choice, self.position(choice));
        if let Some(holder) = self.holders.get_mut(seat as usize) {
            *holder = choice;
        }
    }

    /// The choice in the seat that `choice` would have at `position`.
    #[inline]
    fn holder(&self, choice: u32, position: usize) -> Option<u32> {
        if self.holders.is_empty() {
            return None;
        }
        let seat = self.seat(choice, position);
        let holder = *self.holders.get(seat as usize)?;
        (holder != NONE && self.seat(holder, self.position(holder)) == seat).then_some(holder)
    }

    #[inline]
    pub fn position(&self, choice: u32) -> usize {
        self.state.positions[choice as usize]
    }

    #[inline]
    pub fn evaluate(&mut self) -> f64 {
        self.state.evaluate(&self.changes)
    }

    /// Makes the move in `changes`, and returns the change in weighted penalty.
    pub fn apply(&mut self) -> f64 {
        self.undo.clear();
        self.extend()
    }

    /// The same, as a further step of the last move.
    fn extend(&mut self) -> f64 {
        let positions = &self.state.positions;
        let back = |own: &Change| Change { to: positions[own.choice as usize], ..*own };
        self.undo.extend(self.changes.iter().map(back));
        let delta = self.state.apply(&self.changes);
        if !self.holders.is_empty() {
            (0..self.changes.len()).for_each(|place| self.take_seat(self.changes[place].choice));
        }
        delta
    }

    /// The totals that the move in `changes` would lead to.
    pub fn preview(&mut self) -> Totals {
        self.apply();
        let totals = self.state.totals();
        self.retract();
        totals
    }

    /// Takes back the last move or chain.
    fn retract(&mut self) {
        self.state.apply(&self.undo);
        while let Some(change) = self.undo.pop().filter(|_| !self.holders.is_empty()) {
            self.take_seat(change.choice);
        }
        self.undo.clear();
    }

    /// Another usable position of a movable choice. A wide one takes a step of a random magnitude.
    #[inline]
    pub fn random_change(&mut self, choice: u32) -> Change {
        let (own, from) = (self.network.choices.get(choice), self.position(choice));
        if own.tabulated {
            let positions = &self.menu.positions[choice];
            let drawn = positions[self.random.below(positions.len() - 1)] as usize;
            let to = if drawn == from { positions[positions.len() - 1] as usize } else { drawn };
            return Change { choice, to };
        }
        let magnitudes = (self.random.unit().powi(2) * f64::from(own.size.ilog2() + 1)) as u32;
        let step = 1 + self.random.below(1 << magnitudes);
        let goes_up = from == 0 || from + 1 < own.size && self.random.chance(0.5);
        Change {
            choice,
            to: if goes_up { (from + step).min(own.size - 1) } else { from.saturating_sub(step) },
        }
    }

    /// A change at random, or with `focused` one that mends a violated row of a tier up to `level`.
    #[inline]
    pub fn anchor(&mut self, focused: bool, level: usize) -> Option<Change> {
        self.state.work += 4;
        if focused && let Some(row) = self.random_violated(level) {
            self.find_repairs(row, 1);
            return self.repairs.first().copied();
        }
        let choice = *self.menu.movable.get(self.random.below(self.menu.movable.len()))?;
        Some(self.random_change(choice))
    }

    /// A violated row of a tier up to `level`, of the first such tier with twice the chance.
    pub fn random_violated(&mut self, level: usize) -> Option<u32> {
        let mut tiers = self.state.violated[..=level].iter().filter(|rows| !rows.is_empty());
        let first = tiers.next()?;
        let rows =
            if self.random.chance(1.0 / 3.0) { tiers.next_back().unwrap_or(first) } else { first };
        Some(rows[self.random.below(rows.len())])
    }

    /// Fills `changes` with a move of this kind. False if there is none, or if an estimate shows
    /// that it adds more than `limit`.
    #[inline]
    pub fn build(&mut self, kind: Kind, anchor: Change, limit: f64) -> bool {
        self.changes.clear();
        let built = match kind {
            Kind::Change => {
                self.build_change(anchor);
                Some(())
            }
            Kind::Swap => self.build_swap(anchor),
            Kind::Reverse => self.build_reversal(anchor.choice, limit),
            Kind::Insert => self.build_insertion(anchor.choice, limit),
            Kind::Fill(axis) => self.build_fill(anchor, axis),
            Kind::Slide(axis) => self.build_slide(anchor.choice, axis),
            Kind::Trade(axis) => self.build_trade(anchor.choice, axis),
            Kind::Exchange { along, across } => self.build_exchange(anchor.choice, along, across),
        };
        built.is_some() && !self.changes.is_empty()
    }

    /// The usable position of `choice` with the label that `other` has at `position`.
    #[inline]
    fn matching(&self, choice: u32, other: u32, position: usize) -> Option<usize> {
        let choices = &self.network.choices;
        let to = choices.position_of(choice, choices.label(other, position))?;
        self.menu.usable[choices.get(choice).slot(to) as usize].then_some(to)
    }
}

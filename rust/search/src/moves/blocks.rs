//! Moves of runs along an index, such as two people exchanging some days in a row. They carry
//! whole patterns, so rows about neighbouring cells mostly stay met.

use super::Walker;
use crate::state::Change;
use crate::structure::{Grid, NONE};

/// Most runs are at most this long.
const SHORT_RUN: usize = 7;
const LONG_RUN: usize = 56;
const LONG_CHANCE: f64 = 0.1;
/// The chance that two lines exchange a second run, which can even out their totals.
const SECOND_RUN_CHANCE: f64 = 0.3;

/// The cells of a grid that differ from one cell in one axis only.
#[derive(Clone, Copy)]
struct Line<'a> {
    grid: &'a Grid,
    origin: usize,
    stride: usize,
    size: usize,
}

impl Line<'_> {
    #[inline]
    fn at(&self, place: usize) -> u32 {
        self.grid.cells[self.origin + place * self.stride]
    }
}

impl<'a> Walker<'a> {
    /// The line through `choice` along an axis, and the choice's place on it.
    #[inline]
    fn line(&self, choice: u32, axis: usize) -> Option<(Line<'a>, usize)> {
        let grids = &self.structure.grids;
        let (grid, cell) = grids.places[choice as usize];
        let grid = grids.list.get(grid as usize)?;
        let &(size, stride) = grid.axes.get(axis)?;
        let place = (cell / stride as u32 % size as u32) as usize;
        Some((Line { grid, origin: cell as usize - place * stride, stride, size }, place))
    }

    /// A random run of at least `least` cells that includes `place`, cut at the ends of the line.
    #[inline]
    fn run_around(
        &mut self,
        line: Line,
        place: usize,
        least: usize,
        most: usize,
    ) -> std::ops::Range<usize> {
        let length = least + self.random.below(most + 1 - least);
        let end = place + 1 + self.random.below(length);
        end.saturating_sub(length)..end.min(line.size)
    }

    /// Gives `target` the present label of `source`. Fails if it cannot take that.
    #[inline]
    fn copy(&mut self, source: u32, target: u32) -> Option<()> {
        self.state.work += 2;
        if source != NONE && target != NONE {
            let to = self.matching(target, source, self.position(source))?;
            if to != self.position(target) {
                self.changes.push(Change { choice: target, to });
            }
        }
        Some(())
    }

    #[inline]
    fn trade(&mut self, first: u32, second: u32) -> Option<()> {
        self.copy(first, second)?;
        self.copy(second, first)
    }

    pub(super) fn build_fill(&mut self, anchor: Change, axis: usize) -> Option<()> {
        let (line, place) = self.line(anchor.choice, axis)?;
        for choice in self.run_around(line, place, 2, 4).map(|place| line.at(place)) {
            if choice != NONE {
                let to = self.matching(choice, anchor.choice, anchor.to)?;
                self.changes.extend((to != self.position(choice)).then_some(Change { choice, to }));
            }
        }
        Some(())
    }

    pub(super) fn build_slide(&mut self, choice: u32, axis: usize) -> Option<()> {
        let (line, place) = self.line(choice, axis)?;
        let run = self.run_around(line, place, 2, 2 * SHORT_RUN);
        let shift = if self.random.chance(0.5) { 1 } else { run.len() - 1 };
        run.clone().try_for_each(|place| {
            let target =
                if place + shift < run.end { place + shift } else { place + shift - run.len() };
            self.copy(line.at(place), line.at(target))
        })
    }

    pub(super) fn build_trade(&mut self, choice: u32, axis: usize) -> Option<()> {
        let (line, place) = self.line(choice, axis)?;
        let most = 1 + self.random.below(SHORT_RUN);
        let run = self.run_around(line, place, 1, most);
        let other = self.random.below(line.size - run.len() + 1);
        if other.abs_diff(run.start) < run.len() {
            return None;
        }
        run.zip(other..).try_for_each(|(own, other)| self.trade(line.at(own), line.at(other)))
    }

    pub(super) fn build_exchange(
        &mut self,
        choice: u32,
        along: usize,
        across: usize,
    ) -> Option<()> {
        let ((line, place), (cross, own)) = (self.line(choice, along)?, self.line(choice, across)?);
        let drawn = self.random.below(cross.size - 1);
        let partner = if drawn == own { cross.size - 1 } else { drawn };
        let other =
            Line { origin: line.origin + partner * cross.stride - own * cross.stride, ..line };
        let most =
            if self.random.chance(LONG_CHANCE) { LONG_RUN.min(line.size) } else { SHORT_RUN };
        let run = self.run_around(line, place, 1, most);
        run.clone().try_for_each(|place| self.trade(line.at(place), other.at(place)))?;
        if self.random.chance(SECOND_RUN_CHANCE) {
            let place = self.random.below(line.size);
            for place in self.run_around(line, place, 1, SHORT_RUN).filter(|own| !run.contains(own))
            {
                self.trade(line.at(place), other.at(place))?;
            }
        }
        Some(())
    }
}

//! Bars the slots that would break a hard row whatever the other choices are.

use saiteki_base::{Control, Reason};

use crate::network::{Entry, HARD, Network};

/// A second pass uses what the first has barred. More seldom find anything.
const PASSES: usize = 2;
const POLL_ROWS: u32 = 1024;

struct Screen<'a> {
    network: &'a Network,
    barred: &'a mut [bool],
    /// How many slots of each choice are not barred.
    open: Vec<usize>,
}

pub(super) fn bar_slots(
    network: &Network,
    barred: &mut [bool],
    control: &Control,
) -> Result<(), Reason> {
    let mut open: Vec<usize> = network.choices.list.iter().map(|own| own.size).collect();
    let owners = network.choices.owners.iter().zip(&*barred);
    owners.for_each(|(&choice, &barred)| open[choice as usize] -= usize::from(barred));
    let mut screen = Screen { network, barred, open };
    for row in (0..PASSES).flat_map(|_| 0..network.rows.len() as u32) {
        if network.rows[row as usize].tier == HARD && network.row_nodes[row].is_empty() {
            screen.screen_row(row);
        }
        if row.is_multiple_of(POLL_ROWS) {
            control.check()?;
        }
    }
    Ok(())
}

impl Screen<'_> {
    fn owner(&self, entry: &Entry) -> u32 {
        self.network.choices.owners[entry.index as usize]
    }

    /// The weights of one choice in a row: those on its slots, and that on its position.
    fn split<'e>(&self, run: &'e [Entry]) -> (&'e [Entry], f64) {
        let slope_slot = self.network.choices.get(self.owner(&run[0])).slope_slot();
        match run.split_last() {
            Some((last, steps)) if last.index == slope_slot => (steps, last.weight),
            _ => (run, 0.0),
        }
    }

    /// The least and the most that one choice adds to a row.
    fn reach(&self, run: &[Entry]) -> (f64, f64) {
        let (choice, (steps, slope)) = (self.owner(&run[0]), self.split(run));
        let steps = steps.iter().filter(|step| !self.barred[step.index as usize]);
        let elsewhere = (steps.clone().count() < self.open[choice as usize]).then_some(0.0);
        let weights = steps.map(|step| step.weight).chain(elsewhere);
        let (low, high) =
            weights.fold((f64::MAX, f64::MIN), |(low, high), own| (low.min(own), high.max(own)));
        let end = slope * (self.network.choices.get(choice).size - 1) as f64;
        (low + end.min(0.0), high + end.max(0.0))
    }

    fn screen_row(&mut self, row: u32) {
        let network = self.network;
        let owner = |entry: &Entry| network.choices.owners[entry.index as usize];
        let runs = network.row_slots[row].chunk_by(|first, second| owner(first) == owner(second));
        let reaches = runs.clone().map(|run| self.reach(run));
        let (least, most) = reaches.fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        let sides = &network.rows[row as usize];
        let above = sides.upper + network.tolerance - least;
        let below = most - sides.lower + network.tolerance;
        for run in runs {
            let (low, high) = self.reach(run);
            if high - low > above.min(below) {
                self.keep_within(run, high - below..=low + above);
            }
        }
    }

    /// Bars the positions at which a choice adds an amount outside `allowed`, unless all do.
    fn keep_within(&mut self, run: &[Entry], allowed: std::ops::RangeInclusive<f64>) {
        let (choice, (steps, slope)) = (self.owner(&run[0]), self.split(run));
        let own = self.network.choices.get(choice);
        let is_outside = |&slot: &u32| {
            let step = steps.binary_search_by_key(&slot, |step| step.index);
            let amount = step.map_or(0.0, |place| steps[place].weight);
            !self.barred[slot as usize]
                && !allowed.contains(&(amount + slope * f64::from(slot - own.first_slot)))
        };
        let outside: Vec<u32> = (own.first_slot..own.slope_slot()).filter(is_outside).collect();
        if own.tabulated && outside.len() < self.open[choice as usize] {
            self.open[choice as usize] -= outside.len();
            outside.iter().for_each(|&slot| self.barred[slot as usize] = true);
        }
    }
}

//! Lays the choices out on the grids of their indices, along which blocks move.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use saiteki_model::{Axis, Labels, Model};

use super::NONE;
use crate::compile::Layout;
use crate::network::{Entry, Network};

/// A set of tuples is split into its components if they leave at most this many cells a choice.
const CELLS_PER_CHOICE: usize = 8;

pub(crate) struct Grid {
    /// (size, stride) of each axis with more than one member.
    pub axes: Vec<(usize, usize)>,
    /// The choice in each cell, or `NONE`.
    pub cells: Vec<u32>,
}

pub(crate) struct Grids {
    pub list: Vec<Grid>,
    /// The grid and cell of each choice, or `NONE` twice.
    pub places: Vec<(u32, u32)>,
}

/// The size of one axis, and the place of each choice along it.
type Coordinates = (usize, Vec<usize>);

impl Grids {
    pub(super) fn new(model: &Model, network: &Network) -> Self {
        let (layout, choices) = (Layout::new(model), &network.choices);
        let mut families: BTreeMap<_, Vec<u32>> = BTreeMap::new();
        for (choice, own) in (0..).zip(&choices.list) {
            let variable = own.variable as usize;
            let is_indexed = layout.places(variable).count() > usize::from(own.axis.is_some());
            let key = is_indexed.then(|| (layout.family(variable), own.axis));
            families.entry(key).or_default().push(choice);
        }
        let mut grids = Self { list: Vec::new(), places: vec![(NONE, NONE); choices.len()] };
        for (key, members) in families {
            let named = key.map(|_| named_axes(&layout, network, &members));
            let axes = named.unwrap_or_else(|| vec![(members.len(), (0..members.len()).collect())]);
            grids.push(&members, folded(network, &members, axes));
        }
        grids
    }

    fn push(&mut self, members: &[u32], axes: Vec<Coordinates>) {
        let (mut grid, mut count) = (Grid { axes: Vec::new(), cells: Vec::new() }, 1);
        let mut cells = vec![0; members.len()];
        for (size, places) in axes {
            cells.iter_mut().zip(places).for_each(|(cell, place)| *cell += count * place);
            grid.axes.push((size, count));
            count *= size;
        }
        if count > 1 {
            grid.cells = vec![NONE; count];
            for (&choice, cell) in members.iter().zip(cells) {
                grid.cells[cell] = choice;
                self.places[choice as usize] = (self.list.len() as u32, cell as u32);
            }
            self.list.push(grid);
        }
    }
}

/// The indices of the members' family, less the one along which a group lies.
fn named_axes(layout: &Layout, network: &Network, members: &[u32]) -> Vec<Coordinates> {
    let variable = |choice: u32| network.choices.get(choice).variable as usize;
    let grouped = network.choices.get(members[0]).axis.map(usize::from);
    let (mut whole, mut split) = (Vec::new(), Vec::new());
    for (number, (axis, _)) in layout.places(variable(members[0])).enumerate() {
        if Some(number) != grouped {
            let place = |&choice: &u32| layout.places(variable(choice)).nth(number);
            let places: Vec<usize> = members.iter().filter_map(place).map(|own| own.1).collect();
            split.extend(components(axis, &places));
            whole.push((axis.size, places));
        }
    }
    let cells = split.iter().fold(1, |cells: usize, axis| cells.saturating_mul(axis.0));
    let mut axes = if cells <= CELLS_PER_CHOICE * members.len() { split } else { whole };
    axes.retain(|axis| axis.0 > 1);
    axes
}

/// One axis for each component of a set of tuples. Numbers ascend, and texts keep their order.
fn components(axis: &Axis, places: &[usize]) -> Vec<Coordinates> {
    if axis.components.len() < 2 {
        return vec![(axis.size, places.to_vec())];
    }
    let component = |labels: &Labels| {
        let mut first = FxHashMap::default();
        let mut key = |place: usize| match labels {
            Labels::Integers(integers) => integers[place],
            Labels::Texts(texts) => *first.entry(texts.get(place)).or_insert(place as i64),
        };
        let keys: Vec<i64> = places.iter().map(|&place| key(place)).collect();
        let mut sorted = keys.clone();
        sorted.sort_unstable();
        sorted.dedup();
        (sorted.len(), keys.iter().map(|key| sorted.partition_point(|own| own < key)).collect())
    };
    axis.components.iter().map(component).collect()
}

/// A single line may be a table written row after row. Then many rows step through it by one stride.
fn folded(network: &Network, members: &[u32], axes: Vec<Coordinates>) -> Vec<Coordinates> {
    let [(size, places)] = &axes[..] else { return axes };
    // A pass over the rows for each of many small families would take quadratic time.
    if members.len() * CELLS_PER_CHOICE < network.choices.len() {
        return axes;
    }
    let mut place_of = vec![None; network.choices.len()];
    members
        .iter()
        .zip(places)
        .for_each(|(&choice, &place)| place_of[choice as usize] = Some(place));
    let place = |entry: &Entry| place_of[network.choices.owners[entry.index as usize] as usize];
    let mut votes = vec![0; *size];
    for row in 1..network.rows.len() as u32 {
        let steps = network.row_slots[row].iter().filter_map(place);
        steps.clone().zip(steps.skip(1)).for_each(|(from, to)| votes[from.abs_diff(to)] += 1);
    }
    let strides =
        (3..*size).filter(|&stride| size % stride == 0 && 2 * votes[stride] >= members.len());
    let Some(stride) = strides.max_by_key(|&stride| votes[stride]) else { return axes };
    vec![
        (stride, places.iter().map(|place| place % stride).collect()),
        (size / stride, places.iter().map(|place| place / stride).collect()),
    ]
}

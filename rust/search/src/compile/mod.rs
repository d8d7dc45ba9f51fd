//! Compiles a model into a network.

mod choices;
mod conditions;
mod dependents;
mod forms;
mod groups;
mod nodes;
mod pairs;
mod ranges;
mod rows;

use std::borrow::Cow;

use saiteki_base::{Control, Lists, Reason};
use saiteki_model::Model;

pub(crate) use choices::{Choices, Source};
pub(crate) use groups::Layout;

use crate::Settings;
use crate::network::{Entry, Network, OBJECTIVE};
use forms::Forms;
use nodes::Nodes;
use rows::Rows;

/// Rows or nodes built between looks at the clock.
const POLL_ITEMS: u32 = 256;

/// The network, and the restated model whose variables it decodes to. Fails if `control` says stop.
pub(crate) fn compile<'a>(
    model: &'a Model,
    settings: &Settings,
    control: &Control,
) -> Result<(Cow<'a, Model>, Network), Reason> {
    let mut model = Cow::Borrowed(model);
    conditions::restate(&mut model);
    let groups = groups::find(&model);
    control.check()?;
    let dependents = dependents::eliminate(&mut model, &groups);
    control.check()?;
    let choices = Choices::new(&model, &groups, &dependents);
    let ranges = ranges::node_ranges(&model);
    let forms = Forms::new(&model.graph, &choices, &ranges, control)?;

    let factor = model.sense().sign() * settings.weights.objective_weight;
    let target = settings.objective_target.filter(|_| !model.objectives.is_empty());
    let nodes = Nodes::new(&model, &choices, forms, ranges);
    let mut rows = Rows::new(nodes, model.objectives.first(), factor, target.is_none());
    for row in 0..model.rows.len() {
        rows.add(&model, row, settings);
        if (row as u32).is_multiple_of(POLL_ITEMS) {
            control.check()?;
        }
    }
    rows.add_undefined();
    rows.nodes.define_all(control)?;

    let Rows { nodes, list: rows, row_slots, row_nodes, .. } = rows;
    let Nodes { kinds, slots, operands, readers_first, tables, counters, .. } = nodes;
    let node_slots = Lists::grouped(kinds.len(), slots.into_iter());
    let operands = Lists::grouped(kinds.len(), operands.into_iter());
    let (levels, order) = levels(&operands, &readers_first);
    let mut costs = vec![0.0; choices.owners.len()];
    row_slots[OBJECTIVE].iter().for_each(|entry| costs[entry.index as usize] = entry.weight);
    let mut network = Network {
        slot_rows: transposed(costs.len(), row_slots.pairs().filter(|pair| pair.0 != OBJECTIVE)),
        slot_nodes: transposed(costs.len(), node_slots.pairs()),
        node_parents: transposed(kinds.len(), operands.pairs()),
        node_rows: transposed(kinds.len(), row_nodes.pairs()),
        lookups: model.graph.tables.clone(),
        target: target.map(|target| factor * target),
        tolerance: settings.tolerances.feasibility_tolerance,
        choices,
        costs,
        rows,
        row_slots,
        row_nodes,
        kinds,
        levels,
        order,
        node_slots,
        operands,
        tables,
        counters,
        pairs: Vec::new(),
        pair_links: Lists::default(),
        pair_tables: Vec::new(),
    };
    pairs::tabulate(&mut network, control)?;
    for own in &mut network.choices.list {
        let slot = own.slope_slot();
        own.sloped = network.costs[slot as usize] != 0.0
            || network.slot_rows[slot].len() + network.slot_nodes[slot].len() > 0;
    }
    Ok((model, network))
}

fn transposed(count: usize, pairs: impl Iterator<Item = (u32, Entry)> + Clone) -> Lists<Entry> {
    Lists::grouped(count, pairs.map(|(index, entry)| (entry.index, Entry { index, ..entry })))
}

/// The level of each node, and the nodes by ascending level.
fn levels(operands: &Lists<Entry>, readers_first: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let mut levels = vec![0; operands.len()];
    for &node in readers_first.iter().rev() {
        let above = operands[node].iter().map(|operand| levels[operand.index as usize] + 1);
        levels[node as usize] = above.max().unwrap_or(0);
    }
    let mut order: Vec<u32> = (0..levels.len() as u32).collect();
    order.sort_by_key(|&node| levels[node as usize]);
    (levels, order)
}

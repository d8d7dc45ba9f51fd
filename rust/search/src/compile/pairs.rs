//! Tabulates the nodes that depend on just two choices, such as "these two lessons clash".
//!
//! A move then reads such a node from its table, and visits nothing under it. Nodes that are the
//! same function of their two choices share one table. A sum of one choice's slots is read likewise.

use rustc_hash::FxHashMap;
use saiteki_base::{Control, Lists, Reason};

use crate::network::{Entry, Kind, Network, Pair, PairLink};

/// The entries of all tables, and the nodes computed to fill them.
const MOST_ENTRIES: usize = 1 << 20;
const MOST_WORK: usize = 1 << 23;
/// The most nodes under a tabulated one, counted once for each path.
const MOST_NODES: usize = 64;

/// What a node depends on, if that is at most two choices.
#[derive(Clone, Copy)]
struct Reach {
    choices: [Option<u32>; 2],
    /// Equal for nodes that are the same function of their first and second choice.
    shape: u32,
    nodes: usize,
    /// Whether most changes of a choice reach it. Other nodes are mostly skipped as it is.
    busy: bool,
}

fn reach_of(
    network: &Network,
    node: u32,
    known: &[Option<Reach>],
    shapes: &mut FxHashMap<Vec<u64>, u32>,
) -> Option<Reach> {
    let (slots, operands, choices) =
        (&network.node_slots[node], &network.operands[node], &network.choices);
    let under = |operand: &Entry| known[operand.index as usize];
    let (mut own, mut nodes, mut busy) = (Vec::new(), 1, false);
    for operand in operands {
        let reach = under(operand)?;
        own.extend(reach.choices.into_iter().flatten());
        (nodes, busy) = (nodes + reach.nodes, busy || reach.busy);
    }
    own.extend(slots.iter().map(|slot| choices.owners[slot.index as usize]));
    own.sort_unstable();
    own.dedup();
    if own.len() > 2
        || nodes > MOST_NODES
        || own.iter().any(|&choice| !choices.get(choice).tabulated)
    {
        return None;
    }
    let sizes = own.iter().map(|&choice| choices.get(choice).size);
    let mut key = match network.kinds[node as usize] {
        Kind::Counts { .. } => return None,
        Kind::Table(offset) => network.tables[offset as usize..][..sizes.clone().sum()]
            .iter()
            .map(|value| value.to_bits())
            .collect(),
        // The text tells the operators and all their numbers apart.
        kind => format!("{kind:?}").bytes().map(u64::from).collect::<Vec<_>>(),
    };
    let side = |choice: u32| u64::from(choice != own[0]);
    for slot in slots {
        let owner = choices.owners[slot.index as usize];
        let choice = choices.get(owner);
        busy |= slot.index == choice.slope_slot() || 4 * slots.len() > choice.size * own.len();
        key.extend([side(owner), u64::from(slot.index - choice.first_slot), slot.weight.to_bits()]);
    }
    for operand in operands {
        let reach = under(operand)?;
        key.extend([
            reach.choices[0].map_or(0, side),
            u64::from(reach.shape),
            operand.weight.to_bits(),
        ]);
    }
    key.extend(sizes.chain([own.len(), slots.len(), operands.len()]).map(|count| count as u64));
    let next = shapes.len() as u32;
    let shape = *shapes.entry(key).or_insert(next);
    Some(Reach { choices: [own.first().copied(), own.get(1).copied()], shape, nodes, busy })
}

/// The value of a node with these choices at these positions, exactly as `Nodes::reset` finds it.
fn value_at(network: &Network, node: u32, at: &[(u32, usize); 2]) -> f64 {
    let position = |choice: u32| at[usize::from(choice != at[0].0)].1;
    network.value_of(node, position, |operand| value_at(network, operand, at))
}

pub(super) fn tabulate(network: &mut Network, control: &Control) -> Result<(), Reason> {
    let count = network.kinds.len();
    let (mut reaches, mut shapes) = (vec![None; count], FxHashMap::default());
    for &node in &network.order {
        reaches[node as usize] = reach_of(network, node, &reaches, &mut shapes);
        if node.is_multiple_of(super::POLL_ITEMS) {
            control.check()?;
        }
    }

    // From the top down: a node is needed if a row reads it, or a node that is still computed.
    let mut needed: Vec<bool> =
        (0..count as u32).map(|node| !network.node_rows[node].is_empty()).collect();
    let (mut offsets, mut values, mut work) = (FxHashMap::default(), Vec::new(), 0);
    let (mut pairs, mut links, mut is_read) = (vec![None; count], Vec::new(), vec![false; count]);
    for &node in network.order.iter().rev() {
        if !needed[node as usize] {
            continue;
        }
        if let Some(Reach { choices: [Some(first), second], shape, nodes, busy: true }) =
            reaches[node as usize]
            && second.is_some() == (nodes > 1)
        {
            let [rows, columns] = [Some(first), second]
                .map(|choice| choice.map_or(1, |choice| network.choices.get(choice).size));
            let other = second.unwrap_or(first);
            let size = rows * columns;
            if !offsets.contains_key(&shape)
                && values.len() + size <= MOST_ENTRIES
                && work + size * nodes <= MOST_WORK
            {
                control.check()?;
                offsets.insert(shape, values.len() as u32);
                work += size * nodes;
                values.extend((0..size).map(|at| {
                    value_at(network, node, &[(first, at / columns), (other, at % columns)])
                }));
            }
            if let Some(&offset) = offsets.get(&shape) {
                let columns = columns as u32;
                pairs[node as usize] = second.map(|second| Pair([first, second]));
                is_read[node as usize] = true;
                let strides = [columns, u32::from(second.is_some())];
                let only_row = match (&network.node_rows[node], &network.node_parents[node]) {
                    (&[row], []) => Some(row),
                    _ => None,
                };
                let link = PairLink { node, other, offset, strides, only_row };
                links.push((first, link));
                let mirror = PairLink { other: first, strides: [1, columns], ..link };
                links.extend(second.map(|second| (second, mirror)));
                continue;
            }
        }
        network.operands[node].iter().for_each(|operand| needed[operand.index as usize] = true);
    }

    let is_computed =
        |pair: &(u32, Entry)| needed[pair.1.index as usize] && !is_read[pair.1.index as usize];
    for lists in [&mut network.slot_nodes, &mut network.node_parents] {
        *lists = Lists::grouped(lists.len(), lists.pairs().filter(is_computed));
    }
    network.pair_links = Lists::grouped(network.choices.len(), links.into_iter());
    (network.pairs, network.pair_tables) = (pairs, values);
    Ok(())
}

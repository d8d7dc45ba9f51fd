//! Flow covers. The row is read as a single node with switched arcs in and out, and a flow cover
//! decides which arcs are measured from their switched capacity. Lifting a cover of the resulting
//! knapsack, or rounding it, gives the lifted flow cover inequalities: see Louveaux and Wolsey,
//! "Lifting, superadditivity, mixed integer rounding and single node flow sets revisited".

use super::knapsack::{Anchor, nearest_anchor};
use super::view::View;
use crate::bound::slot_of;
use crate::tolerance::SLACK;

/// A flow between zero and `capacity` times its switch.
struct Arc {
    term: usize,
    /// The slot that is at its limit when nothing flows.
    empty: usize,
    inward: bool,
    capacity: f64,
    flow: f64,
    switch: f64,
}

fn arc(view: &View, term: usize, variable: usize, coefficient: f64) -> Option<Arc> {
    let make = |empty: usize, capacity: f64, switch: f64| Arc {
        term,
        empty,
        inward: empty == slot_of(variable, coefficient),
        capacity: coefficient.abs() * capacity,
        flow: coefficient.abs() * view.distance(empty),
        switch,
    };
    if view.whole[variable] && view.range(variable) == 1.0 {
        return Some(make(2 * variable, 1.0, view.distance(2 * variable)));
    }
    [2 * variable, 2 * variable + 1].into_iter().find_map(|empty| {
        let bound = view.variable_bound(empty ^ 1)?;
        let switch = bound.switch as usize;
        let closed = bound.constant + bound.coefficient.max(0.0);
        let shuts = view.problem.is_binary(switch) && (closed + view.limits[empty]).abs() <= SLACK;
        let open =
            if bound.coefficient < 0.0 { view.values[switch] } else { 1.0 - view.values[switch] };
        shuts.then(|| make(empty, bound.coefficient.abs(), open))
    })
}

/// An anchor for each term of `sign * terms <= 0` that is not to be an integer item. `None` if the
/// row has no switched arc or no flow cover.
pub fn flow_anchors(view: &View, terms: &[(usize, f64)], sign: f64) -> Option<Vec<Option<Anchor>>> {
    let mut anchors = vec![None; terms.len()];
    let (mut arcs, mut demand) = (Vec::new(), 0.0);
    for (term, &(variable, coefficient)) in terms.iter().enumerate() {
        let coefficient = sign * coefficient;
        let slot = match arc(view, term, variable, coefficient) {
            Some(arc) => {
                let empty = arc.empty;
                arcs.push(arc);
                empty
            }
            None => {
                let slot = view.nearer_slot(variable);
                anchors[term] = Some(Anchor { slot, bound: None });
                slot
            }
        };
        demand -= coefficient * view.limits[slot] * if slot & 1 == 0 { 1.0 } else { -1.0 };
    }
    let is_switched = |arc: &Arc| view.variable_bound(arc.empty ^ 1).is_some();
    if !demand.is_finite() || !arcs.iter().any(is_switched) {
        return None;
    }
    let (chosen, excess) = choose_cover(&mut arcs, demand)?;
    let mut unusual = false;
    for (index, arc) in arcs.iter().enumerate().filter(|(_, arc)| is_switched(arc)) {
        let by_capacity = match (arc.inward, index < chosen) {
            (true, true) | (false, false) => true,
            (true, false) => arc.flow > SLACK + (arc.capacity - excess).max(0.0) * arc.switch,
            (false, true) => arc.flow > SLACK + excess.min(arc.capacity) * arc.switch,
        };
        let slot = arc.empty ^ usize::from(by_capacity);
        let bound = view.variable_bound(slot).copied().filter(|_| by_capacity);
        let (variable, coefficient) = terms[arc.term];
        unusual |= nearest_anchor(view, variable, sign * coefficient).slot != slot;
        anchors[arc.term] = Some(Anchor { slot, bound });
    }
    unusual.then_some(anchors)
}

/// Sorts first the inward arcs of the cover and the outward arcs that are not in it. Returns
/// their number and the amount by which the cover exceeds the demand.
fn choose_cover(arcs: &mut [Arc], demand: f64) -> Option<(usize, f64)> {
    let price =
        |arc: &Arc| (SLACK + if arc.inward { 1.0 - arc.switch } else { arc.switch }) / arc.capacity;
    arcs.sort_by(|first, second| price(first).total_cmp(&price(second)));
    let outward: f64 = arcs.iter().filter(|arc| !arc.inward).map(|arc| arc.capacity).sum();
    let mut excess = -demand - outward;
    let last = arcs.iter().position(|arc| {
        excess += arc.capacity;
        excess > 10.0 * SLACK
    })?;
    Some((last + 1, excess))
}

//! Finds the changes that could mend a violated row, by following its terms down the graph.

use saiteki_model::Operator;

use super::Walker;
use super::menu::{SLOPE, Term};
use crate::network::{Entry, Kind, Pair};
use crate::state::Change;

pub(crate) const MOST_REPAIRS: usize = 256;
pub(super) const MOST_SUSPECTS: usize = 64;
/// How many terms or nodes of one sum are looked at for each repair wanted, beyond a fixed number.
const LOOKS_PER_REPAIR: usize = 16;
const LEAST_LOOKS: usize = 128;

impl Walker<'_> {
    /// Fills `repairs` with up to `most` changes, starting at a random place in the row.
    pub fn find_repairs(&mut self, row: u32, most: usize) {
        let network = self.network;
        let shortfall = self.state.shortfall(row);
        self.repairs.clear();
        self.suspects.clear();
        let (slots, nodes) = (self.menu.row_terms[row].len(), &network.row_nodes[row]);
        let slots_first = nodes.is_empty() || self.random.below(slots + nodes.len()) < slots;
        if slots_first {
            self.scan_terms(true, row, shortfall, most);
        }
        self.suspect_terms(nodes, shortfall, most);
        for _ in 0..LEAST_LOOKS + most {
            let Some((node, wanted)) = self.suspects.pop().filter(|_| self.repairs.len() < most)
            else {
                break;
            };
            self.follow(node, wanted, most);
        }
        if !slots_first {
            self.scan_terms(true, row, shortfall, most);
        }
    }

    /// Places in a list of this length, from a random one on, as many as may be looked at.
    fn looks(&mut self, length: usize, most: usize) -> impl Iterator<Item = usize> + use<> {
        let start = self.random.below(length);
        (start..length).chain(0..start).take(LEAST_LOOKS + LOOKS_PER_REPAIR * most)
    }

    /// The changes that move a row or node in the direction of `wanted`. Zero means either way.
    fn scan_terms(&mut self, is_row: bool, sum: u32, wanted: f64, most: usize) {
        let term = |walker: &Self, place: usize| {
            if is_row {
                walker.menu.row_terms[sum][place]
            } else {
                walker.menu.node_terms[sum][place]
            }
        };
        let length = if is_row { &self.menu.row_terms } else { &self.menu.node_terms }[sum].len();
        for place in self.looks(length, most) {
            if self.repairs.len() >= most {
                break;
            }
            self.state.work += 1;
            let Term { choice, position, weight } = term(self, place);
            if position == SLOPE {
                self.push_steps(choice, wanted / weight, most);
            } else if position as usize == self.position(choice) {
                if weight * wanted <= 0.0 {
                    self.push_departures(choice, most);
                }
            } else if weight * wanted >= 0.0 {
                self.repairs.push(Change { choice, to: position as usize });
            }
        }
    }

    /// Every other position of a choice, or a sample if there is no room for all.
    pub fn push_departures(&mut self, choice: u32, most: usize) {
        let (from, room) = (self.position(choice), most - self.repairs.len());
        let positions = &self.menu.positions[choice];
        let is_wide = !self.network.choices.get(choice).tabulated;
        if !is_wide && positions.len() <= room + 1 {
            let others = positions.iter().map(|&to| to as usize).filter(|&to| to != from);
            self.repairs.extend(others.take(room).map(|to| Change { choice, to }));
            return;
        }
        for _ in 0..room.min(most.div_ceil(if is_wide { 8 } else { 2 })) {
            let change = self.random_change(choice);
            self.repairs.push(change);
        }
    }

    /// The step that closes the gap and a step of one, or any if the gap is not known.
    fn push_steps(&mut self, choice: u32, steps: f64, most: usize) {
        if steps == 0.0 {
            return self.push_departures(choice, most);
        }
        let whole = steps.abs().ceil().copysign(steps);
        let lengths = [Some(whole), (whole.abs() > 1.0).then_some(steps.signum())];
        for length in lengths.into_iter().flatten() {
            let change = self.shifted(choice, length).filter(|_| self.repairs.len() < most);
            self.repairs.extend(change);
        }
    }

    fn suspect(&mut self, node: u32, wanted: f64) {
        if self.suspects.len() < MOST_SUSPECTS {
            self.suspects.push((node, wanted));
        }
    }

    /// The nodes of a sum. One at zero that should fall seldom can, so it is mostly passed over.
    fn suspect_terms(&mut self, terms: &[Entry], wanted: f64, most: usize) {
        if terms.is_empty() {
            return;
        }
        let enough = MOST_SUSPECTS.min(self.suspects.len() + most + 1);
        for place in self.looks(terms.len(), most) {
            self.state.work += 1;
            let (node, wanted) = (terms[place].index, wanted / terms[place].weight);
            let is_idle = wanted < 0.0 && self.state.nodes.value(node) == 0.0;
            if !is_idle || self.random.below(terms.len()) == 0 {
                self.suspect(node, wanted);
            }
            if self.suspects.len() >= enough {
                break;
            }
        }
    }

    fn follow(&mut self, node: u32, wanted: f64, most: usize) {
        let network = self.network;
        if let Some(Pair(mut choices)) = network.pairs[node as usize] {
            self.random.shuffle(&mut choices);
            return choices.into_iter().for_each(|choice| self.push_departures(choice, most));
        }
        let (operands, kind) = (&network.operands[node], network.kinds[node as usize]);
        if let Kind::Sum(_) | Kind::Operator(Operator::Linear(_)) = kind {
            self.scan_terms(false, node, wanted, most);
            return self.suspect_terms(operands, wanted, most);
        }
        let (own, enough) = (self.state.nodes.value(node), self.suspects.len() + most.min(4));
        let start = self.random.below(operands.len());
        for operand in operands[start..].iter().chain(&operands[..start]) {
            self.state.work += 1;
            let value = self.state.nodes.value(operand.index);
            let direction = match kind {
                Kind::Counts { offset } if wanted < 0.0 => {
                    (self.state.nodes.count(offset, value) > 1).then_some(0.0)
                }
                Kind::Operator(Operator::Max) => (wanted >= 0.0 || value == own).then_some(wanted),
                Kind::Operator(Operator::Min) => (wanted <= 0.0 || value == own).then_some(wanted),
                _ => Some(0.0),
            };
            direction.into_iter().for_each(|direction| self.suspect(operand.index, direction));
            if self.suspects.len() > enough {
                break;
            }
        }
    }
}

//! Which way a model pushes each node. An extreme that is pushed one way only needs no binaries.

use saiteki_model::{Model, NodeId, Operator};

/// The ways in which the model would gain if a node's value could be misstated.
#[derive(Clone, Copy, Default)]
pub(super) struct Pressure {
    pub up: bool,
    pub down: bool,
}

impl Pressure {
    const BOTH: Self = Self { up: true, down: true };

    fn add(&mut self, other: Self, flipped: bool) {
        self.up |= if flipped { other.down } else { other.up };
        self.down |= if flipped { other.up } else { other.down };
    }

    pub fn is_used(self) -> bool {
        self.up || self.down
    }
}

pub(super) fn pressures(model: &Model) -> Vec<Pressure> {
    let graph = &model.graph;
    let mut pressures = vec![Pressure::default(); graph.len()];
    for (&row, &node) in &model.rows.nonlinear {
        let own = Pressure {
            up: model.rows.lower[row].is_finite(),
            down: model.rows.upper[row].is_finite(),
        };
        pressures[node as usize].add(if own.is_used() { own } else { Pressure::BOTH }, false);
    }
    for (node, objective) in
        model.objectives.iter().filter_map(|objective| Some((objective.nonlinear?, objective)))
    {
        pressures[node as usize]
            .add(Pressure { up: false, down: true }, objective.sense.sign() < 0.0);
    }
    for node in (0..graph.len() as NodeId).rev() {
        let own = pressures[node as usize];
        let monotone =
            matches!(graph.operator(node), Operator::Linear(_) | Operator::Min | Operator::Max);
        for (&operand, &weight) in
            graph.operands(node).iter().zip(graph.weights(node)).filter(|_| own.is_used())
        {
            pressures[operand as usize]
                .add(if monotone { own } else { Pressure::BOTH }, weight < 0.0);
        }
    }
    pressures
}

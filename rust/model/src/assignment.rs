//! A quadratic assignment problem as an ordinary model, which any discrete method can take.

use std::sync::Arc;

use crate::graph::LookupTable;
use crate::{Axis, Family, Kind, Labels, Model, NodeId, Objective, Operator, Texts};

impl Model {
    /// Variable `place[i]` is the place of facility `i`, from zero. The matrices are row-major and
    /// `size` square; `linear` may be empty.
    pub fn quadratic_assignment(
        size: usize,
        flow: &[f64],
        distance: &[f64],
        linear: &[f64],
    ) -> Self {
        let mut model = Self::default();
        let leaves: Vec<NodeId> = (0..size)
            .map(|_| {
                let variable = model.push_variable(0.0, size as f64 - 1.0, Kind::Integer);
                model.graph.push(Operator::Variable(variable as u32), &[])
            })
            .collect();
        let facilities =
            Axis { size, components: vec![Labels::Integers((0..size as i64).collect())] };
        model
            .variables
            .names
            .push(Family::Grid { name: "place".into(), axes: vec![Arc::new(facilities)] });

        let (graph, keys) =
            (&mut model.graph, (0..size).map(|place| place as f64).collect::<Vec<_>>());
        graph
            .tables
            .push(Arc::new(LookupTable { keys: vec![keys.clone(); 2], values: distance.to_vec() }));
        let mut terms = Vec::new();
        for (at, &weight) in flow.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            terms.push((
                graph.push(Operator::Lookup(0), &[leaves[at / size], leaves[at % size]]),
                weight,
            ));
        }
        for (costs, &leaf) in linear.chunks_exact(size.max(1)).zip(&leaves) {
            graph
                .tables
                .push(Arc::new(LookupTable { keys: vec![keys.clone()], values: costs.to_vec() }));
            terms.push((graph.push(Operator::Lookup(graph.tables.len() as u32 - 1), &[leaf]), 1.0));
        }
        let nonlinear = Some(graph.push_linear(0.0, terms));
        model.objectives.push(Objective {
            name: "cost".into(),
            linear: vec![0.0; size],
            nonlinear,
            ..Objective::default()
        });

        let row = model.rows.push([], f64::NEG_INFINITY, 0.0);
        model.rows.nonlinear.insert(row, model.graph.push(Operator::Repeats, &leaves));
        model.rows.names = ["all_different"].iter().collect::<Texts>().into();
        model
    }
}

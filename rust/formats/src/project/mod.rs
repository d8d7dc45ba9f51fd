//! Project scheduling files: PSPLIB (.sm, .mm) and Patterson (.rcp). The objective is the makespan.

pub mod patterson;
pub mod psplib;

use std::sync::Arc;

use saiteki_model::project::{Activity, Demand, Mode, Project, Resource};
use saiteki_model::{Axis, Family, Kind, Labels, Model, NodeId, Objective, Operator, Texts};

use crate::number;
use crate::report::{Parsed, Quoted, refuse};

/// Far above any real duration or amount, and low enough for exact sums.
const LARGEST: f64 = 1e12;

#[derive(Default)]
struct Job {
    /// Counted from one.
    successors: Vec<usize>,
    /// The duration, then the demand on each resource.
    modes: Vec<Vec<usize>>,
}

/// A name, whether it is renewable, and the capacity.
type Supply = (String, bool, usize);

fn whole(word: &str) -> Parsed<usize> {
    match number::parse(word) {
        Some(number) if number.fract() == 0.0 && (0.0..=LARGEST).contains(&number) => {
            Ok(number as usize)
        }
        _ => refuse!("expected a whole number from 0 to {LARGEST:e}, found {}", Quoted(word)),
    }
}

fn check_successor(successor: usize, count: usize) -> Parsed<usize> {
    if !(1..=count).contains(&successor) {
        refuse!("there is no job {successor}: jobs are numbered from 1 to {count}");
    }
    Ok(successor)
}

fn model(jobs: &[Job], supplies: Vec<Supply>, release: usize) -> Model {
    let (mut model, count) = (Model::default(), jobs.len());
    let numbers = Arc::new(Axis {
        size: count,
        components: vec![Labels::Integers((1..=count as i64).collect())],
    });
    for name in ["start", "end", "mode"] {
        for job in jobs {
            let (lower, upper) = if name == "mode" {
                (1.0, job.modes.len() as f64)
            } else {
                (release as f64, f64::INFINITY)
            };
            model.push_variable(lower, upper, Kind::Integer);
        }
        model.variables.names.push(Family::Grid { name: name.into(), axes: vec![numbers.clone()] });
    }
    let (mut project, mut row_names) = (Project::default(), Texts::default());
    for (name, renewable, capacity) in supplies {
        row_names.push(&name);
        let row = model.rows.push([], f64::NEG_INFINITY, 0.0);
        project.resources.push(Resource {
            name,
            row,
            renewable,
            capacity: vec![(0, capacity as f64)],
        });
    }
    for (number, job) in jobs.iter().enumerate() {
        for &successor in &job.successors {
            row_names.push(&format!("precedence[{},{successor}]", number + 1));
            model.rows.push([(successor - 1, 1.0), (count + number, -1.0)], 0.0, f64::INFINITY);
        }
        let mode = |(place, numbers): (usize, &Vec<usize>)| {
            let (duration, amounts) = (
                numbers[0] as i64,
                numbers[1..].iter().enumerate().filter(|(_, amount)| **amount > 0),
            );
            let demands = amounts.map(|(resource, &amount)| Demand {
                resource,
                from: 0,
                until: duration,
                amount: amount as f64,
            });
            Mode { value: (place + 1) as f64, duration, demands: demands.collect() }
        };
        let modes = job.modes.iter().enumerate().map(mode).collect();
        project.activities.push(Activity {
            name: (number + 1).to_string(),
            start: number,
            end: count + number,
            mode: 2 * count + number,
            modes,
        });
    }
    let ends: Vec<NodeId> = (count..2 * count)
        .map(|end| model.graph.push(Operator::Variable(end as u32), &[]))
        .collect();
    let nonlinear = Some(model.graph.push(Operator::Max, &ends));
    model.objectives.push(Objective {
        name: "makespan".into(),
        linear: vec![0.0; 3 * count],
        nonlinear,
        ..Objective::default()
    });
    model.rows.names = row_names.into();
    model.project = Some(project);
    model
}

//! The activities and resources that `saiteki.modeling.project` hands over.

use saiteki_model::project::{Activity, Demand, Immediate, Mode, Project, Resource};

type RawMode = (f64, i64, Vec<(usize, i64, i64, f64)>);
pub type RawProject = (
    Vec<(String, [usize; 3], Vec<RawMode>)>,
    Vec<(String, usize, bool, Vec<(i64, f64)>)>,
    Vec<[usize; 4]>,
);

pub fn project((activities, resources, immediates): RawProject) -> Project {
    let demand = |(resource, from, until, amount)| Demand { resource, from, until, amount };
    let mode = |(value, duration, demands): RawMode| Mode {
        value,
        duration,
        demands: demands.into_iter().map(demand).collect(),
    };
    let activity = |(name, [start, end, own], modes): (String, [usize; 3], Vec<RawMode>)| {
        Activity { name, start, end, mode: own, modes: modes.into_iter().map(mode).collect() }
    };
    Project {
        activities: activities.into_iter().map(activity).collect(),
        resources: resources
            .into_iter()
            .map(|(name, row, renewable, capacity)| Resource { name, row, renewable, capacity })
            .collect(),
        immediates: immediates
            .into_iter()
            .map(|[row, first, second, resource]| Immediate { row, first, second, resource })
            .collect(),
    }
}

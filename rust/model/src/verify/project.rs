//! Checks a schedule against durations, capacities and immediate precedences.

use crate::project::{Mode, Project};

/// A stretch of time over which a resource's use and capacity stay the same.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stretch {
    pub start: f64,
    pub end: f64,
    pub used: f64,
    pub capacity: f64,
}

/// The mode that `x` gives an activity, if it has such a mode.
pub(super) fn mode_of<'a>(project: &'a Project, activity: usize, x: &[f64]) -> Option<&'a Mode> {
    let own = &project.activities[activity];
    own.modes.iter().find(|mode| mode.value == x[own.mode])
}

/// The use of each resource from time zero to the project's end. One that is not renewable has a
/// single stretch, with the total.
pub fn resource_use(project: &Project, x: &[f64]) -> Vec<Vec<Stretch>> {
    let finish = project.activities.iter().map(|activity| x[activity.end]).fold(0.0, f64::max);
    let mut changes: Vec<Vec<(f64, f64)>> = vec![Vec::new(); project.resources.len()];
    for (number, activity) in project.activities.iter().enumerate() {
        for demand in mode_of(project, number, x).into_iter().flat_map(|mode| &mode.demands) {
            let start = x[activity.start];
            changes[demand.resource].extend([
                (start + demand.from as f64, demand.amount),
                (start + demand.until as f64, -demand.amount),
            ]);
        }
    }
    let stretches = |(resource, mut changes): (&crate::project::Resource, Vec<(f64, f64)>)| {
        if !resource.renewable {
            let used = changes.iter().step_by(2).fold(0.0, |sum, change| sum + change.1);
            return vec![Stretch {
                start: 0.0,
                end: finish,
                used,
                capacity: resource.capacity[0].1,
            }];
        }
        changes.extend(
            resource
                .capacity
                .iter()
                .map(|&(time, _)| ((time as f64).min(finish), 0.0))
                .chain([(finish, 0.0)]),
        );
        changes.sort_by(|first, second| first.0.total_cmp(&second.0));
        let (mut used, mut stretches) = (0.0, Vec::<Stretch>::new());
        for pair in changes.windows(2) {
            used += pair[0].1;
            let (start, end) = (pair[0].0, pair[1].0);
            let step = resource.capacity.partition_point(|step| step.0 as f64 <= start);
            // Fractional amounts do not cancel exactly.
            let (used, capacity) =
                ((used * 1e9).round() / 1e9 + 0.0, resource.capacity[step.saturating_sub(1)].1);
            match stretches.last_mut() {
                Some(last) if (last.used, last.capacity) == (used, capacity) => last.end = end,
                _ if end > start => stretches.push(Stretch { start, end, used, capacity }),
                _ => {}
            }
        }
        stretches
    };
    project.resources.iter().zip(changes).map(stretches).collect()
}

/// (row, value) for the rows that the project owns.
pub(super) fn row_values(project: &Project, x: &[f64]) -> Vec<(usize, f64)> {
    let overuses =
        project.resources.iter().zip(resource_use(project, x)).map(|(resource, stretches)| {
            let overuse = |own: &Stretch| {
                (own.used - own.capacity).max(0.0)
                    * if resource.renewable { own.end - own.start } else { 1.0 }
            };
            (resource.row, stretches.iter().map(overuse).sum())
        });
    let gaps = project.immediates.iter().map(|immediate| {
        let gap = x[project.activities[immediate.first].end]
            ..x[project.activities[immediate.second].start];
        let intrudes = |&other: &usize| {
            let uses = |mode: &Mode| {
                mode.demands.iter().any(|demand| demand.resource == immediate.resource)
            };
            other != immediate.first
                && gap.contains(&x[project.activities[other].start])
                && mode_of(project, other, x).is_some_and(uses)
        };
        (
            immediate.row,
            (gap.start - gap.end).max(0.0)
                + (0..project.activities.len()).filter(intrudes).count() as f64,
        )
    });
    overuses.chain(gaps).collect()
}

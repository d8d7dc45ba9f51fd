//! The precedence network: its cycles, an order that respects it, and its longest paths.

use crate::Obstacle;
use crate::build::RowArc;
use crate::plan::{Arc, Plan, Task, Time};

pub fn shortest_duration(task: &Task) -> Time {
    task.modes.iter().map(|mode| mode.duration).min().unwrap_or(0)
}

/// An order in which each item follows those it waits for, or else a cycle of waiting.
fn sorted(waits_for: &[Vec<u32>]) -> Result<Vec<u32>, Vec<u32>> {
    let (mut order, mut path) = (Vec::new(), Vec::new());
    // How many of each item's waits have been followed, and whether it is on the path.
    let (mut followed, mut on_path) = (vec![0; waits_for.len()], vec![false; waits_for.len()]);
    for root in 0..waits_for.len() as u32 {
        path.push(root);
        while let Some(&item) = path.last() {
            let own = item as usize;
            on_path[own] = followed[own] < waits_for[own].len();
            match waits_for[own].get(followed[own]) {
                Some(&next) if on_path[next as usize] => {
                    return Err(path
                        .into_iter()
                        .rev()
                        .take_while(|&item| item != next)
                        .chain([next])
                        .collect());
                }
                Some(&next) => path.push(next),
                None if followed[own] == waits_for[own].len() => order.extend(path.pop()),
                None => drop(path.pop()),
            }
            followed[own] += 1;
        }
    }
    Ok(order)
}

/// Gives the tasks their arcs, and the plan its order and tails. Returns the rows of arcs that had
/// to go because they close a cycle of length zero.
pub fn connect(plan: &mut Plan, mut arcs: Vec<RowArc>) -> Result<Vec<usize>, Obstacle> {
    let mut demoted = Vec::new();
    let mut waits_for = loop {
        let mut waits_for = vec![Vec::new(); plan.tasks.len()];
        arcs.iter().for_each(|(activity, arc, _)| waits_for[*activity as usize].push(arc.other));
        let Err(cycle) = sorted(&waits_for) else { break waits_for };
        let links: Vec<(u32, u32)> =
            cycle.iter().copied().zip(cycle.iter().copied().cycle().skip(1)).collect();
        let on_cycle = |(activity, arc, _): &RowArc| links.contains(&(arc.other, *activity));
        let length = |arc: &Arc| {
            arc.lag
                + if arc.from_start {
                    0
                } else {
                    shortest_duration(&plan.tasks[arc.other as usize])
                }
        };
        if arcs.iter().any(|own| length(&own.1) > 0 && on_cycle(own)) {
            let names: Vec<String> = cycle
                .iter()
                .chain(&cycle[..1])
                .map(|&activity| format!("'{}'", plan.project.activities[activity as usize].name))
                .collect();
            return Err(Obstacle::Infeasible(format!(
                "the precedences form a cycle: {}",
                names.join(" before ")
            )));
        }
        demoted
            .extend(arcs.extract_if(.., |own| (own.1.other, own.0) == links[0]).map(|own| own.2));
    };
    plan.immediates.retain(|own| !demoted.contains(&own.row));
    for (activity, arc, _) in arcs {
        plan.tasks[activity as usize].before.push(arc);
        plan.tasks[arc.other as usize].after.push(Arc { other: activity, ..arc });
    }
    gather_pairs(plan, &mut waits_for);
    plan.order = sorted(&waits_for).unwrap_or_default();
    plan.tasks.iter_mut().zip(waits_for).for_each(|(task, waits)| task.listed_after = waits);

    plan.tails = vec![0; plan.tasks.len()];
    for &activity in plan.order.iter().rev() {
        let task = &plan.tasks[activity as usize];
        let longest = task.modes.iter().map(|mode| mode.duration).max().unwrap_or(0);
        let through = |arc: &Arc| {
            arc.lag
                + shortest_duration(&plan.tasks[arc.other as usize])
                + plan.tails[arc.other as usize]
                - if arc.from_start { longest } else { 0 }
        };
        plan.tails[activity as usize] = task.after.iter().map(through).fold(0, Time::max);
    }
    demoted.dedup();
    Ok(demoted)
}

/// Lets the first of each immediate pair wait for all that the second waits for, so that the second
/// can be placed right after it. A wait that would close a cycle is left out.
fn gather_pairs(plan: &Plan, waits_for: &mut [Vec<u32>]) {
    let reaches = |waits_for: &[Vec<u32>], from: u32, to: u32| {
        let (mut seen, mut pending) = (vec![false; waits_for.len()], vec![from]);
        while let Some(item) = pending.pop().filter(|_| !seen[to as usize]) {
            if !std::mem::replace(&mut seen[item as usize], true) {
                pending.extend(&waits_for[item as usize]);
            }
        }
        seen[to as usize]
    };
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for pair in &plan.immediates {
            for other in waits_for[pair.second].clone() {
                if !waits_for[pair.first].contains(&other)
                    && !reaches(waits_for, other, pair.first as u32)
                {
                    waits_for[pair.first].push(other);
                    changed = true;
                }
            }
        }
    }
}

/// The earliest start and end of each activity, resources aside.
pub fn earliest_times(plan: &Plan) -> Vec<(Time, Time)> {
    let mut times = vec![(0, 0); plan.tasks.len()];
    for &activity in &plan.order {
        let task = &plan.tasks[activity as usize];
        let ready = task.before.iter().map(|arc| {
            arc.lag
                + if arc.from_start {
                    times[arc.other as usize].0
                } else {
                    times[arc.other as usize].1
                }
        });
        let start = ready.fold(task.start_window.0, Time::max);
        times[activity as usize] = (start, task.end_window.0.max(start + shortest_duration(task)));
    }
    times
}

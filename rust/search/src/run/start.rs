//! The first point: the user's values where there are any, and a greedy choice for the rest.

use saiteki_base::Random;

use super::{Flow, Run};
use crate::Problem;
use crate::network::SOFT;
use crate::structure::NONE;

/// How many positions of a choice the greedy pass compares.
const GREEDY_BREADTH: usize = 64;

/// Positions that share no seat where that is easy: the given ones, else those with the least
/// reduced cost, else any.
pub(super) fn first_positions(problem: &Problem, random: &mut Random) -> Vec<usize> {
    let (choices, structure) = (&problem.network.choices, &problem.structure);
    let mut taken = vec![false; structure.orders.seat_count];
    let mut pending: Vec<usize> = (0..choices.len()).collect();
    random.shuffle(&mut pending);
    pending.sort_by_key(|&choice| problem.given[choice].is_none());
    let mut positions = vec![0; choices.len()];
    for choice in pending {
        let own = choices.get(choice as u32);
        let seat = |position| structure.orders.seats[own.slot(position) as usize];
        let merit = |position: usize| {
            let slot = own.slot(position) as usize;
            let is_taken = seat(position) != NONE && taken[seat(position) as usize];
            let cost = structure.multipliers.as_ref().map_or(0.0, |own| own.reduced_costs[slot]);
            ((structure.barred[slot], is_taken, cost), position)
        };
        positions[choice] = problem.given[choice].unwrap_or_else(|| {
            if !own.tabulated {
                return ((-choices.label(choice as u32, 0)) as usize).min(own.size - 1);
            }
            let start = random.below(own.size);
            let merits = (start..own.size).chain(0..start).map(merit);
            merits
                .reduce(|best, next| if next.0 < best.0 { next } else { best })
                .map_or(0, |best| best.1)
        });
        if seat(positions[choice]) != NONE {
            let seat = seat(positions[choice]) as usize;
            taken[seat] = true;
        }
    }
    positions
}

impl Run<'_> {
    /// Puts each choice that has no given value at its best position, in random order.
    pub(super) fn greedy_pass(&mut self) -> Flow {
        let problem = self.problem;
        self.source = "greedy";
        self.walker.offer(|slot| !problem.structure.barred[slot]);
        let scale = self.sample_scales(SOFT).large;
        self.weights.reset(&mut self.walker.state, SOFT, scale, [0.0; 3]);
        let mut pending = self.walker.menu.movable.clone();
        pending.retain(|&choice| problem.given[choice as usize].is_none());
        self.walker.random.shuffle(&mut pending);
        for choice in pending {
            self.poll()?;
            let walker = &mut self.walker;
            walker.repairs.clear();
            walker.push_departures(choice, GREEDY_BREADTH);
            let mut best = (0.0, None);
            for place in 0..walker.repairs.len() {
                walker.build_change(walker.repairs[place]);
                let delta = walker.evaluate();
                if delta < best.0
                    && walker.changes.iter().all(|own| problem.given[own.choice as usize].is_none())
                {
                    best = (delta, Some(walker.repairs[place]));
                }
            }
            if let Some(change) = best.1 {
                walker.build_change(change);
                walker.apply();
                self.after_move();
            }
        }
        Ok(())
    }
}

//! Depth-first enumeration under the Gilmore-Lawler bound (Gilmore, "Optimal and suboptimal
//! algorithms for the quadratic assignment problem"). A node takes microseconds.

use saiteki_base::Control;

use crate::assignment::Assignment;
use crate::cutoff::Cutoff;
use crate::instance::Instance;

/// What is free at one depth.
#[derive(Default, Clone)]
struct Level {
    facilities: Vec<usize>,
    places: Vec<usize>,
    linear: Vec<f64>,
    /// The bound's reduced cost of each pair.
    reduced: Vec<f64>,
}

pub struct Enumeration<'a> {
    instance: &'a Instance,
    /// For each facility the others by rising flow, and for each place the others by falling distance.
    orders: [Vec<Vec<usize>>; 2],
    taken: [Vec<bool>; 2],
    sorted: [Vec<f64>; 2],
    levels: Vec<Level>,
    assignment: Assignment,
    permutation: Vec<usize>,
    pub cutoff: Cutoff,
    /// The best permutation found that beats the first cutoff.
    pub found: Option<Vec<usize>>,
    pub nodes: u64,
}

impl<'a> Enumeration<'a> {
    pub fn new(instance: &'a Instance, cutoff: Cutoff) -> Self {
        let size = instance.size;
        let order = |matrix: &[f64], sign: f64| {
            let sorted = |row: usize| {
                let mut others: Vec<usize> = (0..size).filter(|&other| other != row).collect();
                others.sort_by(|&a, &b| {
                    (sign * matrix[row * size + a]).total_cmp(&(sign * matrix[row * size + b]))
                });
                others
            };
            (0..size).map(sorted).collect()
        };
        let mut levels = vec![Level::default(); size + 1];
        levels[size] = Level {
            facilities: (0..size).collect(),
            places: (0..size).collect(),
            linear: instance.linear.clone(),
            reduced: Vec::new(),
        };
        Self {
            instance,
            orders: [order(&instance.flow, 1.0), order(&instance.distance, -1.0)],
            taken: [vec![false; size], vec![false; size]],
            sorted: Default::default(),
            levels,
            assignment: Assignment::default(),
            permutation: vec![0; size],
            cutoff,
            found: None,
            nodes: 0,
        }
    }

    /// The bound of the whole instance, and what each pair adds to it at least.
    pub fn root_bound(&mut self) -> (f64, &[f64]) {
        let size = self.instance.size;
        let bound = self.bound(size, self.instance.constant, f64::INFINITY);
        (bound, &self.levels[size].reduced)
    }

    /// Whether the whole instance was settled within `budget` nodes.
    pub fn run(&mut self, budget: u64, control: &Control) -> bool {
        self.explore(self.instance.size, self.instance.constant, budget, control)
    }

    fn bound(&mut self, free: usize, constant: f64, cutoff: f64) -> f64 {
        let (size, level) = (self.instance.size, &mut self.levels[free]);
        for (side, (members, matrix)) in
            [(&level.facilities, &self.instance.flow), (&level.places, &self.instance.distance)]
                .into_iter()
                .enumerate()
        {
            self.sorted[side].clear();
            for &row in members {
                let others =
                    self.orders[side][row].iter().filter(|&&other| !self.taken[side][other]);
                self.sorted[side].extend(others.map(|&other| matrix[row * size + other]));
            }
        }
        level.reduced.clone_from(&level.linear);
        let width = free.saturating_sub(1).max(1);
        for (costs, flows) in
            level.reduced.chunks_exact_mut(free.max(1)).zip(self.sorted[0].chunks_exact(width))
        {
            for (cost, distances) in costs.iter_mut().zip(self.sorted[1].chunks_exact(width)) {
                if cost.is_finite() {
                    *cost += flows
                        .iter()
                        .zip(distances)
                        .map(|(flow, distance)| flow * distance)
                        .sum::<f64>();
                }
            }
        }
        let bound = constant + self.assignment.solve(&level.reduced, free, cutoff - constant);
        if bound.is_finite() {
            for (costs, row_price) in
                level.reduced.chunks_exact_mut(free.max(1)).zip(&self.assignment.row_price)
            {
                costs
                    .iter_mut()
                    .zip(&self.assignment.column_price)
                    .for_each(|(cost, price)| *cost -= row_price + price);
            }
        }
        bound
    }

    fn explore(&mut self, free: usize, constant: f64, budget: u64, control: &Control) -> bool {
        if free == 0 {
            if constant < self.cutoff.best {
                self.cutoff.best = constant;
                self.found = Some(self.permutation.clone());
            }
            return true;
        }
        self.nodes += 1;
        if self.nodes > budget
            || (self.nodes.is_multiple_of(256) || free > 30) && control.stop_reason().is_some()
        {
            return false;
        }
        let bound = self.bound(free, constant, self.cutoff.threshold());
        if self.cutoff.prunes(bound) {
            return true;
        }
        let (first, stride) = self.narrowest_line(free, self.cutoff.threshold() - bound);
        for at in (0..free).map(|along| first + along * stride) {
            if self.levels[free].linear[at].is_finite()
                && !self.cutoff.prunes(bound + self.levels[free].reduced[at])
            {
                let (facility, place) = self.descend(free, at / free, at % free);
                (self.taken[0][facility], self.taken[1][place]) = (true, true);
                let settled = self.explore(
                    free - 1,
                    constant + self.levels[free].linear[at],
                    budget,
                    control,
                );
                (self.taken[0][facility], self.taken[1][place]) = (false, false);
                if !settled {
                    return false;
                }
            }
        }
        true
    }

    /// Bars the pairs that use up the `room`, and gives the first entry and the stride of the row or
    /// column whose children promise the least work.
    fn narrowest_line(&mut self, free: usize, room: f64) -> (usize, usize) {
        let level = &mut self.levels[free];
        let work = &mut self.sorted[0];
        work.clear();
        work.resize(2 * free, 0.0);
        for row in 0..free {
            for column in 0..free {
                let reduced = level.reduced[row * free + column];
                if reduced > room {
                    level.linear[row * free + column] = f64::INFINITY;
                } else {
                    let left = 1.0 - reduced / room.max(f64::MIN_POSITIVE);
                    work[row] += 0.02 + left * left * left;
                    work[free + column] += 0.02 + left * left * left;
                }
            }
        }
        let line = (0..2 * free).min_by(|&a, &b| work[a].total_cmp(&work[b])).unwrap_or(0);
        if line < free { (line * free, 1) } else { (line - free, free) }
    }

    /// Fills the next level for one pair, and gives that pair's numbers in the instance.
    fn descend(&mut self, free: usize, row: usize, column: usize) -> (usize, usize) {
        let Instance { size, flow, distance, .. } = self.instance;
        let (below, above) = self.levels.split_at_mut(free);
        let (next, level) = (&mut below[free - 1], &above[0]);
        let (facility, place) = (level.facilities[row], level.places[column]);
        next.facilities.clone_from(&level.facilities);
        next.facilities.remove(row);
        next.places.clone_from(&level.places);
        next.places.remove(column);
        next.linear.clear();
        for (costs, &i) in
            level.linear.chunks_exact(free).zip(&level.facilities).filter(|(_, i)| **i != facility)
        {
            let (outward, inward) = (flow[i * size + facility], flow[facility * size + i]);
            let kept = costs.iter().zip(&level.places).filter(|(_, j)| **j != place);
            next.linear.extend(kept.map(|(cost, &j)| {
                cost + outward * distance[j * size + place] + inward * distance[place * size + j]
            }));
        }
        self.permutation[facility] = place;
        (facility, place)
    }
}

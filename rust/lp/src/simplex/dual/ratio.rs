//! The bound-flipping ratio test with Harris's tolerance.
//!
//! As the dual step grows, reduced costs reach zero one group after another. Passing a group flips
//! its variables to their other bounds, which uses up some of the leaving variable's infeasibility.
//! The step ends in the group that uses up the rest.

use super::Leaving;
use crate::simplex::Simplex;
use crate::simplex::state::Side;
use crate::tolerance::{HARRIS_SHARE, PIVOT_SHARE};

/// With more breakpoints than this left after the first group, the far ones are weeded out.
const FEW_BREAKPOINTS: usize = 24;

#[derive(Debug, Clone, Copy)]
pub(super) struct Entering {
    pub variable: usize,
    /// Its entry in the pivot row.
    pub pivot: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Breakpoint {
    pub variable: u32,
    /// Its entry in the pivot row.
    entry: f64,
    /// The step at which the reduced cost reaches zero, and at which it exceeds the tolerance.
    ratio: f64,
    relaxed_ratio: f64,
    /// The infeasibility that flipping it removes.
    relief: f64,
}

#[derive(Debug, Clone, Default)]
pub(super) struct RatioTest {
    breakpoints: Vec<Breakpoint>,
    /// Where each group starts in `breakpoints`, and the place of its largest entry.
    groups: Vec<(usize, usize)>,
    flips: usize,
}

impl RatioTest {
    /// The variables that the latest test passed.
    pub fn flips(&self) -> &[Breakpoint] {
        &self.breakpoints[..self.flips]
    }

    /// Sorts the breakpoints into groups until `slope` is used up, and returns what is left of it.
    fn form_groups(&mut self, mut slope: f64) -> f64 {
        self.groups.clear();
        let mut start = 0;
        while start < self.breakpoints.len() && slope > 0.0 {
            if self.groups.len() == 1 && self.breakpoints.len() - start > FEW_BREAKPOINTS {
                self.weed(start, slope);
            }
            let points = &mut self.breakpoints[..];
            let limit = least(points[start..].iter().map(|point| point.relaxed_ratio));
            let (mut end, mut best) = (start, start);
            for next in start..points.len() {
                if points[next].ratio <= limit {
                    points.swap(next, end);
                    slope -= points[end].relief;
                    if points[end].entry.abs() > points[best].entry.abs() {
                        best = end;
                    }
                    end += 1;
                }
            }
            if end == start {
                break;
            }
            self.groups.push((start, best));
            start = end;
        }
        slope
    }

    /// Drops breakpoints from `start` on that lie beyond a step which surely uses up `slope`.
    fn weed(&mut self, start: usize, mut slope: f64) {
        let points = &mut self.breakpoints[..];
        let mut end = start;
        let mut limit = least(points[start..].iter().map(|point| point.relaxed_ratio));
        let mut gather = |limit: f64, slope: &mut f64, end: &mut usize| {
            let mut nearest_left = f64::INFINITY;
            for next in *end..points.len() {
                let point = points[next];
                if point.ratio <= limit {
                    points.swap(next, *end);
                    *slope -= point.relief;
                    *end += 1;
                } else if point.relaxed_ratio < nearest_left {
                    nearest_left = point.relaxed_ratio;
                }
            }
            nearest_left
        };
        while limit.is_finite() {
            limit = gather(2.0 * limit, &mut slope, &mut end);
            if slope <= 0.0 {
                // Those that could share the last group stay, to bound it and to offer a pivot.
                gather(limit, &mut slope, &mut end);
                break;
            }
        }
        self.breakpoints.truncate(end);
    }

    /// The best of the last group, or of an earlier one if that pivot is much safer.
    fn choose(&mut self) -> Option<Entering> {
        let size = |&(_, best): &(usize, usize)| self.breakpoints[best].entry.abs();
        let largest = self.groups.iter().map(size).fold(0.0, f64::max);
        let wanted = (PIVOT_SHARE * largest).min(1.0);
        let &(start, best) = self.groups.iter().rev().find(|group| size(group) >= wanted)?;
        self.flips = start;
        let Breakpoint { variable, entry, .. } = self.breakpoints[best];
        Some(Entering { variable: variable as usize, pivot: entry })
    }
}

fn least(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, |least, value| if value < least { value } else { least })
}

impl Simplex {
    /// `None` if no flips and no pivot can make the leaving variable feasible. With `insist`, only
    /// if there is no pivot at all.
    pub(super) fn dual_ratio_test(
        &mut self,
        leaving: Leaving,
        smallest_pivot: f64,
        insist: bool,
    ) -> Option<Entering> {
        let variable = self.state.basic[leaving.position] as usize;
        let slope = leaving.excess.abs() - HARRIS_SHARE * self.problem.primal_tolerance[variable];
        self.collect_breakpoints(leaving.excess.signum(), slope, smallest_pivot);
        let test = &mut self.dual.ratio_test;
        self.work += 8 * test.breakpoints.len() as u64;
        if test.form_groups(slope) > 0.0 && !insist { None } else { test.choose() }
    }

    fn collect_breakpoints(&mut self, sign: f64, slope: f64, smallest_pivot: f64) {
        let (state, points) = (&self.state, &mut self.dual.ratio_test.breakpoints);
        let (sides, reduced_costs) = (&state.side[..], &state.reduced_cost[..state.side.len()]);
        points.clear();
        // No step goes beyond a breakpoint that alone uses up the slope.
        let mut longest_step = f64::MAX;
        for (variable, entry) in self.vectors.pivot_row.entries() {
            let side = sides[variable];
            let direction =
                if side == Side::Free { (sign * entry).signum() } else { side.direction() };
            let (rate, room) = (sign * entry * direction, reduced_costs[variable] * direction);
            // One comparison, and so one branch, which is seldom taken.
            let (size_margin, step_margin) = (rate - smallest_pivot, longest_step * rate - room);
            if (if size_margin < step_margin { size_margin } else { step_margin }) >= 0.0 {
                let slack = HARRIS_SHARE * self.problem.dual_tolerance[variable];
                let relaxed_ratio = (room + slack).max(0.01 * slack) / rate;
                let relief = rate * (state.upper[variable] - state.lower[variable]);
                if relief >= slope && relaxed_ratio < longest_step {
                    longest_step = relaxed_ratio;
                }
                let (variable, ratio) = (variable as u32, room / rate);
                points.push(Breakpoint { variable, entry, ratio, relaxed_ratio, relief });
            }
        }
        points.retain(|point| point.ratio <= longest_step);
    }
}

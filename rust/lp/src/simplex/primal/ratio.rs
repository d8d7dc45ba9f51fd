//! The two-pass ratio test of Harris, "Pivot selection methods of the Devex LP code".
//!
//! In phase 1 a step goes on past the points where variables become feasible, for as long as the
//! sum of the infeasibilities still falls.

use super::Entering;
use crate::simplex::Simplex;
use crate::simplex::state::Side;
use crate::tolerance::{HARRIS_SHARE, PIVOT_SHARE};

/// A bound that a basic variable reaches.
#[derive(Debug, Clone, Copy)]
pub(super) struct Blocker {
    pub position: usize,
    pub side: Side,
    /// Negative if the variable is already a little beyond the bound.
    pub step: f64,
    /// The magnitude of its entry in the entering column.
    pub rate: f64,
}

pub(super) enum Block {
    Basic(Blocker),
    /// The entering variable reaches its other bound after this step.
    OwnBound(f64),
    Nothing,
}

impl Simplex {
    pub(super) fn primal_ratio_test(&mut self, entering: Entering, smallest_pivot: f64) -> Block {
        let longest_step = self.collect_blockers(entering, smallest_pivot);
        let variable = entering.variable;
        let far_side = if entering.direction > 0.0 { Side::Upper } else { Side::Lower };
        let range = (self.state.bound(variable, far_side) - self.state.value[variable]).abs();
        let reached = self.primal.hard.iter().filter(|blocker| blocker.step <= longest_step);
        let hard = reached.max_by(|a, b| a.rate.total_cmp(&b.rate)).copied();
        let own_bound = range.is_finite() && range <= longest_step;
        let limit = if own_bound { range } else { hard.map_or(f64::INFINITY, |hard| hard.step) };
        let slope = self.state.reduced_cost[variable].abs();
        let hard_rate = if own_bound { f64::INFINITY } else { hard.map_or(0.0, |hard| hard.rate) };
        match (self.choose_soft_blocker(limit, slope, hard_rate), hard) {
            (Some(soft), _) => Block::Basic(soft),
            _ if own_bound => Block::OwnBound(range),
            (None, Some(hard)) => Block::Basic(hard),
            (None, None) => Block::Nothing,
        }
    }

    /// Returns the longest step that keeps every feasible variable within its tolerance.
    fn collect_blockers(&mut self, entering: Entering, smallest_pivot: f64) -> f64 {
        let phase_one = self.in_phase_one();
        let (state, primal) = (&self.state, &mut self.primal);
        primal.hard.clear();
        primal.soft.clear();
        let (mut longest_step, widest_slack) = (f64::MAX, self.options.primal_tolerance);
        for (position, entry) in self.vectors.column.entries() {
            let (basic, rate) = (&state.basics[position], entry.abs());
            let rises = entry * entering.direction < 0.0;
            let (above, below) = (basic.upper - basic.value, basic.value - basic.lower);
            let (ahead, behind) = if rises { (above, below) } else { (below, above) };
            let near = ahead - widest_slack <= longest_step * rate;
            let recovers = phase_one & (behind < 0.0);
            if !(near | recovers) || rate <= smallest_pivot || (phase_one && ahead < 0.0) {
                continue;
            }
            let variable = state.basic[position] as usize;
            let blocker = |side: Side| {
                let distance = state.bound(variable, side) - basic.value;
                Blocker {
                    position,
                    side,
                    step: if rises { distance } else { -distance } / rate,
                    rate,
                }
            };
            let (front, back) =
                if rises { (Side::Upper, Side::Lower) } else { (Side::Lower, Side::Upper) };
            if recovers {
                primal.soft.push(blocker(back));
            }
            if near && ahead.is_finite() {
                let slack = HARRIS_SHARE * self.problem.primal_tolerance[variable] / rate;
                let hard = blocker(front);
                longest_step = longest_step.min((hard.step + slack).max(0.01 * slack));
                primal.hard.push(hard);
            }
        }
        longest_step
    }

    /// Where to stop before `limit`, if the infeasibility stops falling there or if that gives a
    /// much safer pivot than `hard_rate`.
    fn choose_soft_blocker(
        &mut self,
        limit: f64,
        mut slope: f64,
        hard_rate: f64,
    ) -> Option<Blocker> {
        let soft = &mut self.primal.soft;
        soft.retain(|blocker| blocker.step <= limit);
        soft.sort_unstable_by(|a, b| a.step.total_cmp(&b.step));
        let turn = soft.iter().position(|blocker| {
            slope -= blocker.rate;
            slope <= 0.0
        });
        let passed = &soft[..turn.map_or(soft.len(), |turn| turn + 1)];
        let wanted = PIVOT_SHARE * passed.iter().fold(0.0, |most, blocker| blocker.rate.max(most));
        if turn.is_none() && hard_rate >= wanted {
            return None;
        }
        passed.iter().rev().find(|blocker| blocker.rate >= wanted).copied()
    }
}

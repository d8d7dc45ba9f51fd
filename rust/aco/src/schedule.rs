//! Plans the rounds: how long each is, how large its kernel, and where it starts.
//!
//! Fresh rounds grow, so an easy problem is solved early and a hard one gets a large kernel in the
//! end. Between them, shorter rounds search near the best point. With a budget, the last fresh
//! round is stretched or cut to end in time for its result to be refined.

use saiteki_base::Random;
use serde::{Deserialize, Serialize};

use crate::ColonyOptions;
use crate::moves::any_scale;

/// The first round's evaluations for each variable.
const FIRST_LENGTH: f64 = 15.0;
/// The most numbers that a kernel of adaptive size holds.
const KERNEL_NUMBERS: usize = 1 << 22;
const SMALLEST_KERNEL: usize = 4;
/// A fresh round is this many times as long as the one before.
const GROWTH: f64 = 5.0;
/// Beyond this many evaluations times the squared dimension, more rounds beat longer ones.
const AMPLE_LENGTH: f64 = 100.0;
/// The last fresh round of a budget grows to at most this many times its length.
const STRETCH: f64 = 3.0;
/// The length of a round near the best point, relative to the last fresh one.
const NEAR_SHARE: f64 = 0.2;
/// The first kernel size, relative to the root of the round's length.
const KERNEL_FACTOR: f64 = 0.7;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Style {
    /// Scouts cover the whole box.
    Fresh,
    /// Scouts gather near the best point.
    Near,
    /// Single points walk on from the best one by small changes, uphill too.
    Walk,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub style: Style,
    /// The deviation of scouts near the best point, as a share of the widths.
    pub radius: f64,
    pub kernel: usize,
    pub last_kernel: usize,
    pub ants: Option<usize>,
    length: f64,
    /// The evaluation counts of the whole run at which the round starts, and must end.
    start: u64,
    deadline: f64,
}

impl Plan {
    pub fn progress(&self, spent: u64, clock: u64) -> f64 {
        let elapsed = (clock - self.start) as f64 / (self.deadline - self.start as f64);
        elapsed.max(spent as f64 / self.length)
    }
}

/// What a plan depends on.
pub(crate) struct Situation<'a> {
    pub options: &'a ColonyOptions,
    pub clock: u64,
    pub variables: usize,
    pub block: usize,
    pub combinatorial: bool,
    /// The share of evaluations that goes to rounds, and not to refinement or the front.
    pub share: f64,
    /// The share of a budget that is kept for the time after the last fresh round.
    pub reserve: f64,
    /// Whether there is a point to search near.
    pub has_centre: bool,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Schedule {
    /// The number of the current round, from one.
    pub rounds: u64,
    fresh_rounds: u64,
    near_rounds_due: u32,
    fresh_length: f64,
}

impl Schedule {
    pub fn next(&mut self, now: &Situation, random: &mut Random) -> Plan {
        let budget = now.options.max_evals.map_or(f64::INFINITY, |limit| limit as f64);
        let (size, clock) = (now.variables.max(2) as f64, now.clock as f64);
        let shortest = (FIRST_LENGTH * size.min(100.0)).max(4.0 * now.block as f64);
        let fresh_deadline = budget * (1.0 - now.reserve);
        let room = (fresh_deadline - clock) * now.share;
        let first = self.rounds == 0;
        self.rounds += 1;

        let late = !first && room < 0.5 * self.fresh_length;
        let leads = self.near_rounds_due == 0 && !late;
        let (length, deadline) = if leads {
            let ample = (AMPLE_LENGTH * size * size).max(100.0 * now.block as f64).max(0.1 * clock);
            let wanted = (shortest * GROWTH.powi(self.fresh_rounds.min(20) as i32)).min(ample);
            self.fresh_length = match first {
                true => wanted.min(0.3 * room),
                false if room < STRETCH * wanted => room,
                false => wanted,
            };
            self.near_rounds_due = if first && !now.combinatorial { 0 } else { 1 };
            self.fresh_rounds += 1;
            (self.fresh_length, fresh_deadline)
        } else {
            self.near_rounds_due = 0;
            let share = if now.combinatorial { 2.0 } else { NEAR_SHARE };
            let left = (budget - clock) * now.share;
            ((share * self.fresh_length).min(0.8 * left).max(shortest.min(left)), budget)
        };

        let confined = !now.options.fresh_restarts || first && now.options.focus.is_some();
        let style = match (now.has_centre, leads) {
            (false, _) => Style::Fresh,
            (true, true) if !confined => Style::Fresh,
            (true, false) if now.combinatorial => Style::Walk,
            _ => Style::Near,
        };
        let length = length.max(2.0 * SMALLEST_KERNEL as f64);
        let (kernel, last_kernel) = kernel_sizes(now, style, length);
        Plan {
            style,
            radius: any_scale(0.02, 0.2, random),
            kernel,
            last_kernel,
            ants: now.options.ants.map(|ants| ants as usize),
            length,
            start: now.clock,
            deadline: deadline.max(clock + length),
        }
    }
}

/// At the start and at the end of a round. Size and generations both grow as the root of its length.
fn kernel_sizes(now: &Situation, style: Style, length: f64) -> (usize, usize) {
    if let Some(fixed) = now.options.kernel {
        return (fixed as usize, fixed as usize);
    }
    if style == Style::Walk {
        return (now.block.div_ceil(16), 1);
    }
    let variables = now.variables.max(1);
    let thrift = (30.0 / variables as f64).sqrt().min(1.0);
    let size = (KERNEL_FACTOR * length.sqrt() * thrift) as usize;
    let size = size.min(KERNEL_NUMBERS / variables).max(SMALLEST_KERNEL + 2);
    (size, (now.block / 4).clamp(SMALLEST_KERNEL, size))
}

//! What is left of the renewable resources over time, in two forms.

use saiteki_model::project::Demand;

use crate::build::LATEST;
use crate::plan::{Choice, Plan, Time};

/// Rounding allowed in sums of fractional amounts. Absolute.
pub const SLACK: f64 = 1e-10;
/// The longest horizon, and the longest mean duration, for which each period gets its own word.
const PACKED_HORIZON: Time = 1 << 20;
const PACKED_DURATION: Time = 40;

pub trait Profile {
    /// Empties the schedule. `backward` is for one built from the project's end.
    fn clear(&mut self, backward: bool);
    /// The first start from `ready` at which the activity fits, if there is one.
    fn first_fit(
        &self,
        activity: usize,
        choice: Choice,
        duration: Time,
        ready: Time,
    ) -> Option<Time>;
    /// Takes the activity's demands out of what is left; with `sign` -1, gives them back.
    fn book(&mut self, activity: usize, choice: Choice, start: Time, duration: Time, sign: f64);
    /// The use of a resource above its capacity, summed over time.
    fn overuse(&self, resource: usize) -> f64;
}

/// One word a period, with a lane for each resource: all are checked by one subtraction.
pub struct Packed {
    /// The top bit of each lane. It stays set as long as the lane is not overdrawn.
    guards: u64,
    full: u64,
    /// By activity, then by mode.
    demands: Vec<u64>,
    modes: usize,
    left: Vec<u64>,
    touched: usize,
}

impl Packed {
    /// For few hard resources with small, whole, constant amounts, and short durations.
    pub fn new(plan: &Plan) -> Option<Self> {
        let resources = &plan.project.resources;
        let lanes: Vec<usize> =
            (0..resources.len()).filter(|&resource| resources[resource].renewable).collect();
        let width = (64 / lanes.len().max(2)).min(32);
        let fits = |amount: f64| {
            amount.fract() == 0.0 && width > 1 && amount < f64::from(1u32 << (width - 1))
        };
        let pack = |resource: usize, amount: f64| {
            fits(amount).then(|| {
                (amount as u64) << (width * lanes.partition_point(|&lane| lane < resource))
            })
        };
        let capacity = |&resource: &usize| {
            if let [(_, amount)] = resources[resource].capacity[..] {
                pack(resource, amount)
            } else {
                None
            }
        };
        let full = lanes.iter().map(capacity).sum::<Option<u64>>()?;
        let guards = (0..lanes.len()).map(|lane| 1 << (width * (lane + 1) - 1)).sum();

        let modes = plan.tasks.iter().map(|task| task.modes.len()).max()?;
        let (mut demands, mut work, mut horizon) = (vec![0; modes * plan.tasks.len()], 0, 0);
        for (task, demands) in plan.tasks.iter().zip(demands.chunks_mut(modes)) {
            for (mode, packed) in task.modes.iter().zip(demands) {
                let constant = |demand: &Demand| {
                    pack(demand.resource, demand.amount)
                        .filter(|_| demand.from == 0 && demand.until == mode.duration)
                };
                *packed = mode.demands.iter().map(constant).sum::<Option<u64>>()?;
            }
            work += task.modes.iter().map(|mode| mode.duration).max()?.min(PACKED_HORIZON);
            let lags = [&task.before, &task.after]
                .map(|arcs| arcs.iter().map(|arc| arc.lag.min(PACKED_HORIZON)).max().unwrap_or(0));
            horizon += lags[0].max(lags[1])
                + task.start_window.0.max(task.end_window.0).min(PACKED_HORIZON);
        }
        let suits = plan.is_regular
            && plan.immediates.is_empty()
            && work + horizon < PACKED_HORIZON
            && work <= PACKED_DURATION * plan.tasks.len() as Time;
        suits.then(|| Self {
            guards,
            full: full | guards,
            demands,
            modes,
            left: vec![full | guards; (work + horizon) as usize + 1],
            touched: 0,
        })
    }
}

impl Profile for Packed {
    fn clear(&mut self, _: bool) {
        self.left[..std::mem::take(&mut self.touched)].fill(self.full);
    }

    #[inline]
    fn first_fit(
        &self,
        activity: usize,
        choice: Choice,
        duration: Time,
        ready: Time,
    ) -> Option<Time> {
        let demand = self.demands[activity * self.modes + choice.mode as usize];
        let (mut start, mut clear_until) = (ready as usize, ready as usize);
        // From the window's end backward, since a late clash rules out the most starts.
        loop {
            let end = start + duration as usize;
            match self.left[clear_until..end]
                .iter()
                .rposition(|left| (left - demand) & self.guards != self.guards)
            {
                Some(clash) => (start, clear_until) = (clear_until + clash + 1, end),
                None => return Some(start as Time),
            }
        }
    }

    #[inline]
    fn book(&mut self, activity: usize, choice: Choice, start: Time, duration: Time, sign: f64) {
        let demand = self.demands[activity * self.modes + choice.mode as usize];
        let change = if sign > 0.0 { demand.wrapping_neg() } else { demand };
        self.left[start as usize..(start + duration) as usize]
            .iter_mut()
            .for_each(|left| *left = left.wrapping_add(change));
        self.touched = self.touched.max((start + duration) as usize);
    }

    fn overuse(&self, _: usize) -> f64 {
        0.0
    }
}

/// For each resource, the times at which what is left changes. The horizon's length costs nothing.
pub struct Steps<'a> {
    plan: &'a Plan<'a>,
    backward: bool,
    /// (time, amount left from then on), closed by a step at the end of time.
    left: Vec<Vec<(Time, f64)>>,
}

impl<'a> Steps<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        Self { plan, backward: false, left: vec![Vec::new(); plan.project.resources.len()] }
    }

    #[inline]
    fn offsets(&self, demand: &Demand, duration: Time) -> (Time, Time) {
        if self.backward {
            (duration - demand.until, duration - demand.from)
        } else {
            (demand.from, demand.until)
        }
    }
}

/// The step in force at `time`. Most looks are near the end.
#[inline]
fn step_at(steps: &[(Time, f64)], time: Time) -> usize {
    let recent = steps.len().saturating_sub(8);
    match steps[recent..].iter().rposition(|step| step.0 <= time) {
        Some(place) => recent + place,
        None => steps[..recent].partition_point(|step| step.0 <= time) - 1,
    }
}

impl Profile for Steps<'_> {
    fn clear(&mut self, backward: bool) {
        self.backward = backward;
        for (left, resource) in self.left.iter_mut().zip(&self.plan.project.resources) {
            left.clear();
            // A backward pass only suggests an order, so it may ignore the calendar.
            if backward {
                left.push((0, resource.capacity.iter().map(|step| step.1).fold(0.0, f64::max)))
            } else {
                left.extend(&resource.capacity)
            }
            left.push((Time::MAX, 0.0));
        }
    }

    #[inline]
    fn first_fit(
        &self,
        activity: usize,
        choice: Choice,
        duration: Time,
        ready: Time,
    ) -> Option<Time> {
        let demands = &self.plan.tasks[activity].modes[choice.mode as usize].demands;
        let (mut start, mut content) = (ready, 0);
        for demand in demands.iter().cycle() {
            if content == demands.len() {
                break;
            }
            content += 1;
            if choice.overloads && self.plan.softness[demand.resource].is_some() {
                continue;
            }
            let (steps, (from, until)) =
                (&self.left[demand.resource], self.offsets(demand, duration));
            let mut place = step_at(steps, start + from);
            while steps[place].0 < start + until {
                place += 1;
                if steps[place - 1].1 < demand.amount - SLACK {
                    (start, content) =
                        (Some(steps[place].0).filter(|&time| time < 4 * LATEST)? - from, 1);
                }
            }
        }
        Some(start)
    }

    #[inline]
    fn book(&mut self, activity: usize, choice: Choice, start: Time, duration: Time, sign: f64) {
        for demand in &self.plan.tasks[activity].modes[choice.mode as usize].demands {
            let (from, until) = self.offsets(demand, duration);
            let (steps, from, until) =
                (&mut self.left[demand.resource], start + from, start + until);
            let mut place = step_at(steps, from);
            if steps[place].0 < from {
                place += 1;
                steps.insert(place, (from, steps[place - 1].1));
            }
            let first = place;
            while steps[place].0 < until {
                if steps[place + 1].0 > until {
                    steps.insert(place + 1, (until, steps[place].1));
                }
                steps[place].1 -= sign * demand.amount;
                place += 1;
            }
            // Back-to-back activities on a machine then make one step, not many.
            if first > 0 && steps[first - 1].1 == steps[first].1 {
                steps.remove(first);
            }
        }
    }

    fn overuse(&self, resource: usize) -> f64 {
        let overdrawn = self.left[resource].windows(2).filter(|pair| pair[0].1 < -1e-9);
        overdrawn.fold(0.0, |sum, pair| sum - pair[0].1 * (pair[1].0 - pair[0].0) as f64)
    }
}

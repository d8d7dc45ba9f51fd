//! Turns a list of activities into a schedule: each in turn starts as early as it can.
//!
//! Forward-backward improvement is that of Valls, Ballestín and Quintanilla, "Justification and
//! RCPSP: a technique that pays".

use saiteki_base::{Control, Random};

use crate::judge::{Judge, fill_spending, intruders};
use crate::plan::{Choice, Plan, Schedule, Time};
use crate::profile::Profile;

/// From this many activities on, the clock is read before each schedule.
const MANY_ACTIVITIES: usize = 500;
/// Times that the first of an immediate pair is put off before the pair is left violated.
const RETRIES: usize = 50;

pub struct Generator<'a, P> {
    pub plan: &'a Plan<'a>,
    control: &'a Control,
    profile: P,
    pub judge: Judge,
    /// Schedules made so far.
    pub schedules: u64,
    /// Whether a list sorted by start, or from the back by end, still respects the network.
    can_sort: bool,
    can_reverse: bool,
    has_modes: bool,
    keys: Vec<(Time, u32)>,
    spent: Vec<f64>,
    trial: Schedule,
    /// Whether an activity was placed where it does not fit.
    forced: bool,
}

impl<'a, P: Profile> Generator<'a, P> {
    pub fn new(plan: &'a Plan<'a>, profile: P, control: &'a Control) -> Self {
        let can_sort = plan.immediates.is_empty();
        let end_to_start =
            plan.tasks.iter().flat_map(|task| &task.before).all(|arc| !arc.from_start);
        Self {
            plan,
            control,
            profile,
            judge: Judge::default(),
            schedules: 0,
            can_sort,
            can_reverse: can_sort && end_to_start && plan.is_makespan && plan.is_regular,
            has_modes: plan.has_modes(),
            keys: Vec::new(),
            spent: Vec::new(),
            trial: Schedule::default(),
            forced: false,
        }
    }

    pub fn must_stop(&self) -> bool {
        self.plan.tasks.len() >= MANY_ACTIVITIES && self.control.stop_reason().is_some()
    }

    pub fn can_reverse(&self) -> bool {
        self.can_reverse
    }

    /// The earliest start that the arcs allow.
    #[inline]
    fn ready(&self, activity: usize, schedule: &Schedule, backward: bool) -> Time {
        let task = &self.plan.tasks[activity];
        let (arcs, floor) = if backward {
            (&task.after, 0)
        } else {
            (&task.before, task.start_window.0.max(schedule.choices[activity].hold))
        };
        arcs.iter().fold(floor, |ready, arc| {
            ready.max(
                arc.lag
                    + if arc.from_start { &schedule.starts } else { &schedule.ends }
                        [arc.other as usize],
            )
        })
    }

    #[inline]
    fn fit(
        &mut self,
        activity: usize,
        choice: Choice,
        ready: Time,
        backward: bool,
    ) -> (Time, Time) {
        let task = &self.plan.tasks[activity];
        let duration = task.modes[choice.mode as usize].duration;
        let ready = if backward { ready } else { ready.max(task.end_window.0 - duration) };
        let start =
            self.profile.first_fit(activity, choice, duration, ready).unwrap_or_else(|| {
                self.forced = true;
                self.profile
                    .first_fit(activity, Choice { overloads: true, ..choice }, duration, ready)
                    .unwrap_or(ready)
            });
        (start, start + duration)
    }

    #[inline]
    fn book(&mut self, activity: usize, (start, end): (Time, Time), schedule: &mut Schedule) {
        (schedule.starts[activity], schedule.ends[activity]) = (start, end);
        self.profile.book(activity, schedule.choices[activity], start, end - start, 1.0);
    }

    /// Places the list. With `random`, an activity may change to a mode that ends sooner. False if
    /// it stopped because the project would end after `cutoff`.
    fn place_all(
        &mut self,
        schedule: &mut Schedule,
        backward: bool,
        cutoff: Time,
        mut random: Option<&mut Random>,
    ) -> bool {
        self.schedules += 1;
        self.forced = false;
        self.profile.clear(backward);
        if !self.plan.immediates.is_empty() {
            self.place_with_pairs(schedule);
            return true;
        }
        if random.is_some() {
            fill_spending(self.plan, &schedule.choices, &mut self.spent);
        }
        for place in 0..schedule.list.len() {
            let activity = schedule.list[place] as usize;
            let ready = self.ready(activity, schedule, backward);
            let mut times = self.fit(activity, schedule.choices[activity], ready, backward);
            if random.as_mut().is_some_and(|random| random.chance(0.3)) {
                times =
                    self.hasten(activity, &mut schedule.choices[activity], ready, times, backward);
            }
            if times.1 + self.plan.tails[activity] > cutoff {
                return false;
            }
            self.book(activity, times, schedule);
        }
        true
    }

    /// Changes to the mode that ends soonest among those that overdraw no budget further.
    fn hasten(
        &mut self,
        activity: usize,
        choice: &mut Choice,
        ready: Time,
        mut times: (Time, Time),
        backward: bool,
    ) -> (Time, Time) {
        let (plan, modes) = (self.plan, &self.plan.tasks[activity].modes);
        for (other, mode) in modes.iter().enumerate() {
            let present = &modes[choice.mode as usize];
            let extra = |budget: usize| mode.spending[budget] - present.spending[budget];
            let affordable = (0..self.spent.len()).all(|budget| {
                extra(budget) <= 0.0
                    || self.spent[budget] + extra(budget) <= plan.budgets[budget].capacity
            });
            if other != choice.mode as usize && ready + mode.duration < times.1 && affordable {
                let changed = Choice { mode: other as u32, ..*choice };
                let sooner = self.fit(activity, changed, ready, backward);
                if sooner.1 < times.1 {
                    self.spent
                        .iter_mut()
                        .enumerate()
                        .for_each(|(budget, spent)| *spent += extra(budget));
                    (*choice, times) = (changed, sooner);
                }
            }
        }
        times
    }

    /// The second of an immediate pair is placed right after the first, which is put off if
    /// something has come between them. Later activities keep out of the gaps of pairs.
    fn place_with_pairs(&mut self, schedule: &mut Schedule) {
        let plan = self.plan;
        let (mut done, mut placed) = (vec![false; plan.tasks.len()], Vec::new());
        let mut put_off = vec![0; plan.tasks.len()];
        for place in 0..schedule.list.len() {
            let (leader, mark) = (schedule.list[place] as usize, placed.len());
            for retry in 0..=RETRIES {
                let mut pending = vec![leader];
                while let Some(activity) = pending.pop() {
                    if !done[activity]
                        && plan.tasks[activity].before.iter().all(|arc| done[arc.other as usize])
                    {
                        let times =
                            self.fit_outside_gaps(activity, put_off[activity], schedule, &done);
                        self.book(activity, times, schedule);
                        done[activity] = true;
                        placed.push(activity);
                        pending.extend(
                            plan.immediates
                                .iter()
                                .filter(|pair| pair.first == activity)
                                .map(|pair| pair.second),
                        );
                    }
                }
                let fresh = plan
                    .immediates
                    .iter()
                    .filter(|pair| placed[mark..].contains(&pair.first) && done[pair.second]);
                let broken = fresh
                    .map(|pair| {
                        (
                            pair.first,
                            intruders(plan, pair, schedule, placed[..mark].iter().copied()),
                        )
                    })
                    .find(|found| found.1.1 > 0);
                let Some((first, (intruder, _))) = broken.filter(|_| retry < RETRIES) else {
                    break;
                };
                put_off[first] = intruder + 1 - (schedule.ends[first] - schedule.starts[first]);
                for activity in placed.drain(mark..) {
                    let (start, end) = (schedule.starts[activity], schedule.ends[activity]);
                    self.profile.book(
                        activity,
                        schedule.choices[activity],
                        start,
                        end - start,
                        -1.0,
                    );
                    done[activity] = false;
                }
            }
        }
    }

    fn fit_outside_gaps(
        &mut self,
        activity: usize,
        put_off: Time,
        schedule: &Schedule,
        done: &[bool],
    ) -> (Time, Time) {
        let (plan, mut ready) = (self.plan, self.ready(activity, schedule, false).max(put_off));
        let uses = |resource: usize| {
            plan.mode(activity, &schedule.choices)
                .demands
                .iter()
                .any(|demand| demand.resource == resource)
        };
        loop {
            let times = self.fit(activity, schedule.choices[activity], ready, false);
            let pairs = plan
                .immediates
                .iter()
                .filter(|pair| done[pair.first] && done[pair.second] && uses(pair.resource));
            match pairs
                .map(|pair| schedule.ends[pair.first]..schedule.starts[pair.second])
                .find(|gap| gap.contains(&times.0))
            {
                Some(gap) => ready = gap.end,
                None => return times,
            }
        }
    }

    /// Times and ranks the schedule. False, with neither done, if its makespan would exceed `cutoff`.
    pub fn evaluate(
        &mut self,
        schedule: &mut Schedule,
        cutoff: Time,
        random: Option<&mut Random>,
    ) -> bool {
        let random = random.filter(|_| self.has_modes && self.plan.is_regular);
        let placed = self.place_all(schedule, false, cutoff, random);
        if placed {
            self.judge.rank(
                self.plan,
                schedule,
                &self.profile,
                self.forced || !self.plan.is_regular,
            );
        }
        placed
    }

    /// Orders the list by `time`; ties keep their order, or with `flip` reverse it.
    fn sort(&mut self, list: &mut [u32], flip: bool, time: impl Fn(usize) -> Time) {
        self.keys.clear();
        self.keys.extend(list.iter().map(|&activity| (time(activity as usize), activity)));
        if flip {
            self.keys.reverse();
        }
        // The list is nearly in order, so insertion is quickest unless it is long.
        if self.keys.len() > 200 {
            self.keys.sort_by_key(|key| key.0);
        }
        for next in 1..self.keys.len() {
            let (key, mut place) = (self.keys[next], next);
            while place > 0 && self.keys[place - 1].0 > key.0 {
                self.keys[place] = self.keys[place - 1];
                place -= 1;
            }
            self.keys[place] = key;
        }
        list.iter_mut().zip(&self.keys).for_each(|(activity, key)| *activity = key.1);
    }

    /// Puts the list in order of start, so that one schedule has about one list.
    pub fn normalise(&mut self, schedule: &mut Schedule) {
        if self.can_sort {
            self.sort(&mut schedule.list, false, |activity| schedule.starts[activity]);
        }
    }

    /// Pushes everything as late as it can go and then as early, and keeps that unless it is worse.
    pub fn justify(&mut self, schedule: &mut Schedule, random: &mut Random) {
        if self.can_reverse && !self.must_stop() {
            let mut trial = std::mem::take(&mut self.trial);
            trial.clone_from(schedule);
            self.sort(&mut trial.list, true, |activity| -trial.ends[activity]);
            self.place_all(
                &mut trial,
                true,
                Time::MAX,
                Some(&mut *random).filter(|_| self.has_modes),
            );
            self.sort(&mut trial.list, true, |activity| -trial.ends[activity]);
            if !self.must_stop()
                && self.evaluate(&mut trial, Time::MAX, Some(random))
                && trial.rank <= schedule.rank
            {
                std::mem::swap(schedule, &mut trial);
            }
            self.trial = trial;
        }
        self.normalise(schedule);
    }
}

//! Changes to a list and its choices. Each keeps the list in line with the network.

use saiteki_base::Random;

use crate::judge::fill_spending;
use crate::plan::{Choice, Plan, Schedule, Time};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Move {
    /// `later` goes before `earlier`, taking along what it waits for.
    Advance {
        earlier: u32,
        later: u32,
    },
    /// `earlier` goes after `later`, taking along what waits for it.
    Defer {
        earlier: u32,
        later: u32,
    },
    Choose {
        activity: u32,
        choice: Choice,
    },
}

#[derive(Default)]
pub struct Mover {
    marked: Vec<bool>,
    carried: Vec<u32>,
    spent: Vec<f64>,
}

impl Mover {
    /// False if the network forbids the move, which then changes nothing.
    pub fn apply(
        &mut self,
        plan: &Plan,
        chosen: Move,
        schedule: &mut Schedule,
        random: &mut Random,
    ) -> bool {
        let (Move::Advance { earlier, later } | Move::Defer { earlier, later }) = chosen else {
            if let Move::Choose { activity, choice } = chosen {
                schedule.choices[activity as usize] = choice;
                self.balance_budgets(plan, &mut schedule.choices, activity as usize, random);
            }
            return true;
        };
        let place =
            |activity: u32| schedule.list.iter().position(|&other| other == activity).unwrap_or(0);
        let (first, last) = (place(earlier), place(later));
        let Some(stretch) = schedule.list.get_mut(first..=last).filter(|stretch| stretch.len() > 1)
        else {
            return false;
        };
        self.marked.clear();
        self.marked.resize(plan.tasks.len(), false);
        let waits_for = |activity: u32| {
            plan.tasks[activity as usize].listed_after.iter().map(|&other| other as usize)
        };
        let advancing = matches!(chosen, Move::Advance { .. });
        self.marked[if advancing { later } else { earlier } as usize] = true;
        if advancing {
            for &activity in stretch.iter().rev() {
                if self.marked[activity as usize] {
                    waits_for(activity).for_each(|other| self.marked[other] = true);
                }
            }
        } else {
            for &activity in &*stretch {
                self.marked[activity as usize] |=
                    waits_for(activity).any(|other| self.marked[other]);
            }
        }
        if self.marked[earlier as usize] && self.marked[later as usize] {
            return false;
        }
        self.carried.clear();
        for goes_first in [true, false] {
            self.carried.extend(
                stretch.iter().filter(|&&activity| {
                    (self.marked[activity as usize] == advancing) == goes_first
                }),
            );
        }
        stretch.copy_from_slice(&self.carried);
        true
    }

    /// Changes the modes of others than `kept` at random, as long as that overdraws the hard budgets no further.
    pub fn balance_budgets(
        &mut self,
        plan: &Plan,
        choices: &mut [Choice],
        kept: usize,
        random: &mut Random,
    ) {
        fill_spending(plan, choices, &mut self.spent);
        let overdraft = |spent: &dyn Fn(usize) -> f64| -> f64 {
            let hard =
                plan.budgets.iter().enumerate().filter(|(_, budget)| budget.softness.is_none());
            hard.map(|(number, budget)| (spent(number) - budget.capacity).max(0.0)).sum()
        };
        let mut present = overdraft(&|budget| self.spent[budget]);
        for _ in 0..10 * choices.len() {
            if present <= 0.0 {
                break;
            }
            let activity = random.below(choices.len());
            let modes = &plan.tasks[activity].modes;
            let other = random.below(modes.len());
            let extra = |budget: usize| {
                modes[other].spending[budget]
                    - modes[choices[activity].mode as usize].spending[budget]
            };
            let changed = overdraft(&|budget| self.spent[budget] + extra(budget));
            if activity != kept && (changed < present || changed == present && random.chance(0.1)) {
                self.spent
                    .iter_mut()
                    .enumerate()
                    .for_each(|(budget, spent)| *spent += extra(budget));
                (choices[activity].mode, present) = (other as u32, changed);
            }
        }
    }
}

/// Some other choice for an activity, if it has any. `shift` is how far it should move, if known.
pub fn other_choice(
    plan: &Plan,
    schedule: &Schedule,
    activity: u32,
    shift: Time,
    random: &mut Random,
) -> Option<Move> {
    let (own, modes) =
        (schedule.choices[activity as usize], plan.tasks[activity as usize].modes.len());
    let (start, end) = (schedule.starts[activity as usize], schedule.ends[activity as usize]);
    let other = random.below(schedule.starts.len());
    let choice = match random.below(if plan.is_regular { 1 } else { 7 }) {
        0 | 1 => Choice {
            mode: ((own.mode as usize + 1 + random.below(modes.max(2) - 1)) % modes) as u32,
            ..own
        },
        2 if plan.softness.iter().any(Option::is_some) => {
            Choice { overloads: !own.overloads, ..own }
        }
        3 => Choice { hold: 0, ..own },
        _ if shift != 0 => Choice { hold: start + shift, ..own },
        // Times matter where they line up with another activity's, or within a few durations.
        4 => Choice {
            hold: [schedule.starts[other], schedule.ends[other]][random.below(2)]
                - (end - start) * random.integer(0, 1),
            ..own
        },
        _ => {
            let span =
                (2.0 * (schedule.ends[other] + 2) as f64).powf(random.unit()).min(1e12) as Time;
            Choice { hold: start + span * [-1, 1][random.below(2)], ..own }
        }
    };
    (choice != own).then_some(Move::Choose { activity, choice })
}

/// A move of some activity past one near it in the list.
pub fn random_shift(schedule: &Schedule, random: &mut Random) -> Move {
    let count = schedule.list.len();
    let first = random.below(count);
    let last = (first + 1 + random.below(2 + count.isqrt() * 2)).min(count - 1);
    let (earlier, later) = (schedule.list[first], schedule.list[last]);
    if random.chance(0.5) {
        Move::Advance { earlier, later }
    } else {
        Move::Defer { earlier, later }
    }
}

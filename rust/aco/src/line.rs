//! A backtracking line search from the best member of a kernel along its pseudo-gradient.

use serde::{Deserialize, Serialize};

use crate::space::Space;

const TRIALS: u32 = 3;
/// After failures the searches become this rare, in generations.
const LONGEST_PAUSE: u32 = 32;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct LineSearch {
    direction: Vec<f64>,
    /// The first step of the next search.
    opening: f64,
    step: f64,
    trials_left: u32,
    waiting: bool,
    pause: u32,
    rested: u32,
}

impl LineSearch {
    pub fn new() -> Self {
        let direction = Vec::new();
        Self {
            direction,
            opening: 1.0,
            step: 0.0,
            trials_left: 0,
            waiting: false,
            pause: 1,
            rested: 0,
        }
    }

    /// Called once a generation. Starts a search if one is due.
    pub fn offer(&mut self, direction: impl FnOnce() -> Vec<f64>) {
        self.rested += 1;
        if self.trials_left == 0 && self.rested >= self.pause {
            self.direction = direction();
            (self.step, self.trials_left, self.rested) = (self.opening, TRIALS, 0);
        }
    }

    pub fn ask(&mut self, space: &Space, origin: &[f64]) -> Option<Vec<f64>> {
        if self.waiting || self.trials_left == 0 {
            return None;
        }
        let mut x = origin.to_vec();
        for &at in &space.free {
            let limit = 2.0 * space.largest_deviation(at);
            let step = (self.step * self.direction[at]).max(-limit).min(limit);
            x[at] = space.variables[at].nearest(x[at] + step);
        }
        self.waiting = x != origin;
        if !self.waiting {
            self.trials_left = 0;
        }
        self.waiting.then_some(x)
    }

    pub fn tell(&mut self, improved: bool) {
        self.waiting = false;
        if improved {
            (self.opening, self.trials_left, self.pause) = ((2.0 * self.step).min(4.0), 0, 1);
            return;
        }
        self.step /= 3.0;
        self.trials_left -= 1;
        if self.trials_left == 0 {
            self.opening = (0.7 * self.opening).max(0.1);
            self.pause = (2 * self.pause).min(LONGEST_PAUSE);
        }
    }
}

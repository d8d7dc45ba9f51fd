//! Escapes from a local minimum that no weight can change, as in a model without constraints.
//!
//! Worsening steps are let through at a falling temperature, as in Kirkpatrick, Gelatt and Vecchi,
//! "Optimization by simulated annealing". The temperature comes from the scores at the minimum.

use crate::descent::Walker;
use crate::state::{DOWN, SIGNS, State, UP};
use crate::tolerance::{COLDEST, HOTTEST};

/// A step this many temperatures uphill is not even drawn for.
const HOPELESS: f64 = 12.0;

pub struct Cooling {
    scale: f64,
    sweeps: u64,
    done: u64,
}

impl Cooling {
    pub fn new(state: &State, sweeps: u64) -> Self {
        let steps = (0..state.x.len()).flat_map(|variable| [(variable, DOWN), (variable, UP)]);
        let scores = steps
            .filter(|&(variable, way)| state.can_step(variable, way))
            .map(|(variable, way)| state.score(variable, way).abs());
        let (sum, count) =
            scores.fold((0.0, 0.0), |(sum, count), score| (sum + score, count + 1.0));
        Self { scale: (sum / f64::max(count, 1.0)).max(f64::MIN_POSITIVE), sweeps, done: 0 }
    }

    /// Offers each variable one step. False once it is cold; a descent should follow.
    pub fn sweep(&mut self, walker: &mut Walker) -> bool {
        let temperature =
            self.scale * (HOTTEST + (COLDEST - HOTTEST) * self.done as f64 / self.sweeps as f64);
        let problem = walker.state.problem;
        let rowless = problem.rows.is_empty();
        for variable in 0..problem.len() {
            let (value, range) = (walker.state.x[variable], problem.range[variable]);
            let direction =
                if range == 1.0 { usize::from(value == 0.0) } else { walker.random.below(2) };
            let score = walker.state.score(variable, direction);
            if score > HOPELESS * temperature
                || range != 1.0 && !walker.state.can_step(variable, direction)
            {
                continue;
            }
            // Level steps are taken only mostly, or a sweep would carry them all along in lockstep.
            let (draw, rise) = (walker.random.unit(), score / temperature);
            if draw < 0.95
                && (rise <= 0.0
                    || draw * (1.0 + rise * (1.0 + 0.5 * rise)) < 1.0 && draw < (-rise).exp())
            {
                if rowless {
                    walker.state.step_without_rows(variable, SIGNS[direction])
                } else {
                    walker.state.step(variable, SIGNS[direction])
                }
            }
        }
        walker.state.work += 2 * problem.len() as u64;
        self.done += 1;
        self.done < self.sweeps
    }
}

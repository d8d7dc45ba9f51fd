//! A last look at an optimum, for reduced costs that are tiny but real.
//!
//! A wrong sign within the tolerance costs little when the variable cannot move far. With no bound
//! ahead, 1e-11 a unit can add up to any amount, and the optimum would be false.

use saiteki_base::Control;

use super::{Algorithm, Limits, Simplex, Snapshot, Termination};
use crate::tolerance::{DUAL_NOISE, REAL_REDUCED_COST, TIGHTEST};

/// Further iterations are more likely to chase rounding errors than real gains.
const MOST_ITERATIONS: u64 = 200;

impl Simplex {
    /// Goes on from an optimum with tolerances that are relative to each reduced cost's own terms.
    /// If that leads to no verdict within `iterations`, the optimum stands.
    pub(super) fn sharpen(&mut self, control: &Control, iterations: u64) -> Termination {
        let duals = (0..self.row_count()).map(|row| self.scaled_dual(row).abs());
        let noise = DUAL_NOISE * duals.fold(0.0, f64::max);
        let overlooked = |variable: usize| {
            let violation =
                self.state.side[variable].dual_violation(self.state.reduced_cost[variable]);
            violation > noise && violation > self.sharp_tolerance(variable, noise)
        };
        if !(0..self.variable_count()).any(overlooked) {
            return Termination::Optimal;
        }
        let mut optimum = Snapshot::default();
        self.save(&mut optimum);
        let sharp = (0..self.variable_count())
            .map(|variable| self.sharp_tolerance(variable, noise))
            .collect();
        let usual = std::mem::replace(&mut self.problem.dual_tolerance, sharp);
        let limits = Limits { iterations: iterations.min(MOST_ITERATIONS), ..Limits::default() };
        let termination = self.run(Algorithm::Primal, control, limits, true);
        self.problem.dual_tolerance = usual;
        if matches!(termination, Termination::Optimal | Termination::Unbounded) {
            return termination;
        }
        self.restore(&optimum);
        Termination::Optimal
    }

    fn sharp_tolerance(&self, variable: usize, noise: f64) -> f64 {
        let usual = self.problem.dual_tolerance[variable];
        let magnitude = match variable < self.column_count() {
            true => self.reduced_cost_with_magnitude(variable).1,
            false => 0.0,
        };
        let range = self.state.upper[variable] - self.state.lower[variable];
        let harmless = (REAL_REDUCED_COST * magnitude).max(usual / range.max(1.0));
        let tightest = TIGHTEST * self.problem.scale[variable].min(1.0);
        harmless.max(tightest).max(noise).min(usual)
    }
}

//! The objective feasibility pump (Achterberg and Berthold, "Improving the feasibility pump"), with
//! the propagating rounding of Fischetti and Salvagnin, "Feasibility pump 2.0".

use saiteki_base::Reason;

use crate::relaxation::Relaxation;
use crate::run::Counts;
use crate::search::Worker;

const MOST_ROUNDS: usize = 100;

/// The weight of the true objective shrinks by this factor each round.
const DECAY: f64 = 0.8;

/// About this many columns are flipped to leave a cycle.
const FLIPS: usize = 20;

impl Worker<'_> {
    /// Starts from the solved relaxation, and works on a copy of it.
    pub(super) fn pump(&mut self, budget: u64) -> Result<(), Reason> {
        let mut projector = self.relaxation.clone();
        let (problem, end) = (self.problem, self.work() + budget);
        let norm = problem.program.cost.iter().map(|cost| cost * cost).sum::<f64>().sqrt();
        let mut weight = (problem.integers.len() as f64).sqrt() / norm.max(1e-9);
        let (mut x, mut seen) = (projector.x().to_vec(), Vec::new());
        for _ in 0..MOST_ROUNDS {
            let mut rounded = self.pump_rounding(&x)?;
            if self.has_incumbent() || self.work() > end {
                break;
            }
            while seen.contains(&fingerprint(&problem.integers, &rounded)) && self.work() <= end {
                self.flip(&x, &mut rounded);
            }
            seen.push(fingerprint(&problem.integers, &rounded));
            weight *= DECAY;
            let mut costs: Vec<f64> =
                problem.program.cost.iter().map(|cost| weight * cost).collect();
            for &column in &problem.integers {
                let (target, domain) = (rounded[column], &self.domain);
                costs[column] += f64::from(target <= domain.lower(column))
                    - f64::from(target >= domain.upper(column));
            }
            let Some(projection) = self.project(&mut projector, &costs, end)? else { break };
            x = projection;
        }
        Ok(())
    }

    fn project(
        &mut self,
        projector: &mut Relaxation,
        costs: &[f64],
        end: u64,
    ) -> Result<Option<Vec<f64>>, Reason> {
        let (work, iterations) = (projector.work(), projector.iterations());
        let limit = (end.saturating_sub(self.work()) / self.spent.iteration_cost())
            .min(self.iterations_left());
        let solved = projector.minimize(costs, limit, &self.run.quiet);
        self.charge(Counts {
            nodes: 0,
            work: projector.work() - work,
            iterations: projector.iterations() - iterations,
        });
        Ok(solved?.then(|| projector.x().to_vec()))
    }

    /// Rounds with propagation as far as that holds, and plainly from there on.
    fn pump_rounding(&mut self, x: &[f64]) -> Result<Vec<f64>, Reason> {
        let level = self.domain.level();
        let holds = self.fix_towards(x)?;
        let rounded =
            (0..x.len()).map(|column| self.domain.clamp(column, x[column].round())).collect();
        let outcome = if holds { self.finish_fixed("feasibility_pump") } else { Ok(()) };
        self.domain.backtrack(level);
        outcome.map(|()| rounded)
    }

    /// Moves the columns in which the rounding differs most from `x`, with some noise.
    fn flip(&mut self, x: &[f64], rounded: &mut [f64]) {
        let noisy = |&column: &usize| {
            ((x[column] - rounded[column]).abs() + 0.3 * self.random.unit(), column)
        };
        let mut order: Vec<(f64, usize)> = self.problem.integers.iter().map(noisy).collect();
        order.sort_unstable_by(|first, second| second.0.total_cmp(&first.0));
        self.other_work += 100_000 + 50 * order.len() as u64;
        for &(_, column) in order.iter().take(1 + self.random.below(2 * FLIPS)) {
            let up = x[column] > rounded[column] || rounded[column] <= self.domain.lower(column);
            rounded[column] =
                self.domain.clamp(column, rounded[column] + if up { 1.0 } else { -1.0 });
        }
    }
}

fn fingerprint(columns: &[usize], x: &[f64]) -> u64 {
    let add = |hash: u64, &column: &usize| {
        (hash.rotate_left(7) ^ x[column] as i64 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    columns.iter().fold(1, add)
}

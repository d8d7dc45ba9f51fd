//! The inequality that refutes a node: its rows summed with the multipliers of the Farkas ray, or
//! with the duals and added to the cutoff. It is valid whatever errors the multipliers have.

use super::Relaxation;
use crate::bound::slot_of;
use crate::domain::Domain;
use crate::inequality::Inequality;
use crate::tolerance::{PROOF_ROUNDING, SUM_ERROR, ZERO};

impl Relaxation<'_> {
    /// After `Verdict::Refuted`: an inequality that holds at the root and fails within `domain`.
    pub fn proof(&mut self, domain: &Domain, cutoff: f64) -> Option<Inequality> {
        let (problem, program) = (self.problem, &self.problem.program);
        self.sum.clear();
        self.sum.reserve(problem.column_count());
        let mut side = 0.0;
        let multipliers: Vec<(usize, f64)> = if self.objective == f64::INFINITY {
            self.quadratic_multipliers().unwrap_or_else(|| self.simplex.farkas_ray().collect())
        } else {
            side = cutoff - program.offset + self.add_tangent();
            let costs = program.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0);
            costs.for_each(|(column, &cost)| self.sum.add(column, cost));
            self.quadratic_multipliers().unwrap_or_else(|| {
                self.simplex.row_duals().enumerate().filter(|(_, dual)| *dual != 0.0).collect()
            })
        };
        for (row, multiplier) in multipliers {
            let (line, lower, upper) = match row
                .checked_sub(problem.row_count())
                .map(|cut| &self.cuts[cut])
            {
                Some(cut) => ((&cut.columns[..], &cut.values[..]), f64::NEG_INFINITY, cut.side),
                None => (problem.rows.line(row), program.row_lower[row], program.row_upper[row]),
            };
            let bound = if multiplier > 0.0 { lower } else { upper };
            if bound.is_finite() {
                self.sum.add_all(line, -multiplier);
                self.work += 4 + 2 * line.0.len() as u64;
                let size = line.1.iter().fold(bound.abs(), |size, value| size + value.abs());
                side += PROOF_ROUNDING * multiplier.abs() * size - multiplier * bound;
            }
        }
        self.work += (problem.column_count() + problem.row_count() + 8 * self.sum.len()) as u64;
        let largest = self.sum.entries().fold(0.0, |largest, (_, value)| value.abs().max(largest));
        let mut proof = Inequality { side, ..Inequality::default() };
        for (column, value) in self.sum.entries() {
            let slot = slot_of(column, value);
            let least = domain.root_limit(slot);
            let is_idle = !problem.is_whole(column) && domain.limit(slot) == least;
            if least.is_finite()
                && (is_idle
                    || value.abs() <= ZERO * largest
                    || least == -domain.root_limit(slot ^ 1))
            {
                proof.side -= value.abs() * least;
            } else if value.abs() > SUM_ERROR * largest.min(1e3) {
                proof.push(column, value);
            }
        }
        if self.objective == f64::INFINITY && proof.len() > 0 {
            proof.scale((-proof.largest().log2().round()).exp2());
        }
        (domain.least_violation(&proof) > 0.0).then_some(proof)
    }
}

//! The starting point: least squares estimates, moved well inside the bounds.
//!
//! Mehrotra, "On the implementation of a primal-dual interior point method", section 7.

use saiteki_base::Reason;
use saiteki_ldlt::vector::{add_scaled, dot, largest};

use super::Iteration;
use super::newton::{Accuracy, Regularization};

/// A gap this many times the size of the estimate is left out of the averages: its bound is
/// probably a stand-in for infinity.
const FAR: f64 = 1e3;

impl Iteration<'_> {
    pub(super) fn start(&mut self) -> Result<(), Reason> {
        self.newton.barrier().fill(1.0);
        self.newton.factor(Regularization { primal: 0.0, dual: 1e-8 })?;
        self.estimate_primal();
        self.estimate_dual();
        self.move_inside();
        Ok(())
    }

    /// The solution of the rows nearest to the point of the box that is nearest to zero.
    fn estimate_primal(&mut self) {
        let (form, point) = (self.form, &mut self.point);
        for (variable, x) in point.x.iter_mut().enumerate() {
            *x = 0f64.max(form.lower[variable]).min(form.upper[variable]);
        }
        let mut step: Vec<f64> = form.hessian.dots(&point.x).iter().map(|slope| -slope).collect();
        let mut lack: Vec<f64> = (0..form.row_count())
            .map(|row| form.side[row] - form.rows.dot(row, &point.x))
            .collect();
        self.newton.set_accuracy(Accuracy { dual: 1.0, primal: 1e-4 * (1.0 + largest(&lack)) });
        self.newton.solve(&mut step, &mut lack);
        add_scaled(&mut point.x, 1.0, &step);
        for (bound, &variable) in form.bounds.variable.iter().enumerate() {
            point.gap[bound] =
                form.bounds.sign[bound] * (point.x[variable as usize] - form.bounds.value[bound]);
        }
    }

    /// The duals that leave the shortest reduced costs.
    fn estimate_dual(&mut self) {
        let (form, point) = (self.form, &mut self.point);
        let mut gradient = form.hessian.dots(&point.x);
        add_scaled(&mut gradient, 1.0, &form.cost);
        let mut side: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
        self.newton.set_accuracy(Accuracy { dual: 1.0, primal: 1e-4 * (1.0 + largest(&side)) });
        self.newton.solve(&mut side, &mut point.y);
        for (bound, &variable) in form.bounds.variable.iter().enumerate() {
            let variable = variable as usize;
            let reduced_cost = gradient[variable] - form.columns.dot(variable, &point.y);
            let signed = form.bounds.sign[bound] * reduced_cost;
            let is_boxed = form.lower[variable].is_finite() && form.upper[variable].is_finite();
            point.z[bound] = if is_boxed { signed.max(0.0) } else { signed };
        }
    }

    /// Short steps show that the optimum is far larger than the point, which the method cannot
    /// approach from below. This goes back inside by as much as the latest direction wanted to move.
    pub(super) fn restart(&mut self) {
        let (point, step) = (&mut self.point, &self.direction.step);
        let gap_shift = largest(&step.gap).max(1.0);
        let multiplier_shift = largest(&step.z).max(1.0);
        let far = FAR * gap_shift;
        for (gap, multiplier) in point.gap.iter_mut().zip(&mut point.z) {
            *gap += gap_shift;
            *multiplier += multiplier_shift * (far / *gap).min(1.0);
        }
    }

    fn move_inside(&mut self) {
        let point = &mut self.point;
        let far = (FAR * largest(&point.x)).max(1e8);
        let near: Vec<usize> = (0..point.z.len()).filter(|&bound| point.gap[bound] < far).collect();
        let shifted = |values: &[f64], floor: f64| -> Vec<f64> {
            let lowest = near.iter().fold(0.0, |lowest: f64, &bound| lowest.min(values[bound]));
            near.iter().map(|&bound| values[bound] + floor - 1.5 * lowest).collect()
        };
        let (gaps, multipliers) = (shifted(&point.gap, 1.0), shifted(&point.z, 1.0));
        let product = 0.5 * dot(&gaps, &multipliers);
        let gap_shift = product / multipliers.iter().sum::<f64>();
        let multiplier_shift = product / gaps.iter().sum::<f64>();
        let mut sum = 0.0;
        for (at, &bound) in near.iter().enumerate() {
            sum += (gaps[at] + gap_shift) * (multipliers[at] + multiplier_shift);
            point.z[bound] = multipliers[at] + multiplier_shift;
        }
        let mean = if near.is_empty() { far } else { sum / near.len() as f64 };
        for bound in (0..point.z.len()).filter(|&bound| point.gap[bound] >= far) {
            point.z[bound] = mean / point.gap[bound];
        }
        near.iter().zip(&gaps).for_each(|(&bound, gap)| point.gap[bound] = gap + gap_shift);
    }
}

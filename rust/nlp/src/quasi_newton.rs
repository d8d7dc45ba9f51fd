//! A dense BFGS approximation to the Hessian of the Lagrangian, over the nonlinear variables.
//!
//! Damping keeps it positive definite (Powell, "A fast algorithm for nonlinearly constrained
//! optimization calculations").

use saiteki_ldlt::symmetric_product;
use saiteki_ldlt::vector::dot;
use saiteki_linalg::SparseMatrix;

use crate::program::{Bounds, Program};

/// The curvature along a step is kept at no less than this share of the model's.
const DAMPING: f64 = 0.2;

/// The range of the multiple of the identity that the first step suggests.
const FIRST_CURVATURE: (f64, f64) = (1e-4, 1e4);

#[derive(Clone)]
pub(crate) struct QuasiNewton {
    /// The lower triangle by rows. Each line ends with its diagonal entry.
    pub matrix: SparseMatrix,
    nonlinear: Vec<usize>,
    /// Whether no step has been learnt from since the last reset.
    pub is_fresh: bool,
    /// The point, gradient and Jacobian of the previous iterate.
    previous: Option<(Vec<f64>, Vec<f64>, SparseMatrix)>,
}

impl QuasiNewton {
    pub fn new(program: &Program) -> Self {
        let nonlinear = program.nonlinear_variables();
        let mut matrix = SparseMatrix::new(program.variable_count);
        for variable in 0..program.variable_count {
            let earlier =
                nonlinear.binary_search(&variable).map_or(&[][..], |place| &nonlinear[..place]);
            matrix.push_line(earlier.iter().chain([&variable]).map(|&other| (other, 0.0)));
        }
        Self { matrix, nonlinear, is_fresh: true, previous: None }
    }

    pub fn reset(&mut self) {
        (self.is_fresh, self.previous) = (true, None);
        self.set_identity(1.0);
    }

    fn set_identity(&mut self, multiple: f64) {
        self.matrix.values.fill(0.0);
        for &variable in &self.nonlinear {
            self.matrix.values[self.matrix.starts[variable + 1] - 1] = multiple;
        }
    }

    /// Learns from the step to `x`, at which `program` is differentiated.
    pub fn update(&mut self, program: &Program, bounds: &Bounds, x: &[f64], multipliers: &[f64]) {
        let now = (x.to_vec(), program.gradient.clone(), program.jacobian.clone());
        let Some((old_x, old_gradient, mut jacobian)) = self.previous.replace(now) else { return };
        jacobian
            .values
            .iter_mut()
            .zip(&program.jacobian.values)
            .for_each(|(old, new)| *old = new - *old);
        let of_rows = jacobian.combination(multipliers);
        let (mut step, mut change) = (vec![0.0; x.len()], vec![0.0; x.len()]);
        for &variable in self.nonlinear.iter().filter(|&&variable| !bounds.is_fixed(variable)) {
            step[variable] = x[variable] - old_x[variable];
            change[variable] =
                of_rows[variable] + program.gradient[variable] - old_gradient[variable];
        }
        let curvature = dot(&step, &change);
        if self.is_fresh && curvature > 0.0 {
            self.set_identity(
                (curvature / dot(&step, &step)).clamp(FIRST_CURVATURE.0, FIRST_CURVATURE.1),
            );
        }
        let mut image = vec![0.0; x.len()];
        symmetric_product(&self.matrix, &step, &mut image);
        let modelled = dot(&step, &image);
        if !(modelled > f64::MIN_POSITIVE.sqrt() && dot(&change, &change).is_finite()) {
            return;
        }
        if curvature < DAMPING * modelled {
            let share = (1.0 - DAMPING) * modelled / (modelled - curvature);
            change
                .iter_mut()
                .zip(&image)
                .for_each(|(change, image)| *change = share * *change + (1.0 - share) * image);
        }
        let curvature = curvature.max(DAMPING * modelled);
        for &variable in &self.nonlinear {
            let (gained, lost) = (change[variable] / curvature, image[variable] / modelled);
            let span = self.matrix.span(variable);
            for (value, &other) in self.matrix.values[span].iter_mut().zip(&self.nonlinear) {
                *value += gained * change[other] - lost * image[other];
            }
        }
        self.is_fresh = false;
    }
}

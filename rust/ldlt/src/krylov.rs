//! Iterative solvers that need only products with the matrix and a preconditioner.
//!
//! Hestenes and Stiefel, "Methods of conjugate gradients for solving linear systems"; Eisenstat,
//! Elman and Schultz, "Variational iterative methods for nonsymmetric systems of linear equations".

use saiteki_base::{Control, Reason};

use crate::vector::{add_scaled, dot, length};

/// A square linear system.
pub trait Operator {
    /// `product = matrix * vector`.
    fn apply(&mut self, vector: &[f64], product: &mut [f64]);

    /// Overwrites `vector` with an approximation of the inverse matrix times it.
    fn precondition(&mut self, vector: &mut [f64]);
}

#[derive(Debug, Clone, Copy)]
pub struct Goal {
    /// The Euclidean length of the residual that is small enough. Absolute.
    pub residual: f64,
    pub iterations: usize,
}

/// Where an iteration ended.
#[derive(Debug, Clone, Copy)]
pub struct Reached {
    pub residual: f64,
    pub iterations: usize,
}

/// For a positive definite matrix and preconditioner. Starts from zero.
pub fn conjugate_gradients(
    operator: &mut impl Operator,
    side: &[f64],
    solution: &mut [f64],
    goal: Goal,
    control: &Control,
) -> Result<Reached, Reason> {
    solution.fill(0.0);
    let mut residual = side.to_vec();
    let (mut direction, mut image) = (vec![0.0; side.len()], vec![0.0; side.len()]);
    let mut reached = Reached { residual: length(side), iterations: 0 };
    let mut previous = f64::INFINITY;
    while reached.residual > goal.residual && reached.iterations < goal.iterations {
        control.check()?;
        image.copy_from_slice(&residual);
        operator.precondition(&mut image);
        let energy = dot(&residual, &image);
        let memory = energy / previous;
        direction.iter_mut().zip(&image).for_each(|(old, new)| *old = new + memory * *old);
        operator.apply(&direction, &mut image);
        let step = energy / dot(&direction, &image);
        if !(step > 0.0 && step.is_finite()) {
            break;
        }
        add_scaled(solution, step, &direction);
        add_scaled(&mut residual, -step, &image);
        previous = energy;
        reached = Reached { residual: length(&residual), iterations: reached.iterations + 1 };
    }
    Ok(reached)
}

/// Generalised conjugate residuals, for any matrix and a preconditioner that may vary. The residual
/// never grows. Two vectors are kept for each iteration, so it suits strong preconditioners, such
/// as the factor of a regularised matrix.
#[derive(Debug, Clone, Default)]
pub struct ConjugateResiduals {
    /// Directions, with their orthonormal images.
    basis: Vec<(Vec<f64>, Vec<f64>)>,
}

/// Two iterations in a row that each leave this share of the residual end the iteration.
const STAGNATION: f64 = 0.7;

impl ConjugateResiduals {
    /// Improves `solution`, whose residual (right side less product) is given and kept up to date.
    pub fn improve(
        &mut self,
        operator: &mut impl Operator,
        residual: &mut [f64],
        solution: &mut [f64],
        goal: Goal,
    ) -> Reached {
        let mut reached = Reached { residual: length(residual), iterations: 0 };
        let mut slow_steps = 0;
        while reached.residual > goal.residual
            && reached.iterations < goal.iterations
            && slow_steps < 2
        {
            if self.basis.len() == reached.iterations {
                self.basis.push(Default::default());
            }
            let (earlier, rest) = self.basis.split_at_mut(reached.iterations);
            let (direction, image) = &mut rest[0];
            direction.clear();
            direction.extend_from_slice(residual);
            image.resize(residual.len(), 0.0);
            operator.precondition(direction);
            operator.apply(direction, image);
            for (old_direction, old_image) in &*earlier {
                let overlap = dot(image, old_image);
                add_scaled(image, -overlap, old_image);
                add_scaled(direction, -overlap, old_direction);
            }
            let scale = 1.0 / length(image);
            if !(scale > 0.0 && scale.is_finite()) {
                break;
            }
            image.iter_mut().chain(direction.iter_mut()).for_each(|entry| *entry *= scale);
            let step = dot(residual, image);
            add_scaled(solution, step, direction);
            add_scaled(residual, -step, image);
            let size = length(residual);
            slow_steps = if size > STAGNATION * reached.residual { slow_steps + 1 } else { 0 };
            reached = Reached { residual: size, iterations: reached.iterations + 1 };
        }
        reached
    }
}

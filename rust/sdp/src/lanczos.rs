//! The longest step that keeps a matrix semidefinite, by the Lanczos iteration, as in Toh, "A note
//! on the calculation of step-lengths in interior-point methods for semidefinite programming".

use saiteki_base::{Control, Random};
use saiteki_dense::{SymmetricEigen, View};
use saiteki_ldlt::vector::{add_scaled, dot, length};

use crate::square::{Polled, backward, forward, vectorized};

const MOST_STEPS: usize = 60;
/// The steps between two looks at the Ritz values.
const STRIDE: usize = 4;

pub(crate) struct Lanczos {
    random: Random,
    basis: Vec<f64>,
    tridiagonal: Vec<f64>,
    eigen: SymmetricEigen,
}

impl Lanczos {
    pub fn new() -> Self {
        // The start vectors are no choice of the search, so they do not follow the user's seed.
        let random = Random::for_stream(0, 0);
        Self {
            random,
            basis: Vec::new(),
            tridiagonal: Vec::new(),
            eigen: SymmetricEigen::default(),
        }
    }

    /// About the largest step up to `most` at which `L L' + step * change` is semidefinite, with the
    /// relative error `accuracy`. `change` writes the image of a vector.
    #[inline(always)]
    pub fn longest_step(
        &mut self,
        (factor, order): (&[f64], usize),
        change: impl Fn(&[f64], &mut [f64]),
        (most, accuracy): (f64, f64),
        control: &Control,
    ) -> Polled<f64> {
        let (mut diagonal, mut beside) = (Vec::new(), Vec::new());
        let mut next: Vec<f64> = (0..order).map(|_| self.random.unit() - 0.5).collect();
        let (mut norm, mut inner) = (length(&next), vec![0.0; order]);
        self.basis.clear();
        for size in 1.. {
            self.basis.extend(next.iter().map(|entry| entry / norm));
            let newest = &self.basis[(size - 1) * order..];
            vectorized(
                #[inline(always)]
                || {
                    inner.copy_from_slice(newest);
                    backward(factor, &mut inner);
                    change(&inner, &mut next);
                    forward(factor, &mut next);
                    diagonal.push(dot(newest, &next));
                    for _ in 0..2 {
                        for earlier in self.basis.chunks(order).rev() {
                            let overlap = dot(earlier, &next);
                            add_scaled(&mut next, -overlap, earlier);
                        }
                    }
                },
            );
            norm = length(&next);
            let is_last = size == order.min(MOST_STEPS) || norm <= 1e-10 / most;
            if is_last || (size % STRIDE == 0 && size >= 2 * STRIDE) {
                let Some((least, error)) = self.least_value(&diagonal, &beside, norm) else {
                    break;
                };
                let steepness = (error - least).max(1.0 / most);
                if is_last || error <= accuracy * steepness {
                    return Ok(1.0 / steepness);
                }
            }
            control.check()?;
            beside.push(norm);
        }
        Ok(0.0)
    }

    /// The least Ritz value and an estimate of its error.
    fn least_value(&mut self, diagonal: &[f64], beside: &[f64], norm: f64) -> Option<(f64, f64)> {
        let size = diagonal.len();
        self.tridiagonal.clear();
        self.tridiagonal.resize(size * size, 0.0);
        (0..size).for_each(|row| self.tridiagonal[row * (size + 1)] = diagonal[row]);
        (0..size - 1).for_each(|row| self.tridiagonal[row * (size + 1) + 1] = beside[row]);
        let found = self.eigen.compute(View::new(&self.tridiagonal, size, size), true);
        found.then(|| (self.eigen.values[0], norm * self.eigen.vectors[size - 1].abs()))
    }
}

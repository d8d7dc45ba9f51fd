//! The subspace in which the assignment equations hold.
//!
//! With `x` the n² entries of a permutation matrix, `Y = x x'` is `V R V'` for an orthonormal `V`
//! of 1 + (n-1)² columns: the constant vector, and the matrices whose rows and columns sum to zero.
//! `V` is a Kronecker square of one Householder reflection, so applying it costs no matrix product.

pub struct Face {
    size: usize,
    /// `I - u u'` exchanges the first unit vector with the normalised constant one.
    reflector: Vec<f64>,
    sums: Vec<f64>,
    /// The rows of the reflected matrix that `V` keeps.
    kept: Vec<usize>,
    half: Vec<f64>,
}

impl Face {
    /// `size` is at least two.
    pub fn new(size: usize) -> Self {
        let mut reflector = vec![1.0 / (size as f64).sqrt(); size];
        reflector[0] -= 1.0;
        let scale = (2.0 / reflector.iter().map(|value| value * value).sum::<f64>()).sqrt();
        reflector.iter_mut().for_each(|value| *value *= scale);
        let kept =
            (0..size * size).filter(|&at| at == 0 || at / size > 0 && at % size > 0).collect();
        Self { size, reflector, sums: Vec::new(), kept, half: Vec::new() }
    }

    pub fn order(&self) -> usize {
        self.kept.len()
    }

    /// Reflects along both indices of the n² lines of `matrix`, each `width` long.
    fn reflect(&mut self, matrix: &mut [f64], width: usize) {
        let (size, reflector, sums) = (self.size, &self.reflector, &mut self.sums);
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for length in [width, size * width] {
                    for block in matrix[..size * size * width].chunks_exact_mut(size * length) {
                        sums.clear();
                        sums.resize(length, 0.0);
                        for (line, weight) in block.chunks_exact(length).zip(reflector) {
                            sums.iter_mut()
                                .zip(line)
                                .for_each(|(sum, value)| *sum += weight * value);
                        }
                        for (line, weight) in block.chunks_exact_mut(length).zip(reflector) {
                            line.iter_mut()
                                .zip(&*sums)
                                .for_each(|(value, sum)| *value -= weight * sum);
                        }
                    }
                }
            },
        );
    }

    /// `reduced = V' full V` for a symmetric `full`, which is spoilt.
    pub fn reduce(&mut self, full: &mut [f64], reduced: &mut Vec<f64>) {
        let (pairs, order) = (self.size * self.size, self.order());
        self.reflect(full, pairs);
        let mut half = std::mem::take(&mut self.half);
        half.clear();
        (0..pairs)
            .for_each(|line| half.extend(self.kept.iter().map(|&kept| full[kept * pairs + line])));
        self.reflect(&mut half, order);
        reduced.clear();
        self.kept.iter().for_each(|&kept| reduced.extend(&half[kept * order..][..order]));
        self.half = half;
    }

    /// `full = V reduced V'` for a symmetric `reduced`.
    pub fn expand(&mut self, reduced: &[f64], full: &mut [f64]) {
        let (pairs, order) = (self.size * self.size, self.order());
        let mut half = std::mem::take(&mut self.half);
        half.clear();
        half.resize(pairs * order, 0.0);
        for (&kept, line) in self.kept.iter().zip(reduced.chunks_exact(order)) {
            half[kept * order..][..order].copy_from_slice(line);
        }
        self.reflect(&mut half, order);
        full.fill(0.0);
        for (column, &kept) in self.kept.iter().enumerate() {
            let entries = half[column..].iter().step_by(order);
            full[kept * pairs..][..pairs]
                .iter_mut()
                .zip(entries)
                .for_each(|(own, entry)| *own = *entry);
        }
        self.reflect(full, pairs);
        self.half = half;
    }
}

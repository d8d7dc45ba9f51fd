//! A vector that is stored densely and knows where its nonzeros are.

/// Stands for a listed entry that cancelled, so that it is not listed twice.
const CANCELLED: f64 = 1e-100;

/// Reading an entry takes constant time, and clearing takes time in the number of nonzeros.
#[derive(Debug, Clone, Default)]
pub struct SparseVector {
    values: Vec<f64>,
    /// The first `count` are the places of the nonzeros. One spare slot lets a loop write an index
    /// first and decide afterwards, without a branch, whether it counts.
    indices: Vec<u32>,
    count: usize,
}

impl SparseVector {
    pub fn new(length: usize) -> Self {
        Self { values: vec![0.0; length], indices: vec![0; length + 1], count: 0 }
    }

    /// Makes this a zero vector of the given length.
    pub fn reset(&mut self, length: usize) {
        self.clear();
        self.values.resize(length, 0.0);
        self.indices.resize(length + 1, 0);
    }

    #[inline]
    pub fn clear(&mut self) {
        if 4 * self.count > self.values.len() {
            self.values.fill(0.0);
            self.count = 0;
        } else {
            self.drain(|_, _| {});
        }
    }

    /// Hands over each entry and leaves a zero vector.
    #[inline]
    pub fn drain(&mut self, mut take: impl FnMut(usize, f64)) {
        let values = &mut self.values[..];
        for &index in &self.indices[..self.count] {
            take(index as usize, std::mem::take(&mut values[index as usize]));
        }
        self.count = 0;
    }

    #[inline]
    pub fn nonzeros(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn get(&self, index: usize) -> f64 {
        self.values[index]
    }

    #[inline]
    pub fn dense(&self) -> &[f64] {
        &self.values
    }

    /// The places of the nonzeros, in no particular order.
    #[inline]
    pub fn indices(&self) -> &[u32] {
        &self.indices[..self.count]
    }

    #[inline]
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        let values = &self.values[..];
        self.indices().iter().map(move |&index| (index as usize, values[index as usize]))
    }

    /// Sets an entry that is zero so far. A zero `value` is not listed.
    #[inline]
    pub fn push(&mut self, index: usize, value: f64) {
        debug_assert_eq!(self.values[index], 0.0);
        self.values[index] = value;
        self.indices[self.count] = index as u32;
        self.count += usize::from(value != 0.0);
    }

    #[inline]
    pub fn add(&mut self, index: usize, term: f64) {
        let old = self.values[index];
        let sum = old + term;
        self.values[index] = if sum == 0.0 { CANCELLED } else { sum };
        self.indices[self.count] = index as u32;
        self.count += usize::from(old == 0.0);
    }

    /// For filling a zero vector in a hot loop.
    #[inline]
    pub(crate) fn writer(&mut self) -> Writer<'_> {
        let Self { values, indices, count } = self;
        Writer { values, indices, count: *count, final_count: count }
    }

    /// Replaces each nonzero by what `change` makes of its index and value.
    pub fn map(&mut self, mut change: impl FnMut(usize, f64) -> f64) {
        for next in 0..std::mem::take(&mut self.count) {
            let index = self.indices[next] as usize;
            let old = std::mem::take(&mut self.values[index]);
            self.push(index, change(index, old));
        }
    }

    /// `source` must be no longer than this vector.
    pub fn copy_from(&mut self, source: &Self) {
        self.clear();
        source.entries().for_each(|(index, value)| self.push(index, value));
    }

    pub fn squared_norm(&self) -> f64 {
        self.entries().map(|(_, value)| value * value).sum()
    }

    pub fn largest_magnitude(&self) -> f64 {
        self.entries().fold(0.0, |largest, (_, value)| value.abs().max(largest))
    }
}

/// Holds the parts of a vector where the compiler can keep them in registers.
pub(crate) struct Writer<'a> {
    values: &'a mut [f64],
    indices: &'a mut [u32],
    count: usize,
    final_count: &'a mut usize,
}

impl Writer<'_> {
    /// Adds to an entry that is given at most one term other than zero.
    #[inline(always)]
    pub fn add_new(&mut self, index: u32, term: f64) {
        self.values[index as usize] += term;
        self.indices[self.count] = index;
        self.count += usize::from(term != 0.0);
    }
}

impl Drop for Writer<'_> {
    #[inline]
    fn drop(&mut self) {
        *self.final_count = self.count;
    }
}

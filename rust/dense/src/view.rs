//! Matrices that borrow a column-major slice.

use faer::{MatMut, MatRef};

#[derive(Clone, Copy)]
pub struct View<'a>(pub(crate) MatRef<'a, f64>);

pub struct ViewMut<'a>(pub(crate) MatMut<'a, f64>);

impl<'a> View<'a> {
    /// The first `rows * columns` numbers of `data`.
    pub fn new(data: &'a [f64], rows: usize, columns: usize) -> Self {
        Self(MatRef::from_column_major_slice(&data[..rows * columns], rows, columns))
    }

    /// A block whose columns start `stride` apart.
    pub fn strided(data: &'a [f64], rows: usize, columns: usize, stride: usize) -> Self {
        Self(MatRef::from_column_major_slice_with_stride(data, rows, columns, stride))
    }

    pub fn transposed(self) -> Self {
        Self(self.0.transpose())
    }
}

impl<'a> ViewMut<'a> {
    /// The first `rows * columns` numbers of `data`.
    pub fn new(data: &'a mut [f64], rows: usize, columns: usize) -> Self {
        Self(MatMut::from_column_major_slice_mut(&mut data[..rows * columns], rows, columns))
    }

    /// A block whose columns start `stride` apart.
    pub fn strided(data: &'a mut [f64], rows: usize, columns: usize, stride: usize) -> Self {
        Self(MatMut::from_column_major_slice_with_stride_mut(data, rows, columns, stride))
    }

    pub fn transposed(self) -> Self {
        Self(self.0.transpose_mut())
    }
}

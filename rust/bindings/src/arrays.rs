//! Results leave as little-endian bytes, so the command line need not import NumPy and a stored
//! result depends on no library's pickle format.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use saiteki_base::{Column, Table};

fn pack<'py>(
    py: Python<'py>,
    words: impl ExactSizeIterator<Item = [u8; 8]>,
) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, 8 * words.len(), |bytes| {
        bytes.chunks_exact_mut(8).zip(words).for_each(|(place, word)| place.copy_from_slice(&word));
        Ok(())
    })
}

pub fn numbers<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyBytes>> {
    pack(py, values.iter().map(|value| value.to_le_bytes()))
}

/// (name, type, data) for each column.
pub type PackedTable<'py> = Vec<(String, &'static str, Bound<'py, PyAny>)>;

pub fn table<'py>(py: Python<'py>, table: &Table) -> PyResult<PackedTable<'py>> {
    let packed = table.columns.iter().map(|(name, column)| {
        let (kind, data) = match column {
            Column::Numbers(values) => ("number", numbers(py, values)?.into_any()),
            Column::Integers(values) => {
                ("integer", pack(py, values.iter().map(|value| value.to_le_bytes()))?.into_any())
            }
            Column::Flags(values) => ("flag", values.into_pyobject(py)?.into_any()),
            Column::Texts(values) => ("text", values.into_pyobject(py)?.into_any()),
        };
        Ok((name.clone(), kind, data))
    });
    packed.collect()
}

//! A compiled model, immutable once Python holds it.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use saiteki_base::Error;
use saiteki_base::stored::Format;
use saiteki_base::tolerance::normalized_bound;
use saiteki_linalg::SparseMatrix;
use saiteki_model::{Kind, Model, Objective, Rows, Sense, Variables};

use crate::arrays;
use crate::errors::raise;

const STORED: Format = Format { kind: "model", version: 1 };

/// The kinds by the numbers of SciPy's `integrality`, then our own.
const KINDS: [Kind; 5] =
    [Kind::Continuous, Kind::Integer, Kind::SemiContinuous, Kind::SemiInteger, Kind::Discrete];

pub type Numbers<'py> = PyReadonlyArray1<'py, f64>;
type Triplets<'py> = (PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, u32>, Numbers<'py>);

#[pyclass(name = "Model", module = "saiteki._core", frozen)]
pub struct PyModel(pub Model);

pub fn bounds(values: &Numbers) -> Vec<f64> {
    values.as_array().iter().map(|&bound| normalized_bound(bound)).collect()
}

pub fn kinds(codes: &PyReadonlyArray1<u8>) -> Vec<Kind> {
    codes.as_array().iter().map(|&code| KINDS[usize::from(code)]).collect()
}

pub fn sense(maximize: bool) -> Sense {
    if maximize { Sense::Maximize } else { Sense::Minimize }
}

fn entries((rows, columns, values): &Triplets) -> Vec<(u32, u32, f64)> {
    let places = rows.as_array().into_iter().zip(columns.as_array());
    places.zip(values.as_array()).map(|((&row, &column), &value)| (row, column, value)).collect()
}

/// Dense and CSR data come in order, which spares the sorting.
fn rows_of(triplets: &Triplets, count: usize, width: usize) -> SparseMatrix {
    let (rows, columns, values) =
        (triplets.0.as_array(), triplets.1.as_array(), triplets.2.as_array());
    let is_plain = rows.iter().zip(columns).is_sorted_by(|first, second| first < second)
        && values.iter().all(|&value| value != 0.0);
    if !is_plain {
        return SparseMatrix::from_triplets(count, width, &entries(triplets));
    }
    let mut starts = vec![0; count + 1];
    rows.iter().for_each(|&row| starts[row as usize + 1] += 1);
    (0..count).for_each(|row| starts[row + 1] += starts[row]);
    SparseMatrix { width, starts, indices: columns.to_vec(), values: values.to_vec() }
}

#[pymethods]
impl PyModel {
    /// From the bytes that pickling gives.
    #[new]
    fn new(stored: &[u8]) -> PyResult<Self> {
        STORED.decode(stored).map(Self).map_err(|cause| raise(Error::Model(cause)))
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyBytes>,)> {
        Ok((PyBytes::new(
            py,
            &STORED.encode(&self.0).map_err(|cause| raise(Error::Internal(cause)))?,
        ),))
    }

    fn __deepcopy__(this: Py<Self>, _memo: &Bound<PyAny>) -> Py<Self> {
        this
    }

    /// The caller has checked the shapes. `products` are the terms of the quadratic objective.
    #[staticmethod]
    fn from_matrices(
        name: String,
        objective: (bool, f64, Numbers),
        variables: (Numbers, Numbers, PyReadonlyArray1<u8>),
        rows: (Numbers, Numbers),
        matrix: Triplets,
        products: Triplets,
    ) -> PyResult<Self> {
        let variables = Variables {
            lower: bounds(&variables.0),
            upper: bounds(&variables.1),
            kind: kinds(&variables.2),
            ..Variables::default()
        };
        let (lower, upper) = (bounds(&rows.0), bounds(&rows.1));
        let matrix = rows_of(&matrix, lower.len(), variables.len());
        let mut model = Model {
            name,
            variables,
            rows: Rows { matrix, lower, upper, ..Rows::default() },
            ..Model::default()
        };
        let products = entries(&products);
        model.objectives.push(Objective {
            name: "objective".into(),
            sense: sense(objective.0),
            constant: objective.1,
            linear: objective.2.as_array().to_vec(),
            nonlinear: (!products.is_empty()).then(|| model.graph.push_products(&products)),
        });
        model.validate().map_err(raise)?;
        Ok(Self(model))
    }

    /// A copy that starts from `point`, the `x` of a result. Where that is NaN or too short, the present start stays.
    fn starting_at(&self, point: &[u8]) -> Self {
        let mut model = self.0.clone();
        let variables = &mut model.variables;
        variables.start.resize(variables.len(), f64::NAN);
        for (start, bytes) in variables.start.iter_mut().zip(point.as_chunks().0) {
            let value = f64::from_le_bytes(*bytes);
            if value.is_finite() {
                *start = value;
            }
        }
        Self(model)
    }

    /// The objective and the rows, for a model that `from_matrices` could have made.
    fn to_matrices<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (model, rows) = (&self.0, &self.0.rows);
        let refuse = |what: &str| raise(Error::Unsupported(format!("matrices cannot hold {what}")));
        let obstacles = [
            (model.project.is_some(), "activities"),
            (!model.matrices.is_empty(), "PSD constraints"),
            (!rows.nonlinear.is_empty(), "nonlinear constraints"),
            (!rows.softness.is_empty(), "soft constraints"),
            (!rows.indicators.is_empty(), "indicator constraints"),
            (!model.ordered_sets.is_empty(), "special ordered sets"),
            (!model.variables.domains.is_empty(), "discrete variables"),
            (model.objectives.len() > 1, "several objectives"),
        ];
        if let Some((_, what)) = obstacles.iter().find(|obstacle| obstacle.0) {
            return Err(refuse(what));
        }
        let mut objective = model.objectives.first().cloned().unwrap_or_default();
        objective.linear.resize(model.variables.len(), 0.0);
        let quadratic = objective
            .nonlinear
            .map_or(Some(Default::default()), |node| model.graph.quadratic(node));
        let quadratic = quadratic.ok_or_else(|| refuse("an objective that is not quadratic"))?;
        quadratic
            .linear
            .iter()
            .for_each(|&(variable, value)| objective.linear[variable as usize] += value);

        let fields = PyDict::new(py);
        fields.set_item("c", PyArray1::from_vec(py, objective.linear))?;
        fields.set_item("constant", objective.constant + quadratic.constant)?;
        let starts = PyArray1::from_iter(py, rows.matrix.starts.iter().map(|&start| start as i64));
        fields.set_item(
            "A",
            (
                PyArray1::from_slice(py, &rows.matrix.values),
                PyArray1::from_slice(py, &rows.matrix.indices),
                starts,
            ),
        )?;
        let products = quadratic
            .products
            .iter()
            .flat_map(|&(first, second, weight)| [first.into(), second.into(), weight]);
        fields.set_item("products", PyArray1::from_iter(py, products))?;
        Ok(fields)
    }

    #[getter]
    fn name(&self) -> &str {
        &self.0.name
    }

    #[getter]
    fn maximize(&self) -> bool {
        self.0.sense() == Sense::Maximize
    }

    #[getter]
    fn variable_count(&self) -> usize {
        self.0.variables.len()
    }

    #[getter]
    fn row_count(&self) -> usize {
        self.0.rows.len()
    }

    #[getter]
    fn nonzeros(&self) -> usize {
        self.0.rows.matrix.nonzeros()
            + self.0.matrices.iter().map(|matrix| matrix.linear.nonzeros()).sum::<usize>()
    }

    fn objective_names(&self) -> Vec<&str> {
        self.0.objectives.iter().map(|objective| objective.name.as_str()).collect()
    }

    fn variable_names(&self, positions: Option<Vec<usize>>) -> Vec<String> {
        let variables = &self.0.variables;
        positions
            .unwrap_or_else(|| (0..variables.len()).collect())
            .into_iter()
            .map(|variable| variables.name(variable))
            .collect()
    }

    fn row_names(&self, positions: Option<Vec<usize>>) -> Vec<String> {
        let rows = &self.0.rows;
        positions
            .unwrap_or_else(|| (0..rows.len()).collect())
            .into_iter()
            .map(|row| rows.name(row))
            .collect()
    }

    /// The name and the order of each matrix constraint.
    fn matrix_shapes(&self) -> Vec<(&str, usize)> {
        self.0.matrices.iter().map(|matrix| (matrix.name.as_str(), matrix.order)).collect()
    }

    /// The whole matrix of each at `x`.
    fn matrix_values<'py>(&self, x: Numbers<'py>) -> PyResult<Vec<Bound<'py, PyArray1<f64>>>> {
        let (py, x, mut nodes) = (x.py(), x.as_slice()?, Vec::new());
        self.0.graph.evaluate(x, &mut nodes);
        Ok(self.0.matrices.iter().map(|own| PyArray1::from_vec(py, own.dense(x, &nodes))).collect())
    }

    /// One of the model's arrays of numbers, by name.
    fn numbers<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyBytes>> {
        let Model { variables, rows, .. } = &self.0;
        let values = match name {
            "lower" => &variables.lower,
            "upper" => &variables.upper,
            "start" => &variables.start,
            "row_lower" => &rows.lower,
            "row_upper" => &rows.upper,
            _ => return Err(raise(Error::Internal(format!("a model has no array '{name}'")))),
        };
        arrays::numbers(py, values)
    }

    fn kinds<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        let code =
            |kind: &Kind| KINDS.iter().position(|known| known == kind).unwrap_or_default() as u8;
        PyBytes::new(py, &self.0.variables.kind.iter().map(code).collect::<Vec<_>>())
    }
}

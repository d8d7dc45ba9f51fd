//! The colony as a Python object, and the reading of what a black box returns.

use std::time::Instant;

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyFloat, PyList, PyString, PyTuple};
use saiteki_aco::{Colony, ColonyOptions, Point, Problem, Shape, Variable};
use saiteki_base::options::{Group, ObjectiveTarget};
use saiteki_base::{Error, Reason, Status};
use saiteki_model::{Kind, Model, Names, Objective, Texts};

use crate::arrays;
use crate::errors::raise;
use crate::model::{Numbers, PyModel};

/// `run` returns to Python this often, in seconds.
const SLICE: f64 = 0.1;

#[pyclass(name = "Colony", module = "saiteki._core")]
pub struct PyColony {
    colony: Colony,
    /// When this process took the run up, and the seconds that it had taken before.
    started: (Instant, f64),
    improved: bool,
    /// The values and then the variables of each evaluation since it was last taken, if wanted.
    journal: Option<Vec<f64>>,
}

/// Appends a number, or the numbers of a sequence of any depth. `None` has none.
fn flatten(object: &Bound<PyAny>, depth: u32, numbers: &mut Vec<f64>) -> PyResult<()> {
    if let Ok(number) = object.cast::<PyFloat>() {
        numbers.push(number.value());
    } else if let Some(array) =
        object.cast::<PyArray1<f64>>().ok().and_then(|a| a.try_readonly().ok())
    {
        numbers.extend(array.as_array());
    } else if depth < 4
        && !object.is_instance_of::<PyString>()
        && !object.is_instance_of::<PyDict>()
        && let Ok(items) = object.try_iter()
    {
        for item in items {
            flatten(&item?, depth + 1, numbers)?;
        }
    } else if depth > 0 || !object.is_none() {
        let refusal =
            |_| raise(Error::Model(format!("the function must return numbers, not {object:?}")));
        numbers.push(object.extract().map_err(refusal)?);
    }
    Ok(())
}

fn count(number: usize, what: &str) -> String {
    format!("{number} {what}{}", if number == 1 { "" } else { "s" })
}

/// Reads `f` or `(f, g)` into `values`.
fn read_values(returned: &Bound<PyAny>, shape: Shape, values: &mut Vec<f64>) -> PyResult<()> {
    values.clear();
    let listed = returned.is_instance_of::<PyTuple>() || returned.is_instance_of::<PyList>();
    let mut objectives = None;
    if listed && returned.len()? == 2 {
        let (f, g) = (returned.get_item(0)?, returned.get_item(1)?);
        // Without constraints, two bare numbers are two objectives.
        if shape.constraints() > 0 || g.is_none() || g.len().is_ok() {
            flatten(&f, 0, values)?;
            objectives = Some(values.len());
            flatten(&g, 0, values)?;
        }
    }
    if objectives.is_none() {
        flatten(returned, 0, values)?;
    }
    let objectives = objectives.unwrap_or(values.len());
    if (objectives, values.len()) == (shape.objectives, shape.values()) {
        return Ok(());
    }
    if values.len() == 1 && !values[0].is_finite() {
        // One NaN is enough to mark a bad point.
        values.resize(shape.values(), f64::NAN);
        return Ok(());
    }
    let Shape { objectives: wanted, equalities, inequalities } = shape;
    Err(raise(Error::Model(format!(
        "the function returned {} and {}, but n_objectives={wanted}, n_equalities={equalities} \
         and n_inequalities={inequalities}: it must return f, or the pair (f, g)",
        count(objectives, "objective"),
        count(values.len() - objectives, "constraint"),
    ))))
}

impl PyColony {
    fn around(colony: Colony) -> Self {
        Self { started: (Instant::now(), colony.seconds), colony, improved: false, journal: None }
    }

    fn read_clock(&mut self) {
        self.colony.seconds = self.started.1 + self.started.0.elapsed().as_secs_f64();
    }

    fn tell_values(&mut self, values: &[f64]) {
        if let (Some(journal), Some(x)) = (&mut self.journal, self.colony.pending().next()) {
            journal.extend(values.iter().chain(x));
        }
        self.improved |= self.colony.tell(values);
    }
}

#[pymethods]
impl PyColony {
    /// From the bytes of `stored`.
    #[new]
    fn new(stored: &[u8]) -> PyResult<Self> {
        let refusal = |cause| raise(Error::File { path: "pickle".into(), line: None, cause });
        Colony::from_bytes(stored).map(Self::around).map_err(refusal)
    }

    #[staticmethod]
    fn start(
        variables: (Numbers, Numbers, PyReadonlyArray1<bool>),
        shape: (usize, usize, usize),
        starts: Vec<Vec<f64>>,
        seed: u64,
        options: &Bound<PyDict>,
    ) -> PyResult<Self> {
        let declarations =
            [ColonyOptions::declarations(), ObjectiveTarget::declarations()].concat();
        let options = crate::options::declared(&declarations, options)?;
        let (lower, upper, integer) =
            (variables.0.as_array(), variables.1.as_array(), variables.2.as_array());
        let variables = (0..lower.len()).map(|at| Variable::new(lower[at], upper[at], integer[at]));
        let shape = Shape { objectives: shape.0, equalities: shape.1, inequalities: shape.2 };
        let problem =
            Problem { variables: variables.collect(), shape, distinct: Vec::new(), starts };
        let target = options.read::<ObjectiveTarget>().objective_target;
        Colony::new(problem, options.read(), target, seed).map(Self::around).map_err(raise)
    }

    fn stored<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(
            py,
            &self.colony.to_bytes().map_err(|cause| raise(Error::Internal(cause)))?,
        ))
    }

    /// Goes on from the checkpoint `stored`, which was read from `path`.
    fn resume(&mut self, stored: &[u8], path: String) -> PyResult<()> {
        let resumed = Colony::from_bytes(stored).and_then(|stored| self.colony.resume(stored));
        self.started = (Instant::now(), self.colony.seconds);
        resumed.map_err(|cause| raise(Error::File { path, line: None, cause }))
    }

    /// Draws up to `count` more points, and returns the pending ones from number `first` on.
    fn ask<'py>(
        &mut self,
        py: Python<'py>,
        count: usize,
        first: usize,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        if count > 0 {
            self.colony.ask(count);
        }
        let rows = self.colony.pending().len().saturating_sub(first);
        let entries = self.colony.pending().skip(first).flatten().copied();
        PyArray1::from_iter(py, entries).reshape([rows, self.colony.variables().len()])
    }

    /// The objectives and then the constraints in what the function returned.
    fn read(&self, returned: &Bound<PyAny>) -> PyResult<Vec<f64>> {
        let mut values = Vec::new();
        read_values(returned, self.colony.shape(), &mut values).map(|()| values)
    }

    /// The values of the oldest pending points, one row each.
    fn tell(&mut self, block: PyReadonlyArray2<f64>) {
        self.read_clock();
        block.as_array().rows().into_iter().for_each(|row| self.tell_values(&row.to_vec()));
    }

    fn postpone(&mut self) {
        self.colony.postpone();
    }

    /// Evaluates `function` point by point, in blocks of `block`, for a slice of time. It ends
    /// sooner at a stopping rule, after `seconds` or `most` calls, or if `eager` at an improvement.
    fn run(
        &mut self,
        function: &Bound<PyAny>,
        block: usize,
        limits: (f64, u64),
        eager: bool,
    ) -> PyResult<()> {
        let (py, (seconds, most), mut values) = (function.py(), limits, Vec::new());
        self.read_clock();
        let end = self.colony.seconds + seconds.min(SLICE);
        for _ in 0..most {
            if self.colony.pending().len() == 0
                && self.colony.stop_reason(seconds.is_finite()).is_none()
            {
                self.colony.ask(block);
            }
            let Some(x) = self.colony.pending().next() else { break };
            let returned = function.call1((PyArray1::from_slice(py, x),))?;
            read_values(&returned, self.colony.shape(), &mut values)?;
            self.read_clock();
            self.tell_values(&values);
            if self.colony.seconds >= end || eager && self.improved {
                break;
            }
        }
        Ok(())
    }

    fn stop_reason(&self, time_limit: bool) -> Option<&'static str> {
        self.colony.stop_reason(time_limit).map(Reason::name)
    }

    #[getter]
    fn restarts_stalled(&self) -> bool {
        self.colony.restarts_stalled()
    }

    #[getter]
    fn pending(&self) -> usize {
        self.colony.pending().len()
    }

    #[getter]
    fn evaluations(&self) -> u64 {
        self.colony.evaluations()
    }

    /// Whether the answer has improved since `progress` was last called.
    #[getter]
    fn improved(&self) -> bool {
        self.improved
    }

    #[getter]
    fn label(&self) -> &str {
        &self.colony.label
    }

    #[setter]
    fn set_label(&mut self, label: String) {
        self.colony.label = label;
    }

    /// The variables and the values of the answer so far.
    fn best(&self) -> Option<(Vec<f64>, Vec<f64>)> {
        self.colony.best().map(|best| (best.x.clone(), best.values.clone()))
    }

    fn progress<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        crate::watch::progress_fields(py, &self.colony.progress(std::mem::take(&mut self.improved)))
    }

    /// The journal so far. The first call starts it.
    fn take_journal<'py>(&mut self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_vec(py, self.journal.replace(Vec::new()).unwrap_or_default())
    }

    /// The fields of a result, and a model with the names and the bounds. `names` has an entry for
    /// each objective, constraint and variable.
    fn result<'py>(
        &self,
        py: Python<'py>,
        names: Vec<String>,
    ) -> PyResult<(Bound<'py, PyDict>, PyModel)> {
        let (colony, shape, best) = (&self.colony, self.colony.shape(), self.colony.best());
        let feasible = best.filter(|best| best.is_feasible());
        let status = if feasible.is_some() { Status::Feasible } else { Status::NoSolution };
        let part =
            |of: &dyn Fn(&Point) -> &[f64]| best.map(|b| arrays::numbers(py, of(b))).transpose();
        let (fields, tables) = (PyDict::new(py), PyDict::new(py));
        fields.set_item("status", status.name())?;
        fields.set_item("objective", feasible.map(|best| best.values[0]))?;
        fields
            .set_item("violation", best.map(|b| shape.violations(&b.values).fold(0.0, f64::max)))?;
        fields.set_item("progress", colony.progress_value())?;
        fields.set_item("seconds", colony.seconds)?;
        fields.set_item("iterations", colony.restarts())?;
        fields.set_item("evaluations", colony.evaluations())?;
        fields.set_item("x", part(&|best| &best.x)?)?;
        fields.set_item("objectives", part(&|best| &best.values[..shape.objectives])?)?;
        fields.set_item("row_values", part(&|best| &best.values[shape.objectives..])?)?;
        tables.set_item("history", arrays::table(py, &colony.history_table(&names))?)?;
        tables.set_item("pareto", arrays::table(py, &colony.pareto_table(&names))?)?;
        fields.set_item("tables", tables)?;
        Ok((fields, PyModel(outline(colony, &names))))
    }
}

/// A model with the names and bounds of the black box, and no formulas.
fn outline(colony: &Colony, names: &[String]) -> Model {
    let (mut model, shape) = (Model::default(), colony.shape());
    for variable in colony.variables() {
        let kind = if variable.integer { Kind::Integer } else { Kind::Continuous };
        model.push_variable(variable.lower, variable.upper, kind);
    }
    for row in 0..shape.constraints() {
        model.rows.push([], 0.0, if row < shape.equalities { 0.0 } else { f64::INFINITY });
    }
    let objective = |name: &String| Objective { name: name.clone(), ..Objective::default() };
    model.objectives = names[..shape.objectives].iter().map(objective).collect();
    model.rows.names = listed(&names[shape.objectives..shape.values()]);
    model.variables.names = listed(&names[shape.values()..]);
    model
}

fn listed(names: &[String]) -> Names {
    names.iter().collect::<Texts>().into()
}

//! Python keywords as options.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use saiteki_base::Options;
use saiteki_base::options::{Declaration, Group, Value};

use crate::errors::raise;

fn to_value(object: &Bound<PyAny>) -> PyResult<Value> {
    match object.try_iter() {
        Ok(items) if !object.is_instance_of::<PyString>() => {
            items.map(|item| to_scalar(&item?)).collect::<PyResult<_>>().map(Value::List)
        }
        _ => to_scalar(object),
    }
}

fn to_scalar(object: &Bound<PyAny>) -> PyResult<Value> {
    Ok(if object.is_none() {
        Value::None
    } else if let Ok(flag) = object.extract() {
        Value::Flag(flag)
    } else if object.is_instance_of::<PyString>() {
        Value::Text(object.extract()?)
    } else if let Ok(integer) = object.extract() {
        Value::Integer(integer)
    } else if let Ok(number) = object.extract() {
        Value::Number(number)
    } else {
        // A path gives its text. For anything else, the text goes into the refusal.
        Value::Text(object.str()?.extract()?)
    })
}

fn to_object<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::None => Ok(py.None().into_bound(py)),
        Value::Flag(flag) => flag.into_bound_py_any(py),
        Value::Integer(integer) => integer.into_bound_py_any(py),
        Value::Number(number) => number.into_bound_py_any(py),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::List(items) => items
            .iter()
            .map(|item| to_object(py, item))
            .collect::<PyResult<Vec<_>>>()?
            .into_bound_py_any(py),
    }
}

/// The options of a solve.
pub fn solve_options(keywords: &Bound<PyDict>) -> PyResult<Options> {
    let mut options = Options::default();
    for (name, value) in keywords {
        saiteki_solver::set_option(&mut options, &name.extract::<String>()?, to_value(&value)?)
            .map_err(raise)?;
    }
    Ok(options)
}

/// One group of options, for a call that takes no others.
pub fn group<G: Group>(keywords: &Bound<PyDict>) -> PyResult<G> {
    Ok(declared(&G::declarations(), keywords)?.read())
}

/// Options that must be among `declarations`.
pub fn declared(declarations: &[Declaration], keywords: &Bound<PyDict>) -> PyResult<Options> {
    let mut options = Options::default();
    for (name, value) in keywords {
        let declaration =
            saiteki_base::options::find(declarations.iter(), &name.extract::<String>()?)
                .map_err(raise)?;
        options.set(declaration, to_value(&value)?).map_err(raise)?;
    }
    Ok(options)
}

/// `value` in the option's own type; its default if `value` is None.
#[pyfunction]
pub fn check_option<'py>(name: &str, value: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let declaration =
        saiteki_base::options::find(saiteki_solver::catalog().map(|entry| entry.1), name)
            .map_err(raise)?;

    match declaration.accept(to_value(value)?).map_err(raise)? {
        Value::None => to_object(value.py(), &declaration.default),
        accepted => to_object(value.py(), &accepted),
    }
}

/// (topic, name, what it takes, default, help) for each option.
#[pyfunction]
pub fn option_catalog() -> Vec<(&'static str, &'static str, String, String, &'static str)> {
    let entries = saiteki_solver::catalog();
    entries
        .map(|(topic, option)| {
            (topic, option.name, option.allowed(), option.default.to_string(), option.help)
        })
        .collect()
}

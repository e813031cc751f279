//! The values of inputs, as `soqn._values` writes them and as Python users read them.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyList, PyString, PyTuple};
use soqn::{Value, Vary};

/// Deeper than any list that a model takes, and shallow enough for the stack.
const MOST_DEPTH: usize = 200;
/// Up to here a double holds every whole number.
const MOST_WHOLE: f64 = 9e15;

/// A string is an expression, and a string alone in a tuple is text.
pub fn from_python(object: &Bound<'_, PyAny>) -> PyResult<Value> {
    within(object, MOST_DEPTH)
}

fn within(object: &Bound<'_, PyAny>, depth: usize) -> PyResult<Value> {
    if let Ok(entries) = object.cast::<PyList>() {
        let depth = depth.checked_sub(1).ok_or_else(|| PyValueError::new_err("the list is nested too deeply"))?;
        Ok(Value::List(entries.iter().map(|entry| within(&entry, depth)).collect::<PyResult<_>>()?))
    } else if object.is_instance_of::<PyBool>() {
        object.extract().map(Value::Bool)
    } else if object.is_instance_of::<PyString>() {
        object.extract().map(Value::Expression)
    } else if object.is_instance_of::<PyTuple>() {
        object.extract().map(|(text,)| Value::Text(text))
    } else {
        object.extract().map(Value::Number)
    }
}

pub fn to_python(py: Python<'_>, value: &Value) -> PyResult<Py<PyAny>> {
    match value {
        Value::Number(number) if number.fract() == 0.0 && number.abs() < MOST_WHOLE => (*number as i64).into_py_any(py),
        Value::Number(number) => number.into_py_any(py),
        Value::Bool(truth) => truth.into_py_any(py),
        Value::Expression(text) | Value::Text(text) => text.into_py_any(py),
        Value::List(entries) => {
            entries.iter().map(|entry| to_python(py, entry)).collect::<PyResult<Vec<_>>>()?.into_py_any(py)
        }
        Value::Times(times) => times.into_py_any(py),
        other => format!("{other:?}").into_py_any(py),
    }
}

/// Each input with its values: a list of them, or a string as on the command line.
pub fn varied(inputs: &[(String, Bound<'_, PyAny>)]) -> PyResult<Vec<Vary>> {
    let each = |(name, values): &(String, Bound<'_, PyAny>)| match from_python(values)? {
        Value::Expression(written) => Ok(Vary::new(name, written)),
        Value::List(values) => Ok(Vary::among(name, values)),
        only => Ok(Vary::among(name, [only])),
    };
    inputs.iter().map(each).collect()
}

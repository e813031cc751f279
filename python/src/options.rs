//! The options of a study, read from a `soqn._options.Options`.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use soqn::{Engine, Method};

use crate::work::Runner;

const METHODS: [Method; 6] =
    [Method::Auto, Method::ProductForm, Method::Lc, Method::Refined, Method::Exact, Method::Sim];
const ENGINES: [Engine; 4] = [Engine::Auto, Engine::Event, Engine::Vector, Engine::General];

pub fn read(given: &Bound<'_, PyAny>) -> PyResult<(soqn::Options, Runner)> {
    let mut options = soqn::Options::default();
    options.method = method(&given.getattr("method")?.extract::<String>()?)?;
    options.engine = one_of("engine", ENGINES, &given.getattr("engine")?.extract::<String>()?)?;
    options.seed = given.getattr("seed")?.extract()?;
    options.precision = given.getattr("precision")?.extract()?;
    options.customers = given.getattr("customers")?.extract()?;
    options.control_variates = given.getattr("control_variates")?.extract()?;
    Ok((options, given.extract()?))
}

pub fn method(name: &str) -> PyResult<Method> {
    one_of("method", METHODS, name)
}

fn one_of<T: ToString + Copy, const N: usize>(what: &str, choices: [T; N], name: &str) -> PyResult<T> {
    named(what, choices.map(|choice| (choice.to_string(), choice)), name)
}

/// The choice that has a name, or an error that lists them all.
pub fn named<T: Copy, const N: usize>(what: &str, choices: [(impl AsRef<str>, T); N], name: &str) -> PyResult<T> {
    let found = choices.iter().find(|(own, _)| own.as_ref() == name).map(|&(_, choice)| choice);
    found.ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(own, _)| format!("{:?}", own.as_ref())).collect();
        PyValueError::new_err(format!("{what} must be one of {}, not {name:?}", names.join(", ")))
    })
}

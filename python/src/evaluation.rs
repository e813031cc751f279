//! The results of studies.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use soqn::{Basis, Format, TableStyle};

use crate::error::exception;
use crate::{options, value, work};

/// The value, the basis and the half-width.
type Figure = (f64, &'static str, Option<f64>);

/// The values of the inputs, and the [`Evaluation`] there or the error that stands in its place.
pub type Point = (Vec<(String, Py<PyAny>)>, Py<PyAny>);

#[pyclass(frozen, module = "soqn._native")]
pub struct Evaluation(pub soqn::Evaluation);

#[pymethods]
impl Evaluation {
    fn figure(&self, path: &str) -> Option<Figure> {
        self.0.figure(path).map(figure)
    }

    fn figures(&self) -> Vec<(String, Figure)> {
        self.0.figures().into_iter().map(|(path, found)| (path, figure(found))).collect()
    }

    /// The method, whether the model is stable, whether it meets its requirements, the sentence on trust and the
    /// warnings.
    fn summary(&self) -> (String, bool, bool, &str, &[String]) {
        let result = &self.0;
        (
            result.method().to_string(),
            result.is_stable(),
            result.meets_requirements(),
            result.trust(),
            result.warnings(),
        )
    }

    fn render(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        let format = self::format(format)?;
        work::run(py, || Ok(self.0.render(format)))
    }
}

fn figure(figure: soqn::Figure) -> Figure {
    let basis = match figure.basis {
        Basis::Exact => "exact",
        Basis::Simulated => "simulated",
        _ => "approximate",
    };
    (figure.value, basis, figure.half_width)
}

pub fn format(name: &str) -> PyResult<Format> {
    let mut every_node = TableStyle::default();
    every_node.all_nodes = true;
    let (table, whole_table) = (Format::Table(TableStyle::default()), Format::Table(every_node));
    options::named(
        "format",
        [("table", table), ("all", whole_table), ("json", Format::Json), ("csv", Format::Csv)],
        name,
    )
}

/// The answer of a study as a table, as JSON and as CSV.
pub fn renderings(render: impl Fn(Format) -> String) -> [String; 3] {
    [Format::Table(TableStyle::default()), Format::Json, Format::Csv].map(render)
}

pub fn point(py: Python<'_>, point: soqn::Point) -> PyResult<Point> {
    let at = point.at.into_iter().map(|(name, given)| Ok((name, value::to_python(py, &given)?)));
    let result = match point.result {
        Ok(evaluation) => Evaluation(evaluation).into_py_any(py)?,
        Err(error) => exception(py, &error).into_py_any(py)?,
    };
    Ok((at.collect::<PyResult<_>>()?, result))
}

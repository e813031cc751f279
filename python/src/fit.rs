//! A distribution or a whole model, from a log.

use std::path::PathBuf;

use pyo3::prelude::*;
use soqn::{Fit, FitRequest};

use crate::error::{Findings, findings};
use crate::evaluation::renderings;
use crate::tools::{compiler, input};
use crate::{options, work};

/// The renderings, the text to paste, whether that is a whole model, the plot and the warnings.
type Fitted = ([String; 3], String, bool, Option<String>, Findings);

/// Without `text`, `name` is a path. `reading` maps the names of the command's flags to their values.
#[pyfunction]
pub fn fit(
    py: Python<'_>,
    name: PathBuf,
    text: Option<String>,
    reading: &Bound<'_, PyAny>,
    options: &Bound<'_, PyAny>,
) -> PyResult<Fitted> {
    let mut request = FitRequest::default();
    for (flag, field) in [
        ("column", &mut request.column),
        ("from", &mut request.from),
        ("to", &mut request.to),
        ("instants", &mut request.instants),
        ("case", &mut request.case),
        ("node", &mut request.node),
        ("start", &mut request.start),
        ("end", &mut request.end),
        ("enter", &mut request.enter),
        ("class", &mut request.class),
        ("where", &mut request.r#where),
        ("equals", &mut request.equals),
        ("sheet", &mut request.sheet),
        ("dates", &mut request.dates),
        ("zone", &mut request.zone),
        ("unit", &mut request.unit),
    ] {
        *field = reading.call_method1("get", (flag,))?.extract()?;
    }
    let (options, runner) = options::read(options)?;
    runner.run(py, |monitor| compiler().fit(input(name, text), &request, &options, monitor).map(fitted))
}

#[pyfunction]
pub fn fit_seconds(py: Python<'_>, times: Vec<f64>) -> PyResult<Fitted> {
    work::run(py, || Fit::from_seconds(&times).map(fitted))
}

fn fitted(fit: Fit) -> Fitted {
    let texts = renderings(|format| fit.render(format));
    (texts, fit.text().into(), fit.model().is_some(), fit.plot(), findings(fit.warnings()))
}

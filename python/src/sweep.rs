//! A planned sweep, which is run whole or in chunks.

use std::convert::Infallible;

use pyo3::prelude::*;
use soqn::Format;

use crate::work::Runner;
use crate::{evaluation, options};

#[pyclass(frozen, module = "soqn._native")]
pub struct Sweep {
    pub sweep: soqn::Sweep,
    pub runner: Runner,
}

#[pymethods]
impl Sweep {
    fn points(&self) -> usize {
        self.sweep.points()
    }

    /// The first line of the CSV.
    fn header(&self) -> String {
        self.sweep.writer(Format::Csv).start()
    }

    /// The CSV's rows for some of the points.
    fn rows(&self, py: Python<'_>, start: usize, stop: usize) -> PyResult<String> {
        self.runner.run(py, |monitor| {
            let (mut writer, mut rows) = (self.sweep.writer(Format::Csv), String::new());
            let Ok(()) = self.sweep.stream(start..stop, monitor, |points| {
                rows += &writer.add(&points);
                Ok::<_, Infallible>(())
            });
            Ok(rows)
        })
    }

    /// What `soqnc sweep` prints and, given the other methods to draw, its plot.
    fn run(&self, py: Python<'_>, format: &str, against: Option<Vec<String>>) -> PyResult<(String, Option<String>)> {
        let format = evaluation::format(format)?;
        let methods = |names: Vec<String>| names.iter().map(|name| options::method(name)).collect::<PyResult<Vec<_>>>();
        let against = against.map(methods).transpose()?;
        self.runner.run(py, |monitor| {
            let mut plot = against.map(|against| self.sweep.plot(&against, monitor)).transpose()?;
            let mut writer = self.sweep.writer(format);
            let mut text = writer.start();
            let Ok(()) = self.sweep.stream(0..self.sweep.points(), monitor, |points| {
                plot.iter_mut().for_each(|plot| plot.add(&points));
                text += &writer.add(&points);
                Ok::<_, Infallible>(())
            });
            Ok((text + &writer.finish(), plot.map(|plot| plot.finish(monitor))))
        })
    }
}

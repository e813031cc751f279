//! A compiled model, and the studies that it runs.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use soqn::{
    CachedFile, FileCache, GraphFormat, GraphRequest, JmtFormat, Objective, ReportRequest, SeekRequest, SizeRequest,
    SweepRequest, TraceRequest, Value,
};

use crate::error::{Findings, document, findings};
use crate::evaluation::{Evaluation, Point, point, renderings};
use crate::sweep::Sweep;
use crate::tools::{compiler, input};
use crate::{options, value, work};

type Named<'py> = Vec<(String, Bound<'py, PyAny>)>;

#[pyclass(frozen, module = "soqn._native")]
pub struct Model {
    pub model: soqn::Model,
    /// Every file that it has read, so that it can be compiled again in another process.
    files: Arc<FileCache>,
}

/// The fields of `soqn.Param`.
#[derive(IntoPyObject)]
struct Param {
    name: String,
    value: Py<PyAny>,
    written: String,
    unit: Option<String>,
    doc: Option<String>,
}

#[pymethods]
impl Model {
    /// Without `text`, `name` is a path. `files` stand in for the disk.
    #[new]
    fn new(
        py: Python<'_>,
        name: PathBuf,
        text: Option<String>,
        files: Vec<(PathBuf, PathBuf, PyBackedBytes)>,
    ) -> PyResult<Self> {
        let files = files.into_iter().map(|(path, identity, bytes)| CachedFile::new(path, identity, bytes[..].into()));
        let files = Arc::new(FileCache::from_iter(files));
        let model = work::run(py, || compiler().loader(files.clone()).compile(input(name, text)))?;
        Ok(Self { model, files })
    }

    fn files<'py>(&self, py: Python<'py>) -> Vec<(PathBuf, PathBuf, Bound<'py, PyBytes>)> {
        self.files.files().into_iter().map(|file| (file.path, file.identity, PyBytes::new(py, &file.bytes))).collect()
    }

    fn with_all(&self, py: Python<'_>, settings: Named<'_>) -> PyResult<Self> {
        let setting = |(name, given): (String, Bound<'_, PyAny>)| Ok((name, value::from_python(&given)?));
        let settings: Vec<(String, Value)> = settings.into_iter().map(setting).collect::<PyResult<_>>()?;
        Ok(Self { model: work::run(py, || self.model.with_all(settings))?, files: self.files.clone() })
    }

    fn name(&self) -> String {
        self.model.name()
    }

    fn source(&self) -> &str {
        self.model.source()
    }

    fn warnings(&self) -> Findings {
        findings(self.model.warnings())
    }

    fn params(&self, py: Python<'_>) -> PyResult<Vec<Param>> {
        let param = |param: soqn::Param| {
            let (value, unit) = (value::to_python(py, &param.value)?, param.unit.map(|unit| unit.symbol));
            Ok(Param { name: param.name, value, written: param.written, unit, doc: param.doc })
        };
        self.model.params().into_iter().map(param).collect()
    }

    /// The names of the params that hold text.
    fn text_params(&self) -> Vec<String> {
        let params = self.model.params().into_iter();
        params.filter(|param| matches!(param.value, Value::Text(_))).map(|param| param.name).collect()
    }

    fn ir(&self) -> String {
        self.model.to_ir_json()
    }

    fn evaluate(&self, py: Python<'_>, options: &Bound<'_, PyAny>) -> PyResult<Evaluation> {
        let (options, runner) = options::read(options)?;
        runner.run(py, |monitor| self.model.evaluate_monitored(&options, monitor)).map(Evaluation)
    }

    fn compare(
        &self,
        py: Python<'_>,
        options: &Bound<'_, PyAny>,
    ) -> PyResult<([String; 3], Evaluation, Vec<Evaluation>)> {
        let (options, runner) = options::read(options)?;
        runner.run(py, |monitor| {
            let comparison = self.model.compare(&options, monitor)?;
            let results = comparison.results().into_iter().map(|(result, _)| Evaluation(result)).collect();
            Ok((renderings(|format| comparison.render(format)), Evaluation(comparison.best()), results))
        })
    }

    /// `objective` is an expression, and whether to maximise it.
    fn size(
        &self,
        py: Python<'_>,
        require: Vec<String>,
        vary: Named<'_>,
        objective: Option<(String, bool)>,
        max: Option<usize>,
        options: &Bound<'_, PyAny>,
    ) -> PyResult<([String; 3], Option<Point>, Vec<Point>)> {
        let (options, runner) = options::read(options)?;
        let mut request = SizeRequest::default();
        (request.require, request.vary, request.max) = (require, value::varied(&vary)?, max);
        request.objective =
            objective.map(
                |(expression, is_maximum)| {
                    if is_maximum { Objective::Maximize(expression) } else { Objective::Minimize(expression) }
                },
            );
        let (texts, best, neighbours) = runner.run(py, |monitor| {
            let sizing = self.model.size(&request, &options, monitor)?;
            Ok((renderings(|format| sizing.render(format)), sizing.best(), sizing.neighbours()))
        })?;
        let neighbours = neighbours.into_iter().map(|neighbour| point(py, neighbour)).collect::<PyResult<_>>()?;
        Ok((texts, best.map(|best| point(py, best)).transpose()?, neighbours))
    }

    fn seek(
        &self,
        py: Python<'_>,
        input: String,
        range: Option<String>,
        target: (String, String),
        options: &Bound<'_, PyAny>,
    ) -> PyResult<([String; 3], bool, Point)> {
        let (options, runner) = options::read(options)?;
        let mut request = SeekRequest::new(input, target.0, target.1);
        request.range = range;
        let (texts, is_met, found) = runner.run(py, |monitor| {
            let found = self.model.seek(&request, &options, monitor)?;
            Ok((renderings(|format| found.render(format)), found.is_met(), found.point()))
        })?;
        Ok((texts, is_met, point(py, found)?))
    }

    fn sweep(&self, py: Python<'_>, vary: Named<'_>, show: Vec<String>, options: &Bound<'_, PyAny>) -> PyResult<Sweep> {
        let (options, runner) = options::read(options)?;
        let mut request = SweepRequest::new(value::varied(&vary)?);
        request.show = show;
        let sweep = runner.run(py, |monitor| self.model.sweep(&request, &options, monitor))?;
        Ok(Sweep { sweep, runner })
    }

    /// The CSV, unless it is longer than `most_bytes`.
    fn trace(&self, py: Python<'_>, most_bytes: usize, options: &Bound<'_, PyAny>) -> PyResult<Option<String>> {
        let (options, runner) = options::read(options)?;
        let (mut request, mut csv) = (TraceRequest::default(), String::new());
        (request.customers, request.seed) = (options.customers, options.seed);
        runner.run(py, |monitor| {
            self.model.trace_csv(&request, monitor, |rows| {
                csv.push_str(rows);
                if csv.len() > most_bytes { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })
        })?;
        Ok((csv.len() <= most_bytes).then_some(csv))
    }

    fn report(&self, py: Python<'_>, require: Vec<String>, options: &Bound<'_, PyAny>) -> PyResult<String> {
        let (options, runner) = options::read(options)?;
        let mut request = ReportRequest::default();
        request.require = require;
        runner.run(py, |monitor| Ok(self.model.report(&request, &options, monitor)?.html))
    }

    fn graph(&self, py: Python<'_>, format: &str, all_nodes: bool) -> PyResult<(String, Findings)> {
        let formats = [("svg", GraphFormat::Svg), ("dot", GraphFormat::Dot), ("mermaid", GraphFormat::Mermaid)];
        let mut request = GraphRequest::default();
        (request.format, request.all_nodes) = (options::named("format", formats, format)?, all_nodes);
        work::run(py, || self.model.graph(&request)).map(document)
    }

    fn export(&self, py: Python<'_>, to: &str) -> PyResult<(String, Findings)> {
        let format = options::named("to", [("jsimg", JmtFormat::Jsimg), ("jmva", JmtFormat::Jmva)], to)?;
        work::run(py, || self.model.export(format)).map(document)
    }
}

//! A distribution or a whole model, from a log.

use std::fmt;

use super::compiler::Compiler;
use super::diagnostics::{Diagnostics, Error};
use super::input::Input;
use super::model::Model;
use super::monitor::Monitor;
use super::output::Format;
use crate::fit::{NetworkFit, TimesFit};
use crate::render::{self, plot, table};
use crate::solve::Options;
use crate::source::measurements::{self, Contents, DataError, DataWarning, Measurements, Selection, Times};
use crate::source::{Code, Diagnostic, Sources, limits, wording};

/// Which part of a log [`Compiler::fit`] is to read, and how. Start from `FitRequest::default()` and set fields.
///
/// Columns go by heading or position. With none named, the headings of `soqnc trace`, Ciw and pm4py give a whole model,
/// and any other file must have just one column of times.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct FitRequest {
    /// For one distribution: the column of durations.
    pub column: Option<String>,
    /// Or the column in which each time starts.
    pub from: Option<String>,
    /// And the one in which it ends.
    pub to: Option<String>,
    /// Or a column of instants, whose gaps are fitted.
    pub instants: Option<String>,
    /// For a whole model: the column that tells which case a visit belongs to.
    pub case: Option<String>,
    /// The node that it visited.
    pub node: Option<String>,
    /// When its service started.
    pub start: Option<String>,
    /// When its service ended.
    pub end: Option<String>,
    /// When it joined the queue, if the log has that.
    pub enter: Option<String>,
    /// Its class, if the log has that.
    pub class: Option<String>,
    /// Reads only the rows in which this column has the value `equals`.
    pub r#where: Option<String>,
    /// See `where`.
    pub equals: Option<String>,
    /// A workbook's sheet.
    pub sheet: Option<String>,
    /// `day first` or `month first`.
    pub dates: Option<String>,
    /// The zone of instants without an offset, such as `Europe/Berlin`.
    pub zone: Option<String>,
    /// The time that a plain 1 stands for, such as `1min`.
    pub unit: Option<String>,
}

/// The answer of [`Compiler::fit`].
pub struct Fit {
    fitted: Fitted,
    model: Option<Model>,
    warnings: Diagnostics,
}

enum Fitted {
    Times(TimesFit),
    Network(NetworkFit),
}

impl Compiler {
    /// Fits a distribution to a column of a log, or a whole model to an event log. A model is then solved with
    /// `options`, to be checked against the log. A table that is held in memory goes in as CSV.
    ///
    /// ```
    /// use soqn::{Compiler, FitRequest, Input, Options};
    ///
    /// let log = Input::text("picks", "start,end\n08:00:00,08:00:30\n08:01:10,08:01:40\n");
    /// let mut request = FitRequest::default();
    /// (request.from, request.to) = (Some("start".into()), Some("end".into()));
    /// let fit = Compiler::default().fit(log, &request, &Options::default(), &())?;
    /// assert_eq!(fit.text(), "deterministic(30s)");
    /// # Ok::<(), soqn::Error>(())
    /// ```
    pub fn fit(
        &self,
        log: Input,
        request: &FitRequest,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Fit, Error> {
        let misuse = |error: DataError| Error::in_request(error.message, error.help);
        let selection = request.selection(self.spelling.function()).map_err(misuse)?;
        let times = request.times(&selection).map_err(misuse)?;
        let path = log.path().filter(|path| path.as_os_str() != "-").map(|path| path.display().to_string());
        let name = log.name();
        let unreadable = |error: DataError| {
            let message = format!("cannot fit to {}: {}", wording::quoted(&name), error.message);
            Error::alone(Diagnostic::new(Code::Measurements, message).help(error.help))
        };
        let bytes = log.bytes(&*self.loader, limits::DATA_BYTES)?;
        drop(log);
        let contents = match times {
            Times::Column(None) => measurements::read_events(&bytes, &request.roles(), &selection),
            _ => measurements::read(&bytes, &times, &selection).map(Contents::Times),
        };
        drop(bytes);
        let doubts = |warnings: &[DataWarning]| warnings.iter().map(|warning| warning.about(&name)).collect();
        match contents.map_err(unreadable)? {
            Contents::Times(times) => {
                let (warnings, call) =
                    (doubts(&times.warnings), path.and_then(|path| request.empirical(&path, &selection)));
                Ok(Fit::of_times(TimesFit::new(times, call).map_err(unreadable)?, warnings))
            }
            Contents::Events(events) => {
                let warnings = doubts(&events.warnings);
                self.checked(NetworkFit::new(events, &name).map_err(unreadable)?, warnings, options, monitor)
            }
        }
    }

    fn checked(
        &self,
        mut fit: NetworkFit,
        mut warnings: Vec<Diagnostic>,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Fit, Error> {
        let model = Compiler::default().spelling(self.spelling).compile(Input::text("<fitted>", &fit.text))?;
        let doubt = match model.evaluate_monitored(options, monitor) {
            Ok(result) if result.is_stable() => fit.compare(|path| result.figure(path)),
            Ok(_) => Some(fit.unstable()),
            Err(error) if error.is_in_request() || monitor.is_cancelled() => return Err(error),
            Err(error) => error.diagnostics().iter().next().map(|reason| {
                let message = format!("the model could not be checked against the log: {}", reason.message);
                DataWarning::new(message, reason.help.unwrap_or_else(|| "try another method".into()))
            }),
        };
        warnings.extend(doubt.iter().map(poor_fit));
        let warnings = Diagnostics::in_sources(Sources::default(), warnings);
        Ok(Fit { fitted: Fitted::Network(fit), model: Some(model), warnings })
    }
}

fn poor_fit(warning: &DataWarning) -> Diagnostic {
    Diagnostic::new(Code::PoorFit, &warning.message).help(&warning.help)
}

impl FitRequest {
    fn roles(&self) -> measurements::Roles {
        [&self.case, &self.node, &self.start, &self.end, &self.enter, &self.class].map(Clone::clone)
    }

    fn selection(&self, spelling: crate::solve::Spelling) -> Result<Selection, DataError> {
        let unit = self.unit.as_deref().map(|text| {
            let message = format!("{} is no unit of time", wording::quoted(text));
            measurements::parse_unit(text).ok_or(DataError::new(message, "write it as `1s`, `1min` or `1h`"))
        });
        let (sheet, zone) = (self.sheet.clone(), self.zone.clone());
        let selection = Selection { sheet, zone, unit: unit.transpose()?, spelling, ..Selection::default() };
        selection.with_options([&self.r#where, &self.equals, &self.dates].map(Clone::clone))
    }

    fn times(&self, selection: &Selection) -> Result<Times, DataError> {
        let times =
            Times::from_options([&self.column, &self.from, &self.to, &self.instants].map(Clone::clone), selection)?;
        match self.roles().iter().position(Option::is_some).filter(|_| times != Times::Column(None)) {
            Some(role) => Err(DataError::new(
                format!(
                    "{} is for a whole model, but one column of times is named too",
                    selection.option(measurements::ROLES[role])
                ),
                "ask for one distribution or for a whole model",
            )),
            None => Ok(times),
        }
    }

    /// The call of `empirical` that reads the same times, unless a name cannot be written between quotes.
    fn empirical(&self, path: &str, selection: &Selection) -> Option<String> {
        let Self { column, from, to, instants, r#where, equals, sheet, dates, zone, .. } = self;
        let names = ["column", "from", "to", "instants", "where", "equals", "sheet", "dates", "zone"];
        let texts = names.into_iter().zip([column, from, to, instants, r#where, equals, sheet, dates, zone]);
        let quoted = |text: &str| (!text.contains(|c: char| c == '"' || c.is_control())).then(|| format!("\"{text}\""));
        let mut arguments = vec![quoted(path)?];
        for (name, text) in texts.filter_map(|(name, text)| Some((name, text.as_ref()?))) {
            arguments.push(format!("{name}: {}", quoted(text)?));
        }
        arguments.extend(selection.unit.map(|seconds| format!("unit: {}s", wording::number(seconds))));
        Some(format!("empirical({})", arguments.join(", ")))
    }
}

impl Fit {
    /// Fits a distribution to times in seconds.
    ///
    /// ```
    /// let times: Vec<f64> = (0..500).map(|step| 10.0 + f64::from(step * 193 % 500) / 25.0).collect();
    /// assert!(soqn::Fit::from_seconds(&times)?.text().starts_with("uniform("));
    /// # Ok::<(), soqn::Error>(())
    /// ```
    pub fn from_seconds(times: &[f64]) -> Result<Self, Error> {
        let help = "give at least one time, and leave out those that are missing";
        if let Some(index) = times.iter().position(|time| !(0.0..=1e100).contains(time)) {
            return Err(Error::in_request(format!("the value at index {index}, {}, is no time", times[index]), help));
        } else if times.is_empty() {
            return Err(Error::in_request("there are no times to fit", help));
        }
        let (values, column) = (times.to_vec(), "times".into());
        let times = Measurements { values, column, skipped: 0, warnings: Vec::new(), clock: Vec::new() };
        let fit = TimesFit::new(times, None).map_err(|_| Error::in_request("every time is 0", help))?;
        Ok(Self::of_times(fit, Vec::new()))
    }

    fn of_times(fit: TimesFit, mut warnings: Vec<Diagnostic>) -> Self {
        warnings.extend(fit.warnings.iter().map(poor_fit));
        Self {
            fitted: Fitted::Times(fit),
            model: None,
            warnings: Diagnostics::in_sources(Sources::default(), warnings),
        }
    }

    /// Text of the language: a whole model, or a distribution to put after `dist`.
    pub fn text(&self) -> &str {
        match &self.fitted {
            Fitted::Times(fit) => &fit.expression,
            Fitted::Network(fit) => &fit.text,
        }
    }

    /// The model, if a whole one was fitted.
    pub fn model(&self) -> Option<&Model> {
        self.model.as_ref()
    }

    /// The reasons to doubt the reading of the log, or the fit.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// The candidates for a distribution, or a model's figures beside the log's. JSON also holds the text and the
    /// warnings.
    pub fn render(&self, format: Format) -> String {
        let warnings: Vec<String> = self.warnings.iter().map(|warning| warning.message).collect();
        match (&self.fitted, format) {
            (Fitted::Times(fit), Format::Table(style)) => table::fitted_times(fit, style.for_tables()),
            (Fitted::Times(fit), Format::Json) => render::fit::times_json(fit, &warnings),
            (Fitted::Times(fit), Format::Csv) => render::fit::times_csv(fit),
            (Fitted::Network(fit), Format::Table(style)) => table::fitted_network(fit, style.for_tables()),
            (Fitted::Network(fit), Format::Json) => render::fit::network_json(fit, &warnings),
            (Fitted::Network(fit), Format::Csv) => render::fit::network_csv(fit),
        }
    }

    /// As SVG, the histogram with the best densities, and a quantile plot. A whole model has none.
    pub fn plot(&self) -> Option<String> {
        match &self.fitted {
            Fitted::Times(fit) => Some(plot::fitted_times(fit)),
            Fitted::Network(_) => None,
        }
    }
}

impl fmt::Debug for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fit").field("text", &self.text()).finish_non_exhaustive()
    }
}

//! A model at every point of a grid, all at once or in chunks.

use std::convert::Infallible;
use std::fmt;
use std::ops::Range;

use rayon::prelude::*;

use super::context::Context;
use super::diagnostics::Error;
use super::evaluation::Point;
use super::model::Model;
use super::monitor::Monitor;
use super::output::{Format, as_text};
use super::vary::{Vary, grid};
use crate::render::plot::SweepPlot;
use crate::render::{Numbers, csv, json, model_name, table};
use crate::solve::{Method, Options};
use crate::study::{self, Columns};

/// The points and the figures of a sweep.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SweepRequest {
    /// The inputs and their values. The first changes slowest.
    pub vary: Vec<Vary>,
    /// The figures to write, where `*` stands for any text. By default a table or a plot has a few, and CSV has all.
    pub show: Vec<String>,
}

/// A sweep that is planned: its method and its columns are chosen, and no point is solved yet.
///
/// A point's result depends only on the model, the request, the options and its position. So chunks of a sweep may be
/// run in any order, or in other processes that plan the same sweep, and give what one run gives.
///
/// ```
/// use soqn::{Format, Model, Options, SweepRequest, Vary};
///
/// let request = SweepRequest::new([Vary::new("fleet", "20..29")]);
/// let sweep = Model::from_file("examples/rmfs.soqn")?.sweep(&request, &Options::default(), &())?;
/// let mut writer = sweep.writer(Format::Csv);
/// let mut csv = writer.start();
/// for chunk in [0..4, 4..sweep.points()] {
///     csv += &writer.add(&sweep.run(chunk, &()));
/// }
/// csv += &writer.finish();
/// assert_eq!(csv.lines().count(), 11);
/// # Ok::<(), soqn::Error>(())
/// ```
pub struct Sweep {
    plan: study::Sweep,
    context: Context,
    options: Options,
    /// The columns that were asked for, if any were.
    shown: Option<Columns>,
    headline: Columns,
}

/// Neighbouring points of a sweep, solved.
pub struct Points {
    list: Vec<study::Point>,
    context: Context,
}

/// Turns the points of a sweep into text as they come. The pieces that it gives, in order, make what `soqnc sweep` prints.
pub struct SweepWriter<'a>(Writer<'a>);

enum Writer<'a> {
    Table(table::SweepTable<'a>),
    Csv(csv::Wide),
    Json { has_points: bool },
}

/// Gathers the points of a sweep for a plot against the input with the most values.
pub struct Plot<'a> {
    sweep: &'a Sweep,
    chart: SweepPlot<'a>,
    /// The same sweep by the methods to compare with.
    others: Vec<(study::Sweep, Options)>,
}

impl SweepRequest {
    /// Every combination of these values, with the default figures.
    pub fn new(vary: impl IntoIterator<Item = Vary>) -> Self {
        Self { vary: vary.into_iter().collect(), show: Vec::new() }
    }
}

impl Model {
    /// Plans a sweep. One method serves all its points, so that a curve does not jump where the method would change.
    pub fn sweep(&self, request: &SweepRequest, options: &Options, monitor: &dyn Monitor) -> Result<Sweep, Error> {
        let grid = grid(self, &request.vary)?;
        let plan = self.context.study(options, monitor, |study| study::Sweep::plan(study, grid))?;
        let shown = (!request.show.is_empty()).then(|| plan.columns.select(&request.show));
        let (shown, headline) = (shown.transpose().map_err(Error::alone)?, plan.columns.headline());
        Ok(Sweep { plan, context: self.context.clone(), options: options.clone(), shown, headline })
    }
}

impl Sweep {
    /// How many points there are.
    pub fn points(&self) -> usize {
        self.plan.grid.points()
    }

    /// The method that serves every point.
    pub fn method(&self) -> Method {
        self.plan.method
    }

    /// The paths of the figures that were asked for, or else of all that some point has.
    pub fn columns(&self) -> Vec<&str> {
        self.all_or_shown().list.iter().map(|column| &*column.path).collect()
    }

    fn all_or_shown(&self) -> &Columns {
        self.shown.as_ref().unwrap_or(&self.plan.columns)
    }

    fn few_or_shown(&self) -> &Columns {
        self.shown.as_ref().unwrap_or(&self.headline)
    }

    /// Solves some of the points, in parallel. If it is cancelled, it gives those from the first that were finished.
    pub fn run(&self, points: Range<usize>, monitor: &dyn Monitor) -> Points {
        let mut list = Vec::new();
        let Ok(()) = self.stream(points, monitor, |batch| {
            list.extend(batch.list);
            Ok::<_, Infallible>(())
        });
        Points { list, context: self.context.clone() }
    }

    /// Like [`Self::run`], but hands the points on in order, a batch at a time, so that memory does not grow.
    pub fn stream<E>(
        &self,
        points: Range<usize>,
        monitor: &dyn Monitor,
        mut take: impl FnMut(Points) -> Result<(), E>,
    ) -> Result<(), E> {
        let points = points.start.min(self.points())..points.end.min(self.points());
        let take = |list| take(Points { list, context: self.context.clone() });
        self.context.with_study(&self.options, monitor, |study| self.plan.run(study, points, take))
    }

    /// A writer for its points. The rows of CSV do not depend on which points came before.
    pub fn writer(&self, format: Format) -> SweepWriter<'_> {
        SweepWriter(match format {
            Format::Table(style) => Writer::Table(table::SweepTable::new(self.few_or_shown(), style.for_tables())),
            Format::Json => Writer::Json { has_points: false },
            Format::Csv => {
                let inputs = self.plan.grid.axes.iter().map(|axis| axis.name.clone()).collect();
                let arrange = if self.shown.is_some() { csv::Wide::of_chosen } else { csv::Wide::new };
                Writer::Csv(arrange(inputs, self.all_or_shown().clone(), self.method() == Method::Sim))
            }
        })
    }

    /// A plot for its points, in which the methods of `against` are drawn too.
    pub fn plot(&self, against: &[Method], monitor: &dyn Monitor) -> Result<Plot<'_>, Error> {
        let methods = [Method::ProductForm, Method::Lc, Method::Refined, Method::Exact, Method::Sim].into_iter();
        let plan = |method| {
            let options = Options { method, ..self.options.clone() };
            let plan =
                self.context.study(&options, monitor, |study| study::Sweep::plan(study, self.plan.grid.clone()))?;
            Ok((plan, options))
        };
        let others = methods.filter(|method| *method != self.method() && against.contains(method)).map(plan);
        let others = others.collect::<Result<Vec<_>, Error>>()?;
        let numbers = Numbers(self.plan.first.source_map.units);
        let mut chart = SweepPlot::new(&self.plan.grid, self.few_or_shown().clone(), numbers, 1 + others.len());
        chart.start(self.method());
        Ok(Plot { sweep: self, chart, others })
    }
}

impl Points {
    /// Each point, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Point> {
        self.list.iter().map(|point| Point::new(point, &self.context))
    }
}

impl SweepWriter<'_> {
    /// The text before the first point.
    pub fn start(&self) -> String {
        match &self.0 {
            Writer::Table(_) => String::new(),
            Writer::Csv(rows) => as_text(rows.header()),
            Writer::Json { .. } => json::sweep_start(),
        }
    }

    /// The text for these points. A table gives all of its own at the end, when the widths are known.
    pub fn add(&mut self, Points { list, .. }: &Points) -> String {
        match &mut self.0 {
            Writer::Table(table) => {
                list.iter().for_each(|point| table.add(point));
                String::new()
            }
            Writer::Csv(rows) => {
                as_text(list.par_chunks(64).map(|points| rows.rows(points)).collect::<Vec<_>>().concat())
            }
            Writer::Json { has_points } => {
                let mut text = Vec::new();
                for line in list.par_iter().map(json::point).collect::<Vec<_>>() {
                    text.extend_from_slice(if std::mem::replace(has_points, true) { b",\n" } else { b"\n" });
                    text.extend(line);
                }
                as_text(text)
            }
        }
    }

    /// The text after the last point.
    pub fn finish(self) -> String {
        match self.0 {
            Writer::Table(table) => table.finish(),
            Writer::Csv(_) => String::new(),
            Writer::Json { .. } => json::SWEEP_END.into(),
        }
    }
}

impl Plot<'_> {
    /// Takes the next points, which must come in order.
    pub fn add(&mut self, points: &Points) {
        points.list.iter().for_each(|point| self.chart.add(point));
    }

    /// Runs the other methods, and gives the plot as SVG.
    pub fn finish(mut self, monitor: &dyn Monitor) -> String {
        let context = &self.sweep.context;
        for (plan, options) in &self.others {
            self.chart.start(plan.method);
            let draw = |points: Vec<study::Point>| {
                points.iter().for_each(|point| self.chart.add(point));
                Ok::<_, Infallible>(())
            };
            let Ok(()) = context.with_study(options, monitor, |study| plan.run(study, 0..plan.grid.points(), draw));
        }
        let settings: Vec<_> = context.settings.iter().map(|set| format!("{} = {}", set.name, set.value)).collect();
        self.chart.finish(&model_name(&context.program), &settings)
    }
}

impl fmt::Debug for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sweep").field("points", &self.points()).field("method", &self.method()).finish_non_exhaustive()
    }
}

//! The plot of a day: demand, capacity, queue and wait, step by step.

use super::chart::{Chart, Mark, Series};
use super::scale::Axis;
use crate::ir::{FigureKey, FigurePath, Operation, Scope, SystemFigure, Term, Timeline};
use crate::lower::DisplayUnit;
use crate::render::day::{self, HOUR, Resource};
use crate::render::markup::PALETTE;
use crate::render::numbers::Numbers;
use crate::solve::{Figure, term_values};
use crate::study::Evaluation;

/// A longer timeline is drawn by the lowest and the highest step in each of so many slices.
const MOST_SLICES: usize = 300;
/// With more classes than this, none gets a curve.
const MOST_CLASSES: usize = 4;
/// Requirements on the steps, and measures, that get a chart.
const MOST_FURTHER: usize = 4;

struct Day<'a> {
    evaluation: &'a Evaluation,
    timeline: Timeline,
    numbers: Numbers,
}

/// A figure in each step.
struct Curve {
    name: String,
    steps: Vec<Option<Figure>>,
}

/// The charts of a model's timeline; none if it has no timeline.
pub fn timeline_charts(evaluation: &Evaluation) -> Vec<Chart> {
    use SystemFigure as S;
    let Some(timeline) = evaluation.model.timeline else { return Vec::new() };
    let day = Day { evaluation, timeline, numbers: Numbers(evaluation.source_map.units) };
    let flows = [day.curve("arrive", S::ArrivalRate), day.curve("finish", S::Throughput)];
    let mut charts = vec![day.chart("Demand", Numbers::RATE, flows.into())];
    if let Some(resource) = Resource::watched(evaluation) {
        charts.push(day.capacity(resource));
        charts.push(day.by_class(&format!("Waiting {}", resource.place()), resource.queue));
        charts.push(day.by_class(&format!("Wait {}", resource.place()), resource.wait));
    }
    let losses = [day.curve("lost", S::PLost), day.curve("abandon", S::PAbandoned)];
    charts.push(day.chart("Customers not served", DisplayUnit::of(S::PLost.into()), losses.into()));
    let measures = evaluation.measures().filter_map(|(name, path)| {
        let curve = day.curve("", path);
        let varies = curve.steps.iter().any(|figure| *figure != curve.steps[0]);
        day.chart(name, evaluation.reading(path), vec![curve]).filter(|_| varies)
    });
    let mut charts: Vec<_> = charts.into_iter().flatten().collect();
    let first_further = charts.len();
    for chart in day.requirements().into_iter().chain(measures) {
        // A requirement on a figure that has its chart already becomes a line in that.
        let shows_it = |other: &&mut Chart| other.series.iter().any(|series| coincide(series, &chart.series[0]));
        let is_full = charts.len() == first_further + MOST_FURTHER;
        match charts.iter_mut().find(shows_it) {
            Some(other) if other.rule.is_none() || chart.rule.is_none() => {
                other.rule = other.rule.take().or(chart.rule)
            }
            _ if is_full => break,
            _ => charts.push(chart),
        }
    }
    if charts.len() % 2 == 1 {
        charts.extend(day.by_class("Time in the system", S::Response.into()));
    }
    charts
}

/// Whether two curves differ by no more than rounding, as `external.wait` and the wait at the only pool do.
fn coincide(a: &Series, b: &Series) -> bool {
    a.marks.iter().zip(&b.marks).all(|pair| match pair {
        (Some(a), Some(b)) => (a.y - b.y).abs() <= 1e-6 * a.y.abs(),
        (a, b) => a.is_none() && b.is_none(),
    })
}

impl Day<'_> {
    fn curve(&self, name: &str, key: impl Into<FigureKey>) -> Curve {
        let key = key.into();
        let steps = (0..self.timeline.steps).map(|step| self.evaluation.solution.get(key.within(Scope::of_step(step))));
        Curve { name: name.into(), steps: steps.collect() }
    }

    fn capacity(&self, resource: Resource) -> Option<Chart> {
        let count = |step: usize| resource.count.at(step) as f64;
        let on_duty = (0..self.timeline.steps).map(|step| Some(Figure::exact(count(step)))).collect();
        let mut busy = self.curve("busy", resource.utilization);
        for (step, figure) in busy.steps.iter_mut().enumerate() {
            *figure = figure.map(|share| share.scaled(count(step)));
        }
        let curves = vec![Curve { name: "on duty".into(), steps: on_duty }, busy];
        self.chart(&format!("Capacity: {}", resource.name), DisplayUnit::default(), curves)
    }

    /// A figure of all customers, and of each class for which it was measured in the steps.
    fn by_class(&self, title: &str, path: FigurePath) -> Option<Chart> {
        let model = &self.evaluation.model;
        let classes = model.class_ids().filter(|_| (2..=MOST_CLASSES).contains(&model.classes.len()));
        let classes = classes.map(|class| self.curve(&model.classes[class].name, Scope::of_class(class).key(path)));
        let classes: Vec<_> = classes.filter(|curve| curve.steps.iter().any(Option::is_some)).collect();
        let whole = self.curve(if classes.is_empty() { "" } else { "all" }, path);
        self.chart(title, self.evaluation.reading(path), [whole].into_iter().chain(classes).collect())
    }

    /// A chart for each requirement that compares `worst` or `least` of something with a number.
    fn requirements(&self) -> Vec<Chart> {
        let Evaluation { model, solution, source_map, .. } = self.evaluation;
        let values = term_values(&model.terms, |key| solution.get(key));
        let chart = |index: usize| {
            let requirement = &model.requirements[index];
            let (steps, level) = match (&model.terms[requirement.left], &model.terms[requirement.right]) {
                (Term::Apply(Operation::Worst | Operation::Least, steps), &Term::Constant(level))
                | (&Term::Constant(level), Term::Apply(Operation::Worst | Operation::Least, steps)) => (steps, level),
                _ => return None,
            };
            let curve = Curve { name: String::new(), steps: steps.iter().map(|&term| values[term]).collect() };
            // Times are in the unit of the other charts, whatever the requirement was written in.
            let written = source_map.requirements[index];
            let display = if written.dimension == Numbers::TIME.dimension { Numbers::TIME } else { written };
            let rule =
                (format!("required: {}", self.numbers.value(level, written)), self.numbers.express(level, display));
            let chart = self.chart(&requirement.text, display, vec![curve])?;
            (steps.len() == self.timeline.steps).then_some(Chart { rule: Some(rule), ..chart })
        };
        (0..model.requirements.len()).filter_map(chart).take(MOST_FURTHER).collect()
    }

    /// A time as it stands on the horizontal axis.
    fn position(&self, time: f64) -> f64 {
        if day::is_in_hours(self.timeline) { time / HOUR } else { self.numbers.express(time, Numbers::TIME) }
    }

    /// A chart of those curves that have a figure in some step; none if no curve has.
    fn chart(&self, title: &str, display: DisplayUnit, mut curves: Vec<Curve>) -> Option<Chart> {
        curves.retain(|curve| curve.steps.iter().any(Option::is_some));
        let series = |(index, curve): (usize, Curve)| {
            let marks = self.marks(&curve.steps, display);
            Series { name: curve.name, color: PALETTE[index % PALETTE.len()], pattern: index, marks }
        };
        let suffix = if day::is_in_hours(self.timeline) { " h".into() } else { self.numbers.suffix(Numbers::TIME) };
        let along = if self.timeline.horizon.is_some() { "time since the start" } else { "time in the cycle" };
        (!curves.is_empty()).then(|| Chart {
            x: Axis::new(along.into(), suffix),
            y: Axis { is_linear: true, ..Axis::new(title.into(), self.numbers.suffix(display)) },
            inputs: vec![0.0, self.position(self.timeline.length())],
            series: curves.into_iter().enumerate().map(series).collect(),
            is_stepped: true,
            ..Chart::default()
        })
    }

    /// A level line across each step. A slice of several runs from its lowest to its highest.
    fn marks(&self, steps: &[Option<Figure>], display: DisplayUnit) -> Vec<Option<Mark>> {
        let each = steps.len().div_ceil(MOST_SLICES).max(1);
        let ends = |(index, slice): (usize, &[Option<Figure>])| {
            let (from, to) = (self.timeline.span(index * each).0, self.timeline.span(index * each + slice.len() - 1).1);
            let figures = || slice.iter().flatten().copied().enumerate();
            let order = |a: &(usize, Figure), b: &(usize, Figure)| a.1.value.total_cmp(&b.1.value);
            let mut extremes = [figures().min_by(order), figures().max_by(order)];
            extremes.sort_by_key(|extreme| extreme.map(|(position, _)| position));
            let mark = |time: f64, extreme: Option<(usize, Figure)>| {
                Some(Mark::new(self.position(time), extreme?.1, self.numbers, display))
            };
            [mark(from, extremes[0]), mark(to, extremes[1])]
        };
        steps.chunks(each).enumerate().flat_map(ends).collect()
    }
}

//! The report's charts: what another pool size, or other demand, would do.

use super::page::Page;
use crate::ir::SystemFigure;
use crate::lower::DisplayUnit;
use crate::render::markup::PALETTE;
use crate::render::numbers::Numbers;
use crate::render::plot::{Axis, Chart, Mark, Series};
use crate::render::shape::{self, Shape};
use crate::render::targets::Target;
use crate::render::verdict::own_label;
use crate::solve::{Basis, Figure, Method, keeps_up};
use crate::study::{Curve, CurvePoint, Evaluation, ReportData};

const OWN: &str = "this model";

/// One input of the model, and the curve along it.
struct Along<'a> {
    evaluation: &'a Evaluation,
    curve: &'a Curve,
    title: &'a str,
    reading: DisplayUnit,
    /// The input's value in the model.
    own: f64,
}

/// The requirements that a curve has followed.
fn targets(evaluation: &Evaluation) -> impl Iterator<Item = Target> {
    Target::all(evaluation).filter(|target| target.index < CurvePoint::REQUIREMENTS)
}

impl Along<'_> {
    fn numbers(&self) -> Numbers {
        Numbers(self.evaluation.source_map.units)
    }

    /// Whether the model is so near its limit that its own wait would dwarf all others.
    fn is_on_edge(&self) -> bool {
        let solution = &self.evaluation.solution;
        let rates = solution.value(SystemFigure::Throughput).zip(solution.value(SystemFigure::MaxArrivalRate));
        rates.is_some_and(|(rate, limit)| rate > ReportData::HIGHEST_LOAD * limit)
    }

    /// `points` are in seconds, and `own` is the model's figure.
    fn chart(
        &self,
        title: String,
        reading: DisplayUnit,
        points: &[(f64, Option<Figure>)],
        own: Option<Figure>,
    ) -> Chart {
        let numbers = self.numbers();
        let mark = |x: f64, figure: Figure| Mark::new(numbers.express(x, self.reading), figure, numbers, reading);
        let inputs = points.iter().map(|point| point.0).chain([self.own]);
        let marks = points.iter().map(|&(x, figure)| Some(mark(x, figure?))).collect();
        Chart {
            x: Axis::new(self.title.into(), numbers.suffix(self.reading)),
            y: Axis { is_linear: !self.is_on_edge(), ..Axis::new(title, numbers.suffix(reading)) },
            inputs: inputs.map(|x| numbers.express(x, self.reading)).collect(),
            series: vec![Series { name: String::new(), color: PALETTE[0], pattern: 0, marks }],
            focus: own.map(|figure| (OWN.into(), mark(self.own, figure))),
            ..Chart::default()
        }
    }

    fn sampled(
        &self,
        title: String,
        reading: DisplayUnit,
        figure: impl Fn(&CurvePoint) -> Option<Figure>,
    ) -> Option<Chart> {
        let points: Vec<_> = self.curve.samples.iter().map(|sample| (sample.at, figure(sample))).collect();
        let own = figure(&CurvePoint::new(self.own, self.evaluation));
        points.iter().any(|point| point.1.is_some()).then(|| self.chart(title, reading, &points, own))
    }

    /// A chart for each of `figures`, and for each requirement on something else.
    fn charts(&self, figures: &[SystemFigure]) -> Vec<Chart> {
        let is_on = |target: &Target, figure: SystemFigure| target.key == Some(figure.into());
        let of_system = figures.iter().filter_map(|&figure| {
            let target = targets(self.evaluation).find(|target| is_on(target, figure));
            let written = target.as_ref().map(|target| self.evaluation.source_map.requirements[target.index]);
            let reading = written.filter(|reading| reading.unit.is_some()).unwrap_or(DisplayUnit::of(figure.into()));
            let chart = self.sampled(own_label(self.evaluation, figure), reading, |sample| sample.get(figure))?;
            Some(Chart { rule: target.map(|target| target.rule(self.numbers(), reading)), ..chart })
        });
        let others = targets(self.evaluation).filter(|target| !figures.iter().any(|&figure| is_on(target, figure)));
        let of_requirements = others.filter_map(|target| {
            let reading = self.evaluation.source_map.requirements[target.index];
            let chart =
                self.sampled(target.title(self.evaluation), reading, |sample| target.side(&sample.requirements))?;
            Some(Chart { rule: Some(target.rule(self.numbers(), reading)), ..chart })
        });
        of_system.chain(of_requirements).collect()
    }

    /// The charts of the leading figures, and of one more if the last row would have a gap after so
    /// many `others`.
    fn leading_charts(&self, others: usize) -> Vec<Chart> {
        let figures = &leading(self.evaluation)[..];
        let extras = [SystemFigure::Response, SystemFigure::PoolUtilization];
        let extras = extras.into_iter().filter(|extra| !figures.contains(extra));
        let choices = [figures.to_vec()].into_iter().chain(extras.map(|extra| [figures, &[extra]].concat()));
        let even =
            choices.map(|figures| self.charts(&figures)).find(|charts| (charts.len() + others).is_multiple_of(2));
        even.unwrap_or_else(|| self.charts(figures))
    }

    fn show(&self, page: &mut Page, charts: &[Chart]) {
        page.charts(charts);
        let Curve { method, is_rough, failure, samples } = self.curve;
        let mut note = match method {
            _ if samples.is_empty() => String::new(),
            _ if *is_rough => format!(
                "Simulating every point would take too long, so the curves are a rough guide from the method {method}. "
            ),
            Method::ProductForm | Method::Exact => "The curves are exact. ".into(),
            Method::Sim => "The curves come from short simulations. ".into(),
            _ => format!("The curves are approximate, by the method {method}. "),
        };
        if let Some(failure) = failure {
            note += &format!("Points were left out: {}.", failure.replace('`', ""));
        }
        if !note.is_empty() {
            page.note(note.trim_end());
        }
    }
}

/// The figures that show best how a model copes.
fn leading(evaluation: &Evaluation) -> Vec<SystemFigure> {
    use SystemFigure as S;
    let times: &[_] = match Shape::of(&evaluation.model) {
        Shape::Closed => &[S::Throughput, S::Response],
        Shape::Open => &[S::Response],
        Shape::SemiOpen { backlog: Some(0) } => &[],
        Shape::SemiOpen { backlog: _ } => &[S::ExternalWait],
    };
    shape::losses(evaluation).chain(times.iter().copied()).collect()
}

fn can_lose(evaluation: &Evaluation) -> bool {
    shape::losses(evaluation).next().is_some()
}

/// Whether the model has the input of this curve.
fn is_tried(curve: &Curve) -> bool {
    !curve.samples.is_empty() || curve.failure.is_some()
}

pub fn by_size(page: &mut Page, ReportData { evaluation, limits, by_size, .. }: &ReportData) {
    let (model, solution) = (&evaluation.model, &evaluation.solution);
    let Some(size) = model.pool_size() else { return };
    let along = Along {
        evaluation,
        curve: by_size,
        title: shape::resources(model),
        reading: DisplayUnit::default(),
        own: size as f64,
    };
    let mut charts = along.leading_charts(usize::from(!limits.is_empty()));
    let mut text = format!("The model has {size} {}.", shape::resources(model));
    if let Some(rate) = solution.value(SystemFigure::ArrivalRate)
        && !limits.is_empty()
    {
        let (limit, numbers) = (SystemFigure::MaxArrivalRate, along.numbers());
        let (reading, points) =
            (DisplayUnit::of(limit.into()), limits.iter().map(|&(size, limit)| (size, Some(limit))));
        let is_estimate = limits.iter().any(|(_, limit)| limit.basis != Basis::Exact);
        let title = if can_lose(evaluation) { "The most that can be served" } else { "Stability limit" };
        let title = format!("{title}{}", if is_estimate { " (estimate)" } else { "" });
        let mut chart = along.chart(title, reading, &points.collect::<Vec<_>>(), solution.get(limit));
        chart.rule = Some((format!("arrivals: {}", numbers.value(rate, reading)), numbers.express(rate, reading)));
        if !can_lose(evaluation) {
            text += " The queue stays finite only where the stability limit is above the arrivals.";
        }
        if is_estimate {
            text += " The limit's curve is an estimate that takes all times as exponential.";
        } else if !can_lose(evaluation) {
            let spans: Vec<_> = limits.iter().map(|&(size, _)| [size; 2]).collect();
            chart.unstable = Chart::ranges(&spans, |index| !keeps_up(rate, limits[index].1.value));
            for other in &mut charts {
                let least = other.inputs.iter().copied().fold(f64::MAX, f64::min);
                other.unstable = chart.unstable.iter().copied().filter(|range| range[1] > least).collect();
            }
        }
        charts.push(chart);
    }
    if charts.is_empty() && !is_tried(by_size) {
        return;
    }
    page.section("pool", &format!("With more or fewer {}", shape::resources(model)), |page| {
        page.text("p", &text);
        along.show(page, &charts);
    });
}

pub fn by_demand(page: &mut Page, ReportData { evaluation, by_demand, .. }: &ReportData) {
    let limit = evaluation.solution.get(SystemFigure::MaxArrivalRate);
    let Some(rate) = evaluation.solution.value(SystemFigure::ArrivalRate).filter(|_| is_tried(by_demand)) else {
        return;
    };
    let reading = DisplayUnit::of(SystemFigure::ArrivalRate.into());
    let along = Along { evaluation, curve: by_demand, title: "arrivals", reading, own: rate };
    let (numbers, mut charts) = (along.numbers(), along.leading_charts(0));
    let mut text = format!("The model has arrivals of {}.", numbers.value(rate, reading));
    if let Some(limit) = limit.filter(|_| !can_lose(evaluation)) {
        let [from, to] = [limit.value, (1.04 * limit.value).max(rate)].map(|rate| numbers.express(rate, reading));
        for chart in &mut charts {
            chart.inputs.push(to);
            chart.unstable.push([from, to]);
        }
        text += &format!(" Waits grow without bound as arrivals near the limit of {}.", numbers.figure(limit, reading));
    }
    page.section("demand", "With more or less demand", |page| {
        page.text("p", &text);
        along.show(page, &charts);
    });
}

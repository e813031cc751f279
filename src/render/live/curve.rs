//! A chosen figure against one input, with the present point and the requirement marked.

use serde::Serialize;

use super::figures::named;
use crate::ir::SystemFigure;
use crate::lower::DisplayUnit;
use crate::render::markup::PALETTE;
use crate::render::numbers::Numbers;
use crate::render::plot::{Axis, Chart, Mark, Series};
use crate::render::shape;
use crate::render::targets::Target;
use crate::solve::Figure;
use crate::study::{Evaluation, ReportData};

const WIDTH: f64 = 420.0;
const MOST_CHOICES: usize = 120;

/// The input along the curve. Its values are in the unit that it is shown in.
pub struct Input<'a> {
    pub name: &'a str,
    pub unit: &'a str,
    pub present: f64,
}

#[derive(Debug, Serialize)]
pub struct CurveView {
    /// The figures that can be drawn.
    choices: Vec<Choice>,
    /// The one that is.
    figure: String,
    svg: String,
}

#[derive(Debug, Serialize)]
struct Choice {
    id: String,
    label: String,
}

/// Something that has a value at each point.
struct Quantity {
    choice: Choice,
    display: DisplayUnit,
    /// Without one, the id is the figure's path.
    target: Option<Target>,
}

impl Quantity {
    fn at(&self, evaluation: &Evaluation) -> Option<Figure> {
        match &self.target {
            Some(target) => target.side(&evaluation.solution.requirements),
            None => evaluation.figure(&self.choice.id),
        }
    }
}

/// The requirements, then the figures that they are not about.
fn quantities(evaluation: &Evaluation) -> Vec<Quantity> {
    let of_target = |target: Target| {
        let written = evaluation.source_map.requirements[target.index];
        Quantity {
            choice: Choice { id: format!("require {}", target.index), label: target.title(evaluation) },
            display: target.key.filter(|_| written.unit.is_none()).map_or(written, |key| evaluation.reading(key.path)),
            target: Some(target),
        }
    };
    let mut quantities: Vec<_> = Target::all(evaluation).take(MOST_CHOICES / 2).map(of_target).collect();
    let required: Vec<_> = quantities.iter().filter_map(|quantity| quantity.target.as_ref()?.key).collect();
    let others = named(evaluation).into_iter().filter(|figure| !required.contains(&figure.column.key));
    quantities.extend(others.take(MOST_CHOICES - quantities.len()).map(|figure| Quantity {
        display: figure.column.reading,
        choice: Choice { id: figure.column.path, label: figure.label },
        target: None,
    }));
    quantities
}

/// Whether a model is so near its limit that its waits would flatten the rest of a curve.
fn is_on_edge(evaluation: &Evaluation) -> bool {
    let (solution, can_lose) = (&evaluation.solution, shape::losses(evaluation).next().is_some());
    let rates = solution.value(SystemFigure::ArrivalRate).zip(solution.value(SystemFigure::MaxArrivalRate));
    solution.stable && !can_lose && rates.is_some_and(|(rate, limit)| rate > ReportData::HIGHEST_LOAD * limit)
}

impl CurveView {
    /// `points` are in the order of the input. Without a `figure` that the model has, the first choice is drawn.
    pub fn new(
        present: &Evaluation,
        input: &Input,
        points: &[(f64, Option<&Evaluation>)],
        figure: Option<&str>,
    ) -> Option<Self> {
        // An unstable model has few figures, and the choice should not change with that.
        let stable = points.iter().rev().filter_map(|&(_, point)| point).find(|point| point.solution.stable);
        let quantities = quantities(stable.filter(|_| !present.solution.stable).unwrap_or(present));
        let chosen = quantities.iter().find(|quantity| Some(&*quantity.choice.id) == figure).or(quantities.first())?;
        let (numbers, display) = (Numbers(present.source_map.units), chosen.display);
        let mark = |x: f64, evaluation: &Evaluation| Some(Mark::new(x, chosen.at(evaluation)?, numbers, display));
        let marks = points
            .iter()
            .map(|&(x, point)| mark(x, point.filter(|point| is_on_edge(present) || !is_on_edge(point))?))
            .collect();
        let spans: Vec<_> = points.iter().map(|&(x, _)| [x; 2]).collect();
        let space = if input.unit.starts_with(char::is_alphabetic) { " " } else { "" };
        let chart = Chart {
            x: Axis::new(input.name.into(), format!("{space}{}", input.unit)),
            y: Axis::new(chosen.choice.label.clone(), numbers.suffix(display)),
            inputs: points.iter().map(|&(x, _)| x).collect(),
            series: vec![Series { name: String::new(), color: PALETTE[0], pattern: 0, marks }],
            unstable: Chart::ranges(&spans, |index| points[index].1.is_some_and(|point| !point.solution.stable)),
            rule: chosen.target.as_ref().map(|target| target.rule(numbers, display)),
            focus: mark(input.present, present).map(|mark| ("now".into(), mark)),
            ..Chart::default()
        };
        let (figure, svg) = (chosen.choice.id.clone(), chart.svg(WIDTH));
        Some(Self { choices: quantities.into_iter().map(|quantity| quantity.choice).collect(), figure, svg })
    }
}

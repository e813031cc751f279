//! The plot of a sweep: a panel for each figure, against the input with the most values.
//!
//! Points are taken as they come and kept by column of pixels, each with its least and its greatest
//! value, so that a million take no more memory than a thousand and no peak is lost.

use super::chart::{Chart, Key, Mark, Series, legend};
use super::scale::Axis;
use crate::ir::SystemFigure;
use crate::lower::{DisplayUnit, Value};
use crate::render::markup::{Font, INK, PALETTE, Svg};
use crate::render::numbers::Numbers;
use crate::render::stability::{Stability, Verdict};
use crate::render::verdict;
use crate::solve::Method;
use crate::source::wording;
use crate::study::{Column, Columns, Grid, Point};

const MOST_SLOTS: usize = 500;
const MOST_CURVES: usize = PALETTE.len();
const MOST_PANELS: usize = 12;
const MARGIN: f64 = 20.0;

pub struct SweepPlot<'a> {
    grid: &'a Grid,
    numbers: Numbers,
    /// The axis of the grid that runs from left to right.
    along: usize,
    /// For each of its values, where it stands and its slot.
    places: Vec<(f64, usize)>,
    x: Axis,
    /// The combinations of the other inputs that get a curve, each by its first point.
    curves: Vec<usize>,
    columns: Columns,
    /// The columns in each panel.
    panels: Vec<Vec<usize>>,
    runs: Vec<Run>,
    notes: Vec<String>,
}

/// The points of one method.
struct Run {
    method: Method,
    /// What ran at the points: a method gives way to the product form where that is exact.
    ran: Option<Method>,
    taken: usize,
    invalid: usize,
    /// By curve, column and slot: the lowest and the highest mark.
    slots: Vec<Option<[Mark; 2]>>,
    undecided: usize,
    /// By slot.
    stability: Vec<Verdicts>,
    warning: Option<String>,
}

#[derive(Clone, Copy, Default)]
struct Verdicts {
    some_stable: bool,
    some_unstable: bool,
}

impl<'a> SweepPlot<'a> {
    /// `methods` is how many will run.
    pub fn new(grid: &'a Grid, mut columns: Columns, numbers: Numbers, methods: usize) -> Self {
        let is_numeric = |axis: usize| grid.axes[axis].values.iter().all(|value| value.number().is_some());
        let suits =
            |&axis: &usize| (is_numeric(axis) && grid.axes[axis].values.len() > 1, grid.axes[axis].values.len());
        let along = (0..grid.axes.len()).rev().max_by_key(suits).unwrap_or(0);
        let (values, title) = (&grid.axes[along].values, grid.axes[along].name.clone());
        let (x, positions): (_, Vec<_>) = match &values[0] {
            Value::Number(first) if is_numeric(along) => {
                let position = |value: &Value| numbers.express(value.number().unwrap_or(0.0), first.reading());
                (Axis::new(title, numbers.suffix(first.reading())), values.iter().map(position).collect())
            }
            _ => {
                let names = values.iter().map(Value::to_string).collect();
                (Axis { title, names, ..Axis::default() }, (0..values.len()).map(|index| index as f64).collect())
            }
        };
        let mut order: Vec<_> = (0..values.len()).collect();
        order.sort_by(|&a, &b| positions[a].total_cmp(&positions[b]));
        let mut places = vec![(0.0, 0); values.len()];
        for (rank, index) in order.into_iter().enumerate() {
            places[index] = (positions[index], rank * values.len().min(MOST_SLOTS) / values.len());
        }

        let (mut notes, combinations, stride) = (Vec::new(), grid.points() / values.len(), grid.stride(along + 1));
        let shown = combinations.min(MOST_CURVES);
        let spread = (0..shown).map(|curve| curve * (combinations - 1) / (shown - 1).max(1));
        let curves = spread.map(|index| index / stride * stride * values.len() + index % stride).collect();
        if shown < combinations {
            notes.push(format!("{shown} of {} are drawn.", wording::counted(combinations, "curve")));
        }
        let mut panels = panels(&columns.list, shown * methods == 1);
        let all = columns.list.len();
        let drawn = panels.iter().flatten().count();
        if drawn < all {
            notes.push(format!("{drawn} of {} are drawn.", wording::counted(all, "figure")));
        }
        let mut kept = Vec::new();
        for column in panels.iter_mut().flatten() {
            kept.push(columns.list[*column].clone());
            *column = kept.len() - 1;
        }
        columns.list = kept;
        Self { grid, numbers, along, places, x, curves, columns, panels, runs: Vec::new(), notes }
    }

    fn slots(&self) -> usize {
        self.places.len().min(MOST_SLOTS)
    }

    /// Begins the points of a method.
    pub fn start(&mut self, method: Method) {
        let slots = vec![None; self.curves.len() * self.columns.list.len() * self.slots()];
        let stability = vec![Verdicts::default(); self.slots()];
        self.runs.push(Run { method, ran: None, taken: 0, invalid: 0, undecided: 0, slots, stability, warning: None });
    }

    /// Takes the next point of the grid.
    pub fn add(&mut self, point: &Point) {
        let slots = self.slots();
        let Some(run) = self.runs.last_mut() else { return };
        let position = self.grid.position(run.taken, self.along);
        let first = run.taken - position * self.grid.stride(self.along + 1);
        run.taken += 1;
        run.invalid += usize::from(point.result.is_err());
        let (Ok(curve), Ok(evaluation)) = (self.curves.binary_search(&first), &point.result) else { return };
        let ((x, slot), solution) = (self.places[position], &evaluation.solution);
        match Stability::of(solution).verdict {
            Verdict::Stable => run.stability[slot].some_stable = true,
            Verdict::Unstable => run.stability[slot].some_unstable = true,
            Verdict::Undecided => run.undecided += 1,
        }
        if run.ran.is_none_or(|ran| ran == Method::ProductForm) {
            run.ran = Some(solution.method);
        }
        run.warning = run.warning.take().or_else(|| evaluation.warnings.first().cloned());
        for (index, (column, path)) in self.columns.list.iter().zip(self.columns.keys(&evaluation.model)).enumerate() {
            let Some(figure) = path.and_then(|path| solution.get(path)) else { continue };
            let mark = Mark::new(x, figure, self.numbers, column.reading);
            let [low, high] =
                run.slots[(curve * self.columns.list.len() + index) * slots + slot].get_or_insert([mark; 2]);
            (*low, *high) = (if mark.y < low.y { mark } else { *low }, if mark.y > high.y { mark } else { *high });
        }
    }

    fn marks(&self, run: &Run, curve: usize, column: usize) -> Vec<Option<Mark>> {
        let slots = &run.slots[(curve * self.columns.list.len() + column) * self.slots()..][..self.slots()];
        let in_order = |slot: &Option<[Mark; 2]>| match *slot {
            Some([low, high]) if low.x > high.x => [Some(high), Some(low)],
            _ => [0, 1].map(|end| slot.map(|marks| marks[end])),
        };
        let mut marks: Vec<_> = slots.iter().flat_map(in_order).collect();
        marks.dedup();
        marks
    }

    fn curve_name(&self, curve: usize) -> String {
        let mut settings = self.grid.settings(self.curves[curve]);
        settings.remove(self.along);
        settings.iter().map(|setting| format!("{} = {}", setting.name, setting.value)).collect::<Vec<_>>().join(", ")
    }

    fn chart(&self, columns: &[usize], inputs: &[[f64; 2]]) -> Chart {
        let first = &self.columns.list[columns[0]];
        let mut series: Vec<Series> = Vec::new();
        for (order, run) in self.runs.iter().enumerate() {
            let lines = columns.iter().flat_map(|&column| (0..self.curves.len()).map(move |curve| (curve, column)));
            let mut lines: Vec<_> =
                lines.map(|(curve, column)| (curve, column, self.marks(run, curve, column))).collect();
            // A method that takes no notice of the other inputs has one curve for them all.
            let is_one =
                self.runs.len() > 1 && self.curves.len() > 1 && lines.iter().all(|line| coincide(&line.2, &lines[0].2));
            let is_alone = lines.len() == 1;
            lines.truncate(if is_one { 1 } else { usize::MAX });
            for (index, (curve, column, marks)) in lines.into_iter().enumerate() {
                let parts = [
                    if self.runs.len() > 1 { run.method.to_string() } else { String::new() },
                    if is_one || self.curves.len() == 1 { String::new() } else { self.curve_name(curve) },
                    node_figure(&self.columns.list[column]).filter(|_| columns.len() > 1).unwrap_or_default().0.into(),
                ];
                let name = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ");
                // Nodes that fare alike would hide each other's curves.
                let is_twin = |other: &&mut Series| columns.len() > 1 && coincide(&other.marks, &marks);
                if let Some(twin) = series.iter_mut().find(is_twin) {
                    twin.name += &format!(", {name}");
                    continue;
                }
                let color = if is_one { INK } else { PALETTE[if is_alone { order } else { index }] };
                series.push(Series { name, color, pattern: if self.runs.len() > 1 { order } else { index }, marks });
            }
        }
        let title = match (node_figure(first), SystemFigure::from_path(&first.path)) {
            (Some((_, figure)), _) if columns.len() > 1 => format!("Nodes: {figure}"),
            (Some((node, figure)), _) => format!("{node}: {figure}"),
            (_, Some(figure)) => verdict::label(figure).into(),
            _ => first.short_path(),
        };
        let mut distinct = inputs.concat();
        distinct.dedup();
        let is_unstable = |slot: usize| {
            let Verdicts { some_stable, some_unstable } = self.runs[0].stability[slot];
            some_unstable && !some_stable
        };
        Chart {
            x: self.x.clone(),
            y: Axis::new(title, self.numbers.suffix(first.reading)),
            inputs: distinct,
            series,
            unstable: Chart::ranges(inputs, is_unstable),
            ..Chart::default()
        }
    }

    /// The picture, headed by the model's name and what was set in it.
    pub fn finish(&self, name: &str, settings: &[String]) -> String {
        let mut inputs = vec![[f64::MAX, f64::MIN]; self.slots()];
        self.places.iter().for_each(|&(x, slot)| inputs[slot] = [inputs[slot][0].min(x), inputs[slot][1].max(x)]);
        let charts: Vec<_> = self.panels.iter().map(|columns| self.chart(columns, &inputs)).collect();
        let (across, each) = if charts.len() == 1 { (1, 560.0) } else { (2, 400.0) };
        let inner = across as f64 * (each + MARGIN) - MARGIN;
        let mut svg = Svg::default();
        let mut top = svg.paragraph((MARGIN, 14.0), inner, Font::HEADING, name);
        let methods = wording::list(self.runs.iter().map(|run| run.ran.unwrap_or(run.method).to_string()), "and");
        let with =
            if settings.is_empty() { String::new() } else { format!("With {}. ", wording::list(settings, "and")) };
        let subtitle = format!("{with}Method{} {methods}.", if self.runs.len() > 1 { "s" } else { "" });
        top = svg.paragraph((MARGIN, top), inner, Font::SMALL, &subtitle) + 12.0;

        let mut shared: Vec<(Key, &str)> = Vec::new();
        let is_shared = |(key, name): &(Key, &str)| {
            !matches!(key, Key::Curve(..)) || charts.iter().all(|chart| chart.keys().contains(&(*key, name)))
        };
        for row in charts.chunks(across) {
            let draw = |(index, chart): (usize, &Chart)| {
                let left = MARGIN + index as f64 * (each + MARGIN);
                let own: Vec<_> = chart.keys().into_iter().filter(|key| !is_shared(key)).collect();
                let bottom = chart.draw(&mut svg, (left, top), each);
                legend(&mut svg, &own, (left, bottom), each)
            };
            top = row.iter().enumerate().map(draw).fold(0.0, f64::max) + 16.0;
        }
        for key in charts.iter().flat_map(Chart::keys).filter(is_shared) {
            if !shared.contains(&key) {
                shared.push(key);
            }
        }
        top = legend(&mut svg, &shared, (MARGIN, top - 14.0), inner) + 2.0;
        for note in self.notes.iter().cloned().chain(self.caveats()) {
            top = svg.paragraph((MARGIN, top), inner, Font::SMALL, &note);
        }
        svg.finish("plot", &format!("{name} against {}", self.x.title), inner + 2.0 * MARGIN, top + 10.0)
    }

    fn caveats(&self) -> impl Iterator<Item = String> {
        let invalid = self.runs.iter().map(|run| run.invalid).max().filter(|&invalid| invalid > 0);
        let invalid =
            invalid.map(|count| format!("Left out: {} that could not be evaluated.", wording::counted(count, "point")));
        let undecided = self.runs.iter().map(|run| run.undecided).max().filter(|&undecided| undecided > 0);
        let undecided =
            undecided.map(|count| format!("Too close to the limit to call: {}.", wording::counted(count, "point")));
        let is_cut = self.runs.iter().any(|run| run.taken < self.grid.points());
        let warnings = self
            .runs
            .iter()
            .filter_map(|run| run.warning.as_ref())
            .map(|warning| format!("Warning: {}.", warning.replace('`', "")));
        invalid.into_iter().chain(undecided).chain(is_cut.then(|| "The sweep was interrupted.".into())).chain(warnings)
    }
}

fn coincide(a: &[Option<Mark>], b: &[Option<Mark>]) -> bool {
    let agree = |pair: (&Option<Mark>, &Option<Mark>)| match pair {
        (Some(a), Some(b)) => a.x == b.x && (a.y - b.y).abs() <= 1e-9 * a.y.abs(),
        (a, b) => a == b,
    };
    a.len() == b.len() && a.iter().zip(b).all(agree)
}

/// The node's name and the figure's, if the column is of a node.
fn node_figure(column: &Column) -> Option<(&str, &str)> {
    column.path.strip_prefix("nodes.")?.rsplit_once('.')
}

/// With `shares`, one figure of several nodes is drawn in one panel.
fn panels(columns: &[Column], shares: bool) -> Vec<Vec<usize>> {
    let kind = |column: usize| -> Option<(&str, DisplayUnit)> {
        Some((node_figure(&columns[column]).filter(|_| shares)?.1, columns[column].reading))
    };
    let mut panels: Vec<Vec<usize>> = Vec::new();
    for column in 0..columns.len() {
        let takes =
            |panel: &Vec<usize>| panel.len() < MOST_CURVES && kind(column).is_some() && kind(panel[0]) == kind(column);
        match panels.iter().position(takes) {
            Some(panel) => panels[panel].push(column),
            None if panels.len() < MOST_PANELS => panels.push(vec![column]),
            None => {}
        }
    }
    panels
}

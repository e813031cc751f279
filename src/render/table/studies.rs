//! Sweeps, sizings, searches and comparisons as tables.

use super::evaluation::{footer, leading};
use super::{Style, sections, sentence};
use crate::ir::{FigureKey, FigurePath, NodeFigure, SystemFigure};
use crate::lower::{POOL_SIZE, Setting, Value};
use crate::render::Numbers;
use crate::render::numbers::significant;
use crate::render::verdict::{self, Finding, Tone, shown};
use crate::solve::Method;
use crate::source::wording;
use crate::study::{Columns, Comparison, Evaluation, Found, Point, Sizing};

/// Gathers the rows of a table with one row a point.
pub struct SweepTable<'a> {
    columns: &'a Columns,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
    /// The method's own words, from the first point by the least exact one.
    footer: Option<(Method, String)>,
    warnings: Vec<String>,
    style: Style,
}

impl<'a> SweepTable<'a> {
    pub fn new(columns: &'a Columns, style: Style) -> Self {
        Self { columns, header: Vec::new(), rows: Vec::new(), footer: None, warnings: Vec::new(), style }
    }

    pub fn add(&mut self, point: &Point) {
        let mut row: Vec<_> = point.at.iter().map(|setting| setting.value.to_string()).collect();
        if self.header.is_empty() {
            self.header.extend(point.at.iter().map(|setting| setting.name.clone()));
            self.header.extend(self.columns.list.iter().map(|column| column.short_path()));
            self.header.extend(
                point
                    .result
                    .iter()
                    .flat_map(Evaluation::probes)
                    .filter(|(name, _)| !self.is_shown(name))
                    .map(|(name, _)| name.into())
                    .collect::<Vec<_>>(),
            );
        }
        if let Ok(evaluation) = &point.result {
            let probes =
                evaluation.probes().filter(|(name, _)| !self.is_shown(name)).map(|(_, path)| Some(path.into()));
            let cell = |key: Option<FigureKey>| Some(shown(evaluation, key?.path, evaluation.solution.get(key?)?));
            row.extend(
                self.columns
                    .keys(&evaluation.model)
                    .into_iter()
                    .chain(probes)
                    .map(|path| cell(path).unwrap_or_default()),
            );
            self.note_method(evaluation);
        }
        row.resize(self.header.len(), String::new());
        row.push(match &point.result {
            Err(error) => format!("invalid: {}", error.message),
            Ok(evaluation) if !evaluation.solution.stable => "unstable".into(),
            Ok(evaluation) if evaluation.model.requirements.is_empty() => String::new(),
            Ok(evaluation) => if evaluation.solution.is_satisfactory() { "met" } else { "not met" }.into(),
        });
        self.rows.push(row);
    }

    fn is_shown(&self, probe: &str) -> bool {
        self.columns.list.iter().any(|column| column.short_path() == probe)
    }

    fn note_method(&mut self, evaluation: &Evaluation) {
        let solution = &evaluation.solution;
        let is_plainer = |method| method == Method::ProductForm && solution.method != method;
        // One resource is a special case of several methods, and says little about the other points.
        if solution.stable
            && evaluation.model.pool_size() != Some(1)
            && self.footer.as_ref().is_none_or(|(method, _)| is_plainer(*method))
        {
            let mut quiet = evaluation.clone();
            quiet.warnings.clear();
            self.footer = Some((solution.method, footer(&quiet, self.style)));
        }
        for warning in &evaluation.warnings {
            if self.warnings.len() < 5 && !self.warnings.contains(warning) {
                self.warnings.push(warning.clone());
            }
        }
    }

    /// The rows, and what to know about them.
    fn parts(mut self) -> [String; 2] {
        let (style, last) = (self.style, self.header.len());
        self.header.push(String::new());
        let warnings = self.warnings.iter().map(|warning| style.warning(warning));
        let notes = self.footer.map(|(_, text)| text).into_iter().chain(warnings).collect();
        [style.columns(Some(self.header), self.rows, |column| column == last), notes]
    }

    pub fn finish(self) -> String {
        sections(self.parts())
    }
}

fn points(points: &[Point], style: Style) -> [String; 2] {
    let columns = Columns::of(points.iter().flat_map(|point| &point.result)).headline();
    let mut table = SweepTable::new(&columns, style);
    points.iter().for_each(|point| table.add(point));
    if points.is_empty() { Default::default() } else { table.parts() }
}

fn settings<'a>(settings: impl Iterator<Item = &'a Setting>) -> String {
    wording::list(settings.map(|setting| format!("{} = {}", setting.name, setting.value)), "and")
}

/// The answer of a sizing in one sentence.
pub fn answer(sizing: &Sizing) -> Finding {
    let size = sizing.best.as_ref().and_then(|best| best.result.as_ref().ok()?.model.pool_size());
    match size {
        Some(size) => Finding {
            tone: Tone::Good,
            lead: "Answer:",
            text: format!("{size} are the fewest that meet the requirements."),
        },
        None => Finding { tone: Tone::Bad, lead: "No answer:", text: "no pool meets the requirements.".into() },
    }
}

pub fn sizing(sizing: &Sizing, style: Style) -> String {
    let finding = |tone, lead, text: String| style.finding(&Finding { tone, lead, text });
    let judged =
        sizing.best.as_ref().or(sizing.neighbours.first()).and_then(|point| Some((point, point.result.as_ref().ok()?)));
    let mut head = match judged {
        Some((point, evaluation)) => {
            let design = settings(point.at.iter().filter(|setting| setting.name != POOL_SIZE));
            let pool = &evaluation.model.pools[0];
            let pool = format!(
                "{} {}{}{design}",
                evaluation.model.pool_size().unwrap_or(0),
                pool.name,
                if design.is_empty() { "" } else { " with " }
            );
            let cost = evaluation
                .probes()
                .next()
                .and_then(|(name, path)| Some(((name, path), evaluation.solution.get(path)?)))
                .map(|((name, path), cost)| (name, shown(evaluation, path, cost)));
            let head = match (sizing.best.is_some(), cost, evaluation.model.requirements.len()) {
                (false, ..) => {
                    finding(Tone::Bad, "No answer:", format!("no pool meets the requirements; the closest is {pool}."))
                }
                (true, Some((name, cost)), _) => {
                    finding(Tone::Good, "Answer:", format!("{pool}, for the lowest {name}: {cost}."))
                }
                (true, None, 0) => finding(
                    Tone::Good,
                    "Answer:",
                    format!("{pool}, the fewest that are stable. Add --require for a service level."),
                ),
                (true, None, _) => {
                    finding(Tone::Good, "Answer:", format!("{pool}, the fewest that meet the requirements."))
                }
            };
            let requirements = (0..evaluation.model.requirements.len())
                .map(|index| style.finding(&verdict::requirement(evaluation, index)));
            head + &requirements.collect::<String>()
        }
        None => {
            finding(Tone::Bad, "No answer:", format!("no pool of up to {} is stable.", wording::grouped(sizing.most)))
        }
    };
    if let Some((remedy, evaluation)) = &sizing.obstacle {
        head += &finding(Tone::Plain, "Remedy:", sentence(&evaluation.advice(*remedy)));
    }
    if !sizing.stable.is_empty() {
        let run =
            |&[first, last]: &[usize; 2]| if first == last { first.to_string() } else { format!("{first} to {last}") };
        let bound = if sizing.is_own_bound { ", a bound picked from the model (--max sets another)" } else { "" };
        let text = format!(
            "{}, of the sizes up to {}{bound}.",
            wording::list(sizing.stable.iter().map(run), "and"),
            sizing.most
        );
        head += &finding(Tone::Plain, "Stable sizes:", text);
    }
    let [rows, notes] = points(&sizing.neighbours, style);
    let designs = match points(&sizing.designs, style) {
        [rows, _] if rows.is_empty() => rows,
        [rows, _] => format!("The best of each design:\n{rows}"),
    };
    sections([head, rows, designs, sizing.notes.iter().map(|note| format!("{note}\n")).chain([notes]).collect()])
}

pub fn found(found: &Found, style: Style) -> String {
    let (Ok(evaluation), [Setting { name, value }]) = (&found.point.result, &found.point.at[..]) else {
        return String::new();
    };
    let digits = if evaluation.solution.method == Method::Sim { 3 } else { 6 };
    let value = match value {
        Value::Number(quantity) if !found.is_whole => {
            let (reading, numbers) = (quantity.reading(), Numbers(evaluation.source_map.units));
            let number = numbers.express(quantity.amount.known().unwrap_or(0.0), reading);
            format!("{}{}", significant(number, digits), numbers.suffix(reading).trim())
        }
        _ => value.to_string(),
    };
    let figure = evaluation.probe(found.request.figure);
    let target = evaluation.probe(found.request.target).map_or("", |(text, _)| text);
    let reached = figure
        .zip(evaluation.answer(found.request.figure))
        .map(|((text, path), figure)| format!("{text} = {}", shown(evaluation, path, figure)));
    let (tone, lead, text) = match (found.is_met, reached) {
        (true, Some(reached)) if found.is_whole => {
            (Tone::Good, "Answer:", format!("{name} = {value} comes nearest to {target}, with {reached}."))
        }
        (true, Some(reached)) => (Tone::Good, "Answer:", format!("{name} = {value} gives {reached}.")),
        (false, Some(reached)) => (
            Tone::Bad,
            "No answer:",
            format!("no value of {name} gives {target}; the closest is {value}, with {reached}."),
        ),
        (_, None) => (Tone::Bad, "No answer:", format!("the figure has no value at any {name} that was tried.")),
    };
    sections([style.finding(&Finding { tone, lead, text }), super::evaluation(evaluation, None, style)])
}

pub fn comparison(Comparison { results, best, left_out }: &Comparison, style: Style) -> String {
    let best = &results[*best].0;
    let system = [SystemFigure::MaxArrivalRate]
        .into_iter()
        .chain(leading(best))
        .map(|figure| (figure.path().to_owned(), figure.into()));
    let bottleneck = best
        .bottleneck()
        .map(|(node, _)| (format!("nodes.{}.wait", best.model.nodes[node].name), (node, NodeFigure::Wait).into()));
    let figures = best.measures().map(|(name, path)| (name.to_owned(), path)).chain(system).chain(bottleneck);
    let row = |(name, path): (String, FigurePath)| {
        let cells = results.iter().flat_map(|(evaluation, _)| {
            let (own, truth) = (evaluation.solution.get(path), best.solution.value(path).filter(|&truth| truth != 0.0));
            let error = own
                .zip(truth)
                .map(|(own, truth)| 100.0 * (own.value / truth - 1.0))
                .filter(|error| error.abs() >= 0.05);
            [own.map(|own| shown(evaluation, path, own)), error.map(|error| format!("{error:+.1}%"))]
                .map(Option::unwrap_or_default)
        });
        Some([name].into_iter().chain(cells).collect::<Vec<_>>())
            .filter(|row| row[1..].iter().any(|cell| !cell.is_empty()))
    };
    let each = |first: &str, cell: &dyn Fn(&Evaluation, f64) -> String| -> Vec<String> {
        let cells = results.iter().flat_map(|(evaluation, time)| [cell(evaluation, time.as_secs_f64()), String::new()]);
        [first.to_owned()].into_iter().chain(cells).collect()
    };
    let times = each("run time", &|_, seconds| format!("{} ms", significant(1e3 * seconds, 2)));
    let header = each("Figure", &|evaluation, _| evaluation.solution.method.to_string());
    let table = style.columns(Some(header), figures.filter_map(row).chain([times]).collect(), |column| column % 2 == 0);
    let mut notes = format!("Errors are against `{}`, the best available.\n", best.solution.method);
    for (Evaluation { solution, warnings, .. }, _) in results {
        notes += &format!("{} {}\n", style.paint("1", &format!("{}:", solution.method)), solution.trust);
        notes.extend(warnings.iter().map(|warning| style.warning(warning)));
    }
    notes.extend(
        left_out
            .iter()
            .map(|(method, why)| format!("{} left out: {}\n", style.paint("1", &format!("{method}:")), sentence(why))),
    );
    sections([style.finding(&verdict::stability(best)), table, notes])
}

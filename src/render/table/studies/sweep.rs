//! A table with a row for each point.

use super::headline::settings;
use super::methods::Methods;
use crate::ir::{FigureKey, FigurePath, Model, Requirement, Scope, Term};
use crate::render::Numbers;
use crate::render::table::evaluation::footer;
use crate::render::table::{Style, sections};
use crate::render::verdict::shown;
use crate::solve::{Evidence, Outcome};
use crate::source::wording;
use crate::study::{Columns, Evaluation, Point};

/// The requirements whose figures a table of designs shows.
const MOST_REQUIREMENTS: usize = 3;
const MOST_WARNINGS: usize = 5;

struct Warning {
    text: String,
    /// The first point that gave it, and how many others did.
    first: String,
    others: usize,
}

/// Gathers the rows of a table with one row a point.
pub struct SweepTable<'a> {
    columns: &'a Columns,
    /// The questions and the requirements that have a column after those.
    probes: Vec<String>,
    requirements: Vec<usize>,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
    methods: Methods,
    /// For a table of designs, the method's words on the one that matters.
    footer: Option<String>,
    warnings: Vec<Warning>,
    style: Style,
}

impl<'a> SweepTable<'a> {
    pub fn new(columns: &'a Columns, style: Style) -> Self {
        let (probes, requirements, header, rows, warnings) = Default::default();
        Self { columns, probes, requirements, header, rows, methods: Methods::default(), footer: None, warnings, style }
    }

    /// Starts the table with further columns, for the objective and the requirements of a design.
    fn start(&mut self, point: &Point, evaluation: Option<&Evaluation>) {
        self.header.extend(point.at.iter().map(|setting| setting.name.clone()));
        self.header.extend(self.columns.list.iter().map(|column| column.short_path()));
        let Some(evaluation) = evaluation else { return };
        let (model, keys) = (&evaluation.model, self.columns.keys(&evaluation.model));
        let is_shown = |term: usize| {
            keys.iter().flatten().any(|&key| match key.path {
                FigurePath::Measure(index) => key.scope == Scope::WHOLE && model.measures[index].term == term,
                _ => model.terms[term] == Term::Figure(key),
            })
        };
        let is_new = |&index: &usize| !is_shown(judged_side(model, &model.requirements[index]).0);
        self.requirements = (0..model.requirements.len()).filter(is_new).take(MOST_REQUIREMENTS).collect();
        self.probes = evaluation.probes().map(|(name, _)| name.into()).collect();
        self.probes.retain(|name| !self.header.contains(name));
        self.header.extend(self.requirements.iter().map(|&index| model.requirements[index].text.clone()));
        self.header.extend(self.probes.iter().cloned());
    }

    pub fn add(&mut self, point: &Point) {
        if self.header.is_empty() {
            self.start(point, None);
        }
        let mut row: Vec<_> = point.at.iter().map(|setting| setting.value.to_string()).collect();
        if let Ok(evaluation) = &point.result {
            let cell = |key: Option<FigureKey>| Some(shown(evaluation, key?.path, evaluation.solution.get(key?)?));
            let probe = |name: &String| cell(evaluation.probes().find(|(own, _)| own == name).map(|own| own.1.into()));
            let cells = self.columns.keys(&evaluation.model).into_iter().map(cell);
            let cells = cells.chain(self.requirements.iter().map(|&index| judged_figure(evaluation, index)));
            row.extend(cells.chain(self.probes.iter().map(probe)).map(Option::unwrap_or_default));
            self.methods.add(point, evaluation);
            self.note_warnings(point, evaluation);
        }
        row.resize(self.header.len(), String::new());
        row.push(point.result.as_ref().map_or_else(|error| format!("invalid: {}", error.message), status));
        self.rows.push(row);
    }

    fn note_warnings(&mut self, point: &Point, evaluation: &Evaluation) {
        for warning in &evaluation.warnings {
            if let Some(known) = self.warnings.iter_mut().find(|known| known.text == *warning) {
                known.others += 1;
            } else if self.warnings.len() < MOST_WARNINGS {
                self.warnings.push(Warning { text: warning.clone(), first: settings(&point.at), others: 0 });
            }
        }
    }

    /// The rows, and what to know about them.
    fn parts(mut self) -> [String; 2] {
        let (style, last) = (self.style, self.header.len());
        self.header.push(String::new());
        let warnings = self.warnings.iter().map(|Warning { text, first, others }| match others {
            _ if others + 1 == self.rows.len() => style.warning(text),
            0 => style.warning(&format!("at {first}, {text}")),
            _ => style.warning(&format!("at {first} and {}, {text}", wording::counted(*others, "other point"))),
        });
        let notes = [self.footer.unwrap_or_else(|| self.methods.text(style))].into_iter().chain(warnings).collect();
        [style.columns(Some(self.header), self.rows, |column| column == last), notes]
    }

    pub fn finish(self) -> String {
        sections(self.parts())
    }
}

/// The term of a requirement that is not its threshold, and whether that is the left one.
fn judged_side(model: &Model, requirement: &Requirement) -> (usize, bool) {
    let is_left = !matches!(model.terms[requirement.left], Term::Constant(_))
        || matches!(model.terms[requirement.right], Term::Constant(_));
    (if is_left { requirement.left } else { requirement.right }, is_left)
}

fn judged_figure(Evaluation { model, solution, source_map, .. }: &Evaluation, index: usize) -> Option<String> {
    let ((_, is_left), outcome) = (judged_side(model, model.requirements.get(index)?), solution.requirements[index]);
    let figure = if is_left { outcome.left } else { outcome.right };
    Some(Numbers(source_map.units).figure(figure?, source_map.requirements[index]))
}

fn status(Evaluation { solution, .. }: &Evaluation) -> String {
    let is_close = |outcome: &Outcome| !outcome.decided && outcome.margin_of_error() > 0.0;
    let surely_misses = solution.requirements.iter().any(|outcome| !outcome.met && !is_close(outcome));
    String::from(match (solution.stable, solution.is_satisfactory()) {
        _ if solution.evidence == Evidence::Undecided && !(solution.stable && surely_misses) => "at the limit",
        (false, _) => "unstable",
        _ if solution.requirements.is_empty() => "",
        (_, true) if solution.requirements.iter().any(is_close) => "likely met",
        (_, true) => "met",
        (_, false) if surely_misses => "not met",
        (_, false) => "likely not met",
    })
}

/// The rows of some designs with their leading figures, and what to know about them. That speaks of `main` where
/// the designs differ.
pub fn points(points: &[Point], main: Option<&Evaluation>, style: Style) -> [String; 2] {
    let Some(first) = points.first() else { return Default::default() };
    let evaluations = || points.iter().flat_map(|point| &point.result);
    let mut columns = Columns::of(evaluations()).headline();
    let keys: Vec<_> =
        evaluations().map(|evaluation| (&evaluation.solution, columns.keys(&evaluation.model))).collect();
    let mut has_figure =
        (0..).map(|column: usize| keys.iter().any(|(own, keys)| keys[column].and_then(|key| own.get(key)).is_some()));
    columns.list.retain(|_| has_figure.next() == Some(true));
    let mut table = SweepTable::new(&columns, style);
    table.start(first, main.or_else(|| evaluations().next()));
    let main = main.filter(|main| main.solution.stable);
    table.footer = main.map(|main| footer(&Evaluation { warnings: Vec::new(), ..main.clone() }, style));
    points.iter().for_each(|point| table.add(point));
    table.parts()
}

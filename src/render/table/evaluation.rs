//! One evaluation, for someone deciding how many resources to buy: the verdict, the few figures
//! that matter, then the classes, the steps, the pools and the nodes.

use super::nodes;
use super::style::{Style, sections};
use crate::ir::{FigurePath, SystemFigure};
use crate::lower::Program;
use crate::render::describe;
use crate::render::names::node_comment;
use crate::render::shape::{self, Shape};
use crate::render::sheet;
use crate::render::verdict::{self, Finding, shown};
use crate::solve::{Basis, Method};
use crate::study::{Evaluation, Remedy};

/// The rows of classes, pools, forks or losses that are shown unasked.
const MOST_ROWS: usize = 20;
/// A day in half hours is shown whole.
const MOST_STEPS: usize = 48;

/// With the bottleneck in the words of the program's comments.
pub fn described(program: &Program, evaluation: &Evaluation, remedy: Option<Remedy>, style: Style) -> String {
    let comment = |node| node_comment(program, &evaluation.source_map, node);
    with_findings(evaluation, &verdict::findings(evaluation, remedy, comment), style)
}

fn with_findings(evaluation: &Evaluation, findings: &[Finding], style: Style) -> String {
    let mut parts = vec![findings.iter().map(|finding| style.finding(finding)).collect()];
    if evaluation.solution.get(SystemFigure::Throughput).or(evaluation.solution.get(SystemFigure::Response)).is_some() {
        let most = |unasked: usize| if style.all_nodes { usize::MAX } else { unasked };
        let laid_out = |sheet: Option<_>| sheet.map_or(String::new(), |sheet| style.sheet(sheet, evaluation.spelling));
        parts.extend([
            headline(evaluation, style),
            laid_out(sheet::classes(evaluation, most(MOST_ROWS))),
            laid_out(sheet::timeline(evaluation, most(MOST_STEPS))),
            laid_out(sheet::pools(evaluation, most(MOST_ROWS))),
            laid_out(sheet::losses(evaluation, most(MOST_ROWS))),
            laid_out(sheet::forks(evaluation, most(MOST_ROWS))),
            nodes::table(evaluation, style),
        ]);
    }
    sections(parts.into_iter().chain([footer(evaluation, style)]))
}

/// The figures of the system that a person looks at first.
pub(super) fn leading(evaluation: &Evaluation) -> Vec<SystemFigure> {
    use SystemFigure as S;
    let others: &[_] = match Shape::of(&evaluation.model) {
        Shape::Closed | Shape::Open => &[S::Response, S::Throughput],
        Shape::SemiOpen { backlog: Some(0) } => &[S::Response, S::Throughput, S::PoolUtilization],
        Shape::SemiOpen { backlog: _ } => {
            &[S::ExternalWait, S::PWait, S::ExternalQueue, S::Response, S::Throughput, S::PoolUtilization]
        }
    };
    shape::losses(evaluation).chain(others.iter().copied()).collect()
}

fn headline(evaluation: &Evaluation, style: Style) -> String {
    let adjusted = (evaluation.solution.method == Method::Lc).then_some(SystemFigure::AdjustedArrivalRate);
    let label = |figure| match (figure, shape::main_pool(&evaluation.model).and_then(|pool| pool.size.as_ref())) {
        (SystemFigure::PoolUtilization, Some(size)) => {
            format!("In use of {} {}", describe::count(size), shape::resources(&evaluation.model))
        }
        (SystemFigure::Response, _) if matches!(Shape::of(&evaluation.model), Shape::Closed) => "Cycle time".into(),
        _ => verdict::label(figure).into(),
    };
    let system =
        leading(evaluation).into_iter().chain(adjusted).map(|figure| (label(figure), figure.into(), figure.path()));
    let measures = evaluation.measures().map(|(name, path)| (name.to_owned(), path, "measure"));
    let row = |(label, path, name): (String, FigurePath, &str)| {
        Some(vec![label, shown(evaluation, path, evaluation.solution.get(path)?), name.into()])
    };
    style.columns(None, measures.chain(system).filter_map(row).collect(), |column| column != 1)
}

/// What ran and how far to trust it, what was read, and the warnings.
pub(super) fn footer(evaluation: &Evaluation, style: Style) -> String {
    let solution = &evaluation.solution;
    let seed = solution.simulation.map_or(String::new(), |run| format!(", seed {}", run.seed));
    let mut text = format!("{} {}\n", style.paint("1", &format!("Method {}{seed}.", solution.method)), solution.trust);
    let system = SystemFigure::ALL.iter().map(|&figure| figure.into());
    let bases: Vec<_> = system
        .chain(evaluation.measures().map(|(_, path)| path))
        .filter_map(|path: FigurePath| solution.get(path))
        .map(|f| f.basis)
        .collect();
    text += match (bases.contains(&Basis::Approximate), bases.contains(&Basis::Simulated)) {
        (true, true) => "~ marks an approximate figure, and ± a simulated one; the others are exact.\n",
        (true, false) => "~ marks an approximate figure; the others are exact.\n",
        (false, true) => "Figures without ± are exact.\n",
        (false, false) => "",
    };
    text.extend(verdict::datasets(evaluation).map(|line| line + "\n"));
    text.extend(evaluation.warnings.iter().map(|warning| style.warning(warning)));
    text
}

//! The top of the report: what the model is, what it comes to, and its requirements.

use super::page::{MOST_ROWS, Page};
use crate::ir::{FigurePath, SystemFigure};
use crate::lower::{Program, Setting};
use crate::render::markup::{Escaped, put};
use crate::render::names::node_comment;
use crate::render::shape::{self, Shape};
use crate::render::stability::{Stability, Verdict};
use crate::render::table;
use crate::render::verdict::{self, Finding, Tone, shown};
use crate::source::wording;
use crate::study::{Evaluation, ReportData};

/// Requirements that are spelled out under the answer.
const MOST_IN_ANSWER: usize = 3;
const LONGEST_TITLE: usize = 110;

/// The first paragraph of the comment that opens a model, if that is short enough for a title.
pub fn title(program: &Program) -> Option<String> {
    let first = introduction(program.sources.file(Program::MAIN).text()).into_iter().next();
    first.filter(|first| first.chars().count() <= LONGEST_TITLE)
}

pub fn heading(page: &mut Page, program: &Program, name: &str, settings: &[Setting]) {
    let mut paragraphs = introduction(program.sources.file(Program::MAIN).text());
    let has_title = title(program).is_some();
    let title = if has_title { paragraphs.remove(0) } else { name.into() };
    let settings = settings.iter().map(|setting| format!("{} = {}", setting.name, setting.value));
    let with = if settings.len() == 0 { String::new() } else { format!(" with {}", wording::list(settings, "and")) };
    page.element("header", |page| {
        page.note(&if has_title {
            format!("Capacity report on {name}{with}")
        } else {
            format!("Capacity report{with}")
        });
        page.text("h1", &title);
        paragraphs
            .iter()
            .take(2)
            .filter(|text| text.len() < 1000)
            .for_each(|text| page.text(r#"p class="about""#, text));
    });
}

/// The paragraphs of the comment that opens a file, without its indented lines, which are commands.
fn introduction(source: &str) -> Vec<String> {
    let lines = source
        .trim_start()
        .lines()
        .take(100)
        .map_while(|line| line.strip_prefix("//").filter(|rest| !rest.starts_with('/')));
    let lines: Vec<_> = lines.map(|line| if line.starts_with("  ") { "" } else { line.trim() }).collect();
    let paragraphs = lines.split(|line| !line.contains(char::is_alphanumeric));
    paragraphs.filter(|lines| !lines.is_empty()).map(|lines| lines.join(" ")).collect()
}

/// How many resources meet the requirements, and what they give.
pub fn answer(page: &mut Page, ReportData { evaluation, answer, .. }: &ReportData) {
    let Some(sizing) = answer else { return };
    let headline = table::answer(sizing);
    let best = sizing.best.as_ref().and_then(|best| best.result.as_ref().ok());
    let tone = if headline.tone == Tone::Bad { "bad" } else { "good" };
    page.element(&format!(r#"div id="answer" class="verdict answer {tone}""#), |page| {
        finding(page, &headline);
        if let Some(best) = best {
            let shown = 0..best.model.requirements.len().min(MOST_IN_ANSWER);
            shown.for_each(|index| finding(page, &verdict::requirement(best, index)));
        }
        sizing.notes.iter().for_each(|note| page.note(&note.replace('`', "")));
    });
    if let Some(size) = evaluation.model.pool_size() {
        let pool = format!("{} {}", wording::grouped(size), shape::resources(&evaluation.model));
        page.text("p", &format!("The rest of this page is about the model as it stands, with {pool}."));
    }
}

pub fn verdict(page: &mut Page, program: &Program, ReportData { evaluation, remedy, .. }: &ReportData) {
    let (solution, required) = (&evaluation.solution, evaluation.model.requirements.len());
    let mut findings =
        verdict::findings(evaluation, *remedy, |node| node_comment(program, &evaluation.source_map, node));
    if required > 1 {
        findings.truncate(findings.len() - required);
        findings.push(match solution.requirements.iter().filter(|outcome| !outcome.met).count() {
            0 => Finding {
                tone: Tone::Good,
                lead: "Met:",
                text: if required == 2 { "both requirements.".into() } else { format!("all {required} requirements.") },
            },
            unmet => Finding {
                tone: Tone::Bad,
                lead: "Not met:",
                text: format!("{unmet} of {}.", wording::counted(required, "requirement")),
            },
        });
    }
    let tone =
        if solution.is_satisfactory() && Stability::of(solution).verdict == Verdict::Stable { "good" } else { "bad" };
    page.element(&format!(r#"div id="verdict" class="verdict {tone}""#), |page| {
        findings.iter().for_each(|own| finding(page, own));
        for warning in &evaluation.warnings {
            finding(
                page,
                &Finding { tone: Tone::Bad, lead: "Warning:", text: format!("{}.", warning.trim_end_matches('.')) },
            );
        }
    });
    tiles(page, evaluation);
}

fn finding(page: &mut Page, finding: &Finding) {
    let class = match finding.tone {
        Tone::Good => "good",
        Tone::Bad => "bad",
        Tone::Plain => "plain",
    };
    let text = Escaped(&finding.text.replace('`', "")).to_string();
    put!(page.html, "<p><b class=\"{class}\">{}</b> {text}</p>\n", finding.lead);
}

/// The few figures that get a tile, with their names. The evaluation may lack some.
pub fn leading_figures(evaluation: &Evaluation) -> Vec<(String, FigurePath)> {
    use SystemFigure as S;
    let figures: &[S] = match Shape::of(&evaluation.model) {
        _ if evaluation.solution.get(S::Response).is_none() => &[S::ArrivalRate, S::MaxArrivalRate],
        Shape::Closed => &[S::Throughput, S::Response],
        Shape::Open => &[S::Response, S::Throughput, S::MaxArrivalRate],
        Shape::SemiOpen { backlog: Some(0) } => &[S::Response, S::PoolUtilization, S::Throughput],
        Shape::SemiOpen { .. } => {
            &[S::ExternalWait, S::Response, S::PoolUtilization, S::PWait, S::ExternalQueue, S::Throughput]
        }
    };
    let measures: Vec<_> = evaluation.measures().take(6).map(|(name, path)| (name.to_owned(), path)).collect();
    // The model's own measures displace the figures that matter least.
    let system = shape::losses(evaluation).chain(figures.iter().copied());
    let system =
        system.take((6 - measures.len()).max(3)).map(|figure| (verdict::own_label(evaluation, figure), figure.into()));
    measures.into_iter().chain(system).collect()
}

fn tiles(page: &mut Page, evaluation: &Evaluation) {
    let tile =
        |(name, path): (String, FigurePath)| Some((name, shown(evaluation, path, evaluation.solution.get(path)?)));
    let tiles: Vec<_> = leading_figures(evaluation).into_iter().filter_map(tile).collect();
    page.element(if tiles.len() % 4 == 0 { r#"dl class="tiles fours""# } else { r#"dl class="tiles""# }, |page| {
        for (name, value) in &tiles {
            page.element("div", |page| {
                page.text("dt", name);
                page.element("dd", |page| put!(page.html, "{}", with_small_margin(value)));
            });
        }
    });
    let marks = [('~', "~ marks an approximate figure."), ('±', "± gives a simulated figure's 95% interval.")];
    let marks = marks.iter().filter(|(mark, _)| tiles.iter().any(|(_, value)| value.contains(*mark)));
    marks.for_each(|(_, meaning)| page.note(meaning));
}

/// A figure as HTML, in which the half-width of its interval is in small print.
fn with_small_margin(figure: &str) -> String {
    let Some((value, rest)) = figure.split_once(" ± ") else { return Escaped(figure).to_string() };
    let (margin, unit) = rest.split_at(rest.find([' ', '/', '%']).unwrap_or(rest.len()));
    format!("{}{} <small>±&nbsp;{}</small>", Escaped(value), Escaped(unit), Escaped(margin))
}

/// A lone requirement is in the verdict already.
pub fn requirements(page: &mut Page, evaluation: &Evaluation) {
    let outcomes = &evaluation.solution.requirements;
    if outcomes.len() < 2 {
        return;
    }
    let mut order: Vec<_> = (0..outcomes.len()).collect();
    order.sort_by_key(|&index| outcomes[index].met);
    page.section("requirements", "Requirements", |page| {
        order.iter().take(MOST_ROWS).for_each(|&index| finding(page, &verdict::requirement(evaluation, index)));
        page.rest(order.len());
    });
}

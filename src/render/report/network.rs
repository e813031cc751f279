//! The report's view inside the network: the shaded diagram and the busiest queues.

use super::page::Page;
use super::time::look;
use crate::ir::{Discipline, NodeFigure, SystemFigure};
use crate::lower::Program;
use crate::render::describe::{kind_of, rounded_share};
use crate::render::graph::{self, Detail, Diagram};
use crate::render::load;
use crate::render::markup::put;
use crate::render::names::{in_own_words, node_comment};
use crate::render::shape::{Shape, resources};
use crate::render::sheet::cell;
use crate::render::time_spent::{Activity, families};
use crate::render::verdict::shown;
use crate::solve::Figure;
use crate::source::wording;
use crate::study::Evaluation;

const MOST_BARS: usize = 10;

pub fn diagram(page: &mut Page, program: &Program, evaluation: &Evaluation, name: &str) {
    let Evaluation { model, source_map, visits, .. } = evaluation;
    let mut diagram = Diagram::new(program, model, source_map, visits, Detail::Folded);
    diagram.shade(evaluation);
    let mut text = String::from("Times are means per visit, and the percentages on arrows say how traffic divides.");
    if evaluation.bottleneck().is_some() {
        text += " The darker a queue, the busier it is; the bottleneck has a heavy outline.";
    }
    if model.pools.iter().any(|pool| pool.over.is_some()) {
        text += " A dotted arrow shows where a second resource is taken.";
    }
    page.section("network", "The network", |page| {
        page.text("p", &text);
        page.element("figure", |page| page.html.push_str(&graph::svg(&diagram, name)));
    });
}

/// Copies of one queue, and the busiest of them.
struct Row {
    name: String,
    nodes: Vec<usize>,
    busiest: usize,
    load: Figure,
}

pub fn bottleneck(page: &mut Page, program: &Program, evaluation: &Evaluation) {
    let Evaluation { model, solution, .. } = evaluation;
    let Some((slowest, _)) = evaluation.bottleneck() else { return };
    let queues = (0..model.nodes.len()).filter(|&node| model.nodes[node].discipline != Discipline::Delay);
    let row = |(name, nodes): (String, Vec<usize>)| {
        let (busiest, load) = load::busiest(evaluation, &nodes)?;
        Some(Row { name, nodes, busiest, load })
    };
    let mut rows: Vec<_> = families(model, queues, MOST_BARS).into_iter().filter_map(row).collect();
    rows.sort_by(|a, b| b.load.value.total_cmp(&a.load.value));
    let hidden = rows.drain(rows.len().min(MOST_BARS)..).count();
    page.section("bottleneck", "The bottleneck", |page| {
        page.text("p", &explanation(program, evaluation, slowest));
        if rows.is_empty() {
            return;
        }
        table(page, evaluation, &rows, slowest);
        if solution.stable {
            page.note("Busy is the share of time that a server works, and a stay is one visit with its wait.");
        }
        if rows.iter().any(|row| row.nodes.len() > 1) {
            page.note("A row with × shows the busiest of so many queues.");
        }
        if hidden > 0 {
            page.note(&format!("Not shown: {} with less to do.", wording::counted(hidden, "row")));
        }
    });
}

fn explanation(program: &Program, evaluation: &Evaluation, slowest: usize) -> String {
    let Evaluation { model, solution, source_map, .. } = evaluation;
    let name = in_own_words(&model.nodes[slowest].name, node_comment(program, source_map, slowest));
    let mut text =
        format!("No queue has more work for its capacity than {name}, so it sets the ceiling on throughput.");
    if let (Some(pool), Some(node)) = (solution.value(SystemFigure::PoolUtilization), load::of(evaluation, slowest))
        && pool > node.value
        && matches!(Shape::of(model), Shape::SemiOpen { .. })
    {
        put!(text, " The pool of {} is busier still: {} of it is in use.", resources(model), rounded_share(pool));
    }
    text
}

fn table(page: &mut Page, evaluation: &Evaluation, rows: &[Row], slowest: usize) {
    const NUMBER: &str = r#" class="number""#;
    const SPARE: &str = r#" class="number spare""#;
    let Evaluation { model, solution, .. } = evaluation;
    let has = |figure: NodeFigure| rows.iter().any(|row| solution.get((row.busiest, figure)).is_some());
    let mut columns = vec![
        ("Blocked", NodeFigure::Blocked, SPARE),
        ("Down", NodeFigure::Down, SPARE),
        ("Stay", NodeFigure::Response, NUMBER),
        ("Present", NodeFigure::Population, SPARE),
    ];
    columns.retain(|&(_, figure, _)| has(figure));
    let mut hindrances = vec![(Activity::Blocked, NodeFigure::Blocked), (Activity::Down, NodeFigure::Down)];
    hindrances.retain(|&(_, figure)| has(figure));
    let full = rows[0].load.value.max(1.0);
    page.element("table", |page| {
        page.element("tr", |page| {
            page.html.push_str(r#"<th>Queue</th><th class="spare">Kind</th><th></th>"#);
            page.text(&format!("th{NUMBER}"), if solution.stable { "Busy" } else { "Load offered" });
            columns.iter().for_each(|(heading, _, class)| page.text(&format!("th{class}"), heading));
        });
        for &Row { ref name, ref nodes, busiest, load } in rows {
            page.element("tr", |page| {
                page.text("td", name);
                page.text(r#"td class="spare""#, &kind_of(&model.nodes[busiest]));
                let work = if load::includes(evaluation, nodes, slowest) { "hot" } else { "served" };
                let hindered = hindrances.iter().map(|&(activity, figure)| {
                    (look(activity).class, solution.value((busiest, figure)).unwrap_or(0.0) / full)
                });
                page.bar([(work, load.value / full)].into_iter().chain(hindered));
                page.text(&format!("td{NUMBER}"), &shown(evaluation, (busiest, NodeFigure::Utilization).into(), load));
                for &(_, figure, class) in &columns {
                    page.text(&format!("td{class}"), &cell(evaluation, (busiest, figure)));
                }
            });
        }
    });
    if !hindrances.is_empty() {
        page.keys(
            [("hot", "busy: the bottleneck"), ("served", "busy")]
                .into_iter()
                .chain(hindrances.iter().map(|&(activity, _)| (look(activity).class, look(activity).key))),
        );
    }
}

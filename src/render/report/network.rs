//! The report's view inside the network: the shaded diagram, the busiest queues, and where time goes.

use rustc_hash::FxHashMap;

use super::Page;
use crate::ir::{Discipline, FigurePath, NodeFigure, SystemFigure};
use crate::lower::Program;
use crate::render::graph::{self, Detail, Diagram, Kind, Shade, family, kind_of};
use crate::render::markup::put;
use crate::render::numbers::significant;
use crate::render::shape::{Shape, mean_service, resources, top_speed};
use crate::render::verdict::shown;
use crate::solve::{Basis, Figure};
use crate::source::wording;
use crate::study::Evaluation;

const MOST_BARS: usize = 10;

/// A queue's utilization; in an unstable model, the share of its capacity that it is offered.
fn load(evaluation: &Evaluation, index: usize) -> Option<Figure> {
    let (node, solution) = (&evaluation.model.nodes[index], &evaluation.solution);
    if solution.stable {
        return solution.get((index, NodeFigure::Utilization));
    }
    let offered =
        solution.value(SystemFigure::ArrivalRate)? * evaluation.visits[index] * mean_service(node) / top_speed(node)?;
    offered.is_finite().then(|| Figure::exact(offered))
}

/// The busiest of some nodes.
fn busiest(evaluation: &Evaluation, nodes: &[usize]) -> Option<(usize, Figure)> {
    let loads = nodes.iter().filter_map(|&node| Some((node, load(evaluation, node)?)));
    loads.reduce(|first, other| if other.1.value > first.1.value * (1.0 + 1e-9) { other } else { first })
}

/// Whether `nodes` has the bottleneck in it, or a queue that is just as busy.
fn holds(evaluation: &Evaluation, nodes: &[usize], slowest: usize) -> bool {
    let tie = busiest(evaluation, nodes).zip(load(evaluation, slowest));
    nodes.contains(&slowest) || tie.is_some_and(|((_, own), most)| (own.value - most.value).abs() < 1e-9 * most.value)
}

/// A share in whole percent, with more digits where those would read as none or all.
fn rounded(share: f64) -> String {
    let percent = 100.0 * share;
    match percent {
        _ if percent > 0.0 && percent < 0.1 => "<0.1%".into(),
        _ if percent > 99.9 && percent < 100.0 - 1e-9 => ">99.9%".into(),
        _ => format!("{}%", significant(percent, if percent < 10.0 { 1 } else { 2 + i32::from(percent > 99.0) })),
    }
}

pub fn diagram(page: &mut Page, program: &Program, evaluation: &Evaluation, name: &str) {
    let Evaluation { model, source_map, solution, visits, .. } = evaluation;
    let mut diagram = Diagram::new(program, model, source_map, visits, Detail::Folded);
    let (bottleneck, word) =
        (evaluation.bottleneck().map(|(node, _)| node), if solution.stable { "busy" } else { "load" });
    for item in &mut diagram.items {
        let is_bottleneck = bottleneck.is_some_and(|slowest| holds(evaluation, &item.nodes, slowest));
        let shade = |busy: f64, text: String| Shade { busy, text, is_bottleneck };
        item.shade = match (item.kind, Shape::of(model)) {
            (Kind::Pool, Shape::SemiOpen { .. }) => solution
                .value(SystemFigure::PoolUtilization)
                .map(|busy| shade(busy, format!("{} in use", rounded(busy)))),
            _ => busiest(evaluation, &item.nodes).map(|(_, Figure { value, .. })| {
                let is_even = item
                    .nodes
                    .iter()
                    .all(|&node| load(evaluation, node).is_some_and(|load| load.value > value - 0.005));
                shade(value, format!("{}{} {word}", if is_even { "" } else { "up to " }, rounded(value)))
            }),
        };
    }
    let picture = graph::svg(&diagram, name);
    page.section("network", "The network", |page| {
        let outline = if bottleneck.is_some() {
            " The darker a queue, the busier it is; the bottleneck has a heavy outline."
        } else {
            ""
        };
        page.text(
            "p",
            &format!("Times are means per visit, and the percentages on arrows say how traffic divides.{outline}"),
        );
        page.element("figure", |page| page.html.push_str(&picture));
    });
}

/// The nodes for which `keep` holds, with copies of one declaration together, each set under its name.
fn families(evaluation: &Evaluation, keep: impl Fn(usize) -> bool) -> Vec<(String, Vec<usize>)> {
    let nodes = &evaluation.model.nodes;
    let (mut families, mut positions) = (Vec::<(String, Vec<usize>)>::new(), FxHashMap::default());
    for node in (0..nodes.len()).filter(|&node| keep(node)) {
        let name = if nodes.len() <= MOST_BARS { nodes[node].name.clone() } else { family(&nodes[node].name) };
        let position = *positions.entry(name.clone()).or_insert(families.len());
        if position == families.len() {
            families.push((name, Vec::new()));
        }
        families[position].1.push(node);
    }
    for (name, members) in &mut families {
        *name = if let [only] = members[..] {
            nodes[only].name.clone()
        } else {
            format!("{name} ×{}", wording::grouped(members.len()))
        };
    }
    families
}

/// A cell with a bar, of parts with a class and a share of the full width.
fn bar(page: &mut Page, parts: &[(&str, f64)]) {
    page.html.push_str(r#"<td class="bar"><div>"#);
    for (class, share) in parts {
        put!(page.html, r#"<span class="{class}" style="width: {:.1}%"></span>"#, 100.0 * share.clamp(0.0, 1.0));
    }
    page.html.push_str("</div></td>");
}

pub fn bottleneck(page: &mut Page, evaluation: &Evaluation) {
    let Evaluation { model, solution, .. } = evaluation;
    let Some((slowest, _)) = evaluation.bottleneck() else { return };
    let queues = families(evaluation, |node| model.nodes[node].discipline != Discipline::Delay);
    let mut rows: Vec<_> =
        queues.iter().filter_map(|(name, nodes)| Some((name, nodes, busiest(evaluation, nodes)?))).collect();
    rows.sort_by(|a, b| b.2.1.value.total_cmp(&a.2.1.value));
    let full = rows.first().map_or(1.0, |row| row.2.1.value.max(1.0));
    page.section("bottleneck", "The bottleneck", |page| {
        let mut text = format!("No queue has more work for its capacity than {}, so it sets the ceiling on throughput.", model.nodes[slowest].name);
        if let (Some(pool), Some(node)) = (solution.value(SystemFigure::PoolUtilization), load(evaluation, slowest))
            && pool > node.value
            && matches!(Shape::of(model), Shape::SemiOpen { .. })
        {
            put!(text, " The pool of {} is busier still: {} of it is in use.", resources(model), rounded(pool));
        }
        page.text("p", &text);
        page.element("table", |page| {
            page.html.push_str(r#"<tr><th>Queue</th><th class="spare">Kind</th><th></th>"#);
            page.html.push_str(match solution.stable {
                true => r#"<th class="number">Busy</th><th class="number">Stay</th><th class="number spare">Present</th></tr>"#,
                false => r#"<th class="number">Load offered</th></tr>"#,
            });
            for &(name, nodes, (node, busy)) in rows.iter().take(MOST_BARS) {
                page.element("tr", |page| {
                    page.text("td", name);
                    page.text(r#"td class="spare""#, &kind_of(&model.nodes[node]));
                    bar(page, &[(if holds(evaluation, nodes, slowest) { "hot" } else { "served" }, busy.value / full)]);
                    page.text(r#"td class="number""#, &shown(evaluation, (node, NodeFigure::Utilization).into(), busy));
                    for (figure, tag) in [(NodeFigure::Response, r#"td class="number""#), (NodeFigure::Population, r#"td class="number spare""#)] {
                        let path = FigurePath::Node(node, figure);
                        solution.get(path).inspect(|&value| page.text(tag, &shown(evaluation, path, value)));
                    }
                });
            }
        });
        if solution.stable {
            page.note("Busy is the share of time that a server works, and a stay is one visit with its wait.");
        }
        if rows.iter().take(MOST_BARS).any(|row| row.1.len() > 1) {
            page.note("A row with × shows the busiest of so many queues.");
        }
        if rows.len() > MOST_BARS {
            page.note(&format!("Not shown: {} with less to do.", wording::counted(rows.len() - MOST_BARS, "row")));
        }
    });
}

/// A part of a customer's time.
struct Stage {
    name: String,
    waiting: f64,
    served: f64,
    basis: Basis,
}

impl Stage {
    fn total(&self) -> f64 {
        self.waiting + self.served
    }
}

/// The longest stages first. An unstable model has only its service times.
fn stages(evaluation: &Evaluation) -> Vec<Stage> {
    let Evaluation { model, solution, visits, .. } = evaluation;
    let stage = |(name, nodes): (String, Vec<usize>)| {
        let mut stage = Stage { name, waiting: 0.0, served: 0.0, basis: Basis::Exact };
        for node in nodes {
            let service = mean_service(&model.nodes[node]);
            let stay = solution.get((node, NodeFigure::Response)).unwrap_or(Figure::exact(service));
            // Whatever a visit takes beyond its service alone is lost to the others there.
            let lost =
                if model.nodes[node].discipline == Discipline::Delay { 0.0 } else { (stay.value - service).max(0.0) };
            stage.waiting += visits[node] * lost;
            stage.served += visits[node] * (stay.value - lost);
            stage.basis = stage.basis.max(stay.basis);
        }
        stage
    };
    let mut stages: Vec<_> = families(evaluation, |node| visits[node] > 0.0).into_iter().map(stage).collect();
    stages.extend(solution.get(SystemFigure::ExternalWait).filter(|wait| wait.value > 0.0).map(|wait| Stage {
        name: format!("Waiting for {}", resources(model)),
        waiting: wait.value,
        served: 0.0,
        basis: wait.basis,
    }));
    stages.sort_by(|a, b| b.total().total_cmp(&a.total()));
    if stages.len() > MOST_BARS + 2 {
        let others = Stage {
            name: format!("{} others", wording::grouped(stages.len() - MOST_BARS)),
            waiting: 0.0,
            served: 0.0,
            basis: Basis::Exact,
        };
        let others = stages.drain(MOST_BARS..).fold(others, |sum, stage| Stage {
            waiting: sum.waiting + stage.waiting,
            served: sum.served + stage.served,
            basis: sum.basis.max(stage.basis),
            ..sum
        });
        stages.push(others);
    }
    stages
}

pub fn time(page: &mut Page, evaluation: &Evaluation) {
    let stages = stages(evaluation);
    let (total, longest) =
        (stages.iter().map(Stage::total).sum::<f64>(), stages.iter().map(Stage::total).fold(0.0, f64::max));
    // A sum of simulated figures has no interval of its own.
    let time = |value: f64, basis: Basis| {
        shown(evaluation, SystemFigure::Response.into(), Figure::new(value, basis.min(Basis::Approximate)))
    };
    page.section("time", "Where a customer's time goes", |page| {
        let waiting = rounded(stages.iter().map(|stage| stage.waiting).sum::<f64>() / total);
        page.text(
            "p",
            &match evaluation.solution.get(SystemFigure::Response) {
                Some(response) => format!(
                    "A customer takes {} from start to finish on average, and {waiting} of that is lost to queueing.",
                    shown(evaluation, SystemFigure::Response.into(), response)
                ),
                None => format!(
                    "The queue grows without end, and the waits with it. Service alone takes {}.",
                    time(total, Basis::Exact)
                ),
            },
        );
        page.element("table", |page| {
            page.html.push_str(r#"<tr><th>Where</th><th></th>"#);
            page.html.push_str(r#"<th class="number">Per customer</th><th class="number">Share</th></tr>"#);
            for stage in &stages {
                page.element("tr", |page| {
                    page.text("td", &stage.name);
                    bar(page, &[("served", stage.served / longest), ("waiting", stage.waiting / longest)]);
                    page.text(r#"td class="number""#, &time(stage.total(), stage.basis));
                    page.text(r#"td class="number""#, &rounded(stage.total() / total));
                });
            }
        });
        page.element(r#"p class="note""#, |page| {
            page.html.push_str(r#"<span class="key served"></span>being served"#);
            page.html.push_str(r#"<span class="key waiting"></span>queueing"#);
        });
    });
}

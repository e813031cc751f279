//! The table of nodes. Copies of one node that fare alike share a row.

use rustc_hash::FxHashMap;

use super::style::Style;
use crate::ir::{Discipline, Node, NodeFigure, NodeId, Place, Scope};
use crate::render::describe::kind_of;
use crate::render::names::family;
use crate::render::sheet::{Sheet, cell};
use crate::source::wording;
use crate::study::Evaluation;

const MOST_ROWS: usize = 40;
/// A priority queue gets a row for each class unasked, if no more than so many come there.
const MOST_CLASSES: usize = 6;
/// A node is compared with so many earlier rows of its family.
const LOOK_BACK: usize = 16;
const COLUMNS: [(&str, NodeFigure); 8] = [
    ("Visits", NodeFigure::Visits),
    ("Busy", NodeFigure::Utilization),
    ("Blocked", NodeFigure::Blocked),
    ("Down", NodeFigure::Down),
    ("Empty", NodeFigure::PIdle),
    ("Present", NodeFigure::Population),
    ("Wait", NodeFigure::Wait),
    ("Stay", NodeFigure::Response),
];

/// Nodes that share a row.
struct Group {
    name: String,
    /// The one whose figures are shown.
    node: usize,
    count: usize,
}

pub fn table(evaluation: &Evaluation, style: Style) -> String {
    let nodes = &evaluation.model.nodes;
    let mut groups = if style.all_nodes {
        (0..nodes.len()).map(|node| Group { name: nodes[node].name.clone(), node, count: 1 }).collect()
    } else {
        folded(evaluation)
    };
    let population = |group: &Group| evaluation.solution.value((group.node, NodeFigure::Population)).unwrap_or(0.0);
    let is_cut = !style.all_nodes && groups.len() > MOST_ROWS;
    if is_cut {
        groups.sort_by(|a, b| population(b).total_cmp(&population(a)));
        groups.truncate(MOST_ROWS);
    }
    // Queues come first: they are what a decision can change.
    groups.sort_by_key(|group| (nodes[group.node].discipline == Discipline::Delay, group.node));
    let header = ["Node", "Kind"].into_iter().chain(COLUMNS.map(|(heading, _)| heading)).map(String::from).collect();
    let rows = groups.iter().flat_map(|group| rows(evaluation, group, style)).collect();
    let mut sheet = Sheet::new(header, rows, 2, &["Empty", "Present", "Stay", "Visits"]);
    if is_cut {
        sheet.selection = Some(format!("These are the fullest of {}", wording::counted(nodes.len(), "node")));
    } else if groups.len() < nodes.len() {
        sheet.selection = Some("A row with × stands for each of so many nodes".into());
    }
    style.sheet(sheet, evaluation.spelling)
}

/// The row of a group, then those of its classes where they are served differently or all are asked for.
fn rows(evaluation: &Evaluation, group: &Group, style: Style) -> Vec<Vec<String>> {
    let (model, node) = (&evaluation.model, &evaluation.model.nodes[group.node]);
    let row = |name: String, kind: String, scope: Scope| {
        let cell = |(_, figure): (&str, NodeFigure)| {
            let is_trivial =
                node.discipline == Discipline::Delay && matches!(figure, NodeFigure::PIdle | NodeFigure::Wait);
            if is_trivial { String::new() } else { cell(evaluation, scope.key((group.node, figure))) }
        };
        [name, kind].into_iter().chain(COLUMNS.map(cell)).collect()
    };
    let tables = model.tables(Place::Node(NodeId(group.node)));
    let is_ranked = matches!(node.discipline, Discipline::Priority | Discipline::Preemptive);
    let has_class_rows = tables.len() > 1 && (style.all_nodes || is_ranked && tables.len() <= MOST_CLASSES);
    let classes = tables.iter().filter(|_| has_class_rows).map(|table| {
        row(format!("  {}", model.classes[table.class].name), String::new(), Scope::of_class(table.class))
    });
    [row(group.name.clone(), kind_of(node), Scope::WHOLE)].into_iter().chain(classes).collect()
}

fn folded(evaluation: &Evaluation) -> Vec<Group> {
    let nodes = &evaluation.model.nodes;
    let mut groups: Vec<Group> = Vec::new();
    let mut by_family: FxHashMap<String, Vec<usize>> = FxHashMap::default();
    for (index, node) in nodes.iter().enumerate() {
        let name = family(&node.name);
        let earlier = by_family.entry(name.clone()).or_default();
        match earlier.iter().rev().take(LOOK_BACK).find(|&&group| are_alike(evaluation, groups[group].node, index)) {
            Some(&group) => groups[group].count += 1,
            None => {
                earlier.push(groups.len());
                groups.push(Group { name, node: index, count: 1 });
            }
        }
    }
    for Group { name, node, count } in &mut groups {
        *name = match (*count, by_family[name].len()) {
            (1, _) => nodes[*node].name.clone(),
            (_, 1) => format!("{name} ×{count}"),
            _ => format!("{} and alike ×{count}", nodes[*node].name),
        };
    }
    groups
}

/// Whether two nodes are declared alike, get the same traffic, and show no difference beyond noise.
fn are_alike(evaluation: &Evaluation, a: usize, b: usize) -> bool {
    let (x, y) = (&evaluation.model.nodes[a], &evaluation.model.nodes[b]);
    let agree =
        |figure: &NodeFigure| match evaluation.solution.get((a, *figure)).zip(evaluation.solution.get((b, *figure))) {
            Some((x, y)) => {
                (x.value - y.value).abs()
                    <= 1e-4 * x.value + 2.0 * (x.half_width.unwrap_or(0.0) + y.half_width.unwrap_or(0.0))
            }
            None => true,
        };
    Node { name: x.name.clone(), ..y.clone() } == *x
        && (evaluation.visits[a] - evaluation.visits[b]).abs() <= 1e-9 * evaluation.visits[a]
        && COLUMNS.iter().all(|(_, figure)| agree(figure))
}

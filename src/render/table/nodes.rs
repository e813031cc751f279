//! The table of nodes. Copies of one node that fare alike share a row.

use rustc_hash::FxHashMap;

use super::Style;
use crate::ir::{Discipline, NodeFigure};
use crate::render::graph::{family, kind_of};
use crate::render::verdict::shown;
use crate::source::wording;
use crate::study::Evaluation;

const MOST_ROWS: usize = 40;
const HEADER: [&str; 8] = ["Node", "Kind", "Visits", "Busy", "Empty", "Present", "Wait", "Stay"];
/// The columns that may go, those that tell least first.
const SPARE: [&str; 3] = ["Empty", "Present", "Stay"];
const SHOWN: [NodeFigure; 6] = [
    NodeFigure::Visits,
    NodeFigure::Utilization,
    NodeFigure::PIdle,
    NodeFigure::Population,
    NodeFigure::Wait,
    NodeFigure::Response,
];

pub fn table(evaluation: &Evaluation, style: Style) -> String {
    let nodes = &evaluation.model.nodes;
    let mut groups = if style.all_nodes {
        (0..nodes.len()).map(|node| (nodes[node].name.clone(), node, 1)).collect()
    } else {
        folded(evaluation)
    };
    let population = |&(_, node, _): &(String, usize, usize)| {
        evaluation.solution.value((node, NodeFigure::Population)).unwrap_or(0.0)
    };
    let is_cut = !style.all_nodes && groups.len() > MOST_ROWS;
    if is_cut {
        groups.sort_by(|a, b| population(b).total_cmp(&population(a)));
        groups.truncate(MOST_ROWS);
    }
    // Queues come first: they are what a decision can change.
    groups.sort_by_key(|&(_, node, _)| (nodes[node].discipline == Discipline::Delay, node));
    let rows = groups.iter().map(|(name, node, _)| {
        let is_delay = nodes[*node].discipline == Discipline::Delay;
        let cell = |figure: NodeFigure| match evaluation.solution.get((*node, figure)) {
            Some(value) if !is_delay || !matches!(figure, NodeFigure::PIdle | NodeFigure::Wait) => {
                shown(evaluation, (*node, figure).into(), value)
            }
            _ => String::new(),
        };
        [name.clone(), kind_of(&nodes[*node])].into_iter().chain(SHOWN.map(cell)).collect()
    });
    let table = fitted(rows.collect(), style);
    match (is_cut, groups.len() < nodes.len()) {
        (true, _) => format!(
            "{table}  These are the fullest of {}; --all shows every one.\n",
            wording::counted(nodes.len(), "node")
        ),
        (false, true) => format!("{table}  A row with × stands for each of so many nodes; --all shows every one.\n"),
        (false, false) => table,
    }
}

/// The rows under their header, less the columns that a narrow terminal would wrap.
fn fitted(mut rows: Vec<Vec<String>>, style: Style) -> String {
    let mut header = HEADER.map(String::from).to_vec();
    let mut spare = SPARE.iter();
    loop {
        let table = style.columns(Some(header.clone()), rows.clone(), |column| column < 2);
        let Some(name) = spare.next().filter(|_| !style.all_nodes && !style.fits(&table)) else {
            let left_out = wording::list(SPARE[..HEADER.len() - header.len()].iter().copied(), "and");
            return if left_out.is_empty() { table } else { format!("{table}  --all shows {left_out} too.\n") };
        };
        let column = header.iter().position(|own| own == name).expect("a spare column is in the header");
        rows.iter_mut().chain([&mut header]).for_each(|row| drop(row.remove(column)));
    }
}

/// Each row's name, the node that stands for it, and how many nodes it holds.
fn folded(evaluation: &Evaluation) -> Vec<(String, usize, usize)> {
    let nodes = &evaluation.model.nodes;
    let mut rows: Vec<(String, usize, usize)> = Vec::new();
    let mut by_pattern: FxHashMap<String, Vec<usize>> = FxHashMap::default();
    for (index, node) in nodes.iter().enumerate() {
        let pattern = family(&node.name);
        let earlier = by_pattern.entry(pattern.clone()).or_default();
        match earlier.iter().rev().take(16).find(|&&row| are_alike(evaluation, rows[row].1, index)) {
            Some(&row) => rows[row].2 += 1,
            None => {
                earlier.push(rows.len());
                rows.push((pattern, index, 1));
            }
        }
    }
    for (name, node, count) in &mut rows {
        *name = match (*count, by_pattern[name].len()) {
            (1, _) => nodes[*node].name.clone(),
            (_, 1) => format!("{name} ×{count}"),
            _ => format!("{} and alike ×{count}", nodes[*node].name),
        };
    }
    rows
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
    (x.discipline, &x.capacity, &x.service) == (y.discipline, &y.capacity, &y.service)
        && (evaluation.visits[a] - evaluation.visits[b]).abs() <= 1e-9 * evaluation.visits[a]
        && SHOWN.iter().all(agree)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_terminal_loses_spare_columns_and_is_told() {
        let row = ["pick", "fcfs", "1", "65.0 ± 0.2%", "35.0 ± 0.2%", "1.66 ± 0.01", "15.6 ± 0.1 s", "25.6 ± 0.1 s"];
        let table = |width, all_nodes| {
            fitted(vec![row.map(String::from).into()], Style { width, all_nodes, ..Style::default() })
        };
        let whole = table(None, false);
        assert_eq!([table(Some(87), false), table(Some(40), true)], [whole.clone(), whole]);
        insta::assert_snapshot!(table(Some(70), false), @r"
        Node  Kind  Visits         Busy          Wait          Stay
        pick  fcfs       1  65.0 ± 0.2%  15.6 ± 0.1 s  25.6 ± 0.1 s
        --all shows Empty and Present too.
        ");
    }
}

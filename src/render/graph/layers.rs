//! The diagram in rows from top to bottom, after Sugiyama, Tagawa and Toda (1981).
//!
//! Items stand on the even rows. Each link has a cell of its own on every row that it passes, and its
//! label on an odd one. Links bend only between rows, so none can run through an item or a label.

use std::ops::RangeInclusive;

use super::diagram::{Diagram, Kind, Link};

/// An item, or a link where it passes a row.
#[derive(Debug, Clone, Default)]
pub struct Cell {
    pub row: usize,
    pub group: Option<usize>,
    /// The room it needs on each side of the line through it.
    pub reach: [f64; 2],
    pub height: f64,
}

/// A link's cells from the top down.
pub struct Track {
    pub link: usize,
    pub cells: Vec<usize>,
    /// Whether resources follow it upwards.
    pub is_back: bool,
    pub label: usize,
}

/// The first cells are the diagram's items.
pub struct Layers {
    pub cells: Vec<Cell>,
    pub tracks: Vec<Track>,
    /// The rows of each group.
    pub spans: Vec<RangeInclusive<usize>>,
    /// Where the links to the pool meet, to return along the margin as one.
    pub junction: Option<usize>,
    /// The order in which a search along the largest shares finds the cells.
    pub found: Vec<usize>,
}

impl Layers {
    /// `cells` has the size of each item, and `label` gives the size of a link's label.
    pub fn new(diagram: &Diagram, mut cells: Vec<Cell>, label: impl Fn(&[String]) -> (f64, f64)) -> Self {
        let junction = diagram.home.map(|_| {
            cells.push(Cell { reach: [4.0; 2], ..Cell::default() });
            cells.len() - 1
        });
        let returns = |link: &Link| Some(link.to) == diagram.home && diagram.items[link.from].kind != Kind::Source;
        let ends: Vec<_> = diagram
            .links
            .iter()
            .map(|link| (link.from, junction.filter(|_| returns(link)).unwrap_or(link.to)))
            .collect();
        let mut outgoing = vec![Vec::new(); cells.len()];
        (0..ends.len()).filter(|&link| ends[link].0 != ends[link].1).for_each(|link| outgoing[ends[link].0].push(link));
        outgoing
            .iter_mut()
            .for_each(|links| links.sort_by(|&a, &b| diagram.links[b].share.total_cmp(&diagram.links[a].share)));

        let mut search = Search {
            ends: &ends,
            outgoing: &outgoing,
            seen: vec![false; cells.len()],
            links: Vec::new(),
            finished: Vec::new(),
        };
        let roots: Vec<_> = (0..cells.len()).filter(|&cell| search.visit(cell)).collect();
        let mut position = vec![0; cells.len()];
        search.finished.iter().rev().enumerate().for_each(|(index, &cell)| position[cell] = index);
        let downward = |link: usize| match ends[link] {
            (from, to) if position[from] < position[to] => (from, to),
            (from, to) => (to, from),
        };
        let mut by_source = search.links.clone();
        by_source.sort_by_key(|&link| position[downward(link).0]);
        assign_rows(diagram, &mut cells, &by_source.into_iter().map(downward).collect::<Vec<_>>());

        let mut layers = Self { spans: spans(diagram, &cells), cells, tracks: Vec::new(), junction, found: Vec::new() };
        for link in search.links {
            let (upper, lower) = downward(link);
            layers.add_track(diagram, link, [upper, lower], upper != ends[link].0, label(&diagram.links[link].label));
        }
        // Sources keep their order, and whatever else has no way in stands to the right.
        let (sources, others): (Vec<_>, _) = roots.into_iter().partition(|&cell| layers.cells[cell].row == 0);
        layers.found = [sources, layers.found, others].concat();
        layers
    }

    fn add_track(&mut self, diagram: &Diagram, link: usize, ends: [usize; 2], is_back: bool, label: (f64, f64)) {
        let [above, below] = ends.map(|cell| around(diagram, self.cells[cell].group).collect::<Vec<_>>());
        let mut cells = vec![ends[0]];
        for row in self.cells[ends[0]].row + 1..self.cells[ends[1]].row {
            // A link stays in its source's boxes to their end, and enters its target's at their top.
            let holds = |group: &&usize| self.spans[**group].contains(&row);
            let own = above.iter().filter(|group| !below.contains(group)).find(holds);
            let group = own.or_else(|| below.iter().find(holds)).copied();
            cells.push(self.cells.len());
            self.cells.push(Cell { row, group, ..Cell::default() });
        }
        cells.push(ends[1]);
        let labelled = cells[if is_back { cells.len() - 2 } else { 1 }];
        (self.cells[labelled].reach, self.cells[labelled].height) = ([label.0 / 2.0; 2], label.1);
        self.found.extend(&cells[1..]);
        self.tracks.push(Track { link, cells, is_back, label: labelled });
    }

    pub fn rows(&self) -> usize {
        self.cells.iter().map(|cell| cell.row + 1).max().unwrap_or(0)
    }
}

/// Gives each cell its row. `links` lead downwards, and each comes after all links into its upper end.
fn assign_rows(diagram: &Diagram, cells: &mut [Cell], links: &[(usize, usize)]) {
    // The one cell that is no item is the junction of the ways back, which is an exit too.
    let kind = |cell: usize| diagram.items.get(cell).map_or(Kind::Exit, |item| item.kind);
    // Only sources and their pools stand above the way back to the pool.
    let first_row = if diagram.items.iter().any(|item| item.kind == Kind::Pool) { 4 } else { 2 };
    for (index, cell) in cells.iter_mut().enumerate() {
        cell.row = [(Kind::Source, 0), (Kind::Pool, 2)]
            .into_iter()
            .find_map(|(own, row)| (own == kind(index)).then_some(row))
            .unwrap_or(first_row);
    }
    for &(upper, lower) in links {
        cells[lower].row = cells[lower].row.max(cells[upper].row + 2);
    }
    let inner = (0..cells.len()).filter(|&cell| kind(cell) != Kind::Exit);
    let last_row = inner.map(|cell| cells[cell].row + 2).max().unwrap_or(first_row);
    for cell in 0..cells.len() {
        if kind(cell) == Kind::Exit {
            cells[cell].row = last_row;
        } else if kind(cell) == Kind::SecondPool {
            let taken = links.iter().filter(|&&(upper, _)| upper == cell).map(|&(_, lower)| cells[lower].row - 2);
            cells[cell].row = taken.min().unwrap_or(first_row);
        }
    }
}

/// A group and those around it, from the inside out.
pub fn around(diagram: &Diagram, group: Option<usize>) -> impl Iterator<Item = usize> {
    std::iter::successors(group, |&group| diagram.groups[group].parent)
}

fn spans(diagram: &Diagram, cells: &[Cell]) -> Vec<RangeInclusive<usize>> {
    let mut spans = vec![(usize::MAX, 0); diagram.groups.len()];
    for cell in cells {
        for group in around(diagram, cell.group) {
            spans[group] = (spans[group].0.min(cell.row), spans[group].1.max(cell.row));
        }
    }
    spans.into_iter().map(|(first, last)| first..=last).collect()
}

/// A depth-first search. In the reverse of the order it finishes in, only links that close a cycle lead back.
struct Search<'a> {
    ends: &'a [(usize, usize)],
    outgoing: &'a [Vec<usize>],
    seen: Vec<bool>,
    links: Vec<usize>,
    finished: Vec<usize>,
}

impl Search<'_> {
    /// Returns whether the cell was new.
    fn visit(&mut self, cell: usize) -> bool {
        if std::mem::replace(&mut self.seen[cell], true) {
            return false;
        }
        for &link in &self.outgoing[cell] {
            self.links.push(link);
            self.visit(self.ends[link].1);
        }
        self.finished.push(cell);
        true
    }
}

//! Where each cell and each box stands from left to right.
//!
//! Boxes are arranged from the inside out, each as one rigid piece of the box around it. Pieces that a
//! link joins one to one are welded, so that chains are straight. The welded bodies keep an order, pull
//! towards their neighbours, and are pushed apart where they share a row. A search swaps bodies while
//! that saves crossings or width; it finds a good order, not always the best, in a bounded effort.

use std::collections::BTreeMap;

use super::diagram::Diagram;
use super::layers::{Layers, around};

const GAP: f64 = 16.0;
const PADDING: f64 = 12.0;
/// A link that leads upwards meets its items this far right of their middles.
pub const BACK_OFFSET: f64 = 34.0;
/// What a crossing costs, in pixels of width.
const CROSSING: f64 = 400.0;
/// The best of so many swaps is taken, as the first that helps may lead to a dead end.
const CHOICES: usize = 8;
const RELAXATIONS: usize = 40;
/// Cells placed, over all the orders tried.
const EFFORT: usize = 100_000;

pub struct Columns {
    /// The line through each cell, then the left edge of each group. The leftmost edge is 0.
    pub x: Vec<f64>,
    /// Of each group, then of the whole.
    pub widths: Vec<f64>,
    /// Bodies that stand side by side, by the pieces whose keys order them.
    neighbours: Vec<(usize, usize)>,
}

/// A part of a link, from one row to the next.
struct Step {
    cells: [usize; 2],
    offsets: [f64; 2],
    /// The pieces that hold its ends in the innermost box that holds both.
    pieces: [usize; 2],
    is_tight: bool,
}

/// Pieces are numbered as [`Columns::x`] is, and boxes as [`Columns::widths`].
struct Problem<'a> {
    layers: &'a Layers,
    title_widths: &'a [f64],
    /// For each box, its pieces, the steps between them, and all pieces inside it at any depth.
    boxes: Vec<(Vec<usize>, Vec<Step>, Vec<usize>)>,
}

/// Welded pieces, with the room they take on each row.
#[derive(Default)]
struct Body {
    pieces: Vec<usize>,
    outline: BTreeMap<usize, [f64; 2]>,
}

/// `title_widths` is the room that each group needs left of the links that enter it from above.
pub fn arrange(diagram: &Diagram, layers: &Layers, title_widths: &[f64]) -> Columns {
    let problem = Problem::new(diagram, layers, title_widths);
    let mut keys = vec![usize::MAX; layers.cells.len() + diagram.groups.len()];
    for (order, &cell) in layers.found.iter().enumerate() {
        let groups = around(diagram, layers.cells[cell].group).map(|group| layers.cells.len() + group);
        groups.chain([cell]).for_each(|piece| keys[piece] = keys[piece].min(order));
    }
    let trials = EFFORT / keys.len();
    if trials < 10 {
        return problem.solve(&keys);
    }
    // Links that lead back keep to the right, so the mirror image is another problem.
    let mirrored = keys.iter().map(|key| usize::MAX - key).collect();
    let [plain, mirrored] = [keys, mirrored].map(|keys| problem.search(keys, trials));
    if mirrored.1 < plain.1 - CROSSING / 2.0 { mirrored.0 } else { plain.0 }
}

impl<'a> Problem<'a> {
    fn new(diagram: &Diagram, layers: &'a Layers, title_widths: &'a [f64]) -> Self {
        let (cells, whole) = (layers.cells.len(), diagram.groups.len());
        let mut boxes: Vec<(Vec<_>, Vec<_>, Vec<_>)> = (0..=whole).map(|_| Default::default()).collect();
        let parents = layers.cells.iter().map(|cell| cell.group).chain(diagram.groups.iter().map(|group| group.parent));
        for (piece, parent) in parents.enumerate() {
            boxes[parent.unwrap_or(whole)].0.push(piece);
            around(diagram, parent).chain([whole]).for_each(|group| boxes[group].2.push(piece));
        }
        let mut degrees = vec![[0, 0]; cells];
        for pair in layers.tracks.iter().filter(|track| !track.is_back).flat_map(|track| track.cells.windows(2)) {
            degrees[pair[0]][0] += 1;
            degrees[pair[1]][1] += 1;
        }
        for track in &layers.tracks {
            for (index, pair) in track.cells.windows(2).enumerate() {
                let is_end = [index == 0, index + 2 == track.cells.len()];
                let offsets = is_end.map(|is_end| if is_end && track.is_back { BACK_OFFSET } else { 0.0 });
                let is_tight = match track.is_back {
                    true => is_end == [false; 2],
                    false => degrees[pair[0]][0] == 1 && degrees[pair[1]][1] == 1,
                };
                let [mut upper, mut lower] = [pair[0], pair[1]].map(|cell| {
                    let groups = around(diagram, layers.cells[cell].group).map(|group| cells + group);
                    [cell].into_iter().chain(groups).collect::<Vec<_>>()
                });
                let mut common = whole;
                while let Some(piece) = upper.pop_if(|piece| Some(&*piece) == lower.last()) {
                    common = piece - cells;
                    lower.pop();
                }
                let pieces = [upper[upper.len() - 1], lower[lower.len() - 1]];
                boxes[common].1.push(Step { cells: [pair[0], pair[1]], offsets, pieces, is_tight });
            }
        }
        Self { layers, title_widths, boxes }
    }

    /// The best arrangement that swaps of neighbours lead to, and its cost.
    fn search(&self, mut keys: Vec<usize>, trials: usize) -> (Columns, f64) {
        let mut best = self.solve(&keys);
        let (mut least, mut failures) = (self.cost(&best), 0);
        for first in (0..trials).step_by(CHOICES) {
            if failures >= best.neighbours.len() {
                break;
            }
            let trial = |next: usize| {
                let ((a, b), mut keys) = (best.neighbours[next % best.neighbours.len()], keys.clone());
                keys.swap(a, b);
                let columns = self.solve(&keys);
                (self.cost(&columns), columns, keys)
            };
            match (first..first + CHOICES).map(trial).min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some(found) if found.0 < least - 1.0 => ((least, best, keys), failures) = (found, 0),
                _ => failures += CHOICES,
            }
        }
        (best, least)
    }

    fn solve(&self, keys: &[usize]) -> Columns {
        let mut columns =
            Columns { x: vec![0.0; keys.len()], widths: vec![0.0; self.boxes.len()], neighbours: Vec::new() };
        let (whole, mut body_of) = (self.boxes.len() - 1, vec![0; keys.len()]);
        for index in (0..whole).rev().chain([whole]) {
            let mut bodies = self.weld(index, &mut columns, &mut body_of);
            bodies.retain(|body| !body.pieces.is_empty());
            bodies.sort_by_key(|body| keys[body.pieces[0]]);
            for (position, body) in bodies.iter().enumerate() {
                body.pieces.iter().for_each(|&piece| body_of[piece] = position);
            }
            let shifts = self.relax(index, &bodies, &body_of, &mut columns);
            let (mut left, mut right) = (f64::MAX, f64::MIN);
            for (body, shift) in bodies.iter().zip(shifts) {
                body.pieces.iter().for_each(|&piece| self.shift(piece, shift, &mut columns.x));
                body.outline
                    .values()
                    .for_each(|room| (left, right) = (left.min(room[0] + shift), right.max(room[1] + shift)));
            }
            let (pieces, _, inside) = &self.boxes[index];
            if index < whole {
                let top = *self.layers.spans[index].start();
                let entering =
                    inside.iter().filter(|&&piece| self.layers.cells.get(piece).is_some_and(|cell| cell.row == top));
                let entry = entering.map(|&cell| columns.x[cell]).fold(f64::MAX, f64::min);
                let for_title = (left - entry + self.title_widths[index]).max(PADDING);
                // A box with little in it keeps that in its middle.
                (left, right) = (left - for_title, right + if right - entry < 90.0 { for_title } else { PADDING });
            }
            pieces.iter().for_each(|&piece| self.shift(piece, -left, &mut columns.x));
            columns.widths[index] = right - left;
        }
        columns
    }

    /// Moves a piece with all that is in it.
    fn shift(&self, piece: usize, by: f64, x: &mut [f64]) {
        x[piece] += by;
        if let Some(group) = piece.checked_sub(self.layers.cells.len()) {
            self.boxes[group].2.iter().for_each(|&inner| x[inner] += by);
        }
    }

    /// The bodies of a box. Those that were welded to another are left empty.
    fn weld(&self, index: usize, columns: &mut Columns, body_of: &mut [usize]) -> Vec<Body> {
        let (pieces, steps, _) = &self.boxes[index];
        let body = |(position, &piece): (usize, &usize)| {
            body_of[piece] = position;
            let outline = match piece.checked_sub(self.layers.cells.len()) {
                Some(group) => {
                    self.layers.spans[group].clone().map(|row| (row, [0.0, columns.widths[group]])).collect()
                }
                None => [&self.layers.cells[piece]].map(|cell| (cell.row, [-cell.reach[0], cell.reach[1]])).into(),
            };
            Body { pieces: vec![piece], outline }
        };
        let mut bodies: Vec<_> = pieces.iter().enumerate().map(body).collect();
        for step in steps.iter().filter(|step| step.is_tight) {
            let [kept, moved] = step.pieces.map(|piece| body_of[piece]);
            let by = columns.x[step.cells[0]] - columns.x[step.cells[1]];
            let is_clear = |(row, room): (&usize, &[f64; 2])| {
                let other = bodies[kept].outline.get(row);
                other.is_none_or(|other| room[0] + by >= other[1] + GAP / 2.0 || room[1] + by <= other[0] - GAP / 2.0)
            };
            if kept == moved || !bodies[moved].outline.iter().all(is_clear) {
                continue;
            }
            let Body { pieces, outline } = std::mem::take(&mut bodies[moved]);
            for (row, [left, right]) in outline {
                let room = bodies[kept].outline.entry(row).or_insert([f64::MAX, f64::MIN]);
                *room = [room[0].min(left + by), room[1].max(right + by)];
            }
            for &piece in &pieces {
                self.shift(piece, by, &mut columns.x);
                body_of[piece] = kept;
            }
            bodies[kept].pieces.extend(pieces);
        }
        bodies
    }

    /// How far to move each of these bodies, which are in order.
    fn relax(&self, index: usize, bodies: &[Body], body_of: &[usize], columns: &mut Columns) -> Vec<f64> {
        let (mut distances, mut last) = (BTreeMap::new(), BTreeMap::new());
        for (right, body) in bodies.iter().enumerate() {
            for (&row, room) in &body.outline {
                if let Some((left, edge)) = last.insert(row, (right, room[1])) {
                    let distance = distances.entry((left, right)).or_insert(f64::MIN);
                    *distance = f64::max(*distance, edge + GAP - room[0]);
                }
            }
        }
        let distances: Vec<_> = distances.into_iter().collect();
        columns.neighbours.extend(distances.iter().map(|&((a, b), _)| (bodies[a].pieces[0], bodies[b].pieces[0])));
        let springs =
            self.boxes[index].1.iter().map(|step| (step.pieces.map(|piece| body_of[piece]), step.run(&columns.x)));
        let springs: Vec<_> = springs.filter(|([a, b], _)| a != b).collect();
        let mut shifts = vec![0.0; bodies.len()];
        for _ in 0..RELAXATIONS {
            let mut pulls = vec![(0.0, 0.0); bodies.len()];
            for &([upper, lower], run) in &springs {
                let run = run + shifts[lower] - shifts[upper];
                pulls[upper] = (pulls[upper].0 + run, pulls[upper].1 + 1.0);
                pulls[lower] = (pulls[lower].0 - run, pulls[lower].1 + 1.0);
            }
            shifts.iter_mut().zip(pulls).for_each(|(shift, (pull, count))| *shift += 0.7 * pull / f64::max(count, 1.0));
            // Pushing all right and pushing all left both keep the distances, and so does their mean.
            let mut leftward = shifts.clone();
            for &((left, right), distance) in &distances {
                shifts[right] = shifts[right].max(shifts[left] + distance);
            }
            for &((left, right), distance) in distances.iter().rev() {
                leftward[left] = leftward[left].min(leftward[right] - distance);
            }
            shifts.iter_mut().zip(leftward).for_each(|(shift, other)| *shift = shift.midpoint(other));
        }
        shifts
    }

    fn cost(&self, columns: &Columns) -> f64 {
        let mut rows = vec![Vec::new(); self.layers.rows()];
        let mut cost = columns.widths[self.boxes.len() - 1];
        for step in self.boxes.iter().flat_map(|(_, steps, _)| steps) {
            let (top, run) = (columns.x[step.cells[0]] + step.offsets[0], step.run(&columns.x));
            let row: &mut Vec<(f64, f64)> = &mut rows[self.layers.cells[step.cells[0]].row];
            let crossings = row.iter().filter(|other| (other.0 - top) * (other.1 - top - run) < -1.0).count();
            cost += CROSSING * crossings as f64 + 0.3 * run.abs();
            row.push((top, top + run));
        }
        cost
    }
}

impl Step {
    /// How far it goes to the right.
    fn run(&self, x: &[f64]) -> f64 {
        x[self.cells[1]] + self.offsets[1] - x[self.cells[0]] - self.offsets[0]
    }
}

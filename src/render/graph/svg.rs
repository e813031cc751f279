//! Draws a diagram as SVG.

use super::columns::{BACK_OFFSET, Columns, arrange};
use super::diagram::{Diagram, Item, Kind, Link};
use super::layers::{Cell, Layers, Track};
use super::shapes::{MARGIN, POOL_FILL, arrowhead, heat, icon, legend, pen, shape};
use crate::render::markup::{Anchor, Font, INK, LINE, MUTED, Rect, Svg, WHITE};
use crate::render::markup::{filled, outlined, put, stroke};

/// Past these a picture is no use to anyone, and its layout is slow.
pub const MOST_ITEMS: usize = 300;
pub const MOST_LINKS: usize = 600;

const WIDEST_TEXT: f64 = 190.0;
/// The lines under a name may be wider, as they cannot lose their middle and still be read.
const WIDEST_DETAIL: f64 = 260.0;
const LINE_HEIGHT: f64 = 16.0;
const TITLE_HEIGHT: f64 = 24.0;
const FOOT_HEIGHT: f64 = 10.0;
const ICON_WIDTH: f64 = 20.0;
const LOOP_WIDTH: f64 = 22.0;
/// How far the copy behind a stack stands out.
const STACK: f64 = 4.0;
const TITLE: Font = Font { size: 12.0, is_bold: true, color: MUTED };

/// A diagram with everything in its place.
struct Drawing<'a> {
    diagram: &'a Diagram,
    layers: Layers,
    columns: Columns,
    rows: Vec<Row>,
    /// For each group, how far its box reaches above and below its rows.
    borders: Vec<[f64; 2]>,
}

/// Links run straight from `top` to `bottom`, and the cells stand between the two `inner` heights.
#[derive(Clone, Copy, Default)]
struct Row {
    top: f64,
    inner: [f64; 2],
    bottom: f64,
}

/// The room that a row takes.
#[derive(Clone, Copy, Default)]
struct Needs {
    above: f64,
    height: f64,
    below: f64,
    /// The furthest that a link moves sideways on its way to the next row.
    run: f64,
}

pub fn svg(diagram: &Diagram, name: &str) -> String {
    let mut drawing = Drawing::new(diagram);
    let network =
        drawing.columns.widths[diagram.groups.len()] + if drawing.layers.junction.is_some() { 22.0 } else { 0.0 };
    let width = (network + 2.0 * MARGIN).max(340.0);
    drawing.columns.x.iter_mut().for_each(|x| *x += (width - network) / 2.0);
    let mut svg = Svg::default();
    (0..diagram.groups.len()).for_each(|group| drawing.group(&mut svg, group));
    drawing.layers.tracks.iter().for_each(|track| drawing.track(&mut svg, track));
    drawing.way_back(&mut svg, (width + network) / 2.0);
    (0..diagram.items.len()).for_each(|item| drawing.item(&mut svg, item));
    let mut bottom =
        legend(&mut svg, diagram, drawing.rows[drawing.rows.len() - 1].bottom + 34.0, width - 2.0 * MARGIN);
    for note in &diagram.notes {
        bottom = svg.paragraph((MARGIN, bottom), width - 2.0 * MARGIN, Font::SMALL, note);
    }
    svg.finish("diagram", &format!("The network of {name}"), width, bottom + MARGIN / 2.0)
}

/// The lines of text in an item.
fn lines(item: &Item) -> Vec<(Font, String)> {
    let (name, plain) = match item.kind {
        kind if is_cylinder(kind) => (Font::NAME.colored(WHITE), Font::SMALL.colored(WHITE)),
        _ => (Font::NAME, Font::SMALL.colored(if item.shade.is_some() { INK } else { MUTED })),
    };
    let figures = item.shade.iter().flat_map(|shade| &shade.lines).map(|line| (Font { is_bold: true, ..plain }, line));
    let details = item.details.iter().map(|line| (plain, line)).chain(figures).filter(|(_, line)| !line.is_empty());
    let details = details.map(|(font, line)| (font, font.fit(line, WIDEST_DETAIL)));
    [(name, name.fit(&item.name, WIDEST_TEXT))].into_iter().chain(details).collect()
}

fn is_cylinder(kind: Kind) -> bool {
    matches!(kind, Kind::Pool | Kind::SecondPool)
}

fn icon_width(kind: Kind) -> f64 {
    if matches!(kind, Kind::Queue | Kind::Source) { ICON_WIDTH } else { 0.0 }
}

fn size(item: &Item) -> (f64, f64) {
    let lines = lines(item);
    let text = lines.iter().map(|(font, text)| font.width(text)).fold(0.0, f64::max);
    let height = lines.len() as f64 * LINE_HEIGHT + if is_cylinder(item.kind) { 24.0 } else { 10.0 };
    let slants = if matches!(item.kind, Kind::Fork | Kind::Join | Kind::Junction) { 12.0 } else { 0.0 };
    ((text + icon_width(item.kind) + slants + 22.0).max(104.0).ceil(), height)
}

fn label_size(label: &[String]) -> (f64, f64) {
    let widths = label.iter().map(|line| Font::SMALL.width(line).min(WIDEST_DETAIL) + 8.0);
    (widths.fold(0.0, f64::max), LINE_HEIGHT * label.len() as f64)
}

/// The lines of a label, whose middle is at the height `y`.
fn write_label(svg: &mut Svg, (x, y): (f64, f64), anchor: Anchor, label: &[String]) {
    for (index, line) in label.iter().enumerate() {
        let y = y + LINE_HEIGHT * (index as f64 - (label.len() - 1) as f64 / 2.0);
        svg.text((x, y), anchor, Font::SMALL.colored(INK), &Font::SMALL.fit(line, WIDEST_DETAIL));
    }
}

/// The links from an item to itself, as one.
fn own_loop(diagram: &Diagram, item: usize) -> Option<Link> {
    let loops = diagram.links.iter().filter(|link| (link.from, link.to) == (item, item)).cloned();
    loops.reduce(|first, other| Link { label: [first.label, other.label].concat(), ..first })
}

impl<'a> Drawing<'a> {
    fn new(diagram: &'a Diagram) -> Self {
        let cell = |(index, item): (usize, &Item)| {
            let (width, height) = size(item);
            let beside = own_loop(diagram, index).map_or(0.0, |link| LOOP_WIDTH + STACK + label_size(&link.label).0);
            Cell { row: 0, group: item.group, reach: [width / 2.0, width / 2.0 + beside], height }
        };
        let layers = Layers::new(diagram, diagram.items.iter().enumerate().map(cell).collect(), label_size);
        let titles = diagram.groups.iter().map(|group| TITLE.width(&TITLE.fit(&group.name, WIDEST_TEXT)) + 16.0);
        let columns = arrange(diagram, &layers, &titles.collect::<Vec<_>>());
        let mut borders = vec![[TITLE_HEIGHT, FOOT_HEIGHT]; diagram.groups.len()];
        for (index, group) in diagram.groups.iter().enumerate().rev() {
            let Some(parent) = group.parent else { continue };
            let (inner, outer) = (&layers.spans[index], &layers.spans[parent]);
            if inner.start() == outer.start() {
                borders[parent][0] = borders[parent][0].max(borders[index][0] + TITLE_HEIGHT);
            }
            if inner.end() == outer.end() {
                borders[parent][1] = borders[parent][1].max(borders[index][1] + FOOT_HEIGHT);
            }
        }
        let mut drawing = Self { diagram, layers, columns, rows: Vec::new(), borders };
        drawing.stack_rows();
        drawing
    }

    fn stack_rows(&mut self) {
        let mut needs = vec![Needs::default(); self.layers.rows()];
        let raise = |need: &mut f64, amount: f64| *need = need.max(amount);
        for (index, cell) in self.layers.cells.iter().enumerate() {
            let is_item = index < self.diagram.items.len();
            let beside = is_item.then(|| own_loop(self.diagram, index)).flatten();
            raise(&mut needs[cell.row].height, cell.height.max(beside.map_or(0.0, |link| label_size(&link.label).1)));
        }
        for (span, border) in self.layers.spans.iter().zip(&self.borders) {
            raise(&mut needs[*span.start()].above, border[0]);
            raise(&mut needs[*span.end()].below, border[1]);
        }
        for track in &self.layers.tracks {
            let (upper, lower) =
                (&self.layers.cells[track.cells[0]], &self.layers.cells[track.cells[track.cells.len() - 1]]);
            // The arrowhead needs a straight run.
            if track.is_back {
                raise(&mut needs[upper.row].below, 9.0)
            } else {
                raise(&mut needs[lower.row].above, lower.height.min(9.0))
            }
            for (index, &cell) in track.cells[..track.cells.len() - 1].iter().enumerate() {
                raise(
                    &mut needs[self.layers.cells[cell].row].run,
                    (self.along(track, index + 1) - self.along(track, index)).abs(),
                );
            }
        }
        let mut top = MARGIN;
        for Needs { above, height, below, run } in needs {
            let row = Row { top, inner: [top + above, top + above + height], bottom: top + above + height + below };
            top = row.bottom + (7.0 + 2.0 * run.sqrt()).min(70.0).round();
            self.rows.push(row);
        }
    }

    /// Where a track passes the cell at this position in it.
    fn along(&self, track: &Track, index: usize) -> f64 {
        let is_end = index == 0 || index + 1 == track.cells.len();
        self.columns.x[track.cells[index]] + if is_end && track.is_back { BACK_OFFSET } else { 0.0 }
    }

    fn frame(&self, index: usize) -> Rect {
        let Cell { row, reach, height, .. } = self.layers.cells[index];
        let [top, bottom] = self.rows[row].inner;
        Rect {
            left: self.columns.x[index] - reach[0],
            top: (top + bottom - height) / 2.0,
            width: 2.0 * reach[0],
            height,
        }
    }

    fn group(&self, svg: &mut Svg, index: usize) {
        let (group, span) = (&self.diagram.groups[index], &self.layers.spans[index]);
        let top = self.rows[*span.start()].inner[0] - self.borders[index][0];
        let height = self.rows[*span.end()].inner[1] + self.borders[index][1] - top;
        let frame = Rect {
            left: self.columns.x[self.layers.cells.len() + index],
            top,
            width: self.columns.widths[index],
            height,
        };
        svg.group("layout", &format!("{}: {}", group.name, group.layout), |svg| {
            svg.rect(frame, 8.0, &format!(r#"{} fill-opacity="0.045""#, outlined(POOL_FILL, "#c9d2da", 1.0)));
            svg.text((frame.left + 8.0, top + 12.0), Anchor::Start, TITLE, &TITLE.fit(&group.name, WIDEST_TEXT));
        });
    }

    fn track(&self, svg: &mut Svg, track: &Track) {
        let (link, last) = (&self.diagram.links[track.link], track.cells.len() - 1);
        let row = |index: usize| self.rows[self.layers.cells[track.cells[index]].row];
        let start = (self.along(track, 0), self.frame(track.cells[0]).bottom());
        let end = (self.along(track, last), self.frame(track.cells[last]).top);
        let mut steps = format!("M{:.1} {:.1}", start.0, start.1);
        for index in 0..last {
            let (from, to, top, bottom) =
                (self.along(track, index), self.along(track, index + 1), row(index).bottom, row(index + 1).top);
            if (to - from).abs() > 0.05 {
                let middle = top.midpoint(bottom);
                put!(steps, "V{top:.1}C{from:.1} {middle:.1} {to:.1} {middle:.1} {to:.1} {bottom:.1}");
            }
        }
        put!(steps, "V{:.1}", end.1);
        // The live page moves customers along these paths, which are all drawn from the top down.
        let ends = format!(r#" data-from="{}" data-to="{}""#, link.from, link.to);
        let is_return = Some(track.cells[last]) == self.layers.junction;
        let class = match (track.is_back, is_return) {
            (true, _) => "route upward",
            (false, true) => "route homeward",
            (false, false) => "route",
        };
        svg.group_with(class, &ends, "", |svg| {
            svg.path(&steps, &pen(link));
            if track.is_back {
                arrowhead(svg, start, (0.0, -1.0));
            } else if !is_return {
                arrowhead(svg, end, (0.0, 1.0));
            }
            if !link.label.is_empty() {
                let frame = self.frame(track.label);
                svg.rect(frame, 8.0, &filled(WHITE));
                write_label(svg, frame.centre(), Anchor::Middle, &link.label);
            }
        });
    }

    /// The way from the junction back to the pool, up the right margin.
    fn way_back(&self, svg: &mut Svg, margin: f64) {
        let Some((junction, home)) = self.layers.junction.zip(self.diagram.home) else { return };
        let ((x, y), pool) = (self.frame(junction).centre(), self.frame(home));
        let steps = format!(
            "M{x:.1} {y:.1}q0 10 10 10H{:.1}q10 0 10 -10V{:.1}q0 -10 -10 -10H{:.1}",
            margin - 10.0,
            pool.centre().1 + 10.0,
            pool.right()
        );
        svg.group("return", "back to the pool", |svg| {
            svg.path(&steps, &stroke(LINE, 1.3));
            arrowhead(svg, (pool.right(), pool.centre().1), (-1.0, 0.0));
        });
    }

    fn item(&self, svg: &mut Svg, index: usize) {
        let (item, frame) = (&self.diagram.items[index], self.frame(index));
        let fill =
            item.shade.as_ref().filter(|_| item.kind != Kind::Source).map_or(WHITE.into(), |shade| heat(shade.busy));
        let weight = if item.shade.as_ref().is_some_and(|shade| shade.is_bottleneck) { 2.6 } else { 1.2 };
        let class = format!("item {:?}", item.kind).to_lowercase();
        let (x, y) = frame.centre();
        svg.group(&class, &item.tooltip, |svg| {
            if item.is_stack() {
                shape(svg, item.kind, Rect { left: frame.left + STACK, top: frame.top + STACK, ..frame }, WHITE, 1.0);
            }
            shape(svg, item.kind, frame, &fill, weight);
            if icon_width(item.kind) > 0.0 {
                icon(svg, item.kind, (frame.left + 15.0, y));
            }
            let lines = lines(item);
            let top = y - LINE_HEIGHT * (lines.len() - 1) as f64 / 2.0 + if is_cylinder(item.kind) { 4.0 } else { 0.0 };
            for (line, (font, text)) in lines.iter().enumerate() {
                svg.text(
                    (x + icon_width(item.kind) / 2.0, top + LINE_HEIGHT * line as f64),
                    Anchor::Middle,
                    *font,
                    text,
                );
            }
        });
        if let Some(link) = own_loop(self.diagram, index) {
            let right = frame.right() + if item.is_stack() { STACK } else { 0.0 };
            svg.group("loop", "", |svg| {
                svg.path(&format!("M{right:.1} {:.1}h10a8 8 0 0 0 0 -16h-10", y + 8.0), &pen(&link));
                arrowhead(svg, (right, y - 8.0), (-1.0, 0.0));
                write_label(svg, (right + LOOP_WIDTH, y), Anchor::Start, &link.label);
            });
        }
    }
}

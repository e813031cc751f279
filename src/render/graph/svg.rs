//! Draws a diagram as SVG.

use super::columns::{BACK_OFFSET, Columns, arrange};
use super::diagram::{Diagram, Item, Kind};
use super::layers::{Cell, Layers, Track};
use crate::render::markup::{Anchor, FAINT, Font, INK, LINE, MUTED, Rect, Svg, WHITE};
use crate::render::markup::{dashed, filled, flow, outlined, put, stroke};

/// Past these a picture is no use to anyone, and its layout is slow.
pub const MOST_ITEMS: usize = 300;
pub const MOST_LINKS: usize = 600;

pub(super) const POOL_FILL: &str = "#17456b";
const MARGIN: f64 = 16.0;
const WIDEST_TEXT: f64 = 190.0;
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
        Kind::Pool => (Font::NAME.colored(WHITE), Font::SMALL.colored(WHITE)),
        _ => (Font::NAME, Font::SMALL.colored(if item.shade.is_some() { INK } else { MUTED })),
    };
    let shade = item.shade.as_ref().map(|shade| (Font { is_bold: true, ..plain }, &shade.text));
    let lines = [(name, &item.name), (plain, &item.detail)].into_iter().chain(shade);
    lines.filter(|(_, text)| !text.is_empty()).map(|(font, text)| (font, font.fit(text, WIDEST_TEXT))).collect()
}

fn icon_width(kind: Kind) -> f64 {
    if matches!(kind, Kind::Queue | Kind::Outside) { ICON_WIDTH } else { 0.0 }
}

fn size(item: &Item) -> (f64, f64) {
    let lines = lines(item);
    let text = lines.iter().map(|(font, text)| font.width(text)).fold(0.0, f64::max);
    let height = lines.len() as f64 * LINE_HEIGHT + if item.kind == Kind::Pool { 24.0 } else { 10.0 };
    ((text + icon_width(item.kind) + 22.0).max(104.0).ceil(), height)
}

fn label_size(label: &str) -> (f64, f64) {
    if label.is_empty() { (0.0, 0.0) } else { (Font::SMALL.width(label) + 8.0, LINE_HEIGHT) }
}

fn own_loop(diagram: &Diagram, item: usize) -> Option<&str> {
    diagram.links.iter().find(|link| (link.from, link.to) == (item, item)).map(|link| &*link.label)
}

impl<'a> Drawing<'a> {
    fn new(diagram: &'a Diagram) -> Self {
        let cell = |(index, item): (usize, &Item)| {
            let (width, height) = size(item);
            let beside = own_loop(diagram, index).map_or(0.0, |label| LOOP_WIDTH + STACK + label_size(label).0);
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
        // For each row: the room above its cells, their height, the room below, and the longest run after it.
        let mut needs = vec![[0.0f64; 4]; self.layers.rows()];
        let mut need = |row: usize, what: usize, amount: f64| needs[row][what] = needs[row][what].max(amount);
        self.layers.cells.iter().for_each(|cell| need(cell.row, 1, cell.height));
        for (span, border) in self.layers.spans.iter().zip(&self.borders) {
            need(*span.start(), 0, border[0]);
            need(*span.end(), 2, border[1]);
        }
        for track in &self.layers.tracks {
            let (upper, lower) =
                (&self.layers.cells[track.cells[0]], &self.layers.cells[track.cells[track.cells.len() - 1]]);
            // The arrowhead needs a straight run.
            if track.is_back {
                need(upper.row, 2, 9.0)
            } else {
                need(lower.row, 0, lower.height.min(9.0))
            }
            for (index, &cell) in track.cells[..track.cells.len() - 1].iter().enumerate() {
                need(self.layers.cells[cell].row, 3, (self.along(track, index + 1) - self.along(track, index)).abs());
            }
        }
        let mut top = MARGIN;
        for [above, height, below, run] in needs {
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
        svg.group("route", "", |svg| {
            svg.path(&steps, &if link.share > 0.0 { stroke(LINE, 1.3) } else { dashed(LINE, 1.0, "3 3") });
            if track.is_back {
                arrowhead(svg, start, (0.0, -1.0));
            } else if Some(track.cells[last]) != self.layers.junction {
                arrowhead(svg, end, (0.0, 1.0));
            }
            if !link.label.is_empty() {
                let frame = self.frame(track.label);
                svg.rect(frame, 8.0, &filled(WHITE));
                svg.text(frame.centre(), Anchor::Middle, Font::SMALL.colored(INK), &link.label);
            }
        });
    }

    /// The way from the junction back to the pool, up the right margin.
    fn way_back(&self, svg: &mut Svg, margin: f64) {
        let Some(junction) = self.layers.junction else { return };
        let ((x, y), pool) = (self.frame(junction).centre(), self.frame(1));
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
        let fill = item.shade.as_ref().map_or(WHITE.into(), |shade| heat(shade.busy));
        let weight = if item.shade.as_ref().is_some_and(|shade| shade.is_bottleneck) { 2.6 } else { 1.2 };
        let class = format!("item {:?}", item.kind).to_lowercase();
        let (x, y) = frame.centre();
        svg.group(&class, &item.tooltip, |svg| {
            if item.nodes.len() > 1 {
                shape(svg, item.kind, Rect { left: frame.left + STACK, top: frame.top + STACK, ..frame }, WHITE, 1.0);
            }
            shape(svg, item.kind, frame, &fill, weight);
            if icon_width(item.kind) > 0.0 {
                icon(svg, item.kind, (frame.left + 15.0, y));
            }
            let lines = lines(item);
            let top =
                y - LINE_HEIGHT * (lines.len() - 1) as f64 / 2.0 + if item.kind == Kind::Pool { 4.0 } else { 0.0 };
            for (line, (font, text)) in lines.iter().enumerate() {
                svg.text(
                    (x + icon_width(item.kind) / 2.0, top + LINE_HEIGHT * line as f64),
                    Anchor::Middle,
                    *font,
                    text,
                );
            }
        });
        if let Some(label) = own_loop(self.diagram, index) {
            let right = frame.right() + if item.nodes.len() > 1 { STACK } else { 0.0 };
            svg.group("loop", "", |svg| {
                svg.path(&format!("M{right:.1} {:.1}h10a8 8 0 0 0 0 -16h-10", y + 8.0), &stroke(LINE, 1.3));
                arrowhead(svg, (right, y - 8.0), (-1.0, 0.0));
                svg.text((right + LOOP_WIDTH, y), Anchor::Start, Font::SMALL.colored(INK), label);
            });
        }
    }
}

fn shape(svg: &mut Svg, kind: Kind, frame: Rect, fill: &str, weight: f64) {
    match kind {
        Kind::Queue => svg.rect(frame, 2.0, &outlined(fill, INK, weight)),
        Kind::Delay => svg.rect(frame, frame.height / 2.0, &outlined(fill, LINE, weight)),
        Kind::Outside | Kind::Exit => {
            svg.rect(frame, 2.0, &format!(r#"{} stroke-dasharray="4 3""#, outlined(fill, POOL_FILL, weight)));
        }
        Kind::Folded => svg.rect(
            frame,
            (frame.height / 4.0).min(8.0),
            &outlined(if fill == WHITE { FAINT } else { fill }, MUTED, weight),
        ),
        Kind::Pool => {
            let (radius, lid) = (frame.width / 2.0, (frame.height / 6.0).min(6.0));
            let arc = |run: f64, turn: u8| format!("a{radius} {lid} 0 0 {turn} {run} 0");
            let (start, side) = (format!("M{:.1} {:.1}", frame.left, frame.top + lid), frame.height - 2.0 * lid);
            svg.path(&format!("{start}{}v{side}{}z", arc(frame.width, 1), arc(-frame.width, 1)), &filled(POOL_FILL));
            svg.path(&format!("{start}{}", arc(frame.width, 0)), &stroke(WHITE, 1.0));
        }
    }
}

/// The slots of a queue, above its server if it has one.
fn icon(svg: &mut Svg, kind: Kind, (x, y): (f64, f64)) {
    let (top, color) = if kind == Kind::Queue { (y - 14.0, INK) } else { (y - 8.0, POOL_FILL) };
    svg.path(&format!("M{:.1} {top:.1}v16h12v-16m0 12h-12m0 -4h12m0 -4h-12", x - 6.0), &stroke(color, 1.0));
    if kind == Kind::Queue {
        svg.circle((x, y + 9.0), 5.0, &stroke(color, 1.0));
    }
}

/// With its tip at a point, and pointing along a unit vector.
fn arrowhead(svg: &mut Svg, (x, y): (f64, f64), (dx, dy): (f64, f64)) {
    let corner = |side: f64| (x - 8.0 * dx + side * dy, y - 8.0 * dy + side * dx);
    svg.line([corner(3.6), (x, y), corner(-3.6)], &filled(MUTED));
}

/// One hue that darkens with the load, so that it reads in grey too. Dark text is legible on all of it.
fn heat(busy: f64) -> String {
    let depth = busy.clamp(0.0, 1.0).powi(2);
    let [red, green, blue] =
        [(255.0, 240.0), (250.0, 138.0), (240.0, 60.0)].map(|(low, high)| (low + (high - low) * depth) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Explains the shapes in use. Returns where it ends.
fn legend(svg: &mut Svg, diagram: &Diagram, top: f64, room: f64) -> f64 {
    let kinds = [(Kind::Pool, "pool"), (Kind::Queue, "queue"), (Kind::Delay, "delay"), (Kind::Folded, "several nodes")];
    let kinds = kinds.into_iter().filter(|(kind, _)| diagram.items.iter().any(|item| item.kind == *kind));
    let mut entries: Vec<_> = kinds.map(|(kind, text)| (kind, WHITE.to_owned(), text)).collect();
    if diagram.items.iter().any(|item| item.kind != Kind::Pool && item.shade.is_some()) {
        entries.retain(|(kind, ..)| *kind != Kind::Queue);
        entries.extend([(0.0, "queue"), (1.0, "always busy")].map(|(busy, text)| (Kind::Queue, heat(busy), text)));
    }
    let places = flow(entries.iter().map(|(.., text)| 26.0 + Font::SMALL.width(text)), room);
    let mut bottom = top;
    svg.group("legend", "", |svg| {
        for ((kind, fill, text), (left, row)) in entries.iter().zip(places) {
            let frame = Rect { left: MARGIN + left, top: top + 20.0 * row as f64, width: 20.0, height: 12.0 };
            shape(svg, *kind, frame, fill, 1.0);
            svg.text((frame.right() + 6.0, frame.centre().1), Anchor::Start, Font::SMALL, text);
            bottom = frame.bottom() + 8.0;
        }
    });
    bottom
}

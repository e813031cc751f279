//! The shapes and lines of a diagram in SVG, and the legend that explains them.

use super::diagram::{Diagram, Kind, Link, LinkKind};
use crate::render::markup::{Anchor, FAINT, Font, INK, LINE, MUTED, Rect, Svg, WHITE};
use crate::render::markup::{dashed, filled, flow, outlined, stroke};

pub const POOL_FILL: &str = "#17456b";
pub const SECOND_POOL_FILL: &str = "#00684f";
pub const OVERFLOW: &str = "#b84a00";
pub const MARGIN: f64 = 16.0;

pub fn shape(svg: &mut Svg, kind: Kind, frame: Rect, fill: &str, weight: f64) {
    match kind {
        Kind::Queue => svg.rect(frame, 2.0, &outlined(fill, INK, weight)),
        Kind::Delay => svg.rect(frame, frame.height / 2.0, &outlined(fill, LINE, weight)),
        Kind::Source | Kind::Exit => {
            svg.rect(frame, 2.0, &format!(r#"{} stroke-dasharray="4 3""#, outlined(fill, POOL_FILL, weight)));
        }
        Kind::Folded => svg.rect(
            frame,
            (frame.height / 4.0).min(8.0),
            &outlined(if fill == WHITE { FAINT } else { fill }, MUTED, weight),
        ),
        Kind::Fork | Kind::Join | Kind::Junction => {
            // A fork widens downwards and a join narrows. A junction is pointed at both sides.
            let (slant, middle) = ((frame.width / 5.0).min(10.0), frame.centre().1);
            let (left, right, top, bottom) = (frame.left, frame.right(), frame.top, frame.bottom());
            let upper = if kind == Kind::Join { 0.0 } else { slant };
            let lower = if kind == Kind::Fork { 0.0 } else { slant };
            let tip = |x: f64| (kind == Kind::Junction).then_some((x, middle));
            let corners = [(left + upper, top), (right - upper, top)].into_iter().chain(tip(right));
            let corners = corners.chain([(right - lower, bottom), (left + lower, bottom)]).chain(tip(left));
            svg.rect(frame, 0.0, &filled("none"));
            svg.line(corners.chain([(left + upper, top)]), &outlined(FAINT, MUTED, weight));
        }
        Kind::Pool | Kind::SecondPool => {
            let color = if kind == Kind::Pool { POOL_FILL } else { SECOND_POOL_FILL };
            let (radius, lid) = (frame.width / 2.0, (frame.height / 6.0).min(6.0));
            let arc = |run: f64, turn: u8| format!("a{radius} {lid} 0 0 {turn} {run} 0");
            let (start, side) = (format!("M{:.1} {:.1}", frame.left, frame.top + lid), frame.height - 2.0 * lid);
            svg.path(&format!("{start}{}v{side}{}z", arc(frame.width, 1), arc(-frame.width, 1)), &filled(color));
            svg.path(&format!("{start}{}", arc(frame.width, 0)), &stroke(WHITE, 1.0));
        }
    }
}

/// The slots of a queue, above its server if it has one.
pub fn icon(svg: &mut Svg, kind: Kind, (x, y): (f64, f64)) {
    let (top, color) = if kind == Kind::Queue { (y - 14.0, INK) } else { (y - 8.0, POOL_FILL) };
    svg.path(&format!("M{:.1} {top:.1}v16h12v-16m0 12h-12m0 -4h12m0 -4h-12", x - 6.0), &stroke(color, 1.0));
    if kind == Kind::Queue {
        svg.circle((x, y + 9.0), 5.0, &stroke(color, 1.0));
    }
}

/// With its tip at a point, and pointing along a unit vector.
pub fn arrowhead(svg: &mut Svg, (x, y): (f64, f64), (dx, dy): (f64, f64)) {
    let corner = |side: f64| (x - 8.0 * dx + side * dy, y - 8.0 * dy + side * dx);
    svg.line([corner(3.6), (x, y), corner(-3.6)], &filled(MUTED));
}

/// One hue that darkens with the load, so that it reads in grey too. Dark text is legible on all of it.
pub fn heat(busy: f64) -> String {
    let depth = busy.clamp(0.0, 1.0).powi(2);
    let [red, green, blue] =
        [(255.0, 240.0), (250.0, 138.0), (240.0, 60.0)].map(|(low, high)| (low + (high - low) * depth) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// How a link is drawn. A route that nobody takes is dashed.
pub fn pen(link: &Link) -> String {
    match link.kind {
        LinkKind::Route if link.share > 0.0 => stroke(LINE, 1.3),
        LinkKind::Route => dashed(LINE, 1.0, "3 3"),
        LinkKind::Overflow => dashed(OVERFLOW, 1.3, "6 3"),
        LinkKind::Acquire => dashed(SECOND_POOL_FILL, 1.6, "1.5 3"),
    }
}

/// An entry of the legend.
struct Key {
    kind: Kind,
    fill: String,
    text: &'static str,
}

/// Explains the shapes in use. Returns where it ends.
pub fn legend(svg: &mut Svg, diagram: &Diagram, top: f64, room: f64) -> f64 {
    let kinds = [
        (Kind::Pool, "pool"),
        (Kind::SecondPool, "second pool"),
        (Kind::Queue, "queue"),
        (Kind::Delay, "delay"),
        (Kind::Fork, "fork"),
        (Kind::Join, "join"),
        (Kind::Junction, "junction"),
        (Kind::Folded, "several nodes"),
    ];
    let kinds = kinds.into_iter().filter(|(kind, _)| diagram.items.iter().any(|item| item.kind == *kind));
    let mut keys: Vec<_> = kinds.map(|(kind, text)| Key { kind, fill: WHITE.into(), text }).collect();
    if diagram.items.iter().any(|item| item.nodes().next().is_some() && item.shade.is_some()) {
        keys.retain(|key| key.kind != Kind::Queue);
        let scale = [(0.0, "queue"), (1.0, "always busy")];
        keys.extend(scale.map(|(busy, text)| Key { kind: Kind::Queue, fill: heat(busy), text }));
    }
    let places = flow(keys.iter().map(|key| 26.0 + Font::SMALL.width(key.text)), room);
    let mut bottom = top;
    svg.group("legend", "", |svg| {
        for (Key { kind, fill, text }, (left, row)) in keys.iter().zip(places) {
            let frame = Rect { left: MARGIN + left, top: top + 20.0 * row as f64, width: 20.0, height: 12.0 };
            shape(svg, *kind, frame, fill, 1.0);
            svg.text((frame.right() + 6.0, frame.centre().1), Anchor::Start, Font::SMALL, text);
            bottom = frame.bottom() + 8.0;
        }
    });
    bottom
}

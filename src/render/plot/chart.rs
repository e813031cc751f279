//! One line chart. Every word stands outside the plotted area, so that no curve can cover it.

use super::scale::{Axis, Scale};
use crate::lower::DisplayUnit;
use crate::render::markup::{Anchor, FAINT, Font, INK, LINE, MUTED, Rect, Svg, WHITE};
use crate::render::markup::{dashed, filled, flow, outlined, stroke};
use crate::render::numbers::Numbers;
use crate::solve::Figure;

const HEIGHT: f64 = 190.0;
/// A chart with more inputs than this shows no dots.
const MOST_DOTS: usize = 34;
const SHADE: &str = "#eef0f3";

/// A point in the units of the axes, with the half-width of its interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mark {
    pub x: f64,
    pub y: f64,
    pub margin: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    /// Without one it is not in the legend.
    pub name: String,
    pub color: &'static str,
    /// Picks the dashes and the shape of the dots, so that colour is never all that tells curves apart.
    pub pattern: usize,
    /// From left to right, with `None` where the curve breaks.
    pub marks: Vec<Option<Mark>>,
}

#[derive(Debug, Clone, Default)]
pub struct Chart {
    pub x: Axis,
    /// Its title is the chart's.
    pub y: Axis,
    /// The inputs that were tried, with a result or without.
    pub inputs: Vec<f64>,
    pub series: Vec<Series>,
    /// Whether the curves are level across steps, with a mark at each end of a step. They have no dots.
    pub is_stepped: bool,
    /// Ranges of the input in which the model is unstable.
    pub unstable: Vec<[f64; 2]>,
    /// A level to compare the curves with.
    pub rule: Option<(String, f64)>,
    /// The point to look at.
    pub focus: Option<(String, Mark)>,
}

/// An entry of the legend.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Key {
    Curve(&'static str, usize),
    Steps(&'static str, usize),
    Interval,
    Rule,
    Focus,
    Unstable,
}

struct Area {
    frame: Rect,
    x: Scale,
    y: Scale,
}

impl Area {
    fn point(&self, x: f64, y: f64) -> (f64, f64) {
        let frame = self.frame;
        (frame.left + frame.width * self.x.share(x), frame.bottom() - frame.height * self.y.share(y))
    }
}

impl Mark {
    pub fn new(x: f64, figure: Figure, numbers: Numbers, display: DisplayUnit) -> Self {
        let [y, margin] = [figure.value, figure.half_width.unwrap_or(0.0)].map(|value| numbers.express(value, display));
        Self { x, y, margin }
    }
}

impl Chart {
    /// Joins the `spans` of the input, which are in order, where `holds` for their positions. A range
    /// reaches halfway to the next span.
    pub fn ranges(spans: &[[f64; 2]], holds: impl Fn(usize) -> bool) -> Vec<[f64; 2]> {
        let positions: Vec<_> = (0..spans.len()).collect();
        let range = |run: &[usize]| {
            let (first, last) = (run[0], run[run.len() - 1]);
            let before = first.checked_sub(1).map_or(spans[first][0], |before| spans[before][1]);
            let after = spans.get(last + 1).map_or(spans[last][1], |after| after[0]);
            [before.midpoint(spans[first][0]), after.midpoint(spans[last][1])]
        };
        positions.split(|&position| !holds(position)).filter(|run| !run.is_empty()).map(range).collect()
    }

    /// The chart as a picture of its own.
    pub fn svg(&self, width: f64) -> String {
        let mut svg = Svg::default();
        let bottom = self.draw(&mut svg, (0.0, 0.0), width);
        let bottom = legend(&mut svg, &self.keys(), (0.0, bottom), width);
        svg.finish("chart", &format!("{} against {}", self.y.title, self.x.title), width, bottom)
    }

    fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.series.iter().flat_map(|series| series.marks.iter().flatten())
    }

    pub(super) fn keys(&self) -> Vec<(Key, &str)> {
        let curves = self.series.iter().filter(|series| !series.name.is_empty());
        let others = [
            self.focus.as_ref().map(|(name, _)| (Key::Focus, &**name)),
            self.rule.as_ref().map(|(name, _)| (Key::Rule, &**name)),
            self.marks().any(|mark| mark.margin > 0.0).then_some((Key::Interval, "95% interval")),
            (!self.unstable.is_empty()).then_some((Key::Unstable, "unstable")),
        ];
        let key = if self.is_stepped { Key::Steps } else { Key::Curve };
        curves
            .map(|series| (key(series.color, series.pattern), &*series.name))
            .chain(others.into_iter().flatten())
            .collect()
    }

    /// Draws all but the legend. Returns where it ends.
    pub(super) fn draw(&self, svg: &mut Svg, (left, top): (f64, f64), width: f64) -> f64 {
        let values: Vec<_> = self.marks().map(|mark| mark.y).collect();
        let also =
            self.marks().flat_map(|mark| [mark.y + mark.margin, (mark.y - mark.margin).max(mark.y.min(mark.y / 2.0))]);
        let also: Vec<_> =
            also.chain(self.rule.iter().map(|rule| rule.1)).chain(self.focus.iter().map(|focus| focus.1.y)).collect();
        let (x, y) = (Scale::across(&self.x, &self.inputs), Scale::upward(&self.y, &values, &also));
        let indent = y.ticks.iter().map(|(_, label)| Font::SMALL.width(label) + 9.0).fold(44.0, f64::max);
        let frame = Rect { left: left + indent, top: top + 34.0, width: width - indent - 12.0, height: HEIGHT };
        let area = Area { frame, x, y };
        svg.group("panel", "", |svg| {
            let note = if area.y.is_log { "log scale" } else { "" };
            let title = Font::NAME.fit(&self.y.title, width - Font::SMALL.width(note) - 20.0);
            svg.text((left, top + 10.0), Anchor::Start, Font::NAME, &title);
            if area.y.is_log {
                svg.text((frame.right(), top + 10.0), Anchor::End, Font::SMALL, note);
            }
            for range in &self.unstable {
                let [from, to] = range.map(|x| area.point(x, 0.0).0);
                svg.rect(Rect { left: from, width: to - from, ..frame }, 0.0, &filled(SHADE));
            }
            if values.is_empty() {
                svg.text(frame.centre(), Anchor::Middle, Font::SMALL, "no point has this figure");
            } else {
                levels(svg, &area);
            }
            self.base(svg, &area, [left, left + width]);
            if let Some((_, level)) = self.rule {
                let y = area.point(0.0, level).1;
                svg.line([(frame.left, y), (frame.right(), y)], &dashed(INK, 1.2, "5 4"));
            }
            self.series.iter().for_each(|series| {
                svg.group("curve", &series.name, |svg| {
                    curve(svg, &area, series, !self.is_stepped && self.inputs.len() <= MOST_DOTS)
                })
            });
            if let Some((_, mark)) = self.focus {
                focus(svg, area.point(mark.x, mark.y));
            }
        });
        frame.bottom() + 48.0
    }

    /// The input's axis, with as many labels as have room between the two `limits`.
    fn base(&self, svg: &mut Svg, area: &Area, limits: [f64; 2]) {
        let (frame, bottom) = (area.frame, area.frame.bottom());
        svg.line([(frame.left, bottom), (frame.right(), bottom)], &stroke(LINE, 1.0));
        let room = (frame.width / area.x.ticks.len() as f64 - 10.0).max(110.0);
        let label = |(value, label): &(f64, String)| {
            let (x, text) = (area.point(*value, 0.0).0, Font::SMALL.fit(label, room));
            let half = Font::SMALL.width(&text) / 2.0;
            (x, x.clamp(limits[0] + half, limits[1] - half), half, text)
        };
        let labels: Vec<_> = area.x.ticks.iter().map(label).collect();
        let fits = |&step: &usize| {
            let shown: Vec<_> = labels.iter().step_by(step).collect();
            shown.windows(2).all(|pair| pair[0].1 + pair[0].2 + 14.0 <= pair[1].1 - pair[1].2)
        };
        for (x, middle, _, text) in labels.iter().step_by((1..=labels.len()).find(fits).unwrap_or(1)) {
            svg.line([(*x, bottom), (*x, bottom + 4.0)], &stroke(LINE, 1.0));
            svg.text((*middle, bottom + 15.0), Anchor::Middle, Font::SMALL, text);
        }
        let title = format!("{}{}", self.x.title, if area.x.is_log { " (log scale)" } else { "" });
        svg.text((frame.centre().0, bottom + 33.0), Anchor::Middle, Font::PLAIN, &Font::PLAIN.fit(&title, frame.width));
    }
}

fn levels(svg: &mut Svg, area: &Area) {
    for (value, label) in &area.y.ticks {
        let y = area.point(0.0, *value).1;
        svg.line([(area.frame.left, y), (area.frame.right(), y)], &stroke(FAINT, 1.0));
        svg.text((area.frame.left - 8.0, y), Anchor::End, Font::SMALL, label);
    }
}

fn curve(svg: &mut Svg, area: &Area, series: &Series, has_dots: bool) {
    for run in series.marks.split(Option::is_none).filter(|run| !run.is_empty()) {
        let marks = || run.iter().flatten();
        let edge = |side: f64| marks().map(move |mark| area.point(mark.x, mark.y + side * mark.margin));
        if marks().any(|mark| mark.margin > 0.0) {
            svg.line(edge(1.0).chain(edge(-1.0).rev()), &band(series.color));
        }
        svg.line(edge(0.0), &pen(series.color, series.pattern));
        if has_dots || run.len() == 1 {
            edge(0.0).for_each(|point| dot(svg, point, series.color, series.pattern));
        }
    }
}

fn pen(color: &str, pattern: usize) -> String {
    match pattern % 4 {
        0 => stroke(color, 2.0),
        pattern => dashed(color, 2.0, ["6 3", "2 2.5", "9 3 2 3"][pattern - 1]),
    }
}

/// The outline gives the interval of a lone point a width.
fn band(color: &str) -> String {
    format!(r#"{} opacity="0.2""#, outlined(color, color, 1.5))
}

fn dot(svg: &mut Svg, (x, y): (f64, f64), color: &str, pattern: usize) {
    match pattern % 4 {
        0 => svg.circle((x, y), 2.6, &filled(color)),
        1 => svg.rect(Rect { left: x - 2.4, top: y - 2.4, width: 4.8, height: 4.8 }, 0.0, &filled(color)),
        2 => svg.line([(x - 3.2, y + 2.4), (x, y - 3.4), (x + 3.2, y + 2.4)], &filled(color)),
        _ => svg.line([(x - 3.4, y), (x, y - 3.4), (x + 3.4, y), (x, y + 3.4)], &filled(color)),
    }
}

fn focus(svg: &mut Svg, point: (f64, f64)) {
    svg.circle(point, 5.0, &outlined(WHITE, INK, 2.2));
}

/// Returns where the legend ends.
pub(super) fn legend(svg: &mut Svg, keys: &[(Key, &str)], (left, top): (f64, f64), width: f64) -> f64 {
    let names: Vec<_> = keys.iter().map(|(_, name)| Font::SMALL.fit(name, width - 34.0)).collect();
    let places = flow(names.iter().map(|name| 31.0 + Font::SMALL.width(name)), width);
    for (((key, _), name), (x, row)) in keys.iter().zip(&names).zip(&places) {
        let swatch = Rect { left: left + x + 1.0, top: top + 3.0 + 18.0 * *row as f64, width: 24.0, height: 10.0 };
        let (middle, y) = (swatch.centre(), swatch.centre().1);
        match *key {
            Key::Curve(color, pattern) => {
                svg.line([(swatch.left, y), (swatch.right(), y)], &pen(color, pattern));
                dot(svg, middle, color, pattern);
            }
            Key::Steps(color, pattern) => svg.line([(swatch.left, y), (swatch.right(), y)], &pen(color, pattern)),
            Key::Interval => svg.rect(swatch, 0.0, &band(MUTED)),
            Key::Rule => svg.line([(swatch.left, y), (swatch.right(), y)], &dashed(INK, 1.2, "5 4")),
            Key::Focus => focus(svg, middle),
            Key::Unstable => svg.rect(swatch, 0.0, &outlined(SHADE, FAINT, 1.0)),
        }
        svg.text((swatch.right() + 6.0, y), Anchor::Start, Font::SMALL, name);
    }
    top + places.last().map_or(0.0, |(_, row)| 18.0 * (row + 1) as f64)
}

//! What all pictures share: escaping, colours, the width of text, and a writer of SVG.
//!
//! Pictures use no ids, styles or scripts, so that several can stand in one page and any viewer shows them.

use std::fmt::{self, Write};

use unicode_width::UnicodeWidthChar;

pub const INK: &str = "#1f2933";
pub const MUTED: &str = "#59656f";
pub const LINE: &str = "#87929d";
pub const FAINT: &str = "#e3e7eb";
pub const WHITE: &str = "#ffffff";
/// From the palettes of Okabe and Ito and of Paul Tol, which colour-blind readers can tell apart.
pub const PALETTE: [&str; 8] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255"];

/// Appends formatted text to a string, which cannot fail.
macro_rules! put {
    ($text:expr, $($format:tt)*) => {{
        let _ = std::fmt::Write::write_fmt(&mut $text, format_args!($($format)*));
    }};
}
pub(super) use put;

/// Text that stays text in HTML and SVG, between tags or in a quoted attribute.
pub struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\n' | '\t' => f.write_char(c),
            // XML has no way to write these.
            _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => f.write_char('\u{fffd}'),
            _ => f.write_char(c),
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Font {
    pub size: f64,
    pub is_bold: bool,
    pub color: &'static str,
}

#[derive(Debug, Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

impl Font {
    pub const HEADING: Self = Self { size: 17.0, is_bold: true, color: INK };
    pub const NAME: Self = Self { size: 13.0, is_bold: true, color: INK };
    pub const PLAIN: Self = Self { size: 12.0, is_bold: false, color: INK };
    pub const SMALL: Self = Self { size: 11.5, is_bold: false, color: MUTED };

    pub const fn colored(self, color: &'static str) -> Self {
        Self { color, ..self }
    }

    /// A little more than the width in Helvetica or Arial. The reader's fonts are not known here.
    pub fn width(self, text: &str) -> f64 {
        let ems = |c: char| match c {
            'i' | 'j' | 'l' | '\'' | '|' => 0.26,
            ' ' | '.' | ',' | ':' | ';' | '!' | '/' | '[' | ']' | 'f' | 't' | 'I' | '·' => 0.29,
            'r' | '(' | ')' | '-' | '*' | '"' => 0.37,
            'm' | 'M' | '%' => 0.9,
            'W' | '@' | '…' => 1.02,
            'w' | 'A'..='Z' | '&' => 0.76,
            _ if c.is_ascii() => 0.58,
            _ => [0.0, 0.8, 1.2][c.width().unwrap_or(1).min(2)],
        };
        text.chars().map(ems).sum::<f64>() * self.size * if self.is_bold { 1.1 } else { 1.0 }
    }

    /// The text on one line of at most this width. The middle goes, as names differ at their ends.
    pub fn fit(self, text: &str, width: f64) -> String {
        let letters: Vec<char> = text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
        let shortened = |keep: usize| -> String {
            if keep >= letters.len() {
                return letters.iter().collect();
            }
            letters[..keep.div_ceil(2)].iter().chain(&['…']).chain(&letters[letters.len() - keep / 2..]).collect()
        };
        let candidates = (0..=letters.len().min(300)).rev().map(shortened);
        candidates.into_iter().find(|text| self.width(text) <= width).unwrap_or_default()
    }

    /// The words of `text` in lines of at most this width.
    pub fn wrap(self, text: &str, width: f64) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match lines.last_mut() {
                Some(line) if self.width(line) + self.width(" ") + self.width(word) <= width => put!(*line, " {word}"),
                _ => lines.push(self.fit(word, width)),
            }
        }
        lines
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn right(self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(self) -> f64 {
        self.top + self.height
    }

    pub fn centre(self) -> (f64, f64) {
        (self.left + self.width / 2.0, self.top + self.height / 2.0)
    }
}

/// The elements of a picture, in the order they are painted.
#[derive(Default)]
pub struct Svg(String);

impl Svg {
    /// One line of text whose middle is at the height `y`.
    pub fn text(&mut self, (x, y): (f64, f64), anchor: Anchor, font: Font, text: &str) {
        let anchor = ["", r#" text-anchor="middle""#, r#" text-anchor="end""#][anchor as usize];
        let (y, weight) = (y + 0.35 * font.size, if font.is_bold { r#" font-weight="bold""# } else { "" });
        put!(self.0, r#"<text x="{x:.1}" y="{y:.1}" font-size="{}" fill="{}"{weight}{anchor}>"#, font.size, font.color);
        put!(self.0, "{}</text>\n", Escaped(text));
    }

    /// Wrapped text from `top` down. Returns where it ends.
    pub fn paragraph(&mut self, (left, mut top): (f64, f64), width: f64, font: Font, text: &str) -> f64 {
        for line in font.wrap(text, width) {
            self.text((left, top + 0.7 * font.size), Anchor::Start, font, &line);
            top += 1.4 * font.size;
        }
        top
    }

    /// `paint` is attributes, such as those of [`stroke`] and [`filled`].
    pub fn rect(&mut self, Rect { left, top, width, height }: Rect, radius: f64, paint: &str) {
        put!(self.0, r#"<rect x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}" rx="{radius}" "#);
        put!(self.0, "{paint}/>\n");
    }

    pub fn circle(&mut self, (x, y): (f64, f64), radius: f64, paint: &str) {
        put!(self.0, "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\" {paint}/>\n");
    }

    pub fn path(&mut self, steps: &str, paint: &str) {
        put!(self.0, "<path d=\"{steps}\" {paint}/>\n");
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = (f64, f64)>, paint: &str) {
        let mut steps = String::new();
        for (index, (x, y)) in points.into_iter().enumerate() {
            put!(steps, "{}{x:.1} {y:.1}", if index == 0 { 'M' } else { 'L' });
        }
        self.path(&steps, paint);
    }

    /// Elements that belong together, with a tooltip unless that is empty.
    pub fn group(&mut self, class: &str, tooltip: &str, draw: impl FnOnce(&mut Self)) {
        self.group_with(class, "", tooltip, draw);
    }

    /// A group with further attributes, each after a space.
    pub fn group_with(&mut self, class: &str, attributes: &str, tooltip: &str, draw: impl FnOnce(&mut Self)) {
        put!(self.0, "<g class=\"{class}\"{attributes}>");
        if !tooltip.is_empty() {
            put!(self.0, "<title>{}</title>", Escaped(tooltip));
        }
        self.0.push('\n');
        draw(self);
        self.0.push_str("</g>\n");
    }

    /// The whole picture, on white so that it can be read on a dark page too.
    pub fn finish(self, class: &str, description: &str, width: f64, height: f64) -> String {
        let (width, height) = (width.ceil(), height.ceil());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"{class}\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{}\" \
             font-family=\"Helvetica, Arial, 'Liberation Sans', sans-serif\" stroke-linejoin=\"round\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"{WHITE}\"/>\n{}</svg>\n",
            Escaped(description),
            self.0
        )
    }
}

pub fn stroke(color: &str, width: f64) -> String {
    outlined("none", color, width)
}

pub fn dashed(color: &str, width: f64, dashes: &str) -> String {
    format!(r#"{} stroke-dasharray="{dashes}""#, stroke(color, width))
}

pub fn filled(color: &str) -> String {
    format!(r#"fill="{color}""#)
}

pub fn outlined(fill: &str, color: &str, width: f64) -> String {
    format!(r#"fill="{fill}" stroke="{color}" stroke-width="{width}""#)
}

/// Lays things of these widths out in rows like words. Gives each one's left edge and row.
pub fn flow(widths: impl IntoIterator<Item = f64>, room: f64) -> Vec<(f64, usize)> {
    let (mut left, mut row) = (0.0, 0);
    let mut places = Vec::new();
    for width in widths {
        if left > 0.0 && left + width > room {
            (left, row) = (0.0, row + 1);
        }
        places.push((left, row));
        left += width + 16.0;
    }
    places
}

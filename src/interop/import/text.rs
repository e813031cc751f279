//! A draft as the text that a modeller would have written.

use std::sync::Arc;

use super::draft::{Draft, Link, Service, Speed, Station};
use crate::ir::Distribution;
use crate::ir::single_class::{Discipline, Place};
use crate::lower::Value;
use crate::source::Span;
use crate::source::wording::number;
use crate::syntax::names;

const COMMENT_WIDTH: usize = 96;
const LONGEST_COMMENT: usize = 4000;

pub struct Written {
    pub text: String,
    /// Where in the text each statement starts, and the element that it comes from.
    sources: Vec<(usize, Span)>,
}

pub fn write(draft: &Draft) -> Written {
    let originals: Vec<&str> = draft.stations.iter().map(|station| &*station.name).chain([&*draft.class]).collect();
    let mut names = names::distinct(&originals);
    // The pool is named last, so that it is the one to give way, and comes first among the places.
    names.rotate_right(1);
    let mut out = Written { text: String::new(), sources: vec![(0, draft.span)] };
    out.preamble(draft);
    out.header(draft, &names[0]);
    for (station, name) in draft.stations.iter().zip(&names[1..]) {
        out.station(station, name);
    }
    out.text.push('\n');
    out.comment("//", draft.routes_note);
    out.routes(&names[0], &draft.entry, &names, draft.span);
    for (station, name) in draft.stations.iter().zip(&names[1..]) {
        out.routes(name, &station.links, &names, station.span);
    }
    out
}

impl Written {
    /// The element that the text at `offset` comes from.
    pub fn source_of(&self, offset: usize) -> Span {
        self.sources[self.sources.partition_point(|&(start, _)| start <= offset) - 1].1
    }

    fn preamble(&mut self, draft: &Draft) {
        self.comment("//", "Imported from Java Modelling Tools, which has no units: its times are taken as seconds.");
        if !draft.description.is_empty() {
            self.text.push_str("//\n");
            self.comment("//", &draft.description);
        }
        if !draft.changes.0.is_empty() {
            self.text.push_str("//\n// Changed on import:\n");
        }
        for change in &draft.changes.0 {
            self.comment("//", &format!("- {}", change.message));
        }
        self.text.push('\n');
    }

    fn header(&mut self, draft: &Draft, pool: &str) {
        let arrivals = draft.arrivals.as_ref().map_or("saturated".into(), |gap| timing(gap, 3));
        self.statement(draft.span, format!("arrivals {arrivals}"));
        self.comment("///", &draft.pool_note);
        let size = draft.size.map_or("unlimited".into(), |size| size.to_string());
        self.statement(draft.span, format!("pool {pool} size {size}{}", if draft.loses { " backlog 0" } else { "" }));
        self.text.push('\n');
    }

    fn station(&mut self, station: &Station, name: &str) {
        if station.name.replace(' ', "_") != name {
            self.comment("///", &format!("In JMT: {}", station.name));
        }
        let Some(Service { discipline, speed, timing: time }) = &station.service else {
            return self.statement(station.span, format!("junction {name}"));
        };
        let discipline = match discipline {
            Discipline::Fcfs => "fcfs",
            Discipline::Ps => "ps",
            Discipline::Delay => "delay",
        };
        let time = timing(time, 0);
        let options = match speed {
            Speed::Servers(1) => time,
            Speed::Servers(servers) => format!("servers {servers} {time}"),
            Speed::List(speeds) => format!("{time} speedup [{speeds}]"),
            Speed::Formula(formula) => format!("{time} speedup(n) {formula}"),
        };
        self.statement(station.span, format!("node {name} {discipline} {options}"));
    }

    fn routes(&mut self, from: &str, links: &[Link], names: &[String], span: Span) {
        let target = |&(to, chance): &(Place, f64)| match links.len() {
            1 => names[to.index()].clone(),
            _ => format!("{} {}", names[to.index()], ratio(chance)),
        };
        let targets: Vec<String> = links.iter().map(target).collect();
        self.statement(span, format!("route {from} -> {}", targets.join(", ")));
    }

    fn statement(&mut self, span: Span, statement: String) {
        self.sources.push((self.text.len(), span));
        self.text.push_str(&statement);
        self.text.push_str(";\n");
    }

    /// Any text as comment lines: no line break or control character in it gets through.
    fn comment(&mut self, marker: &str, text: &str) {
        let turns_text = |c: char| matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        let text = &text[..text.floor_char_boundary(LONGEST_COMMENT)];
        let mut width = None;
        for word in text.split(|c: char| c.is_whitespace() || c.is_control() || turns_text(c)).filter(|w| !w.is_empty())
        {
            let length = word.chars().count() + 1;
            if width.is_none_or(|width| width + length > COMMENT_WIDTH) {
                self.text.extend(width.map(|_| '\n'));
                self.text.push_str(marker);
                width = Some(0);
            }
            self.text.extend([" ", word]);
            width = width.map(|width| width + length);
        }
        self.text.extend(width.map(|_| '\n'));
    }
}

/// By its mean or by its rate, whichever is shorter once the rate is granted `slack` more characters.
fn timing(timing: &Distribution, slack: usize) -> String {
    let by_mean = |mean: f64| {
        let (mean, rate) = (number(mean), number(1.0 / mean));
        if rate.len() < mean.len() + slack { format!("rate {rate}/s") } else { format!("mean {mean}s") }
    };
    match *timing {
        Distribution::Exponential { mean } => by_mean(mean),
        Distribution::Gamma { mean, cv } => format!("{} cv {}", by_mean(mean), number(cv)),
        _ => format!("dist {}", Value::Timing(Arc::new((timing.clone(), None)))),
    }
}

/// A number, as a small fraction where that is shorter: `1/3`.
pub fn ratio(value: f64) -> String {
    let decimal = number(value);
    let is_whole = |times: &f64| ((value * times).round() - value * times).abs() < 1e-13 * value * times;
    match (2..=200).map(f64::from).take_while(|_| decimal.len() > 8).find(is_whole) {
        Some(times) if value < 1000.0 => format!("{}/{times}", (value * times).round()),
        _ => decimal,
    }
}

//! A draft as the text that a modeller would have written.

use std::sync::Arc;

use super::draft::{Draft, Kind, Node, Role, Speed, Station};
use super::routes_text;
use super::spelling::{Names, ratio};
use crate::ir::{Count, Distribution};
use crate::lower::Value;
use crate::source::Span;
use crate::source::wording::number;

const COMMENT_WIDTH: usize = 96;
const LONGEST_COMMENT: usize = 4000;

pub struct Written {
    pub text: String,
    /// Where in the text each statement starts, and the element that it comes from.
    sources: Vec<(usize, Span)>,
}

/// `ranks` is the order of priority.
pub fn write(draft: &Draft, ranks: &[Vec<usize>]) -> Written {
    let names = Names::of(draft);
    let mut out = Written { text: String::new(), sources: vec![(0, draft.span)] };
    out.preamble(draft);
    if draft.classes.len() > 1 {
        let live = (0..draft.classes.len()).filter(|&class| draft.classes[class].pool.is_some());
        out.statement(draft.span, format!("class {}", names.listed(live)));
        if !ranks.is_empty() {
            let ranks: Vec<String> = ranks.iter().map(|equals| names.listed(equals.iter().copied())).collect();
            out.statement(draft.span, format!("priority {}", ranks.join(" > ")));
        }
        out.text.push('\n');
    }
    out.arrivals(draft, &names);
    out.pools(draft, &names);
    out.text.push('\n');
    for (station, name) in draft.stations.iter().zip(&names.stations).filter(|(_, name)| !name.is_empty()) {
        out.station(station, name, &names);
    }
    out.text.push('\n');
    out.comment("//", draft.routes_note);
    routes_text::statements(draft, &names).into_iter().for_each(|(span, route)| out.statement(span, route));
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

    fn arrivals(&mut self, draft: &Draft, names: &Names) {
        let is_start =
            |&pool: &usize| !names.pools[pool].is_empty() && !matches!(draft.pools[pool].role, Role::Over(_));
        let pools: Vec<usize> = (0..draft.pools.len()).filter(is_start).collect();
        for &pool in &pools {
            let at = if pools.len() > 1 { format!(" at {}", names.pools[pool]) } else { String::new() };
            let label = |classes: &[usize]| match draft.classes.len() {
                1 => String::new(),
                _ => format!("{}: ", names.listed(classes.iter().copied())),
            };
            let starts_here =
                |&class: &usize| draft.classes[class].pool == Some(pool) && draft.classes[class].entry.is_some();
            let classes: Vec<usize> = (0..draft.classes.len()).filter(starts_here).collect();
            if draft.pools[pool].role == Role::Closed {
                self.statement(draft.pools[pool].span, format!("arrivals {}saturated{at}", label(&classes)));
            }
            for class in classes {
                if let Some(gap) = &draft.classes[class].gap {
                    self.statement(
                        draft.classes[class].span,
                        format!("arrivals {}{}{at}", label(&[class]), timing(gap, 3)),
                    );
                }
            }
        }
    }

    fn pools(&mut self, draft: &Draft, names: &Names) {
        for (pool, name) in draft.pools.iter().zip(&names.pools).filter(|(_, name)| !name.is_empty()) {
            let mut statement =
                format!("pool {name} size {}", pool.size.map_or("unlimited".into(), |size| size.to_string()));
            statement.extend(pool.loses.then_some(" backlog 0"));
            statement.extend(pool.priority.then_some(" priority"));
            if let Role::Over(nodes) = &pool.role {
                let nodes: Vec<&str> = nodes.iter().map(|&node| &*names.stations[node]).collect();
                statement.extend([" over ", &nodes.join(", ")]);
            }
            self.comment("///", &pool.note);
            self.statement(pool.span, statement);
        }
    }

    fn station(&mut self, station: &Station, name: &str, names: &Names) {
        let statement = match &station.kind {
            Kind::Node(node) => format!("node {name} {} {}", node.discipline.keyword(), options(node, names)),
            Kind::Junction(_) => format!("junction {name}"),
            Kind::Fork { join, parts } => match &*names.by_class(parts, parts.len(), count) {
                "1" => format!("fork {name} join {}", names.stations[*join]),
                parts => format!("fork {name} join {} parts {parts}", names.stations[*join]),
            },
            Kind::Join => return,
        };
        if station.original.as_ref() == Some(&station.name) && station.name.replace(' ', "_") != name {
            self.comment("///", &format!("In JMT: {}", station.name));
        }
        self.statement(station.span, statement);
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

fn options(Node { discipline: _, speed, times, patience, buffer }: &Node, names: &Names) -> String {
    let each = |written: fn(&Distribution) -> String| names.by_class(times, times.len(), written);
    let first = times.values().next().expect("a node serves a class");
    let time = if times.values().all(|other| other == first) {
        timing(first, 0)
    } else if times.values().all(|time| matches!(time, Distribution::Exponential { .. })) {
        let means = format!("mean {}", each(|time| format!("{}s", number(time.mean()))));
        let rates = format!("rate {}", each(|time| format!("{}/s", number(1.0 / time.mean()))));
        if rates.len() < means.len() { rates } else { means }
    } else {
        format!("dist {}", each(value))
    };
    let mut options = match speed {
        Speed::Servers(1) => time,
        Speed::Servers(servers) => format!("servers {servers} {time}"),
        Speed::List(speeds) => format!("{time} speedup [{speeds}]"),
        Speed::Formula(formula) => format!("{time} speedup(n) {formula}"),
    };
    options
        .extend(buffer.map(|(places, loses)| format!(" buffer {places}{}", if loses { " overflow lost" } else { "" })));
    if !patience.is_empty() {
        options.extend([" patience ", &names.by_class(patience, times.len(), value)]);
    }
    options
}

fn count(count: &Count) -> String {
    match count {
        Count::Fixed(count) => count.to_string(),
        Count::Random(chances) => {
            format!("[{}]", chances.iter().map(|&chance| ratio(chance)).collect::<Vec<_>>().join(", "))
        }
    }
}

fn value(timing: &Distribution) -> String {
    Value::Timing(Arc::new((timing.clone(), None))).to_string()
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
        _ => format!("dist {}", value(timing)),
    }
}

//! A draft as the text that a modeller would have written.

use std::collections::{BTreeMap, BTreeSet};

use super::draft::{Draft, fresh};
use super::queue::{Queue, Servers};
use super::routes::State;
use super::stations::Service;
use super::streams::Stream;
use crate::fit::expression::{self, TimeUnit, number, percentages};
use crate::ir::Distribution;
use crate::source::wording;

/// A time on the way below this share of the mean response gets no node.
const NEGLIGIBLE: f64 = 1e-4;

/// Marks the place of a name that is made up. They are all given at the end, so that the log's own names come first.
const MARK: char = '\0';

struct Writer<'d> {
    draft: &'d Draft,
    params: String,
    /// The wishes for the names that are made up.
    names: Vec<String>,
    pool: String,
    transits: BTreeMap<(Option<u16>, u16), String>,
}

pub fn write(draft: &Draft, file: &str) -> String {
    let mut writer =
        Writer { draft, params: String::new(), names: Vec::new(), pool: String::new(), transits: BTreeMap::new() };
    writer.pool = draft.gate.map_or_else(|| writer.name("cases".into()), |gate| draft.station(gate).1.into());
    let nodes = draft.nodes();
    let header = writer.classes(&nodes) + &writer.arrivals() + &writer.pool();
    let stations: String = nodes.iter().map(|&node| writer.node(node)).collect();
    let places = || [None].into_iter().chain(nodes.iter().copied().map(Some));
    let transits: String = places().map(|from| writer.transits(from)).collect();
    let routes: String = places().map(|from| writer.routes(from)).collect();
    let (visits, cases) =
        (wording::counted(draft.cases.visits.len(), "visit"), wording::counted(draft.log.cases, "case"));
    let title = format!("// Fitted to {}: {visits} by {cases}.\n", in_comment(file));
    let transits = if transits.is_empty() {
        transits
    } else {
        format!("// From leaving one node to entering the next.\n{transits}")
    };
    let parts = [title, writer.params.clone(), header, stations, transits, routes];
    let text = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n");
    let taken: Vec<&str> = draft.node_names.iter().chain(draft.class_names.values()).map(String::as_str).collect();
    let names = fresh(&taken, &writer.names);
    let piece = |(index, piece): (usize, &str)| match piece.parse::<usize>() {
        Ok(name) if index % 2 == 1 => names[name].clone(),
        _ => piece.to_owned(),
    };
    text.split(MARK).enumerate().map(piece).collect()
}

/// A log's text on one line, without the signs that could end a comment or turn the text around.
fn in_comment(text: &str) -> String {
    let is_unsafe = |c: char| matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    wording::quoted(&text.replace(is_unsafe, " "))
}

impl<'d> Writer<'d> {
    fn name(&mut self, wish: String) -> String {
        self.names.push(wish);
        format!("{MARK}{}{MARK}", self.names.len() - 1)
    }

    /// Declares a param, and gives its name.
    fn param(&mut self, wish: String, value: &str) -> String {
        let name = self.name(wish.to_lowercase());
        self.params += &format!("param {name} = {value};\n");
        name
    }

    fn class(&self, class: u8) -> Option<&String> {
        self.draft.class_names.get(&class)
    }

    fn precedences(&self, queue: &Queue) -> Vec<(u8, u8)> {
        queue.precedences().filter(|&(first, second)| self.class(first).and(self.class(second)).is_some()).collect()
    }

    fn classes(&self, nodes: &[u16]) -> String {
        let (draft, names) = (self.draft, &self.draft.class_names);
        if names.is_empty() {
            return String::new();
        }
        let stations = nodes.iter().map(|&node| draft.station(node).0).filter(|station| !station.times.is_empty());
        let queues = stations.filter_map(|station| station.queue.as_ref()).chain(draft.pool_queue());
        let pairs: BTreeSet<(u8, u8)> = queues.flat_map(|queue| self.precedences(queue)).collect();
        let mut levels = BTreeMap::<usize, Vec<&str>>::new();
        for (&class, name) in names {
            levels.entry(pairs.iter().filter(|pair| pair.1 == class).count()).or_default().push(name);
        }
        let declared = format!("class {};\n", names.values().cloned().collect::<Vec<_>>().join(", "));
        let levels: Vec<String> = levels.values().map(|level| level.join(", ")).collect();
        if pairs.is_empty() { declared } else { format!("{declared}priority {};\n", levels.join(" > ")) }
    }

    fn arrivals(&mut self) -> String {
        let draft = self.draft;
        let factor =
            draft.streams.iter().any(|stream| stream.rates.len() > 1).then(|| self.param("demand".into(), "100%"));
        draft.streams.iter().map(|stream| self.stream(stream, factor.as_deref())).collect()
    }

    fn stream(&mut self, stream: &Stream, factor: Option<&str>) -> String {
        let class = self.class(stream.class).cloned();
        let unit = TimeUnit::for_rate(stream.rates.iter().copied().fold(0.0, f64::max));
        let rate = match factor {
            Some(factor) => {
                format!("{factor} * schedule(1h, {})", by_hour(stream.rates.iter().map(|&rate| unit.rate(rate, 3))))
            }
            None => self.param(
                class.as_ref().map_or("demand".into(), |class| format!("{class}_demand")),
                &unit.rate(stream.rates[0], 4),
            ),
        };
        let cv = stream.cv.map_or(String::new(), |cv| format!(" cv {}", number((cv * 1e3).round() / 1e3, 3)));
        let batch = match stream.batch.iter().filter(|&&share| share > 0.0).count() {
            0 => String::new(),
            1 => format!(" batch {}", stream.batch.len()),
            _ => format!(" batch [{}]", percentages(&stream.batch).join(", ")),
        };
        format!("arrivals {}rate {rate}{cv}{batch};\n", class.map_or(String::new(), |class| class + ": "))
    }

    fn pool(&mut self) -> String {
        let (draft, pool) = (self.draft, self.pool.clone());
        let Some((queue, gate)) = draft.pool_queue().zip(draft.gate) else {
            let most = wording::grouped(draft.most_cases);
            return format!("/// The most cases seen at once: {most}.\npool {pool} size unlimited;\n");
        };
        let size = self.servers(format!("{}_size", draft.station(gate).1), &queue.servers);
        let backlog = queue.room.map_or(String::new(), |room| format!(" backlog {room}"));
        let priority = if self.precedences(queue).is_empty() { "" } else { " priority" };
        format!(
            "/// Its size is the number in use while cases waited.\npool {pool} size {size}{backlog}{priority}{};\n",
            patience(queue)
        )
    }

    fn servers(&mut self, wish: String, servers: &Servers) -> String {
        match servers {
            Servers::Fixed(count) => self.param(wish, &count.to_string()),
            Servers::Roster(hours) => {
                let hours: Vec<String> = hours.iter().map(usize::to_string).collect();
                format!("schedule(1h, {})", self.param(wish, &format!("[{}]", hours.join(", "))))
            }
        }
    }

    fn node(&mut self, node: u16) -> String {
        let ((station, name), original) = (self.draft.station(node), &self.draft.log.nodes[usize::from(node)]);
        let (services, mut notes) = (self.services(node), Vec::new());
        if original.replace(' ', "_") != name {
            notes.push(format!("In the log: {}.", in_comment(original)));
        }
        if services.iter().any(|service| !service.fits) {
            notes.push("No family fits its times; their mean and spread are kept.".into());
        }
        let statement = match &station.queue {
            _ if station.times.is_empty() => format!("junction {name}"),
            None => {
                notes.push(format!(
                    "No wait was seen here, with up to {} at once.",
                    wording::grouped(station.most_at_once)
                ));
                format!("node {name} delay {}", self.timing(name, &services))
            }
            Some(queue) => {
                let discipline = if self.precedences(queue).is_empty() { "fcfs" } else { "priority" };
                let servers = self.servers(format!("{name}_servers"), &queue.servers);
                let buffer = queue.room.map_or(String::new(), |room| format!(" buffer {room} overflow lost"));
                let timing = self.timing(name, &services);
                format!("node {name} {discipline} servers {servers} {timing}{buffer}{}", patience(queue))
            }
        };
        notes.into_iter().map(|note| format!("/// {note}\n")).collect::<String>() + &statement + ";\n"
    }

    /// The services of a node that some class needs.
    fn services(&self, node: u16) -> Vec<&'d Service> {
        let (draft, services) = (self.draft, &self.draft.station(node).0.times);
        let comers: Vec<u8> = draft.routes.out_of(Some(node)).map(|(state, _)| state.class).collect();
        let comes = |class| comers.contains(&class) && self.class(class).is_some();
        let own: Vec<&Service> = services.iter().filter(|service| service.class.is_some_and(comes)).collect();
        let shared = services.last().filter(|_| own.len() < comers.len());
        own.into_iter().chain(shared).collect()
    }

    fn timing(&mut self, name: &str, services: &[&Service]) -> String {
        if let [only] = services {
            return format!("dist {}", self.time(format!("{name}_time"), &only.distribution));
        }
        let mut entries = String::new();
        for service in services {
            let class = service.class.and_then(|class| self.class(class)).map_or("rest".into(), String::clone);
            entries += &format!("    {class}: {},\n", self.time(format!("{name}_{class}_time"), &service.distribution));
        }
        format!("dist by_class(\n{entries})")
    }

    /// A distribution whose mean is a param.
    fn time(&mut self, wish: String, distribution: &Distribution) -> String {
        let mean = distribution.mean();
        let param = self.param(wish, &expression::time(mean));
        expression::call(distribution, &|time| match number(time / mean, expression::digits(distribution)) {
            factor if factor == "1" => param.clone(),
            factor => format!("{factor} * {param}"),
        })
    }

    /// The delays on the ways out of a place.
    fn transits(&mut self, from: Option<u16>) -> String {
        let draft = self.draft;
        let targets: BTreeSet<u16> =
            draft.routes.out_of(from).flat_map(|(_, row)| row.keys().filter_map(|to| to.node)).collect();
        let mut text = String::new();
        for (to, transit) in targets.into_iter().map(|to| (to, draft.routes.transits[&(from, to)])) {
            if transit.mean() > (NEGLIGIBLE * draft.mean_response).max(1e-9) {
                let source = from.map_or(String::new(), |from| format!("{}_", draft.station(from).1));
                let name = self.name(format!("{source}to_{}", draft.station(to).1));
                let (mean, cv) = (expression::time(transit.mean()), number((transit.cv() * 1e3).round() / 1e3, 3));
                text += &format!("node {name} delay mean {mean} cv {cv};\n");
                self.transits.insert((from, to), name);
            }
        }
        text
    }

    fn routes(&self, from: Option<u16>) -> String {
        let place = |node: Option<u16>| node.map_or(&*self.pool, |node| self.draft.station(node).1);
        let rows = self.draft.routes.out_of(from).map(|(state, row)| (state.class, self.targets(*state, row, &place)));
        let mut alike = BTreeMap::<String, Vec<&str>>::new();
        rows.for_each(|(class, targets)| {
            alike.entry(targets).or_default().extend(self.class(class).map(String::as_str))
        });
        let route = |(targets, classes): (&String, &Vec<&str>)| {
            let label = if alike.len() == 1 { String::new() } else { classes.join(", ") + ": " };
            format!("route {label}{} -> {targets};\n", place(from))
        };
        let onward = self.transits.range((from, 0)..=(from, u16::MAX));
        alike
            .iter()
            .map(route)
            .chain(onward.map(|(&(_, to), name)| format!("route {name} -> {};\n", place(Some(to)))))
            .collect()
    }

    /// The likeliest comes last, and takes the rest.
    fn targets<'a>(
        &'a self,
        from: State,
        row: &BTreeMap<State, usize>,
        place: &dyn Fn(Option<u16>) -> &'a str,
    ) -> String {
        let mut targets: Vec<(State, usize)> = row.iter().map(|(&to, &count)| (to, count)).collect();
        targets.sort_by_key(|&(_, count)| count);
        let total: usize = row.values().sum();
        let target = |(index, &(to, count)): (usize, &(State, usize))| {
            let name =
                to.node.and_then(|to| self.transits.get(&(from.node, to))).map_or(place(to.node), String::as_str);
            let share = match targets.len() - index {
                1 if index == 0 => String::new(),
                1 => " rest".into(),
                _ => format!(" {}%", number(100.0 * count as f64 / total as f64, 4)),
            };
            let switch = self.class(to.class).filter(|_| to.class != from.class).map(|class| format!(" as {class}"));
            format!("{name}{share}{}", switch.unwrap_or_default())
        };
        targets.iter().enumerate().map(target).collect::<Vec<_>>().join(", ")
    }
}

fn patience(queue: &Queue) -> String {
    queue.patience.map_or(String::new(), |mean| format!(" patience {}", expression::time(mean)))
}

/// A list of 24 values, six to a line.
fn by_hour(values: impl Iterator<Item = String>) -> String {
    let values: Vec<String> = values.collect();
    let line = |(index, six): (usize, &[String])| format!("    {}, // from {:02}:00\n", six.join(", "), 6 * index);
    format!("[\n{}]", values.chunks(6).enumerate().map(line).collect::<String>())
}

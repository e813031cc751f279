//! One `node` of a `.jsimg` file: what kind it is, and how it serves.

use std::collections::BTreeMap;

use super::class::{Classes, UserClass};
use super::draft::{Changes, Draft, Node, Service};
use super::refusal::{inexpressible, unreadable};
use super::xml::{Element, Wanted};
use super::{distribution, load, order};
use crate::ir::{Discipline, Distribution};
use crate::source::{Diagnostic, limits, wording};

/// Stands for no time at all, as a share of the shortest real time nearby.
pub const INSTANT: f64 = 1e-9;
const TURN_OFF: &str = "turn that off in JMT, if the answer can do without it";

fn refuse(node: Element, element: Element, what: &str, help: &str) -> Diagnostic {
    inexpressible(element.span(), format!("{} {what}", wording::quoted(&node.name())), help)
}

/// Whether the node can make customers of its own accord without being a source.
pub fn is_active(node: Element) -> bool {
    ["Storage", "Enabling", "Terminal"].into_iter().any(|class| node.section(class).is_some())
}

pub fn check_kind(node: Element) -> Result<(), Diagnostic> {
    for section in node.all("section") {
        let class = section.class();
        let what = match &*class {
            "Queue" | "Server" | "PSServer" | "PreemptiveServer" | "Delay" | "Router" => continue,
            "ServiceTunnel" | "LogTunnel" | "ClassSwitch" => continue,
            "Fork" if node.section("Join").is_some() => "is a join and a fork in one (a scaler)".into(),
            "Fork" | "Join" => continue,
            "RandomSource" => "is a source that customers are routed to".into(),
            "Storage" => "is a place of a Petri net".into(),
            "Enabling" | "Timing" | "Firing" => "is a transition of a Petri net".into(),
            "Cache" | "Semaphore" | "Terminal" => format!("is a {}", class.to_lowercase()),
            _ if class.ends_with("PollingServer") => "is a polling server".into(),
            _ => format!("has a section {}", wording::quoted(&class)),
        };
        let help = "only queues, delays, routers, loggers, class switches, forks and joins are read; replace it in JMT";
        return Err(refuse(node, section, &what, help));
    }
    Ok(())
}

/// The times between the arrivals of a class at a source, if it has any there.
pub fn arrivals(source: Element, class: &UserClass, changes: &mut Changes) -> Result<Option<Distribution>, Diagnostic> {
    let Some(section) = source.section("RandomSource") else { return Ok(None) };
    let strategy = match section.strategy("ServiceStrategy", class) {
        Some(strategy) => strategy,
        None if class.element.attribute("referenceSource").is_some_and(|own| own != source.name()) => return Ok(None),
        None => return Err(source.lacks_for("ServiceStrategy", class)),
    };
    let owner = wording::quoted(&source.name());
    let gap = match &*strategy.class() {
        "DisabledServiceTimeStrategy" => return Ok(None),
        _ if strategy.value() == Some("null") => return Ok(None),
        "ServiceTimeStrategy" => distribution::read(strategy, &owner, changes)?,
        _ => None,
    };
    let message = format!("the source {owner} has no times between the arrivals of {}", wording::quoted(&class.name));
    gap.map(Some).ok_or_else(|| unreadable(strategy.span(), message, "in JMT, give the class an arrival distribution"))
}

fn server(node: Element<'_>) -> Result<Element<'_>, Diagnostic> {
    node.all("section").nth(1).ok_or_else(|| node.lacks("Server"))
}

/// How a node serves a class; `None` if it takes no time. Every queue is `fcfs` so far.
pub fn service(node: Element, class: &UserClass, changes: &mut Changes) -> Result<Option<Service>, Diagnostic> {
    let (server, owner) = (server(node)?, wording::quoted(&node.name()));
    let (discipline, servers) = match &*server.class() {
        "ServiceTunnel" | "LogTunnel" => return Ok(None),
        "Delay" => (Discipline::Delay, usize::MAX),
        kind => match server.figure("maxJobs", Wanted::Count)? {
            // Programs that write JMT files give Java's largest integer for "no limit".
            servers if servers > limits::COUNT as f64 => (Discipline::Delay, usize::MAX),
            servers => (if kind == "PSServer" { Discipline::Ps } else { Discipline::Fcfs }, servers as usize),
        },
    };
    let named = ["ServiceStrategy", "ServerStrategy"].into_iter().find_map(|name| server.parameter(name));
    let strategy = named.and_then(|array| array.entry_for(class)).or_else(|| server.strategy("ServiceStrategy", class));
    let strategy = strategy.ok_or_else(|| node.lacks_for("ServiceStrategy", class))?;
    match &*strategy.class() {
        "ZeroServiceTimeStrategy" => Ok(None),
        "DisabledServiceTimeStrategy" => {
            let class = wording::quoted(&class.name);
            let message =
                format!("the class {class} gets to {owner}, where its service is disabled, and takes no time");
            changes.note(strategy.span(), message, "JMT does the same; check that it is meant to be routed there");
            Ok(None)
        }
        _ if strategy.value() == Some("null") => Err(node.lacks_for("ServiceStrategy", class)),
        "ServiceTimeStrategy" => {
            let timing = distribution::read(strategy, &owner, changes)?;
            Ok(timing.map(|timing| Service::new(discipline, servers, timing)))
        }
        "LoadDependentStrategy" => load::read(strategy, (discipline, servers), &owner, changes).map(Some),
        other => {
            let what = format!("serves by {}", wording::quoted(other));
            Err(refuse(node, strategy, &what, "give it a plain distribution in JMT"))
        }
    }
}

/// The node that serves these classes, of which at least one takes time. The others must queue all the same.
pub fn node(
    element: Element,
    services: &BTreeMap<usize, Option<&Service>>,
    classes: &Classes,
    draft: &mut Draft,
) -> Result<Node, Diagnostic> {
    let (server, owner) = (server(element)?, wording::quoted(&element.name()));
    let queue = element.section("Queue").ok_or_else(|| element.lacks("Queue"))?;
    let timed = || services.values().flatten();
    let first = timed().next().expect("some class takes time");
    if timed().any(|other| (other.discipline, &other.speed) != (first.discipline, &first.speed)) {
        let help = "a `speedup` holds for all classes; in JMT, let their times change with the load in proportion";
        return Err(refuse(element, server, "has load-dependent times that differ by class", help));
    }
    let instant = INSTANT * timed().map(|service| service.timing.mean()).fold(f64::INFINITY, f64::min);
    let mut times = BTreeMap::new();
    for (&class, service) in services {
        if service.is_none() {
            let message = format!("the zero time of {} at {owner} becomes a tiny one", classes.quoted(class));
            draft.changes.note(server.span(), message, "every service takes time; the class still waits its turn");
        }
        times.insert(class, service.map_or(Distribution::Exponential { mean: instant }, |own| own.timing.clone()));
    }
    let visitors: Vec<&UserClass> = services.keys().map(|&class| &classes.all[class]).collect();
    check_extras(element, [queue, server], &visitors, draft.population(services.keys().copied()))?;
    let (discipline, speed, patience) = (first.discipline, first.speed.clone(), BTreeMap::new());
    let mut node = Node { discipline, speed, times, patience, buffer: None };
    node.discipline = order::discipline([element, queue, server], &node, &visitors, draft)?;
    for class in visitors {
        let gives_up = patience_of([element, queue], class, node.discipline, &mut draft.changes)?;
        node.patience.extend(gives_up.map(|timing| (class.index, timing)));
    }
    Ok(node)
}

fn patience_of(
    [node, queue]: [Element; 2],
    class: &UserClass,
    discipline: Discipline,
    changes: &mut Changes,
) -> Result<Option<Distribution>, Diagnostic> {
    let impatience = queue.strategy("Impatience", class).filter(|entry| entry.value() != Some("null"));
    let (Some(entry), owner) = (impatience, wording::quoted(&node.name())) else { return Ok(None) };
    let what = match &*entry.class() {
        "Reneging" if discipline == Discipline::Ps => "lets customers give up during processor sharing (reneging)",
        "Reneging" if class.population.is_some() => "loses customers of a closed class for good (reneging)",
        "Reneging" => match distribution::read(entry, &format!("the patience at {owner}"), changes)? {
            None => "has customers without any patience (reneging)",
            timing if discipline == Discipline::Preemptive => {
                let message = format!("the patience at {owner} ends when a service first starts");
                changes.note(entry.span(), message, "in JMT an interrupted customer can still give up, so more do");
                return Ok(timing);
            }
            timing => return Ok(timing),
        },
        "Balking" => "has customers who refuse to join a long queue (balking)",
        _ => "has impatient customers of an unknown kind",
    };
    Err(refuse(node, entry, what, TURN_OFF))
}

/// Refuses the options of a station that are in use and have no counterpart. At most `most` customers are there.
fn check_extras(node: Element, sections: [Element; 2], visitors: &[&UserClass], most: usize) -> Result<(), Diagnostic> {
    let server = sections[1];
    let servers = server.optional_figure("maxJobs", Wanted::Any)?.filter(|_| server.class() != "PSServer");
    let at_once = servers.unwrap_or(f64::INFINITY).min(most as f64);
    for parameter in sections.into_iter().flat_map(Element::parameters) {
        let entries = || visitors.iter().filter_map(|class| parameter.entry_for(class));
        let is_not_one = || entries().filter_map(Element::value).any(|value| value.parse() != Ok(1.0));
        let limit = || parameter.value().and_then(|value| value.parse::<f64>().ok());
        let what = match &*parameter.name() {
            "ServiceStrategy" | "ServerStrategy" | "retrialDistributions" => continue,
            _ if parameter.class() == "Impatience" => continue,
            _ if parameter.class().contains("Polling") => "is a polling server".into(),
            "numberOfVisits" if is_not_one() => "has a `numberOfVisits` other than 1".into(),
            "classParallelism" if is_not_one() => "uses several servers for one customer (parallelism)".into(),
            "serverNames" if parameter.parameters().count() > 1 => "has several types of server".into(),
            "maxRunning" if limit().is_some_and(|limit| limit > 0.0 && limit < at_once) => {
                "limits how many are served at once (`maxRunning`)".into()
            }
            name if parameter.descendants().any(|inner| inner.name() == "distrPar") => {
                format!("has further times, {}", wording::quoted(name))
            }
            _ => continue,
        };
        return Err(refuse(node, parameter, &what, TURN_OFF));
    }
    let is_quantum =
        |inner: &Element| inner.tag() == "quantaSize" && inner.text().parse().is_ok_and(|size: f64| size > 0.0);
    match node.all("quantumSize").flat_map(Element::children).find(is_quantum) {
        Some(quantum) => Err(refuse(node, quantum, "serves in time slices", "use processor sharing in JMT")),
        None => Ok(()),
    }
}

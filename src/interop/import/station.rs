//! One `node` of a `.jsimg` file: what kind it is, how it queues and how it serves.

use super::draft::{Changes, Service};
use super::refusal::{unreadable, unsupported};
use super::xml::{Element, Wanted};
use super::{distribution, load};
use crate::ir::Distribution;
use crate::ir::single_class::Discipline;
use crate::source::{Diagnostic, limits, wording};

/// A queue that holds only so many, those in service included.
pub struct Bound<'a> {
    pub size: usize,
    /// JMT's word for what happens to one more.
    pub rule: &'a str,
    pub element: Element<'a>,
}

pub fn section<'a>(node: Element<'a>, class: &str) -> Option<Element<'a>> {
    node.all("section").find(|section| section.class() == class)
}

/// The times between the arrivals from a source.
pub fn arrivals(source: Element, changes: &mut Changes) -> Result<Distribution, Diagnostic> {
    let owner = wording::quoted(&source.name());
    let strategy = section(source, "RandomSource").and_then(|section| section.strategy("ServiceStrategy"));
    let timing = match strategy.filter(|strategy| strategy.class() == "ServiceTimeStrategy") {
        Some(strategy) => distribution::read(strategy, &owner, changes)?,
        None => None,
    };
    timing.ok_or_else(|| {
        let message =
            format!("{owner} is the reference station of an open class, but no source with times between arrivals");
        unreadable(source.span(), message, "in JMT, give the class a source and an arrival distribution")
    })
}

/// The service of a station, which is `None` if it takes no time, and the bound on its queue.
/// `most` is how many customers the whole network can hold.
pub fn read<'a>(
    node: Element<'a>,
    most: usize,
    changes: &mut Changes,
) -> Result<(Option<Service>, Option<Bound<'a>>), Diagnostic> {
    let station = Reader { owner: wording::quoted(&node.name()), most };
    node.all("section").try_for_each(|section| station.check_kind(section))?;
    let queue = section(node, "Queue").ok_or_else(|| node.lacks("Queue"))?;
    let server = node.all("section").nth(1).ok_or_else(|| node.lacks("Server"))?;
    let Some(service) = station.service(server, changes)? else { return Ok((None, None)) };
    station.check_extras(node, queue, server)?;
    if service.discipline == Discipline::Fcfs {
        station.check_order(queue, &service.timing, changes)?;
    }
    let size = queue.optional_figure("size", Wanted::Any)?.filter(|&size| size >= 0.0 && size < most as f64);
    let bound = size.map(|size| Bound {
        size: size as usize,
        rule: queue.parameter("dropStrategies").and_then(Element::value).unwrap_or("drop"),
        element: queue.parameter("size").unwrap_or(queue),
    });
    Ok((Some(service), bound))
}

struct Reader {
    owner: String,
    most: usize,
}

impl Reader {
    fn refuse(&self, element: Element, what: &str, help: &str) -> Diagnostic {
        unsupported(element.span(), format!("{} {what}, which a .soqn model cannot express", self.owner), help)
    }

    fn check_kind(&self, section: Element) -> Result<(), Diagnostic> {
        let class = section.class();
        let what = match &*class {
            "Queue" | "Server" | "PSServer" | "PreemptiveServer" | "Delay" | "Router" => return Ok(()),
            "ServiceTunnel" | "LogTunnel" => return Ok(()),
            "Fork" | "Join" => {
                let help = "a customer is at one node at a time: in place of fork and join, use one station for the longest branch";
                return Err(self.refuse(section, &format!("is a {}", class.to_lowercase()), help));
            }
            "RandomSource" => "is a source that customers are routed to".into(),
            "Storage" => "is a place of a Petri net".into(),
            "Enabling" | "Timing" | "Firing" => "is a transition of a Petri net".into(),
            "ClassSwitch" => "is a class switch".into(),
            "Cache" | "Semaphore" | "Terminal" => format!("is a {}", class.to_lowercase()),
            _ if class.ends_with("PollingServer") => "is a polling server".into(),
            _ => format!("has a section {}", wording::quoted(&class)),
        };
        Err(self.refuse(section, &what, "only queues, delays, routers and loggers are read; replace it in JMT"))
    }

    fn service(&self, server: Element, changes: &mut Changes) -> Result<Option<Service>, Diagnostic> {
        let (discipline, servers) = match &*server.class() {
            "ServiceTunnel" | "LogTunnel" => return Ok(None),
            "Delay" => (Discipline::Delay, usize::MAX),
            class => match server.figure("maxJobs", Wanted::Count)? {
                // Programs that write JMT files give Java's largest integer for "no limit".
                servers if servers > limits::COUNT as f64 => (Discipline::Delay, usize::MAX),
                servers => (if class == "PSServer" { Discipline::Ps } else { Discipline::Fcfs }, servers as usize),
            },
        };
        let named = ["ServiceStrategy", "ServerStrategy"].into_iter().find_map(|name| server.parameter(name));
        let strategy = named.and_then(|array| array.parameters().next()).or_else(|| server.strategy("ServiceStrategy"));
        let strategy = strategy.ok_or_else(|| server.lacks("ServiceStrategy"))?;
        match &*strategy.class() {
            "ZeroServiceTimeStrategy" => Ok(None),
            "ServiceTimeStrategy" => {
                let timing = distribution::read(strategy, &self.owner, changes)?;
                Ok(timing.map(|timing| Service::new(discipline, servers, timing)))
            }
            "LoadDependentStrategy" => load::read(strategy, (discipline, servers), &self.owner, changes).map(Some),
            "DisabledServiceTimeStrategy" => Err(unreadable(
                strategy.span(),
                format!("customers are routed to {}, but its service is disabled", self.owner),
                "in JMT, give it a service time or route around it",
            )),
            other => {
                let what = format!("serves by {}", wording::quoted(other));
                Err(self.refuse(strategy, &what, "give it a plain distribution in JMT"))
            }
        }
    }

    /// Refuses the options of a station that are in use and have no counterpart.
    fn check_extras(&self, node: Element, queue: Element, server: Element) -> Result<(), Diagnostic> {
        let differs =
            |parameter: Element, usual: f64| parameter.value().is_some_and(|value| value.parse() != Ok(usual));
        let servers = server.optional_figure("maxJobs", Wanted::Any)?.filter(|_| server.class() != "PSServer");
        let at_once = servers.unwrap_or(f64::INFINITY).min(self.most as f64);
        for parameter in queue.parameters().chain(server.parameters()) {
            let holds = |class: &str| parameter.descendants().any(|inner| inner.class().contains(class));
            let limit = || parameter.value().and_then(|value| value.parse::<f64>().ok());
            let what = match &*parameter.name() {
                "ServiceStrategy" | "ServerStrategy" | "retrialDistributions" => continue,
                _ if holds("Reneging") => "has impatient customers (reneging)".into(),
                _ if holds("Balking") => "has impatient customers (balking)".into(),
                _ if parameter.class().contains("Polling") => "is a polling server".into(),
                "numberOfVisits" if differs(parameter, 1.0) => "has a `numberOfVisits` other than 1".into(),
                "classParallelism" if differs(parameter, 1.0) => {
                    "uses several servers for one customer (parallelism)".into()
                }
                "serverNames" if parameter.parameters().count() > 1 => "has several types of server".into(),
                "maxRunning" if limit().is_some_and(|limit| limit > 0.0 && limit < at_once) => {
                    "limits how many are served at once (`maxRunning`)".into()
                }
                name if parameter.descendants().any(|inner| inner.name() == "distrPar") => {
                    format!("has further times, {}", wording::quoted(name))
                }
                _ => continue,
            };
            return Err(self.refuse(parameter, &what, "turn that off in JMT, if the answer can do without it"));
        }
        let is_quantum =
            |inner: &Element| inner.tag() == "quantaSize" && inner.text().parse().is_ok_and(|size: f64| size > 0.0);
        match node.all("quantumSize").flat_map(Element::children).find(is_quantum) {
            Some(quantum) => Err(self.refuse(quantum, "serves in time slices", "use processor sharing in JMT")),
            None => Ok(()),
        }
    }

    /// An order of service that is blind to the service times leaves the numbers present as they are
    /// under FCFS, and so the mean times too. With preemption that holds for exponential times only.
    fn check_order(&self, queue: Element, timing: &Distribution, changes: &mut Changes) -> Result<(), Diagnostic> {
        let put = queue.strategy("QueuePutStrategy");
        let from_end = queue.parameters().find(|parameter| parameter.class() == "LCFSstrategy");
        for strategy in put.into_iter().chain(from_end) {
            let class = strategy.class();
            let code = class.trim_end_matches("Priority").trim_end_matches("Strategy").trim_end_matches("strategy");
            let (order, keeps_means) = match code {
                "Tail" | "FCFSPR" => continue,
                "Head" | "LCFS" => ("last come, first served (LCFS)".into(), true),
                "Rand" => ("in random order".into(), true),
                "SEPT" | "LEPT" => (format!("by expected time ({code})"), true),
                "LCFSPR" => ("last come, first served with preemption (LCFS-PR)".into(), timing.is_exponential()),
                "SJF" => ("the shortest job first (SJF)".into(), false),
                "LJF" => ("the longest job first (LJF)".into(), false),
                _ => (format!("by the discipline {}", wording::quoted(code)), false),
            };
            if !keeps_means {
                return Err(self.refuse(strategy, &format!("serves {order}"), "use FCFS or processor sharing in JMT"));
            }
            let message = format!("{} serves {order}, and becomes `fcfs`", self.owner);
            changes.note(strategy.span(), message, "the mean response times stay the same, but not their quantiles");
        }
        Ok(())
    }
}

//! A network as a `.jsimg` file, for JMT's simulator.
//!
//! The pool becomes a source, a sink and a finite capacity region around all nodes; in a closed
//! network it becomes the class's reference station.

use std::collections::VecDeque;

use super::context::Export;
use super::markup::{Markup, SCHEMA, XSI};
use super::service;
use crate::ir::single_class::{Arrivals, Capacity, Discipline, Node, Place, Route, Shape};
use crate::ir::{Distribution, SingleClass};
use crate::source::wording;

// No node's name has a space, so these cannot clash with one.
const SOURCE: &str = "Source 1";
const SINK: &str = "Sink 1";
const REGION: &str = "Region 1";

pub fn write(export: &mut Export) -> Option<String> {
    check(export);
    let network = export.network;
    let speeds = |node: &Node| if let Capacity::Speedup(speeds) = &node.capacity { speeds.len() } else { 0 };
    let node_bytes: usize = network.nodes.iter().map(|node| 3000 + 900 * speeds(node) + 16 * node.name.len()).sum();
    let file = File::new(network);
    export
        .may_write(node_bytes + 500 * network.routes.len())
        .then(|| Markup::document(|markup| file.archive(markup, export.title)))
}

fn check(export: &mut Export) {
    let network = export.network;
    if let Some(backlog @ 1..) = network.pool.backlog {
        let message =
            format!("JMT cannot hold a backlog of {backlog}: before a full region, either all customers wait or none");
        export.refuse(export.source_map.pool, message, "export the model with `backlog 0` or without a backlog");
    }
    let mut timings = Vec::new();
    if let Arrivals::Stream { gap, .. } = &network.arrivals {
        timings.push((export.source_map.arrivals, "the arrivals".into(), gap));
    }
    for (index, node) in network.nodes.iter().enumerate() {
        let (span, name) = (export.node_span(index), wording::quoted(&node.name));
        if matches!(&node.capacity, Capacity::Speedup(speeds) if speeds.len() > 1) {
            let help = "JMT's simulator fixes each time as its service starts, while `speedup` follows the load, so its \
                figures can differ; for a closed network, `--to jmva` is exact";
            export.warn(span, format!("the `speedup` of {name} becomes load-dependent times"), help);
        }
        timings.push((span, name, &node.timing));
    }
    timings.retain(|(_, _, timing)| service::lacking(timing).is_some());
    let is_harmless = timings.is_empty() || export.is_insensitive();
    for (span, owner, timing) in timings {
        let kind = service::lacking(timing).unwrap_or_default();
        if is_harmless {
            let help = "in this model the mean figures do not depend on the distribution";
            export.warn(
                span,
                format!("the {kind} times of {owner} become gamma times of the same mean and variance"),
                help,
            );
        } else {
            let short = |value: f64| wording::number(format!("{value:.3e}").parse().unwrap_or(value));
            let gamma = format!("mean {}s cv {}", short(timing.mean()), short(timing.scv().sqrt()));
            let help = format!("another distribution changes the waits; the nearest that JMT has is `{gamma}`");
            export.refuse(span, format!("JMT cannot hold the {kind} times of {owner}"), &help);
        }
    }
}

struct File<'a> {
    network: &'a SingleClass,
    class: &'a str,
    /// The station that the routes out of the pool start at; `None` if a node stands for the pool.
    start: Option<&'a str>,
    /// The station that the routes back to the pool end at.
    end: &'a str,
    /// The node that most customers meet first.
    first: &'a str,
}

impl<'a> File<'a> {
    fn new(network: &'a SingleClass) -> Self {
        let entries = network.routes_from(Place::Pool);
        let likeliest =
            entries.iter().max_by(|a, b| a.probability.total_cmp(&b.probability)).expect("the pool has a route");
        let first = &*network.nodes[likeliest.to.index() - 1].name;
        let class = &*network.pool.name;
        let starts_cycles =
            entries.len() == 1 && network.routes.iter().filter(|route| route.to == likeliest.to).count() == 1;
        let (start, end) = match network.shape() {
            Shape::Closed { .. } if starts_cycles => (None, first),
            Shape::Closed { .. } => (Some(class), class),
            _ => (Some(SOURCE), SINK),
        };
        Self { network, class, start, end, first }
    }

    /// The name of the station where a route from or to this place starts or ends.
    fn source(&self, place: Place) -> Option<&str> {
        if let Place::Node(node) = place { Some(&self.network.nodes[node].name) } else { self.start }
    }

    fn target(&self, place: Place) -> &str {
        if let Place::Node(node) = place { &self.network.nodes[node].name } else { self.end }
    }

    fn archive(&self, markup: &mut Markup, title: &str) {
        // The time is left empty so that the same model always gives the same file.
        let name = format!("{title}.jsimg");
        markup.element("archive", &[XSI, ("name", &name), ("timestamp", ""), (SCHEMA, "Archive.xsd")], |markup| {
            let attributes = [
                ("disableStatisticStop", "false"),
                ("logDecimalSeparator", "."),
                ("logDelimiter", ","),
                ("logPath", ""),
                ("logReplaceMode", "0"),
                ("maxSamples", "1000000"),
                ("name", &name),
                ("polling", "1.0"),
                (SCHEMA, "SIMmodeldefinition.xsd"),
            ];
            markup.element("sim", &attributes, |markup| self.sim(markup));
            markup.element("jmodel", &[(SCHEMA, "JModelGUI.xsd")], |markup| self.layout(markup));
        });
    }

    fn sim(&self, markup: &mut Markup) {
        let network = self.network;
        let size = network.pool.size.unwrap_or(0).to_string();
        let class = [("name", self.class), ("priority", "0"), ("referenceSource", self.start.unwrap_or(self.first))];
        let kind: &[_] =
            if self.end == SINK { &[("type", "open")] } else { &[("type", "closed"), ("customers", &*size)] };
        markup.empty("userClass", &[&class, kind].concat());
        self.pool_nodes(markup);
        for (index, node) in network.nodes.iter().enumerate() {
            markup.element("node", &[("name", &node.name)], |markup| {
                self.queue(markup);
                self.server(markup, node);
                self.router(markup, Place::Node(index));
            });
        }
        self.measures(markup);
        for route in network.routes.iter() {
            if let Some(source) = self.source(route.from) {
                markup.empty("connection", &[("source", source), ("target", self.target(route.to))]);
            }
        }
        match network.shape() {
            Shape::SemiOpen { backlog, .. } => self.region(markup, &size, backlog.is_some()),
            Shape::Closed { .. } => markup.element("preload", &[], |markup| {
                markup.element("stationPopulations", &[("stationName", self.first)], |markup| {
                    markup.empty("classPopulation", &[("population", &size), ("refClass", self.class)]);
                });
            }),
            Shape::Open { .. } => {}
        }
    }

    fn pool_nodes(&self, markup: &mut Markup) {
        let Some(start) = self.start else { return };
        markup.element("node", &[("name", start)], |markup| {
            match &self.network.arrivals {
                Arrivals::Stream { gap, .. } => {
                    section(markup, "RandomSource", |markup| self.times(markup, gap, &Capacity::Unlimited));
                }
                Arrivals::Saturated => self.queue(markup),
            }
            markup.empty("section", &[("className", "ServiceTunnel")]);
            self.router(markup, Place::Pool);
        });
        if self.end == SINK {
            markup.element("node", &[("name", SINK)], |markup| markup.empty("section", &[("className", "JobSink")]));
        }
    }

    /// An array with an entry for each class, of which there is one.
    fn per_class(&self, markup: &mut Markup, path: &str, name: &str, entry: impl FnOnce(&mut Markup)) {
        markup.array("parameter", path, name, |markup| {
            markup.text("refClass", &[], self.class);
            entry(markup);
        });
    }

    fn strategy(&self, markup: &mut Markup, class: &str, entry: impl FnOnce(&mut Markup)) {
        self.per_class(markup, &format!("jmt.engine.NetStrategies.{class}"), class, entry);
    }

    fn class_value(&self, markup: &mut Markup, class: &str, [array, entry]: [&str; 2], value: &str) {
        self.per_class(markup, &format!("java.lang.{class}"), array, |markup| {
            markup.value("subParameter", class, entry, value)
        });
    }

    fn queue(&self, markup: &mut Markup) {
        section(markup, "Queue", |markup| {
            markup.value("parameter", "Integer", "size", -1);
            self.class_value(markup, "String", ["dropStrategies", "dropStrategy"], "drop");
            markup.bare_object("parameter", "NetStrategies.QueueGetStrategies.FCFSstrategy", "FCFSstrategy");
            self.strategy(markup, "QueuePutStrategy", |markup| {
                markup.bare_object("subParameter", "NetStrategies.QueuePutStrategies.TailStrategy", "TailStrategy");
            });
        });
    }

    fn server(&self, markup: &mut Markup, node: &Node) {
        let class = match node.discipline {
            Discipline::Delay => {
                return section(markup, "Delay", |markup| self.times(markup, &node.timing, &node.capacity));
            }
            Discipline::Fcfs => "Server",
            Discipline::Ps => "PSServer",
        };
        section(markup, class, |markup| {
            let servers = if let Capacity::Servers(servers) = node.capacity { servers } else { 1 };
            markup.value("parameter", "Integer", "maxJobs", servers);
            self.class_value(markup, "Integer", ["numberOfVisits"; 2], "1");
            self.times(markup, &node.timing, &node.capacity);
            if node.discipline == Discipline::Ps {
                self.strategy(markup, "PSStrategy", |markup| {
                    markup.bare_object("subParameter", "NetStrategies.PSStrategies.EPSStrategy", "EPSStrategy");
                });
                self.class_value(markup, "Double", ["serviceWeights", "serviceWeight"], "1.0");
            }
        });
    }

    fn times(&self, markup: &mut Markup, timing: &Distribution, capacity: &Capacity) {
        self.strategy(markup, "ServiceStrategy", |markup| match capacity {
            Capacity::Speedup(speeds) => service::load_dependent(markup, timing, speeds),
            _ => service::plain(markup, timing),
        });
    }

    fn router(&self, markup: &mut Markup, from: Place) {
        let entry = |markup: &mut Markup, route: &Route| {
            markup.object("random.EmpiricalEntry", "EmpiricalEntry", |markup| {
                markup.value("subParameter", "String", "stationName", self.target(route.to));
                markup.double("probability", route.probability.min(1.0));
            });
        };
        let choice = |markup: &mut Markup| match self.network.routes_from(from) {
            [_] => markup.bare_object("subParameter", "NetStrategies.RoutingStrategies.RandomStrategy", "Random"),
            routes => markup.object("NetStrategies.RoutingStrategies.EmpiricalStrategy", "Probabilities", |markup| {
                markup.array("subParameter", "jmt.engine.random.EmpiricalEntry", "EmpiricalEntryArray", |markup| {
                    routes.iter().for_each(|route| entry(markup, route));
                });
            }),
        };
        section(markup, "Router", |markup| self.strategy(markup, "RoutingStrategy", choice));
    }

    fn measures(&self, markup: &mut Markup) {
        let mut measure = |kind: &str, node: &str| {
            let name = if node.is_empty() { kind.into() } else { format!("{node}_{kind}") };
            let attributes = [
                ("alpha", "0.05"),
                ("name", &*name),
                ("nodeType", if node.is_empty() { "" } else { "station" }),
                ("precision", "0.02"),
                ("referenceNode", node),
                ("referenceUserClass", ""),
                ("type", kind),
                ("verbose", "false"),
            ];
            markup.empty("measure", &attributes);
        };
        measure("System Throughput", "");
        measure("System Response Time", "");
        // JMT would wait for ever for samples from a node without traffic.
        let reached = self.network.reached(|_| false);
        for (node, _) in self.network.nodes.iter().zip(&reached[1..]).filter(|(_, reached)| **reached) {
            measure("Number of Customers", &node.name);
            if node.discipline != Discipline::Delay {
                measure("Response Time", &node.name);
                measure("Utilization", &node.name);
            }
        }
    }

    fn region(&self, markup: &mut Markup, size: &str, loses: bool) {
        markup.element("blockingRegion", &[("name", REGION), ("type", "default")], |markup| {
            self.network.nodes.iter().for_each(|node| markup.empty("regionNode", &[("nodeName", &node.name)]));
            markup.empty("globalConstraint", &[("maxJobs", size)]);
            markup.empty("globalMemoryConstraint", &[("maxMemory", "-1")]);
            for (tag, attribute, value) in [
                ("classConstraint", "maxJobsPerClass", "-1"),
                ("classMemoryConstraint", "maxMemoryPerClass", "-1"),
                ("dropRules", "dropThisClass", if loses { "true" } else { "false" }),
                ("classWeight", "weight", "1"),
                ("classSize", "size", "1"),
            ] {
                markup.empty(tag, &[("jobClass", self.class), (attribute, value)]);
            }
        });
    }

    /// Stations in columns by their distance from the pool, so that JMT opens a picture one can read.
    fn layout(&self, markup: &mut Markup) {
        markup.empty("userClass", &[("color", "#FF0000FF"), ("name", self.class)]);
        let mut columns = vec![0; self.network.nodes.len() + 1];
        let mut open = VecDeque::from([Place::Pool]);
        while let Some(from) = open.pop_front() {
            for route in self.network.routes_from(from) {
                if route.to != Place::Pool && columns[route.to.index()] == 0 {
                    columns[route.to.index()] = columns[from.index()] + 1;
                    open.push_back(route.to);
                }
            }
        }
        let last = columns.iter().max().map_or(0, |column| column + 1);
        let places =
            columns.iter().enumerate().filter_map(|(at, &column)| Some((self.source(Place::from_index(at))?, column)));
        let mut heights = vec![0; last + 1];
        for (name, column) in places.chain((self.end == SINK).then_some((SINK, last))) {
            let (x, y) = ((40 + 160 * column).to_string(), (40 + 100 * heights[column]).to_string());
            heights[column] += 1;
            markup.element("station", &[("name", name)], |markup| {
                markup.empty("position", &[("rotate", "false"), ("x", &x), ("y", &y)]);
            });
        }
    }
}

fn section(markup: &mut Markup, class: &str, content: impl FnOnce(&mut Markup)) {
    markup.element("section", &[("className", class)], content);
}

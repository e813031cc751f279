//! A model as a `.jmva` file, for JMT's solver. It holds mean times and visit counts, so it can stand only for a network
//! of product form, or for one with priorities, which JMVA approximates.
//!
//! Each source becomes a class, whose visits and times add up those of all the classes that its customers switch to.

use super::context::Export;
use super::features::SIMULATE;
use super::markup::{Markup, SCHEMA, XSI, double};
use super::region::size;
use super::sections::servers;
use crate::ir::{Arrivals, Capacity, ClassId, Discipline, Model, Node, NodeId, Place, Source};
use crate::solve::{SolveError, Solver};
use crate::source::{Code, wording};

/// JMVA takes the first station's visits for one cycle.
const REFERENCE: &str = "Reference 1";

struct Chain {
    class: ClassId,
    load: Load,
    /// For each node.
    visits: Vec<f64>,
    demands: Vec<f64>,
}

enum Load {
    Population(usize),
    Rate(f64),
}

struct File<'a> {
    export: &'a Export<'a>,
    chains: Vec<Chain>,
    /// The customers of a single closed class. JMVA solves load-dependent stations rightly only for that.
    population: Option<usize>,
}

pub fn write(export: &mut Export) -> Option<String> {
    let model = export.model;
    let population = if let [source] = &model.sources[..] { size(&model.pools[source.pool]) } else { None };
    check(export, population);
    let listed = model.nodes.iter().filter(|node| is_listed(node, population)).count();
    if !export.may_write(model.sources.len() * (20 * listed * population.unwrap_or(0) + 150 * model.nodes.len())) {
        return None;
    }
    let chains = model.sources.iter().map(|source| chain(model, source)).collect::<Result<Vec<_>, _>>();
    let chains =
        chains.map_err(|error| export.report(Code::Unsolved, None, error.message, &error.help.to_string())).ok()?;
    if model.routing.iter().any(|table| table.routes.len() > 1) {
        export.warn(None, "the routes become visit counts".into(), "the mean figures stay the same");
    }
    let is_repeated =
        |node: usize| chains.iter().any(|chain| chain.visits[node] > 0.0 && (chain.visits[node] - 1.0).abs() > 1e-12);
    for (index, node) in model.nodes.iter().enumerate() {
        if listed > 0 && node.discipline == Discipline::Delay && is_repeated(index) {
            let message =
                format!("{} becomes one visit that takes its whole time in a cycle", wording::quoted(&node.name));
            let help = "JMVA needs that beside a load-dependent station; only the delay's figures per visit change";
            export.warn(export.node_span(index), message, help);
        }
    }
    let file = File { export, chains, population };
    Some(Markup::document(|markup| file.model(markup)))
}

fn chain(model: &Model, source: &Source) -> Result<Chain, SolveError> {
    let (class, load) = match &source.arrivals {
        Arrivals::Stream { class, rate, .. } => (*class, Load::Rate(rate.at(0))),
        Arrivals::Saturated { classes } => (classes[0], Load::Population(size(&model.pools[source.pool]).unwrap_or(0))),
    };
    // The visits do not depend on the pool, and a small one spares solving the network.
    let solver = Solver::new(&Model { sources: [source.clone()].into(), ..model.with_pool_size(source.pool, 1) })?;
    Ok(Chain { class, load, visits: solver.visits().to_vec(), demands: solver.demands() })
}

fn check(export: &mut Export, population: Option<usize>) {
    let Export { model, journeys, .. } = *export;
    let is_insensitive = export.is_insensitive();
    let switches = model.routing.iter().any(|table| table.routes.iter().any(|route| route.class != table.class));
    let approximates_servers = population.is_none() && journeys.closed.iter().any(|classes| !classes.is_empty());
    if switches {
        let message = "each class takes in those that its customers switch to".into();
        export.warn(None, message, "JMVA has no switching; the figures of all classes together stay the same");
    }
    for (index, node) in model.nodes.iter().enumerate() {
        let (span, name) = (export.node_span(index), wording::quoted(&node.name));
        let visitors: Vec<ClassId> = journeys.visitors(model, Place::Node(NodeId(index))).collect();
        let times: Vec<_> = visitors.iter().filter_map(|&class| node.service.get(class)).collect();
        let is_general = times.iter().any(|time| !time.is_exponential());
        let is_ranked = is_ranked(export, NodeId(index));
        let queues = !is_insensitive && !matches!(node.discipline, Discipline::Ps | Discipline::Delay);
        let refusal = match node.discipline {
            _ if population.is_none() && matches!(node.capacity, Capacity::Speedup(_)) => {
                Some(format!("JMVA cannot solve the `speedup` of {name} unless there is a single closed class"))
            }
            _ if !queues => None,
            _ if is_general => {
                Some(format!("a .jmva file holds only the mean time of {name}, and the waits there depend on more"))
            }
            _ if is_ranked && (switches || !matches!(node.capacity, Capacity::Servers(_))) => {
                Some(format!("a .jmva file cannot hold the priorities at {name} along with switching or a `speedup`"))
            }
            _ if is_ranked => None,
            _ if times.iter().any(|time| (time.mean() / times[0].mean() - 1.0).abs() > 1e-12) => {
                Some(format!("JMVA would solve {name} as processor sharing, because its classes' times differ"))
            }
            Discipline::Lcfs if model.sources.len() > 1 && visitors.len() > 1 => {
                Some(format!("a .jmva file cannot hold the `lcfs` order of several classes at {name}"))
            }
            _ => None,
        };
        if let Some(message) = refusal {
            export.refuse(span, message, SIMULATE);
        }
        let mut warn = |message, help| export.warn(span, message, help);
        if is_general {
            warn(
                format!("only the mean time of {name} is kept"),
                "in this model the mean figures do not depend on the distribution",
            );
        }
        if is_ranked {
            warn(
                format!("JMVA only approximates the priorities at {name}"),
                "its figures will differ, and only its recent versions read the file",
            );
        } else if matches!(node.discipline, Discipline::Ps | Discipline::Lcfs | Discipline::Random) {
            warn(
                format!("{name} becomes a plain queue"),
                "its mean response stays the same, but JMVA has no orders of service",
            );
        }
        if approximates_servers && servers(node) > 1 {
            warn(
                format!("JMVA only approximates the servers of {name}"),
                "it is exact for them only with one closed class or with open ones, so its figures will differ",
            );
        }
    }
}

fn is_ranked(export: &Export, node: NodeId) -> bool {
    matches!(export.model.nodes[node].discipline, Discipline::Priority | Discipline::Preemptive)
        && export.are_ranked(export.journeys.visitors(export.model, Place::Node(node)))
}

/// Whether the node is written with a time for each number present. In a closed network JMVA would
/// only approximate several servers.
fn is_listed(node: &Node, population: Option<usize>) -> bool {
    population.is_some() && (matches!(node.capacity, Capacity::Speedup(_)) || servers(node) > 1)
}

fn speed(node: &Node, present: usize) -> f64 {
    match &node.capacity {
        Capacity::Speedup(speeds) => speeds[present.min(speeds.len()) - 1],
        Capacity::Servers(_) | Capacity::Unlimited => present.min(servers(node)) as f64,
    }
}

impl File<'_> {
    fn model(&self, markup: &mut Markup) {
        let Export { model, title, .. } = self.export;
        let nodes = || (0..model.nodes.len()).map(NodeId);
        let has_ranks = nodes().any(|node| is_ranked(self.export, node));
        // JMVA gives wrong figures unless the load-dependent stations come last.
        let (listed, plain): (Vec<_>, Vec<_>) =
            nodes().partition(|&node| is_listed(&model.nodes[node], self.population) && !is_ranked(self.export, node));
        markup.element("model", &[XSI, (SCHEMA, "JMTmodel.xsd")], |markup| {
            markup.text("description", &[], format!("Exported by soqnc from {title}. Times are in seconds."));
            markup.element("parameters", &[], |markup| {
                markup.element("classes", &[("number", &self.chains.len().to_string())], |markup| {
                    self.chains.iter().for_each(|chain| self.class(markup, chain, has_ranks));
                });
                markup.element("stations", &[("number", &(model.nodes.len() + 1).to_string())], |markup| {
                    self.station(markup, "delaystation", REFERENCE, None, |_| (double(0.0), 1.0));
                    plain.iter().for_each(|&node| self.plain(markup, node, !listed.is_empty()));
                    listed.iter().for_each(|&node| self.listed(markup, node));
                });
            });
        });
    }

    fn class(&self, markup: &mut Markup, chain: &Chain, has_ranks: bool) {
        let (tag, attribute, value) = match chain.load {
            Load::Population(size) => ("closedclass", "population", size.to_string()),
            Load::Rate(rate) => ("openclass", "rate", double(rate)),
        };
        let priority = self.export.priority(chain.class).to_string();
        let attributes = [("name", self.export.class_name(chain.class)), (attribute, &value), ("priority", &priority)];
        markup.empty(tag, &attributes[..2 + usize::from(has_ranks)]);
    }

    /// The mean time of one visit. A class that makes none gets the time of one that does.
    fn mean(&self, chain: &Chain, id: NodeId) -> f64 {
        let mut times = self.export.model.nodes[id].service.values().map(|time| time.mean());
        let first = times.next().unwrap_or(1.0);
        if chain.visits[id] > 0.0 && times.any(|time| time != first) {
            chain.demands[id] / chain.visits[id]
        } else {
            first
        }
    }

    fn plain(&self, markup: &mut Markup, id: NodeId, is_beside_listed: bool) {
        let node = &self.export.model.nodes[id];
        let tag = match node.discipline {
            Discipline::Delay if is_beside_listed => {
                let whole = |chain: &Chain| (double(chain.demands[id]), 1.0);
                return self.station(markup, "delaystation", &node.name, None, whole);
            }
            Discipline::Delay => "delaystation",
            Discipline::Priority if is_ranked(self.export, id) => "holstation",
            Discipline::Preemptive if is_ranked(self.export, id) => "prsstation",
            _ => "listation",
        };
        let servers = (node.discipline != Discipline::Delay).then(|| servers(node));
        self.station(markup, tag, &node.name, servers, |chain| (double(self.mean(chain, id)), chain.visits[id]));
    }

    fn listed(&self, markup: &mut Markup, id: NodeId) {
        let node = &self.export.model.nodes[id];
        self.station(markup, "ldstation", &node.name, Some(1), |chain| {
            let (mean, present) = (self.mean(chain, id), 1..=self.population.unwrap_or(1));
            (present.map(|present| double(mean / speed(node, present))).collect::<Vec<_>>().join(";"), chain.visits[id])
        });
    }

    /// `entry` gives a class's times and its visits.
    fn station(
        &self,
        markup: &mut Markup,
        tag: &str,
        name: &str,
        servers: Option<usize>,
        entry: impl Fn(&Chain) -> (String, f64),
    ) {
        let count = servers.unwrap_or(0).to_string();
        let entries: Vec<_> = self
            .chains
            .iter()
            .map(|chain| ([("customerclass", self.export.class_name(chain.class))], entry(chain)))
            .collect();
        let time_tag = if tag == "ldstation" { "servicetimes" } else { "servicetime" };
        markup.element(tag, &[("name", name), ("servers", &count)][..1 + usize::from(servers.is_some())], |markup| {
            markup.element("servicetimes", &[], |markup| {
                entries.iter().for_each(|(class, (times, _))| markup.text(time_tag, class, times));
            });
            markup.element("visits", &[], |markup| {
                entries.iter().for_each(|(class, (_, visits))| markup.text("visit", class, double(*visits)));
            });
        });
    }
}

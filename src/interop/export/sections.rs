//! The three sections of each station in a `.jsimg` file. Their parameters are the arguments of Java constructors, in order.

use super::context::Export;
use super::markup::Markup;
use super::plan::{Exit, Kind, Plan, Station, blocks};
use super::service;
use crate::ir::{Arrivals, Capacity, ClassId, Count, Discipline, ForkId, Node, NodeId, Place, Policy};

const STRATEGIES: &str = "jmt.engine.NetStrategies";
const PREEMPTIVE: &str = "FCFSPRStrategyPriority";

pub struct Sections<'a> {
    pub export: &'a Export<'a>,
    pub plan: &'a Plan,
    /// Every array has an entry for each of these.
    pub classes: &'a [ClassId],
    /// The fork that stands for the pool, and its size.
    pub limiting_fork: Option<(ForkId, usize)>,
}

pub fn servers(node: &Node) -> usize {
    if let Capacity::Servers(servers) = &node.capacity { servers.at(0) } else { 1 }
}

/// The customers that a node holds, those in service included.
pub fn capacity(node: &Node) -> Option<usize> {
    node.buffer.map(|buffer| buffer.places + servers(node))
}

fn section(markup: &mut Markup, class: &str, content: impl FnOnce(&mut Markup)) {
    markup.element("section", &[("className", class)], content);
}

impl Sections<'_> {
    pub fn write(&self, markup: &mut Markup, station: &Station) {
        let node = if let Kind::Node(node) = station.kind { Some(node) } else { None };
        match station.kind {
            Kind::Sink => return markup.empty("section", &[("className", "JobSink")]),
            Kind::Source => self.source(markup),
            Kind::Join => self.join(markup),
            _ => self.queue(markup, node),
        }
        match station.kind {
            Kind::Node(node) => self.server(markup, node),
            Kind::Switch(class) => self.switch(markup, class),
            _ => markup.empty("section", &[("className", "ServiceTunnel")]),
        }
        match station.kind {
            Kind::Fork(fork) => self.fork(markup, station, fork),
            _ => self.router(markup, station),
        }
    }

    fn per_class(&self, markup: &mut Markup, [tag, path, name]: [&str; 3], entry: impl Fn(&mut Markup, ClassId)) {
        markup.array(tag, path, name, |markup| {
            for &class in self.classes {
                markup.text("refClass", &[], self.export.class_name(class));
                entry(markup, class);
            }
        });
    }

    fn strategy(&self, markup: &mut Markup, name: &str, entry: impl Fn(&mut Markup, ClassId)) {
        self.per_class(markup, ["parameter", &format!("{STRATEGIES}.{name}"), name], entry);
    }

    fn same_value(&self, markup: &mut Markup, class: &str, [array, entry]: [&str; 2], value: &str) {
        self.per_class(markup, ["parameter", &format!("java.lang.{class}"), array], |markup, _| {
            markup.value("subParameter", class, entry, value)
        });
    }

    fn source(&self, markup: &mut Markup) {
        let gap = |own| {
            self.export.model.sources.iter().find_map(|source| match &source.arrivals {
                Arrivals::Stream { class, gap, .. } if *class == own => Some(gap),
                _ => None,
            })
        };
        section(markup, "RandomSource", |markup| {
            self.strategy(markup, "ServiceStrategy", |markup, class| match gap(class) {
                Some(gap) => service::plain(markup, gap),
                None => service::absent(markup),
            });
        });
    }

    /// The name of JMT's strategy for a node's queue.
    fn order(&self, node: Option<NodeId>) -> &'static str {
        let (model, Some(node)) = (self.export.model, node) else { return "TailStrategy" };
        let is_ranked = || self.export.are_ranked(model.tables(Place::Node(node)).iter().map(|table| table.class));
        match model.nodes[node].discipline {
            Discipline::Priority if is_ranked() => "TailStrategyPriority",
            Discipline::Preemptive if is_ranked() => PREEMPTIVE,
            Discipline::Lcfs => "HeadStrategy",
            Discipline::Random => "RandStrategy",
            Discipline::Fcfs | Discipline::Ps | Discipline::Delay | Discipline::Priority | Discipline::Preemptive => {
                "TailStrategy"
            }
        }
    }

    fn put_strategies(&self, markup: &mut Markup, name: &str, order: &str) {
        self.per_class(markup, ["parameter", &format!("{STRATEGIES}.QueuePutStrategy"), name], |markup, _| {
            markup.bare_object("subParameter", &format!("NetStrategies.QueuePutStrategies.{order}"), order);
        });
    }

    fn queue(&self, markup: &mut Markup, id: Option<NodeId>) {
        let model = self.export.model;
        let node = id.map(|id| &model.nodes[id]);
        let patience = node.and_then(|node| node.patience.as_ref());
        let rule = if id.is_some_and(|id| blocks(model, id)) { "BAS blocking" } else { "drop" };
        section(markup, "Queue", |markup| {
            markup.value("parameter", "Integer", "size", node.and_then(capacity).map_or(-1, |size| size as i64));
            self.same_value(markup, "String", ["dropStrategies", "dropStrategy"], rule);
            if patience.is_some() {
                markup.array("parameter", &format!("{STRATEGIES}.ServiceStrategy"), "retrialDistributions", |_| {});
            }
            markup.bare_object("parameter", "NetStrategies.QueueGetStrategies.FCFSstrategy", "FCFSstrategy");
            self.put_strategies(markup, "QueuePutStrategy", self.order(id));
            let Some(patience) = patience else { return };
            let path = format!("{STRATEGIES}.ImpatienceStrategies.Impatience");
            self.per_class(markup, ["parameter", &path, "Impatience"], |markup, class| match patience.get(class) {
                Some(time) => markup.object("NetStrategies.ImpatienceStrategies.Reneging", "Reneging", |markup| {
                    service::distribution(markup, time);
                }),
                None => markup.object("NetStrategies.ImpatienceStrategies.Impatience", "Impatience", Markup::null),
            });
        });
    }

    fn server(&self, markup: &mut Markup, id: NodeId) {
        let (model, preempts) = (self.export.model, self.order(Some(id)) == PREEMPTIVE);
        let node = &model.nodes[id];
        let times = |markup: &mut Markup| {
            self.strategy(markup, "ServiceStrategy", |markup, class| {
                match (model.table(Place::Node(id), class).and(node.service.get(class)), &node.capacity) {
                    (None, _) => service::disabled(markup),
                    (Some(time), Capacity::Speedup(speeds)) => service::load_dependent(markup, time, speeds),
                    (Some(time), Capacity::Servers(_) | Capacity::Unlimited) => service::plain(markup, time),
                }
            });
        };
        let class = match node.discipline {
            Discipline::Delay => return section(markup, "Delay", times),
            Discipline::Ps => "PSServer",
            _ if preempts => "PreemptiveServer",
            _ => "Server",
        };
        section(markup, class, |markup| {
            markup.value("parameter", "Integer", "maxJobs", servers(node));
            self.same_value(markup, "Integer", ["numberOfVisits"; 2], "1");
            times(markup);
            if node.discipline == Discipline::Ps {
                self.strategy(markup, "PSStrategy", |markup, _| {
                    markup.bare_object("subParameter", "NetStrategies.PSStrategies.EPSStrategy", "EPSStrategy");
                });
                self.same_value(markup, "Double", ["serviceWeights", "serviceWeight"], "1.0");
            } else if preempts {
                self.put_strategies(markup, "PreemptiveStrategy", PREEMPTIVE);
            }
        });
    }

    fn switch(&self, markup: &mut Markup, next: ClassId) {
        section(markup, "ClassSwitch", |markup| {
            self.per_class(markup, ["parameter", "java.lang.Object", "matrix"], |markup, _| {
                self.per_class(markup, ["subParameter", "java.lang.Float", "row"], |markup, class| {
                    markup.value("subParameter", "Float", "cell", if class == next { "1.0" } else { "0.0" });
                });
            });
        });
    }

    fn router(&self, markup: &mut Markup, station: &Station) {
        let connections = station.targets().len();
        let choice = |markup: &mut Markup, class| {
            let (class, name) = match station.exits.get(&class) {
                None => ("DisabledRoutingStrategy", "Disabled"),
                Some(_) if connections == 1 => ("RandomStrategy", "Random"),
                Some(Exit { policy: Policy::RoundRobin, .. }) => ("RoundRobinStrategy", "Round Robin"),
                Some(Exit { policy: Policy::ShortestQueue, .. }) => {
                    ("ShortestQueueLengthRoutingStrategy", "Join the Shortest Queue (JSQ)")
                }
                Some(Exit { policy: Policy::Random | Policy::Fork, links }) => {
                    return markup.object(
                        "NetStrategies.RoutingStrategies.EmpiricalStrategy",
                        "Probabilities",
                        |markup| {
                            let links = links.iter().map(|&(to, chance)| (self.plan.stations[to].name.clone(), chance));
                            chances(markup, ["EmpiricalEntryArray", "stationName"], links);
                        },
                    );
                }
            };
            markup.bare_object("subParameter", &format!("NetStrategies.RoutingStrategies.{class}"), name);
        };
        section(markup, "Router", |markup| self.strategy(markup, "RoutingStrategy", choice));
    }

    fn fork(&self, markup: &mut Markup, station: &Station, id: ForkId) {
        let (fork, targets) = (&self.export.model.forks[id], station.targets());
        let admitted = self.limiting_fork.filter(|&(limiting, _)| limiting == id).map_or(-1, |(_, size)| size as i64);
        let parts = |class: &ClassId| fork.parts.get(*class).unwrap_or(&Count::Fixed(1));
        let first = station.exits.keys().next().expect("a class gets there");
        let is_plain = |(class, exit): (&ClassId, &Exit)| {
            parts(class) == parts(first) && exit.links.iter().filter(|link| link.1 >= 1.0).count() == targets.len()
        };
        let each = if let Count::Fixed(each) = *parts(first) { Some(each) } else { None };
        let each = each.filter(|_| station.exits.iter().all(is_plain));
        let branch = |markup: &mut Markup, class: &ClassId, to: usize| {
            let chance = station.exits[class].links.iter().find(|link| link.0 == to).map_or(0.0, |link| link.1);
            markup.object("NetStrategies.ForkStrategies.OutPath", "OutPathEntry", |markup| {
                entry(markup, ["outUnitProbability", "stationName"], &self.plan.stations[to].name, chance);
                let counts = parts(class).outcomes().map(|(count, chance)| (count.to_string(), chance));
                chances(markup, ["JobsPerLinkDis", "numbers"], counts);
            });
        };
        section(markup, "Fork", |markup| {
            markup.value("parameter", "Integer", "jobsPerLink", each.unwrap_or(1));
            markup.value("parameter", "Integer", "block", admitted);
            markup.value("parameter", "Boolean", "isSimplifiedFork", each.is_some());
            self.strategy(markup, "ForkStrategy", |markup, class| {
                let class = if station.exits.contains_key(&class) { &class } else { first };
                markup.object("NetStrategies.ForkStrategies.ProbabilitiesFork", "Branch Probabilities", |markup| {
                    let path = format!("{STRATEGIES}.ForkStrategies.OutPath");
                    markup.array("subParameter", &path, "EmpiricalEntryArray", |markup| {
                        targets.iter().for_each(|&to| branch(markup, class, to));
                    });
                });
            });
        });
    }

    fn join(&self, markup: &mut Markup) {
        section(markup, "Join", |markup| {
            self.strategy(markup, "JoinStrategy", |markup, _| {
                markup.object("NetStrategies.JoinStrategies.NormalJoin", "Standard Join", |markup| {
                    markup.value("subParameter", "Integer", "numRequired", -1);
                });
            });
        });
    }
}

fn chances(markup: &mut Markup, [name, key]: [&str; 2], entries: impl Iterator<Item = (String, f64)>) {
    markup.array("subParameter", "jmt.engine.random.EmpiricalEntry", name, |markup| {
        entries.for_each(|(value, chance)| entry(markup, ["EmpiricalEntry", key], &value, chance));
    });
}

fn entry(markup: &mut Markup, [name, key]: [&str; 2], value: &str, chance: f64) {
    markup.object("random.EmpiricalEntry", name, |markup| {
        markup.value("subParameter", "String", key, value);
        markup.double("probability", chance.min(1.0));
    });
}

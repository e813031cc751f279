//! A model as a `.jsimg` file, for JMT's simulator.

use std::collections::VecDeque;

use super::context::Export;
use super::differences;
use super::markup::{Markup, SCHEMA, XSI};
use super::plan::{Kind, Plan, Station};
use super::region::{self, Region};
use super::sections::Sections;
use crate::ir::{Capacity, ClassId, Discipline, Place};

const COLOURS: [&str; 6] = ["#FF0000FF", "#FFFF0000", "#FF00A000", "#FFFF8000", "#FF8000C0", "#FF00A0A0"];

pub fn write(export: &mut Export) -> Option<String> {
    let classes: Vec<ClassId> =
        export.model.class_ids().filter(|&class| !export.journeys.pools[class].is_empty()).collect();
    let routes: usize = export.model.routing.iter().map(|table| table.routes.len()).sum();
    if !export.may_write(500 * routes) {
        return None;
    }
    let plan = Plan::new(export);
    differences::check(export, &plan);
    let regions = region::regions(export, &plan);
    let bytes: usize = plan.stations.iter().map(|station| bytes(export, station, classes.len())).sum();
    export.may_write(bytes + 500 * routes + 500 * regions.len() * classes.len()).then(|| {
        let file = File { export, plan: &plan, regions: &regions, classes: &classes };
        Markup::document(|markup| file.archive(markup))
    })
}

/// Roughly what a station takes in the file, without its routes.
fn bytes(export: &Export, station: &Station, classes: usize) -> usize {
    let model = export.model;
    let for_class = match station.kind {
        Kind::Switch(_) => 150 * classes,
        Kind::Node(node) => match &model.nodes[node].capacity {
            Capacity::Speedup(speeds) => 900 * speeds.len(),
            Capacity::Servers(_) | Capacity::Unlimited => 0,
        },
        Kind::Fork(fork) => {
            let outcomes = model.forks[fork].parts.values().map(|parts| parts.outcomes().count()).max();
            station.targets().len() * (1000 + 400 * outcomes.unwrap_or(1))
        }
        _ => 0,
    };
    1500 + 16 * station.name.len() + classes * (1500 + for_class)
}

struct File<'a> {
    export: &'a Export<'a>,
    plan: &'a Plan,
    regions: &'a [Region],
    /// Those that any customer can be in.
    classes: &'a [ClassId],
}

impl File<'_> {
    fn archive(&self, markup: &mut Markup) {
        // The time is left empty so that the same model always gives the same file.
        let name = format!("{}.jsimg", self.export.title);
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
        let Self { export, plan, regions, classes } = *self;
        classes.iter().for_each(|&class| self.class(markup, class));
        let sections = Sections { export, plan, classes, limiting_fork: region::limiting_fork(export) };
        for station in &plan.stations {
            markup.element("node", &[("name", &station.name)], |markup| sections.write(markup, station));
        }
        self.measures(markup);
        for station in &plan.stations {
            for to in station.targets() {
                markup.empty("connection", &[("source", &station.name), ("target", &plan.stations[to].name)]);
            }
        }
        regions.iter().for_each(|region| region.write(markup, export, plan, classes));
        let preload = region::preload(export, plan, regions);
        if preload.is_empty() {
            return;
        }
        markup.element("preload", &[], |markup| {
            for (station, populations) in preload {
                markup.element("stationPopulations", &[("stationName", &plan.stations[station].name)], |markup| {
                    for (class, count) in populations {
                        let attributes = [("population", &*count.to_string()), ("refClass", export.class_name(class))];
                        markup.empty("classPopulation", &attributes);
                    }
                });
            }
        });
    }

    fn class(&self, markup: &mut Markup, class: ClassId) {
        let Export { model, journeys, .. } = self.export;
        let (pool, priority) = (journeys.pools[class][0], self.export.priority(class).to_string());
        let start = &self.plan.stations[self.plan.starts[&pool]];
        let customers = region::size(&model.pools[pool]).filter(|_| journeys.closed[pool].first() == Some(&class));
        let customers = customers.unwrap_or(0).to_string();
        let kind: &[_] = match journeys.is_closed(class) {
            true => &[("referenceSource", &*start.name), ("type", "closed"), ("customers", &*customers)],
            false if start.exits.contains_key(&class) => &[("referenceSource", &*start.name), ("type", "open")],
            false => &[("referenceSource", "ClassSwitch"), ("type", "open")],
        };
        markup
            .empty("userClass", &[&[("name", self.export.class_name(class)), ("priority", &priority)], kind].concat());
    }

    /// JMT would wait for ever for the samples of a measure without traffic, so there is none such.
    fn measures(&self, markup: &mut Markup) {
        let Export { model, journeys, .. } = self.export;
        let mut measure = |kind: &str, node: &str, class: &str| {
            let name = [node, class, kind].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("_");
            let attributes = [
                ("alpha", "0.05"),
                ("name", &*name),
                ("nodeType", if node.is_empty() { "" } else { "station" }),
                ("precision", "0.02"),
                ("referenceNode", node),
                ("referenceUserClass", class),
                ("type", kind),
                ("verbose", "false"),
            ];
            markup.empty("measure", &attributes);
        };
        let mut ends = vec![false; model.classes.len()];
        let live = model.routing.iter().zip(&journeys.is_live).filter(|(_, is_live)| **is_live);
        for route in live.flat_map(|(table, _)| &table.routes).filter(|route| route.probability > 0.0) {
            if let Place::Pool(pool) = route.to {
                ends[if let [only] = journeys.closed[pool][..] { only } else { route.class }] = self.classes.len() > 1;
            }
        }
        let ending = self.classes.iter().filter(|&&class| ends[class]).map(|&class| self.export.class_name(class));
        for class in [""].into_iter().chain(ending) {
            measure("System Throughput", "", class);
            measure("System Response Time", "", class);
        }
        for station in &self.plan.stations {
            let Kind::Node(node) = station.kind else { continue };
            if journeys.visitors(model, Place::Node(node)).next().is_some() {
                measure("Number of Customers", &station.name, "");
                if model.nodes[node].discipline != Discipline::Delay {
                    measure("Response Time", &station.name, "");
                    measure("Utilization", &station.name, "");
                }
            }
        }
    }

    /// Stations in columns by their distance from the pools, so that JMT opens a picture one can read.
    fn layout(&self, markup: &mut Markup) {
        for (&class, colour) in self.classes.iter().zip(COLOURS.iter().cycle()) {
            markup.empty("userClass", &[("color", colour), ("name", self.export.class_name(class))]);
        }
        let stations = &self.plan.stations;
        let mut columns = vec![None; stations.len()];
        let mut open: VecDeque<(usize, usize)> = self.plan.starts.values().map(|&start| (start, 0)).collect();
        while let Some((station, column)) = open.pop_front() {
            if columns[station].is_none() && stations[station].kind != Kind::Sink {
                columns[station] = Some(column);
                open.extend(stations[station].targets().into_iter().map(|to| (to, column + 1)));
            }
        }
        let last = columns.iter().flatten().max().map_or(0, |column| column + 1);
        let mut heights = vec![0; last + 1];
        for (station, column) in stations.iter().zip(columns.into_iter().map(|column| column.unwrap_or(last))) {
            let (x, y) = ((40 + 160 * column).to_string(), (40 + 100 * heights[column]).to_string());
            heights[column] += 1;
            markup.element("station", &[("name", &station.name)], |markup| {
                markup.empty("position", &[("rotate", "false"), ("x", &x), ("y", &y)]);
            });
        }
    }
}

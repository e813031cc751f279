//! Pools as JMT's finite capacity regions, and the places at which its closed classes start.

use std::collections::{BTreeMap, BTreeSet};

use super::context::Export;
use super::markup::Markup;
use super::plan::{Kind, Plan};
use super::sections::capacity;
use crate::ir::{ClassId, ForkId, Place, Pool, PoolId};
use crate::source::wording;

pub struct Region {
    pub name: String,
    pub stations: BTreeSet<usize>,
    /// Each pool with the classes that it counts. A single one may count all that get there.
    limits: Vec<(PoolId, Vec<ClassId>)>,
    is_common: bool,
}

pub fn size(pool: &Pool) -> Option<usize> {
    pool.size.as_ref().map(|size| size.at(0))
}

/// One region for all the limited pools that streams arrive at, and one for each second resource.
pub fn regions(export: &mut Export, plan: &Plan) -> Vec<Region> {
    let Export { model, journeys, .. } = *export;
    let is_limited = |&pool: &PoolId| model.pools[pool].size.is_some() && journeys.closed[pool].is_empty();
    let (held, outer): (Vec<PoolId>, _) =
        (0..model.pools.len()).map(PoolId).filter(is_limited).partition(|&pool| model.pools[pool].over.is_some());
    let mut senders = vec![Vec::new(); plan.stations.len()];
    for (from, station) in plan.stations.iter().enumerate() {
        station.targets().into_iter().for_each(|to| senders[to].push(from));
    }
    let mut regions: Vec<Region> =
        around_network(export, plan, &outer).into_iter().filter(|_| limiting_fork(export).is_none()).collect();
    let mut inner = regions.iter().flat_map(|region| &region.stations).map(|&station| &plan.stations[station]);
    if let Some(fork) = inner.find(|station| matches!(station.kind, Kind::Fork(_))) {
        let names = wording::names(outer.iter().map(|&pool| &model.pools[pool].name), "or");
        let message = format!("JMT cannot hold the fork {} inside the pool {names}", wording::quoted(&fork.name));
        export.refuse(None, message, "its regions hold no forks; export the model with an unlimited pool");
    }
    regions.extend(held.into_iter().map(|pool| around_nodes(export, plan, &senders, pool)));
    let mut owners = BTreeMap::new();
    for region in &regions {
        let mut others = region.stations.iter().filter_map(|&station| owners.insert(station, region.limits[0].0));
        if let Some(other) = others.next() {
            let names = wording::names([other, region.limits[0].0].map(|pool| &model.pools[pool].name), "and");
            let message = format!("JMT cannot hold the pools {names} at once, because its regions cannot overlap");
            export.refuse(None, message, "export the model with one of them unlimited, or without it");
        }
        region.check(export, plan);
    }
    regions
}

/// A fork that can stand for the only pool, with its size: every customer goes straight to it and leaves from its join,
/// and all wait in order of arrival.
pub fn limiting_fork(export: &Export) -> Option<(ForkId, usize)> {
    let Export { model, journeys, .. } = export;
    let id = model.main_pool().filter(|&pool| journeys.closed[pool].is_empty())?;
    let (pool, home) = (&model.pools[id], Place::Pool(id));
    let start @ Place::Fork(fork) = model.tables(home).first()?.routes[0].to else { return None };
    let is_direct = model.routing.iter().all(|table| {
        let (is_start, is_end) = (table.from == home, table.from == Place::Join(fork));
        table.routes.iter().all(|route| (route.to == start) == is_start && (route.to == home) == is_end)
    });
    size(pool).filter(|_| is_direct && pool.backlog.is_none() && !pool.priority).map(|size| (fork, size))
}

fn around_network(export: &Export, plan: &Plan, pools: &[PoolId]) -> Option<Region> {
    let is_limited = |class: &ClassId| export.journeys.pools[*class].iter().any(|pool| pools.contains(pool));
    let is_inside = |&index: &usize| {
        let station = &plan.stations[index];
        station.kind != Kind::Source && station.exits.keys().any(is_limited)
    };
    let stations: BTreeSet<usize> = (0..plan.stations.len()).filter(is_inside).collect();
    let is_common = pools.len() == 1 && stations.iter().all(|&index| plan.stations[index].exits.keys().all(is_limited));
    let name = if pools.len() == 1 { &export.model.pools[pools[0]].name } else { "Region 1" };
    let limits = pools.iter().map(|&pool| (pool, export.journeys.classes_of(pool).collect())).collect();
    (!pools.is_empty()).then(|| Region { name: name.into(), stations, limits, is_common })
}

/// The nodes of a second resource, and the stations without time that lie between them.
fn around_nodes(export: &mut Export, plan: &Plan, senders: &[Vec<usize>], pool: PoolId) -> Region {
    let Pool { name, over, .. } = &export.model.pools[pool];
    let nodes = over.iter().flat_map(|nodes| nodes.iter()).filter_map(|&node| plan.station_of(Place::Node(node)));
    let mut stations: BTreeSet<usize> = nodes.collect();
    let classes: BTreeSet<ClassId> =
        stations.iter().flat_map(|&node| plan.stations[node].exits.keys().copied()).collect();
    let beyond = |next: &dyn Fn(usize) -> Vec<usize>| {
        let (mut open, mut seen): (Vec<usize>, _) = (stations.iter().copied().collect(), BTreeSet::new());
        while let Some(from) = open.pop() {
            open.extend(next(from).into_iter().filter(|&to| seen.insert(to) && plan.stations[to].is_passed()));
        }
        seen
    };
    let (after, before) = (beyond(&|from| plan.stations[from].targets()), beyond(&|to| senders[to].clone()));
    let quoted = wording::quoted(name);
    if let Some(fork) = after.iter().map(|&to| &plan.stations[to]).find(|to| matches!(to.kind, Kind::Fork(_))) {
        let message = format!(
            "JMT cannot hold a resource of {quoted} while its customer is forked at {}",
            wording::quoted(&fork.name)
        );
        export.refuse(None, message, "put a node outside the pool before the fork");
    }
    let between: BTreeSet<usize> =
        after.intersection(&before).copied().filter(|&at| plan.stations[at].is_passed()).collect();
    stations.extend(&between);
    if let Some(&mixed) = between.iter().find(|&&at| senders[at].iter().any(|from| !stations.contains(from))) {
        let message =
            format!("customers wait for {quoted} before they pass {}", wording::quoted(&plan.stations[mixed].name));
        export.warn(None, message, "it lies inside JMT's region, so the waits can differ");
    }
    Region { name: name.clone(), stations, limits: vec![(pool, classes.into_iter().collect())], is_common: true }
}

impl Region {
    fn check(&self, export: &mut Export, plan: &Plan) {
        let model = export.model;
        for (id, classes) in &self.limits {
            let (pool, name) = (&model.pools[*id], wording::quoted(&model.pools[*id].name));
            let waiting = classes
                .iter()
                .copied()
                .filter(|&class| pool.over.is_some() || model.table(Place::Pool(*id), class).is_some());
            if !pool.priority && pool.backlog.is_none() && export.are_ranked(waiting) {
                let help = "JMT's regions always let the most urgent class in first, so the classes' waits differ";
                export.warn(None, format!("the queue of {name} is served by priority"), help);
            }
            let is_impatient = |&station: &usize| match plan.stations[station].kind {
                Kind::Node(node) => model.nodes[node]
                    .patience
                    .as_ref()
                    .is_some_and(|own| classes.iter().any(|&class| own.get(class).is_some())),
                _ => false,
            };
            if self.stations.iter().any(is_impatient) {
                let help =
                    "some versions of JMT never free that place, so the region fills for good; check its throughput";
                export.warn(None, format!("a customer who gives up may keep its resource of {name}"), help);
            }
        }
    }

    pub fn write(&self, markup: &mut Markup, export: &Export, plan: &Plan, classes: &[ClassId]) {
        let most = |pool: PoolId| size(&export.model.pools[pool]).unwrap_or(0).to_string();
        let limit_of = |class| self.limits.iter().find(|(_, members)| members.contains(&class));
        let groups = || self.limits.iter().filter(|(_, members)| !self.is_common && members.len() > 1);
        markup.element("blockingRegion", &[("name", &self.name), ("type", "default")], |markup| {
            self.stations.iter().for_each(|&at| markup.empty("regionNode", &[("nodeName", &plan.stations[at].name)]));
            markup.empty(
                "globalConstraint",
                &[("maxJobs", &if self.is_common { most(self.limits[0].0) } else { "-1".into() })],
            );
            markup.empty("globalMemoryConstraint", &[("maxMemory", "-1")]);
            let mut each = |tag, attribute, value: &dyn Fn(ClassId) -> String| {
                for &class in classes {
                    markup.empty(tag, &[("jobClass", export.class_name(class)), (attribute, &value(class))]);
                }
            };
            each("classConstraint", "maxJobsPerClass", &|class| match limit_of(class) {
                Some((pool, members)) if !self.is_common && members.len() == 1 => most(*pool),
                _ => "-1".into(),
            });
            each("classMemoryConstraint", "maxMemoryPerClass", &|_| "-1".into());
            each("dropRules", "dropThisClass", &|class| {
                limit_of(class).is_some_and(|(pool, _)| export.model.pools[*pool].backlog.is_some()).to_string()
            });
            each("classWeight", "weight", &|_| "1".into());
            each("classSize", "size", &|_| "1".into());
            let group = |pool: &PoolId| ("jobGroup", &*export.model.pools[*pool].name);
            groups().for_each(|(pool, _)| {
                markup.empty("groupConstraint", &[group(pool), ("maxJobsPerGroup", &most(*pool))])
            });
            groups().for_each(|(pool, _)| {
                markup.empty("groupMemoryConstraint", &[group(pool), ("maxMemoryPerGroup", "-1")])
            });
            for (pool, members) in groups() {
                markup.element("groupClassList", &[], |markup| {
                    for &class in members {
                        markup.empty("groupClass", &[group(pool), ("jobClass", export.class_name(class))]);
                    }
                });
            }
        });
    }
}

/// For each station, the customers that start there. JMT heeds no limit in placing them, so they are spread over the
/// nodes that have room; the rest start at the reference station.
pub fn preload(export: &Export, plan: &Plan, regions: &[Region]) -> BTreeMap<usize, Vec<(ClassId, usize)>> {
    let Export { model, journeys, .. } = export;
    let mut placed = BTreeMap::<usize, Vec<(ClassId, usize)>>::new();
    for (&pool, &start) in &plan.starts {
        let Some(&class) = journeys.closed[pool].first() else { continue };
        let mut left = size(&model.pools[pool]).unwrap_or(0);
        for station in [start].into_iter().chain((0..plan.stations.len()).filter(|&other| other != start)) {
            let Kind::Node(node) = plan.stations[station].kind else { continue };
            let table = model.table_index(Place::Node(node), class);
            if table.is_some_and(|table| journeys.is_live[table] && !journeys.has_parts[table])
                && regions.iter().all(|region| !region.stations.contains(&station))
            {
                let taken: usize = placed.get(&station).into_iter().flatten().map(|(_, count)| count).sum();
                let count = capacity(&model.nodes[node]).map_or(left, |room| left.min(room.saturating_sub(taken)));
                left -= count;
                placed.entry(station).or_default().extend((count > 0).then_some((class, count)));
            }
        }
        let rest = placed.entry(start).or_default();
        match rest.iter_mut().find(|(other, _)| *other == class) {
            Some((_, count)) => *count += left,
            None => rest.extend((left > 0).then_some((class, left))),
        }
    }
    placed.retain(|_, classes| !classes.is_empty());
    placed
}

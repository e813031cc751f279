//! From a model to its [`Network`], or to the list of what rules the method out.

use super::network::{Breakdowns, Fork, Hop, Mix, Network, Node, Pool, Role, Stream, Table, outcomes};
use super::phase_type::PhaseType;
use crate::ir::{self, Arrivals, Capacity, Distribution, Model, PerClass, Policy, Route, RoutingTable, Scheduled};

/// A set of second resources is one machine word.
const MOST_SECOND_POOLS: usize = 64;

/// The view of a model, or else what rules it out, each as a noun phrase.
pub fn network(model: &Model) -> Result<Network, Vec<String>> {
    let Model {
        classes,
        sources,
        pools,
        nodes,
        forks,
        junctions: _,
        routing,
        timeline,
        passages,
        quantiles,
        probabilities,
        terms: _,
        measures: _,
        requirements: _,
    } = model;
    let mut found = Violations::default();
    let mut network = Network {
        ranks: classes.iter().map(|ir::Class { name: _, rank }| *rank).collect(),
        homes: vec![None; classes.len()],
        streams: Vec::new(),
        mixes: Vec::new(),
        pools: Vec::new(),
        nodes: nodes.iter().map(|node| found.node(node)).collect(),
        forks: forks.iter().map(fork).collect(),
        tables: (0..routing.len()).map(|index| table(model, index)).collect(),
        timeline: *timeline,
        passages: passages.to_vec(),
        quantiles: quantiles.to_vec(),
        probabilities: probabilities.to_vec(),
    };
    let mut seconds = 0;
    for ir::Pool { name, size, backlog, priority, patience, over } in pools.iter() {
        let role = over.as_ref().map_or(Role::Open, |over| {
            let bit = 1 << (seconds % MOST_SECOND_POOLS);
            over.iter().for_each(|&node| network.nodes[node].needs |= bit);
            seconds += 1;
            Role::Second(bit)
        });
        network.pools.push(Pool {
            name: name.clone(),
            size: size.clone(),
            backlog: *backlog,
            priority: *priority,
            impatience: found.impatience(patience, name),
            role,
            saturated_by: None,
        });
    }
    if seconds > MOST_SECOND_POOLS {
        found.0.push(format!("more than {MOST_SECOND_POOLS} pools of second resources"));
    }
    for ir::Source { pool, arrivals } in sources.iter() {
        match arrivals {
            Arrivals::Stream { class, rate, gap, batch } => {
                let place = || format!("between arrivals at `{}`", pools[*pool].name);
                if let Some(gap) = found.phases(&gap.with_mean(1.0), place) {
                    let (class, pool) = (*class, *pool);
                    network.streams.push(Stream {
                        class,
                        pool,
                        rate: rate.clone(),
                        gap,
                        batch: outcomes(batch),
                        mix: 0,
                    });
                }
                network.homes[*class] = Some(*pool);
            }
            Arrivals::Saturated { classes } => {
                classes.iter().for_each(|&class| network.homes[class] = Some(*pool));
                network.pools[*pool].role = Role::Closed(classes.clone());
            }
        }
    }
    for pool in network.pool_ids() {
        if matches!(network.pools[pool].role, Role::Closed(_)) && network.may_leave_at_once(pool) {
            found.0.push(format!("cycles of `{}` that may take no time", pools[pool].name));
        }
    }
    if !found.0.is_empty() {
        return Err(found.0);
    }
    mix_streams(&mut network);
    Ok(network)
}

#[derive(Default)]
struct Violations(Vec<String>);

impl Violations {
    fn phases(&mut self, time: &Distribution, place: impl Fn() -> String) -> Option<PhaseType> {
        let note = |kind| {
            let phrase = format!("the {kind} times {}", place());
            if self.0.last() != Some(&phrase) {
                self.0.push(phrase);
            }
        };
        PhaseType::new(time).map_err(note).ok()
    }

    fn impatience(&mut self, patience: &Option<PerClass<Distribution>>, place: &str) -> Option<PerClass<f64>> {
        let patience = patience.as_ref()?;
        if !patience.values().all(Distribution::is_exponential) {
            self.0.push(format!("the patience at `{place}`, which is not exponential"));
        }
        Some(per_class(patience, |time| Some(1.0 / time.mean())))
    }

    fn node(&mut self, node: &ir::Node) -> Node {
        let ir::Node { name, discipline, capacity, service, buffer, breakdowns, patience } = node;
        let (servers, speeds) = match capacity {
            Capacity::Unlimited => (None, Vec::new()),
            Capacity::Servers(servers) => (Some(servers.clone()), Vec::new()),
            Capacity::Speedup(speeds) => (Some(Scheduled::Constant(1)), speeds.to_vec()),
        };
        let service = per_class(service, |time| self.phases(time, || format!("at `{name}`")));
        let breakdowns = breakdowns.as_ref().and_then(|ir::Breakdowns { time_to_failure, time_to_repair }| {
            let failure = self.phases(time_to_failure, || format!("between failures of `{name}`"));
            let repair = self.phases(time_to_repair, || format!("to repair `{name}`"));
            Some(Breakdowns { failure: failure?, repair: repair? })
        });
        Node {
            name: name.clone(),
            discipline: *discipline,
            servers,
            speeds,
            service,
            buffer: buffer.map(|ir::Buffer { places, when_full }| ir::Buffer { places, when_full }),
            breakdowns,
            impatience: self.impatience(patience, name),
            needs: 0,
        }
    }
}

fn per_class<T, U>(values: &PerClass<T>, mut convert: impl FnMut(&T) -> Option<U>) -> PerClass<U> {
    match values {
        PerClass::All(value) => convert(value).map_or(PerClass::ByClass([].into()), PerClass::All),
        PerClass::ByClass(values) => PerClass::ByClass(values.iter().map(|value| convert(value.as_ref()?)).collect()),
    }
}

fn fork(ir::Fork { name, join: _, parts }: &ir::Fork) -> Fork {
    Fork { name: name.clone(), parts: per_class(parts, |count| Some(outcomes(count))) }
}

fn table(model: &Model, index: usize) -> Table {
    let RoutingTable { from, class, policy, routes } = &model.routing[index];
    let (mut paths, mut turn) = (Vec::new(), index);
    match policy {
        Policy::Random | Policy::Fork => {}
        Policy::ShortestQueue => paths = routes.iter().map(|route| model.path_to_queue(route)).collect(),
        Policy::RoundRobin => {
            let shares_turn = |other: &RoutingTable| {
                other.policy == *policy && other.routes.iter().map(|r| r.to).eq(routes.iter().map(|r| r.to))
            };
            let first = model.routing.partition_point(|other| other.from < *from);
            turn = (first..index).find(|&other| shares_turn(&model.routing[other])).unwrap_or(index);
        }
    }
    let hops = routes.iter().map(|&Route { to, class, probability }| (Hop { to, class }, probability));
    let routes = hops.filter(|&(_, probability)| probability > 0.0).collect();
    Table { from: *from, class: *class, policy: *policy, routes, paths, turn }
}

/// Gathers the streams into mixes. A stream that is unlike all others is a mix of its own.
fn mix_streams(network: &mut Network) {
    let total = |stream: &Stream| stream.rate.values().iter().sum::<f64>() / stream.rate.values().len() as f64;
    network.streams.retain(|stream| total(stream) > 0.0);
    let mut leaders: Vec<usize> = Vec::new();
    for index in 0..network.streams.len() {
        let stream = &network.streams[index];
        let pool = &network.pools[stream.pool];
        let is_poisson = |stream: &Stream| stream.gap.is_exponential() && stream.batch == [(1, 1.0)];
        let waits_alike = |other: &Stream| {
            let steps = stream.rate.values().len().max(other.rate.values().len());
            let profile = |stream: &Stream, step: usize| stream.rate.at(step) / total(stream);
            other.pool == stream.pool
                && is_poisson(other)
                && is_poisson(stream)
                && (!pool.priority || network.ranks[other.class] == network.ranks[stream.class])
                && pool.abandon_rate(other.class) == pool.abandon_rate(stream.class)
                && (0..steps).all(|step| (profile(stream, step) - profile(other, step)).abs() <= 1e-12)
        };
        let mix = leaders.iter().position(|&leader| waits_alike(&network.streams[leader])).unwrap_or(leaders.len());
        if mix == leaders.len() {
            leaders.push(index);
            network.mixes.push(Mix { shares: Vec::new() });
        }
        network.mixes[mix].shares.push((stream.class, total(stream)));
        network.streams[index].mix = mix;
    }
    for Mix { shares } in &mut network.mixes {
        let sum: f64 = shares.iter().map(|share| share.1).sum();
        shares.iter_mut().for_each(|share| share.1 /= sum);
    }
}

//! Makes the layout. Every struct of the model is taken apart without `..`, so that a new field does not
//! compile until the engine has dealt with it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::controls::{Controls, Draws};
use super::parts::{
    Branch, Breakdowns, Class, Counter, Layout, NONE, Node, Pool, Role, Split, Stop, Stream, UNLIMITED, Watcher,
    instant,
};
use super::probes::{HistogramScopes, Probes};
use super::routes::{Targets, routes};
use super::sums::{Extent, SumIndex};
use crate::ir::{
    self, Arrivals, Buffer, Capacity, ClassId, Count, Discipline, Distribution, Duration, FigureKey, FigurePath, Model,
    NodeFigure, NodeId, Passage, Place, Policy, PoolId, Scheduled, Term, Timeline, WhenFull,
};
use crate::solve::error::SolveError;
use crate::solve::sampling::alias::AliasTables;
use crate::solve::sampling::sampler::Sampler;

/// Squares of times, added over a run, must fit a float.
const EXTREME: f64 = 1e100;

struct Builder<'a> {
    model: &'a Model,
    targets: Targets<'a>,
    controls: Controls,
    /// The range of the mean times met so far.
    shortest: f64,
    longest: f64,
    has_ties: bool,
    /// The slowest and the fastest of each list of speeds, since many nodes may share a long one.
    speed_ranges: FxHashMap<*const f64, (f64, f64)>,
    queues: usize,
}

impl Layout {
    pub fn new(model: &Model, control_variates: bool) -> Result<Self, SolveError> {
        let Model {
            classes,
            sources,
            pools,
            nodes,
            forks: _,
            junctions: _,
            routing: _,
            timeline,
            passages,
            quantiles,
            probabilities,
            terms,
            measures: _,
            requirements: _,
        } = model;
        let mut builder = Builder {
            model,
            targets: Targets::new(model),
            // A control has a mean of 0 only in a steady state.
            controls: Controls::new(control_variates && timeline.is_none()),
            shortest: f64::INFINITY,
            longest: 0.0,
            has_ties: false,
            speed_ranges: FxHashMap::default(),
            queues: 0,
        };
        let (steps, blocks) = timeline.map_or((1, 1), |Timeline { step, steps, horizon }| {
            builder.note_time(step);
            (steps, steps + usize::from(horizon.is_some()))
        });

        let mut classes: Vec<_> = classes.iter().map(class).collect();
        let mut pools = builder.pools(pools);
        let streams = builder.sources(sources, &mut classes, &mut pools);
        let mut stops = Vec::new();
        let mut nodes: Vec<_> = (0..nodes.len()).map(|node| builder.node(NodeId(node), &mut stops)).collect();
        let splits = builder.splits();
        let routes = routes(&builder.targets, &mut builder.controls);
        let Builder { controls, shortest, longest, has_ties, .. } = builder;
        if shortest < 1.0 / EXTREME || longest > EXTREME {
            return Err(SolveError::extreme());
        }

        let declared = if model.has_classes() { classes.len() } else { 0 };
        let scopes = HistogramScopes::new(declared, timeline.map_or(0, |_| steps), terms);
        let probes = Probes::new(quantiles, probabilities, passages.len(), scopes, instant(shortest));
        for (index, pool) in pools.iter_mut().enumerate() {
            pool.probe = probes.of(Duration::PoolWait(PoolId(index))).cloned();
            for &node in model.pools[index].over.iter().flat_map(|over| over.iter()) {
                nodes[node].needs.push(index as u32);
            }
        }
        for (index, Passage { targets, until: _ }) in passages.iter().enumerate() {
            targets.iter().for_each(|&node| nodes[node].passages.push(index as u32));
        }
        for (dispatch, ranked) in (0..).zip(&routes.dispatches).filter(|(_, dispatch)| dispatch.is_ranked) {
            for (target, path) in (0..).zip(&ranked.paths) {
                path.iter().for_each(|&node| nodes[node as usize].watchers.push(Watcher { dispatch, target }));
            }
        }
        let idle = |term: &Term| match term {
            Term::Figure(FigureKey { path: FigurePath::Node(node, NodeFigure::PIdle), scope: _ }) => Some(*node),
            _ => None,
        };
        let idle_by_class: FxHashSet<usize> = terms.iter().filter(|_| model.has_classes()).filter_map(idle).collect();
        let second_pools = pools.iter().filter(|pool| pool.role == Role::Second).count();
        for (index, node) in nodes.iter_mut().enumerate() {
            node.wait_probe = probes.of(Duration::NodeWait(NodeId(index))).cloned();
            node.response_probe = probes.of(Duration::NodeResponse(NodeId(index))).cloned();
            let stops = &mut stops[node.stops.clone()];
            let is_plain =
                is_plain(node) && !idle_by_class.contains(&index) && stops.iter().all(|stop| stop.patience.is_none());
            for stop in stops {
                stop.is_guarded = node.buffer.is_some() || second_pools > 0;
                stop.is_plain = is_plain;
            }
        }

        let extent = Extent {
            steps,
            blocks,
            classes: classes.len(),
            passages: passages.len(),
            probabilities: probabilities.len(),
            claims: (1 + second_pools) * classes.len(),
            pools: pools.len(),
            fork_tables: splits.len(),
            stops: stops.len(),
            nodes: nodes.len(),
        };
        let is_plain = stops.iter().all(|stop| stop.is_plain && !stop.is_guarded)
            && nodes.iter().all(|node| node.servers.constant().is_some())
            && pools.iter().all(|pool| matches!(pool.role, Role::Open | Role::SemiOpen) && pool.probe.is_none())
            && streams.iter().all(|stream| stream.batch.table.is_none() && stream.batch.mean == 1.0)
            && model
                .routing
                .iter()
                .all(|table| table.policy == Policy::Random && !matches!(table.from, Place::Junction(_)));
        Ok(Self {
            model: model.clone(),
            is_plain,
            scheduled_pools: scheduled(pools.iter().map(|pool| &pool.size)),
            scheduled_nodes: scheduled(nodes.iter().map(|node| &node.servers)),
            has_backlog: pools.iter().any(|pool| pool.backlog != UNLIMITED),
            has_buffers: nodes.iter().any(|node| node.buffer.is_some()),
            has_second_pools: second_pools > 0,
            may_deadlock: second_pools > 0 || nodes.iter().any(may_hold_for_ever) || pools.iter().any(is_always_empty),
            classes,
            streams,
            pools,
            nodes,
            stops,
            splits,
            routes,
            timeline: *timeline,
            extent,
            sums: SumIndex::new(extent),
            probes,
            controls,
            has_ties,
            shortest,
        })
    }
}

fn class(class: &ir::Class) -> Class {
    let ir::Class { name: _, rank } = class;
    Class { pool: NONE, entry: NONE, is_counted: false, rank: *rank as u32 }
}

fn is_plain(node: &Node) -> bool {
    let Node {
        discipline,
        servers: _,
        most_servers: _,
        speeds,
        buffer,
        breakdowns,
        stops: _,
        lanes: _,
        needs: _,
        passages,
        watchers,
        wait_probe,
        response_probe,
    } = node;
    matches!(discipline, Discipline::Fcfs | Discipline::Priority | Discipline::Delay)
        && (speeds.is_none() && buffer.is_none() && breakdowns.is_none())
        && (passages.is_empty() && watchers.is_empty() && wait_probe.is_none() && response_probe.is_none())
}

fn may_hold_for_ever(node: &Node) -> bool {
    node.most_servers == 0 || node.buffer.is_some_and(|buffer| buffer.when_full == WhenFull::Block)
}

fn is_always_empty(pool: &Pool) -> bool {
    pool.size.values().iter().all(|&size| size == 0)
}

fn scheduled<'a>(sizes: impl Iterator<Item = &'a Scheduled<u32>>) -> Vec<u32> {
    (0..).zip(sizes).filter(|(_, size)| size.constant().is_none()).map(|(index, _)| index).collect()
}

/// No run holds as many customers as the largest finite count.
fn narrow(count: usize) -> u32 {
    count.min(UNLIMITED as usize - 1) as u32
}

fn narrow_all(counts: &Scheduled<usize>) -> Scheduled<u32> {
    match counts {
        Scheduled::Constant(count) => Scheduled::Constant(narrow(*count)),
        Scheduled::Steps(counts) => Scheduled::Steps(counts.iter().copied().map(narrow).collect()),
    }
}

fn counter(count: &Count) -> Counter {
    let table = match count {
        Count::Fixed(_) => None,
        Count::Random(_) => {
            let mut tables = AliasTables::default();
            let table = tables.add(count.outcomes().map(|(count, probability)| (count as u32, probability)));
            Some((tables, table))
        }
    };
    Counter { mean: count.mean(), table }
}

/// Whether some single value has a positive probability.
fn has_atoms(distribution: &Distribution) -> bool {
    match distribution {
        Distribution::Deterministic { .. } | Distribution::Empirical { .. } | Distribution::Discrete { .. } => true,
        Distribution::Combined { parts, .. } => parts.iter().any(has_atoms),
        Distribution::Exponential { .. }
        | Distribution::Gamma { .. }
        | Distribution::Erlang { .. }
        | Distribution::Lognormal { .. }
        | Distribution::Uniform { .. }
        | Distribution::Triangular { .. }
        | Distribution::Hyperexponential { .. }
        | Distribution::Coxian { .. }
        | Distribution::Normal { .. }
        | Distribution::Weibull { .. }
        | Distribution::Pareto { .. } => distribution.scv() < f64::EPSILON,
    }
}

impl Builder<'_> {
    fn note_time(&mut self, time: f64) {
        (self.shortest, self.longest) = (self.shortest.min(time), self.longest.max(time));
    }

    fn sampler(&mut self, distribution: &Distribution) -> Sampler {
        self.sampler_at(distribution, &[1.0])
    }

    /// A sampler of times that pass at each of these speeds.
    fn sampler_at(&mut self, distribution: &Distribution, speeds: &[f64]) -> Sampler {
        speeds.iter().filter(|&&speed| speed > 0.0).for_each(|speed| self.note_time(distribution.mean() / speed));
        self.has_ties |= has_atoms(distribution);
        Sampler::new(distribution)
    }

    fn pools(&mut self, pools: &[ir::Pool]) -> Vec<Pool> {
        let (classes, mut second_pools) = (self.model.class_ids(), 0);
        let pool = |ir::Pool { name: _, size, backlog, priority, patience, over }: &ir::Pool| {
            second_pools += u32::from(over.is_some());
            let each = patience.iter().flat_map(|patience| classes.clone().map(|class| patience.get(class)));
            Pool {
                role: match (over, size) {
                    (Some(_), _) => Role::Second,
                    (None, Some(_)) => Role::SemiOpen,
                    (None, None) => Role::Open,
                },
                size: size.as_ref().map_or(Scheduled::Constant(UNLIMITED), narrow_all),
                backlog: backlog.map_or(UNLIMITED, narrow),
                priority: *priority,
                patience: each.map(|patience| Some(self.sampler(patience?))).collect(),
                first_claim: if over.is_some() { second_pools * self.model.classes.len() as u32 } else { 0 },
                probe: None,
            }
        };
        pools.iter().map(pool).collect()
    }

    /// The streams. Tells the classes where they arrive, and the closed pools that they are closed.
    fn sources(&mut self, sources: &[ir::Source], classes: &mut [Class], pools: &mut [Pool]) -> Vec<Stream> {
        let mut streams = Vec::new();
        for &ir::Source { pool, ref arrivals } in sources {
            let arriving = match arrivals {
                Arrivals::Stream { class, rate, gap, batch } => {
                    streams.push(self.stream(streams.len(), *class, rate, gap, batch));
                    std::slice::from_ref(class)
                }
                Arrivals::Saturated { classes } => {
                    pools[pool].role = Role::Closed { first: classes[0].0 as u16, is_chain: classes.len() > 1 };
                    classes
                }
            };
            for &class in arriving {
                // A class of a chain has no table at the pool if no cycle ever ends in it.
                let entry = self.model.table_index(Place::Pool(pool), class).map_or(NONE, |table| table as u32);
                classes[class] =
                    Class { pool: pool.0 as u32, entry, is_counted: pools[pool].role != Role::Open, ..classes[class] };
            }
        }
        streams
    }

    fn stream(
        &mut self,
        index: usize,
        class: ClassId,
        rate: &Scheduled<f64>,
        gap: &Distribution,
        batch: &Count,
    ) -> Stream {
        let speed = rate.constant().map_or(rate.clone(), |rate| Scheduled::Constant(f64::from(rate > 0.0)));
        Stream {
            class: class.0 as u16,
            gap: self.sampler_at(gap, speed.values()),
            speed,
            rate: rate.clone(),
            batch: counter(batch),
            channel: self.controls.of_times(Draws::Stream(index), gap, 1.0 / gap.mean()),
        }
    }

    /// A node, with its stops appended. What depends on passages, dispatches and pools is filled in later.
    fn node(&mut self, id: NodeId, stops: &mut Vec<Stop>) -> Node {
        let model = self.model;
        let ir::Node { name: _, discipline, capacity, service, buffer, breakdowns, patience } = &model.nodes[id];
        let (servers, speeds) = match capacity {
            Capacity::Unlimited => (Scheduled::Constant(UNLIMITED), None),
            Capacity::Servers(servers) => (narrow_all(servers), None),
            Capacity::Speedup(speeds) => (Scheduled::Constant(1), Some(speeds.clone())),
        };
        let (slowest, fastest) = speeds.as_ref().map_or((1.0, 1.0), |speeds| {
            let widen = |(low, high): (f64, f64), &speed: &f64| (low.min(speed), high.max(speed));
            *self.speed_ranges.entry(speeds.as_ptr()).or_insert_with(|| speeds.iter().fold((1.0, 1.0), widen))
        });
        let by_rank = match discipline {
            Discipline::Priority | Discipline::Preemptive => true,
            Discipline::Fcfs | Discipline::Ps | Discipline::Delay | Discipline::Lcfs | Discipline::Random => false,
        };
        let tables = model.tables(Place::Node(id));
        let rank = |class: ClassId| if by_rank { model.classes[class].rank } else { 0 };
        let mut ranks: Vec<_> = tables.iter().map(|table| rank(table.class)).collect();
        ranks.sort_unstable();
        ranks.dedup();
        let draws = if *discipline == Discipline::Delay { Draws::Delays } else { Draws::Queue(self.queues) };
        if draws != Draws::Delays && !tables.is_empty() {
            self.queues += 1;
            self.controls.watch_queue(id.0);
        }

        let first = stops.len();
        for table in tables {
            let class = table.class;
            let service = service.get(class).expect("a class has a time at every node that it reaches");
            let patience = patience.as_ref().and_then(|patience| patience.get(class));
            stops.push(Stop {
                service: self.sampler_at(service, &[slowest, fastest]),
                channel: self.controls.of_times(draws, service, 1.0),
                node: id.0 as u32,
                lane: ranks.partition_point(|&other| other < rank(class)) as u32,
                exit: (self.targets.first_stop + stops.len()) as u32,
                next: table.certain_route().map(|route| self.targets.hop(route.to, route.class)),
                class,
                is_guarded: false,
                is_plain: false,
                patience: patience.map(|patience| Box::new(self.sampler(patience))),
                overflow: buffer.and_then(|Buffer { places: _, when_full }| match when_full {
                    WhenFull::Overflow(place) => Some(self.targets.hop(place, class)),
                    WhenFull::Block | WhenFull::Lose => None,
                }),
            });
        }
        Node {
            discipline: *discipline,
            most_servers: servers.values().iter().copied().max().unwrap_or(0),
            servers,
            speeds,
            buffer: *buffer,
            breakdowns: breakdowns.as_ref().map(|breakdowns| self.breakdowns(breakdowns, draws)),
            stops: first..stops.len(),
            lanes: ranks.len().max(1) as u32,
            needs: Vec::new(),
            passages: Vec::new(),
            watchers: Vec::new(),
            wait_probe: None,
            response_probe: None,
        }
    }

    fn breakdowns(&mut self, breakdowns: &ir::Breakdowns, draws: Draws) -> Breakdowns {
        let ir::Breakdowns { time_to_failure, time_to_repair } = breakdowns;
        // A long run between failures saves repair time.
        let saving = -time_to_repair.mean() / time_to_failure.mean();
        Breakdowns {
            time_to_failure: self.sampler(time_to_failure),
            time_to_repair: self.sampler(time_to_repair),
            failure_channel: self.controls.of_times(draws, time_to_failure, saving),
            repair_channel: self.controls.of_times(draws, time_to_repair, 1.0),
        }
    }

    fn splits(&self) -> Vec<Split> {
        let targets = &self.targets;
        let split = |table: &ir::RoutingTable| {
            let Place::Fork(fork) = table.from else { return None };
            let ir::Fork { name: _, join: _, parts } = &self.model.forks[fork];
            let taken = table.routes.iter().filter(|route| route.probability > 0.0);
            let branch =
                |route: &ir::Route| Branch { hop: targets.hop(route.to, route.class), probability: route.probability };
            Some(Split {
                fork: fork.0,
                class: table.class,
                parts: counter(parts.get(table.class).expect("a class has parts at every fork that it reaches")),
                branches: taken.map(branch).collect(),
                onward: targets.table(Place::Join(fork), table.class) as u32,
            })
        };
        self.model.routing[targets.first_split..targets.first_join].iter().filter_map(split).collect()
    }
}

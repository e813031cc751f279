//! Lays out the nodes and the forks, as each class meets them.

use super::builder::{Builder, counter, narrow_all};
use super::controls::Draws;
use super::parts::{Branch, Breakdowns, Node, Split, Stop, Traits, UNLIMITED};
use crate::ir::{self, Buffer, Capacity, ClassId, Discipline, NodeId, Place, Scheduled, WhenFull};

impl Builder<'_> {
    /// A node, with its stops appended. What depends on passages, dispatches and pools is filled in later.
    pub fn node(&mut self, id: NodeId, stops: &mut Vec<Stop>) -> Node {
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
                traits: Traits::NONE,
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

    pub fn splits(&self) -> Vec<Split> {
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

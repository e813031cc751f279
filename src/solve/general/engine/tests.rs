//! The books of a replication, held against a count of its jobs one by one.

use std::sync::Arc;

use super::jobs::Phase;
use super::state::Simulator;
use crate::lower::Program;
use crate::solve::general::layout::parts::{Layout, NONE, Role};
use crate::solve::general::layout::sums::ClassSum;
use crate::solve::general::visit::Unobserved;
use crate::solve::options::Options;
use crate::solve::sampling::streams::{Purpose, Streams};
use crate::source::{Disk, Origin};

const CLASSES: &str = "class x, y; priority x > y;";
/// Between them these use every feature. None can deadlock or grow for ever.
const MODELS: [&str; 6] = [
    "arrivals x: rate 0.5; arrivals y: rate 0.7 cv 0; pool p size 3 backlog 4 priority patience 6;
     node a priority servers 2 mean by_class(x: 1, y: 2); node b delay mean 1 cv 0;
     route p -> a -> b 70%, p rest; route b -> a 20% as x, p rest;",
    "arrivals x: rate 0.3 batch [50%, 0%, 50%]; arrivals y: rate 0.6; pool p size unlimited;
     pool s size 2 backlog 3 patience 2 over b, c; node a preemptive servers 2 mean 1.5 patience 3;
     node b random mean 1 buffer 1 overflow c; node c lcfs mean 2 buffer 0 overflow lost mtbf 3 mttr 1;
     route p -> a -> b, c by round_robin; route b, c -> p;",
    "arrivals x: rate 0.2; arrivals y: rate 0.3; pool p size 4 backlog 2; pool s size 1 over b;
     fork f join j parts [50%, 50%]; node a ps mean 1; node b fcfs mean 0.5 cv 0;
     node c fcfs mean 1 speedup [1, 2] buffer 1;
     route p -> f -> a, b 60%; route a, b -> j -> c -> p;",
    "arrivals x, y: saturated; pool p size schedule(9s, [6, 1, 3]); node a fcfs mean 1 buffer 1;
     node b priority mean 2 servers schedule(9s, [0, 2, 1]) buffer 0; node c fcfs mean 2 patience 1;
     route p -> a -> b, c by shortest_queue; route x: b, c -> p as y; route y: b, c -> p as x;",
    "horizon 50s step 10s; arrivals x: rate schedule(10s, [2/s, 0/s]); arrivals y: rate 0.3;
     pool p size schedule(10s, [2, 5]) patience 8; node a priority mean 1; route p -> a -> p;",
    "arrivals x: rate 4; arrivals y: rate 6; pool p size 30 backlog 5; node go delay mean 0.5;
     for i in 1..12 { node s[i] fcfs mean 1 patience 2; } route p -> go -> s[*] by shortest_queue; route s[*] -> p;",
];

fn layout(source: &str) -> Layout {
    let program = Program::load(Origin::Text("model".into()), format!("{CLASSES} {source}"), &[], Arc::new(Disk));
    let lowered = program.lower(&[]);
    Layout::new(&lowered.model.unwrap_or_else(|| panic!("{source}\n{:?}", lowered.diagnostics)), true).unwrap()
}

fn start(layout: &Layout, replication: usize) -> Simulator<'_, Unobserved> {
    Simulator::new(layout, Streams::new(&Options::default(), Purpose::Figures), replication, layout.room(1), Unobserved)
}

impl Simulator<'_, Unobserved> {
    /// The jobs that are present and meet a condition.
    fn count(&self, condition: impl Fn(usize) -> bool) -> u32 {
        (0..self.jobs.len()).filter(|&id| self.jobs[id].phase != Phase::Gone && condition(id)).count() as u32
    }

    fn is_customer(&self, id: usize) -> bool {
        self.extras[id].parent == NONE
    }

    fn audit_customers(&self) {
        let layout = self.layout;
        for class in 0..layout.extent.classes {
            let total = |sum| -> f64 {
                (0..layout.extent.blocks).map(|step| self.tally.sums[layout.sums.classes.index(step, class, sum)]).sum()
            };
            let present = self.count(|id| self.is_customer(id) && usize::from(self.jobs[id].origin) == class);
            let gone = total(ClassSum::Finished) + total(ClassSum::Lost) + total(ClassSum::Abandoned);
            assert_eq!(total(ClassSum::Offered), gone + f64::from(present));
        }
        assert_eq!(self.present, self.count(|id| self.is_customer(id)));
        assert_eq!(self.blocked, self.count(|id| self.jobs[id].phase == Phase::Blocked));
        assert_eq!(self.count(|id| self.jobs[id].phase == Phase::Moving), 0);
    }

    fn audit_resources(&self) {
        for (index, (pool, state)) in (0..).zip(self.layout.pools.iter().zip(&self.pools)) {
            let waits = |id: usize| self.jobs[id].phase == Phase::AwaitingResource && self.extras[id].pool == index;
            let holds = |id: usize| match pool.role {
                Role::Open => false,
                Role::Second => self.extras[id].held.contains(&index),
                Role::SemiOpen | Role::Closed { .. } => {
                    let home = self.layout.classes[usize::from(self.jobs[id].origin)].pool;
                    self.is_customer(id) && home == index && !waits(id)
                }
            };
            assert_eq!((state.used, state.waiting), (self.count(holds), self.count(waits)));
            assert!(state.waiting <= pool.backlog && (state.waiting == 0 || state.used >= state.size));
            assert!(pool.size.values().iter().any(|&size| state.used <= size));
        }
    }

    fn audit_servers(&self) {
        for (node, station) in self.layout.nodes.iter().zip(&self.stations) {
            let is_here = |id: usize| node.stops.contains(&(self.jobs[id].stop as usize));
            let waits = |id: usize| is_here(id) && matches!(self.jobs[id].phase, Phase::Queued | Phase::Displaced);
            assert_eq!((station.present.count, station.waiting), (self.count(is_here), self.count(waits)));
            if node.has_queue() {
                assert_eq!(station.busy + station.waiting, station.present.count);
                assert!(station.busy <= node.most_servers && (station.waiting == 0 || station.busy >= station.servers));
            }
            let places = node.buffer.map_or(usize::MAX, |buffer| buffer.places + node.most_servers as usize);
            assert!(station.present.count as usize <= places);
        }
    }
}

#[test]
fn no_event_creates_or_loses_a_customer_a_resource_or_a_server() {
    for source in MODELS {
        let layout = layout(source);
        let mut simulator = start(&layout, 0);
        println!("{source}");
        for _ in 0..4000 {
            simulator.run(u64::MAX, 1).unwrap();
            simulator.audit_customers();
            simulator.audit_resources();
            simulator.audit_servers();
        }
        assert!(simulator.finished() > 300, "only {} finished", simulator.finished());
    }
}

#[test]
fn memory_follows_the_customers_present_and_not_the_length_of_the_run() {
    for source in MODELS {
        let layout = layout(source);
        let mut simulator = start(&layout, 0);
        simulator.run(u64::MAX, 400_000).unwrap();
        let at_nodes =
            simulator.annexes.iter().map(|annex| annex.bag.len() + annex.lives.len() + annex.sharing.due.len());
        let records = [simulator.jobs.len(), simulator.events.leaves(), simulator.ties.capacity(), at_nodes.sum()];
        assert!(simulator.arrived() > 30_000 && records.iter().all(|&count| count <= 64), "{records:?} in {source}");
    }
}

#[test]
fn the_plain_loop_alone_and_in_pairs_does_what_the_general_path_does_draw_for_draw() {
    let network = "arrivals y: rate 0.4; node a priority servers 2 mean by_class(x: 1, y: 2) cv 2; node b delay mean 1;
                   route p -> a 80%, b rest; route a -> b 70%, p rest; route b -> a 20% as x, p rest;";
    let sources = [
        MODELS[0].to_owned(),
        MODELS[4].to_owned(),
        format!("arrivals x: rate 0.3; pool p size unlimited; {network}"),
        format!("arrivals x: rate schedule(7s, [0/s, 0.7/s]); pool p size schedule(7s, [9, 2]); {network}"),
        format!("arrivals x: rate 0.3; pool p size 5; {network} measure slow = quantile(system.response, 90%);"),
    ];
    for source in sources {
        let (plain, general) = (layout(&source), Layout { is_plain: false, ..layout(&source) });
        assert!(plain.is_plain, "{source}");
        let (mut alone, mut slow, mut paired) = (start(&plain, 0), start(&general, 0), start(&plain, 0));
        let mut partner = start(&plain, 1);
        for (units, work) in [(1, 1000), (0, 1000), (70, 20_000), (u64::MAX, 3333), (2000, 20_000)] {
            let [beside, _] = paired.run_beside(&mut partner, [units, units / 2], work);
            let done = [alone.run(units, work), beside, slow.run(units, work)].map(Result::unwrap);
            assert!(done.iter().all(|own| (own.units, own.work) == (done[2].units, done[2].work)), "{done:?} {source}");
        }
        let expected = slow.take_tally();
        assert!(
            expected.customers > 1000 && alone.take_tally() == expected && paired.take_tally() == expected,
            "{source}"
        );
    }
}

//! What can be said about a chain without exploring it: where to cut it first, and about how large it is.

use super::budget::{Budget, WORK_PER_STATE, too_large};
use super::calendar::Calendar;
use super::counting;
use super::network::{Network, Role, Stream};
use crate::ir::{Place, WhenFull};
use crate::solve::error::SolveError;

/// The traffic equations are iterated this often. Fewer sweeps can only understate the load.
const SWEEPS: usize = 40;
/// The work of one state for each jump of a timeline, over all cuts, cycles and tagged customers.
const WORK_PER_JUMP: f64 = 400.0;

pub struct Estimate {
    /// The cut to try first.
    pub first_cut: usize,
    /// The utilisation of the busiest resource, where that sets the decay of the tail.
    pub decay: f64,
    /// Roughly the fewest states that one regime can have.
    pub states: f64,
    /// Roughly the least work that a solution can take.
    pub work: f64,
}

impl Estimate {
    pub fn new(network: &Network) -> Self {
        let loads = loads(network);
        let (mut busy, mut decay) = (0.0, 0.0f64);
        for (node, load) in network.nodes.iter().zip(&loads) {
            let servers = node.most_servers().map_or(f64::INFINITY, |servers| servers as f64);
            busy += load.min(servers);
            decay = decay.max(load / servers / node.speeds.iter().copied().fold(1.0, f64::max));
        }
        let open = || network.pools.iter().filter(|pool| pool.role == Role::Open);
        if let Some(resources) = open().map(|pool| pool.most()).sum::<Option<usize>>().filter(|&sum| sum > 0) {
            decay = decay.max(if network.forks.is_empty() { busy / resources as f64 } else { 0.0 });
            busy = busy.min(resources as f64);
        }
        let sheds_load = network.pools.iter().any(|pool| pool.impatience.is_some() || pool.backlog.is_some())
            || network.nodes.iter().any(|node| {
                node.impatience.is_some() || node.buffer.is_some_and(|buffer| buffer.when_full != WhenFull::Block)
            });
        let has_horizon = network.timeline.is_some_and(|timeline| timeline.horizon.is_some());
        if sheds_load || has_horizon || network.has_dispatch() || decay >= 1.0 {
            decay = 0.0;
        }
        if let Some(horizon) = network.timeline.and_then(|timeline| timeline.horizon) {
            busy = busy.min(horizon * network.streams.iter().map(mean_rate).sum::<f64>());
        }
        let first_cut = (busy + 2.0 * busy.sqrt()).max(6.0).max(thresholds(network) as f64) as usize;
        let last_cut = (busy + 5.0 * busy.sqrt() + 4.0).max(1e-9f64.ln() / decay.ln()).max(first_cut as f64);
        let states = counting::states(network, last_cut.min(1e7) as usize);
        let jumps = network.timeline.map_or(0.0, |timeline| {
            let arrivals = timeline.length() * network.streams.iter().map(mean_rate).sum::<f64>();
            if Calendar::new(network).is_constant() { 0.0 } else { 2.0 * arrivals + 20.0 * timeline.steps as f64 }
        });
        let work = states * (WORK_PER_STATE + WORK_PER_JUMP * jumps);
        Self { first_cut, decay: decay.max(0.3), states, work }
    }

    /// Refuses a chain that is plainly beyond a budget.
    pub fn check(&self, budget: Budget) -> Result<(), SolveError> {
        if self.states > budget.states() as f64 {
            Err(too_large(&format!("it has over {} of them", budget.states())))
        } else if self.work > budget.work() {
            Err(too_large("solving its chain would take too long"))
        } else {
            Ok(())
        }
    }
}

/// Customers a second, over the whole cycle.
pub fn mean_rate(stream: &Stream) -> f64 {
    let rates = stream.rate.values();
    stream.mean_batch() * rates.iter().sum::<f64>() / rates.len() as f64
}

/// A number of customers that can fill every buffer, take every second resource and run through every
/// list of speeds. A lower cut could hide a deadlock, or a slowdown that sets in only then.
pub fn thresholds(network: &Network) -> usize {
    let at_nodes = network.nodes.iter().map(|node| node.capacity().unwrap_or(0).max(node.speeds.len()));
    let seconds = || network.pools.iter().filter(|pool| pool.bit() != 0);
    let can_deadlock = seconds().count() > 1 || network.has_blocking() || !network.forks.is_empty();
    let resources = seconds().filter(|_| can_deadlock).filter_map(|pool| pool.most());
    let open = network.pools.iter().filter(|pool| pool.role == Role::Open);
    let inside = open.map(|pool| pool.most()).sum::<Option<usize>>().unwrap_or(usize::MAX);
    1 + at_nodes.chain(resources).sum::<usize>().min(inside)
}

/// The fastest rate over the slowest, where a rare route makes a slow one.
pub fn stiffness(network: &Network) -> f64 {
    let mut rates: Vec<f64> = network.streams.iter().map(mean_rate).collect();
    let mut rarest = network.tables.iter().flat_map(|table| &table.routes).map(|route| route.1).fold(1.0, f64::min);
    for node in &network.nodes {
        let breakdowns = node.breakdowns.iter().flat_map(|times| [&times.failure, &times.repair]);
        for time in node.service.values().chain(breakdowns) {
            rates.extend(time.phases.iter().map(|phase| phase.rate));
            rates.extend(node.speeds.iter().map(|speed| speed / time.mean));
            rarest = time.initial.iter().map(|start| start.1).fold(rarest, f64::min);
        }
    }
    let gaps = network.streams.iter().flat_map(|s| s.gap.phases.iter().map(|phase| phase.rate * mean_rate(s)));
    rates.extend(gaps);
    let (slowest, fastest) = rates.iter().fold((f64::INFINITY, 0.0f64), |(low, high), &r| (low.min(r), high.max(r)));
    (fastest / slowest).max(1.0 / rarest)
}

pub fn is_stiff(network: &Network) -> bool {
    stiffness(network) > 1e6
}

/// The work that the open customers bring to each node each second, if none is turned away.
fn loads(network: &Network) -> Vec<f64> {
    let mut pending = vec![0.0; network.tables.len()];
    for stream in &network.streams {
        if let Some(start) = network.table_index(Place::Pool(stream.pool), stream.class) {
            pending[start] = mean_rate(stream);
        }
    }
    let mut loads = vec![0.0; network.nodes.len()];
    for index in (0..SWEEPS).flat_map(|_| 0..network.tables.len()) {
        let (table, mut flow) = (&network.tables[index], std::mem::take(&mut pending[index]));
        if flow == 0.0 {
            continue;
        }
        match table.from {
            Place::Node(node) => loads[node] += flow * network.nodes[node].service(table.class).mean,
            Place::Fork(fork) => {
                if let Some(join) = network.table_index(Place::Join(fork), table.class) {
                    pending[join] += flow;
                }
                let counts = network.forks[fork].parts.get(table.class).into_iter().flatten();
                flow *= counts.map(|&(count, probability)| count as f64 * probability).sum::<f64>();
            }
            Place::Pool(_) | Place::Join(_) | Place::Junction(_) => {}
        }
        for (hop, probability) in table.routes.iter().filter(|r| !matches!(r.0.to, Place::Pool(_) | Place::Join(_))) {
            if let Some(next) = network.table_index(hop.to, hop.class) {
                pending[next] += flow * probability;
            }
        }
    }
    loads
}

//! The network as the vector kernel reads it, and which models can be put that way.

use super::lanes::{Lanes, Table};
use crate::ir::single_class::{Arrivals, Capacity, Node, Place, Route, Shape};
use crate::ir::{Passage, SingleClass};
use crate::solve::error::{Failure, SolveError};
use crate::solve::message::Message;
use crate::solve::sim::dynamics::time_range;

/// Beyond this many nodes a step, which looks at every one, is far slower than an event.
const MOST_NODES: usize = 1000;
/// Each node has its own table of speeds.
const MOST_SPEEDS: usize = 1 << 24;
/// Rates are single floats, whose range must also hold their sums and inverses.
const MOST_SPREAD: f64 = 1e20;
/// A draw has 31 bits.
pub const DRAWS: f64 = (1u64 << 31) as f64;
/// The cost of a step whatever the model, and of each node or level of branches that it looks at.
const STEP_COST: f64 = 0.05;
const NODE_COST: f64 = 0.007;
/// A table of this many entries no longer fits the registers, and a look-up in it costs as much as so many nodes.
const LONG_TABLE: usize = 32;
const GATHER_NODES: f64 = 6.0;

/// Positions number the nodes from the least visited up, since a float picks most finely near 0.
/// The pool comes last.
pub struct Program {
    pub network: SingleClass,
    pub positions: Vec<Position>,
    /// The unit of time, in seconds.
    pub unit: f64,
    pub arrival_rate: f32,
    /// The range of the balance, which is free resources less waiting customers. It is pinned at 1 in an
    /// open network and at −1 in a closed one.
    pub lowest: f32,
    pub highest: f32,
    /// Each node's first target, by position.
    pub targets: Table,
    /// Their second targets, third targets and so on, each taken if the draw is above its threshold.
    pub branches: Vec<(Table, Table)>,
    /// The same for the pool.
    pub entry: u32,
    pub entry_branches: Vec<(u32, u32)>,
    /// For each passage, the nodes visited before its targets.
    pub approaches: Vec<Vec<usize>>,
}

/// A node as the kernel reads it.
pub struct Position {
    pub node: usize,
    /// Services in a unit of time, at speed 1.
    pub rate: f32,
    /// The count beyond which the speed stays the same.
    pub full: f32,
    /// The speed at each count from 0, unless it is the count itself.
    pub speeds: Option<Table>,
}

/// The cost of one lane's step where an event of the event engine costs 1. It is that of AVX-512 on
/// every processor, so that the choice of engine does not depend on one.
pub fn step_cost(network: &SingleClass) -> f64 {
    let nodes = network.nodes.len();
    let widest = (0..nodes).map(|node| network.routes_from(Place::Node(node)).len()).max().unwrap_or(1);
    let look_up = if nodes < LONG_TABLE { 1.0 } else { GATHER_NODES };
    STEP_COST + NODE_COST * (nodes as f64 + look_up * widest as f64)
}

/// Refuses a model that counts alone cannot simulate.
pub fn check(network: &SingleClass) -> Result<(), SolveError> {
    let refuse = |reason: String| {
        let message = format!("the vector engine cannot run this model: {reason}");
        let help = Message::default().option("engine", "event").text(" runs it");
        Err(SolveError::new(Failure::NotApplicable, message, help))
    };
    if matches!(&network.arrivals, Arrivals::Stream { gap, .. } if !gap.is_exponential()) {
        return refuse("its arrivals are not a Poisson stream".into());
    }
    if let Some(node) = network.nodes.iter().find(|node| !node.timing.is_exponential()) {
        return refuse(format!("the times at `{}` are not exponential", node.name));
    }
    if !network.quantiles.is_empty() {
        return refuse("a quantile needs the times of single customers, and it keeps only counts".into());
    }
    if !network.probabilities.is_empty() {
        return refuse("`probability` needs the times of single customers, and it keeps only counts".into());
    }
    if network.nodes.len() > MOST_NODES {
        return refuse(format!("it has more than {MOST_NODES} nodes"));
    }
    let listed = |node: &Node| if let Capacity::Speedup(speeds) = &node.capacity { speeds.len() } else { 0 };
    if network.nodes.iter().map(listed).sum::<usize>() > MOST_SPEEDS {
        return refuse("its `speedup` lists are too long".into());
    }
    let (shortest, longest) = time_range(network);
    if longest / shortest > MOST_SPREAD {
        return refuse("its times are too far apart for single precision".into());
    }
    match network.passages.iter().find_map(|passage| approach(network, passage).err()) {
        Some(node) => {
            refuse(format!("`{}` is visited both before and after a measure's time ends", network.nodes[node].name))
        }
        None => Ok(()),
    }
}

/// The nodes visited before a passage's targets, or a node whose visits may lie on either side of its end.
fn approach(network: &SingleClass, passage: &Passage) -> Result<Vec<usize>, usize> {
    let is_target = |node| passage.targets.binary_search(&node).is_ok();
    let before = network.reached(is_target);
    let before = |node| before[Place::Node(node).index()];
    let mut after = vec![false; network.nodes.len()];
    let mut open: Vec<usize> = passage.targets.iter().copied().filter(|&node| before(node)).collect();
    while let Some(from) = open.pop() {
        for route in network.routes_from(Place::Node(from)).iter().filter(|route| route.probability > 0.0) {
            match route.to {
                Place::Node(node) if before(node) => return Err(node),
                Place::Node(node) if !std::mem::replace(&mut after[node], true) => open.push(node),
                _ => {}
            }
        }
    }
    Ok((0..network.nodes.len()).filter(|&node| before(node)).collect())
}

impl Program {
    /// The network must have passed [`check`].
    pub fn new(network: &SingleClass, visits: &[f64]) -> Self {
        let mut order: Vec<usize> = (0..network.nodes.len()).collect();
        order.sort_by(|&a, &b| visits[a].total_cmp(&visits[b]));
        let mut position = vec![order.len() as u32; order.len() + 1];
        order.iter().zip(0..).for_each(|(&node, at)| position[Place::Node(node).index()] = at);

        let (shortest, longest) = time_range(network);
        let unit = shortest.sqrt() * longest.sqrt();
        let (rate, lowest, highest) = match network.shape() {
            Shape::Closed { .. } => (0.0, -1.0, -1.0),
            Shape::Open { rate } => (rate, 1.0, 1.0),
            Shape::SemiOpen { rate, size, backlog } => {
                (rate, backlog.map_or(f32::MIN, |most| 0.0 - most as f32), size as f32)
            }
        };
        let mut entry_branches = branches(network.routes_from(Place::Pool), &position);
        let tables: Vec<_> =
            order.iter().map(|&node| branches(network.routes_from(Place::Node(node)), &position)).collect();
        // The pool's position is looked up too, and its result is not used.
        let level = |level: usize, part: fn((u32, u32)) -> u32| {
            let never = (i32::MAX as u32, 0);
            Table::new(tables.iter().map(|table| table.get(level).copied().unwrap_or(never)).chain([never]).map(part))
        };
        let levels = tables.iter().map(Vec::len).max().unwrap_or(1);
        Self {
            network: network.clone(),
            positions: order.iter().map(|&index| Position::new(index, &network.nodes[index], unit)).collect(),
            unit,
            arrival_rate: (rate * unit) as f32,
            lowest,
            highest,
            targets: level(0, |branch| branch.1),
            branches: (1..levels).map(|at| (level(at, |branch| branch.0), level(at, |branch| branch.1))).collect(),
            entry: entry_branches.remove(0).1,
            entry_branches,
            approaches: network.passages.iter().map(|passage| approach(network, passage).unwrap_or_default()).collect(),
        }
    }
}

impl Position {
    fn new(index: usize, node: &Node, unit: f64) -> Self {
        let (full, speeds) = match &node.capacity {
            Capacity::Unlimited => (f32::MAX, None),
            Capacity::Servers(servers) => (*servers as f32, None),
            Capacity::Speedup(speeds) => {
                let table = Table::new([0.0].iter().chain(speeds.iter()).map(|&speed| (speed as f32).to_bits()));
                (speeds.len() as f32, Some(table))
            }
        };
        Self { node: index, rate: (unit / node.timing.mean()) as f32, full, speeds }
    }

    #[inline(always)]
    pub fn speed<L: Lanes>(&self, count: L) -> L {
        let serving = count.min(L::of(self.full));
        match &self.speeds {
            None => serving,
            Some(speeds) => serving.float_to_int().look_up(speeds),
        }
    }
}

/// For each route, the highest draw that takes an earlier one, and the position it leads to.
fn branches(routes: &[Route], position: &[u32]) -> Vec<(u32, u32)> {
    let mut earlier = 0.0f64;
    let branch = |route: &Route| {
        let threshold = ((earlier * DRAWS).round() - 1.0) as i32;
        earlier += route.probability;
        (threshold.cast_unsigned(), position[route.to.index()])
    };
    routes.iter().filter(|route| route.probability > 0.0).map(branch).collect()
}

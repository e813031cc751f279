//! A count of the states of a chain, without exploring them. It errs low.

use rustc_hash::{FxHashMap, FxHashSet};

use super::network::{Network, Node, Role, Table};
use crate::ir::{ClassId, Discipline, NodeId, Place, Policy, PoolId};

/// Counts this large are beyond any budget, and are not carried further.
const ENOUGH: f64 = 1e15;
/// More customers than this are counted as this many.
const MOST_CUSTOMERS: usize = 1 << 22;

/// Somewhere that holds customers.
#[derive(Clone, Copy)]
struct Room {
    capacity: usize,
    /// Those beyond this many stand in a queue whose order tells states apart.
    unordered: usize,
    /// The kinds of customer in that queue.
    kinds: usize,
}

impl Room {
    const ENDLESS: Self = Self { capacity: usize::MAX, unordered: usize::MAX, kinds: 1 };
}

/// The ways to spread each pool's customers over the places that they can reach. The closed pools
/// multiply; of the open ones, which share the cut, the largest counts.
pub fn states(network: &Network, cut: usize) -> f64 {
    let (mut closed, mut open) = (1.0, 1.0f64);
    for (id, pool) in network.pool_ids().zip(&network.pools) {
        let size = pool.most().unwrap_or(usize::MAX).min(MOST_CUSTOMERS);
        match pool.role {
            Role::Second(_) => {}
            Role::Closed(_) => closed *= spreads(network, id, size, None),
            Role::Open if pool.saturated_by.is_some() => closed *= spreads(network, id, size, None),
            Role::Open if network.streams.iter().any(|stream| stream.pool == id) => {
                let waiting = cut.saturating_sub(size).min(pool.backlog.unwrap_or(usize::MAX));
                open = open.max(spreads(network, id, size.min(cut), Some(queues(network, id, waiting))));
            }
            Role::Open => {}
        }
    }
    // Dispatching keeps the queues level, which leaves out most of the ways.
    let levelled = network.tables.iter().filter(|table| table.policy == Policy::ShortestQueue);
    let widest = levelled.map(|table| table.routes.len()).max().unwrap_or(1);
    closed * open / (widest * widest) as f64
}

/// The ways in which from 1 to `most` customers can wait for a pool.
fn queues(network: &Network, pool: PoolId, most: usize) -> f64 {
    let leaders = network.mixes.iter().map(|mix| mix.shares[0].0).filter(|&class| network.home(class) == pool);
    let rooms = by_rank(network, leaders.collect(), network.pools[pool].priority, 0);
    ways(rooms, most.min(MOST_CUSTOMERS)).iter().sum::<f64>() - 1.0
}

/// An ordered queue of some classes, or one for each rank among them.
fn by_rank(network: &Network, classes: Vec<ClassId>, has_priority: bool, servers: usize) -> Vec<Room> {
    let mut ranks: Vec<_> = classes.iter().map(|&class| if has_priority { network.ranks[class] } else { 0 }).collect();
    ranks.sort_unstable();
    let room = |equals: &[usize]| Room { capacity: usize::MAX, unordered: servers, kinds: equals.len() };
    ranks.chunk_by(|a, b| a == b).map(room).collect()
}

fn rooms(network: &Network, node: &Node, classes: Vec<ClassId>) -> Vec<Room> {
    if let Some(capacity) = node.capacity() {
        return vec![Room { capacity, ..Room::ENDLESS }];
    }
    let servers = node.most_servers().unwrap_or(usize::MAX);
    match node.discipline {
        Discipline::Ps | Discipline::Delay => {
            vec![Room::ENDLESS; classes.iter().map(|&class| node.service(class).phases.len()).sum()]
        }
        Discipline::Random => vec![Room::ENDLESS; classes.len()],
        Discipline::Fcfs | Discipline::Lcfs => by_rank(network, classes, false, servers),
        Discipline::Priority | Discipline::Preemptive => by_rank(network, classes, true, servers),
    }
}

/// The routing tables that the customers of a pool reach.
fn reached(network: &Network, pool: PoolId) -> Vec<&Table> {
    let (mut tables, mut seen) = (Vec::new(), vec![false; network.tables.len()]);
    let mut unvisited: Vec<_> =
        (0..seen.len()).filter(|&index| network.tables[index].from == Place::Pool(pool)).collect();
    while let Some(index) = unvisited.pop() {
        let table = &network.tables[index];
        tables.push(table);
        let next = table.routes.iter().filter(|route| !matches!(route.0.to, Place::Pool(_)));
        let next = next.filter_map(|(hop, _)| network.table_index(hop.to, hop.class));
        unvisited.extend(next.filter(|&next| !std::mem::replace(&mut seen[next], true)));
    }
    tables
}

/// The ways in which the branches of a fork can hold the parts of exactly `inside` customers. Each branch
/// that starts at a node of its own has any number of them left, and at least one has them all.
fn forked(network: &Network, fork: &Table, inside: usize) -> f64 {
    let seconds = network.pools.iter().filter(|pool| pool.bit() != 0);
    let customers = seconds.filter_map(|pool| pool.most()).fold(inside, usize::min) as f64;
    let starts = fork.routes.iter().filter_map(|(hop, _)| match hop.to {
        Place::Node(node) if network.nodes[node].needs == 0 => Some(node),
        _ => None,
    });
    let branches = starts.collect::<FxHashSet<_>>().len() as f64;
    ((customers + 1.0).powf(branches) * (1.0 - (customers / (customers + 1.0)).powf(branches))).min(ENOUGH)
}

/// The ways to spread exactly `inside` customers, or any number up to that and then one of some `queues`.
fn spreads(network: &Network, pool: PoolId, inside: usize, queues: Option<f64>) -> f64 {
    let (mut visitors, mut most) = (FxHashMap::<NodeId, Vec<ClassId>>::default(), 1.0f64);
    for table in reached(network, pool) {
        match table.from {
            Place::Node(node) => visitors.entry(node).or_default().push(table.class),
            Place::Fork(_) => most = most.max(forked(network, table, inside)),
            Place::Pool(_) | Place::Join(_) | Place::Junction(_) => {}
        }
    }
    // The places that need the same second resources.
    let mut regions: FxHashMap<u64, Vec<Room>> = FxHashMap::default();
    for (id, classes) in visitors {
        let node = &network.nodes[id];
        regions.entry(node.needs).or_default().extend(rooms(network, node, classes));
    }
    let is_pinned = queues.is_none() && regions.len() == 1;
    let has_resource_queue = regions.keys().any(|&needs| needs != 0);
    for (needs, mut rooms) in regions {
        let sizes = network.pools.iter().filter(|pool| pool.bit() & needs != 0).filter_map(|pool| pool.most());
        let held = sizes.fold(inside, usize::min);
        rooms.extend((needs == 0 && has_resource_queue).then_some(Room::ENDLESS));
        let ways = ways(rooms, held);
        let beyond = queues.unwrap_or(0.0) + (inside - held) as f64;
        most = most.max(if is_pinned { ways[held] } else { ways.iter().sum::<f64>() + ways[held] * beyond });
    }
    most
}

/// The ways to put each number of customers, up to `most`, into some rooms.
fn ways(rooms: Vec<Room>, most: usize) -> Vec<f64> {
    let mut ways = vec![0.0; most + 1];
    ways[0] = 1.0;
    for Room { capacity, unordered, kinds } in rooms {
        // The ways with at most `unordered` in this room, and those with more.
        let (before, mut few, mut many) = (ways.clone(), 0.0, 0.0);
        for count in 0..=most {
            let leaving = count.checked_sub(unordered.min(capacity).saturating_add(1)).map_or(0.0, |rest| before[rest]);
            few += before[count] - leaving;
            many = if capacity > unordered { (kinds as f64 * (many + leaving)).min(ENOUGH) } else { 0.0 };
            ways[count] = (few + many).clamp(0.0, ENOUGH);
        }
        if ways[most] >= ENOUGH {
            break;
        }
    }
    ways
}

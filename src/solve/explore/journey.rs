//! The stretches of a customer's way over which a tagged customer can be followed.

use super::network::{Network, Role, Stream};
use crate::ir::{ClassId, Discipline, ForkId, NodeId, Place, PoolId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Journey {
    /// From arrival to the finish. Its milestone is taking the first resource.
    Customer,
    /// From arrival until the first resource is taken.
    Admission,
    /// From arrival to the milestone of a passage, and on to the finish if a customer can fail to get there.
    Passage { index: usize, to_finish: bool },
    /// From entering a node to leaving it. Its milestone is the start of service.
    Visit(NodeId),
    /// From asking for a second resource to taking it.
    Resource(PoolId),
    /// From a fork until the customer goes on from the join.
    Fork(ForkId),
    /// A part's way from its fork until the customer goes on. Its milestone is reaching the join.
    Join(ForkId),
}

impl Journey {
    /// Whether it starts as a customer arrives.
    pub fn starts_on_arrival(self) -> bool {
        matches!(self, Self::Customer | Self::Admission | Self::Passage { .. })
    }

    /// Whether it is a visit whose length depends only on those who are ahead at that node. The rest of the
    /// network can then be forgotten.
    pub fn is_local(self, network: &Network) -> bool {
        let Self::Visit(id) = self else { return false };
        let node = &network.nodes[id];
        matches!(node.discipline, Discipline::Fcfs | Discipline::Delay)
            && node.speeds.is_empty()
            && !network.may_be_blocked_at(id)
    }

    /// Whether later arrivals on a stream cannot affect a tagged customer of a class. Leaving them out
    /// turns a chain over the pairs of a position and a queue length into one over the positions.
    pub fn ignores(self, stream: &Stream, class: ClassId, network: &Network, is_sheltered: bool) -> bool {
        let pool = &network.pools[stream.pool];
        // Under a backlog, the less urgent take places that the more urgent would have had.
        let stays_behind =
            !pool.priority || (pool.backlog.is_none() && network.ranks[stream.class] >= network.ranks[class]);
        let behind = || network.homes[class] == Some(stream.pool) && stays_behind;
        match self {
            Self::Admission => behind(),
            Self::Customer | Self::Passage { .. } => is_sheltered && behind(),
            Self::Visit(_) | Self::Fork(_) | Self::Join(_) => is_sheltered,
            Self::Resource(_) => false,
        }
    }
}

/// Whether a customer inside is safe from those who come after it: all nodes are delays, or there is one
/// queue, which it passes once and in order of arrival.
pub fn is_sheltered(network: &Network) -> bool {
    let only_delays = network.nodes.iter().all(|node| node.discipline == Discipline::Delay);
    let one_queue = matches!(&network.nodes[..], [node] if node.discipline == Discipline::Fcfs && node.speeds.is_empty())
        && network.forks.is_empty()
        && network.pools.len() == 1
        && network.tables.iter().all(|table| {
            matches!(table.from, Place::Pool(_))
                || table.routes.iter().all(|route| matches!(route.0.to, Place::Pool(_)))
        });
    let shares_resources = network.pools.iter().any(|pool| matches!(pool.role, Role::Second(_)));
    (only_delays || one_queue) && !shares_resources && !network.has_dispatch()
}

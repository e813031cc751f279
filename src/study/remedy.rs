//! The ways to make a model stable, in words.

use crate::ir::{Discipline, Model, Node, PoolId, WhenFull};
use crate::source::wording;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Remedy {
    /// The smallest pool that is stable; an estimate where no formula gives the limit exactly.
    Size { size: usize, certain: bool },
    /// A node that is offered `load` times the work it can do, whatever the pool.
    Node { node: usize, load: f64 },
    /// A second resource that is offered `load` times the work it can do.
    SecondPool { pool: PoolId, load: f64 },
    /// No pool up to this size is stable.
    FewerArrivals { tried: usize },
    /// The main pool has too few resources for the service times alone, which keep so many in use.
    Pool { in_use: f64 },
    /// No formula says whether more resources would do.
    Search,
}

impl Remedy {
    /// A sentence without its capital and full stop.
    pub(super) fn advice(self, model: &Model) -> String {
        let (own, name) = (model.pool_size(), &model.pools[model.sources[0].pool].name);
        match self {
            Self::Size { size, certain } if Some(size) == own || !certain && Some(size) < own => {
                "the times vary too much for this pool; `size` finds by simulation one that is stable".into()
            }
            Self::Size { size, .. } if Some(size) < own => {
                format!("a pool this large congests the network; the smallest that is stable has {size} {name}")
            }
            Self::Size { size, certain: true } => format!("the smallest pool that is stable has {size} {name}"),
            Self::Size { size, .. } => {
                format!("about {size} {name} would be stable; `size` checks that by simulation")
            }
            Self::Node { node, load } => format!(
                "{} is offered {:.0}% of the work it can do, which no pool size mends; add servers or speed there, or send it less",
                wording::quoted(&model.nodes[node].name),
                100.0 * load
            ),
            Self::SecondPool { pool, load } => format!(
                "the pool {} is offered {:.0}% of the work it can do; add resources to it, or hold them for less time",
                wording::quoted(&model.pools[pool].name),
                100.0 * load
            ),
            Self::Pool { in_use } => format!(
                "the service times alone keep {in_use:.1} {name} in use on average, so it takes more than that; `size` finds how many"
            ),
            Self::FewerArrivals { tried: 0 } => {
                format!("{}lower the arrival rate, or speed up the nodes", hindrance(model))
            }
            Self::FewerArrivals { tried } => format!(
                "no pool of up to {} is stable; lower the arrival rate, or speed up the nodes",
                wording::grouped(tried)
            ),
            Self::Search => {
                format!("{}lower the arrival rate, or let `size` look for a pool that is stable", hindrance(model))
            }
        }
    }
}

/// What can hold a model back although no node is offered more than it can do, as the start of a sentence.
fn hindrance(model: &Model) -> &'static str {
    let blocks = |node: &Node| node.buffer.is_some_and(|buffer| buffer.when_full == WhenFull::Block);
    let ranks = |node: &Node| matches!(node.discipline, Discipline::Priority | Discipline::Preemptive);
    if model.nodes.iter().any(blocks) {
        "a full buffer stops the servers before it; add places to the buffers, "
    } else if model.pools.iter().any(|pool| pool.over.is_some()) {
        "customers hold a second resource while they wait; add such resources, "
    } else if model.nodes.iter().filter(|node| ranks(node)).count() > 1 {
        "priorities can starve one node while another works; change their order, "
    } else {
        ""
    }
}

//! The places where any number of customers could pile up. A model that has none is stable at every load.
//!
//! A queue is not endless if a buffer, a backlog or the size of a pool bounds it, or if everybody in it runs
//! out of patience.

use super::parts::{Layout, Role, UNLIMITED};
use crate::ir::{Discipline, Place, PoolId, RoutingTable, WhenFull};

pub struct Endless {
    pub stops: Vec<u32>,
    /// The claims on pools whose queues are endless.
    pub claims: Vec<u32>,
    /// Whether any number of customers can be blocked at once.
    pub blocking: bool,
}

impl Endless {
    /// `origins` gives the pool of the customers at each routing table, where that is known.
    pub fn new(layout: &Layout, origins: &[Option<PoolId>]) -> Self {
        let is_open = |pool: usize| layout.pools[pool].role == Role::Open;
        let has_open = (0..layout.pools.len()).any(is_open);
        let is_uncounted = |table: usize| origins[table].map_or(has_open, |pool| is_open(pool.0));
        let stops = (0..).zip(&layout.stops).filter(|(_, stop)| {
            let node = &layout.nodes[stop.node as usize];
            let is_capped = node.needs.iter().any(|&pool| layout.pools[pool as usize].is_finite());
            let is_impatient = stop.patience.is_some() && node.has_queue();
            let is_bounded = node.buffer.is_some() || is_impatient || (is_capped && layout.splits.is_empty());
            node.discipline != Discipline::Delay && !is_bounded && is_uncounted(stop.exit as usize)
        });
        let tables = layout.model.routing.iter().enumerate();
        Self {
            stops: stops.map(|(index, _)| index).collect(),
            claims: claims(layout),
            blocking: tables.into_iter().any(|(index, table)| is_uncounted(index) && blocks_many(layout, table)),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.stops.is_empty() && self.claims.is_empty() && !self.blocking
    }
}

fn claims(layout: &Layout) -> Vec<u32> {
    let mut claims = Vec::new();
    for (index, pool) in layout.pools.iter().enumerate().filter(|(_, pool)| pool.backlog == UNLIMITED) {
        let is_patient = |class: usize| pool.patience.get(class).is_none_or(Option::is_none);
        let origins = layout.streams.iter().map(|stream| usize::from(stream.class));
        let home = |origin: usize| layout.classes[origin].pool as usize;
        let claim = |origin: usize| pool.first_claim + origin as u32;
        match pool.role {
            Role::SemiOpen => {
                claims.extend(origins.filter(|&origin| home(origin) == index && is_patient(origin)).map(claim));
            }
            Role::Second if pool.is_finite() => {
                let nodes = layout.model.pools[index].over.iter().flat_map(|over| over.iter());
                let mut stops = nodes.flat_map(|&node| &layout.stops[layout.nodes[node].stops.clone()]);
                if stops.any(|stop| is_patient(stop.class.0)) {
                    claims.extend(origins.filter(|&origin| layout.pools[home(origin)].role == Role::Open).map(claim));
                }
            }
            Role::Second | Role::Open | Role::Closed { .. } => {}
        }
    }
    claims
}

/// Whether those who leave by a table can be blocked without each holding one of a few servers.
fn blocks_many(layout: &Layout, table: &RoutingTable) -> bool {
    let when_full = |place: Place| match place {
        Place::Node(node) => layout.nodes[node].buffer.map(|buffer| buffer.when_full),
        Place::Pool(_) | Place::Fork(_) | Place::Join(_) | Place::Junction(_) => None,
    };
    let blocks = |place: Place| when_full(place) == Some(WhenFull::Block);
    let holds_server = matches!(table.from, Place::Node(node) if layout.nodes[node].has_queue());
    matches!(when_full(table.from), Some(WhenFull::Overflow(place)) if blocks(place))
        || (!holds_server && table.routes.iter().any(|route| route.probability > 0.0 && blocks(route.to)))
}

//! A single-class network as a general model.

use super::network::{Arrivals, Capacity, Discipline, Node, Place, Route, SingleClass};
use crate::ir::id::{ClassId, NodeId, PoolId};
use crate::ir::model::{self, Class, Model, Source};
use crate::ir::routing::{self, Policy, RoutingTable};
use crate::ir::varying::{Count, PerClass, Scheduled};

const CLASS: ClassId = ClassId(0);
const POOL: PoolId = PoolId(0);

impl From<&SingleClass> for Model {
    fn from(network: &SingleClass) -> Self {
        let arrivals = match &network.arrivals {
            Arrivals::Stream { rate, gap } => model::Arrivals::Stream {
                class: CLASS,
                rate: Scheduled::Constant(*rate),
                gap: gap.clone(),
                batch: Count::Fixed(1),
            },
            Arrivals::Saturated => model::Arrivals::Saturated { classes: vec![CLASS] },
        };
        let pool = model::Pool {
            name: network.pool.name.clone(),
            size: network.pool.size.map(Scheduled::Constant),
            backlog: network.pool.backlog,
            priority: false,
            patience: None,
            over: None,
        };
        Self {
            classes: [Class { name: String::new(), rank: 0 }].into(),
            sources: [Source { pool: POOL, arrivals }].into(),
            pools: [pool].into(),
            nodes: network.nodes.iter().map(widen_node).collect(),
            forks: [].into(),
            junctions: [].into(),
            routing: network.routes.chunk_by(|a, b| a.from == b.from).map(widen_routes).collect(),
            timeline: None,
            passages: network.passages.clone(),
            quantiles: network.quantiles.clone(),
            probabilities: network.probabilities.clone(),
            terms: network.terms.clone(),
            measures: network.measures.clone(),
            requirements: network.requirements.clone(),
        }
    }
}

fn widen_node(node: &Node) -> model::Node {
    model::Node {
        name: node.name.clone(),
        discipline: match node.discipline {
            Discipline::Fcfs => model::Discipline::Fcfs,
            Discipline::Ps => model::Discipline::Ps,
            Discipline::Delay => model::Discipline::Delay,
        },
        capacity: match &node.capacity {
            Capacity::Unlimited => model::Capacity::Unlimited,
            Capacity::Servers(servers) => model::Capacity::Servers(Scheduled::Constant(*servers)),
            Capacity::Speedup(speeds) => model::Capacity::Speedup(speeds.clone()),
        },
        service: PerClass::All(node.timing.clone()),
        buffer: None,
        breakdowns: None,
        patience: None,
    }
}

/// `routes` share their source.
fn widen_routes(routes: &[Route]) -> RoutingTable {
    let place = |place: Place| match place {
        Place::Pool => routing::Place::Pool(POOL),
        Place::Node(node) => routing::Place::Node(NodeId(node)),
    };
    let route = |route: &Route| routing::Route { to: place(route.to), class: CLASS, probability: route.probability };
    RoutingTable {
        from: place(routes[0].from),
        class: CLASS,
        policy: Policy::Random,
        routes: routes.iter().map(route).collect(),
    }
}

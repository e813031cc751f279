//! Narrowing a model to one class and one pool.
//!
//! Every struct is taken apart without `..`, so a new field does not compile until it is dealt with here.

use std::sync::Arc;

use super::network::{Arrivals, Capacity, Discipline, Node, Place, Pool, Route, SingleClass};
use crate::ir::feature::{Feature, Unsupported};
use crate::ir::figure::{FigureKey, FigurePath, PoolFigure, SystemFigure};
use crate::ir::model::{self, Model};
use crate::ir::routing::{self, Policy, RoutingTable};
use crate::ir::term::{Duration, Probability, Quantile, Term};
use crate::ir::varying::{Count, PerClass, Timeline};

impl TryFrom<&Model> for SingleClass {
    type Error = Unsupported;

    fn try_from(model: &Model) -> Result<Self, Unsupported> {
        let mut lacks = Unsupported::default();
        let nodes = model.nodes.iter().map(|node| narrow_node(node, &mut lacks)).collect::<Vec<_>>();
        let nodes = nodes.into_iter().collect::<Option<_>>();
        let routes = model.routing.iter().flat_map(|table| narrow_routes(model, table, &mut lacks)).collect();
        let view = narrow(model, nodes, routes, &mut lacks);
        lacks.or(view)
    }
}

impl SingleClass {
    /// The view of a model that has the same nodes and routing as the one that this was made from. It
    /// shares them, so it costs nothing for each node.
    pub fn of_variant(&self, model: &Model) -> Result<Self, Unsupported> {
        let mut lacks = Unsupported::default();
        let view = narrow(model, Some(self.nodes.clone()), self.routes.clone(), &mut lacks);
        lacks.or(view)
    }
}

/// The figure of the whole system that a figure of its only pool equals.
pub fn pool_alias(figure: PoolFigure) -> SystemFigure {
    match figure {
        PoolFigure::Size => SystemFigure::PoolSize,
        PoolFigure::Idle => SystemFigure::PoolIdle,
        PoolFigure::Utilization => SystemFigure::PoolUtilization,
        PoolFigure::Throughput => SystemFigure::Throughput,
        PoolFigure::Queue => SystemFigure::ExternalQueue,
        PoolFigure::Wait => SystemFigure::ExternalWait,
        PoolFigure::PWait => SystemFigure::PWait,
        PoolFigure::PLost => SystemFigure::PLost,
        PoolFigure::PAbandoned => SystemFigure::PAbandoned,
    }
}

fn narrow(
    model: &Model,
    own_nodes: Option<Arc<[Node]>>,
    routes: Arc<[Route]>,
    lacks: &mut Unsupported,
) -> Option<SingleClass> {
    let Model {
        classes: _,
        sources,
        pools,
        nodes,
        forks,
        // A junction remains only beside a dispatch, a fork or a buffer, each of which is refused.
        junctions: _,
        routing: _,
        timeline,
        passages,
        quantiles,
        probabilities,
        terms,
        measures,
        requirements,
    } = model;
    lacks.add_if(model.has_classes() || sources.len() > 1, || Feature::Classes);
    lacks.add_if(pools.len() > 1, || Feature::SeveralPools);
    lacks.add_if(!forks.is_empty(), || Feature::Fork(forks[0].name.clone()));
    if let Some(Timeline { step: _, steps: _, horizon }) = timeline {
        lacks.add(if horizon.is_some() { Feature::Horizon } else { Feature::Schedule });
    }
    let mut duration = |of: Duration| match of {
        Duration::ExternalWait | Duration::Response | Duration::Passage(_) => of,
        Duration::PoolWait(_) => Duration::ExternalWait,
        Duration::NodeWait(node) | Duration::NodeResponse(node) => {
            lacks.add(Feature::TimeAtNode(nodes[node].name.clone()));
            of
        }
    };
    let quantiles = quantiles.iter().map(|&Quantile { of, level }| Quantile { of: duration(of), level }).collect();
    let probabilities = probabilities
        .iter()
        .map(|&Probability { of, comparison, threshold }| Probability { of: duration(of), comparison, threshold })
        .collect();
    let arrivals = narrow_source(&sources[0], lacks);
    let pool = narrow_pool(&pools[0], lacks);
    Some(SingleClass {
        arrivals: arrivals?,
        pool: pool?,
        nodes: own_nodes?,
        routes,
        passages: passages.clone(),
        quantiles,
        probabilities,
        terms: without_pool_figures(terms),
        measures: measures.clone(),
        requirements: requirements.clone(),
    })
}

fn without_pool_figures(terms: &Arc<[Term]>) -> Arc<[Term]> {
    let alias = |term: &Term| match *term {
        Term::Figure(FigureKey { path: FigurePath::Pool(_, figure), scope }) => {
            Some(Term::Figure(scope.key(pool_alias(figure))))
        }
        Term::Figure(_) | Term::Constant(_) | Term::Apply(..) => None,
    };
    if terms.iter().all(|term| alias(term).is_none()) {
        return terms.clone();
    }
    terms.iter().map(|term| alias(term).unwrap_or_else(|| term.clone())).collect()
}

fn narrow_source(source: &model::Source, lacks: &mut Unsupported) -> Option<Arrivals> {
    let model::Source { pool: _, arrivals } = source;
    match arrivals {
        model::Arrivals::Stream { class: _, rate, gap, batch } => {
            lacks.add_if(*batch != Count::Fixed(1), || Feature::Batches);
            Some(Arrivals::Stream { rate: rate.constant()?, gap: gap.clone() })
        }
        model::Arrivals::Saturated { classes: _ } => Some(Arrivals::Saturated),
    }
}

fn narrow_pool(pool: &model::Pool, lacks: &mut Unsupported) -> Option<Pool> {
    // Priority changes nothing within one class, and a pool held over nodes is never the only one.
    let model::Pool { name, size, backlog, priority: _, patience, over: _ } = pool;
    lacks.add_if(patience.is_some(), || Feature::Patience(name.clone()));
    let size = match size {
        Some(size) => Some(size.constant()?),
        None => None,
    };
    Some(Pool { name: name.clone(), size, backlog: *backlog })
}

fn narrow_node(node: &model::Node, lacks: &mut Unsupported) -> Option<Node> {
    let model::Node { name, discipline, capacity, service, buffer, breakdowns, patience } = node;
    lacks.add_if(buffer.is_some(), || Feature::Buffer(name.clone()));
    lacks.add_if(breakdowns.is_some(), || Feature::Breakdowns(name.clone()));
    lacks.add_if(patience.is_some(), || Feature::Patience(name.clone()));
    let discipline = match discipline {
        // Within one class all ranks are equal.
        model::Discipline::Fcfs | model::Discipline::Priority | model::Discipline::Preemptive => Discipline::Fcfs,
        model::Discipline::Ps => Discipline::Ps,
        model::Discipline::Delay => Discipline::Delay,
        model::Discipline::Lcfs | model::Discipline::Random => {
            lacks.add(Feature::Discipline { keyword: discipline.keyword(), place: name.clone() });
            return None;
        }
    };
    let capacity = match capacity {
        model::Capacity::Unlimited => Capacity::Unlimited,
        model::Capacity::Servers(servers) => Capacity::Servers(servers.constant()?),
        model::Capacity::Speedup(speeds) => Capacity::Speedup(speeds.clone()),
    };
    let timing = match service {
        PerClass::All(timing) => timing.clone(),
        PerClass::ByClass(_) => {
            lacks.add(Feature::Classes);
            return None;
        }
    };
    Some(Node { name: name.clone(), discipline, capacity, timing })
}

fn narrow_routes<'a>(
    model: &Model,
    table: &'a RoutingTable,
    lacks: &mut Unsupported,
) -> impl Iterator<Item = Route> + use<'a> {
    let RoutingTable { from, class: _, policy, routes } = table;
    match policy {
        Policy::Random | Policy::Fork => {}
        Policy::ShortestQueue | Policy::RoundRobin => lacks.add(Feature::Dispatch(model.place_name(*from).into())),
    }
    routes.iter().filter_map(|&routing::Route { to, class: _, probability }| {
        Some(Route { from: narrow_place(*from)?, to: narrow_place(to)?, probability })
    })
}

fn narrow_place(place: routing::Place) -> Option<Place> {
    match place {
        routing::Place::Pool(_) => Some(Place::Pool),
        routing::Place::Node(node) => Some(Place::Node(node.0)),
        routing::Place::Fork(_) | routing::Place::Join(_) | routing::Place::Junction(_) => None,
    }
}

//! `lc` and `refined` for classes that share one pool.
//!
//! The pool serves Poisson classes in turn, so the class can as well be drawn when the resource is taken.
//! The resources then form one chain over nodes and classes. Merging the classes at each node keeps every
//! demand, and so the product form, and the single-class methods solve the merged network. `refined` takes
//! the variance of the completions from the chain itself.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::figures::{self, ChainState, Steady, VisitTimes};
use super::view::{Multiclass, Population, Visit};
use crate::ir::single_class::{self as merged, Shape, SingleClass};
use crate::ir::{
    Arrivals, Capacity, ClassId, Discipline, Distribution, Duration, FigurePath, NodeFigure, NodeId, Place,
    Probability, Quantile, Scope, SystemFigure,
};
use crate::solve::error::SolveError;
use crate::solve::limit;
use crate::solve::options::{Method, Monitor, Options};
use crate::solve::single_class::class_chain::ClassChain;
use crate::solve::single_class::prepared::Prepared;
use crate::solve::solution::{Basis, Evidence, Figure, Solution};

pub struct Merged<'a> {
    view: &'a Multiclass<'a>,
    network: SingleClass,
}

impl<'a> Merged<'a> {
    /// `None` unless all classes share one pool.
    pub fn new(view: &'a Multiclass<'a>) -> Option<Self> {
        let (model, &[population]) = (view.model, &view.chains[..]) else { return None };
        let (arrivals, size, backlog) = match population {
            Population::Closed { size } => (merged::Arrivals::Saturated, Some(size), None),
            Population::Open { rate } => (stream(view, rate), None, None),
            Population::SemiOpen { rate, size, backlog } => (stream(view, rate), Some(size), backlog),
        };
        // Only the external wait is alike for all classes. The other times are asked for as that, and not used.
        let of = Duration::ExternalWait;
        let network = SingleClass {
            arrivals,
            pool: merged::Pool { name: model.pools[0].name.clone(), size, backlog },
            nodes: (0..model.nodes.len()).map(|id| node(view, NodeId(id))).collect(),
            routes: routes(view, model.nodes.len(), |node, _| Some(node.0)),
            passages: [].into(),
            quantiles: model.quantiles.iter().map(|&quantile| Quantile { of, ..quantile }).collect(),
            probabilities: model.probabilities.iter().map(|&probability| Probability { of, ..probability }).collect(),
            terms: [].into(),
            measures: [].into(),
            requirements: [].into(),
        };
        Some(Self { view, network })
    }

    pub fn network(&self) -> &SingleClass {
        &self.network
    }

    /// The most customers a second that the pool can serve.
    pub fn limit(&self) -> Option<Figure> {
        Some(self.qualified(Prepared::new(&self.network).ok()?.limit(self.network.pool.size)?))
    }

    /// `options` ask for `lc` or `refined`. The solution lacks its measures.
    pub fn solve(&self, options: &Options, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        let (view, model) = (self.view, self.view.model);
        let mut prepared = Prepared::new(&self.network)?;
        if model.has_classes() {
            prepared = prepared.with_classes(self.chain());
        }
        let merged = prepared.solve(&self.network, options, monitor)?;
        let mut solution = Solution::of(model, options.method);
        let limit = merged.get(SystemFigure::MaxArrivalRate).map(|limit| self.qualified(limit));
        limit::enter(model, limit.map(|limit| limit.times(1.0 / view.flows.rates[0])), &mut solution);
        solution.stable = merged.stable;
        let is_undecided = merged.evidence == Evidence::Undecided;
        if self.network.pool.backlog.is_some() || self.network.pool.size.is_none() || is_undecided {
            solution.evidence = merged.evidence;
        }
        solution.warnings.clone_from(&merged.warnings);
        if !view.is_poisson && model.sources.len() > 1 {
            solution.warn(format!("method `{}` took the arrivals of the classes together as Poisson", options.method));
        }
        if !merged.stable {
            solution.trust = "The stability limit is that of the network with its classes merged.".into();
            return Ok(solution);
        }
        solution.trust = self.trust(&merged);
        figures::enter(view, &self.steady(&merged), &mut solution)?;
        let quantiles = model.quantiles.iter().enumerate().map(|(index, own)| (FigurePath::Quantile(index), own.of));
        let shares =
            model.probabilities.iter().enumerate().map(|(index, own)| (FigurePath::Probability(index), own.of));
        for (path, _) in
            quantiles.chain(shares).filter(|own| matches!(own.1, Duration::ExternalWait | Duration::PoolWait(_)))
        {
            let figure = merged.value(path).map(|value| Figure::new(value, Basis::Approximate));
            let classes =
                view.flows.starts.iter().filter(|_| model.has_classes()).map(|start| Scope::of_class(start.class));
            classes.chain([Scope::WHOLE]).for_each(|scope| solution.set(scope.key(path), figure));
        }
        Ok(solution)
    }

    /// The error of `refined` was measured on Poisson classes that wait for their pool, and on models without classes.
    fn trust(&self, merged: &Solution) -> String {
        let has_classes = self.view.model.has_classes();
        let waits = self.view.is_poisson && matches!(self.network.shape(), Shape::SemiOpen { backlog: None, .. });
        match (merged.method, self.network.pool.size) {
            (Method::Refined, Some(1)) if waits => {
                "Approximate, though with one resource the mean wait is that of Pollaczek and Khinchine.".into()
            }
            (Method::Refined, _) if waits => merged.trust.clone(),
            (Method::Refined | Method::Lc, _) if !has_classes => merged.trust.clone(),
            _ => "A rough guide only: the classes were merged at each node. Simulate before you rely on it.".into(),
        }
    }

    fn chain(&self) -> ClassChain {
        let pairs: Vec<_> = self.view.visits.iter().filter(|visit| visit.number > 0.0).collect();
        let node =
            |pair: &&Visit| merged::Node { timing: pair.service.clone(), ..self.network.nodes[pair.node].clone() };
        let index = |node, class| pairs.binary_search_by_key(&(node, class), |pair| (pair.node, pair.class)).ok();
        let (nodes, routes) = (pairs.iter().map(node).collect(), routes(self.view, pairs.len(), index));
        let owners = pairs.iter().map(|pair| pair.node.0).collect();
        ClassChain { network: SingleClass { nodes, routes, ..self.network.clone() }, owners }
    }

    /// A limit of the merged network is the model's own only if the mean demands settle it.
    fn qualified(&self, limit: Figure) -> Figure {
        let is_mixed_at_random = self.view.is_poisson || self.view.model.sources.len() == 1;
        let holds = self.network.pool.size.is_none() || (self.view.sensitive.is_none() && is_mixed_at_random);
        if holds { limit } else { Figure::new(limit.value, Basis::Approximate) }
    }

    fn steady(&self, merged: &Solution) -> Steady {
        let system = |figure: SystemFigure| merged.value(figure).unwrap_or(0.0);
        let chain = ChainState {
            throughput: system(SystemFigure::Throughput),
            idle: system(SystemFigure::PoolIdle),
            wait: system(SystemFigure::ExternalWait),
            p_wait: system(SystemFigure::PWait),
            p_lost: system(SystemFigure::PLost),
            p_queued: 1.0 - system(SystemFigure::PEmpty),
        };
        let times = |visit: &Visit| {
            let node = &self.network.nodes[visit.node];
            let figure = |figure: NodeFigure| merged.value((visit.node, figure)).unwrap_or(0.0);
            let (share, wait) = (visit.service.mean() / node.timing.mean(), figure(NodeFigure::Wait));
            let serving = match node.capacity {
                merged::Capacity::Speedup(_) if visit.number > 0.0 => {
                    share * figure(NodeFigure::Utilization) / figure(NodeFigure::Throughput)
                }
                merged::Capacity::Speedup(_) | merged::Capacity::Servers(_) | merged::Capacity::Unlimited => {
                    visit.service.mean()
                }
            };
            // Sharing stretches each time in proportion; a queue makes all wait alike.
            let delayed = match node.discipline {
                merged::Discipline::Ps => (share * figure(NodeFigure::Response) - serving).max(0.0),
                merged::Discipline::Fcfs | merged::Discipline::Delay => wait,
            };
            VisitTimes { serving, delayed }
        };
        Steady {
            basis: Basis::Approximate,
            chains: vec![chain],
            times: self.view.visits.iter().map(times).collect(),
            idle: (0..self.network.nodes.len()).map(|node| merged.value((node, NodeFigure::PIdle))).collect(),
        }
    }
}

fn stream(view: &Multiclass, rate: f64) -> merged::Arrivals {
    let gap = match &view.model.sources[..] {
        [source] if let Arrivals::Stream { gap, .. } = &source.arrivals => gap.clone(),
        _ => Distribution::Exponential { mean: 1.0 / rate },
    };
    merged::Arrivals::Stream { rate, gap }
}

fn node(view: &Multiclass, id: NodeId) -> merged::Node {
    let node = &view.model.nodes[id];
    merged::Node {
        name: node.name.clone(),
        // The view has refused any order that goes by rank, and the others have the means of `fcfs`.
        discipline: match node.discipline {
            Discipline::Ps => merged::Discipline::Ps,
            Discipline::Delay => merged::Discipline::Delay,
            Discipline::Fcfs
            | Discipline::Priority
            | Discipline::Preemptive
            | Discipline::Lcfs
            | Discipline::Random => merged::Discipline::Fcfs,
        },
        capacity: match &node.capacity {
            Capacity::Unlimited => merged::Capacity::Unlimited,
            Capacity::Servers(servers) => merged::Capacity::Servers(servers.at(0)),
            Capacity::Speedup(speeds) => merged::Capacity::Speedup(speeds.clone()),
        },
        timing: mixture(view.visits_to(id)),
    }
}

/// A time with the mean and the variance of a visit of any class.
fn mixture(visits: &[Visit]) -> Distribution {
    let taken: Vec<_> = visits.iter().filter(|visit| visit.number > 0.0).collect();
    let Some(first) = taken.first() else { return Distribution::Exponential { mean: 1.0 } };
    if taken.iter().all(|visit| visit.service == first.service) {
        return first.service.clone();
    }
    let number: f64 = taken.iter().map(|visit| visit.number).sum();
    let mean = taken.iter().map(|visit| visit.demand()).sum::<f64>() / number;
    let square = |visit: &&Visit| visit.number * (visit.service.mean() / mean).powi(2) * (1.0 + visit.service.scv());
    Distribution::with_cv(mean, (taken.iter().map(square).sum::<f64>() / number - 1.0).max(0.0).sqrt())
}

/// The routes among so many `nodes`, to which `index` takes a class at a node, each with its share of the traffic.
/// A place without traffic leads to the pool.
fn routes(view: &Multiclass, nodes: usize, index: impl Fn(NodeId, ClassId) -> Option<usize>) -> Arc<[merged::Route]> {
    let place = |place: Place, class: ClassId| {
        let node = if let Place::Node(node) = place { index(node, class) } else { None };
        node.map_or(merged::Place::Pool, merged::Place::Node)
    };
    let mut flows = BTreeMap::<_, f64>::new();
    let mut leaving = vec![0.0; nodes + 1];
    for (table, &visits) in view.model.routing.iter().zip(&view.flows.visits).filter(|&(_, &visits)| visits > 0.0) {
        let from = place(table.from, table.class);
        leaving[from.index()] += visits;
        for route in &table.routes {
            *flows.entry((from, place(route.to, route.class))).or_default() += visits * route.probability;
        }
    }
    for (index, leaving) in leaving.iter_mut().enumerate().filter(|(_, leaving)| **leaving == 0.0) {
        *leaving = 1.0;
        flows.insert((merged::Place::from_index(index), merged::Place::Pool), 1.0);
    }
    flows
        .into_iter()
        .map(|((from, to), flow)| merged::Route { from, to, probability: flow / leaving[from.index()] })
        .collect()
}

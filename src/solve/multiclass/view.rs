//! The view of a model whose classes differ only in their times and their random routes.
//!
//! Every struct is taken apart without `..`, so a new field does not compile until it is dealt with here.

use super::bcmp::Speed;
use super::traffic::Flows;
use crate::ir::{
    Arrivals, Capacity, Class, ClassId, Count, Discipline, Distribution, Feature, Model, Node, NodeId, Place, Policy,
    Pool, PoolId, RoutingTable, Source, Timeline, Unsupported,
};

pub struct Multiclass<'a> {
    pub model: &'a Model,
    pub flows: &'a Flows,
    /// The customers of each pool form a chain.
    pub chains: Vec<Population>,
    /// The speed of each node.
    pub speeds: Vec<Speed>,
    /// Sorted by node, then class.
    pub visits: Vec<Visit<'a>>,
    pub is_poisson: bool,
    /// A queue whose figures depend on more than the mean demands: its times are not exponential and alike.
    pub sensitive: Option<NodeId>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Population {
    Closed { size: usize },
    Open { rate: f64 },
    SemiOpen { rate: f64, size: usize, backlog: Option<usize> },
}

/// One class at one node.
pub struct Visit<'a> {
    pub table: usize,
    pub node: NodeId,
    pub class: ClassId,
    pub pool: PoolId,
    /// Per customer of the pool.
    pub number: f64,
    pub service: &'a Distribution,
}

impl<'a> Multiclass<'a> {
    pub fn new(model: &'a Model, flows: &'a Flows) -> Result<Self, Unsupported> {
        let Model {
            classes: _,
            sources,
            pools,
            nodes,
            forks,
            // A junction remains only beside a dispatch, a fork or a buffer, each of which is refused.
            junctions: _,
            routing,
            timeline,
            // A method leaves out what it cannot give of these.
            passages: _,
            quantiles: _,
            probabilities: _,
            terms: _,
            measures: _,
            requirements: _,
        } = model;
        let mut lacks = Unsupported::default();
        lacks.add_if(!forks.is_empty(), || Feature::Fork(forks[0].name.clone()));
        if let Some(Timeline { step: _, steps: _, horizon }) = timeline {
            lacks.add(if horizon.is_some() { Feature::Horizon } else { Feature::Schedule });
        }
        let mut view = Self {
            model,
            flows,
            chains: Vec::new(),
            speeds: Vec::new(),
            visits: Vec::new(),
            is_poisson: true,
            sensitive: None,
        };
        for Source { pool: _, arrivals } in sources.iter() {
            match arrivals {
                Arrivals::Stream { class: _, rate: _, gap, batch } => {
                    lacks.add_if(*batch != Count::Fixed(1), || Feature::Batches);
                    view.is_poisson &= gap.is_exponential();
                }
                Arrivals::Saturated { classes: _ } => {
                    lacks.add_if(flows.is_reducible, || Feature::ReducibleChain);
                }
            }
        }
        view.chains =
            pools.iter().enumerate().map(|(id, pool)| view.population(PoolId(id), pool, &mut lacks)).collect();
        for (index, RoutingTable { from, class, policy, routes: _ }) in routing.iter().enumerate() {
            match policy {
                Policy::Random | Policy::Fork => {}
                Policy::ShortestQueue | Policy::RoundRobin => {
                    lacks.add(Feature::Dispatch(model.place_name(*from).into()));
                }
            }
            if let (&Place::Node(node), Some(pool)) = (from, flows.origins[index])
                && let Some(service) = nodes[node].service.get(*class)
            {
                view.visits.push(Visit {
                    table: index,
                    node,
                    class: *class,
                    pool,
                    number: flows.visits[index],
                    service,
                });
            }
        }
        view.speeds = nodes.iter().enumerate().map(|(id, node)| view.speed(NodeId(id), node, &mut lacks)).collect();
        lacks.or(Some(view))
    }

    /// The visits of all classes to a node.
    pub fn visits_to(&self, node: NodeId) -> &[Visit<'a>] {
        let start = self.visits.partition_point(|visit| visit.node < node);
        &self.visits[start..start + self.visits[start..].partition_point(|visit| visit.node == node)]
    }

    /// Whether the network has a product form, so that its steady state follows from the mean demands.
    pub fn is_bcmp(&self) -> bool {
        let waits_outside =
            |chain: &Population| matches!(chain, Population::SemiOpen { backlog: None | Some(1..), .. });
        self.is_poisson && self.sensitive.is_none() && !self.chains.iter().any(waits_outside)
    }

    fn population(&self, id: PoolId, pool: &Pool, lacks: &mut Unsupported) -> Population {
        let Pool { name, size, backlog, priority, patience, over } = pool;
        lacks.add_if(patience.is_some(), || Feature::Patience(name.clone()));
        lacks.add_if(over.is_some(), || Feature::SecondResource(name.clone()));
        let rate = self.flows.rates[id];
        let population = match size.as_ref().and_then(|size| size.constant()) {
            None => Population::Open { rate },
            Some(size) if rate > 0.0 => Population::SemiOpen { rate, size, backlog: *backlog },
            Some(size) => Population::Closed { size },
        };
        if *priority && matches!(population, Population::SemiOpen { backlog: None | Some(1..), .. }) {
            let classes = self.flows.starts.iter().filter(|start| start.pool == id).map(|start| start.class);
            lacks.add_if(self.has_ranks(classes), || Feature::Discipline { keyword: "priority", place: name.clone() });
        }
        population
    }

    fn speed(&mut self, id: NodeId, node: &Node, lacks: &mut Unsupported) -> Speed {
        let Node { name, discipline, capacity, service: _, buffer, breakdowns, patience } = node;
        lacks.add_if(buffer.is_some(), || Feature::Buffer(name.clone()));
        lacks.add_if(breakdowns.is_some(), || Feature::Breakdowns(name.clone()));
        lacks.add_if(patience.is_some(), || Feature::Patience(name.clone()));
        let visits: Vec<_> = self.visits_to(id).iter().filter(|visit| visit.number > 0.0).collect();
        let speed = match capacity {
            Capacity::Unlimited => return Speed::Infinite,
            Capacity::Servers(servers) if servers.at(0) >= self.most_present(&visits) => return Speed::Infinite,
            Capacity::Servers(servers) => Speed::Servers(servers.at(0)),
            Capacity::Speedup(speeds) => Speed::Listed(speeds.clone()),
        };
        // With times that are exponential and alike, the order of service does not move any mean.
        let is_ranked = match discipline {
            Discipline::Ps | Discipline::Delay => return speed,
            Discipline::Fcfs | Discipline::Lcfs | Discipline::Random => false,
            Discipline::Priority | Discipline::Preemptive => self.has_ranks(visits.iter().map(|visit| visit.class)),
        };
        lacks.add_if(is_ranked, || Feature::Discipline { keyword: discipline.keyword(), place: name.clone() });
        let alike = |visit: &&Visit| visit.service.is_exponential() && visit.service.mean() == visits[0].service.mean();
        if !visits.iter().all(alike) {
            self.sensitive.get_or_insert(id);
        }
        speed
    }

    /// The most customers that can be at a node with these visits at once.
    fn most_present(&self, visits: &[&Visit]) -> usize {
        let mut pools: Vec<_> = visits.iter().map(|visit| visit.pool).collect();
        pools.sort_unstable();
        pools.dedup();
        let size = |pool: PoolId| match self.chains[pool] {
            Population::Closed { size } | Population::SemiOpen { size, .. } => size,
            Population::Open { .. } => usize::MAX,
        };
        pools.into_iter().map(size).fold(0, usize::saturating_add)
    }

    fn has_ranks(&self, classes: impl Iterator<Item = ClassId>) -> bool {
        let mut ranks = classes.map(|class| {
            let Class { name: _, rank } = self.model.classes[class];
            rank
        });
        ranks.next().is_some_and(|first| ranks.any(|rank| rank != first))
    }
}

impl Visit<'_> {
    /// The service time that a customer of the pool needs here in all.
    pub fn demand(&self) -> f64 {
        self.number * self.service.mean()
    }
}

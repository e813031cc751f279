//! Which figures a model has.

use crate::ir::{
    Arrivals, ClassId, Discipline, FigureKey, FigurePath, Model, NodeFigure, NodeId, Place, Pool, PoolFigure, PoolId,
    SingleClass, SystemFigure, WhenFull,
};

const SATURATED: &str = "with `arrivals saturated` there is no arrival rate and no queue outside";
const UNLIMITED: &str = "an unlimited pool never runs out, so nobody waits for it or is lost";
const NO_BACKLOG: &str = "customers are lost only if the pool has a `backlog`";
const NO_PATIENCE: &str = "customers abandon only where there is a `patience`";

pub struct Availability<'m> {
    model: &'m Model,
    /// By pool, whether its arrivals are saturated.
    is_closed: Vec<bool>,
    /// By class, the pool that it arrives at.
    homes: Vec<Option<PoolId>>,
    has_blocking: bool,
    has_losses: bool,
    has_patience: bool,
    has_queues: bool,
}

impl<'m> Availability<'m> {
    pub fn of(model: &'m Model) -> Self {
        let (mut is_closed, mut homes) = (vec![false; model.pools.len()], vec![None; model.classes.len()]);
        for source in model.sources.iter() {
            match &source.arrivals {
                Arrivals::Stream { class, .. } => homes[*class] = Some(source.pool),
                Arrivals::Saturated { classes } => {
                    is_closed[source.pool] = true;
                    classes.iter().for_each(|&class| homes[class] = Some(source.pool));
                }
            }
        }
        let (nodes, pools) = (&model.nodes, &model.pools);
        let any_full = |when_full| nodes.iter().any(|node| node.buffer.is_some_and(|own| own.when_full == when_full));
        Self {
            model,
            is_closed,
            homes,
            has_blocking: any_full(WhenFull::Block),
            has_losses: any_full(WhenFull::Lose) || pools.iter().any(|pool| pool.backlog.is_some()),
            has_patience: nodes.iter().any(|node| node.patience.is_some())
                || pools.iter().any(|pool| pool.patience.is_some()),
            has_queues: nodes.iter().any(|node| node.discipline != Discipline::Delay)
                || pools.iter().any(|pool| pool.size.is_some()),
        }
    }

    /// Why the model lacks a figure, if it does.
    pub fn absence(&self, FigureKey { path, scope }: FigureKey) -> Option<&'static str> {
        use SystemFigure::{AdjustedArrivalRate, MaxArrivalRate, MaxLoad};
        if scope.step.is_some() && matches!(path, FigurePath::System(MaxArrivalRate | MaxLoad | AdjustedArrivalRate)) {
            return Some("this figure belongs to the whole cycle, not to one of its steps");
        }
        let of_class = scope.class.and_then(|class| self.absence_for(class, path));
        of_class.or_else(|| match path {
            FigurePath::System(figure) => self.of_system(figure, scope.class),
            FigurePath::Node(node, figure) => self.of_node(NodeId(node), figure),
            FigurePath::Pool(pool, figure) => self.of_pool(pool, figure),
            FigurePath::Fork(..)
            | FigurePath::Passage(_)
            | FigurePath::Quantile(_)
            | FigurePath::Probability(_)
            | FigurePath::Measure(_) => None,
        })
    }

    fn absence_for(&self, class: ClassId, path: FigurePath) -> Option<&'static str> {
        use {NodeFigure as N, PoolFigure as P, SystemFigure as S};
        let never_gets_to = |place| self.model.table(place, class).is_none().then_some("this class never gets there");
        match path {
            FigurePath::System(
                S::MaxArrivalRate | S::MaxLoad | S::AdjustedArrivalRate | S::PEmpty | S::PoolSize | S::PoolIdle,
            )
            | FigurePath::Pool(_, P::Size | P::Idle)
            | FigurePath::Node(_, N::PIdle | N::Down) => {
                Some("this figure belongs to no one class; leave the class out")
            }
            FigurePath::Node(node, _) => never_gets_to(Place::Node(NodeId(node))),
            FigurePath::Fork(fork, _) => never_gets_to(Place::Fork(fork)),
            FigurePath::System(_) | FigurePath::Passage(_) => self.homes[class]
                .is_none()
                .then_some("this figure goes by the class in which a customer arrived, and none arrives in this one"),
            FigurePath::Pool(..) | FigurePath::Quantile(_) | FigurePath::Probability(_) | FigurePath::Measure(_) => {
                None
            }
        }
    }

    fn of_node(&self, node: NodeId, figure: NodeFigure) -> Option<&'static str> {
        use NodeFigure as N;
        let node = &self.model.nodes[node];
        let (is_there, reason) = match figure {
            N::Utilization => (
                node.discipline != Discipline::Delay,
                "a `delay` node has no servers to keep busy; its `population` says how full it is",
            ),
            N::Blocked if self.has_blocking => (
                node.discipline != Discipline::Delay,
                "a `delay` node has no servers to block; its `population` includes those who are blocked",
            ),
            N::Blocked => (false, "no node has a `buffer` that could block it"),
            N::Down => (node.breakdowns.is_some(), "only a node with `mtbf` and `mttr` breaks down"),
            N::PLost => (
                node.buffer.is_some_and(|buffer| buffer.when_full != WhenFull::Block),
                "only a node with an `overflow` turns customers away",
            ),
            N::PAbandoned => (node.patience.is_some(), NO_PATIENCE),
            N::Visits | N::Throughput | N::PIdle | N::Population | N::Queue | N::Response | N::Wait => return None,
        };
        (!is_there).then_some(reason)
    }

    fn of_pool(&self, id: PoolId, figure: PoolFigure) -> Option<&'static str> {
        use PoolFigure as P;
        let Pool { size, backlog, patience, .. } = &self.model.pools[id];
        match figure {
            P::Throughput => None,
            _ if size.is_none() => Some(UNLIMITED),
            P::Size | P::Idle | P::Utilization => None,
            _ if self.is_closed[id] => Some(SATURATED),
            P::Queue | P::Wait | P::PWait => None,
            P::PLost => backlog.is_none().then_some(NO_BACKLOG),
            P::PAbandoned => patience.is_none().then_some(NO_PATIENCE),
        }
    }

    fn of_system(&self, figure: SystemFigure, class: Option<ClassId>) -> Option<&'static str> {
        use SystemFigure as S;
        let model = self.model;
        let homes = || class.map_or(&self.homes[..], |class| &self.homes[class.0..=class.0]).iter().flatten().copied();
        let is_closed = homes().all(|pool| self.is_closed[pool]);
        let has_external_queue = homes().any(|pool| self.of_pool(pool, PoolFigure::Wait).is_none());
        match figure {
            S::Throughput | S::Response => None,
            S::PAbandoned => (!self.has_patience).then_some(NO_PATIENCE),
            S::PLost if self.has_losses => None,
            S::PoolSize | S::PoolIdle | S::PoolUtilization => match model.main_pool() {
                Some(pool) => self.of_pool(pool, PoolFigure::Size),
                None => Some("customers arrive at several pools; name one, as in `pools.robots.utilization`"),
            },
            _ if is_closed => Some(SATURATED),
            S::ArrivalRate => None,
            S::MaxArrivalRate | S::MaxLoad => {
                (!self.has_queues).then_some("an open network of `delay` nodes can take any arrival rate")
            }
            _ if !has_external_queue => Some(UNLIMITED),
            S::PLost => Some(NO_BACKLOG),
            S::AdjustedArrivalRate => SingleClass::try_from(model)
                .is_err()
                .then_some("only the approximation `lc` has this figure, for one class and one pool"),
            S::ExternalQueue | S::ExternalWait | S::PWait | S::PEmpty => None,
        }
    }
}

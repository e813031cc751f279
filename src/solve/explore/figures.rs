//! From the totals of a solved chain to the figures of the whole, of each class and of each step.

use super::counters::{Counter, OfFork, OfNode, OfPool, OfSystem, Totals};
use super::journey::Journey;
use super::network::{Network, Node, Role};
use super::prospects::{ABANDONED, DONE, EARLY, LOST, WHOLE};
use super::sojourns::Sojourns;
use crate::ir::single_class::pool_alias;
use crate::ir::{
    ClassId, FigurePath, ForkFigure, ForkId, Model, NodeFigure, NodeId, Place, PoolFigure, PoolId, Scope, SystemFigure,
    WhenFull,
};
use crate::solve::error::SolveError;
use crate::solve::multiclass::traffic::Flows;
use crate::solve::solution::{Figure, Solution};

/// The scopes that are reported, and then each class in each step, which `worst` and `least` may ask for.
pub fn scopes(model: &Model) -> Vec<Scope> {
    let classes = model.scopes().filter_map(|scope| scope.class);
    let pairs = classes.flat_map(|class| {
        model.scopes().filter_map(move |scope| Some(Scope { class: Some(class), step: Some(scope.step?) }))
    });
    model.scopes().chain(pairs).collect()
}

/// About how many figures a solution has.
pub fn count(model: &Model) -> usize {
    let scopes = (model.classes.len() + 1) * model.timeline.map_or(1, |timeline| timeline.steps + 1);
    scopes * (model.nodes.len() + model.pools.len() + model.forks.len()) * NodeFigure::ALL.len()
}

/// Enters the figures that need no solving, and exist even in an unstable model.
pub fn enter_given(model: &Model, network: &Network, solution: &mut Solution) {
    for scope in scopes(model) {
        let streams = network.streams.iter().filter(|stream| scope.class.is_none_or(|class| class == stream.class));
        let rate = |step| streams.clone().map(|stream| stream.rate.at(step) * stream.mean_batch()).sum();
        if network.class_ids().any(|class| network.is_open(class) && scope.class.is_none_or(|own| own == class)) {
            solution.set(scope.key(SystemFigure::ArrivalRate), Figure::exact(time_average(model, scope, rate) + 0.0));
        }
        for (id, pool) in network.pool_ids().zip(&network.pools).filter(|_| scope.class.is_none()) {
            let Some(size) = &pool.size else { continue };
            let size = Figure::exact(time_average(model, scope, |step| size.at(step) as f64));
            solution.set(scope.key((id, PoolFigure::Size)), size);
            if model.main_pool() == Some(id) {
                solution.set(scope.key(SystemFigure::PoolSize), size);
            }
        }
    }
}

/// Enters the visits where the traffic equations give them: all start alike, and only chance steers them.
pub fn enter_visits(model: &Model, network: &Network, solution: &mut Solution) -> Result<(), SolveError> {
    let overflows = |node: &Node| node.buffer.is_some_and(|buffer| buffer.when_full != WhenFull::Block);
    let is_steered = network.has_dispatch() || network.nodes.iter().any(overflows);
    let may_leave = network.loses_inside() || network.has_patience_inside();
    if network.homes.iter().flatten().count() == 1 && !is_steered && !may_leave {
        for (node, visits) in Flows::new(model)?.node_visits(model).into_iter().enumerate() {
            solution.set((node, NodeFigure::Visits), Figure::exact(visits));
        }
    }
    Ok(())
}

/// The mean over a scope's time of a value in each step. A constant keeps its digits.
fn time_average(model: &Model, scope: Scope, value: impl Fn(usize) -> f64) -> f64 {
    let first = value(scope.step.unwrap_or(0));
    let Some(timeline) = model.timeline.filter(|_| scope.step.is_none()) else { return first };
    let excess = |step| (value(step) - first) * (timeline.span(step).1 - timeline.span(step).0);
    first + (0..timeline.steps).map(excess).sum::<f64>() / timeline.length()
}

pub fn enter(model: &Model, sojourns: &Sojourns, scope: Scope, solution: &mut Solution) {
    let network = sojourns.problem.network;
    let classes = scope.class.map_or_else(|| network.class_ids().collect(), |class| vec![class]);
    let (totals, main_pool) = (sojourns.totals(scope.step), model.main_pool());
    let mut entry = Entry { network, sojourns, totals, scope, classes, main_pool, solution };
    if entry.classes.iter().any(|&class| network.homes[class].is_some()) {
        entry.system();
        entry.external();
        network.pool_ids().for_each(|pool| entry.pool(pool));
    }
    (0..network.nodes.len()).for_each(|node| entry.node(NodeId(node)));
    (0..network.forks.len()).for_each(|fork| entry.fork(ForkId(fork)));
}

struct Entry<'a> {
    network: &'a Network,
    sojourns: &'a Sojourns<'a>,
    totals: &'a Totals,
    scope: Scope,
    classes: Vec<ClassId>,
    main_pool: Option<PoolId>,
    solution: &'a mut Solution,
}

impl Entry<'_> {
    /// Enters a ratio. A mean over nobody is absent.
    fn set(&mut self, path: impl Into<FigurePath>, amount: f64, per: f64) {
        let key = self.scope.key(path);
        let most = if key.path.is_share() { 1.0 } else { f64::INFINITY };
        self.solution.set(key, (per > 0.0).then(|| Figure::exact((amount / per).clamp(0.0, most) + 0.0)));
    }

    fn total(&self, counter: Counter) -> f64 {
        self.totals.of(counter, self.scope.class)
    }

    /// Enters the mean of one of a journey's times, over those that are done.
    fn set_time(&mut self, path: impl Into<FigurePath>, journey: Journey, lane: usize, classes: &[ClassId]) {
        if let Some(totals) = self.sojourns.of(journey, self.scope.step, classes) {
            self.set(path, totals[lane], totals[DONE]);
        }
    }

    /// Enters the share of the journeys that fail in some way. They belong to the step in which they started.
    fn set_failures(
        &mut self,
        path: impl Into<FigurePath>,
        counter: Counter,
        (journey, lane): (Journey, usize),
        classes: &[ClassId],
        started: f64,
    ) {
        if self.sojourns.is_balanced(self.scope.step) {
            self.set(path, self.total(counter), started);
        } else if let Some(totals) = self.sojourns.of(journey, self.scope.step, classes) {
            self.set(path, totals[lane], started);
        }
    }

    fn classes_where(&self, belongs: impl Fn(ClassId) -> bool) -> Vec<ClassId> {
        self.classes.iter().copied().filter(|&class| belongs(class)).collect()
    }

    fn system(&mut self) {
        let (network, classes) = (self.network, self.classes.clone());
        self.set(SystemFigure::Throughput, self.total(Counter::System(OfSystem::Finished)), self.totals.time);
        self.set_time(SystemFigure::Response, Journey::Customer, WHOLE, &classes);
        for index in 0..network.passages.len() {
            self.set_time(FigurePath::Passage(index), self.sojourns.passage(index), EARLY, &classes);
        }
        let (offered, journey) = (self.total(Counter::System(OfSystem::Offered)), self.sojourns.deciding_journey());
        if network.loses_inside() || network.pools.iter().any(|pool| pool.backlog.is_some()) {
            self.set_failures(SystemFigure::PLost, Counter::System(OfSystem::Lost), (journey, LOST), &classes, offered);
        }
        if network.has_patience_inside() || network.pools.iter().any(|pool| pool.impatience.is_some()) {
            let counter = Counter::System(OfSystem::Abandoned);
            self.set_failures(SystemFigure::PAbandoned, counter, (journey, ABANDONED), &classes, offered);
        }
    }

    fn external(&mut self) {
        let (network, totals) = (self.network, self.totals);
        let open = self.classes_where(|class| network.is_open(class));
        if open.is_empty() || !network.pools.iter().any(|pool| pool.role == Role::Open && pool.size.is_some()) {
            return;
        }
        let sum =
            |what| open.iter().map(|&class| totals.of(Counter::Pool(network.home(class), what), Some(class))).sum();
        self.set(SystemFigure::ExternalQueue, sum(OfPool::Queue), totals.time);
        self.set(SystemFigure::PWait, sum(OfPool::Delayed), sum(OfPool::Requests));
        self.set_time(SystemFigure::ExternalWait, self.sojourns.deciding_journey(), EARLY, &open);
        let queued = totals.slot(Counter::System(OfSystem::AnyWaiting), self.scope.class);
        self.set(SystemFigure::PEmpty, totals.time - queued, totals.time);
    }

    fn pool(&mut self, id: PoolId) {
        let (network, totals, pool) = (self.network, self.totals, &self.network.pools[id]);
        let users = self.classes_where(|class| pool.bit() != 0 || network.homes[class] == Some(id));
        if users.is_empty() {
            return;
        }
        let class = self.scope.class;
        let total = |what| totals.of(Counter::Pool(id, what), class);
        self.set((id, PoolFigure::Throughput), total(OfPool::Taken), totals.time);
        if pool.size.is_none() {
            return;
        }
        // While a pool that has shrunk has more in use than its size, those count as its size.
        let idle = totals.slot(Counter::Pool(id, OfPool::Idle), None);
        self.set(
            (id, PoolFigure::Utilization),
            total(OfPool::Used),
            totals.of(Counter::Pool(id, OfPool::Used), None) + idle,
        );
        if class.is_none() {
            self.set((id, PoolFigure::Idle), idle, totals.time);
        }
        if self.main_pool == Some(id) {
            for figure in [PoolFigure::Utilization, PoolFigure::Idle] {
                self.solution.set(self.scope.key(pool_alias(figure)), self.solution.get(self.scope.key((id, figure))));
            }
        }
        let journey = match pool.role {
            Role::Closed(_) => return,
            Role::Open => Journey::Admission,
            Role::Second(_) => Journey::Resource(id),
        };
        let requests = total(OfPool::Requests);
        self.set((id, PoolFigure::Queue), total(OfPool::Queue), totals.time);
        self.set((id, PoolFigure::PWait), total(OfPool::Delayed), requests);
        self.set_time((id, PoolFigure::Wait), journey, EARLY, &users);
        if pool.backlog.is_some() {
            self.set((id, PoolFigure::PLost), total(OfPool::TurnedAway), requests);
        }
        if pool.impatience.is_some() {
            let counter = Counter::Pool(id, OfPool::Abandoned);
            self.set_failures((id, PoolFigure::PAbandoned), counter, (journey, ABANDONED), &users, requests);
        }
    }

    fn node(&mut self, id: NodeId) {
        let (network, totals, node) = (self.network, self.totals, &self.network.nodes[id]);
        let visitors = self.classes_where(|class| network.table_index(Place::Node(id), class).is_some());
        let class = self.scope.class;
        if visitors.is_empty() && class.is_some() {
            return;
        }
        let total = |what| totals.of(Counter::Node(id, what), class);
        // The totals stop at a horizon, where some customers still have visits to make.
        if self.scope.step.is_some() || self.sojourns.is_balanced(None) {
            let finished = totals.of(Counter::System(OfSystem::Finished), None);
            self.set((id, NodeFigure::Visits), total(OfNode::Completed), finished);
        }
        self.set((id, NodeFigure::Throughput), total(OfNode::Completed), totals.time);
        self.set((id, NodeFigure::Population), total(OfNode::Present), totals.time);
        self.set((id, NodeFigure::Queue), total(OfNode::Queue), totals.time);
        self.set(
            (id, NodeFigure::PIdle),
            totals.time - totals.slot(Counter::Node(id, OfNode::AnyPresent), class),
            totals.time,
        );
        self.set_time((id, NodeFigure::Wait), Journey::Visit(id), EARLY, &visitors);
        self.set_time((id, NodeFigure::Response), Journey::Visit(id), WHOLE, &visitors);
        let servers = totals.slot(Counter::Node(id, OfNode::Servers), None);
        self.set((id, NodeFigure::Utilization), total(OfNode::Serving), servers);
        if network.has_blocking() {
            self.set((id, NodeFigure::Blocked), total(OfNode::Blocked), servers);
        }
        if node.breakdowns.is_some() {
            self.set((id, NodeFigure::Down), total(OfNode::Down), servers);
        }
        let offered = total(OfNode::Entered) + total(OfNode::TurnedAway);
        if node.buffer.is_some_and(|buffer| buffer.when_full != WhenFull::Block) {
            self.set((id, NodeFigure::PLost), total(OfNode::TurnedAway), offered);
        }
        if node.impatience.is_some() {
            let counter = Counter::Node(id, OfNode::Abandoned);
            self.set_failures(
                (id, NodeFigure::PAbandoned),
                counter,
                (Journey::Visit(id), ABANDONED),
                &visitors,
                offered,
            );
        }
    }

    fn fork(&mut self, id: ForkId) {
        let visitors = self.classes_where(|class| self.network.table_index(Place::Fork(id), class).is_some());
        if visitors.is_empty() {
            return;
        }
        self.set((id, ForkFigure::Throughput), self.total(Counter::Fork(id, OfFork::Joined)), self.totals.time);
        self.set_time((id, ForkFigure::Response), Journey::Fork(id), WHOLE, &visitors);
        if let Some(parts) = self.sojourns.of(Journey::Join(id), self.scope.step, &visitors) {
            self.set((id, ForkFigure::Wait), parts[WHOLE] - parts[EARLY], parts[DONE]);
        }
    }
}

//! Which figures a model has, and which of them its form leaves only one value.

use rustc_hash::FxHashSet;

use super::given;
use super::ratios::Ratios;
use crate::ir::{
    ClassId, Discipline, Duration, FigureKey, FigurePath, ForkFigure, ForkId, NodeFigure, NodeId, Place, PoolFigure,
    PoolId, Scope, SystemFigure, Term, WhenFull,
};
use crate::solve::general::forecast::Forecast;
use crate::solve::general::layout::parts::{Layout, NONE, Role, UNLIMITED};

pub struct Catalogue<'a> {
    layout: &'a Layout,
    forecast: &'a Forecast,
    main_pool: Option<PoolId>,
    has_blocking: bool,
    has_overflow: bool,
    has_losses: bool,
    has_patience: bool,
    has_external_queue: bool,
    /// Whether a customer may have to wait at the pool that it arrives at.
    may_wait_outside: bool,
    /// For each node, whether a customer may be blocked there, and whether one ever comes.
    may_block: Vec<bool>,
    is_visited: Vec<bool>,
}

impl<'a> Catalogue<'a> {
    pub fn new(layout: &'a Layout, forecast: &'a Forecast) -> Self {
        let model = &layout.model;
        let policies = || layout.nodes.iter().filter_map(|node| Some(node.buffer?.when_full));
        let has_blocking = policies().any(|policy| policy == WhenFull::Block);
        let has_overflow = policies().any(|policy| matches!(policy, WhenFull::Overflow(_)));
        let may_lead_to_full_node = |place: Place| match place {
            Place::Node(node) => layout.nodes[node].buffer.is_some_and(|buffer| buffer.when_full != WhenFull::Lose),
            Place::Pool(pool) => matches!(layout.pools[pool].role, Role::Closed { .. }),
            Place::Junction(_) => true,
            Place::Fork(_) | Place::Join(_) => false,
        };
        let may_block = |node| {
            let mut routes = model.tables(Place::Node(NodeId(node))).iter().flat_map(|table| &table.routes);
            has_blocking && routes.any(|route| may_lead_to_full_node(route.to))
        };
        let semi_open = || layout.pools.iter().filter(|pool| pool.role == Role::SemiOpen);
        let visits = forecast.flows.node_visits(model);
        Self {
            layout,
            forecast,
            main_pool: model.main_pool(),
            has_blocking,
            has_overflow,
            has_losses: policies().any(|policy| policy != WhenFull::Block)
                || model.pools.iter().any(|pool| pool.backlog.is_some()),
            has_patience: model.pools.iter().any(|pool| pool.patience.is_some())
                || model.nodes.iter().any(|node| node.patience.is_some()),
            has_external_queue: semi_open().next().is_some(),
            may_wait_outside: semi_open().any(|pool| pool.backlog > 0),
            may_block: (0..model.nodes.len()).map(may_block).collect(),
            is_visited: visits
                .iter()
                .map(|&visits| {
                    visits > 0.0
                        || has_overflow
                        || forecast.flows.is_reducible
                        || model.sources.len() > layout.streams.len() && model.has_classes()
                })
                .collect(),
        }
    }

    /// Every figure to report, then those that only the formulas use.
    pub fn keys(&self, ratios: &Ratios) -> Vec<FigureKey> {
        let (layout, model) = (self.layout, &self.layout.model);
        let mut keys = Vec::new();
        for scope in model.scopes() {
            let mut add = |paths: &mut dyn Iterator<Item = FigurePath>| keys.extend(paths.map(|path| scope.key(path)));
            if scope.class.is_none_or(|class| layout.classes[class].pool != NONE) {
                add(&mut SystemFigure::ALL.iter().filter(|&&figure| self.has_system(figure, scope)).map(|&f| f.into()));
                add(&mut (0..model.passages.len()).map(FigurePath::Passage));
            }
            add(&mut (0..model.quantiles.len()).map(FigurePath::Quantile));
            add(&mut (0..model.probabilities.len()).map(FigurePath::Probability));
            for pool in (0..model.pools.len()).map(PoolId) {
                if scope.class.is_none_or(|class| ratios.users(pool).binary_search(&class.0).is_ok()) {
                    add(&mut PoolFigure::ALL
                        .iter()
                        .filter(|&&f| self.has_pool(pool, f, scope))
                        .map(|&f| (pool, f).into()));
                }
            }
            if scope.class.is_none() {
                (0..model.nodes.len()).for_each(|node| self.add_place(Place::Node(NodeId(node)), scope, &mut keys));
                (0..model.forks.len()).for_each(|fork| self.add_place(Place::Fork(ForkId(fork)), scope, &mut keys));
            }
        }
        for table in model.routing.iter().filter(|_| model.has_classes()) {
            self.add_place(table.from, Scope::of_class(table.class), &mut keys);
        }
        let used =
            || model.terms.iter().filter_map(|term| if let Term::Figure(key) = term { Some(*key) } else { None });
        if used().next().is_some() {
            let mut known: FxHashSet<_> = keys.iter().copied().collect();
            let scopes = model.scopes().take(if model.measures.is_empty() { 1 } else { usize::MAX });
            let wanted = scopes.flat_map(|scope| used().map(move |key| key.within(scope)));
            keys.extend(wanted.filter(|&key| self.applies(key) && known.insert(key)));
        }
        keys
    }

    /// A class has no figures where it never comes.
    fn applies(&self, key: FigureKey) -> bool {
        let Some(class) = key.scope.class else { return true };
        match key.path {
            FigurePath::System(_) | FigurePath::Pool(..) | FigurePath::Passage(_) => {
                self.layout.classes[class].pool != NONE
            }
            FigurePath::Node(..) | FigurePath::Fork(..) | FigurePath::Quantile(_) | FigurePath::Probability(_) => true,
            FigurePath::Measure(_) => false,
        }
    }

    fn add_place(&self, place: Place, scope: Scope, keys: &mut Vec<FigureKey>) {
        match place {
            Place::Node(node) => {
                let figures = NodeFigure::ALL.iter().filter(|&&figure| self.has_node(node, figure, scope));
                keys.extend(figures.map(|&figure| scope.key((node, figure))));
            }
            Place::Fork(fork) => keys.extend(ForkFigure::ALL.iter().map(|&figure| scope.key((fork, figure)))),
            Place::Pool(_) | Place::Join(_) | Place::Junction(_) => {}
        }
    }

    fn has_system(&self, figure: SystemFigure, scope: Scope) -> bool {
        use SystemFigure::*;
        let is_closed = |class: ClassId| {
            matches!(self.layout.pools[self.layout.classes[class].pool as usize].role, Role::Closed { .. })
        };
        let of_main = |figure| self.main_pool.is_some_and(|pool| self.has_pool(pool, figure, scope));
        match figure {
            Throughput | Response => true,
            PLost => self.has_losses,
            PAbandoned => self.has_patience,
            ExternalQueue | ExternalWait | PWait => self.has_external_queue && !scope.class.is_some_and(is_closed),
            PEmpty => self.has_external_queue && scope.class.is_none(),
            PoolIdle => of_main(PoolFigure::Idle),
            PoolUtilization => of_main(PoolFigure::Utilization),
            ArrivalRate | MaxArrivalRate | AdjustedArrivalRate | PoolSize | MaxLoad => false,
        }
    }

    fn has_pool(&self, id: PoolId, figure: PoolFigure, scope: Scope) -> bool {
        let pool = &self.layout.pools[id];
        let has_queue = pool.is_finite() && matches!(pool.role, Role::SemiOpen | Role::Second);
        match figure {
            PoolFigure::Size => false,
            PoolFigure::Throughput => true,
            PoolFigure::Idle => pool.is_finite() && scope.class.is_none(),
            PoolFigure::Utilization => pool.is_finite(),
            PoolFigure::Queue | PoolFigure::Wait | PoolFigure::PWait => has_queue,
            PoolFigure::PLost => has_queue && pool.backlog != UNLIMITED,
            PoolFigure::PAbandoned => has_queue && !pool.patience.is_empty(),
        }
    }

    fn has_node(&self, id: NodeId, figure: NodeFigure, scope: Scope) -> bool {
        use NodeFigure::*;
        let node = &self.layout.nodes[id];
        match figure {
            Visits => scope != Scope::WHOLE || !given::has_exact_visits(self.layout, self.forecast),
            Throughput | Population | Queue | Response | Wait => true,
            PIdle => scope.class.is_none(),
            Utilization => node.most_servers != UNLIMITED,
            Blocked => self.has_blocking && node.most_servers != UNLIMITED,
            Down => node.breakdowns.is_some(),
            PLost => node.buffer.is_some_and(|buffer| buffer.when_full != WhenFull::Block),
            PAbandoned => self.layout.model.nodes[id].patience.is_some(),
        }
    }

    /// The value of a figure that needs no run.
    pub fn fixed(&self, key: FigureKey) -> Option<f64> {
        let (layout, model, scope) = (self.layout, &self.layout.model, key.scope);
        match key.path {
            FigurePath::System(figure) => self.fixed_of_system(figure, scope),
            FigurePath::Pool(pool, figure) => self.fixed_of_pool(pool, figure, scope),
            FigurePath::Node(node, NodeFigure::Visits)
                if scope.step.is_none() && given::has_exact_visits(layout, self.forecast) =>
            {
                let flows = &self.forecast.flows;
                let stops = layout.stops[layout.nodes[node].stops.clone()].iter();
                let own = stops.filter(|stop| scope.class.is_none_or(|class| class == stop.class));
                Some(own.fold(0.0, |sum, stop| sum + flows.visits_per_customer(stop.exit as usize)))
            }
            FigurePath::Node(node, figure) => self.fixed_of_node(node, figure, scope),
            FigurePath::Quantile(index) => self.is_always_zero(model.quantiles[index].of).then_some(0.0),
            FigurePath::Probability(index) => {
                let probability = model.probabilities[index];
                self.is_always_zero(probability.of).then(|| probability.comparison.apply(&[0.0, probability.threshold]))
            }
            FigurePath::Fork(..) | FigurePath::Passage(_) | FigurePath::Measure(_) => None,
        }
    }

    fn is_always_zero(&self, duration: Duration) -> bool {
        match duration {
            Duration::ExternalWait => !self.may_wait_outside && !self.layout.streams.is_empty(),
            Duration::NodeWait(node) => !self.may_queue(node.0),
            Duration::PoolWait(pool) => {
                let pool = &self.layout.pools[pool];
                !pool.is_finite() || pool.backlog == 0 || matches!(pool.role, Role::Closed { .. })
            }
            Duration::Response | Duration::Passage(_) | Duration::NodeResponse(_) => false,
        }
    }

    fn may_queue(&self, index: usize) -> bool {
        let (layout, node) = (self.layout, &self.layout.nodes[index]);
        let servers = node.servers.constant();
        let customers = layout.model.pool_size().filter(|_| layout.splits.is_empty());
        let has_enough = servers.zip(customers).is_some_and(|(servers, customers)| servers as usize >= customers);
        // A route from a node to itself leads past a buffer, but then to the server that it has just freed.
        let has_no_places = servers.is_some() && node.buffer.is_some_and(|buffer| buffer.places == 0);
        node.has_queue() && !has_enough && !(has_no_places && node.discipline != Discipline::Preemptive)
    }

    fn fixed_of_system(&self, figure: SystemFigure, scope: Scope) -> Option<f64> {
        use SystemFigure::*;
        let of_main = |figure| self.fixed_of_pool(self.main_pool?, figure, scope);
        match figure {
            ArrivalRate => given::arrival_rate(self.layout, scope),
            PLost => (!self.has_losses).then_some(0.0),
            PAbandoned => (!self.has_patience).then_some(0.0),
            ExternalQueue | ExternalWait => self.is_always_zero(Duration::ExternalWait).then_some(0.0),
            PWait => (!self.has_external_queue && !self.layout.streams.is_empty()).then_some(0.0),
            PEmpty => self.is_always_zero(Duration::ExternalWait).then_some(1.0),
            PoolSize => of_main(PoolFigure::Size),
            PoolIdle => of_main(PoolFigure::Idle),
            PoolUtilization => of_main(PoolFigure::Utilization),
            Throughput | Response | MaxArrivalRate | AdjustedArrivalRate | MaxLoad => None,
        }
    }

    fn fixed_of_pool(&self, id: PoolId, figure: PoolFigure, scope: Scope) -> Option<f64> {
        let pool = &self.layout.pools[id];
        let is_closed = matches!(pool.role, Role::Closed { .. });
        match figure {
            PoolFigure::Size => given::pool_size(&self.layout.model, id, scope),
            PoolFigure::Idle => is_closed.then_some(0.0),
            PoolFigure::Utilization => {
                (is_closed && scope.class.is_none() && pool.size.constant().is_some()).then_some(1.0)
            }
            PoolFigure::Queue | PoolFigure::Wait => self.is_always_zero(Duration::PoolWait(id)).then_some(0.0),
            PoolFigure::PWait => (!pool.is_finite()).then_some(0.0),
            PoolFigure::PLost => (pool.backlog == UNLIMITED).then_some(0.0),
            PoolFigure::PAbandoned => pool.patience.is_empty().then_some(0.0),
            PoolFigure::Throughput => None,
        }
    }

    fn fixed_of_node(&self, index: usize, figure: NodeFigure, scope: Scope) -> Option<f64> {
        use NodeFigure::*;
        let (node, named) = (&self.layout.nodes[index], &self.layout.model.nodes[index]);
        let has_servers = node.most_servers != UNLIMITED;
        let is_zero = match figure {
            // A node without traffic has the times of a lone visit, so that a sweep of a share down to 0 has no hole.
            Response if !self.is_visited[index] => {
                let class = scope.class.or_else(|| Some(self.layout.stops[node.stops.clone()].first()?.class))?;
                return Some(named.service.get(class)?.mean() / node.speed(1));
            }
            PIdle => return (!self.is_visited[index]).then_some(1.0),
            Utilization | Blocked | Down if !has_servers => false,
            _ if !self.is_visited[index] => true,
            Queue | Wait => !self.may_queue(index),
            Blocked => !self.may_block[index],
            Down => node.breakdowns.is_none(),
            PLost | PAbandoned => !self.has_node(NodeId(index), figure, scope),
            Visits | Throughput | Utilization | Population | Response => false,
        };
        is_zero.then_some(0.0)
    }

    /// Whether a node should see customers even without an overflow.
    pub fn expects_visits(&self, node: usize) -> bool {
        self.is_visited[node] && !self.has_overflow
    }
}

//! The uncertainty that the spread between replications cannot show.
//!
//! Replications that all missed something rare agree with each other perfectly. So an interval is widened by
//! what the run could have missed: by the rule of three, a thing not seen in n independent trials may have a
//! probability of up to 3/n. The same goes for the longest times of a heavy tail.

use super::ratios::Ratios;
use crate::ir::{
    Arrivals, Discipline, Distribution, FigureKey, FigurePath, ForkFigure, NodeFigure, PoolFigure, PoolId, Scope,
    SystemFigure,
};
use crate::solve::general::forecast::{capacity, mean, services};
use crate::solve::general::layout::endless::Endless;
use crate::solve::general::layout::sums::{ClassSum, StopSum};
use crate::solve::general::setup::Setup;
use crate::solve::sampling::sample::{FEW, Sample};
use crate::solve::sampling::tails;
use crate::solve::sampling::words::count;
use crate::solve::solution::Solution;

/// Nodes named in one warning.
const NAMED: usize = 3;

pub struct Doubt<'a> {
    setup: &'a Setup<'a>,
    ratios: &'a Ratios<'a>,
    sample: &'a Sample<'a>,
    /// The nodes that were visited too rarely to estimate.
    rare: Vec<usize>,
    /// The time that unseen visits and the unseen ends of tails may add to a customer's stay.
    missed_stay: f64,
    /// For each node, the share of its mean time and of its mean wait that lies beyond the run's longest times.
    missed_time: Vec<f64>,
    missed_wait: Vec<f64>,
    /// The largest of the latter.
    most_missed_wait: f64,
    /// The nodes whose times are so heavy-tailed that the mean wait behind them is infinite.
    unbounded: Vec<usize>,
}

/// How a figure grows with the times in a model.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Rate,
    Share,
    /// A mean number of customers, and a mean time, that include waiting.
    Length,
    Time,
    Other,
}

impl<'a> Doubt<'a> {
    pub fn new(
        setup: &'a Setup,
        endless: &Endless,
        ratios: &'a Ratios,
        sample: &'a Sample,
        expects_visits: impl Fn(usize) -> bool,
    ) -> Self {
        let nodes = setup.layout.nodes.len();
        let whole = ratios.read(sample.sums(), Scope::WHOLE);
        let visits: Vec<f64> = (0..nodes).map(|node| whole.stops(node, StopSum::Visits)).collect();
        let mut doubt = Self {
            setup,
            ratios,
            sample,
            rare: (0..nodes).filter(|&node| visits[node] < FEW && expects_visits(node)).collect(),
            missed_stay: 0.0,
            missed_time: vec![0.0; nodes],
            missed_wait: vec![0.0; nodes],
            most_missed_wait: 0.0,
            unbounded: Vec::new(),
        };
        let (mut longest_missed, flows) = (0.0f64, &setup.forecast.flows);
        for (table, node, service) in services(&setup.layout.model) {
            let work = flows.visits_per_customer(table) * service.mean();
            if visits[node] < FEW {
                longest_missed = longest_missed.max(work);
            }
            let share = tails::missed_share(service, 1.0, visits[node]);
            doubt.missed_stay += share * work;
            doubt.missed_time[node] = doubt.missed_time[node].max(share);
            // Where k long services at once overload a queue, its mean wait goes with the moment of order 1 + 1/k,
            // as Scheller-Wolf and Vesilo showed for several servers.
            let Some(order) = doubt.spare_servers(endless, node.0, flows.origins[table]).map(|spare| 1.0 + 1.0 / spare)
            else {
                continue;
            };
            doubt.missed_wait[node] = doubt.missed_wait[node].max(tails::missed_share(service, order, visits[node]));
            if order >= tails::index(service) && work > 0.0 && doubt.unbounded.last() != Some(&node.0) {
                doubt.unbounded.push(node.0);
            }
        }
        doubt.missed_stay += longest_missed;
        doubt.most_missed_wait = doubt.missed_wait.iter().copied().fold(0.0, f64::max);
        doubt
    }

    /// How many endless services at a node it takes to make a queue grow without bound, if any number does.
    fn spare_servers(&self, endless: &Endless, node: usize, home: Option<PoolId>) -> Option<f64> {
        let Setup { layout, forecast, .. } = self.setup;
        if endless.is_empty() || layout.has_horizon() {
            return None;
        }
        let plan = &layout.nodes[node];
        let spare = |places: f64, work: f64| (places - work.floor()).ceil().max(1.0);
        let servers = if plan.speeds.is_some() { 1.0 } else { capacity(&layout.model.nodes[node]) };
        let is_bypassed = plan.discipline == Discipline::Delay || plan.discipline == Discipline::Ps;
        let sheds = layout.stops[plan.stops.clone()].iter().all(|stop| stop.patience.is_some());
        let at_node = (!is_bypassed && !sheds).then(|| spare(servers, forecast.node_work[node]));
        let pools =
            plan.needs.iter().map(|&pool| PoolId(pool as usize)).chain(home).filter(|_| !endless.claims.is_empty());
        let at_pools = pools
            .filter_map(|pool| Some(spare(mean(layout.model.pools[pool].size.as_ref()?), forecast.pool_work[pool])));
        at_node.into_iter().chain(at_pools).min_by(f64::total_cmp)
    }

    /// Whether a figure is a mean that heavy tails make infinite, whatever a finite run says.
    pub fn may_be_infinite(&self, path: FigurePath) -> bool {
        let grows = matches!(kind(path), Kind::Length | Kind::Time) && !self.unbounded.is_empty();
        match path {
            FigurePath::Node(node, _) => {
                let layout = self.setup.layout;
                let is_open = layout.pools.iter().any(|pool| !pool.is_finite());
                grows && is_open && layout.nodes[node].has_queue() && self.unbounded.contains(&node)
            }
            _ => grows,
        }
    }

    /// What to add to the half-width of a figure.
    pub fn about(&self, key: FigureKey, value: f64) -> f64 {
        let FigurePath::Quantile(index) = key.path else {
            let is_unseen = self.sample.is_unseen(|sums| self.ratios.figure(key, sums), key.path.is_share());
            return self.missed(key.path, value) + if is_unseen { self.unseen(key, value) } else { 0.0 };
        };
        if self.is_too_far_out(index, key.scope) { value.max(self.setup.forecast.stay) } else { 0.0 }
    }

    fn is_too_far_out(&self, index: usize, scope: Scope) -> bool {
        let quantile = self.setup.layout.model.quantiles[index];
        self.ratios.read(self.sample.sums(), scope).count(quantile.of) * quantile.level.min(1.0 - quantile.level) < FEW
    }

    fn missed(&self, path: FigurePath, value: f64) -> f64 {
        match (path, kind(path)) {
            (FigurePath::Node(node, _), Kind::Length | Kind::Time) => {
                value * self.missed_time[node].max(self.missed_wait[node])
            }
            (FigurePath::Node(node, NodeFigure::Utilization), _) => value * self.missed_time[node],
            (FigurePath::System(SystemFigure::Response) | FigurePath::Passage(_), _) => {
                self.missed_stay + (value - self.setup.forecast.stay).max(0.0) * self.most_missed_wait
            }
            (_, Kind::Length | Kind::Time) => value * self.most_missed_wait,
            _ => 0.0,
        }
    }

    /// How large a figure could be without most replications noticing.
    fn unseen(&self, key: FigureKey, value: f64) -> f64 {
        let Setup { layout, forecast, dynamics, .. } = self.setup;
        let read = |scope| self.ratios.read(self.sample.sums(), scope);
        let (own, everybody) = (read(key.scope), read(Scope { class: None, ..key.scope }));
        let offered = everybody.customers(ClassSum::Offered);
        let mut probability =
            self.sample.unseen_probability(dynamics.relaxation) * self.sample.customers() as f64 / offered.max(1.0);
        if let Some(timeline) = layout.timeline {
            // Each cycle or run is a trial of its own, however few customers it has.
            probability = probability.min(3.0 * timeline.length() / read(Scope::WHOLE).time());
        }
        let (trials, time) = match key.path {
            FigurePath::Node(node, _) => {
                let times = layout.model.nodes[node].service.values().map(Distribution::mean);
                (own.stops(node, StopSum::Visits), times.fold(0.0, f64::max))
            }
            _ => (own.customers(ClassSum::Offered), forecast.stay / dynamics.population.max(1.0).sqrt()),
        };
        let (flow, for_one) = (3.0 / own.time(), probability.max(3.0 / trials).min(1.0));
        match (key.path, kind(key.path)) {
            (FigurePath::Node(_, NodeFigure::Visits), _) => 3.0 / offered.max(1.0),
            (FigurePath::Node(_, NodeFigure::Population), _) => flow * time,
            (FigurePath::Node(_, NodeFigure::Utilization), _) if value < 0.5 => (flow * time).min(1.0),
            (FigurePath::Node(_, NodeFigure::PIdle), _) if value > 0.5 => (flow * time).min(1.0),
            (_, Kind::Rate) => flow,
            (_, Kind::Time) => for_one * time,
            (_, Kind::Share) if trials > 0.0 => for_one,
            (_, Kind::Share | Kind::Length | Kind::Other) => probability.min(1.0),
        }
    }

    /// Warns of what the run saw too little of.
    pub fn warn(&self, solution: &mut Solution) {
        let model = &self.setup.layout.model;
        if !self.rare.is_empty() {
            solution.warn(format!(
                "too few visits to {} were simulated: the figures there are rough or missing, and the others may lack their effect",
                self.names(&self.rare)
            ));
        }
        if !self.unbounded.is_empty() {
            solution.warn(format!(
                "the times at {} have so heavy a tail that the mean wait behind them is infinite, so mean waits, queues and \
                 responses are left out; ask for a quantile or a probability",
                self.names(&self.unbounded)
            ));
        } else {
            let at_nodes = services(model).map(|(_, node, time)| (Some(node), time));
            let gaps = model.sources.iter().filter_map(|source| match &source.arrivals {
                Arrivals::Stream { gap, .. } => Some((None, gap)),
                Arrivals::Saturated { .. } => None,
            });
            let wild = at_nodes.chain(gaps).find(|(_, time)| tails::index(time) <= 2.0).and_then(|(node, time)| {
                let what = node.map_or("the gaps between arrivals".into(), |node| {
                    format!("the times at `{}`", model.nodes[node].name)
                });
                tails::warning(&what, time)
            });
            solution.warnings.extend(wild.map(Into::into));
        }
        if (0..model.quantiles.len()).any(|index| {
            self.is_too_far_out(index, Scope::WHOLE)
                && solution.get(FigurePath::Quantile(index)).is_some_and(|figure| figure.half_width.is_some())
        }) {
            let warning =
                crate::solve::Message::from("too few customers fell beyond a quantile to estimate it; raise ");
            solution.warn(warning.option_name("customers"));
        }
    }

    fn names(&self, nodes: &[usize]) -> String {
        let model = &self.setup.layout.model;
        let names: Vec<_> = nodes.iter().take(NAMED).map(|&node| format!("`{}`", model.nodes[node].name)).collect();
        let more = nodes.len() - names.len();
        names.join(", ") + &if more > 0 { format!(" and {} more", count(more as f64)) } else { String::new() }
    }
}

pub fn is_time(path: FigurePath) -> bool {
    kind(path) == Kind::Time
}

fn kind(path: FigurePath) -> Kind {
    match path {
        _ if path.is_share() => Kind::Share,
        FigurePath::System(SystemFigure::Throughput)
        | FigurePath::Node(_, NodeFigure::Throughput)
        | FigurePath::Pool(_, PoolFigure::Throughput)
        | FigurePath::Fork(_, ForkFigure::Throughput) => Kind::Rate,
        FigurePath::System(SystemFigure::ExternalQueue)
        | FigurePath::Node(_, NodeFigure::Population | NodeFigure::Queue)
        | FigurePath::Pool(_, PoolFigure::Queue) => Kind::Length,
        FigurePath::System(SystemFigure::Response | SystemFigure::ExternalWait)
        | FigurePath::Node(_, NodeFigure::Response | NodeFigure::Wait)
        | FigurePath::Pool(_, PoolFigure::Wait)
        | FigurePath::Fork(_, ForkFigure::Response | ForkFigure::Wait)
        | FigurePath::Passage(_) => Kind::Time,
        _ => Kind::Other,
    }
}

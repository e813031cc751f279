//! The uncertainty that the spread between replications cannot show.
//!
//! Replications that all missed something rare agree with each other perfectly. So an interval is widened by
//! what the run could have missed: a rarely visited node, the far end of a heavy tail, or any wait at all.

use super::dynamics::residual_factor;
use super::setup::Setup;
use super::sums::{self, SystemSum};
use crate::ir::single_class::{Arrivals, Capacity, Discipline, Place, Shape};
use crate::ir::{FigurePath, NodeFigure, SystemFigure};
use crate::solve::message::Message;
use crate::solve::options::Engine;
use crate::solve::sampling::sample::{FEW, Sample};
use crate::solve::sampling::tails;
use crate::solve::sampling::words::count;
use crate::solve::solution::{Basis, Solution};

/// The most by which the vector engine's sums of single floats are off.
const SINGLE_ROUNDING: f64 = 1e-5;
/// A queue is taken to drain at no less than this share of its capacity.
const LEAST_SLACK: f64 = 0.01;
/// Nodes named in one warning.
const NAMED: usize = 3;

pub struct Doubt<'a> {
    setup: &'a Setup<'a>,
    sample: &'a Sample<'a>,
    /// The nodes that were visited too rarely to estimate.
    rare: Vec<usize>,
    /// What the visits that were missed may add to a customer's time in the network.
    missed_work: f64,
    /// What they may add to the external wait.
    missed_wait: f64,
    /// For each node, the share of the queueing behind it that the missed end of its tail may cause.
    missed_tail: Vec<f64>,
    /// The nodes whose tails are so heavy that the mean wait behind them may be infinite.
    unbounded: Vec<usize>,
}

impl<'a> Doubt<'a> {
    pub fn new(setup: &'a Setup, sample: &'a Sample) -> Self {
        let (rare, missed_tail, unbounded) = Default::default();
        let mut doubt = Self { setup, sample, rare, missed_work: 0.0, missed_wait: 0.0, missed_tail, unbounded };
        doubt.allow_for_rare_nodes();
        doubt.allow_for_heavy_tails();
        doubt
    }

    fn allow_for_rare_nodes(&mut self) {
        let Setup { network, visits, dynamics, .. } = self.setup;
        // One long visit takes one resource away. A queue builds up meanwhile if the others cannot cope.
        let longest_wait = match network.shape() {
            Shape::SemiOpen { size, backlog, .. } if dynamics.load * size as f64 >= size as f64 - 1.0 => {
                backlog.map_or(f64::INFINITY, |backlog| backlog as f64 / dynamics.throughput)
            }
            _ => 0.0,
        };
        let customers = self.sample.customers() as f64;
        let seen = |node: usize| visits[node] * customers / residual_factor(&network.nodes[node].timing);
        self.rare = (0..visits.len()).filter(|&node| seen(node) < FEW).collect();
        // Many rare nodes together are seen often enough. Only the longest few visits can have been missed.
        let mut longest = self.rare.clone();
        longest.sort_by(|&a, &b| self.residual(b).total_cmp(&self.residual(a)));
        let mut together = 0.0;
        for node in longest {
            self.missed_work += visits[node] * self.time(node);
            self.missed_wait += self.wait_behind(node, self.residual(node).min(longest_wait));
            together += seen(node);
            if together >= FEW {
                break;
            }
        }
    }

    fn allow_for_heavy_tails(&mut self) {
        let Setup { network, visits, dynamics, .. } = self.setup;
        let (customers, sums) = (self.sample.customers() as f64, self.sample.sums());
        let wait = sums.get(SystemSum::Wait as usize) / sums.get(SystemSum::Admitted as usize);
        for (index, node) in network.nodes.iter().enumerate() {
            let draws = visits[index] * customers;
            self.missed_work += tails::missed_share(&node.timing, 1.0, draws) * visits[index] * self.time(index);
            // Where k long services at once overload a queue, its mean wait goes with the moment of order
            // 1 + 1/k, as Scheller-Wolf and Vesilo showed for several servers.
            let order = self.spare_servers(index).map(|spare| 1.0 + 1.0 / spare);
            let share = order.map_or(0.0, |order| tails::missed_share(&node.timing, order, draws));
            self.missed_tail.push(share);
            self.missed_wait += share * wait.min(self.wait_behind(index, self.residual(index)));
            self.unbounded.extend(order.filter(|&order| order >= tails::index(&node.timing)).map(|_| index));
        }
        if let Arrivals::Stream { gap, .. } = &network.arrivals {
            // Without its longest gaps the stream is a little denser than it should be.
            self.missed_wait +=
                wait * tails::missed_share(gap, 1.0, customers) / (1.0 - dynamics.load).max(LEAST_SLACK);
        }
    }

    /// How many endless services at a node it takes to make a queue grow without bound, if any number does.
    fn spare_servers(&self, index: usize) -> Option<f64> {
        let Setup { network, visits, dynamics, .. } = self.setup;
        let node = &network.nodes[index];
        let at_node = match (node.discipline, &node.capacity) {
            (Discipline::Fcfs, &Capacity::Servers(servers)) => {
                Some(servers as f64 - (dynamics.throughput * visits[index] * node.timing.mean()).floor())
            }
            (Discipline::Fcfs, _) => Some(1.0),
            (Discipline::Ps | Discipline::Delay, _) => None,
        };
        let spare = match network.shape() {
            Shape::Open { .. } => at_node?,
            Shape::SemiOpen { size, backlog: None, .. } => {
                (size as f64 - (dynamics.load * size as f64).floor()).min(at_node.unwrap_or(f64::INFINITY))
            }
            Shape::SemiOpen { backlog: Some(_), .. } | Shape::Closed { .. } => return None,
        };
        Some(spare.max(1.0))
    }

    /// A service with nobody else at the node.
    fn time(&self, node: usize) -> f64 {
        let node = &self.setup.network.nodes[node];
        node.timing.mean() / node.speed(1)
    }

    /// The mean rest of a service in progress, or the mean service if that is longer.
    fn residual(&self, node: usize) -> f64 {
        self.time(node) * residual_factor(&self.setup.network.nodes[node].timing)
    }

    /// The mean wait, by Pollaczek and Khinchine, if each visit to a node held everybody up for so long.
    fn wait_behind(&self, node: usize, residual: f64) -> f64 {
        let Setup { visits, dynamics, .. } = self.setup;
        dynamics.throughput * visits[node] * self.time(node) * residual / (1.0 - dynamics.load).abs().max(LEAST_SLACK)
    }

    /// Whether a figure includes the wait behind a tail so heavy that no run can give its mean.
    pub fn may_be_infinite(&self, path: FigurePath) -> bool {
        use NodeFigure::{Population, Queue, Response, Wait};
        let network = self.setup.network;
        let is_open = network.pool.size.is_none();
        match path {
            _ if self.unbounded.is_empty() => false,
            FigurePath::System(SystemFigure::Response | SystemFigure::ExternalWait | SystemFigure::ExternalQueue) => {
                true
            }
            FigurePath::Node(node, Population | Queue | Response | Wait) => is_open && self.unbounded.contains(&node),
            FigurePath::Passage(passage) => {
                let on_the_way = network.reached(|node| network.passages[passage].targets.contains(&node));
                !is_open || self.unbounded.iter().any(|&node| on_the_way[Place::Node(node).index()])
            }
            _ => false,
        }
    }

    /// Whether most replications saw nothing of what the figure measures.
    fn is_unseen(&self, path: FigurePath) -> bool {
        self.sample.is_unseen(|sums| sums::figure(self.setup.network, path, sums), path.is_share())
    }

    /// Whether too few times lay beyond a quantile.
    fn is_too_far_out(&self, quantile: usize) -> bool {
        let level = self.setup.network.quantiles[quantile].level;
        self.sample.customers() as f64 * level.min(1.0 - level) < FEW
    }

    /// What to add to the half-width of a figure.
    pub fn about(&self, path: FigurePath, value: f64) -> f64 {
        let value = value.max(0.0);
        let missed = match path {
            FigurePath::Quantile(index) if self.is_too_far_out(index) => return value.max(self.typical_wait()),
            FigurePath::Quantile(_) => return 0.0,
            FigurePath::System(SystemFigure::Response) | FigurePath::Passage(_) => {
                self.missed_work + self.missed_wait + self.missed_inner_wait()
            }
            FigurePath::System(SystemFigure::ExternalWait) => self.missed_wait,
            FigurePath::System(SystemFigure::ExternalQueue) => self.missed_wait * self.setup.dynamics.throughput,
            FigurePath::Node(
                node,
                NodeFigure::Wait | NodeFigure::Queue | NodeFigure::Response | NodeFigure::Population,
            ) if self.setup.network.pool.size.is_none() => self.missed_tail[node] * value,
            _ => 0.0,
        };
        let is_complement =
            matches!(path, FigurePath::System(SystemFigure::PEmpty) | FigurePath::Node(_, NodeFigure::PIdle));
        let rounding = if self.setup.plan.workload.engine == Engine::Vector { SINGLE_ROUNDING } else { 0.0 };
        let unseen = if self.is_unseen(path) { self.unseen(path, value) } else { 0.0 };
        missed + rounding * if is_complement { 1.0 } else { value } + unseen
    }

    /// What missed tails may add to a customer's waits at the nodes. A finite pool moves that wait outside.
    fn missed_inner_wait(&self) -> f64 {
        let Setup { network, visits, .. } = self.setup;
        let wait = |node| sums::figure(network, (node, NodeFigure::Wait).into(), self.sample.sums());
        let heavy =
            self.missed_tail.iter().enumerate().filter(|&(_, &share)| share > 0.0 && network.pool.size.is_none());
        heavy.filter_map(|(node, share)| Some(share * visits[node] * wait(node).filter(|wait| wait.is_finite())?)).sum()
    }

    /// How large a figure could be without most replications noticing.
    fn unseen(&self, path: FigurePath, value: f64) -> f64 {
        let Setup { visits, dynamics, .. } = self.setup;
        let (customers, throughput) = (self.sample.customers() as f64, dynamics.throughput);
        let probability = self.sample.unseen_probability(dynamics.relaxation);
        match path {
            FigurePath::System(SystemFigure::ExternalWait) => probability * self.typical_wait(),
            FigurePath::System(SystemFigure::ExternalQueue) => probability * self.typical_wait() * throughput,
            FigurePath::System(_) | FigurePath::Probability(_) => probability,
            FigurePath::Node(node, figure) => {
                // By the rule of three, a node that was never visited may get 3 visits in a run.
                let (flow, visits) = (3.0 * throughput / customers, visits[node]);
                let wait = self.time(node) * probability.max(3.0 / (visits * customers)).min(1.0);
                match figure {
                    NodeFigure::Visits | NodeFigure::Throughput => flow,
                    NodeFigure::PIdle if value < 0.5 => probability,
                    NodeFigure::Utilization if value > 0.5 => probability,
                    NodeFigure::PIdle | NodeFigure::Utilization => (flow * self.time(node)).min(1.0),
                    NodeFigure::Population => flow * self.time(node),
                    NodeFigure::Queue => wait * visits * throughput,
                    NodeFigure::Response | NodeFigure::Wait => wait,
                    NodeFigure::Blocked | NodeFigure::Down | NodeFigure::PLost | NodeFigure::PAbandoned => 0.0,
                }
            }
            _ => 0.0,
        }
    }

    /// The wait of a customer who meets a rare shortage of resources.
    fn typical_wait(&self) -> f64 {
        let Setup { network, dynamics, .. } = self.setup;
        dynamics.population / dynamics.throughput / (network.pool.size.unwrap_or(1) as f64).sqrt()
    }

    /// Warns of what the run saw too little of.
    pub fn warn(&self, solution: &mut Solution) {
        let Setup { network, dynamics, .. } = self.setup;
        if !self.rare.is_empty() {
            solution.warn(format!(
                "too few visits to {} were simulated: the figures there are rough or missing, \
                 and the others may lack their effect",
                self.names(&self.rare)
            ));
        }
        for (figure, what) in
            [(SystemFigure::ExternalWait, "waited for a resource"), (SystemFigure::PLost, "were lost")]
        {
            if solution.get(figure).is_some_and(|figure| figure.basis == Basis::Simulated)
                && self.is_unseen(figure.into())
            {
                let path = figure.path();
                solution.warn(format!(
                    "too few customers {what} to estimate `{path}`: read its interval as an upper bound"
                ));
            }
        }
        if dynamics.load > 1.0 && network.pool.backlog.is_some() && self.is_unseen(SystemFigure::PLost.into()) {
            solution.warn(
                "once full, this network serves fewer customers than arrive and may stay full, but the run \
                 hardly ever saw that: its figures describe the time before it jams",
            );
        }
        if (0..network.quantiles.len()).any(|quantile| self.is_too_far_out(quantile)) {
            let warning = Message::from("too few customers fell beyond a quantile to estimate it; raise ");
            solution.warn(warning.option_name("customers"));
        }
        self.warn_of_tails(solution);
    }

    fn warn_of_tails(&self, solution: &mut Solution) {
        let network = self.setup.network;
        if !self.unbounded.is_empty() {
            solution.warn(format!(
                "the times at {} have so heavy a tail that the mean wait behind them may be infinite, so means \
                 that include it are left out; quantiles and probabilities still have a value",
                self.names(&self.unbounded)
            ));
        } else if let Some(node) = network.nodes.iter().find(|node| node.timing.scv().is_infinite()) {
            let warning = tails::warning(&format!("the times at `{}`", node.name), &node.timing);
            solution.warnings.extend(warning.map(Message::from));
        }
        if let Arrivals::Stream { gap, .. } = &network.arrivals {
            solution.warnings.extend(tails::warning("the times between arrivals", gap).map(Message::from));
        }
    }

    fn names(&self, nodes: &[usize]) -> String {
        let name = |&node: &usize| format!("`{}`", self.setup.network.nodes[node].name);
        let names: Vec<_> = nodes.iter().take(NAMED).map(name).collect();
        let more = nodes.len() - names.len();
        names.join(", ") + &if more > 0 { format!(" and {} more", count(more as f64)) } else { String::new() }
    }
}

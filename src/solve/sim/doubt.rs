//! The uncertainty that the spread between replications cannot show.
//!
//! Replications that all missed something rare agree with each other perfectly. So an interval is
//! widened by what the run could have missed: by the rule of three, a thing not seen in n independent
//! tries may have a chance of up to 3/n.

use super::dynamics::Dynamics;
use super::sample::Sample;
use crate::ir::single_class::Shape;
use crate::ir::{FigurePath, NodeFigure, SystemFigure};
use crate::solve::Engine;

/// Fewer expected visits than this, or fewer times beyond a quantile, are too few to go by.
const FEW: f64 = 30.0;
/// The customers that count as one independent try, at least.
const LEAST_EPISODE: f64 = 10.0;
/// The most by which the vector engine's sums of single floats are off.
const SINGLE_ROUNDING: f64 = 1e-5;

pub struct Doubt<'a> {
    sample: &'a Sample<'a>,
    visits: &'a [f64],
    dynamics: &'a Dynamics,
    /// The nodes that were visited too rarely to estimate.
    pub rare: Vec<usize>,
    /// What those nodes may add to a customer's time in the network.
    missed_work: f64,
    /// What they may add to the external wait.
    missed_wait: f64,
    rounding: f64,
}

impl<'a> Doubt<'a> {
    pub fn new(sample: &'a Sample, visits: &'a [f64], dynamics: &'a Dynamics, engine: Engine) -> Self {
        let rounding = if engine == Engine::Vector { SINGLE_ROUNDING } else { 0.0 };
        let (network, customers) = (sample.network, sample.customers() as f64);
        let mut doubt =
            Self { sample, visits, dynamics, rare: Vec::new(), missed_work: 0.0, missed_wait: 0.0, rounding };
        // One long visit takes one resource away. A queue builds up meanwhile if the others cannot cope.
        let longest_wait = match network.shape() {
            Shape::SemiOpen { size, backlog, .. } if dynamics.load * size as f64 >= size as f64 - 1.0 => {
                backlog.map_or(f64::INFINITY, |backlog| backlog as f64 / dynamics.throughput)
            }
            _ => 0.0,
        };
        let spread = |node: usize| ((1.0 + network.nodes[node].timing.scv()) / 2.0).max(1.0);
        let seen = |node: usize| visits[node] * customers / spread(node);
        doubt.rare = (0..visits.len()).filter(|&node| seen(node) < FEW).collect();
        // Many rare nodes together are seen often enough. Only the longest few visits can have been missed.
        let mut longest: Vec<_> = doubt.rare.iter().map(|&node| (doubt.time(node) * spread(node), node)).collect();
        longest.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut together = 0.0;
        for (length, node) in longest {
            let work = visits[node] * doubt.time(node);
            doubt.missed_work += work;
            doubt.missed_wait +=
                dynamics.throughput * work * length.min(longest_wait) / (1.0 - dynamics.load).abs().max(0.01);
            together += seen(node);
            if together >= FEW {
                break;
            }
        }
        doubt
    }

    fn time(&self, node: usize) -> f64 {
        let node = &self.sample.network.nodes[node];
        node.timing.mean() / node.speed(1)
    }

    /// Whether most replications saw nothing of what the figure measures.
    pub fn is_unseen(&self, path: FigurePath) -> bool {
        let blank = |value: Option<f64>| value.is_none_or(|value| value == 0.0 || (value == 1.0 && path.is_share()));
        2 * self.sample.each().filter(|view| blank(view.figure(path))).count() > self.sample.replications()
    }

    /// Whether too few times lay beyond a quantile.
    pub fn is_too_far_out(&self, quantile: usize) -> bool {
        let level = self.sample.network.quantiles[quantile].level;
        self.sample.customers() as f64 * level.min(1.0 - level) < FEW
    }

    /// What to add to the jackknife's half-width of a figure.
    pub fn about(&self, path: FigurePath, value: f64, half_width: f64) -> f64 {
        let throughput = self.dynamics.throughput;
        let missed = match path {
            FigurePath::System(SystemFigure::Response) | FigurePath::Passage(_) => self.missed_work + self.missed_wait,
            FigurePath::System(SystemFigure::ExternalWait) => self.missed_wait,
            FigurePath::System(SystemFigure::ExternalQueue) => self.missed_wait * throughput,
            FigurePath::Quantile(quantile) if self.is_too_far_out(quantile) => return value.max(self.typical_wait()),
            FigurePath::Quantile(quantile) => {
                return self.sample.quantile_reach(quantile).map_or(0.0, |reach| (reach - half_width).max(0.0));
            }
            _ => 0.0,
        };
        // A rough estimate of a positive figure is skewed: when it is too low, so is its spread.
        let room = if path.is_share() { value.min(1.0 - value) } else { value };
        let skew = if half_width < room { half_width * half_width / room } else { half_width };
        let is_complement =
            matches!(path, FigurePath::System(SystemFigure::PEmpty) | FigurePath::Node(_, NodeFigure::PIdle));
        let rounding = self.rounding * if is_complement { 1.0 } else { value };
        missed + skew + rounding + if self.is_unseen(path) { self.unseen(path, value) } else { 0.0 }
    }

    /// How large a figure could be without most replications noticing.
    fn unseen(&self, path: FigurePath, value: f64) -> f64 {
        let (customers, throughput) = (self.sample.customers() as f64, self.dynamics.throughput);
        let chance = (3.0 * self.dynamics.memory.max(LEAST_EPISODE) / customers).min(1.0);
        match path {
            FigurePath::System(SystemFigure::ExternalWait) => chance * self.typical_wait(),
            FigurePath::System(SystemFigure::ExternalQueue) => chance * self.typical_wait() * throughput,
            FigurePath::System(_) => chance,
            FigurePath::Node(node, figure) => {
                let (flow, visits) = (3.0 * throughput / customers, self.visits[node]);
                let wait = self.time(node) * chance.max(3.0 / (visits * customers)).min(1.0);
                match figure {
                    NodeFigure::Visits | NodeFigure::Throughput => flow,
                    NodeFigure::PIdle if value < 0.5 => chance,
                    NodeFigure::Utilization if value > 0.5 => chance,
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
        self.dynamics.population / self.dynamics.throughput / (self.sample.network.pool.size.unwrap_or(1) as f64).sqrt()
    }
}

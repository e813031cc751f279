//! Kinds of model, and the error of `refined` on each.
//!
//! The errors are those that `benches/accuracy.rs` measures. It groups its models by these sentences, and prints each
//! above what it finds.

use crate::ir::single_class::{Node, Shape};
use crate::ir::{Distribution, SingleClass};
use crate::solve::single_class::assumptions::{is_contended, is_general_queue, is_poisson};
use crate::solve::single_class::structure::Structure;

/// Bounds on the probability of waiting, between the kinds.
const MOST_WAIT: f64 = 0.5;
const MANY_WAIT: f64 = 0.2;
const HARDLY_ANY_WAIT: f64 = 1e-4;
/// Completions with a larger dispersion come in bursts, as when a few customers take a long detour.
const BURSTY: f64 = 3.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Poisson arrivals and one resource, which make an M/G/1 queue.
    OneResource,
    /// Poisson arrivals and exponential times, by how many customers wait.
    MostWait,
    ManyWait,
    FewWait,
    /// The same, but with completions in bursts, and fewer than half waiting.
    Bursty,
    /// Poisson arrivals and exponential times at queues, with other times anywhere else.
    HardlyAnyWait,
    SteadyDelays,
    SteadyDelaysFewWait,
    VariableDelays,
    /// General times at queues, of which none varies more than an exponential one, or some time does.
    SteadyQueues,
    VariableQueues,
    GeneralArrivals,
    Closed,
    Open,
    Backlog,
}

impl Kind {
    /// The kind of a model that the product form cannot stand in for; `None` for any other.
    pub fn of_general(network: &SingleClass, structure: &Structure) -> Option<Self> {
        let has_general_queue = structure.assumptions.has_general_queue(network);
        match network.shape() {
            Shape::Open { .. } => Some(Self::Open),
            Shape::Closed { .. } => Some(Self::Closed),
            Shape::SemiOpen { backlog: Some(_), .. } => has_general_queue.then_some(Self::Backlog),
            Shape::SemiOpen { .. } if !is_poisson(network) => Some(Self::GeneralArrivals),
            Shape::SemiOpen { .. } if !has_general_queue => None,
            Shape::SemiOpen { .. } if network.nodes.iter().all(|node| is_steady(&node.timing)) => {
                Some(Self::SteadyQueues)
            }
            Shape::SemiOpen { .. } => Some(Self::VariableQueues),
        }
    }

    /// The kind of a network with Poisson arrivals, an unbounded external queue and no general queue. `dispersion`
    /// gives that of its completions if every time were exponential.
    pub fn of_semi_open(network: &SingleClass, p_wait: f64, dispersion: impl FnOnce() -> f64) -> Self {
        let size = network.pool.size;
        debug_assert!(!network.nodes.iter().any(|node| is_general_queue(node, size)));
        let mut general = network.nodes.iter().filter(|node| !node.timing.is_exponential()).peekable();
        let is_steady_delay = |node: &Node| !is_contended(node, size) && is_steady(&node.timing);
        if size == Some(1) {
            Self::OneResource
        } else if p_wait < HARDLY_ANY_WAIT {
            Self::HardlyAnyWait
        } else if general.peek().is_none() {
            match p_wait {
                MOST_WAIT.. => Self::MostWait,
                _ if dispersion() > BURSTY => Self::Bursty,
                MANY_WAIT.. => Self::ManyWait,
                _ => Self::FewWait,
            }
        } else if !general.all(is_steady_delay) || dispersion() > BURSTY {
            Self::VariableDelays
        } else if p_wait >= MANY_WAIT {
            Self::SteadyDelays
        } else {
            Self::SteadyDelaysFewWait
        }
    }

    /// Whether the error is small enough for `auto`. The wait is taken to be exponential, which gives good quantiles
    /// and probabilities only with exponential times.
    pub fn is_accurate(self, needs_distribution: bool) -> bool {
        match self {
            Self::MostWait | Self::ManyWait | Self::FewWait | Self::HardlyAnyWait => true,
            Self::OneResource | Self::SteadyDelays => !needs_distribution,
            Self::Bursty
            | Self::SteadyDelaysFewWait
            | Self::VariableDelays
            | Self::SteadyQueues
            | Self::VariableQueues
            | Self::GeneralArrivals
            | Self::Closed
            | Self::Open
            | Self::Backlog => false,
        }
    }

    pub fn trust(self) -> String {
        match self {
            Self::OneResource => {
                "Exact in its means: with one resource the formula is that of Pollaczek and Khinchine."
            }
            _ if self.is_accurate(false) => "Approximate: the external wait is typically within a few percent.",
            _ => "Approximate: good for a first glance; simulate before you rely on the waits.",
        }
        .into()
    }
}

/// Whether a time varies no more than an exponential one, and has no longer a tail.
fn is_steady(time: &Distribution) -> bool {
    /// The third moment may be this many times that of the gamma distribution with the same mean and variance.
    const MOST_SKEW: f64 = 1.15;
    let (mean, scv) = (time.mean(), time.scv());
    let is_light = |third_moment: f64| third_moment <= MOST_SKEW * (1.0 + scv) * (1.0 + 2.0 * scv);
    let cubed = |value: &f64| (value / mean).powi(3);
    let has_light_tail = match time {
        Distribution::Exponential { .. }
        | Distribution::Deterministic { .. }
        | Distribution::Gamma { .. }
        | Distribution::Erlang { .. }
        | Distribution::Uniform { .. }
        | Distribution::Triangular { .. }
        | Distribution::Hyperexponential { .. }
        | Distribution::Coxian { .. }
        | Distribution::Normal { .. }
        | Distribution::Weibull { .. } => true,
        Distribution::Lognormal { .. } => is_light((1.0 + scv).powi(3)),
        Distribution::Empirical { values, .. } => is_light(values.iter().map(cubed).sum::<f64>() / values.len() as f64),
        Distribution::Discrete { values, probabilities } => {
            is_light(values.iter().zip(probabilities.iter()).map(|(value, share)| share * cubed(value)).sum())
        }
        Distribution::Pareto { .. } => false,
        Distribution::Combined { parts, .. } => parts.iter().all(is_steady),
    };
    time.is_exponential() || scv <= 1.0 && has_light_tail
}

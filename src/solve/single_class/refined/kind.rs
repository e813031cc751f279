//! Kinds of model, and the error of `refined` on each.
//!
//! The errors are those that `benches/accuracy.rs` measures, rounded up. It groups its models by these sentences, and
//! `tests/soqnc/accuracy.rs` holds each sentence to what is found.

use super::correction::Correction;
use crate::ir::single_class::Shape;
use crate::ir::{Distribution, SingleClass};
use crate::solve::single_class::assumptions::{is_contended, is_general_queue, is_poisson};
use crate::solve::single_class::class_chain::ClassChain;
use crate::solve::single_class::structure::Structure;

/// Bounds on the probability of waiting, between the kinds. Above the first, the heavy-traffic limit holds for any routes.
const NEARLY_ALL_WAIT: f64 = 0.9;
const MOST_WAIT: f64 = 0.5;
const MANY_WAIT: f64 = 0.2;
const HARDLY_ANY_WAIT: f64 = 1e-4;
/// Completions with a larger dispersion come in bursts.
const BURSTY: f64 = 3.0;
/// Where few wait, the correction has to guess how much of the swings of the queues they feel. Past this factor on the
/// wait, that guess matters.
const SMALL_CORRECTION: f64 = 1.05;
/// A wait under this share of a round is too short to move the response, or for a simulation to measure it better.
const TINY_WAIT: f64 = 0.005;
/// A visit that takes this many times a mean round is a detour. The correction is too slow to fade for those.
const DETOUR: f64 = 3.0;
/// Detours that add less than this to the squared cv of a round do no harm.
const HARMLESS_DETOURS: f64 = 0.1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Poisson arrivals and one resource, which make an M/G/1 queue.
    OneResource,
    /// Poisson arrivals and exponential times, by how many customers wait.
    MostWait,
    ManyWait,
    FewWait,
    /// Few wait, and the queues inside make completions uneven.
    FewWaitUneven,
    /// The same or with steady delays, but a few customers take a long detour, or completions come in bursts.
    Bursty,
    /// Poisson arrivals and exponential times at queues, with other times anywhere else.
    HardlyAnyWait,
    SteadyDelays,
    SteadyDelaysFewWait,
    VariableDelays,
    SharedServers,
    /// General times at queues, of which none varies more than an exponential one, or some time does.
    SteadyQueues,
    VariableQueues,
    GeneralArrivals,
    Closed,
    Open,
    Backlog,
    /// Poisson classes that wait for one pool. All their times are exponential, and alike at each queue.
    Classes,
    /// The same with any other times.
    UnlikeClasses,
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

    /// The kind of a network with Poisson arrivals, an unbounded external queue and no general queue.
    /// `wait` is the external wait after the correction multiplied it by `factor`.
    pub fn of_semi_open(
        network: &SingleClass,
        visits: &[f64],
        p_wait: f64,
        correction: &Correction,
        factor: f64,
        wait: f64,
    ) -> Self {
        let is_bursty = (p_wait < MOST_WAIT && correction.exponential_dispersion() > BURSTY)
            || (p_wait < NEARLY_ALL_WAIT && has_detours(network, visits));
        match (Self::in_heavy_traffic(network), p_wait) {
            (Self::OneResource, _) => Self::OneResource,
            (_, ..HARDLY_ANY_WAIT) => Self::HardlyAnyWait,
            (Self::MostWait | Self::SteadyDelays, _) if is_bursty => Self::Bursty,
            (Self::MostWait, ..MANY_WAIT) if factor <= SMALL_CORRECTION => Self::FewWait,
            (Self::MostWait, ..MANY_WAIT) if wait < TINY_WAIT * round(network, visits) => Self::HardlyAnyWait,
            (Self::MostWait, ..MANY_WAIT) => Self::FewWaitUneven,
            (Self::MostWait, ..MOST_WAIT) => Self::ManyWait,
            (Self::SteadyDelays, ..MANY_WAIT) => Self::SteadyDelaysFewWait,
            (kind, _) => kind,
        }
    }

    /// The kind of such a network when nearly everyone waits, which its times alone decide.
    pub fn in_heavy_traffic(network: &SingleClass) -> Self {
        let size = network.pool.size;
        let general = || network.nodes.iter().filter(|node| !node.timing.is_exponential());
        if size == Some(1) {
            Self::OneResource
        } else if general().next().is_none() {
            Self::MostWait
        } else if general().any(|node| !is_contended(node, size) && !is_steady(&node.timing)) {
            Self::VariableDelays
        } else if general().any(|node| is_contended(node, size)) {
            Self::SharedServers
        } else {
            Self::SteadyDelays
        }
    }

    /// The kind of a network of this kind that stands for `classes`.
    pub fn with_classes(self, network: &SingleClass, classes: &ClassChain) -> Self {
        match self {
            Self::OneResource
            | Self::HardlyAnyWait
            | Self::GeneralArrivals
            | Self::Closed
            | Self::Open
            | Self::Backlog => self,
            Self::MostWait
            | Self::ManyWait
            | Self::FewWait
            | Self::FewWaitUneven
            | Self::Bursty
            | Self::SteadyDelays
            | Self::SteadyDelaysFewWait
            | Self::VariableDelays
            | Self::SharedServers
            | Self::SteadyQueues
            | Self::VariableQueues
            | Self::Classes
            | Self::UnlikeClasses => {
                let is_alike = classes.network.nodes.iter().all(|node| node.timing.is_exponential())
                    && !network.nodes.iter().any(|node| is_general_queue(node, network.pool.size));
                if is_alike { Self::Classes } else { Self::UnlikeClasses }
            }
        }
    }

    /// Whether the error is small enough for `auto`. The wait is taken to be exponential, so quantiles and
    /// probabilities are never exact.
    pub fn is_accurate(self, needs_distribution: bool) -> bool {
        match self {
            Self::MostWait | Self::ManyWait | Self::FewWait | Self::HardlyAnyWait | Self::SteadyDelays => true,
            Self::OneResource => !needs_distribution,
            Self::FewWaitUneven
            | Self::Bursty
            | Self::SteadyDelaysFewWait
            | Self::VariableDelays
            | Self::SharedServers
            | Self::SteadyQueues
            | Self::VariableQueues
            | Self::GeneralArrivals
            | Self::Closed
            | Self::Open
            | Self::Backlog
            | Self::Classes
            | Self::UnlikeClasses => false,
        }
    }

    pub fn trust(self) -> String {
        let within = |models: &str, wait: u32, response: u32| {
            format!(
                "Approximate: on 9 in 10 test models {models}, the external wait is within {wait}% \
                 and the response within {response}%."
            )
        };
        match self {
            Self::OneResource => {
                "Exact in its means: with one resource the formula is that of Pollaczek and Khinchine.".into()
            }
            Self::MostWait => within("where most customers wait", 2, 1),
            Self::ManyWait => within("where many customers wait", 3, 1),
            Self::FewWait => within("where few customers wait", 5, 1),
            Self::FewWaitUneven => within("where few wait and completions are uneven", 11, 1),
            Self::Bursty => within("with long detours or bursts", 60, 12),
            Self::HardlyAnyWait => "Approximate: hardly anyone waits, so the response is within 0.1%, \
                                    but the tiny wait itself is only a rough guide."
                .into(),
            Self::SteadyDelays => within("with steady delays where many wait", 3, 1),
            Self::SteadyDelaysFewWait => within("with steady delays where few wait", 7, 1),
            Self::VariableDelays => within("with widely varying delays", 50, 5),
            Self::SharedServers => within("with general times at shared servers", 5, 2),
            Self::SteadyQueues => within("with steady times at queues", 16, 4),
            Self::VariableQueues => within("with queues and widely varying times", 45, 10),
            Self::GeneralArrivals => within("whose arrivals are not Poisson", 35, 7),
            Self::Closed => "Approximate: on 9 in 10 closed test models, the throughput is within 2%.".into(),
            Self::Open => "Approximate: on 9 in 10 open test models, the response is within 6%.".into(),
            Self::Backlog => "Approximate: on 9 in 10 test models with a backlog, the throughput is within 2% \
                              and the external wait within 15%."
                .into(),
            Self::Classes => within("with classes that are alike at queues", 4, 1),
            Self::UnlikeClasses => within("with classes and general times", 30, 5),
        }
    }
}

/// The mean time of a customer who never waits.
fn round(network: &SingleClass, visits: &[f64]) -> f64 {
    network.nodes.iter().zip(visits).map(|(node, visits)| visits * node.timing.mean() / node.speed(1)).sum()
}

fn has_detours(network: &SingleClass, visits: &[f64]) -> bool {
    let times = || network.nodes.iter().map(|node| node.timing.mean() / node.speed(1)).zip(visits);
    let round = round(network, visits);
    let detours = times().filter(|&(time, _)| time > DETOUR * round);
    detours.map(|(time, visits)| visits * (time / round).powi(2)).sum::<f64>() > HARMLESS_DETOURS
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

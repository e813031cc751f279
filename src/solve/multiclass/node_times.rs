//! Quantiles and probabilities of the wait and the response at a node of a product-form network.
//!
//! A first-come, first-served node there has exponential times, so a visit's time follows from the number that it
//! finds. That number is known where only open traffic comes, which makes the node M/M/c, and where the model has one
//! finite pool. Processor sharing and speeds that depend on the queue have no such formula for the response.

use super::bcmp::Speed;
use super::merged::Merged;
use super::view::{Multiclass, Population, Visit};
use crate::ir::{Discipline, Duration, FigurePath, NodeId, Scope};
use crate::solve::error::SolveError;
use crate::solve::formulas::BirthDeath;
use crate::solve::root;
use crate::solve::single_class::arrival;
use crate::solve::single_class::wait::{self, WaitDistribution, poisson_mean};
use crate::solve::solution::{Figure, Solution};

/// A share of the visits that no quantile or probability can tell from 0.
const NEGLIGIBLE: f64 = 1e-18;

/// Whether every quantile and probability of a model of BCMP form has a formula.
pub fn covers(view: &Multiclass) -> bool {
    asked(view).all(|of| Formula::of(view, of).is_some())
}

/// Enters the quantiles and probabilities that have a formula into the solution of a stable model of BCMP form.
pub fn enter(view: &Multiclass, solution: &mut Solution) -> Result<(), SolveError> {
    let (model, mut done) = (view.model, Vec::new());
    for of in asked(view) {
        let Some((node, formula)) = Formula::of(view, of).filter(|_| !done.contains(&of)) else { continue };
        done.push(of);
        let Some(time) = formula.time(view, node)? else { continue };
        let classes = taken(view, node).filter(|_| model.has_classes()).map(|visit| Scope::of_class(visit.class));
        let scopes: Vec<_> = classes.chain([Scope::WHOLE]).collect();
        let mut set = |path: FigurePath, value: Option<f64>| {
            scopes.iter().for_each(|scope| solution.set(scope.key(path), value.map(Figure::exact)));
        };
        for (index, quantile) in model.quantiles.iter().enumerate().filter(|(_, quantile)| quantile.of == of) {
            set(FigurePath::Quantile(index), Some(time.quantile(quantile.level)));
        }
        for (index, asked) in model.probabilities.iter().enumerate().filter(|(_, asked)| asked.of == of) {
            set(FigurePath::Probability(index), wait::share(&time, asked.comparison, asked.threshold));
        }
    }
    Ok(())
}

fn asked<'a>(view: &'a Multiclass) -> impl Iterator<Item = Duration> + 'a {
    let of_quantiles = view.model.quantiles.iter().map(|quantile| quantile.of);
    of_quantiles.chain(view.model.probabilities.iter().map(|probability| probability.of))
}

fn taken<'a>(view: &'a Multiclass, node: NodeId) -> impl Iterator<Item = &'a Visit<'a>> {
    view.visits_to(node).iter().filter(|visit| visit.number > 0.0)
}

/// The formula that a time at a node has.
enum Formula {
    NoWait,
    /// An exponential service with this mean, and no wait.
    Service(f64),
    Open(Queue),
    Finite(Queue),
}

#[derive(Clone, Copy)]
struct Queue {
    servers: usize,
    service: f64,
    /// Whether the time is the response, and not the wait.
    with_service: bool,
}

impl Formula {
    fn of(view: &Multiclass, of: Duration) -> Option<(NodeId, Self)> {
        let (node, with_service) = match of {
            Duration::NodeWait(node) => (node, false),
            Duration::NodeResponse(node) => (node, true),
            Duration::ExternalWait | Duration::PoolWait(_) | Duration::Response | Duration::Passage(_) => return None,
        };
        let (service, discipline) = (taken(view, node).next()?.service.mean(), view.model.nodes[node].discipline);
        let is_alike = taken(view, node).all(|visit| visit.service.is_exponential() && visit.service.mean() == service);
        let is_open = taken(view, node).all(|visit| matches!(view.chains[visit.pool], Population::Open { .. }));
        let formula = match (&view.speeds[node], discipline) {
            (Speed::Infinite, _) | (_, Discipline::Ps | Discipline::Delay) if !with_service => Self::NoWait,
            _ if !is_alike => return None,
            (Speed::Infinite, _) => Self::Service(service),
            // The view has refused priorities that tell the classes here apart.
            (&Speed::Servers(servers), Discipline::Fcfs | Discipline::Priority | Discipline::Preemptive) => {
                let queue = Queue { servers, service, with_service };
                if is_open { Self::Open(queue) } else { (view.chains.len() == 1).then_some(Self::Finite(queue))? }
            }
            (Speed::Servers(_), Discipline::Ps | Discipline::Delay | Discipline::Lcfs | Discipline::Random)
            | (Speed::Listed(_), _) => return None,
        };
        Some((node, formula))
    }

    fn time(self, view: &Multiclass, node: NodeId) -> Result<Option<Time>, SolveError> {
        Ok(match self {
            Self::NoWait => Some(Time::Steps { step: 1.0, unfinished: Vec::new() }),
            Self::Service(service) => Some(Time::Steps { step: service, unfinished: vec![1.0] }),
            Self::Open(queue) => {
                let rate = taken(view, node).map(|visit| view.flows.rates[visit.pool] * visit.number).sum();
                BirthDeath::new(rate, queue.service, queue.servers, None, 0.0).map(|chain| Time::Open { chain, queue })
            }
            Self::Finite(queue) => match Merged::new(view) {
                Some(merged) => arrival::found_at(merged.network(), node.0)?.map(|found| Time::after(&found, queue)),
                None => None,
            },
        })
    }
}

enum Time {
    Open {
        chain: BirthDeath,
        queue: Queue,
    },
    /// Exponential steps with the mean `step`. `unfinished[k]` is the probability that it takes more than k.
    Steps {
        step: f64,
        unfinished: Vec<f64>,
    },
}

impl Time {
    /// For a visit that finds n others with the probability `found[n]`. A step is a completion with all servers busy,
    /// and in service it is the visit's own once in as many times as there are servers.
    fn after(found: &[f64], Queue { servers, service, with_service }: Queue) -> Self {
        let mut unfinished = found[servers.min(found.len())..].to_vec();
        (1..unfinished.len()).rev().for_each(|steps| unfinished[steps - 1] += unfinished[steps]);
        if with_service {
            let (waiting, mut in_service) = (std::mem::take(&mut unfinished), found.iter().take(servers).sum::<f64>());
            for steps in 0.. {
                if steps >= waiting.len() && in_service < NEGLIGIBLE {
                    break;
                }
                unfinished.push(in_service + waiting.get(steps).unwrap_or(&0.0));
                in_service = in_service * (1.0 - 1.0 / servers as f64) + found.get(servers + steps).unwrap_or(&0.0);
            }
        }
        Self::Steps { step: service / servers as f64, unfinished }
    }
}

impl WaitDistribution for Time {
    fn survival(&self, time: f64) -> f64 {
        match self {
            Self::Open { chain, queue } if queue.with_service => {
                chain.response_exceeds(time, queue.service).expect("nobody is lost")
            }
            Self::Open { chain, .. } => chain.wait_exceeds(time),
            Self::Steps { step, unfinished } => poisson_mean(unfinished, time / step),
        }
    }

    fn quantile(&self, level: f64) -> f64 {
        let excess = |time: f64| self.survival(time) - (1.0 - level);
        if excess(0.0) <= 0.0 {
            return 0.0;
        }
        let (Self::Open { queue: Queue { service: mut end, .. }, .. } | Self::Steps { step: mut end, .. }) = *self;
        while excess(end) > 0.0 {
            end *= 2.0;
        }
        root::between(excess, (0.0, excess(0.0)), (end, excess(end)), 1e-13 * (1.0 - level))
    }
}

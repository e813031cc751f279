//! Solving a network: choosing the method, judging stability and gathering the figures.

use std::sync::{Arc, OnceLock};

use super::assumptions::Survey;
use super::figures::{self, Steady};
use super::outside::Queue;
use super::passage::Legs;
use super::product::{Product, Weights};
use super::prune::Pruning;
use super::traffic::Traffic;
use super::{Basis, Failure, Figure, Method, Monitor, Options, Solution, SolveError};
use super::{choice, exact, known, lc, measures, refined};
use crate::ir::{FigurePath, Network, Shape, SystemFigure, Term};

/// A node with fewer visits than this has no traffic: its figures would underflow.
const FEWEST_VISITS: f64 = 1e-200;
/// With a smaller chance of waiting, the wait is 0 for every purpose and is not corrected.
const NOBODY_WAITS: f64 = 1e-15;

/// Solves one network.
pub fn solve(network: &Network, options: &Options, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
    Prepared::new(network)?.solve(network, options, monitor)
}

/// Whether arrivals at `rate` are below `limit`. A rate that equals it but for rounding is not.
pub fn keeps_up(rate: f64, limit: f64) -> bool {
    rate < limit * (1.0 - 1e-13)
}

/// All that depends only on a network's nodes and routes, for pool sizes up to its own.
pub struct Prepared {
    whole: Network,
    all_visits: Vec<f64>,
    pruning: Option<Pruning>,
    /// The network without its unused nodes. The fields below describe this one.
    live: Network,
    visits: Vec<f64>,
    traffic: Traffic,
    survey: Survey,
    product: Product,
    legs: Vec<OnceLock<Result<Legs, SolveError>>>,
}

impl Prepared {
    pub fn new(network: &Network) -> Result<Self, SolveError> {
        let mut traffic = Traffic::new(network, |_| false);
        let all_visits: Vec<_> = traffic.visits()?.into_iter().map(|v| if v < FEWEST_VISITS { 0.0 } else { v }).collect();
        let pruning = Pruning::new(network, &all_visits.iter().map(|&visits| visits > 0.0).collect::<Vec<_>>());
        let live = pruning.as_ref().map_or_else(|| network.clone(), |pruning| pruning.apply(network));
        if pruning.is_some() {
            traffic = Traffic::new(&live, |_| false);
        }
        let visits: Vec<_> = all_visits.iter().copied().filter(|&visits| visits > 0.0).collect();
        Ok(Self {
            survey: Survey::new(&live.nodes),
            product: Product::new(&live.nodes, &visits, network.pool.size.unwrap_or(0))?,
            legs: network.passages.iter().map(|_| OnceLock::new()).collect(),
            whole: network.clone(),
            all_visits,
            pruning,
            live,
            visits,
            traffic,
        })
    }

    /// Whether [`Self::solve`] can take `network`: it has the same nodes and routes, and no larger a pool.
    pub fn fits(&self, network: &Network) -> bool {
        network.pool.size.unwrap_or(0) <= self.product.size()
            && same(&self.whole.nodes, &network.nodes)
            && same(&self.whole.routes, &network.routes)
    }

    /// Visits per customer to each node.
    pub fn visits(&self) -> &[f64] {
        &self.all_visits
    }

    /// The most customers a second that a pool of `size` can serve, or an unlimited one for `None`.
    /// Absent for an unlimited pool with only delays, and for a size beyond the prepared one.
    pub fn limit(&self, size: Option<usize>) -> Option<Figure> {
        let value = match size {
            Some(size) => (size <= self.product.size()).then(|| self.product.throughput(size))?,
            None => self.product.open_limit()?,
        };
        let exact = self.survey.limit_is_exact(&self.live.nodes, size);
        Some(Figure::new(value, if exact { Basis::Exact } else { Basis::Approximate }))
    }

    /// Solves a network that [fits](Self::fits).
    pub fn solve(&self, network: &Network, options: &Options, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        let Some(pruning) = &self.pruning else { return self.solve_live(network, options, monitor) };
        let mut solution = self.solve_live(&pruning.apply(network), options, monitor)?;
        pruning.restore(network, &mut solution);
        Ok(solution)
    }

    fn solve_live(&self, network: &Network, options: &Options, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        let mut method = self.method(network, options.method)?;
        if let Some(unstable) = self.unstable(network, method, options, monitor)? {
            return Ok(unstable);
        }
        if options.method == Method::Auto && method == Method::Exact {
            match self.analyse(network, method, monitor) {
                Ok(solution) if (0..network.quantiles.len()).all(|index| solution.get(FigurePath::Quantile(index)).is_some()) => {
                    return Ok(solution);
                }
                Ok(_) => method = Method::Sim,
                Err(error) if error.kind == Failure::Interrupted => return Err(error),
                Err(_) => method = choice::inexact(network, &self.survey),
            }
        }
        if method != Method::Sim {
            return self.analyse(network, method, monitor);
        }
        let mut solution = simulate(network, &self.visits, self.limit(network.pool.size), options, monitor)?;
        if solution.stable && (options.keep_exact || options.method == Method::Auto) {
            known::overlay(network, &self.known(network, monitor), &mut solution);
        }
        Ok(solution)
    }

    /// The method that runs when `asked` is asked for.
    fn method(&self, network: &Network, asked: Method) -> Result<Method, SolveError> {
        match asked {
            Method::Auto => Ok(choice::best(network, &self.survey)),
            Method::Sim => Ok(asked),
            _ if self.survey.has_product_form(network) => Ok(Method::ProductForm),
            Method::Lc | Method::Refined => Ok(asked),
            Method::Exact => self.survey.breaches(network, asked).first().map_or(Ok(asked), |breach| Err(breach.refusal(asked))),
            Method::ProductForm => {
                Err(SolveError::new(Failure::NotApplicable, "this model has no product form", "use `--method auto`"))
            }
        }
    }

    /// The solution of a model that is found unstable before `method` starts.
    fn unstable(
        &self,
        network: &Network,
        method: Method,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Option<Solution>, SolveError> {
        let (Some(rate), Some(mut limit)) = (figures::lossless_throughput(network), self.limit(network.pool.size)) else {
            return Ok(None);
        };
        if keeps_up(rate.value, limit.value) {
            return Ok(None);
        }
        let trust = if limit.basis == Basis::Exact {
            "The stability limit is exact: it follows from the product form."
        } else if !keeps_up(rate.value, self.ceiling(network)) {
            "The limit is an estimate, but the work arriving exceeds the capacity whatever the distributions."
        } else if method == Method::Sim {
            return Ok(None);
        } else {
            limit = saturated_throughput(network, &self.visits, options, monitor)?;
            if rate.value < limit.value {
                return Err(SolveError::new(
                    Failure::NotApplicable,
                    format!(
                        "method `{method}` assumes exponential times, with which this model would be unstable; \
                         with its own times it is stable"
                    ),
                    "use `--method sim`",
                ));
            }
            "The stability limit was measured by simulating the network with a customer always waiting."
        };
        let mut solution = Solution::new(network, method);
        (solution.stable, solution.trust) = (false, trust.into());
        figures::enter_given(network, &self.visits, Some(limit), &mut solution);
        Ok(Some(solution))
    }

    /// A throughput that no distribution of times can beat: every node at its top speed, or every
    /// resource on a round without a wait.
    fn ceiling(&self, network: &Network) -> f64 {
        let size = network.pool.size.unwrap_or(usize::MAX);
        let (mut ceiling, mut round) = (f64::INFINITY, 0.0);
        for (node, visits) in network.nodes.iter().zip(&self.visits) {
            let (top, each) = match &node.capacity {
                crate::ir::Capacity::Speedup(speeds) => (1..=size.min(speeds.len()))
                    .fold((0.0, 0.0), |(top, each), n| (node.speed(n).max(top), (node.speed(n) / n as f64).max(each))),
                _ => (node.speed(size), 1.0),
            };
            let demand = visits * node.timing.mean();
            (ceiling, round) = (ceiling.min(top / demand), round + demand / each);
        }
        ceiling.min(size as f64 / round)
    }

    /// Whatever can quickly be known exactly about a stable model.
    fn known(&self, network: &Network, monitor: &dyn Monitor) -> Solution {
        let method = choice::exact_and_quick(network, &self.survey);
        method.and_then(|method| self.analyse(network, method, monitor).ok()).unwrap_or_else(|| {
            let mut solution = Solution::new(network, Method::Sim);
            let limit = self.limit(network.pool.size);
            figures::enter_given(network, &self.visits, limit, &mut solution);
            figures::enter_fixed(network, &mut solution);
            if let Some(throughput) = figures::lossless_throughput(network) {
                figures::enter_flow(network, &self.visits, throughput, &mut solution);
            }
            solution
        })
    }

    /// Solves a stable model by a method other than simulation.
    fn analyse(&self, network: &Network, method: Method, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        let mut solution = Solution::new(network, method);
        let limit = self.limit(network.pool.size);
        figures::enter_given(network, &self.visits, limit, &mut solution);
        if method == Method::Exact {
            exact::enter(network, &self.visits, monitor, &mut solution)?;
        } else {
            self.enter_closed_form(network, &mut solution)?;
        }
        let adjusted = SystemFigure::AdjustedArrivalRate;
        if let Shape::SemiOpen { rate, size, .. } = network.shape()
            && method != Method::Lc
            && network.terms.contains(&Term::Figure(adjusted.into()))
        {
            let throughput = solution.value(SystemFigure::Throughput).unwrap_or(rate);
            let value = lc::adjusted_rate(&self.product, size, rate, throughput);
            solution.set(adjusted, value.map(|value| Figure::new(value, Basis::Approximate)));
        }
        for (index, passage) in network.passages.iter().enumerate() {
            let legs = || Legs::new(network, &self.visits, passage);
            let time = if self.live.passages.get(index) == Some(passage) {
                self.legs[index].get_or_init(legs).as_ref().map_err(Clone::clone)?.time(network, &solution)
            } else {
                legs()?.time(network, &solution)
            };
            solution.set(FigurePath::Passage(index), time);
        }
        if !solution.is_finite() {
            return Err(SolveError::extreme());
        }
        let terms = measures::terms(network, |path| solution.get(path));
        measures::record(network, &terms, &mut solution);
        Ok(solution)
    }

    /// The figures of the product form, `lc` or `refined`.
    fn enter_closed_form(&self, network: &Network, solution: &mut Solution) -> Result<(), SolveError> {
        let (method, product) = (solution.method, &self.product);
        let breaches = if method == Method::ProductForm { Vec::new() } else { self.survey.breaches(network, method) };
        solution.warnings.extend(breaches.iter().map(|breach| breach.warning(method)));
        let basis = if method == Method::ProductForm { Basis::Exact } else { Basis::Approximate };
        // With one resource the system is an M/G/1 queue, and `refined` the formula of Pollaczek and Khinchine.
        let lone = method == Method::Refined && network.pool.size == Some(1) && breaches.is_empty();
        solution.trust = match method {
            Method::ProductForm => "Exact: this model has a product form.",
            _ if !breaches.is_empty() => "A rough guide only: the model is outside the assumptions of the method.",
            _ if lone => "Exact in its means: with one resource the formula is that of Pollaczek and Khinchine.",
            Method::Lc => "Approximate: the external wait is typically 15% off, and can be half the true one.",
            _ => "Approximate: the external wait is typically within 3%, and less sure when few customers wait.",
        }
        .into();

        let steady = match network.shape() {
            Shape::Open { rate } => Steady { basis, throughput: rate, nodes: product.open(rate), idle: 0.0, outside: None },
            Shape::Closed { size } => {
                let throughput = product.throughput(size);
                let nodes = product.occupancies(&Weights::saturated(size), throughput)?;
                Steady { basis, throughput, nodes, idle: 0.0, outside: None }
            }
            Shape::SemiOpen { rate, size, backlog } => {
                let mut queue = Queue::new(product, rate, size, backlog);
                let mut lost_customers = None;
                if method == Method::Lc {
                    let adjusted = lc::adjusted_rate(product, size, rate, queue.throughput);
                    solution.set(SystemFigure::AdjustedArrivalRate, adjusted.map(|rate| Figure::new(rate, basis)));
                    lost_customers = adjusted.filter(|&adjusted| adjusted != rate).map(|rate| product.weights(rate, size));
                } else if method == Method::Refined && backlog.is_none() && (lone || queue.weights.full > NOBODY_WAITS) {
                    let dispersion = refined::dispersion(network, &self.traffic, &self.visits, product, size)?;
                    queue.stretch((1.0 + dispersion) / 2.0);
                }
                figures::enter_wait_quantiles(network, solution, |level| Some(Figure::new(queue.quantile(level), basis)));
                let outside = queue.outside();
                if lone {
                    solution.set(SystemFigure::PEmpty, Figure::new(outside.p_empty.min(1.0), basis));
                }
                let weights = lost_customers.as_ref().unwrap_or(&queue.weights);
                Steady {
                    basis: if lone { Basis::Exact } else { basis },
                    throughput: queue.throughput,
                    nodes: product.occupancies(weights, queue.throughput)?,
                    idle: weights.idle(),
                    outside: Some(outside),
                }
            }
        };
        figures::enter_steady(network, &self.visits, &steady, solution);
        Ok(())
    }
}

fn same<T: PartialEq>(a: &Arc<[T]>, b: &Arc<[T]>) -> bool {
    Arc::ptr_eq(a, b) || a == b
}

fn simulate(_: &Network, _: &[f64], _: Option<Figure>, _: &Options, _: &dyn Monitor) -> Result<Solution, SolveError> {
    Err(SolveError::new(Failure::NotApplicable, "this build has no simulator", "use `--method refined`"))
}

fn saturated_throughput(_: &Network, _: &[f64], _: &Options, _: &dyn Monitor) -> Result<Figure, SolveError> {
    Err(SolveError::new(Failure::NotApplicable, "this build has no simulator", "use `--method refined`"))
}

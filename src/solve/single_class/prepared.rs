//! Solving a network: choosing the method, judging stability and gathering the figures.

use std::sync::{Arc, OnceLock};

use super::assumptions::Survey;
use super::passage::Legs;
use super::product::Product;
use super::prune::Pruning;
use super::{choice, closed_form, exact, figures, known, lc, stability};
use crate::ir::single_class::Shape;
use crate::ir::{FigurePath, SingleClass, SystemFigure, Term};
use crate::solve::error::{Failure, SolveError};
use crate::solve::given::enter_given;
use crate::solve::options::{Method, Monitor, Options};
use crate::solve::solution::{Basis, Figure, Solution};
use crate::solve::traffic::Traffic;
use crate::solve::{measures, sim};

/// A node with fewer visits than this has no traffic: its figures would underflow.
const FEWEST_VISITS: f64 = 1e-200;
/// Each kept passage may list every node, so further ones are worked out afresh.
const MOST_KEPT_PASSAGES: usize = 64;

/// All that depends only on a network's nodes and routes, for pool sizes up to its own.
pub struct Prepared {
    whole: SingleClass,
    visits: Vec<f64>,
    pruning: Option<Pruning>,
    /// The network without its unused nodes. The fields below describe this one.
    live: SingleClass,
    live_visits: Vec<f64>,
    traffic: Traffic,
    survey: Survey,
    product: Product,
    legs: Vec<OnceLock<Result<Legs, SolveError>>>,
}

impl Prepared {
    pub fn new(network: &SingleClass) -> Result<Self, SolveError> {
        let mut traffic = Traffic::new(network, |_| false);
        let mut visits = traffic.visits()?;
        let reached = network.reached(|node| visits[node] < FEWEST_VISITS);
        let used: Vec<_> =
            visits.iter().zip(&reached[1..]).map(|(&visits, &on)| on && visits >= FEWEST_VISITS).collect();
        visits.iter_mut().zip(&used).for_each(|(visits, &used)| *visits *= f64::from(used));
        let pruning = Pruning::new(network, &used);
        let live = pruning.as_ref().map_or_else(|| network.clone(), |pruning| pruning.apply(network));
        if pruning.is_some() {
            traffic = Traffic::new(&live, |_| false);
        }
        let live_visits: Vec<_> = visits.iter().copied().filter(|&visits| visits > 0.0).collect();
        Ok(Self {
            survey: Survey::new(&live.nodes),
            product: Product::new(&live.nodes, &live_visits, network.pool.size.unwrap_or(0))?,
            legs: network.passages.iter().take(MOST_KEPT_PASSAGES).map(|_| OnceLock::new()).collect(),
            whole: network.clone(),
            visits,
            pruning,
            live,
            live_visits,
            traffic,
        })
    }

    /// Whether [`Self::solve`] can take `network`: it has the same nodes and routes, and no larger a pool.
    pub fn fits(&self, network: &SingleClass) -> bool {
        network.pool.size.unwrap_or(0) <= self.product.size()
            && same(&self.whole.nodes, &network.nodes)
            && same(&self.whole.routes, &network.routes)
    }

    /// Visits per customer to each node.
    pub fn visits(&self) -> &[f64] {
        &self.visits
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
    pub fn solve(
        &self,
        network: &SingleClass,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Solution, SolveError> {
        let Some(pruning) = &self.pruning else { return self.solve_live(network, options, monitor) };
        let mut solution = self.solve_live(&pruning.apply(network), options, monitor)?;
        pruning.restore(network, &mut solution);
        Ok(solution)
    }

    fn solve_live(
        &self,
        network: &SingleClass,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Solution, SolveError> {
        let mut method = self.method(network, options.method)?;
        let limit = self.limit(network.pool.size);
        if let Some(unstable) = stability::unstable(network, &self.live_visits, limit, method, options, monitor)? {
            return Ok(unstable);
        }
        if options.method == Method::Auto && method == Method::Exact {
            match self.analyse(network, method, monitor) {
                Ok(solution)
                    if (0..network.quantiles.len())
                        .all(|index| solution.get(FigurePath::Quantile(index)).is_some()) =>
                {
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
        let mut solution = sim::simulate(network, &self.live_visits, limit, options, monitor)?;
        if solution.stable && (options.keep_exact || options.method == Method::Auto) {
            known::overlay(network, &self.known(network, monitor), &mut solution);
        }
        Ok(solution)
    }

    /// The method that runs when `asked` is asked for.
    fn method(&self, network: &SingleClass, asked: Method) -> Result<Method, SolveError> {
        match asked {
            Method::Auto => Ok(choice::best(network, &self.survey)),
            Method::Sim => Ok(asked),
            _ if self.survey.has_product_form(network) => Ok(Method::ProductForm),
            Method::Lc | Method::Refined => Ok(asked),
            Method::Exact => {
                self.survey.breaches(network, asked).first().map_or(Ok(asked), |breach| Err(breach.refusal(asked)))
            }
            Method::ProductForm => {
                Err(SolveError::new(Failure::NotApplicable, "this model has no product form", "use `--method auto`"))
            }
        }
    }

    /// Whatever can quickly be known exactly about a stable model.
    fn known(&self, network: &SingleClass, monitor: &dyn Monitor) -> Solution {
        let method = choice::exact_and_quick(network, &self.survey);
        method.and_then(|method| self.analyse(network, method, monitor).ok()).unwrap_or_else(|| {
            let mut solution = Solution::new(network, Method::Sim);
            let limit = self.limit(network.pool.size);
            enter_given(network, &self.live_visits, limit, &mut solution);
            figures::enter_fixed(network, &mut solution);
            if let Some(throughput) = figures::lossless_throughput(network) {
                figures::enter_flow(network, &self.live_visits, throughput, &mut solution);
            }
            solution
        })
    }

    /// Solves a stable model by a method other than simulation.
    fn analyse(&self, network: &SingleClass, method: Method, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        let mut solution = Solution::new(network, method);
        let limit = self.limit(network.pool.size);
        enter_given(network, &self.live_visits, limit, &mut solution);
        if method == Method::Exact {
            exact::enter(network, &self.live_visits, limit.map_or(0.0, |limit| limit.value), monitor, &mut solution)?;
        } else {
            closed_form::enter(network, &self.live_visits, &self.traffic, &self.product, &self.survey, &mut solution)?;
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
            let legs = || Legs::new(network, &self.live_visits, passage);
            let time = if index < self.legs.len() && self.live.passages[index] == *passage {
                self.legs[index].get_or_init(legs).as_ref().map_err(Clone::clone)?.time(network, &solution)
            } else {
                legs()?.time(network, &solution)
            };
            solution.set(FigurePath::Passage(index), time);
        }
        if !solution.is_finite() {
            return Err(SolveError::extreme());
        }
        let terms = measures::terms(&network.terms, |path| solution.get(path));
        measures::record(&network.measures, &network.requirements, &terms, &mut solution);
        Ok(solution)
    }
}

fn same<T: PartialEq>(a: &Arc<[T]>, b: &Arc<[T]>) -> bool {
    Arc::ptr_eq(a, b) || a == b
}

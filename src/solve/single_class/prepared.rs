//! Solving a network: choosing the method, judging stability and gathering the figures.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::adjusted::ADJUSTED_RATE;
use super::choice::Choice;
use super::class_chain::ClassChain;
use super::closed_form::ClosedForm;
use super::passage::Legs;
use super::product::ProductForm;
use super::prune::Pruning;
use super::refined::Refined;
use super::stability::{Limit, Stability};
use super::structure::Structure;
use super::wait::{Extent, distribution_figures};
use super::{adjusted, clockwork, exact, figures, lc, simulation};
use crate::ir::single_class::Shape;
use crate::ir::{FigurePath, SingleClass, SystemFigure};
use crate::solve::error::{Failure, SolveError};
use crate::solve::given::enter_given;
use crate::solve::measures;
use crate::solve::message::Message;
use crate::solve::options::{Method, Monitor, Options};
use crate::solve::solution::{Basis, Evidence, Figure, Solution};
use crate::solve::stability::{is_clockwork, keeps_up};
use crate::solve::traffic::Traffic;

/// A node with fewer visits than this has no traffic: its figures would underflow.
const FEWEST_VISITS: f64 = 1e-200;
/// Each kept passage may list every node, so further ones are worked out afresh.
const MOST_KEPT_PASSAGES: usize = 64;

/// All that depends only on a network's nodes and routes, for pool sizes up to its own. Only the traffic equations
/// are solved at once; the rest waits until a method needs it.
///
/// Every method that takes a network needs one that [fits](Self::fits).
pub struct Prepared {
    whole: SingleClass,
    visits: Vec<f64>,
    pruning: Option<Pruning>,
    /// The network without its unused nodes. The fields below describe this one.
    live: SingleClass,
    structure: Structure,
    legs: Vec<OnceLock<Result<Legs, SolveError>>>,
}

/// The answer of an analytic method.
struct Analysis {
    solution: Solution,
    /// Whether it is exact, or of a kind on which the error was measured to be small.
    is_accurate: bool,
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
        Ok(Self {
            structure: Structure::new(&live, traffic, visits.iter().copied().filter(|&visits| visits > 0.0).collect()),
            legs: network.passages.iter().take(MOST_KEPT_PASSAGES).map(|_| OnceLock::new()).collect(),
            whole: network.clone(),
            visits,
            pruning,
            live,
        })
    }

    /// Lets `refined` allow for the classes that were merged into the network.
    pub fn with_classes(mut self, ClassChain { network, owners }: ClassChain) -> Self {
        let live = |node| self.pruning.as_ref().map_or(Some(node), |pruning| pruning.index(node));
        let owners = owners.into_iter().map(live).collect::<Option<_>>();
        self.structure.classes = owners.map(|owners| ClassChain { network, owners });
        self
    }

    /// Whether `network` has the same nodes and routes, and no larger a pool. A smaller pool does not fit if the
    /// convolution for the larger one would be refused.
    pub fn fits(&self, network: &SingleClass) -> bool {
        let (size, prepared) = (network.pool.size.unwrap_or(0), self.structure.size);
        (size == prepared || size < prepared && ProductForm::is_affordable(self.structure.cost()))
            && same(&self.whole.nodes, &network.nodes)
            && same(&self.whole.routes, &network.routes)
    }

    /// Visits per customer to each node.
    pub fn visits(&self) -> &[f64] {
        &self.visits
    }

    /// The most customers a second that a pool of `size` can serve, or an unlimited one for `None`, going by mean
    /// times. Absent for an unlimited pool with only delays, for a size beyond the prepared one, and where the
    /// convolution is refused.
    pub fn limit(&self, size: Option<usize>) -> Option<Figure> {
        if size > Some(self.structure.size) { None } else { self.structure.limit(size).ok()? }
    }

    pub fn solve(
        &self,
        network: &SingleClass,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Solution, SolveError> {
        Ok(self.restored(network, self.solve_live(&self.pruned(network), options, monitor)?))
    }

    /// The solution by `method`, which is not `Sim`, if `auto` would trust it. Otherwise `auto` simulates.
    pub fn solve_if_trusted(
        &self,
        network: &SingleClass,
        method: Method,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Option<Solution>, SolveError> {
        let live = self.pruned(network);
        let solution = self.trusted(&live, self.method(&live, method)?, options, monitor)?;
        Ok(solution.map(|solution| self.restored(network, solution)))
    }

    fn restored(&self, network: &SingleClass, mut solution: Solution) -> Solution {
        if let Some(pruning) = &self.pruning {
            pruning.restore(network, &mut solution);
        }
        solution
    }

    fn pruned<'a>(&self, network: &'a SingleClass) -> Cow<'a, SingleClass> {
        self.pruning.as_ref().map_or(Cow::Borrowed(network), |pruning| Cow::Owned(pruning.apply(network)))
    }

    fn solve_live(
        &self,
        network: &SingleClass,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Solution, SolveError> {
        match self.method(network, options.method)? {
            first if options.method == Method::Auto => match self.trusted(network, first, options, monitor)? {
                Some(solution) => Ok(solution),
                None => self.simulate_what_is_unknown(network, options, monitor),
            },
            Method::Sim if options.keep_exact => self.simulate_what_is_unknown(network, options, monitor),
            Method::Sim => simulation::simulate(network, &self.structure, options, monitor),
            method => Ok(self.analyse(network, method, options, monitor)?.solution),
        }
    }

    /// The analytic solution that `auto` gives, starting with `method`; `None` if it must simulate.
    fn trusted(
        &self,
        network: &SingleClass,
        method: Method,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Option<Solution>, SolveError> {
        if method == Method::Sim {
            return Ok(None);
        }
        match self.analyse(network, method, options, monitor) {
            Ok(Analysis { solution, is_accurate }) => {
                let is_complete = distribution_figures(network).all(|(path, _)| solution.get(path).is_some());
                Ok((is_accurate && (is_complete || !solution.stable)).then_some(solution))
            }
            Err(error) if error.kind != Failure::Interrupted && method == Method::Exact => {
                self.trusted(network, Choice::new(network, &self.structure).inexact(), options, monitor)
            }
            Err(error) => Err(error),
        }
    }

    /// The method that runs when `asked` is asked for.
    fn method(&self, network: &SingleClass, asked: Method) -> Result<Method, SolveError> {
        let assumptions = &self.structure.assumptions;
        match asked {
            Method::Auto => Ok(Choice::new(network, &self.structure).best()),
            Method::Sim => Ok(asked),
            _ if assumptions.has_product_form(network) => Ok(Method::ProductForm),
            Method::Lc | Method::Refined => Ok(asked),
            Method::Exact => {
                assumptions.violations(network, asked).first().map_or(Ok(asked), |first| Err(first.refusal(asked)))
            }
            Method::ProductForm => {
                let help = Message::from("use ").option("method", "auto");
                Err(SolveError::new(Failure::NotApplicable, "this model has no product form", help))
            }
        }
    }

    /// Simulates, and keeps the figures that are known exactly.
    fn simulate_what_is_unknown(
        &self,
        network: &SingleClass,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Solution, SolveError> {
        let adjusted = adjusted::needs_adjusted_rate(network).then(|| self.adjusted_rate(network, None)).flatten();
        let simulated = adjusted.map(|rate| adjusted::with_adjusted_rate(network, rate.value));
        let mut solution =
            simulation::simulate(simulated.as_ref().unwrap_or(network), &self.structure, options, monitor)?;
        if solution.stable && solution.simulation.is_none_or(|simulation| simulation.settled) {
            solution.set(ADJUSTED_RATE, adjusted);
            let known = self.known(network, options, monitor);
            measures::overlay(&network.terms, &network.measures, &network.requirements, &known, &mut solution);
        }
        Ok(solution)
    }

    /// Whatever can quickly be known exactly about a stable model.
    fn known(&self, network: &SingleClass, options: &Options, monitor: &dyn Monitor) -> Solution {
        let method = if is_clockwork(network) {
            Some(Method::Refined)
        } else {
            Choice::new(network, &self.structure).exact_and_quick()
        };
        let analysis = method.and_then(|method| self.analyse(network, method, options, monitor).ok());
        analysis.map(|analysis| analysis.solution).unwrap_or_else(|| {
            let mut solution = Solution::new(network, Method::Sim);
            enter_given(network, &self.structure.visits, None, &mut solution);
            figures::enter_fixed(network, &mut solution);
            if let Some(throughput) = figures::lossless_throughput(network) {
                figures::enter_flow(network, &self.structure.visits, throughput, &mut solution);
            }
            solution
        })
    }

    /// Solves a model by `method`, which is neither `Auto` nor `Sim`.
    fn analyse(
        &self,
        network: &SingleClass,
        method: Method,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Analysis, SolveError> {
        let (structure, visits) = (&self.structure, &self.structure.visits);
        let refined = (method == Method::Refined).then(|| Refined::new(network, structure)).transpose()?;
        let limit = match &refined {
            Some(refined) => refined.limit(),
            None => self.limit_from_means(network)?,
        };
        let mut stability = Stability::judge(network, visits, limit);
        let rate = figures::lossless_throughput(network).map(|rate| rate.value);
        let clockwork_rate = rate.filter(|_| is_clockwork(network));
        if refined.is_none()
            && let Some((rate, Limit { figure, .. })) = rate.zip(limit)
            && !keeps_up(rate, figure.value)
        {
            if clockwork_rate.is_some() {
                // By its mean times the model is unstable, but the true answer is at hand.
                return self.analyse(network, Method::Refined, options, monitor);
            }
            if figure.basis != Basis::Exact && stability.evidence != Evidence::Exact {
                stability = simulation::confirm_unstable(network, visits, method, options, monitor)?;
            }
        }
        let mut solution = stability.solution(network, visits, method);
        if !solution.stable {
            return Ok(Analysis { is_accurate: solution.evidence == Evidence::Exact, solution });
        }
        let mut is_accurate = method != Method::Lc;

        match (refined, clockwork_rate) {
            (Some(_), Some(rate)) => clockwork::enter(network, visits, rate, &mut solution),
            (Some(refined), None) => {
                is_accurate = refined.enter(&mut solution)?.is_accurate(Extent::of(network).is_some())
            }
            (None, _) if method == Method::Lc => lc::enter(network, structure, &mut solution)?,
            (None, _) if method == Method::Exact => {
                exact::enter(network, visits, limit.map_or(0.0, |limit| limit.figure.value), monitor, &mut solution)?;
            }
            (None, _) => {
                ClosedForm::solve(network, structure)?.enter(network, structure, Basis::Exact, &mut solution);
                solution.trust = "Exact: this model has a product form.".into();
            }
        }
        self.complete(network, &mut solution)?;
        Ok(Analysis { solution, is_accurate })
    }

    fn limit_from_means(&self, network: &SingleClass) -> Result<Option<Limit>, SolveError> {
        let figure = self.structure.limit(network.pool.size)?;
        Ok(figure.map(|figure| Limit::from_means(network, &self.structure.visits, figure)))
    }

    /// Adds what follows from a method's figures: passages, measures and requirements.
    fn complete(&self, network: &SingleClass, solution: &mut Solution) -> Result<(), SolveError> {
        if solution.method != Method::Lc && adjusted::needs_adjusted_rate(network) {
            solution.set(ADJUSTED_RATE, self.adjusted_rate(network, solution.value(SystemFigure::Throughput)));
        }
        for (index, passage) in network.passages.iter().enumerate() {
            let legs = || Legs::new(network, &self.structure.visits, passage);
            let time = if index < self.legs.len() && self.live.passages[index] == *passage {
                self.legs[index].get_or_init(legs).as_ref().map_err(Clone::clone)?.time(network, solution)
            } else {
                legs()?.time(network, solution)
            };
            solution.set(FigurePath::Passage(index), time);
        }
        if !solution.is_finite() {
            return Err(SolveError::extreme());
        }
        let terms = measures::terms(&network.terms, |key| solution.get(key));
        measures::record(&network.measures, &network.requirements, &terms, solution);
        Ok(())
    }

    /// The adjusted arrival rate of `lc`, for a known `throughput` or else for the one that `lc` finds.
    fn adjusted_rate(&self, network: &SingleClass, throughput: Option<f64>) -> Option<Figure> {
        let Shape::SemiOpen { rate, size, backlog } = network.shape() else { return None };
        let product = self.structure.product().ok()?;
        let throughput = match (throughput, backlog) {
            (Some(throughput), _) => throughput,
            (None, None) => rate,
            (None, Some(_)) => ClosedForm::solve(network, &self.structure).ok()?.throughput,
        };
        lc::adjusted_rate(product, size, rate, throughput).map(|rate| Figure::new(rate, Basis::Approximate))
    }
}

fn same<T: PartialEq>(a: &Arc<[T]>, b: &Arc<[T]>) -> bool {
    Arc::ptr_eq(a, b) || a == b
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::samples;
    use crate::solve::options::Unwatched;

    #[test]
    fn a_simulation_neither_pays_for_a_large_convolution_nor_is_refused_for_it() {
        let names: Vec<_> = (0..3000).map(|index| format!("n{index}")).collect();
        let nodes = names.iter().zip(0..).map(|(name, index)| samples::fcfs(name, 1.0 + f64::from(index) / 1e4, 1));
        let routes = names.iter().flat_map(|name| [("pool", &name[..], 1.0 / 3000.0), (name, "pool", 1.0)]);
        let network = samples::network(0.01, 1_000_000, nodes.collect(), &routes.collect::<Vec<_>>());
        let prepared = Prepared::new(&network).unwrap();
        let options = |method| Options { method, customers: Some(20_000), ..Options::default() };

        let solution = prepared.solve(&network, &options(Method::Sim), &Unwatched).unwrap();
        assert!((solution.value(SystemFigure::Response).unwrap() / 1.15 - 1.0).abs() < 0.03);
        assert_eq!(solution.get(SystemFigure::MaxArrivalRate).unwrap().basis, Basis::Approximate);
        assert!(solution.stable && !prepared.structure.has_convolved());
        assert_eq!(prepared.solve(&network, &options(Method::Lc), &Unwatched).unwrap_err().kind, Failure::TooLarge);
    }
}

//! Open, closed and mixed networks of BCMP form, solved exactly or, past that reach, by Linearizer.
//!
//! A pool that turns customers away when it is empty is a closed chain of its resources, with one more
//! single server at which free resources wait for arrivals.

use super::bcmp::{Bcmp, Means, Speed, Station, convolution, linearizer, mva};
use super::figures::{self, ChainState, Steady, VisitTimes};
use super::node_times;
use super::view::{Multiclass, Population};
use crate::ir::{FigurePath, NodeFigure, Term};
use crate::solve::error::{Failure, SolveError};
use crate::solve::limit;
use crate::solve::message::Message;
use crate::solve::options::{Method, Monitor};
use crate::solve::solution::{Basis, Figure, Solution};

/// Seconds for a term of each algorithm, as measured.
const CONVOLUTION_TERM: f64 = 2.5e-9;
const MVA_TERM: f64 = 1e-9;
/// Convolution gives more figures, so it runs whenever it takes less than this many seconds.
const INSTANT: f64 = 0.01;
/// What each algorithm may keep in memory: about 2 GB.
const MOST_CONSTANTS: f64 = 1.2e8;
const MOST_QUEUE_LENGTHS: f64 = 2.5e8;
/// No exact solution is started that would take more seconds than this.
const MOST_SECONDS: f64 = 120.0;

/// A view that [is of BCMP form](Multiclass::is_bcmp), reduced to its demands.
pub struct ProductForm<'a> {
    view: &'a Multiclass<'a>,
    /// The nodes, then a station for the free resources of each pool that loses customers.
    network: Bcmp,
    /// For each pool, its closed chain.
    chains: Vec<Option<usize>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Algorithm {
    Convolution,
    MeanValueAnalysis,
}

impl<'a> ProductForm<'a> {
    pub fn new(view: &'a Multiclass<'a>) -> Self {
        let mut populations = Vec::new();
        let mut chain_of = |population: &Population| match *population {
            Population::Open { .. } => None,
            Population::Closed { size } | Population::SemiOpen { size, .. } => {
                populations.push(size);
                Some(populations.len() - 1)
            }
        };
        let chains: Vec<_> = view.chains.iter().map(&mut chain_of).collect();
        let empty =
            |speed: &Speed| Station { speed: speed.clone(), demands: vec![0.0; populations.len()], open_load: 0.0 };
        let mut stations: Vec<_> = view.speeds.iter().map(empty).collect();
        for visit in &view.visits {
            match chains[visit.pool] {
                Some(chain) => stations[visit.node].demands[chain] += visit.demand(),
                None => stations[visit.node].open_load += view.flows.rates[visit.pool] * visit.demand(),
            }
        }
        for (population, chain) in view.chains.iter().zip(&chains) {
            if let (Population::SemiOpen { rate, .. }, &Some(chain)) = (population, chain) {
                let mut free = empty(&Speed::Servers(1));
                free.demands[chain] = 1.0 / rate;
                stations.push(free);
            }
        }
        Self { view, network: Bcmp { populations, stations }, chains }
    }

    /// Roughly how many seconds the exact solution takes; `None` past the limits on time and memory.
    pub fn seconds(&self) -> Option<f64> {
        self.algorithm().map(|(_, seconds)| seconds)
    }

    /// The factor by which the open traffic could grow. Closed chains give way to any load below a queue's capacity.
    pub fn max_load(&self) -> Option<f64> {
        let loaded = self.network.queues().map(|(_, station)| station).filter(|station| station.open_load > 0.0);
        loaded.map(|station| station.speed.at(usize::MAX) / station.open_load).reduce(f64::min)
    }

    /// Whether [`Self::solve`] gives every quantile and probability that the model asks for.
    pub fn gives_distributions(&self) -> bool {
        node_times::covers(self.view)
    }

    /// Whether Linearizer's error has been measured to be small on networks of this kind.
    pub fn suits_linearizer(&self) -> bool {
        self.network.has_only_single_servers() && self.network.stations.len() == self.view.speeds.len()
    }

    pub fn solve(&self, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        self.solve_by(Method::ProductForm, "Exact: this model has a product form.", || match self.algorithm() {
            Some((Algorithm::Convolution, _)) => convolution::solve(&self.network, monitor),
            Some((Algorithm::MeanValueAnalysis, _)) => mva::solve(&self.network, monitor),
            None => Err(SolveError::new(
                Failure::TooLarge,
                format!("the classes can be spread in {:.1e} ways, too many to solve exactly", self.network.vectors()),
                Message::default().option("method", "refined").text(" approximates the answer at once"),
            )),
        })
    }

    pub fn approximate(&self, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        let trust = if self.suits_linearizer() {
            "Approximate: Linearizer's throughputs and times are typically within 0.2%, and were within 5% in every trial."
        } else {
            "Approximate: with queues of several servers, Linearizer's throughputs and times are typically within 0.5%, \
             and can be 10% off. Short waits and small losses are rougher."
        };
        self.solve_by(Method::Refined, trust, || linearizer::solve(&self.network, monitor))
    }

    fn algorithm(&self) -> Option<(Algorithm, f64)> {
        let network = &self.network;
        let copies = (network.queues().count().max(1) as f64).log2() + 4.0;
        let by_convolution = (network.vectors() * copies <= MOST_CONSTANTS)
            .then(|| (Algorithm::Convolution, CONVOLUTION_TERM * convolution::work(network)));
        let by_mva = (network.has_only_single_servers() && mva::kept(network) <= MOST_QUEUE_LENGTHS)
            .then(|| (Algorithm::MeanValueAnalysis, MVA_TERM * mva::work(network)));
        let within = |most: f64| move |&(_, seconds): &(Algorithm, f64)| seconds <= most;
        let preferred = by_convolution.filter(within(if self.needs_idle() { MOST_SECONDS } else { INSTANT }));
        preferred.or(by_mva).or(by_convolution).filter(within(MOST_SECONDS))
    }

    /// Whether a figure needs the probability that a station is empty, which mean value analysis may lack.
    fn needs_idle(&self) -> bool {
        let is_idle = |term: &Term| matches!(term, Term::Figure(key) if matches!(key.path, FigurePath::Node(_, NodeFigure::PIdle)));
        self.network.stations.len() > self.view.speeds.len() || self.view.model.terms.iter().any(is_idle)
    }

    fn solve_by(
        &self,
        method: Method,
        trust: &str,
        means: impl FnOnce() -> Result<Means, SolveError>,
    ) -> Result<Solution, SolveError> {
        let mut solution = Solution::of(self.view.model, method);
        limit::enter(self.view.model, self.max_load().map(Figure::exact), &mut solution);
        if solution.stable {
            let basis = if method == Method::ProductForm { Basis::Exact } else { Basis::Approximate };
            figures::enter(self.view, &self.steady(&means()?, basis), &mut solution)?;
            if basis == Basis::Exact {
                node_times::enter(self.view, &mut solution)?;
            }
            solution.trust = trust.into();
        } else {
            solution.trust = "The stability limit is exact: it follows from the product form.".into();
        }
        Ok(solution)
    }

    fn steady(&self, means: &Means, basis: Basis) -> Steady {
        let view = self.view;
        let mut free = means.stations[view.speeds.len()..].iter();
        let state = |(population, chain): (&Population, &Option<usize>)| {
            let throughput = chain.map_or(0.0, |chain| means.throughputs[chain]);
            match (*population, *chain) {
                (Population::Open { rate }, _) => ChainState { throughput: rate, ..ChainState::default() },
                (Population::SemiOpen { rate, .. }, Some(chain)) => {
                    let free = free.next().expect("each such pool has its station");
                    let p_lost = free.idle.unwrap_or((1.0 - throughput / rate).max(0.0));
                    let idle = throughput / rate * free.closed[chain].response();
                    ChainState { throughput, idle, p_wait: p_lost, p_lost, ..ChainState::default() }
                }
                (Population::Closed { .. } | Population::SemiOpen { .. }, _) => {
                    ChainState { throughput, ..ChainState::default() }
                }
            }
        };
        let times = view.visits.iter().map(|visit| {
            let station = &means.stations[visit.node];
            let stretch = self.chains[visit.pool].map_or(station.open, |chain| station.closed[chain]);
            VisitTimes {
                serving: stretch.serving * visit.service.mean(),
                delayed: stretch.waiting * visit.service.mean(),
            }
        });
        Steady {
            basis,
            chains: view.chains.iter().zip(&self.chains).map(state).collect(),
            times: times.collect(),
            idle: means.stations[..view.speeds.len()].iter().map(|station| station.idle).collect(),
        }
    }
}

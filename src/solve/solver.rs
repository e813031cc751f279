//! The one way into the solvers: it takes a model to the view that a method works on.

use std::sync::Arc;

use super::error::{Failure, SolveError};
use super::explore::{self, Budget};
use super::formulas::SingleQueue;
use super::multiclass::traffic::Flows;
use super::options::{Engine, Method, Monitor, Options};
use super::selection::{Selection, is_complete};
use super::single_class::choice;
use super::single_class::prepared::Prepared;
use super::solution::{Figure, Solution};
use crate::ir::single_class::pool_alias;
use crate::ir::{Model, Place, PoolFigure, PoolId, Scheduled, SingleClass};

/// All that depends only on a model's nodes and routing, and so serves many pool sizes.
pub struct Solver {
    model: Model,
    preparation: Preparation,
}

enum Preparation {
    SingleClass { network: SingleClass, prepared: Box<Prepared> },
    General { flows: Flows, visits: Vec<f64> },
}

impl Solver {
    pub fn new(model: &Model) -> Result<Self, SolveError> {
        let preparation = match SingleClass::try_from(model) {
            Ok(network) => Preparation::SingleClass { prepared: Box::new(Prepared::new(&network)?), network },
            Err(_) => {
                let flows = Flows::new(model)?;
                Preparation::General { visits: flows.node_visits(model), flows }
            }
        };
        Ok(Self { model: model.clone(), preparation })
    }

    /// Whether [`Self::solve`] can take `model`: it has the same nodes and routing, and no larger a pool.
    pub fn fits(&self, model: &Model) -> bool {
        let own = &self.model;
        same(&own.nodes, &model.nodes)
            && same(&own.routing, &model.routing)
            && match &self.preparation {
                Preparation::SingleClass { network, prepared } => {
                    network.of_variant(model).is_ok_and(|network| prepared.fits(&network))
                }
                Preparation::General { .. } => same(&own.sources, &model.sources) && same(&own.forks, &model.forks),
            }
    }

    /// Visits per customer to each node, from the traffic equations. A dispatch counts as equal shares.
    pub fn visits(&self) -> &[f64] {
        match &self.preparation {
            Preparation::SingleClass { prepared, .. } => prepared.visits(),
            Preparation::General { visits, .. } => visits,
        }
    }

    /// For each node, the seconds for which a customer keeps its servers, repairs included.
    pub fn demands(&self) -> Vec<f64> {
        let model = &self.model;
        let mut demands = vec![0.0; model.nodes.len()];
        for (index, table) in model.routing.iter().enumerate() {
            let Place::Node(id) = table.from else { continue };
            let node = &model.nodes[id];
            let visits = match &self.preparation {
                Preparation::SingleClass { prepared, .. } => prepared.visits()[id],
                Preparation::General { flows, .. } => flows.visits_per_customer(index),
            };
            let repairs = node.breakdowns.as_ref().map_or(0.0, |b| b.time_to_repair.mean() / b.time_to_failure.mean());
            demands[id] += visits * node.service.get(table.class).map_or(0.0, |time| time.mean()) * (1.0 + repairs);
        }
        demands
    }

    /// The most customers a second that the model can serve with its main pool at a size, or unlimited for
    /// `None`. Absent where no formula gives it.
    pub fn limit(&self, size: Option<usize>) -> Option<Figure> {
        match &self.preparation {
            Preparation::SingleClass { prepared, .. } => prepared.limit(size),
            Preparation::General { flows, .. } => {
                let mut pools = self.model.pools.to_vec();
                if let Some(main) = self.model.main_pool() {
                    pools[main].size = size.map(Scheduled::Constant);
                }
                Selection::new(&Model { pools: pools.into(), ..self.model.clone() }, flows).limit()
            }
        }
    }

    /// Solves a model that [fits](Self::fits).
    pub fn solve(&self, model: &Model, options: &Options, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        match &self.preparation {
            Preparation::General { flows, .. } => Selection::new(model, flows).solve(options, monitor),
            Preparation::SingleClass { network, prepared } => {
                let network = network.of_variant(model).expect("the model fits");
                solve_single_class(model, &network, prepared, options, monitor)
            }
        }
    }

    /// As `auto`, but `refined` comes before `exact` on the kinds of model where it is known to be close.
    pub fn solve_preferring_refined(
        &self,
        model: &Model,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Solution, SolveError> {
        if let Preparation::SingleClass { network, prepared } = &self.preparation
            && let network = network.of_variant(model).expect("the model fits")
            && let Ok(Some(solution)) = prepared.solve_if_trusted(&network, Method::Refined, options, monitor)
        {
            return Ok(with_pool_figures(solution));
        }
        self.solve(model, &Options { method: Method::Auto, ..options.clone() }, monitor)
    }

    /// What `auto` would try first.
    pub fn choose(model: &Model) -> Method {
        match SingleClass::try_from(model) {
            Ok(network) => {
                let method = choice::choose(&network);
                if formula_is_better(model, &network, method).is_some() { Method::Exact } else { method }
            }
            Err(_) => with_selection(model, |selection| selection.choose()).unwrap_or(Method::Sim),
        }
    }

    /// The methods whose assumptions hold, from the roughest to simulation.
    pub fn methods(model: &Model) -> Vec<Method> {
        match SingleClass::try_from(model) {
            Ok(network) => choice::methods(&network),
            Err(_) => with_selection(model, |selection| selection.methods()).unwrap_or_else(|_| vec![Method::Sim]),
        }
    }

    /// Roughly how many seconds `exact` would take; `None` if it does not apply or would be refused.
    pub fn exact_cost(model: &Model) -> Option<f64> {
        match SingleClass::try_from(model) {
            Ok(network) => choice::exact_cost(&network).or_else(|| SingleQueue::new(model).map(|_| 0.0)),
            Err(_) => with_selection(model, |selection| selection.exact_cost()).ok()?,
        }
    }
}

/// The single-class methods go first. The general ones take what they refuse or would only estimate.
fn solve_single_class(
    model: &Model,
    network: &SingleClass,
    prepared: &Prepared,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Solution, SolveError> {
    let in_general = |options: &Options| with_selection(model, |selection| selection.solve(options, monitor))?;
    let may_simulate = matches!(options.method, Method::Auto | Method::Sim);
    if may_simulate && (options.engine == Engine::General || SingleQueue::new(model).is_some()) {
        let method = if options.method == Method::Auto { choice::choose(network) } else { Method::Sim };
        if options.method == Method::Auto
            && let Some(solution) = formula_is_better(model, network, method)
        {
            return Ok(solution);
        }
        if options.engine == Engine::General {
            let analytic = if method == Method::Sim {
                None
            } else {
                prepared.solve_if_trusted(network, Method::Auto, options, monitor)?
            };
            return match analytic {
                Some(solution) => Ok(with_pool_figures(solution)),
                None => in_general(&Options { method: Method::Sim, ..options.clone() }),
            };
        }
    }
    if options.method == Method::Auto
        && !model.probabilities.is_empty()
        && choice::choose(network) == Method::Sim
        && let Some(explored) = quickly_explored(model, monitor)
    {
        return Ok(explored);
    }
    let solution = match prepared.solve(network, options, monitor) {
        Err(error) if options.method == Method::Exact && error.kind == Failure::NotApplicable => {
            return in_general(options);
        }
        result => result?,
    };
    if options.method == Method::Exact
        && !is_complete(model, &solution)
        && let Some(explored) = quickly_explored(model, monitor)
    {
        return Ok(explored);
    }
    Ok(with_pool_figures(solution))
}

fn with_pool_figures(mut solution: Solution) -> Solution {
    for &figure in PoolFigure::ALL {
        solution.set((PoolId(0), figure), solution.get(pool_alias(figure)));
    }
    solution
}

/// The solution of the general Markov chain, if that is small and answers all that is asked.
fn quickly_explored(model: &Model, monitor: &dyn Monitor) -> Option<Solution> {
    explore::solve(model, Budget::Quick, monitor).ok().filter(|solution| is_complete(model, solution))
}

/// A single queue's formula, if it answers all that is asked where `method` would not be exact.
fn formula_is_better(model: &Model, network: &SingleClass, method: Method) -> Option<Solution> {
    // With one resource, `refined` is that formula already.
    let is_inexact = method == Method::Sim || (method == Method::Refined && network.pool.size.is_none());
    SingleQueue::new(model).filter(|_| is_inexact)?;
    with_selection(model, |selection| selection.by_formula()).ok()?.filter(|solution| is_complete(model, solution))
}

fn with_selection<T>(model: &Model, work: impl FnOnce(&Selection) -> T) -> Result<T, SolveError> {
    Ok(work(&Selection::new(model, &Flows::new(model)?)))
}

fn same<T: PartialEq>(a: &Arc<[T]>, b: &Arc<[T]>) -> bool {
    Arc::ptr_eq(a, b) || a == b
}

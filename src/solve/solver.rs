//! The one way into the solvers: it takes a model to the view that a method works on.

use std::sync::Arc;

use super::error::{Failure, SolveError};
use super::message::Message;
use super::options::{Method, Monitor, Options};
use super::single_class::choice;
use super::single_class::prepared::Prepared;
use super::solution::{Figure, Solution};
use crate::ir::single_class::pool_alias;
use crate::ir::{Model, PoolFigure, PoolId, SingleClass, Unsupported};

/// All that depends only on a model's nodes and routing, and so serves many pool sizes and arrival rates.
pub struct Solver {
    model: Model,
    network: SingleClass,
    prepared: Prepared,
}

impl Solver {
    pub fn new(model: &Model) -> Result<Self, SolveError> {
        let network = SingleClass::try_from(model).map_err(refusal)?;
        Ok(Self { model: model.clone(), prepared: Prepared::new(&network)?, network })
    }

    /// Whether [`Self::solve`] can take `model`: it has the same nodes and routing, and no larger a pool.
    pub fn fits(&self, model: &Model) -> bool {
        same(&self.model.nodes, &model.nodes)
            && same(&self.model.routing, &model.routing)
            && self.network.of_variant(model).is_ok_and(|network| self.prepared.fits(&network))
    }

    /// Visits per customer to each node, from the traffic equations.
    pub fn visits(&self) -> &[f64] {
        self.prepared.visits()
    }

    /// The most customers a second that the main pool can serve at a size, or when unlimited for `None`.
    /// Absent where no formula gives it.
    pub fn limit(&self, size: Option<usize>) -> Option<Figure> {
        self.prepared.limit(size)
    }

    /// Solves a model that [fits](Self::fits).
    pub fn solve(&self, model: &Model, options: &Options, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        let network = self.network.of_variant(model).map_err(refusal)?;
        let mut solution = self.prepared.solve(&network, options, monitor)?;
        for &figure in PoolFigure::ALL {
            solution.set((PoolId(0), figure), solution.get(pool_alias(figure)));
        }
        Ok(solution)
    }

    /// What `auto` would try first.
    pub fn choose(model: &Model) -> Method {
        SingleClass::try_from(model).map_or(Method::Sim, |network| choice::choose(&network))
    }

    /// The methods whose assumptions hold, from the roughest to simulation.
    pub fn methods(model: &Model) -> Vec<Method> {
        SingleClass::try_from(model).map_or(vec![Method::Sim], |network| choice::methods(&network))
    }

    /// Roughly how many seconds `exact` would take; `None` if it does not apply or would be refused.
    pub fn exact_cost(model: &Model) -> Option<f64> {
        choice::exact_cost(&SingleClass::try_from(model).ok()?)
    }
}

fn refusal(unsupported: Unsupported) -> SolveError {
    SolveError::new(Failure::NotApplicable, format!("no method covers {unsupported}"), Message::default())
}

fn same<T: PartialEq>(a: &Arc<[T]>, b: &Arc<[T]>) -> bool {
    Arc::ptr_eq(a, b) || a == b
}

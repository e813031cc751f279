//! Which methods suit a model, decided without solving it. A sweep asks for each of its points, so this must be cheap.

use super::assumptions::Assumptions;
use super::structure::Structure;
use super::wait::distribution_figures;
use super::{exact, prune, refined};
use crate::ir::{Duration, SingleClass};
use crate::solve::options::Method;

/// `auto` takes the exact solution if it is expected within this many seconds.
const QUICK: f64 = 0.4;

/// What `auto` would try first.
pub fn choose(network: &SingleClass) -> Method {
    unprepared(network, |choice| choice.best())
}

/// The methods whose assumptions hold, from the roughest to simulation. `lc` is always among them,
/// unless the product form makes all analytic methods one.
pub fn methods(network: &SingleClass) -> Vec<Method> {
    unprepared(network, |choice| choice.applicable())
}

/// Roughly how many seconds `exact` would take; `None` if it does not apply or would be refused.
pub fn exact_cost(network: &SingleClass) -> Option<f64> {
    unprepared(network, |choice| choice.exact_cost(f64::INFINITY))
}

fn unprepared<T>(network: &SingleClass, ask: impl FnOnce(Choice) -> T) -> T {
    let network = prune::reachable(network);
    ask(Choice { network: &network, assumptions: &Assumptions::new(&network.nodes), structure: None })
}

/// The choice for a network in which every node has traffic.
#[derive(Clone, Copy)]
pub(super) struct Choice<'a> {
    network: &'a SingleClass,
    assumptions: &'a Assumptions,
    /// Without it, the traffic equations are solved only if `exact` may be within reach.
    structure: Option<&'a Structure>,
}

impl<'a> Choice<'a> {
    pub fn new(network: &'a SingleClass, structure: &'a Structure) -> Self {
        Self { network, assumptions: &structure.assumptions, structure: Some(structure) }
    }

    pub fn best(self) -> Method {
        if distribution_figures(self.network).any(|(_, of)| of != Duration::ExternalWait) {
            return Method::Sim;
        }
        self.exact_and_quick().unwrap_or_else(|| self.inexact())
    }

    pub fn exact_and_quick(self) -> Option<Method> {
        if self.assumptions.has_product_form(self.network) {
            return Some(Method::ProductForm);
        }
        self.exact_cost(QUICK).map(|_| Method::Exact)
    }

    /// `refined` if its error may be small, which only its answer tells for sure, and otherwise simulation.
    pub fn inexact(self) -> Method {
        if refined::may_be_accurate(self.network, self.assumptions) { Method::Refined } else { Method::Sim }
    }

    fn applicable(self) -> Vec<Method> {
        if self.assumptions.has_product_form(self.network) {
            return vec![Method::ProductForm, Method::Sim];
        }
        let refined = refined::applies(self.network, self.assumptions).then_some(Method::Refined);
        let exact = self.exact_cost(f64::INFINITY).map(|_| Method::Exact);
        [Some(Method::Lc), refined, exact, Some(Method::Sim)].into_iter().flatten().collect()
    }

    /// Roughly how many seconds `exact` would take, if it applies and that is at most `most`.
    fn exact_cost(self, most: f64) -> Option<f64> {
        let Self { network, assumptions, structure } = self;
        if assumptions.has_product_form(network) {
            return Some(0.0);
        }
        if !assumptions.violations(network, Method::Exact).is_empty() || exact::surely_costs_more(network, most) {
            return None;
        }
        match structure {
            Some(structure) => exact::cost(network, structure, most),
            None => exact::cost(network, &Structure::of(network).ok()?, most),
        }
    }
}

//! Which methods suit a model, decided without solving it.

use super::assumptions::Survey;
use super::{exact, prune};
use crate::ir::{Duration, SingleClass};
use crate::solve::options::Method;

/// `auto` takes the exact solution if it is expected within this many seconds.
const QUICK: f64 = 0.4;

/// What `auto` would run.
pub fn choose(network: &SingleClass) -> Method {
    let network = prune::reachable(network);
    best(&network, &Survey::new(&network.nodes))
}

/// The methods whose assumptions hold, from the roughest to simulation. `lc` is always among them,
/// unless the product form makes all analytic methods one.
pub fn methods(network: &SingleClass) -> Vec<Method> {
    let network = prune::reachable(network);
    let survey = Survey::new(&network.nodes);
    if survey.has_product_form(&network) {
        return vec![Method::ProductForm, Method::Sim];
    }
    let refined = survey.breaches(&network, Method::Refined).is_empty().then_some(Method::Refined);
    let exact = cost(&network, &survey, f64::INFINITY).map(|_| Method::Exact);
    [Some(Method::Lc), refined, exact, Some(Method::Sim)].into_iter().flatten().collect()
}

/// Roughly how many seconds `exact` would take; `None` if it does not apply or would be refused.
pub fn exact_cost(network: &SingleClass) -> Option<f64> {
    let network = prune::reachable(network);
    let survey = Survey::new(&network.nodes);
    if survey.has_product_form(&network) { Some(0.0) } else { cost(&network, &survey, f64::INFINITY) }
}

/// [`choose`] for a network in which every node has traffic.
pub(super) fn best(network: &SingleClass, survey: &Survey) -> Method {
    if network.quantiles.iter().any(|quantile| quantile.of != Duration::ExternalWait) {
        return Method::Sim;
    }
    exact_and_quick(network, survey).unwrap_or_else(|| inexact(network, survey))
}

pub(super) fn exact_and_quick(network: &SingleClass, survey: &Survey) -> Option<Method> {
    if survey.has_product_form(network) {
        return Some(Method::ProductForm);
    }
    cost(network, survey, QUICK).map(|_| Method::Exact)
}

pub(super) fn inexact(network: &SingleClass, survey: &Survey) -> Method {
    if survey.breaches(network, Method::Refined).is_empty() { Method::Refined } else { Method::Sim }
}

fn cost(network: &SingleClass, survey: &Survey, most: f64) -> Option<f64> {
    if survey.breaches(network, Method::Exact).is_empty() { exact::cost(network, most) } else { None }
}

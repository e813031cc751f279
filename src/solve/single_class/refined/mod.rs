//! The method `refined`: the product form, corrected for the variability that it cannot see.
//!
//! The external wait is corrected for the [`dispersion`] of the completions. Queues with general times, and arrivals
//! that are not Poisson, are first fitted by the method of [`marie`]. It never simulates. How far it can be trusted
//! was measured for each [`kind`] of model.

mod correction;
mod dispersion;
mod general;
mod isolated;
mod kind;
mod limit;
mod linking;
mod marie;
mod phase_type;
#[cfg(test)]
mod tests;

use self::correction::Correction;
use self::kind::Kind;
use self::limit::Saturated;
use super::assumptions::{Assumptions, ROUGH_GUIDE, is_poisson};
use super::closed_form::ClosedForm;
use super::figures;
use super::stability::Limit;
use super::structure::Structure;
use super::wait::Extent;
use crate::ir::single_class::{Arrivals, Shape};
use crate::ir::{SingleClass, SystemFigure};
use crate::solve::error::{Failure, SolveError};
use crate::solve::message::Message;
use crate::solve::options::Method;
use crate::solve::solution::{Basis, Figure, Solution};
use crate::solve::stability::is_clockwork;

/// With a smaller probability of waiting, the wait is 0 for every purpose and is not corrected.
const NOBODY_WAITS: f64 = 1e-15;

/// A model whose stability limit has been worked out.
pub struct Refined<'a> {
    network: &'a SingleClass,
    structure: &'a Structure,
    limit: Option<Limit>,
    /// Only for a semi-open network, and absent where that is too large to fit.
    saturated: Option<Saturated>,
}

impl<'a> Refined<'a> {
    pub fn new(network: &'a SingleClass, structure: &'a Structure) -> Result<Self, SolveError> {
        if has_infinite_variance(network, &structure.assumptions) {
            let message = "method `refined` needs times with a finite variance, which this model does not have";
            return Err(SolveError::new(
                Failure::NotApplicable,
                message,
                Message::from("use ").option("method", "sim"),
            ));
        }
        let saturated = match network.shape() {
            Shape::SemiOpen { size, .. } => Saturated::new(network, structure, size)?,
            Shape::Open { .. } | Shape::Closed { .. } => None,
        };
        let limit = match saturated {
            Some(saturated) => Some(saturated.limit),
            None => {
                structure.limit(network.pool.size)?.map(|figure| Limit::from_means(network, &structure.visits, figure))
            }
        };
        Ok(Self { network, structure, limit, saturated })
    }

    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }

    /// Enters the figures of a model that is stable by [`Self::limit`].
    pub fn enter(&self, solution: &mut Solution) -> Result<Kind, SolveError> {
        let Self { network, structure, .. } = *self;
        let violations = structure.assumptions.violations(network, Method::Refined);
        solution.warnings.extend(violations.iter().map(|violation| violation.warning(Method::Refined)));
        let (solved, kind) = match Kind::of_general(network, structure) {
            Some(kind) => (self.solve_general()?, kind),
            None => self.solve_from_means()?,
        };
        let kind = structure.classes.as_ref().map_or(kind, |classes| kind.with_classes(network, classes));
        let was_measured = kind != Kind::Backlog || is_poisson(network);
        solution.trust = if was_measured { kind.trust() } else { ROUGH_GUIDE.into() };

        solved.enter_wait(network, Basis::Approximate, solution);
        let mut basis = Basis::Approximate;
        if kind == Kind::OneResource {
            // The formula of Pollaczek and Khinchine gives the means, and no more.
            let p_empty = solved.queue.as_ref().map(|queue| queue.figures().p_empty.min(1.0));
            solution.set(SystemFigure::PEmpty, p_empty.map(|p_empty| Figure::new(p_empty, basis)));
            basis = Basis::Exact;
        }
        solved.enter_means(network, structure, basis, solution);
        Ok(kind)
    }

    fn solve_general(&self) -> Result<ClosedForm, SolveError> {
        let Self { network, structure, .. } = *self;
        let solved = match (network.shape(), self.saturated) {
            (Shape::Open { rate }, _) => Some(general::open(network, structure, rate)?),
            (Shape::Closed { size }, _) => general::closed(network, structure, size)?,
            (Shape::SemiOpen { rate, size, backlog }, Some(saturated)) => {
                general::semi_open(network, structure, saturated, rate, size, backlog)?
            }
            (Shape::SemiOpen { .. }, None) => None,
        };
        solved.ok_or_else(|| {
            let help = Message::from("use ").option("method", "sim").text(", or ").option("method", "lc");
            SolveError::new(
                Failure::TooLarge,
                "this network is too large for method `refined` to allow for the variance of its times",
                help.text(", which uses only their means"),
            )
        })
    }

    /// For a semi-open network that has neither general queues nor general arrivals.
    fn solve_from_means(&self) -> Result<(ClosedForm, Kind), SolveError> {
        let Self { network, structure, .. } = *self;
        let mut solved = ClosedForm::solve(network, structure)?;
        let (Shape::SemiOpen { rate, size, backlog: None }, Some(queue)) = (network.shape(), &mut solved.queue) else {
            return Ok((solved, Kind::Backlog));
        };
        if size > 1 && queue.p_wait <= NOBODY_WAITS {
            return Ok((solved, Kind::HardlyAnyWait));
        }
        let correction = Correction::new(network, structure, size)?;
        let limit = structure.product()?.throughput(size);
        let factor = correction.factor(1.0, rate / limit, queue.p_wait);
        let wait = factor * queue.p_wait / (limit - rate);
        queue.stretch(factor);
        let kind = Kind::of_semi_open(network, &structure.visits, queue.p_wait, &correction, factor, wait);
        Ok((solved, kind))
    }
}

/// Whether the assumptions of the method hold.
pub fn applies(network: &SingleClass, assumptions: &Assumptions) -> bool {
    assumptions.violations(network, Method::Refined).is_empty() && !has_infinite_variance(network, assumptions)
}

/// Whether the model can turn out to be of a [`Kind`] on which the error is small. This takes no solving.
pub fn may_be_accurate(network: &SingleClass, assumptions: &Assumptions) -> bool {
    if is_clockwork(network) && figures::lossless_throughput(network).is_some() {
        return true;
    }
    matches!(network.shape(), Shape::SemiOpen { backlog: None, .. })
        && is_poisson(network)
        && !assumptions.has_general_queue(network)
        && applies(network, assumptions)
        && Kind::in_heavy_traffic(network).is_accurate(Extent::of(network).is_some())
}

fn has_infinite_variance(network: &SingleClass, assumptions: &Assumptions) -> bool {
    let gap = if let Arrivals::Stream { gap, .. } = &network.arrivals { Some(gap) } else { None };
    !assumptions.is_exponential(network)
        && network.nodes.iter().map(|node| &node.timing).chain(gap).any(|time| !time.scv().is_finite())
}

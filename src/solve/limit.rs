//! The arrival rate and the stability limit of a general model, as figures.

use super::solution::{Basis, Evidence, Figure, Solution};
use super::stability::keeps_up;
use crate::ir::{Arrivals, Model, Scope, SystemFigure};

/// Enters the arrival rates and, given the factor by which they could grow, the limit and the verdict.
pub fn enter(model: &Model, max_load: Option<Figure>, solution: &mut Solution) {
    let mut total = 0.0;
    for source in model.sources.iter() {
        if let Arrivals::Stream { class, rate, batch, .. } = &source.arrivals
            && let Some(rate) = rate.constant()
        {
            total += rate * batch.mean();
            if model.has_classes() {
                solution
                    .set(Scope::of_class(*class).key(SystemFigure::ArrivalRate), Figure::exact(rate * batch.mean()));
            }
        }
    }
    solution.set(SystemFigure::ArrivalRate, (total > 0.0).then(|| Figure::exact(total)));
    solution.set(SystemFigure::PoolSize, model.pool_size().map(|size| Figure::exact(size as f64)));
    let Some(max_load) = max_load else { return };
    solution.set(SystemFigure::MaxLoad, max_load);
    solution.set(SystemFigure::MaxArrivalRate, max_load.times(total));
    solution.stable = keeps_up(1.0, max_load.value);
    solution.evidence = match max_load.basis {
        Basis::Exact => Evidence::Exact,
        Basis::Approximate => Evidence::Approximate,
        Basis::Simulated => Evidence::Simulated,
    };
}

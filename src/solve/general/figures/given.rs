//! The figures that need no run.

use crate::ir::{ClassId, Model, NodeFigure, PoolFigure, PoolId, Scheduled, Scope, SystemFigure};
use crate::solve::general::forecast::Forecast;
use crate::solve::general::layout::parts::Layout;
use crate::solve::options::Method;
use crate::solve::solution::{Figure, Solution};

/// A solution with the arrival rates, the sizes of the pools and, where they are exact, the visits.
pub fn solution(layout: &Layout, forecast: &Forecast) -> Solution {
    let model = &layout.model;
    let mut solution = Solution::of(model, Method::Sim);
    let main = model.main_pool();
    for scope in model.scopes() {
        solution.set(scope.key(SystemFigure::ArrivalRate), arrival_rate(layout, scope).map(Figure::exact));
        for pool in (0..model.pools.len()).map(PoolId).filter(|_| scope.class.is_none()) {
            let size = pool_size(model, pool, scope).map(Figure::exact);
            solution.set(scope.key((pool, PoolFigure::Size)), size);
            if main == Some(pool) {
                solution.set(scope.key(SystemFigure::PoolSize), size);
            }
        }
    }
    if has_exact_visits(layout, forecast) {
        for (node, visits) in forecast.flows.node_visits(model).into_iter().enumerate() {
            solution.set((node, NodeFigure::Visits), Figure::exact(visits));
        }
    }
    solution
}

pub fn has_exact_visits(layout: &Layout, forecast: &Forecast) -> bool {
    // The mix of a closed chain's classes, or of a last step that is cut short, is not the long-run one.
    forecast.is_exact && !(layout.has_horizon() && layout.model.has_classes())
}

/// Absent if no stream brings the scope's customers.
pub fn arrival_rate(layout: &Layout, scope: Scope) -> Option<f64> {
    let streams =
        layout.streams.iter().filter(|stream| scope.class.is_none_or(|class| class == ClassId(stream.class.into())));
    streams
        .map(|stream| stream.batch.mean * over_time(&layout.model, &stream.rate, scope, |rate| rate))
        .reduce(|a, b| a + b)
}

/// Absent if the pool is unlimited.
pub fn pool_size(model: &Model, pool: PoolId, scope: Scope) -> Option<f64> {
    Some(over_time(model, model.pools[pool].size.as_ref()?, scope, |size| size as f64))
}

/// A value in the scope's step, or its mean over all steps.
fn over_time<T: Copy>(model: &Model, value: &Scheduled<T>, scope: Scope, number: impl Fn(T) -> f64) -> f64 {
    let (Some(timeline), None, None) = (model.timeline, scope.step, value.constant()) else {
        return number(value.at(scope.step.unwrap_or(0)));
    };
    let weighted = |step| {
        let (from, to) = timeline.span(step);
        (to - from) * number(value.at(step))
    };
    (0..timeline.steps).map(weighted).sum::<f64>() / timeline.length()
}

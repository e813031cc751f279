//! A row for each step of the timeline.

use super::cells::{Metric, Sheet, heaviest};
use crate::ir::{Scope, SystemFigure};
use crate::render::day::{Resource, clock};
use crate::render::numbers::Numbers;
use crate::source::wording;
use crate::study::Evaluation;

/// Demand, capacity, queue and wait in each step; at most `most` rows, and then those of the longest waits.
pub fn timeline(evaluation: &Evaluation, most: usize) -> Option<Sheet> {
    use SystemFigure as S;
    let Evaluation { model, solution, source_map, .. } = evaluation;
    let (timeline, resource) = (model.timeline?, Resource::watched(evaluation));
    let wait = resource.map_or(S::Response.into(), |resource| resource.wait);
    let steps = heaviest((0..timeline.steps).collect(), most, |&step| solution.value(Scope::of_step(step).key(wait)));
    let scopes: Vec<_> = steps.iter().copied().map(Scope::of_step).collect();

    let has_arrivals = solution.get(S::ArrivalRate).is_some();
    let demand =
        if has_arrivals { Metric::new("Arrivals", S::ArrivalRate) } else { Metric::new("Throughput", S::Throughput) };
    let of_resource = resource.into_iter().flat_map(|resource @ Resource { utilization, queue, wait, .. }| {
        [
            Metric::new("Busy", utilization),
            Metric::new("Waiting", queue),
            Metric::new(format!("Wait {}", resource.place()), wait),
        ]
    });
    let of_system = [
        Metric::new("Lost", S::PLost),
        Metric::new("Abandon", S::PAbandoned),
        Metric::new("In the system", S::Response),
    ];
    let metrics: Vec<_> = of_resource.chain(of_system).chain(Metric::measures(evaluation, &scopes)).collect();

    let row = |(&step, &scope): (&usize, &Scope)| {
        let from = clock(timeline, timeline.span(step).0, Numbers(source_map.units));
        let count = resource.map_or(String::new(), |resource| wording::grouped(resource.count.at(step)));
        let figures = metrics.iter().map(|metric| metric.cell(evaluation, scope));
        [(step + 1).to_string(), from, demand.cell(evaluation, scope), count].into_iter().chain(figures).collect()
    };
    let header = ["Step", "From", &demand.heading, resource.map_or("", |resource| resource.name)].map(String::from);
    let header = header.into_iter().chain(metrics.iter().map(|metric| metric.heading.clone())).collect();
    let sheet =
        Sheet::new(header, steps.iter().zip(&scopes).map(row).collect(), 0, &["In the system", "Waiting", "Busy"]);
    Some(sheet.chosen_from(timeline.steps, "the slowest", "steps"))
}

//! A row for each class.

use super::cells::{Metric, Sheet, heaviest};
use crate::ir::{Scope, SystemFigure};
use crate::render::shape::{Shape, resources};
use crate::study::Evaluation;

/// At most `most` rows. A class that is reached only by switching has none: these figures go by the class in
/// which a customer arrived.
pub fn classes(evaluation: &Evaluation, most: usize) -> Option<Sheet> {
    use SystemFigure as S;
    let Evaluation { model, solution, .. } = evaluation;
    let flow = |scope: &Scope| solution.value(scope.key(S::ArrivalRate)).or(solution.value(scope.key(S::Throughput)));
    let scopes = model.class_ids().map(Scope::of_class).filter(|scope| flow(scope).is_some_and(|flow| flow > 0.0));
    let scopes: Vec<_> = scopes.collect();
    if scopes.len() < 2 {
        return None;
    }
    let (all, scopes) = (scopes.len(), heaviest(scopes, most, flow));
    let shape = Shape::of(model);
    let waits = matches!(shape, Shape::SemiOpen { backlog } if backlog != Some(0));
    let mut metrics = vec![
        Metric::new("Arrivals", S::ArrivalRate),
        Metric::new("Throughput", S::Throughput),
        Metric::new("Lost", S::PLost),
        Metric::new("Abandon", S::PAbandoned),
    ];
    metrics.extend(waits.then(|| Metric::new(format!("Wait for {}", resources(model)), S::ExternalWait)));
    metrics.push(Metric::new(if shape == Shape::Closed { "Cycle time" } else { "Time in the system" }, S::Response));
    metrics.extend(Metric::measures(evaluation, &scopes));
    let row = |&scope: &Scope| {
        let name = scope.class.map(|class| model.classes[class].name.clone());
        name.into_iter().chain(metrics.iter().map(|metric| metric.cell(evaluation, scope))).collect()
    };
    let header = ["Class".into()].into_iter().chain(metrics.iter().map(|metric| metric.heading.clone())).collect();
    let spare: &[_] = if shape == Shape::Closed { &[] } else { &["Throughput", "Arrivals"] };
    Sheet::new(header, scopes.iter().map(row).collect(), 1, spare).chosen_from(all, "the largest", "classes").filled()
}

//! How hard the queues are worked, for finding and marking the bottleneck.

use super::shape::{mean_service, top_speed};
use crate::ir::{NodeFigure, NodeId, Place, Scope, SystemFigure};
use crate::solve::{Basis, Figure};
use crate::study::Evaluation;

/// A queue's utilization; in an unstable model, the share of its capacity that it is offered.
pub fn of(evaluation: &Evaluation, node: usize) -> Option<Figure> {
    let Evaluation { model, solution, .. } = evaluation;
    if solution.stable {
        return solution.get((node, NodeFigure::Utilization));
    }
    let service = service_time(evaluation, node)?;
    let work = solution.value(SystemFigure::ArrivalRate)? * evaluation.visits[node] * service.value;
    let offered = work / top_speed(&model.nodes[node])?;
    // Customers who are lost or dispatched on the way make the visits an estimate.
    let basis = solution.get((node, NodeFigure::Visits)).map_or(Basis::Approximate, |visits| visits.basis);
    offered.is_finite().then(|| Figure::new(offered, basis.max(service.basis).min(Basis::Approximate)))
}

/// A node's mean service time over the classes that visit it. Absent where they differ and the solution
/// does not say how many of each come.
pub fn service_time(Evaluation { model, solution, .. }: &Evaluation, node: usize) -> Option<Figure> {
    let own = &model.nodes[node];
    let mean = mean_service(own);
    if own.service.values().all(|service| (service.mean() - mean).abs() <= 1e-12 * mean) {
        return Some(Figure::exact(mean));
    }
    let (mut work, mut traffic, mut basis) = (0.0, 0.0, Basis::Exact);
    for table in model.tables(Place::Node(NodeId(node))) {
        let Some(flow) = solution.get(Scope::of_class(table.class).key((node, NodeFigure::Throughput))) else {
            continue;
        };
        work += flow.value * own.service.get(table.class)?.mean();
        traffic += flow.value;
        basis = basis.max(flow.basis);
    }
    (traffic > 0.0).then(|| Figure::new(work / traffic, basis))
}

/// The busiest of some nodes, and its load.
pub fn busiest(evaluation: &Evaluation, nodes: &[usize]) -> Option<(usize, Figure)> {
    let loads = nodes.iter().filter_map(|&node| Some((node, of(evaluation, node)?)));
    loads.reduce(|first, other| if other.1.value > first.1.value * (1.0 + 1e-9) { other } else { first })
}

/// Whether `nodes` has the bottleneck in it, or a queue that cannot be told to be less busy.
pub fn includes(evaluation: &Evaluation, nodes: &[usize], bottleneck: usize) -> bool {
    let tie = busiest(evaluation, nodes).zip(of(evaluation, bottleneck));
    let noise = |figure: Figure| figure.half_width.unwrap_or(0.0).max(1e-9 * figure.value);
    nodes.contains(&bottleneck)
        || tie.is_some_and(|((_, own), most)| (own.value - most.value).abs() < noise(own).hypot(noise(most)))
}

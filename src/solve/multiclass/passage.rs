//! Mean times from a customer's start, by following its routes through places and classes.

use super::view::Multiclass;
use crate::ir::{Discipline, Passage, Place, RoutingTable, Until};
use crate::solve::error::SolveError;

/// For each start, the mean sum of `costs`, one for each visit of the view, until the customer is back at its
/// pool or has left a table for which `stop` holds.
pub fn totals(
    view: &Multiclass,
    costs: impl Iterator<Item = f64>,
    stop: impl Fn(&RoutingTable) -> bool,
) -> Result<Vec<f64>, SolveError> {
    let mut by_table = vec![0.0; view.model.routing.len()];
    view.visits.iter().zip(costs).for_each(|(visit, cost)| by_table[visit.table] = cost);
    let totals = view.flows.equations(view.model, stop).totals(by_table)?;
    Ok(view.flows.starts.iter().map(|start| totals[start.table]).collect())
}

/// For each start, the mean time of a passage after the pool, given each visit's response and its time not in service.
pub fn times(
    view: &Multiclass,
    passage: &Passage,
    times: impl Iterator<Item = (f64, f64)>,
) -> Result<Vec<f64>, SolveError> {
    let is_target = |node: usize| passage.targets.binary_search(&node).is_ok();
    let costs = view.visits.iter().zip(times).map(|(visit, (response, delayed))| {
        let shares = view.model.nodes[visit.node].discipline == Discipline::Ps;
        match passage.until {
            Until::Start if is_target(visit.node.0) && shares => 0.0,
            Until::Start if is_target(visit.node.0) => delayed,
            Until::Start | Until::Finish => response,
        }
    });
    totals(view, costs, |table| matches!(table.from, Place::Node(node) if is_target(node.0)))
}

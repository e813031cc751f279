//! The traffic equations: how often a customer visits each node.

use super::{Failure, SolveError};
use crate::ir::{Chain, Network};

/// Bounds the memory of the reduction, at about 40 bytes a link.
const MOST_LINKS: usize = 8_000_000;

/// Visits per customer to each node; 0 at a node that only routes of probability 0 lead to.
///
/// Solved directly by state reduction, then back-substitution.
pub fn visits(network: &Network) -> Result<Vec<f64>, SolveError> {
    let reached = network.reached(|_| false);
    let links = network.routes.iter().filter(|route| route.probability > 0.0 && reached[route.from.index()]);
    let links = links.map(|route| (route.from.index(), route.to.index(), route.probability));
    let mut removals = Vec::with_capacity(network.nodes.len());
    Chain::new(reached.len(), links)
        .remove_all((1..reached.len()).filter(|&place| reached[place]), MOST_LINKS, |removal| removals.push(removal))
        .map_err(|_| {
            SolveError::new(Failure::TooLarge, "the routes are too tangled to solve", "group the nodes into fewer")
        })?;
    let mut visits = vec![0.0; reached.len()];
    visits[0] = 1.0;
    for removal in removals.iter().rev() {
        let entering: f64 = removal.sources.iter().map(|&(from, chance)| visits[from] * chance).sum();
        visits[removal.place] = entering / removal.leaving;
    }
    Ok(visits.split_off(1))
}
